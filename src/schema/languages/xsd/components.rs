//! The schema documents behind a schema, and their named components.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::vocabulary::{self, XSD_NAMESPACE, parts};
use crate::base::error::{Error, Result, suggestion};
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::base::limits::Budget;
use crate::xml::parser::syntax::is_name;
use crate::xml::parser::{
    ElementRef, ExternalId, Resolver, Tree, XML_NAMESPACE, folder_of, has_extension,
};

/// An element of one of the schema documents.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Component {
    document: usize,
    element: usize,
}

impl Component {
    /// Another element of the same document.
    pub fn to(self, element: ElementRef<'_>) -> Component {
        Component {
            element: element.index,
            ..self
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Element,
    Type,
    Group,
    Attribute,
    AttributeGroup,
}

impl Space {
    pub fn of(element: &str) -> Option<Space> {
        Some(match element {
            "element" => Space::Element,
            "simpleType" | "complexType" => Space::Type,
            "group" => Space::Group,
            "attribute" => Space::Attribute,
            "attributeGroup" => Space::AttributeGroup,
            _ => return None,
        })
    }

    fn word(self) -> &'static str {
        match self {
            Space::Element => "global element",
            Space::Type => "type",
            Space::Group => "group",
            Space::Attribute => "global attribute",
            Space::AttributeGroup => "attribute group",
        }
    }
}

/// An element of a file that is no schema document itself.
#[derive(Clone)]
pub(crate) struct Inlay {
    pub tree: Rc<Tree>,
    pub element: usize,
    /// The folder of that file.
    pub folder: PathBuf,
}

/// The schema of a WSDL file.
#[derive(Default)]
pub(crate) struct Embedded {
    /// The `schema` elements inside it.
    pub schemas: Vec<Inlay>,
    /// The schema documents that it imports directly.
    pub files: Vec<PathBuf>,
    /// Elements with a `name` and a `type`, each of which is to be read as a local declaration.
    pub declarations: Vec<Inlay>,
}

struct SchemaDocument {
    tree: Rc<Tree>,
    /// The index of its `schema` element. It is `None` for a file that only lends a declaration.
    root: Option<usize>,
    /// Its own target namespace, or for a chameleon the includer's.
    namespace: String,
}

#[derive(Default)]
pub(super) struct Components {
    documents: Vec<SchemaDocument>,
    /// By space, namespace and name.
    pub named: OrderedMap<(Space, String, String), Component>,
    /// For a component inside `redefine`, the one that it replaces.
    replaced: FxHashMap<Component, Component>,
    /// Imports that point nowhere. That matters once something is needed of them.
    unavailable: OrderedMap<String, Error>,
    /// A sentence for each import that was not read.
    pub notes: Vec<String>,
    /// The namespaces that may have further declarations in such a file, each with its sentence.
    pub unread: OrderedMap<String, String>,
    pub has_identity: bool,
}

struct Loader<'a> {
    components: Components,
    resolver: &'a Resolver,
    budget: &'a Budget,
    trees: FxHashMap<PathBuf, Rc<Tree>>,
    loaded: FxHashSet<(PathBuf, String)>,
    /// The namespaces of the files that the user has named, which no import replaces.
    promised: FxHashSet<String>,
    /// The imports and hints that named a namespace which had a file already.
    passed_over: Vec<PassedOver>,
    /// The namespaces whose hints point nowhere, each with a sentence that says so.
    lost_hints: Vec<(String, String)>,
}

/// A further location for a namespace. Only the first one counts, as in xmllint.
struct PassedOver {
    namespace: String,
    location: String,
    path: Option<PathBuf>,
}

/// Why a document is read, with the namespace that is expected of it.
#[derive(Clone, Copy)]
enum Purpose<'a> {
    Root,
    Include(ElementRef<'a>, &'a str),
    Import(ElementRef<'a>, &'a str),
}

