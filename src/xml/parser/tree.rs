//! A small XML file held whole, for catalogs and schemas.

use std::ops::Range;
use std::path::Path;

use super::namespaces::XML_NAMESPACE;
use super::reader::{Event, Reader};
use super::renaming::Renaming;
use super::resolver::Resolver;
use super::syntax::{is_qualified_name, split_name};
use super::uri::folder_of;
use crate::base::error::{Error, Location, Position, Result};
use crate::base::limits::Budget;
use crate::base::text::{Source, Syntax, is_same_text, open_file};

/// What an element is counted as, in bytes, where the size of a schema is limited.
const SIZE_OF_ELEMENT: u64 = 200;

/// The elements of a file. All names and texts lie in one string, so that an element needs no allocation of its own.
#[derive(Default)]
pub(crate) struct Tree {
    /// They are in document order, so the descendants of an element follow it directly.
    elements: Vec<Element>,
    attributes: Vec<Attribute>,
    declarations: Vec<Declaration>,
    strings: String,
}

/// A name or a text, as a range of the tree's `strings`.
type Span = Range<usize>;

struct Element {
    namespace: Span,
    name: Span,
    /// These two are ranges of the tree's lists.
    attributes: Range<usize>,
    declarations: Range<usize>,
    parent: Option<usize>,
    /// The index after that of its last descendant.
    end: usize,
    text: Span,
    file: Span,
    position: Position,
}

struct Attribute {
    namespace: Span,
    name: Span,
    value: Span,
}

/// A prefix that an element declares, with its namespace.
struct Declaration {
    prefix: Span,
    namespace: Span,
}

/// An element whose end tag is still to come.
struct OpenElement {
    index: usize,
    /// Where its text starts among the text of all open elements.
    text_start: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct ElementRef<'a> {
    tree: &'a Tree,
    pub index: usize,
}

impl Tree {
    pub fn read(path: &Path, resolver: &Resolver, budget: &Budget) -> Result<Tree> {
        let source = Source::new(
            &path.display().to_string(),
            Box::new(open_file(path)?),
            Syntax::Xml,
        );
        let mut reader = Reader::new(source, folder_of(path), resolver, budget);
        reader.keep_text(true);
        let mut tree = Tree::default();
        let mut open: Vec<OpenElement> = Vec::new();
        let mut open_text = String::new();
        loop {
            match reader.next()? {
                Event::Open => {
                    let parent = open.last().map(|parent| parent.index);
                    open.push(OpenElement {
                        index: tree.elements.len(),
                        text_start: open_text.len(),
                    });
                    tree.add_element(&reader, parent, &resolver.renaming);
                }
                Event::Close => {
                    if let Some(OpenElement { index, text_start }) = open.pop() {
                        tree.elements[index].text = tree.stored(&open_text[text_start..]);
                        tree.elements[index].end = tree.elements.len();
                        open_text.truncate(text_start);
                    }
                }
                Event::Text | Event::Space | Event::SignificantSpace => {
                    if !open.is_empty() {
                        open_text.push_str(reader.kept_text());
                        reader.keep_text(true);
                    }
                }
                Event::Comment => {}
                Event::End => return Ok(tree),
            }
        }
    }

    /// Adds the element whose start tag the reader has just read. Its text and its end are set at its end tag.
    fn add_element(&mut self, reader: &Reader<'_>, parent: Option<usize>, renaming: &Renaming) {
        let tag = reader.tag();
        let first_attribute = self.attributes.len();
        for (namespace, name, value) in tag.attributes() {
            let attribute = Attribute {
                namespace: self.stored(namespace),
                name: self.stored(name),
                value: self.stored(&renaming.in_attribute(name, value)),
            };
            self.attributes.push(attribute);
        }
        let first_declaration = self.declarations.len();
        for (prefix, namespace) in tag.declarations() {
            let declaration = Declaration {
                prefix: self.stored(prefix),
                namespace: self.stored(renaming.applied_to(namespace)),
            };
            self.declarations.push(declaration);
        }
        let previous = self.elements.last();
        let previous_namespace = previous.map(|previous| previous.namespace.clone());
        let previous_file = previous.map(|previous| previous.file.clone());
        let (file, position) = reader.file_and_position();
        let element = Element {
            namespace: self.reused_or_stored(previous_namespace, tag.namespace()),
            name: self.stored(tag.local_name()),
            attributes: first_attribute..self.attributes.len(),
            declarations: first_declaration..self.declarations.len(),
            parent,
            end: self.elements.len() + 1,
            text: Span::default(),
            file: self.reused_or_stored(previous_file, file),
            position,
        };
        self.elements.push(element);
    }

    fn stored(&mut self, text: &str) -> Span {
        let start = self.strings.len();
        self.strings.push_str(text);
        start..self.strings.len()
    }

    fn reused_or_stored(&mut self, known: Option<Span>, text: &str) -> Span {
        match known {
            Some(known) if self.string(&known) == text => known,
            _ => self.stored(text),
        }
    }

    #[inline]
    fn string(&self, span: &Span) -> &str {
        &self.strings[span.clone()]
    }

    /// The bytes that its elements are counted as.
    pub fn size(&self) -> u64 {
        self.elements.len() as u64 * SIZE_OF_ELEMENT
    }

    /// All elements, in document order.
    pub fn elements(&self) -> impl Iterator<Item = ElementRef<'_>> {
        (0..self.elements.len()).map(|index| self.element(index))
    }

    pub fn root(&self) -> ElementRef<'_> {
        self.element(0)
    }

    pub fn element(&self, index: usize) -> ElementRef<'_> {
        ElementRef { tree: self, index }
    }
}

