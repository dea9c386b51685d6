//! Romeo spells a reply into slots with universal variables, so replies are never listed.

use super::encoded::Role;
use super::encoder::Encoder;
use crate::base::error::Result;
use crate::game::automata::Tree;
use crate::game::document::SiteId;
use crate::logic::formula::{Cases, Gather, Quantifier};
use crate::schema::grammar::{Symbol, Term};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Filling {
    /// The forest has ended before this slot.
    Nothing,
    Text,
    Element(Symbol),
}

/// A place in a reply where a node may stand.
pub(super) struct Slot {
    pub fillings: Cases<Filling>,
    pub children: Vec<Slot>,
}

impl Encoder<'_> {
    /// Slots for a forest of whichever finite language is in force. Every value of the new
    /// variables spells such a forest, so Romeo has no illegal move.
    pub(super) fn spell(
        &mut self,
        languages: Gather<Term>,
        site: Option<SiteId>,
    ) -> Result<Vec<Slot>> {
        self.arena.budget.descend()?;
        let mut languages = languages.exhaustive_cases(&mut self.circuit);
        let mut slots = Vec::new();
        loop {
            let nfa = &mut self.arena.rules.nfa;
            let options: Vec<_> = languages
                .iter()
                .map(|&(term, _)| (nfa.moves(term), nfa.grammar.is_nullable(term)))
                .collect();
            if options.iter().all(|(moves, _)| moves.is_empty()) {
                return Ok(slots);
            }
            let most = options
                .iter()
                .map(|(moves, may_end)| moves.len() + usize::from(*may_end))
                .max()
                .unwrap_or(1);
            let bits = self.choice_bits(most, Quantifier::ForAll, Role::Reply, site);
            let mut fillings = Gather::new();
            let mut contents = Gather::new();
            let mut rests = Gather::new();
            for (&(_, in_force), (moves, may_end)) in languages.iter().zip(options) {
                self.work += moves.len();
                self.check()?;
                for (index, picked) in self
                    .circuit
                    .alternatives(&bits, moves.len() + usize::from(may_end))
                    .into_iter()
                    .enumerate()
                {
                    let taken = self.circuit.and([in_force, picked]);
                    rests.add(
                        moves.get(index).map_or(Term::EMPTY, |next| next.rest),
                        taken,
                    );
                    match moves.get(index).map(|next| next.tree) {
                        None => fillings.add(Filling::Nothing, taken),
                        Some(Tree::Text) => fillings.add(Filling::Text, taken),
                        Some(Tree::Element { symbol, content }) => {
                            fillings.add(Filling::Element(symbol), taken);
                            contents.add(content, taken);
                        }
                    }
                }
            }
            slots.push(Slot {
                fillings: fillings.exhaustive_cases(&mut self.circuit),
                children: self.spell(contents, site)?,
            });
            languages = rests.exhaustive_cases(&mut self.circuit);
        }
    }
}
