//! The whole deterministic automaton as a table, for the few jobs that need all of it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, State};
use crate::game::rules::Rules;
use crate::game::rules::moves::{Moves, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{LetterIndex, Symbol};

/// A step here costs about as much as this many entries of a search.
const ENTRIES_PER_STEP: usize = 16;

/// States and letters are indices. State 0 is the dead state.
pub(crate) struct Explored {
    pub letters: OrderedSet<Symbol>,
    pub states: OrderedSet<State>,
    pub start: usize,
    pub rows: Vec<Row>,
    /// Whether white space or a comment changes any state.
    pub minds_blanks: bool,
    /// For each state in which a forest can start, those in which it can end.
    pub levels: OrderedMap<usize, OrderedSet<usize>>,
}

#[derive(Default)]
pub(crate) struct Row {
    pub accepts: bool,
    /// The state after each of [`Leaf::ALL`].
    pub leaves: [usize; Leaf::ALL.len()],
    /// By letter. Any other letter kills the run.
    pub openings: OrderedMap<usize, Opening>,
}

pub(crate) struct Opening {
    pub inner: usize,
    /// By the state in which the content ends, the dead one included.
    pub endings: OrderedMap<usize, Ending>,
}

#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub after: usize,
    /// The state in which the reply starts, if the node can be called.
    pub call: Option<usize>,
}

struct Explorer<'a> {
    table: Explored,
    rules: &'a mut Rules,
    depth: Depth,
    /// The letters that no test announces: call nodes and pieces of values.
    unannounced: Vec<usize>,
    index: LetterIndex,
    /// A level and a state that is new there.
    pending: VecDeque<(usize, usize)>,
    /// For each level, the elements whose content it is: their level, the state before, their letter.
    parents: FxHashMap<usize, Vec<(usize, usize, usize)>>,
    work: usize,
}

impl Explored {
    pub const DEAD: usize = 0;

    /// If `depth` allows calls, the states include the validators' runs.
    pub fn new(
        rules: &mut Rules,
        letters: OrderedSet<Symbol>,
        depth: Depth,
        budget: &Budget,
    ) -> Result<Explored> {
        let is_piece = |symbol| rules.nfa.grammar.alphabet.label(symbol).piece.is_some();
        let unannounced = (0..letters.len())
            .filter(|&letter| {
                rules.called_by(letters[letter]).is_some() || is_piece(letters[letter])
            })
            .collect();
        let states = OrderedSet::from_iter([State::DEAD]);
        let rows = vec![Row::default()];
        let index = LetterIndex::new(&letters, &rules.nfa.grammar.alphabet);
        let table = Explored {
            letters,
            states,
            start: 0,
            rows,
            minds_blanks: false,
            levels: OrderedMap::default(),
        };
        let pending = VecDeque::new();
        let parents = FxHashMap::default();
        let start = rules.start();
        let mut explorer = Explorer {
            table,
            rules,
            depth,
            unannounced,
            index,
            pending,
            parents,
            work: 0,
        };
        explorer.table.start = explorer.number(start);
        explorer.visit(explorer.table.start, explorer.table.start);
        while let Some((level, state)) = explorer.pending.pop_front() {
            explorer.rules.check(budget)?;
            budget.check_table(ENTRIES_PER_STEP * explorer.work)?;
            explorer.expand(level, state);
        }
        Ok(explorer.table)
    }
}

impl Explorer<'_> {
    fn number(&mut self, state: State) -> usize {
        let (number, is_new) = self.table.states.insert_full(state);
        if is_new {
            self.table.rows.push(Row {
                accepts: self.rules.accepts(state),
                ..Row::default()
            });
        }
        number
    }

    fn visit(&mut self, level: usize, state: usize) {
        self.work += 1;
        if self.table.levels.entry(level).or_default().insert(state) && state != Explored::DEAD {
            self.pending.push_back((level, state));
        }
    }

    fn expand(&mut self, level: usize, number: usize) {
        let state = self.table.states[number];
        for (index, leaf) in Leaf::ALL.into_iter().enumerate() {
            let after = self.rules.after_leaf(state, leaf);
            self.table.rows[number].leaves[index] = self.number(after);
            self.table.minds_blanks |=
                matches!(leaf, Leaf::Space | Leaf::Comment) && after != state;
            self.visit(level, self.table.rows[number].leaves[index]);
        }
        for letter in self.candidates(state) {
            let inner = self
                .rules
                .enter(state, self.table.letters[letter], self.depth);
            let inner = self.number(inner);
            self.table.rows[number]
                .openings
                .entry(letter)
                .or_insert(Opening {
                    inner,
                    endings: OrderedMap::default(),
                });
            self.visit(inner, inner);
            self.visit(inner, Explored::DEAD);
            self.parents
                .entry(inner)
                .or_default()
                .push((level, number, letter));
            for end in self.table.levels[&inner].clone() {
                self.close((level, number, letter), end);
            }
        }
        for parent in self.parents.get(&level).cloned().unwrap_or_default() {
            self.close(parent, number);
        }
    }

    fn candidates(&mut self, state: State) -> Vec<usize> {
        let mut candidates = self.unannounced.clone();
        for test in self.rules.first_tests(state) {
            candidates
                .extend_from_slice(self.index.passing(test, &self.rules.nfa.grammar.alphabet));
        }
        sorted_set(candidates)
    }

    fn close(&mut self, (level, before, letter): (usize, usize, usize), end: usize) {
        let outer = self.table.states[before];
        let symbol = self.table.letters[letter];
        let inner = self.table.states[end];
        let Moves { read, call } = self
            .rules
            .moves_at(Position::new(outer, symbol, inner, self.depth));
        let ending = Ending {
            after: self.number(read),
            call: call.map(|call| self.number(call.start)),
        };
        self.table.rows[before].openings[&letter]
            .endings
            .insert(end, ending);
        self.visit(level, ending.after);
    }
}
