//! From a game file and a document's setting to the rules of the game.
//!
//! The steps come in a fixed order, since each needs all of the one before it:
//!
//! 1. `call_nodes.rs` tells the alphabet which elements call which service.
//! 2. `targets.rs` and this file translate every language into one grammar.
//!    The entries of each list are then made into one language, in which the steps of `select` get their meaning.
//! 3. With all declarations known, each promise is turned into the tags that Romeo can write, since a tag's label says
//!    which declarations of the *other* languages it breaks.
//! 4. The replies are copied for each place where they mean something else, and Juliet's restraints are applied.

use std::sync::Arc;

use super::compiled::{Rules, Service, Target};
use super::contracts::Contracts;
use super::languages::{Languages, Role};
use super::lists::{Entries, entries_of};
use super::setting::Setting;
use super::{required, selecting};
use crate::base::error::{Cause, Error, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::game::automata::{Nfa, RuledOut};
use crate::game::narrowing::{Silence, with_provisos};
use crate::game::spec::file::{self, Mode, Uncalled};
use crate::game::spec::{Checks, Definition};
use crate::game::tags::Prefixes;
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

    grammar.sites = definition.file.keeps_sites.then(Default::default);

    let mut languages = Languages::new(grammar, definition, resolver, budget);
    contracts.translate(&mut languages, resolver, budget)?;
    let mut targets = targets::translate(definition, setting, &mut languages, resolver, budget)?;
    if let Some(judge) = &definition.file.judge {
        targets = targets::of_list(judge, Role::Accepts, None, &mut languages)?;
    }
    let mut services = Vec::new();
    let mut lists = Vec::new();
    for (index, (name, written)) in definition.file.services.iter().enumerate() {
        let id = ServiceId::new(index);
        let own = Lists::of(id, name, written, &contracts, &mut languages)?;
        services.push(service(
            id,
            name,
            written,
            &own,
            setting,
            &contracts,
            &mut languages.grammar,
        ));
        lists.push(own);
    }
    languages.finish()?;
    let provisos = std::mem::take(&mut targets.provisos);
    let last_named = targets.terms.len().saturating_sub(1);
    let mut target = target(targets, &mut languages);

    let mut nfa = Nfa::new(languages.grammar, Listing::default());
    if !provisos.is_empty() {
        let any = target.languages[last_named];
        target.languages[last_named] =
            with_provisos(any, &provisos, Silence::AnyAttributes, &mut nfa, budget)?;
    }
    for (service, lists) in services.iter_mut().zip(lists) {
        lists.meet_for(service, &mut nfa, budget)?;
        if let Some(path) = &definition.file.services[&service.name].select {
            let outcome = selecting::choose_steps(path, service, &mut nfa, budget);
            outcome.map_err(|error| at_select(error, service, definition))?;
        }
    }
    nfa.listing = listing(&target, &services, setting, &nfa.grammar);
    write_out_replies(&mut services, definition, &mut nfa, budget)?;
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

/// The translated entries of a service's `returns` and `accepts`.
struct Lists {
    returns: Entries,
    accepts: Option<Entries>,
}

impl Lists {
    fn of<'a>(
        id: ServiceId,
        name: &'a str,
        written: &'a file::Service,
        contracts: &Contracts<'_>,
        languages: &mut Languages<'a>,
    ) -> Result<Lists> {
        let mut translate = |language: &'a file::Language, key: &str, role: Role| {
            let mut entries = Entries::default();
            for entry in entries_of(language, &["services", name, key]) {
                let grammar = &mut languages.grammar;
                let is_of_contract = matches!(
                    entry.language,
                    file::Language::LeftOut | file::Language::Contract(_)
                );
                let of_contract = match written.wsdl.as_ref().filter(|_| is_of_contract) {
                    None => None,
                    Some(wsdl) if role == Role::Returns => {
                        Some(contracts.replies(name, wsdl.unwrap, grammar)?)
                    }
                    Some(_) => {
                        let element = grammar.alphabet.triggers.of(id).element;
                        Some(contracts.call_nodes(name, element, grammar)?)
                    }
                };
                languages.add_entry(&entry, role, None, of_contract, &mut entries)?;
            }
            Ok::<Entries, Error>(entries)
        };
        let returns = translate(&written.returns, "returns", Role::Returns)?;
        let by_contract = written.wsdl.as_ref().map(|_| &file::Language::LeftOut);
        let accepts = written.accepts.as_ref().or(by_contract);
        let accepts = accepts.map(|accepts| translate(accepts, "accepts", Role::Accepts));
        Ok(Lists {
            returns,
            accepts: accepts.transpose()?,
        })
    }

    /// Gives a service those of its languages that have several entries.
    fn meet_for(self, service: &mut Service, nfa: &mut Nfa, budget: &Budget) -> Result<()> {
        if self.returns.single().is_none() {
            service.promise = self.returns.meet(Silence::NoAttributes, nfa, budget)?;
            service.returns = service.promise;
        }
        if let Some(accepts) = self.accepts.filter(|accepts| accepts.single().is_none()) {
            service.validator = Some(accepts.meet(Silence::AnyAttributes, nfa, budget)?);
        }
        Ok(())
    }
}

