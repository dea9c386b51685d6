//! The languages of the paths through a graph whose edges are terms.

use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::schema::grammar::{Grammar, Term};

/// Where an edge leads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    Node(usize),
    /// Out of the graph, by the exit that this state names.
    Exit(Term),
}

/// The choice of some terms. The empty forest among them makes the others optional, so that a count stays one.
pub(super) fn either(mut options: Vec<Term>, grammar: &mut Grammar) -> Term {
    let has_empty = options.contains(&Term::EMPTY);
    options.retain(|&option| option != Term::EMPTY);
    let others = grammar.choice(options);
    if has_empty {
        grammar.optional(others)
    } else {
        others
    }
}

/// For each exit, the language of the paths from node 0 to it. `edges` lists those that leave each node.
///
/// The nodes are taken out from the last to the first. Each edge into one is continued by its loop and then by each edge out of it.
pub(super) fn paths(
    edges: Vec<Vec<(Goal, Term)>>,
    grammar: &mut Grammar,
    budget: &Budget,
) -> Result<Vec<(Term, Term)>> {
    let mut sources: Vec<Vec<usize>> = vec![Vec::new(); edges.len()];
    let mut leaving: Vec<OrderedMap<Goal, Vec<Term>>> = vec![OrderedMap::default(); edges.len()];
    for (node, edges) in edges.into_iter().enumerate() {
        for (goal, term) in edges {
            leaving[node].entry(goal).or_default().push(term);
            if let Goal::Node(next) = goal {
                sources[next].push(node);
            }
        }
    }
    let mut onward = Vec::new();
    while let Some(mut own) = leaving.pop() {
        let node = leaving.len();
        let once = either(
            own.swap_remove(&Goal::Node(node)).unwrap_or_default(),
            grammar,
        );
        let looped = grammar.any_number(once);
        onward.clear();
        for (goal, terms) in own {
            let out = either(terms, grammar);
            onward.push((goal, grammar.then(looped, out)));
        }
        for source in std::mem::take(&mut sources[node]) {
            let entering = leaving.get_mut(source);
            let Some(terms) = entering.and_then(|edges| edges.swap_remove(&Goal::Node(node)))
            else {
                continue;
            };
            let into = either(terms, grammar);
            for &(goal, out) in &onward {
                budget.tick()?;
                let through = grammar.then(into, out);
                leaving[source].entry(goal).or_default().push(through);
                if let Goal::Node(next) = goal {
                    sources[next].push(source);
                }
            }
            budget.check_states(grammar.len())?;
        }
    }
    let exit = |(goal, term)| match goal {
        Goal::Exit(state) if term != Term::NOTHING => Some((state, term)),
        _ => None,
    };
    Ok(onward.into_iter().filter_map(exit).collect())
}
