//! `jwin crosscheck`

use std::fs;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use indexmap::IndexMap;
use jwin::generate::{self, Cell};
use jwin::{Disagreement, Engine, Findings, Game, Replay, Verdict};
use serde::{Deserialize, Serialize};

use crate::configuration::{MatrixFlags, quoted};
use crate::flags::{self, GameFlags};
use crate::journal::{self, JournalFlags, Record};
use crate::output;

/// Run games through every engine, and shrink and save any disagreement
///
/// The native engine is held against every formula, a brute-force player and several laws. Exits 1
/// on a disagreement.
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

#[derive(Serialize, Deserialize)]
struct Checked {
    format: u64,
    job: String,
    cell: String,
    #[serde(flatten)]
    findings: Findings,
    /// The command that shows the disagreement on the shrunk game.
    repeat: Option<String>,
}

impl Record for Checked {
    fn key(&self) -> String {
        self.job.clone()
    }
}

#[derive(Default, Serialize)]
struct Report<'a> {
    games: usize,
    cells: IndexMap<&'a str, Tally>,
    comparisons: IndexMap<&'a str, Compared>,
    disagreements: Vec<&'a Checked>,
}

/// Games by their verdicts at all replays.
#[derive(Default, Serialize)]
struct Tally {
    safe: usize,
    r#unsafe: usize,
    depends_on_replay: usize,
    unknown: usize,
}

#[derive(Serialize)]
struct Compared {
    verdicts: u64,
    independent: bool,
}

impl Crosscheck {
    pub fn run(self) -> anyhow::Result<u8> {
        let checked: Vec<Checked> = match self.journal.merged()? {
            Some(checked) => checked,
            None => self.check_all()?,
        };
        let report = Report::of(&checked);
        if self.json {
            output::print_line(serde_json::to_string(&report)?)?;
        } else {
            report.print()?;
        }
        for Checked { job, findings, repeat, .. } in &report.disagreements {
            let Some(Disagreement { replay, description, .. }) = &findings.disagreement else { continue };
            output::say("DISAGREEMENT", format_args!("{job} at replay {replay}: {description}"));
            output::say("to repeat it", repeat.as_deref().unwrap_or_default());
        }
        Ok(if report.disagreements.is_empty() { output::SUCCESS } else { output::DISAGREEMENT })
    }

    fn check_all(&self) -> anyhow::Result<Vec<Checked>> {
        let mut options = self.flags.options();
        options.timeout.get_or_insert(std::time::Duration::from_secs(10));
        options.interrupt = self.matrix.has_external().then(flags::catch_interrupts).transpose()?;
        let mut crosscheck = jwin::Crosscheck::new(&options);
        for configuration in self
            .matrix
            .configurations()?
            .iter()
            .filter(|configuration| configuration.engine != Engine::Native)
        {
            crosscheck.add(&configuration.name(), configuration.applied_to(options.clone()));
        }
        let cells = if self.cell.is_empty() { Cell::all() } else { self.cell.clone() };
        let own: Vec<String> =
            self.games.iter().map(|path| Ok(Game::open(path)?.to_json())).collect::<anyhow::Result<_>>()?;
        let settings = format!("{:?}{:?}", self.matrix.as_arguments(), options.replay);
        let drawn = |job: usize| (cells[job % cells.len()], self.seed.rotate_left(32) ^ job as u64);
        let key = |job: usize| match self.games.get(job) {
            Some(path) => {
                format!("{} ({})", path.display(), journal::fingerprint(&(settings.clone() + &own[job])))
            }
            None => format!("{} --seed {} ({})", drawn(job).0, drawn(job).1, journal::fingerprint(&settings)),
        };
        self.journal.run(
            if self.games.is_empty() { self.count as usize } else { self.games.len() },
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
                        generate::random(drawn(job).0, drawn(job).1)?,
                        drawn(job).0.to_string(),
                        vec![Replay::Bounded((job / cells.len() % 3) as u32), Replay::Unbounded],
                    ),
                };
                let findings = crosscheck
                    .check(&mut game, &options.replay.map_or(replays, |replay| vec![replay]))
                    .with_context(|| key(job))?;
                let repeat = findings
                    .disagreement
                    .as_ref()
                    .map(|found| self.save(&crosscheck.shrink(&game, found)?, found))
                    .transpose()?;
                Ok(Checked { format: journal::FORMAT, job: key(job), cell, findings, repeat })
            },
        )
    }

    /// Saves a shrunk game with a script that checks it again, and gives the script's command.
    fn save(&self, game: &Game, disagreement: &Disagreement) -> anyhow::Result<String> {
        let text = game.to_json() + "\n";
        let path = self.save.join(format!("game-{}.json", journal::fingerprint(&text)));
        let words = ["jwin".into(), "crosscheck".into(), format!("--replay={}", disagreement.replay)];
        let command = quoted(
            &[&words[..], &self.matrix.as_arguments(), &["--".into(), path.display().to_string()]].concat(),
        );
        fs::create_dir_all(&self.save).with_context(|| format!("cannot make {}", self.save.display()))?;
        output::write_to(Some(&path), |output| output.write_all(text.as_bytes()))?;
        output::write_to(Some(&path.with_extension("sh")), |output| writeln!(output, "{command}"))?;
        Ok(command)
    }
}

impl<'a> Report<'a> {
    fn of(checked: &'a [Checked]) -> Report<'a> {
        let mut report = Report { games: checked.len(), ..Report::default() };
        for game in checked {
            let tally = report.cells.entry(&game.cell).or_default();
            let has = |wanted| game.findings.verdicts.iter().any(|(_, verdict)| *verdict == wanted);
            *match (has(Verdict::Safe), has(Verdict::Unsafe)) {
                (true, true) => &mut tally.depends_on_replay,
                _ if has(Verdict::Unknown) => &mut tally.unknown,
                (true, false) => &mut tally.safe,
                (false, _) => &mut tally.r#unsafe,
            } += 1;
            for comparison in &game.findings.comparisons {
                let compared = report
                    .comparisons
                    .entry(&comparison.name)
                    .or_insert(Compared { verdicts: 0, independent: comparison.independent });
                compared.verdicts += comparison.count;
            }
            report.disagreements.extend(game.findings.disagreement.is_some().then_some(game));
        }
        report.cells.sort_keys();
        report.comparisons.sort_keys();
        report
    }

    fn print(&self) -> anyhow::Result<()> {
        let header = |names: &str| names.split(',').map(str::to_owned).collect::<Vec<_>>();
        let mut rows = vec![header("cell,safe,unsafe,depends on replay,unknown")];
        for (cell, tally) in &self.cells {
            let counts = [tally.safe, tally.r#unsafe, tally.depends_on_replay, tally.unknown];
            rows.push([cell.to_string()].into_iter().chain(counts.map(|count| count.to_string())).collect());
        }
        rows.extend([Vec::new(), header("held against the native engine,verdicts,independent of it")]);
        for (name, compared) in &self.comparisons {
            rows.push(vec![
                name.to_string(),
                compared.verdicts.to_string(),
                if compared.independent { "yes" } else { "no" }.to_owned(),
            ]);
        }
        rows.extend([
            Vec::new(),
            vec![format!("{} games, {} disagreements", self.games, self.disagreements.len())],
        ]);
        output::print_table(&rows)
    }
}
