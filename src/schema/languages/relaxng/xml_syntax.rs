//! Reads RELAX NG's XML syntax into the patterns of `syntax.rs`, which the compact syntax gives too.
//!
//! What an element inherits from those around it is settled here: `ns`, `datatypeLibrary` and `xml:base`
//! (sections 4.3 to 4.10 of the specification). References stay as names, since a grammar may define them later.

use std::path::Path;

use super::syntax::{
    Combine, Definition, Files, NameClass, Pattern, RELAX_NG_NAMESPACE, START, TypeName, included,
};
use crate::base::error::{Result, suggestion};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{ElementRef, XML_NAMESPACE, folder_of, rebased};

/// The names of all patterns, from which one is suggested for a misspelled name.
const PATTERNS: &str = "element attribute group interleave choice optional zeroOrMore oneOrMore list mixed ref parentRef empty text value data notAllowed externalRef grammar";

/// The patterns that hold no other element.
const LEAVES: [&str; 7] = [
    "ref",
    "parentRef",
    "empty",
    "text",
    "value",
    "notAllowed",
    "externalRef",
];

/// The reader of one file.
struct Parser<'a> {
    path: &'a Path,
    /// The `ns` in force where this file is included, which holds wherever the file itself gives none.
    inherited: &'a str,
    /// What reads the files that this one refers to.
    files: &'a mut dyn Files,
}

/// The pattern that a file's root element stands for.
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

