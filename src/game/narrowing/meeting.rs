//! The *meet* of two languages, which holds the forests that fit both.
//!
//! Two elements meet in the names, the attributes and the contents that both allow. A content may be recursive, so it is
//! declared at once and defined later. `rows.rs` meets the rows of trees in between.
//!
//! **Claim: a forest fits the meet exactly if it fits both languages.** `tests/suite/lists.rs` holds that against all small
//! forests, and against xmllint.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::attributes::AttributeList;
use super::forms::{Form, forms_of, notation_of};
use super::names::{common_names, with_instances, with_names};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{
    Atom, AttributeName, AttributeRule, Case, ContentId, Expression, Grammar, Notation, Term, Test,
    TestId,
};
use crate::xml::parser::XSI_NAMESPACE;

/// What it means that an element of a pattern names no attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Silence {
    /// As in `returns`.
    NoAttributes,
    /// As in `target` and `accepts`.
    AnyAttributes,
}

/// One way in which a row can go on.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// An element term or text.
    pub tree: Term,
    /// The tree's local name, unless it is a wildcard or text.
    pub name: Option<Atom>,
    pub rest: Term,
}

/// A part of one language, and a state of the other one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Reading {
    pub part: Term,
    pub state: Term,
    /// The part is of the left language, and the state of the right one.
    pub is_left: bool,
}

/// For each state that a part of a language can lead to, its forests that do.
pub(super) type Spans = Arc<[(Term, Term)]>;

/// The meets that have been worked out. Silence means in each of them what it means in the left language.
pub(crate) struct Meeting<'a> {
    pub nfa: &'a mut Nfa,
    pub(super) budget: &'a Budget,
    silences: [Silence; 2],
    trees: FxHashMap<[Term; 2], Term>,
    contents: FxHashMap<[Form; 2], ContentId>,
    /// The contents that are declared and not yet defined.
    unfinished: Vec<(ContentId, [Form; 2])>,
    pub(super) steps: FxHashMap<Term, Arc<[Step]>>,
    pub(super) spans: FxHashMap<Reading, Spans>,
    pub(super) tails: FxHashMap<Reading, Term>,
}

/// The language of all forests, with any attributes.
pub(crate) fn any_forest(grammar: &mut Grammar) -> Term {
    let content = grammar.any_content(true);
    grammar.content(content)
}

