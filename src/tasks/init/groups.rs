//! Groups a document's includes by what they bring. Each group becomes one service of the draft.

use super::places::{Count, Include, Places, Replies, Stretch};
use crate::base::ids::{OrderedMap, sorted_set};
use crate::xml::xinclude::Node;

pub(super) struct Group {
    /// Indices of includes.
    pub members: Vec<usize>,
    pub replies: Replies,
}

/// The attributes that decide what an include brings.
pub(super) const DECIDING: [&str; 3] = ["parse", "href", "xpointer"];

impl Include {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.element.start.attribute("", name)
    }

    fn has_fallback(&self) -> bool {
        self.element
            .children
            .iter()
            .filter_map(Node::element)
            .any(|child| child.start.is_in_xinclude_namespace())
    }

    pub fn is_text(&self) -> bool {
        self.attribute("parse") == Some("text")
    }

    /// The counts that a later version of its part could have, the widest first.
    pub fn counts(&self) -> &'static [Count] {
        let is_path = self
            .attribute("xpointer")
            .is_some_and(|pointer| pointer.contains("xpointer(") || pointer.contains("xpath1("));
        match (self.has_fallback(), is_path) {
            _ if self.is_text() && !self.has_fallback() => &[Count::Optional],
            (true, _) => &[Count::Any, Count::Many, Count::Optional, Count::One],
            (false, true) => &[Count::Many, Count::One],
            (false, false) => &[Count::One],
        }
    }
}

impl Count {
    pub fn allows(self, count: usize) -> bool {
        (count > 0 || matches!(self, Count::Optional | Count::Any))
            && (count < 2 || matches!(self, Count::Many | Count::Any))
    }
}

impl Places<'_> {
    /// Each group replies just what its members bring today. Includes that `match` cannot tell apart share one.
    pub fn groups(&self) -> Vec<Group> {
        let mut groups: OrderedMap<_, Group> = OrderedMap::default();
        let mut kinds = OrderedMap::default();
        for (index, include) in self.includes.iter().enumerate() {
            let kind = (
                self.places[include.place].path.last(),
                sorted_set(include.brings.clone()),
                include.counts(),
            );
            let kind = kinds
                .entry(DECIDING.map(|name| include.attribute(name)))
                .or_insert(kind)
                .clone();
            let group = groups.entry(kind).or_insert(Group {
                members: Vec::new(),
                replies: Vec::new(),
            });
            let today: Vec<Stretch> = include
                .brings
                .iter()
                .map(|&child| Stretch {
                    children: vec![child],
                    count: Count::One,
                })
                .collect();
            group.members.push(index);
            if !group.replies.contains(&today) {
                group.replies.push(today);
            }
        }
        groups.into_values().collect()
    }

    /// The places at which the group has an include.
    pub fn places_of(&self, group: &Group) -> Vec<usize> {
        sorted_set(
            group
                .members
                .iter()
                .map(|&member| self.includes[member].place)
                .collect(),
        )
    }
}
