//! The worst states in which a reply can end when nothing in it is called.
//!
//! A state is *worse* than another if it allows no more. Juliet wins from a state whenever she wins from a
//! worse one: she plays as if she were there. So of a reply's ends only the worst matter, and each of
//! those comes with a reply that leads there. They are found by the language's form: a sequence part by
//! part, and a count by arithmetic. Only large games are treated so; see `Grammar::is_large`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::caches::{End, Ends};
use super::compiled::Rules;
use super::origins::Origin;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::{State, Style};
use crate::schema::grammar::{Expression, Term};

/// A new end is compared with this many of the latest. Keeping one too many does no harm.
const COMPARED: usize = 8;
/// The search gives up at this many ends, and leaves the reply to the engines.
const MOST_ENDS: usize = 50_000;
/// A shorter count is read step by step.
const SHORTEST_LEAP: u64 = 16;
/// Beyond every count that a schema can have.
const ENDLESS: u64 = 1 << 62;

/// Ends, without those that are known to be no worse than another.
#[derive(Default)]
struct Worst {
    ends: Vec<End>,
    seen: FxHashSet<State>,
}

impl Worst {
    /// Says whether the end was kept.
    fn add(&mut self, end: End, rules: &Rules) -> bool {
        if end.state == State::DEAD && !self.is_dead() {
            self.ends.clear();
        }
        let latest = self.ends.len().saturating_sub(COMPARED);
        if !self.seen.insert(end.state)
            || self.ends[latest..]
                .iter()
                .any(|known| rules.is_no_worse(end.state, known.state))
        {
            return false;
        }
        let mut compared = self.ends.split_off(latest);
        compared.retain(|known| !rules.is_no_worse(known.state, end.state));
        self.ends.extend(compared.into_iter().chain([end]));
        true
    }

    fn is_dead(&self) -> bool {
        self.ends
            .first()
            .is_some_and(|end| end.state == State::DEAD)
    }
}

impl Rules {
    /// Every forest of the language ends in one of these states or in a better one, and each of them occurs.
    pub fn worst_ends(&mut self, language: Term, start: State, budget: &Budget) -> Result<Ends> {
        if self.is_large() {
            self.ends_by_form(language, start, budget)
        } else {
            Ok(None)
        }
    }

    /// A sample's one end.
    pub fn after_sample(
        &mut self,
        sample: Term,
        start: State,
        budget: &Budget,
    ) -> Result<Option<State>> {
        Ok(self
            .ends_by_form(sample, start, budget)?
            .and_then(|ends| Some(ends.first()?.state)))
    }

    /// The worst ends in a game of any size.
    pub fn ends_by_form(&mut self, language: Term, start: State, budget: &Budget) -> Result<Ends> {
        let (plain, tally) = self.states.split(start);
        if plain == start {
            return self.plain_ends_by_form(language, start, budget);
        }
        // Nothing is called, so the tally stays as it is.
        let ends = self.plain_ends_by_form(language, plain, budget)?;
        let mut with_tally = |end: &End| End {
            state: self.states.with_tally(end.state, tally),
            ..*end
        };
        Ok(ends.map(|ends| ends.iter().map(&mut with_tally).collect()))
    }

    fn plain_ends_by_form(
        &mut self,
        language: Term,
        start: State,
        budget: &Budget,
    ) -> Result<Ends> {
        if let Some(known) = self.memos.worst.ends.get(&(language, start)) {
            return Ok(known.clone());
        }
        budget.descend()?;
        self.check(budget)?;
        budget.check_table(4 * self.memos.worst.ends.len())?;
        // A recursive content that has no single worst end is left to the engines.
        self.memos.worst.ends.insert((language, start), None);
        let ends = self.find_ends(language, start, budget);
        self.memos.worst.ends.remove(&(language, start));
        Ok(self
            .memos
            .worst
            .ends
            .entry((language, start))
            .or_insert(ends?.map(Arc::from))
            .clone())
    }

