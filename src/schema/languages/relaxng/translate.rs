//! RELAX NG patterns as shapes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Combine, Definition, NameClass, Pattern, START, shown};
use super::{datatypes, reachable};
use crate::base::error::{Error, ErrorKind, Location, Result, suggestion};
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{
    AttributeName, AttributeNames, Combination, ContentId, Expression, Grammar, Notation, Shape,
    Sites, Term, Test, TestId,
};
use crate::schema::languages::globals::{Defined, Global, Schema, by_name};
use crate::schema::languages::restrictions::{Inside, datatype_of, list_of};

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
    written: reachable::Elements<'a>,
}

pub(super) fn translate(
    pattern: &Pattern,
    at: &Location,
    grammar: &mut Grammar,
    budget: &Budget,
) -> Result<Schema> {
    let mut translator = Translator {
        grammar,
        budget,
        scopes: Vec::new(),
        defined: FxHashMap::default(),
        deferred: Vec::new(),
        elements: Vec::new(),
        is_reachable: true,
        written: FxHashMap::default(),
    };
    let start = translator.shape(
        pattern,
        Context {
            scope: None,
            in_element: false,
        },
    )?;
    translator.finish_contents()?;
    if translator.grammar.checks_values {
        reachable::check(&start, at, &translator.written, translator.grammar, budget)?;
    }
    let start = start.structure;
    translator.is_reachable = false;
    let mut scope = 0;
    while scope < translator.scopes.len() {
        for (name, definitions) in translator.scopes[scope].definitions.clone() {
            translator.reference(name, Some(scope), &definitions[0].at)?;
        }
        translator.finish_contents()?;
        scope += 1;
    }
    let Translator {
        elements,
        mut defined,
        scopes,
        ..
    } = translator;
    let outermost = scopes
        .iter()
        .take(1)
        .flat_map(|scope| scope.definitions.keys());
    let definitions = outermost
        .filter(|name| **name != START)
        .filter_map(|&name| {
            Some((
                name.to_owned(),
                vec![(String::new(), Defined::Shape(defined.remove(&(0, name))??))],
            ))
        })
        .collect();
    let roots = elements_of(start, grammar);
    // An element written inside another counts as global only if no other has its name.
    let key = |global: &Global| (global.namespace.clone(), global.name.clone());
    let outer: FxHashSet<_> = elements
        .iter()
        .filter(|(_, is_inner)| !is_inner)
        .map(|(global, _)| key(global))
        .collect();
    let root_contents: FxHashSet<ContentId> = roots.iter().map(|root| root.1).collect();
    let mut globals = Vec::new();
    for (global, is_inner) in elements {
        if is_inner && outer.contains(&key(&global)) {
            continue;
        }
        let is_own = match grammar.expression(global.term) {
            Expression::Element(_, content) => root_contents.contains(content),
            _ => false,
        };
        globals.push(Global { is_own, ..global });
    }
    Ok(Schema {
        globals: by_name(globals),
        roots,
        start,
        self_typed: Term::NOTHING,
        is_dtd: false,
        gaps: Vec::new(),
        ambiguities: Vec::new(),
        notes: Vec::new(),
        has_typed_identity: false,
        locals: OrderedMap::default(),
        global_sites: Vec::new(),
        definitions,
    })
}

