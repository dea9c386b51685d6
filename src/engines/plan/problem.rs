//! The MaxSAT problem of a document, with or without quantifiers.

use rustc_hash::FxHashMap;
use rustsat::types::Lit;

use super::nodes::{CallNode, makes_no_idle_call};
use super::workbench::Planner;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::encode::{Encoded, Factored, ReplyEnds, Role};
use crate::engines::native::Tables;
use crate::game::document::{Collapsed, PlayPosition};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::{Circuit, Level, Wcnf, Wire};

/// How the formula came about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    /// It says which states can be reached.
    Reach,
    /// The same, for one member of a record at a time.
    ReachByMember,
    /// The same, where the native engine has supplied the calls' effects.
    Effects,
    /// It is the factored encoding, with the plan in its outermost block.
    Quantified,
}

pub(crate) struct Problem {
    pub encoded: Encoded,
    pub wcnf: Wcnf,
    pub way: Way,
    /// For each of the priced literals, the index of its call node. A node without one is never called.
    pub node_of: Vec<usize>,
}

impl Problem {
    /// The formula that says which states can be reached. It has no quantifiers.
    pub fn by_reach(
        rules: &mut Rules,
        document: &Collapsed,
        nodes: &[CallNode],
        depth: Depth,
        budget: &Budget,
    ) -> Result<Problem> {
        let mut circuit = Circuit::new();
        let calls: Vec<Wire> = nodes
            .iter()
            .map(|_| circuit.input(Level::default()))
            .collect();
        let mut planner = Planner {
            rules,
            document,
            budget,
            circuit,
            depth,
            calls: nodes
                .iter()
                .map(|node| node.site)
                .zip(calls.iter().copied())
                .collect(),
            has_moves: depth.inside_reply().allows_calls(),
            is_factored: false,
            reply_ends: ReplyEnds::default(),
            native: Tables::default(),
            effects: FxHashMap::default(),
            validity: FxHashMap::default(),
            content_ends: FxHashMap::default(),
        };
        let is_safe = planner.is_safe()?;
        let way = match (planner.has_moves, planner.is_factored) {
            (true, _) => Way::Effects,
            (false, true) => Way::ReachByMember,
            (false, false) => Way::Reach,
        };
        Draft {
            circuit: planner.circuit,
            is_safe,
            calls,
            is_exact: true,
            way,
        }
        .finish(nodes, rules, budget)
    }

    /// The factored formula, with the plan in its outermost block.
    pub fn quantified(
        rules: &mut Rules,
        document: &Collapsed,
        nodes: &[CallNode],
        depth: Depth,
        budget: &Budget,
    ) -> Result<Problem> {
        let position = PlayPosition::start(rules, document, depth);
        let mut factored = Factored::new(rules, document, budget);
        let calls = nodes
            .iter()
            .map(|node| factored.decide_in_advance(node.site))
            .collect();
        let built = factored.encode(&position)?;
        let draft = Draft {
            circuit: built.circuit,
            is_safe: built.output,
            calls,
            is_exact: !built.is_cut,
            way: Way::Quantified,
        };
        draft.finish(nodes, rules, budget)
    }

    /// A choice of the priced literals as a plan, which says of each call node whether it is called.
    pub fn plan_of(&self, choice: &[bool], nodes: &[CallNode]) -> Vec<bool> {
        let mut plan = vec![false; nodes.len()];
        for (&node, &is_called) in self.node_of.iter().zip(choice) {
            plan[node] = is_called;
        }
        plan
    }

    /// Refuses a formula that has only some of the replies, where its optimum has turned out not to be safe.
    pub fn one_sided() -> Error {
        Error::new(
            ErrorKind::Limit,
            "the formula has only some of the replies, and its cheapest plan is not known to be safe",
        )
    }
}

/// A circuit over the variables of the call nodes.
struct Draft {
    circuit: Circuit,
    is_safe: Wire,
    calls: Vec<Wire>,
    is_exact: bool,
    way: Way,
}

impl Draft {
    fn finish(mut self, nodes: &[CallNode], rules: &Rules, budget: &Budget) -> Result<Problem> {
        let is_frugal = makes_no_idle_call(nodes, &self.calls, rules, &mut self.circuit);
        let output = self.circuit.and([self.is_safe, is_frugal]);
        let inputs = nodes
            .iter()
            .zip(&self.calls)
            .map(|(node, &wire)| (wire, Role::Call, Some(node.site)))
            .collect();
        let encoded = Encoded::unsimplified(self.circuit, output, inputs, self.is_exact, budget)?;
        let mut priced: Vec<(Lit, u64)> = Vec::new();
        let mut node_of = Vec::new();
        for (index, (node, &wire)) in nodes.iter().zip(&self.calls).enumerate() {
            if let Some(literal) = encoded.formula.literal(wire) {
                priced.push((literal, rules.service(node.service).cost));
                node_of.push(index);
            }
        }
        let wcnf = Wcnf {
            hard: encoded.formula.to_cnf().into(),
            priced,
        };
        Ok(Problem {
            encoded,
            wcnf,
            way: self.way,
            node_of,
        })
    }
}
