//! Widens what each group of includes brings today to all that its places allow.
//!
//! Each step is a proposal, which is adopted only if the children still fit at every place of the group, whatever
//! the other groups bring.

use super::groups::Group;
use super::places::{Child, Count, Include, Places, Replies, Stretch};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::schema::grammar::{ContentId, Expression, Symbol};
use crate::xml::parser::XINCLUDE_NAMESPACE;

impl Places<'_> {
    /// Widens the counts of all groups first. A new element in one group could otherwise rule out a count in the next.
    pub fn widen(&mut self, groups: &mut [Group]) -> Result<()> {
        for index in 0..groups.len() {
            self.widen_count(index, groups)?;
        }
        for index in 0..groups.len() {
            self.add_elements(index, groups)?;
        }
        Ok(())
    }

    /// Lets a group bring today's elements in any order, as many times as fits.
    fn widen_count(&mut self, index: usize, groups: &mut [Group]) -> Result<()> {
        for proposal in self.wider_counts(&groups[index]) {
            if self.adopt(proposal, index, groups)? {
                break;
            }
        }
        Ok(())
    }

    /// Replies that include what the group brings today, the widest first.
    fn wider_counts(&self, group: &Group) -> Vec<Replies> {
        let members: Vec<&Include> = group
            .members
            .iter()
            .map(|&member| &self.includes[member])
            .collect();
        let mut children: OrderedSet<Child> = members
            .iter()
            .flat_map(|include| &include.brings)
            .copied()
            .collect();
        if members[0].is_text() {
            children.insert(None);
        }
        let mut proposals = Vec::new();
        for &count in members[0].counts() {
            if members
                .iter()
                .all(|include| count.allows(include.brings.len()))
            {
                let children = children.iter().copied().collect();
                proposals.push(vec![vec![Stretch { children, count }]]);
            }
        }
        if members[0].counts() != [Count::One] {
            proposals.push(with_runs_open(&group.replies));
        }
        proposals
    }

    /// Adds each element that the group's first place names and that fits, if the group brings one choice of elements.
    fn add_elements(&mut self, index: usize, groups: &mut [Group]) -> Result<()> {
        let first = &self.includes[groups[index].members[0]];
        let is_one_choice = matches!(&groups[index].replies[..], [only] if only.len() == 1);
        if first.is_text() || !is_one_choice {
            return Ok(());
        }
        for (symbol, contents) in self.declarations_by_name(first.place) {
            if self.may_join(symbol, &groups[index]) {
                let mut wider = groups[index].replies.clone();
                wider[0][0].children.push(Some(symbol));
                self.newcomer = Some((symbol, contents));
                self.adopt(wider, index, groups)?;
            }
        }
        Ok(())
    }

    /// The elements that a place names, each with the contents that it may have there.
    fn declarations_by_name(&mut self, place: usize) -> OrderedMap<Symbol, Vec<ContentId>> {
        let mut declarations: OrderedMap<Symbol, Vec<ContentId>> = OrderedMap::default();
        for (symbol, tree) in self.named_at(place) {
            let grammar = &self.rules.nfa.grammar;
            if let Expression::Element(test, content) = *grammar.expression(tree)
                && grammar.alphabet.matches(test, symbol)
            {
                declarations.entry(symbol).or_default().push(content);
            }
        }
        declarations
    }

    /// Whether an element is new to the group, can stand in a finished book, and has a name in a pattern.
    fn may_join(&mut self, symbol: Symbol, group: &Group) -> bool {
        let alphabet = &self.rules.nfa.grammar.alphabet;
        let name = alphabet.label(symbol).name;
        let mut known = group.replies[0][0].children.iter().flatten();
        let is_new = known.all(|&known| alphabet.label(known).name != name);
        is_new
            && alphabet.text(name.namespace) != XINCLUDE_NAMESPACE
            && self.admits_fixups(symbol, group)
            && self.reference(symbol, group).is_some()
    }

    /// Whether the element may have the attributes that assembling adds to what the group's includes bring.
    fn admits_fixups(&mut self, symbol: Symbol, group: &Group) -> bool {
        let label = *self.rules.nfa.grammar.alphabet.label(symbol);
        let constraints = self.rules.constraints(&label);
        group.members.iter().all(|&member| {
            let fixups = self.includes[member].element.start.fixups();
            let mut added = fixups.attributes();
            added.all(|(local, value)| constraints.admit_xml_attribute(local, value))
        })
    }

    /// Gives a group these replies if they fit at all its places, and says whether they do.
    fn adopt(&mut self, replies: Replies, index: usize, groups: &mut [Group]) -> Result<bool> {
        let mut of_includes: Vec<&Replies> = vec![&replies; self.includes.len()];
        for other in groups[..index].iter().chain(&groups[index + 1..]) {
            for &member in &other.members {
                of_includes[member] = &other.replies;
            }
        }
        for place in self.places_of(&groups[index]) {
            if !self.fits(place, &|include| of_includes[include])? {
                return Ok(false);
            }
        }
        groups[index].replies = replies;
        Ok(true)
    }
}

/// The same replies, in which each run of one element may have any length.
fn with_runs_open(replies: &Replies) -> Replies {
    let opened = |run: &[Stretch]| Stretch {
        count: if run.len() > 1 {
            Count::Many
        } else {
            Count::One
        },
        ..run[0].clone()
    };
    let sequences = replies
        .iter()
        .map(|sequence| sequence.chunk_by(PartialEq::eq).map(opened).collect());
    sequences.collect::<OrderedSet<_>>().into_iter().collect()
}
