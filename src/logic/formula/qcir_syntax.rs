//! The statements of a QCIR-G14 file, prenex or not, cleansed or not.

use super::cnf::Quantifier;
use super::parsed::error_at;
use crate::base::error::{Error, Result};
use crate::base::ids::OrderedMap;

/// A name by its index, and whether it is negated.
pub(super) type Literal = (usize, bool);

pub(super) enum Gate {
    And(Vec<Literal>),
    Or(Vec<Literal>),
    Xor([Literal; 2]),
    IfThenElse([Literal; 3]),
    Quantified(Quantifier, Vec<usize>, Literal),
}

pub(super) struct Statements<'a> {
    /// In the order of first mention, which is where the key lies in the text. `None` for a variable.
    pub names: OrderedMap<&'a str, Option<Gate>>,
    /// Free variables count as existential.
    pub prefix: Vec<(Quantifier, usize)>,
    pub output: Literal,
    /// In the order of their definitions.
    pub gates: Vec<usize>,
}

struct Parser<'a> {
    text: &'a str,
    file: &'a str,
    rest: &'a str,
    names: OrderedMap<&'a str, Option<Gate>>,
}

impl Gate {
    pub fn operands(&self) -> &[Literal] {
        match self {
            Gate::And(operands) | Gate::Or(operands) => operands,
            Gate::Xor(operands) => operands,
            Gate::IfThenElse(operands) => operands,
            Gate::Quantified(_, _, body) => std::slice::from_ref(body),
        }
    }
}

/// Whether a formula's text is QCIR and not QDIMACS. Some tools leave the header out.
pub(crate) fn is_qcir(text: &str) -> bool {
    let start = text.trim_ascii_start();
    let opens_with = |word: &str| {
        start
            .get(..word.len())
            .is_some_and(|found| found.eq_ignore_ascii_case(word))
    };
    ["#", "free", "exists", "forall", "output"]
        .into_iter()
        .any(opens_with)
}

fn quantifier(keyword: &str) -> Option<Quantifier> {
    [
        ("exists", Quantifier::Exists),
        ("forall", Quantifier::ForAll),
    ]
    .into_iter()
    .find(|known| keyword.eq_ignore_ascii_case(known.0))
    .map(|known| known.1)
}

pub(super) fn parse<'a>(text: &'a str, file: &'a str) -> Result<Statements<'a>> {
    let mut parser = Parser {
        text,
        file,
        rest: text,
        names: OrderedMap::default(),
    };
    let mut prefix = Vec::new();
    let mut gates = Vec::new();
    let output = loop {
        let keyword = parser.name("`exists`, `forall` or `output`")?;
        if keyword.eq_ignore_ascii_case("output") {
            parser.expect("(")?;
            break parser.spelled_literal()?;
        }
        let free = (keyword.eq_ignore_ascii_case("free") && prefix.is_empty())
            .then_some(Quantifier::Exists);
        let quantifier = quantifier(keyword)
            .or(free)
            .ok_or_else(|| parser.error(keyword, "expected `exists`, `forall` or `output`"))?;
        parser.expect("(")?;
        prefix.extend(
            parser
                .list(")", |parser| {
                    parser
                        .name("a variable")
                        .and_then(|name| parser.declare(name, None))
                })?
                .into_iter()
                .map(|variable| (quantifier, variable)),
        );
    };
    parser.expect(")")?;
    while !parser.skip_space().is_empty() {
        let name = parser.name("a gate's name")?;
        parser.expect("=")?;
        let gate = parser.gate()?;
        gates.push(parser.declare(name, Some(gate))?);
    }
    let output = (
        parser
            .names
            .get_index_of(output.0)
            .ok_or_else(|| parser.error(output.0, "the output is neither a gate nor a variable"))?,
        output.1,
    );
    Ok(Statements {
        names: parser.names,
        prefix,
        output,
        gates,
    })
}

impl<'a> Parser<'a> {
    fn error(&self, token: &str, message: impl Into<String>) -> Error {
        error_at(token, self.text, self.file, message)
    }

    fn skip_space(&mut self) -> &'a str {
        self.rest = self.rest.trim_ascii_start();
        while self.rest.starts_with('#') {
            self.rest =
                self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..].trim_ascii_start();
        }
        self.rest
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_space()
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn unexpected(&self, expected: &str) -> Error {
        let found = self
            .rest
            .chars()
            .next()
            .map_or("the end of the file".to_owned(), |found| {
                format!("`{found}`")
            });
        self.error(self.rest, format!("expected {expected}, found {found}"))
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{token}`")))
        }
    }

    fn name(&mut self, expected: &str) -> Result<&'a str> {
        let length = self
            .skip_space()
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
            .count();
        let name;
        (name, self.rest) = self.rest.split_at(length);
        if name.is_empty() {
            Err(self.unexpected(expected))
        } else {
            Ok(name)
        }
    }

    fn declare(&mut self, name: &'a str, gate: Option<Gate>) -> Result<usize> {
        if self.names.contains_key(name) {
            return Err(self.error(
                name,
                format!("`{name}` is already quantified, defined or used; a gate must come before its uses"),
            ));
        }
        Ok(self.names.insert_full(name, gate).0)
    }

    fn list<T>(
        &mut self,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.unexpected(&format!("`,` or `{end}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn spelled_literal(&mut self) -> Result<(&'a str, bool)> {
        let is_negated = self.eat("-");
        Ok((self.name("a variable or a gate")?, is_negated))
    }

    /// A new name is a variable, which a later gate may quantify.
    fn mentioned(&mut self, name: &'a str) -> usize {
        self.names
            .get_index_of(name)
            .unwrap_or_else(|| self.names.insert_full(name, None).0)
    }

    fn literal(&mut self) -> Result<Literal> {
        self.spelled_literal()
            .map(|(name, is_negated)| (self.mentioned(name), is_negated))
    }

    fn bound_variable(&mut self) -> Result<usize> {
        let name = self.name("a variable")?;
        let index = self.mentioned(name);
        if self.names[index].is_some() {
            Err(self.error(
                name,
                format!("`{name}` is a gate, and cannot be quantified"),
            ))
        } else {
            Ok(index)
        }
    }

    fn gate(&mut self) -> Result<Gate> {
        let kind = self.name("a kind of gate")?;
        self.expect("(")?;
        if let Some(quantifier) = quantifier(kind) {
            let gate = Gate::Quantified(
                quantifier,
                self.list(";", Parser::bound_variable)?,
                self.literal()?,
            );
            return self.expect(")").map(|()| gate);
        }
        let operands = self.list(")", Parser::literal)?;
        match (&*kind.to_ascii_lowercase(), &*operands) {
            ("and", _) => Ok(Gate::And(operands)),
            ("or", _) => Ok(Gate::Or(operands)),
            ("xor", &[one, other]) => Ok(Gate::Xor([one, other])),
            ("ite", &[condition, then, otherwise]) => {
                Ok(Gate::IfThenElse([condition, then, otherwise]))
            }
            ("xor" | "ite", _) => {
                Err(self.error(kind, "`xor` takes two operands, and `ite` three"))
            }
            _ => Err(self.error(
                kind,
                "expected `and`, `or`, `xor`, `ite`, `exists` or `forall`",
            )),
        }
    }
}
