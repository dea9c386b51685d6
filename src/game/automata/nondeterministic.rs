//! The nondeterministic automaton whose states are terms: partial derivatives, taken on demand.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::caches::{Copies, ReplyFacts, Samples};
use super::members::Members;
use super::moves::Moves;
use crate::base::ids::sorted_set;
use crate::game::tags::{Doubt, Listing, Stance};
use crate::schema::grammar::{
    ContentId, Expected, Expression, Grammar, Label, NwaId, NwaState, Piece, Stage, Symbol, Term,
    Test, TestId,
};

/// What a document holds besides elements.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Leaf {
    Text,
    Space,
    Comment,
    /// White space that a DTD counts as character data, such as a blank CDATA section.
    SignificantSpace,
    /// The mark of an element in a standalone document whose attributes rely on declarations outside it.
    OutsideDeclaration,
    /// The mark of an element at which IDs or keys clash.
    Clash,
}

impl Leaf {
    /// In the order of their numbers.
    pub const ALL: [Leaf; 6] = [
        Leaf::Text,
        Leaf::Space,
        Leaf::Comment,
        Leaf::SignificantSpace,
        Leaf::OutsideDeclaration,
        Leaf::Clash,
    ];
}

/// One way to read an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub test: TestId,
    /// The state in which the content starts.
    pub content: Term,
    pub exit: Exit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    /// The state after the element, if its content was complete.
    Rest(Term),
    /// A listed automaton decides by its closing transitions.
    Pop { nwa: NwaId, pushed: NwaState },
}

/// Which first steps of a term are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Text,
    Element(Symbol),
    All,
}

/// A text or element term that can come first, and the term for what must follow it.
pub(super) type FirstStep = (Term, Term);

/// A choice or a run of optional parts that is longer is indexed, so that reading one element does not try them all.
const NARROW: usize = 16;

/// Parts of a sequence, one after the other, that can all be left out.
struct OptionalRun {
    members: Members,
    /// What follows each of them.
    rests: Vec<Term>,
}

#[derive(Clone)]
pub(crate) struct Nfa {
    pub grammar: Grammar,
    pub listing: Listing,
    edges: FxHashMap<(Term, Symbol), Arc<[Edge]>>,
    after_text: FxHashMap<Term, Arc<[Term]>>,
    members: FxHashMap<Term, Arc<Members>>,
    /// For the rest of a sequence: the run that it starts in, and where.
    optional_runs: FxHashMap<Term, (Arc<OptionalRun>, usize)>,
    pub(super) inclusions: FxHashMap<(Term, Term), bool>,
    pub(super) samples: Samples,
    pub(super) replies: ReplyFacts,
    pub(super) moves: Moves,
    pub(super) copies: Copies,
}

impl Nfa {
    pub fn new(grammar: Grammar, listing: Listing) -> Nfa {
        Nfa {
            grammar,
            listing,
            edges: FxHashMap::default(),
            after_text: FxHashMap::default(),
            members: FxHashMap::default(),
            optional_runs: FxHashMap::default(),
            inclusions: FxHashMap::default(),
            samples: Samples::default(),
            replies: ReplyFacts::default(),
            moves: Moves::default(),
            copies: Copies::default(),
        }
    }

