//! Builds a formula by a given method, or by the first that gives an exact one.

use std::sync::Arc;

use super::attempt::{
    ASKED_FOR, Approach, Attempt, TOO_MANY_REPLIES, attempt, final_attempt, is_setback,
};
use super::choice::Choice;
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::limits::Budget;
use crate::engines::encode::{Encoded, Encoder, Factored, Method, Selectors, is_unrolling_small};
use crate::engines::tuning::{CUT_ROUNDS, DEFAULT_SLOTS, FACTORED_FORMULA, TRIED_FORMULA};
use crate::game::document::{Collapsed, PlayPosition};
use crate::game::options::{Calls, Encoding, Engine, Options};
use crate::game::report::FormulaSummary;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::Cnf;

/// A formula in clauses, with what is known about it.
pub(crate) struct Built {
    pub encoded: Encoded,
    pub cnf: Arc<Cnf>,
    pub summary: FormulaSummary,
    /// `Sat` or `Qbf`.
    pub engine: Engine,
}

/// What the building of a formula works on.
pub(crate) struct Builder<'a> {
    pub rules: &'a mut Rules,
    pub document: &'a Collapsed,
    pub choice: Choice,
    pub options: &'a Options,
    pub has_map: bool,
}

/// `None` if one way to write a formula has turned out too large, or does not apply.
fn if_feasible<T>(tried: Result<T>, budget: &Budget) -> Result<Option<T>> {
    match tried {
        Err(error) if is_setback(&error) => budget.stop.check().map(|()| None),
        tried => tried.map(Some),
    }
}

impl Builder<'_> {
    pub fn depth(&self) -> Depth {
        self.choice.replay.into()
    }

    /// The method that the options ask for. `None` if they leave a choice, and unrolling is not small.
    pub fn method(&mut self, budget: &Budget) -> Result<Option<Method>> {
        Ok(match (self.options.calls, self.options.max_reply) {
            (Calls::Slots, nodes) => Some(Method::Slots {
                nodes: nodes.unwrap_or(DEFAULT_SLOTS),
            }),
            (_, Some(nodes)) => Some(Method::ShortReplies { nodes }),
            (Calls::Unroll, _) => Some(Method::Unroll),
            (Calls::Squaring, _) => Some(Method::Squaring),
            (Calls::Effects, _) => Some(Method::Effects),
            (Calls::Policy, _) => Some(Method::Policy {
                sight: self.options.sight.unwrap_or(0),
            }),
            (Calls::Auto, _) => {
                let depth = self.depth();
                let is_small = is_unrolling_small(self.rules, self.document, depth, budget)?;
                // The played encodings have no other form for a call.
                is_small
                    .then_some(Method::Unroll)
                    .or(self.plays().then_some(Method::Effects))
            }
        })
    }

    /// Why [`Builder::method`] has given this method, as a clause.
    pub fn why_this(&self, method: Method) -> &'static str {
        match method {
            Method::Unroll if self.options.calls == Calls::Auto => "the replies are few",
            _ => ASKED_FOR,
        }
    }

    /// Whether the options ask for an encoding other than `region`.
    pub fn plays(&self) -> bool {
        self.options
            .encoding
            .is_some_and(|encoding| encoding != Encoding::Region)
    }

    /// The budget for formulas that another can stand in for.
    pub fn trial(&self, budget: &Budget) -> Budget {
        TRIED_FORMULA.within(budget, self.rules.size(), 0)
    }

    /// The budget for the last formula, which the states that were built in vain must not count against.
    pub fn after_trials(&self, states_before: usize, budget: &Budget) -> Budget {
        let mut last = budget.clone();
        last.limits.states = last
            .limits
            .states
            .saturating_add(self.rules.size() - states_before);
        last
    }

    /// The formula that the options ask for. Where they leave a choice, it is exact.
    pub fn chosen(&mut self, budget: &Budget) -> Result<Built> {
        if self.options.encoding == Some(Encoding::Factored) {
            return final_attempt(Approach::FactoredFormula, ASKED_FOR, || {
                self.factored(budget)
            });
        }
        if self.suits_factoring()
            && let Some(built) = self.factored_if_feasible(budget)?
            && built.summary.exact
        {
            return Ok(built);
        }
        self.with_listed_states(budget)
    }

    /// Whether the options leave the encoding open, and the game's form speaks for the factored one.
    pub fn suits_factoring(&mut self) -> bool {
        let Options {
            encoding,
            calls,
            max_reply,
            ..
        } = self.options;
        let is_open = encoding.is_none()
            && max_reply.is_none()
            && matches!(calls, Calls::Auto | Calls::Unroll);
        is_open && self.rules.products().has_many_factors
    }

    /// The factored formula, unless it grows out of proportion to the document, as shuffled and repeated replies can make it.
    pub fn factored_if_feasible(&mut self, budget: &Budget) -> Result<Option<Built>> {
        let trial = FACTORED_FORMULA.within(budget, 0, self.document.sites.len());
        let build = || self.factored(&trial).map(Some);
        Ok(attempt(
            Approach::FactoredFormula,
            "the target has a wide record",
            &budget.stop,
            build,
        )?
        .done())
    }

    fn factored(&mut self, budget: &Budget) -> Result<Built> {
        let depth = self.depth();
        let position = PlayPosition::start(self.rules, self.document, depth);
        let circuit = Factored::new(self.rules, self.document, budget).encode(&position)?;
        let encoded = circuit.finish(!self.options.skip_simplifying, budget)?;
        let mut built = as_clauses(encoded, Encoding::Factored, Method::Unroll, self.choice)?;
        if !built.summary.exact {
            built.summary.rounds = Some(CUT_ROUNDS);
        }
        Ok(built)
    }

    /// The same as `chosen`, among the encodings that list the target's states.
    pub fn with_listed_states(&mut self, budget: &Budget) -> Result<Built> {
        if let Some(method) = self.method(budget)? {
            return final_attempt(Approach::Formula(method), self.why_this(method), || {
                self.build(method, budget)
            });
        }
        let trial = self.trial(budget);
        let states = self.rules.size();
        let squaring = self.choice.wants_quantifiers.then_some(Method::Squaring);
        for method in [Method::Policy { sight: 0 }].into_iter().chain(squaring) {
            let build =
                || Ok(Some(self.build(method, &trial)?).filter(|built| built.summary.exact));
            if let Attempt::Done(built) = attempt(
                Approach::Formula(method),
                TOO_MANY_REPLIES,
                &budget.stop,
                build,
            )? {
                return Ok(built);
            }
        }
        let budget = self.after_trials(states, budget);
        final_attempt(
            Approach::Formula(Method::Effects),
            "no other formula is exact",
            || self.build(Method::Effects, &budget),
        )
    }

    pub fn build(&mut self, method: Method, budget: &Budget) -> Result<Built> {
        let depth = self.depth();
        let is_sat = self.choice.needs_sat;
        let mut encoder = Encoder::new(self.rules, self.document, method, self.has_map, budget)?;
        let asked = match method {
            Method::Squaring | Method::Policy { .. } | Method::Slots { .. } => {
                Some(Encoding::Region)
            }
            _ => self.options.encoding,
        };
        let encoding = match asked {
            Some(encoding) => encoding,
            None if is_sat => encoder.quantified_encoding(depth).map_or_else(
                |error| if_feasible::<()>(Err(error), budget).map(|_| Encoding::Region),
                |found| Ok(found.map_or(Encoding::Region, |_| Encoding::Hybrid)),
            )?,
            None => encoder
                .quantified_encoding(depth)?
                .unwrap_or(Encoding::Region),
        };
        let built = finished(encoder, encoding, method, self.choice, self.options);
        if is_sat && asked.is_none() && encoding == Encoding::Hybrid {
            // `hybrid` has no universal variable if Romeo has no choice, and `region` can always do without.
            if let Some(built) = if_feasible(built, budget)? {
                return Ok(built);
            }
            let encoder = Encoder::new(self.rules, self.document, method, self.has_map, budget)?;
            return finished(encoder, Encoding::Region, method, self.choice, self.options);
        }
        built
    }
}