/// The alternatives of a start that are single elements.
fn elements_of(start: Term, grammar: &Grammar) -> Vec<(TestId, ContentId)> {
    let mut pending = vec![start];
    let mut seen = FxHashSet::default();
    let mut elements = Vec::new();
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
            let shape = self.shape(
                pattern,
                Context {
                    scope,
                    in_element: true,
                },
            )?;
            self.grammar
                .define_shape(content, shape, Notation::RelaxNg)
                .map_err(|error| error.at(self.written[&content].1.clone()))?;
        }
        Ok(())
    }

    fn shapes(
        &mut self,
        patterns: impl IntoIterator<Item = &'a Pattern>,
        context: Context,
    ) -> Result<Vec<Shape>> {
        patterns
            .into_iter()
            .map(|pattern| self.shape(pattern, context))
            .collect()
    }

    fn shape(&mut self, pattern: &'a Pattern, context: Context) -> Result<Shape> {
        self.budget.descend()?;
        let text = self.grammar.optional(Term::TEXT);
        Ok(match pattern {
            Pattern::Element(names, content, at) => {
                Shape::content(self.element(names, content, at, context))
            }
            Pattern::Attribute(names, value, at) => match self.shape(value, context)? {
                value if value.structure == Term::NOTHING => Shape::content(Term::NOTHING),
                value => {
                    let datatype =
                        datatype_of(&value, Inside::Attribute, self.grammar, self.budget);
                    self.restricted(datatype, at, |datatype| {
                        Shape::attribute_at(attribute_names(names), datatype, at)
                    })?
                }
            },
            Pattern::Empty => Shape::content(Term::EMPTY),
            Pattern::Text => Shape::content(self.grammar.any_number(Term::TEXT)),
            Pattern::NotAllowed => Shape::content(Term::NOTHING),
            Pattern::Value {
                datatype,
                text,
                namespace,
            } => {
                let structure = if text.trim_ascii().is_empty() {
                    Term::EMPTY
                } else {
                    Term::TEXT
                };
                Shape::value(
                    self.usable(datatypes::value(datatype, text, namespace.as_deref()))?,
                    None,
                    structure,
                )
            }
            Pattern::Data {
                datatype: name,
                parameters,
                except,
            } => {
                let mut datatype = Ok(self.usable(datatypes::data(name, parameters))?);
                if let Some(except) = except {
                    let unwanted = self.shape(except, context)?;
                    let unwanted =
                        datatype_of(&unwanted, Inside::Except, self.grammar, self.budget);
                    datatype = datatype.and_then(|wanted: Datatype| Ok(wanted.except(unwanted?)));
                }
                self.restricted(datatype, &name.at, |datatype| {
                    Shape::value(datatype, None, text)
                })?
            }
            Pattern::List(items, at) => match self.shape(items, context)? {
                items if items.structure == Term::NOTHING && self.grammar.checks_values => items,
                items => self.restricted(list_of(&items, self.budget), at, |datatype| {
                    Shape::value(datatype, None, text)
                })?,
            },
            Pattern::Group(parts) => {
                let parts = self.shapes(parts, context)?;
                Shape::combined(Combination::Sequence, parts, self.grammar)
            }
            Pattern::Combined(combine, parts) => self
                .shapes(parts, context)
                .map(|parts| self.combined(*combine, parts))?,
            Pattern::Repeat { part, min, max } => {
                self.shape(part, context)?
                    .repeated(*min, *max, self.grammar)
            }
            Pattern::Mixed(part) => {
                let parts = vec![
                    self.shape(part, context)?,
                    Shape::content(self.grammar.any_number(Term::TEXT)),
                ];
                Shape::combined(Combination::Interleave, parts, self.grammar)
            }
            Pattern::Reference {
                name,
                in_parent,
                at,
            } => {
                let scope = if *in_parent {
                    context.scope.and_then(|scope| self.scopes[scope].parent)
                } else {
                    context.scope
                };
                self.reference(name, scope, at)?
            }
            Pattern::Grammar(definitions, at) => {
                let mut scope = Scope {
                    parent: context.scope,
                    definitions: OrderedMap::default(),
                };
                for definition in definitions.iter() {
                    scope
                        .definitions
                        .entry(&definition.name)
                        .or_default()
                        .push(definition);
                }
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

    /// A datatype that cannot be had does no harm where only the structure counts.
    fn usable(&self, datatype: Result<Datatype>) -> Result<Datatype> {
        if self.grammar.checks_values {
            datatype
        } else {
            Ok(datatype.unwrap_or_else(|_| Datatype::any()))
        }
    }

    /// The same for one that section 7 forbids, which also does no harm where the start cannot reach it.
    fn restricted(
        &self,
        datatype: Result<Datatype>,
        at: &Location,
        shape: impl FnOnce(Datatype) -> Shape,
    ) -> Result<Shape> {
        match self.usable(datatype) {
            Err(error) if error.kind() == ErrorKind::Input => {
                Ok(Shape::forbidden(error.at(at.clone())))
            }
            datatype => datatype.map(shape),
        }
    }

    fn element(
        &mut self,
        names: &NameClass,
        pattern: &'a Pattern,
        at: &'a Location,
        context: Context,
    ) -> Term {
        let test = self.name_test(names);
        let content = self.grammar.declare_content();
        self.deferred.push((content, pattern, context.scope));
        self.written.insert(content, (attribute_names(names), at));
        if let Some(kept) = &mut self.grammar.sites {
            kept.insert(content, Sites::at(at.clone()).into());
        }
        let term = self.grammar.term(Expression::Element(test, content));
        self.list_globals(names, content, context.in_element);
        term
    }

    fn list_globals(&mut self, names: &NameClass, content: ContentId, is_inner: bool) {
        match names {
            NameClass::Name { namespace, local } => {
                let test = self.name_test(names);
                let term = self.grammar.term(Expression::Element(test, content));
                let global = Global {
                    namespace: Some(namespace.clone()),
                    name: local.clone(),
                    term,
                    is_own: false,
                };
                self.elements.push((global, is_inner));
            }
            NameClass::Choice(classes) => {
                for class in classes.iter() {
                    self.list_globals(class, content, is_inner);
                }
            }
            NameClass::Wildcard { .. } => {}
        }
    }

    fn name_test(&mut self, names: &NameClass) -> TestId {
        let test = match names {
            NameClass::Name { namespace, local } => {
                Test::Name(self.grammar.alphabet.name(namespace, local))
            }
            NameClass::Choice(classes) => {
                let tests: Vec<TestId> =
                    classes.iter().map(|class| self.name_test(class)).collect();
                return self.grammar.alphabet.any_of(&tests);
            }
            NameClass::Wildcard { namespace, except } => {
                let all = namespace.as_ref().map_or(Test::Any, |namespace| {
                    Test::Namespace(self.grammar.alphabet.atom(namespace))
                });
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
            let known = self.scopes[scope]
                .definitions
                .keys()
                .copied()
                .filter(|known| *known != START);
            return fail(
                format!(
                    "the grammar does not define `{}`{}",
                    shown(name),
                    suggestion(name, known)
                ),
                at,
            );
        };
        match self.defined.get(&(scope, name)) {
            Some(Some(shape)) => return Ok(shape.clone()),
            Some(None) if self.is_reachable => {
                return fail(
                    format!("`{}` refers to itself outside an element", shown(name)),
                    at,
                );
            }
            Some(None) => return Ok(Shape::content(Term::NOTHING)),
            None => self.defined.insert((scope, name), None),
        };
        if let Some(second) = definitions
            .iter()
            .filter(|definition| definition.combine.is_none())
            .nth(1)
        {
            return fail(
                format!(
                    "`{}` is defined twice without a way to combine them",
                    shown(name)
                ),
                &second.at,
            );
        }
        let combine = definitions
            .iter()
            .find_map(|definition| definition.combine)
            .unwrap_or(Combine::Choice);
        if let Some(odd) = definitions
            .iter()
            .find(|definition| definition.combine.is_some_and(|other| other != combine))
        {
            return fail(
                format!(
                    "`{}` is combined both by choice and by interleave",
                    shown(name)
                ),
                &odd.at,
            );
        }
        let parts = self.shapes(
            definitions.iter().map(|definition| &definition.pattern),
            Context {
                scope: Some(scope),
                in_element: false,
            },
        )?;
        let shape = self.combined(combine, parts);
        self.defined.insert((scope, name), Some(shape.clone()));
        Ok(shape)
    }
}

fn attribute_names(names: &NameClass) -> AttributeNames {
    match names {
        NameClass::Name { namespace, local } => {
            AttributeNames::One(AttributeName::new(namespace, local))
        }
        NameClass::Choice(classes) => {
            AttributeNames::Choice(classes.iter().map(attribute_names).collect())
        }
        NameClass::Wildcard { namespace, except } => {
            let all = namespace
                .clone()
                .map_or(AttributeNames::Any, AttributeNames::Namespace);
            match except {
                Some(except) => all.except(attribute_names(except)),
                None => all,
            }
        }
    }
}
