//! Runs the searches on threads of their own, and gathers their news.

use std::time::{Duration, Instant};

use super::branching::{Branching, Listener};
use super::cores::Cores;
use super::cover::Cover;
use super::search::{News, Search};
use super::{neighbours, quantified};
use crate::base::error::Result;
use crate::base::limits::Stop;
use crate::logic::formula::Wcnf;
use crate::logic::solver::race::{self, Race};
use crate::logic::solver::{SolverSettings, sat};

/// The first search has this long to itself, so that an easy problem always gets the same answer.
const HEAD_START: Duration = Duration::from_millis(300);

/// Improves `search` until it is finished, and calls `progress` after each step. After an error it holds what was found.
pub(crate) fn minimise(
    problem: &Wcnf,
    search: &mut Search,
    settings: &SolverSettings,
    stop: &Stop,
    progress: &mut dyn FnMut(&Search),
) -> Result<()> {
    let mut learn = |search: &mut Search, news: News| {
        if search.learn(news, problem) {
            progress(search);
        }
    };
    if !problem.hard.is_propositional() {
        return quantified::descend(problem, settings, stop, &mut |news| learn(search, news));
    }
    let solver = sat::chosen(settings)?;
    let mut race = Race::new(stop);
    let for_cores = solver.clone();
    let mut by_cores = Some(telling_news(problem, move |problem, stop, tell| {
        Cores::new(problem, &[], for_cores.start(stop)?)?.run(&mut |news| {
            tell(news);
            stop.check().is_ok()
        })
    }));
    // Cores give poor bounds for a weighted cover, but they can be the better ones if its prices are all alike.
    let by_branching = Cover::of(problem).map(|cover| {
        telling_news(problem, move |problem, stop, tell| {
            branch(problem, &cover, stop, tell)
        })
    });
    if let Some(first) = by_branching.or_else(|| by_cores.take()) {
        race.start(first)?;
    }
    let started = Instant::now();
    let mut idle_solver = Some(solver);
    loop {
        if let Some(news) = race.next_report() {
            learn(search, news?);
        }
        if search.is_finished() {
            return Ok(());
        }
        stop.check()?;
        if let Some(second) = by_cores.take_if(|_| started.elapsed() > HEAD_START) {
            race.start(second)?;
        }
        if let Some((choice, _)) = &search.best
            && let Some(solver) = idle_solver.take_if(|_| started.elapsed() > HEAD_START)
        {
            let choice = choice.clone();
            race.start(telling_news(problem, move |problem, stop, tell| {
                neighbours::improve(problem, choice, &solver, stop, tell)
            }))?;
        }
    }
}

/// A search on a copy of the problem, which reports each piece of news, and its error if it ends in one.
fn telling_news(
    problem: &Wcnf,
    work: impl FnOnce(&Wcnf, &Stop, &dyn Fn(News)) -> Result<()> + Send + 'static,
) -> race::Search<News> {
    let problem = problem.clone();
    Box::new(move |stop, report| {
        if let Err(error) = work(&problem, &stop, &|news| report(Ok(news))) {
            report(Err(error));
        }
    })
}

fn branch(problem: &Wcnf, cover: &Cover, stop: &Stop, tell: &dyn Fn(News)) -> Result<()> {
    let mut messenger = Messenger {
        problem,
        tell,
        cheapest: None,
    };
    Branching::new(cover, None, &mut messenger).run(stop)?;
    tell(messenger.cheapest.map_or(News::Infeasible, News::Bound));
    Ok(())
}

/// Passes on what branch and bound finds.
struct Messenger<'a> {
    problem: &'a Wcnf,
    tell: &'a dyn Fn(News),
    /// The cost of the latest cover.
    cheapest: Option<u64>,
}

impl Listener for Messenger<'_> {
    fn found(&mut self, choice: Vec<bool>) {
        self.cheapest = Some(self.problem.cost_of(&choice));
        (self.tell)(News::Choice(choice));
    }

    fn bounded(&mut self, cost: u64) {
        (self.tell)(News::Bound(cost));
    }

    fn relied_on(&mut self, _: &[(usize, i64)]) {}

    fn entered(&mut self, _: usize) {}

    fn left(&mut self) {}
}
