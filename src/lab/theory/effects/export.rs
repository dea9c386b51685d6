//! The automaton of all safe documents (the paper's propositions `calltoanwa` and `calltolanwa`).

use super::names::LEAF_LABELS;
use super::rounds::Effects;
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::game::classify::{Explored, Types};
use crate::lab::theory::anwa::{ANY, Anwa, File, Formula};

const TEST: &str = "(test)";

impl Effects {
    /// An automaton that accepts exactly the safe documents, with the game's own as its word. It is
    /// simple if the target is single-type and no service validates.
    pub fn safe_documents(&self) -> Result<Anwa> {
        let mut file = match Types::of(&self.table, &self.options.budget())? {
            Ok(types) if !self.validates => self.simple_automaton(&types),
            _ => self.general_automaton(),
        };
        file.word = Some(self.word.clone());
        Ok(Anwa::new(file))
    }

    /// The last letter stands for all labels without an entry. So where it can be read, every
    /// letter needs an entry.
    fn entries<'a>(
        &'a self,
        is_read: impl Fn(usize) -> bool + 'a,
    ) -> impl Iterator<Item = (usize, &'a str)> {
        let other = self.letters.len() - 1;
        let listed = (0..other).filter(move |&letter| is_read(letter) || is_read(other));
        listed
            .map(|letter| (letter, self.letters[letter].as_str()))
            .chain([(other, ANY)])
    }

    fn leaves(&self, state: usize) -> impl Iterator<Item = (&'static str, usize)> {
        let leaves = LEAF_LABELS.into_iter().zip(self.table.rows[state].leaves);
        leaves
            .zip(&self.is_leaf_read)
            .filter(|(_, is_read)| **is_read)
            .map(|(leaf, _)| leaf)
    }

    /// It runs the target, and at a closing tag may branch into any set of the call's effect.
    fn general_automaton(&self) -> File {
        let name = |state: usize| self.states[state].as_str();
        let mut file = File::new(name(self.initial()));
        let dead = name(Explored::DEAD);
        file.accepting = (0..self.states.len())
            .filter(|&state| self.is_accepting(state))
            .map(|state| name(state).to_owned())
            .collect();
        for (row, (state, from)) in self.table.rows.iter().zip(self.states.iter().enumerate()) {
            for (label, after) in self.leaves(state) {
                file.opening(from, label, Formula::Atom((dead, from)));
                file.closing(dead, from, label, Formula::Atom(name(after)));
            }
            for (letter, label) in self.entries(|letter| row.openings.contains_key(&letter)) {
                let Some(opening) = row.openings.get(&letter) else {
                    file.opening(from, label, Formula::Atom((dead, from)));
                    file.closing(dead, from, label, Formula::Atom(dead));
                    continue;
                };
                file.opening(from, label, Formula::Atom((name(opening.inner), from)));
                for (&end, ending) in &opening.endings {
                    let calls = self.of_call(letter, ending.call).iter().map(|set| {
                        Formula::all(set.iter().map(|&after| Formula::Atom(name(after))))
                    });
                    file.closing(
                        name(end),
                        from,
                        label,
                        Formula::any([Formula::Atom(name(ending.after))].into_iter().chain(calls)),
                    );
                }
            }
        }
        file
    }

    /// It branches at the opening tag: into a test of the content with the state after a valid one,
    /// into a set of the call's effect, or into its type's dead state. The last keeps a run alive in
    /// a content that a call will erase.
    fn simple_automaton(&self, types: &Types) -> File {
        let table = &self.table;
        let top = (self.initial(), Vec::new());
        let erased = (Explored::DEAD, Vec::new());
        let name = |kind: usize, state: usize| format!("{kind}: {}", self.states[state]);
        let mut kinds = OrderedSet::from_iter([&top, &erased]);
        let mut file = File::new(&name(0, top.0));
        let nowhere = name(kinds.len() - 1, Explored::DEAD);
        let mut kind = 0;
        while let Some(&(start, valid)) = kinds.get_index(kind) {
            let level = table
                .levels
                .get(start)
                .into_iter()
                .flatten()
                .copied()
                .filter(|&state| types.useful[state]);
            let members: OrderedSet<usize> = level.chain([*start, Explored::DEAD]).collect();
            let own: OrderedMap<usize, String> = members
                .iter()
                .map(|&state| (state, name(kind, state)))
                .collect();
            let mut children = OrderedMap::default();
            let dead = own[&Explored::DEAD].as_str();
            for (letter, (child, _)) in members
                .iter()
                .flat_map(|&state| types.steps_from(state, table))
            {
                children.entry(letter).or_insert_with(|| {
                    name(
                        kinds.insert_full(&types.types[child]).0,
                        types.types[child].0,
                    )
                });
            }
            for (&state, from) in &own {
                if kind == 0 && self.is_accepting(state) {
                    file.accepting.push(from.clone());
                }
                file.closing(ANY, from, ANY, Formula::Atom(from));
                if valid.contains(&state) {
                    file.closing(from, TEST, ANY, Formula::Constant(true));
                }
                for (label, after) in self.leaves(state) {
                    file.opening(
                        from,
                        label,
                        Formula::Atom((&nowhere, own.get(&after).map_or(dead, String::as_str))),
                    );
                }
                for (letter, label) in self.entries(|letter| {
                    children.contains_key(&letter) || self.called[letter].is_some()
                }) {
                    let inner = children.get(&letter).unwrap_or(&nowhere).as_str();
                    let into = |set: &[usize]| {
                        Formula::all(set.iter().map(|after| {
                            own.get(after).map_or(Formula::Constant(false), |after| {
                                Formula::Atom((inner, after.as_str()))
                            })
                        }))
                    };
                    let calls = |start| {
                        Formula::any(self.of_call(letter, start).iter().map(|set| into(set)))
                    };
                    let endings = table.rows[state]
                        .openings
                        .get(&letter)
                        .map(|opening| &opening.endings);
                    let whatever_it_holds =
                        calls(endings.and_then(|endings| endings[&Explored::DEAD].call));
                    let if_valid = types.steps.get(&(state, letter)).map(|&(_, after)| {
                        let inserted = endings.and_then(|endings| {
                            endings.values().find(|ending| ending.after == after)?.call
                        });
                        let is_inserted =
                            inserted != endings.and_then(|endings| endings[&Explored::DEAD].call);
                        Formula::all([
                            Formula::Atom((inner, TEST)),
                            Formula::any([
                                into(&[after]),
                                calls(if is_inserted { inserted } else { None }),
                            ]),
                        ])
                    });
                    file.opening(
                        from,
                        label,
                        Formula::any(
                            if_valid
                                .into_iter()
                                .chain([whatever_it_holds, Formula::Atom((inner, dead))]),
                        ),
                    );
                }
            }
            kind += 1;
        }
        file
    }
}
