//! `jwin compare`

mod cactus;
mod measure;
mod tables;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::ensure;
use clap::Args;
use jwin::Game;

pub use measure::Measure;

use crate::configuration::MatrixFlags;
use crate::flags::GameFlags;
use crate::journal::{self, JournalFlags, Record};
use crate::output;
use measure::{Run, Status};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// Run every encoding, solver and the native engine side by side
///
/// Each run is a process of its own, with a time-out of 60 seconds unless you give another. Exits 1
/// if two verdicts disagree, and otherwise 2 if a run failed.
#[derive(Args)]
#[command(
    after_help = "Example:\n  jwin compare examples/news/game.toml --external depqbf --plot cactus.svg"
)]
pub struct Compare {
    /// Game files, each with its own document or word
    #[arg(required_unless_present = "merge", conflicts_with = "merge")]
    games: Vec<PathBuf>,
    #[command(flatten)]
    matrix: MatrixFlags,
    #[command(flatten)]
    journal: JournalFlags,
    /// Print one JSON object for each run in place of the tables
    #[arg(long)]
    json: bool,
    /// Write the runs as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write a cactus plot as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    flags: GameFlags,
}

impl Compare {
    pub fn run(mut self) -> anyhow::Result<u8> {
        let runs = match self.journal.merged()? {
            Some(runs) => runs,
            None => self.run_matrix()?,
        };
        if let Some(path) = &self.csv {
            output::write_to(Some(path), |output| tables::write_csv(&runs, output))?;
        }
        if let Some(path) = &self.plot {
            output::write_to(Some(path), |output| {
                output.write_all(cactus::plot(&tables::scores(&runs)).as_bytes())
            })?;
        }
        if self.json {
            runs.iter().try_for_each(|run| output::print_line(serde_json::to_string(run)?))?;
        } else {
            tables::print(&runs)?;
        }
        let failed: Vec<&Run> = runs.iter().filter(|run| run.verdict == Status::Error).collect();
        for run in &failed {
            output::say(
                "error",
                format_args!(
                    "{} with {}: {}",
                    run.game,
                    run.configuration,
                    run.reason.as_deref().unwrap_or_default()
                ),
            );
        }
        let disagreements = tables::disagreements(&runs);
        disagreements.iter().for_each(|disagreement| output::say("DISAGREEMENT", disagreement));
        Ok(match (disagreements.is_empty(), failed.is_empty()) {
            (false, _) => output::DISAGREEMENT,
            (true, false) => output::FAILURE,
            (true, true) => output::SUCCESS,
        })
    }

    fn run_matrix(&mut self) -> anyhow::Result<Vec<Run>> {
        let timeout = *self.flags.run.timeout.get_or_insert(DEFAULT_TIMEOUT);
        let configurations = self.matrix.configurations()?;
        ensure!(!configurations.is_empty(), "these flags leave nothing to run");
        let mut planned = Vec::new();
        for path in &self.games {
            let game = Game::open(path)?;
            let (replay, fingerprint) =
                (self.flags.options().replay.unwrap_or(game.replay()), journal::fingerprint(&game.to_json()));
            planned.extend(configurations.iter().map(|configuration| {
                (path, configuration, Run::planned(path, &fingerprint, replay, configuration, timeout))
            }));
        }
        let arguments = self.flags.as_arguments();
        self.journal.run(
            planned.len(),
            |job| planned[job].2.key(),
            |job| {
                let (path, configuration, run) = &planned[job];
                run.clone().measured(path, configuration, &arguments)
            },
        )
    }
}
