//! How formulas grow, which encoding `auto` picks, and `--max-reply`.

use std::process::Command;

use jwin::encode::Qbf;
use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, Format, Game, Options, Replay, Verdict, generate};

use crate::support::{ENCODINGS, options, random_qbf, run, written};

fn clauses(game: &mut Game, encoding: Encoding) -> f64 {
    let mut options = options(game.replay(), Engine::Qbf, Some(encoding), Calls::Unroll);
    options.skip_simplifying = true;
    game.encode(Document::own(), None, &options)
        .unwrap()
        .summary()
        .clauses as f64
}

/// Doubling the game may multiply the formula by at most 2 to the power `degree`, give or take.
#[track_caller]
fn assert_growth(encodings: &[Encoding], degree: i32, game: impl Fn(usize) -> Game) {
    for &encoding in encodings {
        let small = clauses(&mut game(16), encoding);
        let large = clauses(&mut game(32), encoding);
        assert!(
            large > small && large <= 1.3 * 2f64.powi(degree) * small,
            "{encoding}: {small} to {large}"
        );
    }
}

fn formula(variables: usize) -> Qbf {
    Qbf::read(
        "f",
        random_qbf(
            &mut fastrand::Rng::with_seed(3),
            variables,
            2 * variables,
            4,
        )
        .as_bytes(),
    )
    .unwrap()
}

fn choices(count: usize) -> Game {
    let text = format!(
        "word = 'f'\nreplay = 1\ntarget = '(x | y)*'\nservices.f.returns = '(x | g){{{count}}}'\nservices.g.returns = 'y'"
    );
    Game::from_toml(&text, "").unwrap()
}

#[test]
fn formulas_grow_polynomially() {
    assert_growth(&ENCODINGS, 1, |size| {
        generate::chain(10 * size, 8, true, 1).unwrap()
    });
    assert_growth(&ENCODINGS, 3, |size| {
        generate::qbf_stack(&formula(size)).unwrap()
    });
    assert_growth(&ENCODINGS[1..], 3, |size| {
        generate::qbf_validation(&formula(size)).unwrap()
    });
    assert_growth(&ENCODINGS[1..], 1, choices);
    assert_growth(&ENCODINGS, 2, |size| {
        let text = format!(
            "word = '{}'\nreplay = 1\ntarget = '(p[x (x | y)] | p[y y])*'\nservices.f.returns = 'p[x g] | p[g y]'\nservices.g.returns = 'x | y'",
            "f ".repeat(size)
        );
        Game::from_toml(&text, "").unwrap()
    });
}

#[test]
fn play_decides_a_billion_replies_without_listing_them() {
    let report = choices(30)
        .solve(
            Document::own(),
            &options(
                Replay::Bounded(1),
                Engine::Qbf,
                Some(Encoding::Play),
                Calls::Unroll,
            ),
        )
        .unwrap();
    assert_eq!(report.verdict, Verdict::Safe);
    let report = choices(30)
        .solve(
            Document::own(),
            &options(Replay::Bounded(1), Engine::Sat, None, Calls::Unroll),
        )
        .unwrap();
    assert!(
        report
            .reason
            .unwrap()
            .contains("too many replies to list; use `Options::encoding = play`")
    );
}

#[test]
fn auto_takes_sat_where_that_is_polynomial() {
    let choice = |mut game: Game| {
        let report = game.solve(Document::own(), &Options::default()).unwrap();
        let formula = report.formula.unwrap();
        (report.engine, formula.encoding, formula.calls)
    };
    assert_eq!(
        choice(generate::chain(50, 8, true, 1).unwrap()),
        (Engine::Sat, Encoding::Region, Calls::Unroll)
    );
    assert_eq!(
        choice(choices(30)),
        (Engine::Sat, Encoding::Region, Calls::Policy)
    );
    assert_eq!(
        choice(generate::qbf_stack(&formula(12)).unwrap()),
        (Engine::Qbf, Encoding::Hybrid, Calls::Unroll)
    );
    assert_eq!(
        choice(generate::qbf_validation(&formula(12)).unwrap()),
        (Engine::Qbf, Encoding::Hybrid, Calls::Unroll)
    );
}

#[test]
fn a_game_from_a_cnf_is_written_as_dimacs_of_about_its_size() {
    let mut random = fastrand::Rng::with_seed(6);
    for clauses in [200, 320] {
        let lines = random_qbf(&mut random, 60, clauses, 3);
        let cnf: String = lines
            .split_inclusive('\n')
            .filter(|line| !line.starts_with(['a', 'e']))
            .collect();
        let cadical = |formula: &str| run(&mut Command::new("cadical"), formula.as_bytes()).code;
        let mut game = generate::qbf_stack(&Qbf::read("f", cnf.as_bytes()).unwrap()).unwrap();
        for encoding in [None, Some(Encoding::Hybrid)] {
            let options = options(Replay::Bounded(0), Engine::Auto, encoding, Calls::Auto);
            let dimacs = written(&mut game, Format::Dimacs, &options);
            assert!(dimacs.lines().count() < clauses + 20, "{dimacs}");
            assert_eq!(
                (cadical(&dimacs), cadical(&cnf)),
                if clauses == 200 { (10, 10) } else { (20, 20) }
            );
        }
    }
}

#[test]
fn auto_names_the_native_engine_only_when_no_other_formula_decides() {
    // Romeo needs 40 nodes, and she has a real choice at each `g`.
    let game = |target: &str| {
        let services = "services = { f.returns = 'g+ x?', g.returns = 'a' }";
        Game::from_toml(
            &format!("word = 'f'\nreplay = 1\ntarget = '{target}'\n{services}"),
            "",
        )
        .unwrap()
    };
    let calls = |mut game: Game, engine| {
        let report = game
            .solve(
                Document::own(),
                &options(Replay::Bounded(1), engine, None, Calls::Auto),
            )
            .unwrap();
        (report.verdict, report.formula.unwrap().calls)
    };
    assert_eq!(calls(game("g* | a* x"), Engine::Auto).0, Verdict::Safe);
    assert_eq!(
        calls(game("g{1,3} | a* x"), Engine::Auto),
        (Verdict::Unsafe, Calls::Slots)
    );
    assert_eq!(
        calls(game("g{1,39} | a* x"), Engine::Sat),
        (Verdict::Unsafe, Calls::Effects)
    );
}

#[test]
fn the_region_formula_leaves_the_solving_to_the_solver() {
    for is_safe in [true, false] {
        assert!(
            clauses(
                &mut generate::chain(100, 8, is_safe, 2).unwrap(),
                Encoding::Region
            ) > 200.0
        );
    }
}

#[test]
fn max_reply_can_only_refute() {
    let game = |target| {
        Game::from_toml(
            &format!(
                "word = 'f'\ntarget = '{target}'\nservices.f.returns = 'g[x*]*'\nservices.g.returns = 'y'"
            ),
            "",
        )
        .unwrap()
    };
    for encoding in ENCODINGS {
        for (target, nodes, expected) in [
            ("y{0,3}", 3, Verdict::Unknown),
            ("y{0,3}", 4, Verdict::Unsafe),
            ("y*", 4, Verdict::Unknown),
        ] {
            let mut options = options(Replay::Bounded(1), Engine::Qbf, Some(encoding), Calls::Auto);
            options.max_reply = Some(nodes);
            assert_eq!(
                game(target)
                    .solve(Document::own(), &options)
                    .unwrap()
                    .verdict,
                expected,
                "{encoding} {target} {nodes}"
            );
        }
    }
}
