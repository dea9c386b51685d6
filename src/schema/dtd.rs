//! A DTD's element declarations as terms.

use std::sync::Arc;

use super::{Global, Schema, by_name};
use crate::grammar::{
    AttributeName, AttributeNames, Combination, Description, Expression, Grammar, Role, Shape, Term, Test,
    Values,
};
use crate::ids::Id;
use crate::xml::dtd::{Attribute, AttributeKind, Content, Dtd, Entity, Particle, Presence};
use crate::xml::syntax::split_name;
use crate::xml::{declaration_name, declared_prefix, unbound_namespace};

pub(super) fn translate(dtd: &Arc<Dtd>, grammar: &mut Grammar) -> Schema {
    // An element that is used but not declared is never valid.
    let mut elements = vec![Term::NOTHING; dtd.names.len()];
    let mut contents = Vec::new();
    let mut globals = Vec::new();
    for &name in dtd.elements.keys() {
        let (spelled, content) = (grammar.alphabet.atom(&dtd.names[name]), grammar.declare_content());
        elements[name.index()] = grammar.element(Test::Spelled(spelled), content);
        contents.push(content);
        grammar.describe(content, Description::Dtd(dtd.clone(), name).into());
        globals.push(Global {
            namespace: None,
            name: dtd.names[name].to_string(),
            term: elements[name.index()],
            is_own: true,
        });
    }
    let start = grammar.choice(elements.clone());

    let mut particles: Vec<Term> = Vec::with_capacity(dtd.particles.len());
    for particle in &dtd.particles {
        let terms_of = |parts: &[usize]| parts.iter().map(|&part| particles[part]).collect::<Vec<Term>>();
        particles.push(match *particle {
            Particle::Name(name) => elements[name.index()],
            Particle::Sequence(ref parts) => grammar.sequence(&terms_of(parts)),
            Particle::Choice(ref parts) => grammar.choice(terms_of(parts)),
            Particle::Repeated { part, optional, repeatable } => {
                grammar.repeat(particles[part], u64::from(!optional), (!repeatable).then_some(1))
            }
        });
    }

    for (model, content) in dtd.elements.values().zip(contents) {
        let term = match model {
            Content::Empty => grammar.term(Expression::Void { allows_remarks: false }),
            Content::Any => mixed(vec![start], grammar),
            Content::Mixed(names) => {
                mixed(names.iter().map(|name| elements[name.index()]).collect(), grammar)
            }
            Content::Children(particle) => grammar.element_content(particles[*particle]),
        };
        grammar.define_content(content, term);
    }
    Schema {
        globals: by_name(globals),
        roots: Vec::new(),
        start,
        self_typed: Term::NOTHING,
        is_dtd: true,
        has_unchecked_rules: !dtd.attributes.is_empty(),
    }
}

fn mixed(mut children: Vec<Term>, grammar: &mut Grammar) -> Term {
    // Adjacent text counts as one, and without a loop the language stays finite.
    if children.is_empty() {
        return grammar.optional(Term::TEXT);
    }
    children.push(Term::TEXT);
    let child = grammar.choice(children);
    grammar.any_number(child)
}

/// An element's attributes, but for namespace declarations, before its content.
pub(crate) fn shape(dtd: &Dtd, element: &str, content: Term, grammar: &mut Grammar) -> Shape {
    let mut parts = Vec::new();
    for attribute in dtd.attributes_of(element).filter(|attribute| declared_prefix(&attribute.name).is_none())
    {
        let (prefix, local) = split_name(&attribute.name);
        let declared =
            dtd.attribute(element, &declaration_name(prefix)).and_then(|found| found.default().ok()?);
        let namespace = match (prefix, declared) {
            ("", _) => String::new(),
            (_, Some(namespace)) => namespace.to_string(),
            _ => grammar
                .alphabet
                .scope
                .namespace_in_document(prefix)
                .map_or_else(|| unbound_namespace(prefix), str::to_owned),
        };
        let names = AttributeNames::Spelled(AttributeName::new(&namespace, local), attribute.name.clone());
        let shape = Shape::attribute(names, values(attribute, dtd).into());
        parts.push(shape.repeated(u64::from(attribute.presence == Presence::Required), Some(1), grammar));
    }
    parts.push(Shape::content(content));
    Shape::combined(Combination::Sequence, parts, grammar)
}

pub(crate) fn values(attribute: &Attribute, dtd: &Dtd) -> Values {
    if let (Presence::Fixed, Ok(Some(value))) = (attribute.presence, attribute.default()) {
        return Values::among(vec![value.to_string()]);
    }
    match &attribute.kind {
        AttributeKind::Cdata => Values::any(),
        AttributeKind::Id => Values::like("name", Role::Id),
        AttributeKind::IdRef => Values::like("name", Role::IdRef),
        AttributeKind::Token => Values::like("name", Role::Plain),
        AttributeKind::Listed(listed) => {
            Values::among(listed.split_whitespace().map(str::to_owned).collect())
        }
        // The reply's own DOCTYPE may declare further entities.
        AttributeKind::Entity => {
            let unparsed = dtd.entities.iter().filter(|(_, entity)| matches!(entity, Entity::Unparsed));
            Values::like(unparsed.map(|(name, _)| &**name).min().unwrap_or("name"), Role::Plain)
        }
    }
}