    pub(super) fn first_steps(&mut self, term: Term, wanted: Wanted) -> Vec<FirstStep> {
        let mut steps = Vec::new();
        let mut pending = vec![(term, Term::EMPTY)];
        let mut seen = FxHashSet::default();
        while let Some((term, rest)) = pending.pop() {
            let traits = self.grammar.traits(term);
            match wanted {
                Wanted::Text if !traits.has_text => continue,
                Wanted::Element(symbol)
                    if !traits.may_have(self.grammar.alphabet.label(symbol)) =>
                {
                    continue;
                }
                Wanted::Element(symbol) if self.is_wide(term) => {
                    if seen.insert((term, rest)) {
                        self.step_into_wide(term, rest, symbol, &mut pending);
                    }
                    continue;
                }
                _ => {}
            }
            let grammar = &mut self.grammar;
            match *grammar.expression(term) {
                Expression::Text if matches!(wanted, Wanted::Text | Wanted::All) => {
                    steps.push((term, rest))
                }
                Expression::Element(test, _) => match wanted {
                    Wanted::Element(symbol) if !grammar.alphabet.matches(test, symbol) => {}
                    Wanted::Text => {}
                    _ => steps.push((term, rest)),
                },
                _ if !seen.insert((term, rest)) => {}
                Expression::Sequence(first, second) => {
                    pending.push((first, grammar.then(second, rest)));
                    if grammar.is_nullable(first) {
                        pending.push((second, rest));
                    }
                }
                Expression::Choice(ref parts) => {
                    pending.extend(parts.iter().map(|&part| (part, rest)))
                }
                Expression::Interleave(ref parts) => {
                    let parts = parts.clone();
                    for (index, &part) in parts.iter().enumerate() {
                        for (first, part_rest) in self.first_steps(part, wanted) {
                            let others = self.grammar.interleave(
                                [&parts[..index], &[part_rest], &parts[index + 1..]].concat(),
                            );
                            steps.push((first, self.grammar.then(others, rest)));
                        }
                    }
                }
                Expression::NotEmpty { filled, .. } => pending.push((filled, rest)),
                Expression::ElementContent(model) => {
                    debug_assert_eq!(rest, Term::EMPTY, "a whole content has nothing after it");
                    for (first, rest) in self.first_steps(model, wanted) {
                        steps.push((first, self.grammar.element_content(rest)));
                    }
                }
                Expression::Repeat { part, min, max } => {
                    let further =
                        grammar.repeat(part, min.saturating_sub(1), max.map(|max| max - 1));
                    pending.push((part, grammar.then(further, rest)));
                }
                _ => {}
            }
        }
        sorted_set(steps)
    }

    fn is_wide(&self, term: Term) -> bool {
        matches!(self.grammar.expression(term), Expression::Choice(parts) if parts.len() > NARROW)
            || usize::from(self.grammar.traits(term).optional_run) > NARROW
    }

    /// Adds just the parts that hold the element, each with what follows it.
    fn step_into_wide(
        &mut self,
        term: Term,
        rest: Term,
        symbol: Symbol,
        pending: &mut Vec<(Term, Term)>,
    ) {
        if let Expression::Choice(_) = self.grammar.expression(term) {
            let members = self.members(term);
            pending.extend(
                members
                    .holding(Some(symbol), 0, &self.grammar)
                    .iter()
                    .map(|&(member, _)| (members.terms[member], rest)),
            );
            return;
        }
        let (run, first) = self.optional_run(term);
        for (index, _) in run.members.holding(Some(symbol), first, &self.grammar) {
            pending.push((
                run.members.terms[index],
                self.grammar.then(run.rests[index], rest),
            ));
        }
        pending.extend(run.rests.last().map(|&after| (after, rest)));
    }

    /// The indices of the members of a term that can take a tree with this label somewhere. `None` is text.
    pub fn members_taking(&mut self, term: Term, symbol: Option<Symbol>) -> Vec<usize> {
        let holders = self.members(term).holding(symbol, 0, &self.grammar);
        sorted_set(holders.into_iter().map(|(member, _)| member).collect())
    }

    /// Whether a term can take a tree with this label somewhere. A listed automaton may take any.
    pub fn takes(&mut self, term: Term, symbol: Option<Symbol>) -> bool {
        self.grammar.is_listed(term) || !self.members_taking(term, symbol).is_empty()
    }

    pub fn members(&mut self, term: Term) -> Arc<Members> {
        let grammar = &self.grammar;
        self.members
            .entry(term)
            .or_insert_with(|| Members::new(grammar.members(term), grammar).into())
            .clone()
    }

    fn optional_run(&mut self, sequence: Term) -> (Arc<OptionalRun>, usize) {
        let mut parts = Vec::new();
        let mut suffixes = vec![sequence];
        while let Some(&suffix) = suffixes
            .last()
            .filter(|suffix| !self.optional_runs.contains_key(suffix))
            && let Expression::Sequence(first, rest) = *self.grammar.expression(suffix)
            && self.grammar.is_nullable(first)
        {
            parts.push(first);
            suffixes.push(rest);
        }
        if !parts.is_empty() {
            let run = Arc::new(OptionalRun {
                rests: suffixes[1..].to_vec(),
                members: Members::new(parts, &self.grammar),
            });
            for (index, &suffix) in suffixes[..run.rests.len()].iter().enumerate() {
                self.optional_runs.insert(suffix, (run.clone(), index));
            }
        }
        self.optional_runs[&sequence].clone()
    }

