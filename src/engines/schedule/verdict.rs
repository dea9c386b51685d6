//! The order of the engines for a verdict.
//!
//! 1. Arithmetic comes first if a model has a large count, and the factored formula if the target has a wide record.
//! 2. At a bounded replay, formulas come next. Small replies are unrolled. For others, one-sided formulas are tried
//!    for both players in turn, and at last the exact one with the native engine's effects.
//! 3. The native engine decides all that is left.
//!
//! An option that names an engine or a formula leaves out the steps that do not fit it.

use super::attempt::{
    ASKED_FOR, Approach, Attempt, Reason, TOO_MANY_REPLIES, attempt, final_attempt,
};
use super::choice::{self, Choice};
use super::formulas::{Builder, Built};
use super::running::{solve_formula, timed};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Stop};
use crate::engines::encode::Method;
use crate::engines::native;
use crate::engines::tuning::{COUNTING, FEW_CALLS, MOST_SLOTS, SEARCH_TIME};
use crate::game::document::PlayPosition;
use crate::game::options::{Calls, Encoding, Engine};
use crate::game::report::{Report, Verdict};
use crate::game::spec::Replay;
use crate::logic::solver::external;

/// The one-sided formulas of both players, with growing bounds.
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

/// The verdict of the builder's game. The report gets the engine and the formula that gave it.
pub(super) fn decide(
    builder: Builder<'_>,
    report: &mut Report,
    budget: &Budget,
) -> Result<Verdict> {
    let states_before = builder.rules.size();
    let mut schedule = Schedule { builder, report };
    if let Some(verdict) = schedule.by_counting(budget)? {
        return Ok(verdict);
    }
    if let Some(verdict) = schedule.by_factoring_without_a_bound(budget)? {
        return Ok(verdict);
    }
    if let Some(verdict) = schedule.by_formulas_if_bounded(budget)? {
        return Ok(verdict);
    }
    let budget = schedule.builder.after_trials(states_before, budget);
    schedule.by_native_engine(&budget)
}

struct Schedule<'a, 'b> {
    builder: Builder<'a>,
    report: &'b mut Report,
}

/// The verdict, unless it is unknown.
fn conclusive(verdict: Verdict) -> Option<Verdict> {
    (verdict != Verdict::Unknown).then_some(verdict)
}

impl Schedule<'_, '_> {
    /// Whether the options leave both the engine and the formula open.
    fn is_free(&self) -> bool {
        let options = self.builder.options;
        options.engine == Engine::Auto && choice::formula_option(options).is_none()
    }

    fn by_counting(&mut self, budget: &Budget) -> Result<Option<Verdict>> {
        let is_native = self.builder.choice.engine == Engine::Native;
        let has_many_calls = self.builder.document.sites.len() > FEW_CALLS;
        let is_its_turn = is_native || (self.is_free() && has_many_calls);
        if !is_its_turn || !self.builder.rules.products().has_large_count {
            return Ok(None);
        }
        let depth = self.builder.depth();
        let Builder {
            rules, document, ..
        } = &mut self.builder;
        let position = PlayPosition::start(rules, document, depth);
        let trial = COUNTING.within(budget, rules.size(), 0);
        let count = || native::wins_by_counting(rules, &document.forests, &position, &trial);
        let ended = timed(&mut self.report.solve_seconds, || {
            attempt(
                Approach::Counting,
                "a model has a large count",
                &budget.stop,
                count,
            )
        })?;
        let verdict = ended.done().map(Verdict::of);
        if verdict.is_some() {
            self.report.engine = Engine::Native;
        }
        Ok(verdict)
    }

    /// Where calls cannot nest without end, unbounded replay is the same as some bounded one, so a formula can decide.
    fn by_factoring_without_a_bound(&mut self, budget: &Budget) -> Result<Option<Verdict>> {
        let unbounded = self.builder.choice;
        if !self.is_free()
            || unbounded.replay != Replay::Unbounded
            || !self.builder.rules.products().has_many_factors
        {
            return Ok(None);
        }
        let Some(deepest) = self
            .builder
            .rules
            .deepest_nesting(&self.builder.document.called)
        else {
            return Ok(None);
        };
        self.builder.choice = choice::for_formula(deepest.replay(), None, self.builder.options)?;
        let verdict = self.by_factoring(budget)?;
        self.builder.choice = unbounded;
        Ok(verdict)
    }