impl<'a> Meeting<'a> {
    pub fn new(silences: [Silence; 2], nfa: &'a mut Nfa, budget: &'a Budget) -> Meeting<'a> {
        Meeting {
            nfa,
            budget,
            silences,
            trees: FxHashMap::default(),
            contents: FxHashMap::default(),
            unfinished: Vec::new(),
            steps: FxHashMap::default(),
            spans: FxHashMap::default(),
            tails: FxHashMap::default(),
        }
    }

    pub fn meet(&mut self, left: Term, right: Term) -> Result<Term> {
        let common = self.whole_contents(left, right)?;
        while let Some((content, forms)) = self.unfinished.pop() {
            self.budget.check_states(self.nfa.grammar.len())?;
            self.define(content, forms)?;
        }
        Ok(common)
    }

    /// The same language as a regular expression, if it is a listed automaton.
    pub fn unlisted(&mut self, language: Term) -> Result<Term> {
        if !self.is_listed(language) {
            return Ok(language);
        }
        let any = any_forest(&mut self.nfa.grammar);
        self.meet(language, any)
    }

    pub(super) fn is_listed(&self, term: Term) -> bool {
        matches!(
            self.nfa.grammar.expression(term),
            Expression::State { .. } | Expression::Span { .. }
        )
    }

    /// The meet of two element terms or texts.
    pub(super) fn trees(&mut self, left: Term, right: Term) -> Result<Term> {
        if let Some(&known) = self.trees.get(&[left, right]) {
            return Ok(known);
        }
        let grammar = &self.nfa.grammar;
        let common = match (grammar.expression(left), grammar.expression(right)) {
            (Expression::Text, Expression::Text) => Term::TEXT,
            (&Expression::Element(own, _), &Expression::Element(other, _)) => {
                match common_names(own, other, &mut self.nfa.grammar.alphabet) {
                    Some(names) => self.elements(left, right, names)?,
                    None => Term::NOTHING,
                }
            }
            _ => Term::NOTHING,
        };
        self.trees.insert([left, right], common);
        Ok(common)
    }

    fn elements(&mut self, left: Term, right: Term, names: TestId) -> Result<Term> {
        let has_one_silence = self.silences[0] == self.silences[1];
        if (left == right || self.is_open(right))
            && let Some(same) = self.renamed(left, names)
        {
            return Ok(same);
        }
        if has_one_silence
            && self.is_open(left)
            && let Some(same) = self.renamed(right, names)
        {
            return Ok(same);
        }
        let mut options = Vec::new();
        let others = forms_of(right, &mut self.nfa.grammar);
        for own in forms_of(left, &mut self.nfa.grammar) {
            for &other in &others {
                self.budget.tick()?;
                let Some(test) = self.common_test([own, other], names)? else {
                    continue;
                };
                let content = *self.contents.entry([own, other]).or_insert_with(|| {
                    let content = self.nfa.grammar.declare_content();
                    self.unfinished.push((content, [own, other]));
                    content
                });
                options.push(self.nfa.grammar.term(Expression::Element(test, content)));
            }
        }
        Ok(self.nfa.grammar.choice(options))
    }

    /// Whether an element term asks for nothing but a name.
    fn is_open(&self, element: Term) -> bool {
        let grammar = &self.nfa.grammar;
        let Expression::Element(test, content) = *grammar.expression(element) else {
            return false;
        };
        !matches!(grammar.alphabet.test_of(test), Test::Instance { .. })
            && grammar.any_contents.contains(&Some(content))
    }

    /// The same elements with only these names, unless an automaton lists their content.
    fn renamed(&mut self, element: Term, names: TestId) -> Option<Term> {
        let Expression::Element(test, content) = *self.nfa.grammar.expression(element) else {
            return None;
        };
        if self.is_listed(self.nfa.grammar.content(content)) {
            return None;
        }
        let grammar = &mut self.nfa.grammar;
        let renamed = with_names(test, names, &mut grammar.alphabet);
        if renamed == test {
            return Some(element);
        }
        // It is the test of `#any` that allows any attributes, so under another test the content must say so.
        let content = match grammar.any_contents[0] {
            Some(any) if any == content => grammar.any_content(true),
            _ => content,
        };
        Some(grammar.term(Expression::Element(renamed, content)))
    }

    /// The test for these names with the values of `xsi:type` and `xsi:nil` that both forms allow.
    fn common_test(&mut self, forms: [Form; 2], names: TestId) -> Result<Option<TestId>> {
        let alphabet = &self.nfa.grammar.alphabet;
        let is_instance =
            |form: &Form| matches!(alphabet.test_of(form.test), Test::Instance { .. });
        let Some(side) = forms.iter().position(is_instance) else {
            return Ok(Some(names));
        };
        let other = forms[1 - side];
        let other_test = alphabet.test_of(other.test);
        let test = with_names(forms[side].test, names, &mut self.nfa.grammar.alphabet);
        if let Test::Instance { types, nil, .. } = other_test {
            let alphabet = &mut self.nfa.grammar.alphabet;
            let types = alphabet.names_in(types).to_vec();
            let wants_nil = |value| nil.allowed().contains(&value);
            return Ok(with_instances(
                test,
                &|of| types.contains(&of),
                &wants_nil,
                alphabet,
            ));
        }
        let mut lists = Vec::new();
        for case in other.cases(&mut self.nfa.grammar) {
            lists.extend(self.attributes(other, &case, 1 - side)?);
        }
        let admits = |local: &str| {
            let name = AttributeName::new(XSI_NAMESPACE, local);
            lists.iter().any(|list| list.values_of(&name).is_some())
        };
        let [admits_type, admits_nil] = ["type", "nil"].map(admits);
        Ok(with_instances(
            test,
            &|of| admits_type || of.is_none(),
            &|value| admits_nil || value.is_none(),
            &mut self.nfa.grammar.alphabet,
        ))
    }

    fn attributes(&self, form: Form, case: &Case, side: usize) -> Result<Vec<AttributeList>> {
        let is_open = self.silences[side] == Silence::AnyAttributes;
        form.attributes(case, is_open, &self.nfa.grammar)
    }

    fn define(&mut self, content: ContentId, forms: [Form; 2]) -> Result<()> {
        let mut cases = Vec::new();
        let others = forms[1].cases(&mut self.nfa.grammar);
        for own in forms[0].cases(&mut self.nfa.grammar) {
            for other in &others {
                let content = self.whole_contents(own.content, other.content)?;
                if content != Term::NOTHING {
                    let rules = self.common_rules(forms, [&own, other])?;
                    cases.extend(rules.into_iter().map(|rule| Case { rule, content }));
                }
            }
        }
        let grammar = &mut self.nfa.grammar;
        let is_pattern = forms.iter().all(|form| form.is_pattern(grammar));
        let has_dtd = |form: &Form| grammar.declaring_dtd(form.content).is_some();
        let origin = forms.into_iter().find(has_dtd).unwrap_or(forms[0]);
        origin.define_part(content, cases, is_pattern, grammar);
        Ok(())
    }

    /// Rules that together allow the attributes which both cases do.
    fn common_rules(
        &self,
        forms: [Form; 2],
        cases: [&Case; 2],
    ) -> Result<Vec<Option<Arc<AttributeRule>>>> {
        let [own, other] = cases.map(|case| case.rule.as_ref().map(|rule| rule.fingerprint));
        let is_wildcard = self.nfa.grammar.alphabet.test_of(forms[0].test) == Test::Any;
        let other_is_open = other.is_none() && self.silences[1] == Silence::AnyAttributes;
        let changes_nothing = (own.is_some() && own == other) || (other_is_open && !is_wildcard);
        if changes_nothing || !self.nfa.grammar.checks_values {
            return Ok(vec![cases[0].rule.clone()]);
        }
        // Only a DTD's rule has the spellings, and only an XML Schema's overlooks what its test judges.
        let rank = |side: &usize| match notation_of(cases[*side]) {
            Notation::Dtd => 0,
            Notation::XmlSchema => 1,
            Notation::RelaxNg | Notation::Pattern => 2,
        };
        let first = [0, 1].into_iter().min_by_key(rank).unwrap_or(0);
        let second = 1 - first;
        let is_silent = self.silences[0] == Silence::NoAttributes && own.or(other).is_none();
        let mut rules = Vec::new();
        let others = self.attributes(forms[second], cases[second], second)?;
        for list in self.attributes(forms[first], cases[first], first)? {
            for common in others.iter().filter_map(|other| list.common(other)) {
                self.budget.tick()?;
                let stays_silent = is_silent && common.wildcards.is_empty();
                rules.push((!stays_silent).then(|| common.into_rule(notation_of(cases[first]))));
            }
        }
        Ok(rules)
    }

    /// The meet of two contents, which may be values or mind white space.
    fn whole_contents(&mut self, left: Term, right: Term) -> Result<Term> {
        let grammar = &mut self.nfa.grammar;
        let [own_values, other_values] =
            [left, right].map(|content| datatypes_in(content, grammar));
        let [own_row, other_row] = [left, right].map(|content| grammar.without_values(content));
        let mut options = vec![self.contents_without_values(own_row, other_row)?];
        for own in &own_values {
            for other in &other_values {
                options.push(self.nfa.grammar.value_term(own.common(other)));
            }
            options.push(self.values_in_row(own, other_row)?);
        }
        for other in &other_values {
            options.push(self.values_in_row(other, own_row)?);
        }
        Ok(self.nfa.grammar.choice(options))
    }

    /// The values of a datatype that a content without values takes as text, or as no text.
    fn values_in_row(&mut self, datatype: &Datatype, row: Term) -> Result<Term> {
        let takes_text = self.contents_without_values(Term::TEXT, row)? != Term::NOTHING;
        let grammar = &mut self.nfa.grammar;
        let takes_nothing = datatype.allows_empty() && grammar.is_nullable(row);
        Ok(match (takes_text, grammar.is_nullable(row)) {
            (true, true) => grammar.value_term(datatype.clone()),
            (true, false) => grammar.value_term(datatype.clone().except(Datatype::blank())),
            (false, _) if takes_nothing => grammar.value_term(datatype.common(&Datatype::blank())),
            (false, _) => Term::NOTHING,
        })
    }

    fn contents_without_values(&mut self, left: Term, right: Term) -> Result<Term> {
        // The side that minds white space more decides what the meet minds.
        let grammar = &self.nfa.grammar;
        let strictness = |content: Term| match grammar.expression(content) {
            Expression::Choice(options)
                if options.iter().any(|&own| grammar.minds_white_space(own)) =>
            {
                5
            }
            Expression::Void { allows_comments } => 3 + u8::from(!allows_comments),
            Expression::NotEmpty { .. } => 2,
            Expression::ElementContent(_) => 1,
            _ => 0,
        };
        let is_left = strictness(left) >= strictness(right);
        let (strict, other) = if is_left {
            (left, right)
        } else {
            (right, left)
        };
        let with_other = |meeting: &mut Self, part: Term| {
            if is_left {
                meeting.contents_without_values(part, other)
            } else {
                meeting.contents_without_values(other, part)
            }
        };
        if strictness(strict) == 0 {
            return self.rows(left, right);
        }
        Ok(match *grammar.expression(strict) {
            Expression::Void { .. } if grammar.is_nullable(other) => strict,
            Expression::Void { .. } => Term::NOTHING,
            Expression::NotEmpty {
                filled,
                after_space,
            } => {
                let filled = with_other(self, filled)?;
                let after_space = with_other(self, after_space)?;
                self.nfa.grammar.term(Expression::NotEmpty {
                    filled,
                    after_space,
                })
            }
            Expression::ElementContent(model) => {
                let common = with_other(self, model)?;
                match self.nfa.grammar.expression(common) {
                    Expression::ElementContent(_) => common,
                    _ => self.nfa.grammar.element_content(common),
                }
            }
            _ => {
                let mut options = Vec::new();
                for option in grammar.parts(strict) {
                    options.push(with_other(self, option)?);
                }
                self.nfa.grammar.choice(options)
            }
        })
    }
}

fn datatypes_in(content: Term, grammar: &Grammar) -> Vec<Datatype> {
    let values = grammar.values(content).into_iter();
    values
        .map(|(id, _)| grammar.datatypes[id].clone())
        .collect()
}
