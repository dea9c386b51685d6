//! One run of `compare`, in a process of its own so that its memory and its crashes are its own.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, ErrorKind, Game, Options, Replay, Verdict};
use serde::{Deserialize, Serialize};

use super::configuration::Configuration;
use super::journal::{self, Place, Record};

/// How long after its own time-out a run is ended from outside.
const GRACE: Duration = Duration::from_secs(2);
/// The exit code of a run that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Safe,
    Unsafe,
    Unknown,
    /// The configuration cannot work for this game.
    Refused,
    Error,
}

/// A row of the results. The fields are the JSON keys and the CSV columns.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Run {
    format: u64,
    pub game: String,
    pub replay: Replay,
    pub configuration: String,
    engine: Engine,
    encoding: Option<Encoding>,
    calls: Option<Calls>,
    pub solver: Option<String>,
    pub verdict: Status,
    pub variables: Option<usize>,
    pub clauses: Option<usize>,
    pub blocks: Option<usize>,
    pub encode_seconds: Option<f64>,
    pub solve_seconds: Option<f64>,
    pub seconds: f64,
    pub peak_bytes: Option<u64>,
    pub timeout: f64,
    pub fingerprint: String,
    pub reason: Option<String>,
    /// Those that an embedded solver could use.
    #[serde(default)]
    pub threads: Option<usize>,
    /// The formula took its calls from the native engine, whatever `calls` asked for.
    #[serde(default)]
    effects: bool,
    /// The processor time of all its threads, and of an external solver.
    #[serde(default)]
    cpu_seconds: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    place: Option<Place>,
}

impl Record for Run {
    fn key(&self) -> String {
        format!(
            "{:?}",
            (
                &self.game,
                &self.fingerprint,
                self.replay,
                &self.configuration,
                self.timeout
            )
        )
    }

    fn place(&mut self) -> &mut Option<Place> {
        &mut self.place
    }

    fn subject(&self) -> String {
        format!(
            "{:?}",
            (&self.game, self.replay, &self.configuration, self.timeout)
        )
    }
}

impl Run {
    pub fn planned(
        game: &Path,
        fingerprint: &str,
        replay: Replay,
        configuration: &Configuration,
        timeout: Duration,
    ) -> Run {
        Run {
            format: journal::FORMAT,
            game: game.display().to_string(),
            replay,
            configuration: configuration.name(),
            engine: configuration.engine,
            encoding: configuration.encoding,
            calls: configuration.calls,
            solver: configuration.solver(),
            verdict: Status::Unknown,
            variables: None,
            clauses: None,
            blocks: None,
            encode_seconds: None,
            solve_seconds: None,
            seconds: 0.0,
            peak_bytes: None,
            timeout: timeout.as_secs_f64(),
            fingerprint: fingerprint.to_owned(),
            reason: None,
            place: None,
            cpu_seconds: None,
            threads: configuration.threads(),
            effects: configuration.calls == Some(Calls::Effects),
        }
    }

    pub fn rests_on_native_engine(&self) -> bool {
        self.effects || self.calls == Some(Calls::Effects) || self.encoding.is_none()
    }

    pub fn is_solved(&self) -> bool {
        matches!(self.verdict, Status::Safe | Status::Unsafe)
    }

    /// `command` must hand its two further arguments to [`measure`], and print the result as JSON. It must end
    /// when its standard input does.
    pub fn measured(
        self,
        game: &Path,
        configuration: &Configuration,
        mut command: Command,
    ) -> anyhow::Result<Run> {
        command
            .arg(serde_json::to_string(&(&self, configuration))?)
            .arg(game);
        // Its output is one short line, so the pipe cannot fill up while we wait.
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .context("cannot start a run")?;
        let started = Instant::now();
        while child.try_wait()?.is_none() {
            let seconds = started.elapsed().as_secs_f64();
            if seconds > self.timeout + GRACE.as_secs_f64() {
                child.kill().and_then(|()| child.wait())?;
                return Ok(Run {
                    seconds,
                    reason: Some("the time ran out (--timeout)".into()),
                    ..self
                });
            }
            std::thread::sleep(Duration::from_secs_f64((seconds / 10.0).clamp(0.001, 0.05)));
        }
        let finished = child.wait_with_output()?;
        match serde_json::from_slice(&finished.stdout) {
            Ok(run) => Ok(run),
            // A run that was interrupted has no result, and is made again on resuming.
            Err(_) if finished.status.code() == Some(INTERRUPTED) => {
                bail!("a run was interrupted")
            }
            Err(_) => Ok(Run {
                verdict: Status::Error,
                reason: Some(format!("the run crashed ({})", finished.status)),
                ..self
            }),
        }
    }
}

/// The child's side of [`Run::measured`].
pub fn measure(plan: &str, game: &Path, options: Options) -> anyhow::Result<Run> {
    let (mut run, configuration): (Run, Configuration) = serde_json::from_slice(plan.as_bytes())?;
    let options = configuration.applied_to(options);
    let started = Instant::now();
    match Game::open(game).and_then(|mut game| game.solve(Document::own(), &options)) {
        Ok(report) => {
            run.verdict = match report.verdict {
                Verdict::Safe => Status::Safe,
                Verdict::Unsafe => Status::Unsafe,
                Verdict::Unknown => Status::Unknown,
            };
            if let Some(formula) = report.formula {
                run.variables = Some(formula.variables);
                run.clauses = Some(formula.clauses);
                run.blocks = Some(formula.blocks);
                run.encode_seconds = Some(report.encode_seconds);
                run.effects = formula.calls == Calls::Effects;
            }
            run.solve_seconds = Some(report.solve_seconds);
            run.reason = report.reason;
        }
        Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error.into()),
        Err(error) => {
            run.verdict = if error.kind() == ErrorKind::Options {
                Status::Refused
            } else {
                Status::Error
            };
            run.reason = Some(error.to_string().chars().take(1000).collect());
        }
    }

    run.seconds = started.elapsed().as_secs_f64();
    note_resources(&mut run);
    Ok(run)
}

/// Notes the processor time of this process and of an external solver, and the most memory that either has held.
#[cfg(unix)]
fn note_resources(run: &mut Run) {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let (Ok(own), Ok(of_solver)) = (
        getrusage(UsageWho::RUSAGE_SELF),
        getrusage(UsageWho::RUSAGE_CHILDREN),
    ) else {
        return;
    };
    run.peak_bytes = Some(own.max_rss().max(of_solver.max_rss()) as u64 * unit);
    let time =
        own.user_time() + own.system_time() + of_solver.user_time() + of_solver.system_time();
    run.cpu_seconds = Some(time.num_microseconds() as f64 / 1e6);
}

#[cfg(not(unix))]
fn note_resources(_: &mut Run) {}
