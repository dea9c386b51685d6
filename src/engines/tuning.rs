//! Every threshold by which the engines choose between two ways.
//!
//! No value here can make a verdict wrong. It can only make an answer slower, or `unknown` where another value
//! would have decided. The limits that users set are in `base/limits.rs`, and always hold as well.
//!
//! Each value was measured by setting it alone to 0, and then lifting it, on the games that its comment names. That shows
//! what it is good for, and not that it is the best value. The *real games* are those of docs/benchmarks.md. A value
//! without a measurement is a part of what an encoding means, and no choice between two ways.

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
/// Measured on the real games at replay 1: at 0 their verdicts rest on the native engine. No measured game needs more.
pub(crate) const TRIED_FORMULA: Allowance = Allowance {
    states: 200_000,
    table: 3_000_000,
    formula: 4_000_000,
    per_node: 0,
};
/// What a factored formula may take that nobody asked for. Shuffled and repeated replies can blow it up.
/// Measured on a record of libvirt: at 0 it takes over 40 times as long. No measured game needs more.
pub(crate) const FACTORED_FORMULA: Allowance = Allowance {
    formula: 1_000_000,
    per_node: 2_000,
    ..UNLIMITED
};
/// What arithmetic on a large count may take for the rest of the model, before the other engines take over.
/// Measured: at 0 a feed of 1,000 pages takes over 80 times as long. Without a limit, `i{0,5000}` before a model
/// with a million states takes over 4 times as long.
pub(crate) const COUNTING: Allowance = Allowance {
    states: 100_000,
    ..UNLIMITED
};
/// Up to this many call nodes, a formula steps through a large count, and arithmetic is not tried.
/// Measured: at 0 `generate tiling` of size 8 takes twice as long. Without a limit, a feed of 1,000 pages takes over
/// 100 times as long.
pub(crate) const FEW_CALLS: usize = 16;
/// The time for all formulas that may fail to decide, before the last resort.
/// Measured on 446 small games at replay 1: at 0 four verdicts rest on the native engine. No measured game needs more.
pub(crate) const SEARCH_TIME: Duration = Duration::from_secs(3);
/// The nodes in a reply's slots, unless the options say.
pub(crate) const DEFAULT_SLOTS: u32 = 6;
/// Replies of more nodes than this are listed and not put into slots, since that formula grows with their cube.
/// Measured on a paged DocBook list with `--max-reply 8`: at 0 it takes over 7 times as long.
pub(crate) const MOST_SLOTS: u32 = 32;

// The order of the engines for a strategy, in schedule/strategies.rs.

/// What the native engine may take before a circuit, where the target has a wide record.
/// Measured on `explain` of `generate record cover` with 144 members: with the allowance below it takes over 10 times as long.
pub(crate) const NATIVE_ON_A_RECORD: Allowance = Allowance {
    states: 3_000,
    table: 20_000,
    per_node: 20,
    ..UNLIMITED
};
/// What it may take before a solver, where a model has a large count.
/// Measured on `explain` of a feed of 300 pages: it gives up after 0.3 s.
pub(crate) const NATIVE_ON_A_COUNT: Allowance = Allowance {
    states: 100_000,
    table: 600_000,
    per_node: 100,
    ..UNLIMITED
};
/// The same for a target that is a listed automaton, whose form says little.
/// Measured on `explain`: at 0 a chain of 20,000 calls takes over 20 times as long. Without a limit, `qbf-stack` of 80
/// variables takes over twice as long.
pub(crate) const NATIVE_ON_AN_AUTOMATON: Allowance = Allowance {
    states: 125_000,
    table: 2_500_000,
    per_node: 100,
    ..UNLIMITED
};
/// What the walk through all replies of a large game may take, before only their worst ends are looked at.
/// It is also what the factored encoding may spend on listing the outcomes of one content.
/// Measured on `explain`: at 0 a game on UBL takes 1.7 times as long, and without a limit `record overlap` 1.3 times.
pub(crate) const WALK_THROUGH_REPLIES: Allowance = Allowance {
    states: 30_000,
    table: 200_000,
    ..UNLIMITED
};

// The most failures that a document bears, in schedule/tolerance.rs.

