//! Decides a game with the engine that the options ask for.

use std::time::{Duration, Instant};

use super::build::{Builder, Built, if_feasible};
use super::plan;
use super::plan::Plan;
use crate::base::error::{ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::limits::{Budget, Stop};
use crate::engines::encode::{CUT_ROUNDS, Method};
use crate::engines::native;
use crate::game::classify::cell;
use crate::game::document::{GameCache, Input, Opened, PlayPosition};
use crate::game::options::{Calls, Encoding, Engine, Options};
use crate::game::report::{Report, Undecided, Verdict};
use crate::game::spec::Replay;
use crate::game::tags::Stance;
use crate::game::tags::Uncertainty;
use crate::logic::solver::{Solver, external, qbf, sat};

/// The time for all formulas that may fail to decide, before the last resort.
const SEARCH_TIME: Duration = Duration::from_secs(3);

/// Up to this many call nodes, a formula can step through a large count.
const FEW_CALLS: usize = 16;
/// Arithmetic may add this many states for the rest of the model, before the other engines take over.
const COUNTING_STATES: usize = 100_000;

/// The formula grows with the cube of the slots.
const MOST_SLOTS: u32 = 32;

/// Both players' sides, with growing bounds.
const BOTH_SIDES: [Method; 9] = [
    Method::Policy { sight: 0 },
    Method::Slots { nodes: 2 },
    Method::Slots { nodes: 4 },
    Method::Policy { sight: 1 },
    Method::Slots { nodes: 7 },
    Method::Policy { sight: 2 },
    Method::Slots { nodes: 11 },
    Method::Policy { sight: 3 },
    Method::Slots { nodes: 16 },
];

pub(crate) fn solve(cache: &mut GameCache, input: Input<'_>, options: &Options) -> Result<Report> {
    // Options that cannot work are refused before the document is opened.
    plan::for_solving(options.replay.unwrap_or(cache.replay()), options)?;
    options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        solve_opened(cache, &mut opened, options, budget)
    })
}

/// The same for a document that may have been read before.
pub(crate) fn solve_opened(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<Report> {
    let started = Instant::now();
    let replay = options.replay.unwrap_or(cache.replay());
    let plan = plan::for_solving(replay, options)?;
    let mut report = Report {
        verdict: Verdict::Unknown,
        document: opened.name.clone(),
        replay,
        engine: if plan.engine == Engine::Auto {
            Engine::Sat
        } else {
            plan.engine
        },
        seconds: 0.0,
        encode_seconds: 0.0,
        solve_seconds: 0.0,
        formula: None,
        cell: None,
        solver: None,
        reason: None,
        cause: None,
        proof: None,
        notes: Vec::new(),
        assumptions: Vec::new(),
    };
    let outcome = budget.clone().on_deep_stack(|budget| {
        opened.stance = plan::first_stance(options);
        let (verdict, doubt) = play(cache, opened, plan, options, &mut report, budget)?;
        let doubt = match doubt {
            Some(doubt) if !verdict.holds_under(opened.stance) => doubt,
            _ => return Ok(verdict),
        };
        // A proof must be for the formula that `encode` writes, which is the first game's.
        let proof = report.proof.take();
        opened.stance = if verdict == Verdict::Safe {
            Stance::Pessimistic
        } else {
            Stance::Optimistic
        };
        let (second, _) = play(cache, opened, plan, options, &mut report, budget)?;
        if second != verdict {
            report.proof = None;
            return Err(doubt.into_error());
        }
        report.proof = proof;
        report.reason = None;
        Ok(verdict)
    });
    match outcome {
        Ok(verdict) => report.verdict = verdict,
        Err(error) => match Undecided::of(&error) {
            Some(cause) => report.leave_undecided(cause, error.to_string()),
            None => return Err(error),
        },
    }
    if report.reason.is_none() {
        report.cause = None;
    }
    report.seconds = started.elapsed().as_secs_f64();
    Ok(report)
}

/// The verdict of one of the two games, and its doubts.
fn play(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    plan: Plan,
    options: &Options,
    report: &mut Report,
    budget: &Budget,
) -> Result<(Verdict, Option<Uncertainty>)> {
    let (_, document) = cache.load(opened, plan.replay.into(), options, budget)?;
    report.notes = cache.notes();
    let rules = cache.rules();
    report.cell = options
        .classify
        .then(|| cell::of(rules, plan.replay, budget))
        .transpose()?;
    let verdict = Solving {
        builder: Builder {
            rules,
            document: &document,
            plan,
            options,
            has_map: false,
        },
        report,
    }
    .decide(budget)?;
    Ok((verdict, rules.doubt(&document.called)))
}

struct Solving<'a> {
    builder: Builder<'a>,
    report: &'a mut Report,
}

