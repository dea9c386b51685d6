//! Every threshold by which the engines choose between two ways.
//!
//! No value here can make a verdict wrong. It can only make an answer slower, or `unknown` where another value
//! would have decided. The limits that users set are in `base/limits.rs`, and always hold as well.

use std::time::Duration;

use crate::base::limits::Budget;
use crate::game::spec::Depth;

/// What an attempt may use up, when another can stand in for it. `usize::MAX` leaves the user's limit.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// The automaton states that it may add to those that there are.
    states: usize,
    /// The entries in its tables.
    table: usize,
    /// The gates of its formula, with their operands.
    formula: usize,
    /// Each node of the document that it must look at adds this much to the last two.
    per_node: usize,
}

impl Allowance {
    /// The budget of an attempt that starts with so many states, on a document with so many nodes.
    pub fn within(self, budget: &Budget, states: usize, nodes: usize) -> Budget {
        let extra = self.per_node.saturating_mul(nodes);
        let mut trial = budget.at_most(
            states.saturating_add(self.states),
            self.table.saturating_add(extra),
        );
        trial.limits.formula = trial.limits.formula.min(self.formula.saturating_add(extra));
        trial
    }
}

const UNLIMITED: Allowance = Allowance {
    states: usize::MAX,
    table: usize::MAX,
    formula: usize::MAX,
    per_node: 0,
};

// The order of the engines for a verdict, in schedule/verdict.rs and schedule/formulas.rs.

/// What a formula may take that is only tried, before the one with the native engine's effects is built.
pub(crate) const TRIED_FORMULA: Allowance = Allowance {
    states: 200_000,
    table: 3_000_000,
    formula: 4_000_000,
    per_node: 0,
};
/// What a factored formula may take that nobody asked for. Shuffled and repeated replies can blow it up.
pub(crate) const FACTORED_FORMULA: Allowance = Allowance {
    formula: 1_000_000,
    per_node: 2_000,
    ..UNLIMITED
};
/// What arithmetic on a large count may take for the rest of the model, before the other engines take over.
pub(crate) const COUNTING: Allowance = Allowance {
    states: 100_000,
    ..UNLIMITED
};
/// Up to this many call nodes, a formula steps through a large count, and arithmetic is not tried.
pub(crate) const FEW_CALLS: usize = 16;
/// The time for all formulas that may fail to decide, before the last resort.
pub(crate) const SEARCH_TIME: Duration = Duration::from_secs(3);
/// The nodes in a reply's slots, unless the options say.
pub(crate) const DEFAULT_SLOTS: u32 = 6;
/// Replies of more nodes than this are listed and not put into slots, since that formula grows with their cube.
pub(crate) const MOST_SLOTS: u32 = 32;

// The order of the engines for a strategy, in schedule/strategies.rs.

/// What the native engine may take before a solver, where the game has a wide record or a large count.
pub(crate) const NATIVE_AGAINST_THE_FORM: Allowance = Allowance {
    states: 100_000,
    table: 600_000,
    per_node: 100,
    ..UNLIMITED
};
/// The same for a target that is a listed automaton, whose form says little.
pub(crate) const NATIVE_ON_AN_AUTOMATON: Allowance = Allowance {
    states: 125_000,
    table: 2_500_000,
    per_node: 100,
    ..UNLIMITED
};
/// What the walk through all replies of a large game may take, before only their worst ends are looked at.
pub(crate) const WALK_THROUGH_REPLIES: Allowance = Allowance {
    states: 30_000,
    table: 200_000,
    ..UNLIMITED
};

// The order of the engines for a plan, in schedule/plans.rs.