/// What an engine may take to answer for one more count of failures, when the verdict itself is known.
/// Measured on records of 48 to 96 members with spares: at 0 the most failures stay open. Lifting it changes nothing there.
pub(crate) const ONE_MORE_FAILURE: Allowance = Allowance {
    states: 200_000,
    table: 3_000_000,
    formula: 1_000_000,
    per_node: 500,
};
/// Where the game lets no call fail, the solver gets as long as the explanation took, but at least this.
/// Measured on six wide records: neither 0 nor lifting it changes the answer. It keeps that from depending on a quick machine.
pub(crate) const BRIEF_LOOK: Duration = Duration::from_millis(50);
/// A service that always names a further spare bears every number of failures, so the doubling of counts ends here.
/// Measured on a row of 3,000 spares: at 0 it is known to bear 1 failure, and now 1,024. Lifting it gains nothing in the time.
pub(crate) const MOST_FAILURES_ASKED: u32 = 1_024;

// The order of the engines for a plan, in schedule/plans.rs.

/// From this many calls on, one pass over them is tried before any search.
/// Measured on "any 3 of 5,000 sources": the search does not end in 6 s. Below this number it has taken under 0.1 s.
pub(crate) const MANY_PRICED_CALLS: usize = 100;
/// That pass gives up when it has to tell more than this many beginnings of a plan apart. It bounds the memory for each call.
pub(crate) const MOST_SUMMARIES: usize = 512;
/// What each engine may take to confirm a plan.
/// Measured on the real games: at 0 their plans go unconfirmed.
pub(crate) const CONFIRMING: Allowance = Allowance {
    states: 200_000,
    table: 3_000_000,
    formula: 300_000,
    per_node: 500,
};
/// The search for a plan leaves a tenth of the time for confirming it, but no more than this.
/// Measured on a weighted cover of 96 members with a time-out of 1 s: at 0 its plan goes unconfirmed.
pub(crate) const CONFIRMING_TIME: Duration = Duration::from_millis(300);
/// Where calls can nest without end, a formula confirms at these depths. What is safe at one is safe without a bound.
pub(crate) const CONFIRMING_DEPTHS: [Depth; 3] = [Depth(1), Depth(2), Depth(3)];

// The search by minimax, in schedule/costs.rs and minimax/.

/// What the search may take, where a strategy that only wins or a bound on a cost can stand in for it.
/// Measured on records of 8 to 48 members with spares, and a cover of 20: neither 0 nor lifting it changes a cost or a time.
pub(crate) const MINIMAX: Allowance = Allowance {
    states: 60_000,
    table: 1_000_000,
    per_node: 100,
    ..UNLIMITED
};
/// The time that `rewrite` gives to that search, and then to the search for a plan in its place.
/// Measured on a weighted cover of 20 members: at 0 `rewrite` ignores the costs. Lifting it changes nothing there.
pub(crate) const MINIMAX_TIME: Duration = Duration::from_secs(5);
/// What the native engine may take for the calls inside replies under one cap on their cost.
/// Measured on replies with 20 optional calls: at 0 a cost of 42 is only known to lie between 32 and 43.
pub(crate) const PRICING_A_REPLY: Allowance = Allowance {
    states: 20_000,
    table: 400_000,
    ..UNLIMITED
};
/// That cap is raised no further than the cost of this many calls of the dearest service.
/// Measured on a list of 300 pages: at 128 its cost stays open, and without a limit it is found in 0.2 s.
pub(crate) const MOST_COUNTED_CALLS: u64 = 1_024;
/// A reply whose calls bear this many failures is taken to bear no more.
/// Measured on a reply with 3,000 spares: `rewrite` takes 0.4 s at 0, 4 s now, and 6 s without a limit.
pub(crate) const MOST_FAILURES_IN_A_REPLY: u32 = 32;
/// Where calls inside replies add to the cost, at most this many further plans are valued.
/// Measured on 12 sources whose replies hold calls: the lower bound is 20 at 0, 23 after 2 s now, and 25 after 6 s without a limit.
pub(crate) const MOST_PLANS_VALUED: usize = 300;
/// The steps that the diagram may take which confirms a cost.
/// Measured on records of 8 members with spares and two failures: at 0 `plan --adaptive` takes over 10 times as long.
pub(crate) const STEPS_FOR_COSTS: usize = 2_000_000;
/// The work on that diagram recurses once for each input.
/// Measured on the same records: at 0 it takes over 10 times as long.
pub(crate) const MOST_INPUTS_FOR_COSTS: usize = 5_000;

// The choice of an encoding, in encode/.

