//! Makes costly inputs false for good wherever the other functions still win.
//!
//! A solver gives any functions that win, and does not care what they cost.

use rustc_hash::FxHashSet;
use rustsat::types::Lit;

use crate::base::error::Result;
use crate::base::limits::Stop;
use crate::logic::formula::{Functions, Level, Naming, Numbered, Part, Wire};
use crate::logic::solver::sat;
use crate::logic::solver::settings::SolverSettings;

/// The functions must make the part true. The earliest costly input is tried first.
pub(super) fn spare(
    part: &mut Part,
    costly: &FxHashSet<Wire>,
    functions: &mut Functions,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<()> {
    let is_used = |input: &Wire| {
        costly.contains(input)
            && functions
                .get(input)
                .is_some_and(|&function| function != Wire::FALSE)
    };
    let candidates: Vec<Wire> = part.inputs.keys().copied().filter(is_used).collect();
    if candidates.is_empty() {
        return Ok(());
    }

    // Each of them gets a switch that turns its function off. A model is a play that is lost with the switches as they are.
    let mut switched = functions.clone();
    let mut wires = vec![!part.output];
    for &input in &candidates {
        let is_on = part.circuit.input(Level::default());
        switched.insert(input, part.circuit.and([functions[&input], is_on]));
        wires.push(is_on);
    }
    let (circuit, copies) = part.circuit.composed(&wires, &switched);
    let formula = Numbered::new(circuit, copies[0], &[], Naming::WhereNeeded(&[]));
    let mut solver = sat::loaded(&formula.to_cnf(), &sat::chosen(settings)?, stop)?;

    let switches: Vec<Option<Lit>> = copies[1..]
        .iter()
        .map(|&is_on| formula.literal(is_on))
        .collect();
    for (index, &input) in candidates.iter().enumerate() {
        let mut is_needed = false;
        if let Some(is_on) = switches[index] {
            let later = switches[index + 1..].iter().flatten().copied();
            is_needed = solver.solve(&Vec::from_iter(later.chain([!is_on])))?;
            solver.add_clause(&[if is_needed { is_on } else { !is_on }])?;
        }
        if !is_needed {
            functions.insert(input, Wire::FALSE);
        }
    }
    Ok(())
}
