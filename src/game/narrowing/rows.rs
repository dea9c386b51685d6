//! The meet of two regular expressions over trees.
//!
//! The one with fewer states is read as an automaton, and the other keeps its form. Each part of that form is replaced
//! by its *spans*: for a state of the automaton, the forests of the part that lead from there to each other state. The
//! pairs of states are listed only for a repetition, and for members of an interleave that move the automaton.
//!
//! **An example.** `#any* price #any*` has two states, and only `price` leads from one to the other. So in
//! `name & price? & note*` every other member stays as it is, and the meet is `name & price & note*`.

use std::sync::Arc;

use super::meeting::{Meeting, Reading, Spans, Step};
use super::names::local_name;
use super::paths::{Goal, either, paths};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::game::automata::Leaf;
use crate::schema::grammar::{Atom, Combination, Expression, NwaId, NwaState, Term};

/// States are counted up to this number, to choose the side that is read as an automaton.
const MOST_COUNTED_STATES: usize = 512;

/// The members of two rows that have names in common, or that must stay together for their order.
#[derive(Default)]
struct Group {
    members: Vec<Term>,
    of_record: Vec<Term>,
}

impl Meeting<'_> {
    pub(super) fn rows(&mut self, left: Term, right: Term) -> Result<Term> {
        self.budget.descend()?;
        if left == Term::NOTHING || right == Term::NOTHING {
            return Ok(Term::NOTHING);
        }
        if left == right && !self.is_listed(left) {
            return Ok(left);
        }
        let grammar = &self.nfa.grammar;
        if let (Some(own), Some(other)) = (grammar.as_count(left), grammar.as_count(right))
            && (own.trees, other.trees) != (left, right)
        {
            let trees = self.rows(own.trees, other.trees)?;
            let min = own.min.max(other.min);
            return Ok(match own.max.into_iter().chain(other.max).min() {
                Some(max) if max < min => Term::NOTHING,
                max => self.nfa.grammar.repeat(trees, min, max),
            });
        }
        for (row, record, is_left) in [(left, right, true), (right, left, false)] {
            if let Some(common) = self.by_groups(row, record, is_left)? {
                return Ok(common);
            }
        }
        let most = self
            .states_from(right, MOST_COUNTED_STATES)?
            .map_or(MOST_COUNTED_STATES, |states| states.len() - 1);
        let is_left = self.states_from(left, most)?.is_none();
        let (part, state) = if is_left {
            (left, right)
        } else {
            (right, left)
        };
        self.tail(Reading {
            part,
            state,
            is_left,
        })
    }

    /// The meet of a row with an interleave, group by group, if they fall into several.
    fn by_groups(&mut self, row: Term, record: Term, is_left: bool) -> Result<Option<Term>> {
        let grammar = &self.nfa.grammar;
        let is_record = matches!(grammar.expression(record), Expression::Interleave(_));
        if !is_record || !grammar.can_be_factored(row) || !grammar.can_be_factored(record) {
            return Ok(None);
        }
        let (combination, groups) = match grammar.expression(row) {
            Expression::Sequence(..) => (Combination::Sequence, self.groups(row, record, true)),
            Expression::Interleave(_) => (Combination::Interleave, self.groups(row, record, false)),
            Expression::Choice(options) => {
                let group = |&option: &Term| Group {
                    members: vec![option],
                    of_record: vec![record],
                };
                (Combination::Choice, options.iter().map(group).collect())
            }
            _ => return Ok(None),
        };
        if groups.len() < 2 {
            return Ok(None);
        }
        let mut parts = Vec::new();
        for Group { members, of_record } in groups {
            let own = combination.of(members, &mut self.nfa.grammar);
            let other = self.nfa.grammar.interleave(of_record);
            let (left, right) = if is_left { (own, other) } else { (other, own) };
            parts.push(self.rows(left, right)?);
        }
        Ok(Some(combination.of(parts, &mut self.nfa.grammar)))
    }

    /// The groups in the order of the row. There are none if a member has a wildcard.
    fn groups(&mut self, row: Term, record: Term, is_ordered: bool) -> Vec<Group> {
        let mut members = self.nfa.grammar.members(row);
        let in_row = members.len();
        members.extend(self.nfa.grammar.members(record));
        let mut holders: OrderedMap<Option<Atom>, Vec<usize>> = OrderedMap::default();
        for (index, &member) in members.iter().enumerate() {
            for tree in self.nfa.grammar.trees(member) {
                let name = self.name_of(tree);
                if name.is_none() && tree != Term::TEXT {
                    return Vec::new();
                }
                holders.entry(name).or_default().push(index);
            }
        }
        // Each member points to an earlier one of its group, and the first one to itself.
        let mut earlier: Vec<usize> = (0..members.len()).collect();
        for pair in holders.values().flat_map(|holders| holders.windows(2)) {
            join(pair[0], pair[1], &mut earlier);
        }
        if is_ordered {
            for index in (1..in_row).rev() {
                if first_of(index, &earlier) < index {
                    join(index - 1, index, &mut earlier);
                }
            }
        }
        let mut groups: OrderedMap<usize, Group> = OrderedMap::default();
        for (index, &member) in members.iter().enumerate() {
            let group = groups.entry(first_of(index, &earlier)).or_default();
            if index < in_row {
                group.members.push(member);
            } else {
                group.of_record.push(member);
            }
        }
        groups.into_values().collect()
    }

    /// The forests of the part that the automaton accepts from the state.
    fn tail(&mut self, reading: Reading) -> Result<Term> {
        if let Some(&known) = self.tails.get(&reading) {
            return Ok(known);
        }
        self.budget.descend()?;
        let (first, rest) = match *self.nfa.grammar.expression(reading.part) {
            Expression::Sequence(first, rest) => (first, Some(rest)),
            _ => (reading.part, None),
        };
        // Beginnings with the same end are joined, so that `a? b` does not become `a b | b`.
        let mut by_end: OrderedMap<Term, Vec<Term>> = OrderedMap::default();
        for &(state, beginning) in &*self.spans(Reading {
            part: first,
            ..reading
        })? {
            let end = match rest {
                Some(part) => self.tail(Reading {
                    part,
                    state,
                    ..reading
                })?,
                None if self.nfa.grammar.is_nullable(state) => Term::EMPTY,
                None => Term::NOTHING,
            };
            by_end.entry(end).or_default().push(beginning);
        }
        let grammar = &mut self.nfa.grammar;
        let mut options = Vec::new();
        for (end, beginnings) in by_end {
            let beginning = either(beginnings, grammar);
            options.push(grammar.then(beginning, end));
        }
        let tail = either(options, grammar);
        self.tails.insert(reading, tail);
        Ok(tail)
    }

    fn spans(&mut self, reading: Reading) -> Result<Spans> {
        if let Some(known) = self.spans.get(&reading) {
            return Ok(known.clone());
        }
        self.budget.descend()?;
        self.budget.check_states(self.nfa.grammar.len())?;
        let mut found = Vec::new();
        match *self.nfa.grammar.expression(reading.part) {
            Expression::Nothing => {}
            Expression::Empty => found.push((reading.state, Term::EMPTY)),
            Expression::Text | Expression::Element(..) => found = self.spans_of_tree(reading)?,
            Expression::Choice(ref options) => {
                for &part in &*options.clone() {
                    found.extend(self.spans(Reading { part, ..reading })?.iter());
                }
            }
            Expression::Sequence(first, part) => {
                for &(state, beginning) in &*self.spans(Reading {
                    part: first,
                    ..reading
                })? {
                    for &(after, end) in &*self.spans(Reading {
                        part,
                        state,
                        ..reading
                    })? {
                        found.push((after, self.nfa.grammar.then(beginning, end)));
                    }
                }
            }
            Expression::Interleave(_) => found = self.spans_of_interleave(reading)?,
            _ => found = self.spans_by_pairs(reading)?,
        }
        let mut by_state: OrderedMap<Term, Vec<Term>> = OrderedMap::default();
        for (state, forests) in found.into_iter().filter(|span| span.1 != Term::NOTHING) {
            by_state.entry(state).or_default().push(forests);
        }
        let joined = |(state, options)| (state, either(options, &mut self.nfa.grammar));
        let spans: Spans = by_state.into_iter().map(joined).collect();
        self.spans.insert(reading, spans.clone());
        Ok(spans)
    }

    fn spans_of_tree(&mut self, reading: Reading) -> Result<Vec<(Term, Term)>> {
        let name = self.name_of(reading.part);
        let mut spans = Vec::new();
        for step in &*self.steps(reading.state) {
            if name.zip(step.name).is_some_and(|(own, other)| own != other) {
                continue;
            }
            let common = if reading.is_left {
                self.trees(reading.part, step.tree)?
            } else {
                self.trees(step.tree, reading.part)?
            };
            spans.push((step.rest, common));
        }
        Ok(spans)
    }

    /// A member that leaves every state as it is, and loses the same forests in each, can be shuffled in afterwards.
    fn spans_of_interleave(&mut self, reading: Reading) -> Result<Vec<(Term, Term)>> {
        let Some(states) = self.states_from(reading.state, MOST_COUNTED_STATES)? else {
            return self.spans_by_pairs(reading);
        };
        let mut resting = Vec::new();
        let mut moving = Vec::new();
        for part in self.nfa.grammar.members(reading.part) {
            let mut kept = OrderedSet::default();
            for &state in &states {
                kept.insert(self.loop_of(Reading {
                    part,
                    state,
                    ..reading
                })?);
            }
            match (kept.len(), kept[0]) {
                (1, Some(forests)) => resting.push(forests),
                _ => moving.push(part),
            }
        }
        let is_one_member = moving.len() <= 1;
        let part = self.nfa.grammar.interleave(moving);
        let mut spans = if is_one_member {
            self.spans(Reading { part, ..reading })?.to_vec()
        } else {
            self.spans_by_pairs(Reading { part, ..reading })?
        };
        for (_, forests) in &mut spans {
            *forests = self
                .nfa
                .grammar
                .interleave([&resting[..], &[*forests]].concat());
        }
        Ok(spans)
    }

    /// The forests of the part that the state takes, if none of them leads to another state.
    fn loop_of(&mut self, reading: Reading) -> Result<Option<Term>> {
        Ok(match *self.spans(reading)? {
            [] => Some(Term::NOTHING),
            [(state, forests)] if state == reading.state => Some(forests),
            _ => None,
        })
    }

    /// Lists the pairs of what is left of the part and of the automaton's state.
    fn spans_by_pairs(&mut self, start: Reading) -> Result<Vec<(Term, Term)>> {
        let mut nodes = OrderedSet::from_iter([start]);
        let mut edges = Vec::new();
        while let Some(&node) = nodes.get_index(edges.len()) {
            self.budget.tick()?;
            self.budget.check_states(nodes.len())?;
            let mut leaving = Vec::new();
            let beginnings = match *self.nfa.grammar.expression(node.part) {
                Expression::Repeat { part, min, max } => {
                    if let Some(once) = self.loop_of(Reading { part, ..node })? {
                        let rounds = self.nfa.grammar.repeat(once, min, max);
                        edges.push(vec![(Goal::Exit(node.state), rounds)]);
                        continue;
                    }
                    let fewer = max.map(|max| max - 1);
                    vec![(
                        part,
                        self.nfa.grammar.repeat(part, min.saturating_sub(1), fewer),
                    )]
                }
                _ => self
                    .steps(node.part)
                    .iter()
                    .map(|step| (step.tree, step.rest))
                    .collect(),
            };
            for (first, part) in beginnings {
                for &(state, forests) in &*self.spans(Reading {
                    part: first,
                    ..node
                })? {
                    let (next, _) = nodes.insert_full(Reading {
                        part,
                        state,
                        ..node
                    });
                    leaving.push((Goal::Node(next), forests));
                }
            }
            if self.nfa.grammar.is_nullable(node.part) {
                leaving.push((Goal::Exit(node.state), Term::EMPTY));
            }
            edges.push(leaving);
        }
        paths(edges, &mut self.nfa.grammar, self.budget)
    }

    /// The states that a state leads to, itself included, unless they are more than `most`.
    fn states_from(&mut self, start: Term, most: usize) -> Result<Option<OrderedSet<Term>>> {
        let mut states = OrderedSet::from_iter([start]);
        let mut done = 0;
        while let Some(&state) = states.get_index(done) {
            self.budget.tick()?;
            if states.len() > most {
                return Ok(None);
            }
            states.extend(self.steps(state).iter().map(|step| step.rest));
            done += 1;
        }
        Ok(Some(states))
    }

    fn steps(&mut self, state: Term) -> Arc<[Step]> {
        if let Some(known) = self.steps.get(&state) {
            return known.clone();
        }
        let pairs = match *self.nfa.grammar.expression(state) {
            Expression::State { nwa, state, .. } => self.listed_steps(nwa, state, None),
            Expression::Span { nwa, from, to } => self.listed_steps(nwa, from, to),
            _ => {
                let mut pairs = self.nfa.all_first_steps(state);
                pairs.retain(|&(tree, _)| tree != Term::TEXT);
                let after_text = self.nfa.after_leaf(state, Leaf::Text);
                pairs.extend(after_text.iter().map(|&rest| (Term::TEXT, rest)));
                pairs
            }
        };
        let step = |(tree, rest)| Step {
            tree,
            name: self.name_of(tree),
            rest,
        };
        let steps: Arc<[Step]> = pairs.into_iter().map(step).collect();
        self.steps.insert(state, steps.clone());
        steps
    }

    fn listed_steps(
        &mut self,
        nwa: NwaId,
        from: NwaState,
        to: Option<NwaState>,
    ) -> Vec<(Term, Term)> {
        let grammar = &mut self.nfa.grammar;
        let automaton = grammar.nwa(nwa).clone();
        let mut steps = Vec::new();
        for opening in automaton.openings(from) {
            for &(end, after) in automaton.closings(opening.pushed, opening.letter) {
                let mut span = |from, to| grammar.term(Expression::Span { nwa, from, to });
                let rest = span(after, to);
                match opening.letter {
                    Some(test) => {
                        let inside = span(opening.inner, Some(end));
                        let content = grammar.finished_content(inside);
                        steps.push((grammar.term(Expression::Element(test, content)), rest));
                    }
                    None if end == opening.inner => steps.push((Term::TEXT, rest)),
                    None => {}
                }
            }
        }
        steps
    }

    fn name_of(&mut self, tree: Term) -> Option<Atom> {
        match *self.nfa.grammar.expression(tree) {
            Expression::Element(test, _) => local_name(test, &mut self.nfa.grammar.alphabet),
            _ => None,
        }
    }
}

fn first_of(mut member: usize, earlier: &[usize]) -> usize {
    while earlier[member] != member {
        member = earlier[member];
    }
    member
}

fn join(one: usize, other: usize, earlier: &mut [usize]) {
    let one = first_of(one, earlier);
    let other = first_of(other, earlier);
    earlier[one.max(other)] = one.min(other);
}
