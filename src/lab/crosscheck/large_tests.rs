//! Large games compare replies with the target by their form. Here small ones are made to do so too,
//! and their verdicts are held against those found by walking through the replies.

use fastrand::Rng;

use crate::game::options::{Calls, Engine, Options};
use crate::game::report::Verdict;
use crate::game::rules::Comparison;
use crate::game::spec::Replay;
use crate::lab::generate::random::{Cell, random};
use crate::tasks::document::Document;
use crate::tasks::game::Game;

/// A random pattern in RELAX NG's compact syntax, or with counts in that of game files.
fn pattern(depth: u32, is_compact: bool, random: &mut Rng) -> String {
    let part = |random: &mut Rng| pattern(depth - 1, is_compact, random);
    let name = random.char('a'..='c');
    match (if depth == 0 { 0 } else { random.u8(..9) }, is_compact) {
        (0, true) if random.u8(..6) == 0 => "text".to_owned(),
        (0, true) => format!("element {name} {{ empty }}"),
        (0, false) => name.to_string(),
        (1, true) => format!("element {name} {{ {} }}", part(random)),
        (1, false) => format!("{name}[{}]", part(random)),
        (2 | 3, _) => format!(
            "({}{} {})",
            part(random),
            if is_compact { "," } else { "" },
            part(random)
        ),
        (4, _) => format!("({} | {})", part(random), part(random)),
        (5, _) => format!(
            "({}){}",
            part(random),
            ["?", "?", "*", "+"][random.usize(..4)]
        ),
        (_, true) => format!("({} & {})", part(random), part(random)),
        (_, false) => {
            let least = [0, 0, 1, 20, 41][random.usize(..5)];
            let unit = ["a", "b", "a | b", "a b", "a b?", "c[a?]"][random.usize(..6)];
            format!(
                "({unit}){{{least},{}}}",
                least + [1, 2, 40, 45][random.usize(..4)]
            )
        }
    }
}

/// The same pattern with one operator or digit changed.
fn varied(pattern: &str, random: &mut Rng) -> String {
    let swaps = [
        ("?", "*"),
        ("+", "*"),
        ("*", "?"),
        (")?", ")"),
        (" & ", ", "),
        (",4", ",9"),
        (",8", ",7"),
        ("{20", "{2"),
        ("{0", "{1"),
    ];
    let (old, new) = swaps[random.usize(..swaps.len())];
    match random.choice(pattern.match_indices(old).collect::<Vec<_>>()) {
        Some((at, _)) => format!("{}{new}{}", &pattern[..at], &pattern[at + old.len()..]),
        None => pattern.to_owned(),
    }
}

/// `None` if walking through the replies reaches a limit.
fn agreed_verdict(game: &mut Game, replay: Replay, context: &str) -> Option<Verdict> {
    let mut options = Options {
        replay: Some(replay),
        engine: Engine::Native,
        ..Options::default()
    };
    options.limits.states = 20_000;
    options.limits.table = 200_000;
    game.cache.force_comparison(Comparison::Walking);
    let walked = game.solve(Document::own(), &options).unwrap().verdict;
    if walked == Verdict::Unknown {
        return None;
    }
    game.cache.force_comparison(Comparison::Form);
    for engine in [Engine::Native, Engine::Auto] {
        let options = Options {
            replay: Some(replay),
            engine,
            ..Options::default()
        };
        assert_eq!(
            game.solve(Document::own(), &options).unwrap().verdict,
            walked,
            "{context} at replay {replay}"
        );
    }
    if replay != Replay::Unbounded {
        for calls in [Calls::Policy, Calls::Slots] {
            let (max_reply, sight) = if calls == Calls::Slots {
                (Some(4), None)
            } else {
                (None, Some(0))
            };
            let options = Options {
                replay: Some(replay),
                calls,
                max_reply,
                sight,
                ..Options::default()
            };
            let verdict = game.solve(Document::own(), &options).unwrap().verdict;
            assert!(
                [walked, Verdict::Unknown].contains(&verdict),
                "{calls}: {context} at replay {replay}"
            );
        }
    }
    let options = Options {
        replay: Some(replay),
        ..Options::default()
    };
    let explained = game
        .explain_with_certificate(Document::own(), &options)
        .unwrap_or_else(|error| panic!("{error}: {context}"));
    let proved = game.verify(Document::own(), explained.certificate().unwrap(), &options);
    assert_eq!(
        proved
            .unwrap_or_else(|error| panic!("{error}: {context} at replay {replay}"))
            .0,
        walked
    );
    Some(walked)
}

