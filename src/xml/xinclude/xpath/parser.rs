//! Reads an expression by recursive descent. Each error is the rest of a sentence.

use std::sync::Arc;

use super::syntax::{AXES, Axis, Expression, FUNCTIONS, LEVELS, NodeTest, Operator, Origin, Step};
use crate::xml::parser::syntax::{is_name_char, is_name_start};

/// Parentheses, predicates and signs may nest this deep.
const DEEPEST: usize = 100;

type Parsed<T> = Result<T, String>;

struct Parser<'a> {
    rest: &'a str,
    /// Prefixes with their namespaces. A later one wins.
    bindings: &'a [(String, String)],
    depth: usize,
}

pub(crate) fn parse(text: &str, bindings: &[(String, String)]) -> Parsed<Expression> {
    let mut parser = Parser {
        rest: text,
        bindings,
        depth: 0,
    };
    let expression = parser.expression()?;
    if parser.rest.trim_ascii().is_empty() {
        Ok(expression)
    } else {
        Err(parser.unexpected())
    }
}

fn step(axis: Axis) -> Step {
    Step {
        axis,
        test: NodeTest::Node,
        predicates: Vec::new(),
    }
}

fn chained(first: Expression, others: Vec<(Operator, Expression)>) -> Expression {
    if others.is_empty() {
        first
    } else {
        Expression::Chain(first.into(), others)
    }
}

