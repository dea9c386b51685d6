//! Proves that one content allows all that Romeo can write from another, member by member.
//!
//! `true` is a proof; `false` only says that none was found. Elements are compared by their contents, which
//! may be recursive. Every forest has a finite height, so a pair of contents may rest on itself: all pairs
//! are assumed, and those that fail under the assumptions are taken back until none does.

use rustc_hash::{FxHashMap, FxHashSet};

use super::members::Members;
use super::moves::Tree;
use super::nondeterministic::{Exit, Leaf, Nfa, Wanted};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::schema::grammar::{Expression, Symbol, Term};

/// A content that allows more, and one that Romeo writes from.
type Pair = (Term, Term);
/// The least and the most repetitions.
type Counts = (u64, Option<u64>);

/// Where the forms of two models do not match, this many of their steps are compared one by one.
const MOST_STEPS: usize = 4_000;

impl Nfa {
    pub fn includes(&mut self, wide: Term, narrow: Term, budget: &Budget) -> Result<bool> {
        if let Some(&known) = self.inclusions.get(&(wide, narrow)) {
            return Ok(known);
        }
        // Each assumed pair, with those whose proofs use it.
        let mut users: FxHashMap<Pair, Vec<Pair>> =
            FxHashMap::from_iter([((wide, narrow), Vec::new())]);
        let mut pending = OrderedSet::from_iter([(wide, narrow)]);
        while let Some(pair) = pending.pop() {
            budget.check_table(self.inclusions.len() + users.len())?;
            let mut proof = Proof {
                nfa: self,
                budget,
                assumed: Vec::new(),
                known: FxHashMap::default(),
                counts: FxHashMap::default(),
            };
            if proof.fits(pair.1, pair.0)? || proof.fits_step_by_step(pair.1, pair.0)? {
                for assumed in sorted_set(proof.assumed) {
                    if !users.contains_key(&assumed) {
                        pending.insert(assumed);
                    }
                    users.entry(assumed).or_default().push(pair);
                }
            } else {
                self.inclusions.insert(pair, false);
                pending.extend(
                    users
                        .remove(&pair)
                        .into_iter()
                        .flatten()
                        .filter(|user| users.contains_key(user)),
                );
            }
        }
        self.inclusions
            .extend(users.into_keys().map(|pair| (pair, true)));
        Ok(self.inclusions[&(wide, narrow)])
    }

    /// The label of the first tag of an element, or `None` for text.
    fn first_symbol(&self, tree: Term) -> Option<Symbol> {
        if tree == Term::TEXT {
            None
        } else {
            self.tags(tree).first().map(|tag| tag.symbol)
        }
    }
}

/// The proof for one pair of contents.
struct Proof<'a> {
    nfa: &'a mut Nfa,
    budget: &'a Budget,
    assumed: Vec<Pair>,
    known: FxHashMap<Pair, bool>,
    counts: FxHashMap<(Term, Term, bool), Option<Counts>>,
}