impl Components {
    pub fn read(
        path: &Path,
        hints: &[(&str, Option<&Path>)],
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<Components> {
        let mut loader = Loader::new(resolver, budget);
        loader.load(path, Purpose::Root)?;
        for (namespace, path) in hints {
            let Some(path) = path else {
                let reason = format!(
                    "no file was found for the namespace `{namespace}`, which a location hint names"
                );
                loader.lost_hints.push(((*namespace).to_owned(), reason));
                continue;
            };
            if loader.covers(namespace) {
                let location = path.display().to_string();
                loader.passed_over.push(PassedOver {
                    namespace: (*namespace).to_owned(),
                    location,
                    path: Some(path.into()),
                });
            } else {
                loader.load(path, Purpose::Root)?;
            }
        }
        Ok(loader.finish())
    }

    /// Several schema documents as one schema.
    pub fn joined(paths: &[PathBuf], resolver: &Resolver, budget: &Budget) -> Result<Components> {
        let mut loader = Loader::new(resolver, budget);
        for path in paths {
            let tree = loader.tree(path, &path.canonicalize().unwrap_or_else(|_| path.clone()))?;
            loader.promised.insert(
                tree.root()
                    .attribute("targetNamespace")
                    .map_or("", str::trim)
                    .to_owned(),
            );
        }
        for path in paths {
            loader.load(path, Purpose::Root)?;
        }
        Ok(loader.finish())
    }

    /// With the components come the places of the further declarations.
    pub fn embedded(
        embedded: &Embedded,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<(Components, Vec<Component>)> {
        let mut loader = Loader::new(resolver, budget);
        // All are entered before any import is followed, since they import each other by namespace alone.
        let mut roots = Vec::new();
        for Inlay {
            tree,
            element,
            folder,
        } in &embedded.schemas
        {
            let schema = tree.element(*element);
            let namespace = schema.attribute("targetNamespace").map_or("", str::trim);
            loader.components.has_identity |= vocabulary::check(schema, budget)?;
            // A schema that only imports does not stand for its namespace.
            if parts(schema).any(|part| part.name() != "import") {
                loader.loaded.insert((PathBuf::new(), namespace.to_owned()));
            }
            roots.push((
                loader.enter(tree, *element, namespace)?,
                schema,
                namespace,
                folder,
            ));
        }
        for path in &embedded.files {
            loader.load(path, Purpose::Root)?;
        }
        for (root, schema, namespace, folder) in roots {
            for child in parts(schema) {
                loader.compose(root.to(child), child, namespace, folder)?;
            }
        }
        let mut components = loader.finish();
        let mut places = Vec::new();
        for Inlay { tree, element, .. } in &embedded.declarations {
            places.push(Component {
                document: components.documents.len(),
                element: *element,
            });
            components.documents.push(SchemaDocument {
                tree: tree.clone(),
                root: None,
                namespace: String::new(),
            });
        }
        Ok((components, places))
    }

    pub fn at(&self, place: Component) -> ElementRef<'_> {
        self.documents[place.document].tree.element(place.element)
    }

    pub fn roots(&self) -> impl Iterator<Item = Component> {
        let documents = self.documents.iter().enumerate();
        documents.filter_map(|(document, found)| {
            Some(Component {
                document,
                element: found.root?,
            })
        })
    }

    pub fn target_namespace(&self, place: Component) -> &str {
        &self.documents[place.document].namespace
    }

    /// An attribute of the `schema` element around a place.
    pub fn schema_attribute(&self, place: Component, attribute: &str) -> Option<&str> {
        let document = &self.documents[place.document];
        document
            .tree
            .element(document.root?)
            .attribute(attribute)
            .map(str::trim)
    }

    /// The namespace and local part of a reference to a component.
    pub fn resolve<'a>(
        &'a self,
        place: Component,
        reference: &'a str,
    ) -> Result<(&'a str, &'a str)> {
        let (namespace, name) = self.at(place).resolve(reference)?;
        let is_chameleon =
            namespace.is_empty() && self.schema_attribute(place, "targetNamespace").is_none();
        Ok((
            if is_chameleon {
                self.target_namespace(place)
            } else {
                namespace
            },
            name,
        ))
    }

    /// Whether an import of this namespace found no file, and no other gave it one.
    pub fn is_missing(&self, namespace: &str) -> bool {
        self.unavailable.contains_key(namespace)
    }

    /// Whether a reference leads into a namespace that no file declares. That is a fault only where it is used.
    pub fn is_unavailable(&self, namespace: &str) -> bool {
        namespace == XML_NAMESPACE || self.unavailable.contains_key(namespace)
    }

