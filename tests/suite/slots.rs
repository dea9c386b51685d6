//! `--calls slots`: the replies that a model spells must be valid, and must refute the game.

use std::process::Command;

use jwin::generate::{self, Cell};
use jwin::solve::Calls;
use jwin::{Document, Engine, Game, Options, Replay, Verdict};
use serde_json::json;

use crate::support::{Folder, decoded, json_of, native, options, run};

fn slots(replay: Replay, nodes: u32) -> Options {
    let mut options = options(replay, Engine::Auto, None, Calls::Slots);
    options.max_reply = Some(nodes);
    options
}

/// A forest as a pattern.
fn as_pattern(xml: &str) -> String {
    let opening = |tag: &str| {
        let (name, attributes) = tag.split_once(' ').unwrap_or((tag, ""));
        let attributes: String = attributes
            .split_whitespace()
            .map(|attribute| format!("@{}] ", attribute.replace('=', "[")))
            .collect();
        format!(" {name}[@() {attributes}")
    };
    let mut pattern = String::from("(");
    for piece in xml.split_inclusive('>') {
        let (text, tag) = piece.split_once('<').unwrap_or((piece, ""));
        pattern += if text.is_empty() { "" } else { " #text" };
        pattern += &match (tag.strip_suffix("/>"), tag.strip_suffix('>')) {
            (Some(tag), _) => opening(tag) + "]",
            (_, Some(tag)) if !tag.starts_with('/') => opening(tag),
            (_, Some(_)) => "]".to_owned(),
            _ => String::new(),
        };
    }
    pattern + ")"
}

#[test]
fn the_decoded_replies_alone_refute_the_game() {
    let mut refuted = 0;
    let mut missed = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(2000..2180) {
        let mut game = generate::random(cell, seed).unwrap();
        let replay = Replay::Bounded(seed as u32 / 36 % 3);
        let truth = native(&mut game, replay);
        let answer = decoded(&mut game, &slots(replay, 6));
        if answer.verdict == Verdict::Unknown {
            missed += usize::from(truth == Verdict::Unsafe);
            continue;
        }
        assert_eq!(
            (answer.verdict, truth),
            (Verdict::Unsafe, Verdict::Unsafe),
            "{}",
            game.to_json()
        );
        let mut file = json_of(&game);
        for (name, service) in file["services"].as_object_mut().unwrap() {
            let given = answer.replies.iter().filter(|reply| reply.service == *name);
            let given: Vec<String> = given.map(|reply| as_pattern(&reply.xml)).collect();
            if !given.is_empty() {
                service["returns"] = given.join(" | ").into();
            }
        }
        let mut narrowed = Game::from_json(&file.to_string(), "").unwrap();
        assert_eq!(
            native(&mut narrowed, replay),
            Verdict::Unsafe,
            "{:?} in {}",
            answer.replies,
            game.to_json()
        );
        refuted += 1;
    }
    assert!(refuted > 50 && missed * 10 < refuted, "{refuted} {missed}");
}

#[test]
fn romeo_may_reply_by_the_state_and_by_the_stack() {
    for (word, target) in [("g f", "g a | c b"), ("g p[f]", "g p[a] | c p[b]")] {
        let services = json!({ "f": { "returns": "a+ | b+" }, "g": { "returns": "c" } });
        let file = json!({ "word": word, "target": target, "services": services });
        let answer = decoded(
            &mut Game::from_json(&file.to_string(), "").unwrap(),
            &slots(Replay::Bounded(0), 1),
        );
        let mut replies: Vec<_> = answer
            .replies
            .iter()
            .filter(|reply| reply.service == "f")
            .collect();
        replies.sort_by_key(|reply| &reply.xml);
        assert_eq!(
            replies
                .iter()
                .map(|reply| reply.xml.as_str())
                .collect::<Vec<_>>(),
            ["<a/>", "<b/>"],
            "{target}"
        );
        assert!(replies[0].condition.is_some() && replies[0].condition != replies[1].condition);
    }
}

#[test]
fn a_language_without_short_replies_gets_slots_for_its_shortest() {
    let text = "word = 'f'\ntarget = 'a{9,}'\nservices.f.returns = 'a{8,}'";
    let answer = decoded(
        &mut Game::from_toml(text, "").unwrap(),
        &slots(Replay::Bounded(0), 2),
    );
    assert_eq!(answer.replies[0].xml, "<a/>".repeat(8));
}

#[test]
fn max_reply_refutes_docbook_and_decodes_to_a_valid_reply() {
    let schema = "/usr/share/xml/docbook/schema/rng/5.0/docbook.rng";
    let game = json!({
        "document": "d.xml", "replay": 1, "namespaces": { "db": "http://docbook.org/ns/docbook" },
        "target": "db:section[(db:title[#any*] | db:info[#any*] | db:para[#any*] | db:subtitle[#any*])*]",
        "services": { "f": { "returns": { "schema": schema, "root": "db:section" } } },
    });
    let folder = Folder::with(&[("d.xml", "<f/>"), ("g.json", &game.to_string())]);
    assert_eq!(
        folder
            .jwin("solve g.json --max-reply 6 --json")
            .exits(1)
            .json()["calls"],
        "slots"
    );
    let formula = folder
        .jwin("encode g.json --max-reply 6 --calls slots --map m.json")
        .exits(0)
        .stdout;
    assert!(formula.contains("if it is satisfiable the document is unsafe"));
    let answer = run(&mut Command::new("cadical"), formula.as_bytes())
        .exits(10)
        .stdout;
    let reply = folder
        .jwin_on("decode m.json --json", &answer)
        .exits(1)
        .json();
    folder.write("reply.xml", reply["replies"][0]["xml"].as_str().unwrap());
    run(
        Command::new("jing")
            .args(["-i", schema])
            .arg(folder.path("reply.xml")),
        b"",
    )
    .exits(0);
    folder
        .jwin_on("decode m.json", "s UNSATISFIABLE\n")
        .exits(3);
}

#[test]
fn without_a_map_max_reply_keeps_the_formula_that_is_false_for_unsafe() {
    let mut game = Game::from_toml(
        "word = 'f'\nreplay = 0\ntarget = 'a?'\nservices.f.returns = 'a*'",
        "",
    )
    .unwrap();
    let mut options = Options::default();
    options.max_reply = Some(3);
    assert_eq!(
        game.encode(Document::own(), None, &options)
            .unwrap()
            .summary()
            .calls,
        Calls::Unroll
    );
    let folder = Folder::with(&[("g.json", &game.to_json())]);
    run(
        &mut Command::new("cadical"),
        folder.jwin("encode g.json --max-reply 3").stdout.as_bytes(),
    )
    .exits(20);
}

#[test]
fn a_map_that_points_nowhere_is_refused() {
    let folder = Folder::with(&[(
        "g.toml",
        "word = 'f'\nreplay = 1\ntarget = 'c'\nservices = { f.returns = 'g*', g.returns = 'c' }",
    )]);
    for (calls, index, broken) in [
        ("slots", "\"row\":0", "\"row\":99"),
        ("policy", "\"place\":0", "\"place\":99"),
    ] {
        folder
            .jwin(&format!("encode g.toml --calls {calls} --map m.json"))
            .exits(0);
        folder.write("m.json", folder.read("m.json").replace(index, broken));
        folder
            .jwin_on("decode m.json", "s SATISFIABLE\n")
            .exits(2)
            .says("the map does not have");
    }
}
