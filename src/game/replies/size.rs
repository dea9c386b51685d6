//! Whether a reply language is finite, and how large it is.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;
use crate::game::automata::Tree;
use crate::game::rules::Rules;
use crate::schema::grammar::{ServiceId, Term};

/// So many moves cost as much as a state.
const MOVES_PER_STATE: usize = 16;

pub(crate) enum Shape {
    Finite {
        /// The nodes in all replies together, at least 1.
        nodes: f64,
        /// The transitions of its automaton.
        moves: usize,
        callees: Vec<ServiceId>,
    },
    Infinite,
    /// Its automaton has more states than were to be looked at.
    Unexplored,
}

#[derive(Clone, Copy)]
struct Size {
    forests: f64,
    nodes: f64,
}

pub(crate) fn of(
    language: Term,
    most_states: usize,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Shape> {
    // `None` marks a term on the path being walked.
    let mut sizes: FxHashMap<Term, Option<Size>> = FxHashMap::default();
    let mut callees = Vec::new();
    let mut moves = 0;
    let mut pending = vec![(language, false)];
    while let Some((term, parts_are_done)) = pending.pop() {
        rules.check(budget)?;
        if parts_are_done {
            let size = size_from_parts(term, &sizes, rules);
            sizes.insert(term, Some(size));
            continue;
        }
        match sizes.get(&term) {
            Some(Some(_)) => continue,
            Some(None) => return Ok(Shape::Infinite),
            None if sizes.len() >= most_states || moves / MOVES_PER_STATE >= most_states => {
                return Ok(Shape::Unexplored);
            }
            None => sizes.insert(term, None),
        };
        pending.push((term, true));
        for next in &*rules.nfa.moves(term) {
            if next.rest == term {
                return Ok(Shape::Infinite);
            }
            moves += 1;
            pending.push((next.rest, false));
            if let Tree::Element { symbol, content } = next.tree {
                callees.extend(rules.called_by(symbol));
                pending.push((content, false));
            }
        }
    }
    let nodes = sizes[&language].map_or(1.0, |size| size.nodes.max(1.0));
    Ok(Shape::Finite {
        nodes,
        moves,
        callees: sorted_set(callees),
    })
}

fn size_from_parts(term: Term, sizes: &FxHashMap<Term, Option<Size>>, rules: &mut Rules) -> Size {
    let only_empty = Size {
        forests: 1.0,
        nodes: 0.0,
    };
    let size_of = |part: Term| sizes[&part].unwrap_or(only_empty);
    let mut size = Size {
        forests: f64::from(rules.nfa.grammar.is_nullable(term)),
        nodes: 0.0,
    };
    for next in &*rules.nfa.moves(term) {
        let inside = match next.tree {
            Tree::Text => only_empty,
            Tree::Element { content, .. } => size_of(content),
        };
        let rest = size_of(next.rest);
        size.forests += inside.forests * rest.forests;
        size.nodes += inside.forests * (rest.forests + rest.nodes) + inside.nodes * rest.forests;
    }
    // Infinity times zero would be no number at all.
    Size {
        forests: size.forests.min(1e100),
        nodes: size.nodes.min(1e100),
    }
}
