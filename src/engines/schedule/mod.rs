//! Decides which engine runs when, for how long, and which one takes over.
//!
//! In come a game, a document and the options. Out goes a verdict, a formula, the means for a strategy, or a plan's
//! problem. No task picks an engine for itself. Read `attempt.rs` first, and then `verdict.rs`.

mod attempt;
pub(crate) mod choice;
mod costs;
mod formulas;
mod oracle;
mod plans;
mod proofs;
mod repairs;
mod running;
mod solving;
mod strategies;
mod tolerance;
mod two_games;
mod verdict;

pub(crate) use formulas::{Builder, Built};
pub(crate) use oracle::Oracle;
pub(crate) use plans::{Need, confirm, minimise_plan, plan_problem};
pub(crate) use proofs::{Goal, certificate_by_formula};
pub(crate) use repairs::{Fewest, Repairer, fewest_to_narrow};
pub(crate) use solving::{solve, solve_opened};
pub(crate) use strategies::{
    Means, by_either_means, by_native_engine, in_most_detail, oracle_for_wanted_calls,
};
pub(crate) use two_games::{Played, Settled, settle};

pub(crate) use tolerance::{Asked, Tolerance, most_failures};

pub(crate) use costs::{chooser, chooser_if_feasible, confirm_cost, cost_of_plan};
