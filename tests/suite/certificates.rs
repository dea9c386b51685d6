//! Certificates: the true ones verify, and no altered or borrowed one proves a wrong verdict.

use std::collections::HashMap;

use jwin::generate::{self, Cell};
use jwin::prove::Certificate;
use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, ErrorKind, Game, Options, Replay, Verdict};
use serde_json::{Value, json};

use crate::circuit_strategies::by_circuit;
use crate::support::{Folder, REPLAYS, ROOT, at_replay, json_of, native, options, safe_if};

fn proof(game: &mut Game, replay: Replay) -> Value {
    proof_with(game, &at_replay(replay))
}

fn proof_with(game: &mut Game, options: &Options) -> Value {
    let mut text = Vec::new();
    game.explain_with_certificate(Document::own(), options)
        .unwrap()
        .certificate()
        .unwrap()
        .write(&mut text)
        .unwrap();
    serde_json::from_slice(&text).unwrap()
}

/// The verdict that it proves, unless it is rejected.
fn verified(game: &mut Game, replay: Replay, proof: &Value, folder: &Folder) -> Option<Verdict> {
    folder.write("proof.json", proof.to_string());
    let checked = Certificate::open(folder.path("proof.json"))
        .and_then(|proof| game.verify(Document::own(), &proof, &at_replay(replay)));
    checked
        .inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Certificate, "{error}"))
        .ok()
        .map(|proved| proved.0)
}

/// Changes one number, or drops one entry of a list.
fn alter(value: &mut Value, random: &mut fastrand::Rng) {
    match value {
        Value::Number(number) => {
            let old = number.as_i64().unwrap();
            let new = old + random.i64(-1..=1);
            *value = json!(if old >= 0 { new.max(0) } else { new });
        }
        Value::Bool(truth) => *truth = !*truth,
        Value::Array(entries) if !entries.is_empty() => {
            match (random.usize(..entries.len()), random.u8(..4)) {
                (index, 0) => drop(entries.remove(index)),
                (index, _) => alter(&mut entries[index], random),
            }
        }
        Value::Object(fields) => {
            let index = random.usize(..fields.len());
            for field in fields
                .iter_mut()
                .nth(index)
                .into_iter()
                .filter(|field| field.0 != "format")
            {
                alter(field.1, random);
            }
        }
        _ => {}
    }
}

#[test]
fn a_certificate_holds_for_its_game_and_never_for_one_with_the_other_verdict() {
    let folder = Folder::with(&[]);
    let mut random = fastrand::Rng::with_seed(1);
    let mut rejected = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..108) {
        let mut game = generate::random(cell, seed).unwrap();
        let replay = REPLAYS[random.usize(..4)];
        let own = proof(&mut game, replay);
        let verdict = native(&mut game, replay);
        assert_eq!(
            verified(&mut game, replay, &own, &folder),
            Some(verdict),
            "{}",
            game.to_json()
        );

        // The same game with other replies for one service, at every replay.
        let mut file = json_of(&game);
        let service = ["f", "g"][random.usize(..2)];
        let replies = file["services"][service]["returns"].as_str().unwrap();
        file["services"][service]["returns"] = json!(
            [
                format!("{replies} | b f"),
                format!("({replies})*"),
                "a".into(),
                "()".into()
            ][random.usize(..4)]
        );
        for mut other in [game, Game::from_json(&file.to_string(), "").unwrap()] {
            for replay in REPLAYS {
                if native(&mut other, replay) == verdict {
                    continue;
                }
                let mut altered = own.clone();
                for _ in 0..12 {
                    assert_eq!(
                        verified(&mut other, replay, &altered, &folder),
                        None,
                        "{altered} at {replay} for {}",
                        other.to_json()
                    );
                    for _ in 0..3 {
                        alter(&mut altered, &mut random);
                    }
                }
                rejected += 1;
            }
        }
    }
    assert!(rejected > 100, "{rejected}");
}

