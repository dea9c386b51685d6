//! Single forests of a language, as terms in which only values are left open.
//!
//! `automata/samples.rs` takes its samples from Romeo's worst tags. These are for Juliet: they have no attribute that can
//! be left out, and they need no listing of tags.

use rustc_hash::FxHashMap;

use super::attributes::AttributeList;
use super::forms::{Form, forms_of, notation_of};
use super::names::names_of;
use crate::base::error::{Error, Result};
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::schema::grammar::{Case, Expression, Grammar, Nil, Term, Test, TestId};
use crate::xml::parser::XMLNS_NAMESPACE;

/// What `xsi:type` or `xsi:nil` adds to a size, so that a forest has them only where it must.
const SIZE_OF_INSTANCE: u64 = 1 << 20;

/// One way to write an element: a start tag with nothing to spare, and the contents that go with it.
#[derive(Clone)]
struct Way {
    form: Form,
    test: TestId,
    case: Case,
    size: u64,
}

/// The size of a smallest forest of each term that has been asked about. It is `None` if there is no forest.
#[derive(Default)]
pub(crate) struct Sizes {
    sizes: FxHashMap<Term, Option<u64>>,
    ways: FxHashMap<Term, Vec<Way>>,
}

impl Sizes {
    /// Whether a language may have a forest. A datatype counts as having a value unless it is proved to have none.
    pub fn is_inhabited(
        &mut self,
        language: Term,
        grammar: &mut Grammar,
        budget: &Budget,
    ) -> Result<bool> {
        let mut new = OrderedSet::from_iter([language]);
        let mut done = 0;
        while let Some(&term) = new
            .get_index(done)
            .filter(|_| !self.sizes.contains_key(&language))
        {
            done += 1;
            budget.tick()?;
            let parts = match grammar.expression(term) {
                Expression::Element(..) => {
                    let ways = ways_of(term, grammar)?;
                    let contents = ways.iter().map(|way| way.case.content).collect();
                    self.ways.insert(term, ways);
                    contents
                }
                _ => grammar.parts(term),
            };
            new.extend(
                parts
                    .into_iter()
                    .filter(|part| !self.sizes.contains_key(part)),
            );
        }
        // Contents may be recursive, so the sizes are lowered until none changes.
        let new = sorted_set(Vec::from_iter(new));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &term in &new {
                budget.tick()?;
                let size = self.size_from_parts(term, grammar);
                has_changed |= self.sizes.insert(term, size).flatten() != size;
            }
        }
        Ok(self.size(language).is_some())
    }

    fn size(&self, term: Term) -> Option<u64> {
        self.sizes.get(&term).copied().flatten()
    }

    fn size_of_way(&self, way: &Way) -> Option<u64> {
        Some(self.size(way.case.content)?.saturating_add(way.size))
    }

    fn size_from_parts(&self, term: Term, grammar: &Grammar) -> Option<u64> {
        let mut parts = grammar.parts(term).into_iter().map(|part| self.size(part));
        match *grammar.expression(term) {
            Expression::Nothing => None,
            Expression::Text => Some(1),
            Expression::Value { datatype, .. } => {
                grammar.datatypes[datatype].may_have_a_value().then_some(1)
            }
            Expression::Element(..) => self.ways[&term]
                .iter()
                .filter_map(|way| self.size_of_way(way))
                .min(),
            Expression::Choice(_) => parts.flatten().min(),
            Expression::Repeat { min: 0, .. } => Some(0),
            Expression::Repeat { min, .. } => Some(parts.next()??.saturating_mul(min)),
            _ => parts.try_fold(0, |sum: u64, size| Some(sum.saturating_add(size?))),
        }
    }

    /// A smallest forest of a language that is known to be inhabited.
    pub fn smallest(&self, language: Term, grammar: &mut Grammar, budget: &Budget) -> Result<Term> {
        budget.descend()?;
        budget.check_states(grammar.len())?;
        let empty = || Error::internal("an empty language has no smallest forest");
        let mut parts = grammar.parts(language);
        match *grammar.expression(language) {
            Expression::Element(..) => {
                let ways = self.ways[&language].iter();
                let sized = ways.filter_map(|way| Some((self.size_of_way(way)?, way)));
                let (_, way) = sized.min_by_key(|&(size, _)| size).ok_or_else(empty)?;
                let content = self.smallest(way.case.content, grammar, budget)?;
                Ok(element(way, content, grammar))
            }
            Expression::Choice(_) => {
                let sized = parts
                    .iter()
                    .filter_map(|&part| Some((self.size(part)?, part)));
                self.smallest(sized.min().ok_or_else(empty)?.1, grammar, budget)
            }
            Expression::Repeat { min: 0, .. } | Expression::Void { .. } => Ok(Term::EMPTY),
            Expression::Repeat { part, min, .. } => {
                let once = self.smallest(part, grammar, budget)?;
                Ok(grammar.repeat(once, min, Some(min)))
            }
            Expression::Text | Expression::Value { .. } => Ok(language),
            _ => {
                for part in &mut parts {
                    *part = self.smallest(*part, grammar, budget)?;
                }
                Ok(grammar.sequence(&parts))
            }
        }
    }

    /// All forests of a language that is known to be inhabited, unless they are more than `most`. A language with wildcards,
    /// attributes or values is taken to have more.
    pub fn all_forests(
        &self,
        language: Term,
        most: usize,
        grammar: &mut Grammar,
    ) -> Option<Vec<Term>> {
        self.forests_within(language, most, &mut Vec::new(), grammar)
    }

    /// `around` has the elements that are being listed, since one that holds itself has endlessly many forests.
    fn forests_within(
        &self,
        language: Term,
        most: usize,
        around: &mut Vec<Term>,
        grammar: &mut Grammar,
    ) -> Option<Vec<Term>> {
        let mut forests = Vec::new();
        match *grammar.expression(language) {
            _ if self.size(language).is_none() => {}
            Expression::Empty | Expression::Void { .. } => forests.push(Term::EMPTY),
            Expression::Text => forests.push(language),
            Expression::Element(test, _) => {
                let is_plain = matches!(
                    grammar.alphabet.test_of(test),
                    Test::Name(_) | Test::Call(_)
                ) && forms_of(language, grammar)
                    .iter()
                    .all(|form| form.cases(grammar).iter().all(|case| case.rule.is_none()));
                if !is_plain || around.contains(&language) || around.len() > most {
                    return None;
                }
                around.push(language);
                for way in &self.ways[&language] {
                    for content in self.forests_within(way.case.content, most, around, grammar)? {
                        forests.push(element(way, content, grammar));
                    }
                }
                around.pop();
            }
            Expression::Choice(_) | Expression::ElementContent(_) => {
                for part in grammar.parts(language) {
                    forests.extend(self.forests_within(part, most, around, grammar)?);
                }
            }
            Expression::Sequence(..) => {
                forests.push(Term::EMPTY);
                for part in grammar.members(language) {
                    let next = self.forests_within(part, most, around, grammar)?;
                    forests = one_after_the_other(&forests, &next, most, grammar)?;
                }
            }
            Expression::Repeat {
                part,
                min,
                max: Some(max),
            } if max <= most as u64 => {
                let once = self.forests_within(part, most, around, grammar)?;
                let mut rounds = vec![Term::EMPTY];
                for count in 0..=max {
                    if count > 0 {
                        rounds = one_after_the_other(&rounds, &once, most, grammar)?;
                    }
                    forests.extend(rounds.iter().filter(|_| count >= min));
                }
            }
            _ => return None,
        }
        (forests.len() <= most).then_some(forests)
    }
}

