//! Where a reply without calls can lead, and how much it can add to the count on the way. It goes by the reply's form.

use std::rc::Rc;

use super::counts::{Counts, ENDLESS, Interval};
use super::row::{Counting, Ends, Halt, Outcome};
use crate::engines::tuning::MOST_INTERVALS;
use crate::game::automata::State;
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, Term};

impl Counting<'_, '_> {
    pub(super) fn ends_of(&mut self, language: Term, start: State) -> Outcome<Rc<Ends>> {
        if let Some(known) = self.ends.get(&(language, start)) {
            return Ok(known.clone());
        }
        self.engine.budget.descend()?;
        self.engine.charge(4)?;
        let ends = Rc::new(self.find_ends(language, start)?);
        self.ends.insert((language, start), ends.clone());
        Ok(ends)
    }

    fn find_ends(&mut self, language: Term, start: State) -> Outcome<Ends> {
        let nfa = &mut self.engine.rules.nfa;
        let mut ends = vec![(start, Counts::only(0))];
        if !nfa.is_inhabited(language) {
            return Ok(Ends::new());
        }
        match *nfa.grammar.expression(language) {
            _ if start == State::DEAD => {}
            Expression::Empty | Expression::Void { .. } => {}
            Expression::Text => ends[0].0 = self.engine.rules.after_text(start),
            Expression::Element(..) => return self.ends_of_element(language, start),
            Expression::ElementContent(inner) | Expression::NotEmpty { filled: inner, .. } => {
                return self.then(&ends, inner);
            }
            Expression::Sequence(..) => {
                for part in nfa.grammar.members(language) {
                    ends = self.then(&ends, part)?;
                }
            }
            Expression::Choice(_) => {
                ends.clear();
                for option in nfa.grammar.members(language) {
                    for (end, counts) in self.ends_of(option, start)?.iter() {
                        add(&mut ends, *end, counts);
                    }
                }
            }
            Expression::Repeat { part, min, max } => {
                return self.ends_of_rounds(ends, part, min, max.unwrap_or(ENDLESS));
            }
            _ => return Err(Halt::DoesNotApply),
        }
        Ok(ends)
    }

    fn ends_of_element(&mut self, element: Term, start: State) -> Outcome<Ends> {
        let mut ends = Ends::new();
        for tag in self.engine.rules.nfa.tags(element).iter() {
            if !self.engine.rules.nfa.is_inhabited(tag.content) {
                continue;
            }
            let step = Counts::only(self.step_of(tag.symbol)?);
            let inner = self.engine.rules.open(start, tag.symbol);
            if inner == State::DEAD {
                add(
                    &mut ends,
                    self.engine.rules.close(start, tag.symbol, inner),
                    &step,
                );
                continue;
            }
            let content = self.engine.play(tag.content, inner, Depth::NONE);
            for &end in self.engine.content_ends(content)?.iter() {
                add(
                    &mut ends,
                    self.engine.rules.close(start, tag.symbol, end),
                    &step,
                );
            }
        }
        Ok(ends)
    }

    /// The ends after a further forest of a language.
    pub(super) fn then(&mut self, before: &Ends, language: Term) -> Outcome<Ends> {
        let mut after = Ends::new();
        for (state, counts) in before {
            for (end, steps) in self.ends_of(language, *state)?.iter() {
                add(&mut after, *end, &self.sum(counts, steps)?);
            }
        }
        Ok(after)
    }

    fn sum(&mut self, counts: &Counts, steps: &Counts) -> Outcome<Counts> {
        if counts.intervals().len() * steps.intervals().len() > MOST_INTERVALS {
            return Err(Halt::DoesNotApply);
        }
        Ok(counts.plus(steps).capped(self.relaxed.highest))
    }

    fn ends_of_rounds(
        &mut self,
        mut latest: Ends,
        part: Term,
        min: u64,
        max: u64,
    ) -> Outcome<Ends> {
        let mut all = Ends::new();
        let mut rounds = 0;
        loop {
            self.engine.charge(1)?;
            // Nothing is worse than the dead state, and from it every further round leads there again.
            if latest
                .first()
                .is_some_and(|(state, _)| *state == State::DEAD)
            {
                return Ok(vec![(State::DEAD, Counts::only(0))]);
            }
            if rounds >= min {
                let known = all.clone();
                for (state, counts) in &latest {
                    add(&mut all, *state, counts);
                }
                if all == known || rounds == max {
                    return Ok(all);
                }
            }
            if let [(state, counts)] = &latest[..]
                && let [(end, steps)] = &self.ends_of(part, *state)?[..]
                && end == state
                && let &[step] = steps.intervals()
            {
                let further = self.multiples(step, min.saturating_sub(rounds), max - rounds)?;
                add(&mut all, *state, &self.sum(counts, &further)?);
                return Ok(all);
            }
            let next = self.then(&latest, part)?;
            rounds = if next == latest {
                min.max(rounds + 1)
            } else {
                rounds + 1
            };
            latest = next;
        }
    }

    /// What `fewest` to `most` rounds can add, if each adds one count of the interval.
    fn multiples(&self, step: Interval, fewest: u64, most: u64) -> Outcome<Counts> {
        let mut intervals = Vec::new();
        for rounds in fewest..=most {
            let low = step.low.saturating_mul(rounds);
            let high = step.high.saturating_mul(rounds);
            // The gaps only shrink, so once one has closed, the remaining rounds make one interval.
            let has_no_gap = low.saturating_add(step.low) <= high.saturating_add(1);
            if has_no_gap || low >= self.relaxed.highest {
                intervals.push(Interval {
                    low,
                    high: step.high.saturating_mul(most),
                });
                break;
            }
            if intervals.len() == MOST_INTERVALS {
                return Err(Halt::DoesNotApply);
            }
            intervals.push(Interval { low, high });
        }
        Ok(Counts::of(intervals))
    }
}

fn add(ends: &mut Ends, state: State, counts: &Counts) {
    match ends.binary_search_by_key(&state, |(known, _)| *known) {
        Ok(index) => ends[index].1 = ends[index].1.union(counts),
        Err(index) => ends.insert(index, (state, counts.clone())),
    }
}
