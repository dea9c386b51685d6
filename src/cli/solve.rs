//! `jwin solve`

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::ensure;
use clap::Args;
use jwin::solve::{Report, Undecided};
use jwin::{ErrorKind, Game, Options, Verdict};
use serde_json::json;

use crate::cli::flags::{self, CommandLine, EngineFlags, GameFlags, SolverFlags};
use crate::cli::progress::OutOfTime;
use crate::cli::{input, jobs, output, progress};

/// Decide whether documents are safe
///
/// A document is safe if calls can always be chosen, from left to right, so that the result fits the target
/// schema, whatever the services reply.
///
/// Exits 0 for safe, 1 for unsafe, 2 for an error and 3 for unknown. Over several documents the
/// highest code wins.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin solve examples/news/game.toml --replay 1 --json")]
pub struct Solve {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// XML files in place of the game's own document; `-` is standard input
    documents: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    solver: SolverFlags,
    /// Run this solver instead of the embedded ones; it reads standard input, or a file that `{}` stands for, or a QCIR file that `{qcir}` stands for
    #[arg(long, value_name = "COMMAND", value_parser = flags::command_line)]
    external: Option<CommandLine>,
    /// For an unsafe verdict, write a proof for the formula of `encode --format dimacs`: LRAT if the name ends in `.lrat`, and else DRAT
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// How many documents are solved at once; the verdicts still come in the order given
    #[arg(long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// Print one JSON object for each document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: GameFlags,
}

impl Solve {
    pub fn run(self) -> anyhow::Result<u8> {
        let mut options = self
            .solver
            .applied_to(self.engine.applied_to(self.flags.options()));
        flags::use_external(self.external.clone(), &mut options)?;
        input::check_read_once(&self.documents)?;
        options.proof = self.proof.is_some();
        if self.proof.as_ref().is_some_and(|path| {
            path.extension()
                .is_some_and(|extension| extension == "lrat")
        }) {
            options.proof_format = jwin::prove::ProofFormat::Lrat;
        }
        options.classify = self.json;
        ensure!(
            !options.proof || self.documents.len() <= 1,
            "--proof takes one document at a time"
        );
        let named = self.documents.iter().map(|path| Some(path.as_path()));
        let paths: Vec<Option<&Path>> = named
            .chain(self.documents.is_empty().then_some(None))
            .collect();
        let mut shared = None;
        if self.jobs.get().min(paths.len()) > 1 {
            let file = self.game.clone();
            shared = Some(progress::during("reading", options.timeout, move || {
                Game::open(file)
            })??);
        }
        let mut told = HashSet::new();
        let mut highest = output::SUCCESS;
        let work = |kept: &mut Option<Game>, path: &Option<&Path>| {
            self.solve(kept, shared.as_ref(), *path, &options)
        };
        jobs::in_order(&paths, self.jobs, &options, work, |path, outcome| {
            let code = match outcome? {
                Outcome::Overrun { seconds } => {
                    print_overrun(path.unwrap_or(&self.game), &options, seconds, self.json)?;
                    output::LIMIT
                }
                Outcome::Failed(error) => output::report_failure(&error.into()),
                Outcome::Solved(report) => self.print(*report, &mut told)?,
            };
            highest = highest.max(code);
            Ok(())
        })?;
        Ok(highest)
    }

    /// An error here would be the same for every further document.
    fn solve(
        &self,
        kept: &mut Option<Game>,
        shared: Option<&Game>,
        path: Option<&Path>,
        options: &Options,
    ) -> Result<Outcome, jwin::Error> {
        let game = kept.take().or_else(|| shared.cloned());
        let file = self.game.clone();
        let document = input::document(path, options.timeout);
        let own_options = options.clone();
        let started = Instant::now();
        let work = move || {
            let mut game = game.map_or_else(|| Game::open(file), Ok)?;
            let report = game.solve(document, &own_options);
            Ok::<_, jwin::Error>((game, report))
        };
        let solved = if shared.is_some() {
            progress::within(options.timeout, work)
        } else {
            progress::during("solving", options.timeout, work)
        };
        let Ok(solved) = solved else {
            return Ok(Outcome::Overrun {
                seconds: started.elapsed().as_secs_f64(),
            });
        };
        let (game, report) = solved?;
        *kept = Some(game);
        match report {
            Ok(report) => Ok(Outcome::Solved(report.into())),
            Err(error) if matches!(error.kind(), ErrorKind::Options | ErrorKind::Interrupted) => {
                Err(error)
            }
            Err(error) => Ok(Outcome::Failed(error)),
        }
    }

    /// Gives the exit code. A note is said only once.
    fn print(&self, report: Report, told: &mut HashSet<String>) -> anyhow::Result<u8> {
        for note in report
            .notes
            .iter()
            .filter(|&note| told.insert(note.clone()))
        {
            output::say("note", note);
        }
        for reason in report.reason.iter() {
            output::say("unknown", reason);
        }
        if let Some(proof) = &report.proof {
            output::write_to(self.proof.as_deref(), |output| output.write_all(proof))?;
        }
        output::print_line(if self.json {
            serde_json::to_string(&report)?
        } else {
            summary(&report)
        })?;
        Ok(output::exit_code(report.verdict))
    }
}

enum Outcome {
    Solved(Box<Report>),
    Failed(jwin::Error),
    Overrun { seconds: f64 },
}

/// The line for a run that gave no report. Only what the flags say is known of it.
fn print_overrun(
    document: &Path,
    options: &Options,
    seconds: f64,
    as_json: bool,
) -> anyhow::Result<()> {
    output::say("unknown", OutOfTime);
    let document = input::name(document);
    let report = json!({
        "verdict": Verdict::Unknown, "document": document, "replay": options.replay, "engine": options.engine,
        "seconds": seconds, "encode_seconds": 0.0, "solve_seconds": 0.0, "reason": OutOfTime.to_string(),
        "cause": Undecided::Timeout,
    });
    output::print_line(if as_json {
        report.to_string()
    } else {
        format!("unknown {}", output::printable(&document))
    })
}

fn summary(report: &Report) -> String {
    let terms = output::terms(report.replay, report.failures);
    let mut how = format!("{terms}, engine {}", report.engine);
    if let Some(formula) = &report.formula {
        how += &format!(", encoding {}, calls {}", formula.encoding, formula.calls);
    }
    format!(
        "{} {} ({how})",
        report.verdict,
        output::printable(&report.document)
    )
}