    /// The verdict by the factored encoding, unless its formula is too large or does not decide.
    fn by_factoring(&mut self, budget: &Budget) -> Result<Option<Verdict>> {
        let built = timed(&mut self.report.encode_seconds, || {
            self.builder.factored_if_feasible(budget)
        })?;
        let Some(built) = built else {
            return Ok(None);
        };
        self.solve_built(built, budget).map(conclusive)
    }

    /// It is `None` if the native engine is to decide.
    fn by_formulas_if_bounded(&mut self, budget: &Budget) -> Result<Option<Verdict>> {
        if self.builder.choice.engine == Engine::Native {
            return Ok(None);
        }
        match self.by_formulas(budget) {
            Err(error) if error.kind() == ErrorKind::Limit && self.is_free() => {
                let note = format!("{}, so the native engine took over", error.message());
                self.report.notes.push(note);
                Ok(None)
            }
            Err(error)
                if error.kind() == ErrorKind::Solver
                    && self.was_too_much_for_a_sat_solver(budget)? =>
            {
                self.without_quantifiers(error, budget).map(Some)
            }
            decided => decided.map(Some),
        }
    }

    /// An outside solver is asked what it can do only once it has failed, for most formulas suit all.
    fn was_too_much_for_a_sat_solver(&self, budget: &Budget) -> Result<bool> {
        let options = self.builder.options;
        let Some(command) = &options.external else {
            return Ok(false);
        };
        let was_own_choice = options.engine == Engine::Auto && self.report.engine == Engine::Qbf;
        Ok(was_own_choice
            && !external::takes_circuits(command)
            && !external::takes_quantifiers(command, &budget.stop)?)
    }

    /// Starts again with formulas that a SAT solver takes. If the options allow none, its first failure stands.
    fn without_quantifiers(&mut self, failure: Error, budget: &Budget) -> Result<Verdict> {
        self.builder.choice = Choice {
            engine: Engine::Sat,
            needs_sat: true,
            wants_quantifiers: false,
            ..self.builder.choice
        };
        match self.by_formulas(budget) {
            Err(error) if error.kind() == ErrorKind::Options => Err(failure),
            decided => decided,
        }
    }

    fn by_native_engine(&mut self, budget: &Budget) -> Result<Verdict> {
        let replay = self.builder.choice.replay;
        let why = match (self.builder.options.engine, replay) {
            (Engine::Native, _) => ASKED_FOR,
            (_, Replay::Unbounded) => "the replay is unbounded",
            _ => "no formula was small enough",
        };
        self.report.engine = Engine::Native;
        self.report.formula = None;
        self.report.solver = None;
        self.report.reason = None;
        let Builder {
            rules, document, ..
        } = &mut self.builder;
        let play = || native::is_safe(rules, document, replay.into(), budget);
        timed(&mut self.report.solve_seconds, || {
            final_attempt(Approach::Native, why, play)
        })
        .map(Verdict::of)
    }

    fn by_formulas(&mut self, budget: &Budget) -> Result<Verdict> {
        let options = self.builder.options;
        let states_before = self.builder.rules.size();
        // A proof must be for the formula that `encode` writes.
        if options.proof || options.encoding == Some(Encoding::Factored) {
            let built = timed(&mut self.report.encode_seconds, || {
                self.builder.chosen(budget)
            })?;
            return self.solve_built(built, budget);
        }
        if self.builder.suits_factoring()
            && let Some(verdict) = self.by_factoring(budget)?
        {
            return Ok(verdict);
        }
        match (options.calls, options.max_reply) {
            (Calls::Auto, Some(nodes)) if !self.builder.plays() => {
                return self.by_short_replies(nodes, budget);
            }
            (Calls::Policy | Calls::Slots, None) if options.sight.is_none() => {
                return self.by_one_side(budget);
            }
            _ => {}
        }
        match timed(&mut self.report.encode_seconds, || {
            self.builder.method(budget)
        })? {
            Some(method) => self.by_only(method, self.builder.why_this(method), budget),
            None => self.by_both_sides(states_before, budget),
        }
    }

