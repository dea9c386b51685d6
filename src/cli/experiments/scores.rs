//! The runs of `compare` as scores, disagreements and CSV.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::io::{self, Write};

use indexmap::IndexMap;
use jwin::Replay;

use super::configuration::external_solver;
use super::journal::Record;
use super::run::{Run, Status};

/// How one configuration did.
pub struct Score<'a> {
    pub configuration: &'a str,
    /// The times of the games that it solved, in rising order.
    pub times: Vec<f64>,
    /// Those that count for it: the shared ones, unless it refuses some of those.
    pub games: usize,
    /// Of all games.
    pub refused: usize,
    /// The mean time, with twice the time-out for a game that was not solved.
    pub par2: Option<f64>,
    pub threads: Option<usize>,
    pub standing: Standing,
}

/// In the order of the ranking.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Encoding,
    /// The native engine did the work, or some of it.
    Native,
    /// It lacks some of the games that the others share.
    Unranked,
}

impl Standing {
    pub fn remark(self) -> &'static str {
        match self {
            Standing::Encoding => "",
            Standing::Native => "work by the native engine",
            Standing::Unranked => "not ranked: it lacks shared games",
        }
    }
}

type GameAtReplay<'a> = (&'a str, &'a str, Replay);

fn game_of(run: &Run) -> GameAtReplay<'_> {
    (&run.game, &run.fingerprint, run.replay)
}

pub fn grouped<'a, K: std::hash::Hash + Eq>(
    runs: &'a [Run],
    key: impl Fn(&'a Run) -> K,
) -> IndexMap<K, Vec<&'a Run>> {
    let mut groups: IndexMap<K, Vec<&Run>> = IndexMap::new();
    for run in runs.iter() {
        groups.entry(key(run)).or_default().push(run);
    }
    groups
}

/// The games that no configuration refuses. One that would leave the others none is passed over.
pub fn shared_games(runs: &[Run]) -> HashSet<GameAtReplay<'_>> {
    let mut taken: Vec<HashSet<GameAtReplay<'_>>> = grouped(runs, |run| &run.configuration)
        .into_values()
        .map(|runs| {
            runs.into_iter()
                .filter(|run| run.verdict != Status::Refused)
                .map(game_of)
                .collect()
        })
        .collect();
    taken.sort_by_key(|games| Reverse(games.len()));
    taken
        .into_iter()
        .reduce(|shared, games| {
            if shared.is_disjoint(&games) {
                shared
            } else {
                &shared & &games
            }
        })
        .unwrap_or_default()
}

/// The best encoding comes first. A refused run is no time-out, and counts for nothing.
pub fn scores(runs: &[Run]) -> Vec<Score<'_>> {
    let shared = shared_games(runs);
    let score = |(configuration, all): (_, Vec<&Run>)| {
        let taken: Vec<&Run> = all
            .iter()
            .copied()
            .filter(|run| run.verdict != Status::Refused)
            .collect();
        let of_shared: Vec<&Run> = taken
            .iter()
            .copied()
            .filter(|run| shared.contains(&game_of(run)))
            .collect();
        let refused = all.len() - taken.len();
        let is_ranked = of_shared.len() >= shared.len().max(1);
        let counted = if is_ranked { of_shared } else { taken };
        let mut times: Vec<f64> = counted
            .iter()
            .filter(|run| run.is_solved())
            .map(|run| run.seconds)
            .collect();
        times.sort_by(f64::total_cmp);
        let total: f64 = counted
            .iter()
            .map(|run| {
                if run.is_solved() {
                    run.seconds
                } else {
                    2.0 * run.timeout
                }
            })
            .sum();
        let standing = match (
            is_ranked,
            counted.iter().any(|run| run.rests_on_native_engine()),
        ) {
            (_, true) => Standing::Native,
            (true, false) => Standing::Encoding,
            (false, false) => Standing::Unranked,
        };
        let par2 = (!counted.is_empty()).then(|| total / counted.len() as f64);
        Score {
            configuration,
            times,
            games: counted.len(),
            refused,
            par2,
            threads: all[0].threads,
            standing,
        }
    };
    let mut scores: Vec<Score<'_>> = grouped(runs, |run| run.configuration.as_str())
        .into_iter()
        .map(score)
        .collect();
    let time = |score: &Score<'_>| score.par2.unwrap_or(f64::INFINITY);
    scores.sort_by(|left, right| {
        left.standing
            .cmp(&right.standing)
            .then(time(left).total_cmp(&time(right)))
    });
    scores
}

/// Results of release 0.1 do not say what their campaign was, but a hole in their table still shows.
pub fn holes(runs: &[Run]) -> Option<String> {
    let games = grouped(runs, game_of);
    let configurations = grouped(runs, |run| &run.configuration);
    let missing = games.iter().flat_map(|(game, runs)| {
        configurations
            .keys()
            .filter(|&&name| runs.iter().all(|run| run.configuration != *name))
            .map(|name| format!("{} with {name}", game.0))
    });
    let missing: Vec<String> = missing.collect();
    missing.first().map(|first| {
        format!(
            "not every game has a run of every configuration: {} are missing, such as {first}",
            missing.len()
        )
    })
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
        let safe = saying(Status::Safe);
        let not_safe = saying(Status::Unsafe);
        (!safe.is_empty() && !not_safe.is_empty()).then(|| {
            format!("{game} at replay {replay} is safe by {safe}; but unsafe by {not_safe}")
        })
    };
    grouped(runs, game_of)
        .into_iter()
        .filter_map(describe)
        .collect()
}

pub fn write_csv(runs: &[Run], output: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(output);
    for mut run in runs.iter().cloned() {
        for text in [&mut run.game]
            .into_iter()
            .chain(&mut run.solver)
            .chain(&mut run.reason)
        {
            // A spreadsheet would run such a cell as a formula.
            if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                text.insert(0, '\'');
            }
        }
        *run.place() = None;
        table.serialize(run)?;
    }
    table.flush()
}

/// An external solver all of whose runs were refused.
pub fn idle_external_solver(runs: &[Run]) -> Option<&str> {
    let by_solver = grouped(runs, |run| external_solver(&run.configuration));
    by_solver.into_iter().find_map(|(solver, runs)| {
        let is_idle = runs.iter().all(|run| run.verdict == Status::Refused);
        if is_idle { solver } else { None }
    })
}
