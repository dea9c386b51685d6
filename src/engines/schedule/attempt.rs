//! One try of one engine, and why it gave up. Each is logged at the level `info`.

use std::fmt;
use std::time::Instant;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::engines::encode::Method;

/// Two reasons for an attempt that both `solve` and `encode` give.
pub(super) const ASKED_FOR: &str = "the options ask for it";
pub(super) const TOO_MANY_REPLIES: &str = "the replies are too many to unroll";

/// What is tried.
#[derive(Clone, Copy)]
pub(super) enum Approach {
    Native,
    /// The native engine, with a walk through every reply.
    NativeWalk,
    /// Arithmetic on the one large count of a model.
    Counting,
    Formula(Method),
    FactoredFormula,
    /// The solver, on a formula that an earlier attempt has built.
    Solver,
    /// The winner's functions for the factored formula.
    Circuit,
    /// The winner's functions for some formula, with the proof that they win.
    Proof,
    /// A solver's verdict for each position of the play.
    Oracle,
    /// A search that gives each position a number.
    Minimax,
    /// The same on a decision diagram of the factored formula.
    Diagram,
    PlanWithoutQuantifiers,
    QuantifiedPlan,
    /// Dynamic programming over the inputs of a plan's formula.
    Summaries,
    /// MaxSAT over the services to narrow.
    Repair,
}

/// How a try has ended, if the run can go on after it.
pub(super) enum Attempt<T> {
    Done(T),
    GaveUp(Reason),
}

/// Why an engine has given up.
pub(super) enum Reason {
    /// It has passed a limit of size or of time, or does not apply to this game.
    Failed(Error),
    /// It has run to its end, but what it found does not answer the question.
    Inconclusive,
}

impl<T> Attempt<T> {
    pub fn done(self) -> Option<T> {
        match self {
            Attempt::Done(answer) => Some(answer),
            Attempt::GaveUp(_) => None,
        }
    }
}

/// Tries an engine that another can stand in for. `why` says, as a clause, why it is its turn.
///
/// `work` gives `None` if it is inconclusive. It is an error if `outer`, which is the whole run's, says to stop.
pub(super) fn attempt<T>(
    approach: Approach,
    why: &str,
    outer: &Stop,
    work: impl FnOnce() -> Result<Option<T>>,
) -> Result<Attempt<T>> {
    let started = Instant::now();
    let ended = match work() {
        Ok(Some(answer)) => Attempt::Done(answer),
        Ok(None) => Attempt::GaveUp(Reason::Inconclusive),
        Err(error) if is_setback(&error) => Attempt::GaveUp(Reason::Failed(error)),
        Err(error) => return Err(error),
    };
    match &ended {
        Attempt::Done(_) => log(approach, why, started, &"it succeeded"),
        Attempt::GaveUp(reason) => log(approach, why, started, reason),
    }
    if let Attempt::GaveUp(Reason::Failed(_)) = ended {
        outer.check()?;
    }
    Ok(ended)
}

/// Runs an engine whose failure is left to the caller.
pub(super) fn final_attempt<T>(
    approach: Approach,
    why: &str,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let started = Instant::now();
    let outcome = work();
    match &outcome {
        Ok(_) => log(approach, why, started, &"it finished"),
        Err(error) => log(approach, why, started, &Reason::Failed(error.clone())),
    }
    outcome
}

/// Whether an error concerns only the way that was tried, so that another may still succeed.
pub(super) fn is_setback(error: &Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Options
    )
}

fn log(approach: Approach, why: &str, started: Instant, ending: &dyn fmt::Display) {
    let seconds = started.elapsed().as_secs_f64();
    log::info!("tried {approach}, since {why}; after {seconds:.3} s {ending}");
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Failed(error) => write!(f, "it gave up: {}", error.message()),
            Reason::Inconclusive => f.write_str("it gave up: what it found does not decide"),
        }
    }
}

impl fmt::Display for Approach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Approach::Native => f.write_str("the native engine"),
            Approach::NativeWalk => f.write_str("the native engine on every reply"),
            Approach::Counting => f.write_str("arithmetic on a count"),
            Approach::Formula(method) => {
                write!(f, "a formula with calls by {}", method.calls())?;
                match (method.max_reply(), method.sight()) {
                    (Some(nodes), _) => write!(f, " and replies of up to {nodes} nodes"),
                    (_, Some(sight)) => write!(f, " and a sight of {sight}"),
                    _ => Ok(()),
                }
            }
            Approach::FactoredFormula => f.write_str("the factored formula"),
            Approach::Solver => f.write_str("the solver"),
            Approach::Circuit => f.write_str("a strategy as a circuit"),
            Approach::Proof => f.write_str("a certificate from a formula"),
            Approach::Oracle => f.write_str("a solver for each position"),
            Approach::Minimax => f.write_str("a search by minimax"),
            Approach::Diagram => f.write_str("a decision diagram"),
            Approach::PlanWithoutQuantifiers => f.write_str("a plan's formula without quantifiers"),
            Approach::Summaries => f.write_str("one pass over the calls"),
            Approach::Repair => f.write_str("a repair's formula"),
            Approach::QuantifiedPlan => f.write_str("a plan's factored formula"),
        }
    }
}
