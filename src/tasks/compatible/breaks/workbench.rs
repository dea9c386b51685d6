//! Both schemas in one grammar, and the size of the smallest forest of each old term.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::difference::{Child, Difference};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::game::tags::Listing;
use crate::schema::datatypes::Role;
use crate::schema::grammar::{
    Atom, AttributeRule, ContentId, Description, Expression, Grammar, Label, Name, Nil, Symbol,
    Term, Test, TestId,
};
use crate::xml::parser::syntax::split_name;

/// The size of a term that has no forest.
pub(super) const NO_SIZE: u64 = u64::MAX;
/// These count as so many elements, so that an example avoids them where it can.
const XSI_TYPE_SIZE: u64 = 1 << 20;
const ENTITY_SIZE: u64 = 1 << 30;
const NIL_SIZE: u64 = 50;
const REFERENCE_SIZE: u64 = 10;
const WILDCARD_SIZE: u64 = 2;

/// One way in which a schema declares an element: a rule for its attributes, with the content that goes with it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Form {
    pub content: ContentId,
    /// It is given only where it picks among simple types.
    pub xsi_type: Option<Name>,
    pub case: usize,
}

/// An element term, taken apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Element {
    pub term: Term,
    pub test: TestId,
    /// A test of names alone.
    pub names: TestId,
    pub content: ContentId,
}

/// One name for all those that two content models cannot tell apart.
pub(super) struct Letter {
    pub symbol: Symbol,
    /// The elements of each model that take it.
    pub old: Vec<Element>,
    pub new: Vec<Element>,
}

/// Two content models, with each element reduced to the letters that it takes.
pub(super) struct Letters {
    pub list: Vec<Letter>,
    /// The indices of the letters that have each local name.
    pub by_local_name: FxHashMap<Atom, Vec<usize>>,
    pub old: Term,
    pub new: Term,
}

/// One tree of a forest of the old schema.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub tree: Term,
    pub child: Child,
    /// The index of the wanted child that it is, if any.
    pub wanted: Option<usize>,
}

pub(super) struct Workbench<'a> {
    pub nfa: Nfa,
    pub budget: &'a Budget,
    pub without_xsi_type: bool,
    pub letters: FxHashMap<(Term, Term), Rc<Letters>>,
    pub differences: FxHashMap<(Form, Form), Rc<[Difference]>>,
    pub shortest: FxHashMap<Term, Option<Rc<[Step]>>>,
    content_sizes: FxHashMap<ContentId, u64>,
    sizes: FxHashMap<Term, u64>,
    steps: FxHashMap<Term, Rc<[(Term, Term)]>>,
    /// For a model, its first element with each local name.
    named_children: FxHashMap<Term, FxHashMap<String, Term>>,
}

