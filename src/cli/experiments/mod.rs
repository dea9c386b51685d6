//! Many runs of the library: `compare`'s measurements and `crosscheck`'s campaigns.
//!
//! In come games and a matrix of configurations. Out go records, scores and a plot. Read [`journal`] first.

pub mod cactus;
pub mod campaign;
pub mod configuration;
pub mod fingerprint;
pub mod journal;
pub mod merge;
pub mod run;
pub mod scores;
