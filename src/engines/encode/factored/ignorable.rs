//! Finds the rounds of a repetition that Romeo gains nothing by, since Juliet may ignore all that is in them.
//!
//! A tree is *ignorable* if reading on at it changes nothing. That is so for a call node that vanishes, and for an empty one that
//! every model takes any number of times, wherever it stands.
//!
//! **An example.** In `(item | s0 | s1)*`, where both `s0` and `s1` vanish unless they are called, Romeo needs only `item*`.
//!
//! **Claim: Juliet wins against all replies if she wins against those without such rounds.** A round that is not demanded can be left
//! out of a reply, and what remains is a reply too. She plays as she would against that one, and never calls in the round. The result is
//! then as valid, and no more calls have failed or been paid for. `tests/suite/lists_and_sums.rs` holds this against the native engine.

use super::workbench::{Factored, Forest};
use crate::game::automata::Tree;
use crate::logic::formula::Quantifier;
use crate::schema::grammar::{Count, Expression, Symbol, Term};

impl Factored<'_> {
    /// The part of a repetition without its ignorable alternatives, for the rounds that Romeo need not write.
    pub(super) fn without_ignorable(&mut self, part: Term, forest: &Forest) -> Term {
        // In a reply that Juliet picks, a call that she may ignore is a gain.
        if forest.reply.level.quantifier() == Quantifier::Exists
            || !self.rules.nfa.may_hold_calls(part)
        {
            return part;
        }
        let grammar = &self.rules.nfa.grammar;
        let all = match grammar.expression(part) {
            Expression::Choice(_) => grammar.members(part),
            _ => vec![part],
        };
        let mut kept = all.clone();
        kept.retain(|&option| {
            let trees = self.rules.nfa.written_trees(option);
            !trees
                .into_iter()
                .all(|tree| self.is_ignorable(tree, forest))
        });
        if kept.len() == all.len() {
            part
        } else {
            self.rules.nfa.grammar.choice(kept)
        }
    }

    fn is_ignorable(&mut self, tree: Tree, forest: &Forest) -> bool {
        let Tree::Element { symbol, content } = tree else {
            return false;
        };
        let is_taken_freely = |factored: &mut Self| {
            let is_empty_call =
                content == Term::EMPTY && factored.rules.called_by(symbol).is_some();
            is_empty_call
                && !forest.is_shuffled
                && forest
                    .models
                    .iter()
                    .all(|&model| factored.takes_freely(model, symbol))
        };
        self.rules.nfa.is_dropped(symbol) || is_taken_freely(self)
    }

    /// Whether a model is a record with a member that takes any number of empty elements with this label.
    fn takes_freely(&mut self, model: Term, symbol: Symbol) -> bool {
        let nfa = &mut self.rules.nfa;
        if !matches!(nfa.grammar.expression(model), Expression::Interleave(_))
            || !nfa.grammar.can_be_factored(model)
        {
            return false;
        }
        let members = nfa.members(model);
        nfa.members_taking(model, Some(symbol))
            .into_iter()
            .any(|index| {
                let member = members.terms[index];
                let is_free = matches!(
                    nfa.grammar.as_count(member),
                    Some(Count {
                        min: 0,
                        max: None,
                        ..
                    })
                );
                is_free
                    && nfa
                        .contents_for(member, symbol)
                        .iter()
                        .any(|&content| nfa.grammar.is_nullable(content))
            })
    }
}