impl<'a> Workbench<'a> {
    /// `old` is the language of the old documents.
    pub fn new(
        grammar: Grammar,
        old: Term,
        without_xsi_type: bool,
        budget: &'a Budget,
    ) -> Result<Workbench<'a>> {
        let mut bench = Workbench {
            nfa: Nfa::new(grammar, Listing::default()),
            budget,
            without_xsi_type,
            letters: FxHashMap::default(),
            differences: FxHashMap::default(),
            shortest: FxHashMap::default(),
            content_sizes: FxHashMap::default(),
            sizes: FxHashMap::default(),
            steps: FxHashMap::default(),
            named_children: FxHashMap::default(),
        };
        bench.measure(old)?;
        Ok(bench)
    }

    /// Round k finds the smallest contents whose height is at most k.
    fn measure(&mut self, old: Term) -> Result<()> {
        let terms = self.nfa.grammar.closure(&[old]);
        let contents: OrderedSet<ContentId> = terms
            .iter()
            .filter_map(|&term| Some(self.element(term)?.content))
            .collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            self.budget.stop.check()?;
            let mut found = Vec::new();
            for &content in &contents {
                let mut least = NO_SIZE;
                for form in self.forms(content, self.first_type(content)) {
                    least = least.min(self.form_size(form)?);
                }
                found.push((content, least));
            }
            for (content, size) in found {
                has_changed |= self.content_sizes.insert(content, size).unwrap_or(NO_SIZE) != size;
            }
            self.sizes.clear();
        }
        Ok(())
    }

    /// A content of simple types has no form without `xsi:type` where its element has no declaration.
    fn first_type(&self, content: ContentId) -> Option<Name> {
        match self.nfa.grammar.description(content).map(|found| &**found) {
            Some(Description::ByType(shapes)) => shapes.keys().copied().min().flatten(),
            _ => None,
        }
    }

    pub fn element(&self, term: Term) -> Option<Element> {
        let Expression::Element(test, content) = *self.nfa.grammar.expression(term) else {
            return None;
        };
        let names = match self.nfa.grammar.alphabet.test_of(test) {
            Test::Instance { names, .. } => names,
            _ => test,
        };
        Some(Element {
            term,
            test,
            names,
            content,
        })
    }

    pub fn is_named(&self, element: Element) -> bool {
        self.nfa
            .grammar
            .alphabet
            .required_name(element.names)
            .is_some()
    }

    pub fn is_simple(&self, content: ContentId) -> bool {
        matches!(
            self.nfa.grammar.description(content).map(|found| &**found),
            Some(Description::ByType(_))
        )
    }

    pub fn forms(&mut self, content: ContentId, xsi_type: Option<Name>) -> Vec<Form> {
        let xsi_type = if xsi_type.is_some() && self.is_simple(content) {
            xsi_type
        } else {
            None
        };
        let grammar = &mut self.nfa.grammar;
        let count = if grammar.checks_values {
            grammar.cases(content, xsi_type).list.len()
        } else {
            1
        };
        (0..count)
            .map(|case| Form {
                content,
                xsi_type,
                case,
            })
            .collect()
    }

    /// A form's rule for attributes, if it has one, and its content model. A case that does not exist allows nothing.
    pub fn parts(&mut self, form: Form) -> (Option<Arc<AttributeRule>>, Term) {
        let grammar = &mut self.nfa.grammar;
        if !grammar.checks_values {
            return (None, grammar.content(form.content));
        }
        let cases = grammar.cases(form.content, form.xsi_type);
        cases
            .list
            .get(form.case)
            .map_or((None, Term::NOTHING), |case| {
                (case.rule.clone(), case.content)
            })
    }

    pub fn form_size(&mut self, form: Form) -> Result<u64> {
        let (rule, model) = self.parts(form);
        let mut size = self.size(model)?;
        for slot in rule
            .iter()
            .flat_map(|rule| &rule.slots)
            .filter(|slot| slot.is_required)
        {
            let datatype = &slot.used.datatype;
            size = size.saturating_add(match datatype.has_roles.then(|| datatype.role()) {
                Some(Role::IdRef) => REFERENCE_SIZE,
                Some(Role::Entity) => ENTITY_SIZE,
                _ => 0,
            });
        }
        Ok(size)
    }

    /// It is [`NO_SIZE`] exactly if the term has no forest, given that every datatype has a value.
    pub fn size(&mut self, term: Term) -> Result<u64> {
        if let Some(&size) = self.sizes.get(&term) {
            return Ok(size);
        }
        self.budget.descend()?;
        let bounded = |size: Option<u64>| size.unwrap_or(NO_SIZE).min(NO_SIZE - 1);
        let size = match *self.nfa.grammar.expression(term) {
            _ if self.nfa.grammar.is_nullable(term) => 0,
            Expression::Text | Expression::Value { .. } => 1,
            Expression::Element(..) => self
                .element(term)
                .map_or(NO_SIZE, |element| self.element_size(element)),
            Expression::Repeat { part, min, .. } => match self.size(part)? {
                NO_SIZE => NO_SIZE,
                once => bounded(once.checked_mul(min)),
            },
            ref expression => {
                let is_all = matches!(
                    expression,
                    Expression::Sequence(..) | Expression::Interleave(_)
                );
                let sizes: Vec<u64> = self
                    .nfa
                    .grammar
                    .parts(term)
                    .into_iter()
                    .map(|part| self.size(part))
                    .collect::<Result<_>>()?;
                if is_all && !sizes.contains(&NO_SIZE) {
                    bounded(sizes.into_iter().try_fold(0, u64::checked_add))
                } else if is_all {
                    NO_SIZE
                } else {
                    sizes.into_iter().min().unwrap_or(NO_SIZE)
                }
            }
        };
        self.sizes.insert(term, size);
        Ok(size)
    }

    fn element_size(&mut self, element: Element) -> u64 {
        let Some(symbol) = self
            .usual_name(element)
            .map(|name| self.instance(element, name))
        else {
            return NO_SIZE;
        };
        let label = self.nfa.grammar.alphabet.label(symbol);
        if label.xsi_type.is_some() && self.without_xsi_type {
            return NO_SIZE;
        }
        let extras = [
            (label.xsi_type.is_some(), XSI_TYPE_SIZE),
            (label.nil.is_some(), NIL_SIZE),
            (!self.is_named(element), WILDCARD_SIZE),
        ];
        let extra: u64 = extras
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, size)| size)
            .sum();
        self.content_sizes
            .get(&element.content)
            .map_or(NO_SIZE, |size| size.saturating_add(1 + extra))
    }

    /// An element's name. For a wildcard it is one that no schema mentions, if there is such a one.
    pub fn usual_name(&mut self, element: Element) -> Option<Symbol> {
        self.nfa
            .grammar
            .alphabet
            .witnesses(element.names)
            .last()
            .copied()
    }

    /// A name with the plainest `xsi:type` and `xsi:nil` that the element takes.
    pub fn instance(&mut self, element: Element, name: Symbol) -> Symbol {
        let alphabet = &mut self.nfa.grammar.alphabet;
        let Test::Instance { types, nil, .. } = alphabet.test_of(element.test) else {
            return name;
        };
        let xsi_type = alphabet.names_in(types).first().copied().flatten();
        alphabet.symbol(Label {
            xsi_type,
            nil: (nil == Nil::True).then_some(true),
            ..*alphabet.label(name)
        })
    }

    /// Each tree that can come first in a term, with what must follow it.
    pub fn steps(&mut self, term: Term) -> Rc<[(Term, Term)]> {
        let nfa = &mut self.nfa;
        self.steps
            .entry(term)
            .or_insert_with(|| nfa.all_first_steps(term).into())
            .clone()
    }

    /// The first element of a model that has this local name.
    pub fn first_child_named(&mut self, local: &str, model: Term) -> Option<Term> {
        let grammar = &self.nfa.grammar;
        let with_name = |tree: Term| {
            let (_, local) = split_name(grammar.element_name(tree)?);
            Some((local.to_owned(), tree))
        };
        let from_the_end = || {
            grammar
                .trees(model)
                .into_iter()
                .rev()
                .filter_map(with_name)
                .collect()
        };
        self.named_children
            .entry(model)
            .or_insert_with(from_the_end)
            .get(local)
            .copied()
    }

    /// The elements of an old content model that a document can have.
    pub fn inhabited_elements(&mut self, model: Term) -> Result<Vec<Element>> {
        let mut elements = Vec::new();
        for tree in self.nfa.grammar.trees(model) {
            if let Some(element) = self.element(tree)
                && self.size(tree)? != NO_SIZE
            {
                elements.push(element);
            }
        }
        Ok(elements)
    }

    pub fn local_name(&self, symbol: Symbol) -> &str {
        let alphabet = &self.nfa.grammar.alphabet;
        alphabet.text(alphabet.label(symbol).name.local)
    }
}
