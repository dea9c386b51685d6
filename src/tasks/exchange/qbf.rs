//! The embedded solver on any QDIMACS, DIMACS or QCIR file.

use std::io::{self, Read, Write};
use std::path::Path;

use crate::base::error::{ErrorKind, Result};
use crate::base::ids::OrderedSet;
use crate::base::text::{Source, Syntax, open_file, unpacked};
use crate::game::options::Options;
use crate::logic::formula::{
    Cnf, Parsed, Quantifier, dimacs, is_qcir, qcir_reader, qdimacs_reader,
};
use crate::logic::solver::qbf;

/// A quantified Boolean formula, as prenex CNF or as a circuit. Free variables are existential and outermost.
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
        Qbf::read(
            &path.as_ref().display().to_string(),
            open_file(path.as_ref())?,
        )
    }

    /// Reads QDIMACS, DIMACS or QCIR-G14 from any reader, perhaps compressed with gzip or xz. Messages call it `name`.
    pub fn read(name: &str, input: impl Read) -> Result<Qbf> {
        let text =
            Source::new(name, unpacked(name, Box::new(input))?, Syntax::Plain).into_string()?;
        if is_qcir(&text) {
            Options::default()
                .budget()
                .on_deep_stack(|budget| qcir_reader::parse(&text, name, budget))
        } else {
            qdimacs_reader::parse(&text, name)
        }
        .map(Qbf)
    }

    pub(crate) fn of(cnf: Cnf) -> Qbf {
        let variables = cnf.variables as u32;
        Qbf(Parsed::new(cnf, (1..=variables).collect(), variables))
    }

    /// Writes it as QDIMACS, with the variables numbered densely from 1.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        dimacs::write(&self.0.cnf, true, &[], &mut output)
    }

    /// The number of variables in the file's header. For a circuit, its variables and gates.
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
        match qbf::solve(
            &self.0.cnf,
            wants_witness,
            &options.for_solvers(),
            &options.budget().stop,
        ) {
            Ok(outcome) => {
                let is_true: OrderedSet<u32> = outcome
                    .witness
                    .iter()
                    .filter(|literal| literal.is_pos())
                    .map(|literal| self.0.numbers[literal.vidx()])
                    .collect();
                let winning = self.0.outermost.iter().filter(|block| {
                    wants_witness && (block.0 == Quantifier::Exists) == outcome.is_true
                });
                let literal = |number: &u32| {
                    if is_true.contains(number) {
                        *number as i32
                    } else {
                        -(*number as i32)
                    }
                };
                Ok(QbfAnswer {
                    truth: Some(outcome.is_true),
                    witness: winning.flat_map(|block| &block.1).map(literal).collect(),
                })
            }
            Err(error) if error.kind() == ErrorKind::Timeout => Ok(QbfAnswer {
                truth: None,
                witness: Vec::new(),
            }),
            Err(error) => Err(error),
        }
    }
}
