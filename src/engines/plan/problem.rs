//! The MaxSAT problem of a document, with or without quantifiers.

use rustc_hash::FxHashMap;
use rustsat::types::Lit;

use super::nodes::{CallNode, makes_no_idle_call};
use super::workbench::Planner;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::encode::{Encoded, Factored, ReplyEnds, Role};
use crate::engines::minimax::{Cost, CostBounds, Tariff};
use crate::engines::native::Tables;
use crate::game::document::{Collapsed, PlayPosition};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::{Circuit, Functions, HIGHEST_COST, Level, Linear, Wcnf, Wire};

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
    /// For each of them, what the call costs. Its weight in the formula is the lower bound, if that is finite.
    pub prices: Vec<Price>,
}

/// What the call of one node costs.
#[derive(Clone, Copy)]
pub(crate) struct Price {
    /// The price of its service.
    pub own: u64,
    /// The same with the calls inside the reply, in the dearest play.
    pub bounds: CostBounds,
}

impl Problem {
    /// The formula that says which states can be reached. It has no quantifiers. With `keeps_sums`, counts are linear constraints.
    pub fn by_reach(
        keeps_sums: bool,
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
            linear: keeps_sums.then(Vec::new),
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
            linear: planner.linear.unwrap_or_default(),
            is_safe,
            calls,
            is_exact: true,
            way,
        }
        .finish(nodes, depth, rules, budget)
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
            linear: Vec::new(),
            is_safe: built.output,
            calls,
            is_exact: !built.is_cut,
            way: Way::Quantified,
        };
        draft.finish(nodes, depth, rules, budget)
    }

    /// A choice of the priced literals as a plan, which says of each call node whether it is called.
    pub fn plan_of(&self, choice: &[bool], nodes: &[CallNode]) -> Vec<bool> {
        let mut plan = vec![false; nodes.len()];
        for (&node, &is_called) in self.node_of.iter().zip(choice) {
            plan[node] = is_called;
        }
        plan
    }

    /// Whether the optimum is the cost of the cheapest plan. Otherwise calls inside replies may add to it.
    pub fn has_all_costs(&self) -> bool {
        let mut weights = self.wcnf.priced.iter().zip(&self.prices);
        weights.all(|(&(_, weight), price)| price.bounds.upper == Cost::Finite(weight))
    }

    /// What the prices say of the cost of a choice of the priced literals.
    pub fn bounds_of(&self, choice: &[bool]) -> CostBounds {
        let mut sum = CostBounds {
            lower: Cost::FREE,
            upper: Cost::FREE,
        };
        for (price, _) in self
            .prices
            .iter()
            .zip(choice)
            .filter(|(_, is_called)| **is_called)
        {
            sum.lower = sum.lower.plus(price.bounds.lower).as_told();
            sum.upper = sum.upper.plus(price.bounds.upper).as_told();
        }
        sum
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
    linear: Vec<Linear<Wire>>,
    is_safe: Wire,
    calls: Vec<Wire>,
    is_exact: bool,
    way: Way,
}

impl Draft {
    fn finish(
        mut self,
        nodes: &[CallNode],
        depth: Depth,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Problem> {
        let is_frugal = makes_no_idle_call(nodes, &self.calls, rules, &mut self.circuit);
        let mut output = self.circuit.and([self.is_safe, is_frugal]);
        if !self.linear.is_empty() {
            // Only what a clause names gets a variable, so one that a spare input can always satisfy names all terms.
            let terms = self
                .linear
                .iter()
                .flat_map(|sum| &sum.terms)
                .map(|&(wire, _)| wire);
            let inputs = self
                .circuit
                .support(&Vec::from_iter(terms), &Functions::default());
            let spare = self.circuit.input(Level::default());
            let names_all = self.circuit.or(inputs.into_iter().chain([spare]));
            output = self.circuit.and([output, names_all]);
        }
        let inputs = nodes
            .iter()
            .zip(&self.calls)
            .map(|(node, &wire)| (wire, Role::Call, Some(node.site)))
            .collect();
        let encoded = Encoded::unsimplified(self.circuit, output, inputs, self.is_exact, budget)?;
        let mut literals: Vec<Lit> = Vec::new();
        let mut node_of = Vec::new();
        let mut prices = Vec::new();
        let mut tariff = Tariff::default();
        for (index, (node, &wire)) in nodes.iter().zip(&self.calls).enumerate() {
            if let Some(literal) = encoded.formula.literal(wire) {
                literals.push(literal);
                node_of.push(index);
                prices.push(price_of(node, depth, &mut tariff, rules, budget)?);
            }
        }
        let wcnf = Wcnf {
            hard: encoded.formula.to_cnf().into(),
            linear: self
                .linear
                .iter()
                .filter_map(|sum| sum.over_literals(&encoded.formula))
                .collect(),
            priced: literals.into_iter().zip(weights(&prices)).collect(),
        };
        Ok(Problem {
            encoded,
            wcnf,
            way: self.way,
            node_of,
            prices,
        })
    }
}

fn price_of(
    node: &CallNode,
    depth: Depth,
    tariff: &mut Tariff,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Price> {
    let own = rules.service(node.service).cost;
    // A reply inside another call node may go with that node, so none of its calls is sure to be needed.
    let least = match node.outer {
        None => tariff.least_inside(node.service, depth, rules, budget)?,
        Some(_) => Cost::FREE,
    };
    let most = tariff.most_inside(node.service, depth, rules, budget)?;
    let bounds = CostBounds {
        lower: least.plus(Cost::Finite(own)),
        upper: most.plus(Cost::Finite(own)),
    };
    Ok(Price { own, bounds })
}

/// The weights of the calls. They are only the services' own prices if the sum would be too high for a solver otherwise.
fn weights(prices: &[Price]) -> Vec<u64> {
    let weights = Vec::from_iter(
        prices
            .iter()
            .map(|price| price.bounds.lower.finite().unwrap_or(price.own)),
    );
    let sum = weights
        .iter()
        .fold(0, |sum: u64, &weight| sum.saturating_add(weight));
    if sum <= HIGHEST_COST {
        weights
    } else {
        prices.iter().map(|price| price.own).collect()
    }
}
