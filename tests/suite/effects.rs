//! Call effects and word effects against their definition and against the engine.

use std::collections::BTreeSet;

use jwin::effects::{Antichain, Effect};
use jwin::generate::{self, Cell};
use jwin::{Engine, Game, Options, Replay, Verdict};
use serde_json::{Value, json};

use crate::patterns::{Pattern, Tag, random_word};
use crate::support::{Folder, REPLAYS, at_replay, json_of, native};

type Powers = BTreeSet<BTreeSet<String>>;

/// For each strategy of Juliet's, the states in which its plays end. `tags` carry their call depth.
fn powers(game: &Value, tags: &[(Tag, usize)], state: &str, stack: &[&str]) -> Powers {
    let step = |kind: &str, key: &[&str]| {
        let mut entries = game["target"]["automaton"][kind].as_array().unwrap().iter();
        entries
            .find(|entry| {
                key.iter()
                    .enumerate()
                    .all(|(index, part)| entry[index] == *part)
            })
            .map_or("dead", |entry| entry[key.len()].as_str().unwrap())
    };
    match tags.first() {
        None => [[state.to_owned()].into()].into(),
        // The random automata push the state that they are in.
        Some((Tag::Open(label), _)) => powers(
            game,
            &tags[1..],
            step("open", &[state, label]),
            &[&[state], stack].concat(),
        ),
        Some((Tag::Close(label), depth)) => {
            let mut all = powers(
                game,
                &tags[1..],
                step("close", &[state, stack[0], label]),
                &stack[1..],
            );
            if *depth > 0 && game["services"].get(label).is_some() {
                all.extend(of_call(
                    game,
                    label,
                    *depth,
                    &tags[1..],
                    stack[0],
                    &stack[1..],
                ));
            }
            all
        }
    }
}

fn of_call(
    game: &Value,
    service: &str,
    depth: usize,
    rest: &[(Tag, usize)],
    state: &str,
    stack: &[&str],
) -> Powers {
    let replies = Pattern::parse(game["services"][service]["returns"].as_str().unwrap()).words();
    replies
        .into_iter()
        .fold([BTreeSet::new()].into(), |so_far, reply| {
            let tags: Vec<_> = reply
                .into_iter()
                .map(|tag| (tag, depth - 1))
                .chain(rest.iter().cloned())
                .collect();
            let answers = powers(game, &tags, state, stack);
            so_far
                .iter()
                .flat_map(|known| answers.iter().map(move |answer| known | answer))
                .collect()
        })
}

fn minimal_and_live(all: &Powers) -> Powers {
    all.iter()
        .filter(|set| {
            !set.contains("dead")
                && all
                    .iter()
                    .all(|other| other == *set || !other.is_subset(set))
        })
        .cloned()
        .collect()
}

#[test]
fn effects_are_the_least_sets_that_strategies_force() {
    let mut wide = 0;
    for (cell, seed) in ["dnwa-finite-plain", "flat-finite-plain"]
        .into_iter()
        .cycle()
        .zip(0..40)
    {
        let mut game = generate::random(cell.parse().unwrap(), seed).unwrap();
        let file = json_of(&game);
        let effects = game.effects(&at_replay(Replay::Bounded(0))).unwrap();
        if file.to_string().contains("#text") {
            continue;
        }
        let name = |state: usize| effects.states()[state].split(' ').next().unwrap();
        let named = |antichain: &Antichain| -> Powers {
            antichain
                .sets()
                .iter()
                .map(|set| set.iter().map(|&state| name(state).to_owned()).collect())
                .collect()
        };
        let word = file["word"].as_str().unwrap();
        let tags: Vec<_> = Pattern::parse(word).words()[0]
            .iter()
            .map(|tag| (tag.clone(), 1))
            .collect();
        for state in 1..effects.states().len() {
            for (round, depth) in effects.rounds().iter().zip(1..=2) {
                for (effect, service) in round.iter().zip(effects.services()) {
                    assert_eq!(
                        named(effect.at(state)),
                        minimal_and_live(&of_call(&file, service, depth, &[], name(state), &[])),
                        "C{depth} {service} {file}"
                    );
                    wide += usize::from(effect.at(state).sets().len() > 1);
                }
            }
            assert_eq!(
                named(effects.of_word(word).unwrap().at(state)),
                minimal_and_live(&powers(&file, &tags, name(state), &[])),
                "{file}"
            );
        }
    }
    assert!(wide > 5, "{wide}");
}

