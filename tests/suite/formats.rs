//! QDIMACS to the letter, QCIR read back, maps and `decode`.

use std::collections::HashSet;
use std::process::Command;

use jwin::generate::{self, Cell};
use jwin::solve::Calls;
use jwin::{Engine, Format, Game, Replay, Verdict};

use crate::support::{ENCODINGS, Folder, ROOT, depqbf, native, options, run, written};

fn numbers(line: &str) -> Vec<i64> {
    line.split([' ', ',', '(', ')'])
        .filter_map(|word| word.parse().ok())
        .collect()
}

fn assert_strict_qdimacs(text: &str) {
    let mut lines = text
        .lines()
        .skip_while(|line| line.starts_with("c "))
        .peekable();
    let header = numbers(lines.next().unwrap().strip_prefix("p cnf ").unwrap());
    let mut quantified = HashSet::new();
    let mut last = "";
    while let Some(line) = lines.next_if(|line| line.starts_with(['a', 'e'])) {
        assert_ne!(
            std::mem::replace(&mut last, &line[..1]),
            &line[..1],
            "blocks alternate"
        );
        let block = numbers(line);
        assert!(
            block.len() > 1
                && block[..block.len() - 1]
                    .iter()
                    .all(|&variable| variable > 0 && quantified.insert(variable))
        );
    }
    assert_eq!(last, "e");
    let clauses: Vec<Vec<i64>> = lines.map(numbers).collect();
    assert!(
        !clauses.is_empty()
            && clauses
                .iter()
                .all(|clause| clause.len() > 1 && clause.last() == Some(&0))
    );
    let used: HashSet<i64> = clauses
        .iter()
        .flatten()
        .map(|literal| literal.abs())
        .filter(|&variable| variable != 0)
        .collect();
    assert_eq!((&used, header[1]), (&quantified, clauses.len() as i64));
    assert_eq!(used, (1..=header[0]).collect());
}

/// Checks the cleansed form, and gives the circuit as QDIMACS with every gate defined both ways.
fn qcir_as_qdimacs(text: &str) -> String {
    let count = numbers(
        text.lines()
            .next()
            .unwrap()
            .strip_prefix("#QCIR-G14 ")
            .unwrap(),
    )[0];
    let mut prefix = String::new();
    let mut gates = String::new();
    let mut clauses = Vec::new();
    let mut defined = HashSet::new();
    let joined = |literals: &[i64]| {
        literals
            .iter()
            .map(|literal| format!("{literal} "))
            .collect::<String>()
            + "0\n"
    };
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let numbers = numbers(line);
        if line.starts_with("output(") {
            assert!(
                numbers[0] > 0 && !defined.contains(&numbers[0]),
                "the output is a gate, and is not negated"
            );
            clauses.push(numbers);
        } else if line.starts_with("exists(") || line.starts_with("forall(") {
            assert!(clauses.is_empty() && numbers.iter().all(|&variable| defined.insert(variable)));
            prefix += &format!(
                "{} {}",
                if line.starts_with('e') { "e" } else { "a" },
                joined(&numbers)
            );
        } else {
            let gate = numbers[0];
            let operands = &numbers[1..];
            assert!(
                !clauses.is_empty()
                    && operands
                        .iter()
                        .all(|operand| defined.contains(&operand.abs()))
                    && defined.insert(gate)
            );
            let sign = if line.contains("= and(") { 1 } else { -1 };
            clauses.extend(
                operands
                    .iter()
                    .map(|operand| vec![-sign * gate, sign * operand]),
            );
            clauses.push(
                operands
                    .iter()
                    .map(|operand| -sign * operand)
                    .chain([sign * gate])
                    .collect(),
            );
            gates += &format!("e {gate} 0\n");
        }
    }
    assert_eq!(defined, (1..=count).collect());
    format!(
        "p cnf {count} {}\n{prefix}{gates}{}",
        clauses.len(),
        clauses
            .iter()
            .map(|clause| joined(clause))
            .collect::<String>()
    )
}

#[test]
fn other_solvers_read_both_formats_and_agree() {
    // In the third game only Romeo has a choice, so its circuit ends in a universal variable.
    let only_romeo = "word = 'f'\ntarget = 'a'\nservices.f.returns = 'a | b'";
    let constants = [
        "word = 'a'\ntarget = 'a'",
        "word = 'a'\ntarget = 'b'",
        only_romeo,
    ]
    .map(|text| Game::from_toml(text, "").unwrap());
    let random = Cell::all()
        .into_iter()
        .zip(0..)
        .map(|(cell, seed)| generate::random(cell, seed).unwrap());
    let stack = jwin::encode::Qbf::read(
        "f",
        crate::support::random_qbf(&mut fastrand::Rng::with_seed(5), 5, 9, 3).as_bytes(),
    )
    .unwrap();
    for mut game in random
        .chain(constants)
        .chain([generate::qbf_stack(&stack).unwrap()])
    {
        let is_safe = native(&mut game, Replay::Bounded(1)) == Verdict::Safe;
        for encoding in ENCODINGS {
            let options = options(
                Replay::Bounded(1),
                Engine::Qbf,
                Some(encoding),
                Calls::Effects,
            );
            let text = written(&mut game, Format::Qdimacs, &options);
            assert_strict_qdimacs(&text);
            assert_eq!(depqbf(&text), is_safe, "{encoding}: {}", game.to_json());
            assert_eq!(
                depqbf(&qcir_as_qdimacs(&written(
                    &mut game,
                    Format::Qcir,
                    &options
                ))),
                is_safe,
                "{encoding}: {}",
                game.to_json()
            );
        }
    }
}

