//! A formula as conjunctions over literals, for a solver that plays both sides.

use rustsat::types::Lit;

/// Variables that no gate defines are the inputs.
#[derive(Debug)]
pub(crate) struct Gates {
    /// Each literal is the conjunction of some that come earlier.
    pub conjunctions: Vec<(Lit, Vec<Lit>)>,
    pub output: Lit,
    /// Inputs and gates together.
    pub variables: usize,
}
