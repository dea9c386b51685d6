//! A small XML file held whole, for catalogs and schemas.

use std::path::Path;

use super::reader::{Event, Reader};
use super::resolver::{Resolver, folder_of};
use crate::error::Result;
use crate::limits::Budget;
use crate::text::{self, Source, Syntax};

pub(crate) struct Tree {
    elements: Vec<Element>,
}

struct Element {
    namespace: String,
    name: String,
    /// Namespace, local name and value.
    attributes: Vec<(String, String, String)>,
    children: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct ElementRef<'a> {
    tree: &'a Tree,
    index: usize,
}

impl Tree {
    pub fn read(path: &Path, resolver: &Resolver, budget: &Budget) -> Result<Tree> {
        let source = Source::new(&path.display().to_string(), Box::new(text::open_file(path)?), Syntax::Xml);
        let mut reader = Reader::new(source, folder_of(path), resolver, budget);
        let mut elements: Vec<Element> = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        loop {
            match reader.next()? {
                Event::Open => {
                    let (tag, index) = (reader.tag(), elements.len());
                    if let Some(&parent) = open.last() {
                        elements[parent].children.push(index);
                    }
                    open.push(index);
                    elements.push(Element {
                        namespace: tag.namespace().to_owned(),
                        name: tag.local_name().to_owned(),
                        attributes: tag
                            .attributes()
                            .map(|(space, name, value)| (space.into(), name.into(), value.into()))
                            .collect(),
                        children: Vec::new(),
                    });
                }
                Event::Close => drop(open.pop()),
                Event::Text | Event::Space | Event::Remark => {}
                Event::End => return Ok(Tree { elements }),
            }
        }
    }

    pub fn root(&self) -> ElementRef<'_> {
        ElementRef { tree: self, index: 0 }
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

    pub fn children(self) -> impl Iterator<Item = ElementRef<'a>> {
        self.element().children.iter().map(move |&index| ElementRef { tree: self.tree, index })
    }
}
