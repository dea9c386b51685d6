//! Reads a document, finds its cheapest plan, and has that confirmed.

use super::inner_costs::{Best, Refiner};
use super::model::{Plan, PlannedCall, Progress};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::limits::{Budget, Stop};
use crate::engines::minimax::{Cost, CostBounds};
use crate::engines::plan::{CallNode, Problem, Way, call_nodes, planned};
use crate::engines::schedule;
use crate::engines::schedule::{Need, Played, Settled, confirm, plan_problem, settle};
use crate::engines::tuning::CONFIRMING_TIME;
use crate::game::document::{Collapsed, GameCache, Input, Opened};
use crate::game::options::Options;
use crate::game::report::{Undecided, Verdict};
use crate::game::tags::Stance;
use crate::logic::formula::{HIGHEST_COST, Wcnf};
use crate::logic::solver::maxsat::Search;
use crate::logic::solver::{external, maxsat};

struct Finder<'a> {
    cache: &'a mut GameCache,
    options: &'a Options,
    progress: &'a mut (dyn FnMut(Progress) + Send),
    search_stop: Stop,
    plan: Plan,
    /// The cost of the plan that has been adopted, and a lower bound for all plans.
    bounds: CostBounds,
}

/// One of the two games, after its search.
struct Searched {
    document: Collapsed,
    nodes: Vec<CallNode>,
    problem: Problem,
    /// The cheapest plan that was found.
    best: Option<Best>,
    /// No plan costs less.
    lower_bound: Cost,
}

pub(crate) fn find(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    progress: &mut (dyn FnMut(Progress) + Send),
) -> Result<Plan> {
    if let Some(option) = schedule::choice::choice_of_formula(options) {
        return Err(Error::options(format!(
            "a plan has a formula of its own, so leave out {option}"
        )));
    }
    let mut plan = Plan::undecided(cache.name_of(&input), cache, options);
    let found = options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        opened.is_needed_again = true;
        find_opened(cache, &mut opened, options, progress, budget)
    });
    found.or_else(|error| plan.stop_short(error).map(|()| plan))
}

/// The same for a document that may have been read before.
pub(super) fn find_opened(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    options: &Options,
    progress: &mut (dyn FnMut(Progress) + Send),
    budget: &Budget,
) -> Result<Plan> {
    let search_time = budget
        .stop
        .time_left()
        .map(|left| left - CONFIRMING_TIME.min(left / 10));
    let mut finder = Finder {
        plan: Plan::undecided(opened.name.clone(), cache, options),
        cache,
        options,
        progress,
        search_stop: Stop::new(search_time, options.interrupt.clone()),
        bounds: CostBounds {
            lower: Cost::FREE,
            upper: Cost::Lost,
        },
    };
    match finder.run(opened, budget) {
        Err(error)
            if error.kind() == ErrorKind::Interrupted && finder.plan.verdict == Verdict::Safe =>
        {
            finder.plan.end_early(&error)
        }
        Err(error) => finder.plan.stop_short(error)?,
        Ok(()) => {}
    }
    Ok(finder.plan)
}

/// The document's call nodes, unless their costs add up to more than a MaxSAT solver takes.
pub(crate) fn checked_nodes(cache: &mut GameCache, document: &Collapsed) -> Result<Vec<CallNode>> {
    let rules = cache.rules();
    let nodes = call_nodes(document, rules);
    let mut total: u64 = 0;
    for node in &nodes {
        let service = rules.service(node.service);
        total = total.saturating_add(service.cost);
        if total > HIGHEST_COST {
            let name = service.name.clone();
            let message = format!(
                "the costs of the document's call nodes add up to more than {HIGHEST_COST}"
            );
            return Err(Error::input(message).at(cache.locate(&["services", &name, "cost"])));
        }
    }
    Ok(nodes)
}

