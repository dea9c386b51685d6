//! QCIR and compressed formulas, and the solver on gates.

use std::collections::HashMap;

use jwin::encode::Qbf;

use crate::qbf_solver::settings;
use crate::support::{Folder, depqbf};

const NAMES: i32 = 7;

/// The names from 1 to `NAMES` are variables, and the others gates. Any gate may bind a variable again.
struct Circuit {
    prefix: Vec<(bool, i32)>,
    gates: Vec<(&'static str, Vec<i32>)>,
}

impl Circuit {
    fn random(random: &mut fastrand::Rng, is_prenex: bool) -> Circuit {
        let prefix = (1..=NAMES)
            .map(|variable| (random.bool(), variable))
            .collect();
        let gate = |index: i32| {
            let kind = ["and", "or", "xor", "ite", "exists", "forall"]
                [random.usize(..if is_prenex { 4 } else { 6 })];
            let count = match kind {
                "xor" => 2,
                "ite" => 3,
                "and" | "or" => random.usize(..5),
                _ => 1,
            };
            let bound = random.i32(1..=NAMES);
            let mut operand = |_| {
                random
                    .i32(1..=NAMES + index)
                    .max(random.i32(1..=NAMES + index))
                    * [1, -1][random.usize(..2)]
            };
            (
                kind,
                (0..count)
                    .map(&mut operand)
                    .chain((kind.len() == 6).then_some(bound))
                    .collect(),
            )
        };
        Circuit {
            prefix,
            gates: (0..12).map(gate).collect(),
        }
    }

    fn output(&self) -> i32 {
        NAMES + self.gates.len() as i32
    }

    fn text(&self) -> String {
        let mut text = "#QCIR-G14\n".to_owned();
        text.extend(self.prefix.iter().map(|(exists, variable)| {
            format!(
                "{}({variable})\n",
                if *exists { "exists" } else { "forall" }
            )
        }));
        text += &format!("output({})\n", self.output());
        for ((kind, operands), name) in self.gates.iter().zip(NAMES + 1..) {
            let list = operands
                .iter()
                .map(i32::to_string)
                .collect::<Vec<_>>()
                .join(", ");
            text += &format!(
                "{name} = {kind}({})\n",
                if kind.len() == 6 {
                    format!("{}; {}", operands[1], operands[0])
                } else {
                    list
                }
            );
        }
        text
    }

    fn value(&self, literal: i32, values: &HashMap<i32, bool>) -> bool {
        let value = match self.gates.get((literal.abs() - NAMES - 1) as usize) {
            None => values[&literal.abs()],
            Some((kind, operands)) => {
                let of = |index: usize| self.value(operands[index], values);
                let with = |value| {
                    self.value(
                        operands[0],
                        &values
                            .clone()
                            .into_iter()
                            .chain([(operands[1], value)])
                            .collect(),
                    )
                };
                match *kind {
                    "and" => (0..operands.len()).all(of),
                    "or" => (0..operands.len()).any(of),
                    "xor" => of(0) != of(1),
                    "ite" => of(if of(0) { 1 } else { 2 }),
                    "exists" => with(false) || with(true),
                    _ => with(false) && with(true),
                }
            }
        };
        value == (literal > 0)
    }

