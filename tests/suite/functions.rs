//! The functions that the QBF solver writes, played against every choice of the loser's.

use std::collections::HashMap;

use fastrand::Rng;
use jwin::encode::Qbf;
use jwin::solve::Technique;
use jwin::{ErrorKind, Options};

use crate::qbf_solver::settings;
use crate::support::{Folder, random_qbf};

/// An ASCII AIGER file. Its inputs and outputs are pairs of a variable and a literal.
struct Aiger {
    inputs: Vec<(usize, usize)>,
    outputs: Vec<(usize, usize)>,
    gates: Vec<Vec<usize>>,
}

fn numbers(line: &str) -> Vec<usize> {
    line.split(' ')
        .filter_map(|word| word.parse().ok())
        .collect()
}

impl Aiger {
    fn read(bytes: &[u8]) -> Aiger {
        let rows = Vec::from_iter(std::str::from_utf8(bytes).unwrap().lines().map(numbers));
        let [_, inputs, 0, outputs, gates] = rows[0][..] else {
            panic!("no header")
        };
        let (ports, rest) = rows[1..].split_at(inputs + outputs);
        let (gates, names) = rest.split_at(gates);
        assert_eq!(names.len(), ports.len());
        let ports = Vec::from_iter(
            names
                .iter()
                .zip(ports)
                .map(|(name, port)| (name[0], port[0])),
        );
        Aiger {
            inputs: ports[..inputs].to_vec(),
            outputs: ports[inputs..].to_vec(),
            gates: gates.to_vec(),
        }
    }

    /// For each literal, the latest place in the prefix that it reads. It asserts that no output reads a later one than its own.
    fn assert_reads_only_earlier(&self, place: impl Fn(usize) -> usize) {
        let mut latest = HashMap::from([(0, 0)]);
        latest.extend(
            self.inputs
                .iter()
                .map(|&(variable, literal)| (literal / 2, place(variable))),
        );
        for gate in &self.gates {
            latest.insert(
                gate[0] / 2,
                latest[&(gate[1] / 2)].max(latest[&(gate[2] / 2)]),
            );
        }
        assert!(
            self.outputs
                .iter()
                .all(|&(variable, literal)| latest[&(literal / 2)] < place(variable))
        );
    }

    /// Plays 64 choices at once. `values` is by variable, and gets those of the outputs.
    fn play(&self, values: &mut [u64]) {
        let mut signals = vec![0; 1 + self.inputs.len() + self.gates.len()];
        let value = |signals: &[u64], literal: usize| {
            if literal % 2 == 1 {
                !signals[literal / 2]
            } else {
                signals[literal / 2]
            }
        };
        for &(variable, literal) in &self.inputs {
            signals[literal / 2] = values[variable];
        }
        for gate in &self.gates {
            signals[gate[0] / 2] = value(&signals, gate[1]) & value(&signals, gate[2]);
        }
        for &(variable, literal) in &self.outputs {
            values[variable] = value(&signals, literal);
        }
    }
}

/// The prefix of a QDIMACS file as pairs of a variable and whether it is existential, and its clauses.
fn parse(text: &str) -> (Vec<(usize, bool)>, Vec<Vec<i64>>) {
    let mut prefix = Vec::new();
    let mut clauses = Vec::new();
    for line in text.lines().skip(1) {
        let literals = line
            .split(' ')
            .filter_map(|word| word.parse().ok())
            .filter(|&literal| literal != 0);
        if line.starts_with(['a', 'e']) {
            prefix.extend(literals.map(|variable: i64| (variable as usize, line.starts_with('e'))));
        } else {
            clauses.push(literals.collect());
        }
    }
    (prefix, clauses)
}

/// The same formula as a circuit.
fn as_qcir(text: &str) -> String {
    let (prefix, clauses) = parse(text);
    let gate = |index: usize| (100 + index).to_string();
    let mut qcir = "#QCIR-G14\n".to_owned();
    for (variable, is_existential) in prefix {
        qcir += &format!(
            "{}({variable})\n",
            if is_existential { "exists" } else { "forall" }
        );
    }
    qcir += "output(99)\n";
    for (index, clause) in clauses.iter().enumerate() {
        qcir += &format!(
            "{} = or({})\n",
            gate(index),
            Vec::from_iter(clause.iter().map(i64::to_string)).join(", ")
        );
    }
    qcir + &format!(
        "99 = and({})\n",
        Vec::from_iter((0..clauses.len()).map(gate)).join(", ")
    )
}

