//! Alternating automata against the definition of a run, and the reductions from and to them.

use fastrand::Rng;
use jwin::encode::Qbf;
use jwin::{Anwa, Engine, Options, Replay, generate};
use serde_json::{Value, json};

use crate::patterns::{Pattern, Tag, random_word};
use crate::support::{Folder, ROOT, depqbf, native, random_qbf, safe_if};

const STATES: [&str; 3] = ["p", "q", "r"];
const LABELS: [&str; 2] = ["a", "b"];

fn formula(random: &mut Rng, height: usize, is_opening: bool) -> Value {
    let mut state = || STATES[random.usize(..3)];
    let atom = if is_opening {
        json!([state(), state()])
    } else {
        json!(state())
    };
    let parts = |random: &mut Rng| {
        (0..random.usize(2..=3))
            .map(|_| formula(random, height - 1, is_opening))
            .collect::<Vec<_>>()
    };
    match random.u8(..if height > 0 { 40 } else { 20 }) {
        0 => json!(true),
        1..4 => json!(false),
        4..20 => atom,
        20..33 => json!({ "and": parts(random) }),
        _ => json!({ "or": parts(random) }),
    }
}

fn automaton(random: &mut Rng, height: usize) -> Value {
    let mut open = Vec::new();
    let mut close = Vec::new();
    for (state, label) in STATES
        .into_iter()
        .flat_map(|state| LABELS.map(|label| (state, label)))
    {
        open.push(json!([state, label, formula(random, height, true)]));
        close.extend(
            STATES.map(|popped| json!([state, popped, label, formula(random, height, false)])),
        );
    }
    json!({ "initial": "p", "accepting": &STATES[random.usize(1..3)..], "open": open, "close": close })
}

fn holds(formula: &Value, is_true: &dyn Fn(&Value) -> bool) -> bool {
    match (
        formula.as_bool(),
        formula["and"].as_array(),
        formula["or"].as_array(),
    ) {
        (Some(value), ..) => value,
        (_, Some(parts), _) => parts.iter().all(|part| holds(part, is_true)),
        (.., Some(parts)) => parts.iter().any(|part| holds(part, is_true)),
        _ => is_true(formula),
    }
}

fn has_run(automaton: &Value, word: &[Tag], state: &Value, stack: &[&Value]) -> bool {
    let entries = |kind: &str| automaton[kind].as_array().unwrap().iter();
    match word.first() {
        None => entries("accepting").any(|accepting| accepting == state),
        Some(Tag::Open(label)) => entries("open")
            .filter(|entry| entry[0] == *state && entry[1] == *label)
            .any(|entry| {
                holds(&entry[2], &|atom| {
                    has_run(
                        automaton,
                        &word[1..],
                        &atom[0],
                        &[&[&atom[1]], stack].concat(),
                    )
                })
            }),
        Some(Tag::Close(label)) => entries("close")
            .filter(|entry| entry[0] == *state && entry[1] == *stack[0] && entry[2] == *label)
            .any(|entry| {
                holds(&entry[3], &|atom| {
                    has_run(automaton, &word[1..], atom, &stack[1..])
                })
            }),
    }
}

fn accepts(automaton: &Value, word: &str) -> bool {
    has_run(
        automaton,
        &Pattern::parse(word).words()[0],
        &automaton["initial"],
        &[],
    )
}

fn by(engine: Engine) -> Options {
    let mut options = Options::default();
    options.engine = engine;
    options
}

#[test]
fn membership_follows_the_definition_in_every_engine_and_as_a_game() {
    let mut random = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..150 {
        let listed = automaton(&mut random, 2);
        let word = random_word(&LABELS, 2, &mut random) + "a";
        let anwa = Anwa::from_json(&listed.to_string()).unwrap();
        let expected = accepts(&listed, &word);
        for engine in [Engine::Auto, Engine::Native, Engine::Qbf] {
            assert_eq!(
                anwa.accepts(&word, &by(engine)).unwrap(),
                expected,
                "{engine} {word} {listed}"
            );
        }
        let mut game = generate::anwa_membership(&anwa, &word).unwrap();
        assert_eq!(
            native(&mut game, Replay::Bounded(0)),
            safe_if(!expected),
            "{word} {listed}"
        );
        accepted += usize::from(expected);
    }
    assert!((15..135).contains(&accepted), "{accepted}");
}