    /// Variables that have a value keep it.
    fn holds(&self, values: &HashMap<i32, bool>) -> bool {
        let Some(&(exists, variable)) = self
            .prefix
            .iter()
            .find(|open| !values.contains_key(&open.1))
        else {
            return self.value(self.output(), values);
        };
        let with = |value| {
            self.holds(
                &values
                    .clone()
                    .into_iter()
                    .chain([(variable, value)])
                    .collect(),
            )
        };
        if exists {
            with(false) || with(true)
        } else {
            with(false) && with(true)
        }
    }
}

#[test]
fn random_circuits_have_the_value_of_their_truth_table_and_real_witnesses() {
    let mut random = fastrand::Rng::with_seed(3);
    let settings = settings();
    let mut true_ones = 0;
    for index in 0..400 {
        let circuit = Circuit::random(&mut random, index % 2 == 0);
        let text = circuit.text();
        let expected = circuit.holds(&HashMap::new());
        let mut clauses = Vec::new();
        let formula = Qbf::read("f.qcir", text.as_bytes()).unwrap();
        formula.write(&mut clauses).unwrap();
        assert_eq!(
            depqbf(std::str::from_utf8(&clauses).unwrap()),
            expected,
            "{text}"
        );
        // From the clauses alone, the gates have to be recovered.
        let flat = Qbf::read("f.qdimacs", &clauses[..]).unwrap();
        for options in &settings {
            assert_eq!(
                flat.solve(options).unwrap().truth,
                Some(expected),
                "{options:?}\n{text}"
            );
            let answer = formula.solve_with_witness(options).unwrap();
            assert_eq!(
                (answer.truth, answer.witness.is_empty()),
                (Some(expected), circuit.prefix[0].0 != expected),
                "{options:?}\n{text}"
            );
            let witness = answer
                .witness
                .iter()
                .map(|literal| (literal.abs(), *literal > 0))
                .collect();
            assert_eq!(
                circuit.holds(&witness),
                expected,
                "{options:?} {answer:?}\n{text}"
            );
        }
        true_ones += usize::from(expected);
    }
    assert!((100..300).contains(&true_ones), "{true_ones}");
}

#[test]
fn names_comments_and_free_variables_are_read_and_faults_are_placed() {
    let folder = Folder::with(&[]);
    let named = "#QCIR-G14\r\n# a comment\r\nfree(x)\r\nFORALL(y_1)\r\noutput(-g)\r\n\r\ng = AND(-x, y_1)\r\n";
    folder
        .jwin_on("qbf --qdo", named)
        .exits(10)
        .prints("\nV 1 0");
    folder.write("f.qcir", named);
    folder.jwin("generate qbf-stack f.qcir -o g.json").exits(0);
    folder.jwin("solve g.json").exits(0);
    for (text, message) in [
        (
            "exists(1)\noutput(2)\n2 = and(1, 3)",
            ":3:12: `3` is neither quantified nor defined",
        ),
        (
            "exists(1)\noutput(2)\n2 = and(1, 3)\n3 = or()",
            ":4:1: `3` is already",
        ),
        (
            "exists(1)\noutput(2)\n2 = and(1, 2)",
            ":3:1: `2` is already",
        ),
        (
            "exists(1)\noutput(2)\n2 = and(1,",
            ":3:11: expected a variable or a gate, found the end of the file",
        ),
        ("exists(1)\noutput(2)\n", ":2:8: the output is neither"),
        ("exists(1)\noutput(2)\n2 = xor(1)", ":3:5: `xor` takes two"),
    ] {
        folder.jwin_on("qbf", text).exits(1).says(message);
    }
}

const GAME: &str =
    "word = 'f f'\nreplay = 0\ntarget = 'a a | b b | a f'\nservices.f.returns = 'a | b'";

#[test]
fn formulas_are_written_and_read_with_gzip_and_xz() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    let plain = folder.jwin("encode g.toml --encoding play").exits(0).stdout;
    for (name, program) in [("f.qdimacs.gz", "gzip"), ("f.qdimacs.xz", "xz")] {
        folder
            .jwin(&format!("encode g.toml --encoding play -o {name}"))
            .exits(0);
        assert_eq!(
            folder
                .outside(&format!("{program} -dc {name}"))
                .exits(0)
                .stdout,
            plain
        );
        folder.write("f.qdimacs", &plain);
        folder.outside(&format!("{program} -f f.qdimacs")).exits(0);
        folder.jwin(&format!("qbf {name}")).exits(20);
        let bytes = std::fs::read(folder.path(name)).unwrap();
        folder.write("cut", &bytes[..bytes.len() - 5]);
        folder.jwin("qbf cut").exits(1).says("cannot unpack cut");
    }
}

#[test]
fn an_external_solver_can_be_given_qcir_whose_output_is_a_gate() {
    let folder = Folder::with(&[
        ("g.toml", GAME),
        (
            "bare.toml",
            "word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a'",
        ),
    ]);
    let solver = format!(
        "--external \"sh -c 'grep -q ^output $1 && $0 qbf $1' {} {{qcir}}\"",
        crate::support::JWIN
    );
    folder
        .jwin(&format!("solve g.toml --encoding play {solver}"))
        .exits(1);
    folder
        .jwin(&format!("crosscheck g.toml --engine qbf {solver}"))
        .exits(0);
    for flags in [
        "--encoding play",
        "--encoding play --no-simplify",
        "--encoding region",
    ] {
        let text = folder
            .jwin(&format!("encode bare.toml --format qcir {flags}"))
            .exits(0)
            .stdout;
        let output = text
            .split_once("output(")
            .unwrap()
            .1
            .split_once(')')
            .unwrap()
            .0;
        assert!(
            text.contains(&format!("\n{} = ", output.trim_start_matches('-'))),
            "{text}"
        );
    }
}
