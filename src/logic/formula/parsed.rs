//! A formula as it was read from a file.

use super::cnf::{Cnf, Quantifier};
use crate::base::error::{Error, Position};

/// Its variables are renumbered densely, so that a large header costs no memory.
pub(crate) struct Parsed {
    pub cnf: Cnf,
    /// Each variable's number in the file. One that the file lacks has a higher number than all others.
    pub numbers: Vec<u32>,
    pub declared_variables: u32,
    /// The file's outermost block, by those numbers.
    pub outermost: Option<(Quantifier, Vec<u32>)>,
}

impl Parsed {
    pub fn new(cnf: Cnf, numbers: Vec<u32>, declared_variables: u32) -> Parsed {
        let outermost = cnf.prefix.first().map(|block| {
            (
                block.quantifier,
                block
                    .variables
                    .iter()
                    .map(|variable| numbers[variable.idx()])
                    .collect(),
            )
        });
        Parsed {
            cnf,
            numbers,
            declared_variables,
            outermost,
        }
    }
}

/// `token` is a slice of `text`.
pub(super) fn error_at(token: &str, text: &str, file: &str, message: impl Into<String>) -> Error {
    let offset = token.as_ptr() as usize - text.as_ptr() as usize;
    Error::input(message).at(Position::START.after(&text[..offset]).in_file(file))
}
