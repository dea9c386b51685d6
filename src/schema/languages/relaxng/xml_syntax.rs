//! RELAX NG's XML syntax.

use std::path::Path;

use super::syntax::{
    Combine, Definition, Files, NameClass, Pattern, RELAX_NG_NAMESPACE, START, TypeName, included,
};
use crate::base::error::{Result, suggestion};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{ElementRef, XML_NAMESPACE, folder_of, rebased};

const PATTERNS: &str = "element attribute group interleave choice optional zeroOrMore oneOrMore list mixed ref parentRef empty text value data notAllowed externalRef grammar";

struct Parser<'a> {
    path: &'a Path,
    inherited: &'a str,
    files: &'a mut dyn Files,
}

pub(super) fn parse(
    root: ElementRef<'_>,
    path: &Path,
    inherited: &str,
    files: &mut dyn Files,
) -> Result<Pattern> {
    if root.namespace() != RELAX_NG_NAMESPACE {
        return Err(root.error(format!(
            "expected a pattern in the namespace {RELAX_NG_NAMESPACE}"
        )));
    }
    Parser {
        path,
        inherited,
        files,
    }
    .pattern(root)
}

/// Elements of other namespaces are annotations.
fn parts(element: ElementRef<'_>) -> impl Iterator<Item = ElementRef<'_>> {
    element
        .children()
        .filter(|child| child.namespace() == RELAX_NG_NAMESPACE)
}

fn type_name(element: ElementRef<'_>) -> TypeName {
    let library = element
        .lineage()
        .find_map(|outer| outer.attribute("datatypeLibrary"))
        .unwrap_or_default();
    let (library, name) = element
        .attribute("type")
        .map_or(("", "token"), |name| (library, name.trim()));
    TypeName {
        library: library.to_owned(),
        name: name.to_owned(),
        at: element.location(),
    }
}

impl<'a> Parser<'a> {
    fn namespace<'c>(&self, element: ElementRef<'c>) -> &'c str
    where
        'a: 'c,
    {
        element
            .lineage()
            .find_map(|outer| outer.attribute("ns"))
            .unwrap_or(self.inherited)
    }

    fn external(&mut self, element: ElementRef<'_>) -> Result<Pattern> {
        let bases: Vec<&str> = element
            .lineage()
            .filter_map(|outer| outer.attribute_in(XML_NAMESPACE, "base"))
            .collect();
        let mut base = Some(folder_of(self.path));
        for uri in bases.iter().rev() {
            base = rebased(uri, base.as_deref());
        }
        let base = base.ok_or_else(|| {
            element.error("`xml:base` leads to the network, which jwin never uses")
        })?;
        self.files.external(
            element.required("href")?,
            base,
            self.namespace(element),
            &element.location(),
        )
    }

    fn patterns<'c>(
        &mut self,
        holder: ElementRef<'c>,
        parts: impl Iterator<Item = ElementRef<'c>>,
    ) -> Result<Vec<Pattern>> {
        let patterns: Vec<Pattern> = parts
            .map(|part| self.pattern(part))
            .collect::<Result<_>>()?;
        if patterns.is_empty() {
            return Err(holder.error(format!(
                "`{}` needs a pattern inside, if only <empty/>",
                holder.name()
            )));
        }
        Ok(patterns)
    }

    fn group(&mut self, holder: ElementRef<'_>) -> Result<Box<Pattern>> {
        Ok(Pattern::Group(self.patterns(holder, parts(holder))?).into())
    }

    fn pattern(&mut self, element: ElementRef<'_>) -> Result<Pattern> {
        self.files.budget().descend()?;
        let name = element.name();
        if name != "value" && !element.text().trim().is_empty() {
            return Err(element.error(format!("`{name}` cannot hold text")));
        }
        if let (
            "ref" | "parentRef" | "empty" | "text" | "value" | "notAllowed" | "externalRef",
            Some(part),
        ) = (name, parts(element).next())
        {
            return Err(part.error(format!("`{name}` cannot hold `{}`", part.name())));
        }
        Ok(match name {
            "element" | "attribute" => self.named(element)?,
            "group" => *self.group(element)?,
            "choice" => Pattern::Combined(Combine::Choice, self.patterns(element, parts(element))?),
            "interleave" => {
                Pattern::Combined(Combine::Interleave, self.patterns(element, parts(element))?)
            }
            "optional" => Pattern::Repeat {
                part: self.group(element)?,
                min: 0,
                max: Some(1),
            },
            "zeroOrMore" => Pattern::Repeat {
                part: self.group(element)?,
                min: 0,
                max: None,
            },
            "oneOrMore" => Pattern::Repeat {
                part: self.group(element)?,
                min: 1,
                max: None,
            },
            "mixed" => Pattern::Mixed(self.group(element)?),
            "ref" | "parentRef" => Pattern::Reference {
                name: element.required("name")?.to_owned(),
                in_parent: name == "parentRef",
                at: element.location(),
            },
            "grammar" => Pattern::Grammar(self.definitions(element)?, element.location()),
            "externalRef" => self.external(element)?,
            "empty" => Pattern::Empty,
            "text" => Pattern::Text,
            "notAllowed" => Pattern::NotAllowed,
            "list" => Pattern::List(self.group(element)?, element.location()),
            "data" => self.data(element)?,
            "value" => {
                let text = element.text().to_owned();
                let prefix = split_name(element.text().trim_ascii()).0;
                let namespace = if prefix.is_empty() {
                    Some(self.namespace(element))
                } else {
                    element.namespace_of_prefix(prefix)
                };
                Pattern::Value {
                    datatype: type_name(element),
                    text,
                    namespace: namespace.map(str::to_owned),
                }
            }
            other => {
                return Err(element.error(format!(
                    "`{other}` is not a pattern{}",
                    suggestion(other, PATTERNS.split(' '))
                )));
            }
        })
    }

    fn data(&mut self, element: ElementRef<'_>) -> Result<Pattern> {
        element.required("type")?;
        let mut parameters = Vec::new();
        let mut except = None;
        for part in parts(element) {
            match part.name() {
                "param" if except.is_none() => parameters.push((
                    part.required("name")?.to_owned(),
                    part.text().to_owned(),
                    part.location(),
                )),
                "except" if except.is_none() => {
                    except = Some(
                        Pattern::Combined(Combine::Choice, self.patterns(part, parts(part))?)
                            .into(),
                    )
                }
                other => {
                    return Err(part.error(format!(
                        "`data` holds `param`s and then one `except`, so `{other}` cannot stand here"
                    )));
                }
            }
        }
        Ok(Pattern::Data {
            datatype: type_name(element),
            parameters,
            except,
        })
    }

    fn named(&mut self, element: ElementRef<'_>) -> Result<Pattern> {
        let mut parts = parts(element).peekable();
        let names = match (
            element.attribute("name"),
            parts.next_if(|_| element.attribute("name").is_none()),
        ) {
            // An attribute's plain name takes no namespace from further out.
            (Some(name), _) if element.name() == "attribute" && !name.contains(':') => {
                let (_, local) = element.resolve(name.trim())?;
                NameClass::Name {
                    namespace: element.attribute("ns").unwrap_or_default().to_owned(),
                    local: local.to_owned(),
                }
            }
            (Some(name), _) => self.name(element, name)?,
            (None, Some(class)) => self.name_class(class)?,
            (None, None) => return Err(element.error(format!("`{}` needs a name", element.name()))),
        };
        Ok(match element.name() {
            "element" => Pattern::Element(
                names,
                Pattern::Group(self.patterns(element, parts)?).into(),
                element.location(),
            ),
            _ => Pattern::Attribute(
                names,
                parts
                    .next()
                    .map_or(Ok(Pattern::Text), |value| self.pattern(value))?
                    .into(),
                element.location(),
            ),
        })
    }

    fn name(&self, element: ElementRef<'_>, written: &str) -> Result<NameClass> {
        let (namespace, local) = element.resolve(written.trim())?;
        let namespace = if written.contains(':') {
            namespace
        } else {
            self.namespace(element)
        };
        Ok(NameClass::Name {
            namespace: namespace.to_owned(),
            local: local.to_owned(),
        })
    }

    fn name_class(&self, element: ElementRef<'_>) -> Result<NameClass> {
        self.files.budget().descend()?;
        let choice = |holder| {
            parts(holder)
                .map(|part| self.name_class(part))
                .collect::<Result<_>>()
                .map(NameClass::Choice)
        };
        let namespace = match element.name() {
            "name" => return self.name(element, element.text()),
            "choice" => return choice(element),
            "anyName" => None,
            "nsName" => Some(self.namespace(element).to_owned()),
            other => {
                return Err(element.error(format!(
                    "expected a name, or the attribute `name` on its parent, found `{other}`"
                )));
            }
        };
        match parts(element).next() {
            Some(other) if other.name() != "except" => {
                Err(other.error(format!("expected `except`, found `{}`", other.name())))
            }
            except => Ok(NameClass::Wildcard {
                namespace,
                except: except.map(choice).transpose()?.map(Box::new),
            }),
        }
    }

    fn definitions(&mut self, holder: ElementRef<'_>) -> Result<Vec<Definition>> {
        self.files.budget().descend()?;
        let mut definitions = Vec::new();
        for part in parts(holder) {
            match part.name() {
                "div" => definitions.extend(self.definitions(part)?),
                "include" => definitions.extend(included(
                    self.external(part)?,
                    self.definitions(part)?,
                    &part.location(),
                )?),
                kind @ ("start" | "define") => definitions.push(Definition {
                    name: if kind == "start" {
                        START
                    } else {
                        part.required("name")?
                    }
                    .to_owned(),
                    combine: match part.attribute("combine").map(str::trim) {
                        None => None,
                        Some("choice") => Some(Combine::Choice),
                        Some("interleave") => Some(Combine::Interleave),
                        Some(other) => {
                            return Err(part.error(format!(
                                "`combine` is `choice` or `interleave`, not `{other}`"
                            )));
                        }
                    },
                    pattern: *self.group(part)?,
                    at: part.location(),
                }),
                other => {
                    return Err(part.error(format!(
                        "expected `start`, `define`, `div` or `include`, found `{other}`"
                    )));
                }
            }
        }
        Ok(definitions)
    }
}
