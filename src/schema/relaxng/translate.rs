//! RELAX NG patterns as shapes. In their terms, attributes match nothing and cost nothing.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Combine, Definition, NameClass, Pattern, START, shown};
use crate::error::{Error, Location, Result, suggestion};
use crate::grammar::{
    AttributeName, AttributeNames, Combination, ContentId, Expression, Form, Grammar, Shape, Term, Test,
    TestId, Values,
};
use crate::ids::OrderedMap;
use crate::limits::Budget;
use crate::schema::globals::{Global, Schema, by_name};

/// The definitions of one `grammar`.
struct Scope<'a> {
    parent: Option<usize>,
    definitions: OrderedMap<&'a str, Vec<&'a Definition>>,
}

#[derive(Clone, Copy)]
struct Context {
    scope: Option<usize>,
    in_element: bool,
}

struct Translator<'a> {
    grammar: &'a mut Grammar,
    budget: &'a Budget,
    scopes: Vec<Scope<'a>>,
    /// By scope and name. `None` while it is being translated.
    defined: FxHashMap<(usize, &'a str), Option<Shape>>,
    /// Contents wait here, so that recursion through elements needs no recursion in the translation.
    deferred: Vec<(ContentId, &'a Pattern, Option<usize>)>,
    /// Each element under each name that it lists, and whether it is written inside another.
    elements: Vec<(Global, bool)>,
    /// The start can reach what is being translated. Elsewhere a loop does no harm.
    is_reachable: bool,
    has_unchecked_rules: bool,
}

pub(super) fn translate(pattern: &Pattern, grammar: &mut Grammar, budget: &Budget) -> Result<Schema> {
    let mut translator = Translator {
        grammar,
        budget,
        scopes: Vec::new(),
        defined: FxHashMap::default(),
        deferred: Vec::new(),
        elements: Vec::new(),
        is_reachable: true,
        has_unchecked_rules: false,
    };
    let start = translator.shape(pattern, Context { scope: None, in_element: false })?.read;
    translator.finish_contents()?;
    translator.is_reachable = false;
    let mut scope = 0;
    while scope < translator.scopes.len() {
        for (name, definitions) in translator.scopes[scope].definitions.clone() {
            translator.reference(name, Some(scope), &definitions[0].at)?;
        }
        translator.finish_contents()?;
        scope += 1;
    }
    let Translator { elements, has_unchecked_rules, .. } = translator;
    let roots = elements_of(start, grammar);
    // An element written inside another counts as global only if no other has its name.
    let key = |global: &Global| (global.namespace.clone(), global.name.clone());
    let outer: FxHashSet<_> =
        elements.iter().filter(|(_, is_inner)| !is_inner).map(|(global, _)| key(global)).collect();
    let root_contents: FxHashSet<ContentId> = roots.iter().map(|root| root.1).collect();
    let globals = elements.into_iter().filter(|(global, is_inner)| !is_inner || !outer.contains(&key(global))).map(|(global, _)| {
        let is_own = matches!(grammar.expression(global.term), Expression::Element(_, content) if root_contents.contains(content));
        Global { is_own, ..global }
    });
    Ok(Schema {
        globals: by_name(globals),
        roots,
        start,
        self_typed: Term::NOTHING,
        is_dtd: false,
        has_unchecked_rules,
    })
}

/// The alternatives of a start that are single elements.
fn elements_of(start: Term, grammar: &Grammar) -> Vec<(TestId, ContentId)> {
    let (mut pending, mut seen, mut elements) = (vec![start], FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        match *grammar.expression(term) {
            _ if !seen.insert(term) => {}
            Expression::Element(names, content) => elements.push((names, content)),
            Expression::Choice(ref parts) => pending.extend(&**parts),
            _ => {}
        }
    }
    elements
}

impl<'a> Translator<'a> {
    fn finish_contents(&mut self) -> Result<()> {
        while let Some((content, pattern, scope)) = self.deferred.pop() {
            let shape = self.shape(pattern, Context { scope, in_element: true })?;
            self.grammar.define_shape(content, shape);
        }
        Ok(())
    }

    fn shapes(
        &mut self,
        patterns: impl IntoIterator<Item = &'a Pattern>,
        context: Context,
    ) -> Result<Vec<Shape>> {
        patterns.into_iter().map(|pattern| self.shape(pattern, context)).collect()
    }

    fn shape(&mut self, pattern: &'a Pattern, context: Context) -> Result<Shape> {
        self.budget.descend()?;
        self.has_unchecked_rules |= matches!(
            pattern,
            Pattern::Attribute(..) | Pattern::List(_) | Pattern::Data(..) | Pattern::Value(..)
        );
        Ok(match pattern {
            Pattern::Element(names, content) => Shape::content(self.element(names, content, context)),
            Pattern::Attribute(names, value) => match self.shape(value, context)? {
                value if value.read == Term::NOTHING => Shape::content(Term::NOTHING),
                value => Shape::attribute(attribute_names(names), self.values(&value)?),
            },
            Pattern::Empty => Shape::content(Term::EMPTY),
            Pattern::Text => Shape::content(self.grammar.any_number(Term::TEXT)),
            Pattern::NotAllowed => Shape::content(Term::NOTHING),
            Pattern::Value(datatype, value) => {
                let read = if value.trim_ascii().is_empty() { Term::EMPTY } else { Term::TEXT };
                Shape::value(Values::of_type(datatype, &[("enumeration", value)]).into(), read)
            }
            Pattern::Data(datatype, parameters) => {
                let facets: Vec<(&str, &str)> =
                    parameters.iter().map(|(name, value)| (&**name, &**value)).collect();
                Shape::value(Values::of_type(datatype, &facets).into(), self.grammar.optional(Term::TEXT))
            }
            Pattern::List(items) => {
                let items = self.shape(items, context)?;
                let values = Values { is_open: true, ..(*self.values(&items)?).clone() };
                Shape::value(values.into(), self.grammar.optional(Term::TEXT))
            }
            Pattern::Group(parts) => {
                let parts = self.shapes(parts, context)?;
                Shape::combined(Combination::Sequence, parts, self.grammar)
            }
            Pattern::Combined(combine, parts) => {
                self.shapes(parts, context).map(|parts| self.combined(*combine, parts))?
            }
            Pattern::Repeat { part, min, max } => {
                self.shape(part, context)?.repeated(*min, *max, self.grammar)
            }
            Pattern::Mixed(part) => {
                let parts =
                    vec![self.shape(part, context)?, Shape::content(self.grammar.any_number(Term::TEXT))];
                Shape::combined(Combination::Interleave, parts, self.grammar)
            }
            Pattern::Reference { name, in_parent, at } => {
                let scope = if *in_parent {
                    context.scope.and_then(|scope| self.scopes[scope].parent)
                } else {
                    context.scope
                };
                self.reference(name, scope, at)?
            }
            Pattern::Grammar(definitions, at) => {
                let mut scope = Scope { parent: context.scope, definitions: OrderedMap::default() };
                definitions.iter().for_each(|definition| {
                    scope.definitions.entry(&definition.name).or_default().push(definition)
                });
                self.scopes.push(scope);
                self.reference(START, Some(self.scopes.len() - 1), at)?
            }
        })
    }

    fn combined(&mut self, combine: Combine, parts: Vec<Shape>) -> Shape {
        let combination = match combine {
            Combine::Choice => Combination::Choice,
            Combine::Interleave => Combination::Interleave,
        };
        Shape::combined(combination, parts, self.grammar)
    }

    /// What the pattern inside an attribute or a list allows.
    fn values(&self, shape: &Shape) -> Result<Arc<Values>> {
        self.budget.descend()?;
        let empty = || Values::among(vec![String::new()]);
        Ok(Arc::new(match shape.form.as_deref() {
            None if shape.read == Term::NOTHING => Values::among(Vec::new()),
            None if shape.read == Term::EMPTY => empty(),
            None | Some(Form::Attribute(..)) => Values::any(),
            Some(Form::Value(values)) => return Ok(values.clone()),
            Some(Form::Repeat { part, min: 0, .. }) => empty().or(&*self.values(part)?),
            Some(Form::Repeat { part, .. }) => return self.values(part),
            Some(Form::Combined(combination, parts)) => {
                let parts: Vec<Arc<Values>> =
                    parts.iter().map(|part| self.values(part)).collect::<Result<_>>()?;
                let all = parts.iter().fold(Values::among(Vec::new()), |all, part| all.or(part));
                self.budget.check_table(64 * all.listed.len())?;
                if *combination == Combination::Choice {
                    all
                } else {
                    let samples: Vec<&str> = parts.iter().map(|part| part.sample()).collect();
                    let may_be_empty = parts.iter().all(|part| part.may_be_empty);
                    self.budget.check_table(samples.iter().map(|sample| sample.len()).sum())?;
                    Values { listed: vec![samples.join(" ").trim().to_owned()], may_be_empty, ..all }
                }
            }
        }))
    }

    fn element(&mut self, names: &NameClass, pattern: &'a Pattern, context: Context) -> Term {
        let (test, content) = (self.name_test(names), self.grammar.declare_content());
        self.deferred.push((content, pattern, context.scope));
        let term = self.grammar.term(Expression::Element(test, content));
        self.list_globals(names, content, context.in_element);
        term
    }

    fn list_globals(&mut self, names: &NameClass, content: ContentId, is_inner: bool) {
        match names {
            NameClass::Name { namespace, local } => {
                let test = self.name_test(names);
                let term = self.grammar.term(Expression::Element(test, content));
                let global =
                    Global { namespace: Some(namespace.clone()), name: local.clone(), term, is_own: false };
                self.elements.push((global, is_inner));
            }
            NameClass::Choice(classes) => {
                classes.iter().for_each(|class| self.list_globals(class, content, is_inner))
            }
            NameClass::Wildcard { .. } => {}
        }
    }

    fn name_test(&mut self, names: &NameClass) -> TestId {
        let test = match names {
            NameClass::Name { namespace, local } => Test::Name(self.grammar.alphabet.name(namespace, local)),
            NameClass::Choice(classes) => {
                let tests: Vec<TestId> = classes.iter().map(|class| self.name_test(class)).collect();
                return self.grammar.alphabet.any_of(&tests);
            }
            NameClass::Wildcard { namespace, except } => {
                let all = namespace
                    .as_ref()
                    .map_or(Test::Any, |namespace| Test::Namespace(self.grammar.alphabet.atom(namespace)));
                except.as_ref().map_or(all, |except| {
                    Test::Except(self.grammar.alphabet.test(all), self.name_test(except))
                })
            }
        };
        self.grammar.alphabet.test(test)
    }

    fn reference(&mut self, name: &'a str, scope: Option<usize>, at: &Location) -> Result<Shape> {
        let fail = |message: String, at: &Location| Err(Error::input(message).at(at.clone()));
        let Some(scope) = scope else {
            return fail(format!("there is no grammar here to define `{name}`"), at);
        };
        let Some(definitions) = self.scopes[scope].definitions.get(name).cloned() else {
            let known = self.scopes[scope].definitions.keys().copied().filter(|known| *known != START);
            return fail(
                format!("the grammar does not define `{}`{}", shown(name), suggestion(name, known)),
                at,
            );
        };
        match self.defined.get(&(scope, name)) {
            Some(Some(shape)) => return Ok(shape.clone()),
            Some(None) if self.is_reachable => {
                return fail(format!("`{}` refers to itself outside an element", shown(name)), at);
            }
            Some(None) => return Ok(Shape::content(Term::NOTHING)),
            None => self.defined.insert((scope, name), None),
        };
        if let Some(second) = definitions.iter().filter(|definition| definition.combine.is_none()).nth(1) {
            return fail(
                format!("`{}` is defined twice without a way to combine them", shown(name)),
                &second.at,
            );
        }
        let combine = definitions.iter().find_map(|definition| definition.combine).unwrap_or(Combine::Choice);
        if let Some(odd) =
            definitions.iter().find(|definition| definition.combine.is_some_and(|other| other != combine))
        {
            return fail(format!("`{}` is combined both by choice and by interleave", shown(name)), &odd.at);
        }
        let parts = self.shapes(
            definitions.iter().map(|definition| &definition.pattern),
            Context { scope: Some(scope), in_element: false },
        )?;
        let shape = self.combined(combine, parts);
        self.defined.insert((scope, name), Some(shape.clone()));
        Ok(shape)
    }
}

fn attribute_names(names: &NameClass) -> AttributeNames {
    match names {
        NameClass::Name { namespace, local } => AttributeNames::One(AttributeName::new(namespace, local)),
        NameClass::Choice(classes) => AttributeNames::Choice(classes.iter().map(attribute_names).collect()),
        NameClass::Wildcard { namespace, except } => {
            let all = namespace.clone().map_or(AttributeNames::Any, AttributeNames::Namespace);
            match except {
                Some(except) => all.except(attribute_names(except)),
                None => all,
            }
        }
    }
}
