//! Element terms taken apart into what their tags and contents may be, and put together again.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::attributes::AttributeList;
use super::names::with_instances;
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::schema::grammar::{
    Case, Cases, ContentId, Description, Expression, Grammar, Name, Notation, Term, Test, TestId,
};

/// Some of the elements of an element term, whose attributes and content do not depend on `xsi:type`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Form {
    pub test: TestId,
    pub content: ContentId,
    /// The type by which the content is looked up.
    xsi_type: Option<Name>,
}

/// The forms that an element term is the choice of. Any other term has none.
pub(crate) fn forms_of(element: Term, grammar: &mut Grammar) -> Vec<Form> {
    let Expression::Element(test, content) = *grammar.expression(element) else {
        return Vec::new();
    };
    let description = grammar.description(content).map(|found| &**found);
    let types = match (description, grammar.alphabet.test_of(test)) {
        (Some(Description::ByType(_)), Test::Instance { types, .. }) => types,
        _ => {
            let xsi_type = None;
            return vec![Form {
                test,
                content,
                xsi_type,
            }];
        }
    };
    let mut forms = Vec::new();
    for xsi_type in grammar.alphabet.names_in(types).to_vec() {
        let typed = with_instances(test, &|of| of == xsi_type, &|_| true, &mut grammar.alphabet);
        forms.extend(typed.map(|test| Form {
            test,
            content,
            xsi_type,
        }));
    }
    forms
}

impl Form {
    /// Its attribute rules, each with the content that goes with it.
    pub fn cases(self, grammar: &mut Grammar) -> Vec<Case> {
        let mut cases = grammar.cases(self.content, self.xsi_type).list.clone();
        if !grammar.checks_values {
            cases.truncate(1);
            for case in &mut cases {
                case.content = grammar.content(self.content);
            }
        }
        cases
    }

    /// The contents of all its cases.
    pub fn contents(self, grammar: &mut Grammar) -> Term {
        let cases = self.cases(grammar);
        grammar.choice(cases.iter().map(|case| case.content).collect())
    }

    /// The attributes of one of its cases. `is_open` says that a pattern which names none allows any.
    pub fn attributes(
        self,
        case: &Case,
        is_open: bool,
        grammar: &Grammar,
    ) -> Result<Vec<AttributeList>> {
        let stands_for_any = matches!(
            grammar.alphabet.test_of(self.test),
            Test::Any | Test::Call(_)
        );
        match &case.rule {
            Some(rule) if grammar.checks_values => AttributeList::of_rule(rule),
            _ if is_open || stands_for_any || !grammar.checks_values => {
                Ok(vec![AttributeList::open()])
            }
            _ => Ok(vec![AttributeList::default()]),
        }
    }

    pub(super) fn is_pattern(self, grammar: &mut Grammar) -> bool {
        grammar.cases(self.content, self.xsi_type).is_pattern
    }

    /// Gives a declared content these cases. Its elements keep what else is known of this form's.
    pub(super) fn define_part(
        self,
        content: ContentId,
        list: Vec<Case>,
        is_pattern: bool,
        grammar: &mut Grammar,
    ) {
        let contents = grammar.choice(list.iter().map(|case| case.content).collect());
        let structure = with_text_for_values(contents, grammar);
        let value = match *grammar.expression(contents) {
            Expression::Value { datatype, .. } => Some((grammar.datatypes[datatype].clone(), None)),
            _ => None,
        };
        let description = grammar.description(self.content);
        let dtd = description.and_then(|description| description.dtd());
        let description = Description::Narrowed {
            dtd: dtd.map(|(dtd, name)| (dtd.clone(), name)),
            cases: Arc::new(Cases {
                list,
                value,
                is_pattern,
            }),
        };
        grammar.define_content(content, structure);
        grammar.describe(content, description.into());
    }
}

/// The notation in which a case's changed attributes are kept.
pub(super) fn notation_of(case: &Case) -> Notation {
    case.rule
        .as_ref()
        .map_or(Notation::Pattern, |rule| rule.notation)
}

fn with_text_for_values(content: Term, grammar: &mut Grammar) -> Term {
    let mut options = vec![grammar.without_values(content)];
    for (datatype, _) in grammar.values(content) {
        options.push(Term::TEXT);
        options.extend(
            grammar.datatypes[datatype]
                .allows_empty()
                .then_some(Term::EMPTY),
        );
    }
    grammar.choice(options)
}

/// The terms of some languages that hold, at any depth, an element whose test is wanted.
pub(crate) fn leading_to(
    languages: &[Term],
    grammar: &mut Grammar,
    is_wanted: &mut dyn FnMut(TestId, &mut Grammar) -> bool,
) -> OrderedSet<Term> {
    let mut wholes: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
    let mut leading = OrderedSet::default();
    for term in grammar.closure(languages) {
        for part in grammar.parts(term) {
            wholes.entry(part).or_default().push(term);
        }
        if let Expression::Element(test, _) = *grammar.expression(term)
            && is_wanted(test, grammar)
        {
            leading.insert(term);
        }
    }
    let mut done = 0;
    while let Some(term) = leading.get_index(done) {
        let outer = wholes.remove(term);
        leading.extend(outer.into_iter().flatten());
        done += 1;
    }
    leading
}
