//! Finds the fault in a reply that is too long to read node by node. Its sample has counts, and is read by them.

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, State};
use crate::game::document::problem::{Diagnosis, Problem, why_refused, with_expected};
use crate::game::rules::Rules;
use crate::schema::grammar::{Expression, Term};

pub(super) fn after(
    sample: Term,
    start: State,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<State> {
    rules
        .after_sample(sample, start, budget)?
        .ok_or_else(|| Error::internal("a sample has no end"))
}

/// The sample must end the run from `state`.
pub(super) fn fault(
    sample: Term,
    mut state: State,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Diagnosis> {
    budget.descend()?;
    match *rules.nfa.grammar.expression(sample) {
        Expression::Sequence(first, rest) => match after(first, state, rules, budget)? {
            State::DEAD => fault(first, state, rules, budget),
            between => fault(rest, between, rules, budget),
        },
        Expression::Repeat { part, min, .. } => {
            let start = state;
            let mut survived = 0;
            let mut fatal = min;
            while fatal - survived > 1 {
                let count = u64::midpoint(survived, fatal);
                let copies = rules.nfa.grammar.repeat(part, count, Some(count));
                match after(copies, start, rules, budget)? {
                    State::DEAD => fatal = count,
                    reached => (survived, state) = (count, reached),
                }
            }
            fault(part, state, rules, budget)
        }
        Expression::Element(..) => {
            let tag = rules.nfa.tags(sample)[0].clone();
            let inner = rules.open(state, tag.symbol);
            if inner == State::DEAD {
                return Ok(why_refused(
                    &rules.states.currents(state),
                    tag.symbol,
                    &Vec::new(),
                    &mut rules.nfa,
                )
                .swap_remove(0));
            }
            match after(tag.content, inner, rules, budget)? {
                State::DEAD => fault(tag.content, inner, rules, budget),
                end => {
                    let problem = Problem::EndOfElement(
                        rules.nfa.grammar.alphabet.spelling(tag.symbol).to_owned(),
                    );
                    Ok(with_expected(
                        problem,
                        &rules.states.currents(end),
                        &mut rules.nfa,
                    ))
                }
            }
        }
        _ => Ok(with_expected(
            Problem::of_leaf(Leaf::Text),
            &rules.states.currents(state),
            &mut rules.nfa,
        )),
    }
}
