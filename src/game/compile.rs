//! From a game file and a document's setting to the rules of the game.

use super::definition::Definition;
use super::file::{Match, Mode};
use super::languages::{Languages, Role};
use super::rules::{Rules, Service};
use super::setting::{OwnSchema, Setting};
use crate::automata::Nfa;
use crate::error::{Error, Result};
use crate::ids::sorted_set;
use crate::limits::Budget;
use crate::schema::Schema;
use crate::schema::alphabet::{Alphabet, Trigger};
use crate::schema::grammar::{Grammar, Term};
use crate::schema::scope::Scope;
use crate::xml::Resolver;

const UNCHECKED_RULES: &str = "attribute rules, datatypes and identity constraints are not checked: only element structure and the presence of text";

pub(super) fn compile(
    definition: &Definition,
    setting: &Setting,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Rules> {
    let file = &definition.file;
    let mut languages =
        Languages::new(Grammar::new(alphabet(definition, setting)?), definition, resolver, budget);
    let doctype_root = setting.doctype_root.as_deref();
    let target = match (&file.target, &setting.own_schema) {
        (Some(target), _) => languages.language(target, &["target"], Role::Target, doctype_root)?,
        (None, Some(own)) => own_target(own, doctype_root, &mut languages)?,
        (None, None) => {
            return Err(Error::input("a game without an XML document needs a `target`")
                .at(definition.locate(&["word"])));
        }
    };
    let mut services = Vec::new();
    for (name, service) in &file.services {
        let mut translate =
            |language, key, role| languages.language(language, &["services", name, key], role, None);
        let replies = translate(&service.returns, "returns", Role::Returns)?;
        services.push(Service {
            name: name.clone(),
            replies,
            validator: service
                .accepts
                .as_ref()
                .map(|accepts| translate(accepts, "accepts", Role::Accepts))
                .transpose()?,
            inserts: service.mode == Mode::Insert,
            promise: languages.grammar.for_reading(replies),
        });
    }
    languages.finish()?;

    let mut notes = languages.notes;
    if languages.schemas.values().chain(&languages.target_schema).any(|schema| schema.has_unchecked_rules) {
        notes.push(UNCHECKED_RULES.to_owned());
    }
    let mut nfa = Nfa::new(languages.grammar);
    if !services.is_empty() {
        nfa.analyse_replies(budget)?;
    }
    if let Some(Service { name, .. }) = services.iter().find(|service| !nfa.is_inhabited(service.replies)) {
        let message = format!("`{name}` has no possible reply: its language is empty");
        return Err(Error::input(message).at(definition.locate(&["services", name, "returns"])));
    }
    Ok(Rules::new(nfa, target, services, notes))
}

fn own_target(own: &OwnSchema, doctype_root: Option<&str>, languages: &mut Languages<'_>) -> Result<Term> {
    let schema = match own {
        OwnSchema::Doctype(dtd) => Schema::of_doctype(dtd, &mut languages.grammar).into(),
        OwnSchema::Files(files) => languages.schema_in(files.clone())?,
    };
    let target = languages.documents_of(&schema, doctype_root);
    languages.target_schema = Some(schema);
    if let OwnSchema::Doctype(dtd) = own
        && let Some(violation) = &dtd.violation
    {
        languages.notes.push(format!("no document is valid by this DTD: {violation}"));
        return Ok(Term::NOTHING);
    }
    Ok(target)
}

fn alphabet(definition: &Definition, setting: &Setting) -> Result<Alphabet> {
    let mut alphabet = Alphabet::default();
    let of_game = definition
        .file
        .namespaces
        .iter()
        .map(|(prefix, namespace)| (prefix.clone(), namespace.clone()))
        .collect();
    alphabet.scope = Scope { of_game, of_root: setting.root_namespaces.clone() };
    let mut first_users = rustc_hash::FxHashMap::default();
    for (name, service) in &definition.file.services {
        let here = |error: Error| error.at(definition.locate(&["services", name, "match"]));
        let trigger = trigger(name, service.matching.as_ref(), &mut alphabet).map_err(here)?;
        if let Some(other) = first_users.insert((trigger.element, trigger.attributes.clone()), name) {
            return Err(here(Error::input(format!("`{other}` and `{name}` have the same call nodes"))));
        }
        alphabet.triggers.push(trigger);
    }
    Ok(alphabet)
}

fn trigger(name: &str, matching: Option<&Match>, alphabet: &mut Alphabet) -> Result<Trigger> {
    let element = alphabet.resolve(matching.map_or(name, |matching| &matching.element))?;
    let mut attributes = Vec::new();
    for (written, value) in matching.iter().flat_map(|matching| &matching.attributes) {
        let (namespace, local) = alphabet.scope.resolve(written)?;
        // The default namespace does not apply to attributes.
        let namespace = if written.contains(':') { namespace } else { "" };
        attributes.push((namespace.to_owned(), local.to_owned(), value.clone()));
    }
    Ok(Trigger { element, attributes: sorted_set(attributes) })
}
