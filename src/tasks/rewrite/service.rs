//! Answers requests with the programs and web services of the game file, several at once where that is allowed.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::callers::{Callers, Errand};
use super::program::ProgramCall;
use super::rewriter::{Request, Rewriter, lost};
use super::secrets::Secrets;
use super::web::WebCall;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::http::{Allowance, Client, Failure, Redirects};
use crate::base::limits::{Budget, Stop, timeout_error};
use crate::base::process::POLL;
use crate::game::spec::file::Run;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

/// For each job, this many calls may be under way or waiting for their turn. That bounds the replies in memory.
const WINDOW_PER_JOB: usize = 2;

/// How [`Rewriter::run_with`] makes its calls. Start from the default, and set the fields that you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Calling {
    /// The time for one call, with its redirects and repetitions. It is 60 seconds by default.
    pub timeout: Duration,
    /// The size of one reply, also after it is unpacked. It is 64 MiB by default.
    pub max_reply_bytes: u64,
    /// How many calls may be under way at once. It is one by default.
    pub jobs: NonZeroUsize,
}

impl Default for Calling {
    fn default() -> Calling {
        Calling {
            timeout: Duration::from_secs(60),
            max_reply_bytes: 64 << 20,
            jobs: NonZeroUsize::MIN,
        }
    }
}

/// How far a rewriting has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The calls that have their reply.
    pub answered: usize,
    /// The calls that are waiting for it.
    pub under_way: usize,
}

/// What a call's thread sends back: the number of its request, and its reply.
type Outcome = (usize, Result<Vec<u8>, Failure>);

/// The calls that are under way. Dropping this ends their programs.
struct Dispatcher<'a> {
    calling: &'a Calling,
    client: Arc<Client>,
    callers: Callers,
    secrets: Secrets,
    is_over: Arc<AtomicBool>,
    under_way: FxHashMap<usize, Call>,
    /// The calls that have failed and whose turn has not come yet, by the number of their request.
    failed: FxHashMap<usize, Error>,
    sender: Sender<Outcome>,
    inbox: Receiver<Outcome>,
}

struct Call {
    /// It is less than a call's own time-out if the whole run has less left.
    time: Duration,
    /// A program's thread is waited for. That of a web call cannot be interrupted, and is left to its time-out.
    program: Option<JoinHandle<()>>,
}

impl Drop for Dispatcher<'_> {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        for thread in self.under_way.drain().filter_map(|(_, call)| call.program) {
            // A thread that has panicked has ended its program too.
            drop(thread.join());
        }
    }
}

