//! What a document's DOCTYPE gives it: entities and attribute defaults.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashSet;

use super::doctype_key::DoctypeKey;
use super::dtd::{Dtd, EXPANSION_OVERHEAD, Entity, read_header, withheld};
use super::identifier::ExternalId;
use super::markup::{Declaration, LATER_VERSION, text_declaration};
use super::resolver::Resolver;
use super::value;
use crate::base::error::{Error, Location, Position, Result, suggestion};
use crate::base::limits::Budget;
use crate::base::text::{Syntax, read_file};

const KEPT_DOCTYPES: usize = 32;

#[derive(Clone)]
pub(crate) struct Doctype {
    pub root: String,
    /// The declarations read so far.
    pub dtd: Arc<Dtd>,
    /// Those whose attribute types and defaults apply. They do not change when an entity is looked for.
    pub attributes: Arc<Dtd>,
    pub is_standalone: bool,
    /// Its document declares XML 1.1, and so may use files that do.
    pub is_xml_1_1: bool,
    /// The whole DTD is read, because it is the document's schema.
    pub is_whole: bool,
    location: Location,
    has_internal_subset: bool,
    /// The external subset, until something needs it.
    unread: Option<ExternalId>,
    /// Why the external subset could not be found.
    missing: Option<Error>,
}

impl Doctype {
    /// One that declares nothing yet.
    pub fn empty(root: String, location: Location) -> Doctype {
        Doctype {
            root,
            dtd: Arc::default(),
            attributes: Arc::default(),
            is_standalone: false,
            is_xml_1_1: false,
            is_whole: false,
            location,
            has_internal_subset: true,
            unread: None,
            missing: None,
        }
    }

    /// The part of the DTD that could not be read.
    pub fn gap(&self) -> Option<&Error> {
        self.missing.as_ref().or(self.dtd.unread.as_ref())
    }

    /// Whether an element from another text gets this default here too, so that it need not be written.
    /// `is_declared_inside` says that the other text has it from its internal subset.
    ///
    /// An external subset is not enough for a standalone document. Nor is it for such a default, which every
    /// parser applies, since not every parser reads an external subset.
    pub fn implies(
        &self,
        element: &str,
        attribute: &str,
        value: &str,
        is_declared_inside: bool,
    ) -> bool {
        let Some(declared) = self.dtd.attribute(element, attribute) else {
            return false;
        };
        let is_reliable = declared.is_own || !(self.is_standalone || is_declared_inside);
        is_reliable
            && declared
                .default()
                .is_ok_and(|default| default.as_deref() == Some(value))
    }

    /// The same without attribute types and defaults.
    pub fn for_entities_only(self) -> Doctype {
        Doctype {
            attributes: Arc::default(),
            ..self
        }
    }

    /// Reads the external subset, and says whether that is news.
    pub fn read_external_subset(&mut self, resolver: &Resolver, budget: &Budget) -> Result<bool> {
        let Some(id) = self.unread.take() else {
            return Ok(false);
        };
        // After an entity that was not read, its declarations would not count.
        if self.dtd.unread.is_some() && !self.is_standalone {
            return Ok(false);
        }
        match resolver.find(&id, budget)? {
            None => self.missing = Some(resolver.not_found(&id, budget).at(self.location.clone())),
            Some(path) => self
                .add_file(&path, resolver, budget)
                .map_err(|error| resolver.without_outside_words(error))?,
        }
        self.check_versions()?;
        Ok(self.missing.is_none())
    }

    fn check_versions(&self) -> Result<()> {
        match &self.dtd.file_of_xml_1_1 {
            Some(file) if !self.is_xml_1_1 => Err(Error::input(LATER_VERSION).at(file.clone())),
            _ => Ok(()),
        }
    }

    fn add_file(&mut self, path: &Path, resolver: &Resolver, budget: &Budget) -> Result<()> {
        if self.has_internal_subset {
            return Arc::make_mut(&mut self.dtd).read_file(
                path,
                self.is_standalone,
                resolver,
                budget,
            );
        }
        self.dtd = resolver.dtd(path, budget)?;
        Ok(())
    }
}

pub(super) struct Entities<'a> {
    pub doctype: Option<Doctype>,
    pub declaration: Declaration,
    /// Bytes of the document so far, against which expansion is measured.
    pub document_bytes: u64,
    resolver: &'a Resolver,
    budget: &'a Budget,
    expanded: u64,
    /// The entity files that have been read, and their size. The first reading of one is input and no expansion.
    files: FxHashSet<PathBuf>,
    pub file_bytes: u64,
}

