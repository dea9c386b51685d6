//! The embedded QBF solver, against DepQBF and on the inputs that trip solvers up.

use jwin::Options;
use jwin::encode::Qbf;
use jwin::solve::{Solver, Technique};

use crate::support::{Folder, depqbf, random_qbf};

pub fn settings() -> Vec<Options> {
    let ways = [
        (Technique::Abstraction, Solver::default()),
        (Technique::Abstraction, Solver::Varisat),
        (Technique::Search, Solver::Varisat),
        (Technique::Expansion, Solver::default()),
        (Technique::Race, Solver::Varisat),
    ];
    let with = |(technique, solver), skip| {
        let mut options = Options::default();
        options.technique = technique;
        options.solver = solver;
        options.skip_preprocessing = skip;
        options.threads = std::num::NonZeroUsize::new(1);
        options
    };
    ways.into_iter()
        .flat_map(|way| [with(way, false), with(way, true)])
        .collect()
}

fn read(text: &str) -> Qbf {
    Qbf::read("f.qdimacs", text.as_bytes()).unwrap()
}

/// The formula with the witness's variables made existential and set by unit clauses.
fn fixed(text: &str, witness: &[i32]) -> String {
    let formula = read(text);
    let is_fixed = |word: &str| {
        witness
            .iter()
            .any(|literal| literal.abs().to_string() == word)
    };
    let lines = text.lines().skip(1).map(|line| if line.split(' ').any(is_fixed) { line.replacen('a', "e", 1) } else { line.to_owned() } + "\n");
    let units = witness.iter().map(|literal| format!("{literal} 0\n"));
    format!(
        "p cnf {} {}\n",
        formula.variables(),
        formula.clauses() + witness.len()
    ) + &lines.chain(units).collect::<String>()
}

#[test]
fn thousands_of_random_formulas_get_depqbfs_answer_and_real_witnesses() {
    let mut random = fastrand::Rng::with_seed(1);
    let settings = settings();
    let mut true_ones = 0;
    for index in 0..2000 {
        let variables = random.usize(2..=24);
        let width = random.usize(3..=5);
        let clauses = random.usize(1..=variables * (width - 2) * 2);
        let text = random_qbf(&mut random, variables, clauses, width);
        let formula = read(&text);
        let expected = depqbf(&text);
        true_ones += usize::from(expected);
        for options in &settings {
            assert_eq!(
                formula.solve(options).unwrap().truth,
                Some(expected),
                "{options:?}\n{text}"
            );
        }
        let answer = formula
            .solve_with_witness(&settings[index % settings.len()])
            .unwrap();
        let prefix: Vec<&str> = text
            .lines()
            .skip(1)
            .filter(|line| line.starts_with(['a', 'e']))
            .collect();
        let outermost = prefix
            .iter()
            .take_while(|line| line[..1] == prefix[0][..1])
            .map(|line| line.split(' ').count() - 2)
            .sum();
        assert_eq!(
            answer.witness.len(),
            if prefix[0].starts_with('e') == expected {
                outermost
            } else {
                0
            },
            "{text}"
        );
        assert!(
            answer.witness.is_empty() || depqbf(&fixed(&text, &answer.witness)) == expected,
            "{answer:?}\n{text}"
        );
    }
    assert!((400..1600).contains(&true_ones), "{true_ones}");
}

#[test]
fn unusual_but_valid_files_are_decided() {
    let cases = [
        ("p cnf 0 0\n", true),
        (
            "c made with -p\ncnf of a game\np cnf 2 2\na1 0\ne2 0\n1 2 0\n-1 -2 0\n",
            true,
        ),
        ("p cnf 2 0\na 1 0\ne 2 0\n", true),
        ("p cnf 1 1\n0\n", false),
        ("p cnf 2 2\na 1 0\n1 2 0\n-1 -2 0\n", false),
        (
            "p cnf 3 2\na 1 0\ne 0\na 3 0\ne 2 0\ne 2 0\n1 2 0\n-1 -2 0\n",
            true,
        ),
        ("p cnf 1 1\na 1 0\n1 -1 0\n", true),
        ("p cnf 2 2\ne 1 0\na 2 0\n1 1 2 0\n-1 2 2 0\n", false),
        (
            "c x\np cnf 2000000000 2\nc y\n2000000000\n-5 0 5\n0\n%\n0\n",
            true,
        ),
    ];
    for (text, expected) in cases {
        for options in settings().iter() {
            assert_eq!(
                read(text).solve(options).unwrap().truth,
                Some(expected),
                "{text}"
            );
        }
    }
}

#[test]
fn thousands_of_blocks_need_no_recursion() {
    // Each existential variable copies the universal one before it.
    let pairs = 2500;
    let prefix: String = (0..pairs)
        .map(|pair| format!("a {} 0\ne {} 0\n", 2 * pair + 1, 2 * pair + 2))
        .collect();
    let clauses: String = (0..pairs)
        .map(|pair| format!("{0} -{1} 0\n-{0} {1} 0\n", 2 * pair + 1, 2 * pair + 2))
        .collect();
    let formula = read(&format!("p cnf {0} {0}\n{prefix}{clauses}", 2 * pairs));
    for options in &settings()[2..5] {
        assert_eq!(formula.solve(options).unwrap().truth, Some(true));
    }
}