impl Rewriter<'_> {
    /// The same as [`Rewriter::run_with`], with one call at a time. Each may take `timeout`, and reply with `most_bytes`.
    pub fn run(self, timeout: Duration, most_bytes: u64) -> Result<Vec<u8>> {
        self.run_with(
            &Calling {
                timeout,
                max_reply_bytes: most_bytes,
                ..Calling::default()
            },
            |_| {},
        )
    }

    /// Answers every request as the game file says, and finishes. A `run` program is started without a shell, in the game file's
    /// folder. A service with `url` or `wsdl` is called over the network. The options' time-out holds for all of it, from reading
    /// the document on. `progress` hears of each reply.
    pub fn run_with(
        self,
        calling: &Calling,
        progress: impl FnMut(Progress) + Send,
    ) -> Result<Vec<u8>> {
        self.run_reporting(calling, progress, |failure| log::warn!("{failure}"))
    }

    /// The same, and `survived` hears of each failed call after which the play goes on. [`Rewriter::run_with`] logs those as warnings.
    pub fn run_reporting(
        mut self,
        calling: &Calling,
        mut progress: impl FnMut(Progress) + Send,
        mut survived: impl FnMut(&Error) + Send,
    ) -> Result<Vec<u8>> {
        self.options.budget().on_deep_stack(move |_| {
            let (sender, inbox) = mpsc::channel();
            let mut dispatcher = Dispatcher {
                calling,
                client: Arc::default(),
                callers: Callers::new(),
                secrets: Secrets::default(),
                is_over: Arc::default(),
                under_way: FxHashMap::default(),
                failed: FxHashMap::default(),
                sender,
                inbox,
            };
            let outcome = self
                .answer_all(&mut dispatcher, &mut progress, &mut survived)
                .and_then(|()| self.finish());
            outcome.map_err(|error| dispatcher.secrets.hidden_in_error(error))
        })
    }

    fn answer_all(
        &mut self,
        dispatcher: &mut Dispatcher<'_>,
        progress: &mut dyn FnMut(Progress),
        survived: &mut dyn FnMut(&Error),
    ) -> Result<()> {
        let whole = self.options.timeout;
        let started = self.started;
        let time_left = || whole.map(|whole| whole.saturating_sub(started.elapsed()));
        let jobs = dispatcher.calling.jobs.get();
        let window = if jobs == 1 {
            1
        } else {
            jobs.saturating_mul(WINDOW_PER_JOB)
        };
        let mut answered = 0;
        self.options.timeout = time_left();
        self.next_request()?;
        if !self.options.best_effort {
            self.check_obstacles(&self.options.budget())?;
        }
        loop {
            self.options.timeout = time_left();
            let budget = &self.options.budget();
            self.advance(budget)?;
            let Some(due) = self.due.as_ref().map(|due| due.request.clone()) else {
                return Ok(());
            };
            if let Some(failure) = dispatcher.failed.remove(&due.id) {
                self.survive(&failure, budget)?;
                survived(&dispatcher.secrets.hidden_in_error(failure));
                continue;
            }
            if let Some(reply) = self.take_held_reply() {
                let outcome = self.reply(&reply);
                self.note_failure(due.id, outcome, dispatcher)?;
                continue;
            }
            if self.is_included(&due) {
                let outcome = self.include(budget);
                self.note_failure(due.id, outcome, dispatcher)?;
                continue;
            }
            self.check_identity_so_far(budget)?;
            dispatcher.failed.retain(|id, _| !self.withdrawn.remove(id));
            for id in self.upcoming(window, budget)? {
                // The call that is due has a place once any other has ended, so it cannot starve.
                // No call is made ahead of one that has failed, since the run may end there.
                let may_start = id == due.id || dispatcher.failed.is_empty();
                if may_start
                    && dispatcher.under_way.len() < jobs
                    && !dispatcher.under_way.contains_key(&id)
                {
                    let request = self.request_numbered(id).ok_or_else(lost)?.clone();
                    if !self.is_included(&request) {
                        let outcome = self.start(&request, dispatcher, budget);
                        self.note_failure(id, outcome, dispatcher)?;
                    }
                }
            }
            if dispatcher.failed.contains_key(&due.id) {
                continue;
            }
            progress(Progress {
                answered,
                under_way: dispatcher.under_way.len(),
            });
            let first = dispatcher.wait(&Stop::new(None, self.options.interrupt.clone()))?;
            self.options.timeout = time_left();
            let others = Vec::from_iter(dispatcher.inbox.try_iter());
            for (id, outcome) in [first].into_iter().chain(others) {
                let call = dispatcher.under_way.remove(&id).ok_or_else(lost)?;
                if self.withdrawn.remove(&id) {
                    continue;
                }
                let request = self.request_numbered(id).ok_or_else(lost)?;
                let reply =
                    outcome.map_err(|failure| dispatcher.explained(failure, request, &call));
                let outcome = reply.and_then(|reply| self.reply_to(id, &reply));
                answered += usize::from(outcome.is_ok());
                self.note_failure(id, outcome, dispatcher)?;
            }
        }
    }

    /// Keeps the error of a call for that call's turn, if it is a failure that the play may survive. Any other is passed on.
    fn note_failure(
        &mut self,
        id: usize,
        outcome: Result<()>,
        dispatcher: &mut Dispatcher<'_>,
    ) -> Result<()> {
        let Err(error) = outcome else {
            return Ok(());
        };
        let is_failure = matches!(error.kind(), ErrorKind::Service | ErrorKind::Input);
        let is_due = self.due.as_ref().is_some_and(|due| due.element == id);
        if !is_failure || !(is_due || self.may_survive()) {
            return Err(error);
        }
        dispatcher.failed.insert(id, error);
        Ok(())
    }

    fn is_included(&self, request: &Request) -> bool {
        self.cache.file().services[&request.service].is_xinclude()
    }

    fn start(
        &mut self,
        request: &Request,
        dispatcher: &mut Dispatcher<'_>,
        budget: &Budget,
    ) -> Result<()> {
        let calling = dispatcher.calling;
        let allowance = Allowance {
            time: self
                .options
                .timeout
                .map_or(calling.timeout, |left| left.min(calling.timeout)),
            bytes: calling.max_reply_bytes,
            redirects: Redirects::SameOrigin,
            stop: Stop::default().or_when(&dispatcher.is_over),
        };
        let time = allowance.time;
        let index = self
            .cache
            .file()
            .services
            .get_index_of(&request.service)
            .ok_or_else(lost)?;
        let endpoint = self.cache.rules().services[index].endpoint.clone();
        let service = &self.cache.file().services[index];
        let blame = |problem: String| blamed(request, &problem);
        let no_thread = |cause| blame(format!("has no thread to be called on: {cause}"));
        let program = if let Some(Run::Program(words)) = &service.run {
            let call = ProgramCall::of(words, self.cache.folder(), request).map_err(blame)?;
            let errand = dispatcher.errand(request.id, move || call.make(&allowance));
            let thread = thread::Builder::new().spawn(errand);
            Some(thread.map_err(no_thread)?)
        } else {
            let call = WebCall::of(service, endpoint, request, &mut dispatcher.secrets, budget)
                .map_err(blame)?;
            let client = dispatcher.client.clone();
            let budget = Budget::new(&budget.limits, Stop::default());
            let errand =
                dispatcher.errand(request.id, move || call.make(&client, &allowance, &budget));
            let under_way = dispatcher.under_way.len();
            dispatcher
                .callers
                .start(errand, under_way)
                .map_err(no_thread)?;
            None
        };
        dispatcher
            .under_way
            .insert(request.id, Call { time, program });
        Ok(())
    }
}

