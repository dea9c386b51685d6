//! Element declarations, content models and wildcards as terms.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::attributes::{Attributes, Processing};
use super::attribution::ambiguities;
use super::competition::{Automaton, Counts, particles};
use super::components::{Component, Components, Space};
use super::derivation::{ANY_TYPE, EXTENSION, Methods, RESTRICTION, Type, built_in_names};
use super::keys;
use super::simple_types::constrained;
use super::sites::{Surveyor, site};
use super::vocabulary::{XSD_NAMESPACE, lists, of_1_1, parts};
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{
    AttributeName, AttributeNames, Combination, ContentId, Description, Expression, Grammar, Name,
    NameSet, Nil, Notation, Shape, Site, Term, Test, TestId,
};
use crate::schema::languages::gaps::{Gap, Reach};
use crate::schema::languages::globals::{Defined, Global, Schema, by_name};
use crate::xml::parser::XSI_NAMESPACE;

#[derive(Clone, Copy)]
enum Content {
    Empty,
    Simple,
    Elements { model: Term, is_mixed: bool },
}

/// What holds of an element's content beyond its type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Constraint {
    None,
    /// By this declaration, as is the next.
    Default(Component),
    Fixed(Component),
    Nil,
}

/// An `any` in a content model.
#[derive(Clone, Copy)]
struct Wildcard {
    names: TestId,
    processing: Processing,
}

/// A constraint, and the declaration if it has keys.
type Declared = (Constraint, Option<Component>);

/// The values of `xsi:type` that give an element one content.
type Variants = Rc<[(NameSet, ContentId)]>;

struct Translator<'a> {
    components: &'a Components,
    grammar: &'a mut Grammar,
    budget: &'a Budget,
    attributes: Attributes<'a>,
    globals: OrderedMap<Component, Name>,
    /// For a head, the elements that may replace it.
    substitutes: FxHashMap<Component, Vec<Component>>,
    /// For a type, the named types that derive from it, and how.
    descendants: FxHashMap<Type, Vec<(Name, Type, Methods)>>,
    variants: FxHashMap<(Type, Methods, Declared), Variants>,
    keys: keys::Declared,
    /// `xsi:nil`, which any element may have as far as its attribute rule goes.
    nil: Shape,
    /// Declarations and groups. `None` while a group is being translated.
    terms: FxHashMap<Component, Option<Term>>,
    wildcards: FxHashMap<(TestId, bool), Term>,
    /// What each `any` says, by its term.
    wildcard_particles: FxHashMap<Term, Wildcard>,
    notes: Vec<String>,
    gaps: Vec<Gap>,
    contents: FxHashMap<Type, Content>,
    /// Complex types' contents are defined last, so that recursive types need no recursion.
    content_ids: OrderedMap<(Type, Declared), ContentId>,
    locals: Vec<Global>,
    global_sites: Vec<(String, Site)>,
    definitions: OrderedMap<String, Vec<(String, Defined)>>,
}

