//! A reply language's automaton, with the states that can occur at each of its places.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Engine;
use super::crossing::Crossing;
use super::reach::Play;
use crate::automata::{State, Tree};
use crate::error::Result;
use crate::grammar::Term;
use crate::ids::OrderedMap;
use crate::spec::Depth;

pub(super) type Layouts = FxHashMap<(Term, Depth, Vec<State>), Arc<Layout>>;

/// One reply is played from several starts at once, since Romeo picks it for all of them.
pub(super) struct Layout {
    /// The reply begins at the first place.
    pub places: Vec<Place>,
}

pub(super) struct Place {
    /// What is left of the reply.
    pub rest: Term,
    /// The start's index and a live state, sorted. A goal has one bit for each.
    pub positions: Vec<(u32, State)>,
    /// Whether the reply may end here.
    pub is_final: bool,
    pub incoming: Vec<Step>,
}

pub(super) struct Step {
    pub from: usize,
    pub tree: Tree,
    pub content: Term,
    /// One for each position of `from`.
    pub crossings: Vec<Crossing>,
}

impl Engine<'_> {
    pub(super) fn layout(&mut self, reply: Term, depth: Depth, starts: Vec<State>) -> Result<Arc<Layout>> {
        let key = (reply, depth, starts);
        if let Some(layout) = self.tables.layouts.get(&key) {
            return Ok(layout.clone());
        }
        let mut positions: OrderedMap<Term, Vec<(u32, State)>> = OrderedMap::from_iter([(reply, Vec::new())]);
        for (thread, &start) in key.2.iter().enumerate() {
            for &(rest, state) in self.places(Play { reply, start, depth })? {
                positions.entry(rest).or_default().push((thread as u32, state));
            }
        }
        positions.values_mut().for_each(|positions| positions.sort_unstable());

        let mut steps: Vec<(usize, Step)> = Vec::new();
        for from in 0..positions.len() {
            let Some((&term, _)) = positions.get_index(from) else { break };
            for next in &*self.rules.nfa.moves(term) {
                let entry = positions.entry(next.rest);
                let to = entry.index();
                entry.or_default();
                steps.push((to, self.step_across(next.tree, depth, from, &positions[from], &positions[to])?));
            }
        }
        let grammar = &self.rules.nfa.grammar;
        // Where every state is dead, the rest of the reply makes no difference.
        let place = |(term, positions): (Term, Vec<_>)| Place {
            rest: term,
            is_final: grammar.is_nullable(term) || positions.is_empty(),
            positions,
            incoming: Vec::new(),
        };
        let mut places: Vec<Place> = positions.into_iter().map(place).collect();
        for (to, step) in steps {
            places[to].incoming.push(step);
        }
        Ok(self.tables.layouts.entry(key).or_insert(Layout { places }.into()).clone())
    }

    fn step_across(
        &mut self,
        tree: Tree,
        depth: Depth,
        from: usize,
        before: &[(u32, State)],
        after: &[(u32, State)],
    ) -> Result<Step> {
        let mut step = Step { from, tree, content: Term::EMPTY, crossings: Vec::with_capacity(before.len()) };
        for &(thread, state) in before {
            let mut crossing = match tree {
                Tree::Text => Crossing::forced(self.rules.after_text(state)),
                Tree::Element { symbol, content } => {
                    step.content = content;
                    let inner = self.rules.enter(state, symbol, depth);
                    let content = self.play(content, inner, depth);
                    let ends = self.content_ends(content)?;
                    self.crossing(state, symbol, inner, &ends, depth)?
                }
            };
            for arrival in crossing.arrivals() {
                arrival.bit = after.binary_search(&(thread, arrival.state)).ok().map(|bit| bit as u32);
            }
            step.crossings.push(crossing);
        }
        Ok(step)
    }
}
