//! Checks Juliet's claims: each has an invariant that is closed under every step of the reply
//! language, and that relies only on claims of a lower rank.

use super::checker::{Checker, States, entry};
use super::file::rejection;
use super::format::{Claim, Invariant};
use crate::automata::{State, Tree};
use crate::error::Result;
use crate::grammar::Term;
use crate::ids::OrderedSet;
use crate::rules::Rules;
use crate::spec::Depth;

type Set = [(usize, usize)];

impl Checker<'_> {
    pub(super) fn check_invariants(&mut self) -> Result<()> {
        let mut due = OrderedSet::default();
        for (number, claim) in self.file.claims.iter().enumerate() {
            let Some(index) = claim.invariant else {
                self.check_worst_ends(claim, number)?;
                continue;
            };
            let invariant = entry(&self.file.invariants, index)?;
            if claim.rank.is_none_or(|rank| rank <= invariant.rank) {
                return Err(rejection(format_args!(
                    "the rank of claim {number} does not fall, so the play might not end"
                )));
            }
            let (start, ends) = (self.state(claim.start)?, self.set(&claim.ends)?);
            for set in &entry(&invariant.places, 0)?.sets {
                if !self.goals_from(start, invariant, set)?.iter().any(|goal| goal.is_subset(&ends)) {
                    return Err(rejection(format_args!("claim {number} does not follow from its invariant")));
                }
            }
            let service = self.claimed_service(claim)?;
            due.insert((index, self.rules.service(service).replies));
        }
        let mut done = 0;
        while let Some(&(index, language)) = due.get_index(done) {
            if !self.is_closed(entry(&self.file.invariants, index)?, language, &mut due)? {
                return Err(rejection(format_args!("invariant {index} does not cover every reply")));
            }
            done += 1;
        }
        Ok(())
    }

    /// She calls nothing in the reply, and whatever its end, it is no worse than one that is claimed.
    fn check_worst_ends(&mut self, claim: &Claim, number: usize) -> Result<()> {
        let (service, claimed) = (self.claimed_service(claim)?, self.set(&claim.ends)?);
        let (replies, start) = (self.rules.service(service).replies, self.state(claim.start)?);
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

    /// By induction on the forest: the empty one, and a first tree before a forest of the next place.
    fn is_closed(
        &mut self,
        invariant: &Invariant,
        language: Term,
        due: &mut OrderedSet<(usize, Term)>,
    ) -> Result<bool> {
        let mut remainders = OrderedSet::from_iter([language]);
        let mut done = 0;
        while let Some(&rest) = remainders.get_index(done) {
            let place = entry(&invariant.places, done)?;
            done += 1;
            if place.sets.iter().any(Vec::is_empty) {
                continue;
            }
            let is_at_goal = |checker: &mut Self, thread: usize, state| {
                Ok(checker.set(&entry(&invariant.threads, thread)?.1)?.contains(&state))
            };
            if place.sets.is_empty()
                || (self.rules.nfa.grammar.is_nullable(rest) && !self.some_set(&place.sets, is_at_goal)?)
            {
                return Ok(false);
            }
            let mut contents = place.contents.iter();
            let nfa = &mut self.rules.nfa;
            for next in
                if self.file.format == 1 { nfa.moves(rest).to_vec() } else { nfa.moves_in_fixed_order(rest) }
            {
                for after in &entry(&invariant.places, remainders.insert_full(next.rest).0)?.sets {
                    let inner = match (contents.next().copied().flatten(), next.tree) {
                        (Some(index), Tree::Element { content, .. }) => {
                            Some(entry(&self.file.invariants, index)?)
                                .inspect(|_| _ = due.insert((index, content)))
                        }
                        _ => None,
                    };
                    let answers = inner
                        .map_or(Ok(&[Vec::new()][..]), |inner| {
                            entry(&inner.places, 0).map(|first| &first.sets[..])
                        })?
                        .to_vec();
                    for answer in &answers {
                        let inner = inner
                            .filter(|inner| inner.rank <= invariant.rank)
                            .map(|inner| (inner, &answer[..]));
                        let steps_well = |checker: &mut Self, thread, state| {
                            checker.steps_well(
                                next.tree,
                                (thread, state),
                                after,
                                inner,
                                Depth(invariant.rank),
                            )
                        };
                        if !self.some_set(&place.sets, steps_well)? {
                            return Ok(false);
                        }
                    }
                }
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
        let mut goals =
            inner.map_or(Ok(Vec::new()), |(invariant, set)| self.goals_from(start, invariant, set))?;
        // The dead state is the worst end: what works after it works after any.
        goals.push([State::DEAD].into());
        goals.extend((content == Term::EMPTY).then(|| [start].into()));
        goals
            .extend(self.rules.end_of_included_content(start, content, self.budget)?.map(|end| [end].into()));
        Ok(goals
            .iter()
            .any(|goal| goal.iter().all(|&end| self.closes_well(state, symbol, end, &good, depth))))
    }
}
