//! Runs the searches on threads of their own, and gathers their news.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use super::cores::Cores;
use super::search::{News, Search};
use super::{neighbours, quantified};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::base::threads::{self, Sender};
use crate::logic::formula::Wcnf;
use crate::logic::solver::{SolverSettings, sat};

/// The core-guided search has this long to itself, so that an easy problem always gets the same answer.
const HEAD_START: Duration = Duration::from_millis(300);
const POLL: Duration = Duration::from_millis(10);

/// Improves `search` until it is finished, and calls `progress` after each step. After an error it holds what was found.
pub(crate) fn minimise(
    problem: &Wcnf,
    search: &mut Search,
    settings: &SolverSettings,
    stop: &Stop,
    progress: &mut dyn FnMut(&Search),
) -> Result<()> {
    let mut learn = |search: &mut Search, news: News| {
        if search.learn(news, problem) {
            progress(search);
        }
    };
    if !problem.hard.is_propositional() {
        return quantified::descend(problem, settings, stop, &mut |news| learn(search, news));
    }
    let solver = sat::chosen(settings)?;
    let is_over = Arc::new(AtomicBool::new(false));
    let (sender, inbox) = threads::channel();
    let crew = Crew {
        problem,
        stop: stop.or_when(&is_over),
        sender,
    };
    let for_cores = solver.clone();
    crew.start(move |problem, stop, tell| {
        Cores::new(problem, &[], for_cores.start(stop)?)?.run(&mut |news| {
            tell(news);
            stop.check().is_ok()
        })
    })?;

    let started = Instant::now();
    let mut idle_solver = Some(solver);
    let outcome = loop {
        match inbox.receive_within(POLL) {
            Ok(Ok(news)) => learn(search, news),
            Ok(Err(error)) => break Err(error),
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {}
        }
        if search.is_finished() {
            break Ok(());
        }
        if let Err(stopped) = stop.check() {
            break Err(stopped);
        }
        if let Some((choice, _)) = &search.best
            && let Some(solver) = idle_solver.take_if(|_| started.elapsed() > HEAD_START)
        {
            let choice = choice.clone();
            if let Err(error) = crew.start(move |problem, stop, tell| {
                neighbours::improve(problem, choice, &solver, stop, tell)
            }) {
                break Err(error);
            }
        }
    };
    is_over.store(true, Ordering::Relaxed);
    outcome
}

/// What each search gets. Its thread is told to stop but not waited for, since not every solver can be interrupted.
struct Crew<'a> {
    problem: &'a Wcnf,
    stop: Stop,
    sender: Sender<Result<News>>,
}

impl Crew<'_> {
    fn start(
        &self,
        work: impl FnOnce(&Wcnf, &Stop, &dyn Fn(News)) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let problem = self.problem.clone();
        let stop = self.stop.clone();
        let sender = self.sender.clone();
        let failure = |message: String| Error::new(ErrorKind::Solver, message);
        let run = move || {
            // A caller's solver may panic, and the search must not then be waited for.
            let work = std::panic::AssertUnwindSafe(|| {
                work(&problem, &stop, &|news| sender.send(Ok(news)))
            });
            let outcome = std::panic::catch_unwind(work)
                .unwrap_or_else(|_| Err(failure("the SAT solver panicked".into())));
            if let Err(error) = outcome {
                sender.send(Err(error));
            }
        };
        match threads::spawn(run) {
            Ok(_) => Ok(()),
            Err(cause) => Err(failure(format!(
                "cannot start the solver's thread: {cause}"
            ))),
        }
    }
}
