//! The compiled game: its target and its services.

use std::sync::Arc;

use super::caches::Memos;
use super::origins::{Origin, Origins};
use super::restraints::Restraints;
use super::runs::Runs;
use super::setting::Setting;
use crate::base::error::{Error, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::game::automata::{Nfa, RuledOut, State, Subsets};
use crate::game::spec::Failures;
use crate::game::tags::{ConstraintIndex, Constraints};
use crate::schema::grammar::{Label, Landing, ServiceId, Symbol, Term, TestId};
use crate::schema::identity::KeyConstraint;
use crate::schema::languages::wsdl::Endpoint;
use crate::schema::languages::{FaultyHints, Gap, Schema};

/// A service of the game file. One whose replies mind where they land comes again for each landing.
#[derive(Clone)]
pub(crate) struct Service {
    pub name: String,
    /// The service of the game file that this one is, or is a copy of.
    pub original: ServiceId,
    pub landing: Landing,
    /// Its replies as the game file gives them.
    pub returns: Term,
    /// What of them enters the document, as it is at the landing.
    pub replies: Term,
    /// The language of `returns`, in the form that reads a reply.
    pub promise: Term,
    pub selection: Option<Selection>,
    /// The language of the call nodes that it accepts, if the game file restricts them.
    pub validator: Option<Term>,
    /// How it is called, if it has a contract.
    pub endpoint: Option<Arc<Endpoint>>,
    /// The state in which that language starts.
    pub(super) validator_start: Option<State>,
    /// Its reply goes after the call node, and not in place of it.
    pub(super) inserts: bool,
    /// A call node that is not called vanishes.
    pub is_dropped: bool,
    /// Its calls never fail.
    pub(super) is_reliable: bool,
    /// A real play calls it wherever that is safe.
    pub is_wanted: bool,
    /// The price of one call.
    pub cost: u64,
    pub ruled_out: RuledOut,
    /// It promises that the IDs, references and keys in its replies agree with the rest of the document.
    pub ids_fit: bool,
    /// Its replies can hold such values, and it makes no such promise.
    pub may_clash: bool,
    /// In the optimistic game, it has no reply that there is a sample of. `replies` is then a mere placeholder,
    /// and a document that can call the service has no verdict.
    pub lacks_sample: bool,
}

/// The path by which a service takes a part of each reply.
#[derive(Clone)]
pub(crate) struct Selection {
    /// The tests for the names, from the top of the reply. There is at least one.
    pub steps: Arc<[TestId]>,
    /// The part of the promise that they select.
    pub promised_part: Term,
    /// The replies at the service's landing, before the selection.
    pub whole_replies: Term,
    /// For each step, the complaint in case no reply can pass it.
    pub(super) dead_ends: Arc<[String]>,
}

/// How replies are compared with the target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    /// Tree by tree, in each engine's own way.
    Walking,
    /// By their form where that works. An explanation first tries walking, which shows more.
    FormIfNeeded,
    #[cfg(test)]
    Form,
}

/// What the finished document must be.
#[derive(Clone)]
pub(crate) struct Target {
    /// The document must be in each of these. There are several for several `xml-model` instructions.
    pub languages: Vec<Term>,
    /// The last of them, if it only forbids the call nodes of required services.
    pub without_required: Option<Term>,
    /// Those of them that come from an XML Schema with IDs or keys.
    pub with_typed_identity: Vec<Term>,
    /// The keys, references to keys and uniqueness constraints of those.
    pub keys: Vec<Arc<KeyConstraint>>,
    /// The schema in which the game file's `$name` is looked up.
    pub schema: Option<Arc<Schema>>,
    /// That schema is an XML Schema.
    pub is_xml_schema: bool,
    /// The hinted schemas that have a fault. One counts once the document has an element in its namespace.
    pub faulty_hints: FaultyHints,
    /// What its schemas may ask besides, in files that were not read.
    pub gaps: Vec<Gap>,
}

/// A compiled game, and the automaton that reads its documents.
///
/// The target and the services stay as they were compiled. The automaton and the memos grow with each document.
#[derive(Clone)]
pub(crate) struct Rules {
    pub target: Target,
    pub services: Vec<Service>,
    /// How many calls may fail. It bears on the moves alone, so nothing that is remembered here depends on it.
    pub failures: Failures,
    /// While this is set, a play's tally has its cost, and Juliet must keep that within the cap.
    pub(super) cost_cap: Option<u64>,
    /// What the reader of a verdict should know.
    pub notes: Vec<String>,
    pub comparison: Comparison,
    /// The grammar of all languages, read as a nondeterministic automaton.
    pub nfa: Nfa,
    /// The states of the deterministic automaton that have been built so far.
    pub states: Subsets,
    pub origins: Origins,
    /// Each state must be reached by single steps, since a certificate names it by those.
    pub must_name_states: bool,
    /// Juliet is held to the restraints, and may call no service whose replies may clash.
    pub is_wary: bool,
    pub restraints: Restraints,
    /// The restraints that the last document needs. They hold once the rules are compiled with them.
    pub wanted_restraints: Restraints,
    /// Why the last document cannot be called valid, if it has something that a gap of the target hides.
    pub met_gap: Option<Error>,
    /// The whole game has the promise `ids_fit`.
    pub ids_fit: bool,
    /// XInclude adds no attributes.
    pub skips_fixups: bool,
    pub runs: Runs,
    pub memos: Memos,
}