    pub fn edges(&mut self, state: Term, symbol: Symbol) -> Arc<[Edge]> {
        if let Some(edges) = self.edges.get(&(state, symbol)) {
            return edges.clone();
        }
        let mut edges = Vec::new();
        let label = *self.grammar.alphabet.label(symbol);
        if let Some(piece) = label.piece {
            let test = self.grammar.alphabet.test(Test::Exactly(symbol));
            edges.extend(
                self.after_piece(state, piece, &label)
                    .into_iter()
                    .map(|rest| Edge {
                        test,
                        content: Term::EMPTY,
                        exit: Exit::Rest(rest),
                    }),
            );
        } else if let Expression::State { nwa, state, .. } = *self.grammar.expression(state) {
            for opening in self.grammar.nwa(nwa).clone().openings(state) {
                if let Some(test) = opening
                    .letter
                    .filter(|&test| self.grammar.alphabet.matches(test, symbol))
                {
                    let content = self.listed_state(nwa, opening.inner, false);
                    edges.push(Edge {
                        test,
                        content,
                        exit: Exit::Pop {
                            nwa,
                            pushed: opening.pushed,
                        },
                    });
                }
            }
        } else {
            for (first, rest) in self.first_steps(state, Wanted::Element(symbol)) {
                if let Expression::Element(test, content) = *self.grammar.expression(first) {
                    edges.extend(self.grammar.contents(content, &label).into_iter().map(
                        |content| Edge {
                            test,
                            content,
                            exit: Exit::Rest(rest),
                        },
                    ));
                }
            }
        }
        self.edges
            .entry((state, symbol))
            .or_insert(edges.into())
            .clone()
    }

    /// The tests of the elements that can come next.
    pub fn first_tests(&mut self, state: Term) -> Vec<TestId> {
        if let Expression::State { nwa, state, .. } = *self.grammar.expression(state) {
            return self
                .grammar
                .nwa(nwa)
                .openings(state)
                .iter()
                .filter_map(|opening| opening.letter)
                .collect();
        }
        let steps = self.first_steps(state, Wanted::All).into_iter();
        steps
            .filter_map(|(first, _)| match *self.grammar.expression(first) {
                Expression::Element(test, _) => Some(test),
                _ => None,
            })
            .collect()
    }

    fn listed_state(&mut self, nwa: NwaId, state: NwaState, after_text: bool) -> Term {
        self.grammar.term(Expression::State {
            nwa,
            state,
            after_text,
        })
    }

    /// Visits the states after an element that was entered by `edge` and whose content ended in `end`.
    pub fn leave(&mut self, edge: &Edge, end: Term, mut visit: impl FnMut(Term)) {
        match (edge.exit, self.grammar.expression(end)) {
            (Exit::Rest(rest), _) if self.grammar.is_nullable(end) => visit(rest),
            (Exit::Pop { nwa, pushed }, &Expression::State { state, .. }) => {
                for to in self
                    .grammar
                    .nwa(nwa)
                    .clone()
                    .close(state, pushed, Some(edge.test))
                {
                    visit(self.listed_state(nwa, to, false));
                }
            }
            _ => {}
        }
    }

    /// The states that can follow an element, whatever its content.
    pub fn after_any_content(&mut self, state: Term, symbol: Symbol) -> Vec<Term> {
        let mut after = Vec::new();
        for edge in &*self.edges(state, symbol) {
            match edge.exit {
                Exit::Rest(rest) => after.push(rest),
                Exit::Pop { nwa, pushed } => {
                    for &(_, to) in self
                        .grammar
                        .nwa(nwa)
                        .clone()
                        .closings(pushed, Some(edge.test))
                    {
                        after.push(self.listed_state(nwa, to, false));
                    }
                }
            }
        }
        sorted_set(after)
    }

