//! `decode` believes no values that it can refute, and says when it could not try.

use jwin::generate::{self, Cell};
use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, Format, Quantifier, Replay};

use crate::support::{Folder, depqbf, options};

/// Juliet must keep `stay`, and call `sign` unless `track` says `home`.
const GAME: &str = "word = 'stay track sign'\nreplay = 0\ntarget = 'stay (home sign | depot slip | lost slip)'\n\
                    services = { stay.returns = 'x', track.returns = 'home | depot | lost', sign.returns = 'slip' }";

/// Random values for the outermost block are accepted exactly when DepQBF finds the formula true under them.
#[test]
fn values_pass_exactly_when_they_make_the_formula_true() {
    let mut random = fastrand::Rng::with_seed(19);
    let mut accepted = 0;
    let mut refused = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..90) {
        let mut game = generate::random(cell, seed).unwrap();
        for encoding in [Encoding::Region, Encoding::Play] {
            let mut options = options(
                Replay::Bounded(1),
                Engine::Qbf,
                Some(encoding),
                Calls::Effects,
            );
            options.skip_simplifying = true;
            let formula = game
                .encode(Document::own(), Some(Format::Qdimacs), &options)
                .unwrap();
            let Some((Quantifier::Exists, block)) = formula.prefix().next() else {
                continue;
            };
            let chosen = random.choose_multiple(block.iter(), 2);
            let values: Vec<i32> = chosen
                .iter()
                .map(|variable| variable.lit(random.bool()).to_ipasir())
                .collect();

            let mut text = Vec::new();
            formula.write(&mut text).unwrap();
            let size = formula.summary();
            let header = |clauses| format!("p cnf {} {clauses}", size.variables);
            let mut fixed = String::from_utf8(text)
                .unwrap()
                .replace(&header(size.clauses), &header(size.clauses + values.len()));
            let mut answer = "s cnf 1\n".to_owned();
            for value in values {
                fixed += &format!("{value} 0\n");
                answer += &format!("V {value} 0\n");
            }
            let decoded = formula.map().decode("answer", answer.as_bytes());
            assert_eq!(decoded.is_ok(), depqbf(&fixed), "{answer}{fixed}");
            match decoded {
                Ok(decoded) => accepted += usize::from(decoded.checked),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(
        accepted >= 20 && refused >= 50,
        "{accepted} accepted, {refused} refused"
    );
}

#[test]
fn a_model_is_judged_by_its_values_and_not_by_its_last_token() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    folder
        .jwin("encode g.toml --format dimacs --no-simplify --map m.json -o f.cnf")
        .exits(0);
    let model = folder.outside("cadical -q f.cnf").exits(10).stdout;
    let unfinished = model.trim_end().strip_suffix('0').unwrap();
    assert_eq!(
        folder
            .jwin_on("decode m.json --json", unfinished)
            .exits(0)
            .json()["checked"],
        true
    );

    let variables = folder
        .jwin("solve g.toml --engine sat --no-simplify --json")
        .json()["variables"]
        .as_i64()
        .unwrap();
    let all_false: String = (1..=variables)
        .map(|variable| format!("-{variable} "))
        .collect();
    let refusal = folder
        .jwin_on("decode m.json", &format!("s SATISFIABLE\nv {all_false}0\n"))
        .exits(2);
    assert_eq!(
        refusal
            .says("<stdin>:2:1: these values are no model")
            .stdout,
        ""
    );
    folder
        .jwin_on("decode m.json", "s SATISFIABLE\n")
        .exits(0)
        .says("not checked");
}

#[test]
fn a_circuit_goes_through_the_embedded_solver_and_back() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    for encoding in Encoding::NAMES {
        let circuit = folder
            .jwin(&format!(
                "encode g.toml --encoding {encoding} --format qcir --no-simplify --map m.json"
            ))
            .stdout;
        let answer = folder.jwin_on("qbf --qdo", &circuit).exits(10).stdout;
        let decoded = folder
            .jwin_on("decode m.json --json", &answer)
            .exits(0)
            .json();
        assert_eq!(decoded["checked"], answer.contains('V'), "{encoding}");
        if *encoding == "play" {
            assert_eq!(decoded["moves"][0]["call"], false);
        }
    }
}

#[test]
fn after_a_preprocessor_only_the_verdict_is_read() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    folder
        .jwin("encode g.toml --encoding play --map m.json")
        .exits(0);
    let decoded = folder
        .jwin_on("decode m.json", "s cnf 1 900 2\nV 1 0\nV -900 0\n")
        .exits(0)
        .says("another size");
    assert_eq!(decoded.stdout.lines().count(), 1, "{decoded:?}");
    folder
        .jwin_on("decode m.json", "s cnf 0 0 1\n")
        .exits(1)
        .says("not checked");
}

#[test]
fn a_map_whose_formula_is_damaged_is_refused() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    folder.jwin("encode g.toml --map m.json").exits(0);
    let mut map: serde_json::Value = serde_json::from_str(&folder.read("m.json")).unwrap();
    map["formula"]["literals"][0] = i32::MIN.into();
    folder.write("m.json", map.to_string());
    folder
        .jwin_on("decode m.json", "s SATISFIABLE\nv 1 0\n")
        .exits(2)
        .says("m.json:1:1: the formula has other");
}

#[test]
fn a_map_does_not_change_the_formula_for_short_replies() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    let formula = |flags: &str| {
        folder
            .jwin(&format!("encode g.toml --max-reply 2 {flags}"))
            .exits(0)
            .stdout
    };
    assert_eq!(formula("--map m.json"), formula(""));
    assert_eq!(
        formula("--map m.json --calls slots"),
        formula("--calls slots")
    );
}
