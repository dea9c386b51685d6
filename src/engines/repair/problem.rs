//! The factored formula, in which each service may be held to one reply at a price of 1.
//!
//! **Claim: if the problem is complete, no repair narrows fewer services than its optimum.** A narrower promise only helps
//! Juliet, so any repair still works with one reply for each of its services, and the wishes have a reply that is as good. The
//! formula may lack some of Romeo's replies, so its optimum is a repair only once the repaired game is solved.

use std::sync::Arc;

use rustsat::types::Lit;

use super::wishes::{Variant, Wished, wishes};
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Stop};
use crate::engines::encode::{Factored, SpelledWish};
use crate::game::document::{Collapsed, PlayPosition};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::simplify::Simplified;
use crate::logic::formula::{Cnf, Naming, Numbered, Wcnf};
use crate::logic::solver::{SolverSettings, qbf};
use crate::schema::grammar::{ServiceId, Term, TestId};

/// A service, and the one reply that it is held to.
#[derive(Clone)]
pub(crate) struct Witness {
    pub service: ServiceId,
    /// The promise of what enters the document, as a regular expression.
    pub promise: Term,
    /// The steps of its `select`, if it has one. The promise and the reply are then those of the part.
    pub steps: Arc<[TestId]>,
    pub reply: Vec<Variant>,
    /// The best trees for all its replies, in the order of the promise.
    pub variants: Vec<Variant>,
}

/// A service that the formula can narrow.
struct Candidate {
    wished: Wished,
    spelled: SpelledWish,
}

pub(crate) struct Problem {
    /// Each priced literal says that the candidate with its index is narrowed.
    pub wcnf: Wcnf,
    /// Every wish is complete and is spelled in full.
    pub is_complete: bool,
    formula: Numbered,
    candidates: Vec<Candidate>,
}

impl Problem {
    pub fn new(
        rules: &mut Rules,
        document: &Collapsed,
        depth: Depth,
        budget: &Budget,
    ) -> Result<Problem> {
        let mut wishes = wishes(rules, document, depth, budget)?;
        let mut is_complete = wishes.iter().all(|wished| wished.is_complete);
        wishes.retain(|wished| wished.wish.language != Term::NOTHING);
        let position = PlayPosition::start(rules, document, depth);
        let mut factored = Factored::new(rules, document, budget);
        factored.offer_wishes(wishes.iter().map(|wished| wished.wish.clone()).collect());
        let built = factored.encode(&position)?;
        is_complete &= built.wishes.values().all(|spelled| !spelled.is_cut);

        let scripts = built.wishes.values().flat_map(|spelled| &spelled.script);
        let guards = scripts.map(|tree| tree.guard).collect();
        let simplified = Simplified::of(built.circuit, built.output, guards, budget)?;
        let mut candidates = Vec::new();
        for (wished, mut spelled) in wishes.into_iter().zip(built.wishes.into_values()) {
            spelled.is_narrowed = simplified.image(spelled.is_narrowed);
            for tree in &mut spelled.script {
                tree.guard = simplified.image(tree.guard);
            }
            candidates.push(Candidate { wished, spelled });
        }
        let formula = Numbered::new(
            simplified.circuit,
            simplified.output,
            &[],
            Naming::WhereNeeded(&[]),
        );
        let literal = |candidate: &Candidate| formula.literal(candidate.spelled.is_narrowed);
        candidates.retain(|candidate| literal(candidate).is_some());
        let wcnf = Wcnf {
            hard: formula.to_cnf().into(),
            linear: Vec::new(),
            priced: candidates
                .iter()
                .filter_map(literal)
                .map(|literal| (literal, 1))
                .collect(),
        };
        Ok(Problem {
            wcnf,
            is_complete,
            formula,
            candidates,
        })
    }

    /// Asks from now on for some service that this choice leaves as it is. It says whether there is one.
    pub fn demand_another(&mut self, choice: &[bool]) -> bool {
        let literals = self.wcnf.priced.iter().zip(choice);
        let others = Vec::from_iter(
            literals
                .filter(|(_, is_narrowed)| !**is_narrowed)
                .map(|(&(literal, _), _)| literal),
        );
        if !others.is_empty() {
            Arc::make_mut(&mut self.wcnf.hard).add_clause(others.iter().copied());
        }
        !others.is_empty()
    }

    /// The replies that make the formula true for a choice that the hard clauses allow.
    pub fn witnesses(
        &self,
        choice: &[bool],
        settings: &SolverSettings,
        stop: &Stop,
    ) -> Result<Vec<Witness>> {
        let mut fixed = Cnf::clone(&self.wcnf.hard);
        for (&(literal, _), &is_narrowed) in self.wcnf.priced.iter().zip(choice) {
            let unit: Lit = if is_narrowed { literal } else { !literal };
            fixed.add_clause([unit]);
        }
        let outcome = qbf::solve(&fixed, true, settings, stop)?;
        if !outcome.is_true {
            return Err(Error::internal(
                "a choice of services to narrow has no replies",
            ));
        }
        let values = self.formula.evaluated(&outcome.witness);
        let mut witnesses = Vec::new();
        for (Candidate { wished, spelled }, _) in self
            .candidates
            .iter()
            .zip(choice)
            .filter(|(_, is_narrowed)| **is_narrowed)
        {
            let written = spelled
                .script
                .iter()
                .filter(|tree| values.holds(tree.guard));
            let reply = written.map(|tree| wished.variants[wished.variant_of[&tree.tree]].clone());
            witnesses.push(Witness {
                service: wished.wish.service,
                promise: wished.promise,
                steps: wished.steps.clone(),
                reply: reply.collect(),
                variants: wished.variants.clone(),
            });
        }
        Ok(witnesses)
    }
}