    /// What can come next in a state, for people: a listed state's name, or the elements expected.
    pub fn expectations(&mut self, state: Term) -> Vec<Expected> {
        if let Expression::State { nwa, state, .. } = *self.grammar.expression(state) {
            return vec![Expected::Other(
                self.grammar.nwa(nwa).name(state).to_owned(),
            )];
        }
        let mut expected = Vec::new();
        for (first, _) in self.first_steps(state, Wanted::All) {
            expected.push(match *self.grammar.expression(first) {
                Expression::Element(test, _) => self.grammar.alphabet.expected(test),
                _ => Expected::Text,
            });
        }
        for (datatype, _) in self.grammar.values(state) {
            expected.push(Expected::Value(
                self.grammar.datatypes[datatype].to_string(),
            ));
        }
        if self.grammar.is_nullable(state) {
            expected.push(Expected::End);
        }
        expected
    }

    pub fn after_leaf(&mut self, state: Term, leaf: Leaf) -> Arc<[Term]> {
        match (leaf, self.grammar.expression(state)) {
            (Leaf::Text, _) => self.after_text(state),
            (Leaf::OutsideDeclaration | Leaf::Clash, _)
            | (Leaf::SignificantSpace, Expression::ElementContent(_))
            | (Leaf::Space | Leaf::SignificantSpace, Expression::Void { .. })
            | (
                Leaf::Comment,
                Expression::Void {
                    allows_comments: false,
                },
            ) => [].into(),
            (Leaf::Space | Leaf::SignificantSpace, &Expression::NotEmpty { after_space, .. }) => {
                [after_space].into()
            }
            _ => [state].into(),
        }
    }

    /// To all but a value, a piece is text or white space.
    fn after_piece(&mut self, state: Term, piece: Piece, label: &Label) -> Vec<Term> {
        let others = self.grammar.without_values(state);
        let mut after = if others == Term::NOTHING {
            Vec::new()
        } else {
            self.after_leaf(
                others,
                if piece.is_blank {
                    Leaf::Space
                } else {
                    Leaf::Text
                },
            )
            .to_vec()
        };
        for (id, stage) in self.grammar.values(state) {
            let datatype = &self.grammar.datatypes[id];
            let is_valid = !self.grammar.alphabet.fails(label, datatype.fingerprint);
            let stage = match stage {
                _ if piece.is_whole => {
                    if is_valid {
                        after.push(Term::EMPTY);
                    }
                    continue;
                }
                _ if datatype.is_universal => stage,
                Stage::Empty if piece.is_blank && !datatype.ignores_outer_space() => {
                    Stage::Blank(is_valid)
                }
                _ if piece.is_blank && datatype.ignores_outer_space() => stage,
                Stage::Empty => Stage::OnePiece(is_valid),
                _ => {
                    self.listing.doubts_of_play.insert(Doubt::SplitValue {
                        datatype: datatype.to_string(),
                    });
                    Stage::Several(self.listing.stance == Stance::Optimistic)
                }
            };
            after.push(self.grammar.term(Expression::Value {
                datatype: id,
                stage,
            }));
        }
        sorted_set(after)
    }

    /// The contents of the elements that a tag would be taken for here, whatever its attributes, each with what follows.
    pub fn declarations(&mut self, state: Term, symbol: Symbol) -> Vec<(ContentId, Term)> {
        let steps = self.first_steps(state, Wanted::Element(symbol));
        let content = |(first, rest)| {
            if let Expression::Element(_, content) = *self.grammar.expression(first) {
                Some((content, rest))
            } else {
                None
            }
        };
        steps.into_iter().filter_map(content).collect()
    }

    /// The contents of the elements that can come next.
    pub fn first_contents(&mut self, state: Term) -> Vec<Term> {
        self.first_steps(state, Wanted::All)
            .into_iter()
            .flat_map(|(first, _)| self.grammar.parts(first))
            .collect()
    }

    /// Each element term or text that can come next, with the state after it.
    pub fn all_first_steps(&mut self, state: Term) -> Vec<(Term, Term)> {
        self.first_steps(state, Wanted::All)
    }

    /// The states after any one element or text.
    pub fn after_any_tree(&mut self, state: Term) -> Vec<Term> {
        sorted_set(
            self.first_steps(state, Wanted::All)
                .into_iter()
                .map(|(_, rest)| rest)
                .collect(),
        )
    }