fn finished(
    encoder: Encoder<'_>,
    encoding: Encoding,
    method: Method,
    choice: Choice,
    options: &Options,
) -> Result<Built> {
    let selectors = if choice.needs_sat {
        Selectors::Expand
    } else {
        Selectors::Quantify
    };
    let encoded = encoder.encode(
        encoding,
        selectors,
        choice.replay.into(),
        !options.skip_simplifying,
    )?;
    as_clauses(encoded, encoding, method, choice)
}

fn as_clauses(
    encoded: Encoded,
    encoding: Encoding,
    method: Method,
    choice: Choice,
) -> Result<Built> {
    let cnf = encoded.formula.to_cnf();
    if choice.needs_sat && !cnf.is_propositional() {
        let calls = Control::Option("calls");
        let (option, other) = match method {
            Method::Squaring => (calls.set_to(Calls::Squaring), calls.set_to(Calls::Policy)),
            _ => (
                Control::Option("encoding").set_to(encoding),
                Control::Option("encoding").set_to(Encoding::Region),
            ),
        };
        return Err(Error::options(format!(
            "{option} has universal variables on this game; use {engine_qbf} and {format}, or {other}",
            engine_qbf = Control::Option("engine").set_to("qbf"),
            format = Control::Format.set_to("qdimacs")
        )));
    }
    let engine = match choice.engine {
        Engine::Auto if cnf.is_propositional() && method != Method::Squaring => Engine::Sat,
        Engine::Auto => Engine::Qbf,
        chosen => chosen,
    };
    let summary = FormulaSummary {
        encoding,
        calls: method.calls(),
        variables: cnf.variables,
        clauses: cnf.clause_count(),
        blocks: cnf.prefix.len(),
        exact: encoded.is_exact,
        doubt: None,
        rounds: None,
        max_reply: method.max_reply(),
        sight: method.sight(),
    };
    Ok(Built {
        encoded,
        cnf: cnf.into(),
        summary,
        engine,
    })
}
