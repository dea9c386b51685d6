//! What is noted of each term as it is made, so that nobody has to walk through it.

use super::labels::{Atom, Label};
use crate::base::ids::Id;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Traits {
    /// Whether the language holds the empty forest.
    pub is_nullable: bool,
    /// Whether text can stand among its trees.
    pub has_text: bool,
    /// Whether it is a value, or has one among its alternatives.
    pub has_value: bool,
    /// Whether it holds an interleave, outside the contents of its elements.
    pub has_interleave: bool,
    /// Whether it holds a repetition that counts beyond one, outside the contents of its elements.
    pub has_count: bool,
    /// Whether it holds text in any other way than "any number of times", so that adjacent texts must be told apart.
    pub counts_text: bool,
    /// Whether it is an element, text, or a choice of those.
    pub is_single_tree: bool,
    /// How many parts that can be left out a sequence starts with, up to 255.
    pub optional_run: u8,
    /// The names that its trees require lie between these atoms. A wildcard covers all.
    least_name: u32,
    most_name: u32,
}

impl Traits {
    pub fn without_trees(is_nullable: bool) -> Traits {
        Traits {
            is_nullable,
            has_text: false,
            has_value: false,
            has_interleave: false,
            has_count: false,
            counts_text: false,
            is_single_tree: false,
            optional_run: 0,
            least_name: u32::MAX,
            most_name: 0,
        }
    }

    pub fn of_element(name: Option<Atom>) -> Traits {
        let (least_name, most_name) = name.map_or((0, u32::MAX), |name| {
            (name.index() as u32, name.index() as u32)
        });
        Traits {
            least_name,
            most_name,
            is_single_tree: true,
            ..Traits::without_trees(false)
        }
    }

    /// The trees of both.
    pub fn with(self, other: Traits) -> Traits {
        Traits {
            has_text: self.has_text || other.has_text,
            has_value: self.has_value || other.has_value,
            has_interleave: self.has_interleave || other.has_interleave,
            has_count: self.has_count || other.has_count,
            counts_text: self.counts_text || other.counts_text,
            least_name: self.least_name.min(other.least_name),
            most_name: self.most_name.max(other.most_name),
            ..self
        }
    }

    /// May be true of a term that has no such tree, but never false of one that has.
    #[inline]
    pub fn may_have(self, label: &Label) -> bool {
        [label.name.local, label.spelled]
            .iter()
            .any(|name| (self.least_name..=self.most_name).contains(&(name.index() as u32)))
    }

    pub fn least_name(self) -> u32 {
        self.least_name
    }
}
