//! Single forests of a reply language. A sample is a term too, so a long run of one element stays short.

use rustc_hash::FxHashSet;

use super::caches::Style;
use super::nondeterministic::Nfa;
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;
use crate::schema::grammar::{ContentId, Expression, Symbol, Term};

impl Nfa {
    pub fn is_sample_content(&self, content: Term) -> bool {
        self.samples.contents.contains(&content)
    }

    /// The sample of one element whose content is a sample.
    pub fn sample_element(&mut self, symbol: Symbol, content: Term) -> Term {
        self.samples.contents.insert(content);
        self.exactly(symbol, content)
    }

    /// The language must have a forest, and must not be a listed automaton.
    pub fn sample(&mut self, language: Term, style: Style, budget: &Budget) -> Result<Term> {
        if let Some(&sample) = self.samples.by_style.get(&(language, style)) {
            return Ok(sample);
        }
        budget.descend()?;
        let sample = match *self.grammar.expression(language) {
            Expression::Text => language,
            Expression::Element(..) => {
                let rank = |nfa: &mut Nfa, symbol, content| {
                    (
                        !matches!(style, Style::Heaviest(heavy, _) if heavy == symbol),
                        nfa.least_nodes(content),
                    )
                };
                let tags = self.tags(language);
                let ranked = tags
                    .iter()
                    .map(|tag| (rank(self, tag.symbol, tag.content), tag.symbol, tag.content));
                match ranked.filter(|found| found.0.1.is_some()).min() {
                    Some((_, symbol, content)) => {
                        let content = self.sample(content, Style::Shortest, budget)?;
                        self.sample_element(symbol, content)
                    }
                    None => Term::NOTHING,
                }
            }
            Expression::Choice(_) => {
                let mut ranked = Vec::new();
                for part in self.grammar.members(language) {
                    let Some(nodes) = self.least_nodes(part) else {
                        continue;
                    };
                    ranked.push(match style {
                        Style::Shortest => (0, nodes, part),
                        Style::Full | Style::Reversed => {
                            (u64::from(part == Term::EMPTY), nodes, part)
                        }
                        Style::Heaviest(symbol, _) => {
                            (u64::MAX - self.most(part, symbol, budget)?, nodes, part)
                        }
                    });
                }
                ranked
                    .into_iter()
                    .min()
                    .map_or(Ok(Term::NOTHING), |(_, _, best)| {
                        self.sample(best, style, budget)
                    })?
            }
            Expression::Repeat { part, min, max } => {
                let count = match style {
                    _ if !self.is_inhabited(part) => 0,
                    Style::Full | Style::Reversed => min.max(1),
                    Style::Heaviest(symbol, many) if self.most(part, symbol, budget)? > 0 => {
                        max.unwrap_or(many.max(min))
                    }
                    _ => min,
                };
                let once = if count == 0 {
                    Term::EMPTY
                } else {
                    self.sample(part, style, budget)?
                };
                self.grammar.repeat(once, count, Some(count))
            }
            Expression::Sequence(..) | Expression::Interleave(_) => {
                let mut members = self.grammar.members(language);
                if style == Style::Reversed
                    && matches!(self.grammar.expression(language), Expression::Interleave(_))
                {
                    members.reverse();
                }
                let samples: Vec<Term> = members
                    .into_iter()
                    .map(|member| self.sample(member, style, budget))
                    .collect::<Result<_>>()?;
                self.grammar.sequence(&samples)
            }
            Expression::ElementContent(model) | Expression::NotEmpty { filled: model, .. } => {
                self.sample(model, style, budget)?
            }
            Expression::Empty | Expression::Void { .. } => Term::EMPTY,
            Expression::Nothing
            | Expression::State { .. }
            | Expression::Span { .. }
            | Expression::Value { .. } => Term::NOTHING,
        };
        Ok(*self
            .samples
            .by_style
            .entry((language, style))
            .or_insert(sample))
    }

    /// A short sample in which `tree` stands for an element of the term `element`, if the language has one.
    pub fn sample_through(
        &mut self,
        language: Term,
        element: Term,
        tree: Term,
        budget: &Budget,
    ) -> Result<Option<Term>> {
        self.through(language, (element, tree), &mut FxHashSet::default(), budget)
    }

