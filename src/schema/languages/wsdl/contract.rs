//! The files of a contract, and its named definitions.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::base::error::Location;
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::schema::languages::xsd::{Embedded, Inlay, XSD_NAMESPACE};
use crate::xml::parser::{ElementRef, ExternalId, Resolver, Tree, folder_of};

pub(crate) const WSDL_NAMESPACE: &str = "http://schemas.xmlsoap.org/wsdl/";
pub(crate) const WSDL_2_NAMESPACE: &str = "http://www.w3.org/ns/wsdl";

/// An element of one of the contract's files.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    file: usize,
    element: usize,
}

impl Place {
    /// Another element of the same file.
    pub fn to(self, element: ElementRef<'_>) -> Place {
        Place {
            element: element.index,
            ..self
        }
    }
}

#[derive(Default)]
pub(crate) struct Contract {
    /// The first is the file that was named.
    files: Vec<Rc<Tree>>,
    /// The messages, port types, bindings and services, by the name of their element, their namespace and their name.
    definitions: OrderedMap<[String; 3], Place>,
    /// For the name of an operation, the elements of that name in port types and bindings, each after its parent.
    pub(super) operations: OrderedMap<String, Vec<(Place, Place)>>,
    pub(super) types: Embedded,
    /// The parts that have a type and no element, in the order of the declarations in `types`.
    pub(super) typed_parts: Vec<Place>,
}

impl Contract {
    pub fn read(path: &Path, resolver: &Resolver, budget: &Budget) -> Result<Contract> {
        let mut contract = Contract::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![path.to_owned()];
        while let Some(path) = pending.pop() {
            if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                continue;
            }
            let tree = Rc::new(Tree::read(&path, resolver, budget)?);
            let root = tree.root();
            match (root.namespace(), root.name()) {
                (WSDL_NAMESPACE, "definitions") => {
                    pending.extend(contract.add(&tree, &folder_of(&path), resolver, budget)?)
                }
                (XSD_NAMESPACE, "schema") if !contract.files.is_empty() => {
                    contract.types.files.push(path)
                }
                (WSDL_2_NAMESPACE, _) => {
                    return Err(root.error("this is WSDL 2.0, and jwin reads only WSDL 1.1"));
                }
                _ => {
                    return Err(root.error(format!(
                        "expected `definitions` in the namespace {WSDL_NAMESPACE}"
                    )));
                }
            }
        }
        Ok(contract)
    }

    /// Enters the definitions of one file, and gives the files that it imports.
    fn add(
        &mut self,
        tree: &Rc<Tree>,
        folder: &Path,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<Vec<PathBuf>> {
        let file = self.files.len();
        self.files.push(tree.clone());
        let place = |element: ElementRef<'_>| Place {
            file,
            element: element.index,
        };
        let inlay = |element: ElementRef<'_>| Inlay {
            tree: tree.clone(),
            element: element.index,
            folder: folder.to_owned(),
        };
        let namespace = tree
            .root()
            .attribute("targetNamespace")
            .map_or("", str::trim);
        let mut imports = Vec::new();
        for child in tree
            .root()
            .children()
            .filter(|child| child.namespace() == WSDL_NAMESPACE)
        {
            budget.tick()?;
            match child.name() {
                "import" => {
                    let id = ExternalId::of_uri(child.required("location")?, folder);
                    imports.push(
                        resolver
                            .locate(&id, budget)
                            .map_err(|error| error.at(child.location()))?,
                    );
                }
                "types" => {
                    let schemas = child.children().filter(|schema| {
                        (schema.namespace(), schema.name()) == (XSD_NAMESPACE, "schema")
                    });
                    self.types.schemas.extend(schemas.map(inlay));
                }
                kind @ ("message" | "portType" | "binding" | "service") => {
                    let name = child.required("name")?;
                    if self
                        .definitions
                        .insert([kind, namespace, name].map(str::to_owned), place(child))
                        .is_some()
                    {
                        return Err(child.error(format!("the {kind} `{name}` is defined twice")));
                    }
                }
                _ => {}
            }
            for operation in own_children(child, "operation") {
                let name = operation.required("name")?.to_owned();
                self.operations
                    .entry(name)
                    .or_default()
                    .push((place(child), place(operation)));
            }
            for part in own_children(child, "part").filter(|part| part.attribute("type").is_some())
            {
                self.typed_parts.push(place(part));
                self.types.declarations.push(inlay(part));
            }
        }
        Ok(imports)
    }

    /// Where the file that was named begins.
    pub fn start(&self) -> Location {
        self.files[0].root().location()
    }

    pub(super) fn at(&self, place: Place) -> ElementRef<'_> {
        self.files[place.file].element(place.element)
    }

    /// The children in WSDL's namespace that have this name.
    pub(super) fn children<'a>(
        &'a self,
        parent: Place,
        name: &'a str,
    ) -> impl Iterator<Item = Place> + 'a {
        own_children(self.at(parent), name).map(move |child| Place {
            element: child.index,
            ..parent
        })
    }

    /// The ports of all services, in the order in which they are written.
    pub(super) fn ports(&self) -> impl Iterator<Item = Place> + '_ {
        let services = self
            .definitions
            .iter()
            .filter(|([kind, ..], _)| kind == "service");
        services.flat_map(|(_, &service)| self.children(service, "port"))
    }

    /// The definition of some kind that an attribute refers to.
    pub(super) fn referred(&self, from: Place, attribute: &str, kind: &str) -> Result<Place> {
        let element = self.at(from);
        let reference = element.required(attribute)?;
        let (namespace, name) = element.resolve(reference)?;
        let found = self
            .definitions
            .get(&[kind, namespace, name].map(str::to_owned));
        found
            .copied()
            .ok_or_else(|| element.error(format!("there is no {kind} `{reference}`")))
    }

    pub(super) fn target_namespace(&self, place: Place) -> &str {
        self.files[place.file]
            .root()
            .attribute("targetNamespace")
            .map_or("", str::trim)
    }

    pub fn operation_names(&self) -> impl Iterator<Item = &str> {
        self.operations.keys().map(String::as_str)
    }
}

fn own_children<'a>(parent: ElementRef<'a>, name: &'a str) -> impl Iterator<Item = ElementRef<'a>> {
    parent
        .children()
        .filter(move |child| (child.namespace(), child.name()) == (WSDL_NAMESPACE, name))
}
