//! Games with known answers: the paper's hardness reductions, scalable families and random games.
//!
//! In comes a formula, an automaton, a tiling or a seed. Out goes a [`Game`](crate::Game). The simplest is
//! [`chain()`], in `chain.rs`.

mod alternating;
mod chain;
mod intersection;
mod modes;
mod parts;
mod qbf;
pub(crate) mod random;
mod record;
mod tiling;

pub use alternating::{anwa_emptiness, anwa_membership};
pub use chain::chain;
pub use intersection::intersection;
pub use modes::{to_insertion, to_replacement};
pub(crate) use modes::{to_insertion_within, to_replacement_within};
pub use qbf::{qbf_anwa, qbf_stack, qbf_validation, qbf_validation_dtds};
pub use random::{Cell, random, random_with_failures};
pub use tiling::Tiling;

pub use record::{Planted, RecordFamily, record, record_with_failures};