    fn find_ends(
        &mut self,
        language: Term,
        state: State,
        budget: &Budget,
    ) -> Result<Option<Vec<End>>> {
        let here = vec![End {
            state,
            sample: Term::EMPTY,
        }];
        match self.nfa.grammar.expression(language).clone() {
            Expression::Span { .. } | Expression::State { .. } => Ok(None),
            _ if !self.nfa.is_inhabited(language) => Ok(Some(Vec::new())),
            _ if state == State::DEAD => Ok(Some(vec![End {
                state,
                sample: self.nfa.sample(language, Style::Shortest, budget)?,
            }])),
            Expression::Nothing | Expression::Interleave(_) | Expression::Value { .. } => Ok(None),
            Expression::Empty | Expression::Void { .. } => Ok(Some(here)),
            Expression::Text => Ok(Some(vec![End {
                state: self.after_text(state),
                sample: language,
            }])),
            Expression::Element(..) => self.after_element(language, state, budget),
            Expression::ElementContent(model) | Expression::NotEmpty { filled: model, .. } => {
                self.after_each(&here, &[model], budget)
            }
            Expression::Choice(_) => {
                self.after_each(&here, &self.nfa.grammar.members(language), budget)
            }
            Expression::Sequence(..) => {
                let mut ends = Some(here);
                for member in self.nfa.grammar.members(language) {
                    let Some(before) = ends else { break };
                    ends = self.after_each(&before, &[member], budget)?;
                }
                Ok(ends)
            }
            Expression::Repeat { part, .. } if !self.nfa.is_inhabited(part) => Ok(Some(here)),
            Expression::Repeat { part, min, max } => {
                self.after_repetition(here[0], part, (min, max.unwrap_or(ENDLESS)), budget)
            }
        }
    }

    /// The ends of any of the languages from any of the starts.
    fn after_each(
        &mut self,
        starts: &[End],
        languages: &[Term],
        budget: &Budget,
    ) -> Result<Option<Vec<End>>> {
        let mut worst = Worst::default();
        for (start, &language) in starts
            .iter()
            .flat_map(|start| languages.iter().map(move |language| (start, language)))
        {
            let Some(ends) = self.ends_by_form(language, start.state, budget)? else {
                return Ok(None);
            };
            for end in ends
                .iter()
                .filter(|end| !worst.seen.contains(&end.state))
                .copied()
                .collect::<Vec<End>>()
            {
                budget.tick()?;
                let sample = self.nfa.grammar.then(start.sample, end.sample);
                worst.add(End { sample, ..end }, self);
            }
            if worst.is_dead() || worst.ends.len() > MOST_ENDS {
                break;
            }
        }
        Ok(Some(worst.ends).filter(|ends| ends.len() <= MOST_ENDS))
    }

    fn after_element(
        &mut self,
        element: Term,
        before: State,
        budget: &Budget,
    ) -> Result<Option<Vec<End>>> {
        let mut worst = Worst::default();
        for tag in &*self.nfa.tags(element) {
            self.check(budget)?;
            let inner = self.open(before, tag.symbol);
            let is_plain = inner == State::DEAD
                || self.nfa.is_sample_content(tag.content)
                || !self.nfa.is_inhabited(tag.content);
            let single = if is_plain {
                None
            } else {
                self.worst_content(inner, tag.content, budget)?
            };
            let ends = match single {
                Some(end) => Some(
                    [End {
                        state: self.origins.noted(end.state, Origin::Completed(inner)),
                        ..end
                    }]
                    .into(),
                ),
                None => self.ends_by_form(tag.content, inner, budget)?,
            };
            let Some(ends) = ends else { return Ok(None) };
            for end in &*ends {
                let state = self.close(before, tag.symbol, end.state);
                if !worst.seen.contains(&state) {
                    let sample = self.nfa.sample_element(tag.symbol, end.sample);
                    worst.add(End { state, sample }, self);
                }
            }
            if worst.is_dead() {
                break;
            }
        }
        Ok(Some(worst.ends))
    }

