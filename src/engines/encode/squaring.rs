//! `--calls squaring`: Romeo shows a refuting reply by halves. See encodings/squaring.md.

use rustc_hash::FxHashMap;

use super::call_tables::CallForm;
use super::encoded::Role;
use super::encoder::Encoder;
use super::memos::ClaimKey;
use super::places::{Exits, TypedPlace, final_states, rounds};
use super::region::Region;
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, sorted_set};
use crate::game::automata::{State, Tree};
use crate::game::spec::Depth;
use crate::logic::formula::{Circuit, Level, Quantifier, Wire};
use crate::schema::grammar::{ServiceId, Symbol, Term};

/// A place in a forest, and states that include all from which Juliet wins on the rest of it.
struct Position {
    /// One-hot. The last wire stands for the place past the end.
    at: Vec<Wire>,
    winning: Region,
}

impl Region {
    /// A state that the region lacks cannot lead to the target.
    fn or_lost(&self, state: State) -> Wire {
        self.at(state).unwrap_or(Wire::FALSE)
    }
}

impl Encoder<'_> {
    /// For each start, whether a call made at `depth` wins.
    pub(super) fn squared_wins(
        &mut self,
        service: ServiceId,
        starts: &[State],
        after: &Region,
        depth: Depth,
    ) -> Result<Vec<Wire>> {
        let replies = self.arena.rules.service(service).replies;
        let depth = depth.inside_reply();
        let places = self.arena.places(replies, starts, depth)?;
        let goal = final_states(&places)
            .iter()
            .map(|&state| after.or_lost(state))
            .collect();
        self.claims((replies, depth, starts.to_vec(), goal), &places)
    }

    /// Whether she can make an element valid, whichever forest of `content` it holds.
    fn can_validate(
        &mut self,
        before: State,
        symbol: Symbol,
        content: Term,
        depth: Depth,
    ) -> Result<Wire> {
        let inner = self.arena.rules.open(before, symbol);
        let is_own = self
            .arena
            .rules
            .end_of_included_content(inner, content, self.arena.budget)?;
        let is_valid = |encoder: &mut Self, end| {
            let after = encoder.arena.rules.close(before, symbol, end);
            encoder.arena.is_useful(after).map(Wire::constant)
        };
        if let Some(end) = is_own {
            return is_valid(self, end);
        }
        if !depth.allows_calls() || !self.arena.rules.nfa.may_hold_calls(content) {
            let ends = self.arena.uncalled_ends(content, inner)?;
            let valid: Vec<Wire> = ends
                .into_iter()
                .map(|end| is_valid(self, end))
                .collect::<Result<_>>()?;
            return Ok(self.circuit.and(valid));
        }
        let places = self.arena.places(content, &[inner], depth)?;
        let goal = final_states(&places)
            .into_iter()
            .map(|end| is_valid(self, end))
            .collect::<Result<_>>()?;
        Ok(self.claims((content, depth, vec![inner], goal), &places)?[0])
    }

    /// A claim about a content may rest on itself, since each forest has a finite height.
    fn claims(&mut self, question: ClaimKey, places: &[TypedPlace]) -> Result<Vec<Wire>> {
        if let Some(claims) = self.squaring.claims.get(&question) {
            return Ok(claims.clone());
        }
        self.arena.budget.descend()?;
        let (_, depth, starts, goal) = question.clone();
        let level = goal
            .iter()
            .map(|&wire| self.circuit.level(wire))
            .max()
            .unwrap_or_default()
            .next(Quantifier::Exists);
        let claim = |start| {
            if places[0].states.contains(start) {
                self.input(level, Role::Claim, None)
            } else {
                Wire::FALSE
            }
        };
        let claims: Vec<Wire> = starts.iter().map(claim).collect();
        self.squaring.claims.insert(question, claims.clone());
        let claimed = Region {
            states: starts.into(),
            wins: claims.clone(),
        };
        let check = self.defend(
            places,
            &claimed,
            &Region {
                states: final_states(places).into(),
                wins: goal,
            },
            depth,
            level,
        )?;
        self.checks.push(check);
        Ok(claims)
    }

    /// True unless Romeo has a path of positions from one that denies a claim to the end.
    fn defend(
        &mut self,
        places: &[TypedPlace],
        claimed: &Region,
        goal: &Region,
        depth: Depth,
        mut level: Level,
    ) -> Result<Wire> {
        let states = sorted_set(
            places
                .iter()
                .flat_map(|place| &place.states)
                .copied()
                .collect(),
        );
        let position = |place: usize, wins: Vec<Wire>| Position {
            at: (0..=places.len())
                .map(|index| Wire::constant(index == place))
                .collect(),
            winning: Region {
                states: states.as_slice().into(),
                wins,
            },
        };
        level = level.next(Quantifier::ForAll);
        let bits = self.universal_bits(Circuit::bits_for(places[0].states.len()), level);
        let denied = Region {
            states: places[0].states.as_slice().into(),
            wins: self.circuit.alternatives(&bits, places[0].states.len()),
        };
        let mut left = position(
            0,
            states.iter().map(|&state| !denied.or_lost(state)).collect(),
        );
        let mut right = position(places.len(), vec![Wire::TRUE; states.len()]);
        for _ in 0..rounds(places) {
            self.check()?;
            level = level.next(Quantifier::ForAll);
            let bits = self.universal_bits(Circuit::bits_for(places.len() + 1), level);
            let mut middle = position(0, self.universal_bits(states.len(), level));
            middle.at = self.circuit.alternatives(&bits, places.len() + 1);
            level = level.next(Quantifier::Exists);
            let first_half = self.input(level, Role::Half, None);
            left = self.either(first_half, &left, &middle);
            right = self.either(first_half, &middle, &right);
        }
        let attacks: Vec<Wire> = places[0]
            .states
            .iter()
            .map(|&start| {
                self.circuit
                    .and([denied.or_lost(start), claimed.or_lost(start)])
            })
            .collect();
        let is_attacked = self.circuit.or(attacks);
        let is_step = self.is_step(places, &left, &right, goal, depth)?;
        Ok(self.circuit.or([!is_attacked, !is_step]))
    }

    fn universal_bits(&mut self, count: usize, level: Level) -> Vec<Wire> {
        (0..count)
            .map(|_| self.input(level, Role::Midpoint, None))
            .collect()
    }

    fn either(&mut self, condition: Wire, then: &Position, otherwise: &Position) -> Position {
        let mut select = |then: &[Wire], otherwise: &[Wire]| -> Vec<Wire> {
            then.iter()
                .zip(otherwise)
                .map(|(&then, &otherwise)| self.circuit.select(condition, then, otherwise))
                .collect()
        };
        let at = select(&then.at, &otherwise.at);
        let wins = select(&then.winning.wins, &otherwise.winning.wins);
        Position {
            at,
            winning: Region {
                states: then.winning.states.clone(),
                wins,
            },
        }
    }

    /// Whether one tree, or the forest's end, leads from `left` to `right`.
    fn is_step(
        &mut self,
        places: &[TypedPlace],
        left: &Position,
        right: &Position,
        goal: &Region,
        depth: Depth,
    ) -> Result<Wire> {
        let calls = self.calls_within(places, &right.winning, depth)?;
        let end = places.len();
        let mut steps = vec![self.circuit.and([left.at[end], right.at[end]])];
        for (from, place) in places.iter().enumerate() {
            for next in place
                .moves
                .iter()
                .copied()
                .map(Some)
                .chain(place.is_final.then_some(None))
            {
                let mut conditions = vec![left.at[from], right.at[next.map_or(end, |next| next.1)]];
                for &state in &place.states {
                    self.check()?;
                    let wins = match next {
                        Some((tree, _)) => {
                            self.tree_wins(state, tree, &right.winning, &calls, depth)?
                        }
                        None => goal.or_lost(state),
                    };
                    conditions.push(self.circuit.or([!wins, left.winning.or_lost(state)]));
                }
                steps.push(self.circuit.and(conditions));
            }
        }
        Ok(self.circuit.or(steps))
    }

    /// Whether each call that a tree of the forest allows wins, with one check for each service.
    fn calls_within(
        &mut self,
        places: &[TypedPlace],
        after: &Region,
        depth: Depth,
    ) -> Result<FxHashMap<(ServiceId, State), Wire>> {
        let mut starts: OrderedMap<ServiceId, Vec<State>> = OrderedMap::default();
        for place in places {
            for (&(tree, _), &state) in place
                .moves
                .iter()
                .flat_map(|next| place.states.iter().map(move |state| (next, state)))
            {
                if let Some((service, start)) = self.arena.exits(state, tree, depth)?.call {
                    starts.entry(service).or_default().push(start);
                }
            }
        }
        let mut calls = FxHashMap::default();
        for (service, starts) in starts {
            let starts = sorted_set(starts);
            let wins = if self.arena.form(service, depth) == CallForm::Squared {
                self.squared_wins(service, &starts, after, depth)?
            } else {
                let all_win = |&start: &State| {
                    Ok(self.circuit.and(
                        self.arena
                            .call_ends(service, start, depth)?
                            .iter()
                            .map(|&end| after.or_lost(end)),
                    ))
                };
                starts.iter().map(all_win).collect::<Result<_>>()?
            };
            calls.extend(starts.into_iter().map(|start| (service, start)).zip(wins));
        }
        Ok(calls)
    }

    fn tree_wins(
        &mut self,
        state: State,
        tree: Tree,
        after: &Region,
        calls: &FxHashMap<(ServiceId, State), Wire>,
        depth: Depth,
    ) -> Result<Wire> {
        let Exits { read, call } = self.arena.exits(state, tree, depth)?;
        let Tree::Element { symbol, content } = tree else {
            return Ok(after.or_lost(read));
        };
        let is_valid = if read == State::DEAD {
            Wire::FALSE
        } else if self.arena.rules.nfa.is_dropped(symbol) {
            Wire::TRUE
        } else {
            self.can_validate(state, symbol, content, depth)?
        };
        let by_reading = self.circuit.and([is_valid, after.or_lost(read)]);
        let by_calling = call.map_or(Wire::FALSE, |call| {
            self.circuit.and([
                calls[&call],
                if self.arena.rules.offer_of(call.0).stays_if_called {
                    is_valid
                } else {
                    Wire::TRUE
                },
            ])
        });
        Ok(self.circuit.or([by_reading, by_calling]))
    }
}
