//! A row of slots that spells a forest of a language, with its nodes in document order.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::rows::{Label, MoveGroups, Moves, ReplyId, Slot, Span, Spelling, SubtreeEnd, TreeSet};
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedMap, OrderedSet};
use crate::engines::encode::encoded::Role;
use crate::engines::encode::encoder::Encoder;
use crate::game::automata::Tree;
use crate::game::spec::Depth;
use crate::logic::formula::{Level, Wire};
use crate::schema::grammar::Term;

/// A spelling while its variables are being made.
#[derive(Default)]
struct Draft {
    slots: Vec<Slot>,
    forests: FxHashMap<(Term, Span), Wire>,
    trees: FxHashMap<(TreeSet, Span), Wire>,
}

impl Encoder<'_> {
    pub(super) fn spell_reply(&mut self, language: Term, depth: Depth) -> Result<ReplyId> {
        let mut draft = Draft::default();
        let mut lengths = Vec::new();
        let mut options = Vec::new();
        // Romeo must reply, so a language without short replies gets slots for its shortest.
        for length in 0.. {
            if length > self.slots.nodes && !lengths.is_empty() {
                break;
            }
            self.work += 1;
            self.check()?;
            let is_forest = self.spells_forest(language, (0, length), &mut draft)?;
            if is_forest != Wire::FALSE {
                let has_length = self.reply_variable();
                lengths.push((length, has_length));
                options.push(self.circuit.and([has_length, is_forest]));
            }
        }
        let is_reply = self.circuit.or(options);
        self.checks.push(is_reply);
        self.at_most_one(lengths.iter().map(|length| length.1));
        for slot in &draft.slots {
            self.at_most_one(slot.labels.values().map(|label| label.holds));
            self.at_most_one(slot.ends.values().map(|end| end.holds));
        }
        let forests = draft
            .forests
            .iter()
            .filter(|forest| *forest.1 != Wire::FALSE)
            .map(|forest| forest.0.1);
        self.slots.replies.push(Spelling {
            depth,
            lengths,
            forests: forests.collect(),
            slots: draft.slots,
        });
        Ok(ReplyId::new(self.slots.replies.len() - 1))
    }

    fn spells_forest(
        &mut self,
        language: Term,
        (first, end): Span,
        draft: &mut Draft,
    ) -> Result<Wire> {
        if first == end {
            return Ok(Wire::constant(
                self.arena.rules.nfa.grammar.is_nullable(language),
            ));
        }
        if self.arena.rules.nfa.least_nodes(language) > Some((end - first) as u64)
            || language == Term::EMPTY
        {
            return Ok(Wire::FALSE);
        }
        if let Some(&wire) = draft.forests.get(&(language, (first, end))) {
            return Ok(wire);
        }
        self.arena.budget.descend()?;
        let mut options = Vec::new();
        for &Moves { trees, least, rest } in &*self.grouped_moves(language) {
            self.work += end - first;
            self.check()?;
            for middle in first.saturating_add(least)..=end {
                let spells_rest = self.spells_forest(rest, (middle, end), draft)?;
                if spells_rest != Wire::FALSE {
                    let spells_first = self.spells_tree(trees, language, (first, middle), draft)?;
                    options.push(self.circuit.and([spells_first, spells_rest]));
                }
            }
        }
        Ok(*draft
            .forests
            .entry((language, (first, end)))
            .or_insert(self.circuit.or(options)))
    }

    fn spells_tree(
        &mut self,
        trees: TreeSet,
        place: Term,
        (root, end): Span,
        draft: &mut Draft,
    ) -> Result<Wire> {
        if let Some(&wire) = draft.trees.get(&(trees, (root, end))) {
            return Ok(wire);
        }
        draft
            .slots
            .resize_with(draft.slots.len().max(root + 1), Slot::default);
        let mut options = Vec::new();
        for &tree in &*self.slots.spelling.sets[trees].clone() {
            self.work += 1;
            let content = if let Tree::Element { content, .. } = tree {
                content
            } else {
                Term::EMPTY
            };
            let spells_content = self.spells_forest(content, (root + 1, end), draft)?;
            if spells_content != Wire::FALSE {
                let Slot { labels, ends } = &mut draft.slots[root];
                let label = labels.entry(tree).or_insert_with(|| Label {
                    holds: self.reply_variable(),
                    place,
                });
                options.push(self.circuit.and([label.holds, spells_content]));
                let new_end = || SubtreeEnd {
                    holds: self.reply_variable(),
                    trees: OrderedSet::default(),
                };
                ends.entry(end).or_insert_with(new_end).trees.insert(tree);
            }
        }
        let ends_there = draft.slots[root]
            .ends
            .get(&end)
            .map_or(Wire::FALSE, |end| end.holds);
        let is_one_of_them = self.circuit.or(options);
        Ok(*draft
            .trees
            .entry((trees, (root, end)))
            .or_insert(self.circuit.and([ends_there, is_one_of_them])))
    }

    /// Many content models allow the same trees, and those then share their gates.
    fn grouped_moves(&mut self, language: Term) -> Rc<[Moves]> {
        let MoveGroups { sets, moves } = &mut self.slots.spelling;
        let group = || {
            let mut by_rest: OrderedMap<Term, Vec<Tree>> = OrderedMap::default();
            for next in &*self.arena.rules.nfa.moves(language) {
                by_rest.entry(next.rest).or_default().push(next.tree);
            }
            let mut nodes = |tree: &Tree| match *tree {
                Tree::Text => 1,
                Tree::Element { content, .. } => self
                    .arena
                    .rules
                    .nfa
                    .least_nodes(content)
                    .unwrap_or(0)
                    .saturating_add(1),
            };
            let to_moves = |(rest, trees): (Term, Vec<Tree>)| Moves {
                least: usize::try_from(trees.iter().map(&mut nodes).min().unwrap_or(1))
                    .unwrap_or(usize::MAX),
                trees: sets.intern(trees.into()),
                rest,
            };
            by_rest.into_iter().map(to_moves).collect()
        };
        moves.entry(language).or_insert_with(group).clone()
    }

    fn reply_variable(&mut self) -> Wire {
        self.open_variable(Level::default(), Role::Reply, None)
    }

    /// The sequential encoding (Sinz).
    fn at_most_one(&mut self, wires: impl Iterator<Item = Wire>) {
        let mut any_before = Wire::FALSE;
        for wire in wires {
            self.require([!any_before, !wire]);
            any_before = self.circuit.or([any_before, wire]);
        }
    }
}
