//! The typed library: builders, formulas as data, other solvers, and games shared among threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use jwin::build::{Automaton, Language};
use jwin::generate::{self, Cell};
use jwin::solve::{Encoding, Technique};
use jwin::{
    Document, Engine, Game, GameBuilder, Options, Pattern, Replay, SatSolver, Service, Verdict,
};

use crate::support::Folder;

fn at(replay: u32, engine: Engine) -> Options {
    let mut options = Options::default();
    options.replay = Some(Replay::Bounded(replay));
    options.engine = engine;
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
            options.own_solver = Some(batsat.clone());
            options.encoding = encoding;
            options.technique = Technique::Abstraction;
            options.skip_preprocessing = true;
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
    options.encoding = Some(Encoding::Play);
    options.skip_simplifying = true;
    let formula = game.encode(Document::own(), None, &options).unwrap();
    let mut lines = Vec::new();
    for (quantifier, variables) in formula.prefix() {
        let numbers: String = variables
            .iter()
            .map(|variable| format!("{} ", variable.to_ipasir()))
            .collect();
        lines.push(format!(
            "{} {numbers}0",
            if quantifier == jwin::Quantifier::Exists {
                'e'
            } else {
                'a'
            }
        ));
    }
    lines.extend(formula.clauses().map(|clause| {
        clause
            .iter()
            .map(|literal| format!("{} ", literal.to_ipasir()))
            .collect::<String>()
            + "0"
    }));
    let mut written = Vec::new();
    formula.write(&mut written).unwrap();
    let written = String::from_utf8(written).unwrap();
    assert_eq!(
        written
            .lines()
            .filter(|line| !line.starts_with(['c', 'p']))
            .collect::<Vec<_>>(),
        lines
    );
    assert_eq!(
        formula.to_sat_instance().is_none(),
        written.contains("\na ")
    );
}

#[test]
fn a_built_game_is_the_one_that_its_file_describes() {
    let mut odd = Automaton::new("even");
    odd.opening("even", "a", "even", "even");
    odd.closing("even", "even", "a", "odd");
    odd.accept("odd");
    let pair = Pattern::sequence([
        Pattern::choice([Pattern::text(), Pattern::sequence([])]),
        Pattern::any(),
    ]);
    let service = Service::returning(odd)
        .accepting(Pattern::named("T"))
        .inserting()
        .matching("x:get", [("id", "1")])
        .running(["cat"]);
    let built = GameBuilder::new()
        .document("a.xml")
        .replay(Replay::Bounded(2))
        .namespace("x", "urn:x")
        .define("T", pair.repeated(2, Some(3)))
        .target(Language::schema_root("a.dtd", "a"))
        .service("f", service)
        .build()
        .unwrap();
    let written = r#"
        format = 1
        document = "a.xml"
        replay = 2
        namespaces.x = "urn:x"
        types.T = "((#text | ()) #any){2,3}"
        target = { schema = "a.dtd", root = "a" }
        [services.f]
        returns.automaton = { initial = "even", accepting = ["odd"], open = [["even", "a", "even", "even"]], close = [["even", "even", "a", "odd"]] }
        accepts = "$T"
        mode = "insert"
        match = { element = "x:get", attributes = { id = "1" } }
        run = ["cat"]
    "#;
    assert_eq!(
        built.to_json(),
        Game::from_toml(written, "").unwrap().to_json()
    );
}

#[test]
fn a_name_given_to_the_builder_is_never_read_as_a_pattern() {
    let twice = GameBuilder::new()
        .define("T", Pattern::text())
        .define("T", Pattern::any());
    for (builder, message) in [
        (
            GameBuilder::new().target(Pattern::element("a", Pattern::leaf("b | c"))),
            "`b | c` is not a valid XML name",
        ),
        (
            GameBuilder::new().service("f", Service::returning(Pattern::choice([]))),
            "a choice needs at least one option",
        ),
        (twice, "`T` is defined twice"),
    ] {
        assert_eq!(builder.build().unwrap_err().message(), message);
    }
}

#[test]
fn clones_read_a_schema_once() {
    let folder = Folder::with(&[("a.rnc", "element a { empty }")]);
    let mut game = GameBuilder::new()
        .folder(folder.root())
        .word(Pattern::leaf("a"))
        .target(Language::schema("a.rnc"))
        .build()
        .unwrap();
    let mut clone = game.clone();
    assert_eq!(verdict(&mut game, &Options::default()), Verdict::Safe);
    std::fs::remove_file(folder.path("a.rnc")).unwrap();
    assert_eq!(
        std::thread::spawn(move || verdict(&mut clone, &Options::default()))
            .join()
            .unwrap(),
        Verdict::Safe
    );
}

#[test]
fn a_clone_does_not_read_a_schema_again_whenever_it_is_made() {
    let solve = |game: &mut Game| crate::support::is_safe(game, "<a/>");
    for is_cloned_first in [true, false] {
        let folder = crate::support::Folder::with(&[("s.rnc", "element a { empty }")]);
        let mut game = Game::from_toml("target.schema = 's.rnc'", folder.root()).unwrap();
        let early = is_cloned_first.then(|| game.clone());
        assert!(solve(&mut game).unwrap());
        std::fs::remove_file(folder.path("s.rnc")).unwrap();
        assert!(solve(&mut early.unwrap_or_else(|| game.clone())).unwrap());
    }
}
