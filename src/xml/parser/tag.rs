//! Start tags: their names, attributes and namespaces.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::entities::Entities;
use super::namespaces::{XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE, unbound_namespace};
use super::syntax::{self, has_spare_spaces, is_qualified_name, split_name, without_spare_spaces};
use crate::base::error::{Error, Result};
use crate::base::ids::{Id, Interner, OrderedSet, id_type};
use crate::base::text::is_same_text;

id_type! {
    /// A name as the document spells it, or a prefix.
    NameId
}
id_type! {
    NamespaceId
}
id_type! {
    /// An element's spelled name with its namespace. Equal within one document only.
    TagId
}

const NO_PREFIX: NameId = NameId(0);
const NO_NAMESPACE: NamespaceId = NamespaceId(0);
const XSI: NamespaceId = NamespaceId(1);
const XMLNS: NamespaceId = NamespaceId(2);

/// An element's defaults count towards the limit on expansion beyond this size, which real DTDs stay below.
/// Each counts with an overhead, so that many empty ones do too.
const FREE_DEFAULT_BYTES: usize = 2048;
const DEFAULT_OVERHEAD: usize = 8;

const RECENT_NAMES: usize = 256;

/// It looks only at the length and at both ends.
#[inline]
fn quick_hash(name: &str) -> usize {
    let byte = |byte: Option<u8>| usize::from(byte.unwrap_or_default());
    (byte(name.bytes().next()) * 31 + byte(name.bytes().next_back()) * 7 + name.len())
        % RECENT_NAMES
}

/// The start tag that was read last, and the namespaces in scope.
pub(crate) struct Tag {
    id: TagId,
    name: NameId,
    attributes: Vec<Attribute>,
    values: String,
    serial: u64,
    /// The text will stand where more prefixes are bound, so an unbound one is no fault yet.
    pub(super) allows_unbound_prefixes: bool,
    /// It took a default, or lost spaces, by a declaration outside the internal subset.
    pub(super) relies_on_outside: bool,
    names: Interner<NameId, Box<str>>,
    /// The last name with each [`quick_hash`], which saves most searches among all names.
    recent: [NameId; RECENT_NAMES],
    facts: Vec<NameFacts>,
    namespaces: Interner<NamespaceId, Box<str>>,
    tags: Interner<TagId, (NameId, NamespaceId)>,
    /// The open elements, each with the length of `shadowed` before it.
    open: Vec<(NameId, usize)>,
    /// The namespace declarations as they are written in the last start tag.
    written_declarations: Vec<Attribute>,
    /// An element's bindings stay in force until the next tag, since its value is checked when it has closed.
    /// This is the length of `shadowed` without them.
    lingering: Option<usize>,
    /// The bindings to restore as elements close.
    shadowed: Vec<(NameId, Option<NamespaceId>)>,
}

/// What is known of one name, so that the work is done once for each.
#[derive(Clone)]
struct NameFacts {
    prefix: NameId,
    local_start: usize,
    /// As an attribute: the prefix that it declares.
    declares: Option<NameId>,
    /// As a prefix: its namespace here.
    bound_to: Option<NamespaceId>,
    /// As an attribute: the serial number of the last tag that had it.
    last_seen: u64,
    /// As an element: its last namespace, with the tag that made.
    last_tag: Option<(NamespaceId, TagId)>,
    /// As an element: the attributes that the DTD gives it by default, with their values.
    defaults: Option<Defaults>,
}

type Defaults = Rc<[DefaultValue]>;

struct DefaultValue {
    name: NameId,
    value: Arc<str>,
    /// The value as a namespace, if the attribute declares one.
    namespace: Option<NamespaceId>,
    /// It is declared in the internal subset itself.
    is_own: bool,
}

struct Attribute {
    name: NameId,
    namespace: NamespaceId,
    value: Value,
}

enum Value {
    /// A part of the tag's `values`.
    Written(Range<usize>),
    Default(Arc<str>),
}

/// An attribute's spelled name with its namespace. Equal within one document only.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct AttributeId(NameId, NamespaceId);

/// An attribute that a start tag has.
#[derive(Clone, Copy)]
pub(crate) struct Given<'a> {
    pub namespace: &'a str,
    pub local: &'a str,
    pub spelled: &'a str,
    pub value: &'a str,
    /// It comes from the document's DTD.
    pub is_default: bool,
}

