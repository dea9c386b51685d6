//! The embedded solver on any QDIMACS or DIMACS file.

use std::io::{self, Read, Write};
use std::path::Path;

use crate::error::{ErrorKind, Result};
use crate::formula::qdimacs_reader::{self, Parsed};
use crate::formula::{Cnf, dimacs};
use crate::options::Options;
use crate::solver::qbf;
use crate::text::{Source, Syntax, open_file};

/// A quantified Boolean formula in prenex CNF. Free variables are existential and outermost.
pub struct Qbf(pub(crate) Parsed);

/// What the embedded solver found.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct QbfAnswer {
    /// The formula's value, or `None` if the time ran out.
    pub truth: Option<bool>,
    /// If asked for, and if the outermost block's player wins: values for that block with which it does.
    pub witness: Vec<i32>,
}

impl Qbf {
    /// Reads a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Qbf> {
        Qbf::read(&path.as_ref().display().to_string(), open_file(path.as_ref())?)
    }

    /// Reads from any reader. Messages call it `name`.
    pub fn read(name: &str, input: impl Read) -> Result<Qbf> {
        qdimacs_reader::parse(&Source::new(name, Box::new(input), Syntax::Plain).into_string()?, name)
            .map(Qbf)
    }

    pub(crate) fn of(cnf: Cnf) -> Qbf {
        let declared_variables = cnf.variables as u32;
        Qbf(Parsed { cnf, numbers: (1..=declared_variables).collect(), declared_variables })
    }

    /// Writes it as QDIMACS, with the variables numbered densely from 1.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        dimacs::write(&self.0.cnf, true, &[], &mut output)
    }

    /// The number of variables in the file's header.
    pub fn variables(&self) -> usize {
        self.0.declared_variables as usize
    }

    /// The number of clauses.
    pub fn clauses(&self) -> usize {
        self.0.cnf.clause_count()
    }

    /// Decides it. Of the options, those about the embedded solvers and the time count.
    pub fn solve(&self, options: &Options) -> Result<QbfAnswer> {
        self.decide(false, options)
    }

    /// Decides it and gives a witness, which rules out some preprocessing.
    pub fn solve_with_witness(&self, options: &Options) -> Result<QbfAnswer> {
        self.decide(true, options)
    }

    fn decide(&self, wants_witness: bool, options: &Options) -> Result<QbfAnswer> {
        match qbf::solve(&self.0.cnf, wants_witness, options, &options.budget().stop) {
            Ok(outcome) => {
                let number = |literal: &rustsat::types::Lit| {
                    self.0.numbers[literal.vidx()] as i32 * if literal.is_pos() { 1 } else { -1 }
                };
                Ok(QbfAnswer {
                    truth: Some(outcome.is_true),
                    witness: outcome.witness.iter().map(number).collect(),
                })
            }
            Err(error) if error.kind() == ErrorKind::Timeout => {
                Ok(QbfAnswer { truth: None, witness: Vec::new() })
            }
            Err(error) => Err(error),
        }
    }
}
