//! Seeded random games through the native engine, every encoding and the brute-force player.

use jwin::generate::{self, Cell};
use jwin::{Calls, Crosscheck, Engine, Options, Replay, Solver, Verdict};

use crate::support::{ENCODINGS, options};

#[test]
fn all_engines_agree_in_every_cell() {
    let mut crosscheck = Crosscheck::new(&Options::default());
    for calls in [Calls::Unroll, Calls::Effects] {
        crosscheck.add(&format!("sat {calls}"), options(Replay::Unbounded, Engine::Sat, None, calls));
        for encoding in ENCODINGS {
            let mut options = options(Replay::Unbounded, Engine::Qbf, Some(encoding), calls);
            options.solver = if calls == Calls::Effects { Solver::Varisat } else { Solver::default() };
            crosscheck.add(&format!("{encoding} {calls}"), options);
        }
    }
    for (engine, calls) in
        [(Engine::Sat, Calls::Policy), (Engine::Qbf, Calls::Policy), (Engine::Sat, Calls::Slots)]
    {
        crosscheck.add(&format!("{engine} {calls}"), options(Replay::Unbounded, engine, None, calls));
    }
    let (mut safe, mut not_safe, mut varying, mut played) = (0, 0, 0, 0);
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..216) {
        let mut game = generate::random(cell, seed).unwrap();
        let findings = crosscheck
            .check(&mut game, &[Replay::Bounded((seed / 36 % 3) as u32), Replay::Unbounded])
            .unwrap();
        assert_eq!(findings.disagreement, None, "{}", game.to_json());
        *match (findings.verdicts[0].1, findings.verdicts[3].1) {
            (Verdict::Safe, _) => &mut safe,
            (_, Verdict::Unsafe) => &mut not_safe,
            _ => &mut varying,
        } += 1;
        played += findings.comparisons.iter().filter(|comparison| comparison.name == "brute force").count();
    }
    assert!(
        safe > 30 && not_safe > 30 && varying > 30 && played > 150,
        "{safe} {not_safe} {varying} {played}"
    );
}