/// `auto` unrolls while the replies, and theirs in turn, come to at most this many nodes.
/// Measured: at 0 formulas of random games grow up to 2.3 times. Without a limit, `f` that returns `f f f f | a` takes
/// 80 times as long at replay 12.
pub(crate) const AUTO_UNROLLED_NODES: f64 = 200_000.0;
/// `auto` does not unroll a language whose automaton has more states than this.
/// Measured on `qbf-validation` of 10 variables: at 0 it takes 10 times as long.
pub(crate) const AUTO_REPLY_STATES: usize = 5_000;
/// From this many nested validators on, the play is encoded, so that their product is not built.
/// Measured: at 0 formulas of random games grow up to 1.8 times. Without it, `qbf-validation` of 24 variables takes
/// over 30 times as long.
pub(crate) const NESTED_VALIDATORS: usize = 4;
/// A document with no more call nodes than this for each level of nesting is narrow enough to be played.
/// Measured on `qbf-stack` of 80 variables: at 0 it takes over 20 times as long, and without a limit 1.7 times.
pub(crate) const NARROW_LEVEL: usize = 4;
/// A content with at most this many useful sets of outcomes is asked about each of them.
/// Measured on the example of encodings/hybrid.md: without a limit it has 77 variables in place of 17.
pub(crate) const FEW_QUESTIONS: usize = 8;
/// Of more outcomes than this, the sets are not even listed.
/// Measured on `encode` of `qbf-stack` with 12 variables: without a limit it takes over 60 times as long.
pub(crate) const FEW_OUTCOMES: usize = 6;
/// A policy splits a language into at most this many parts for each tree of sight.
/// Measured on `generate tiling`: at 0 size 8 takes 6 times as long, and without a limit size 2 takes twice as long.
pub(crate) const PARTS_PER_TREE: usize = 12;
/// After this much work on slots, further calls with the same reply language share one reply.
/// Measured on two DocBook games with `--max-reply 8`: at 0 one takes 1.5 times as long, and without a limit the other 5 times.
pub(crate) const WORK_FOR_OWN_REPLIES: usize = 600_000;

// The factored encoding, in encode/factored/.

/// A content that is spelled in place may come again inside itself only up to this height.
pub(crate) const CUT_NESTING: u32 = 2;
/// A repetition that would need more rounds than this to have every effect is cut instead.
/// Measured: at 0 the plan of a DITA game goes unconfirmed. Without a limit, members that count modulo the primes up to 17
/// take over 200 times as long.
pub(crate) const MOST_ROUNDS: u64 = 500;
/// The optional rounds that a repetition gets when it is cut.
pub(crate) const CUT_ROUNDS: u32 = 3;
/// The effects of a part of a model are listed only if it has at most this many states.
/// Measured on `a* b` into `(a a){0,200000} b`: without a limit it takes over 100 times as long.
pub(crate) const MOST_STATES_OF_PART: usize = 256;
/// The listing ends after this many effects.
/// Measured on `(a | b)*` into a model that minds its 19th letter from the end: without a limit it takes over 200 times as long.
pub(crate) const MOST_EFFECTS: usize = 64;
/// One element may be checked by this many models of one part, which gives a letter for each subset of them.
/// Measured on an element with 22 models: without a limit it takes over 200 times as long.
pub(crate) const MOST_CONTENT_MODELS: usize = 3;

// Arithmetic on counts, in native/counting/.

/// A count is looked for among this many parts of a model.
/// Measured on 26 groups that each use the one before twice: without a limit it takes over 20 times as long.
pub(crate) const MOST_PARTS: usize = 10_000;
/// Sets of counts with more intervals than this have nothing to gain from arithmetic.
/// Measured on 20 calls that return `(i i i){0,20000}`: without a limit they take 6 times as long.
pub(crate) const MOST_INTERVALS: usize = 2_000;

// Repairs, in repair/. These are a part of what the formula means, and encodings/repairs.md states them.

/// The depths at which a repair is sought before the game's own.
pub(crate) const REPAIR_DEPTHS: [Depth; 3] = [Depth(1), Depth(2), Depth(3)];
/// A wish tells apart at most this many sets of declarations that one tree may fit.
pub(crate) const MOST_FITTED_SETS: usize = 256;
/// It lists the trees of an element that holds calls only up to this many.
pub(crate) const MOST_WISHED_TREES: usize = 64;
/// Where no narrowing helps, the replay is raised this many times by one before it is lifted.
pub(crate) const MORE_REPLAY_TRIED: u32 = 2;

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
