//! Crosschecks many games, and tallies what was found.

use std::path::PathBuf;

use anyhow::Context;
use indexmap::IndexMap;
use jwin::generate::{self, Cell};
use jwin::research::{Disagreement, Findings};
use jwin::{Engine, Game, Options, Replay, Verdict};
use serde::{Deserialize, Serialize};

use super::configuration::{Configuration, external_solver};
use super::fingerprint;
use super::journal::{self, Journal, Place, Record};

pub struct Campaign<'a> {
    /// Without any, `count` games are drawn from `cells`, or from all cells.
    pub games: &'a [PathBuf],
    pub seed: u64,
    pub count: u32,
    pub cells: &'a [Cell],
    pub configurations: Vec<Configuration>,
    pub options: Options,
    /// A job under other settings is another job.
    pub settings: String,
}

impl Campaign<'_> {
    /// `save` keeps a shrunk game, and says how to see its disagreement again.
    pub fn run(
        &self,
        journal: &Journal,
        save: impl Fn(&Game, &Disagreement) -> anyhow::Result<String> + Sync,
    ) -> anyhow::Result<Vec<Checked>> {
        let options = &self.options;
        let settings = &format!(
            "{} {:?} {}",
            self.settings,
            self.options.timeout,
            fingerprint::of_settings(&self.options)
        );
        let mut crosscheck = jwin::research::Crosscheck::new(options);
        crosscheck.go_on_after_failures();
        for configuration in self
            .configurations
            .iter()
            .filter(|configuration| configuration.engine != Engine::Native)
        {
            crosscheck.add(
                &configuration.name(),
                configuration.applied_to(options.clone()),
            );
        }
        let cells = if self.cells.is_empty() {
            Cell::all()
        } else {
            self.cells.to_vec()
        };
        let own: Vec<String> = self
            .games
            .iter()
            .map(|path| fingerprint::of_game(&Game::open(path)?, options))
            .collect::<anyhow::Result<_>>()?;
        let drawn = |job: usize| {
            (
                cells[job % cells.len()],
                self.seed.rotate_left(32) ^ job as u64,
            )
        };
        // Every fourth round through the cells has games whose calls may fail.
        let has_failures = |job: usize| job / cells.len() % 4 == 3;
        let key = |job: usize| match self.games.get(job) {
            Some(path) => {
                format!(
                    "{} ({})",
                    path.display(),
                    fingerprint::of_text(&(settings.clone() + &own[job]))
                )
            }
            None => format!(
                "{} --seed {}{} ({})",
                drawn(job).0,
                drawn(job).1,
                if has_failures(job) {
                    " --with-failures"
                } else {
                    ""
                },
                fingerprint::of_text(settings)
            ),
        };
        journal.run(
            if self.games.is_empty() {
                self.count as usize
            } else {
                self.games.len()
            },
            key,
            |job| {
                let (mut game, cell, replays) = match self.games.get(job) {
                    Some(path) => {
                        let game = Game::open(path)?;
                        let replays = [0, 1, 2]
                            .map(Replay::Bounded)
                            .into_iter()
                            .chain([Replay::Unbounded, game.replay()])
                            .collect();
                        (game, "own files".to_owned(), replays)
                    }
                    // Each cell takes the bounded replays in turn.
                    None => (
                        if has_failures(job) {
                            generate::random_with_failures(drawn(job).0, drawn(job).1)?
                        } else {
                            generate::random(drawn(job).0, drawn(job).1)?
                        },
                        drawn(job).0.to_string(),
                        vec![
                            Replay::Bounded((job / cells.len() % 3) as u32),
                            Replay::Unbounded,
                        ],
                    ),
                };
                let findings = crosscheck
                    .check(
                        &mut game,
                        &options.replay.map_or(replays, |replay| vec![replay]),
                    )
                    .with_context(|| key(job))?;
                let repeat = findings
                    .disagreement
                    .as_ref()
                    .map(|found| save(&crosscheck.shrink(&game, found)?, found))
                    .transpose()?;
                Ok(Checked {
                    format: journal::FORMAT,
                    job: key(job),
                    settings: fingerprint::of_text(&self.settings),
                    cell,
                    findings,
                    repeat,
                    place: None,
                })
            },
        )
    }
}