fn assert_wins(text: &str, is_true: bool, functions: &Aiger) {
    let (prefix, clauses) = parse(text);
    functions.assert_reads_only_earlier(|variable| {
        1 + prefix.iter().position(|&(own, _)| own == variable).unwrap()
    });
    let losers = Vec::from_iter(
        prefix
            .iter()
            .filter(|&&(_, is_existential)| is_existential != is_true)
            .map(|&(variable, _)| variable),
    );
    assert!(
        functions
            .inputs
            .iter()
            .all(|(variable, _)| losers.contains(variable))
    );
    assert!(
        functions
            .outputs
            .iter()
            .all(|(variable, _)| !losers.contains(variable))
    );
    for first in (0..1u64 << losers.len()).step_by(64) {
        let mut values = vec![0; prefix.len() + 1];
        for (bit, &variable) in losers.iter().enumerate() {
            values[variable] = (0..64)
                .map(|lane| ((first + lane) >> bit & 1) << lane)
                .sum();
        }
        functions.play(&mut values);
        let value = |&literal: &i64| {
            if literal < 0 {
                !values[-literal as usize]
            } else {
                values[literal as usize]
            }
        };
        let satisfied = clauses
            .iter()
            .map(|clause| clause.iter().map(value).fold(0, |any, own| any | own));
        assert_eq!(
            satisfied.fold(u64::MAX, |all, own| all & own),
            if is_true { u64::MAX } else { 0 },
            "{text}"
        );
    }
}

#[test]
fn the_functions_of_every_technique_win_every_play() {
    let mut random = Rng::with_seed(32);
    let mut all_settings = settings();
    all_settings.push(Options::default());
    let mut verdicts = [0; 2];
    let mut by_expansion = 0;
    for round in 0..500 {
        let variables = random.usize(4..=16);
        let width = random.usize(3..=5);
        let clauses = random.usize(variables..=variables * (width - 2) * 2);
        let text = random_qbf(&mut random, variables, clauses, width);
        let file = if round % 3 == 0 {
            as_qcir(&text)
        } else {
            text.clone()
        };
        let formula = Qbf::read("f", file.as_bytes()).unwrap();
        for options in &all_settings {
            let is_expansion = options.technique == Technique::Expansion;
            let answer = match formula.solve_with_certificate(options) {
                Err(error) if is_expansion && error.kind() == ErrorKind::Limit => continue,
                answer => answer.unwrap(),
            };
            let is_true = answer.truth.unwrap();
            assert_wins(&text, is_true, &Aiger::read(&answer.certificate.unwrap()));
            verdicts[usize::from(is_true)] += 1;
            by_expansion += usize::from(is_expansion && options.skip_preprocessing);
        }
    }
    assert!(
        verdicts.iter().all(|&count| count > 1000) && by_expansion > 100,
        "{verdicts:?} {by_expansion}"
    );
}

#[test]
fn functions_that_follow_short_rules_stay_small() {
    // Each of 14 universal variables must be matched, so a list of whole moves has 16,384 entries.
    const PAIRS: i64 = 14;
    let listed = |first: i64| {
        String::from_iter((first..first + PAIRS).map(|variable| format!("{variable} ")))
    };
    let mut text = format!(
        "p cnf {} {}\na {}0\ne {}0\n",
        2 * PAIRS,
        2 * PAIRS,
        listed(1),
        listed(PAIRS + 1)
    );
    for universal in 1..=PAIRS {
        let existential = universal + PAIRS;
        text += &format!("{universal} -{existential} 0\n-{universal} {existential} 0\n");
    }
    let options = Options::builder()
        .technique(Technique::Abstraction)
        .skip_preprocessing(true)
        .build();
    let answer = Qbf::read("f", text.as_bytes())
        .unwrap()
        .solve_with_certificate(&options)
        .unwrap();
    let functions = Aiger::read(&answer.certificate.unwrap());
    assert_wins(&text, true, &functions);
    assert_eq!(functions.gates.len(), 0);
}

#[test]
fn the_command_writes_functions_only_for_a_prenex_formula() {
    let folder = Folder::with(&[
        (
            "equal.qdimacs",
            "p cnf 7 2\ne 7 0\na 3 0\ne 5 0\n-3 5 0\n3 -5 0\n",
        ),
        (
            "inner.qcir",
            "#QCIR-G14\nforall(1)\noutput(4)\n3 = xor(1, 2)\n4 = exists(2; 3)\n",
        ),
    ]);
    folder
        .jwin("qbf equal.qdimacs --certificate f.aag --qdo")
        .exits(10)
        .prints("V -7 0");
    assert_eq!(
        folder.read("f.aag"),
        "aag 1 1 0 2 0\n2\n0\n2\ni0 3\no0 7\no1 5\n"
    );
    folder
        .jwin("qbf inner.qcir --certificate g.aag")
        .exits(1)
        .says("prefix");
    assert!(!folder.path("g.aag").exists());
}
