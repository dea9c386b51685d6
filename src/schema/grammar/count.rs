//! Models that only count single trees, and models whose parts can be read apart.

use super::expression::{Expression, Term};
use super::terms::Grammar;

/// A model such as `a`, `a?` or `(a | b){2,5}`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Count {
    /// A language of single trees.
    pub trees: Term,
    pub min: u64,
    pub max: Option<u64>,
}

impl Count {
    /// The model treats all numbers from this one on alike.
    pub fn highest_that_matters(self) -> u64 {
        self.max.map_or(self.min, |max| max.saturating_add(1))
    }
}

impl Grammar {
    pub fn as_count(&self, model: Term) -> Option<Count> {
        let count = match *self.expression(model) {
            Expression::Repeat { part, min, max } => Count {
                trees: part,
                min,
                max,
            },
            _ => Count {
                trees: model,
                min: 1,
                max: Some(1),
            },
        };
        (self.traits(count.trees).is_single_tree && !self.traits(model).counts_text)
            .then_some(count)
    }

    /// Whether the model is a state of a listed automaton.
    pub fn is_listed(&self, model: Term) -> bool {
        matches!(self.expression(model), Expression::State { .. })
    }

    /// Whether the model's parts can be read apart, with text as a letter like any other.
    ///
    /// Adjacent text counts as one, so that is wrong where a model asks for a certain number of texts. The same goes
    /// for a value, and for a model that minds white space.
    pub fn can_be_factored(&self, model: Term) -> bool {
        let traits = self.traits(model);
        let is_whole = matches!(
            self.expression(model),
            Expression::NotEmpty { .. } | Expression::State { .. }
        );
        !traits.counts_text && !traits.has_value && !is_whole
    }

    /// Whether the model is a whole content that does not ignore all white space.
    pub fn minds_white_space(&self, model: Term) -> bool {
        matches!(
            self.expression(model),
            Expression::Void { .. } | Expression::NotEmpty { .. } | Expression::ElementContent(_)
        )
    }
}
