//! The content of an element in a reply. All that matters outside is which of the models that check it are satisfied.
//!
//! It is handled in the first of four ways that applies.
//!
//! 1. Its form shows that the models include it, or that one model rejects a sample of it. The outcome is a constant.
//! 2. It holds no call, and its outcomes are soon listed. Romeo picks one of the worst.
//! 3. One model checks it. Then it is a game of its own, and the outcome is a *claim* that Juliet wins that game.
//! 4. It is spelled in place, like the reply around it.
//!
//! **Claim: only true claims can be made, although one may rest on itself.** Suppose that all claims' games are won, and
//! that some claim is false. Take a forest of least height that refutes one, at the least replay. The claims about its
//! elements' contents hold of those contents, so Romeo wins its game with it, which is a contradiction.

use super::reader::ContentEnds;
use super::shown::ShownReply;
use super::workbench::{Claim, Factored, Reply};
use crate::base::error::{ErrorKind, Result};
use crate::base::ids::sorted_set;
use crate::engines::encode::encoded::Role;
use crate::engines::encode::reply_ends::ReplyEnds;
use crate::engines::tuning::{CUT_NESTING, WALK_THROUGH_REPLIES};
use crate::game::automata::State;
use crate::game::spec::Depth;
use crate::logic::formula::{Gather, Level, Wire};
use crate::schema::grammar::Term;

