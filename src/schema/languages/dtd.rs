//! A DTD's element declarations as terms.

use std::sync::Arc;

use super::globals::{Global, Schema, by_name};
use crate::base::ids::Id;
use crate::schema::grammar::{Description, Expression, Grammar, Site, Sites, Term, Test};
use crate::xml::parser::dtd::{Content, Dtd, DtdName, Particle};
use crate::xml::parser::syntax::split_name;

pub(super) fn translate(dtd: &Arc<Dtd>, grammar: &mut Grammar) -> Schema {
    // An element that is used but not declared is never valid.
    let mut elements = vec![Term::NOTHING; dtd.names.len()];
    let mut contents = Vec::new();
    let mut globals = Vec::new();
    for &name in dtd.elements.keys() {
        let spelled = grammar.alphabet.atom(&dtd.names[name]);
        let content = grammar.declare_content();
        elements[name.index()] = grammar.element(Test::Spelled(spelled), content);
        contents.push(content);
        if let (Some(kept), Some(sites)) = (&mut grammar.sites, sites_of(dtd, name)) {
            kept.insert(content, sites.into());
        }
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
        let terms_of = |parts: &[usize]| {
            parts
                .iter()
                .map(|&part| particles[part])
                .collect::<Vec<Term>>()
        };
        particles.push(match *particle {
            Particle::Name(name) => elements[name.index()],
            Particle::Sequence(ref parts) => grammar.sequence(&terms_of(parts)),
            Particle::Choice(ref parts) => grammar.choice(terms_of(parts)),
            Particle::Repeated {
                part,
                optional,
                repeatable,
            } => grammar.repeat(
                particles[part],
                u64::from(!optional),
                (!repeatable).then_some(1),
            ),
        });
    }

    for (model, content) in dtd.elements.values().zip(contents) {
        let term = match model {
            Content::Empty => grammar.term(Expression::Void {
                allows_comments: false,
            }),
            Content::Any => mixed(vec![start], grammar),
            Content::Mixed(names) => mixed(
                names.iter().map(|name| elements[name.index()]).collect(),
                grammar,
            ),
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
        gaps: Vec::new(),
        ambiguities: Vec::new(),
        notes: Vec::new(),
        has_typed_identity: false,
        locals: Default::default(),
        global_sites: Vec::new(),
        definitions: Default::default(),
    }
}

fn sites_of(dtd: &Dtd, element: DtdName) -> Option<Sites> {
    let mut sites = Sites::at(dtd.element_locations.get(&element)?.clone());
    for attribute in dtd.attributes_of(&dtd.names[element]) {
        if let Some(location) = attribute.location.as_deref().cloned() {
            let local = split_name(&attribute.name).1.to_owned();
            let site = Site {
                location,
                named_type: None,
            };
            sites.attributes.entry(local).or_insert(site);
        }
    }
    Some(sites)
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
