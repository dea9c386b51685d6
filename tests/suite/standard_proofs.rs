//! Outside checkers judge the proofs that jwin writes: dratify for DRAT, ordeal-lrat for LRAT, and VeriPB.

use fastrand::Rng;
use jwin::generate::{self, Planted, RecordFamily};
use jwin::solve::Solver;
use serde_json::json;

use crate::factored::random_record;
use crate::support::{Folder, ROOT, json_of};

fn clause(line: &str) -> Vec<i32> {
    let numbers = line.split_whitespace().filter_map(|word| word.parse().ok());
    numbers.filter(|&literal| literal != 0).collect()
}

fn drat_refutes(proof: &str, clauses: &[Vec<i32>]) -> bool {
    let doubled = |clause: &Vec<i32>| {
        Vec::from_iter(
            clause
                .iter()
                .map(|&literal| 2 * (literal.unsigned_abs() - 1) + u32::from(literal < 0)),
        )
    };
    let variables = proof
        .lines()
        .flat_map(clause)
        .chain(clauses.concat())
        .map(i32::unsigned_abs)
        .max()
        .unwrap();
    let mut checker = dratify::Checker::new(
        variables,
        &Vec::from_iter(clauses.iter().map(doubled)),
        true,
        true,
    );
    let mut steps = proof.lines();
    steps.all(|line| checker.check_step(line.starts_with('d'), &doubled(&clause(line))))
        && proof.lines().last() == Some("0")
}

#[test]
fn outside_checkers_accept_each_refutation_for_its_own_formula_only() {
    let folder = Folder::with(&[]);
    let mut long_proofs = 0;
    for seed in 0..12 {
        let family = [
            "chain --calls 30 --unsafe".to_owned(),
            format!("record cover --size {} --planted unsafe", 12 + 4 * seed),
        ];
        folder
            .jwin(&format!(
                "generate {} --seed {seed} -o g.json",
                family[usize::from(seed > 1)]
            ))
            .exits(0);
        let formula = folder.jwin("encode g.json --format dimacs").exits(0).stdout;
        let clauses = Vec::from_iter(
            formula
                .lines()
                .filter(|line| !line.starts_with(['c', 'p']))
                .map(clause),
        );
        // With one more literal in every clause, the formula has a model.
        let spare = 1 + clauses
            .concat()
            .iter()
            .map(|literal| literal.abs())
            .max()
            .unwrap();
        let satisfiable =
            Vec::from_iter(clauses.iter().map(|clause| [clause, &[spare][..]].concat()));
        for solver in [Solver::default(), Solver::Varisat] {
            for name in ["p.drat", "p.lrat"] {
                let report = folder
                    .jwin(&format!(
                        "solve g.json --solver {solver} --proof {name} --json"
                    ))
                    .exits(1)
                    .json();
                assert_eq!(report["solver"], solver.to_string());
            }
            let [drat, lrat] = ["p.drat", "p.lrat"].map(|name| folder.read(name));
            assert!(
                drat_refutes(&drat, &clauses) && !drat_refutes(&drat, &satisfiable),
                "{drat}"
            );
            ordeal_lrat::check(&clauses, &lrat).unwrap();
            assert!(ordeal_lrat::check(&satisfiable, &lrat).is_err());
            long_proofs += usize::from(lrat.lines().count() > 20);
        }
    }
    assert!(long_proofs >= 10, "{long_proofs}");
    folder.jwin("generate chain -o g.json").exits(0);
    folder.jwin("solve g.json --proof none.drat").exits(0);
    assert!(!folder.path("none.drat").exists());
}

#[test]
fn veripb_confirms_the_least_cost_and_no_higher_bound() {
    let mut random = Rng::with_seed(32);
    let folder = Folder::with(&[]);
    let veripb =
        |proof: &str| folder.outside(&format!("'{ROOT}/target/peers/bin/veripb' g.wcnf {proof}"));
    let [mut optimal, mut infeasible, mut with_counters] = [0; 3];
    for round in 0..60 {
        let mut file = match round % 3 {
            0 => random_record(&mut random),
            kind => {
                let family = [RecordFamily::Cover, RecordFamily::Overlap][kind - 1];
                json_of(
                    &generate::record(family, 8 + round / 4, Planted::Safe, round as u64).unwrap(),
                )
            }
        };
        file["replay"] = json!(0);
        for service in file["services"].as_object_mut().unwrap().values_mut() {
            service["cost"] = json!(random.u64(..20));
        }
        folder.write("g.json", file.to_string());
        folder
            .jwin("encode g.json --format wcnf -o g.wcnf")
            .exits(0);
        let solver = [Solver::default(), Solver::Varisat][round % 2];
        let plan = folder
            .jwin(&format!(
                "plan g.json --solver {solver} --proof p.pbp --json"
            ))
            .json();
        let Some(cost) = plan["cost"].as_u64() else {
            veripb("p.pbp").exits(0).prints("INF");
            infeasible += 1;
            continue;
        };
        veripb("p.pbp")
            .exits(0)
            .prints(&format!("{cost} <= obj <= {cost}"));
        let proof = folder.read("p.pbp");
        folder.write(
            "high.pbp",
            proof.replace(&format!("BOUNDS {cost} "), &format!("BOUNDS {} ", cost + 1)),
        );
        assert_ne!(veripb("high.pbp").code, 0);
        optimal += 1;
        with_counters += usize::from(proof.contains("red "));
    }
    assert!(
        optimal > 35 && infeasible > 3 && with_counters > 8,
        "{optimal} {infeasible} {with_counters}"
    );
}