impl<'a> ElementRef<'a> {
    #[inline]
    fn element(self) -> &'a Element {
        &self.tree.elements[self.index]
    }

    #[inline]
    pub fn namespace(self) -> &'a str {
        self.tree.string(&self.element().namespace)
    }

    #[inline]
    pub fn name(self) -> &'a str {
        self.tree.string(&self.element().name)
    }

    #[inline]
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attribute_in("", name)
    }

    pub fn attribute_in(self, namespace: &str, name: &str) -> Option<&'a str> {
        let tree = self.tree;
        let found = self.attributes().iter().find(|attribute| {
            tree.string(&attribute.name) == name
                && is_same_text(tree.string(&attribute.namespace), namespace)
        })?;
        Some(tree.string(&found.value))
    }

    fn attributes(self) -> &'a [Attribute] {
        &self.tree.attributes[self.element().attributes.clone()]
    }

    /// The namespace, the local name and the value of each attribute.
    pub fn all_attributes(self) -> impl Iterator<Item = (&'a str, &'a str, &'a str)> {
        let tree = self.tree;
        self.attributes().iter().map(move |attribute| {
            (
                tree.string(&attribute.namespace),
                tree.string(&attribute.name),
                tree.string(&attribute.value),
            )
        })
    }

    /// The names of the attributes that have no namespace.
    pub fn attribute_names(self) -> impl Iterator<Item = &'a str> {
        self.attributes()
            .iter()
            .filter(|attribute| attribute.namespace.is_empty())
            .map(move |attribute| self.tree.string(&attribute.name))
    }

    /// An attribute that must be there, without surrounding space.
    pub fn required(self, name: &str) -> Result<&'a str> {
        self.attribute(name)
            .map(str::trim)
            .ok_or_else(|| self.error(format!("`{}` needs the attribute `{name}`", self.name())))
    }

    /// The character data directly inside.
    #[inline]
    pub fn text(self) -> &'a str {
        self.tree.string(&self.element().text)
    }

    pub fn location(self) -> Location {
        let element = self.element();
        element.position.in_file(self.tree.string(&element.file))
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.location())
    }

    /// This element and its ancestors, from the inside out.
    pub fn lineage(self) -> impl Iterator<Item = ElementRef<'a>> {
        std::iter::successors(Some(self), |child| {
            child
                .element()
                .parent
                .map(|index| child.tree.element(index))
        })
    }

    /// The namespace and local part of a name written in this element.
    pub fn resolve(self, name: &'a str) -> Result<(&'a str, &'a str)> {
        if !is_qualified_name(name) {
            return Err(self.error(format!("`{name}` is not a valid name")));
        }
        let (prefix, local) = split_name(name);
        let undeclared =
            || self.error(format!("the prefix `{prefix}` of `{name}` is not declared"));
        Ok((
            self.namespace_of_prefix(prefix).ok_or_else(undeclared)?,
            local,
        ))
    }

    pub fn namespace_of_prefix(self, prefix: &str) -> Option<&'a str> {
        let tree = self.tree;
        for ancestor in self.lineage() {
            for declaration in &tree.declarations[ancestor.element().declarations.clone()] {
                if is_same_text(tree.string(&declaration.prefix), prefix) {
                    return Some(tree.string(&declaration.namespace));
                }
            }
        }
        match prefix {
            "" => Some(""),
            "xml" => Some(XML_NAMESPACE),
            _ => None,
        }
    }

    pub fn children(self) -> impl Iterator<Item = ElementRef<'a>> {
        let end = self.element().end;
        let mut next = self.index + 1;
        std::iter::from_fn(move || {
            if next == end {
                return None;
            }
            let child = self.tree.element(next);
            next = child.element().end;
            Some(child)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::limits::{Limits, Stop};

    #[test]
    fn each_element_keeps_its_own_children_text_and_names() {
        let xml = "<a xmlns='urn:a' xmlns:p='urn:p' n='1'>one<b p:n='2'>two<c/></b>three\n <d xmlns=''/></a>";
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("tree.xml");
        std::fs::write(&path, xml).unwrap();
        let budget = Budget::new(&Limits::default(), Stop::default());
        let tree = Tree::read(&path, &Resolver::default(), &budget).unwrap();

        let children = |index| Vec::from_iter(tree.element(index).children().map(ElementRef::name));
        assert_eq!(children(0), ["b", "d"]);
        assert_eq!(children(1), ["c"]);
        assert!(children(2).is_empty() && children(3).is_empty());
        let texts = Vec::from_iter(tree.elements().map(ElementRef::text));
        assert_eq!(texts, ["onethree\n ", "two", "", ""]);
        let namespaces = Vec::from_iter(tree.elements().map(ElementRef::namespace));
        assert_eq!(namespaces, ["urn:a", "urn:a", "urn:a", ""]);

        assert_eq!(tree.root().attribute("n"), Some("1"));
        assert_eq!(tree.element(1).attribute("n"), None);
        assert_eq!(tree.element(1).attribute_in("urn:p", "n"), Some("2"));
        assert_eq!(tree.element(2).resolve("p:x").unwrap(), ("urn:p", "x"));
        assert_eq!(tree.element(2).resolve("x").unwrap(), ("urn:a", "x"));
        assert_eq!(tree.element(3).resolve("x").unwrap(), ("", "x"));
        let location = tree.element(3).location();
        assert_eq!((location.line, location.column), (2, 2));
        assert_eq!(location.file, path.display().to_string());
    }
}