impl<'a> Parser<'a> {
    fn is_at(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        let is_name = token.starts_with(|first| first != ':' && is_name_start(first));
        self.rest.starts_with(token) && (!is_name || self.next_name() == token)
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_there = self.is_at(token);
        if is_there {
            self.rest = &self.rest[token.len()..];
        }
        is_there
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.unexpected())
        }
    }

    fn unexpected(&self) -> String {
        match self.rest.trim_ascii() {
            "" => "the path ends too early".to_owned(),
            rest => format!("`{rest}` is not understood as XPath 1.0"),
        }
    }

    /// The name without a colon that comes next, which may be empty.
    fn next_name(&self) -> &'a str {
        let rest = self.rest.trim_ascii_start();
        let end = rest
            .find(|character| character == ':' || !is_name_char(character))
            .unwrap_or(rest.len());
        if rest.starts_with(is_name_start) {
            &rest[..end]
        } else {
            ""
        }
    }

    /// Whether a token follows the next name.
    fn follows_name(&self, token: &str) -> bool {
        let name = self.next_name();
        !name.is_empty()
            && self.rest.trim_ascii_start()[name.len()..]
                .trim_ascii_start()
                .starts_with(token)
    }

    fn nested(&mut self, read: fn(&mut Self) -> Parsed<Expression>) -> Parsed<Expression> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(format!("the path nests more than {DEEPEST} deep"));
        }
        let expression = read(self)?;
        self.depth -= 1;
        Ok(expression)
    }

    fn expression(&mut self) -> Parsed<Expression> {
        self.nested(|parser| parser.level(0))
    }

    fn level(&mut self, level: usize) -> Parsed<Expression> {
        let Some(operators) = LEVELS.get(level) else {
            return self.signed();
        };
        let first = self.level(level + 1)?;
        let mut others = Vec::new();
        while let Some(&(_, operator)) = operators.iter().find(|(token, _)| self.eat(token)) {
            others.push((operator, self.level(level + 1)?));
        }
        Ok(chained(first, others))
    }

    fn signed(&mut self) -> Parsed<Expression> {
        if self.eat("-") {
            return Ok(Expression::Negated(self.nested(Self::signed)?.into()));
        }
        let first = self.path()?;
        let mut others = Vec::new();
        while self.eat("|") {
            others.push((Operator::Union, self.path()?));
        }
        Ok(chained(first, others))
    }

    fn path(&mut self) -> Parsed<Expression> {
        let mut steps = Vec::new();
        let origin = if let Some(primary) = self.primary()? {
            let predicates = self.predicates()?;
            if predicates.is_empty() && !self.is_at("/") {
                return Ok(primary);
            }
            Origin::Filtered(primary.into(), predicates)
        } else if self.is_at("/") {
            let after = self.rest[1..].trim_ascii_start();
            if !after.starts_with(|first| is_name_start(first) || "/*@.".contains(first)) {
                self.rest = after;
            }
            Origin::Document
        } else {
            steps.push(self.step()?);
            Origin::Context
        };
        loop {
            if self.eat("//") {
                steps.push(step(Axis::DescendantOrSelf));
            } else if !self.eat("/") {
                return Ok(Expression::Path(origin, steps));
            }
            steps.push(self.step()?);
        }
    }

    fn primary(&mut self) -> Parsed<Option<Expression>> {
        if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| Some(inner));
        }
        if self.is_at("'") || self.is_at("\"") {
            return self.literal().map(|text| Some(Expression::Literal(text)));
        }
        let (digits, rest) = self.rest.split_at(
            self.rest
                .bytes()
                .take_while(|byte| byte.is_ascii_digit() || *byte == b'.')
                .count(),
        );
        if let Ok(number) = digits.parse() {
            self.rest = rest;
            return Ok(Some(Expression::Number(number)));
        }
        let name = self.next_name();
        if !self.follows_name("(")
            || ["node", "text", "comment", "processing-instruction"].contains(&name)
        {
            return Ok(None);
        }
        let &(_, function, least, most) = FUNCTIONS
            .iter()
            .find(|known| known.0 == name)
            .ok_or_else(|| format!("`{name}()` is no function of XPath 1.0"))?;
        self.expect(name)?;
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() {
                self.expect(",")?;
            }
            arguments.push(self.expression()?);
        }
        if !(least..=most).contains(&arguments.len()) {
            return Err(format!(
                "`{name}()` cannot take {} arguments",
                arguments.len()
            ));
        }
        Ok(Some(Expression::Call(function, arguments)))
    }

    fn step(&mut self) -> Parsed<Step> {
        if self.eat("..") {
            return Ok(step(Axis::Parent));
        } else if self.eat(".") {
            return Ok(step(Axis::Itself));
        }
        let mut axis = if self.eat("@") {
            Axis::Attribute
        } else {
            Axis::Child
        };
        if axis == Axis::Child && self.follows_name("::") {
            let name = self.next_name();
            axis = AXES
                .iter()
                .find(|(own, _)| *own == name)
                .ok_or_else(|| format!("the axis `{name}` is not followed"))?
                .1;
            self.expect(name)?;
            self.expect("::")?;
        }
        Ok(Step {
            axis,
            test: self.node_test()?,
            predicates: self.predicates()?,
        })
    }

    fn node_test(&mut self) -> Parsed<NodeTest> {
        if self.eat("*") {
            return Ok(NodeTest::Name {
                namespace: None,
                local: None,
            });
        }
        let is_kind = self.follows_name("(");
        let name = self.name()?;
        if is_kind {
            self.expect("(")?;
            let test = match name {
                "node" => NodeTest::Node,
                "text" => NodeTest::Text,
                "comment" => NodeTest::Comment,
                "processing-instruction" => {
                    NodeTest::Instruction((!self.is_at(")")).then(|| self.literal()).transpose()?)
                }
                _ => return Err(format!("`{name}()` cannot be a step")),
            };
            return self.expect(")").map(|()| test);
        }
        // A name without a prefix is in no namespace.
        let Some(rest) = self.rest.strip_prefix(':') else {
            return Ok(NodeTest::Name {
                namespace: Some("".into()),
                local: Some(name.to_owned()),
            });
        };
        self.rest = rest;
        let (_, namespace) = self
            .bindings
            .iter()
            .rev()
            .find(|(prefix, _)| prefix == name)
            .ok_or_else(|| format!("the prefix `{name}` needs an xmlns() part before it"))?;
        let local = if self.eat("*") {
            None
        } else {
            Some(self.name()?.to_owned())
        };
        Ok(NodeTest::Name {
            namespace: Some(Arc::from(namespace.as_str())),
            local,
        })
    }

    fn name(&mut self) -> Parsed<&'a str> {
        let name = self.next_name();
        if !name.is_empty() && self.eat(name) {
            Ok(name)
        } else {
            Err(self.unexpected())
        }
    }

    fn predicates(&mut self) -> Parsed<Vec<Expression>> {
        let mut predicates = Vec::new();
        while self.eat("[") {
            predicates.push(self.expression()?);
            self.expect("]")?;
        }
        Ok(predicates)
    }

    fn literal(&mut self) -> Parsed<String> {
        let quote = ["\"", "'"]
            .into_iter()
            .find(|quote| self.eat(quote))
            .ok_or_else(|| self.unexpected())?;
        let (text, rest) = self.rest.split_once(quote).ok_or("a quote is not closed")?;
        self.rest = rest;
        Ok(text.to_owned())
    }
}
