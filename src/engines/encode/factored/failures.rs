//! Gives Romeo a bit for each call that may fail, and keeps him within the count. See encodings/failures.md.
//!
//! A bit that is set is counted even if its node is not called. Romeo sees her decision first, so he need not waste one.
//! The counter then reads only his own bits, and solvers are many times faster for that.
//!
//! **Claim: each independent part of the formula may count its failures for itself.** Romeo can spend all of them in any
//! one part, so Juliet must win each part against the whole count. If she can, she wins all of them at once. So the parts
//! stay independent, and a wide record is as many small games as it is without failures.

use rustc_hash::FxHashMap;

use super::shown::FailureWires;
use super::workbench::Factored;
use crate::engines::encode::encoded::Role;
use crate::game::document::SiteId;
use crate::logic::formula::{Circuit, Functions, Quantifier, Wire};
use crate::schema::grammar::ServiceId;

impl Factored<'_> {
    /// Romeo's choice to let a call fail, right after her decision. `is_called` says that the node is there and is called.
    pub(super) fn failure(
        &mut self,
        service: ServiceId,
        is_called: Wire,
        site: Option<SiteId>,
    ) -> FailureWires {
        let may_fail = self.rules.offer_of(service).may_fail && !self.failures.left.is_none();
        if !may_fail || is_called == Wire::FALSE {
            return FailureWires {
                bit: Wire::FALSE,
                fails: Wire::FALSE,
            };
        }
        self.game.level = self.game.level.next(Quantifier::ForAll);
        let bit = self.input(self.game.level, Role::Failure, site);
        let counter = self.failures.counter_of.get(self.failures.bits.len());
        self.failures.bits.push(bit);
        let mut is_used_up = Wire::FALSE;
        if let Some(&Some(counter)) = counter {
            let at_least = &mut self.failures.counters[counter];
            is_used_up = at_least[at_least.len() - 1];
            self.circuit.count_on(at_least, bit);
        }
        FailureWires {
            bit,
            fails: self.circuit.and([is_called, bit, !is_used_up]),
        }
    }

    /// Gives a counter to each part of a trial circuit that has more than `most` bits. That circuit was built for the
    /// same position without counting, so it has the same bits in the same order.
    pub(super) fn prepare_counters(
        &mut self,
        most: u32,
        trial: &Circuit,
        output: Wire,
        bits: &[Wire],
    ) {
        let numbers: FxHashMap<Wire, usize> = bits.iter().copied().zip(0..).collect();
        self.failures.counter_of = vec![None; bits.len()];
        for conjuncts in trial.independent_conjuncts(output) {
            let inputs = trial.support(&conjuncts, &Functions::default());
            let own = Vec::from_iter(inputs.iter().filter_map(|input| numbers.get(input)));
            if own.len() <= most as usize {
                continue;
            }
            for &number in own {
                self.failures.counter_of[number] = Some(self.failures.counters.len());
            }
            self.failures.counters.push(Circuit::counter(most as usize));
        }
    }
}
