//! A simplified formula against the one that its encoding's page describes.

use std::process::Command;

use jwin::encode::Qbf;
use jwin::generate::{self, Cell};
use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, Format, Game, Options, Replay, Verdict};

use crate::support::{ENCODINGS, depqbf, native, options, random_qbf, run, safe_if, written};

fn both(mut options: Options) -> [Options; 2] {
    let simplified = options.clone();
    options.skip_simplifying = true;
    [simplified, options]
}

fn source(random: &mut fastrand::Rng, variables: usize, clauses: usize) -> Qbf {
    Qbf::read(
        "source",
        random_qbf(random, variables, clauses, 3).as_bytes(),
    )
    .unwrap()
}

#[test]
fn simplifying_keeps_the_truth_value_for_another_solver() {
    let mut random = fastrand::Rng::with_seed(12);
    let mut games: Vec<(Game, Replay)> = Vec::new();
    for (cell, seed) in Cell::all().into_iter().cycle().zip(500..572) {
        games.push((
            generate::random(cell, seed).unwrap(),
            Replay::Bounded(seed as u32 / 36 % 2),
        ));
    }
    for clauses in 3..15 {
        games.push((
            generate::qbf_stack(&source(&mut random, 6, clauses)).unwrap(),
            Replay::Bounded(0),
        ));
        games.push((
            generate::qbf_validation(&source(&mut random, 4, clauses / 2)).unwrap(),
            Replay::Bounded(0),
        ));
    }
    let mut safe = 0;
    let mut smaller = 0;
    for (mut game, replay) in games {
        let verdict = native(&mut game, replay);
        safe += usize::from(verdict == Verdict::Safe);
        for encoding in ENCODINGS {
            let [simplified, plain] =
                both(options(replay, Engine::Qbf, Some(encoding), Calls::Auto));
            let text = written(&mut game, Format::Qdimacs, &simplified);
            assert_eq!(
                safe_if(depqbf(&text)),
                verdict,
                "{encoding}: {}",
                game.to_json()
            );
            assert_eq!(
                game.solve(Document::own(), &plain).unwrap().verdict,
                verdict,
                "{}",
                game.to_json()
            );
            smaller += usize::from(text.len() < written(&mut game, Format::Qdimacs, &plain).len());
        }
    }
    assert!(
        (20..76).contains(&safe) && smaller > 100,
        "{safe} {smaller}"
    );
}

#[test]
fn a_game_from_a_formula_comes_back_with_no_more_blocks_and_few_more_variables() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..5 {
        let text = random_qbf(&mut random, 30, 90, 5);
        let blocks = text
            .lines()
            .filter(|line| line.starts_with(['a', 'e']))
            .count();
        let mut game = generate::qbf_stack(&Qbf::read("source", text.as_bytes()).unwrap()).unwrap();
        let formula = game
            .encode(Document::own(), None, &Options::default())
            .unwrap();
        let summary = formula.summary();
        assert!(
            summary.blocks <= blocks + 1 && summary.variables <= 32,
            "{summary:?}"
        );
    }
}

#[test]
fn a_game_with_validators_comes_back_as_the_negation_of_its_formula() {
    let formula = source(&mut fastrand::Rng::with_seed(2), 12, 40);
    for mut game in [
        generate::qbf_validation(&formula).unwrap(),
        generate::qbf_validation_dtds(&formula).unwrap(),
    ] {
        let formula = game
            .encode(Document::own(), None, &Options::default())
            .unwrap();
        // One variable for each variable and clause, and one clause for each literal.
        assert!(
            formula.summary().variables <= 12 + 40 + 2 && formula.summary().clauses <= 3 * 40 + 4,
            "{:?}",
            formula.summary()
        );
    }
}

/// Five calls in a row. `fixed` says for some of them that she must call, or must not.
fn row(replies: &[&str], words: &[Vec<usize>], fixed: &[(String, bool)]) -> Game {
    let decided = |name: &str| {
        fixed
            .iter()
            .find(|fixed| fixed.0 == name)
            .map(|fixed| fixed.1)
    };
    let letter = |(place, &letter): (usize, &usize)| match (letter, format!("f{place}")) {
        (0, name) if decided(&name) == Some(true) => "never".to_owned(),
        (0, name) => name,
        _ => ["a", "b"][letter - 1].to_owned(),
    };
    let words: Vec<String> = words
        .iter()
        .map(|word| {
            word.iter()
                .enumerate()
                .map(letter)
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect();
    let mut text = format!(
        "word = 'f0 f1 f2 f3 f4'\nreplay = 0\ntarget = '{}'\n",
        words.join(" | ")
    );
    for (place, returns) in replies.iter().enumerate() {
        if decided(&format!("f{place}")) != Some(false) {
            text += &format!("services.f{place}.returns = '{returns}'\n");
        }
    }
    Game::from_toml(&text, "").unwrap()
}

#[test]
fn the_moves_that_a_map_decodes_win_with_and_without_simplifying() {
    let mut random = fastrand::Rng::with_seed(8);
    let mut decoded_moves = [0, 0];
    for _ in 0..60 {
        let replies: Vec<&str> = (0..5)
            .map(|_| ["a", "b", "a | b"][random.usize(..3)])
            .collect();
        let words: Vec<Vec<usize>> = (0..40)
            .map(|_| (0..5).map(|_| random.usize(..3)).collect())
            .collect();
        let mut game = row(&replies, &words, &[]);
        let options = both(options(
            Replay::Bounded(0),
            Engine::Qbf,
            Some(Encoding::Play),
            Calls::Unroll,
        ));
        for (options, count) in options.iter().zip(&mut decoded_moves) {
            let map = game.encode(Document::own(), None, options).unwrap().map();
            let text = written(&mut game, Format::Qdimacs, options);
            let answer = run(Command::new("depqbf").arg("--qdo"), text.as_bytes()).stdout;
            let decoded = map.decode("answer", answer.as_bytes()).unwrap();
            let fixed: Vec<_> = decoded
                .moves
                .iter()
                .map(|step| (step.service.clone(), step.call))
                .collect();
            let verdict = native(&mut row(&replies, &words, &fixed), Replay::Bounded(0));
            assert_eq!(verdict, decoded.verdict, "{fixed:?} in {}", game.to_json());
            *count += fixed.len();
        }
    }
    assert!(
        decoded_moves.iter().all(|&count| count > 40),
        "{decoded_moves:?}"
    );
}