/// With the schema comes the term of each further declaration. A fault in one of those matters only where it is used.
pub(super) fn translate(
    components: &Components,
    further: &[Component],
    grammar: &mut Grammar,
    budget: &Budget,
) -> Result<(Schema, Vec<Result<Term>>)> {
    let checks_values = grammar.checks_values;
    let nil = Shape::attribute(
        AttributeNames::One(AttributeName::new(XSI_NAMESPACE, "nil")),
        Datatype::named("boolean"),
        None,
    );
    let mut translator = Translator {
        components,
        nil: nil.repeated(0, Some(1), grammar),
        keys: if checks_values && components.has_identity {
            keys::read(components)?
        } else {
            keys::Declared::default()
        },
        grammar,
        budget,
        attributes: Attributes::new(components, !checks_values, budget),
        globals: OrderedMap::default(),
        substitutes: FxHashMap::default(),
        descendants: FxHashMap::default(),
        variants: FxHashMap::default(),
        terms: FxHashMap::default(),
        wildcards: FxHashMap::default(),
        wildcard_particles: FxHashMap::default(),
        notes: components.notes.clone(),
        gaps: components.gaps(),
        contents: FxHashMap::default(),
        content_ids: OrderedMap::default(),
        locals: Vec::new(),
        global_sites: Vec::new(),
        definitions: OrderedMap::default(),
    };
    translator.index()?;
    let own = components
        .roots()
        .next()
        .map(|root| components.target_namespace(root));
    let mut globals = Vec::new();
    let mut roots = Vec::new();
    for ((_, namespace, name), &place) in components
        .named
        .iter()
        .filter(|(key, _)| key.0 == Space::Element)
    {
        roots.push(translator.declaration(place)?);
        // An abstract element is of use only through those that replace it.
        let term = if components.is_set(place, "abstract") {
            translator.with_substitutes(place)?
        } else {
            roots[roots.len() - 1]
        };
        globals.push(Global {
            namespace: Some(namespace.clone()),
            name: name.clone(),
            term,
            is_own: Some(namespace.as_str()) == own,
        });
    }
    let any_name = translator.grammar.alphabet.test(Test::Any);
    let self_typed = translator.undeclared(any_name, false)?;
    for root in components.roots() {
        translator.check_references(root)?;
    }
    translator.attributes.globals(translator.grammar)?;
    translator.list_types()?;
    let further = further
        .iter()
        .map(|&place| translator.declaration(place))
        .collect();
    let mut defined = 0;
    while let Some((&(of, (constraint, _)), &id)) = translator.content_ids.get_index(defined) {
        let shape = translator.shape(of, constraint)?;
        translator
            .grammar
            .define_shape(id, shape, Notation::XmlSchema)?;
        defined += 1;
    }
    translator.note_sites()?;
    let Translator {
        locals,
        definitions,
        mut notes,
        gaps,
        global_sites,
        ..
    } = translator;
    let ambiguities = ambiguities(components, budget)?;
    if let [first, others @ ..] = &ambiguities[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!("; so do {} more types", others.len())
        };
        notes.push(format!("{}: {}{more}", first.location, first.in_words()));
    }
    let schema = Schema {
        locals: by_name(locals),
        global_sites,
        definitions,
        globals: by_name(globals),
        roots: Vec::new(),
        start: grammar.choice(roots),
        self_typed,
        is_dtd: false,
        notes,
        gaps,
        ambiguities,
        has_typed_identity: components.has_identity,
    };
    Ok((schema, further))
}

