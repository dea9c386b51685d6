//! `jwin crosscheck`

use std::fs;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use jwin::Game;
use jwin::generate::Cell;
use jwin::research::Disagreement;

use super::signals;
use crate::cli::experiment_flags::{JournalFlags, MatrixFlags, quoted};
use crate::cli::experiments::campaign::{Campaign, Checked, Compared, Report};
use crate::cli::experiments::fingerprint;
use crate::cli::experiments::merge::Merged;
use crate::cli::flags::GameFlags;
use crate::cli::output;

/// Run games through every engine, and shrink and save any disagreement
///
/// The native engine is held against every formula, a brute-force player and several laws. Exits 1
/// on a disagreement, and otherwise 2 if a solver failed, or 3 if a merge is incomplete or a solver gave no verdict.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin crosscheck --seed 7 --count 200 --external depqbf")]
pub struct Crosscheck {
    /// Your own game files, in place of random games
    games: Vec<PathBuf>,
    /// Decides which games are drawn
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many games to draw
    #[arg(long, default_value_t = 1000, conflicts_with = "games")]
    count: u32,
    /// Draw from these cells only, such as dtd-finite-plain
    #[arg(long, value_delimiter = ',', conflicts_with = "games")]
    cell: Vec<Cell>,
    /// The folder for shrunk games
    #[arg(long, value_name = "FOLDER", default_value = "disagreements")]
    save: PathBuf,
    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    matrix: MatrixFlags,
    #[command(flatten)]
    journal: JournalFlags,
    #[command(flatten)]
    flags: GameFlags,
}

impl Crosscheck {
    pub fn run(self) -> anyhow::Result<u8> {
        let Merged {
            records: checked,
            gaps,
        } = match self.journal.merged()? {
            Some(merged) => merged,
            None => Merged {
                records: self.check_all()?,
                gaps: Vec::new(),
            },
        };
        let report = Report {
            incomplete: gaps,
            ..Report::of(&checked)
        };
        if self.json {
            output::print_line(serde_json::to_string(&report)?)?;
        } else {
            print(&report)?;
        }
        for Checked {
            job,
            findings,
            repeat,
            ..
        } in &report.disagreements
        {
            let Some(Disagreement {
                replay,
                description,
                ..
            }) = &findings.disagreement
            else {
                continue;
            };
            output::say(
                "DISAGREEMENT",
                format_args!("{job} at replay {replay}: {description}"),
            );
            output::say("to repeat it", repeat.as_deref().unwrap_or_default());
        }
        let shortfall = self.shortfall(&report);
        Ok(if report.disagreements.is_empty() {
            shortfall
        } else {
            output::DISAGREEMENT
        })
    }

    /// The exit code for what could not be compared.
    fn shortfall(&self, report: &Report<'_>) -> u8 {
        let mut has_failed = false;
        let mut is_undecided = !report.incomplete.is_empty();
        // One shard need not have a verdict of every solver.
        let is_whole = self.journal.is_whole() && report.incomplete.is_empty();
        for (solver, total) in report.by_solver() {
            match (solver, &total.failure) {
                (None, Some(failure)) => output::say(
                    "error",
                    format_args!("{} runs failed; the first: {failure}", total.failed),
                ),
                (Some(solver), None) if is_whole && total.verdicts + total.unknown == 0 => {
                    output::say(
                        "error",
                        format_args!("`{solver}` got no run: every formula for it was refused"),
                    )
                }
                _ => {
                    is_undecided |= is_whole && total.verdicts == 0 && total.unknown > 0;
                    continue;
                }
            }
            has_failed = true;
        }
        match (has_failed, is_undecided) {
            (true, _) => output::FAILURE,
            (false, true) => output::LIMIT,
            (false, false) => output::SUCCESS,
        }
    }

    fn check_all(&self) -> anyhow::Result<Vec<Checked>> {
        let mut options = self.flags.options();
        options
            .timeout
            .get_or_insert(std::time::Duration::from_secs(10));
        options.interrupt = self
            .matrix
            .has_external()
            .then(signals::catch_interrupts)
            .transpose()?;
        let campaign = Campaign {
            games: &self.games,
            seed: self.seed,
            count: self.count,
            cells: &self.cell,
            configurations: self.matrix.matrix().configurations()?,
            settings: format!("{:?}{:?}", self.matrix.as_arguments(), options.replay),
            options,
        };
        campaign.run(&self.journal.journal()?, |game, disagreement| {
            self.save(game, disagreement)
        })
    }

    /// Saves a shrunk game with a script that checks it again, and gives the script's command.
    fn save(&self, game: &Game, disagreement: &Disagreement) -> anyhow::Result<String> {
        let text = game.to_json() + "\n";
        let path = self
            .save
            .join(format!("game-{}.json", fingerprint::of_text(&text)));
        let words = [
            "jwin".into(),
            "crosscheck".into(),
            format!("--replay={}", disagreement.replay),
        ];
        let command = quoted(
            &[
                &words[..],
                &self.matrix.as_arguments(),
                &["--".into(), path.display().to_string()],
            ]
            .concat(),
        );
        fs::create_dir_all(&self.save)
            .with_context(|| format!("cannot make {}", self.save.display()))?;
        // A run that repeats a disagreement has read this very file.
        if fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            output::write_to(Some(&path), |output| output.write_all(text.as_bytes()))?;
        }
        output::write_to(Some(&path.with_extension("sh")), |output| {
            writeln!(output, "{command}")
        })?;
        Ok(command)
    }
}

fn print(report: &Report<'_>) -> anyhow::Result<()> {
    let header = |names: &str| names.split(',').map(str::to_owned).collect::<Vec<_>>();
    let mut rows = vec![header("cell,safe,unsafe,depends on replay,unknown")];
    for (cell, tally) in &report.cells {
        let counts = [
            tally.safe,
            tally.r#unsafe,
            tally.depends_on_replay,
            tally.unknown,
        ];
        rows.push(
            [cell.to_string()]
                .into_iter()
                .chain(counts.map(|count| count.to_string()))
                .collect(),
        );
    }
    rows.extend([
        Vec::new(),
        header("held against the native engine,verdicts,independent of it,unknown,refused,failed"),
    ]);
    for (name, compared) in &report.comparisons {
        rows.push(vec![
            name.to_string(),
            compared.verdicts.to_string(),
            match (compared.verdicts, compared.independent) {
                (0, _) => "-",
                (_, true) => "yes",
                (_, false) => "no",
            }
            .to_owned(),
            compared.unknown.to_string(),
            compared.refused.to_string(),
            compared.failed.to_string(),
        ]);
    }
    rows.extend([
        Vec::new(),
        vec![format!(
            "{} games, {} disagreements",
            report.games,
            report.disagreements.len()
        )],
    ]);
    rows.extend(report.without_verdict.iter().map(|name| {
        let Compared {
            unknown,
            refused,
            failed,
            ..
        } = report.comparisons[name];
        vec![format!(
            "no verdict from {name}: {unknown} unknown, {refused} refused, {failed} failed"
        )]
    }));
    output::print_table(&rows)?;
    output::say_incomplete(&report.incomplete, true)
}