/// What a plan's formula without quantifiers may take, where the factored QBF can stand in for it.
pub(crate) const PLAN_WITHOUT_QUANTIFIERS: Allowance = Allowance {
    states: 200_000,
    ..UNLIMITED
};
/// What each engine may take to confirm a plan.
pub(crate) const CONFIRMING: Allowance = Allowance {
    states: 200_000,
    table: 3_000_000,
    formula: 300_000,
    per_node: 500,
};
/// The search for a plan leaves a tenth of the time for confirming it, but no more than this.
pub(crate) const CONFIRMING_TIME: Duration = Duration::from_millis(300);
/// Where calls can nest without end, a formula confirms at these depths. What is safe at one is safe without a bound.
pub(crate) const CONFIRMING_DEPTHS: [Depth; 3] = [Depth(1), Depth(2), Depth(3)];
/// Up to this many sources of one member of a record exclude each other in pairs, and more by a counter.
pub(crate) const PAIRWISE_SOURCES: usize = 24;

// The choice of an encoding, in encode/.

/// `auto` unrolls while the replies, and theirs in turn, come to at most this many nodes.
pub(crate) const AUTO_UNROLLED_NODES: f64 = 200_000.0;
/// `auto` does not unroll a language whose automaton has more states than this.
pub(crate) const AUTO_REPLY_STATES: usize = 5_000;
/// From this many nested validators on, the play is encoded, so that their product is not built.
pub(crate) const NESTED_VALIDATORS: usize = 4;
/// A document with no more call nodes than this for each level of nesting is narrow enough to be played.
pub(crate) const NARROW_LEVEL: usize = 4;
/// Replies are listed if that takes no more nodes than the square of their language's moves, and this many.
pub(crate) const SPARE_NODES: usize = 16;
/// A content with at most this many useful sets of outcomes is asked about each of them.
pub(crate) const FEW_QUESTIONS: usize = 8;
/// Of more outcomes than this, the sets are not even listed.
pub(crate) const FEW_OUTCOMES: usize = 6;
/// A policy splits a language into at most this many parts for each tree of sight.
pub(crate) const PARTS_PER_TREE: usize = 12;
/// After this much work on slots, further calls with the same reply language share one reply.
pub(crate) const WORK_FOR_OWN_REPLIES: usize = 600_000;

// The factored encoding, in encode/factored/.

/// What the listing of one content's outcomes may take, before that content is spelled in place.
pub(crate) const LISTED_CONTENT: Allowance = Allowance {
    states: 20_000,
    table: 400_000,
    ..UNLIMITED
};
/// A content that is spelled in place may come again inside itself only up to this height.
pub(crate) const CUT_NESTING: u32 = 2;
/// A repetition that would need more rounds than this to have every effect is cut instead.
pub(crate) const MOST_ROUNDS: u64 = 500;
/// The optional rounds that a repetition gets when it is cut.
pub(crate) const CUT_ROUNDS: u32 = 3;
/// So few optional rounds are spelled without asking whether all are needed.
pub(crate) const FEW_ROUNDS: u64 = 2;
/// The effects of a part of a model are listed only if it has at most this many states.
pub(crate) const MOST_STATES_OF_PART: usize = 256;
/// The listing ends after this many effects.
pub(crate) const MOST_EFFECTS: usize = 64;
/// One element may be checked by this many models of one part, which gives a letter for each subset of them.
pub(crate) const MOST_CONTENT_MODELS: usize = 3;

// Arithmetic on counts, in native/counting/.

/// A count is looked for among this many parts of a model.
pub(crate) const MOST_PARTS: usize = 10_000;
/// Sets of counts with more intervals than this have nothing to gain from arithmetic.
pub(crate) const MOST_INTERVALS: usize = 2_000;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::limits::{Limits, Stop};

    #[test]
    fn an_allowance_grows_with_the_document_but_never_past_a_limit() {
        let limits = Limits::default();
        let budget = Budget::new(&limits, Stop::default());
        assert_eq!(UNLIMITED.within(&budget, 7, 7).limits, limits);
        assert_eq!(
            CONFIRMING.within(&budget, usize::MAX, usize::MAX).limits,
            limits
        );
        let small = CONFIRMING.within(&budget, 7, 2).limits;
        assert_eq!(small.states, CONFIRMING.states + 7);
        assert_eq!(small.formula, CONFIRMING.formula + 2 * CONFIRMING.per_node);
    }
}
