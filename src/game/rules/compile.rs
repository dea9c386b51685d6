//! From a game file and a document's setting to the rules of the game.
//!
//! The steps come in a fixed order, since each needs all of the one before it:
//!
//! 1. `call_nodes.rs` tells the alphabet which elements call which service.
//! 2. `targets.rs` and this file translate every language into one grammar.
//! 3. With all declarations known, each promise is turned into the tags that Romeo can write, since a tag's label says
//!    which declarations of the *other* languages it breaks.
//! 4. The replies are copied for each place where they mean something else, and Juliet's restraints are applied.

use std::sync::Arc;

use super::compiled::{Rules, Service, Target};
use super::contracts::Contracts;
use super::languages::{Languages, Role};
use super::required;
use super::setting::Setting;
use crate::base::error::{Cause, Error, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::game::automata::{Nfa, RuledOut};
use crate::game::spec::file::{self, Mode, Uncalled};
use crate::game::spec::{Checks, Definition};
use crate::game::tags::{ConstraintIndex, Listing, Stance};
use crate::schema::grammar::{Expression, Grammar, Landing, ServiceId, Term};
use crate::schema::identity::KeyConstraint;
use crate::xml::parser::Resolver;

use super::call_nodes::alphabet;
use super::targets::{self, Targets};

/// The rules of a game for the documents that have this setting.
pub(crate) fn compile(
    definition: &Definition,
    setting: &Setting,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Rules> {
    let mut contracts = Contracts::read(definition, resolver, budget)?;
    let alphabet = alphabet(definition, &contracts, setting)?;
    let mut grammar = Grammar::new(alphabet, setting.checks == Checks::All);
    grammar.keeps_dead_ends = definition.file.only_validates();

    let mut languages = Languages::new(grammar, definition, resolver, budget);
    contracts.translate(&mut languages, resolver, budget)?;
    let targets = targets::translate(definition, setting, &mut languages, resolver, budget)?;
    let mut services = Vec::new();
    for (index, (name, written)) in definition.file.services.iter().enumerate() {
        services.push(service(
            ServiceId::new(index),
            name,
            written,
            setting,
            &mut contracts,
            &mut languages,
        )?);
    }
    languages.finish()?;
    let target = target(targets, &mut languages);

    let listing = listing(&target, &services, setting, &languages.grammar);
    let mut nfa = Nfa::new(languages.grammar, listing);
    write_out_replies(&mut services, &mut nfa, budget)?;
    for service in &mut services {
        require_a_reply(service, definition, setting, &mut nfa)?;
    }

    let mut rules = Rules::new(nfa, target, services, languages.notes, setting);
    rules.restrain();
    // Landing adds copies of services behind those of the game file, and sees to their replies itself.
    for index in 0..definition.file.services.len() {
        rules.land_calls_in(rules.services[index].replies, budget)?;
    }
    Ok(rules)
}

/// A service with its languages translated. Its replies are still the promise as it is written.
fn service<'a>(
    id: ServiceId,
    name: &'a str,
    written: &'a file::Service,
    setting: &Setting,
    contracts: &mut Contracts<'_>,
    languages: &mut Languages<'a>,
) -> Result<Service> {
    let replies = match &written.wsdl {
        Some(wsdl) if written.returns.is_left_out() => {
            contracts.replies(name, wsdl.unwrap, &mut languages.grammar)?
        }
        _ => languages.language(
            &written.returns,
            &["services", name, "returns"],
            Role::Returns,
            None,
        )?,
    };
    let validator = match &written.accepts {
        Some(accepts) => Some(languages.language(
            accepts,
            &["services", name, "accepts"],
            Role::Accepts,
            None,
        )?),
        None if written.wsdl.is_some() => {
            let element = languages.grammar.alphabet.triggers.of(id).element;
            Some(contracts.call_nodes(name, element, &mut languages.grammar)?)
        }
        None => None,
    };
    Ok(Service {
        name: name.to_owned(),
        original: id,
        landing: Landing::ROOT,
        ids_fit: setting.ids_fit || written.ids_fit,
        may_clash: false,
        returns: replies,
        replies,
        validator,
        endpoint: contracts
            .operation(name)
            .map(|operation| Arc::new(operation.endpoint.clone())),
        inserts: written.mode == Mode::Insert,
        promise: languages.grammar.for_reading(replies),
        is_dropped: written.uncalled == Uncalled::Drop,
        is_reliable: written.reliable,
        cost: written.cost.unwrap_or(1),
        lacks_sample: false,
        validator_start: None,
        ruled_out: RuledOut {
            includes: written.is_xinclude(),
            xsi_type: written.xsi_type == Some(false),
        },
    })
}

/// All that the result must fit: the named targets, and one more that forbids the call nodes of required services.
fn target(targets: Targets, languages: &mut Languages<'_>) -> Target {
    let Targets {
        mut terms,
        faulty_hints,
    } = targets;
    let without_required = required::forbidding(&terms, &mut languages.grammar);
    terms.extend(without_required);
    let schema = languages.target_schema.take();
    Target {
        languages: terms,
        without_required,
        keys: keys_in(&languages.typed_targets, &languages.grammar),
        with_typed_identity: std::mem::take(&mut languages.typed_targets),
        is_xml_schema: schema
            .as_ref()
            .is_some_and(|schema| schema.self_typed != Term::NOTHING),
        schema,
        faulty_hints,
        gaps: std::mem::take(&mut languages.gaps),
    }
}

/// What the listing of Romeo's tags needs to know: every declaration that may judge one of them.
fn listing(target: &Target, services: &[Service], setting: &Setting, grammar: &Grammar) -> Listing {
    let validators = Vec::from_iter(services.iter().filter_map(|service| service.validator));
    let mut listing = Listing::default();
    listing.constraints = ConstraintIndex::new(&target.languages, &validators, grammar);
    listing.stance = setting.stance;
    listing.may_forbid_types = services.iter().any(|service| service.ruled_out.xsi_type);
    listing
}

/// Turns each promise into the replies that Romeo can give at the root's landing.
///
/// Each step is done for all services before the next. Certificates refer to labels by their numbers, which follow
/// from this order.
fn write_out_replies(services: &mut [Service], nfa: &mut Nfa, budget: &Budget) -> Result<()> {
    if !services.is_empty() {
        nfa.number_labels(budget)?;
    }
    for service in &mut *services {
        service.returns =
            nfa.listing
                .written_language(service.returns, &mut nfa.grammar, budget)?;
    }
    let returns = Vec::from_iter(services.iter().map(|service| service.returns));
    for &replies in &returns {
        nfa.prepare_replies(replies, budget)?;
    }
    nfa.prepare_landings(&returns, budget)?;
    for service in services {
        let landed = nfa.landed(service.returns, Landing::ROOT, budget)?;
        service.replies = nfa.without(service.ruled_out, landed, budget)?;
    }
    Ok(())
}

/// Refuses a service that has no reply, since Juliet would win by calling it.
fn require_a_reply(
    service: &mut Service,
    definition: &Definition,
    setting: &Setting,
    nfa: &mut Nfa,
) -> Result<()> {
    if nfa.is_inhabited(service.replies) {
        return Ok(());
    }
    // The optimistic game leaves out the values that it has no sample of, which may be all there are.
    if setting.stance == Stance::Optimistic && !nfa.doubts_about([service.returns]).is_empty() {
        service.lacks_sample = true;
        service.replies = Term::EMPTY;
        return Ok(());
    }
    let name = &service.name;
    let error = Error::input(format!(
        "`{name}` has no possible reply: its language is empty"
    ));
    let cause = Cause::EmptyLanguage {
        service: name.clone(),
    };
    Err(error
        .because(cause)
        .at(definition.locate(&["services", name, "returns"])))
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