#[derive(Serialize, Deserialize)]
pub struct Checked {
    pub format: u64,
    pub job: String,
    /// A digest of the configurations and the replay.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    settings: String,
    pub cell: String,
    #[serde(flatten)]
    pub findings: Findings,
    /// The command that shows the disagreement on the shrunk game.
    pub repeat: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    place: Option<Place>,
}

impl Record for Checked {
    fn key(&self) -> String {
        self.job.clone()
    }

    fn place(&mut self) -> &mut Option<Place> {
        &mut self.place
    }

    fn subject(&self) -> String {
        match self.job.rsplit_once(" (") {
            Some((game, _)) if !self.settings.is_empty() => format!("{game} {}", self.settings),
            _ => self.key(),
        }
    }
}

#[derive(Default, Serialize)]
pub struct Report<'a> {
    pub games: usize,
    pub cells: IndexMap<&'a str, Tally>,
    pub comparisons: IndexMap<&'a str, Compared>,
    pub disagreements: Vec<&'a Checked>,
    /// The configurations that were never held against the native engine.
    pub without_verdict: Vec<&'a str>,
    /// What a merge lacks.
    pub incomplete: Vec<String>,
}

/// Games by their verdicts at all replays.
#[derive(Default, Serialize)]
pub struct Tally {
    pub safe: usize,
    pub r#unsafe: usize,
    pub depends_on_replay: usize,
    pub unknown: usize,
}

#[derive(Default, Serialize)]
pub struct Compared {
    pub verdicts: u64,
    pub independent: bool,
    pub unknown: u64,
    pub refused: u64,
    pub failed: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl<'a> Report<'a> {
    pub fn of(checked: &'a [Checked]) -> Report<'a> {
        let mut report = Report {
            games: checked.len(),
            ..Report::default()
        };
        for game in checked {
            let tally = report.cells.entry(&game.cell).or_default();
            let has = |wanted| {
                game.findings
                    .verdicts
                    .iter()
                    .any(|(_, verdict)| *verdict == wanted)
            };
            *match (has(Verdict::Safe), has(Verdict::Unsafe)) {
                (true, true) => &mut tally.depends_on_replay,
                _ if has(Verdict::Unknown) => &mut tally.unknown,
                (true, false) => &mut tally.safe,
                (false, _) => &mut tally.r#unsafe,
            } += 1;
            for comparison in &game.findings.comparisons {
                let compared = report.comparisons.entry(&comparison.name).or_default();
                compared.verdicts += comparison.count;
                compared.independent = comparison.independent;
            }
            for misses in &game.findings.misses {
                let compared = report.comparisons.entry(&misses.name).or_default();
                compared.unknown += misses.unknown;
                compared.refused += misses.refused;
                compared.failed += misses.failed;
                compared.failure = compared.failure.take().or_else(|| misses.failure.clone());
            }
            if game.findings.disagreement.is_some() {
                report.disagreements.push(game);
            }
        }
        report.cells.sort_keys();
        report.comparisons.sort_keys();
        report.without_verdict = report
            .comparisons
            .iter()
            .filter(|found| found.1.verdicts == 0 && is_configuration(found.0))
            .map(|found| *found.0)
            .collect();
        report
    }

    /// The runs of each external solver, and under `None` those of all formulas together.
    pub fn by_solver(&self) -> IndexMap<Option<&'a str>, Compared> {
        let mut totals: IndexMap<_, Compared> = IndexMap::new();
        for (name, compared) in self
            .comparisons
            .iter()
            .filter(|found| is_configuration(found.0))
        {
            for solver in [None].into_iter().chain(external_solver(name).map(Some)) {
                let total = totals.entry(solver).or_default();
                total.verdicts += compared.verdicts;
                total.unknown += compared.unknown;
                total.failed += compared.failed;
                total.failure = total.failure.take().or_else(|| compared.failure.clone());
            }
        }
        totals
    }
}

/// The others are laws, and judges that apply only to small games.
fn is_configuration(name: &str) -> bool {
    name.split(' ')
        .next()
        .is_some_and(|engine| engine.parse::<Engine>().is_ok())
}