/// An error, and how many bytes of the tag's text were left where it lies.
pub(super) type Fault = (Error, usize);

impl Tag {
    pub(super) fn new() -> Tag {
        let mut tag = Tag {
            id: TagId(0),
            name: NO_PREFIX,
            attributes: Vec::new(),
            values: String::new(),
            serial: 0,
            allows_unbound_prefixes: false,
            relies_on_outside: false,
            names: Interner::default(),
            recent: [NO_PREFIX; RECENT_NAMES],
            facts: Vec::new(),
            namespaces: Interner::default(),
            tags: Interner::default(),
            open: Vec::new(),
            shadowed: Vec::new(),
            written_declarations: Vec::new(),
            lingering: None,
        };
        for namespace in ["", XSI_NAMESPACE, XMLNS_NAMESPACE] {
            tag.namespaces.intern_ref(namespace);
        }
        for (prefix, namespace) in [("", ""), ("xml", XML_NAMESPACE), ("xmlns", XMLNS_NAMESPACE)] {
            let prefix = tag.add_name(prefix);
            tag.facts[prefix.index()].bound_to = Some(tag.namespaces.intern_ref(namespace));
        }
        tag
    }

    fn add_name(&mut self, name: &str) -> NameId {
        if let Some(id) = self.names.find(name) {
            return id;
        }
        let (prefix, declares) = match split_name(name) {
            ("", "xmlns") => (NO_PREFIX, Some(NO_PREFIX)),
            ("", _) => (NO_PREFIX, None),
            (prefix, local) => (
                self.add_name(prefix),
                (prefix == "xmlns").then(|| self.add_name(local)),
            ),
        };
        self.facts.push(NameFacts {
            prefix,
            local_start: name.len() - split_name(name).1.len(),
            declares,
            bound_to: None,
            last_seen: 0,
            last_tag: None,
            defaults: None,
        });
        self.names.intern_ref(name)
    }

    #[inline(always)]
    fn checked_name(&mut self, name: &str) -> Result<NameId> {
        let place = quick_hash(name);
        let recent = self.recent[place];
        if recent == NO_PREFIX || !is_same_text(&self.names[recent], name) {
            self.recent[place] = self.searched_name(name)?;
        }
        Ok(self.recent[place])
    }

    fn searched_name(&mut self, name: &str) -> Result<NameId> {
        match self.names.find(name) {
            Some(id) if id != NO_PREFIX => Ok(id),
            _ if is_qualified_name(name) => Ok(self.add_name(name)),
            _ if name.is_empty() => {
                Err(Error::input("`<` must start a tag; in text, write `&lt;`"))
            }
            _ => Err(Error::input(format!("`{name}` is not a valid name"))),
        }
    }

    /// Reads what stands between `<` and `>` or `/>`, and opens the element.
    pub(super) fn open(&mut self, text: &str, entities: &mut Entities<'_>) -> Result<(), Fault> {
        let (name, mut rest) = text.split_at(syntax::leading_token(text).len());
        let at_name = |error| (error, text.len());
        self.name = self.checked_name(name).map_err(at_name)?;
        self.unbind();
        self.serial += 1;
        self.written_declarations.clear();
        self.relies_on_outside = false;
        self.attributes.clear();
        self.values.clear();
        self.open.push((self.name, self.shadowed.len()));
        while let Some(raw) =
            syntax::next_attribute(&mut rest).map_err(|fault| (Error::input(fault), rest.len()))?
        {
            match self.add_attribute(raw.name, raw.value, entities) {
                Ok(true) => {}
                Ok(false) => {
                    return Err((
                        Error::input(format!("the attribute `{}` is repeated", raw.name)),
                        raw.remaining,
                    ));
                }
                Err(error) => return Err((error, raw.remaining)),
            }
        }
        self.apply_defaults(entities).map_err(at_name)?;
        self.resolve_prefixes(entities).map_err(at_name)
    }

