//! The fewest promises to narrow, so that a document becomes safe.
//!
//! To *narrow* a promise is to replace it by a part of it that is not empty. [`Game::repair`](crate::Game::repair) finds a
//! [`Repair`], which says what to ask of each service's owner, or else what stands in the way.

mod bounds;
mod changes;
mod differences;
mod find;
mod lacks;
mod model;
mod obstacles;
mod spelling;
mod trials;
mod widening;
mod wording;
mod writing;

pub(crate) use find::find;
pub use model::{Change, Narrowed, Obstacle, Progress, Remedy, Repair};
