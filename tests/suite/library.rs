//! The typed library: builders, formulas as data, other solvers, and games shared among threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use jwin::generate::{self, Cell};
use jwin::{Document, Encoding, Engine, Game, Options, Replay, SatSolver, Technique, Verdict};

fn at(replay: u32, engine: Engine) -> Options {
    let mut options = Options::default();
    (options.replay, options.engine) = (Some(Replay::Bounded(replay)), engine);
    options
}

fn verdict(game: &mut Game, options: &Options) -> Verdict {
    game.solve(Document::own(), options).unwrap().verdict
}

#[test]
fn a_third_solver_decides_sat_and_serves_the_qbf_solver() {
    static STARTED: AtomicUsize = AtomicUsize::new(0);
    let batsat = SatSolver::new(|| {
        STARTED.fetch_add(1, Ordering::Relaxed);
        rustsat_batsat::BasicSolver::default()
    });
    for cell in Cell::all() {
        let mut game = generate::random(cell, 5).unwrap();
        let expected = verdict(&mut game, &at(1, Engine::Native));
        for (engine, encoding) in [(Engine::Sat, None), (Engine::Qbf, Some(Encoding::Play))] {
            let mut options = at(1, engine);
            (options.own_solver, options.encoding) = (Some(batsat.clone()), encoding);
            (options.technique, options.skip_preprocessing) = (Technique::Abstraction, true);
            let report = game.solve(Document::own(), &options).unwrap();
            assert_eq!(report.verdict, expected, "{cell} {engine}");
            assert!(report.solver.unwrap().to_lowercase().contains("batsat"));
        }
    }
    // Twice for each game just to be named.
    assert!(STARTED.load(Ordering::Relaxed) > 3 * Cell::all().len());
}

#[test]
fn the_clauses_and_the_prefix_are_those_that_are_written() {
    let mut game = generate::random("dnwa-finite-plain".parse().unwrap(), 1).unwrap();
    let mut options = at(1, Engine::Qbf);
    (options.encoding, options.skip_simplifying) = (Some(Encoding::Play), true);
    let formula = game.encode(Document::own(), None, &options).unwrap();
    let mut lines = Vec::new();
    for (quantifier, variables) in formula.prefix() {
        let numbers: String = variables.iter().map(|variable| format!("{} ", variable.to_ipasir())).collect();
        lines.push(format!("{} {numbers}0", if quantifier == jwin::Quantifier::Exists { 'e' } else { 'a' }));
    }
    lines.extend(formula.clauses().map(|clause| {
        clause.iter().map(|literal| format!("{} ", literal.to_ipasir())).collect::<String>() + "0"
    }));
    let mut written = Vec::new();
    formula.write(&mut written).unwrap();
    let written = String::from_utf8(written).unwrap();
    assert_eq!(written.lines().filter(|line| !line.starts_with(['c', 'p'])).collect::<Vec<_>>(), lines);
    assert_eq!(formula.to_sat_instance().is_none(), written.contains("\na "));
}