#[test]
fn a_certificate_from_a_formula_never_proves_a_wrong_verdict() {
    let folder = Folder::with(&[]);
    let mut random = fastrand::Rng::with_seed(32);
    let mut by_encoding: HashMap<String, usize> = HashMap::new();
    let mut refused = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..240) {
        let mut game = generate::random(cell, seed).unwrap();
        let replay = REPLAYS[random.usize(..3)];
        let encodings = [
            Some(Encoding::Factored),
            Some(Encoding::Factored),
            Some(Encoding::Play),
            None,
        ];
        let own = proof_with(
            &mut game,
            &options(
                replay,
                Engine::Qbf,
                encodings[random.usize(..4)],
                Calls::Auto,
            ),
        );
        let Some(encoding) = own["formula"]["recipe"]["encoding"].as_str() else {
            continue;
        };
        *by_encoding.entry(encoding.to_owned()).or_default() += 1;
        let verdict = native(&mut game, replay);
        assert_eq!(
            verified(&mut game, replay, &own, &folder),
            Some(verdict),
            "{}",
            game.to_json()
        );

        let mut file = json_of(&game);
        file["services"][["f", "g"][random.usize(..2)]]["returns"] =
            json!(["a", "b f", "()", "a | b"][random.usize(..4)]);
        for mut other in [game, Game::from_json(&file.to_string(), "").unwrap()] {
            for replay in REPLAYS {
                let truth = native(&mut other, replay);
                // A forger claims the wrong verdict, for the right replay and with the value that would give it.
                let mut forged = own.clone();
                if truth == verdict {
                    forged["verdict"] = json!(safe_if(truth == Verdict::Unsafe));
                    forged["formula"]["is_true"] = json!(own["formula"]["is_true"] == false);
                }
                for round in 0..4 {
                    assert_eq!(
                        verified(&mut other, replay, &forged, &folder),
                        None,
                        "{forged} at {replay} for {}",
                        other.to_json()
                    );
                    refused += 1;
                    match replay {
                        Replay::Bounded(bound) if round == 0 => {
                            forged["formula"]["recipe"]["replay"] = json!(bound)
                        }
                        _ => alter(&mut forged["formula"]["parts"], &mut random),
                    }
                }
            }
        }
    }
    assert!(
        ["factored", "play", "region"]
            .iter()
            .all(|&encoding| by_encoding[encoding] > 20)
            && refused > 5000,
        "{by_encoding:?} {refused}"
    );
}

