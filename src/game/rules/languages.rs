//! The languages of a game file as terms: patterns with their types, schemas and automata.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result, suggestion};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::game::spec::file::Language;
use crate::game::spec::{Automaton, Definition};
use crate::schema::datatypes::{Datatype, Dialect, Facet};
use crate::schema::grammar::{
    Alphabet, AttributeNames, Combination, ContentId, Description, Expression, Grammar, Letter,
    Notation, Nwa, ServiceId, Shape, Term, Test,
};
use crate::schema::languages::Gap;
use crate::schema::languages::pattern::{self, Form, Pattern};
use crate::schema::languages::restrictions::{Inside, Restrictions, datatype_of, list_of};
use crate::schema::languages::{Schema, child};
use crate::xml::parser::{ExternalId, IdKind, Resolver};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Target,
    Returns,
    Accepts,
}

pub(super) struct Languages<'a> {
    pub grammar: Grammar,
    /// The schema in which `$name` is looked up when no type has that name.
    pub target_schema: Option<Arc<Schema>>,
    pub schemas: FxHashMap<PathBuf, Arc<Schema>>,
    /// What the reader of a verdict should know.
    pub notes: Vec<String>,
    pub typed_targets: Vec<Term>,
    /// What the schemas of the target may ask besides.
    pub gaps: Vec<Gap>,
    restrictions: Restrictions,
    pub definition: &'a Definition,
    resolver: &'a Resolver,
    pub budget: &'a Budget,
    has_matches: bool,
    /// By name and by whether services' names count. `None` while it is being translated.
    types: FxHashMap<(&'a str, bool), Option<Shape>>,
    /// Contents wait here, so that recursion under brackets needs no recursion in the translation.
    deferred: Vec<(ContentId, Pattern<'a>, Rc<Origin<'a>>)>,
}

/// Where a pattern is written, and what its names mean there.
struct Origin<'a> {
    keys: Vec<String>,
    text: &'a str,
    names_services: bool,
    schema: Option<Arc<Schema>>,
}

fn owned(keys: &[&str]) -> Vec<String> {
    keys.iter().map(|&key| key.to_owned()).collect()
}

/// The test for an element's name. Outside the target, a matched service's name stands for its calls.
pub(crate) fn name_test(
    name: &str,
    names_services: bool,
    definition: &Definition,
    alphabet: &mut Alphabet,
) -> Result<Test> {
    match definition.file.services.get_full(name) {
        Some((index, _, service)) if names_services && service.has_own_nodes() => {
            Ok(Test::Call(ServiceId::new(index)))
        }
        _ => alphabet.resolve(name).map(Test::Name),
    }
}

