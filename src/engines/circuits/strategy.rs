//! The winner's strategy as a circuit: the factored formula of a position, with a function for each of the winner's moves.
//!
//! It is found once. A play then only sets the loser's inputs and evaluates the functions.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Result;
use crate::base::ids::IdVec;
use crate::base::limits::Budget;
use crate::engines::encode::{CallId, CallWires, Factored, FactoredCircuit, Role};
use crate::game::document::{Collapsed, PlayPosition, SiteId};
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::{Evaluator, Wire};
use crate::logic::solver::winning::Finder;

pub(crate) struct CircuitStrategy {
    pub juliet_wins: bool,
    /// The depth at which the document is played.
    pub depth: Depth,
    pub evaluator: Evaluator,
    /// The call nodes of the formula, also those that a reply may bring.
    pub calls: IdVec<CallId, CallWires>,
    /// Those that stand in the document. One whose call cannot matter is missing.
    pub call_at: FxHashMap<SiteId, CallId>,
    /// The formula has inputs by which Juliet claims to win contents, and no real play shows their values.
    pub has_claims: bool,
}

impl CircuitStrategy {
    /// Solves the game of a document. It is `None` if the formula lacks some replies, and those that it has do not decide.
    pub fn find(
        depth: Depth,
        rules: &mut Rules,
        document: &Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<CircuitStrategy>> {
        let position = PlayPosition::start(rules, document, depth);
        CircuitStrategy::from(&position, depth, &[], rules, document, options, budget)
    }

    /// The same from a later position, in which Juliet must call the nodes in `promised`.
    pub fn found_again(
        &self,
        mut position: PlayPosition,
        promised: &[SiteId],
        rules: &mut Rules,
        document: &Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<CircuitStrategy>> {
        // The states of the play so far must not count against this formula.
        let mut budget = budget.clone();
        budget.limits.states = budget.limits.states.saturating_add(rules.size());
        position.skip_fixed_items(rules, &document.forests, &budget)?;
        CircuitStrategy::from(
            &position, self.depth, promised, rules, document, options, &budget,
        )
    }

    fn from(
        position: &PlayPosition,
        depth: Depth,
        promised: &[SiteId],
        rules: &mut Rules,
        document: &Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<CircuitStrategy>> {
        let mut factored = Factored::new(rules, document, budget);
        for &site in promised {
            factored.require_call(site);
        }
        let FactoredCircuit {
            mut circuit,
            output,
            inputs,
            is_cut,
            calls,
            call_at,
            ..
        } = factored.encode(position)?;
        let with_role = |wanted: Role| {
            inputs
                .iter()
                .filter(move |&&(_, role, _)| role == wanted)
                .map(|&(input, ..)| input)
        };
        let decisions: FxHashSet<Wire> = with_role(Role::Call).collect();
        let finder = Finder {
            settings: &options.for_solvers(),
            budget,
        };
        let winning = finder.solve(&mut circuit, output, &decisions)?;
        if winning.is_true && is_cut {
            return Ok(None);
        }
        let mut functions = winning.functions;
        if winning.is_true {
            for decision in decisions {
                functions.entry(decision).or_insert(Wire::FALSE);
            }
        }
        Ok(Some(CircuitStrategy {
            juliet_wins: winning.is_true,
            depth,
            evaluator: Evaluator::new(circuit, functions),
            calls,
            call_at,
            has_claims: with_role(Role::Claim).next().is_some(),
        }))
    }

    /// Whether Juliet calls the node at which the play has arrived. She must be the winner.
    pub fn calls(&mut self, site: SiteId) -> bool {
        let Some(&call) = self.call_at.get(&site) else {
            return false;
        };
        // Her function reads only earlier bits. Any that is still open belongs to a call that was not made.
        let calls = self.evaluator.settle(self.calls[call].decision);
        if !calls {
            self.go_on_without_reply(call, false);
        }
        calls
    }

    /// Notes that the call at `site` has failed, and says whether the formula has allowed for that.
    pub fn take_failure(&mut self, site: SiteId) -> bool {
        let Some(&call) = self.call_at.get(&site) else {
            return false;
        };
        let before = self.evaluator.now();
        self.go_on_without_reply(call, true);
        let is_foreseen = self.evaluator.settle(self.calls[call].failure.fails);
        if !is_foreseen {
            self.evaluator.go_back(before);
        }
        is_foreseen
    }

    fn go_on_without_reply(&mut self, call: CallId, has_failed: bool) {
        self.evaluator.set(self.calls[call].failure.bit, has_failed);
        for &bit in &self.calls[call].bits {
            self.evaluator.set(bit, false);
        }
    }

    /// Whether she will call a later node, whatever the replies before it are.
    pub fn is_sure_to_call(&mut self, site: SiteId) -> bool {
        let decision = self
            .call_at
            .get(&site)
            .map(|&call| self.calls[call].decision);
        decision.and_then(|decision| self.evaluator.value(decision)) == Some(true)
    }
}
