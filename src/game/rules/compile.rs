//! From a game file and a document's setting to the rules of the game.

use std::sync::Arc;

use super::compiled::{Rules, Service, Target};
use super::contracts::Contracts;
use super::languages::{Languages, Role};
use super::own_schema::OwnSchema;
use super::required;
use super::setting::Setting;
use crate::base::error::{Cause, Error, Result};
use crate::base::frontend::Control;
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::base::sorting::{SharedSort, sorted_ids, sorted_set};
use crate::game::automata::{Nfa, RuledOut};
use crate::game::spec::file::{self, Mode, Uncalled, Wanted};
use crate::game::spec::{Checks, Definition};
use crate::game::tags::{ConstraintIndex, Listing, Stance};
use crate::schema::grammar::Expression;
use crate::schema::grammar::{
    Alphabet, AttributeName, Condition, Grammar, Landing, Scope, ServiceId, Term, Trigger,
};
use crate::schema::identity::KeyConstraint;
use crate::schema::languages::wsdl::QualifiedName;
use crate::schema::languages::{FaultyHints, Hint, Schema};
use crate::xml::parser::Resolver;

pub(crate) fn compile(
    definition: &Definition,
    setting: &Setting,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Rules> {
    let file = &definition.file;
    let mut contracts = Contracts::read(definition, resolver, budget)?;
    let mut languages = Languages::new(
        Grammar::new(
            alphabet(definition, &contracts, setting)?,
            setting.checks == Checks::All,
        ),
        definition,
        resolver,
        budget,
    );
    languages.grammar.keeps_dead_ends = file.only_validates();
    contracts.translate(&mut languages, resolver, budget)?;
    let doctype_root = setting.doctype_root.as_deref();
    let (mut targets, faulty_hints) = match (&file.target, &setting.own_schema) {
        (Some(file::Language::Schema { schema, .. }), _) if !file.further_schemas.is_empty() => {
            let paths = [schema]
                .into_iter()
                .chain(&file.further_schemas)
                .map(|identifier| languages.locate(identifier))
                .collect::<Result<_>>()?;
            let schemas = Schema::read_several(paths, &mut languages.grammar, resolver, budget)?;
            languages
                .notes
                .extend(schemas.iter().flat_map(|schema| schema.notes.clone()));
            (
                languages.as_targets(schemas.into_iter().map(Arc::new).collect(), doctype_root),
                Vec::new(),
            )
        }
        (Some(target), _) => {
            let target = languages.language(target, &["target"], Role::Target, doctype_root)?;
            if let Some(schema) = languages.target_schema.clone() {
                languages.note_target(&schema, target);
            }
            (vec![target], Vec::new())
        }
        (None, Some(own)) => own_targets(own, doctype_root, &mut languages, resolver, budget)
            .map_err(|error| resolver.without_outside_words(error))?,
        (None, None) => {
            return Err(
                Error::input("a game without an XML document needs a `target`")
                    .at(definition.locate(&["word"])),
            );
        }
    };
    let mut services = Vec::new();
    for (index, (name, service)) in file.services.iter().enumerate() {
        let replies = match &service.wsdl {
            Some(wsdl) if service.returns.is_left_out() => {
                contracts.replies(name, wsdl.unwrap, &mut languages.grammar)?
            }
            _ => languages.language(
                &service.returns,
                &["services", name, "returns"],
                Role::Returns,
                None,
            )?,
        };
        let validator = match &service.accepts {
            Some(accepts) => Some(languages.language(
                accepts,
                &["services", name, "accepts"],
                Role::Accepts,
                None,
            )?),
            None if service.wsdl.is_some() => {
                let element = languages
                    .grammar
                    .alphabet
                    .triggers
                    .of(ServiceId::new(index))
                    .element;
                Some(contracts.call_nodes(name, element, &mut languages.grammar)?)
            }
            None => None,
        };
        services.push(Service {
            name: name.clone(),
            original: ServiceId::new(index),
            landing: Landing::ROOT,
            ids_fit: setting.ids_fit || service.ids_fit,
            may_clash: false,
            returns: replies,
            replies,
            validator,
            endpoint: contracts
                .operation(name)
                .map(|operation| Arc::new(operation.endpoint.clone())),
            inserts: service.mode == Mode::Insert,
            promise: languages.grammar.for_reading(replies),
            is_dropped: service.uncalled == Uncalled::Drop,
            cost: service.cost.unwrap_or(1),
            lacks_sample: false,
            validator_start: None,
            ruled_out: RuledOut {
                includes: service.is_xinclude(),
                xsi_type: service.xsi_type == Some(false),
            },
        });
    }
    languages.finish()?;
    let without_required = required::forbidding(&targets, &mut languages.grammar);
    targets.extend(without_required);

    let is_xml_schema = languages
        .target_schema
        .as_ref()
        .is_some_and(|schema| schema.self_typed != Term::NOTHING);
    let validators: Vec<Term> = services
        .iter()
        .filter_map(|service| service.validator)
        .collect();
    let mut listing = Listing::default();
    listing.constraints = ConstraintIndex::new(&targets, &validators, &languages.grammar);
    listing.stance = setting.stance;
    listing.may_forbid_types = services.iter().any(|service| service.ruled_out.xsi_type);
    let notes = languages.notes;
    let typed_targets = languages.typed_targets;
    let target_schema = languages.target_schema;
    let gaps = languages.gaps;
    let mut nfa = Nfa::new(languages.grammar, listing);
    if !services.is_empty() {
        nfa.number_labels(budget)?;
    }
    for service in &mut services {
        service.returns =
            nfa.listing
                .written_language(service.returns, &mut nfa.grammar, budget)?;
    }
    let returns: Vec<Term> = services.iter().map(|service| service.returns).collect();
    for &replies in returns.iter() {
        nfa.prepare_replies(replies, budget)?;
    }
    nfa.prepare_landings(&returns, budget)?;
    for service in &mut services {
        let landed = nfa.landed(service.returns, Landing::ROOT, budget)?;
        service.replies = nfa.without(service.ruled_out, landed, budget)?;
    }
    for service in &mut services {
        if nfa.is_inhabited(service.replies) {
            continue;
        }
        // The optimistic game leaves out the values that it has no sample of, which may be all there are.
        if setting.stance == Stance::Optimistic && !nfa.doubts_about([service.returns]).is_empty() {
            service.lacks_sample = true;
            service.replies = Term::EMPTY;
            continue;
        }
        let message = format!(
            "`{}` has no possible reply: its language is empty",
            service.name
        );
        let cause = Cause::EmptyLanguage {
            service: service.name.clone(),
        };
        return Err(Error::input(message).because(cause).at(definition.locate(&[
            "services",
            &service.name,
            "returns",
        ])));
    }
    let target = Target {
        languages: targets,
        without_required,
        keys: keys_in(&typed_targets, &nfa.grammar),
        with_typed_identity: typed_targets,
        schema: target_schema,
        is_xml_schema,
        faulty_hints,
        gaps,
    };
    let mut rules = Rules::new(nfa, target, services, notes, setting);
    rules.restrain();
    for service in 0..returns.len() {
        rules.land_calls_in(rules.services[service].replies, budget)?;
    }
    Ok(rules)
}

/// The identity constraints that these languages can reach.
fn keys_in(languages: &[Term], grammar: &Grammar) -> Vec<Arc<KeyConstraint>> {
    if grammar.keys.is_empty() {
        return Vec::new();
    }
    let declared = |term: Term| match grammar.expression(term) {
        Expression::Element(_, content) => grammar.keys.get(content),
        _ => None,
    };
    let terms = grammar.closure(languages);
    terms
        .into_iter()
        .filter_map(declared)
        .flatten()
        .cloned()
        .collect()
}

/// The languages that the document must be in, and the hints that were left out for a fault.
fn own_targets(
    own: &OwnSchema,
    doctype_root: Option<&str>,
    languages: &mut Languages<'_>,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<(Vec<Term>, FaultyHints)> {
    let mut faulty_hints = Vec::new();
    let schemas: Vec<Arc<Schema>> = match own {
        OwnSchema::Doctype(dtd) => vec![Schema::of_doctype(dtd, &mut languages.grammar).into()],
        OwnSchema::Models(files) => files
            .iter()
            .map(|file| languages.schema_in(file))
            .collect::<Result<_>>()?,
        OwnSchema::Hints(hints) => {
            let (schema, faults) = Schema::hinted(hints, &mut languages.grammar, resolver, budget)?;
            for (namespace, fault) in faults {
                faulty_hints.push((namespace, resolver.without_outside_words(fault)));
            }
            languages.notes.extend(schema.notes.iter().cloned());
            for Hint {
                namespace,
                location,
                ..
            } in hints.iter().filter(|hint| hint.path.is_none())
            {
                languages.notes.push(format!(
                    "the schema location `{location}` for `{namespace}` points nowhere, and is not used; {} or {} may find it", Control::Option("schema_folders"), Control::Option("fetch")
                ));
            }
            for (namespace, fault) in &faulty_hints {
                languages
                    .notes
                    .push(format!("the schema for `{namespace}` is not used: {fault}"));
            }
            vec![schema.into()]
        }
    };
    let mut targets = languages.as_targets(schemas, doctype_root);
    if let OwnSchema::Doctype(dtd) = own
        && let Some(violation) = dtd.first_violation(languages.grammar.checks_values)
    {
        languages
            .notes
            .push(format!("no document is valid by this DTD: {violation}"));
        targets = vec![Term::NOTHING];
    }
    Ok((sorted_ids(targets), faulty_hints))
}

fn alphabet(
    definition: &Definition,
    contracts: &Contracts<'_>,
    setting: &Setting,
) -> Result<Alphabet> {
    let mut alphabet = Alphabet::default();
    let of_game = definition
        .file
        .namespaces
        .iter()
        .map(|(prefix, namespace)| (prefix.clone(), namespace.clone()))
        .collect();
    alphabet.scope = Scope {
        of_game,
        of_root: setting.root_namespaces.clone(),
        defaults: setting.defaults.clone(),
    };
    for (index, (name, service)) in definition.file.services.iter().enumerate() {
        let here = |error: Error| error.at(definition.locate(&["services", name, "match"]));
        let request_element = contracts
            .operation(name)
            .and_then(|operation| operation.request.element.as_ref());
        let mut trigger = trigger(name, service, request_element, &mut alphabet).map_err(here)?;
        trigger.is_required |= setting
            .restraints
            .must_call
            .contains(&ServiceId::new(index));
        if let Err(other) = alphabet.triggers.add(trigger) {
            let other = &definition.file.services.keys()[other.index()];
            return Err(here(Error::input(format!(
                "`{other}` and `{name}` have the same call nodes"
            ))));
        }
    }
    Ok(alphabet)
}

fn trigger(
    name: &str,
    service: &file::Service,
    request_element: Option<&QualifiedName>,
    alphabet: &mut Alphabet,
) -> Result<Trigger> {
    let matching = service.matching.as_ref();
    let element = match (matching, request_element) {
        (Some(matching), _) => alphabet.resolve(&matching.element)?,
        (None, Some(request)) => alphabet.name(&request.namespace, &request.local),
        (None, None) => alphabet.resolve(name)?,
    };
    let mut attributes = Vec::new();
    for (written, value) in matching.iter().flat_map(|matching| &matching.attributes) {
        let (namespace, local) = alphabet.scope.resolve(written)?;
        // The default namespace does not apply to attributes.
        let namespace = if written.contains(':') { namespace } else { "" };
        let condition = match value {
            Wanted::Value(value) => Condition::OneOf(vec![value.clone()]),
            Wanted::OneOf(values) => Condition::OneOf(sorted_set(values.clone())),
            Wanted::Present(_) => Condition::Present,
            Wanted::Glob { glob } => Condition::glob(glob)?,
        };
        attributes.push((AttributeName::new(namespace, local), condition));
    }
    attributes.shared_sort_by(|one, other| one.0.cmp(&other.0));
    if let Some(pair) = attributes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::input(format!(
            "`match` names the attribute {} twice",
            pair[0].0
        )));
    }
    Ok(Trigger {
        element,
        attributes,
        is_required: service.required,
        is_dropped: service.uncalled == Uncalled::Drop,
    })
}
