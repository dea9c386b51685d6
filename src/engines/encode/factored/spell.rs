//! Spells a reply by the form of its language, with a universal bit for each choice in that form.
//!
//! The result is a *script*: a row of trees, each under a guard. Every value of the bits picks one reply of the language.
//!
//! **An example.** `a? (b | c)` takes two bits, x and y. Its script is `a` under x, `b` under ¬y, and `c` under y.
//!
//! **Claim: unless the reply is cut, the script holds for each reply one that is as bad for Juliet.** Only three things are
//! left out. `effects.rs` finds the orders of trees that the readers cannot tell apart, and the rounds of a repetition past the number
//! in which it has had every effect that it can have. `ignorable.rs` finds the rounds that Juliet may ignore.

use super::reader::Letter;
use super::shown::{ShownElement, ShownReply, ShownTree};
use super::workbench::{Closing, Factored, Forest, Guarded, Readers, Reply, Script};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::engines::encode::encoded::Role;
use crate::engines::tuning::CUT_ROUNDS;
use crate::game::automata::{Leaf, Tree};
use crate::game::document::SiteId;
use crate::game::spec::Depth;
use crate::logic::formula::{Circuit, Gather, Quantifier, Wire};
use crate::schema::grammar::{Expression, Term};

impl Factored<'_> {
    /// A reply whose bits come after all moves so far.
    pub(super) fn begin_reply(&self, depth: Depth, site: Option<SiteId>) -> Reply {
        Reply {
            level: self.game.level.next(Quantifier::ForAll),
            depth,
            site,
            is_shown: false,
            nesting: 0,
        }
    }

    /// Lets Romeo write a forest of the language if the guard holds, and lets Juliet play through it.
    pub(super) fn play_reply(
        &mut self,
        language: Term,
        guard: Wire,
        reply: Reply,
        readers: &mut Readers,
    ) -> Result<ShownReply> {
        let script = self.script_of(language, guard, reply, readers.models())?;
        self.play_script(script, reply, readers)
    }

    /// The script for a language that these models read.
    pub(super) fn script_of(
        &mut self,
        language: Term,
        guard: Wire,
        reply: Reply,
        models: Vec<Term>,
    ) -> Result<Script> {
        let mut forest = Forest {
            reply,
            language,
            models,
            has_choice: None,
            is_shuffled: false,
        };
        let mut script = Script::new();
        self.spell(language, guard, &mut forest, &mut script)?;
        Ok(script)
    }

    /// Lets Juliet play through the trees whose guards hold.
    pub(super) fn play_script(
        &mut self,
        script: Script,
        reply: Reply,
        readers: &mut Readers,
    ) -> Result<ShownReply> {
        self.budget.descend()?;
        let mut shown = Vec::new();
        for Guarded { tree, guard } in script {
            let Tree::Element { symbol, content } = tree else {
                self.read(Letter::Leaf(Leaf::Text), guard, readers)?;
                shown.push((guard, ShownTree::Text));
                continue;
            };
            let models = self.content_models(symbol, reply.depth, readers);
            let (ends, shown_content) = self.content_of_reply(content, &models, guard, reply)?;
            if self.callable(symbol, reply.depth).is_some() {
                // A content further right may still add bits, and her decision must come after those.
                self.game.level = self.game.level.max(reply.level);
            }
            let closing = Closing {
                symbol,
                content: ends.clone(),
                guard,
                depth: reply.depth,
                site: reply.site,
                is_in_reply: true,
            };
            let call = self.close(closing, readers)?;
            shown.push((
                guard,
                ShownTree::Element(ShownElement {
                    symbol,
                    content: shown_content,
                    ends,
                    call,
                }),
            ));
        }
        Ok(ShownReply::Script(shown))
    }

    /// One wire for each of `count` alternatives, of which Romeo picks one.
    pub(super) fn pick(&mut self, count: usize, guard: Wire, reply: Reply) -> Vec<Wire> {
        let mut bits = Vec::new();
        for _ in 0..Circuit::bits_for(count) {
            self.game.level = self.game.level.max(reply.level);
            bits.push(self.input(reply.level, Role::Reply, reply.site));
        }
        let alternatives = self.circuit.alternatives(&bits, count);
        alternatives
            .into_iter()
            .map(|is_picked| self.circuit.and([guard, is_picked]))
            .collect()
    }

    /// A guard that holds if `guard` does and Romeo wants it to.
    fn perhaps(&mut self, guard: Wire, reply: Reply) -> Wire {
        self.pick(2, guard, reply)[1]
    }

    /// The language must have a forest.
    fn spell(
        &mut self,
        language: Term,
        guard: Wire,
        forest: &mut Forest,
        script: &mut Script,
    ) -> Result<()> {
        self.budget.descend()?;
        self.budget.check_formula(script.len())?;
        self.check()?;
        match *self.rules.nfa.grammar.expression(language) {
            Expression::Sequence(..) => {
                for part in self.rules.nfa.grammar.members(language) {
                    self.spell(part, guard, forest, script)?;
                }
            }
            Expression::Choice(_) => {
                let options = self.options_of(language);
                let picks = self.pick(options.len(), guard, forest.reply);
                for (option, is_picked) in options.into_iter().zip(picks) {
                    self.spell(option, is_picked, forest, script)?;
                }
            }
            Expression::Interleave(_) => self.spell_interleave(language, guard, forest, script)?,
            Expression::Repeat { part, min, max } => {
                if self.rules.nfa.is_inhabited(part) {
                    for _ in 0..min {
                        self.spell(part, guard, forest, script)?;
                    }
                    self.spell_rounds(part, max.map(|max| max - min), guard, forest, script)?;
                }
            }
            Expression::ElementContent(inner) | Expression::NotEmpty { filled: inner, .. } => {
                self.spell(inner, guard, forest, script)?
            }
            _ => self.spell_by_moves(language, guard, forest, script)?,
        }
        Ok(())
    }

    /// The alternatives of a choice that have a forest.
    fn options_of(&mut self, choice: Term) -> Vec<Term> {
        let mut options = self.rules.nfa.grammar.members(choice);
        options.retain(|&option| self.rules.nfa.is_inhabited(option));
        options
    }

    /// Spells up to `most` rounds of a part, or any number.
    fn spell_rounds(
        &mut self,
        part: Term,
        most: Option<u64>,
        guard: Wire,
        forest: &mut Forest,
        script: &mut Script,
    ) -> Result<()> {
        let part = self.without_ignorable(part, forest);
        if !self.rules.nfa.is_inhabited(part) {
            return Ok(());
        }
        let is_choice = matches!(
            self.rules.nfa.grammar.expression(part),
            Expression::Choice(_)
        );
        // Where the order of a and b cannot matter, (a | b)* is as good as a* b*, and each of those needs few rounds.
        let groups = if is_choice && most.is_none() {
            let options = self.options_of(part);
            self.groups_by_order(&options, forest)?
        } else {
            vec![vec![part]]
        };
        for group in groups {
            let part = self.rules.nfa.grammar.choice(group);
            let rounds = match most {
                Some(most @ (0 | 1)) => most,
                _ => {
                    let enough = self.enough_rounds(part, forest)?;
                    self.rounds_to_spell(enough, most)
                }
            };
            for _ in 0..rounds {
                let is_there = if self.rules.nfa.grammar.is_nullable(part) {
                    guard
                } else {
                    self.perhaps(guard, forest.reply)
                };
                self.spell(part, is_there, forest, script)?;
            }
        }
        Ok(())
    }

    /// The fewer of the rounds that suffice and those that are allowed. If neither is bounded, the reply is cut.
    fn rounds_to_spell(&mut self, enough: Option<u64>, allowed: Option<u64>) -> u64 {
        enough.into_iter().chain(allowed).min().unwrap_or_else(|| {
            self.is_cut = true;
            u64::from(CUT_ROUNDS)
        })
    }

    fn spell_interleave(
        &mut self,
        language: Term,
        guard: Wire,
        forest: &mut Forest,
        script: &mut Script,
    ) -> Result<()> {
        let members = self.rules.nfa.grammar.members(language);
        for group in self.groups_by_order(&members, forest)? {
            if let [only] = group[..] {
                self.spell(only, guard, forest, script)?;
                continue;
            }
            let mut shuffled = Forest {
                models: Vec::new(),
                is_shuffled: true,
                ..*forest
            };
            let mut scripts = Vec::new();
            for member in group {
                let mut own = Script::new();
                self.spell(member, guard, &mut shuffled, &mut own)?;
                scripts.push(own);
            }
            self.shuffle(&scripts, forest.reply, script)?;
        }
        Ok(())
    }

    /// Lets Romeo merge the scripts in any order that keeps the order within each.
    ///
    /// There is a pass over all trees for each tree. In a pass he may write any tree whose predecessors are written, and
    /// in the last pass he must.
    fn shuffle(&mut self, scripts: &[Script], reply: Reply, merged: &mut Script) -> Result<()> {
        let passes: usize = scripts.iter().map(Vec::len).sum();
        let mut is_written: Vec<Vec<Wire>> = scripts
            .iter()
            .map(|script| vec![Wire::FALSE; script.len()])
            .collect();
        for pass in 1..=passes {
            for (script, is_written) in scripts.iter().zip(&mut is_written) {
                let mut is_next = Wire::TRUE;
                for (&Guarded { tree, guard }, is_written) in script.iter().zip(is_written) {
                    self.check()?;
                    let is_reached = if pass == passes {
                        Wire::TRUE
                    } else {
                        self.perhaps(is_next, reply)
                    };
                    let guard = self.circuit.and([guard, is_reached, !*is_written]);
                    merged.push(Guarded { tree, guard });
                    *is_written = self.circuit.or([*is_written, is_reached]);
                    is_next = *is_written;
                }
            }
        }
        Ok(())
    }

    /// Spells a single tree or a listed automaton, one move at a time.
    fn spell_by_moves(
        &mut self,
        language: Term,
        guard: Wire,
        forest: &mut Forest,
        script: &mut Script,
    ) -> Result<()> {
        let longest = self.longest_path(language)?;
        // A path through a loop is cut after it has had the chance to reach every place.
        let most_trees = self.rounds_to_spell(longest.trees, None) + longest.places_if_endless;
        let mut places = vec![(language, guard)];
        for written in 0..=most_trees {
            let mut next_places = Gather::new();
            let mut trees = Gather::new();
            for (place, is_here) in places {
                self.check()?;
                let may_stop = self.rules.nfa.grammar.is_nullable(place);
                if written == most_trees {
                    if !may_stop {
                        self.game.forfeits.push(is_here);
                    }
                    continue;
                }
                let moves = self.rules.nfa.moves(place);
                let picks = self.pick(moves.len() + usize::from(may_stop), is_here, forest.reply);
                for (next, is_picked) in moves.iter().zip(picks) {
                    trees.add(next.tree, is_picked);
                    next_places.add(next.rest, is_picked);
                }
            }
            script.extend(
                trees
                    .cases(&mut self.circuit)
                    .into_iter()
                    .map(|(tree, guard)| Guarded { tree, guard }),
            );
            places = next_places.cases(&mut self.circuit);
        }
        Ok(())
    }

    fn longest_path(&mut self, language: Term) -> Result<LongestPath> {
        let mut seen = OrderedSet::from_iter([language]);
        let mut layer = seen.clone();
        // A path with more trees than there are places has passed one of them twice.
        for trees in 0.. {
            let mut next_layer = OrderedSet::default();
            for place in layer {
                self.check()?;
                next_layer.extend(self.rules.nfa.moves(place).iter().map(|next| next.rest));
            }
            if next_layer.is_empty() {
                return Ok(LongestPath {
                    trees: Some(trees),
                    places_if_endless: 0,
                });
            }
            seen.extend(next_layer.iter().copied());
            if trees >= seen.len() as u64 {
                break;
            }
            layer = next_layer;
        }
        Ok(LongestPath {
            trees: None,
            places_if_endless: seen.len() as u64,
        })
    }
}

/// How long the forests of a language get.
struct LongestPath {
    /// It is `None` if there is no bound.
    trees: Option<u64>,
    places_if_endless: u64,
}