impl Finder<'_> {
    fn run(&mut self, opened: &mut Opened<'_>, budget: &Budget) -> Result<()> {
        // A plan that is safe in the pessimistic game is safe. But that none is cheaper is a claim that Juliet loses,
        // which only the optimistic game can prove. So the verdicts here answer whether there is a cheaper plan.
        let mut to_prove = None;
        let settled = settle(Stance::Pessimistic, |stance| {
            opened.stance = stance;
            let mut searched = self.search(opened, budget)?;
            match stance {
                Stance::Pessimistic => {
                    let mut budget = budget.clone();
                    budget.stop = budget.stop.with_grace();
                    let played = self.propose(&mut searched, &budget);
                    to_prove = Some(searched).filter(|_| self.options.proof);
                    played
                }
                Stance::Optimistic => Ok(self.bound_from_below(searched.lower_bound)),
            }
        })?;
        if let Settled::InDoubt(doubt) = settled
            && self.plan.cause.is_none()
        {
            self.plan.stop_short(doubt.into_error())?;
        }
        self.plan.set_cost(self.bounds);
        let is_infeasible = self.plan.verdict == Verdict::Unsafe;
        if is_infeasible {
            let options = Options {
                external: None,
                proof: false,
                ..self.options.clone()
            };
            self.plan.by_waiting =
                Some(schedule::solve_opened(self.cache, opened, &options, budget)?.verdict);
        }
        if self.plan.optimal || is_infeasible {
            self.plan.cause = None;
            self.plan.reason = None;
            if let Some(searched) = to_prove {
                self.prove(&searched, budget)?;
            }
        } else if self.plan.cause.is_none() {
            self.plan.stop_short(Plan::inner_costs_unknown())?;
        }
        Ok(())
    }

    /// Proves the optimum of the formula, unless calls inside replies have made the cost higher than that.
    fn prove(&mut self, Searched { problem, best, .. }: &Searched, budget: &Budget) -> Result<()> {
        let cheapest = best.as_ref().map(|best| &best.choice[..]);
        if cheapest.map(|choice| problem.wcnf.cost_of(choice)) != self.plan.cost {
            let note = "calls inside replies add to the optimum of the formula, so its proof would not show the cost";
            self.plan.notes.push(note.to_owned());
            return Ok(());
        }
        let settings = &self.options.for_solvers();
        self.plan.proof = Some(maxsat::prove(
            &problem.wcnf,
            cheapest,
            settings,
            &budget.stop,
        )?);
        Ok(())
    }

    /// Takes the best plan of the pessimistic game, and claims that there is no cheaper one.
    fn propose(&mut self, searched: &mut Searched, budget: &Budget) -> Result<Played<()>> {
        let doubt = self.cache.rules().doubt(&searched.document.called);
        if doubt.is_none() {
            self.bounds.lower = searched.lower_bound;
        }
        self.plan.notes = self.cache.notes();
        self.plan.effects = searched.problem.way == Way::Effects;
        self.adopt(searched, budget)?;
        self.plan.set_cost(self.bounds);
        Ok(Played {
            outcome: (),
            verdict: Verdict::Unsafe,
            doubt,
        })
    }

    /// Takes the lower bound of the optimistic game, and says whether that leaves room for a cheaper plan.
    fn bound_from_below(&mut self, lower_bound: Cost) -> Played<()> {
        self.bounds.lower = lower_bound;
        let may_have_cheaper = lower_bound < self.bounds.upper;
        Played {
            outcome: (),
            verdict: Verdict::of(may_have_cheaper),
            doubt: None,
        }
    }

    fn search(&mut self, opened: &mut Opened<'_>, budget: &Budget) -> Result<Searched> {
        let options = self.options;
        // A proof must be for the formula that `encode` writes, whose numbers depend on the states that were met before it.
        if options.proof {
            self.cache.forget_rules();
        }
        let (_, mut document) =
            self.cache
                .load(opened, self.plan.replay.into(), options, budget)?;
        let nodes = checked_nodes(self.cache, &document)?;
        let need = match &options.external {
            _ if options.proof => Need::Wcnf,
            Some(command) if external::takes_linear_constraints(command) => Need::Opb,
            Some(_) => Need::Wcnf,
            None => Need::Any,
        };
        let rules = self.cache.rules();
        let problem = plan_problem(rules, &document, &nodes, self.plan.replay, need, budget)?;
        let reports = problem.encoded.is_exact
            && problem.has_all_costs()
            && rules.doubt(&document.called).is_none();
        let mut search = Search::default();
        let progress = &mut |search: &Search| {
            if reports && !search.is_infeasible {
                (self.progress)(Progress {
                    cost: search.best.as_ref().map(|(_, cost)| *cost),
                    lower_bound: search.lower_bound,
                });
            }
        };
        let outcome = match options.external {
            Some(_) => minimise(
                &problem.wcnf,
                &mut search,
                options,
                &self.search_stop,
                progress,
            ),
            None => {
                schedule::minimise_plan(&problem, &mut search, options, &self.search_stop, progress)
            }
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::Interrupted && search.best.is_some() => {
                self.plan.end_early(&error)
            }
            Err(error) => self.plan.stop_short(error)?,
            Ok(()) if !search.is_finished() => {
                self.plan.cause = Some(Undecided::Solver);
                self.plan.reason = Some(format!(
                    "the solver of {} stopped without a proof",
                    Control::Option("external")
                ));
            }
            Ok(()) => {}
        }
        let lower = if search.is_infeasible {
            Cost::Lost
        } else {
            Cost::Finite(search.lower_bound)
        };
        let mut best = search.best.map(|(choice, _)| Best {
            bounds: CostBounds {
                lower,
                ..problem.bounds_of(&choice)
            },
            choice,
        });
        if let Some(best) = best.as_mut().filter(|_| !problem.has_all_costs()) {
            let mut within_time = budget.clone();
            within_time.stop = self.search_stop.clone();
            let mut refiner = Refiner {
                problem: &problem,
                nodes: &nodes,
                rules: self.cache.rules(),
                document: &mut document,
                depth: self.plan.replay.into(),
                budget: &within_time,
                minimise: &mut |problem| {
                    let mut search = Search::default();
                    minimise(
                        problem,
                        &mut search,
                        options,
                        &self.search_stop,
                        &mut |_| {},
                    )?;
                    Ok(search)
                },
            };
            match refiner.improve(best) {
                Err(error) if error.kind() == ErrorKind::Interrupted => self.plan.end_early(&error),
                Err(error) => self.plan.stop_short(error)?,
                Ok(()) => {}
            }
        }
        Ok(Searched {
            lower_bound: best.as_ref().map_or(lower, |best| best.bounds.lower),
            document,
            nodes,
            problem,
            best,
        })
    }

    /// Takes the best plan of a search as the result, if it stands up to another engine.
    fn adopt(&mut self, searched: &mut Searched, budget: &Budget) -> Result<()> {
        let Searched {
            document,
            nodes,
            problem,
            best,
            ..
        } = searched;
        let Some(Best { choice, bounds }) = best else {
            return Ok(());
        };
        let calls = problem.plan_of(choice, nodes);
        planned(document, nodes, &calls);
        let rules = self.cache.rules();
        match (
            confirm(
                rules,
                document,
                self.plan.replay,
                problem.way,
                self.options,
                budget,
            )?,
            problem.encoded.is_exact,
        ) {
            (Some((true, engine)), _) => self.plan.confirmed_by = Some(engine),
            (None, true) => self
                .plan
                .notes
                .push("no other engine could confirm the plan within its limits".to_owned()),
            (Some((false, _)), true) => {
                return Err(Error::internal(
                    "another engine refutes the plan that was found",
                ));
            }
            (_, false) => {
                self.plan.cause = Some(Undecided::OneSided);
                self.plan.reason = Some(Problem::one_sided().to_string());
                return Ok(());
            }
        }
        // A cost below the sum of the highest prices has come from a search.
        if let Cost::Finite(cost) = bounds.upper
            && bounds.upper < problem.bounds_of(choice).upper
            && let Some((false, _)) = schedule::confirm_cost(
                cost,
                self.plan.replay.into(),
                rules,
                document,
                self.options,
                budget,
            )?
        {
            return Err(Error::internal(
                "another engine refutes the cost that was found",
            ));
        }
        for (index, node) in nodes.iter().enumerate().filter(|(index, _)| calls[*index]) {
            self.plan
                .calls
                .push(PlannedCall::of(index, node, document, rules));
        }
        self.bounds.upper = bounds.upper;
        Ok(())
    }
}

/// Improves `search` with the MaxSAT solver that the options name.
fn minimise(
    problem: &Wcnf,
    search: &mut Search,
    options: &Options,
    stop: &Stop,
    progress: &mut dyn FnMut(&Search),
) -> Result<()> {
    match &options.external {
        Some(command) => external::minimise(command, problem, stop).map(|found| *search = found),
        None => maxsat::minimise(problem, search, &options.for_solvers(), stop, progress),
    }
}
