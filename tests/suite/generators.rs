//! Each generated game against a direct decision of its source problem.

use std::collections::{BTreeSet, HashMap};

use jwin::encode::Qbf;
use jwin::generate::{self, Tiling};
use jwin::solve::{Calls, Encoding};
use jwin::{Engine, Format, Game, Replay};
use serde_json::{Value, json};

use crate::support::{Folder, depqbf, native, options, random_qbf, safe_if, written};

fn assert_both_occur(answers: &[bool]) {
    assert!(
        answers.contains(&true) && answers.contains(&false),
        "{answers:?}"
    );
}

#[test]
fn formula_to_game_to_formula_keeps_the_truth_value() {
    let mut random = fastrand::Rng::with_seed(2);
    let odd_ones = [
        "p cnf 0 0\n",
        "p cnf 1 1\n0\n",
        "p cnf 2 2\na 1 0\n1 2 0\n-1 -2 0\n",
        "p cnf 1 1\na 1 0\n1 -1 0\n",
    ]
    .map(str::to_owned);
    let mut answers = Vec::new();
    for text in (0..30)
        .map(|index| random_qbf(&mut random, 5, 3 + index % 6, 3))
        .chain(odd_ones)
    {
        let formula = Qbf::read("f", text.as_bytes()).unwrap();
        let is_true = depqbf(&text);
        answers.push(is_true);
        let games = [
            (generate::qbf_stack(&formula), is_true),
            (generate::qbf_validation(&formula), !is_true),
            (generate::qbf_validation_dtds(&formula), !is_true),
        ];
        for (game, is_safe) in games {
            let mut game = game.unwrap();
            assert_eq!(
                native(&mut game, Replay::Bounded(0)),
                safe_if(is_safe),
                "{text}"
            );
            for encoding in [Encoding::Hybrid, Encoding::Region] {
                let options = options(
                    Replay::Bounded(0),
                    Engine::Qbf,
                    Some(encoding),
                    Calls::Unroll,
                );
                assert_eq!(
                    depqbf(&written(&mut game, Format::Qdimacs, &options)),
                    is_safe,
                    "{encoding}: {text}"
                );
            }
        }
    }
    assert_both_occur(&answers);
}

fn can_be_tiled(tiling: &Tiling) -> bool {
    let extend = |rows: Vec<Vec<usize>>, _| {
        rows.iter()
            .flat_map(|row| (0..tiling.tiles).map(move |tile| [&row[..], &[tile]].concat()))
            .collect()
    };
    let mut rows: Vec<Vec<usize>> = (0..tiling.width).fold(vec![Vec::new()], extend);
    rows.retain(|row| {
        row.windows(2)
            .all(|pair| tiling.horizontal.contains(&(pair[0], pair[1])))
    });
    let mut reached: BTreeSet<&Vec<usize>> =
        rows.iter().filter(|row| row[0] == tiling.first).collect();
    for _ in 0..rows.len() {
        let follows = |row: &&Vec<usize>| {
            reached.iter().any(|above| {
                above
                    .iter()
                    .zip(*row)
                    .all(|(&above, &below)| tiling.vertical.contains(&(above, below)))
            })
        };
        reached.extend(rows.iter().filter(follows).collect::<Vec<_>>());
    }
    reached.iter().any(|row| row.last() == Some(&tiling.last))
}

#[test]
fn a_tiling_game_is_safe_when_there_is_no_tiling() {
    let mut answers = Vec::new();
    for seed in 0..90 {
        let tiling = Tiling::random(1 + seed % 3, 1 + seed / 3 % 3, seed as u64);
        answers.push(can_be_tiled(&tiling));
        assert_eq!(
            native(&mut tiling.game().unwrap(), Replay::Bounded(1)),
            safe_if(!can_be_tiled(&tiling)),
            "{tiling:?}"
        );
    }
    assert_both_occur(&answers);
}

/// Two states; `None` is a missing transition.
struct Dnwa {
    open: HashMap<(usize, usize), Option<usize>>,
    close: HashMap<(usize, usize, usize), usize>,
}