#[test]
fn comparing_by_form_gives_the_verdicts_of_random_games() {
    let mut verdicts = Vec::new();
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..540) {
        let mut game = random(cell, seed).unwrap();
        let replay =
            [Replay::Bounded(0), Replay::Bounded(1), Replay::Unbounded][seed as usize / 18 % 3];
        let context = game.to_json();
        verdicts.extend(agreed_verdict(&mut game, replay, &context));
    }
    assert_enough(&verdicts, 530, 100);
}

/// Asserts that so many games were compared at all, and so many with each verdict.
#[track_caller]
fn assert_enough(verdicts: &[Verdict], in_all: usize, of_each: usize) {
    let safe = verdicts
        .iter()
        .filter(|&&verdict| verdict == Verdict::Safe)
        .count();
    let not_safe = verdicts.len() - safe;
    assert!(
        verdicts.len() >= in_all && safe.min(not_safe) >= of_each,
        "{safe} safe, {not_safe} unsafe"
    );
}

#[test]
fn comparing_by_form_gives_the_verdicts_between_versions() {
    let random = &mut Rng::with_seed(1);
    let folder = tempfile::tempdir().unwrap();
    let mut verdicts = Vec::new();
    for round in 0..900 {
        let old = pattern(3, round % 3 == 0, random);
        let new = varied(&old, random);
        let [old, new] = if random.bool() {
            [old, new]
        } else {
            [new, old]
        };
        let rules = match round % 3 {
            0 => {
                std::fs::write(
                    folder.path().join("old.rnc"),
                    format!("element r {{ {old} }}"),
                )
                .unwrap();
                std::fs::write(
                    folder.path().join("new.rnc"),
                    format!("element r {{ {new} }}"),
                )
                .unwrap();
                "checks = 'structure'\nword = 'f'\ntarget.schema = 'new.rnc'\nservices.f.returns.schema = 'old.rnc'".to_owned()
            }
            1 => format!("word = 'f'\ntarget = 'r[{new}]'\nservices.f.returns = 'r[{old}]'"),
            _ => format!(
                "word = 'f g a'\ntarget = '{new} (g | a{{0,30}}) a?'\nservices.f.returns = '{old}'\nservices.g.returns = 'a{{0,20}}'"
            ),
        };
        let mut game = Game::from_toml(&rules, folder.path()).unwrap();
        verdicts.extend(agreed_verdict(
            &mut game,
            Replay::Bounded(0),
            &format!("{old} into {new} in {rules}"),
        ));
    }
    assert_enough(&verdicts, 850, 50);
}
#[test]
fn comparing_by_form_gives_the_verdicts_between_versions_with_calls_inside() {
    let random = &mut Rng::with_seed(2);
    let mut verdicts = Vec::new();
    for _ in 0..150 {
        let old = pattern(2, false, random);
        let new = varied(&old, random).replacen('a', "b", random.usize(..4));
        let rules = format!(
            "word = 'f'\ntarget = 'r[{new}]'\nservices = {{ f.returns = 'r[{old}]', a.returns = 'b' }}"
        );
        let verdict = agreed_verdict(
            &mut Game::from_toml(&rules, "").unwrap(),
            Replay::Bounded(1),
            &rules,
        );
        verdicts.extend(verdict);
    }
    assert_enough(&verdicts, 140, 10);
}
