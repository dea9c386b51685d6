//! Says who wins from any position of a play, for games that have neither a native strategy nor one as a circuit.
//!
//! A verdict for each position is as good as a strategy, although it is slower. At a call node Juliet asks
//! whether she wins by reading on, and calls if not. Romeo asks for a reply after which she does not win.

use std::sync::Arc;

use super::choice;
use super::formulas::Builder;
use super::running::is_true_in_parts;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::encode::{Factored, FactoredCircuit};
use crate::engines::native::wins_by_counting;
use crate::game::document::{Collapsed, Item, PlayPosition};
use crate::game::options::Options;
use crate::game::replies::listing::all_forests;
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Replay};
use crate::logic::formula::simplify::Simplified;
use crate::logic::formula::{Cnf, Naming, Numbered, Quantifier, Wire};
use crate::logic::solver::{qbf, sat};

/// The depth at which the solver plays the document.
#[derive(Clone, Copy)]
pub(crate) struct Oracle {
    pub depth: Depth,
}

impl Oracle {
    /// It is `None` if calls can nest without end, which no formula can say.
    pub fn for_replay(replay: Replay, rules: &mut Rules, document: &Collapsed) -> Option<Oracle> {
        let depth = Depth::from(replay).min(
            rules
                .deepest_nesting(&document.called)
                .unwrap_or(Depth::UNBOUNDED),
        );
        (depth != Depth::UNBOUNDED).then_some(Oracle { depth })
    }

    /// The error for a position whose formula lacks some replies, and does not decide.
    pub fn one_sided() -> Error {
        Error::new(
            ErrorKind::Limit,
            "the formula for this position has only some of the replies, and those do not decide it",
        )
    }

    pub fn is_safe(
        self,
        rules: &mut Rules,
        document: &Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<bool> {
        let start = PlayPosition::start(rules, document, self.depth);
        self.wins(start, rules, document, options, budget)
    }

    /// Whether Juliet wins from a position in this document.
    pub fn wins(
        self,
        mut position: PlayPosition,
        rules: &mut Rules,
        document: &Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<bool> {
        // The states of earlier questions must not count against this one.
        let mut budget = budget.clone();
        budget.limits.states = budget.limits.states.saturating_add(rules.size());
        let budget = &budget;

        position.skip_fixed_items(rules, &document.forests, budget)?;
        let failures_left = position.failures_left(rules);
        let by_listed_states = |rules: &mut Rules, rest: &Collapsed| {
            rules.assuming(failures_left, |rules| {
                self.is_safe_by_listed_states(rules, rest, options, budget)
            })
        };
        let products = rules.products();
        if products.has_large_count
            && document.plan.is_none()
            && let Some(wins) = wins_by_counting(rules, &document.forests, &position, budget)?
        {
            return Ok(wins);
        }
        if !products.has_many_factors
            && let Some(rest) = position.as_document(document, self.depth, rules)
        {
            return by_listed_states(rules, &rest);
        }
        let FactoredCircuit {
            circuit,
            output,
            is_cut,
            ..
        } = Factored::new(rules, document, budget).encode(&position)?;
        let wins = if output.is_constant() {
            output == Wire::TRUE
        } else {
            let simplified = Simplified::of(circuit, output, Vec::new(), budget)?;
            let formula = Numbered::new(
                simplified.circuit,
                simplified.output,
                &[],
                Naming::WhereNeeded(&[]),
            );
            if failures_left.is_none() {
                is_true(formula.to_cnf().into(), options, budget)?
            } else {
                is_true_in_parts(formula, options, &budget.stop)?
            }
        };
        if !(wins && is_cut) {
            return Ok(wins);
        }
        match position.as_document(document, self.depth, rules) {
            Some(rest) => by_listed_states(rules, &rest),
            None => Err(Oracle::one_sided()),
        }
    }

    fn is_safe_by_listed_states(
        self,
        rules: &mut Rules,
        document: &Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<bool> {
        let defaults = Options::default();
        let choice = choice::for_formula(self.depth.replay(), None, &defaults)?;
        let built = Builder {
            rules,
            document,
            choice,
            options: &defaults,
            has_map: false,
        }
        .with_listed_states(budget)?;
        is_true(built.cnf, options, budget)
    }

    /// A reply to the position's call after which Juliet loses. She must lose from the position.
    pub fn refuting_reply(
        self,
        position: &PlayPosition,
        rules: &mut Rules,
        document: &mut Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<Vec<Item>> {
        let Some((service, depth)) = position.call else {
            return Err(Error::internal("a reply is wanted where no call was made"));
        };
        let replies = rules.service(service).replies;
        if let Some(mut candidates) = all_forests(replies, &mut document.forests, rules, budget)?
            && let Some(last) = candidates.pop()
        {
            for candidate in candidates {
                let after = position
                    .clone()
                    .with_reply(candidate[..].into(), depth.inside_reply());
                if !self.wins(after, rules, document, options, budget)? {
                    return Ok(candidate);
                }
            }
            return Ok(last);
        }
        let FactoredCircuit {
            circuit,
            output,
            shown,
            ..
        } = Factored::new(rules, document, budget).encode(position)?;
        let formula = Numbered::new(circuit, output, &[], Naming::WhereNeeded(&[]));
        let cnf = formula.to_cnf();
        let outcome = qbf::solve(&cnf, true, &options.for_solvers(), &budget.stop)?;
        if outcome.is_true {
            return Err(Oracle::one_sided());
        }
        let shown = shown.ok_or_else(Oracle::one_sided)?;
        debug_assert!(outcome.witness.is_empty() || cnf.prefix[0].quantifier == Quantifier::ForAll);
        let values = formula.evaluated(&outcome.witness);
        shown.items(
            &mut |wire| values.holds(wire),
            &mut document.forests,
            rules,
            budget,
        )
    }
}

pub(super) fn is_true(cnf: Arc<Cnf>, options: &Options, budget: &Budget) -> Result<bool> {
    if cnf.is_propositional() {
        sat::is_satisfiable(cnf, &options.for_solvers(), &budget.stop)
    } else {
        Ok(qbf::solve(&cnf, false, &options.for_solvers(), &budget.stop)?.is_true)
    }
}