    /// Adjacent text counts as one, in the document and in the language alike.
    fn after_text(&mut self, state: Term) -> Arc<[Term]> {
        if let Some(after) = self.after_text.get(&state) {
            return after.clone();
        }
        let after = match *self.grammar.expression(state) {
            Expression::State {
                after_text: true, ..
            } => vec![state],
            Expression::State { nwa, state, .. } => {
                let automaton = self.grammar.nwa(nwa).clone();
                let openings = automaton
                    .openings(state)
                    .iter()
                    .filter(|opening| opening.letter.is_none());
                let closed = openings
                    .flat_map(|opening| automaton.close(opening.inner, opening.pushed, None));
                closed.map(|to| self.listed_state(nwa, to, true)).collect()
            }
            _ => {
                // Only an automaton writes mere text where a datatype judges it, and that is a doubt.
                let is_optimistic = self.listing.stance == Stance::Optimistic;
                let mut after = self.after_run_of_text(state);
                for (datatype, _) in self.grammar.values(state) {
                    let is_valid = is_optimistic || self.grammar.datatypes[datatype].is_universal;
                    let stage = Stage::Several(is_valid);
                    after.push(self.grammar.term(Expression::Value { datatype, stage }));
                }
                after
            }
        };
        self.after_text
            .entry(state)
            .or_insert(sorted_set(after).into())
            .clone()
    }

    fn after_run_of_text(&mut self, state: Term) -> Vec<Term> {
        let mut pending: Vec<FirstStep> = self.first_steps(state, Wanted::Text);
        let mut seen = FxHashSet::default();
        let mut after = Vec::new();
        while let Some((_, rest)) = pending.pop() {
            if !seen.insert(rest) {
                continue;
            }
            let onward = self.first_steps(rest, Wanted::Text);
            if onward.contains(&(Term::TEXT, rest)) {
                after.push(rest);
            } else {
                let more_text = self.grammar.any_number(Term::TEXT);
                after.push(self.grammar.then(more_text, rest));
            }
            pending.extend(onward);
        }
        after
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::datatypes::Datatype;
    use crate::schema::grammar::Alphabet;

    fn accepts(nfa: &mut Nfa, start: Term, pieces: &[Symbol]) -> bool {
        let mut states = vec![start];
        for &piece in pieces {
            states = states
                .into_iter()
                .flat_map(|state| nfa.after_any_content(state, piece))
                .collect();
        }
        states
            .into_iter()
            .any(|state| nfa.grammar.is_nullable(state))
    }

    #[test]
    fn a_looser_stage_of_a_value_accepts_all_pieces_that_the_other_does() {
        let mut grammar = Grammar::new(Alphabet::default(), true);
        let word = Datatype::any().among(["a", " "]);
        let mut pieces = Vec::new();
        for is_blank in [false, true] {
            for broken in [vec![], vec![word.fingerprint]] {
                pieces.push(grammar.alphabet.piece(
                    Piece {
                        is_blank,
                        is_whole: false,
                    },
                    broken,
                ));
            }
        }
        let datatype = grammar.datatypes.intern(word);
        let stages = [
            Stage::Empty,
            Stage::Blank(false),
            Stage::Blank(true),
            Stage::OnePiece(false),
            Stage::OnePiece(true),
            Stage::Several(false),
        ];
        let values = stages.map(|stage| grammar.term(Expression::Value { datatype, stage }));
        let mut sequences = vec![vec![]];
        for &first in &pieces {
            sequences.push(vec![first]);
            sequences.extend(pieces.iter().map(|&second| vec![first, second]));
        }

        let nfa = &mut Nfa::new(grammar, Listing::default());
        let mut compared = 0;
        for wide in values {
            for narrow in values {
                if wide != narrow && nfa.grammar.is_looser(wide, narrow) {
                    assert!(
                        sequences
                            .iter()
                            .all(|pieces| accepts(nfa, wide, pieces)
                                || !accepts(nfa, narrow, pieces))
                    );
                    compared += 1;
                }
            }
        }
        assert_eq!(compared, 7);
    }
}