impl<'a> Entities<'a> {
    pub fn new(resolver: &'a Resolver, budget: &'a Budget) -> Entities<'a> {
        Entities {
            doctype: None,
            declaration: Declaration::default(),
            document_bytes: 0,
            resolver,
            budget,
            expanded: 0,
            files: FxHashSet::default(),
            file_bytes: 0,
        }
    }

    /// With `is_whole` the external subset is read at once, and not only when an entity is missing.
    pub fn read_doctype(
        &mut self,
        markup: &str,
        location: Location,
        base: &Path,
        is_whole: bool,
    ) -> Result<()> {
        let Declaration {
            is_standalone,
            is_xml_1_1,
        } = self.declaration;
        let doctypes = || {
            self.resolver
                .doctypes
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let key = if is_whole {
            DoctypeKey::of(markup, base, is_standalone)
        } else {
            None
        };
        if let Some((key, root)) = &key
            && let Some((_, dtd)) = doctypes().iter().find(|known| known.0 == *key)
        {
            let doctype = Doctype {
                root: (*root).to_owned(),
                has_internal_subset: true,
                dtd: dtd.clone(),
                attributes: dtd.clone(),
                is_standalone,
                is_xml_1_1,
                is_whole,
                location,
                unread: None,
                missing: None,
            };
            return self.doctype.insert(doctype).check_versions();
        }
        let header = read_header(
            markup,
            location.clone(),
            base,
            is_standalone,
            self.resolver,
            self.budget,
        )?;
        let mut doctype = Doctype {
            root: header.root,
            has_internal_subset: header.internal_subset.is_some(),
            dtd: header.internal_subset.unwrap_or_default().into(),
            attributes: Arc::default(),
            is_standalone,
            is_xml_1_1,
            is_whole,
            location,
            unread: header.external,
            missing: None,
        };
        doctype.check_versions()?;
        if is_whole {
            doctype.read_external_subset(self.resolver, self.budget)?;
        }
        doctype.attributes = doctype.dtd.clone();
        // A fault would be placed in the file that had it first.
        let is_sound = doctype.gap().is_none() && doctype.dtd.violation.is_none();
        if let Some((key, _)) = key
            && doctype.has_internal_subset
            && is_sound
            && doctype.dtd.attribute_violation().is_none()
        {
            let mut doctypes = doctypes();
            doctypes.insert(0, (key, doctype.dtd.clone()));
            doctypes.truncate(KEPT_DOCTYPES);
        }
        self.doctype = Some(doctype);
        Ok(())
    }

    /// Reads the external subset, and says whether that is news.
    pub fn read_external_subset(&mut self) -> Result<bool> {
        self.doctype.as_mut().map_or(Ok(false), |doctype| {
            doctype.read_external_subset(self.resolver, self.budget)
        })
    }

    /// The DTD, if the document says that it is standalone and must be valid by it.
    #[inline]
    pub fn standalone_schema(&self) -> Option<&Dtd> {
        self.doctype
            .as_ref()
            .filter(|doctype| doctype.is_standalone && doctype.is_whole)
            .map(|doctype| &*doctype.dtd)
    }

    pub fn dtd(&self) -> Option<&Arc<Dtd>> {
        self.doctype.as_ref().map(|doctype| &doctype.dtd)
    }

    fn entity(&mut self, name: &str) -> Result<Entity> {
        loop {
            if let Some(Doctype {
                dtd, is_standalone, ..
            }) = &self.doctype
                && let Some(entity) = dtd.entities.get(name)
            {
                if *is_standalone && !dtd.own_entities.contains(name) {
                    return Err(Error::input(format!(
                        "the document is declared standalone, but `&{name};` is not declared in its internal subset itself"
                    )));
                }
                return Ok(entity.clone());
            }
            if !self.read_external_subset()? {
                break;
            }
        }
        let reason = match self.doctype.as_ref().and_then(Doctype::gap) {
            Some(gap) => format!(", and the DTD is incomplete: {}", gap.message()),
            None => suggestion(
                name,
                self.dtd()
                    .iter()
                    .flat_map(|dtd| dtd.entities.keys())
                    .map(|name| &**name),
            ),
        };
        Err(Error::input(format!(
            "the entity `&{name};` is not declared{reason}"
        )))
    }

    /// Counts the bytes of an element's defaults, which are written once and repeated like an entity's text.
    #[cold]
    pub fn charge_defaults(&mut self, bytes: usize) -> Result<()> {
        self.expanded += bytes as u64;
        self.budget.check_expansion(
            "the expansion of entities and defaults",
            self.expanded,
            self.document_bytes + self.file_bytes,
        )
    }

    fn charge(&mut self, text: &str) -> Result<()> {
        self.expanded += text.len() as u64 + EXPANSION_OVERHEAD;
        self.budget.check_expansion(
            "entity expansion",
            self.expanded,
            self.document_bytes + self.file_bytes,
        )
    }

    /// The text that an entity stands for in content, and where it starts if it is a file.
    pub fn replacement(&mut self, name: &str) -> Result<(Arc<str>, Option<Location>)> {
        let (text, start) = match self.entity(name)? {
            Entity::Internal(text) => (text, None),
            Entity::Unparsed(_) => {
                return Err(Error::input(format!(
                    "the unparsed entity `&{name};` cannot stand in content"
                )));
            }
            Entity::Withheld { file } => {
                return Err(withheld(&format!("the entity `&{name};`"), &file));
            }
            Entity::External(id) if !self.resolver.reads_external_entities => {
                return Err(withheld(&format!("the entity `&{name};`"), &id.system));
            }
            Entity::External(id) => {
                let path = self.resolver.locate(&id, self.budget)?;
                let file = path.display().to_string();
                let text = read_file(&path, Syntax::Xml)?;
                if self.files.insert(path.canonicalize().unwrap_or(path)) {
                    self.file_bytes += text.len() as u64;
                }
                let at_start = |fault: &str| Error::input(fault).at(Position::START.in_file(&file));
                let (declaration, skipped) =
                    text_declaration(&text).map_err(|fault| at_start(&fault))?;
                if declaration.is_xml_1_1
                    && !self
                        .doctype
                        .as_ref()
                        .is_some_and(|doctype| doctype.is_xml_1_1)
                {
                    return Err(at_start(LATER_VERSION));
                }
                (
                    text[skipped..].into(),
                    Some(Position::START.after(&text[..skipped]).in_file(&file)),
                )
            }
        };
        self.charge(&text)?;
        Ok((text, start))
    }

    /// Appends an attribute's value with its references replaced and its white space normalised.
    #[inline]
    pub fn expand_attribute(&mut self, written: &str, value: &mut String) -> Result<()> {
        let budget = self.budget;
        let mut replacement = |name: &str| {
            let text = self.entity(name)?.in_attribute(name)?;
            self.charge(&text).map(|()| text)
        };
        value::expand(written, value, &mut replacement, budget)
    }
}
