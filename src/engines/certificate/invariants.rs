//! Checks Juliet's claims. A claim holds if it meets four obligations, each a function here:
//!
//! 1. [`rank_falls`]: its invariant relies only on claims of a lower rank, so every play ends.
//! 2. [`Checker::implies_claim`]: whichever set holds at the invariant's first place, she gets to a claimed end.
//! 3. [`Checker::holds_at_end`]: where the reply may end, one of the place's sets lies in the goal.
//! 4. [`Checker::holds_across`]: for each first tree and each set after it, one of the place's sets gets there.
//!
//! By 3 and 4, and by induction on the forest, one of a place's sets wins on every forest from there.

use super::checker::{Checker, States, entry};
use super::file::rejection;
use super::format::{Claim, Invariant, PlaceSets};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::game::automata::{Move, State, Tree};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::Term;

/// Pairs of a thread and a state.
type Set = [(usize, usize)];

/// The invariants to check, each with the language that it must cover.
type Due = OrderedSet<(usize, Term)>;

fn rank_falls(claim: &Claim, invariant: &Invariant) -> bool {
    claim.rank.is_some_and(|rank| invariant.rank < rank)
}

impl Checker<'_> {
    pub(super) fn check_invariants(&mut self) -> Result<()> {
        let mut due = Due::default();
        for (number, claim) in self.file.claims.iter().enumerate() {
            let Some(index) = claim.invariant else {
                self.check_worst_ends(claim, number)?;
                continue;
            };
            let invariant = entry(&self.file.invariants, index)?;
            if !rank_falls(claim, invariant) {
                return Err(rejection(format_args!(
                    "the rank of claim {number} does not fall, so the play might not end"
                )));
            }
            if !self.implies_claim(invariant, claim)? {
                return Err(rejection(format_args!(
                    "claim {number} does not follow from its invariant"
                )));
            }
            let service = self.claimed_service(claim)?;
            due.insert((index, self.rules.service(service).replies));
        }
        let mut done = 0;
        while let Some(&(index, language)) = due.get_index(done) {
            if !self.holds_everywhere(entry(&self.file.invariants, index)?, language, &mut due)? {
                return Err(rejection(format_args!(
                    "invariant {index} does not cover every reply"
                )));
            }
            done += 1;
        }
        Ok(())
    }

    fn implies_claim(&self, invariant: &Invariant, claim: &Claim) -> Result<bool> {
        let start = self.state(claim.start)?;
        let ends = self.set(&claim.ends)?;
        for set in &entry(&invariant.places, 0)?.sets {
            if !self
                .goals_from(start, invariant, set)?
                .iter()
                .any(|goal| goal.is_subset(&ends))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// She calls nothing in the reply, and whatever its end, it is no worse than one that is claimed.
    fn check_worst_ends(&mut self, claim: &Claim, number: usize) -> Result<()> {
        let service = self.claimed_service(claim)?;
        let claimed = self.set(&claim.ends)?;
        let replies = self.rules.service(service).replies;
        let start = self.state(claim.start)?;
        let is_covered = |rules: &Rules, end: State| {
            claimed.contains(&end) || claimed.iter().any(|&worse| rules.is_no_worse(end, worse))
        };
        match self.rules.worst_ends(replies, start, self.budget)? {
            Some(ends) if ends.iter().all(|end| is_covered(self.rules, end.state)) => Ok(()),
            _ => Err(rejection(format_args!(
                "claim {number} has no invariant, and does not cover the worst ends"
            ))),
        }
    }

    /// The goals that a set at an invariant's first place lets her reach from `start`.
    fn goals_from(&self, start: State, invariant: &Invariant, set: &Set) -> Result<Vec<States>> {
        let mut goals = Vec::new();
        for &(thread, state) in set {
            if self.state(state)? == start {
                goals.push(self.set(&entry(&invariant.threads, thread)?.1)?);
            }
        }
        Ok(goals)
    }

    /// Walks through the language's places, which the invariant lists in the order in which they are met.
    fn holds_everywhere(
        &mut self,
        invariant: &Invariant,
        language: Term,
        due: &mut Due,
    ) -> Result<bool> {
        let mut remainders = OrderedSet::from_iter([language]);
        let mut done = 0;
        while let Some(&rest) = remainders.get_index(done) {
            let place = entry(&invariant.places, done)?;
            done += 1;
            // The empty set claims nothing.
            if place.sets.iter().any(Vec::is_empty) {
                continue;
            }
            if place.sets.is_empty() || !self.holds_at_end(invariant, place, rest)? {
                return Ok(false);
            }
            let mut contents = place.contents.iter().copied();
            for next in self.listed_moves(rest) {
                let (next_place, _) = remainders.insert_full(next.rest);
                for after in &entry(&invariant.places, next_place)?.sets {
                    let mut inner = None;
                    if let (Some(Some(index)), Tree::Element { content, .. }) =
                        (contents.next(), next.tree)
                    {
                        inner = Some(entry(&self.file.invariants, index)?);
                        due.insert((index, content));
                    }
                    if !self.holds_across(Depth(invariant.rank), place, next.tree, inner, after)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    fn listed_moves(&mut self, rest: Term) -> Vec<Move> {
        let nfa = &mut self.rules.nfa;
        if self.file.format == 1 {
            nfa.moves(rest).to_vec()
        } else {
            nfa.moves_in_fixed_order(rest)
        }
    }

    fn holds_at_end(
        &mut self,
        invariant: &Invariant,
        place: &PlaceSets,
        rest: Term,
    ) -> Result<bool> {
        if !self.rules.nfa.grammar.is_nullable(rest) {
            return Ok(true);
        }
        self.some_set(&place.sets, |checker, thread, state| {
            Ok(checker
                .set(&entry(&invariant.threads, thread)?.1)?
                .contains(&state))
        })
    }

    /// `inner` is the invariant for the tree's content. Romeo picks which of its first sets holds.
    fn holds_across(
        &mut self,
        depth: Depth,
        place: &PlaceSets,
        tree: Tree,
        inner: Option<&Invariant>,
        after: &Set,
    ) -> Result<bool> {
        let mut cases = vec![None];
        if let Some(inner) = inner.filter(|inner| Depth(inner.rank) <= depth) {
            cases = entry(&inner.places, 0)?
                .sets
                .iter()
                .map(|set| Some((inner, &set[..])))
                .collect();
        }
        for case in cases {
            let steps_well = |checker: &mut Self, thread, state| {
                checker.steps_well(tree, (thread, state), after, case, depth)
            };
            if !self.some_set(&place.sets, steps_well)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether all members of one of the sets pass a test.
    fn some_set(
        &mut self,
        sets: &[Vec<(usize, usize)>],
        mut test: impl FnMut(&mut Self, usize, State) -> Result<bool>,
    ) -> Result<bool> {
        'sets: for set in sets {
            for &(thread, state) in set {
                self.rules.check(self.budget)?;
                if !test(self, thread, self.state(state)?)? {
                    continue 'sets;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether she gets over a tree into `after`, given what she can make of its content.
    fn steps_well(
        &mut self,
        tree: Tree,
        (thread, state): (usize, State),
        after: &Set,
        inner: Option<(&Invariant, &Set)>,
        depth: Depth,
    ) -> Result<bool> {
        let good: States = after
            .iter()
            .filter(|member| member.0 == thread)
            .map(|member| self.state(member.1))
            .collect::<Result<_>>()?;
        let Tree::Element { symbol, content } = tree else {
            return Ok(good.contains(&self.rules.after_text(state)));
        };
        let start = self.rules.enter(state, symbol, depth);
        let mut goals = inner.map_or(Ok(Vec::new()), |(invariant, set)| {
            self.goals_from(start, invariant, set)
        })?;
        // The dead state is the worst end: what works after it works after any.
        goals.push([State::DEAD].into());
        if content == Term::EMPTY {
            goals.push([start].into());
        }
        goals.extend(
            self.rules
                .end_of_included_content(start, content, self.budget)?
                .map(|end| [end].into()),
        );
        Ok(goals.iter().any(|goal| {
            goal.iter()
                .all(|&end| self.closes_well(state, symbol, end, &good, depth))
        }))
    }
}
