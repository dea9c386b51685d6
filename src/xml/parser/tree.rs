//! A small XML file held whole, for catalogs and schemas.

use std::path::Path;

use super::namespaces::XML_NAMESPACE;
use super::reader::{Event, Reader};
use super::resolver::Resolver;
use super::syntax::{is_qualified_name, split_name};
use super::uri::folder_of;
use crate::base::error::{Error, Location, Result};
use crate::base::limits::Budget;
use crate::base::text::{Source, Syntax, open_file};

pub(crate) struct Tree {
    elements: Vec<Element>,
    /// The bytes that its elements take, roughly.
    pub size: u64,
}

struct Element {
    namespace: String,
    name: String,
    /// Namespace, local name and value.
    attributes: Vec<(String, String, String)>,
    children: Vec<usize>,
    parent: Option<usize>,
    /// The prefixes declared here, with their namespaces.
    declarations: Vec<(String, String)>,
    text: String,
    location: Location,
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
        let mut elements: Vec<Element> = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        loop {
            match reader.next()? {
                Event::Open => {
                    let tag = reader.tag();
                    let index = elements.len();
                    if let Some(&parent) = open.last() {
                        elements[parent].children.push(index);
                    }

                    elements.push(Element {
                        namespace: tag.namespace().to_owned(),
                        name: tag.local_name().to_owned(),
                        attributes: tag
                            .attributes()
                            .map(|(space, name, value)| {
                                (
                                    space.into(),
                                    name.into(),
                                    resolver.renaming.in_attribute(name, value),
                                )
                            })
                            .collect(),
                        children: Vec::new(),
                        parent: open.last().copied(),
                        declarations: tag
                            .declarations()
                            .map(|(prefix, namespace)| {
                                (
                                    prefix.into(),
                                    resolver.renaming.applied_to(namespace).into(),
                                )
                            })
                            .collect(),
                        text: String::new(),
                        location: reader.location(),
                    });
                    open.push(index);
                }
                Event::Close => drop(open.pop()),
                Event::Text | Event::Space | Event::SignificantSpace => {
                    if let Some(&index) = open.last() {
                        elements[index].text.push_str(&reader.take_text());
                    }
                }
                Event::Comment => {}
                Event::End => {
                    return Ok(Tree {
                        size: (elements.len() * size_of::<Element>()) as u64,
                        elements,
                    });
                }
            }
        }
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
    fn element(self) -> &'a Element {
        &self.tree.elements[self.index]
    }

    pub fn namespace(self) -> &'a str {
        &self.element().namespace
    }

    pub fn name(self) -> &'a str {
        &self.element().name
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attribute_in("", name)
    }

    pub fn attribute_in(self, namespace: &str, name: &str) -> Option<&'a str> {
        let found = self
            .element()
            .attributes
            .iter()
            .find(|attribute| attribute.0 == namespace && attribute.1 == name);
        found.map(|attribute| attribute.2.as_str())
    }

    /// The names of the attributes that have no namespace.
    pub fn attribute_names(self) -> impl Iterator<Item = &'a str> {
        self.element()
            .attributes
            .iter()
            .filter(|attribute| attribute.0.is_empty())
            .map(|attribute| attribute.1.as_str())
    }

    /// An attribute that must be there, without surrounding space.
    pub fn required(self, name: &str) -> Result<&'a str> {
        self.attribute(name)
            .map(str::trim)
            .ok_or_else(|| self.error(format!("`{}` needs the attribute `{name}`", self.name())))
    }

    /// The character data directly inside.
    pub fn text(self) -> &'a str {
        &self.element().text
    }

    pub fn location(self) -> &'a Location {
        &self.element().location
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.location().clone())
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
        let mut declarations = self
            .lineage()
            .flat_map(|element| &element.element().declarations);
        match (
            declarations.find(|declaration| declaration.0 == prefix),
            prefix,
        ) {
            (Some((_, namespace)), _) => Some(namespace),
            (None, "") => Some(""),
            (None, "xml") => Some(XML_NAMESPACE),
            (None, _) => None,
        }
    }

    pub fn children(self) -> impl Iterator<Item = ElementRef<'a>> {
        self.element()
            .children
            .iter()
            .map(move |&index| ElementRef {
                tree: self.tree,
                index,
            })
    }
}
