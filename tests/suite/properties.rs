//! Seeded random games through the native engine, every encoding and the brute-force player.

use std::collections::BTreeMap;

use jwin::generate::{self, Cell};
use jwin::research::Crosscheck;
use jwin::solve::{Calls, Solver};
use jwin::{Engine, Options, Replay, Verdict};

use crate::support::{ENCODINGS, options};

#[test]
fn all_engines_agree_in_every_cell() {
    let mut crosscheck = Crosscheck::new(&Options::default());
    for calls in [Calls::Unroll, Calls::Effects] {
        crosscheck.add(
            &format!("sat {calls}"),
            options(Replay::Unbounded, Engine::Sat, None, calls),
        );
        for encoding in ENCODINGS {
            let mut options = options(Replay::Unbounded, Engine::Qbf, Some(encoding), calls);
            options.solver = if calls == Calls::Effects {
                Solver::Varisat
            } else {
                Solver::default()
            };
            crosscheck.add(&format!("{encoding} {calls}"), options);
        }
    }
    for (engine, calls) in [
        (Engine::Sat, Calls::Policy),
        (Engine::Qbf, Calls::Policy),
        (Engine::Sat, Calls::Slots),
    ] {
        crosscheck.add(
            &format!("{engine} {calls}"),
            options(Replay::Unbounded, engine, None, calls),
        );
    }
    let mut safe = 0;
    let mut not_safe = 0;
    let mut varying = 0;
    let mut games_by_judge: BTreeMap<String, usize> = BTreeMap::new();
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..216) {
        let mut game = generate::random(cell, seed).unwrap();
        let findings = crosscheck
            .check(
                &mut game,
                &[Replay::Bounded((seed / 36 % 3) as u32), Replay::Unbounded],
            )
            .unwrap();
        assert_eq!(findings.disagreement, None, "{}", game.to_json());
        match (findings.verdicts[0].1, findings.verdicts[3].1) {
            (Verdict::Safe, _) => safe += 1,
            (_, Verdict::Unsafe) => not_safe += 1,
            (Verdict::Unsafe, Verdict::Safe) => varying += 1,
            unknown => panic!("{unknown:?} on {}", game.to_json()),
        }
        for comparison in findings
            .comparisons
            .into_iter()
            .filter(|comparison| comparison.count > 0)
        {
            *games_by_judge.entry(comparison.name).or_default() += 1;
        }
    }
    assert!(
        safe > 30 && not_safe > 30 && varying > 30,
        "{safe} {not_safe} {varying}"
    );
    // Unrolling needs finite replies, and a policy or slots can show only one of the verdicts.
    for judge in ENCODINGS
        .iter()
        .map(ToString::to_string)
        .chain(["sat".to_owned()])
    {
        assert!(
            games_by_judge[&format!("{judge} effects")] > 200,
            "{games_by_judge:?}"
        );
        assert!(
            games_by_judge[&format!("{judge} unroll")] > 90,
            "{games_by_judge:?}"
        );
    }
    for judge in ["sat policy", "qbf policy", "sat slots"] {
        assert!(games_by_judge[judge] > 50, "{games_by_judge:?}");
    }
    assert!(games_by_judge["brute force"] > 150, "{games_by_judge:?}");
}