impl Dispatcher<'_> {
    /// The work of making a call and sending its outcome to the inbox.
    fn errand(
        &self,
        id: usize,
        call: impl FnOnce() -> Result<Vec<u8>, Failure> + Send + 'static,
    ) -> Errand {
        let sender = self.sender.clone();
        Box::new(move || {
            // Without an outcome the rewriter would wait for ever.
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call))
                .unwrap_or_else(|_| {
                    Err(Failure::Other("was lost to an internal error".to_owned()))
                });
            drop(sender.send((id, outcome)));
        })
    }

    /// The next outcome. Each call has a time-out of its own, so only an interrupt is looked for here.
    fn wait(&self, stop: &Stop) -> Result<Outcome> {
        loop {
            stop.check()?;
            if let Ok(outcome) = self.inbox.recv_timeout(POLL) {
                return Ok(outcome);
            }
        }
    }

    /// The error for a call that has failed.
    fn explained(&self, failure: Failure, request: &Request, call: &Call) -> Error {
        let problem = match failure {
            Failure::TooLarge => format!(
                "replied with more than {} bytes ({})",
                self.calling.max_reply_bytes,
                Control::ReplySize
            ),
            Failure::TimedOut if call.time < self.calling.timeout => {
                // The service is not at fault where the time of the whole run is up.
                let control = Control::Option("timeout");
                let message = format!(
                    "the service `{}` gave no reply within the time that was left ({control})",
                    request.service
                );
                return timeout_error()
                    .restated(message)
                    .at(request.location.clone());
            }
            Failure::TimedOut => format!(
                "gave no reply within {:?} ({})",
                call.time,
                Control::CallTimeout
            ),
            Failure::Other(problem) => problem,
        };
        blamed(request, &problem)
    }
}

fn blamed(request: &Request, problem: &str) -> Error {
    Error::new(
        ErrorKind::Service,
        format!("the service `{}` {problem}", request.service),
    )
    .at(request.location.clone())
}
