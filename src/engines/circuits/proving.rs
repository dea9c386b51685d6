//! Writes a certificate from the winner's functions for a formula.

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::engines::certificate::format::{ByFormula, File, PartProof};
use crate::engines::certificate::{Certificate, functions};
use crate::engines::encode::Recipe;
use crate::game::document::Collapsed;
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::Replay;
use crate::logic::formula::{AndGraph, Functions, Part, Wire};
use crate::logic::solver::sat;
use crate::logic::solver::winning::{Finder, Winning, smallest_first};

/// The certificate that the formula of a recipe gives. It is `None` if that formula is one-sided and does not decide. The
/// rules and the document must come from the recipe.
pub(crate) fn certificate(
    recipe: Recipe,
    replay: Replay,
    rules: &mut Rules,
    document: &Collapsed,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Certificate>> {
    let built = recipe.build(rules, document, budget)?;
    let finder = Finder {
        settings: &options.for_solvers(),
        budget,
    };
    let groups = built.circuit.independent_conjuncts(built.output);
    let mut won = Vec::new();
    let mut is_true = true;
    for index in smallest_first(&groups) {
        let mut part = Part::new(&built.circuit, &groups[index], &Functions::default());
        let winning = finder.solve_part(&mut part)?;
        is_true = winning.is_true;
        let functions = as_graph(&part, &winning);
        if !is_true {
            won = vec![(index, functions)];
            break;
        }
        won.push((index, functions));
    }
    let verdict = built.verdicts[usize::from(is_true)];
    if verdict == Verdict::Unknown {
        return Ok(None);
    }

    won.sort_by_key(|&(index, _)| index);
    let mut parts = Vec::new();
    for (index, functions) in won {
        // The refutation must be for the very clauses that the checker will have, so they are made in its way.
        let mut part = Part::new(&built.circuit, &groups[index], &Functions::default());
        let defeats = functions::defeats(&mut part, is_true, &functions)?;
        let refutation = sat::refutation(defeats.into(), finder.settings, &budget.stop)?;
        let refutation = refutation
            .ok_or_else(|| Error::internal("the functions that were found do not win"))?;
        parts.push(PartProof {
            index,
            functions,
            refutation,
        });
    }
    let proof = ByFormula {
        recipe,
        is_true,
        parts,
    };
    Ok(Some(Certificate(File::by_formula(
        proof, verdict, replay, rules,
    ))))
}

fn as_graph(part: &Part, winning: &Winning) -> AndGraph {
    let function = |input: &Wire| winning.functions.get(input).copied().unwrap_or(Wire::FALSE);
    let outputs = Vec::from_iter(part.inputs_of(winning.is_true).iter().map(function));
    AndGraph::of(&part.circuit, &part.inputs_of(!winning.is_true), &outputs)
}
