//! Reads QDIMACS and DIMACS as other tools write them, but never a file that is cut short.

use rustsat::types::{Lit, Var};

use super::cnf::{Cnf, Quantifier};
use super::parsed::{Parsed, error_at};
use crate::base::error::{Error, Result};
use crate::base::ids::{OrderedMap, OrderedSet};

struct Parser<'a> {
    text: &'a str,
    file: &'a str,
    rest: &'a str,
}

pub(crate) fn parse(text: &str, file: &str) -> Result<Parsed> {
    let mut parser = Parser {
        text,
        file,
        rest: text,
    };
    let (declared_variables, declared_clauses) = parser.header()?;
    let mut quantified: OrderedMap<u32, (Quantifier, usize)> = OrderedMap::default();
    let mut token = parser.token();
    let mut last_block = None;
    while let Some(quantifier) = [("e", Quantifier::Exists), ("a", Quantifier::ForAll)]
        .iter()
        .find(|kind| kind.0 == token)
        .map(|kind| kind.1)
    {
        loop {
            token = parser.token();
            let number = match parser.literal(token, declared_variables)? {
                0 => break,
                ..0 => {
                    return Err(
                        parser.error(token, "a quantifier takes variables, not negative literals")
                    );
                }
                number => number.unsigned_abs(),
            };
            let block = match last_block {
                Some((last, index)) if last != quantifier => (quantifier, index + 1),
                same => same.unwrap_or((quantifier, 0)),
            };
            last_block = Some(block);
            if *quantified.entry(number).or_insert(block) != block {
                return Err(parser.error(token, format!("variable {number} is quantified twice")));
            }
        }
        token = parser.token();
    }

    let mut numbers: OrderedSet<u32> = quantified.keys().copied().collect();
    let mut cnf = Cnf::default();
    let mut clause = Vec::new();
    // The SATLIB files end with a percent sign.
    while !token.is_empty() && token != "%" {
        if cnf.clause_count() as u64 == declared_clauses {
            return Err(parser.error(
                token,
                format!("the header promises {declared_clauses} clauses, and here is one more"),
            ));
        }
        match parser.literal(token, declared_variables)? {
            0 => cnf.add_clause(clause.drain(..)),
            literal => clause.push(Lit::new(
                numbers.insert_full(literal.unsigned_abs()).0 as u32,
                literal < 0,
            )),
        }
        token = parser.token();
    }
    if !clause.is_empty() {
        return Err(parser.error(token, "the last clause does not end with 0"));
    }
    if cnf.clause_count() as u64 != declared_clauses {
        return Err(parser.error(
            token,
            format!(
                "the header promises {declared_clauses} clauses, but the file ends after {}",
                cnf.clause_count()
            ),
        ));
    }
    cnf.variables = numbers.len();
    // Free variables are existential and outermost.
    let free = (quantified.len()..numbers.len()).map(|index| (index, Quantifier::Exists));
    for (index, quantifier) in free.chain(quantified.values().map(|block| block.0).enumerate()) {
        cnf.quantify(quantifier, Var::new(index as u32));
    }
    Ok(Parsed::new(
        cnf,
        numbers.into_iter().collect(),
        declared_variables,
    ))
}

impl<'a> Parser<'a> {
    /// The next word outside comments; empty at the end.
    fn token(&mut self) -> &'a str {
        loop {
            self.rest = self.rest.trim_ascii_start();
            let length = self
                .rest
                .bytes()
                .position(|byte| byte.is_ascii_whitespace())
                .unwrap_or(self.rest.len());
            let (token, rest) = self.rest.split_at(length);
            // A quantifier may touch its first variable.
            if let [b'e' | b'a', b'0'..=b'9', ..] = token.as_bytes() {
                self.rest = &self.rest[1..];
                return &token[..1];
            }
            if !token.starts_with('c') {
                self.rest = rest;
                return token;
            }
            self.rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        }
    }

    fn header(&mut self) -> Result<(u32, u64)> {
        let p = self.token();
        let cnf = self
            .rest
            .trim_ascii_start()
            .strip_prefix("cnf")
            .map(|rest| self.rest = rest);
        let [variables, clauses] = [(); 2].map(|()| self.token());
        match (
            p,
            cnf,
            variables.parse::<i32>().map(u32::try_from),
            clauses.parse(),
        ) {
            ("p", Some(()), Ok(Ok(variables)), Ok(clauses)) => Ok((variables, clauses)),
            _ => Err(self.error(p, "expected the header `p cnf VARIABLES CLAUSES`")),
        }
    }

    fn literal(&self, token: &str, variables: u32) -> Result<i32> {
        match token.parse::<i32>() {
            Ok(literal) if literal.unsigned_abs() <= variables => Ok(literal),
            Ok(literal) => Err(self.error(
                token,
                format!(
                    "variable {} is above the header's {variables}",
                    literal.unsigned_abs()
                ),
            )),
            Err(_) if matches!(token, "e" | "a") => Err(self.error(
                token,
                "a quantifier must start its own line, before the first clause",
            )),
            Err(_) if token.is_empty() => {
                Err(self.error(token, "the file ends inside a quantifier line"))
            }
            Err(_) => Err(self.error(
                token,
                format!(
                    "expected a literal, found `{}`",
                    token.chars().take(20).collect::<String>()
                ),
            )),
        }
    }

    /// `token` is a slice of the text.
    fn error(&self, token: &str, message: impl Into<String>) -> Error {
        error_at(token, self.text, self.file, message)
    }
}
