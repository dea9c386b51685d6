//! Proves that one content allows all that Romeo can write from another, member by member.
//!
//! `true` is a proof; `false` only says that none was found. Elements are compared by their contents, which
//! may be recursive. Every forest has a finite height, so a pair of contents may rest on itself: all pairs
//! are assumed, and those that fail under the assumptions are taken back until none does.
//!
//! **An example.** Does `a{0,9} (b | c)? d*` allow all of `a a? b`? The wide side is a sequence, so the narrow one is
//! cut into stretches: `a a?` for `a{0,9}`, and `b` for `(b | c)?`. The first is between one and two `a`, which is
//! within the count. The second is one of the alternatives, if the wide `b` allows the content of the narrow one. What
//! is left, `d*`, may be left out. Nothing was walked through, so the counts could be millions.
//!
//! **Claim: if `includes` says true, every forest of the narrow term is one of the wide term.** Each rule of
//! [`Proof::allows_by_form`] is sound by itself, as its comment says. The certificate checker relies on this, and the
//! tests hold each rule against enumeration. In every signature the wide term comes first.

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
/// Bounds on a number of repetitions.
#[derive(Clone, Copy)]
struct Counts {
    least: u64,
    /// `None` is no bound.
    most: Option<u64>,
}

impl Counts {
    fn exactly(count: u64) -> Counts {
        Counts {
            least: count,
            most: Some(count),
        }
    }

    /// The bounds for a choice between two parts.
    fn either(self, other: Counts) -> Counts {
        Counts {
            least: self.least.min(other.least),
            most: self.most.zip(other.most).map(|(own, other)| own.max(other)),
        }
    }

    /// The bounds for two parts together.
    fn both(self, other: Counts) -> Counts {
        Counts {
            least: self.least.saturating_add(other.least),
            most: self
                .most
                .zip(other.most)
                .and_then(|(own, other)| own.checked_add(other)),
        }
    }

    /// The bounds for a part that is itself repeated.
    fn times(self, outer: Counts) -> Counts {
        Counts {
            least: self.least.saturating_mul(outer.least),
            most: self
                .most
                .zip(outer.most)
                .and_then(|(own, outer)| own.checked_mul(outer)),
        }
    }

    fn lie_within(self, outer: Counts) -> bool {
        self.least >= outer.least
            && outer
                .most
                .is_none_or(|bound| self.most.is_some_and(|most| most <= bound))
    }
}

/// Consecutive parts of a narrow sequence, with the members of the wide one that are to take them.
struct Stretch {
    parts: Vec<Term>,
    first_member: usize,
    last_member: usize,
}

/// Where the forms of two models do not match, this many of their steps are compared one by one.
const MOST_STEPS: usize = 4_000;

