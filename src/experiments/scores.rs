//! The runs of `compare` as scores, disagreements and CSV.

use std::io::{self, Write};

use indexmap::IndexMap;

use super::run::{Run, Status};

/// How one configuration did over all games.
pub struct Score<'a> {
    pub configuration: &'a str,
    /// The times of the games that it solved, in rising order.
    pub times: Vec<f64>,
    pub games: usize,
    pub refused: usize,
    /// The mean time, with twice the time-out for a game that was not solved.
    pub par2: f64,
}

pub fn grouped<'a, K: std::hash::Hash + Eq>(
    runs: &'a [Run],
    key: impl Fn(&'a Run) -> K,
) -> IndexMap<K, Vec<&'a Run>> {
    let mut groups: IndexMap<K, Vec<&Run>> = IndexMap::new();
    runs.iter().for_each(|run| groups.entry(key(run)).or_default().push(run));
    groups
}

/// The best comes first.
pub fn scores(runs: &[Run]) -> Vec<Score<'_>> {
    let score = |(configuration, runs): (_, Vec<&Run>)| {
        let mut times: Vec<f64> = runs.iter().filter(|run| run.is_solved()).map(|run| run.seconds).collect();
        times.sort_by(f64::total_cmp);
        let total: f64 =
            runs.iter().map(|run| if run.is_solved() { run.seconds } else { 2.0 * run.timeout }).sum();
        let refused = runs.iter().filter(|run| run.verdict == Status::Refused).count();
        Score { configuration, times, games: runs.len(), refused, par2: total / runs.len() as f64 }
    };
    let mut scores: Vec<Score<'_>> =
        grouped(runs, |run| run.configuration.as_str()).into_iter().map(score).collect();
    scores.sort_by(|left, right| left.par2.total_cmp(&right.par2));
    scores
}

pub fn disagreements(runs: &[Run]) -> Vec<String> {
    let describe = |((game, _, replay), runs): (_, Vec<&Run>)| {
        let saying = |verdict| {
            runs.iter()
                .filter(|run| run.verdict == verdict)
                .map(|run| run.configuration.as_str())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let (safe, not_safe) = (saying(Status::Safe), saying(Status::Unsafe));
        (!safe.is_empty() && !not_safe.is_empty())
            .then(|| format!("{game} at replay {replay} is safe by {safe}; but unsafe by {not_safe}"))
    };
    grouped(runs, |run| (&run.game, &run.fingerprint, run.replay)).into_iter().filter_map(describe).collect()
}

pub fn write_csv(runs: &[Run], output: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(output);
    for mut run in runs.iter().cloned() {
        for text in [&mut run.game].into_iter().chain(&mut run.solver).chain(&mut run.reason) {
            // A spreadsheet would run such a cell as a formula.
            if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                text.insert(0, '\'');
            }
        }
        table.serialize(run)?;
    }
    table.flush()
}