/// An element's children in RELAX NG's namespace. The others are annotations, which mean nothing to a validator.
fn parts(element: ElementRef<'_>) -> impl Iterator<Item = ElementRef<'_>> {
    element
        .children()
        .filter(|child| child.namespace() == RELAX_NG_NAMESPACE)
}

/// Refuses text and elements where a pattern can have none.
fn check_content(element: ElementRef<'_>) -> Result<()> {
    let name = element.name();
    if name != "value" && !element.text().trim().is_empty() {
        return Err(element.error(format!("`{name}` cannot hold text")));
    }
    match parts(element).next() {
        Some(part) if LEAVES.contains(&name) => {
            Err(part.error(format!("`{name}` cannot hold `{}`", part.name())))
        }
        _ => Ok(()),
    }
}

/// How a definition joins others of its name, if it says so.
fn combine(definition: ElementRef<'_>) -> Result<Option<Combine>> {
    match definition.attribute("combine").map(str::trim) {
        None => Ok(None),
        Some("choice") => Ok(Some(Combine::Choice)),
        Some("interleave") => Ok(Some(Combine::Interleave)),
        Some(other) => Err(definition.error(format!(
            "`combine` is `choice` or `interleave`, not `{other}`"
        ))),
    }
}

/// The datatype of a `data` or a `value`. Without `type` it is the built-in `token`, whatever library is in force.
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
    /// The namespace of names without a prefix at an element: the nearest `ns`.
    fn namespace<'c>(&self, element: ElementRef<'c>) -> &'c str
    where
        'a: 'c,
    {
        element
            .lineage()
            .find_map(|outer| outer.attribute("ns"))
            .unwrap_or(self.inherited)
    }

    /// The pattern in the file that an `externalRef` or an `include` names.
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

    /// The patterns among the parts of `holder`, of which there must be at least one.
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

    /// All patterns in an element, one after the other.
    fn group(&mut self, holder: ElementRef<'_>) -> Result<Box<Pattern>> {
        Ok(Pattern::Group(self.patterns(holder, parts(holder))?).into())
    }

    /// All patterns in an element, as a choice or interleaved.
    fn combined(&mut self, how: Combine, holder: ElementRef<'_>) -> Result<Pattern> {
        Ok(Pattern::Combined(
            how,
            self.patterns(holder, parts(holder))?,
        ))
    }

    /// The group in an element, repeated.
    fn repeated(&mut self, holder: ElementRef<'_>, min: u64, max: Option<u64>) -> Result<Pattern> {
        let part = self.group(holder)?;
        Ok(Pattern::Repeat { part, min, max })
    }

    /// Any one pattern.
    fn pattern(&mut self, element: ElementRef<'_>) -> Result<Pattern> {
        self.files.budget().descend()?;
        check_content(element)?;
        let name = element.name();
        Ok(match name {
            "element" | "attribute" => self.named(element)?,
            "group" => *self.group(element)?,
            "choice" => self.combined(Combine::Choice, element)?,
            "interleave" => self.combined(Combine::Interleave, element)?,
            "optional" => self.repeated(element, 0, Some(1))?,
            "zeroOrMore" => self.repeated(element, 0, None)?,
            "oneOrMore" => self.repeated(element, 1, None)?,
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
            "value" => self.value(element),
            other => {
                let hint = suggestion(other, PATTERNS.split(' '));
                return Err(element.error(format!("`{other}` is not a pattern{hint}")));
            }
        })
    }

    /// One value. It may be a qualified name, so the namespace that its prefix would have is kept with it.
    fn value(&self, element: ElementRef<'_>) -> Pattern {
        let prefix = split_name(element.text().trim_ascii()).0;
        let namespace = if prefix.is_empty() {
            Some(self.namespace(element))
        } else {
            element.namespace_of_prefix(prefix)
        };
        Pattern::Value {
            datatype: type_name(element),
            text: element.text().to_owned(),
            namespace: namespace.map(str::to_owned),
        }
    }

    /// A datatype with its parameters, and with the values that it leaves out.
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
                    except = Some(self.combined(Combine::Choice, part)?.into())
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

    /// An `element` or an `attribute`. Its names are in its attribute `name`, or else in its first part.
    fn named(&mut self, element: ElementRef<'_>) -> Result<Pattern> {
        let mut parts = parts(element);
        let names = match element.attribute("name") {
            Some(name) => self.name_in_attribute(element, name)?,
            None => {
                let class = parts
                    .next()
                    .ok_or_else(|| element.error(format!("`{}` needs a name", element.name())))?;
                self.name_class(class)?
            }
        };
        if element.name() == "element" {
            let content = Pattern::Group(self.patterns(element, parts)?);
            return Ok(Pattern::Element(names, content.into(), element.location()));
        }
        let value = match parts.next() {
            Some(value) => self.pattern(value)?,
            None => Pattern::Text,
        };
        Ok(Pattern::Attribute(names, value.into(), element.location()))
    }

    /// The name in an attribute `name`. That of an attribute takes no namespace from further out (section 4.8).
    fn name_in_attribute(&self, element: ElementRef<'_>, written: &str) -> Result<NameClass> {
        if element.name() == "element" || written.contains(':') {
            return self.name(element, written);
        }
        let (_, local) = element.resolve(written.trim())?;
        Ok(NameClass::Name {
            namespace: element.attribute("ns").unwrap_or_default().to_owned(),
            local: local.to_owned(),
        })
    }

    /// One name, whose namespace is that of its prefix, or else the nearest `ns`.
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

    /// A set of names: one, a choice, or a wildcard with exceptions.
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

    /// One `start` or `define`.
    fn definition(&mut self, element: ElementRef<'_>) -> Result<Definition> {
        let name = if element.name() == "start" {
            START
        } else {
            element.required("name")?
        };
        Ok(Definition {
            name: name.to_owned(),
            combine: combine(element)?,
            pattern: *self.group(element)?,
            at: element.location(),
        })
    }

    /// The definitions in a `grammar`, a `div` or an `include`, with those of the files that they include.
    fn definitions(&mut self, holder: ElementRef<'_>) -> Result<Vec<Definition>> {
        self.files.budget().descend()?;
        let mut definitions = Vec::new();
        for part in parts(holder) {
            match part.name() {
                "div" => definitions.extend(self.definitions(part)?),
                "include" => {
                    let grammar = self.external(part)?;
                    let overrides = self.definitions(part)?;
                    definitions.extend(included(grammar, overrides, &part.location())?);
                }
                "start" | "define" => definitions.push(self.definition(part)?),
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
