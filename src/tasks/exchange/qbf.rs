//! The embedded solver on any QDIMACS, DIMACS or QCIR file.

use std::io::{self, Read, Write};
use std::path::Path;

use rustsat::types::Var;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::OrderedSet;
use crate::base::text::{Source, Syntax, open_file, unpacked};
use crate::game::options::Options;
use crate::logic::formula::{
    AndGraph, Cnf, Parsed, Quantifier, Wire, dimacs, is_qcir, qcir_reader, qdimacs_reader,
};
use crate::logic::solver::qbf;
use crate::logic::solver::qbf::Certified;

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
    /// If asked for: the winner's functions, as the text of an ASCII AIGER file. Its outputs are the winner's variables and its
    /// inputs the loser's, and its symbol table gives the number of each.
    pub certificate: Option<Vec<u8>>,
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

    /// Decides it, and gives a witness and a certificate. A circuit must have all its quantifiers in its prefix.
    ///
    /// ```
    /// use jwin::{Options, encode::Qbf};
    ///
    /// let opposite = Qbf::read("opposite", "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n-1 -2 0\n".as_bytes())?;
    /// let answer = opposite.solve_with_certificate(&Options::default())?;
    /// assert_eq!(answer.certificate.unwrap(), b"aag 1 1 0 1 0\n2\n3\ni0 1\no0 2\n");
    /// # Ok::<(), jwin::Error>(())
    /// ```
    pub fn solve_with_certificate(&self, options: &Options) -> Result<QbfAnswer> {
        let is_gate = self.gate_variables();
        let is_named = |variable: &Var| self.0.numbers[variable.idx()] <= self.0.declared_variables;
        let variables = (0..self.0.cnf.variables as u32).map(Var::new);
        if variables
            .filter(|variable| !is_gate[variable.idx()])
            .any(|variable| !is_named(&variable))
        {
            return Err(Error::options(
                "a quantifier inside the circuit has no one variable that a certificate could name; move it to the prefix",
            ));
        }
        let certified = qbf::certify(&self.0.cnf, &options.for_solvers(), &options.budget().stop);
        or_unknown(certified.and_then(
            |Certified {
                 is_true,
                 circuit,
                 values,
             }| {
                let variables_of = |wins: bool| {
                    let is_own =
                        |quantifier| (quantifier == Quantifier::Exists) == (is_true == wins);
                    let blocks = self
                        .0
                        .cnf
                        .prefix
                        .iter()
                        .filter(|block| is_own(block.quantifier));
                    Vec::from_iter(
                        blocks
                            .flat_map(|block| &block.variables)
                            .copied()
                            .filter(is_named),
                    )
                };
                let [inputs, outputs] = [false, true].map(variables_of);
                let wires = |variables: &[Var]| {
                    Vec::from_iter(variables.iter().map(|variable| values[variable.idx()]))
                };
                let names = |variables: &[Var]| {
                    Vec::from_iter(
                        variables
                            .iter()
                            .map(|variable| self.0.numbers[variable.idx()]),
                    )
                };
                let mut certificate = Vec::new();
                let graph = AndGraph::of(&circuit, &wires(&inputs), &wires(&outputs));
                let written =
                    graph.write_aiger(&names(&inputs), &names(&outputs), &mut certificate);
                written.map_err(|cause| Error::internal(&cause.to_string()))?;

                // The functions of an outermost block are constants.
                let always_true = outputs
                    .iter()
                    .filter(|variable| values[variable.idx()] == Wire::TRUE);
                let witness = self.witness(is_true, always_true.copied());
                Ok(QbfAnswer {
                    truth: Some(is_true),
                    witness,
                    certificate: Some(certificate),
                })
            },
        ))
    }

    /// For each variable, whether it stands for a gate of a circuit.
    fn gate_variables(&self) -> Vec<bool> {
        let mut is_gate = vec![false; self.0.cnf.variables];
        for (gate, _) in self
            .0
            .cnf
            .gates
            .iter()
            .flat_map(|gates| &gates.conjunctions)
        {
            is_gate[gate.vidx()] = true;
        }
        is_gate
    }

    fn decide(&self, wants_witness: bool, options: &Options) -> Result<QbfAnswer> {
        let outcome = qbf::solve(
            &self.0.cnf,
            wants_witness,
            &options.for_solvers(),
            &options.budget().stop,
        );
        or_unknown(outcome.map(|outcome| {
            let true_literals = outcome.witness.iter().filter(|literal| literal.is_pos());
            let mut witness = Vec::new();
            if wants_witness {
                witness = self.witness(outcome.is_true, true_literals.map(|literal| literal.var()));
            }
            QbfAnswer {
                truth: Some(outcome.is_true),
                witness,
                certificate: None,
            }
        }))
    }

    /// The literals of the file's outermost block if just these variables are true. There are none unless its player wins.
    fn witness(&self, is_true: bool, true_variables: impl Iterator<Item = Var>) -> Vec<i32> {
        let true_numbers: OrderedSet<u32> = true_variables
            .map(|variable| self.0.numbers[variable.idx()])
            .collect();
        let winning = self
            .0
            .outermost
            .iter()
            .filter(|(quantifier, _)| (*quantifier == Quantifier::Exists) == is_true);
        let literal = |number: &u32| {
            if true_numbers.contains(number) {
                *number as i32
            } else {
                -(*number as i32)
            }
        };
        winning
            .flat_map(|(_, numbers)| numbers)
            .map(literal)
            .collect()
    }
}

/// The same answer, with a time-out as one that has no value.
fn or_unknown(answer: Result<QbfAnswer>) -> Result<QbfAnswer> {
    match answer {
        Err(error) if error.kind() == ErrorKind::Timeout => Ok(QbfAnswer {
            truth: None,
            witness: Vec::new(),
            certificate: None,
        }),
        answer => answer,
    }
}