impl Proof<'_> {
    fn assume(&mut self, narrow: Term, wide: Term) -> bool {
        if narrow == wide {
            return true;
        }
        self.nfa
            .inclusions
            .get(&(wide, narrow))
            .copied()
            .unwrap_or_else(|| {
                self.assumed.push((wide, narrow));
                true
            })
    }

    /// Romeo writes no white space, so a content's rules for it do not matter.
    fn model(&self, content: Term) -> Term {
        match *self.nfa.grammar.expression(content) {
            Expression::ElementContent(model) | Expression::NotEmpty { filled: model, .. } => model,
            Expression::Void { .. } => Term::EMPTY,
            _ => content,
        }
    }

    fn fits(&mut self, narrow: Term, wide: Term) -> Result<bool> {
        let narrow = self.model(narrow);
        let wide = self.model(wide);
        if narrow == wide || !self.nfa.is_inhabited(narrow) {
            return Ok(true);
        }
        if self.nfa.grammar.is_nullable(narrow) && !self.nfa.grammar.is_nullable(wide) {
            return Ok(false);
        }
        if let Some(&known) = self.known.get(&(wide, narrow)) {
            return Ok(known);
        }
        self.budget.descend()?;
        self.budget.check_states(self.nfa.grammar.len())?;
        let fits = self.fits_by_form(narrow, wide)?;
        Ok(*self.known.entry((wide, narrow)).or_insert(fits))
    }

    fn fits_by_form(&mut self, narrow: Term, wide: Term) -> Result<bool> {
        let grammar = &self.nfa.grammar;
        match (grammar.expression(narrow), grammar.expression(wide)) {
            (Expression::Span { .. }, _) | (_, Expression::State { .. }) => Ok(false),
            (Expression::Empty, _) => Ok(true),
            (Expression::Text, _) => {
                let steps = self.nfa.first_steps(wide, Wanted::Text);
                Ok(self.nfa.grammar.traits(wide).has_value
                    || steps
                        .iter()
                        .any(|step| self.nfa.grammar.is_nullable(step.1)))
            }
            (Expression::Element(..), _) => self.element_fits(narrow, wide),
            (Expression::Choice(parts), _) => {
                for &part in &*parts.clone() {
                    if !self.fits(part, wide)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (
                &Expression::Repeat {
                    part, max: Some(1), ..
                },
                _,
            ) => self.fits(part, wide),
            (_, &Expression::Repeat { part, min, max }) => {
                let is_within = |(least, most): Counts| {
                    least >= min && max.is_none_or(|max| most.is_some_and(|most| most <= max))
                };
                Ok(self.count(narrow, part, false)?.is_some_and(is_within))
            }
            (_, Expression::Choice(_)) => self.fits_an_alternative(narrow, wide),
            (_, Expression::Sequence(..)) => self.fits_in_order(narrow, wide),
            (_, Expression::Interleave(_)) => self.fits_member_by_member(narrow, wide),
            _ => Ok(false),
        }
    }

    fn element_fits(&mut self, element: Term, wide: Term) -> Result<bool> {
        for tag in &*self.nfa.tags(element) {
            self.budget.tick()?;
            let edges = self.nfa.edges(wide, tag.symbol);
            let mut fits = !self.nfa.is_inhabited(tag.content);
            for edge in &*edges {
                let is_last =
                    matches!(edge.exit, Exit::Rest(rest) if self.nfa.grammar.is_nullable(rest));
                fits = fits || (is_last && self.assume(tag.content, edge.content));
            }
            if !fits {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Bounds such that every forest of `narrow` is so many forests of `unit`. With `by_trees` each of
    /// those is one tree, so that they may come in any order.
    fn count(&mut self, narrow: Term, unit: Term, by_trees: bool) -> Result<Option<Counts>> {
        if let Some(&known) = self.counts.get(&(narrow, unit, by_trees)) {
            return Ok(known);
        }
        self.budget.descend()?;
        let expression = self.nfa.grammar.expression(narrow).clone();
        let is_tree = matches!(expression, Expression::Element(..) | Expression::Text);
        let counts = match expression {
            Expression::Empty => Some((0, Some(0))),
            _ if (is_tree || !by_trees) && self.fits(narrow, unit)? => Some((1, Some(1))),
            Expression::Repeat { part, min, max } => {
                self.count(part, unit, by_trees)?.map(|(least, most)| {
                    (
                        least.saturating_mul(min),
                        most.zip(max).and_then(|(most, max)| most.checked_mul(max)),
                    )
                })
            }
            Expression::Sequence(..) | Expression::Choice(_) | Expression::Interleave(_) => {
                let mut parts = Vec::new();
                for member in self.nfa.grammar.members(narrow) {
                    parts.push(self.count(
                        member,
                        unit,
                        by_trees || matches!(expression, Expression::Interleave(_)),
                    )?);
                }
                let either = |one: Counts, other: Counts| {
                    (
                        one.0.min(other.0),
                        one.1.zip(other.1).map(|most| most.0.max(most.1)),
                    )
                };
                let both = |one: Counts, other: Counts| {
                    (
                        one.0.saturating_add(other.0),
                        one.1
                            .zip(other.1)
                            .and_then(|most| most.0.checked_add(most.1)),
                    )
                };
                let parts = parts
                    .into_iter()
                    .collect::<Option<Vec<Counts>>>()
                    .into_iter()
                    .flatten();
                if matches!(expression, Expression::Choice(_)) {
                    parts.reduce(either)
                } else {
                    parts.reduce(both)
                }
            }
            _ => None,
        };
        Ok(*self
            .counts
            .entry((narrow, unit, by_trees))
            .or_insert(counts))
    }

    /// The members from `first` on that could take a tree.
    fn takers(&self, tree: Term, members: &Members, first: usize) -> Vec<usize> {
        members
            .holding(self.nfa.first_symbol(tree), first, &self.nfa.grammar)
            .into_iter()
            .map(|found| found.0)
            .collect()
    }

    fn fits_an_alternative(&mut self, narrow: Term, wide: Term) -> Result<bool> {
        let members = self.nfa.members(wide);
        let takers = self
            .nfa
            .grammar
            .trees(narrow)
            .into_iter()
            .map(|tree| self.takers(tree, &members, 0));
        for index in takers.min_by_key(Vec::len).unwrap_or_default() {
            if self.fits(narrow, members.terms[index])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Cuts both into stretches that fit one by one. What is left of `wide` must be optional.
    fn fits_in_order(&mut self, narrow: Term, wide: Term) -> Result<bool> {
        let members = self.nfa.members(wide);
        let is_sequence = matches!(
            self.nfa.grammar.expression(narrow),
            Expression::Sequence(..)
        );
        let parts = if is_sequence {
            self.nfa.grammar.members(narrow)
        } else {
            vec![narrow]
        };
        // Parts of `narrow`, with the first and last member that take them.
        let mut stretches: Vec<(Vec<Term>, usize, usize)> = Vec::new();
        for part in parts {
            self.budget.tick()?;
            let trees = self.nfa.grammar.trees(part);
            let span = |from: usize| {
                let nearest: Option<Vec<usize>> = trees
                    .iter()
                    .map(|&tree| self.takers(tree, &members, from).first().copied())
                    .collect();
                nearest.and_then(|nearest| Some((*nearest.iter().min()?, *nearest.iter().max()?)))
            };
            match (
                span(stretches.last().map_or(0, |last| last.2 + 1)),
                stretches.last_mut(),
            ) {
                (Some((first, last)), _) => stretches.push((vec![part], first, last)),
                (None, Some(stretch)) => {
                    let Some((_, last)) = span(stretch.1) else {
                        return Ok(false);
                    };
                    stretch.0.push(part);
                    stretch.2 = stretch.2.max(last);
                }
                (None, None) => return Ok(false),
            }
        }
        let mut next = 0;
        for (parts, first, last) in stretches {
            let grammar = &mut self.nfa.grammar;
            let skips_well = members.terms[next..first]
                .iter()
                .all(|&member| grammar.is_nullable(member));
            let own = grammar.sequence(&parts);
            let other = grammar.sequence(&members.terms[first..=last]);
            if !skips_well || (own, other) == (narrow, wide) || !self.fits(own, other)? {
                return Ok(false);
            }
            next = last + 1;
        }
        Ok(members.terms[next..]
            .iter()
            .all(|&member| self.nfa.grammar.is_nullable(member)))
    }

    /// Each tree goes to one member. A forest is then a shuffle of its shares, so it is enough that they fit.
    fn fits_member_by_member(&mut self, narrow: Term, wide: Term) -> Result<bool> {
        let members = self.nfa.members(wide);
        let Some(shares) = self.shares(narrow, &members, &mut FxHashMap::default())? else {
            return Ok(false);
        };
        for (index, &member) in members.terms.iter().enumerate() {
            if !self.fits(shares.get(&index).copied().unwrap_or(Term::EMPTY), member)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For each member, the language without the trees that go to others.
    fn shares(
        &mut self,
        narrow: Term,
        members: &Members,
        known: &mut FxHashMap<Term, OrderedMap<usize, Term>>,
    ) -> Result<Option<OrderedMap<usize, Term>>> {
        if let Some(shares) = known.get(&narrow) {
            return Ok(Some(shares.clone()));
        }
        self.budget.descend()?;
        let expression = self.nfa.grammar.expression(narrow).clone();
        let parts = match expression {
            Expression::Element(..) | Expression::Text => {
                return Ok(self
                    .takers(narrow, members, 0)
                    .first()
                    .map(|&index| OrderedMap::from_iter([(index, narrow)])));
            }
            Expression::Repeat { part, .. } => vec![part],
            Expression::Sequence(..) | Expression::Choice(_) | Expression::Interleave(_) => {
                self.nfa.grammar.members(narrow)
            }
            _ => Vec::new(),
        };
        let mut lists: OrderedMap<usize, Vec<Term>> = OrderedMap::default();
        for &part in &parts {
            let Some(shares) = self.shares(part, members, known)? else {
                return Ok(None);
            };
            for (index, share) in shares {
                lists.entry(index).or_default().push(share);
            }
        }
        let mut shares = OrderedMap::default();
        for (index, mut list) in lists {
            if matches!(expression, Expression::Choice(_)) && list.len() < parts.len() {
                list.push(Term::EMPTY);
            }
            shares.insert(index, self.nfa.grammar.with_parts(narrow, list));
        }
        Ok(Some(known.entry(narrow).or_insert(shares).clone()))
    }

    fn fits_step_by_step(&mut self, narrow: Term, wide: Term) -> Result<bool> {
        self.assumed.clear();
        let mut pending = vec![(narrow, vec![wide])];
        let mut seen = FxHashSet::default();
        let mut steps = 0;
        while let Some((rest, states)) = pending.pop() {
            let grammar = &self.nfa.grammar;
            if states.is_empty()
                || (grammar.is_nullable(rest)
                    && !states.iter().any(|&state| grammar.is_nullable(state)))
            {
                return Ok(false);
            }
            for next in &*self.nfa.moves(rest) {
                self.budget.tick()?;
                steps += states.len();
                let after = self.after(next.tree, &states);
                if steps > MOST_STEPS || after.is_empty() {
                    return Ok(false);
                }
                if seen.insert((next.rest, after.clone())) {
                    pending.push((next.rest, after));
                }
            }
        }
        Ok(true)
    }

    /// States that any such tree leads to.
    fn after(&mut self, tree: Tree, states: &[Term]) -> Vec<Term> {
        let mut after = Vec::new();
        for &state in states {
            let Tree::Element { symbol, content } = tree else {
                after.extend_from_slice(&self.nfa.after_leaf(state, Leaf::Text));
                continue;
            };
            for edge in &*self.nfa.edges(state, symbol) {
                if let Exit::Rest(rest) = edge.exit
                    && self.assume(content, edge.content)
                {
                    after.push(rest);
                }
            }
        }
        sorted_set(after)
    }
}