    pub fn find(&self, space: Space, place: Component, reference: &str) -> Result<Component> {
        let (namespace, name) = self.resolve(place, reference)?;
        let element = self.at(place);
        // Inside a redefinition, its own name as a base or group means the old component.
        let own = element
            .lineage()
            .find_map(|outer| Some((outer, self.replaced.get(&place.to(outer))?)));
        if let Some((redefinition, &old)) = own
            && (
                Space::of(redefinition.name()),
                redefinition.attribute("name"),
                self.target_namespace(place),
            ) == (Some(space), Some(name), namespace)
            && element.name() != "element"
        {
            return Ok(old);
        }
        self.named
            .get(&(space, namespace.to_owned(), name.to_owned()))
            .copied()
            .ok_or_else(|| {
                let in_space = || self.named.keys().filter(|(own, ..)| *own == space);
                let hint = match (
                    self.unavailable.get(namespace),
                    in_space().find(|(.., local)| local == name),
                ) {
                    (Some(import), _) => format!(": {}", import.message()),
                    _ if self.unread.contains_key(namespace) => {
                        format!("; {}", self.unread[namespace])
                    }
                    (_, Some((_, other, _))) => {
                        format!(" in the namespace `{namespace}`; there is one in `{other}`")
                    }
                    _ => suggestion(name, in_space().map(|(.., local)| local.as_str())),
                };
                element.error(format!("there is no {} `{reference}`{hint}", space.word()))
            })
    }
}

