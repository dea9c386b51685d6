//! Costs, and the bounds on the cost of a call that follow from the form of its replies.
//!
//! **An example.** `list` returns `entry{1,3} note?`. The target has no `entry`, and may have a `note`. Both are call nodes
//! that cost 1. Then the calls in a reply cost at least 3 if Romeo wants them to, and at most 4.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, ServiceId, Symbol, Term};

/// Calls that nest more deeply than this add nothing to the lower bound, and lift the upper one.
const DEEPEST: Depth = Depth(16);

/// The cost of the dearest play from some position. Less is better for Juliet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cost {
    Finite(u64),
    /// She wins, but Romeo can make her pay any sum. The number is the part of it that has a bound, so that she still
    /// prefers the cheaper calls elsewhere.
    Unbounded(u64),
    Lost,
}

impl Cost {
    pub const FREE: Cost = Cost::Finite(0);

    /// The cost of two things together. A sum that no number can hold counts as unbounded.
    pub fn plus(self, other: Cost) -> Cost {
        match (self, other) {
            (Cost::Lost, _) | (_, Cost::Lost) => Cost::Lost,
            (Cost::Finite(one), Cost::Finite(other)) => one
                .checked_add(other)
                .map_or(Cost::Unbounded(0), Cost::Finite),
            (
                Cost::Finite(one) | Cost::Unbounded(one),
                Cost::Finite(other) | Cost::Unbounded(other),
            ) => Cost::Unbounded(one.saturating_add(other)),
        }
    }

    pub fn finite(self) -> Option<u64> {
        match self {
            Cost::Finite(cost) => Some(cost),
            Cost::Unbounded(_) | Cost::Lost => None,
        }
    }

    /// The same, where all costs without a bound are equal.
    pub fn as_told(self) -> Cost {
        match self {
            Cost::Unbounded(_) => Cost::Unbounded(0),
            other => other,
        }
    }

    fn times(self, rounds: Option<u64>) -> Cost {
        let product = self
            .finite()
            .zip(rounds)
            .and_then(|(cost, rounds)| cost.checked_mul(rounds));
        match product {
            _ if self == Cost::FREE => Cost::FREE,
            Some(product) => Cost::Finite(product),
            None => Cost::Unbounded(0),
        }
    }
}

/// Which call nodes of a reply are paid for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Paid {
    /// Those that no valid result can have, and that lie in no other call node.
    Unavoidable,
    All,
}

/// The bounds that have been worked out for one game.
#[derive(Default)]
pub(crate) struct Tariff {
    inside: FxHashMap<(ServiceId, Depth, Paid), Cost>,
    may_stay: FxHashMap<Symbol, bool>,
}

