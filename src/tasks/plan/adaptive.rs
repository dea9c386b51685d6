//! Finds the cheapest strategy, which may wait for each reply, and has its cost confirmed.

use super::find;
use super::model::{Plan, PlannedCall};
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::limits::Budget;
use crate::engines::minimax::{Chooser, Cost, CostBounds, Tariff, Wishes, cost_bounds};
use crate::engines::plan::call_nodes;
use crate::engines::schedule::{self, Played, Settled, settle};
use crate::game::document::{Collapsed, GameCache, Input, Opened};
use crate::game::options::Options;
use crate::game::report::{Undecided, Verdict};
use crate::game::rules::Rules;
use crate::game::tags::Stance;

pub(crate) fn find_strategy(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
) -> Result<Plan> {
    let is_about_formulas = [
        (options.proof, "proof"),
        (options.external.is_some(), "external"),
    ];
    let named = is_about_formulas
        .into_iter()
        .find_map(|(is_given, name)| is_given.then_some(Control::Option(name)));
    if let Some(option) = named.or(schedule::choice::choice_of_formula(options)) {
        return Err(Error::options(format!(
            "the cheapest strategy is not found by a formula, so leave out {option}"
        )));
    }
    let mut plan = Plan::undecided(cache.name_of(&input), cache, options);
    plan.adaptive = true;
    let outcome = options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        opened.is_needed_again = true;
        // The search leaves half of the time for finding some strategy at all.
        let mut for_search = budget.clone();
        if let Some(timeout) = options.timeout {
            for_search.stop = budget.stop.within(timeout);
        }
        match by_search(&mut plan, cache, &mut opened, options, &for_search) {
            Err(error) if plan.verdict == Verdict::Unknown && Undecided::of(&error).is_some() => {
                without_search(&mut plan, cache, &mut opened, options, budget)?;
                Err(error)
            }
            outcome => outcome,
        }
    });
    match outcome {
        Err(_) if plan.optimal || plan.verdict == Verdict::Unsafe => {}
        Err(error) => plan.stop_short(error)?,
        Ok(()) => {}
    }
    Ok(plan)
}

/// The strategy comes from the pessimistic game. That none is cheaper is a claim that only the optimistic game can prove.
fn by_search(
    plan: &mut Plan,
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<()> {
    let mut bounds = CostBounds {
        lower: Cost::FREE,
        upper: Cost::Lost,
    };
    let depth = plan.replay.into();
    let settled = settle(Stance::Pessimistic, |stance| {
        opened.stance = stance;
        let (rules, document) = cache.load(opened, depth, options, budget)?;
        if stance == Stance::Optimistic {
            bounds.lower = cost_bounds(rules, &document, depth, budget)?.lower;
            return Ok(Played {
                outcome: (),
                verdict: Verdict::of(bounds.lower < bounds.upper),
                doubt: None,
            });
        }
        let wishes = Wishes {
            is_cheapest: true,
            bears_most: !rules.failures.is_none(),
            ..Wishes::default()
        };
        let mut chooser = schedule::chooser(wishes, depth, rules, &document, budget)?;
        bounds.upper = chooser.cost.as_told();
        let doubt = rules.doubt(&document.called);
        if doubt.is_none() && chooser.is_cost_exact() {
            bounds.lower = bounds.upper;
        } else if doubt.is_none() {
            bounds.lower = cost_bounds(rules, &document, depth, budget)?.lower;
        }
        if bounds.upper != Cost::Lost {
            adopt(plan, &mut chooser, rules, &document, options, budget)?;
            plan.set_cost(bounds);
        }
        plan.notes.extend(cache.notes());
        Ok(Played {
            outcome: (),
            verdict: Verdict::Unsafe,
            doubt,
        })
    })?;
    plan.set_cost(bounds);
    match settled {
        Settled::InDoubt(doubt) => Err(doubt.into_error()),
        _ if bounds.lower < bounds.upper => Err(Plan::inner_costs_unknown()),
        _ => Ok(()),
    }
}

/// Lists the calls of a safe strategy, if its cost stands up to another engine.
fn adopt(
    plan: &mut Plan,
    chooser: &mut Chooser,
    rules: &mut Rules,
    document: &Collapsed,
    options: &Options,
    budget: &Budget,
) -> Result<()> {
    let advice = chooser.advice(rules, document, budget)?;
    for (index, node) in call_nodes(document, rules).iter().enumerate() {
        if let Some(&[reads_on, true]) = advice.get(&node.site) {
            plan.calls.push(PlannedCall {
                if_needed: reads_on,
                ..PlannedCall::of(index, node, document, rules)
            });
        }
    }
    let Cost::Finite(cost) = chooser.cost else {
        return Ok(());
    };
    match schedule::confirm_cost(cost, chooser.depth, rules, document, options, budget)? {
        Some((true, engine)) => plan.confirmed_by = Some(engine),
        Some((false, _)) => {
            return Err(Error::internal(
                "another engine refutes the cost that was found",
            ));
        }
        None => plan
            .notes
            .push("no other engine could confirm the cost within its limits".to_owned()),
    }
    Ok(())
}

/// Takes the cheapest plan, since that is a strategy too. If there is none, any winning strategy costs no more than all calls.
fn without_search(
    plan: &mut Plan,
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<()> {
    let fixed = find::find_opened(cache, opened, options, &mut |_| {}, budget)?;
    if fixed.verdict == Verdict::Safe {
        *plan = Plan {
            adaptive: true,
            optimal: fixed.cost == Some(0),
            unbounded: false,
            lower_bound: 0,
            ..fixed
        };
        return Ok(());
    }
    let verdict = match fixed.by_waiting {
        Some(verdict) => verdict,
        None => schedule::solve_opened(cache, opened, options, budget)?.verdict,
    };
    plan.verdict = verdict;
    if verdict != Verdict::Safe {
        return Ok(());
    }
    let depth = plan.replay.into();
    opened.stance = Stance::Pessimistic;
    let (rules, document) = cache.load(opened, depth, options, budget)?;
    let mut tariff = Tariff::default();
    let mut upper = Cost::FREE;
    for (index, node) in call_nodes(&document, rules).iter().enumerate() {
        let call = PlannedCall::of(index, node, &document, rules);
        let inside = tariff.most_inside(node.service, depth, rules, budget)?;
        upper = upper.plus(Cost::Finite(call.cost)).plus(inside);
        plan.calls.push(PlannedCall {
            if_needed: true,
            ..call
        });
    }
    plan.set_cost(CostBounds {
        lower: Cost::FREE,
        upper,
    });
    Ok(())
}