impl Solving<'_> {
    fn decide(mut self, budget: &Budget) -> Result<Verdict> {
        let engine = self.builder.plan.engine;
        let states = self.builder.rules.size();
        if let Some(verdict) = self.by_form(budget)? {
            return Ok(verdict);
        }
        if engine != Engine::Native {
            let may_fall_back =
                engine == Engine::Auto && plan::formula_option(self.builder.options).is_none();
            match self.by_formulas(budget) {
                Err(error) if error.kind() == ErrorKind::Limit && may_fall_back => {
                    self.report.notes.push(format!(
                        "{}, so the native engine took over",
                        error.message()
                    ));
                    self.hand_over_to_the_native_engine();
                }
                Err(error)
                    if error.kind() == ErrorKind::Solver
                        && self.was_too_much_for_a_sat_solver(budget)? =>
                {
                    self.builder.plan = Plan {
                        engine: Engine::Sat,
                        needs_sat: true,
                        wants_quantifiers: false,
                        ..self.builder.plan
                    };
                    return self.by_formulas(budget).map_err(|second| {
                        if second.kind() == ErrorKind::Options {
                            error
                        } else {
                            second
                        }
                    });
                }
                decided => return decided,
            }
        }
        let depth = self.builder.depth();
        let budget = self.builder.after_trials(states, budget);
        let Builder {
            rules, document, ..
        } = self.builder;
        timed(&mut self.report.solve_seconds, || {
            native::is_safe(rules, document, depth, &budget)
        })
        .map(Verdict::of)
    }

    /// The verdict by a way that the game's form calls for, and that the plan does not foresee.
    fn by_form(&mut self, budget: &Budget) -> Result<Option<Verdict>> {
        let Builder {
            rules,
            document,
            plan,
            options,
            ..
        } = &mut self.builder;
        if matches!(options.engine, Engine::Sat | Engine::Qbf)
            || plan::formula_option(options).is_some()
        {
            return Ok(None);
        }
        let products = rules.products();
        let has_many_calls = document.sites.len() > FEW_CALLS;
        if products.has_large_count && (has_many_calls || plan.engine == Engine::Native) {
            let position = PlayPosition::start(rules, document, plan.replay.into());
            let trial = budget.at_most(rules.size() + COUNTING_STATES, budget.limits.table);
            let counted = timed(&mut self.report.solve_seconds, || {
                native::wins_by_counting(rules, &document.forests, &position, &trial)
            });
            if let Some(Some(wins)) = if_feasible(counted, budget)? {
                self.report.engine = Engine::Native;
                return Ok(Some(Verdict::of(wins)));
            }
        }
        // Where calls cannot nest without end, unbounded replay is the same as some bounded one.
        let is_unbounded = options.engine == Engine::Auto && plan.replay == Replay::Unbounded;
        if is_unbounded
            && products.has_many_factors
            && let Some(deepest) = rules.deepest_nesting(&document.called)
        {
            let unbounded =
                std::mem::replace(plan, plan::for_formula(deepest.replay(), None, options)?);
            let verdict = self.by_factoring(budget)?;
            self.builder.plan = unbounded;
            if verdict.is_some() {
                return Ok(verdict);
            }
            self.hand_over_to_the_native_engine();
        }
        Ok(None)
    }

    /// The verdict by the factored encoding, unless its formula is too large or does not decide.
    fn by_factoring(&mut self, budget: &Budget) -> Result<Option<Verdict>> {
        let built = timed(&mut self.report.encode_seconds, || {
            self.builder.factored_if_feasible(budget)
        });
        let Some(built) = built? else {
            return Ok(None);
        };
        let verdict = self.solve_formula(built, &budget.stop)?;
        Ok((verdict != Verdict::Unknown).then(|| self.explained(verdict)))
    }

    fn hand_over_to_the_native_engine(&mut self) {
        self.report.engine = Engine::Native;
        self.report.formula = None;
        self.report.solver = None;
        self.report.reason = None;
    }

    /// The solver is asked what it can do only once it has failed, for most formulas suit all.
    fn was_too_much_for_a_sat_solver(&self, budget: &Budget) -> Result<bool> {
        let options = self.builder.options;
        match &options.external {
            Some(command)
                if options.engine == Engine::Auto
                    && self.report.engine == Engine::Qbf
                    && !external::takes_circuits(command) =>
            {
                Ok(!external::takes_quantifiers(command, &budget.stop)?)
            }
            _ => Ok(false),
        }
    }

    fn by_formulas(&mut self, budget: &Budget) -> Result<Verdict> {
        let options = self.builder.options;
        let states = self.builder.rules.size();
        // A proof must be for the formula that `encode` writes.
        if options.proof || options.encoding == Some(Encoding::Factored) {
            let built = timed(&mut self.report.encode_seconds, || {
                self.builder.chosen(budget)
            })?;
            return self
                .solve_formula(built, &budget.stop)
                .map(|verdict| self.explained(verdict));
        }
        if self.builder.suits_factoring()
            && let Some(verdict) = self.by_factoring(budget)?
        {
            return Ok(verdict);
        }
        let one_side = BOTH_SIDES
            .into_iter()
            .filter(|method| method.calls() == options.calls);
        let methods: Vec<Method> = match (options.calls, options.max_reply) {
            (Calls::Auto, Some(nodes)) if !self.builder.plays() => {
                return self
                    .by_short_replies(nodes, budget)
                    .map(|verdict| self.explained(verdict));
            }
            (Calls::Policy | Calls::Slots, None) if options.sight.is_none() => one_side.collect(),
            _ => timed(&mut self.report.encode_seconds, || {
                self.builder.method(budget)
            })?
            .into_iter()
            .collect(),
        };
        let verdict = if let [first, further @ ..] = methods.as_slice() {
            match self.attempt(*first, budget, budget)? {
                Verdict::Unknown => self.search(further, budget)?,
                verdict => verdict,
            }
        } else {
            // Another solver may not take quantifiers.
            let plan = self.builder.plan;
            let may_square =
                plan.wants_quantifiers || (!plan.needs_sat && options.external.is_none());
            let methods: Vec<Method> = BOTH_SIDES
                .into_iter()
                .chain(may_square.then_some(Method::Squaring))
                .collect();
            match self.search(&methods, budget)? {
                Verdict::Unknown => self.attempt(
                    Method::Effects,
                    &self.builder.after_trials(states, budget),
                    budget,
                )?,
                verdict => verdict,
            }
        };
        Ok(self.explained(verdict))
    }

    /// Slots suit large languages. A list suits long replies, and misses no refutation.
    fn by_short_replies(&mut self, nodes: u32, budget: &Budget) -> Result<Verdict> {
        let slots = Method::Slots { nodes };
        let listed = Method::ShortReplies { nodes };
        let by_slots = if nodes <= MOST_SLOTS {
            if_feasible(self.attempt(slots, budget, budget), budget)?
        } else {
            None
        };
        match by_slots {
            None => self.attempt(listed, budget, budget),
            Some(Verdict::Unknown) if !self.builder.rules.is_large() => {
                self.search(&[listed], budget)
            }
            Some(verdict) => Ok(verdict),
        }
    }

    /// Tries each method while there is time. After one turns out too large, those of its kind are skipped.
    fn search(&mut self, methods: &[Method], budget: &Budget) -> Result<Verdict> {
        let mut trial = self.builder.trial(budget);
        let mut too_large = Vec::new();
        let time = budget.stop.within(SEARCH_TIME);
        for &method in methods {
            if too_large.contains(&method.calls()) {
                continue;
            }
            // No one formula may take all the time. The plain policy is bounded by its size alone, since
            // it is often exact.
            trial.stop = if method == BOTH_SIDES[0] {
                budget.stop.clone()
            } else {
                time.within(SEARCH_TIME)
            };
            match if_feasible(self.attempt(method, &trial, budget), budget)? {
                None => too_large.push(method.calls()),
                Some(Verdict::Unknown) => {}
                Some(verdict) => return Ok(verdict),
            }
        }
        Ok(Verdict::Unknown)
    }

    /// Builds and solves within `trial`. An exact policy is as easy as any formula, and gets all the time.
    fn attempt(&mut self, method: Method, trial: &Budget, budget: &Budget) -> Result<Verdict> {
        let built = timed(&mut self.report.encode_seconds, || {
            self.builder.build(method, trial)
        })?;
        let is_exact_policy = built.summary.exact && method.calls() == Calls::Policy;
        self.solve_formula(
            built,
            if is_exact_policy {
                &budget.stop
            } else {
                &trial.stop
            },
        )
    }

    fn solve_formula(
        &mut self,
        Built {
            encoded,
            cnf,
            summary,
            engine,
        }: Built,
        stop: &Stop,
    ) -> Result<Verdict> {
        let options = self.builder.options;
        let report = &mut *self.report;
        // Only an outside solver may want the circuit, so otherwise its memory is freed now.
        let encoded = options.external.is_some().then_some(encoded);
        let calls = summary.calls;
        let is_exact = summary.exact;
        let cuts_replies = summary.cuts_replies();
        let undecided = match (summary.max_reply, summary.sight) {
            _ if summary.rounds.is_some() => format!(
                "no refutation with repetitions in replies cut to {CUT_ROUNDS} rounds, and the formula is one-sided"
            ),
            (Some(nodes), _) => {
                format!(
                    "no refutation with replies of up to {nodes} nodes ({max_reply_option})",
                    max_reply_option = Control::Option("max_reply")
                )
            }
            (_, sight) => format!(
                "no policy wins with a sight of {} ({sight_option}), and the formula is one-sided",
                sight.unwrap_or(0),
                sight_option = Control::Option("sight")
            ),
        };
        report.engine = engine;
        report.formula = Some(summary);
        report.solver = Some(match (&options.external, &options.own_solver) {
            (Some(command), _) => command.join(" "),
            _ if options.proof => Solver::Varisat.to_string(),
            (_, Some(own)) => own.signature().to_owned(),
            _ => options.solver.to_string(),
        });
        report.leave_undecided(Undecided::Solver, "the solver does not know".to_owned());
        let is_true = timed(&mut report.solve_seconds, || {
            match options.external.as_ref().zip(encoded) {
                Some((command, encoded)) => {
                    external::solve(command, cnf, &encoded.formula, engine == Engine::Qbf, stop)
                }
                None if options.proof => {
                    report.proof = sat::refutation(cnf, stop)?;
                    Ok(Some(report.proof.is_none()))
                }
                None if engine == Engine::Qbf => {
                    qbf::solve(&cnf, false, &options.for_solvers(), stop)
                        .map(|outcome| Some(outcome.is_true))
                }
                None => sat::is_satisfiable(cnf, &options.for_solvers(), stop).map(Some),
            }
        })?;
        let Some(is_true) = is_true else {
            return Ok(Verdict::Unknown);
        };
        report.leave_undecided(Undecided::OneSided, undecided);
        Ok(Verdict::by_formula(is_true, calls, is_exact, cuts_replies))
    }

    /// Only an unknown verdict keeps the last formula's reason, and only an unsafe one its proof.
    fn explained(&mut self, verdict: Verdict) -> Verdict {
        self.report.reason.take_if(|_| verdict != Verdict::Unknown);
        self.report.proof.take_if(|_| verdict != Verdict::Unsafe);
        verdict
    }
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *seconds += started.elapsed().as_secs_f64();
    result
}