impl<'a> Languages<'a> {
    pub fn new(
        grammar: Grammar,
        definition: &'a Definition,
        resolver: &'a Resolver,
        budget: &'a Budget,
    ) -> Languages<'a> {
        Languages {
            grammar,
            target_schema: None,
            schemas: FxHashMap::default(),
            notes: Vec::new(),
            typed_targets: Vec::new(),
            gaps: Vec::new(),
            restrictions: Restrictions::default(),
            definition,
            resolver,
            budget,
            has_matches: definition
                .file
                .services
                .values()
                .any(|service| service.has_own_nodes()),
            types: FxHashMap::default(),
            deferred: Vec::new(),
        }
    }

    /// Translates the language under `keys`. A target DTD without `root` takes `doctype_root`.
    pub fn language(
        &mut self,
        language: &'a Language,
        keys: &[&str],
        role: Role,
        doctype_root: Option<&str>,
    ) -> Result<Term> {
        let under = |key| [keys, &[key]].concat();
        let definition = self.definition;
        let names_services = role != Role::Target && self.has_matches;
        match language {
            Language::LeftOut | Language::Contract(_) | Language::All(_) | Language::Proviso(_) => {
                Err(Error::internal("this language has no term of its own"))
            }
            Language::Compared(side) => {
                let schema = Arc::new(side.read(&mut self.grammar, self.resolver, self.budget)?);
                self.notes.extend(schema.notes.iter().cloned());
                if role != Role::Target {
                    return Ok(schema.start);
                }
                self.target_schema = Some(schema.clone());
                Ok(self.documents_of(&schema, doctype_root))
            }
            Language::Pattern(text) => self.whole_pattern(Origin {
                keys: owned(keys),
                text,
                names_services,
                schema: None,
            }),
            Language::Automaton(automaton) => self.automaton(automaton, &under("automaton"), role),
            Language::Schema {
                schema,
                root,
                pattern,
            } => {
                let schema = self
                    .schema(schema)
                    .map_err(|error| error.at(definition.locate(&under("schema"))))?;
                if role == Role::Target {
                    self.target_schema = Some(schema.clone());
                }
                match (root, pattern) {
                    (Some(root), _) => schema
                        .root(root, &mut self.grammar)
                        .map_err(|error| error.at(definition.locate(&under("root")))),
                    (_, Some(text)) => self.whole_pattern(Origin {
                        keys: owned(&under("pattern")),
                        text,
                        names_services,
                        schema: Some(schema),
                    }),
                    _ if role == Role::Target => Ok(self.documents_of(&schema, doctype_root)),
                    _ => Ok(schema.start),
                }
            }
        }
    }

    pub fn note_target(&mut self, schema: &Schema, target: Term) {
        self.gaps.extend(schema.gaps.iter().cloned());
        if schema.has_typed_identity && self.grammar.checks_values {
            self.typed_targets.push(target);
        }
    }

    /// The languages of several schemas that must all hold.
    pub fn as_targets(
        &mut self,
        schemas: Vec<Arc<Schema>>,
        doctype_root: Option<&str>,
    ) -> Vec<Term> {
        let mut targets = Vec::new();
        for schema in &schemas {
            let target = self.documents_of(schema, doctype_root);
            self.note_target(schema, target);
            targets.push(target);
        }
        self.target_schema = schemas.into_iter().next();
        targets
    }

    fn documents_of(&mut self, schema: &Schema, doctype_root: Option<&str>) -> Term {
        match doctype_root {
            Some(root) if schema.is_dtd => schema.spelled(root),
            _ => self.grammar.choice(vec![schema.start, schema.self_typed]),
        }
    }

    /// Translates what is still waiting, and unused types too, so that their faults show.
    pub fn finish(&mut self) -> Result<()> {
        for (name, text) in &self.definition.file.types {
            if !self.types.contains_key(&(name, true)) {
                self.named_type(name, text, false)?;
            }
        }
        while let Some((content, pattern, origin)) = self.deferred.pop() {
            let offset = pattern.offset;
            let shape = self.shape(pattern, &origin)?;
            self.define(content, shape)
                .map_err(|error| self.fault(error, &origin, offset))?;
        }
        Ok(())
    }

    fn schema(&mut self, identifier: &str) -> Result<Arc<Schema>> {
        self.schema_in(&self.locate(identifier)?)
    }

    pub fn locate(&self, identifier: &str) -> Result<PathBuf> {
        let id = ExternalId {
            kind: IdKind::Any,
            system: identifier.into(),
            base: self.definition.folder.clone(),
        };
        self.resolver.locate(&id, self.budget)
    }

    /// A file is read once, by whatever paths it is named.
    pub fn schema_in(&mut self, path: &Path) -> Result<Arc<Schema>> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(schema) = self.schemas.get(&key) {
            return Ok(schema.clone());
        }
        let schema = Schema::read(path, &mut self.grammar, self.resolver, self.budget)?;
        self.notes.extend(schema.notes.iter().cloned());
        Ok(self.schemas.entry(key).or_insert(schema.into()).clone())
    }

    fn fault(&self, error: Error, origin: &Origin<'_>, offset: usize) -> Error {
        let keys = Vec::from_iter(origin.keys.iter().map(String::as_str));
        match error.location() {
            Some(_) => error,
            None => error.at(self.definition.locate_within(&keys, origin.text, offset)),
        }
    }

    /// The datatype that a pattern for a value stands for.
    pub fn datatype_written(&mut self, text: &'a str, keys: &[&str]) -> Result<Datatype> {
        let origin = Rc::new(Origin {
            keys: owned(keys),
            text,
            names_services: false,
            schema: None,
        });
        let shape = self.pattern(&origin)?;
        datatype_of(&shape, Inside::Attribute, &self.grammar, self.budget)
            .map_err(|error| self.fault(error, &origin, 0))
    }

    fn whole_pattern(&mut self, origin: Origin<'a>) -> Result<Term> {
        let origin = Rc::new(origin);
        let shape = self.pattern(&origin)?;
        let summary = self
            .restrictions
            .check(&shape, self.budget)
            .map_err(|error| self.fault(error, &origin, 0))?;
        if !summary.attributes.is_empty() {
            return Err(self.fault(
                Error::input("an attribute must stand in the brackets of an element"),
                &origin,
                0,
            ));
        }
        Ok(if self.grammar.checks_values {
            self.grammar.with_values(&shape)
        } else {
            shape.structure
        })
    }

    fn pattern(&mut self, origin: &Rc<Origin<'a>>) -> Result<Shape> {
        let pattern = pattern::parse(origin.text, self.budget)
            .map_err(|(error, offset)| self.fault(error, origin, offset))?;
        self.shape(pattern, origin)
    }

    fn shape(&mut self, pattern: Pattern<'a>, origin: &Rc<Origin<'a>>) -> Result<Shape> {
        let offset = pattern.offset;
        self.form(pattern.form, origin)
            .map_err(|error| self.fault(error, origin, offset))
    }

    fn combined(
        &mut self,
        combination: Combination,
        patterns: Vec<Pattern<'a>>,
        origin: &Rc<Origin<'a>>,
    ) -> Result<Shape> {
        let parts = patterns
            .into_iter()
            .map(|pattern| self.shape(pattern, origin))
            .collect::<Result<_>>()?;
        Ok(Shape::combined(combination, parts, &mut self.grammar))
    }

    fn form(&mut self, form: Form<'a>, origin: &Rc<Origin<'a>>) -> Result<Shape> {
        self.budget.descend()?;
        let datatype = match form {
            Form::Text => return Ok(Shape::content(Term::TEXT)),
            Form::Any => {
                let content = self.grammar.any_content(false);
                return Ok(Shape::content(self.grammar.element(Test::Any, content)));
            }
            Form::Reference(name) => return self.reference(name, origin),
            Form::Sequence(parts) => return self.combined(Combination::Sequence, parts, origin),
            Form::Choice(parts) => return self.combined(Combination::Choice, parts, origin),
            Form::Interleave(parts) => {
                return self.combined(Combination::Interleave, parts, origin);
            }
            Form::Repeat { part, min, max } => {
                return Ok(self
                    .shape(*part, origin)?
                    .repeated(min, max, &mut self.grammar));
            }
            Form::Element(name, content) => {
                return self.element(name, content, origin).map(Shape::content);
            }
            Form::NoAttribute => {
                return Ok(Shape::attribute(
                    AttributeNames::Choice(Vec::new()),
                    Datatype::any(),
                    None,
                )
                .repeated(0, None, &mut self.grammar));
            }
            Form::Attribute(name, value) => {
                let value = value.map(|value| self.shape(*value, origin)).transpose()?;
                let datatype = value.map_or(Ok(Datatype::any()), |value| {
                    datatype_of(&value, Inside::Attribute, &self.grammar, self.budget)
                })?;
                return Ok(Shape::attribute(
                    self.grammar.alphabet.scope.attribute_names(name)?,
                    datatype,
                    None,
                ));
            }
            Form::Literal(value) => Datatype::named("token").among([value]),
            Form::List(items) => list_of(&self.shape(*items, origin)?, self.budget)?,
            Form::Data(name, facets) => self.datatype(name, &facets)?,
        };
        let structure = if datatype.allows_empty() {
            self.grammar.optional(Term::TEXT)
        } else {
            Term::TEXT
        };
        Ok(Shape::value(datatype, None, structure))
    }

    fn datatype(&self, name: &str, facets: &[(&str, &str)]) -> Result<Datatype> {
        let known = ["text", "any", "list"]
            .into_iter()
            .chain(Datatype::built_in_names());
        let base = Datatype::built_in(name).ok_or_else(|| {
            Error::input(format!(
                "expected `#text`, `#any` or a datatype, found `#{name}`{}",
                suggestion(name, known)
            ))
        })?;
        let context = &self.grammar.alphabet.scope;
        let facets: Vec<Facet<'_>> = facets
            .iter()
            .map(|&(name, value)| Facet {
                name,
                value,
                context,
                at: None,
            })
            .collect();
        base.restricted(&facets, Dialect::XmlSchema)
    }

    fn element(
        &mut self,
        name: &'a str,
        content: Option<Box<Pattern<'a>>>,
        origin: &Rc<Origin<'a>>,
    ) -> Result<Term> {
        let test = name_test(
            name,
            origin.names_services,
            self.definition,
            &mut self.grammar.alphabet,
        )?;
        let content = match content {
            None => self.grammar.finished_content(Term::EMPTY),
            Some(pattern) if pattern.has_references => {
                let content = self.grammar.declare_content();
                self.deferred.push((content, *pattern, origin.clone()));
                content
            }
            Some(pattern) => match self.shape(*pattern, origin)? {
                Shape {
                    structure,
                    form: None,
                    ..
                } => self.grammar.finished_content(structure),
                shape => {
                    let content = self.grammar.declare_content();
                    self.define(content, shape)?;
                    content
                }
            },
        };
        Ok(self.grammar.element(test, content))
    }

    fn define(&mut self, content: ContentId, shape: Shape) -> Result<()> {
        if !self
            .restrictions
            .check(&shape, self.budget)?
            .attributes
            .is_empty()
        {
            return self.grammar.define_shape(content, shape, Notation::Pattern);
        }
        shape.check_size()?;
        self.grammar.define_content(content, shape.structure);
        if shape.has_value {
            self.grammar
                .describe(content, Description::Values(shape).into());
        }
        Ok(())
    }

    /// What follows a `$`: a start, and any steps to children.
    fn reference(&mut self, written: &'a str, origin: &Origin<'a>) -> Result<Shape> {
        let mut steps = written.split('/');
        let first = steps.next().unwrap_or_default();
        let mut shape = match (
            first.strip_prefix('$'),
            origin.schema.as_ref().or(self.target_schema.as_ref()),
        ) {
            (None, _) => self.named(first, origin)?,
            (Some(name), Some(schema)) => schema.definition(name, &mut self.grammar)?,
            (Some(_), None) => {
                return Err(Error::input(format!(
                    "`${first}` needs a schema to look in"
                )));
            }
        };
        for (index, step) in steps.enumerate() {
            shape = match child(
                shape.structure,
                index == 0 && first.starts_with('$'),
                step,
                &mut self.grammar,
            ) {
                Term::NOTHING => {
                    return Err(Error::input(format!(
                        "in `${written}`, there is no such child as `{step}`"
                    )));
                }
                children => Shape::content(children),
            };
        }
        Ok(shape)
    }

    fn named(&mut self, name: &'a str, origin: &Origin<'a>) -> Result<Shape> {
        if let Some(schema) = &origin.schema
            && let Some(element) = schema.element(name, &mut self.grammar)?
        {
            return Ok(Shape::content(element));
        }
        let types = &self.definition.file.types;
        if let Some(text) = types.get(name) {
            return self.named_type(name, text, origin.names_services);
        }
        let known = types.keys().map(String::as_str);
        let Some(schema) = origin.schema.as_ref().or(self.target_schema.as_ref()) else {
            return Err(Error::input(format!(
                "`${name}` is not a type{}",
                suggestion(name, known)
            )));
        };
        if let Some(element) = schema.element(name, &mut self.grammar)?.map_or_else(
            || schema.local_element(name, &self.grammar),
            |global| Ok(Some(global)),
        )? {
            return Ok(Shape::content(element));
        }
        let hint = if schema.definitions.contains_key(name) {
            format!("; did you mean `$${name}`?")
        } else {
            suggestion(
                name,
                known
                    .chain(schema.element_names())
                    .chain(schema.locals.keys().map(String::as_str)),
            )
        };
        Err(Error::input(format!(
            "`${name}` is neither a type nor an element of the schema{hint}"
        )))
    }

    fn named_type(&mut self, name: &'a str, text: &'a str, names_services: bool) -> Result<Shape> {
        match self.types.get(&(name, names_services)) {
            Some(Some(shape)) => return Ok(shape.clone()),
            Some(None) => {
                return Err(Error::input(format!(
                    "`${name}` refers to itself outside an element; recursion is allowed under brackets only"
                )));
            }
            None => self.types.insert((name, names_services), None),
        };
        let shape = self.pattern(
            &Origin {
                keys: owned(&["types", name]),
                text,
                names_services,
                schema: None,
            }
            .into(),
        )?;
        self.types
            .insert((name, names_services), Some(shape.clone()));
        Ok(shape)
    }

    fn automaton(&mut self, listed: &'a Automaton, keys: &[&str], role: Role) -> Result<Term> {
        let definition = self.definition;
        let alphabet = &mut self.grammar.alphabet;
        let mut letters: FxHashMap<&str, Letter> = FxHashMap::from_iter([("#text", None)]);
        let mut letter = |label: &'a str, list: &str, index: usize| -> Result<Letter> {
            if let Some(letter) = letters.get(label) {
                return Ok(*letter);
            }
            let test =
                name_test(label, role != Role::Target, definition, alphabet).map_err(|error| {
                    error.at(definition.locate(&[keys, &[list, &index.to_string()]].concat()))
                })?;
            Ok(*letters.entry(label).or_insert(Some(alphabet.test(test))))
        };
        let mut nwa = Nwa::default();
        let initial = nwa.state(&listed.initial);
        for state in listed.accepting.iter() {
            nwa.set_accepting(state);
        }
        for (index, [from, label, to, pushed]) in listed.open.iter().enumerate() {
            nwa.add_opening(from, letter(label, "open", index)?, to, pushed);
        }
        for (index, [from, popped, label, to]) in listed.close.iter().enumerate() {
            nwa.add_closing(from, popped, letter(label, "close", index)?, to);
        }
        let nwa = self.grammar.add_nwa(nwa.finish());
        Ok(self.grammar.term(match role {
            Role::Returns => Expression::Span {
                nwa,
                from: initial,
                to: None,
            },
            Role::Target | Role::Accepts => Expression::State {
                nwa,
                state: initial,
                after_text: false,
            },
        }))
    }
}
