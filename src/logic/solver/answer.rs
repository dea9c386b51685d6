//! What a SAT or QBF solver prints: its result line and its values.
//!
//! Solvers keep only loosely to the competition formats, so the reader takes all of these:
//!
//! | solver | result | values |
//! |---|---|---|
//! | CaDiCaL, PicoSAT | `s SATISFIABLE` | `v 1 -2 0` |
//! | Z3 | `s SATISFIABLE` or `sat` | `v 1 -2` or `1 -2`, without the 0 |
//! | MiniSat's result file | `SAT` | `1 -2 0` |
//! | DepQBF, CAQE | `s cnf 1 5 9` | `V 1 0` or `V 1`, one to a line |
//! | QFun | `s cnf 1` | `v +1 -2`, or a bare `v` |
//! | Qute | `SAT` | `1 -2 4.e 0`, where `4.e` is a variable of its own for gate 4 |

use std::io::{self, BufRead, Read};
use std::num::NonZeroI32;

use rustsat::types::Lit;

use crate::logic::formula::Cnf;

/// Longer lines are read in pieces, so that endless output cannot fill the memory.
pub(super) const LONGEST_LINE: u64 = 64 << 20;
/// How many characters of a line, and of a word, a message quotes.
const QUOTED_LINE: usize = 200;
const QUOTED_WORD: usize = 20;

/// What a result line says of the formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    True,
    False,
    Unknown,
}

/// The size of a formula, as a QDIMACS result line repeats it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Size {
    pub variables: usize,
    pub clauses: usize,
}

/// A line of the output that makes no sense.
#[derive(Debug, Clone)]
pub(crate) struct Fault {
    pub line: u64,
    pub why: String,
}

/// All that one run of a solver has printed.
#[derive(Default)]
pub(crate) struct Answer {
    pub claim: Option<Claim>,
    pub size: Option<Size>,
    /// The first line that makes no sense for any formula.
    pub fault: Option<Fault>,
    /// The first value for a variable that the formula lacks. A preprocessor may have added that variable.
    pub stray_value: Option<Fault>,
    /// The first line that is meant to give values, even if it gives none.
    pub first_value_line: Option<u64>,
    /// The last line of values, if it lacks the final 0.
    pub unfinished_line: Option<u64>,
    pub last_line: String,
    /// The value of each variable, by its number. There is no variable 0.
    values: Vec<Option<bool>>,
    /// It has values in one of the forms that SAT solvers use.
    has_model_lines: bool,
    /// The result line has the form `s cnf`, which only QBF solvers use.
    has_quantified_result: bool,
    /// The line before was a bare `SAT`, after which values may come without a `v`.
    follows_bare_result: bool,
    lines: u64,
}

