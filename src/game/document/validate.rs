//! Finds every fault of a finished document, and reads on after each as if it were mended.

use std::sync::Arc;

use super::problem::{Diagnosis, Problem, why_refused, with_expected};
use super::sink::{Sink, Why};
use crate::base::error::{Position, Result};
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Nfa, State, Subsets};
use crate::game::rules::Rules;
use crate::schema::grammar::{Expected, Label, Symbol, Term};
use crate::schema::identity::Clash;

/// How many states of a model are searched for a later place at which a misplaced element fits.
const LOOK_AHEAD: usize = 200;

#[derive(Debug, Clone)]
pub(crate) struct Finding {
    /// That of the element's start tag.
    pub position: Position,
    pub problem: Problem,
    pub expected: Arc<[Expected]>,
    /// For an ID that is given twice, where it is first.
    pub earlier: Option<Position>,
    /// The document lacks an ID, a key or a field.
    pub is_lack: bool,
}

pub(super) struct Validator<'a> {
    rules: &'a mut Rules,
    budget: &'a Budget,
    states: Subsets,
    /// One for each language. Each has the top level and the open elements.
    runs: Vec<Vec<Level>>,
    /// The outermost element only stands in for a reply's parent.
    is_reply: bool,
    depth: usize,
    findings: Vec<Finding>,
    /// The findings' lists. They can be long, and many faults have the same.
    expected_lists: OrderedSet<Arc<[Expected]>>,
}

#[derive(Clone, Copy)]
struct Level {
    /// Dead in an element that nothing declares. Its children are then judged by their names alone.
    state: State,
    symbol: Option<Symbol>,
    position: Position,
    /// It was out of place in its parent.
    is_misplaced: bool,
    /// A fault in its content has been reported, so that its end may well be wrong too.
    has_fault: bool,
}

impl<'a> Validator<'a> {
    pub fn new(
        languages: &[Term],
        is_reply: bool,
        rules: &'a mut Rules,
        budget: &'a Budget,
    ) -> Validator<'a> {
        let mut states = Subsets::new();
        let top = |&language: &Term| {
            vec![Level {
                state: states.start([language]),
                symbol: None,
                position: Position::START,
                is_misplaced: false,
                has_fault: false,
            }]
        };
        Validator {
            runs: languages.iter().map(top).collect(),
            rules,
            budget,
            states,
            is_reply,
            depth: 0,
            findings: Vec::new(),
            expected_lists: OrderedSet::default(),
        }
    }

    /// In the order of their positions.
    pub fn finish(mut self) -> Vec<Finding> {
        for top in std::mem::take(&mut self.runs).into_iter().flatten() {
            if !top.has_fault && !self.states.accepts(&self.rules.nfa, top.state) {
                let diagnosis = with_expected(
                    Problem::EndOfDocument,
                    &self.states.currents(top.state),
                    &mut self.rules.nfa,
                );
                self.report(top.position, diagnosis);
            }
        }
        self.findings.sort_by_key(|finding| finding.position);
        self.findings.dedup_by(|next, earlier| {
            (next.position, &next.problem) == (earlier.position, &earlier.problem)
        });
        self.findings
    }

    /// The states in which the languages are, in the innermost open element.
    pub fn innermost_states(&self) -> Vec<Term> {
        let levels = self.runs.iter().filter_map(|levels| levels.last());
        levels
            .flat_map(|level| self.states.currents(level.state))
            .collect()
    }

    fn report(&mut self, position: Position, Diagnosis { problem, expected }: Diagnosis) {
        let (index, _) = self.expected_lists.insert_full(expected.into());
        let expected = self.expected_lists[index].clone();
        self.findings.push(Finding {
            position,
            problem,
            expected,
            earlier: None,
            is_lack: false,
        });
    }

    /// Does something to the innermost level of each run.
    #[inline]
    fn in_each_run(&mut self, mut step: impl FnMut(&mut Self, &mut Vec<Level>)) {
        let mut runs = std::mem::take(&mut self.runs);
        for levels in runs.iter_mut() {
            step(self, levels);
        }
        self.runs = runs;
    }

    /// Reports a tag or piece that `parent` does not take. Gives it as if it failed no rule.
    #[cold]
    fn refuse(
        &mut self,
        parent: &Level,
        symbol: Symbol,
        position: Position,
        why: Why<'_>,
    ) -> Symbol {
        if parent.state != State::DEAD || parent.symbol.is_none() {
            for mut diagnosis in why_refused(
                &self.states.currents(parent.state),
                symbol,
                &why(),
                &mut self.rules.nfa,
            ) {
                if let (Problem::Value(problem), Some(element)) =
                    (&mut diagnosis.problem, parent.symbol)
                {
                    *problem = format!(
                        "in <{}>, {problem}",
                        self.rules.nfa.grammar.alphabet.spelling(element)
                    );
                }
                self.report(position, diagnosis);
            }
        }
        let alphabet = &mut self.rules.nfa.grammar.alphabet;
        alphabet.symbol(Label {
            fails: None,
            ..*alphabet.label(symbol)
        })
    }

    /// The content of a misplaced element: by any declaration of its name, or by one that was due in its place.
    fn by_name(&mut self, symbol: Symbol, parent: State) -> State {
        let Nfa {
            grammar, listing, ..
        } = &mut self.rules.nfa;
        let label = *grammar.alphabet.label(symbol);
        let declared = listing
            .constraints
            .contents(&label, grammar)
            .into_iter()
            .filter(|&(_, is_of_target)| is_of_target && !self.is_reply);
        let mut contents: Vec<Term> = declared
            .flat_map(|(content, _)| grammar.contents(content, &label))
            .collect();
        if !contents.is_empty() {
            contents.extend(
                self.states
                    .currents(parent)
                    .iter()
                    .flat_map(|&current| self.rules.nfa.first_contents(current)),
            );
        }
        self.states.start(sorted_set(contents))
    }

    /// After a faulty element. One that is out of place may be one too many, may stand for another, or may
    /// come after some that are missing.
    #[cold]
    fn mended(&mut self, before: State, symbol: Symbol, is_misplaced: bool) -> State {
        let nfa = &mut self.rules.nfa;
        let mut pairs = Vec::new();
        for &(entry, current) in &**self.states.pairs(before) {
            let mut after = nfa.after_any_content(current, symbol);
            if is_misplaced {
                after.extend([current].into_iter().chain(nfa.after_any_tree(current)));
                let mut ahead = OrderedSet::from_iter([current]);
                let mut done = 0;
                while let Some(&later) = ahead.get_index(done)
                    && done < LOOK_AHEAD
                {
                    ahead.extend(nfa.after_any_tree(later));
                    after.extend(nfa.after_any_content(later, symbol));
                    done += 1;
                }
            }
            pairs.extend(after.into_iter().map(|after| (entry, after)));
        }
        self.states.state(pairs)
    }
}

