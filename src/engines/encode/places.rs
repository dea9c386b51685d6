//! A reply language's automaton under a single-type target, with the states at each of its places.

use super::arena::Arena;
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::ids::{OrderedMap, sorted_set};
use crate::game::automata::{State, Tree};
use crate::game::classify::Typing;
use crate::game::spec::Depth;
use crate::logic::formula::Circuit;
use crate::schema::grammar::{ServiceId, Term};

/// A forest starts at the first place.
pub(crate) struct TypedPlace {
    /// Those that can occur here and still lead to the target.
    pub states: Vec<State>,
    /// Whether the forest may end here, or nothing that follows can matter.
    pub is_final: bool,
    /// Each first tree, with the place after it.
    pub moves: Vec<(Tree, usize)>,
}

/// Juliet's options at the end of a tree.
pub(crate) struct Exits {
    /// The state after it, if it is valid.
    pub read: State,
    pub call: Option<(ServiceId, State)>,
}

impl Arena<'_> {
    pub fn typing_for_squaring(&mut self) -> Result<Typing> {
        let refusal = |reason: String| {
            Error::options(format!(
                "{calls_squaring} {reason}; use {calls_effects}",
                calls_squaring = Control::Option("calls").set_to("squaring"),
                calls_effects = Control::Option("calls").set_to("effects")
            ))
        };
        if let Some(service) = self.rules.validating_service() {
            return Err(refusal(format!(
                "cannot validate parameters, and `{}` has `accepts`",
                service.name
            )));
        }
        if self.rules.failures.counted().is_some() {
            return Err(refusal("cannot count failures".to_owned()));
        }
        Typing::of(self.rules, self.budget)?.map_err(|obstacle| {
            refusal(format!(
                "needs a single-type or flat target, but {obstacle}"
            ))
        })
    }

    pub fn is_useful(&self, state: State) -> Result<bool> {
        self.calls
            .typing
            .as_ref()
            .map_or(Ok(true), |typing| typing.is_useful(state))
    }

    pub fn exits(&mut self, state: State, tree: Tree, depth: Depth) -> Result<Exits> {
        let (Tree::Element { symbol, .. }, Some(typing)) = (tree, &self.calls.typing) else {
            return Ok(Exits {
                read: self.rules.after_text(state),
                call: None,
            });
        };
        let read = typing.after(state, symbol, self.rules)?;
        let offer = self.rules.offer(symbol, depth);
        // Failures are unbounded here, so a call that may fail is no better than reading on.
        let offer = offer.filter(|offer| !offer.may_fail);
        let call = offer.map(|offer| (offer.service, offer.start_of_reply(state, read)));
        Ok(Exits {
            read,
            call: call.filter(|call| call.1 != State::DEAD),
        })
    }

    pub fn places(
        &mut self,
        language: Term,
        starts: &[State],
        depth: Depth,
    ) -> Result<Vec<TypedPlace>> {
        self.budget.descend()?;
        let mut reached: OrderedMap<Term, Vec<State>> =
            OrderedMap::from_iter([(language, Vec::new())]);
        let mut pending: Vec<(Term, State)> =
            starts.iter().map(|&start| (language, start)).collect();
        while let Some((rest, state)) = pending.pop() {
            let states = reached.entry(rest).or_default();
            if !self.is_useful(state)? {
                continue;
            }
            let Err(index) = states.binary_search(&state) else {
                continue;
            };
            states.insert(index, state);
            for next in &*self.rules.nfa.moves(rest) {
                self.charge(1)?;
                let Exits { read, call } = self.exits(state, next.tree, depth)?;
                pending.push((next.rest, read));
                if let Some((service, start)) = call {
                    pending.extend(
                        self.call_ends(service, start, depth)?
                            .iter()
                            .map(|&end| (next.rest, end)),
                    );
                }
            }
        }
        let nfa = &mut self.rules.nfa;
        let place = |(&rest, states): (&Term, &Vec<State>)| {
            let moves = nfa.moves(rest);
            let moves = if states.is_empty() { &[] } else { &moves[..] };
            let moves = moves
                .iter()
                .filter_map(|next| Some((next.tree, reached.get_index_of(&next.rest)?)));
            TypedPlace {
                states: states.clone(),
                is_final: states.is_empty() || nfa.grammar.is_nullable(rest),
                moves: moves.collect(),
            }
        };
        Ok(reached.iter().map(place).collect())
    }

    pub fn squared_ends(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
    ) -> Result<Vec<State>> {
        let places = self.places(
            self.rules.service(service).replies,
            &[start],
            depth.inside_reply(),
        )?;
        Ok([vec![State::DEAD], final_states(&places)].concat())
    }
}

pub(super) fn final_states(places: &[TypedPlace]) -> Vec<State> {
    sorted_set(
        places
            .iter()
            .filter(|place| place.is_final)
            .flat_map(|place| &place.states)
            .copied()
            .collect(),
    )
}

/// How often a shortest refutation can be halved. It meets no place twice with the same winning
/// states, and a place outside all loops only once.
pub(super) fn rounds(places: &[TypedPlace]) -> usize {
    let edges = || {
        places
            .iter()
            .enumerate()
            .flat_map(|(from, place)| place.moves.iter().map(move |next| (from, next.1)))
    };
    let after_loop = reached_from_loops(places.len(), edges());
    let before_loop = reached_from_loops(places.len(), edges().map(|(from, to)| (to, from)));
    let exponent = |index: usize| {
        if after_loop[index] && before_loop[index] {
            places[index].states.len()
        } else {
            0
        }
    };
    let largest = (0..places.len()).map(exponent).max().unwrap_or(0);
    let mut counts = vec![0; largest + 1];
    for index in 0..places.len() {
        counts[exponent(index)] += 1;
    }
    // The sum of the powers of two, in units of the largest and rounded up.
    largest
        + Circuit::bits_for(
            counts
                .into_iter()
                .fold(0, |carry: usize, count| carry.div_ceil(2) + count),
        )
}

/// What is left of a graph when nodes without incoming edges are removed for as long as there are any.
fn reached_from_loops(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<bool> {
    let mut incoming = vec![0usize; count];
    let mut targets = vec![Vec::new(); count];
    for (from, to) in edges {
        incoming[to] += 1;
        targets[from].push(to);
    }
    let mut sources: Vec<usize> = (0..count).filter(|&node| incoming[node] == 0).collect();
    while let Some(source) = sources.pop() {
        for &target in &targets[source] {
            incoming[target] -= 1;
            if incoming[target] == 0 {
                sources.push(target);
            }
        }
    }
    incoming.into_iter().map(|edges| edges > 0).collect()
}
