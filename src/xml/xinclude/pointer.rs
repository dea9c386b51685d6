//! The XPointer framework, with shorthand pointers and the schemes `element()`, `xmlns()` and `xpointer()`.

use super::evaluation;
use super::reading::Part;
use super::tree::Node;
use super::xpath::{self, Expression, Filter, Path};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::xml::parser::XML_NAMESPACE;
use crate::xml::parser::syntax::{is_name, is_qualified_name};

pub(super) struct Pointer {
    schemes: Vec<Scheme>,
    /// It ends in closing parentheses that close nothing. xmllint never reads so far, so real books have them.
    pub has_surplus: bool,
}

enum Scheme {
    /// What any of these leads to.
    Paths(Vec<Path>),
    /// An expression that no index answers.
    General(Expression),
    /// Another processor would pass it over too, unless it knew the scheme.
    Unknown(String),
}

impl Pointer {
    pub fn parse(written: &str) -> Result<Pointer> {
        if is_shorthand(written) {
            return Ok(Pointer {
                schemes: vec![through_children(Some(written), &[])],
                has_surplus: false,
            });
        }
        let broken = |why: &str| Error::input(format!("the pointer `{written}` {why}"));
        let mut schemes = Vec::new();
        let mut rest = written;
        let mut bindings = vec![("xml".to_owned(), XML_NAMESPACE.to_owned())];
        loop {
            let (name, data) = rest
                .split_once('(')
                .filter(|split| is_qualified_name(split.0))
                .ok_or_else(|| broken("is neither an ID nor a list of `scheme(…)` parts"))?;
            let (data, after) = scheme_data(data).ok_or_else(|| {
                broken("has an unmatched parenthesis, or a `^` that escapes nothing")
            })?;
            match name {
                "xmlns" => {
                    let (prefix, namespace) = data
                        .split_once('=')
                        .ok_or_else(|| broken("needs `prefix=namespace` in xmlns()"))?;
                    bindings.push((
                        prefix.trim_ascii_end().to_owned(),
                        namespace.trim_ascii_start().to_owned(),
                    ));
                }
                "element" => {
                    schemes.push(child_sequence(&data).ok_or_else(|| {
                        broken("needs an ID, or numbers as in `/1/2`, in element()")
                    })?)
                }
                "xpointer" | "xpath1" => {
                    let expression = xpath::parse(&data, &bindings)
                        .map_err(|why| broken(&format!("is not supported: in {name}(), {why}")))?;
                    schemes.push(
                        xpath::as_paths(&expression)
                            .map_or(Scheme::General(expression), Scheme::Paths),
                    );
                }
                _ => schemes.push(Scheme::Unknown(name.to_owned())),
            }
            rest = after.trim_ascii_start();
            if rest.bytes().all(|byte| byte == b')') {
                return Ok(Pointer {
                    schemes,
                    has_surplus: !rest.is_empty(),
                });
            }
        }
    }

    /// What the first part finds that finds anything.
    pub fn select(&self, part: &Part, budget: &Budget) -> Result<Vec<Node>> {
        let mut unknown = None;
        for scheme in &self.schemes {
            let found = match scheme {
                Scheme::Paths(paths) => {
                    part.select(budget, |finder| finder.nodes(paths, budget))?
                }
                Scheme::General(expression) => part.select(budget, |finder| {
                    evaluation::nodes(expression, finder, budget)
                })?,
                Scheme::Unknown(name) => {
                    unknown = unknown.or(Some(name));
                    continue;
                }
            };
            if !found.is_empty() {
                return Ok(found);
            }
        }
        match unknown {
            Some(name) => Err(Error::input(format!(
                "the pointer scheme `{name}()` is not supported; use an ID, element() or xpointer()"
            ))),
            None => Ok(Vec::new()),
        }
    }
}

fn is_shorthand(written: &str) -> bool {
    is_name(written) && !written.contains(':')
}

/// What stands before the closing parenthesis, unescaped, and what comes after it.
fn scheme_data(text: &str) -> Option<(String, &str)> {
    let mut data = String::new();
    let mut depth = 0usize;
    let mut characters = text.chars();
    loop {
        match characters.next()? {
            '^' => data.push(
                characters
                    .next()
                    .filter(|escaped| "()^".contains(*escaped))?,
            ),
            ')' if depth == 0 => return Some((data, characters.as_str())),
            character => {
                depth = depth + usize::from(character == '(') - usize::from(character == ')');
                data.push(character);
            }
        }
    }
}

fn child_sequence(data: &str) -> Option<Scheme> {
    let mut steps = data.split('/');
    let id = steps.next().filter(|id| !id.is_empty());
    let number = |step: &str| {
        let is_number = step.starts_with(|first| ('1'..='9').contains(&first))
            && step.bytes().all(|byte| byte.is_ascii_digit());
        is_number.then(|| step.parse().unwrap_or(usize::MAX))
    };
    let numbers: Vec<usize> = steps.map(number).collect::<Option<_>>()?;
    id.map_or(!numbers.is_empty(), is_shorthand)
        .then(|| through_children(id, &numbers))
}

/// From an ID or from the document, through child elements by their numbers from 1.
fn through_children(id: Option<&str>, numbers: &[usize]) -> Scheme {
    let filters = numbers.iter().flat_map(|&number| {
        [
            Filter::Children,
            Filter::ANY_ELEMENT,
            Filter::Position(number),
        ]
    });
    Scheme::Paths(vec![Path {
        ids: id.map(str::to_owned),
        filters: filters.collect(),
    }])
}
