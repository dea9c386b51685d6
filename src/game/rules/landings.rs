//! The copies of a service for each of its landings.
//!
//! A *landing* is the set of namespaces that are in scope where a reply is put. A DTD knows names only as they are
//! spelled, so the same reply can mean other elements at another landing. The attributes that XInclude adds at a place
//! belong to its landing too. The engines need not know that: to them,
//! each service at each landing is a service of its own.

use super::compiled::{Rules, Service};
use crate::base::error::Result;
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::schema::grammar::{Expression, Label, Landing, ServiceId, Term, Test};

impl Rules {
    /// A service at a landing. Every label with another landing than the root's must come through here.
    pub fn land(
        &mut self,
        service: ServiceId,
        landing: Landing,
        budget: &Budget,
    ) -> Result<ServiceId> {
        if landing == Landing::ROOT {
            return Ok(service);
        }
        if let Some(&landed) = self.memos.landed.get(&(service, landing)) {
            return Ok(landed);
        }
        budget.descend()?;
        let (namespaces, added) = self.nfa.grammar.alphabet.split_landing(landing);
        let returns = self.with_added_attributes(self.service(service).returns, &added, budget)?;
        let wrappers = self.service(service).wrappers();
        let replies = self.nfa.landed(returns, namespaces, wrappers, budget)?;
        let replies = self
            .nfa
            .without(self.service(service).ruled_out, replies, budget)?;
        let landed = ServiceId::new(self.services.len());
        let mut copy = Service {
            landing,
            ..self.service(service).clone()
        };
        copy.give(replies, &mut self.nfa, budget)?;
        let replies = copy.replies;
        self.services.push(copy);

        self.memos.landed.insert((service, landing), landed);
        self.land_calls_in(replies, budget).map(|()| landed)
    }

    /// Makes the copies for all call nodes in these replies.
    pub(super) fn land_calls_in(&mut self, replies: Term, budget: &Budget) -> Result<()> {
        if !self.nfa.minds_landing(replies) || !self.nfa.may_hold_calls(replies) {
            return Ok(());
        }
        for term in self.nfa.written_closure([replies]) {
            if let Expression::Element(test, _) = *self.nfa.grammar.expression(term)
                && let Test::Exactly(symbol) = self.nfa.grammar.alphabet.test_of(test)
                && let Label {
                    service: Some(service),
                    landing,
                    ..
                } = *self.nfa.grammar.alphabet.label(symbol)
            {
                self.land(service, landing, budget)?;
            }
        }
        Ok(())
    }
}
