//! Whether the target is single-type, so that all that matters of a content is whether it is valid.
//!
//! DTDs, nearly all XML Schemas and flat targets are. The paper calls their automata simple.

use rustc_hash::{FxHashMap, FxHashSet};

use super::competition::{Competition, competition};
use super::explored::Explored;
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::Symbol;

/// Why a target is not single-type.
pub(crate) struct Obstacle {
    letter: usize,
    what: &'static str,
}

/// The evidence that a target is single-type.
pub(crate) enum Typing {
    /// No content model gives one name two contents.
    AsWritten,
    InEffect(Box<(Explored, Types)>),
}

pub(crate) struct Types {
    /// For each state, whether some word leads from it to the target.
    pub useful: Vec<bool>,
    /// The state in which a content starts, and those in which it is valid.
    pub types: OrderedSet<(usize, Vec<usize>)>,
    /// For a state and a letter: the element's type, and the state after a valid one.
    pub steps: FxHashMap<(usize, usize), (usize, usize)>,
}

impl Typing {
    /// The inner error says, for people, why the target is not single-type.
    pub fn of(rules: &mut Rules, budget: &Budget) -> Result<Result<Typing, String>> {
        if competition(rules, budget)? == Competition::None {
            return Ok(Ok(Typing::AsWritten));
        }
        let letters = rules.nfa.letters(budget)?;
        let table = Explored::new(rules, letters, Depth::NONE, budget)?;
        Ok(match Types::of(&table, budget)? {
            Ok(types) => Ok(Typing::InEffect((table, types).into())),
            Err(Obstacle { letter, what }) => Err(format!(
                "<{}> {what}",
                rules.nfa.grammar.alphabet.spelling(table.letters[letter])
            )),
        })
    }

    /// Whether some word leads from the state to the target. May be true although none does.
    pub fn is_useful(&self, state: State) -> Result<bool> {
        match self {
            Typing::AsWritten => Ok(state != State::DEAD),
            Typing::InEffect(known) => Ok(known.1.useful[number(&known.0, state)?]),
        }
    }

    /// The state after a valid element.
    pub fn after(&self, state: State, symbol: Symbol, rules: &mut Rules) -> Result<State> {
        if rules.nfa.is_dropped(symbol) {
            return Ok(state);
        }
        let Typing::InEffect(known) = self else {
            let inner = rules.open(state, symbol);
            return Ok(rules
                .completed(inner)
                .map_or(State::DEAD, |end| rules.close(state, symbol, end)));
        };
        let (table, types) = &**known;
        let letter = table
            .letters
            .get_index_of(&symbol)
            .ok_or_else(|| Error::internal("a reply has an unknown letter"))?;
        Ok(types
            .steps
            .get(&(number(table, state)?, letter))
            .map_or(State::DEAD, |step| table.states[step.1]))
    }
}

fn number(table: &Explored, state: State) -> Result<usize> {
    table.states.get_index_of(&state).ok_or_else(|| {
        Error::options(format!(
            "the target is not known to be single-type where this document leads it; use {calls_effects}",
            calls_effects = Control::Option("calls").set_to("effects")
        ))
    })
}

impl Types {
    pub fn of(table: &Explored, budget: &Budget) -> Result<Result<Types, Obstacle>> {
        let mut types = Types {
            useful: useful_states(table),
            types: OrderedSet::default(),
            steps: FxHashMap::default(),
        };
        for (state, row) in table.rows.iter().enumerate() {
            for (&letter, opening) in &row.openings {
                let good = || {
                    opening
                        .endings
                        .iter()
                        .filter(|(_, ending)| types.useful[ending.after])
                };
                let after = match *sorted_set(good().map(|(_, ending)| ending.after).collect()) {
                    [] => continue,
                    [after] => after,
                    _ => {
                        return Ok(Err(Obstacle {
                            letter,
                            what: "has contents that differ in what may follow it",
                        }));
                    }
                };
                let valid = sorted_set(good().map(|(&end, _)| end).collect());
                types.steps.insert(
                    (state, letter),
                    (types.types.insert_full((opening.inner, valid)).0, after),
                );
            }
        }
        let mut equal = FxHashSet::default();
        for level in table.levels.values() {
            let mut first_types = FxHashMap::default();
            for (letter, (own, _)) in level
                .iter()
                .flat_map(|&state| types.steps_from(state, table))
            {
                if !types.are_equal(
                    *first_types.entry(letter).or_insert(own),
                    own,
                    table,
                    &mut equal,
                    budget,
                )? {
                    return Ok(Err(Obstacle {
                        letter,
                        what: "has two types among one element's children",
                    }));
                }
            }
        }
        Ok(Ok(types))
    }

    /// Each letter that can be valid in a state, with its step.
    pub fn steps_from(
        &self,
        state: usize,
        table: &Explored,
    ) -> impl Iterator<Item = (usize, (usize, usize))> {
        table.rows[state]
            .openings
            .keys()
            .filter_map(move |&letter| Some((letter, *self.steps.get(&(state, letter))?)))
    }

    /// Whether two types are bisimilar. `assumed` holds pairs of a type and a state that are.
    fn are_equal(
        &self,
        left: usize,
        right: usize,
        table: &Explored,
        assumed: &mut FxHashSet<[(usize, usize); 2]>,
        budget: &Budget,
    ) -> Result<bool> {
        let start = |own: usize| (own, self.types[own].0);
        let mut pending = vec![[start(left), start(right)]];
        while let Some(pair @ [left, right]) = pending.pop() {
            if left == right
                || pair.iter().all(|side| !self.useful[side.1])
                || !assumed.insert(pair)
            {
                continue;
            }
            budget.tick()?;
            budget.check_table(assumed.len())?;
            let is_valid = pair.map(|(own, state)| self.types[own].1.contains(&state));
            let steps = pair.map(|(_, state)| self.steps_from(state, table).collect::<Vec<_>>());
            if is_valid[0] != is_valid[1]
                || !steps[0]
                    .iter()
                    .map(|step| step.0)
                    .eq(steps[1].iter().map(|step| step.0))
            {
                return Ok(false);
            }
            pending.extend(
                (0..table.rows[0].leaves.len())
                    .map(|leaf| pair.map(|(own, state)| (own, table.rows[state].leaves[leaf]))),
            );
            for (&(_, first), &(_, second)) in steps[0].iter().zip(&steps[1]) {
                pending.extend([
                    [start(first.0), start(second.0)],
                    [(left.0, first.1), (right.0, second.1)],
                ]);
            }
        }
        Ok(true)
    }
}

/// A complete automaton has a sink of its own, which must count as dead.
fn useful_states(table: &Explored) -> Vec<bool> {
    let mut sources = vec![Vec::new(); table.rows.len()];
    for (state, row) in table.rows.iter().enumerate() {
        for &after in row.leaves.iter() {
            sources[after].push(state);
        }
        for (&end, ending) in row.openings.values().flat_map(|opening| &opening.endings) {
            sources[ending.after].extend([state, end]);
        }
    }
    let mut useful = vec![false; table.rows.len()];
    let mut pending: Vec<usize> = table.levels[&table.start]
        .iter()
        .copied()
        .filter(|&state| table.rows[state].accepts)
        .collect();
    while let Some(state) = pending.pop() {
        // A dropped node is left behind even from the dead state, but no word leads on from that state itself.
        if state != Explored::DEAD {
            useful[state] = true;
            pending.append(&mut sources[state]);
        }
    }
    useful
}
