//! Finds the cost of the cheapest strategy on a decision diagram of the factored formula.
//!
//! The diagram asks the moves in the order of the play, so each of its nodes is a position. It lists no state of the
//! target's automaton and shares nothing with `search.rs`, so each can confirm what the other has found.

use rustc_hash::FxHashMap;

use super::tariff::Cost;
use crate::base::error::Result;
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::encode::{Factored, Role};
use crate::engines::tuning::{MOST_INPUTS_FOR_COSTS, STEPS_FOR_COSTS};
use crate::game::document::{Collapsed, PlayPosition};
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Failures};
use crate::logic::formula::{Branch, Diagram, Diagrams, Functions, Quantifier};

/// It is `None` if replies can hold calls, whose rounds the formula does not keep, or if the diagram is too large.
pub(crate) fn cost_by_diagram(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<Option<Cost>> {
    if depth.inside_reply().allows_calls()
        && rules.deepest_nesting(&document.called) != Some(Depth(1))
    {
        return Ok(None);
    }
    let failures = rules.failures;
    // The failures are counted below, and not in the formula.
    let uncounted = if failures.is_none() {
        failures
    } else {
        Failures::Unbounded
    };
    let built = rules.assuming(uncounted, |rules| {
        let position = PlayPosition::start(rules, document, depth);
        Factored::new(rules, document, budget).encode(&position)
    })?;
    let order = built
        .circuit
        .support(&[built.output], &Functions::default());
    if built.is_cut || order.len() > MOST_INPUTS_FOR_COSTS {
        return Ok(None);
    }
    let diagrams = Diagrams::new(&built.circuit, &[built.output], order, STEPS_FOR_COSTS);
    let Some(root) = diagrams.of(built.output) else {
        return Ok(None);
    };

    let meanings: FxHashMap<_, _> = built
        .inputs
        .iter()
        .map(|&(input, role, site)| (input, (role, site)))
        .collect();
    let most = failures
        .counted()
        .map_or(0, |most| built.calls.len().min(most as usize));
    // Each position has a cost for each number of failures that are left.
    let mut costs = FxHashMap::from_iter([
        (Diagram::TRUE, vec![Cost::FREE; most + 1]),
        (Diagram::FALSE, vec![Cost::Lost; most + 1]),
    ]);
    for position in diagrams.remainders([root]) {
        budget.tick()?;
        let Branch { rank, sides } = diagrams.branch(position);
        let [if_false, if_true] = sides.map(|side| &costs[&side]);
        let input = diagrams.input(rank);
        let (role, site) = meanings.get(&input).copied().unwrap_or((Role::Gate, None));
        let service = site.and_then(|site| rules.called_by(document.sites[site.index()].symbol));
        let price = service
            .filter(|_| role == Role::Call)
            .map_or(0, |service| rules.service(service).cost);
        let is_counted = role == Role::Failure && failures != Failures::Unbounded;
        let cost_with = |left: usize| match built.circuit.level(input).quantifier() {
            Quantifier::Exists => if_false[left].min(if_true[left].plus(Cost::Finite(price))),
            Quantifier::ForAll if is_counted && left == 0 => if_false[left],
            Quantifier::ForAll => if_false[left].max(if_true[left - usize::from(is_counted)]),
        };
        let own = (0..=most).map(cost_with).collect();
        costs.insert(position, own);
    }
    Ok(Some(costs[&root][most].as_told()))
}
