//! Improves a choice by large neighbourhood search: it keeps most of the true literals, and picks the others anew.

use std::time::{Duration, Instant};

use fastrand::Rng;
use rustsat::types::Lit;

use super::cores::Cores;
use super::search::News;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Stop;
use crate::logic::formula::Wcnf;
use crate::logic::sat_solver::SatSolver;

/// The number of literals that are set free grows while a neighbourhood takes less than this, and shrinks otherwise.
const USUAL_TIME: Duration = Duration::from_millis(25);
/// A neighbourhood that takes this long is given up.
const LONGEST_TIME: Duration = Duration::from_millis(150);
const FEWEST_FREED: usize = 3;

/// Goes on until it is stopped. The choice must be one that the hard clauses allow.
pub(super) fn improve(
    problem: &Wcnf,
    mut choice: Vec<bool>,
    solver: &SatSolver,
    stop: &Stop,
    tell: &dyn Fn(News),
) -> Result<()> {
    let mut random = Rng::with_seed(0);
    let mut freed = FEWEST_FREED;
    loop {
        stop.check()?;
        let chosen = problem
            .priced
            .iter()
            .zip(&choice)
            .filter(|(_, is_true)| **is_true);
        let mut kept: Vec<Lit> = chosen.map(|((literal, _), _)| *literal).collect();
        random.shuffle(&mut kept);
        freed = freed.clamp(FEWEST_FREED, kept.len().max(FEWEST_FREED));
        kept.truncate(kept.len().saturating_sub(freed));

        let started = Instant::now();
        let searched = solver.start(&stop.within(LONGEST_TIME)).and_then(|sat| {
            Cores::new(problem, &kept, sat)?.run(&mut |news| match news {
                // A choice of the same cost is taken too, since it has other neighbours.
                News::Choice(found) if problem.cost_of(&found) <= problem.cost_of(&choice) => {
                    choice.clone_from(&found);
                    tell(News::Choice(found));
                    true
                }
                News::Bound(bound) => bound <= problem.cost_of(&choice),
                _ => true,
            })
        });
        match searched {
            Err(error) if error.kind() != ErrorKind::Timeout => return Err(error),
            _ if started.elapsed() < USUAL_TIME => freed += 1,
            _ => freed -= 1,
        }
    }
}