    fn after_repetition(
        &mut self,
        start: End,
        part: Term,
        (min, max): (u64, u64),
        budget: &Budget,
    ) -> Result<Option<Vec<End>>> {
        let Some(firsts) = self.ends_by_form(part, start.state, budget)? else {
            return Ok(None);
        };
        // If one forest over and over kills the run, nothing else matters.
        if max > SHORTEST_LEAP {
            for first in firsts.iter().take(COMPARED) {
                if let Some((State::DEAD, count)) =
                    self.after_copies(first.sample, start.state, max, budget)?
                {
                    let count = count.max(min);
                    return Ok(Some(vec![End {
                        state: State::DEAD,
                        sample: self.nfa.grammar.repeat(first.sample, count, Some(count)),
                    }]));
                }
            }
        }
        let mut worst = Worst::default();
        let mut latest = vec![start];
        let mut count = 0;
        loop {
            if count >= min {
                latest.retain(|&end| worst.add(end, self));
            }
            if latest.is_empty() || count == max || worst.is_dead() || worst.ends.len() > MOST_ENDS
            {
                return Ok(Some(worst.ends).filter(|ends| ends.len() <= MOST_ENDS));
            }
            self.check(budget)?;
            if let Some((end, steps)) = self.leap(
                &latest,
                part,
                if count < min { min } else { max } - count,
                count >= min,
                budget,
            )? {
                latest = vec![end];
                count += steps;
                continue;
            }
            let Some(after) = self.after_each(&latest, &[part], budget)? else {
                return Ok(None);
            };
            latest = after;
            count += 1;
        }
    }

    /// Up to `most` repetitions at once, from one end, where each has one end and does what the first does.
    /// If the ends on the way count too, the last must be the worst of them.
    fn leap(
        &mut self,
        from: &[End],
        part: Term,
        most: u64,
        passes_ends: bool,
        budget: &Budget,
    ) -> Result<Option<(End, u64)>> {
        if most <= SHORTEST_LEAP {
            return Ok(None);
        }
        let &[from] = from else {
            return Ok(None);
        };
        let Some(&[next]) = self.ends_by_form(part, from.state, budget)?.as_deref() else {
            return Ok(None);
        };
        if passes_ends && !self.is_no_worse(from.state, next.state) {
            return Ok(None);
        }
        let Some((state, steps)) = self.counted_far(part, from.state, next.state, most, budget)?
        else {
            return Ok(None);
        };
        let repeated = self.nfa.grammar.repeat(next.sample, steps, Some(steps));
        Ok(Some((
            End {
                state,
                sample: self.nfa.grammar.then(from.sample, repeated),
            },
            steps,
        )))
    }

    /// The state after as many steps as can be foreseen, up to `most`, from the step `before` to `after`.
    /// A step depends on a count only by which bounds it has reached, so if it is alike at both ends of
    /// the way, it is alike all along.
    fn counted_far(
        &mut self,
        part: Term,
        before: State,
        after: State,
        most: u64,
        budget: &Budget,
    ) -> Result<Option<(State, u64)>> {
        if before == after {
            return Ok(Some((after, most)));
        }
        let mut steps = if self.must_name_states { 0 } else { most };
        while steps > SHORTEST_LEAP {
            if let Some(last) = self.counted_on(before, after, steps - 1)
                && let Some(last_but_one) = self.counted_on(before, after, steps - 2)
                && matches!(self.ends_by_form(part, last_but_one, budget)?.as_deref(), Some([end]) if end.state == last)
            {
                return Ok(Some((last, steps)));
            }
            steps /= 2;
        }
        Ok(None)
    }

    /// The state after up to `most` copies of a sample, and how many it took: fewer if the run died.
    /// `None` if that would take long to find out.
    fn after_copies(
        &mut self,
        sample: Term,
        mut state: State,
        most: u64,
        budget: &Budget,
    ) -> Result<Option<(State, u64)>> {
        let mut count = 0;
        let mut seen = FxHashSet::default();
        while count < most && state != State::DEAD {
            let after = self.after_sample(sample, state, budget)?;
            let Some(after) = after else {
                return Ok(None);
            };
            let is_new = seen.insert(state);
            if !is_new || seen.len() > MOST_ENDS {
                return Ok(None);
            }
            let (far, steps) = self
                .counted_far(sample, state, after, most - count, budget)?
                .unwrap_or((after, 1));
            state = far;
            count += steps;
        }
        Ok(Some((state, count)))
    }
}
