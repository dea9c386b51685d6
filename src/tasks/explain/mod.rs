//! Why a document is safe or not: Juliet's strategy, or plays that she loses and the fault in each.
//!
//! [`Game::explain`](crate::Game::explain) takes a document, and gives an [`Explanation`]. Its text,
//! JSON and HTML show the same data. Start at [`Explanation`], in `model.rs`.

mod by_circuit;
mod by_solver;
mod by_states;
mod conditions;
mod find;
mod html;
mod long_replies;
mod model;
mod plays;
mod text;

pub(crate) use find::explain;
pub use model::{
    Action, Advice, CircuitCall, Ending, Explanation, Fact, Fault, Observation, Place, Play, Rule,
    Step, StrategyCircuit,
};

pub use crate::game::document::problem::Problem;
pub use crate::schema::grammar::Expected;