#[test]
fn functions_must_win_in_time_and_in_every_part() {
    let folder = Folder::with(&[]);
    let game = |word: &str| {
        let rules = format!("word = '{word}'\ntarget = 'a & b & c'\n[services]\nf.returns = 'a | b'\nk.returns = 'c'
            g = {{ returns = 'a', uncalled = 'drop' }}\nh = {{ returns = 'b', uncalled = 'drop' }}");
        Game::from_toml(&rules, "").unwrap()
    };
    let replay = Replay::Bounded(0);
    let own = proof_with(&mut game("f g h k"), &by_circuit(replay));
    assert_eq!(
        verified(&mut game("f g h k"), replay, &own, &folder),
        Some(Verdict::Safe)
    );
    let parts = own["formula"]["parts"].as_array().unwrap();
    let main = parts
        .iter()
        .position(|part| part["functions"]["outputs"].as_array().unwrap().len() == 3)
        .unwrap();
    for (pointer, replacement) in [
        ("/parts".to_owned(), json!(parts[1..])),
        (format!("/parts/{main}/refutation"), json!([])),
        (
            format!("/parts/{main}/refutation"),
            json!([{ "clause": [], "reasons": [] }]),
        ),
        (
            format!("/parts/{main}/refutation"),
            json!([{ "clause": [i32::MIN, 0], "reasons": [0, u32::MAX] }]),
        ),
        (format!("/parts/{main}/functions/outputs/1"), json!(1)),
        (format!("/parts/{main}/functions/outputs/1"), json!(99)),
        ("/recipe/calls".to_owned(), json!("effects")),
        ("/recipe/replay".to_owned(), json!(1)),
    ] {
        let mut altered = own.clone();
        *altered["formula"].pointer_mut(&pointer).unwrap() = replacement;
        assert_eq!(
            verified(&mut game("f g h k"), replay, &altered, &folder),
            None,
            "{pointer}"
        );
    }

    // Here she would win too, if only she could see the reply of `f` before it is given.
    let mut early = own.clone();
    early["formula"]["parts"][main]["functions"]["outputs"]
        .as_array_mut()
        .unwrap()
        .rotate_left(1);
    folder.write("early.json", early.to_string());
    let refusal = game("g h f k").verify(
        Document::own(),
        &Certificate::open(folder.path("early.json")).unwrap(),
        &at_replay(replay),
    );
    assert!(
        refusal
            .unwrap_err()
            .message()
            .contains("reads a later move")
    );
}

#[test]
fn each_part_of_the_argument_is_needed() {
    let folder = Folder::with(&[]);
    let game = |target: &str| {
        Game::from_toml(
            &format!("word = 'f'\ntarget = '{target}'\nservices = {{ f.returns = 'g*', g.returns = 'a' }}"),
            "",
        )
        .unwrap()
    };
    for (target, pointer, replacement) in [
        ("a*", "/verdict", json!("unsafe")),
        ("a*", "/claims", json!([])),
        ("a*", "/claims/0/ends", json!([])),
        ("a*", "/claims/0/rank", json!(1)),
        ("a*", "/claims/0/rank", Value::Null),
        ("a*", "/invariants/0/places/0/sets", json!([])),
        ("a*", "/invariants/0/rank", json!(0)),
        ("a?", "/verdict", json!("safe")),
        ("a?", "/claims/0/reply", json!([])),
        ("a?", "/claims/0/reply", json!(["text"])),
    ] {
        let mut altered = proof(&mut game(target), Replay::Unbounded);
        *altered.pointer_mut(pointer).unwrap() = replacement;
        assert_eq!(
            verified(&mut game(target), Replay::Unbounded, &altered, &folder),
            None,
            "{target} {pointer}"
        );
    }
}

#[test]
fn certificates_of_format_1_still_verify() {
    let folder = Folder::with(&[
        ("new.json", "{\"format\": 7}"),
        ("cut.json", "{\"format\": 1, \"verdict"),
    ]);
    let verify = |proof: &str, replay: u32| {
        folder.jwin(&format!(
            "verify {ROOT}/tests/formats/game-1.toml {proof} --replay {replay}"
        ))
    };
    for (verdict, replay) in [("unsafe", 0), ("safe", 1)] {
        let proof = format!("{ROOT}/tests/formats/certificate-1-{verdict}.json");
        assert!(verify(&proof, replay).exits(0).stdout.starts_with(verdict));
        verify(&proof, 1 - replay).exits(1).says("rejected");
    }
    verify("new.json", 1).exits(2).says("has format 7");
    verify("cut.json", 1).exits(1).says("cut.json:1:");
}

#[test]
fn certificates_of_format_5_still_verify() {
    for (game, proof, verdict) in [
        ("record", "safe", "safe"),
        ("cover", "unsafe", "unsafe"),
        ("stack", "stack", "safe"),
    ] {
        let files = format!(
            "{ROOT}/tests/formats/game-1-{game}.json {ROOT}/tests/formats/certificate-5-{proof}.json"
        );
        let verified = Folder::with(&[]).jwin(&format!("verify {files}")).exits(0);
        assert!(verified.stdout.starts_with(verdict));
    }
}

#[test]
fn format_1_is_migrated_where_a_schema_now_gives_romeo_other_moves() {
    let read =
        |name: &str| std::fs::read_to_string(format!("{ROOT}/tests/formats/{name}")).unwrap();
    let game = read("game-1-schema.toml");
    let proof = read("certificate-1-schema.json");
    let mut unclaimed: serde_json::Value = serde_json::from_str(&proof).unwrap();
    unclaimed["claims"] = serde_json::json!([]);
    let folder = Folder::with(&[
        ("g.toml", &game),
        (
            "other.toml",
            &game.replace("#any]", "#any?]").replace("#text?", ""),
        ),
        ("schema-1.xsd", &read("schema-1.xsd")),
        ("old.json", &proof),
        (
            "relabelled.json",
            &proof.replace("\"format\":1", "\"format\":2"),
        ),
        ("unclaimed.json", &unclaimed.to_string()),
    ]);
    folder.jwin("verify g.toml old.json").exits(0);
    for rejected in [
        "g.toml relabelled.json",
        "g.toml unclaimed.json",
        "other.toml old.json",
    ] {
        folder.jwin(&format!("verify {rejected}")).exits(1);
    }
}
