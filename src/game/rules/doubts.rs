//! The doubts that bear on one document: those of the services that its plays can call.

use super::compiled::Rules;
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::game::tags::Uncertainty;
use crate::game::tags::{Doubt, Written};
use crate::schema::grammar::{Expression, ServiceId, Symbol, Term};

impl Rules {
    /// The services in `called`, and all that their replies can call at any depth.
    pub fn services_reached(&mut self, called: &[ServiceId]) -> OrderedSet<ServiceId> {
        let mut services: OrderedSet<ServiceId> = called.iter().copied().collect();
        let mut seen = OrderedSet::default();
        let mut pending: Vec<Term> = called
            .iter()
            .map(|&service| self.service(service).replies)
            .collect();
        while let Some(term) = pending.pop() {
            if !seen.insert(term) || !self.nfa.may_hold_calls(term) {
                continue;
            }
            pending.extend(self.nfa.written_parts(term));
            for service in self
                .written_symbols(term)
                .into_iter()
                .filter_map(|symbol| self.called_by(symbol))
            {
                if services.insert(service) {
                    pending.push(self.service(service).replies);
                }
            }
        }
        services
    }

    /// The labels that Romeo may write for an element term, or anywhere in a listed automaton.
    pub fn written_symbols(&self, term: Term) -> Vec<Symbol> {
        match *self.nfa.grammar.expression(term) {
            Expression::Element(..) => self.nfa.tags(term).iter().map(|tag| tag.symbol).collect(),
            Expression::Span { nwa, .. } => {
                let tests = self.nfa.grammar.nwa(nwa).tests();
                tests
                    .flat_map(|test| self.nfa.listed_symbols(test))
                    .copied()
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// Why the pessimistic and the optimistic game may differ, as far as they have been played, on a document
    /// that has call nodes of the services in `called`. Without doubts they are the same game.
    pub fn doubts(&mut self, called: &[ServiceId]) -> Vec<Doubt> {
        let mut doubts = OrderedSet::default();
        let may_clash = self.services.iter().any(|service| service.may_clash);
        if may_clash || !self.nfa.listing.doubts_by_term.is_empty() {
            let reached = self.services_reached(called);
            let services = reached.iter().map(|&service| self.service(service));
            doubts = self
                .nfa
                .doubts_about(services.clone().map(|service| service.returns));
            for service in services.filter(|service| service.may_clash) {
                let service = service.name.clone();
                doubts.insert(Doubt::NamesInReplies { service });
            }
        }
        doubts.extend(self.nfa.listing.doubts_of_play.iter().cloned());
        for service in self
            .restraints
            .services()
            .chain(self.wanted_restraints.services())
        {
            let service = self.service(service).name.clone();
            if !doubts.contains(&Doubt::Fixups {
                service: service.clone(),
            }) {
                doubts.insert(Doubt::NamesOfCalls { service });
            }
        }
        doubts.into_iter().collect()
    }

    /// The same doubts in words.
    pub fn doubt(&mut self, called: &[ServiceId]) -> Option<Uncertainty> {
        Uncertainty::of(self.doubts(called), Written::Replies)
    }

    /// Whether some document could have doubts, and so might have to be read for the other game too.
    pub fn may_have_doubts(&self) -> bool {
        self.nfa.grammar.checks_values && !self.services.is_empty()
    }

    /// Whether a play has left doubts here. They hang on transitions that are remembered, so the next document
    /// could not tell whether they are its own.
    pub fn has_doubts_of_play(&self) -> bool {
        !self.nfa.listing.doubts_of_play.is_empty()
    }

    /// Refuses a document that can call a service without any sample of a reply.
    pub fn require_samples(&mut self, called: &[ServiceId]) -> Result<()> {
        if !self.services.iter().any(|service| service.lacks_sample) {
            return Ok(());
        }
        let services = self.services_reached(called);
        let lacks_sample = services
            .iter()
            .any(|&service| self.service(service).lacks_sample);
        if lacks_sample && let Some(doubt) = self.doubt(called) {
            return Err(doubt.into_error());
        }
        Ok(())
    }
}
