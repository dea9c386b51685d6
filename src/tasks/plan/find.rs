//! Reads a document, finds its cheapest plan, and has that confirmed.

use super::model::{Plan, PlannedCall, Progress};
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::ids::Id;
use crate::base::limits::{Budget, Stop};
use crate::engines::plan::{CallNode, Problem, Way, call_nodes, planned};
use crate::engines::schedule;
use crate::engines::schedule::{Need, Played, Settled, confirm, plan_problem, settle};
use crate::engines::tuning::CONFIRMING_TIME;
use crate::game::document::{Collapsed, GameCache, Input, Opened};
use crate::game::options::Options;
use crate::game::report::{Undecided, Verdict};
use crate::game::tags::Stance;
use crate::logic::formula::HIGHEST_COST;
use crate::logic::solver::maxsat::Search;
use crate::logic::solver::{external, maxsat};

struct Finder<'a> {
    cache: &'a mut GameCache,
    options: &'a Options,
    progress: &'a mut (dyn FnMut(Progress) + Send),
    search_stop: Stop,
    plan: Plan,
}

/// One of the two games, after its search.
struct Searched {
    document: Collapsed,
    nodes: Vec<CallNode>,
    problem: Problem,
    search: Search,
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
    let plan = Plan {
        verdict: Verdict::Unknown,
        document: cache.name_of(&input),
        replay: options.replay.unwrap_or(cache.replay()),
        cost: None,
        optimal: false,
        lower_bound: 0,
        calls: Vec::new(),
        by_waiting: None,
        proof: None,
        effects: false,
        confirmed_by: None,
        reason: None,
        cause: None,
        assumptions: Vec::new(),
        notes: Vec::new(),
    };
    let search_time = options
        .timeout
        .map(|timeout| timeout - CONFIRMING_TIME.min(timeout / 10));
    let search_stop = Stop::new(search_time, options.interrupt.clone());
    let mut finder = Finder {
        cache,
        options,
        progress,
        search_stop,
        plan,
    };
    let outcome = options.budget().on_deep_stack(|budget| {
        let mut opened = finder.cache.open(input)?;
        opened.is_needed_again = true;
        finder.run(&mut opened, budget)
    });
    if let Err(error) = outcome {
        finder.stop_short(error)?;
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
    /// Notes why there is no proof, if the error is only a limit or the like.
    fn stop_short(&mut self, error: Error) -> Result<()> {
        self.plan.cause = Some(Undecided::of(&error).ok_or_else(|| error.clone())?);
        self.plan.reason = Some(error.to_string());
        Ok(())
    }

    fn run(&mut self, opened: &mut Opened<'_>, budget: &Budget) -> Result<()> {
        // A plan that is safe in the pessimistic game is safe. But that none is cheaper is a claim that Juliet loses,
        // which only the optimistic game can prove. So the verdicts here answer whether there is a cheaper plan.
        let mut is_infeasible = false;
        let mut to_prove = None;
        let settled = settle(Stance::Pessimistic, |stance| {
            opened.stance = stance;
            let mut searched = self.search(opened, budget)?;
            is_infeasible = searched.search.is_infeasible;
            match stance {
                Stance::Pessimistic => {
                    let played = self.propose(&mut searched, budget);
                    to_prove = Some(searched).filter(|_| self.options.proof);
                    played
                }
                Stance::Optimistic => Ok(self.bound_from_below(&searched.search)),
            }
        })?;
        if let Settled::InDoubt(doubt) = settled
            && self.plan.cause.is_none()
        {
            self.stop_short(doubt.into_error())?;
        }
        self.plan.optimal = self
            .plan
            .cost
            .is_some_and(|cost| cost <= self.plan.lower_bound);
        if is_infeasible {
            self.plan.verdict = Verdict::Unsafe;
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
            if let Some(Searched {
                problem, search, ..
            }) = to_prove
            {
                let cheapest = search.best.as_ref().map(|(choice, _)| &choice[..]);
                self.plan.proof = Some(maxsat::prove(
                    &problem.wcnf,
                    cheapest,
                    &self.options.for_solvers(),
                    &budget.stop,
                )?);
            }
        }
        Ok(())
    }

    /// Takes the best plan of the pessimistic game, and claims that there is no cheaper one.
    fn propose(&mut self, searched: &mut Searched, budget: &Budget) -> Result<Played<()>> {
        let doubt = self.cache.rules().doubt(&searched.document.called);
        if doubt.is_none() {
            self.plan.lower_bound = searched.search.lower_bound;
        }
        self.plan.notes = self.cache.notes();
        self.plan.effects = searched.problem.way == Way::Effects;
        self.adopt(searched, budget)?;
        Ok(Played {
            outcome: (),
            verdict: Verdict::Unsafe,
            doubt,
        })
    }

    /// Takes the lower bound of the optimistic game, and says whether that leaves room for a cheaper plan.
    fn bound_from_below(&mut self, search: &Search) -> Played<()> {
        self.plan.lower_bound = search.lower_bound;
        let may_have_cheaper = !search.is_infeasible && self.plan.cost != Some(search.lower_bound);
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
        let (_, document) = self
            .cache
            .load(opened, self.plan.replay.into(), options, budget)?;
        let nodes = checked_nodes(self.cache, &document)?;
        let need = if options.external.is_some() || options.proof {
            Need::Wcnf
        } else {
            Need::Any
        };
        let rules = self.cache.rules();
        let problem = plan_problem(rules, &document, &nodes, self.plan.replay, need, budget)?;
        let reports = problem.encoded.is_exact && rules.doubt(&document.called).is_none();

        let mut search = Search::default();
        let outcome = match &options.external {
            Some(command) => external::minimise(command, &problem.wcnf, &self.search_stop)
                .map(|found| search = found),
            None => maxsat::minimise(
                &problem.wcnf,
                &mut search,
                &options.for_solvers(),
                &self.search_stop,
                &mut |search| {
                    if reports && !search.is_infeasible {
                        (self.progress)(Progress {
                            cost: search.best.as_ref().map(|(_, cost)| *cost),
                            lower_bound: search.lower_bound,
                        });
                    }
                },
            ),
        };
        match outcome {
            Err(error) => self.stop_short(error)?,
            Ok(()) if !search.is_finished() => {
                self.plan.cause = Some(Undecided::Solver);
                self.plan.reason = Some(format!(
                    "the solver of {} stopped without a proof",
                    Control::Option("external")
                ));
            }
            Ok(()) => {}
        }
        Ok(Searched {
            document,
            nodes,
            problem,
            search,
        })
    }

    /// Takes the best plan of a search as the result, if it stands up to another engine.
    fn adopt(&mut self, searched: &mut Searched, budget: &Budget) -> Result<()> {
        let Searched {
            document,
            nodes,
            problem,
            search,
        } = searched;
        let Some((choice, cost)) = &search.best else {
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
        for (index, node) in nodes.iter().enumerate().filter(|(index, _)| calls[*index]) {
            let position = document.sites[node.site.index()].position;
            let service = rules.service(node.service);
            self.plan.calls.push(PlannedCall {
                service: service.name.clone(),
                line: position.line,
                column: position.column,
                node: index,
                cost: service.cost,
            });
        }
        self.plan.verdict = Verdict::Safe;
        self.plan.cost = Some(*cost);
        Ok(())
    }
}