impl Answer {
    /// Reads to the end, whatever comes. The formula has `variables` variables.
    pub fn read(mut output: impl BufRead, variables: usize) -> io::Result<Answer> {
        let mut answer = Answer::default();
        let mut line = Vec::new();
        while (&mut output)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line)?
            > 0
        {
            answer.lines += 1;
            if let Err(why) = answer.add_line(String::from_utf8_lossy(&line).trim(), variables) {
                answer.fault.get_or_insert(Fault {
                    line: answer.lines,
                    why,
                });
            }
            line.clear();
        }
        Ok(answer)
    }

    /// Whether the values are written as a SAT solver writes a whole model. A QBF solver gives only those of
    /// the outermost block, and may leave out any that its preprocessing has settled.
    pub fn promises_model(&self) -> bool {
        self.has_model_lines && !self.has_quantified_result
    }

    pub fn has_values(&self) -> bool {
        !self.values.is_empty()
    }

    pub fn forget_values(&mut self) {
        self.values.clear();
        self.has_model_lines = false;
    }

    /// The value of a literal in DIMACS numbering, or `None` if the answer leaves it open.
    pub fn value(&self, literal: i32) -> Option<bool> {
        let of_variable = (*self.values.get(literal.unsigned_abs() as usize)?)?;
        Some(of_variable == (literal > 0))
    }

    /// Whether all literals are true, or `None` if the answer leaves that open.
    pub fn all_hold(&self, literals: &[i32]) -> Option<bool> {
        literals
            .iter()
            .try_fold(true, |all, &literal| Some(all && self.value(literal)?))
    }

    /// The index of the first clause in which every literal is false.
    pub fn falsified_clause(&self, cnf: &Cnf) -> Option<usize> {
        let is_false = |literal: &Lit| self.value(literal.to_ipasir()) == Some(false);
        cnf.clauses().position(|clause| clause.iter().all(is_false))
    }

    /// The index of the first clause in which no literal is true.
    pub fn unsatisfied_clause(&self, cnf: &Cnf) -> Option<usize> {
        let is_true = |literal: &Lit| self.value(literal.to_ipasir()) == Some(true);
        cnf.clauses().position(|clause| !clause.iter().any(is_true))
    }

    fn add_line(&mut self, line: &str, variables: usize) -> Result<(), String> {
        if !line.is_empty() {
            self.last_line = line.chars().take(QUOTED_LINE).collect();
        }
        let words: Vec<&str> = line.split_ascii_whitespace().collect();
        let starts_with_number = words
            .first()
            .is_some_and(|word| word.parse::<i32>().is_ok() || is_gate_name(word));
        let has_bare_values = self.follows_bare_result && starts_with_number;
        self.follows_bare_result = line.eq_ignore_ascii_case("SAT");
        match words[..] {
            [letter @ ("v" | "V"), ref literals @ ..] => {
                self.has_model_lines |= letter == "v";
                self.assign(literals, variables)
            }
            _ if has_bare_values => {
                // Only Qute names gates, and it gives no more than the outermost block.
                let names_gates = words.iter().any(|word| is_gate_name(word));
                self.has_model_lines |= words != ["0"] && !names_gates;
                self.assign(&words, variables)
            }
            _ => self.add_result(&words),
        }
    }

    /// Takes the claim of a result line, and passes over any other line.
    fn add_result(&mut self, words: &[&str]) -> Result<(), String> {
        let claim = match *words {
            ["s", "cnf", result, ref size @ ..] => {
                self.has_quantified_result = true;
                if let [variables, clauses] = size
                    && let Ok(variables) = variables.parse()
                    && let Ok(clauses) = clauses.parse()
                {
                    self.size = Some(Size { variables, clauses });
                }
                match result {
                    "1" => Claim::True,
                    "0" => Claim::False,
                    "-1" => Claim::Unknown,
                    _ => return Ok(()),
                }
            }
            // CAQE gives its result in a comment unless it is asked for QDIMACS output.
            [
                "c",
                word @ ("Satisfiable" | "Unsatisfiable" | "UNKNOWN" | "Unknown"),
            ]
            | ["s" | "r", word]
            | [word] => match &*word.to_ascii_uppercase() {
                "SAT" | "SATISFIABLE" => Claim::True,
                "UNSAT" | "UNSATISFIABLE" => Claim::False,
                "UNKNOWN" | "UNDEF" | "INDET" | "INDETERMINATE" => Claim::Unknown,
                _ => return Ok(()),
            },
            _ => return Ok(()),
        };
        if *self.claim.get_or_insert(claim) != claim {
            return Err("two result lines contradict each other".into());
        }
        Ok(())
    }

    fn assign(&mut self, words: &[&str], variables: usize) -> Result<(), String> {
        self.first_value_line.get_or_insert(self.lines);
        self.unfinished_line = (words.last() != Some(&"0")).then_some(self.lines);
        for &word in words {
            if word == "0" || is_gate_name(word) {
                continue;
            }
            let Ok(literal) = word.parse().map(NonZeroI32::get) else {
                let start: String = word.chars().take(QUOTED_WORD).collect();
                return Err(format!("`{start}` is not a literal"));
            };
            let variable = literal.unsigned_abs() as usize;
            if variable > variables {
                let why =
                    format!("variable {variable} is not in the formula, which has {variables}");
                self.stray_value.get_or_insert(Fault {
                    line: self.lines,
                    why,
                });
                continue;
            }
            self.values
                .resize(self.values.len().max(variable + 1), None);
            if *self.values[variable].get_or_insert(literal > 0) != (literal > 0) {
                return Err(format!("variable {variable} is both true and false"));
            }
        }
        Ok(())
    }
}

/// Whether a word is one of the two variables that Qute makes for a gate, such as `4.e` or `-4.a`.
fn is_gate_name(word: &str) -> bool {
    match word.split_once('.') {
        Some((gate, "e" | "a")) => gate.parse::<i32>().is_ok(),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_of_gate_names_is_no_model() {
        let answer = Answer::read("SAT\n4.e 0\n".as_bytes(), 3).unwrap();
        assert!(!answer.promises_model());
    }

    #[test]
    fn every_dialect_gives_the_same_values() {
        for printed in [
            "c banner\ns SATISFIABLE\nv 1\nv -2 0\n",
            "s SATISFIABLE\nv 1 -2 \n",
            "sat\n1 -2 \n",
            "SAT\n1 -2 0\n",
            "s cnf 1 3 4\nV 1 0\nV -2 0\n",
            "s cnf 1 3 4\nV 1\nV -2\n",
            "s cnf 1\nv +1 -2\n",
            "SAT\n-4.e 1 -2 5.a 0\n",
        ] {
            let answer = Answer::read(printed.as_bytes(), 3).unwrap();
            assert_eq!(answer.claim, Some(Claim::True), "{printed}");
            assert_eq!(
                [1, 2, 3].map(|variable| answer.value(variable)),
                [Some(true), Some(false), None],
                "{printed}"
            );
            assert!(
                answer.fault.is_none() && answer.stray_value.is_none(),
                "{printed}"
            );
        }
    }
}