impl<'a> Loader<'a> {
    fn new(resolver: &'a Resolver, budget: &'a Budget) -> Loader<'a> {
        Loader {
            components: Components::default(),
            resolver,
            budget,
            trees: FxHashMap::default(),
            loaded: FxHashSet::default(),
            promised: FxHashSet::default(),
            passed_over: Vec::new(),
            lost_hints: Vec::new(),
        }
    }

    fn load(&mut self, path: &Path, purpose: Purpose<'_>) -> Result<()> {
        self.budget.descend()?;
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let tree = self.tree(path, &key)?;
        let own = tree
            .root()
            .attribute("targetNamespace")
            .map_or("", str::trim);
        let namespace = match purpose {
            Purpose::Include(_, expected) if own.is_empty() => expected,
            Purpose::Include(from, expected) | Purpose::Import(from, expected)
                if own != expected =>
            {
                return Err(from.error(format!(
                    "{} has the target namespace `{own}`, not `{expected}`",
                    path.display()
                )));
            }
            _ => own,
        };
        if !self.loaded.insert((key, namespace.to_owned())) {
            return Ok(());
        }
        // Its own components come first, for a cycle of includes may redefine them.
        let root = self.enter(&tree, 0, namespace)?;
        for child in parts(tree.root()) {
            self.compose(root.to(child), child, namespace, &folder_of(path))?;
        }
        Ok(())
    }

    /// Adds a `schema` element with its own components.
    fn enter(&mut self, tree: &Rc<Tree>, element: usize, namespace: &str) -> Result<Component> {
        let root = Component {
            document: self.components.documents.len(),
            element,
        };
        self.components.documents.push(SchemaDocument {
            tree: tree.clone(),
            root: Some(element),
            namespace: namespace.to_owned(),
        });
        for child in parts(tree.element(element)) {
            if self.define(root.to(child), child)?.is_some() {
                return Err(child.error(format!(
                    "the {} `{}` is defined twice",
                    child.name(),
                    child.required("name")?
                )));
            }
        }
        Ok(root)
    }

    /// Notes the imports that were not read. Only now is it known which files came in by another way.
    fn finish(mut self) -> Components {
        let mut notes = OrderedSet::default();
        for (namespace, fault) in std::mem::take(&mut self.components.unavailable) {
            if self.covers(&namespace) {
                continue;
            }
            // The attributes of the `xml` prefix are built in.
            if namespace != XML_NAMESPACE {
                let note = format!(
                    "nothing in the namespace `{namespace}` is checked, since its import is skipped: {fault}"
                );
                self.components
                    .unread
                    .insert(namespace.clone(), note.clone());
                notes.insert(note);
            }
            self.components.unavailable.insert(namespace, fault);
        }
        for (namespace, reason) in std::mem::take(&mut self.lost_hints) {
            if !self.covers(&namespace) {
                self.components.unread.entry(namespace).or_insert(reason);
            }
        }
        for PassedOver {
            namespace,
            location,
            path,
        } in &self.passed_over
        {
            let real_path = path.as_ref().and_then(|path| path.canonicalize().ok());
            let is_loaded =
                real_path.is_some_and(|path| self.loaded.contains(&(path, namespace.clone())));
            if !is_loaded && namespace != XML_NAMESPACE {
                let note = format!(
                    "`{location}` is not read, since the namespace `{namespace}` has a schema already"
                );
                if !self.promised.contains(namespace)
                    && path
                        .as_ref()
                        .is_some_and(|path| self.would_add_to(namespace, path))
                {
                    self.components
                        .unread
                        .entry(namespace.clone())
                        .or_insert(note.clone());
                }
                notes.insert(note);
            }
        }
        self.components.notes = notes.into_iter().collect();
        self.components
    }

    /// Whether a file that is passed over has a component that its namespace lacks, and so is no mere copy.
    fn would_add_to(&self, namespace: &str, path: &Path) -> bool {
        let Ok(tree) = Tree::read(path, self.resolver, self.budget) else {
            return false;
        };
        parts(tree.root()).any(
            |part| match (Space::of(part.name()), part.attribute("name")) {
                (Some(space), Some(name)) => !self.components.named.contains_key(&(
                    space,
                    namespace.to_owned(),
                    name.to_owned(),
                )),
                _ => false,
            },
        )
    }

    fn covers(&self, namespace: &str) -> bool {
        self.promised.contains(namespace)
            || self.loaded.iter().any(|(_, loaded)| loaded == namespace)
    }

    fn tree(&mut self, path: &Path, key: &Path) -> Result<Rc<Tree>> {
        if let Some(tree) = self.trees.get(key) {
            return Ok(tree.clone());
        }
        let tree = Tree::read(path, self.resolver, self.budget)?;
        if (tree.root().namespace(), tree.root().name()) != (XSD_NAMESPACE, "schema") {
            return Err(tree.root().error(format!(
                "expected `schema` in the namespace {XSD_NAMESPACE}"
            )));
        }
        self.components.has_identity |= vocabulary::check(tree.root(), self.budget)?;
        Ok(self
            .trees
            .entry(key.to_owned())
            .or_insert(tree.into())
            .clone())
    }

    /// Enters a top-level component, and gives the one of that name before it.
    fn define(&mut self, place: Component, element: ElementRef<'_>) -> Result<Option<Component>> {
        let Some(space) = Space::of(element.name()) else {
            return Ok(None);
        };
        let name = element.required("name")?;
        if !is_name(name) || name.contains(':') {
            return Err(element.error(format!("`{name}` is not a valid name")));
        }
        if let Some(local) = ["ref", "minOccurs", "maxOccurs", "form"]
            .into_iter()
            .find(|attribute| element.attribute(attribute).is_some())
        {
            return Err(element.error(format!(
                "a top-level `{}` cannot have `{local}`",
                element.name()
            )));
        }
        let key = (
            space,
            self.components.target_namespace(place).to_owned(),
            name.to_owned(),
        );
        Ok(self.components.named.insert(key, place))
    }

    fn compose(
        &mut self,
        place: Component,
        element: ElementRef<'_>,
        namespace: &str,
        folder: &Path,
    ) -> Result<()> {
        let id = |location: &str| ExternalId::of_uri(location.trim(), folder);
        match element.name() {
            "include" | "redefine" => {
                let path = self
                    .resolver
                    .locate(&id(element.required("schemaLocation")?), self.budget);
                self.load(
                    &path.map_err(|error| error.at(element.location()))?,
                    Purpose::Include(element, namespace),
                )?;
                for child in parts(element) {
                    let old = self.define(place.to(child), child)?;
                    let old = old.ok_or_else(|| {
                        child.error(format!("there is no such {} to redefine", child.name()))
                    })?;
                    self.components.replaced.insert(place.to(child), old);
                }
            }
            "import" => {
                let imported = element.attribute("namespace").map_or("", str::trim);
                let location = element.attribute("schemaLocation");
                if imported == XSD_NAMESPACE || (location.is_none() && self.covers(imported)) {
                    return Ok(());
                }
                let by_namespace =
                    ExternalId::of_namespace(self.resolver.renaming.as_written(imported), folder);
                let id = location.map_or(by_namespace.clone(), |location| {
                    ExternalId::of_schema(location.trim(), &by_namespace.system, folder)
                });
                let mut found = self.resolver.find(&id, self.budget)?;
                if found.is_none() && !self.covers(imported) {
                    found = self
                        .resolver
                        .in_catalogs(&by_namespace, self.budget)?
                        .filter(|path| has_extension(path, "xsd"));
                }
                match found {
                    path if self.covers(imported) => {
                        self.passed_over.push(PassedOver {
                            namespace: imported.to_owned(),
                            location: id.system,
                            path,
                        });
                    }
                    Some(path) => self.load(&path, Purpose::Import(element, imported))?,
                    None => {
                        let fault = self
                            .resolver
                            .not_found(&id, self.budget)
                            .at(element.location());
                        self.components
                            .unavailable
                            .entry(imported.into())
                            .or_insert(fault);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}