impl Nfa {
    /// Whether there is a proof that `wide` allows all that Romeo can write from `narrow`.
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
            let (wide, narrow) = pair;
            if proof.allows(wide, narrow)? || proof.allows_step_by_step(wide, narrow)? {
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
    /// Takes on trust that one content allows another, unless that has been refuted. It is proved later.
    fn assume(&mut self, wide: Term, narrow: Term) -> bool {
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

    /// A content without its rules for white space. Romeo writes white space only as a piece, which is an element here.
    fn model(&self, content: Term) -> Term {
        match *self.nfa.grammar.expression(content) {
            Expression::ElementContent(model) | Expression::NotEmpty { filled: model, .. } => model,
            Expression::Void { .. } => Term::EMPTY,
            _ => content,
        }
    }

    /// Whether the rules of form show that `wide` allows all of `narrow`.
    fn allows(&mut self, wide: Term, narrow: Term) -> Result<bool> {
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
        let fits = self.allows_by_form(wide, narrow)?;
        Ok(*self.known.entry((wide, narrow)).or_insert(fits))
    }

    /// Picks the rule for the two outermost operators. That `wide` allows the empty forest, if `narrow` does, is known.
    fn allows_by_form(&mut self, wide: Term, narrow: Term) -> Result<bool> {
        let grammar = &self.nfa.grammar;
        match (grammar.expression(narrow), grammar.expression(wide)) {
            (Expression::Span { .. }, _) | (_, Expression::State { .. }) => Ok(false),
            (Expression::Empty, _) => Ok(true),
            (Expression::Text, _) => {
                let steps = self.nfa.first_steps(wide, Wanted::Text);
                Ok(self.nfa.grammar.traits(wide).has_value
                    || steps
                        .iter()
                        .any(|&(_, rest)| self.nfa.grammar.is_nullable(rest)))
            }
            (Expression::Element(..), _) => self.allows_element(wide, narrow),
            (Expression::Choice(parts), _) => {
                for &part in &*parts.clone() {
                    if !self.allows(wide, part)? {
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
            ) => self.allows(wide, part),
            (_, &Expression::Repeat { part, min, max }) => {
                let allowed = Counts {
                    least: min,
                    most: max,
                };
                Ok(self
                    .count(part, narrow, false)?
                    .is_some_and(|counts| counts.lie_within(allowed)))
            }
            (_, Expression::Choice(_)) => self.allows_by_one_alternative(wide, narrow),
            (_, Expression::Sequence(..)) => self.allows_in_order(wide, narrow),
            (_, Expression::Interleave(_)) => self.allows_member_by_member(wide, narrow),
            _ => Ok(false),
        }
    }

    /// Each tag of the element must be a whole forest of `wide`, with a content that allows its own.
    fn allows_element(&mut self, wide: Term, element: Term) -> Result<bool> {
        for tag in &*self.nfa.tags(element) {
            self.budget.tick()?;
            let edges = self.nfa.edges(wide, tag.symbol);
            let mut fits = !self.nfa.is_inhabited(tag.content);
            for edge in &*edges {
                let is_last =
                    matches!(edge.exit, Exit::Rest(rest) if self.nfa.grammar.is_nullable(rest));
                fits = fits || (is_last && self.assume(edge.content, tag.content));
            }
            if !fits {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Bounds such that every forest of `narrow` is so many forests of `unit`. With `by_trees` each of
    /// those is one tree, so that they may come in any order.
    fn count(&mut self, unit: Term, narrow: Term, by_trees: bool) -> Result<Option<Counts>> {
        if let Some(&known) = self.counts.get(&(unit, narrow, by_trees)) {
            return Ok(known);
        }
        self.budget.descend()?;
        let expression = self.nfa.grammar.expression(narrow).clone();
        let is_tree = matches!(expression, Expression::Element(..) | Expression::Text);
        let counts = match expression {
            Expression::Empty => Some(Counts::exactly(0)),
            _ if (is_tree || !by_trees) && self.allows(unit, narrow)? => Some(Counts::exactly(1)),
            Expression::Repeat { part, min, max } => {
                let once = self.count(unit, part, by_trees)?;
                once.map(|once| {
                    once.times(Counts {
                        least: min,
                        most: max,
                    })
                })
            }
            Expression::Choice(_) => self.count_members(unit, narrow, by_trees, Counts::either)?,
            Expression::Sequence(..) => self.count_members(unit, narrow, by_trees, Counts::both)?,
            Expression::Interleave(_) => self.count_members(unit, narrow, true, Counts::both)?,
            _ => None,
        };
        self.counts.insert((unit, narrow, by_trees), counts);
        Ok(counts)
    }

    /// The counts of all members of `narrow`, combined. `None` if one of them has none.
    fn count_members(
        &mut self,
        unit: Term,
        narrow: Term,
        by_trees: bool,
        combine: fn(Counts, Counts) -> Counts,
    ) -> Result<Option<Counts>> {
        let mut all = Vec::new();
        for member in self.nfa.grammar.members(narrow) {
            let Some(counts) = self.count(unit, member, by_trees)? else {
                return Ok(None);
            };
            all.push(counts);
        }
        Ok(all.into_iter().reduce(combine))
    }

    /// The members from `first` on that could take a tree.
    fn takers(&self, tree: Term, members: &Members, first: usize) -> Vec<usize> {
        members
            .holding(self.nfa.first_symbol(tree), first, &self.nfa.grammar)
            .into_iter()
            .map(|(member, _)| member)
            .collect()
    }

    /// A choice allows whatever one of its alternatives does.
    fn allows_by_one_alternative(&mut self, wide: Term, narrow: Term) -> Result<bool> {
        let members = self.nfa.members(wide);
        let takers = self
            .nfa
            .grammar
            .trees(narrow)
            .into_iter()
            .map(|tree| self.takers(tree, &members, 0));
        for index in takers.min_by_key(Vec::len).unwrap_or_default() {
            if self.allows(members.terms[index], narrow)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Cuts both into stretches that fit one by one. What is left of `wide` must be optional.
    fn allows_in_order(&mut self, wide: Term, narrow: Term) -> Result<bool> {
        let members = self.nfa.members(wide);
        let Some(stretches) = self.stretches(&members, narrow)? else {
            return Ok(false);
        };
        let mut next = 0;
        for stretch in stretches {
            let grammar = &mut self.nfa.grammar;
            let skipped = &members.terms[next..stretch.first_member];
            if !skipped.iter().all(|&member| grammar.is_nullable(member)) {
                return Ok(false);
            }
            let own = grammar.sequence(&stretch.parts);
            let takers =
                grammar.sequence(&members.terms[stretch.first_member..=stretch.last_member]);
            let is_the_whole_question = takers == wide && own == narrow;
            if is_the_whole_question || !self.allows(takers, own)? {
                return Ok(false);
            }
            next = stretch.last_member + 1;
        }
        Ok(members.terms[next..]
            .iter()
            .all(|&member| self.nfa.grammar.is_nullable(member)))
    }

    /// Gives each part of `narrow` to the nearest members that have its trees. If none is left for it, it joins the
    /// stretch before it. This is only a guess, which the caller checks.
    fn stretches(&self, members: &Members, narrow: Term) -> Result<Option<Vec<Stretch>>> {
        let parts = match self.nfa.grammar.expression(narrow) {
            Expression::Sequence(..) => self.nfa.grammar.members(narrow),
            _ => vec![narrow],
        };
        let mut stretches: Vec<Stretch> = Vec::new();
        for part in parts {
            self.budget.tick()?;
            let next_member = stretches.last().map_or(0, |last| last.last_member + 1);
            if let Some(own) = self.stretch_from(next_member, members, part) {
                stretches.push(own);
            } else if let Some(last) = stretches.last_mut()
                && let Some(shared) = self.stretch_from(last.first_member, members, part)
            {
                last.parts.push(part);
                last.last_member = last.last_member.max(shared.last_member);
            } else {
                return Ok(None);
            }
        }
        Ok(Some(stretches))
    }

    /// The members from `first` on that are nearest for the trees of one part.
    fn stretch_from(&self, first: usize, members: &Members, part: Term) -> Option<Stretch> {
        let trees = self.nfa.grammar.trees(part).into_iter();
        let nearest: Vec<usize> = trees
            .map(|tree| self.takers(tree, members, first).first().copied())
            .collect::<Option<_>>()?;
        Some(Stretch {
            parts: vec![part],
            first_member: *nearest.iter().min()?,
            last_member: *nearest.iter().max()?,
        })
    }

    /// Each tree goes to one member. A forest is then a shuffle of its shares, so it is enough that they fit.
    fn allows_member_by_member(&mut self, wide: Term, narrow: Term) -> Result<bool> {
        let members = self.nfa.members(wide);
        let Some(shares) = self.shares(narrow, &members, &mut FxHashMap::default())? else {
            return Ok(false);
        };
        for (index, &member) in members.terms.iter().enumerate() {
            if !self.allows(member, shares.get(&index).copied().unwrap_or(Term::EMPTY))? {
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

    /// The last resort: follows every first tree of `narrow` with all states of `wide`, for a bounded number of steps.
    fn allows_step_by_step(&mut self, wide: Term, narrow: Term) -> Result<bool> {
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
                    && self.assume(edge.content, content)
                {
                    after.push(rest);
                }
            }
        }
        sorted_set(after)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::base::limits::{Limits, Stop};
    use crate::game::tags::Listing;
    use crate::schema::grammar::enumeration_tests::{Drawer, operator, words};

    /// The rule that `allows_by_form` picks.
    fn rule(wide: Term, narrow: Term, nfa: &Nfa) -> String {
        match nfa.grammar.expression(narrow) {
            Expression::Repeat { max: Some(1), .. } => "narrow Optional".to_owned(),
            Expression::Text | Expression::Element(..) | Expression::Choice(_) => {
                format!("narrow {}", operator(narrow, &nfa.grammar))
            }
            _ => format!("wide {}", operator(wide, &nfa.grammar)),
        }
    }

    #[test]
    fn each_rule_proves_only_what_enumeration_confirms() {
        let budget = &Budget::new(&Limits::default(), Stop::default());
        let mut random = fastrand::Rng::with_seed(1);
        let mut proofs: BTreeMap<String, usize> = BTreeMap::new();
        let mut refuted = 0;
        for round in 0..6000 {
            let mut drawer = Drawer::new(&mut random);
            let first = drawer.term(2);
            let second = drawer.varied(first);
            let (wide, narrow) = if round % 3 == 0 {
                (first, second)
            } else {
                (second, first)
            };
            if wide == narrow {
                continue;
            }
            let mut nfa = Nfa::new(drawer.grammar, Listing::default());
            nfa.prepare_replies(narrow, budget).unwrap();
            let holds = words(narrow, 4, &nfa.grammar).is_subset(&words(wide, 4, &nfa.grammar));
            refuted += usize::from(!holds);

            assert!(
                holds || !nfa.includes(wide, narrow, budget).unwrap(),
                "round {round}"
            );
            if !holds {
                continue;
            }
            let rule = rule(wide, narrow, &nfa);
            let mut proof = Proof {
                nfa: &mut nfa,
                budget,
                assumed: Vec::new(),
                known: FxHashMap::default(),
                counts: FxHashMap::default(),
            };
            let by_form = proof.allows(wide, narrow).unwrap();
            if by_form || proof.allows_step_by_step(wide, narrow).unwrap() {
                *proofs
                    .entry(if by_form { rule } else { "steps".to_owned() })
                    .or_default() += 1;
            }
        }
        assert!(
            refuted > 1000,
            "only {refuted} pairs could have caught a wrong proof"
        );
        for rule in [
            "narrow Text",
            "narrow Element",
            "narrow Choice",
            "narrow Optional",
            "wide Repeat",
            "wide Choice",
            "wide Sequence",
            "wide Interleave",
            "steps",
        ] {
            assert!(proofs.get(rule) >= Some(&10), "{rule}: {proofs:?}");
        }
    }
}