impl Rules {
    pub(super) fn new(
        nfa: Nfa,
        target: Target,
        services: Vec<Service>,
        notes: Vec<String>,
        setting: &Setting,
    ) -> Rules {
        let mut rules = Rules {
            comparison: if nfa.grammar.is_large() {
                Comparison::FormIfNeeded
            } else {
                Comparison::Walking
            },
            target,
            services,
            failures: Failures::NONE,
            cost_cap: None,
            notes,
            nfa,
            states: Subsets::new(),
            origins: Origins::new(),
            must_name_states: false,
            is_wary: setting.is_wary,
            restraints: setting.restraints.clone(),
            wanted_restraints: Restraints::default(),
            met_gap: None,
            ids_fit: setting.ids_fit,
            skips_fixups: setting.skips_fixups,
            runs: Runs::default(),
            memos: Memos::default(),
        };
        for index in 0..rules.services.len() {
            rules.start_validator(ServiceId::new(index));
        }
        rules
    }

    fn start_validator(&mut self, service: ServiceId) {
        if let Some(validator) = self.service(service).validator {
            let start = self.states.start([validator]);
            let start = self.origins.noted(start, Origin::Validator(service));
            self.services[service.index()].validator_start = Some(start);
        }
    }

    /// Lets a service accept no call node. Every engine then knows that it cannot be called.
    pub(super) fn forbid_calls(&mut self, service: ServiceId) {
        self.services[service.index()].validator = Some(Term::NOTHING);
        self.start_validator(service);
    }

    /// The service that an element with this label calls, at its landing.
    #[inline]
    pub fn called_by(&self, symbol: Symbol) -> Option<ServiceId> {
        let label = self.nfa.grammar.alphabet.label(symbol);
        match label.landing {
            Landing::ROOT => label.service,
            landing => Some(self.memos.landed[&(label.service?, landing)]),
        }
    }

    /// What the target and the validators may ask of an element.
    pub fn constraints(&mut self, label: &Label) -> Arc<Constraints> {
        self.nfa
            .listing
            .constraints
            .of(label, &mut self.nfa.grammar)
    }

    /// What the services' promises may ask of an element.
    pub fn promised_constraints(&mut self, label: &Label) -> Arc<Constraints> {
        let promises: Vec<Term> = self
            .services
            .iter()
            .map(|service| service.promise)
            .collect();
        let index = self
            .memos
            .promised
            .get_or_insert_with(|| ConstraintIndex::new(&[], &promises, &self.nfa.grammar));
        index.of(label, &mut self.nfa.grammar)
    }

    /// Whether some promise lets an element of this name have a value that is a qualified name.
    pub fn has_named_values(&mut self, namespace: &str, local: &str) -> bool {
        let alphabet = &mut self.nfa.grammar.alphabet;
        let name = alphabet.name(namespace, local);
        let label = alphabet.described(name, None);
        self.promised_constraints(&label).has_named_values
    }

    /// Whether replies are compared with the target by their form, where that works.
    pub fn is_large(&self) -> bool {
        self.comparison != Comparison::Walking
    }

    /// The automaton states built so far.
    #[inline]
    pub fn size(&self) -> usize {
        self.nfa.grammar.len() + self.states.size()
    }

    /// Called in every loop that can add states.
    #[inline]
    pub fn check(&self, budget: &Budget) -> Result<()> {
        budget.check_states(self.size())?;
        budget.tick()
    }

    pub fn service(&self, service: ServiceId) -> &Service {
        &self.services[service.index()]
    }

    /// The first service that has `accepts`.
    pub fn validating_service(&self) -> Option<&Service> {
        self.services
            .iter()
            .find(|service| service.validator.is_some())
    }

    /// The target languages that the game names, without the one for required services.
    pub fn named_targets(&self) -> &[Term] {
        &self.target.languages
            [..self.target.languages.len() - usize::from(self.target.without_required.is_some())]
    }

    /// The state in which a service's validator starts, if it has one.
    pub fn validator_of(&self, service: ServiceId) -> Option<State> {
        self.service(service).validator_start
    }
}
