//! Writes a proof of the least cost for VeriPB 3, by running the core-guided search with a solver that keeps a record.
//!
//! The proof defines each variable of a counter by the sum that it speaks of, derives the counters' clauses from those
//! definitions, and then repeats the solver's steps. Each core gives an inequality, and their weighted sum is the bound
//! (Berg, Bogaerts, Nordström, Oertel and Vandesande, 2023).

use std::fmt::Write;

use rustc_hash::FxHashMap;
use rustsat::types::{Lit, Var};

use super::cores::{Cores, Paid};
use super::counters::{AtLeast, Counters, Rule};
use super::search::News;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::logic::formula::Wcnf;
use crate::logic::solver::recording::{Known, Record};
use crate::logic::solver::sat;
use crate::logic::solver::settings::SolverSettings;

/// The error for a choice that was to be proved the cheapest, and is not.
pub(super) fn not_the_cheapest() -> Error {
    Error::new(
        ErrorKind::Solver,
        "the plan that was found is not the cheapest of its formula",
    )
}

pub(super) fn proof(
    problem: &Wcnf,
    cheapest: Option<&[bool]>,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<Vec<u8>> {
    let cost = cheapest.map(|choice| problem.cost_of(choice));
    let (solver, recorder) = sat::recording(settings)?;
    let mut cores = Cores::new(problem, &[], solver.start(stop)?)?;
    let mut bound = Some(0);
    cores.run(&mut |news| {
        match news {
            News::Bound(higher) => bound = Some(higher),
            News::Infeasible => bound = None,
            News::Choice(_) => {}
        }
        bound != cost && stop.check().is_ok()
    })?;
    stop.check()?;
    if bound != cost {
        return Err(not_the_cheapest());
    }
    let (counters, paid) = cores.into_reasons();

    let mut proof = Proof::new(problem.hard.clause_count(), &counters);
    proof.define_outputs();
    let rules: Vec<Constraint> = counters
        .rules
        .iter()
        .map(|rule| proof.derive_rule(rule))
        .collect();
    proof.repeat_steps(&recorder.finish()?, &rules);
    let conclusion = match cheapest.zip(cost) {
        Some((choice, cost)) => format!(
            "{cost} : {} {cost} : {}",
            proof.add_up(&paid),
            model(problem, choice, settings, stop)?
        ),
        None => format!("INF : {} INF", proof.step(format_args!("rup >= 1"))),
    };
    let ending =
        format!("output NONE;\nconclusion BOUNDS {conclusion};\nend pseudo-Boolean proof;\n");
    Ok((proof.text + &ending).into_bytes())
}

/// The values of all variables in a model with this choice of the priced literals.
fn model(
    problem: &Wcnf,
    choice: &[bool],
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<String> {
    let mut solver = sat::loaded(&problem.hard, &sat::chosen(settings)?, stop)?;
    let chosen = problem.priced.iter().zip(choice);
    let chosen = chosen.map(|(&(literal, _), &is_true)| if is_true { literal } else { !literal });
    if !solver.solve(&Vec::from_iter(chosen))? {
        return Err(Error::internal("the cheapest choice has no model"));
    }
    let mut values = Vec::new();
    for variable in (0..problem.hard.variables as u32).map(Var::new) {
        values.push(name(variable.lit(!solver.holds(variable)?)));
    }
    Ok(values.join(" "))
}

/// The number of a constraint in the proof. The hard clauses come first, from 1.
type Constraint = usize;

struct Proof<'a> {
    text: String,
    hard_clauses: usize,
    latest: Constraint,
    counters: &'a Counters,
    definitions: FxHashMap<AtLeast, Definition>,
}

/// The two constraints that tie the variable of a statement to its sum.
#[derive(Clone, Copy)]
struct Definition {
    /// If the variable is true, enough literals are.
    if_true: Constraint,
    /// If it is false, too few are.
    if_false: Constraint,
}

pub(super) fn name(literal: Lit) -> String {
    format!(
        "{}x{}",
        if literal.is_neg() { "~" } else { "" },
        literal.vidx() + 1
    )
}

/// The sum of some literals, as VeriPB writes it.
fn sum(literals: impl IntoIterator<Item = Lit>) -> String {
    literals
        .into_iter()
        .map(|literal| format!("1 {} ", name(literal)))
        .collect()
}

impl<'a> Proof<'a> {
    fn new(hard_clauses: usize, counters: &'a Counters) -> Proof<'a> {
        Proof {
            text: format!("pseudo-Boolean proof version 3.0\nf {hard_clauses};\n"),
            hard_clauses,
            latest: hard_clauses,
            counters,
            definitions: FxHashMap::default(),
        }
    }

    /// Writes a line that derives a constraint.
    fn step(&mut self, line: std::fmt::Arguments<'_>) -> Constraint {
        // Writing to a string cannot fail.
        _ = writeln!(self.text, "{line};");
        self.latest += 1;
        self.latest
    }

    fn define_outputs(&mut self) {
        for (&statement, &output) in &self.counters.outputs {
            let counted = self.counters.counted(statement);
            let least = statement.least;
            let least_false = counted.len() - least + 1;
            let variable = name(output);
            let trues = sum(counted.iter().copied());
            let falses = sum(counted.iter().map(|&literal| !literal));
            let if_true = self.step(format_args!(
                "red {trues}{least} ~{variable} >= {least} : {variable} -> 0"
            ));
            let if_false = self.step(format_args!(
                "red {falses}{least_false} {variable} >= {least_false} : {variable} -> 1"
            ));
            self.definitions
                .insert(statement, Definition { if_true, if_false });
        }
    }

    /// In the sum of the definitions the counted literals cancel out, and the clause then follows at once.
    fn derive_rule(&mut self, rule: &Rule) -> Constraint {
        let mut added = self.definitions[&rule.conclusion].if_false.to_string();
        for definition in rule
            .premises
            .iter()
            .filter_map(|premise| self.definitions.get(premise))
        {
            added += &format!(" {} +", definition.if_true);
        }
        let total = self.step(format_args!("pol {added}"));
        let premises = rule
            .premises
            .iter()
            .filter_map(|&premise| self.counters.literal(premise));
        let clause = sum(premises
            .map(|premise| !premise)
            .chain(self.counters.literal(rule.conclusion)));
        self.step(format_args!("rup {clause}>= 1 : {total}"))
    }

    /// The solver was given the hard clauses, and then those of the counters, which are the constraints `rules`.
    fn repeat_steps(&mut self, record: &Record, rules: &[Constraint]) {
        let first = self.latest + 1;
        for derived in &record.derived {
            let clause = sum(derived
                .clause
                .iter()
                .filter_map(|&literal| Lit::from_ipasir(literal).ok()));
            let mut reasons = String::new();
            for &reason in &derived.reasons {
                let constraint = match reason {
                    Known::Given(index) if (index as usize) < self.hard_clauses => {
                        index as usize + 1
                    }
                    Known::Given(index) => rules[index as usize - self.hard_clauses],
                    Known::Derived(index) => first + index as usize,
                };
                _ = write!(reasons, " {constraint}");
            }
            self.step(format_args!("rup {clause}>= 1 : ~{reasons}"));
        }
    }

    /// Derives the constraint that the cost is at least what was paid for the cores.
    fn add_up(&mut self, paid: &[Paid]) -> Constraint {
        let mut total = self.step(format_args!("rup >= 0")).to_string();
        for &Paid { row, price } in paid {
            // This says that the true literals of the core are at least one, and one more for each true output.
            let mut counted = self.step(format_args!(
                "rup {}>= 1",
                sum(self.counters.rows[row].iter().copied())
            ));
            for least in 2.. {
                let Some(&Definition { if_true, .. }) =
                    self.definitions.get(&self.counters.in_row(row, least))
                else {
                    break;
                };
                counted = self.step(format_args!(
                    "pol {counted} {} * {if_true} + {least} d",
                    least - 1
                ));
            }
            total += &format!(" {counted} {price} * +");
        }
        self.step(format_args!("pol {total}"))
    }
}