impl Tariff {
    /// Romeo can make the calls inside the reply to a call at `depth` cost this much, if that reply stays in the result.
    pub fn least_inside(
        &mut self,
        service: ServiceId,
        depth: Depth,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Cost> {
        self.inside(
            service,
            depth.min(DEEPEST),
            Paid::Unavoidable,
            rules,
            budget,
        )
    }

    /// They cost no more than this, whatever is called.
    pub fn most_inside(
        &mut self,
        service: ServiceId,
        depth: Depth,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Cost> {
        if depth > DEEPEST
            && rules
                .deepest_nesting(&[service])
                .is_none_or(|deepest| deepest > DEEPEST)
        {
            return Ok(Cost::Unbounded(0));
        }
        self.inside(service, depth.min(DEEPEST), Paid::All, rules, budget)
    }

    /// The cost of each part of the replies is raised until none changes. One that has a bound has it on a forest that
    /// uses no part inside itself, so it is reached within as many rounds as there are parts.
    fn inside(
        &mut self,
        service: ServiceId,
        depth: Depth,
        paid: Paid,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Cost> {
        let replies = rules.service(service).replies;
        if !depth.inside_reply().allows_calls() || !rules.nfa.may_hold_calls(replies) {
            return Ok(Cost::FREE);
        }
        if let Some(&known) = self.inside.get(&(service, depth, paid)) {
            return Ok(known);
        }
        let formulas = self.formulas(replies, depth.inside_reply(), paid, rules, budget)?;
        let mut costs = vec![Cost::FREE; formulas.len()];
        let mut is_stable = false;
        for _ in 0..=formulas.len() {
            is_stable = true;
            for (index, formula) in formulas.values().enumerate().rev() {
                budget.tick()?;
                let cost =
                    formula.cost(|part| costs[formulas.get_index_of(&part).unwrap_or(index)]);
                is_stable &= cost == costs[index];
                costs[index] = cost;
            }
            if is_stable || costs[0].finite().is_none() {
                break;
            }
        }
        let cost = if is_stable {
            costs[0].as_told()
        } else {
            Cost::Unbounded(0)
        };
        self.inside.insert((service, depth, paid), cost);
        Ok(cost)
    }

    /// A formula for a language, which comes first, and for each term that some formula names.
    fn formulas(
        &mut self,
        language: Term,
        depth: Depth,
        paid: Paid,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<OrderedMap<Term, Formula>> {
        let mut formulas = OrderedMap::default();
        let mut pending = vec![language];
        while let Some(term) = pending.pop() {
            if !formulas.contains_key(&term) {
                let formula = self.formula(term, depth, paid, rules, budget)?;
                pending.extend(formula.parts());
                formulas.insert(term, formula);
            }
        }
        Ok(formulas)
    }

    fn formula(
        &mut self,
        term: Term,
        depth: Depth,
        paid: Paid,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Formula> {
        budget.descend()?;
        if !rules.nfa.may_hold_calls(term) || !rules.nfa.is_inhabited(term) {
            return Ok(Formula::Dearest(Vec::new()));
        }
        Ok(match *rules.nfa.grammar.expression(term) {
            Expression::Span { .. } if paid == Paid::All => {
                Formula::Dearest(vec![(Cost::Unbounded(0), Term::EMPTY)])
            }
            Expression::Choice(ref options) => {
                Formula::Dearest(options.iter().map(|&option| (Cost::FREE, option)).collect())
            }
            Expression::Repeat { max: Some(0), .. } => Formula::Dearest(Vec::new()),
            Expression::Repeat { part, max, .. } => Formula::Repeated(part, max),
            Expression::Element(..) => {
                let mut options = Vec::new();
                for tag in rules.nfa.tags(term).iter() {
                    if rules.nfa.is_inhabited(tag.content) {
                        options.push(self.of_tag(
                            tag.symbol,
                            tag.content,
                            depth,
                            paid,
                            rules,
                            budget,
                        )?);
                    }
                }
                Formula::Dearest(options)
            }
            _ => Formula::Sum(rules.nfa.grammar.parts(term)),
        })
    }

    /// The cost of an element's own call, and the content whose calls are added to that.
    fn of_tag(
        &mut self,
        symbol: Symbol,
        content: Term,
        depth: Depth,
        paid: Paid,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<(Cost, Term)> {
        let Some(service) = rules.called_by(symbol) else {
            return Ok((Cost::FREE, content));
        };
        let may_stay = *self
            .may_stay
            .entry(symbol)
            .or_insert_with(|| rules.may_stay(symbol));
        if paid == Paid::Unavoidable && may_stay {
            return Ok((Cost::FREE, Term::EMPTY));
        }
        let own = Cost::Finite(rules.service(service).cost);
        let call = own.plus(self.inside(service, depth, paid, rules, budget)?);
        Ok((
            call,
            if paid == Paid::All {
                content
            } else {
                Term::EMPTY
            },
        ))
    }
}

/// How the cost of a term follows from those of its parts.
enum Formula {
    Sum(Vec<Term>),
    /// Romeo picks one of these parts, and pays a fixed cost on top.
    Dearest(Vec<(Cost, Term)>),
    /// The part comes up to so many times, or any number of times.
    Repeated(Term, Option<u64>),
}

impl Formula {
    fn parts(&self) -> Vec<Term> {
        match self {
            Formula::Sum(parts) => parts.clone(),
            Formula::Dearest(options) => options.iter().map(|&(_, part)| part).collect(),
            Formula::Repeated(part, _) => vec![*part],
        }
    }

    fn cost(&self, cost_of: impl Fn(Term) -> Cost) -> Cost {
        let cost = match self {
            Formula::Sum(parts) => parts
                .iter()
                .fold(Cost::FREE, |sum, &part| sum.plus(cost_of(part))),
            Formula::Dearest(options) => {
                let costs = options
                    .iter()
                    .map(|&(fixed, part)| fixed.plus(cost_of(part)));
                costs.max().unwrap_or(Cost::FREE)
            }
            Formula::Repeated(part, rounds) => cost_of(*part).times(*rounds),
        };
        cost.as_told()
    }
}
