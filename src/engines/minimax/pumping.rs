//! Proves that the calls inside a reply have no bound on their cost, by a stretch that Romeo can repeat.
//!
//! **Claim: the cost has no bound if some stretch leads from a place of the reply back to it, and kills every state that
//! can occur there unless something in it is called.** Romeo writes that stretch as often as he likes. The reply stays in
//! the result, so Juliet must pay for a call in each copy.
//!
//! **An example.** The replies are `(entry entry)*`, and the target is `(item entry)*`. An `entry` may stay, so the form
//! alone shows nothing. But two of them in a row kill the only state that occurs between two rounds.

use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::engines::native::{Engine, Tables};
use crate::game::automata::{State, Style, Tree};
use crate::game::rules::Rules;
use crate::game::rules::moves::CallMove;
use crate::schema::grammar::{Expression, Term};

/// Whether such a stretch is found, at the top of the replies or in a content outside all call nodes.
pub(super) fn can_be_pumped(call: CallMove, rules: &mut Rules, budget: &Budget) -> Result<bool> {
    let replies = rules.service(call.service).replies;
    if matches!(
        rules.nfa.grammar.expression(replies),
        Expression::Span { .. }
    ) {
        return Ok(false);
    }
    let depth = call.depth.inside_reply().relaxed();
    // A state that is better than the worst ones might survive the stretch, so all are listed.
    let tables = &mut Tables::exhaustive();
    let mut rows = OrderedSet::from_iter([(replies, vec![call.start])]);
    let mut steps = 0;
    let mut done = 0;
    while let Some((language, starts)) = rows.get_index(done).cloned() {
        done += 1;
        for (place, states) in
            Engine::new(rules, tables, budget).states_by_place(language, &starts, depth)?
        {
            let states = live(states, rules);
            if !states.is_empty() && has_deadly_loop(place, &states, &mut steps, rules, budget)? {
                return Ok(true);
            }
            for next in rules.nfa.moves(place).iter() {
                if let Tree::Element { symbol, content } = next.tree
                    && rules.called_by(symbol).is_none()
                    && rules.nfa.may_hold_calls(content)
                {
                    let inner = states
                        .iter()
                        .map(|&state| rules.open(state, symbol))
                        .collect();
                    rows.insert((content, live(inner, rules)));
                }
            }
        }
    }
    Ok(false)
}

/// Looks for the stretch at one place. `steps` counts the work of all such searches.
fn has_deadly_loop(
    place: Term,
    states: &[State],
    steps: &mut usize,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<bool> {
    let mut reached = OrderedSet::from_iter([(place, states.to_vec())]);
    let mut done = 0;
    while let Some((rest, survivors)) = reached.get_index(done).cloned() {
        done += 1;
        if rest == place && survivors.is_empty() {
            return Ok(true);
        }
        for next in rules.nfa.moves(rest).iter() {
            *steps += 1 + survivors.len();
            budget.check_table(*steps)?;
            for sample in samples(next.tree, rules, budget)? {
                let after = survivors
                    .iter()
                    .map(|&state| rules.after_sample(sample, state, budget));
                if let Some(after) = after.collect::<Result<Option<Vec<State>>>>()? {
                    reached.insert((next.rest, live(after, rules)));
                }
            }
        }
    }
    Ok(false)
}

/// A short and a full tree of some kind. There is none if Juliet might mend one by a call that costs nothing.
fn samples(tree: Tree, rules: &mut Rules, budget: &Budget) -> Result<Vec<Term>> {
    let Tree::Element { symbol, content } = tree else {
        return Ok(vec![Term::TEXT]);
    };
    let is_free = rules
        .called_by(symbol)
        .is_some_and(|service| rules.service(service).cost == 0);
    let has_free_service = rules.services.iter().any(|service| service.cost == 0);
    if is_free || (has_free_service && rules.nfa.may_hold_calls(content)) {
        return Ok(Vec::new());
    }
    let mut samples = Vec::new();
    for style in [Style::Shortest, Style::Full] {
        let inside = rules.nfa.sample(content, style, budget)?;
        samples.push(rules.nfa.sample_element(symbol, inside));
    }
    Ok(sorted_set(samples))
}

/// Those of some states that have a run, without their tallies.
fn live(states: Vec<State>, rules: &Rules) -> Vec<State> {
    let plain = states.into_iter().map(|state| rules.states.plain(state));
    sorted_set(plain.filter(|&state| state != State::DEAD).collect())
}