    fn through(
        &mut self,
        language: Term,
        wanted: (Term, Term),
        tried: &mut FxHashSet<Term>,
        budget: &Budget,
    ) -> Result<Option<Term>> {
        budget.descend()?;
        let expression = self.grammar.expression(language).clone();
        let members = match expression {
            _ if language == wanted.0 => return Ok(Some(wanted.1)),
            _ if !tried.insert(language) || !self.is_inhabited(language) => return Ok(None),
            Expression::Element(..) => return Ok(None),
            Expression::Sequence(..) | Expression::Choice(_) | Expression::Interleave(_) => {
                self.grammar.members(language)
            }
            _ => self.grammar.parts(language),
        };
        for (index, &member) in members.iter().enumerate() {
            let Some(found) = self.through(member, wanted, tried, budget)? else {
                continue;
            };
            let mut samples = Vec::new();
            match expression {
                Expression::Sequence(..) | Expression::Interleave(_) => {
                    for &other in &members {
                        samples.push(self.sample(other, Style::Shortest, budget)?);
                    }
                    samples[index] = found;
                }
                Expression::Repeat { min: min @ 2.., .. } => {
                    let once = self.sample(member, Style::Shortest, budget)?;
                    samples.extend([found, self.grammar.repeat(once, min - 1, Some(min - 1))]);
                }
                _ => samples.push(found),
            }
            return Ok(Some(self.grammar.sequence(&samples)));
        }
        Ok(None)
    }

    /// At least as many as the trees with this label in any forest of a term. It is exact for a sample.
    pub fn most(&mut self, term: Term, symbol: Symbol, budget: &Budget) -> Result<u64> {
        if let Some(&most) = self.samples.most.get(&(term, symbol)) {
            return Ok(most);
        }
        budget.descend()?;
        let expression = self.grammar.expression(term).clone();
        let members = match expression {
            Expression::State { .. } => return Ok(u64::MAX),
            _ if !self
                .grammar
                .traits(term)
                .may_have(self.grammar.alphabet.label(symbol)) =>
            {
                return Ok(0);
            }
            Expression::Element(test, _) => {
                return Ok(u64::from(self.grammar.alphabet.matches(test, symbol)));
            }
            Expression::Sequence(..) | Expression::Choice(_) | Expression::Interleave(_) => {
                let members = self.members(term);
                let holders = members
                    .holding(Some(symbol), 0, &self.grammar)
                    .into_iter()
                    .map(|(member, _)| member);
                sorted_set(holders.collect())
                    .into_iter()
                    .map(|index| members.terms[index])
                    .collect()
            }
            _ => self.grammar.parts(term),
        };
        let counts: Vec<u64> = members
            .into_iter()
            .map(|member| self.most(member, symbol, budget))
            .collect::<Result<_>>()?;
        let sum = counts
            .iter()
            .fold(0u64, |sum, &count| sum.saturating_add(count));
        let most = match expression {
            Expression::Choice(_) => counts.into_iter().max().unwrap_or(0),
            Expression::Repeat { max, .. } => sum.saturating_mul(max.unwrap_or(u64::MAX)),
            _ => sum,
        };
        Ok(*self.samples.most.entry((term, symbol)).or_insert(most))
    }

    /// The contents that a model has for an element with this label, wherever it stands.
    pub fn contents_for(&mut self, model: Term, symbol: Symbol) -> Vec<Term> {
        let label = *self.grammar.alphabet.label(symbol);
        sorted_set(
            self.declarations_anywhere(model, symbol)
                .into_iter()
                .flat_map(|content| self.grammar.contents(content, &label))
                .collect(),
        )
    }

    /// The same whatever its attributes, and before they select a content.
    pub fn declarations_anywhere(&mut self, model: Term, symbol: Symbol) -> Vec<ContentId> {
        let holders = self.members(model).holding(Some(symbol), 0, &self.grammar);
        let content = |(_, tree)| {
            if let Expression::Element(_, content) = *self.grammar.expression(tree) {
                Some(content)
            } else {
                None
            }
        };
        sorted_set(holders.into_iter().filter_map(content).collect())
    }
}