#[test]
fn emptiness_gives_a_real_witness_and_agrees_with_its_game() {
    let mut random = Rng::with_seed(2);
    let mut empty = 0;
    for _ in 0..60 {
        let listed = automaton(&mut random, 1);
        let anwa = Anwa::from_json(&listed.to_string()).unwrap();
        let witness = anwa.witness(&Options::default()).unwrap();
        match &witness {
            Some(word) => assert!(accepts(&listed, word), "{word} {listed}"),
            None => assert!(
                (0..200).all(|_| !accepts(&listed, &random_word(&LABELS, 2, &mut random))),
                "{listed}"
            ),
        }
        let mut game = generate::anwa_emptiness(&anwa).unwrap();
        assert_eq!(
            native(&mut game, Replay::Bounded(1)),
            safe_if(witness.is_none()),
            "{listed}"
        );
        empty += usize::from(witness.is_none());
    }
    assert!((8..52).contains(&empty), "{empty}");
}

#[test]
fn formula_to_automaton_to_formula_keeps_the_truth_value() {
    let mut random = Rng::with_seed(3);
    let mut true_ones = 0;
    for _ in 0..40 {
        let text = random_qbf(&mut random, 6, 8, 3);
        let anwa = generate::qbf_anwa(&Qbf::read("f", text.as_bytes()).unwrap()).unwrap();
        let expected = depqbf(&text);
        let word = anwa.word().unwrap();
        let mut encoded = Vec::new();
        anwa.encode(word, &Options::default())
            .unwrap()
            .write(&mut encoded)
            .unwrap();
        assert_eq!(
            depqbf(&String::from_utf8(encoded).unwrap()),
            expected,
            "{text}"
        );
        assert_eq!(
            anwa.accepts(word, &Options::default()).unwrap(),
            expected,
            "{text}"
        );
        true_ones += usize::from(expected);
    }
    assert!((5..35).contains(&true_ones), "{true_ones}");
}

#[test]
fn each_condition_of_simplicity_is_checked() {
    let reason = |open: Value, close: Value| {
        let listed = json!({ "initial": "p", "accepting": ["q"], "open": open, "close": close });
        Anwa::from_json(&listed.to_string())
            .unwrap()
            .why_not_simple(&Options::default())
            .unwrap()
            .unwrap_or("simple".into())
    };
    let open =
        json!([["p", "a", { "and": [["in", "?"], ["in", "q"]] }], ["in", "b", ["in", "other"]]]);
    let close = |last: Value| {
        json!([
            ["*", "q", "*", "q"],
            ["in", "?", "a", true],
            ["*", "other", "b", "other"],
            last
        ])
    };
    assert_eq!(
        reason(open.clone(), close(json!(["other", "?", "a", false]))),
        "simple"
    );
    assert!(reason(open.clone(), close(json!(["other", "q", "a", "p"]))).contains("popping `q`"));
    assert!(reason(open.clone(), close(json!(["other", "?", "a", "p"]))).contains("popping `?`"));
    assert!(reason(open, close(json!(["in", "q", "a", true]))).contains("both test states"));
    assert!(
        reason(
            json!([["p", "a", ["in", "q"]], ["q", "a", ["p", "q"]]]),
            json!([])
        )
        .contains("starts in both")
    );
}

#[test]
fn the_command_answers_and_places_faults() {
    let folder = Folder::with(&[
        ("new.json", "{\"format\": 2}"),
        (
            "bad.json",
            "{\"initial\": \"p\", \"accepting\": [],\n\"open\": [[\"p\", \"a\", \"q\"]]}",
        ),
    ]);
    let example = format!("{ROOT}/examples/anwa/both.json");
    assert_eq!(
        folder
            .jwin(&format!(
                "anwa member {example} 'r[x[b] a]' --external depqbf"
            ))
            .exits(0)
            .stdout,
        "accepted\n"
    );
    assert_eq!(
        folder
            .jwin(&format!("anwa member {example} 'r[a] b'"))
            .exits(0)
            .stdout,
        "rejected\n"
    );
    folder
        .jwin(&format!("anwa member {example} 'r[a*]'"))
        .exits(2)
        .says("<word>:1:4: a word holds only");
    folder
        .jwin(&format!("anwa member {example}"))
        .exits(2)
        .says("has no `word`");
    folder
        .jwin(&format!("anwa empty {example} --max-table 1"))
        .exits(3)
        .says("--max-table");
    folder
        .jwin("anwa empty new.json")
        .exits(2)
        .says("has format 2");
    folder
        .jwin("anwa empty bad.json")
        .exits(2)
        .says("bad.json:2:")
        .says("[state, pushed]");
}