    /// Tries the formulas of the one player that the options name.
    fn by_one_side(&mut self, budget: &Budget) -> Result<Verdict> {
        let calls = self.builder.options.calls;
        let mut methods = Vec::from(BOTH_SIDES);
        methods.retain(|method| method.calls() == calls);
        match self.by_only(methods[0], ASKED_FOR, budget)? {
            Verdict::Unknown => self.search(&methods[1..], "smaller bounds did not decide", budget),
            verdict => Ok(verdict),
        }
    }

    fn by_both_sides(&mut self, states_before: usize, budget: &Budget) -> Result<Verdict> {
        let Choice {
            wants_quantifiers,
            needs_sat,
            ..
        } = self.builder.choice;
        let mut methods = Vec::from(BOTH_SIDES);
        // An outside solver may not take quantifiers.
        if wants_quantifiers || (!needs_sat && self.builder.options.external.is_none()) {
            methods.push(Method::Squaring);
        }
        let verdict = self.search(&methods, TOO_MANY_REPLIES, budget)?;
        if verdict != Verdict::Unknown {
            return Ok(verdict);
        }
        let budget = self.builder.after_trials(states_before, budget);
        self.by_only(Method::Effects, "no other formula has decided", &budget)
    }

    /// Slots suit large languages. A list suits long replies, and misses no refutation.
    fn by_short_replies(&mut self, nodes: u32, budget: &Budget) -> Result<Verdict> {
        let listed = Method::ShortReplies { nodes };
        let why = "slots did not decide";
        if nodes > MOST_SLOTS {
            return self.by_only(listed, "the replies are too long for slots", budget);
        }
        match self.try_formula(
            Method::Slots { nodes },
            "the replies are to be short",
            budget,
            budget,
        )? {
            Attempt::Done(verdict) => Ok(verdict),
            Attempt::GaveUp(Reason::Failed(_)) => self.by_only(listed, why, budget),
            Attempt::GaveUp(Reason::Inconclusive) if self.builder.rules.is_large() => {
                Ok(Verdict::Unknown)
            }
            Attempt::GaveUp(Reason::Inconclusive) => self.search(&[listed], why, budget),
        }
    }

    /// Tries each method while there is time. After one turns out too large, those of its kind are skipped.
    fn search(&mut self, methods: &[Method], why: &str, budget: &Budget) -> Result<Verdict> {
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
            match self.try_formula(method, why, &trial, budget)? {
                Attempt::Done(verdict) => return Ok(verdict),
                Attempt::GaveUp(Reason::Failed(_)) => too_large.push(method.calls()),
                Attempt::GaveUp(Reason::Inconclusive) => {}
            }
        }
        Ok(Verdict::Unknown)
    }

    fn try_formula(
        &mut self,
        method: Method,
        why: &str,
        trial: &Budget,
        budget: &Budget,
    ) -> Result<Attempt<Verdict>> {
        attempt(Approach::Formula(method), why, &budget.stop, || {
            self.build_and_solve(method, trial, &budget.stop)
                .map(conclusive)
        })
    }

    /// The verdict by a formula that gets the whole budget.
    fn by_only(&mut self, method: Method, why: &str, budget: &Budget) -> Result<Verdict> {
        final_attempt(Approach::Formula(method), why, || {
            self.build_and_solve(method, budget, &budget.stop)
        })
    }

    /// Builds and solves within `trial`. An exact policy is as easy as any formula, and gets the time of the whole run.
    fn build_and_solve(&mut self, method: Method, trial: &Budget, whole: &Stop) -> Result<Verdict> {
        let built = timed(&mut self.report.encode_seconds, || {
            self.builder.build(method, trial)
        })?;
        let is_exact_policy = built.summary.exact && method.calls() == Calls::Policy;
        let stop = if is_exact_policy { whole } else { &trial.stop };
        solve_formula(built, self.builder.options, self.report, stop)
    }

    fn solve_built(&mut self, built: Built, budget: &Budget) -> Result<Verdict> {
        final_attempt(Approach::Solver, "a formula has been built", || {
            solve_formula(built, self.builder.options, self.report, &budget.stop)
        })
    }
}
