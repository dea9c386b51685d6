//! A whole reply from which a service's `select` takes a given part.
//!
//! The search writes the reply from left to right. It goes on from the draft that has most of the part, and among those
//! from the shortest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::derivation::Derivations;
use super::shortest::shortest;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Nfa, Style, Tree};
use crate::game::document::{ForestId, Forests, Item, Node};
use crate::game::narrowing::{Elements, Selector};
use crate::game::rules::Rules;
use crate::schema::grammar::{Expression, ServiceId, Symbol, Term};

/// Where the writing of a reply stands.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Draft {
    /// What is left of the top row, and of the content of each open element on the path.
    rests: Vec<Term>,
    /// How many elements of the part are written.
    selected: usize,
}

/// What is added to a draft.
#[derive(Clone, Copy)]
enum Stroke {
    /// The start tag of an element on the path.
    Open(Symbol),
    Close,
    Selected(Item),
    /// A tree that the path does not enter.
    Other(Tree),
}

/// A whole reply of which `part` is selected. It is `None` if the service has no selection, or the part has a tag
/// that only the pessimistic game gives it.
pub(crate) fn whole_reply(
    part: ForestId,
    service: ServiceId,
    forests: &mut Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Option<ForestId>> {
    let service = rules.service(service).clone();
    let (Some(selection), Some(mut selector)) = (&service.selection, service.selector(budget))
    else {
        return Ok(None);
    };
    let items = forests[part].clone();
    let mut derivations = Derivations::default();
    let top = trimmed(
        selection.whole_replies,
        0,
        &mut selector,
        &mut rules.nfa,
        budget,
    )?;
    let start = Draft {
        rests: vec![top],
        selected: 0,
    };
    let mut seen = FxHashSet::from_iter([start.clone()]);
    // Each draft comes with the one before it, and with the stroke between the two.
    let mut drafts = vec![(start, None)];
    let mut queue = BinaryHeap::from([(0, Reverse(0))]);
    while let Some((_, Reverse(index))) = queue.pop() {
        rules.check(budget)?;
        budget.check_table(drafts.len())?;
        let mut draft: Draft = drafts[index].0.clone();
        let rest = draft.rests.pop().unwrap_or(Term::EMPTY);
        let step = draft.rests.len();
        let mut onward = Vec::new();
        if rules.nfa.grammar.is_nullable(rest) {
            if step > 0 {
                onward.push((Stroke::Close, draft.clone()));
            } else if draft.selected == items.len() {
                let trail =
                    std::iter::successors(drafts[index].1, |&(earlier, _): &(usize, Stroke)| {
                        drafts[earlier].1
                    });
                let mut strokes = Vec::from_iter(trail.map(|(_, stroke)| stroke));
                strokes.reverse();
                return drawn(&strokes, forests, rules, budget).map(Some);
            }
        }
        for next in rules.nfa.moves(rest).iter() {
            let mut after = draft.clone();
            after.rests.push(next.rest);
            let stroke = match next.tree {
                Tree::Element { symbol, content }
                    if rules
                        .nfa
                        .grammar
                        .alphabet
                        .matches(selection.steps[step], symbol) =>
                {
                    if step + 1 < selection.steps.len() {
                        after.rests.push(trimmed(
                            content,
                            step + 1,
                            &mut selector,
                            &mut rules.nfa,
                            budget,
                        )?);
                        Stroke::Open(symbol)
                    } else if let Some(&Item::Node(node)) = items.get(draft.selected)
                        && is_lifted_from(node.symbol, symbol, &rules.nfa)
                        && derivations
                            .of(node.content, content, forests, rules, budget)?
                            .is_some()
                    {
                        after.selected += 1;
                        Stroke::Selected(Item::Node(Node { symbol, ..node }))
                    } else {
                        continue;
                    }
                }
                other => Stroke::Other(other),
            };
            onward.push((stroke, after));
        }
        for (stroke, after) in onward {
            if seen.insert(after.clone()) {
                queue.push((after.selected, Reverse(drafts.len())));
                drafts.push((after, Some((index, stroke))));
            }
        }
    }
    Ok(None)
}

/// Whether a selected element has this tag in the whole reply. Only its landing may differ.
fn is_lifted_from(selected: Symbol, in_reply: Symbol, nfa: &Nfa) -> bool {
    let alphabet = &nfa.grammar.alphabet;
    let mut label = *alphabet.label(selected);
    label.landing = alphabet.label(in_reply).landing;
    label == *alphabet.label(in_reply)
}

/// A row with the same part, in which all that gives nothing has just its shortest forest and a fixed place.
fn trimmed(
    row: Term,
    step: usize,
    selector: &mut Selector<'_, impl Elements>,
    nfa: &mut Nfa,
    budget: &Budget,
) -> Result<Term> {
    budget.descend()?;
    match selector.part(row, step, nfa)? {
        Term::NOTHING => return Ok(Term::NOTHING),
        Term::EMPTY if nfa.grammar.is_nullable(row) => return Ok(Term::EMPTY),
        Term::EMPTY if nfa.grammar.traits(row).is_single_tree => return Ok(row),
        Term::EMPTY => return nfa.sample(row, Style::Shortest, budget),
        _ => {}
    }
    let is_interleave = match nfa.grammar.expression(row) {
        Expression::Element(..) => return Ok(row),
        expression => matches!(expression, Expression::Interleave(_)),
    };
    let mut before = Vec::new();
    let mut parts = Vec::new();
    for part in nfa.grammar.parts(row) {
        let is_idle = is_interleave && selector.part(part, step, nfa)? == Term::EMPTY;
        let list = if is_idle { &mut before } else { &mut parts };
        list.push(trimmed(part, step, selector, nfa, budget)?);
    }
    before.push(nfa.grammar.with_parts(row, parts));
    Ok(nfa.grammar.sequence(&before))
}

/// The forest that some strokes make.
fn drawn(
    strokes: &[Stroke],
    forests: &mut Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<ForestId> {
    let mut outer_rows = Vec::new();
    let mut row = Vec::new();
    for &stroke in strokes {
        let (symbol, children) = match stroke {
            Stroke::Open(symbol) => {
                outer_rows.push((symbol, std::mem::take(&mut row)));
                continue;
            }
            Stroke::Selected(item) => {
                row.push(item);
                continue;
            }
            Stroke::Other(Tree::Text) => {
                row.push(Item::Leaf(Leaf::Text));
                continue;
            }
            Stroke::Other(Tree::Element { symbol, content }) => {
                (symbol, shortest(content, forests, rules, budget)?)
            }
            Stroke::Close => {
                let unopened = || Error::internal("an element of a reply ends without a start");
                let (symbol, outer) = outer_rows.pop().ok_or_else(unopened)?;
                (symbol, std::mem::replace(&mut row, outer))
            }
        };
        row.push(Item::Node(Node {
            symbol,
            content: forests.intern(children.into()),
            site: None,
        }));
    }
    Ok(forests.intern(row.into()))
}
