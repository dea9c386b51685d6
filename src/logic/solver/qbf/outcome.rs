//! What a technique finds.

use rustsat::types::Lit;

use super::functions::Definitions;

pub(crate) struct Outcome {
    pub is_true: bool,
    /// If the outermost block's player wins: values of its variables with which it does. Those
    /// left out may take either value.
    pub witness: Vec<Lit>,
    /// The winner's definitions, if they were asked for.
    pub definitions: Option<Definitions>,
    /// It was found for the formula before preprocessing.
    pub is_as_given: bool,
}

impl Outcome {
    pub(super) fn new(
        is_true: bool,
        witness: Vec<Lit>,
        definitions: Option<Definitions>,
    ) -> Outcome {
        Outcome {
            is_true,
            witness,
            definitions,
            is_as_given: false,
        }
    }
}
