//! The measure of chance: how likely a valid result is, if each state in which a reply can end is as likely as any other.
//!
//! The number is only a guide. What counts is whether it is 0, which says that no valid result is possible any more.
//! That holds if [`Chance::knows_all_replies`]. Otherwise the game lists only the worst replies, and each call is also
//! given the ends that it would have if all its attributes and contents turned out well.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::search::{Measure, Outcomes};
use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::engines::native::{Engine, Tables};
use crate::game::automata::{State, Tree};
use crate::game::rules::Rules;
use crate::game::rules::moves::CallMove;
use crate::schema::grammar::{Label, Symbol, Term};

/// The walk for the kind ends of one language is broken off after this many steps.
const MOST_KIND_STEPS: usize = 20_000;

#[derive(Default)]
pub(super) struct Chance {
    tables: Tables,
    kind_ends: FxHashMap<(Term, State), Vec<State>>,
}

impl Measure for Chance {
    type Value = f64;

    const WON: f64 = 1.0;
    const LOST: f64 = 0.0;

    fn better(one: f64, other: f64) -> f64 {
        one.max(other)
    }

    fn ends(&mut self, call: CallMove, rules: &mut Rules, budget: &Budget) -> Result<Arc<[State]>> {
        let listed = Engine::new(rules, &mut self.tables, budget).call_ends(
            call.service,
            call.start,
            call.depth,
        )?;
        if Chance::knows_all_replies(rules) {
            return Ok(listed);
        }
        let key = (rules.service(call.service).replies, call.start);
        let kind = match self.kind_ends.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(kind_ends(key, rules, budget)?),
        };
        Ok(sorted_set([&listed[..], kind].concat()).into())
    }

    fn of_call(&mut self, outcomes: &Outcomes<f64>, _: &mut Rules, _: &Budget) -> Result<f64> {
        // A reply that leaves no chance is left out of the result, as if the call had failed.
        let or_left_out = |&(_, chance): &(State, f64)| {
            if chance == Chance::LOST {
                outcomes.if_read
            } else {
                chance
            }
        };
        let sum: f64 = outcomes.ends.iter().map(or_left_out).sum();
        if sum == 0.0 {
            return Ok(0.0);
        }
        // A long row of risks must not round a possible result down to none.
        Ok((sum / outcomes.ends.len() as f64).max(f64::MIN_POSITIVE))
    }
}

impl Chance {
    /// Whether one chance is higher than another by more than rounding can explain.
    pub fn is_clearly_higher(one: f64, other: f64) -> bool {
        const ROUNDING: f64 = 1e-9;
        one > other * (1.0 + ROUNDING)
    }
    /// Whether the game has every reply that the promises allow, and not only the worst.
    pub fn knows_all_replies(rules: &Rules) -> bool {
        let listing = &rules.nfa.listing;
        let has_doubts = !listing.doubts_by_term.is_empty() || rules.has_doubts_of_play();
        !(rules.is_large()
            || rules.nfa.lacks_better_tags()
            || listing.has_only_the_worst
            || has_doubts)
    }
}

/// The states in which a language ends from a start, if no tag breaks a rule and every content is valid.
fn kind_ends(first: (Term, State), rules: &mut Rules, budget: &Budget) -> Result<Vec<State>> {
    let mut reached = OrderedSet::from_iter([first]);
    let mut ends = Vec::new();
    let mut done = 0;
    while let Some(&(rest, state)) = reached.get_index(done).filter(|_| done < MOST_KIND_STEPS) {
        done += 1;
        rules.check(budget)?;
        ends.extend(rules.nfa.grammar.is_nullable(rest).then_some(state));
        for next in rules.nfa.moves(rest).iter() {
            let after = match next.tree {
                Tree::Text => rules.after_text(state),
                Tree::Element { symbol, .. } => after_kind_element(state, symbol, rules),
            };
            if after != State::DEAD {
                reached.insert((next.rest, after));
            }
        }
    }
    Ok(ends)
}

fn after_kind_element(before: State, symbol: Symbol, rules: &mut Rules) -> State {
    let alphabet = &mut rules.nfa.grammar.alphabet;
    let label = Label {
        fails: alphabet.failures(Vec::new()),
        ..*alphabet.label(symbol)
    };
    let symbol = alphabet.symbol(label);
    let inner = rules.open(before, symbol);
    let end = rules.completed(inner).unwrap_or(inner);
    rules.close(before, symbol, end)
}
