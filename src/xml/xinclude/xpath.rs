//! The paths that `xpointer()` may hold: from the root or from `id("x")`, downwards, with simple predicates.

use std::sync::Arc;

use crate::xml::parser::syntax::{is_name, split_name};

pub(super) struct Path {
    /// The IDs that it starts at, with spaces between them. Without any, it starts at the document.
    pub ids: Option<String>,
    pub filters: Vec<Filter>,
}

/// One operation on the nodes that a path has reached. A step is an axis, a node test and its predicates.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Filter {
    Children,
    /// The axis after `//`.
    Descendants,
    Text,
    /// `None` passes all.
    Element {
        namespace: Option<Arc<str>>,
        local: Option<String>,
    },
    /// From 1.
    Position(usize),
    Last,
    Attribute {
        namespace: Arc<str>,
        local: String,
        value: Option<String>,
    },
}

impl Filter {
    pub const ANY_ELEMENT: Filter = Filter::Element {
        namespace: None,
        local: None,
    };
}
struct Parser<'a> {
    rest: &'a str,
    bindings: &'a [(String, String)],
}

/// The paths of a union. The error says what is not understood.
pub(super) fn parse(text: &str, bindings: &[(String, String)]) -> Result<Vec<Path>, String> {
    let mut parser = Parser {
        rest: text,
        bindings,
    };
    let mut paths = vec![parser.path()?];
    while parser.eat("|") {
        paths.push(parser.path()?);
    }
    if parser.rest.trim_ascii().is_empty() {
        Ok(paths)
    } else {
        Err(parser.unexpected())
    }
}
impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.unexpected())
        }
    }

    fn unexpected(&self) -> String {
        match self.rest.trim_ascii() {
            "" => "the path ends too early".to_owned(),
            rest => format!(
                "`{rest}` is none of id(), `/`, `//`, a name, `*`, node(), text(), [1], [last()], [@name] and [@name='value']"
            ),
        }
    }

    fn path(&mut self) -> Result<Path, String> {
        let mut path = Path {
            ids: None,
            filters: Vec::new(),
        };
        if self.eat("id(") {
            path.ids = Some(self.literal()?);
            self.expect(")")?;
        } else if !self.rest.starts_with('/') {
            path.filters.extend(self.step(false)?);
        }
        loop {
            let is_deep = self.eat("//");
            if !is_deep && !self.eat("/") {
                return Ok(path);
            }
            if !is_deep
                && path.ids.is_none()
                && path.filters.is_empty()
                && self.rest.trim_ascii().is_empty()
            {
                return Ok(path);
            }
            path.filters.extend(self.step(is_deep)?);
        }
    }

    fn step(&mut self, is_deep: bool) -> Result<Vec<Filter>, String> {
        let mut filters = vec![if is_deep {
            Filter::Descendants
        } else {
            Filter::Children
        }];
        self.eat("child::");
        if self.eat("text()") {
            filters.push(Filter::Text);
        } else if self.eat("*") {
            filters.push(Filter::ANY_ELEMENT);
        } else if !self.eat("node()") {
            let (namespace, local) = self.name()?;
            filters.push(Filter::Element {
                namespace: Some(namespace),
                local: (local != "*").then(|| local.to_owned()),
            });
        }
        while self.eat("[") {
            filters.push(self.predicate()?);
            self.expect("]")?;
        }
        Ok(filters)
    }

    fn predicate(&mut self) -> Result<Filter, String> {
        if self.eat("last()") {
            return Ok(Filter::Last);
        }
        if self.eat("@") {
            let (namespace, local) = self.name()?;
            let value = self.eat("=").then(|| self.literal()).transpose()?;
            return if local == "*" {
                Err("`@prefix:*` is not understood".to_owned())
            } else {
                Ok(Filter::Attribute {
                    namespace,
                    local: local.to_owned(),
                    value,
                })
            };
        }
        let (digits, rest) = self
            .rest
            .split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        let number = digits.parse().map_err(|_| self.unexpected())?;
        self.rest = rest;
        Ok(Filter::Position(number))
    }

    /// A namespace with a local name or `*`. A name without a prefix is in no namespace.
    fn name(&mut self) -> Result<(Arc<str>, &'a str), String> {
        let end = self.rest.find(|character: char| {
            character.is_ascii_whitespace() || "/[]|=()!<>".contains(character)
        });
        let (written, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let (prefix, local) = split_name(written);
        if rest.starts_with('(')
            || local.contains(':')
            || !(is_name(local) || (local == "*" && !prefix.is_empty()))
        {
            return Err(self.unexpected());
        }
        self.rest = rest;
        match self
            .bindings
            .iter()
            .rev()
            .find(|binding| binding.0 == prefix)
        {
            _ if prefix.is_empty() => Ok(("".into(), local)),
            Some((_, namespace)) => Ok((namespace.as_str().into(), local)),
            None => Err(format!(
                "the prefix `{prefix}` needs an xmlns() part before it"
            )),
        }
    }

    fn literal(&mut self) -> Result<String, String> {
        let quote = ["\"", "'"]
            .into_iter()
            .find(|quote| self.eat(quote))
            .ok_or_else(|| self.unexpected())?;
        let (text, rest) = self.rest.split_once(quote).ok_or("a quote is not closed")?;
        self.rest = rest;
        Ok(text.to_owned())
    }
}
