//! What a MaxSAT solver prints: a result line `s`, a cost `o` for each better model, and the last model `v`.
//!
//! The model has one of three forms. The old one lists literals, as in `v 1 -2 3`. The new one is a row of bits, as in `v 101`. A
//! pseudo-Boolean solver names its variables, as in `v x1 -x2 x3`.

use std::io::{self, BufRead, Read};

use super::search::Search;
use crate::logic::formula::Wcnf;
use crate::logic::solver::answer::{Fault, LONGEST_LINE};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Optimum,
    /// It has a model, which need not be the cheapest.
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

#[derive(Default)]
pub(crate) struct WeightedAnswer {
    status: Option<Status>,
    /// The last cost, with its line.
    cost: Option<(u64, u64)>,
    /// The words of the last model.
    words: Vec<String>,
    model_line: u64,
    /// A cost has come since, so the next `v` line starts a new model.
    is_model_closed: bool,
    fault: Option<Fault>,
}

impl WeightedAnswer {
    /// Reads to the end, whatever comes. The formula has `variables` variables.
    pub fn read(mut output: impl BufRead, variables: usize) -> io::Result<WeightedAnswer> {
        let mut answer = WeightedAnswer::default();
        let mut text = Vec::new();
        let mut line = 0;
        while (&mut output)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut text)?
            > 0
        {
            line += 1;
            if answer.fault.is_none()
                && let Err(why) = answer.add_line(&String::from_utf8_lossy(&text), line, variables)
            {
                answer.fault = Some(Fault {
                    line,
                    why: why.to_owned(),
                });
            }
            text.clear();
        }
        Ok(answer)
    }

    fn add_line(&mut self, text: &str, line: u64, variables: usize) -> Result<(), &'static str> {
        let words: Vec<&str> = text.split_ascii_whitespace().collect();
        match words[..] {
            ["o", cost] => {
                self.cost = Some((
                    cost.parse().map_err(|_| "the cost is not a whole number")?,
                    line,
                ));
                self.is_model_closed = true;
            }
            ["v", ref values @ ..] => {
                if std::mem::take(&mut self.is_model_closed) || self.words.is_empty() {
                    self.words.clear();
                    self.model_line = line;
                }
                self.words
                    .extend(values.iter().map(|&word| word.to_owned()));
                if self.words.len() > variables + 1 {
                    return Err("the model has more values than the formula has variables");
                }
            }
            ["s", ref result @ ..] => {
                let status = match result {
                    ["OPTIMUM", "FOUND"] | ["OPTIMUM"] => Status::Optimum,
                    ["SATISFIABLE"] => Status::Satisfiable,
                    ["UNSATISFIABLE"] => Status::Unsatisfiable,
                    ["UNKNOWN"] => Status::Unknown,
                    _ => {
                        return Err(
                            "the result is none of OPTIMUM FOUND, SATISFIABLE, UNSATISFIABLE and UNKNOWN",
                        );
                    }
                };
                if *self.status.get_or_insert(status) != status {
                    return Err("two result lines contradict each other");
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether the solver has printed a result line.
    pub fn has_result(&self) -> bool {
        self.status.is_some()
    }

    /// What the answer shows, once its model and its cost are checked. That the model is the cheapest, or that there is
    /// none, rests on the solver's word.
    pub fn judged(&self, problem: &Wcnf) -> Result<Search, Fault> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let fault = |line: u64, why: String| Fault {
            line: line.max(1),
            why,
        };
        let has_model = self.model_line > 0;
        match self.status {
            None => {
                return Err(fault(
                    1,
                    "there is no result line, such as `s OPTIMUM FOUND`".into(),
                ));
            }
            Some(Status::Unsatisfiable) if has_model => {
                return Err(fault(
                    self.model_line,
                    "it calls the formula unsatisfiable, and gives a model".into(),
                ));
            }
            Some(Status::Unsatisfiable) => {
                return Ok(Search {
                    is_infeasible: true,
                    ..Search::default()
                });
            }
            Some(Status::Unknown) if !has_model => return Ok(Search::default()),
            Some(_) if !has_model => {
                return Err(fault(
                    1,
                    "there is no `v` line, so ask the solver to print its model".into(),
                ));
            }
            Some(_) => {}
        }
        let values = self
            .values(problem.hard.variables)
            .map_err(|why| fault(self.model_line, why))?;
        let is_true =
            |literal: &rustsat::types::Lit| values[literal.vidx()] == Some(literal.is_pos());
        if let Some(index) = problem
            .hard
            .clauses()
            .position(|clause| !clause.iter().any(is_true))
        {
            return Err(fault(
                self.model_line,
                format!(
                    "these values are no model: none satisfies hard clause {}",
                    index + 1
                ),
            ));
        }
        if let Some(index) = problem
            .linear
            .iter()
            .position(|sum| !sum.holds(|literal| is_true(&literal)))
        {
            let number = problem.hard.clause_count() + index + 1;
            return Err(fault(
                self.model_line,
                format!("these values are no model: they break constraint {number}"),
            ));
        }
        let choice: Vec<bool> = problem
            .priced
            .iter()
            .map(|(literal, _)| is_true(literal))
            .collect();
        let cost = problem.cost_of(&choice);
        if let Some((claimed, line)) = self.cost.filter(|(claimed, _)| *claimed != cost) {
            return Err(fault(
                line,
                format!("it gives the cost {claimed}, but its model costs {cost}"),
            ));
        }
        let lower_bound = if self.status == Some(Status::Optimum) {
            cost
        } else {
            0
        };
        Ok(Search {
            best: Some((choice, cost)),
            lower_bound,
            is_infeasible: false,
        })
    }

    /// The value of each variable, from the first.
    fn values(&self, variables: usize) -> Result<Vec<Option<bool>>, String> {
        // A list of literals has a digit above 1 or a sign, unless it is just the literal 1 with perhaps a final 0.
        let is_one_literal = self.words == ["1", "0"] && variables == 1;
        let bits = self.words.concat();
        if !is_one_literal && bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) {
            if bits.len() != variables {
                return Err(format!(
                    "the model has {} bits, but the formula has {variables} variables",
                    bits.len()
                ));
            }
            return Ok(bits.bytes().map(|bit| Some(bit == b'1')).collect());
        }
        let mut values = vec![None; variables];
        for word in self.words.iter().filter(|word| *word != "0") {
            let literal: i64 = word
                .replacen('x', "", 1)
                .parse()
                .map_err(|_| "the model has a word that is not a literal".to_owned())?;
            let index = usize::try_from(literal.unsigned_abs())
                .ok()
                .and_then(|variable| variable.checked_sub(1));
            let Some(value) = index.and_then(|index| values.get_mut(index)) else {
                return Err(format!(
                    "variable {} is not in the formula, which has {variables}",
                    literal.unsigned_abs()
                ));
            };
            if *value.get_or_insert(literal > 0) != (literal > 0) {
                return Err(format!(
                    "variable {} is both true and false",
                    literal.unsigned_abs()
                ));
            }
        }
        Ok(values)
    }
}
