//! Finds the strategy for a document, and sets a rewriter up with it.

use super::rewriter::{IdentityWatch, Rewriter};
use super::splice::Splicer;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::limits::Budget;
use crate::base::text::Saved;
use crate::engines::minimax::{Cost, Tariff, Wishes};
use crate::engines::plan::{call_nodes, planned};
use crate::engines::schedule::{Played, Settled, settle};
use crate::engines::strategy::{Opening, Strategy};
use crate::engines::tuning::MINIMAX_TIME;
use crate::game::document::{Collapsed, GameCache, Input, Opened, Outline, Whole};
use crate::game::options::{Engine, Options};
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::game::tags::Stance;
use crate::tasks::plan::Plan;
use crate::xml::xinclude::Parts;
use rustc_hash::{FxHashMap, FxHashSet};
use std::time::Instant;

fn keep_to(plan: &Plan, outline: &mut Outline, rules: &Rules) -> Result<()> {
    if plan.verdict != Verdict::Safe {
        return Err(Error::new(
            ErrorKind::Unsafe,
            format!("{} has no safe plan, so no call was made", plan.document),
        ));
    }
    if plan.adaptive {
        return Ok(());
    }
    let nodes = call_nodes(&outline.document, rules);
    let mut calls = vec![false; nodes.len()];
    for call in &plan.calls {
        if nodes
            .get(call.node)
            .is_none_or(|node| rules.service(node.service).name != call.service)
        {
            return Err(Error::options(format!(
                "the plan is for another document: call node {} is no `{}`",
                call.node, call.service
            )));
        }
        calls[call.node] = true;
    }
    planned(&mut outline.document, &nodes, &calls);
    Ok(())
}

/// A document that can be played, and how its play starts.
struct Safe {
    outline: Outline,
    opening: Opening,
}

/// Whether the game file gives any cost.
fn has_costs(cache: &GameCache) -> bool {
    let mut services = cache.file().services.values();
    services.any(|service| service.cost.is_some())
}

/// Whether some service is wanted. A plan says all calls itself.
fn heeds_wanted(cache: &GameCache, plan: Option<&Plan>) -> bool {
    plan.is_none() && cache.file().services.values().any(|service| service.wanted)
}

