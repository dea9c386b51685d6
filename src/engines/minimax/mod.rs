//! The game with numbers in place of truth values: Juliet takes the best value, and Romeo the worst.
//!
//! In comes a position. Out go the cost of the cheapest strategy from there, the failures that it bears, or the chance of
//! a valid result, and the move that is best by those. Read `search.rs` first: it walks the tree of `positions.rs` for any
//! measure. `cost.rs`, `margin.rs` and `chance.rs` are the measures, and `chooser.rs` ranks two moves by them.
//! `by_diagram.rs` finds a cost in another way, to confirm it.

mod by_diagram;
mod chance;
mod chooser;
mod cost;
mod margin;
mod positions;
mod pumping;
mod search;
mod supply;
mod tariff;

pub(crate) use by_diagram::cost_by_diagram;
pub(crate) use chooser::{Chooser, Wishes};
pub(crate) use cost::{CostBounds, cost_bounds};
pub(crate) use positions::Open;
pub(crate) use tariff::{Cost, Tariff};