    /// Says whether the attribute is new to this tag.
    #[inline]
    fn add_attribute(
        &mut self,
        name: &str,
        written: &str,
        entities: &mut Entities<'_>,
    ) -> Result<bool> {
        let name = self.checked_name(name)?;
        if std::mem::replace(&mut self.facts[name.index()].last_seen, self.serial) == self.serial {
            return Ok(false);
        }
        let start = self.values.len();
        entities.expand_attribute(written, &mut self.values)?;
        if entities.doctype.is_some() && has_spare_spaces(&self.values[start..]) {
            self.normalise_tokens(name, start, entities);
        }
        match self.facts[name.index()].declares {
            Some(prefix) => {
                self.written_declarations.push(Attribute {
                    name,
                    namespace: XMLNS,
                    value: Value::Written(start..self.values.len()),
                });
                self.bind(prefix, start)?;
            }
            None => self.attributes.push(Attribute {
                name,
                namespace: NO_NAMESPACE,
                value: Value::Written(start..self.values.len()),
            }),
        }
        Ok(true)
    }

    #[cold]
    fn normalise_tokens(&mut self, name: NameId, value_start: usize, entities: &Entities<'_>) {
        let Some(doctype) = &entities.doctype else {
            return;
        };
        let declared = doctype
            .attributes
            .attribute(&self.names[self.name], &self.names[name]);
        if let Some(declared) = declared.filter(|declared| declared.is_tokenized()) {
            let value = self.values.split_off(value_start);
            self.values += &without_spare_spaces(&value);
            self.relies_on_outside |= !declared.is_own;
        }
    }

    fn bind(&mut self, prefix: NameId, value_start: usize) -> Result<()> {
        let name = &*self.names[prefix];
        let namespace = &self.values[value_start..];
        if name == "xmlns"
            || namespace == XMLNS_NAMESPACE
            || (name == "xml") != (namespace == XML_NAMESPACE)
        {
            return Err(Error::input(
                "the prefixes `xml` and `xmlns` and their namespaces are reserved",
            ));
        }
        if namespace.is_empty() && prefix != NO_PREFIX {
            return Err(Error::input(format!(
                "the prefix `{name}` cannot be bound to an empty namespace"
            )));
        }
        let namespace = self.namespaces.intern_ref(namespace);
        self.shadowed.push((
            prefix,
            self.facts[prefix.index()].bound_to.replace(namespace),
        ));
        Ok(())
    }

    #[inline]
    fn apply_defaults(&mut self, entities: &mut Entities<'_>) -> Result<()> {
        let defaults = match &self.facts[self.name.index()].defaults {
            Some(defaults) if defaults.is_empty() => return Ok(()),
            Some(defaults) => defaults.clone(),
            None => self.look_up_defaults(entities)?,
        };
        let bytes: usize = defaults
            .iter()
            .map(|default| default.value.len() + DEFAULT_OVERHEAD)
            .sum();
        if bytes > FREE_DEFAULT_BYTES {
            entities.charge_defaults(bytes - FREE_DEFAULT_BYTES)?;
        }
        for DefaultValue {
            name,
            value,
            namespace,
            is_own,
        } in &*defaults
        {
            let facts = &self.facts[name.index()];
            self.relies_on_outside |= !is_own && facts.last_seen != self.serial;
            match facts.declares {
                _ if facts.last_seen == self.serial => {}
                None => self.attributes.push(Attribute {
                    name: *name,
                    namespace: NO_NAMESPACE,
                    value: Value::Default(value.clone()),
                }),
                // XHTML declares its namespaces anew on every element.
                Some(prefix) if self.facts[prefix.index()].bound_to == *namespace => {}
                Some(prefix) => {
                    let start = self.values.len();
                    self.values.push_str(value);
                    self.bind(prefix, start)?;
                }
            }
        }
        Ok(())
    }

    #[cold]
    fn look_up_defaults(&mut self, entities: &mut Entities<'_>) -> Result<Defaults> {
        let dtd = entities
            .doctype
            .as_ref()
            .map(|doctype| doctype.attributes.clone());
        let element = self.names[self.name].clone();
        let mut defaults = Vec::new();
        for attribute in dtd.iter().flat_map(|dtd| dtd.attributes_of(&element)) {
            if let Some(value) = attribute.default()? {
                let name = self.checked_name(&attribute.name)?;
                let declares = self.facts[name.index()].declares;
                let namespace = declares.map(|_| self.namespaces.intern_ref(&*value));
                defaults.push(DefaultValue {
                    name,
                    value,
                    namespace,
                    is_own: attribute.is_own,
                });
            }
        }
        Ok(self.facts[self.name.index()]
            .defaults
            .insert(defaults.into())
            .clone())
    }