#[test]
fn an_intersection_game_is_safe_when_no_word_is_common() {
    let mut random = fastrand::Rng::with_seed(3);
    let folder = Folder::with(&[]);
    let mut answers = Vec::new();
    for _ in 0..40 {
        let pairs = [(0, 0), (0, 1), (1, 0), (1, 1)];
        let automata = [(); 2].map(|()| Dnwa {
            open: pairs
                .iter()
                .map(|&key| (key, Some(random.usize(..2)).filter(|_| random.u8(..4) > 0)))
                .collect(),
            close: pairs
                .iter()
                .flat_map(|&(from, popped)| [(from, popped, 0), (from, popped, 1)])
                .map(|key| (key, random.usize(..2)))
                .collect(),
        });
        // The pairs of product states between which some nested word leads.
        let mut spans: BTreeSet<_> = pairs.iter().map(|&pair| (pair, pair)).collect();
        for _ in 0..16 {
            let known: Vec<_> = spans.iter().copied().collect();
            for (&(start, at), &(inner, end), label) in known.iter().flat_map(|outer| {
                known
                    .iter()
                    .flat_map(move |inner| [(outer, inner, 0), (outer, inner, 1)])
            }) {
                if automata[0].open[&(at.0, label)].zip(automata[1].open[&(at.1, label)])
                    == Some(inner)
                {
                    spans.insert((
                        start,
                        (
                            automata[0].close[&(end.0, at.0, label)],
                            automata[1].close[&(end.1, at.1, label)],
                        ),
                    ));
                }
            }
        }
        let listed = automata.each_ref().map(|Dnwa { open, close }| {
            let state = |state: &usize| format!("q{state}");
            let label = |label: &usize| ["call", "b"][*label];
            let open: Vec<Value> = open
                .iter()
                .filter_map(|((from, read), to)| {
                    Some(json!([
                        state(from),
                        label(read),
                        state(&(*to)?),
                        state(from)
                    ]))
                })
                .collect();
            let close: Vec<Value> = close
                .iter()
                .map(|((from, popped, read), to)| {
                    json!([state(from), state(popped), label(read), state(to)])
                })
                .collect();
            json!({"initial": "q0", "accepting": ["q1"], "open": open, "close": close})
        });
        folder.write("automata.json", json!(listed).to_string());
        let is_empty = !spans.contains(&((0, 0), (1, 1)));
        answers.push(is_empty);
        assert_eq!(
            native(
                &mut generate::intersection(folder.path("automata.json")).unwrap(),
                Replay::Bounded(0)
            ),
            safe_if(is_empty)
        );
    }
    assert_both_occur(&answers);
}

#[test]
fn a_chain_has_the_verdict_that_was_asked_for() {
    for (seed, is_safe) in (0..20).zip([true, false].into_iter().cycle()) {
        let mut game = generate::chain(6, 3 + seed as usize % 4, is_safe, seed).unwrap();
        let findings = jwin::research::Crosscheck::new(&Default::default())
            .check(&mut game, &[Replay::Bounded(0)])
            .unwrap();
        assert_eq!(
            (findings.verdicts[0].1, findings.disagreement),
            (safe_if(is_safe), None)
        );
        assert_eq!(findings.comparisons[0].name, "brute force");
    }
}

#[test]
fn the_translations_change_every_mode_and_keep_the_verdict() {
    let text = "word = 'f g'\ntarget = 'x g y'\nservices = { f.returns = 'h', h.returns = 'x', g = { returns = 'y', mode = 'insert' } }";
    let game = Game::from_toml(text, "").unwrap();
    for (mut translated, gone) in [
        (generate::to_insertion(&game).unwrap(), "\"replace\""),
        (generate::to_replacement(&game).unwrap(), "\"insert\""),
    ] {
        assert!(!translated.to_json().contains(gone));
        assert_eq!(
            [0, 1].map(|replay| native(&mut translated, Replay::Bounded(replay))),
            [false, true].map(safe_if)
        );
    }
}