/// A service whose replies are still the promise as it is written. A language with several entries is empty so far.
fn service(
    id: ServiceId,
    name: &str,
    written: &file::Service,
    lists: &Lists,
    setting: &Setting,
    contracts: &Contracts<'_>,
    grammar: &mut Grammar,
) -> Service {
    let so_far = |entries: &Entries| entries.single().unwrap_or(Term::NOTHING);
    let replies = so_far(&lists.returns);
    let validator = lists.accepts.as_ref().map(so_far);
    Service {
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
        selection: None,
        inserts: written.mode == Mode::Insert,
        promise: grammar.for_reading(replies),
        is_dropped: written.uncalled == Uncalled::Drop,
        is_reliable: written.reliable,
        is_wanted: written.wanted,
        cost: written.cost.unwrap_or(1),
        lacks_sample: false,
        validator_start: None,
        ruled_out: RuledOut {
            includes: written.is_xinclude(),
            xsi_type: written.xsi_type == Some(false),
        },
    }
}

/// All that the result must fit: the named targets, and one more that forbids the call nodes of required services.
fn target(targets: Targets, languages: &mut Languages<'_>) -> Target {
    let Targets {
        mut terms,
        faulty_hints,
        ..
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
    listing.prefixes = Prefixes::new(&listing.constraints.dtds, &target.languages, grammar);
    listing.stance = setting.stance;
    listing.may_forbid_types = services.iter().any(|service| service.ruled_out.xsi_type);
    listing
}

/// Turns each promise into the replies that Romeo can give at the root's landing.
///
/// Each step is done for all services before the next. Certificates refer to labels by their numbers, which follow
/// from this order.
fn write_out_replies(
    services: &mut [Service],
    definition: &Definition,
    nfa: &mut Nfa,
    budget: &Budget,
) -> Result<()> {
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
        let landed = nfa.landed(service.returns, Landing::ROOT, service.wrappers(), budget)?;
        let replies = nfa.without(service.ruled_out, landed, budget)?;
        let outcome = service.give(replies, nfa, budget);
        outcome.map_err(|error| at_select(error, service, definition))?;
    }
    Ok(())
}

fn at_select(error: Error, service: &Service, definition: &Definition) -> Error {
    error.at(definition.locate(&["services", &service.name, "select"]))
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
    let why = match definition.file.services[name].returns {
        file::Language::All(_) => {
            "nothing fits all entries of its list, in which an element of a pattern has only the attributes that it names"
        }
        _ => "its language is empty",
    };
    let error = Error::input(format!("`{name}` has no possible reply: {why}"));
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