#[test]
fn word_effects_and_the_automaton_of_safe_documents_agree_with_the_engine() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut safe = 0;
    let mut compared = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..72) {
        let mut game = generate::random(cell, seed).unwrap();
        let mut options = at_replay(REPLAYS[random.usize(..4)]);
        options.limits.table = 80_000;
        let Ok(effects) = game
            .effects(&options)
            .inspect_err(|error| assert_eq!(error.kind(), jwin::ErrorKind::Limit))
        else {
            continue;
        };
        let automaton = effects.safe_documents().unwrap();
        let mut file = json_of(&game);
        let kind = cell.to_string();
        if ["flat", "dtd", "xsd"]
            .iter()
            .any(|target| kind.starts_with(target))
            && !file.to_string().contains("accepts")
        {
            assert_eq!(
                automaton.why_not_simple(&Options::default()).unwrap(),
                None,
                "{file}"
            );
        }
        let own = file["word"].as_str().unwrap().to_owned();
        for word in (0..6)
            .map(|_| random_word(&["a", "b", "f", "g", "h", "unknown"], 3, &mut random))
            .chain([own])
        {
            file["word"] = json!(word);
            let expected = native(
                &mut Game::from_json(&file.to_string(), "").unwrap(),
                options.replay.unwrap(),
            ) == Verdict::Safe;
            let effect = effects.of_word(&word).unwrap();
            assert_eq!(
                effect
                    .at(effects.initial())
                    .sets()
                    .iter()
                    .any(|set| set.iter().all(|&state| effects.is_accepting(state))),
                expected,
                "{file}"
            );
            for engine in [Engine::Auto, Engine::Native] {
                let mut options = Options::default();
                options.engine = engine;
                assert_eq!(
                    automaton.accepts(&word, &options).unwrap(),
                    expected,
                    "{engine} {file}"
                );
            }
            safe += usize::from(expected);
            compared += 1;
        }
    }
    assert!(safe > 40 && compared > 400, "{safe} of {compared}");
}

#[test]
fn mix_and_composition_keep_only_minimal_sets() {
    let first = Antichain::new([vec![1], vec![2], vec![2, 3]]);
    let second = Antichain::new([vec![3, 1], vec![2]]);
    assert_eq!(first.sets(), [[1], [2]]);
    assert_eq!(
        Antichain::mix([&first, &second]).sets(),
        [vec![2], vec![1, 3]]
    );
    assert_eq!(
        Antichain::mix([&first, &Antichain::default()]),
        Antichain::default()
    );
    let composed = Effect::new([Antichain::new([vec![0, 1]])])
        .then(&Effect::new([first, Antichain::new([vec![4]])]));
    assert_eq!(composed.at(0).sets(), [[1, 4], [2, 4]]);
}

#[test]
fn the_command_prints_each_round_up_to_the_fixed_point() {
    let folder = Folder::with(&[(
        "g.toml",
        "target = 'a'\nservices = { f.returns = 'g', g.returns = 'h', h.returns = 'a' }",
    )]);
    let printed = folder.jwin("effects g.toml --json").exits(0).json();
    let of_f: Vec<_> = printed["rounds"]
        .as_array()
        .unwrap()
        .iter()
        .map(|round| round["f"]["·"].clone())
        .collect();
    assert_eq!(of_f, [json!([]), json!([]), json!([["a ·"]])]);
    assert_eq!(
        (&printed["fixed_point"], &printed["accepting"]),
        (&json!(3), &json!(["a ·"]))
    );
    for (replay, answer) in [(1, "rejected\n"), (2, "accepted\n")] {
        folder
            .jwin(&format!(
                "effects g.toml --anwa --replay {replay} -o a.json"
            ))
            .exits(0);
        assert_eq!(folder.jwin("anwa member a.json f").exits(0).stdout, answer);
    }
}

#[test]
fn json_names_the_cell_of_the_table() {
    for (target, returns, replay, cell, complexity) in [
        (
            "a[b]*",
            "a[b]",
            "1",
            "single-type target, finite replies, bounded replay",
            "P",
        ),
        (
            "a[b] | a[c]",
            "a[b]*",
            "1",
            "single-type target, regular replies, bounded replay",
            "PSPACE",
        ),
        (
            "a[b] b | a[c] c",
            "a",
            "0",
            "regular target, finite replies, no replay",
            "PSPACE",
        ),
        (
            "a{0,900}",
            "a[#text*]{0,99999}",
            "0",
            "single-type target, finite replies, no replay",
            "P",
        ),
        (
            "a[b] a[c]",
            "a*",
            "unbounded",
            "regular target, regular replies, unbounded replay",
            "2-EXPTIME",
        ),
    ] {
        let folder = Folder::with(&[(
            "g.toml",
            &format!("word = 'f'\ntarget = '{target}'\nservices.f.returns = '{returns}'"),
        )]);
        let report = folder
            .jwin(&format!("solve g.toml --json --replay {replay}"))
            .json();
        assert_eq!(
            (&report["cell"], &report["complexity"]),
            (&json!(cell), &json!(complexity))
        );
    }
}
