//! Checks a certificate that gives the winner's functions for a formula.
//!
//! The formula is built again from the game. The functions are put into it, and a refutation shows that the loser has no
//! values that beat them. Nothing here searches.

use super::file::rejection;
use super::format::{ByFormula, PartProof};
use super::refutation;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Budget;
use crate::game::document::Collapsed;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::{AndGraph, Cnf, Functions, Naming, Numbered, Part};

/// Checks that a proof gives this verdict at this depth. The rules and the document must come from its recipe.
pub(crate) fn check(
    proof: &ByFormula,
    verdict: Verdict,
    depth: Depth,
    rules: &mut Rules,
    document: &Collapsed,
    budget: &Budget,
) -> Result<()> {
    // More depth never harms Juliet, and past the deepest nesting of calls it does not help her.
    let useful = depth.min(
        rules
            .deepest_nesting(&document.called)
            .unwrap_or(Depth::UNBOUNDED),
    );
    let carries_over = match verdict {
        Verdict::Safe => proof.recipe.depth() <= depth,
        Verdict::Unsafe => proof.recipe.depth() >= useful,
        _ => false,
    };
    if !carries_over {
        return Err(rejection(format_args!(
            "its formula is for replay {}, which does not make this document {verdict} at this replay",
            proof.recipe.replay
        )));
    }
    let built = match proof.recipe.build(rules, document, budget) {
        Err(error) if error.kind() == ErrorKind::Options => return Err(rejection(error.message())),
        built => built?,
    };
    if built.verdicts[usize::from(proof.is_true)] != verdict {
        return Err(rejection(format_args!(
            "the value of its formula does not make this document {verdict}"
        )));
    }

    let groups = built.circuit.independent_conjuncts(built.output);
    let listed = proof.parts.iter().map(|part| part.index);
    let is_enough = if proof.is_true {
        listed.eq(0..groups.len())
    } else {
        proof.parts.len() == 1
    };
    if !is_enough {
        return Err(rejection("its parts are not those of this game's formula"));
    }
    for PartProof {
        index,
        functions,
        refutation,
    } in &proof.parts
    {
        budget.tick()?;
        let conjuncts = groups
            .get(*index)
            .ok_or_else(|| rejection(format_args!("this game's formula has no part {index}")))?;
        let mut part = Part::new(&built.circuit, conjuncts, &Functions::default());
        let defeats = defeats(&mut part, proof.is_true, functions)?;
        refutation::check(refutation, &defeats, budget)?;
    }
    Ok(())
}

/// The clauses whose models are the plays of a part that the functions lose.
///
/// The inputs of the graph are the loser's, and its outputs the winner's, each in the order of the prefix.
pub(crate) fn defeats(part: &mut Part, is_true: bool, graph: &AndGraph) -> Result<Cnf> {
    let winners = part.inputs_of(is_true);
    let built = graph.build(&part.inputs_of(!is_true), &mut part.circuit);
    let built = built.filter(|built| built.len() == winners.len());
    let built = built.ok_or_else(|| rejection("its functions do not fit this game's formula"))?;
    let mut functions = Functions::default();
    for (input, function) in winners.into_iter().zip(built) {
        if !function.is_constant() && part.circuit.level(function) >= part.circuit.level(input) {
            return Err(rejection("one of its functions reads a later move"));
        }
        functions.insert(input, function);
    }
    let is_lost = if is_true { !part.output } else { part.output };
    let (circuit, outputs) = part.circuit.composed(&[is_lost], &functions);
    Ok(Numbered::new(circuit, outputs[0], &[], Naming::EveryGate).to_cnf())
}