#[test]
fn the_command_keeps_to_solvers_conventions() {
    let folder = Folder::with(&[]);
    assert_eq!(
        folder
            .jwin_on("qbf --qdo", "p cnf 3 2\na 1 0\ne 2 0\n-3 0\n1 2 0\n")
            .exits(10)
            .stdout,
        "s cnf 1 3 2\nV -3 0\n"
    );
    assert_eq!(
        folder
            .jwin_on("qbf --qdo", "p cnf 2 2\na 1 0\ne 2 0\n-1 2 0\n-1 -2 0\n")
            .exits(20)
            .stdout,
        "s cnf 0 2 2\nV 1 0\n"
    );
    let broken = [
        ("p cnf 1 2\n1 0\n", "3:1: the header promises 2"),
        ("p cnf 1 1\n1 2 0\n", "2:3: variable 2"),
        ("p cnf 1 1\n1", "2:2: the last clause"),
        ("1 0", "1:1: expected the header"),
        (
            "p cnf 1 0\ne 1 0\na 1 0\n",
            "3:3: variable 1 is quantified twice",
        ),
    ];
    for (text, message) in broken {
        folder.jwin_on("qbf", text).exits(1).says(message);
    }
    folder.jwin("qbf --no-such-flag").exits(1);
}

#[test]
fn a_hard_formula_gives_way_to_the_time_out_and_to_ctrl_c() {
    // Twenty pigeons in nineteen holes.
    let seat = |pigeon: usize, hole: usize| pigeon * 19 + hole + 1;
    let mut clauses: Vec<String> = (0..20)
        .map(|pigeon| {
            (0..19)
                .map(|hole| format!("{} ", seat(pigeon, hole)))
                .collect()
        })
        .collect();
    for (hole, first) in (0..19).flat_map(|hole| (0..20).map(move |first| (hole, first))) {
        clauses.extend(
            (0..first).map(|second| format!("-{} -{} ", seat(first, hole), seat(second, hole))),
        );
    }
    let folder = Folder::with(&[(
        "f.cnf",
        &format!("p cnf 380 {}\n{}0\n", clauses.len(), clauses.join("0\n")),
    )]);
    for flags in ["", "--solver varisat", "--technique search"] {
        assert!(
            folder
                .jwin(&format!("qbf f.cnf --timeout 0.2 {flags}"))
                .exits(0)
                .stdout
                .starts_with("s cnf -1")
        );
    }
    let interrupted = crate::support::run(
        std::process::Command::new("timeout")
            .args([
                "--preserve-status",
                "-s",
                "INT",
                "0.3",
                crate::support::JWIN,
                "qbf",
            ])
            .arg(folder.path("f.cnf")),
        b"",
    );
    assert_eq!((interrupted.code, interrupted.stdout.as_str()), (130, ""));
}

#[test]
fn the_families_that_separate_proof_systems_are_decided_on_one_thread() {
    let folder = Folder::with(&[]);
    for family in ["parity", "equality", "kbkf"] {
        let script = format!(
            "import sys; sys.path[0] = sys.argv[1]; import inputs; print(inputs.{family}(int(sys.argv[2])))"
        );
        let formula = |size: usize| {
            folder
                .outside(&format!(
                    "python3 -B -c '{script}' '{}/scripts/benchmarks' {size}",
                    crate::support::ROOT
                ))
                .exits(0)
                .stdout
        };
        assert!(!depqbf(&formula(5)));
        folder
            .jwin_on("qbf --threads 1 --timeout 100", &formula(150))
            .exits(20);
    }
}

#[test]
fn a_technique_that_is_interrupted_by_its_turn_goes_on() {
    // Pigeons that must find holes after a universal choice. It takes many turns, and is false.
    let holes = 8;
    let mut clauses = Vec::new();
    let sits = |pigeon: usize, hole: usize| 3 + pigeon * holes + hole;
    for pigeon in 0..=holes {
        clauses.push(
            (0..holes)
                .map(|hole| format!("{} ", sits(pigeon, hole)))
                .collect::<String>()
                + "1 0",
        );
        for (other, hole) in (0..pigeon).flat_map(|other| (0..holes).map(move |hole| (other, hole)))
        {
            clauses.push(format!(
                "-{} -{} 2 0",
                sits(pigeon, hole),
                sits(other, hole)
            ));
        }
    }
    let inner: String = (3..=sits(holes, holes - 1))
        .map(|variable| format!("{variable} "))
        .collect();
    let text = format!(
        "p cnf {} {}\na 1 2 0\ne {inner}0\n{}\n",
        sits(holes, holes - 1),
        clauses.len(),
        clauses.join("\n")
    );
    Folder::with(&[])
        .jwin_on("qbf --threads 1 --no-preprocess --qdo", &text)
        .exits(20)
        .prints("V -1 0\nV -2 0");
}

#[test]
fn lzma_is_unpacked_and_other_compressions_are_refused_as_such() {
    let folder = crate::support::Folder::with(&[
        ("f.cnf", "p cnf 1 2\n1 0\n-1 0\n"),
        ("f.zip", "PK\x03\x04\0\0"),
    ]);
    folder.outside("xz --format=lzma f.cnf").exits(0);
    folder.jwin("qbf f.cnf.lzma").exits(20);
    folder.jwin("qbf f.zip").exits(1).says("is compressed");
}