fn one_after_the_other(
    first: &[Term],
    second: &[Term],
    most: usize,
    grammar: &mut Grammar,
) -> Option<Vec<Term>> {
    let pairs = first
        .iter()
        .flat_map(|&own| second.iter().map(move |&other| (own, other)));
    (first.len() * second.len() <= most)
        .then(|| pairs.map(|(own, other)| grammar.then(own, other)).collect())
}

fn element(way: &Way, content: Term, grammar: &mut Grammar) -> Term {
    let declared = grammar.declare_content();
    let case = Case {
        rule: way.case.rule.clone(),
        content,
    };
    way.form.define_part(declared, vec![case], true, grammar);
    grammar.term(Expression::Element(way.test, declared))
}

fn ways_of(element: Term, grammar: &mut Grammar) -> Result<Vec<Way>> {
    let mut ways = Vec::new();
    for form in forms_of(element, grammar) {
        let Some((test, size)) = plainest_tag(form.test, grammar) else {
            continue;
        };
        for case in form.cases(grammar) {
            let lists = form.attributes(&case, false, grammar)?.into_iter();
            let can_be_written = |list: &AttributeList| {
                list.required()
                    .all(|(_, listed)| listed.used.datatype.may_have_a_value())
            };
            let Some(mut list) = lists
                .filter(can_be_written)
                .min_by_key(|list| list.required().count())
            else {
                continue;
            };
            let size = size + 1 + list.required().count() as u64;
            list.wildcards.clear();
            list.named
                .retain(|name, listed| listed.is_required || name.namespace == XMLNS_NAMESPACE);
            let rule = match &case.rule {
                Some(_) if grammar.checks_values => Some(list.into_rule(notation_of(&case))),
                own => own.clone(),
            };
            let case = Case { rule, ..case };
            ways.push(Way {
                form,
                test,
                case,
                size,
            });
        }
    }
    Ok(ways)
}

/// A test for one start tag that passes this test, with what its `xsi` attributes add to a size.
fn plainest_tag(test: TestId, grammar: &mut Grammar) -> Option<(TestId, u64)> {
    let alphabet = &mut grammar.alphabet;
    let mut names = names_of(test, alphabet);
    if alphabet.required_name(names).is_none() {
        let &unmentioned = alphabet.witnesses(names).last()?;
        names = alphabet.test(Test::Name(alphabet.label(unmentioned).name));
    }
    let Test::Instance { types, nil, .. } = alphabet.test_of(test) else {
        return Some((names, 0));
    };
    let xsi_type = *alphabet.names_in(types).first()?;
    let nil = if nil == Nil::True { nil } else { Nil::Absent };
    let size = SIZE_OF_INSTANCE * (u64::from(xsi_type.is_some()) + u64::from(nil == Nil::True));
    let types = alphabet.name_set(vec![xsi_type]);
    Some((alphabet.test(Test::Instance { names, types, nil }), size))
}
