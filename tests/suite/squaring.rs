//! `--calls squaring`: its verdicts, its growth and its refusals.

use jwin::solve::Calls;
use jwin::{Document, Engine, Format, Game, Options, Replay, Verdict, generate};
use serde_json::json;

use crate::support::{Folder, depqbf, native, options, written};

fn squaring(replay: u32) -> Options {
    options(Replay::Bounded(replay), Engine::Qbf, None, Calls::Squaring)
}

fn game(target: &str, replies: &str) -> Game {
    let file = json!({ "word": "f", "target": target, "services": { "f": { "returns": replies }, "g": { "returns": "a" } } });
    Game::from_json(&file.to_string(), "").unwrap()
}

#[test]
fn it_agrees_with_the_native_engine() {
    let cells = ["flat", "dtd", "xsd"].into_iter().flat_map(|target| {
        ["plain", "insertion"].map(|feature| format!("{target}-regular-{feature}"))
    });
    let mut squared = 0;
    for (cell, seed) in cells.cycle().zip(0..90) {
        let mut game = generate::random(cell.parse().unwrap(), seed).unwrap();
        let report = game.solve(Document::own(), &squaring(1)).unwrap();
        assert_eq!(
            report.verdict,
            native(&mut game, Replay::Bounded(1)),
            "{}",
            game.to_json()
        );
        squared += usize::from(report.formula.unwrap().blocks > 3);
    }
    assert!(squared > 30, "{squared}");
}

#[test]
fn it_finds_a_refutation_that_needs_a_long_reply() {
    // Only a reply of 3 · 2 trees leaves her without a way.
    let target = "a (a a)* | (a a a)* (a | a a)";
    for (replies, expected) in [
        ("g+", Verdict::Unsafe),
        ("g{1,5}", Verdict::Safe),
        ("g (g g)*", Verdict::Safe),
    ] {
        assert_eq!(
            game(target, replies)
                .solve(Document::own(), &squaring(1))
                .unwrap()
                .verdict,
            expected,
            "{replies}"
        );
    }
    assert!(depqbf(&written(
        &mut game("a*", "g*"),
        Format::Qdimacs,
        &squaring(1)
    )));
}

#[test]
fn its_size_is_polynomial_in_the_states() {
    let summary = |states: usize| {
        game(&format!("a{{0,{states}}}"), "g*")
            .encode(Document::own(), None, &squaring(1))
            .unwrap()
            .summary()
            .clone()
    };
    let small = summary(20);
    let large = summary(40);
    assert!(
        large.clauses > 2 * small.clauses && large.clauses < 5 * small.clauses,
        "{small:?} {large:?}"
    );
    // One round for each of the 41 states, of two blocks each.
    assert!(large.blocks <= 2 * 41 + 3, "{large:?}");
}

#[test]
fn a_complete_automaton_with_a_sink_of_its_own_counts_as_flat() {
    let mut open = Vec::new();
    let mut close = Vec::new();
    for (state, label) in ["even", "odd", "in even", "in odd", "sink"]
        .into_iter()
        .flat_map(|state| ["a", "f", "g"].map(|label| (state, label)))
    {
        let inner = if matches!(state, "even" | "odd") {
            format!("in {state}")
        } else {
            "sink".into()
        };
        open.push(json!([state, label, inner, state]));
        for end in ["in even", "in odd", "sink"] {
            let after = match (end, state, label) {
                ("in even", "even", "a") => "odd",
                ("in odd", "odd", "a") => "even",
                _ => "sink",
            };
            close.push(json!([end, state, label, after]));
        }
    }
    let target = json!({ "automaton": { "initial": "even", "accepting": ["even"], "open": open, "close": close } });
    for (replies, expected) in [
        ("(g a[e?])*", Verdict::Safe),
        ("(g a[g?])*", Verdict::Unsafe),
        ("g*", Verdict::Unsafe),
    ] {
        let file = json!({ "word": "f", "target": target, "services": { "f": { "returns": replies }, "g": { "returns": "a" }, "e": { "returns": "()" } } });
        assert_eq!(
            Game::from_json(&file.to_string(), "")
                .unwrap()
                .solve(Document::own(), &squaring(1))
                .unwrap()
                .verdict,
            expected,
            "{replies}"
        );
    }
}

#[test]
fn other_games_and_flags_are_refused_with_the_reason() {
    for (keys, flags, reason) in [
        (
            "target = 'a[b] b | a[c] c'",
            "",
            "<a> has contents that differ in what may follow it; use --calls effects",
        ),
        (
            "target = 'a[b] a[c]'",
            "",
            "<a> has two types among one element's children",
        ),
        (
            "target = 'a'\nservices.f.accepts = 'f'",
            "",
            "cannot validate parameters",
        ),
        ("target = 'a | f f'", "--engine sat", "use --engine qbf"),
        ("target = 'a'", "--encoding play", "use --encoding region"),
    ] {
        let folder = Folder::with(&[(
            "g.toml",
            &format!("word = 'f'\nreplay = 1\nservices.f.returns = 'f*'\n{keys}"),
        )]);
        folder
            .jwin(&format!("solve g.toml --calls squaring {flags}"))
            .exits(2)
            .says(reason);
    }
}