    #[inline]
    fn resolve_prefixes(&mut self, entities: &mut Entities<'_>) -> Result<()> {
        let namespace = self.namespace_of(self.name, entities)?;
        if namespace == XMLNS {
            return Err(Error::input("an element cannot have the prefix `xmlns`"));
        }
        self.id = match self.facts[self.name.index()].last_tag {
            Some((known, tag)) if known == namespace => tag,
            _ => self.tags.intern((self.name, namespace)),
        };
        self.facts[self.name.index()].last_tag = Some((namespace, self.id));
        let mut prefixed = 0;
        for index in 0..self.attributes.len() {
            let name = self.attributes[index].name;
            if self.facts[name.index()].prefix != NO_PREFIX {
                self.attributes[index].namespace = self.namespace_of(name, entities)?;
                prefixed += 1;
            }
        }
        if prefixed > 1 {
            let mut names: Vec<(&str, &str)> = self
                .attributes()
                .map(|(namespace, local, _)| (namespace, local))
                .collect();
            names.sort();
            if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Error::input(format!(
                    "the attribute `{}` of `{}` is repeated",
                    pair[0].1, pair[0].0
                )));
            }
        }
        Ok(())
    }

    #[inline]
    fn namespace_of(&mut self, name: NameId, entities: &mut Entities<'_>) -> Result<NamespaceId> {
        match self.facts[self.facts[name.index()].prefix.index()].bound_to {
            Some(namespace) => Ok(namespace),
            None => self.namespace_from_dtd(name, entities),
        }
    }

    /// A DTD knows names only as spelled, so one that it declares needs no binding.
    #[cold]
    fn namespace_from_dtd(
        &mut self,
        name: NameId,
        entities: &mut Entities<'_>,
    ) -> Result<NamespaceId> {
        let spelled = self.names[name].clone();
        let (prefix, _) = split_name(&spelled);
        if self.allows_unbound_prefixes {
            return Ok(self.namespaces.intern(unbound_namespace(prefix).into()));
        }
        entities.read_external_subset()?;
        let declaration = format!("xmlns:{prefix}");
        if let Some(dtd) = entities.dtd().cloned() {
            for index in (0..self.open.len()).rev() {
                if let Some(attribute) =
                    dtd.attribute(&self.names[self.open[index].0], &declaration)
                    && let Some(namespace) = attribute.default()?
                {
                    let start = self.values.len();
                    self.values += &namespace;
                    self.bind(self.facts[name.index()].prefix, start)?;
                    return Ok(self.namespaces.intern_ref(&*namespace));
                }
            }
            let element = &*self.names[self.name];
            let is_declared = if name == self.name {
                dtd.declares_element(element)
            } else {
                dtd.attribute(element, &spelled).is_some()
            };
            if is_declared {
                return Ok(self.namespaces.intern(unbound_namespace(prefix).into()));
            }
        }
        Err(Error::input(format!(
            "the prefix `{prefix}` of `{spelled}` is not declared; add {declaration}=\"…\""
        )))
    }

    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// The name of the innermost open element.
    #[inline]
    pub(super) fn open_element(&self) -> Option<&str> {
        self.open.last().map(|(name, _)| &*self.names[*name])
    }

    #[inline]
    pub(super) fn close(&mut self) {
        self.unbind();
        self.lingering = self.open.pop().map(|(_, bindings)| bindings);
    }

    #[inline]
    fn unbind(&mut self) {
        let Some(bindings) = self.lingering.take() else {
            return;
        };
        while self.shadowed.len() > bindings
            && let Some((prefix, namespace)) = self.shadowed.pop()
        {
            self.facts[prefix.index()].bound_to = namespace;
        }
    }

    pub fn id(&self) -> TagId {
        self.id
    }

    /// The element's name with its prefix.
    pub fn spelled_name(&self) -> &str {
        &self.names[self.name]
    }

    pub fn local_name(&self) -> &str {
        split_name(self.spelled_name()).1
    }

    pub fn namespace(&self) -> &str {
        &self.namespaces[self.tags[self.id].1]
    }

    /// The namespace, local name and value of each attribute but the namespace declarations.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        self.attributes.iter().map(|attribute| {
            (
                &*self.namespaces[attribute.namespace],
                split_name(&self.names[attribute.name]).1,
                self.value(attribute),
            )
        })
    }

    #[inline]
    pub fn is_bare(&self) -> bool {
        self.attributes.is_empty() && self.written_declarations.is_empty()
    }

    /// The attributes, and then the namespace declarations as they are written.
    #[inline]
    pub fn given(&self) -> impl Iterator<Item = Given<'_>> + Clone {
        self.attributes
            .iter()
            .chain(&self.written_declarations)
            .map(|attribute| {
                let spelled = &*self.names[attribute.name];
                Given {
                    namespace: &self.namespaces[attribute.namespace],
                    local: &spelled[self.facts[attribute.name.index()].local_start..],
                    spelled,
                    value: self.value(attribute),
                    is_default: matches!(attribute.value, Value::Default(_)),
                }
            })
    }

    /// The same in brief.
    #[inline]
    pub fn given_values(&self) -> impl Iterator<Item = (AttributeId, &str)> {
        self.attributes
            .iter()
            .chain(&self.written_declarations)
            .map(|attribute| {
                (
                    AttributeId(attribute.name, attribute.namespace),
                    self.value(attribute),
                )
            })
    }

    pub fn attribute(&self, namespace: &str, local: &str) -> Option<&str> {
        self.attributes()
            .find(|&(own_namespace, own_local, _)| own_local == local && own_namespace == namespace)
            .map(|(_, _, value)| value)
    }

    #[inline]
    fn value<'a>(&'a self, attribute: &'a Attribute) -> &'a str {
        match &attribute.value {
            Value::Written(range) => &self.values[range.clone()],
            Value::Default(value) => value,
        }
    }

    #[inline]
    pub fn has_xsi_attributes(&self) -> bool {
        self.attributes
            .iter()
            .any(|attribute| attribute.namespace == XSI)
    }

    /// The prefixes that were used so far without being bound.
    pub(super) fn unbound_prefixes(&self) -> Vec<String> {
        let marker = unbound_namespace("");
        self.namespaces
            .iter()
            .filter_map(|(_, namespace)| namespace.strip_prefix(&marker))
            .map(str::to_owned)
            .collect()
    }

    /// Whether any element so far was in this namespace.
    pub fn has_met_namespace(&self, namespace: &str) -> bool {
        self.tags
            .iter()
            .any(|(_, tag)| *self.namespaces[tag.1] == *namespace)
    }

    /// The namespaces of the elements so far.
    pub fn met_namespaces(&self) -> OrderedSet<&str> {
        self.tags
            .iter()
            .map(|(_, tag)| &*self.namespaces[tag.1])
            .collect()
    }

    /// The namespace that a prefix has here.
    pub fn namespace_of_prefix(&self, prefix: &str) -> Option<&str> {
        Some(&self.namespaces[self.facts[self.names.find(prefix)?.index()].bound_to?])
    }

    /// The namespace that a prefix has just outside this element.
    pub fn namespace_around(&self, prefix: &str) -> Option<&str> {
        let prefix = self.names.find(prefix)?;
        let own = self.open.last()?.1;
        let shadowed = self.shadowed[own..]
            .iter()
            .find(|binding| binding.0 == prefix);
        Some(
            &self.namespaces
                [shadowed.map_or(self.facts[prefix.index()].bound_to, |binding| binding.1)?],
        )
    }

    /// Each attribute's name as it is spelled, with its value.
    pub fn spelled_attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes
            .iter()
            .map(|attribute| (&*self.names[attribute.name], self.value(attribute)))
    }

    /// The prefixes that this tag declares, with their namespaces.
    pub fn declarations(&self) -> impl Iterator<Item = (&str, &str)> {
        let own = self.open.last().map_or(0, |(_, bindings)| *bindings);
        self.shadowed[own..].iter().filter_map(|(prefix, _)| {
            Some((
                &*self.names[*prefix],
                &*self.namespaces[self.facts[prefix.index()].bound_to?],
            ))
        })
    }
}