/// Whether calls inside the replies to a document's calls can cost anything.
fn has_inner_costs(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<bool> {
    let mut tariff = Tariff::default();
    for &service in &document.called {
        if tariff.most_inside(service, depth, rules, budget)? != Cost::FREE {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Looks for a strategy in one of the two games.
fn in_one_game(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    plan: Option<&Plan>,
    options: &Options,
    budget: &Budget,
) -> Result<Played<Option<Safe>>> {
    let replay = options.replay.unwrap_or(cache.replay());
    let has_costs = has_costs(cache);
    let heeds_wanted = heeds_wanted(cache, plan);
    let (rules, mut outline) = cache.load_outline(opened, options, budget)?;
    let is_cheapest = match plan {
        None => has_costs,
        Some(plan) => {
            keep_to(plan, &mut outline, rules)?;
            // A fixed plan leaves her a choice only inside replies, and its cost counts on the cheapest moves there.
            plan.adaptive || has_inner_costs(rules, &outline.document, replay.into(), budget)?
        }
    };
    let wishes = Wishes {
        is_cheapest,
        bears_most: !rules.failures.is_none(),
        is_best_effort: options.best_effort,
        heeds_wanted,
    };
    let played = |outline: Outline, opening: Opening| Played {
        outcome: Some(Safe { outline, opening }),
        verdict: Verdict::Safe,
        doubt: None,
    };
    if let Some(opening) = Opening::find(wishes, rules, &mut outline, replay, options, budget)? {
        return Ok(played(outline, opening));
    }
    let doubt = rules.doubt(&outline.document.called);
    // A strategy that needs no luck with IDs is best. But the result is validated, so any other will do.
    if !opened.trusts_identity && doubt.as_ref().is_some_and(|doubt| doubt.is_about_identity) {
        opened.trusts_identity = true;
        return in_one_game(cache, opened, plan, options, budget);
    }
    if options.best_effort
        && let Some(opening) = Opening::hoping(wishes, rules, &outline.document, replay, budget)?
    {
        return Ok(played(outline, opening));
    }
    // A plan or a hopeless document is refused either way, so the other game would add nothing.
    let doubt = doubt.filter(|_| plan.is_none() && !options.best_effort);
    Ok(Played {
        outcome: None,
        verdict: Verdict::Unsafe,
        doubt,
    })
}

/// Finds a strategy, or refuses the document.
fn require_safe(
    cache: &mut GameCache,
    source: &Whole,
    plan: Option<&Plan>,
    options: &Options,
    budget: &Budget,
) -> Result<Safe> {
    let name = &source.name;
    let replay = options.replay.unwrap_or(cache.replay());
    let mut opened = cache.open(source.input())?;
    opened.is_needed_again = true;
    let settled = settle(Stance::Pessimistic, |stance| {
        opened.stance = stance;
        in_one_game(cache, &mut opened, plan, options, budget)
    })?;
    let message = match settled {
        Settled::ByFirst(Some(safe)) => return Ok(safe),
        Settled::InDoubt(doubt) => {
            return Err(doubt.error(format!(
                "{name} is not known to be safe, so no call was made: jwin {doubt}"
            )));
        }
        _ if options.best_effort => {
            format!("no calls can make {name} valid at replay {replay}, so none was made")
        }
        _ if plan.is_some() => {
            format!("the plan is not safe for {name} at replay {replay}, so no call was made")
        }
        _ => format!(
            "{name} is unsafe at replay {replay}, so no call was made; {} says why",
            Control::Explain
        ),
    };
    Err(Error::new(ErrorKind::Unsafe, message))
}

/// Where the cheapest strategy was wanted and not found, takes the cheapest plan if there is one. The note says what is played.
fn next_best(
    found: Safe,
    cache: &mut GameCache,
    source: &Whole,
    options: &Options,
    budget: &Budget,
) -> Result<(Safe, String)> {
    let unproved = "the cheapest strategy was not found within the limits";
    if matches!(found.opening.strategy, Strategy::Minimax(_)) {
        return Ok((
            found,
            format!(
                "{unproved}, so this is the cheapest by what is known of the calls inside replies"
            ),
        ));
    }
    let only_safe = format!("{unproved}, so this is one that is safe");
    if heeds_wanted(cache, None) {
        return Ok((found, only_safe));
    }
    let for_plan = Options {
        timeout: budget.stop.within(MINIMAX_TIME).time_left(),
        // The result is validated, so the plan needs no promise about IDs.
        ids_fit: true,
        engine: Engine::Auto,
        encoding: None,
        ..options.clone()
    };
    // The rules of the strategy in hand must stay as they are, in case there is no plan.
    let plan =
        crate::tasks::plan::find(&mut cache.clone(), source.input(), &for_plan, &mut |_| {})?;
    let (Verdict::Safe, Some(cost)) = (plan.verdict, plan.cost) else {
        return Ok((found, only_safe));
    };
    let planned = require_safe(cache, source, Some(&plan), options, budget)?;
    Ok((
        planned,
        format!("{unproved}, so this is a fixed plan that costs at most {cost}"),
    ))
}

pub(crate) fn start<'a>(
    cache: &'a mut GameCache,
    input: Input<'_>,
    plan: Option<&Plan>,
    options: &Options,
) -> Result<Rewriter<'a>> {
    let started = Instant::now();
    let source = cache.whole(input)?;
    let (Safe { outline, opening }, note) = options.budget().on_deep_stack(|budget| {
        let found = require_safe(cache, &source, plan, options, budget)?;
        let wants_cheapest = plan.map_or(has_costs(cache), |plan| plan.adaptive);
        if !wants_cheapest || found.opening.is_cheapest() {
            return Ok((found, None));
        }
        next_best(found, cache, &source, options, budget).map(|(safe, note)| (safe, Some(note)))
    })?;
    let rules = cache.rules();
    let mut elements = outline.elements.iter();
    if let Some(hidden) =
        elements.find(|element| element.end.is_none() && rules.called_by(element.symbol).is_some())
    {
        let message = "a call node inside an entity cannot be replaced in place; write it out";
        return Err(Error::input(message).at(hidden.start.in_file(&source.name)));
    }
    let (saved, text) = Saved::decode(&source.bytes)?;
    let splicer = Splicer::new(text.into_owned());
    Ok(Rewriter {
        resolver: cache.resolver(options),
        web_resolver: cache.resolver(options).for_stranger().into(),
        heeds_wanted: heeds_wanted(cache, plan),
        hindered: FxHashSet::default(),
        notes_of_play: Vec::new(),
        cache,
        options: options.clone(),
        started,
        outline,
        source,
        saved,
        tables: opening.tables,
        strategy: opening.strategy,
        splicer,
        frames: vec![opening.first_frame],
        due: None,
        offered: FxHashMap::default(),
        held: FxHashMap::default(),
        withdrawn: FxHashSet::default(),
        has_met_surprise: false,
        notes: Vec::from_iter(note),
        parts: Parts::default(),
        included: FxHashMap::default(),
        watch: IdentityWatch::default(),
        added_declarations: String::new(),
        spelled: FxHashMap::default(),
        promised: FxHashMap::default(),
    })
}
