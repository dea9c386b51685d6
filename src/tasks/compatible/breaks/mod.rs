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
mod ids;
mod letters;
mod lister;
mod listing;
mod markup;
mod meaning;
mod model;
mod recipes;
mod repair;
mod walk;
mod whole;
mod wording;
mod words;
mod workbench;

pub(super) use lister::{Listed, Loss, Question, Wanted};
pub(super) use listing::list;
pub use model::{Break, BreakKind, Uncompared};
