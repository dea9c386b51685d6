//! The paths that `xpointer()` may hold: from the root or from `id("x")`, downwards, with simple predicates.

use super::reading::{Part, Route};
use super::tree::Node;
use crate::error::Result;
use crate::ids::sorted_set;
use crate::limits::Budget;
use crate::xml::syntax::{is_name, split_name};

pub(super) struct Union(Vec<Path>);

struct Path {
    /// Without any, it starts at the document.
    ids: Option<String>,
    steps: Vec<Step>,
}

struct Step {
    /// It follows `//`.
    is_deep: bool,
    test: NodeTest,
    predicates: Vec<Predicate>,
}

enum NodeTest {
    Any,
    Text,
    /// `None` passes all.
    Element {
        namespace: Option<String>,
        local: Option<String>,
    },
}

enum Predicate {
    /// From 1.
    Position(usize),
    Last,
    Attribute {
        namespace: String,
        local: String,
        value: Option<String>,
    },
}

struct Parser<'a> {
    rest: &'a str,
    bindings: &'a [(String, String)],
}

impl Union {
    /// The error says what is not understood.
    pub fn parse(text: &str, bindings: &[(String, String)]) -> Result<Union, String> {
        let mut parser = Parser { rest: text, bindings };
        let mut paths = vec![parser.path()?];
        while parser.eat("|") {
            paths.push(parser.path()?);
        }
        if parser.rest.trim_ascii().is_empty() { Ok(Union(paths)) } else { Err(parser.unexpected()) }
    }

    /// In document order.
    pub fn select(&self, part: &Part, budget: &Budget) -> Result<Vec<Route>> {
        let mut found = Vec::new();
        for path in &self.0 {
            let mut routes = match &path.ids {
                Some(ids) => ids.split_ascii_whitespace().filter_map(|id| part.identified(id)).collect(),
                None => vec![Route::new()],
            };
            for step in &path.steps {
                let mut starts = sorted_set(std::mem::take(&mut routes));
                if step.is_deep {
                    starts.dedup_by(|inner, outer| inner.starts_with(outer));
                }
                let mut indices = 0;
                for mut start in starts {
                    step.select(
                        part.children(&start),
                        &mut start,
                        &mut |route| {
                            indices += route.len();
                            routes.push(route);
                            budget.check_table(indices)
                        },
                        budget,
                    )?;
                }
            }
            found = sorted_set([found, routes].concat());
        }
        Ok(found)
    }
}

impl Step {
    fn select(
        &self,
        children: &[Node],
        route: &mut Route,
        take: &mut dyn FnMut(Route) -> Result<()>,
        budget: &Budget,
    ) -> Result<()> {
        budget.descend()?;
        let mut passing: Vec<usize> =
            (0..children.len()).filter(|&index| self.test.passes(&children[index])).collect();
        for predicate in &self.predicates {
            match predicate {
                Predicate::Position(number) => {
                    passing = number
                        .checked_sub(1)
                        .and_then(|index| passing.get(index))
                        .copied()
                        .into_iter()
                        .collect()
                }
                Predicate::Last => passing = passing.last().copied().into_iter().collect(),
                Predicate::Attribute { namespace, local, value } => passing.retain(|&index| {
                    let given = children[index]
                        .element()
                        .and_then(|element| element.start.attribute(namespace, local));
                    given.is_some_and(|given| value.as_ref().is_none_or(|value| value == given))
                }),
            }
        }
        passing.into_iter().try_for_each(|index| take([&route[..], &[index]].concat()))?;
        for (index, child) in children.iter().enumerate().filter(|_| self.is_deep) {
            if let Some(element) = child.element() {
                route.push(index);
                self.select(&element.children, route, take, budget)?;
                route.pop();
            }
        }
        Ok(())
    }
}

impl NodeTest {
    fn passes(&self, node: &Node) -> bool {
        match (self, node) {
            (NodeTest::Any, _) | (NodeTest::Text, Node::Text(_)) => true,
            (NodeTest::Element { namespace, local }, Node::Element(element)) => {
                namespace.as_ref().is_none_or(|wanted| **wanted == *element.start.namespace)
                    && local.as_ref().is_none_or(|wanted| wanted == element.start.local())
            }
            _ => false,
        }
    }
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected()) }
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
        let mut path = Path { ids: None, steps: Vec::new() };
        if self.eat("id(") {
            path.ids = Some(self.literal()?);
            self.expect(")")?;
        } else if !self.rest.starts_with('/') {
            path.steps.push(self.step(false)?);
        }
        loop {
            let is_deep = self.eat("//");
            if !is_deep && !self.eat("/") {
                return Ok(path);
            }
            if !is_deep && path.ids.is_none() && path.steps.is_empty() && self.rest.trim_ascii().is_empty() {
                return Ok(path);
            }
            path.steps.push(self.step(is_deep)?);
        }
    }

    fn step(&mut self, is_deep: bool) -> Result<Step, String> {
        self.eat("child::");
        let test = if self.eat("node()") {
            NodeTest::Any
        } else if self.eat("text()") {
            NodeTest::Text
        } else if self.eat("*") {
            NodeTest::Element { namespace: None, local: None }
        } else {
            let (namespace, local) = self.name()?;
            NodeTest::Element { namespace: Some(namespace), local: (local != "*").then(|| local.to_owned()) }
        };
        let mut predicates = Vec::new();
        while self.eat("[") {
            predicates.push(self.predicate()?);
            self.expect("]")?;
        }
        Ok(Step { is_deep, test, predicates })
    }

    fn predicate(&mut self) -> Result<Predicate, String> {
        if self.eat("last()") {
            return Ok(Predicate::Last);
        }
        if self.eat("@") {
            let (namespace, local) = self.name()?;
            let value = self.eat("=").then(|| self.literal()).transpose()?;
            return if local == "*" {
                Err("`@prefix:*` is not understood".to_owned())
            } else {
                Ok(Predicate::Attribute { namespace, local: local.to_owned(), value })
            };
        }
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        let number = digits.parse().map_err(|_| self.unexpected())?;
        self.rest = rest;
        Ok(Predicate::Position(number))
    }

    /// A namespace with a local name or `*`. A name without a prefix is in no namespace.
    fn name(&mut self) -> Result<(String, &'a str), String> {
        let end = self
            .rest
            .find(|character: char| character.is_ascii_whitespace() || "/[]|=()!<>".contains(character));
        let (written, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let (prefix, local) = split_name(written);
        if rest.starts_with('(')
            || local.contains(':')
            || !(is_name(local) || (local == "*" && !prefix.is_empty()))
        {
            return Err(self.unexpected());
        }
        self.rest = rest;
        match self.bindings.iter().rev().find(|binding| binding.0 == prefix) {
            _ if prefix.is_empty() => Ok((String::new(), local)),
            Some((_, namespace)) => Ok((namespace.clone(), local)),
            None => Err(format!("the prefix `{prefix}` needs an xmlns() part before it")),
        }
    }

    fn literal(&mut self) -> Result<String, String> {
        let quote = ["\"", "'"].into_iter().find(|quote| self.eat(quote)).ok_or_else(|| self.unexpected())?;
        let (text, rest) = self.rest.split_once(quote).ok_or("a quote is not closed")?;
        self.rest = rest;
        Ok(text.to_owned())
    }
}
