//! Lists every way in which a new schema allows less than an old one, each with a document that shows it.
//!
//! In come two sides of a comparison. Out go breaks, and what could not be compared. It shares no search with the game that
//! proves a yes. Read `walk.rs` first.

mod attributes;
mod children;
mod comparison;
mod difference;
mod example;
mod grafting;
mod grouping;
mod identity;
mod letters;
mod listing;
mod markup;
mod model;
mod recipes;
mod repair;
mod walk;
mod wording;
mod words;
mod workbench;

pub(super) use listing::{Listed, Question, Wanted, list};
pub use model::{Break, BreakKind, Uncompared};
