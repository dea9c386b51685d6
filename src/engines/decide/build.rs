//! Builds a formula by a given method, or by the first that gives an exact one.

use std::sync::Arc;

use super::plan::Plan;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::limits::Budget;
use crate::engines::encode::{
    CUT_ROUNDS, Encoded, Encoder, Factored, Method, Selectors, is_unrolling_small,
};
use crate::game::document::{Collapsed, PlayPosition};
use crate::game::options::{Calls, Encoding, Engine, Options};
use crate::game::report::FormulaSummary;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::Cnf;

/// A formula that is only tried may add this many automaton states, table entries, and gates with operands.
const TRIED_STATES: usize = 200_000;
const TRIED_TABLE: usize = 3_000_000;
const TRIED_FORMULA: usize = 4_000_000;
/// A factored formula that nobody asked for may have this many gates and operands, and this many more for each call node.
const FACTORED_FORMULA: usize = 1_000_000;
const FACTORED_PER_SITE: usize = 2_000;
/// The nodes in a reply's slots, unless the options say.
const DEFAULT_SLOTS: u32 = 6;

pub(crate) struct Built {
    pub encoded: Encoded,
    pub cnf: Arc<Cnf>,
    pub summary: FormulaSummary,
    /// `Sat` or `Qbf`.
    pub engine: Engine,
}

pub(crate) struct Builder<'a> {
    pub rules: &'a mut Rules,
    pub document: &'a Collapsed,
    pub plan: Plan,
    pub options: &'a Options,
    pub has_map: bool,
}

/// `None` if a formula that was only tried turned out too large, or does not apply.
pub(super) fn if_feasible<T>(tried: Result<T>, budget: &Budget) -> Result<Option<T>> {
    match tried {
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Options
            ) =>
        {
            budget.stop.check().map(|()| None)
        }
        tried => tried.map(Some),
    }
}

impl Builder<'_> {
    pub fn depth(&self) -> Depth {
        self.plan.replay.into()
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

    /// Whether the options ask for an encoding other than `region`.
    pub fn plays(&self) -> bool {
        self.options
            .encoding
            .is_some_and(|encoding| encoding != Encoding::Region)
    }

    /// The budget for formulas that another can stand in for.
    pub fn trial(&self, budget: &Budget) -> Budget {
        let mut trial = budget.at_most(self.rules.size() + TRIED_STATES, TRIED_TABLE);
        trial.limits.formula = trial.limits.formula.min(TRIED_FORMULA);
        trial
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
            return self.factored(budget);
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
        let mut trial = budget.clone();
        let proportionate = FACTORED_FORMULA + FACTORED_PER_SITE * self.document.sites.len();
        trial.limits.formula = trial.limits.formula.min(proportionate);
        if_feasible(self.factored(&trial), budget)
    }

    fn factored(&mut self, budget: &Budget) -> Result<Built> {
        let depth = self.depth();
        let position = PlayPosition::start(self.rules, self.document, depth);
        let circuit = Factored::new(self.rules, self.document, budget).encode(&position)?;
        let encoded = circuit.finish(!self.options.skip_simplifying, budget)?;
        let mut built = as_clauses(encoded, Encoding::Factored, Method::Unroll, self.plan)?;
        if !built.summary.exact {
            built.summary.rounds = Some(CUT_ROUNDS);
        }
        Ok(built)
    }

    /// The same as `chosen`, among the encodings that list the target's states.
    pub fn with_listed_states(&mut self, budget: &Budget) -> Result<Built> {
        if let Some(method) = self.method(budget)? {
            return self.build(method, budget);
        }
        let trial = self.trial(budget);
        let states = self.rules.size();
        let squaring = self.plan.wants_quantifiers.then_some(Method::Squaring);
        for method in [Method::Policy { sight: 0 }].into_iter().chain(squaring) {
            if let Some(built) =
                if_feasible(self.build(method, &trial), budget)?.filter(|built| built.summary.exact)
            {
                return Ok(built);
            }
        }
        self.build(Method::Effects, &self.after_trials(states, budget))
    }

    pub fn build(&mut self, method: Method, budget: &Budget) -> Result<Built> {
        let depth = self.depth();
        let is_sat = self.plan.needs_sat;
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
        let built = finished(encoder, encoding, method, self.plan, self.options);
        if is_sat && asked.is_none() && encoding == Encoding::Hybrid {
            // `hybrid` has no universal variable if Romeo has no choice, and `region` can always do without.
            if let Some(built) = if_feasible(built, budget)? {
                return Ok(built);
            }
            let encoder = Encoder::new(self.rules, self.document, method, self.has_map, budget)?;
            return finished(encoder, Encoding::Region, method, self.plan, self.options);
        }
        built
    }
}

fn finished(
    encoder: Encoder<'_>,
    encoding: Encoding,
    method: Method,
    plan: Plan,
    options: &Options,
) -> Result<Built> {
    let selectors = if plan.needs_sat {
        Selectors::Expand
    } else {
        Selectors::Quantify
    };
    let encoded = encoder.encode(
        encoding,
        selectors,
        plan.replay.into(),
        !options.skip_simplifying,
    )?;
    as_clauses(encoded, encoding, method, plan)
}

fn as_clauses(encoded: Encoded, encoding: Encoding, method: Method, plan: Plan) -> Result<Built> {
    let cnf = encoded.formula.to_cnf();
    if plan.needs_sat && !cnf.is_propositional() {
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
    let engine = match plan.engine {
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