impl Factored<'_> {
    pub(super) fn content_of_reply(
        &mut self,
        language: Term,
        models: &[Term],
        guard: Wire,
        reply: Reply,
    ) -> Result<(ContentEnds, ShownReply)> {
        let any_forest = ShownReply::Shortest(language);
        if language == Term::EMPTY || models.is_empty() {
            let readers = self.fresh_readers(models)?;
            return Ok((self.ends(&readers), any_forest));
        }
        if self.all_include(models, language)? {
            return Ok((
                ContentEnds::valid_if(models.iter().map(|&model| (model, Wire::TRUE))),
                any_forest,
            ));
        }
        let start = self.start_of(models);
        if let Some(sample) = self.rules.refuting_content(start, language, self.budget)? {
            return Ok((ContentEnds::default(), ShownReply::Shortest(sample)));
        }
        let has_calls = reply.depth.allows_calls() && self.rules.nfa.may_hold_calls(language);
        if reply.is_shown {
            if !has_calls
                && let Some(ends) = self.rules.ends_by_form(language, start, self.budget)?
            {
                let states: Vec<State> = ends.iter().map(|end| end.state).collect();
                let picks = self.pick(states.len(), Wire::TRUE, reply);
                let samples = picks.iter().copied().zip(ends.iter().map(|end| end.sample));
                return Ok((
                    self.picked_ends(models, &states, &picks),
                    ShownReply::OneOf(samples.collect()),
                ));
            }
            return self.spelled_in_place(language, models, guard, reply);
        }
        if !has_calls && let Some(states) = self.listed_ends(language, start)? {
            let picks = self.pick(states.len(), Wire::TRUE, reply);
            return Ok((self.picked_ends(models, &states, &picks), any_forest));
        }
        match *models {
            // A game of its own would not share the count of failures with the game around it.
            _ if has_calls && self.failures.left.counted().is_some() => {
                self.spelled_in_place(language, models, guard, reply)
            }
            [model] if !self.rules.nfa.grammar.is_listed(model) => {
                let depth = if has_calls { reply.depth } else { Depth::NONE };
                let is_valid = self.claim(Claim {
                    language,
                    model,
                    depth,
                });
                Ok((ContentEnds::valid_if([(model, is_valid)]), any_forest))
            }
            _ => self.spelled_in_place(language, models, guard, reply),
        }
    }

    fn all_include(&mut self, models: &[Term], language: Term) -> Result<bool> {
        if self.rules.nfa.may_hold_dropped_nodes(language) {
            return Ok(false);
        }
        for &model in models {
            let may_compare = self.rules.is_large() && !self.rules.nfa.grammar.is_listed(model);
            let includes = model == language
                || (may_compare && self.rules.nfa.includes(model, language, self.budget)?);
            if !includes {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The ends of a content without calls, leaving out those that are plainly better for Juliet than another.
    fn listed_ends(&mut self, language: Term, start: State) -> Result<Option<Vec<State>>> {
        if let Some(known) = self.contents.listed.get(&(language, start)) {
            return Ok(known.clone());
        }
        let brief = WALK_THROUGH_REPLIES.within(self.budget, self.rules.size(), 0);
        let worst = match self.contents.search.of(language, start, self.rules, &brief) {
            Ok(ends) => {
                let ends = sorted_set(
                    ends.into_iter()
                        .map(|end| self.rules.at_closing_tag(end))
                        .collect(),
                );
                let has_worse = |end: State| {
                    ends.iter()
                        .any(|&other| other != end && self.rules.is_within(other, end))
                };
                Some(
                    ends.iter()
                        .copied()
                        .filter(|&end| !has_worse(end))
                        .collect(),
                )
            }
            Err(error) if error.kind() == ErrorKind::Limit => {
                // A search that was broken off has tables that cannot be relied on.
                self.contents.search = ReplyEnds::default();
                None
            }
            Err(error) => return Err(error),
        };
        self.contents
            .listed
            .insert((language, start), worst.clone());
        Ok(worst)
    }

    /// The ends of a content that ends in the state whose wire holds.
    fn picked_ends(&mut self, models: &[Term], states: &[State], picks: &[Wire]) -> ContentEnds {
        let states: Vec<State> = states
            .iter()
            .map(|&state| self.rules.at_closing_tag(state))
            .collect();
        let mut by_model = Vec::new();
        for &model in models {
            let mut ends = Gather::new();
            for (&state, &is_picked) in states.iter().zip(picks) {
                for &(_, end) in self
                    .rules
                    .states
                    .pairs(state)
                    .iter()
                    .filter(|(entry, _)| *entry == model)
                {
                    ends.add(end, is_picked);
                }
            }
            by_model.push((model, ends.cases(&mut self.circuit)));
        }
        ContentEnds::new(by_model)
    }

    fn claim(&mut self, claim: Claim) -> Wire {
        if let Some(&known) = self.contents.claims.get(&claim) {
            return known;
        }
        let is_made = self.input(Level::default(), Role::Claim, None);
        self.contents.claims.insert(claim, is_made);
        is_made
    }

    /// Plays the game of each claim. Each of the wires says that a claim is either not made or won.
    pub(super) fn justify_claims(&mut self) -> Result<Vec<Wire>> {
        let mut justified = Vec::new();
        while let Some((&claim, &is_made)) = self.contents.claims.get_index(justified.len()) {
            let mut readers = self.fresh_readers(&[claim.model])?;
            let reply = self.begin_reply(claim.depth, None);
            self.play_reply(claim.language, Wire::TRUE, reply, &mut readers)?;
            let is_valid = self.all_accept(&readers);
            let is_won = self.finish_subgame(is_valid);
            justified.push(self.circuit.or([!is_made, is_won]));
        }
        Ok(justified)
    }

    fn spelled_in_place(
        &mut self,
        language: Term,
        models: &[Term],
        guard: Wire,
        reply: Reply,
    ) -> Result<(ContentEnds, ShownReply)> {
        let is_recursive = self.contents.in_progress.contains(&language);
        if is_recursive && reply.nesting >= CUT_NESTING {
            self.is_cut = true;
            self.game.forfeits.push(guard);
            return Ok((ContentEnds::default(), ShownReply::Shortest(language)));
        }
        let mut readers = self.fresh_readers(models)?;
        self.contents.in_progress.push(language);
        let shown = self.play_reply(
            language,
            guard,
            Reply {
                nesting: reply.nesting + 1,
                ..reply
            },
            &mut readers,
        )?;
        self.contents.in_progress.pop();
        Ok((self.ends(&readers), shown))
    }
}
