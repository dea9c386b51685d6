//! Runs a content model on letters that are there only under a condition.
//!
//! A *reader* holds the state of one model as wires. Each letter comes with a *guard*, which is the wire that says
//! whether the letter is there at all. The reader takes its form from the model's: an interleave has a reader for each
//! member, a counted element has a counter, and a model without an interleave has a wire for each state of its
//! nondeterministic automaton.
//!
//! **An example.** The model is `a & b?`, and the letters are `a` under the guard x, and then `a` under y. The counter of
//! `a` ends with "at least one" as x ∨ y, and "at least two" as x ∧ y. The member `b?` is never touched. So the model
//! accepts under (x ∨ y) ∧ ¬(x ∧ y).
//!
//! **Claim: `accepts` can be made true exactly when the letters whose guards hold form a forest of the model.** It is a
//! function of the guards alone, unless two members of an interleave can take the same letter. A free variable then
//! says which of them does.

use crate::base::ids::sorted_set;

mod counter;
mod letters;
mod nested;
mod record;
mod states;
#[cfg(test)]
mod tests;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::logic::formula::{Circuit, Wire};
use crate::schema::grammar::{Expression, Symbol, Term};
use counter::Counter;
pub(crate) use letters::ContentEnds;
pub(super) use letters::{Letter, Member, Tools};
use nested::Nested;
use record::Record;
use states::States;

#[derive(Clone, PartialEq)]
pub(super) enum Reader {
    States(States),
    Counter(Counter),
    Record(Record<Reader>),
    /// It accepts if any of these does.
    Either(Vec<Reader>),
    Nested(Box<Nested<Reader>>),
}

impl Reader {
    /// A reader that is in all of these states at once.
    pub fn either(states: &[Term], nfa: &mut Nfa, budget: &Budget) -> Result<Reader> {
        if let [only] = states {
            return Reader::new(*only, nfa, budget);
        }
        let (with_interleave, plain): (Vec<Term>, Vec<Term>) = states
            .iter()
            .partition(|&&state| nfa.grammar.traits(state).has_interleave);
        if with_interleave.is_empty() {
            return Ok(Reader::unfactored(&plain));
        }
        let mut options = vec![Reader::unfactored(&plain)];
        for state in with_interleave {
            options.push(Reader::new(state, nfa, budget)?);
        }
        Ok(Reader::Either(options))
    }

    /// The same with a wire for each state of the nondeterministic automaton, whatever the form.
    pub fn unfactored(states: &[Term]) -> Reader {
        Reader::States(States::new(states))
    }

    /// The models by which it may check the content of an element with this label, sorted.
    pub fn content_models(&self, symbol: Symbol, nfa: &mut Nfa) -> Vec<Term> {
        match self {
            Reader::States(states) => states.content_models(symbol, nfa),
            Reader::Counter(counter) => nfa.contents_for(counter.trees(), symbol),
            Reader::Record(record) => nfa.contents_for(record.model(), symbol),
            Reader::Nested(nested) => nfa.contents_for(nested.model(), symbol),
            Reader::Either(options) => {
                let models = options
                    .iter()
                    .flat_map(|option| option.content_models(symbol, nfa));
                sorted_set(models.collect())
            }
        }
    }

    /// Reads a collapsed stretch, which is given by where it takes each state. Only an unfactored reader can.
    pub fn follow(&mut self, relation: &[(Term, Term)], circuit: &mut Circuit) {
        debug_assert!(
            matches!(self, Reader::States(_)),
            "a stretch relates single states"
        );
        if let Reader::States(states) = self {
            states.follow(relation, circuit);
        }
    }

    /// The states in which it ends, as far as a closing tag can tell them apart.
    pub fn ends(&self, tools: &mut Tools<'_>) -> Vec<(Term, Wire)> {
        match self {
            Reader::States(states) if states.is_listed(tools.nfa) => states.wires().to_vec(),
            _ => vec![(Term::EMPTY, self.accepts(tools))],
        }
    }
}

impl Member for Reader {
    fn new(model: Term, nfa: &mut Nfa, budget: &Budget) -> Result<Reader> {
        budget.descend()?;
        if let Some(count) = nfa.grammar.as_count(model) {
            return Ok(Reader::Counter(Counter::new(count)));
        }
        let traits = nfa.grammar.traits(model);
        let expression = nfa.grammar.expression(model);
        Ok(match expression {
            _ if !traits.has_interleave => Reader::unfactored(&[model]),
            Expression::Choice(options)
                if !options
                    .iter()
                    .any(|&option| nfa.grammar.minds_white_space(option)) =>
            {
                Reader::either(&options.clone(), nfa, budget)?
            }
            _ if !nfa.grammar.can_be_factored(model) => Reader::unfactored(&[model]),
            Expression::Interleave(_) => Reader::Record(Record::new(model, nfa)),
            _ => Reader::Nested(Box::new(Nested::new(model, nfa, budget)?)),
        })
    }

    fn read(&mut self, letter: Letter<'_>, guard: Wire, tools: &mut Tools<'_>) -> Result<()> {
        tools.budget.descend()?;
        if guard == Wire::FALSE {
            return Ok(());
        }
        match self {
            Reader::States(states) => states.read(letter, guard, tools),
            Reader::Counter(counter) => counter.read(letter, guard, tools),
            Reader::Record(record) => record.read(letter, guard, tools),
            Reader::Nested(nested) => nested.read(letter, guard, tools),
            Reader::Either(options) => {
                for option in options {
                    option.read(letter, guard, tools)?;
                }
                Ok(())
            }
        }
    }

    fn accepts(&self, tools: &mut Tools<'_>) -> Wire {
        match self {
            Reader::States(states) => states.accepts(tools),
            Reader::Counter(counter) => counter.accepts(tools.circuit),
            Reader::Record(record) => record.accepts(tools),
            Reader::Nested(nested) => nested.accepts(tools),
            Reader::Either(options) => {
                let accepting: Vec<Wire> =
                    options.iter().map(|option| option.accepts(tools)).collect();
                tools.circuit.or(accepting)
            }
        }
    }

    fn is_dead(&self) -> bool {
        match self {
            Reader::States(states) => states.wires().is_empty(),
            Reader::Counter(counter) => counter.is_dead(),
            Reader::Record(record) => record.is_dead(),
            Reader::Nested(_) => false,
            Reader::Either(options) => options.iter().all(Reader::is_dead),
        }
    }
}
