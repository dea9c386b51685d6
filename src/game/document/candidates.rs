//! Finds the declarations that can apply to an element where it stands.
//!
//! In RELAX NG the name of an attribute nearly always says whether it is an ID. It does not where a wildcard can
//! take the same element. That is rare, so the names are only logged as they pass, and the content models are
//! run on that log when a question comes.

use rustc_hash::FxHashMap;

use crate::base::ids::{Interner, id_type, sorted_set};
use crate::game::automata::Nfa;
use crate::schema::grammar::{ContentId, Symbol, Term};

/// So many children of one element are logged at most. Then they are run, so that memory stays bounded.
const LONGEST_LOG: usize = 4096;

id_type! {
/// A set of states of the nondeterministic automaton.
StatesId
}

/// A child in the log. `None` is a call node, after which any state can occur.
type Child = Option<Symbol>;

pub(super) struct Candidates {
    /// The children of the document and of each open element that have not been run yet.
    log: Vec<Child>,
    /// The document, and then each open element. All but the last end their log with the next one.
    levels: Vec<Level>,
    sets: Interner<StatesId, Vec<Term>>,
    steps: FxHashMap<(StatesId, Child), StatesId>,
}

struct Level {
    /// Where its children that have not been run start in the log.
    first_child: usize,
    /// The length of the log when it opened.
    log_start: usize,
    /// `None` until a question has needed it.
    run: Option<Run>,
}

#[derive(Clone, Copy)]
struct Run {
    models: StatesId,
    /// Empty where the place says nothing: after a call node, or a fault.
    states: StatesId,
}

impl Candidates {
    pub fn new(targets: &[Term]) -> Candidates {
        let mut sets = Interner::default();
        let models = sets.intern(targets.to_vec());
        let document = Level {
            first_child: 0,
            log_start: 0,
            run: Some(Run {
                models,
                states: models,
            }),
        };
        Candidates {
            log: Vec::new(),
            levels: vec![document],
            sets,
            steps: FxHashMap::default(),
        }
    }

    #[inline]
    pub fn open(&mut self, symbol: Symbol, nfa: &mut Nfa) {
        self.add_child(Some(symbol), nfa);
        self.levels.push(Level {
            first_child: self.log.len(),
            log_start: self.log.len(),
            run: None,
        });
    }

    pub fn pass_call_node(&mut self, nfa: &mut Nfa) {
        self.add_child(None, nfa);
    }

    #[inline]
    pub fn close(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.log.truncate(level.log_start);
        }
    }

    /// The declarations that the innermost open element may have. It must be the last thing that was opened.
    pub fn of_innermost(&mut self, nfa: &mut Nfa) -> Vec<ContentId> {
        let parent = self.levels.len() - 2;
        self.run_levels_up_to(parent, nfa);
        self.of_open_child(parent, nfa)
    }

    #[inline]
    fn add_child(&mut self, child: Child, nfa: &mut Nfa) {
        let innermost = self.levels.len() - 1;
        if self.log.len() - self.levels[innermost].log_start >= LONGEST_LOG {
            self.empty_log_of(innermost, nfa);
        }
        self.log.push(child);
    }

    #[cold]
    fn empty_log_of(&mut self, innermost: usize, nfa: &mut Nfa) {
        self.run_levels_up_to(innermost, nfa);
        let level = &mut self.levels[innermost];
        level.first_child = level.log_start;
        self.log.truncate(level.log_start);
    }

    /// Gives each level up to `last` its run, and brings those that it depends on past their closed children.
    fn run_levels_up_to(&mut self, last: usize, nfa: &mut Nfa) {
        let known = self.levels[..=last]
            .iter()
            .rposition(|level| level.run.is_some())
            .unwrap_or(0);
        self.run_closed_children(known, nfa);
        for depth in known + 1..=last {
            let contents = self
                .of_open_child(depth - 1, nfa)
                .into_iter()
                .map(|content| nfa.grammar.content(content));
            let models = self.sets.intern(sorted_set(contents.collect()));
            self.levels[depth].run = Some(Run {
                models,
                states: models,
            });
            self.run_closed_children(depth, nfa);
        }
    }

    fn run_closed_children(&mut self, depth: usize, nfa: &mut Nfa) {
        let end = self
            .levels
            .get(depth + 1)
            .map_or(self.log.len(), |open_child| open_child.log_start - 1);
        let level = &mut self.levels[depth];
        let Some(run) = &mut level.run else { return };
        for &child in &self.log[level.first_child..end] {
            let before = run.states;
            run.states = *self.steps.entry((before, child)).or_insert_with(|| {
                let mut after = Vec::new();
                if let Some(symbol) = child {
                    after.extend(
                        self.sets[before]
                            .iter()
                            .flat_map(|&state| nfa.after_any_content(state, symbol)),
                    );
                }
                self.sets.intern(sorted_set(after))
            });
        }
        level.first_child = end;
    }

    fn of_open_child(&self, depth: usize, nfa: &mut Nfa) -> Vec<ContentId> {
        let (Some(run), Some(symbol)) = (
            self.levels[depth].run,
            self.log[self.levels[depth + 1].log_start - 1],
        ) else {
            return Vec::new();
        };
        let here = self.sets[run.states]
            .iter()
            .flat_map(|&state| nfa.declarations(state, symbol));
        let mut contents: Vec<ContentId> = here.map(|(content, _)| content).collect();
        if contents.is_empty() {
            contents.extend(
                self.sets[run.models]
                    .iter()
                    .flat_map(|&model| nfa.declarations_anywhere(model, symbol)),
            );
        }
        sorted_set(contents)
    }
}