impl Sink for Validator<'_> {
    fn rules(&mut self) -> &mut Rules {
        self.rules
    }

    fn allows_calls(&self) -> bool {
        false
    }

    fn open(&mut self, symbol: Symbol, position: Position, why: Why<'_>) {
        self.depth += 1;
        if self.is_reply && self.depth == 1 {
            return self.in_each_run(|_, levels| levels[0].position = position);
        }
        self.in_each_run(|validator, levels| {
            let parent = levels[levels.len() - 1];
            let mut symbol = symbol;
            let mut state = validator
                .states
                .open(&mut validator.rules.nfa, parent.state, symbol);
            if state == State::DEAD {
                symbol = validator.refuse(&parent, symbol, position, why);
                state = validator
                    .states
                    .open(&mut validator.rules.nfa, parent.state, symbol);
            }
            let is_misplaced = state == State::DEAD;
            let state = if is_misplaced {
                validator.by_name(symbol, parent.state)
            } else {
                state
            };
            levels.push(Level {
                state,
                symbol: Some(symbol),
                position,
                is_misplaced,
                has_fault: false,
            });
        });
    }

    fn leaf(&mut self, leaf: Leaf) {
        self.in_each_run(|validator, levels| {
            let Some(level) = levels.last_mut().filter(|level| level.state != State::DEAD) else {
                return;
            };
            match validator
                .states
                .leaf(&mut validator.rules.nfa, level.state, leaf)
            {
                State::DEAD if !std::mem::replace(&mut level.has_fault, true) => {
                    let diagnosis = with_expected(
                        Problem::of_leaf(leaf),
                        &validator.states.currents(level.state),
                        &mut validator.rules.nfa,
                    );
                    validator.report(level.position, diagnosis);
                }
                State::DEAD => {}
                after => level.state = after,
            }
        });
    }

    fn piece(&mut self, symbol: Symbol, why: Why<'_>) -> Result<()> {
        self.in_each_run(|validator, levels| {
            let Some(level) = levels.last_mut().filter(|level| level.state != State::DEAD) else {
                return;
            };
            let after =
                validator
                    .states
                    .empty_element(&mut validator.rules.nfa, level.state, symbol);
            // A reply's own value is a piece that nothing can follow, so it is as good as whole.
            let is_last = level.symbol.is_none()
                && validator
                    .rules
                    .nfa
                    .grammar
                    .alphabet
                    .label(symbol)
                    .fails
                    .is_some();
            if after == State::DEAD
                || (is_last && !validator.states.accepts(&validator.rules.nfa, after))
            {
                validator.refuse(level, symbol, level.position, why);
                level.has_fault = true;
            } else {
                level.state = after;
            }
        });
        Ok(())
    }

    fn clash(&mut self, clash: Clash) {
        let earlier = clash.earlier;
        let is_lack = clash.lack.is_some();
        self.report(clash.at.position, Diagnosis::of_clash(clash));
        if let Some(finding) = self.findings.last_mut() {
            finding.earlier = earlier;
            finding.is_lack = is_lack;
        }
    }

    fn close(&mut self) -> Result<()> {
        self.depth -= 1;
        self.in_each_run(|validator, levels| {
            let Some(Level {
                state,
                symbol: Some(symbol),
                position,
                is_misplaced,
                has_fault,
            }) = levels.pop_if(|level| level.symbol.is_some())
            else {
                return;
            };
            let Some(parent) = levels.last_mut() else {
                return;
            };
            let after =
                validator
                    .states
                    .close(&mut validator.rules.nfa, parent.state, symbol, state);
            let ends_early = if is_misplaced {
                !validator.states.accepts(&validator.rules.nfa, state)
            } else {
                after == State::DEAD
            };
            if ends_early && state != State::DEAD && !has_fault {
                let problem = Problem::EndOfElement(
                    validator
                        .rules
                        .nfa
                        .grammar
                        .alphabet
                        .spelling(symbol)
                        .to_owned(),
                );
                let diagnosis = with_expected(
                    problem,
                    &validator.states.currents(state),
                    &mut validator.rules.nfa,
                );
                validator.report(position, diagnosis);
            }
            parent.has_fault |= is_misplaced;
            parent.state = if after == State::DEAD {
                validator.mended(parent.state, symbol, is_misplaced)
            } else {
                after
            };
        });
        self.budget.check_table(64 * self.findings.len())?;
        self.budget
            .check_states(self.rules.size() + self.states.size())
    }
}
