//! Games with known answers: the paper's hardness reductions, scalable families and random games.

mod chain;
mod intersection;
mod modes;
mod qbf;
mod random;
mod tiling;

pub use chain::chain;
pub use intersection::intersection;
pub use modes::{to_insertion, to_replacement};
pub use qbf::{qbf_stack, qbf_validation, qbf_validation_dtds};
pub use random::{Cell, random};
pub use tiling::Tiling;

/// `wanted`, with underscores added until it is not taken.
pub(crate) fn fresh_name(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}

/// Each of `outer` opens a bracket, and all of them close after `innermost`.
fn nested(outer: impl IntoIterator<Item = String>, innermost: &str) -> String {
    let outer: Vec<String> = outer.into_iter().collect();
    format!("{}{innermost}{}", outer.concat(), "]".repeat(outer.len()))
}
