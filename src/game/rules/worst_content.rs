//! How an element's content can end at worst, found without walking through its language.
//!
//! Of a content's end, all that matters is which of the models that check it are satisfied. Those that
//! provably include the language always are. If one sample fails all the others, it is the worst there is.

use super::caches::End;
use super::compiled::Rules;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::{State, Style};
use crate::schema::grammar::{Expression, Term};

/// Each sample costs a walk through the model, so few of each kind are tried.
const MOST_TRIES: usize = 4;

impl Rules {
    /// If every model that `inner` checks for allows all of `content`: a state in which any forest of it
    /// may be taken to end. This spares walking through a schema's type to match itself or its next version.
    pub fn end_of_included_content(
        &mut self,
        inner: State,
        content: Term,
        budget: &Budget,
    ) -> Result<Option<State>> {
        if self.nfa.may_hold_dropped_nodes(content) {
            return Ok(None);
        }
        let Some(models) = self
            .models(inner)
            .filter(|models| self.is_large() || *models == [content])
        else {
            return Ok(None);
        };
        for model in models {
            if model != content && !self.nfa.includes(model, content, budget)? {
                return Ok(None);
            }
        }
        Ok(self.completed(inner))
    }

    /// A forest of `content`, without call nodes, that the one model which `inner` checks for rejects.
    pub fn refuting_content(
        &mut self,
        inner: State,
        content: Term,
        budget: &Budget,
    ) -> Result<Option<Term>> {
        if !self.is_large() || self.models(inner).is_none_or(|models| models.len() > 1) {
            return Ok(None);
        }
        let worst = self
            .worst_content(self.states.plain(inner), content, budget)?
            .filter(|worst| worst.state == State::DEAD);
        Ok(worst
            .map(|worst| worst.sample)
            .filter(|&sample| !self.nfa.may_hold_calls(sample)))
    }

    /// The worst end of a content, if no call in it could lead to a better one and its form shows it.
    pub fn evident_end(
        &mut self,
        inner: State,
        content: Term,
        has_calls: bool,
        budget: &Budget,
    ) -> Result<Option<State>> {
        if content == Term::EMPTY {
            return Ok(Some(self.at_closing_tag(inner)));
        }
        Ok(
            match self.end_of_included_content(inner, content, budget)? {
                None if has_calls => self
                    .refuting_content(inner, content, budget)?
                    .map(|_| State::DEAD),
                None if self.is_large() => self
                    .worst_content(inner, content, budget)?
                    .map(|end| end.state),
                included => included,
            },
        )
    }

    /// `None` if no single worst end was found.
    pub(super) fn worst_content(
        &mut self,
        inner: State,
        content: Term,
        budget: &Budget,
    ) -> Result<Option<End>> {
        if let Some(&known) = self.memos.worst.contents.get(&(inner, content)) {
            return Ok(known);
        }
        budget.descend()?;
        // A sample must not rest on itself.
        self.memos.worst.contents.insert((inner, content), None);
        let worst = self.find_worst_content(inner, content, budget);
        self.memos.worst.contents.remove(&(inner, content));
        Ok(*self
            .memos
            .worst
            .contents
            .entry((inner, content))
            .or_insert(worst?))
    }

    fn find_worst_content(
        &mut self,
        inner: State,
        content: Term,
        budget: &Budget,
    ) -> Result<Option<End>> {
        let is_listed = matches!(
            self.nfa.grammar.expression(content),
            Expression::Span { .. }
        );
        let models = match self.models(inner) {
            Some(models) if !is_listed && !self.nfa.may_hold_dropped_nodes(content) => models,
            _ => return Ok(None),
        };
        if let Some(state) = self.end_of_included_content(inner, content, budget)? {
            return Ok(Some(End {
                state,
                sample: self.nfa.sample(content, Style::Shortest, budget)?,
            }));
        }
        let mut doubtful = Vec::new();
        for &model in &models {
            if model != content && !self.nfa.includes(model, content, budget)? {
                doubtful.push(model);
            }
        }
        let Some(sample) = self.sample_outside(&doubtful, content, budget)? else {
            return Ok(None);
        };
        let state = self.satisfying(inner, |_, model| !doubtful.contains(&model));
        Ok(state.map(|state| End { state, sample }))
    }

    /// A forest of `content` that none of the models allows.
    fn sample_outside(
        &mut self,
        models: &[Term],
        content: Term,
        budget: &Budget,
    ) -> Result<Option<Term>> {
        for style in [Style::Shortest, Style::Full, Style::Reversed] {
            let sample = self.nfa.sample(content, style, budget)?;
            if self.all_reject(models, sample, budget)? {
                return Ok(Some(sample));
            }
        }
        let mut tags = Vec::new();
        for element in self
            .nfa
            .grammar
            .trees(content)
            .into_iter()
            .filter(|&tree| tree != Term::TEXT)
        {
            tags.extend(
                self.nfa
                    .tags(element)
                    .iter()
                    .map(|tag| (element, tag.symbol, tag.content)),
            );
        }
        tags.retain(|&(_, _, inside)| self.nfa.is_inhabited(inside));
        // An element that no model has comes before one whose content must be looked into.
        let mut suspects = Vec::new();
        for &(element, symbol, inside) in &tags {
            budget.tick()?;
            let rivals: Vec<Term> = models
                .iter()
                .flat_map(|&model| self.nfa.contents_for(model, symbol))
                .collect();
            suspects.push((element, symbol, inside, rivals));
        }
        suspects.sort_by_key(|(.., rivals)| !rivals.is_empty());
        let mut tries = 0;
        for (element, symbol, inside, rivals) in suspects {
            let inner = self.start_of(&rivals);
            let worst = match inner {
                State::DEAD => Some(End {
                    state: inner,
                    sample: self.nfa.sample(inside, Style::Shortest, budget)?,
                }),
                _ => self.worst_content(inner, inside, budget)?,
            };
            let Some(worst) = worst.filter(|worst| Some(worst.state) != self.completed(inner))
            else {
                continue;
            };
            let tree = self.nfa.sample_element(symbol, worst.sample);
            if let Some(sample) = self.nfa.sample_through(content, element, tree, budget)?
                && self.all_reject(models, sample, budget)?
            {
                return Ok(Some(sample));
            }
            tries += 1;
            if tries == MOST_TRIES {
                break;
            }
        }
        // More of one element than any model allows need not be read to be rejected.
        tags.retain(|&(_, symbol, _)| self.nfa.grammar.alphabet.label(symbol).piece.is_none());
        for (_, symbol, _) in tags {
            let mut allowed = 0;
            for &model in models {
                allowed = allowed.max(self.nfa.most(model, symbol, budget)?);
            }
            if self.nfa.most(content, symbol, budget)? > allowed {
                let sample =
                    self.nfa
                        .sample(content, Style::Heaviest(symbol, allowed + 1), budget)?;
                if self.nfa.most(sample, symbol, budget)? > allowed {
                    return Ok(Some(sample));
                }
            }
        }
        Ok(None)
    }

    fn all_reject(&mut self, models: &[Term], sample: Term, budget: &Budget) -> Result<bool> {
        let start = self.start_of(models);
        Ok(self
            .after_sample(sample, start, budget)?
            .is_some_and(|end| !self.satisfies_a_model(end)))
    }
}
