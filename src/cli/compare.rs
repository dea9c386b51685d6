//! `jwin compare`

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use anyhow::ensure;
use clap::Args;
use jwin::Game;

use super::signals;
use crate::cli::experiment_flags::{JournalFlags, MatrixFlags};
use crate::cli::experiments::journal::Record;
use crate::cli::experiments::merge::Merged;
use crate::cli::experiments::run::{self, Run, Status};
use crate::cli::experiments::scores::{self, Score, Standing, grouped};
use crate::cli::experiments::{cactus, fingerprint};
use crate::cli::flags::GameFlags;
use crate::cli::output;
use crate::cli::sources;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// Run every encoding, solver and the native engine side by side
///
/// Each run is a process of its own, with a time-out of 60 seconds unless you give another. Exits 1
/// if two verdicts disagree, and otherwise 2 if a run failed, or 3 if a merge is incomplete.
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
        let merged = self.journal.merged()?;
        let is_whole = self.journal.is_whole();
        let is_merged = merged.is_some();
        let Merged {
            records: runs,
            gaps,
        } = match merged {
            Some(merged) => merged,
            None => Merged {
                records: self.run_matrix()?,
                gaps: Vec::new(),
            },
        };
        let holes = if is_merged && gaps.is_empty() {
            scores::holes(&runs)
        } else {
            None
        };

        sources::check_outputs(&[self.csv.as_deref(), self.plot.as_deref()])?;
        if let Some(path) = &self.csv {
            output::write_to(Some(path), |output| scores::write_csv(&runs, output))?;
        }
        if let Some(path) = &self.plot {
            output::write_to(Some(path), |output| {
                output.write_all(cactus::plot(&scores::scores(&runs)).as_bytes())
            })?;
        }
        if self.json {
            for run in runs.iter() {
                output::print_line(serde_json::to_string(run)?)?;
            }
        } else {
            print_tables(&runs)?;
        }
        output::say_incomplete(gaps.iter().chain(&holes), !self.json)?;
        if let Some(solver) = scores::idle_external_solver(&runs)
            && is_whole
            && gaps.is_empty()
        {
            anyhow::bail!("`{solver}` got no run: every formula for it was refused");
        }
        let failed: Vec<&Run> = runs
            .iter()
            .filter(|run| run.verdict == Status::Error)
            .collect();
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
        let disagreements = scores::disagreements(&runs);
        for disagreement in disagreements.iter() {
            output::say("DISAGREEMENT", disagreement);
        }
        Ok(match (disagreements.is_empty(), failed.is_empty()) {
            (false, _) => output::DISAGREEMENT,
            (true, false) => output::FAILURE,
            (true, true) if !gaps.is_empty() => output::LIMIT,
            (true, true) => output::SUCCESS,
        })
    }

    fn run_matrix(&mut self) -> anyhow::Result<Vec<Run>> {
        let timeout = *self.flags.run.timeout.get_or_insert(DEFAULT_TIMEOUT);
        let configurations = self.matrix.matrix().configurations()?;
        ensure!(
            !configurations.is_empty(),
            "these flags leave nothing to run"
        );
        let mut planned = Vec::new();
        for path in &self.games {
            let game = Game::open(path)?;
            let replay = self.flags.options().replay.unwrap_or(game.replay());
            let fingerprint = fingerprint::of_game(&game, &self.flags.options())?;
            planned.extend(configurations.iter().map(|configuration| {
                (
                    path,
                    configuration,
                    Run::planned(path, &fingerprint, replay, configuration, timeout),
                )
            }));
        }
        let arguments = self.flags.as_arguments();
        self.journal.journal()?.run(
            planned.len(),
            |job| planned[job].2.key(),
            |job| {
                let (path, configuration, run) = &planned[job];
                let mut command = Command::new(std::env::current_exe()?);
                command.arg("measure").args(&arguments).arg("--");
                run.clone().measured(path, configuration, command)
            },
        )
    }
}

fn print_tables(runs: &[Run]) -> anyhow::Result<()> {
    let shown = |value: Option<String>| value.unwrap_or_else(|| "-".into());
    let mut rows = vec![
        "game,replay,configuration,verdict,variables,clauses,blocks,encode s,solve s,peak MB"
            .split(',')
            .map(str::to_owned)
            .collect(),
    ];
    for run in grouped(runs, |run| (&run.game, run.replay))
        .into_values()
        .flatten()
    {
        let mut row = vec![
            run.game.clone(),
            run.replay.to_string(),
            run.configuration.clone(),
            format!("{:?}", run.verdict).to_lowercase(),
        ];
        row.extend(
            [run.variables, run.clauses, run.blocks]
                .map(|count| shown(count.map(|count| count.to_string()))),
        );
        row.extend(
            [run.encode_seconds, run.solve_seconds]
                .map(|seconds| shown(seconds.map(|seconds| format!("{seconds:.3}")))),
        );
        row.push(shown(
            run.peak_bytes
                .map(|bytes| format!("{:.1}", bytes as f64 / 1e6)),
        ));
        rows.push(row);
    }
    rows.extend([
        Vec::new(),
        ["configuration", "solved", "refused", "PAR-2 s", "threads"]
            .map(str::to_owned)
            .into(),
    ]);
    for Score {
        configuration,
        times,
        games,
        refused,
        par2,
        threads,
        standing,
    } in scores::scores(runs)
    {
        let threads = threads.map_or(
            if configuration.ends_with(']') {
                "its own"
            } else {
                "-"
            }
            .to_owned(),
            |threads| threads.to_string(),
        );
        let mut row = vec![
            configuration.to_owned(),
            format!("{}/{games}", times.len()),
            refused.to_string(),
            shown(par2.map(|par2| format!("{par2:.3}"))),
            threads,
        ];
        if standing != Standing::Encoding {
            row.push(standing.remark().to_owned());
        }
        rows.push(row);
    }
    output::print_table(&rows)?;
    let games = grouped(runs, |run| (&run.game, &run.fingerprint, run.replay)).len();
    output::print_line(format_args!(
        "Ranked on the games that the configurations share: {} of {games}.",
        scores::shared_games(runs).len()
    ))
}

/// The child's side of a run
#[derive(Args)]
pub struct Measure {
    plan: String,
    game: PathBuf,
    #[command(flatten)]
    flags: GameFlags,
}

impl Measure {
    pub fn run(self) -> anyhow::Result<u8> {
        let mut options = self.flags.options();
        options.interrupt = Some(signals::catch_interrupts()?);
        // Standard input is a pipe that closes when `compare` ends, however that happens.
        std::thread::spawn(|| {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            jwin::end_programs();
            std::process::exit(output::INTERRUPTED.into());
        });
        output::print_line(serde_json::to_string(&run::measure(
            &self.plan, &self.game, options,
        )?)?)?;
        Ok(output::SUCCESS)
    }
}
