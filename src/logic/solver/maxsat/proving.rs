//! Races the searches that can write a proof of the least cost.

use super::cover::Cover;
use super::{cover_proof, proof};
use crate::base::error::Result;
use crate::base::limits::Stop;
use crate::logic::formula::Wcnf;
use crate::logic::solver::race::{Search, first_answer};
use crate::logic::solver::settings::SolverSettings;

/// The proof that a choice is the cheapest, or without a choice, that the hard clauses allow none. The problem must have
/// no quantifiers.
pub(crate) fn prove(
    problem: &Wcnf,
    cheapest: Option<&[bool]>,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<Vec<u8>> {
    let cheapest = cheapest.map(<[bool]>::to_vec);
    let mut searches: Vec<Search<Vec<u8>>> = Vec::new();
    if let Some((cover, cheapest)) = Cover::of(problem).zip(cheapest.clone()) {
        let problem = problem.clone();
        searches.push(Box::new(move |stop, answer| {
            answer(cover_proof::proof(&problem, &cover, &cheapest, &stop))
        }));
    }
    let problem = problem.clone();
    let settings = settings.clone();
    searches.push(Box::new(move |stop, answer| {
        answer(proof::proof(
            &problem,
            cheapest.as_deref(),
            &settings,
            &stop,
        ))
    }));
    first_answer(searches, stop)
}