impl Translator<'_> {
    fn index(&mut self) -> Result<()> {
        let components = self.components;
        let mut types: Vec<(Name, Type)> = built_in_names()
            .map(|name| {
                (
                    self.grammar.alphabet.name(XSD_NAMESPACE, name),
                    Type::BuiltIn(name),
                )
            })
            .collect();
        for ((space, namespace, name), &place) in &components.named {
            self.budget.stop.check()?;
            let name = self.grammar.alphabet.name(namespace, name);
            if *space == Space::Type {
                types.push((name, Type::Defined(place)));
            } else if *space == Space::Element {
                self.globals.insert(place, name);
                for head in components.heads(place)? {
                    if components.may_substitute(place, head)? {
                        self.substitutes.entry(head).or_default().push(place);
                    }
                }
            }
        }
        let mut entries = 0;
        for (name, named) in types {
            self.budget.stop.check()?;
            for ancestor in components.ancestry(named)? {
                entries += 1;
                self.descendants.entry(ancestor.base).or_default().push((
                    name,
                    named,
                    ancestor.methods,
                ));
            }
            self.budget.check_states(entries)?;
        }
        Ok(())
    }

    /// Notes where each complex type stands, and each global element, if the grammar keeps that.
    fn note_sites(&mut self) -> Result<()> {
        let components = self.components;
        let Some(kept) = &mut self.grammar.sites else {
            return Ok(());
        };
        let mut surveyor = Surveyor {
            components,
            budget: self.budget,
            known: FxHashMap::default(),
        };
        for (&(of, _), &content) in &self.content_ids {
            if let Some(definition) = components.complex(of) {
                kept.extend(surveyor.of(definition)?.map(|sites| (content, sites)));
            }
        }
        for (&place, &name) in &self.globals {
            self.global_sites.push((
                self.grammar.alphabet.text(name.local).to_owned(),
                site(components, place, place),
            ));
        }
        Ok(())
    }

    /// Finds broken references also in what no element uses.
    fn check_references(&mut self, place: Component) -> Result<()> {
        self.budget.descend()?;
        let components = self.components;
        let element = self.components.at(place);
        for attribute in ["type", "base", "itemType", "memberTypes", "ref"] {
            for reference in element
                .attribute(attribute)
                .unwrap_or_default()
                .split_ascii_whitespace()
            {
                match Space::of(element.name()) {
                    _ if components.is_unavailable(components.resolve(place, reference)?.0) => {}
                    Some(space) if attribute == "ref" => {
                        components.find(space, place, reference)?;
                    }
                    _ => {
                        components.named_type(place, reference)?;
                    }
                }
            }
        }
        match element.name() {
            "complexType" => _ = self.content_id(Type::Defined(place), (Constraint::None, None)),
            "simpleType" => {
                _ = self
                    .attributes
                    .simple_types
                    .datatype(Type::Defined(place))?
            }
            "group" if element.attribute("name").is_some() => drop(self.group(place)?),
            _ => {}
        }
        for part in parts(element) {
            self.check_references(place.to(part))?;
        }
        Ok(())
    }

    fn list_types(&mut self) -> Result<()> {
        for ((_, namespace, name), &place) in self
            .components
            .named
            .iter()
            .filter(|(key, _)| key.0 == Space::Type)
        {
            let of = Type::Defined(place);
            let defined = match self.components.complex(of) {
                Some(_) => Defined::Content(self.content_id(of, (Constraint::None, None))),
                None => {
                    let text = self.grammar.optional(Term::TEXT);
                    Defined::Shape(self.value(of, Constraint::None, text)?)
                }
            };
            self.definitions
                .entry(name.clone())
                .or_default()
                .push((namespace.clone(), defined));
        }
        Ok(())
    }

    fn with_substitutes(&mut self, head: Component) -> Result<Term> {
        let members = [head]
            .into_iter()
            .chain(self.substitutes.get(&head).cloned().unwrap_or_default());
        let terms = members
            .map(|member| self.declaration(member))
            .collect::<Result<_>>()?;
        Ok(self.grammar.choice(terms))
    }

    fn declaration(&mut self, place: Component) -> Result<Term> {
        if let Some(&Some(term)) = self.terms.get(&place) {
            return Ok(term);
        }
        let components = self.components;
        let element = self.components.at(place);
        let form = element
            .attribute("form")
            .map(str::trim)
            .or_else(|| components.schema_attribute(place, "elementFormDefault"));
        let is_qualified = self.globals.contains_key(&place) || form == Some("qualified");
        let name = self.grammar.alphabet.name(
            if is_qualified {
                components.target_namespace(place)
            } else {
                ""
            },
            element.required("name")?,
        );
        let names = self.grammar.alphabet.test(Test::Name(name));
        let is_nillable = components.is_set(place, "nillable");
        let constraint = match (element.attribute("fixed"), element.attribute("default")) {
            (Some(_), _) => Constraint::Fixed(place),
            (None, Some(_)) => Constraint::Default(place),
            (None, None) => Constraint::None,
        };

        let declared = components.type_of(place)?;
        if constraint != Constraint::None && self.grammar.checks_values {
            constrained(&self.attributes.simple_types.datatype(declared)?, element)?;
        }
        let keyed = self.keys.contains_key(&place).then_some(place);
        let blocked = components.blocked(place) | components.blocked_by_type(declared);
        let mut forms = vec![(
            constraint,
            if is_nillable {
                Nil::NotTrue
            } else {
                Nil::Absent
            },
        )];
        if is_nillable && !matches!(constraint, Constraint::Fixed(_)) {
            forms.push((Constraint::Nil, Nil::True));
        }
        let mut options = Vec::new();
        if !components.is_set(place, "abstract") {
            for (constraint, nil) in forms {
                for &(types, content) in &*self.variants(declared, blocked, (constraint, keyed))? {
                    self.budget.tick()?;
                    options.push(
                        self.grammar
                            .element(Test::Instance { names, types, nil }, content),
                    );
                }
            }
        }
        let term = self.grammar.choice(options);
        if !self.globals.contains_key(&place) {
            let text = |atom| self.grammar.alphabet.text(atom).to_owned();
            self.locals.push(Global {
                namespace: Some(text(name.namespace)),
                name: text(name.local),
                term,
                is_own: false,
            });
        }
        self.terms.insert(place, Some(term));
        Ok(term)
    }

    fn variants(
        &mut self,
        declared: Type,
        blocked: Methods,
        constraint: Declared,
    ) -> Result<Variants> {
        if let Some(variants) = self.variants.get(&(declared, blocked, constraint)) {
            return Ok(variants.clone());
        }
        let choices = [(None, declared)]
            .into_iter()
            .chain(self.stand_ins(declared, blocked)?);
        let variants = self.grouped_by_content(choices.collect(), constraint)?;
        Ok(self
            .variants
            .entry((declared, blocked, constraint))
            .or_insert(variants)
            .clone())
    }

    /// The types that `xsi:type` may name in place of `declared`.
    fn stand_ins(&self, declared: Type, blocked: Methods) -> Result<Vec<(Option<Name>, Type)>> {
        let mut found = Vec::new();
        for base in self.components.with_members(declared)? {
            // A union's member counts as a restriction of it.
            let to_base = if base == declared { 0 } else { RESTRICTION };
            let descendants = self.descendants.get(&base).into_iter().flatten();
            let allowed =
                descendants.filter(|&&(_, _, methods)| (methods | to_base) & blocked == 0);
            found.extend(allowed.map(|&(name, derived, _)| (Some(name), derived)));
        }
        Ok(found)
    }

    fn grouped_by_content(
        &mut self,
        choices: Vec<(Option<Name>, Type)>,
        constraint: Declared,
    ) -> Result<Variants> {
        let mut groups: OrderedMap<ContentId, Vec<Option<Name>>> = OrderedMap::default();
        // All simple types read alike, so they share one content.
        let simple = self.grammar.declare_content();
        let mut simple_values = FxHashMap::default();
        for (name, of) in choices {
            let content = match self.components.complex(of) {
                Some(place) if self.components.is_set(place, "abstract") => continue,
                None if of != ANY_TYPE => {
                    simple_values.insert(name, self.shape(of, constraint.0)?);
                    simple
                }
                _ => self.content_id(of, constraint),
            };
            groups.entry(content).or_default().push(name);
        }
        let text = self.content_term(Type::BuiltIn("string"), constraint.0)?;
        self.attach_keys(simple, constraint);
        self.grammar.define_content(simple, text);
        self.grammar
            .describe(simple, Description::ByType(simple_values).into());
        Ok(groups
            .into_iter()
            .map(|(content, names)| (self.grammar.alphabet.name_set(names), content))
            .collect())
    }

    /// For a complex type.
    fn content_id(&mut self, of: Type, declared: Declared) -> ContentId {
        let content = *self
            .content_ids
            .entry((of, declared))
            .or_insert_with(|| self.grammar.declare_content());
        self.attach_keys(content, declared);
        content
    }

    fn attach_keys(&mut self, content: ContentId, (_, declaration): Declared) {
        if let Some(declaration) = declaration {
            self.grammar
                .keys
                .insert(content, self.keys[&declaration].clone());
        }
    }

    /// A type that `xsi:type` names may not allow the declaration's value.
    fn value(&mut self, of: Type, constraint: Constraint, structure: Term) -> Result<Shape> {
        let datatype = self.attributes.simple_types.datatype(of)?;
        let (datatype, default) = match constraint {
            Constraint::Fixed(place) => constrained(&datatype, self.components.at(place))
                .unwrap_or((Datatype::nothing(), None)),
            Constraint::Default(place) => match constrained(&datatype, self.components.at(place)) {
                Err(_) => (datatype.except(Datatype::any().among([""])), None),
                Ok(constrained) => constrained,
            },
            Constraint::Nil => (Datatype::any(), None),
            Constraint::None => (datatype, None),
        };
        Ok(Shape::value(datatype, default, structure))
    }

    fn shape(&mut self, of: Type, constraint: Constraint) -> Result<Shape> {
        let term = self.content_term(of, constraint)?;
        let is_value = match (self.content(of)?, constraint) {
            (Content::Simple, _) => true,
            (Content::Elements { is_mixed, .. }, Constraint::Fixed(_)) => {
                is_mixed && term != Term::NOTHING
            }
            _ => false,
        };
        let mut parts = self.attributes.shapes(of, self.grammar)?;
        parts.push(self.nil.clone());
        parts.push(if is_value {
            self.value(of, constraint, term)?
        } else {
            Shape::content(term)
        });
        Ok(Shape::combined(Combination::Sequence, parts, self.grammar))
    }

    /// An element with no children at all takes its default or fixed value as text, which its type must
    /// then allow. A fixed value also leaves no room for child elements (cvc-elt.5).
    fn content_term(&mut self, of: Type, constraint: Constraint) -> Result<Term> {
        let mut content = self.content(of)?;
        if let (Content::Elements { model, .. }, Some(definition)) =
            (&mut content, self.components.complex(of))
        {
            *model = self.with_declarations_first(*model, definition)?;
        }
        let grammar = &mut self.grammar;
        Ok(match (content, constraint) {
            (_, Constraint::Nil) => grammar.term(Expression::Void {
                allows_comments: true,
            }),
            (Content::Simple, _) => grammar.optional(Term::TEXT),
            (Content::Empty, Constraint::None) => grammar.term(Expression::Void {
                allows_comments: true,
            }),
            (Content::Empty, _) => Term::NOTHING,
            (Content::Elements { model, .. }, Constraint::Fixed(_))
                if !grammar.is_nullable(model) =>
            {
                Term::NOTHING
            }
            (Content::Elements { is_mixed: true, .. }, Constraint::Fixed(_)) => {
                grammar.optional(Term::TEXT)
            }
            (
                Content::Elements {
                    model,
                    is_mixed: true,
                },
                _,
            ) => grammar.mixed(model),
            (Content::Elements { .. }, Constraint::Fixed(_)) => {
                grammar.term(Expression::NotEmpty {
                    filled: Term::NOTHING,
                    after_space: Term::EMPTY,
                })
            }
            (Content::Elements { model, .. }, Constraint::Default(_))
                if grammar.is_nullable(model) =>
            {
                let filled = grammar.without_empty(model);
                grammar.term(Expression::NotEmpty {
                    filled,
                    after_space: model,
                })
            }
            (Content::Elements { model, .. }, _) => model,
        })
    }

    fn content(&mut self, of: Type) -> Result<Content> {
        if let Some(&content) = self.contents.get(&of) {
            return Ok(content);
        }
        self.budget.descend()?;
        let content = match self.components.complex(of) {
            Some(definition) => self.complex_content(definition)?,
            None if of == ANY_TYPE => {
                let any_name = self.grammar.alphabet.test(Test::Any);
                let child = self.assessed(any_name, true)?;
                Content::Elements {
                    model: self.grammar.any_number(child),
                    is_mixed: true,
                }
            }
            None => Content::Simple,
        };
        Ok(*self.contents.entry(of).or_insert(content))
    }

    fn complex_content(&mut self, definition: Component) -> Result<Content> {
        let components = self.components;
        let wrapper = parts(components.at(definition))
            .find(|part| matches!(part.name(), "simpleContent" | "complexContent"));
        if wrapper.is_some_and(|wrapper| wrapper.name() == "simpleContent") {
            return Ok(Content::Simple);
        }
        let says_mixed = wrapper
            .filter(|wrapper| wrapper.attribute("mixed").is_some())
            .map_or(definition, |wrapper| definition.to(wrapper));
        let is_mixed = components.is_set(says_mixed, "mixed");
        let holder = components.derivation(definition)?.unwrap_or(definition);
        let particle = parts(components.at(holder))
            .find(|part| lists("group all choice sequence", part.name()));
        let model = particle.map_or(Ok(Term::EMPTY), |particle| {
            self.particle(definition.to(particle))
        })?;
        let is_empty = match particle {
            Some(particle) if self.occurrences(definition.to(particle))?.1 != Some(0) => {
                model == Term::EMPTY
                    && particle.name() != "group"
                    && parts(particle).next().is_none()
            }
            _ => true,
        };

        let own = if is_empty && !is_mixed {
            Content::Empty
        } else {
            Content::Elements { model, is_mixed }
        };
        let ancestry = components.ancestry(Type::Defined(definition))?;
        let Some(base) = ancestry
            .get(1)
            .filter(|ancestor| ancestor.methods == EXTENSION)
        else {
            return Ok(own);
        };
        match (self.content(base.base)?, own) {
            (only, Content::Empty) | (Content::Empty, only) => Ok(only),
            (
                Content::Elements {
                    model: inherited, ..
                },
                _,
            ) => Ok(Content::Elements {
                model: self.grammar.then(inherited, model),
                is_mixed,
            }),
            _ => Err(components
                .at(holder)
                .error("a type with simple content cannot be extended with elements")),
        }
    }

    fn particle(&mut self, place: Component) -> Result<Term> {
        self.budget.descend()?;
        let components = self.components;
        let element = self.components.at(place);
        let (min, max) = self.occurrences(place)?;
        let term = match (element.name(), element.attribute("ref").map(str::trim)) {
            (name, Some(_)) if element.attribute("name").is_some() => {
                return Err(element.error(format!("`{name}` has `name` or `ref`, not both")));
            }
            ("element", Some(reference)) => {
                let head = components.find(Space::Element, place, reference)?;
                let term = self.with_substitutes(head)?;
                self.or_dead_end(term, head)?
            }
            ("element", None) => {
                let term = self.declaration(place)?;
                self.or_dead_end(term, place)?
            }
            ("group", _) => {
                self.group(components.find(Space::Group, place, element.required("ref")?)?)?
            }
            ("any", _) => self.wildcard(place)?,
            (compositor, _) => {
                let mut terms = Vec::new();
                for part in parts(element) {
                    let (_, most) = self.occurrences(place.to(part))?;
                    if compositor == "all" && most.is_none_or(|most| most > 1) {
                        return Err(of_1_1(part, "`maxOccurs` above 1 in `all`"));
                    }
                    // With maxOccurs="0" a particle is not there at all, not even as an empty alternative.
                    let term = self.particle(place.to(part))?;
                    if most != Some(0) {
                        terms.push(term);
                    }
                }
                match compositor {
                    "all" if max != Some(1) && max != Some(0) => {
                        return Err(element.error("`all` cannot be repeated"));
                    }
                    "all" => self.grammar.interleave(terms),
                    "choice" => self.grammar.choice(terms),
                    _ => self.grammar.sequence(&terms),
                }
            }
        };
        Ok(self.grammar.repeat(term, min, max))
    }

    /// The term of a declaration, or one that takes no tag if it has none because it or its type is abstract.
    fn or_dead_end(&mut self, term: Term, declaration: Component) -> Result<Term> {
        if term != Term::NOTHING || !self.grammar.keeps_dead_ends {
            return Ok(term);
        }
        let alphabet = &mut self.grammar.alphabet;
        let name = alphabet.name(
            self.components.target_namespace(declaration),
            self.components.at(declaration).required("name")?,
        );
        let test = Test::Instance {
            names: alphabet.test(Test::Name(name)),
            types: alphabet.name_set(Vec::new()),
            nil: Nil::Absent,
        };
        let content = self.grammar.declare_content();
        Ok(self.grammar.element(test, content))
    }

    fn occurrences(&self, place: Component) -> Result<(u64, Option<u64>)> {
        let element = self.components.at(place);
        let count = |attribute: &str| -> Result<u64> {
            let written = element.attribute(attribute).map_or("1", str::trim);
            let digits = written.strip_prefix('+').unwrap_or(written);
            if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(element.error(format!(
                    "`{attribute}` is `{written}`, which is not a count"
                )));
            }
            let count = digits.parse().unwrap_or(u64::MAX);
            self.budget
                .check_repetition(count)
                .map(|()| count)
                .map_err(|error| error.at(element.location()))
        };
        let is_unbounded = element.attribute("maxOccurs").map(str::trim) == Some("unbounded");
        match (
            count("minOccurs")?,
            (!is_unbounded).then(|| count("maxOccurs")).transpose()?,
        ) {
            (min, Some(max)) if max < min => {
                Err(element.error(format!("`minOccurs`, {min}, is above `maxOccurs`, {max}")))
            }
            bounds => Ok(bounds),
        }
    }

    fn group(&mut self, definition: Component) -> Result<Term> {
        let element = self.components.at(definition);
        match self.terms.get(&definition) {
            Some(Some(term)) => return Ok(*term),
            Some(None) => {
                return Err(element.error("this group contains itself outside an element"));
            }
            None => self.terms.insert(definition, None),
        };
        let compositor = parts(element)
            .next()
            .ok_or_else(|| element.error("a group needs `sequence`, `choice` or `all`"))?;
        let term = self.particle(definition.to(compositor))?;
        self.terms.insert(definition, Some(term));
        Ok(term)
    }

    fn wildcard(&mut self, place: Component) -> Result<Term> {
        let element = self.components.at(place);
        let target = self.components.target_namespace(place);
        let alphabet = &mut self.grammar.alphabet;
        let constraint = element.attribute("namespace").map_or("##any", str::trim);
        let listed = if constraint == "##other" {
            "##targetNamespace ##local"
        } else {
            constraint
        };
        let mut namespaces = Vec::new();
        if constraint != "##any" {
            for word in listed.split_ascii_whitespace() {
                let namespace = match word {
                    "##targetNamespace" => target,
                    "##local" => "",
                    _ if word.starts_with("##") => {
                        return Err(element
                            .error(format!("`{word}` cannot stand in this list of namespaces")));
                    }
                    _ => word,
                };
                let namespace = alphabet.atom(namespace);
                namespaces.push(alphabet.test(Test::Namespace(namespace)));
            }
        }
        let any = alphabet.test(Test::Any);
        let listed = alphabet.any_of(&namespaces);
        let names = match constraint {
            "##any" => any,
            "##other" => alphabet.test(Test::Except(any, listed)),
            _ => listed,
        };
        let wildcard = Wildcard {
            names,
            processing: Processing::of(element),
        };
        let term = self.wildcard_term(wildcard)?;
        self.wildcard_particles.insert(term, wildcard);
        Ok(term)
    }

    fn wildcard_term(&mut self, Wildcard { names, processing }: Wildcard) -> Result<Term> {
        if processing == Processing::Skip {
            let anything = self.grammar.any_content(true);
            return Ok(self.grammar.term(Expression::Element(names, anything)));
        }
        self.assessed(names, processing == Processing::Lax)
    }

    /// The model of a complex type, in which no wildcard takes an element that a declaration can take instead.
    fn with_declarations_first(&mut self, model: Term, definition: Component) -> Result<Term> {
        if self.wildcard_particles.is_empty() {
            return Ok(model);
        }
        let all = particles(
            model,
            &|term| self.wildcard_particles.contains_key(&term),
            self.grammar,
        );
        if !self.has_competition(&all) {
            return Ok(model);
        }
        if let Some(sketch) = self.automaton(model, Counts::Shortened)
            && !sketch
                .states
                .iter()
                .any(|state| self.has_competition(&state.particles()))
        {
            return Ok(model);
        }
        let Some(mut automaton) = self.automaton(model, Counts::Exact) else {
            let note = format!(
                "{}: this content model is too large to let its declarations win over its wildcard, so an element that fits the wildcard is not held to its declaration",
                self.components.at(definition).location()
            );
            if !self.notes.contains(&note) {
                let contested: Vec<Name> = all
                    .iter()
                    .flat_map(|&particle| self.competitors(particle, &all))
                    .flatten()
                    .collect();
                let alphabet = &self.grammar.alphabet;
                self.gaps.extend(contested.into_iter().map(|name| Gap {
                    namespace: alphabet.text(name.namespace).to_owned(),
                    local: Some(alphabet.text(name.local).to_owned()),
                    reach: Reach {
                        passes_elements: true,
                        ..Reach::default()
                    },
                    reason: note.clone(),
                }));
                self.notes.push(note);
            }
            return Ok(model);
        };
        for state in &mut automaton.states {
            self.budget.tick()?;
            let next = state.particles();
            for (particle, _) in &mut state.steps {
                *particle = self.without_competitors(*particle, &next)?;
            }
        }
        self.grammar.outdates_format_2 = true;
        Ok(automaton.into_term(self.grammar))
    }

    fn automaton(&self, model: Term, counts: Counts) -> Option<Automaton> {
        Automaton::of(
            model,
            counts,
            &|term| self.wildcard_particles.contains_key(&term),
            self.grammar,
        )
    }

    fn has_competition(&mut self, particles: &[Term]) -> bool {
        particles
            .iter()
            .any(|&particle| !self.competitors(particle, particles).is_empty())
    }

    /// The names of the declarations among `others` that `particle` admits too, if it is a wildcard.
    fn competitors(&mut self, particle: Term, others: &[Term]) -> Vec<Option<Name>> {
        let Some(&Wildcard { names, .. }) = self.wildcard_particles.get(&particle) else {
            return Vec::new();
        };
        let mut competitors = Vec::new();
        for &other in others {
            if let Expression::Element(test, _) = *self.grammar.expression(other)
                && let Test::Instance {
                    names: declared, ..
                } = self.grammar.alphabet.test_of(test)
                && let Test::Name(name) = self.grammar.alphabet.test_of(declared)
                && self.grammar.alphabet.admits(names, name)
            {
                competitors.push(Some(name));
            }
        }
        competitors
    }

    fn without_competitors(&mut self, particle: Term, others: &[Term]) -> Result<Term> {
        let competitors = self.competitors(particle, others);
        if competitors.is_empty() {
            return Ok(particle);
        }
        let wildcard = self.wildcard_particles[&particle];
        let alphabet = &mut self.grammar.alphabet;
        let competitors = alphabet.name_set(competitors);
        let competitors = alphabet.test(Test::Among(competitors));
        let names = alphabet.test(Test::Except(wildcard.names, competitors));
        self.wildcard_term(Wildcard { names, ..wildcard })
    }
    /// An element that passes `names` and is valid by its global declaration, if it has one.
    fn assessed(&mut self, names: TestId, is_lax: bool) -> Result<Term> {
        if let Some(&term) = self.wildcards.get(&(names, is_lax)) {
            return Ok(term);
        }
        let mut options = vec![self.undeclared(names, is_lax)?];
        for (place, name) in self.globals.clone() {
            if self.grammar.alphabet.admits(names, name) {
                options.push(self.declaration(place)?);
            }
        }
        Ok(*self
            .wildcards
            .entry((names, is_lax))
            .or_insert(self.grammar.choice(options)))
    }

    /// An element without a declaration: valid by its `xsi:type`, or if `is_lax` by its children.
    fn undeclared(&mut self, names: TestId, is_lax: bool) -> Result<Term> {
        let alphabet = &mut self.grammar.alphabet;
        let declared = alphabet.name_set(self.globals.values().copied().map(Some).collect());
        let declared = alphabet.test(Test::Among(declared));
        let names = alphabet.test(Test::Except(names, declared));
        let variants = if is_lax {
            self.variants(ANY_TYPE, 0, (Constraint::None, None))?
        } else {
            self.grouped_by_content(self.stand_ins(ANY_TYPE, 0)?, (Constraint::None, None))?
        };
        let options = variants
            .iter()
            .map(|&(types, content)| {
                self.grammar.element(
                    Test::Instance {
                        names,
                        types,
                        nil: Nil::Ignored,
                    },
                    content,
                )
            })
            .collect();
        Ok(self.grammar.choice(options))
    }
}