#[test]
fn output_is_the_same_on_every_run_and_names_stay_in_their_comment() {
    let folder = Folder::with(&[]);
    folder
        .jwin("generate random dnwa-finite-validation --seed 4 -o 'g\np cnf 0 0.json'")
        .exits(0);
    let encode = || {
        folder
            .jwin("encode 'g\np cnf 0 0.json' --replay 2 --encoding play")
            .exits(0)
            .stdout
    };
    assert_strict_qdimacs(&encode());
    assert_eq!(encode(), encode());
}

const ADAPTIVE: &str = "replay = 0\ndocument = 'd.xml'\ntarget = 'r[stay (x late | y done)]'\n\
                        services = { stay.returns = 'x', ask.returns = 'x | y', late.returns = 'done' }";

#[test]
fn decode_gives_the_moves_that_an_answer_fixes() {
    let folder = Folder::with(&[
        ("g.toml", ADAPTIVE),
        ("d.xml", "<r>\n <stay/>\n <ask/>\n <late/>\n</r>"),
    ]);
    let decoded = |flags: &str, solver: &[&str]| {
        let formula = folder
            .jwin(&format!("encode g.toml --map m.json {flags}"))
            .exits(0)
            .stdout;
        let answer = run(
            Command::new(solver[0]).args(&solver[1..]),
            formula.as_bytes(),
        )
        .exits(10)
        .stdout;
        folder.jwin_on("decode m.json", &answer).exits(0).stdout
    };
    let by_region = decoded("", &["cadical"]);
    let lines: Vec<&str> = by_region.lines().collect();
    assert_eq!(
        lines[..3],
        [
            "safe d.xml (replay 0)",
            "d.xml:2:2: keep stay",
            "d.xml:3:2: call ask"
        ]
    );
    assert!(
        lines
            .iter()
            .any(|line| line.starts_with("d.xml:4:2: keep late in state")
                && line.ends_with("(expects <late>)")),
        "{by_region}"
    );
    assert!(
        lines
            .iter()
            .any(|line| line.starts_with("d.xml:4:2: call late in state")
                && line.ends_with("(expects <done>)")),
        "{by_region}"
    );
    // The last move comes after Romeo's, so the outermost block cannot fix it.
    assert_eq!(
        decoded("--encoding play", &[crate::support::JWIN, "qbf", "--qdo"]),
        lines[..3].join("\n") + "\n"
    );

    let map: serde_json::Value = serde_json::from_str(&folder.read("m.json")).unwrap();
    assert!(
        map["variables"]
            .as_array()
            .unwrap()
            .iter()
            .any(|variable| variable["role"] == "reply"
                && map["nodes"][variable["node"].as_u64().unwrap() as usize]["line"] == 3)
    );
    folder.jwin_on("decode m.json", "UNSAT\n").exits(1);
    folder.jwin_on("decode m.json", "s UNKNOWN\n").exits(3);
    folder
        .jwin_on("decode m.json", "Segmentation fault\n")
        .exits(2)
        .says("no result line");
    folder
        .jwin_on("decode m.json", "s SATISFIABLE\nv 9999 0\n")
        .exits(2)
        .says("<stdin>:2:1: variable 9999 is not in the formula");

    folder
        .jwin("encode g.toml --map m.json --max-reply 3 --calls unroll")
        .exits(0);
    folder.jwin_on("decode m.json", "s SATISFIABLE\n").exits(3);
    folder.write("m.json", "{\"format\": 5}");
    folder
        .jwin_on("decode m.json", "UNSAT\n")
        .exits(2)
        .says("the map has format 5");
}

#[test]
fn a_map_of_format_1_still_opens() {
    let map = jwin::encode::Map::open(format!("{ROOT}/tests/formats/map-1.json")).unwrap();
    let decoded = map
        .decode(
            "answer",
            std::fs::File::open(format!("{ROOT}/tests/formats/map-1.answer")).unwrap(),
        )
        .unwrap();
    let moves: Vec<_> = decoded
        .moves
        .iter()
        .map(|step| (step.line, step.service.as_str(), step.call))
        .collect();
    assert_eq!(moves, [(6, "weather", true), (9, "events", true)]);
    assert!(!decoded.checked && decoded.notes[0].contains("earlier release"));
}
