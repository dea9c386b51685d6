//! Certificates: the true ones verify, and no altered or borrowed one proves a wrong verdict.

use std::collections::HashSet;

use jwin::generate::{self, Cell};
use jwin::prove::Certificate;
use jwin::{Document, ErrorKind, Game, Replay, Verdict};
use serde_json::{Value, json};

use crate::support::{Folder, REPLAYS, ROOT, at_replay, json_of, native};

fn proof(game: &mut Game, replay: Replay) -> Value {
    let mut text = Vec::new();
    game.explain_with_certificate(Document::own(), &at_replay(replay))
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
            *value = json!((number.as_u64().unwrap() + random.u64(..3)).saturating_sub(1))
        }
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
        ("new.json", "{\"format\": 5}"),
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
    verify("new.json", 1).exits(2).says("has format 5");
    verify("cut.json", 1).exits(1).says("cut.json:1:");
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

fn clause(line: &str) -> Vec<i32> {
    line.split_whitespace()
        .map(|literal| literal.parse().unwrap())
        .filter(|&literal| literal != 0)
        .collect()
}

/// Whether denying `lemma` and propagating units leads to a conflict.
fn follows(lemma: &[i32], clauses: &[Vec<i32>]) -> bool {
    let mut denied: HashSet<i32> = lemma.iter().copied().collect();
    loop {
        let known = denied.len();
        for clause in clauses {
            match clause
                .iter()
                .filter(|literal| !denied.contains(literal))
                .collect::<Vec<_>>()[..]
            {
                [] => return true,
                [only] => _ = denied.insert(-only),
                _ => {}
            }
        }
        if denied.len() == known {
            return false;
        }
    }
}

#[test]
fn a_drat_proof_refutes_the_dimacs() {
    let folder = Folder::with(&[]);
    for seed in 0..5 {
        folder
            .jwin(&format!(
                "generate chain --calls 30 --unsafe --seed {seed} -o g.json"
            ))
            .exits(0);
        folder.jwin("solve g.json --proof p.drat").exits(1);
        let formula = folder.jwin("encode g.json --format dimacs").exits(0).stdout;
        let mut clauses: Vec<Vec<i32>> = formula
            .lines()
            .filter(|line| !line.starts_with(['c', 'p']))
            .map(clause)
            .collect();
        let proof = folder.read("p.drat");
        let lemmas: Vec<Vec<i32>> = proof
            .lines()
            .filter(|line| !line.starts_with('d'))
            .map(clause)
            .collect();
        assert!(
            clauses.len() > 30 && lemmas.last() == Some(&Vec::new()),
            "{proof}"
        );
        for lemma in lemmas {
            assert!(follows(&lemma, &clauses), "{lemma:?}");
            clauses.push(lemma);
        }
    }
    folder.jwin("generate chain -o g.json").exits(0);
    folder.jwin("solve g.json --proof none.drat").exits(0);
    assert!(!folder.path("none.drat").exists());
}

#[test]
fn format_2_is_migrated_where_listed_values_are_now_joined() {
    let folder = Folder::with(&[]);
    let game = format!("{ROOT}/tests/formats/game-1-values.toml");
    let proof = format!("{ROOT}/tests/formats/certificate-2-values.json");
    folder
        .jwin(&format!("verify {game} {proof}"))
        .exits(0)
        .prints("unsafe");

    folder.write(
        "forged.json",
        std::fs::read_to_string(proof)
            .unwrap()
            .replace("\"unsafe\"", "\"safe\""),
    );
    folder
        .jwin(&format!("verify {game} forged.json"))
        .exits(1)
        .says("rejected");

    folder
        .jwin(&format!("explain {game} --certificate new.json"))
        .exits(1);
    assert!(folder.read("new.json").starts_with("{\"format\":3,"));
    folder.jwin(&format!("verify {game} new.json")).exits(0);
}

#[test]
fn a_certificate_of_format_4_verifies_and_one_that_assumed_attributes_names_the_promise() {
    let verify = |proof: &str| {
        let formats = format!("{ROOT}/tests/formats");
        Folder::with(&[]).jwin(&format!(
            "verify {formats}/game-1-attributes.toml {formats}/{proof}"
        ))
    };
    verify("certificate-4-attributes.json")
        .exits(0)
        .prints("unsafe");
    verify("certificate-2-assuming.json")
        .exits(1)
        .says("`returns` must promise that");
}
