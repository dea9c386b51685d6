//! Makes a formula's map.

use super::file::{
    Choice, FIRST_FORMAT, FORMAT, Map, Node, Policy, SECOND_FORMAT, Slots, StoredFormula,
    THIRD_FORMAT, Variable,
};
use super::naming::{StateNames, conjunction};
use crate::base::error::Result;
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::encode::{Encoded, Role};
use crate::engines::schedule::Built;
use crate::game::automata::State;
use crate::game::document::{Collapsed, SiteId};
use crate::game::options::{Calls, Encoding, Format};
use crate::game::rules::Rules;
use crate::game::spec::{Failures, Replay};
use crate::logic::formula::{Quantifier, Wire, qcir};

/// The names that a map needs, taken while the rules are at hand.
pub(crate) struct Legend {
    pub game: String,
    pub document: Collapsed,
    pub replay: Replay,
    pub failures: Failures,
    nodes: Vec<Node>,
    states: StateNames,
    policy: Policy,
    slots: Slots,
}

impl Legend {
    pub fn new(
        game: String,
        rules: &mut Rules,
        document: Collapsed,
        encoded: &Encoded,
        replay: Replay,
        budget: &Budget,
    ) -> Result<Legend> {
        let mut states = StateNames::default();
        for state in encoded
            .decisions
            .iter()
            .filter_map(|decision| decision.state)
        {
            states.index(state, rules);
        }
        let policy = Policy::of(encoded, &mut states, rules, budget)?;
        let slots = Slots::of(encoded, &mut states, rules, budget)?;
        let nodes = document.sites.iter().map(|site| Node {
            element: rules.nfa.grammar.alphabet.spelling(site.symbol).to_owned(),
            service: rules
                .called_by(site.symbol)
                .map(|service| rules.service(service).name.clone()),
            line: site.position.line,
            column: site.position.column,
        });
        Ok(Legend {
            game,
            nodes: nodes.collect(),
            document,
            replay,
            failures: rules.failures,
            states,
            policy,
            slots,
        })
    }

    pub fn map(&self, built: &Built, format: Format) -> Map {
        let Encoded {
            formula,
            decisions,
            inputs,
            ..
        } = &built.encoded;
        let mut variables: Vec<Variable> = (1..=built.cnf.variables)
            .map(|variable| Variable {
                variable,
                role: Role::Gate,
                node: None,
                state: None,
            })
            .collect();
        let wins = decisions
            .iter()
            .filter(|decision| decision.state.is_some())
            .map(|decision| {
                (
                    decision.active,
                    Role::Wins,
                    Some(decision.site),
                    decision.state,
                )
            });
        for (wire, role, site, state) in inputs
            .iter()
            .map(|&(wire, role, site)| (wire, role, site, None))
            .chain(wins)
        {
            if let Some(literal) = formula.literal(wire) {
                variables[literal.vidx()] = Variable {
                    variable: literal.vidx() + 1,
                    role,
                    node: site.map(SiteId::index),
                    state: self.state_index(state),
                };
            }
        }
        let circuit_size = (format == Format::Qcir).then(|| qcir::size(formula));
        Map {
            // An earlier release must not misread a one-sided formula.
            format: if !self.failures.is_none() {
                FORMAT
            } else if built.summary.encoding == Encoding::Factored {
                THIRD_FORMAT
            } else if matches!(built.summary.calls, Calls::Policy | Calls::Slots)
                || built.summary.doubt.is_some()
            {
                SECOND_FORMAT
            } else {
                FIRST_FORMAT
            },
            game: self.game.clone(),
            document: self.document.name.clone(),
            replay: self.replay,
            failures: self.failures,
            encoding: built.summary.encoding,
            calls: built.summary.calls,
            max_reply: built.summary.max_reply,
            rounds: built.summary.rounds,
            exact: Some(built.summary.exact),
            assumptions: Vec::new(),
            clauses: built.summary.clauses,
            nodes: self.nodes.clone(),
            states: self.states.0.values().cloned().collect(),
            variables,
            choices: self.outermost_choices(built),
            policy: self.policy.clone(),
            slots: self.slots.clone(),
            prices: None,
            lacks_costs: false,
            sums: Vec::new(),
            formula: Some(StoredFormula::of(&built.cnf, circuit_size)),
        }
    }

    fn state_index(&self, state: Option<State>) -> Option<usize> {
        self.states.0.get_index_of(&state?)
    }

    fn outermost_choices(&self, built: &Built) -> Vec<Choice> {
        let outermost = built
            .cnf
            .prefix
            .first()
            .filter(|block| block.quantifier == Quantifier::Exists)
            .map_or(0, |block| block.variables.len());
        let conjunction = |wires: &[Wire]| conjunction(wires, &built.encoded.formula);
        let mut choices = Vec::new();
        let mut is_fixed = vec![true; self.nodes.len()];
        for decision in &built.encoded.decisions {
            let Some(when) = conjunction(&[decision.active]) else {
                continue;
            };
            let node = decision.site.index();
            let call_if = conjunction(&decision.call_if);
            // A played move that the formula ignores makes no difference, unless it is an inner one that
            // was expanded. A region's can.
            let matters = decision.state.is_some()
                || conjunction(&decision.call_if[..1]).is_some()
                || !built.encoded.formula.is_outermost(decision.call_if[0]);
            let is_lost = call_if.is_none() && matters && !decision.call_if.contains(&Wire::FALSE);
            is_fixed[node] &= !is_lost
                && when
                    .iter()
                    .chain(call_if.iter().flatten())
                    .all(|literal| literal.unsigned_abs() as usize <= outermost);
            choices.push(Choice {
                node,
                state: self.state_index(decision.state),
                when,
                call_if,
                walk: decision.reply.map(Id::index),
            });
        }
        choices.retain(|choice| is_fixed[choice.node]);
        choices.sort_by_key(|choice| (choice.node, choice.state));
        choices
    }
}
