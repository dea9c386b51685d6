//! `jwin solve`

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::ensure;
use clap::Args;
use jwin::{ErrorKind, Game, Options, Report, Verdict};
use serde_json::json;

use crate::cli::flags::{self, CommandLine, EngineFlags, GameFlags, SolverFlags};
use crate::cli::progress::OutOfTime;
use crate::cli::{input, output, progress, settings};

/// Decide whether documents are safe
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
    /// Another solver, which gets the formula on standard input or as a file in place of `{}`
    #[arg(long, value_name = "COMMAND", value_parser = flags::command_line)]
    external: Option<CommandLine>,
    /// For an unsafe verdict, write a DRAT proof for the formula of `encode --format dimacs`
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Print one JSON object for each document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: GameFlags,
}

impl Solve {
    pub fn run(self) -> anyhow::Result<u8> {
        let mut options = self.solver.applied_to(self.engine.applied_to(self.flags.options()));
        flags::use_external(self.external, &mut options)?;
        ensure!(
            self.documents.iter().filter(|path| input::is_standard_input(path)).count() <= 1,
            "standard input can be read only once"
        );
        (options.proof, options.classify) = (self.proof.is_some(), self.json);
        ensure!(!options.proof || self.documents.len() <= 1, "--proof takes one document at a time");
        let named = self.documents.iter().map(|path| Some(path.as_path()));
        let (mut told, mut kept) = (HashSet::new(), None);
        let mut highest = output::SUCCESS;
        for path in named.chain(self.documents.is_empty().then_some(None)) {
            let (game, file, document) =
                (kept.take(), self.game.clone(), input::document(path, options.timeout));
            let (own_options, started) = (options.clone(), Instant::now());
            let solved = progress::during("solving", options.timeout, move || {
                let mut game = game.map_or_else(|| Game::open(file), Ok)?;
                let report = game.solve(document, &own_options);
                Ok::<_, jwin::Error>((game, report))
            });
            let Ok(solved) = solved else {
                print_overrun(path.unwrap_or(&self.game), &options, started, self.json)?;
                highest = output::LIMIT;
                continue;
            };
            let (game, report) = solved?;
            kept = Some(game);
            let code = match report {
                Ok(mut report) => {
                    report
                        .reason
                        .iter_mut()
                        .chain(&mut report.notes)
                        .for_each(|text| *text = settings::as_flags(text));
                    report
                        .notes
                        .iter()
                        .filter(|&note| told.insert(note.clone()))
                        .for_each(|note| output::say("note", note));
                    report.reason.iter().for_each(|reason| output::say("unknown", reason));
                    if let Some(proof) = &report.proof {
                        output::write_to(self.proof.as_deref(), |output| output.write_all(proof))?;
                    }
                    let line = if self.json { serde_json::to_string(&report)? } else { summary(&report) };
                    output::print_line(line)?;
                    output::exit_code(report.verdict)
                }
                Err(error) if matches!(error.kind(), ErrorKind::Options | ErrorKind::Interrupted) => {
                    return Err(error.into());
                }
                Err(error) => output::report_failure(&error.into()),
            };
            highest = highest.max(code);
        }
        // Freeing large tables takes time that nobody asked for.
        std::mem::forget(kept);
        Ok(highest)
    }
}

/// The line for a run that gave no report. Only what the flags say is known of it.
fn print_overrun(document: &Path, options: &Options, started: Instant, as_json: bool) -> anyhow::Result<()> {
    output::say("unknown", OutOfTime);
    let document = if input::is_standard_input(document) {
        input::STANDARD_INPUT.to_owned()
    } else {
        document.display().to_string()
    };
    let report = json!({
        "verdict": Verdict::Unknown, "document": document, "replay": options.replay, "engine": options.engine,
        "seconds": started.elapsed().as_secs_f64(), "encode_seconds": 0.0, "solve_seconds": 0.0, "reason": OutOfTime.to_string(),
    });
    output::print_line(if as_json {
        report.to_string()
    } else {
        format!("unknown {}", output::printable(&document))
    })
}

fn summary(report: &Report) -> String {
    let mut how = format!("replay {}, engine {}", report.replay, report.engine);
    if let Some(formula) = &report.formula {
        how += &format!(", encoding {}, calls {}", formula.encoding, formula.calls);
    }
    format!("{} {} ({how})", report.verdict, output::printable(&report.document))
}
