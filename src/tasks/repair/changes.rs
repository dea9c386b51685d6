//! A narrowed promise: the old one with some cuts.

use crate::base::error::Location;
use crate::game::spec::file::Language;
use crate::game::spec::proviso::{Demand, Proviso};

/// One way to give up replies.
#[derive(Clone, PartialEq)]
pub(super) enum Cut {
    Proviso(Proviso),
    /// The alternative with this index goes from a pattern that is a choice.
    Alternative(usize),
    /// Only the replies of this pattern stay.
    Only(String),
    /// Only the replies of this pattern stay, which names the target schema's own declarations.
    Valid(String),
}

/// A cut with the declaration that it concerns, if that stands in a schema.
#[derive(Clone, PartialEq)]
pub(super) struct PlacedCut {
    pub cut: Cut,
    pub site: Option<Location>,
}

/// One alternative of a promise that is a pattern.
#[derive(Clone)]
pub(super) struct Alternative {
    pub text: String,
    /// It allows just one reply.
    pub is_single: bool,
}

#[derive(Clone)]
pub(super) struct Narrowing {
    pub service: String,
    pub old: Language,
    /// There are none unless the old promise is a pattern, and that is a choice.
    pub alternatives: Vec<Alternative>,
    pub cuts: Vec<PlacedCut>,
}

impl PlacedCut {
    /// A cut that concerns the promise as a whole.
    pub fn unplaced(cut: Cut) -> PlacedCut {
        PlacedCut { cut, site: None }
    }

    /// The same cut for a part that is selected in the elements at the path `wrapper`. That is empty at the top of a reply.
    pub fn within(mut self, wrapper: &str) -> PlacedCut {
        if let Cut::Proviso(Proviso { path, .. }) = &mut self.cut
            && !wrapper.is_empty()
            && path.as_ref().is_none_or(|path| path.starts_with('/'))
        {
            *path = Some(format!("{wrapper}{}", path.take().unwrap_or_default()));
        }
        self
    }

    /// A demand on the top of every reply.
    pub fn at_top(demand: Demand) -> PlacedCut {
        PlacedCut::unplaced(Cut::Proviso(Proviso { path: None, demand }))
    }
}

impl Narrowing {
    /// The new promise. It is the old one, or fewer of its alternatives, with further entries, and so it is a part of that.
    pub fn promise(&self) -> Language {
        self.with_cuts(&self.cuts)
    }

    /// The old promise with these cuts.
    pub fn with_cuts(&self, cuts: &[PlacedCut]) -> Language {
        let is_kept = |&index: &usize| {
            cuts.iter()
                .all(|placed| placed.cut != Cut::Alternative(index))
        };
        let kept = Vec::from_iter(
            (0..self.alternatives.len())
                .filter(is_kept)
                .map(|index| &*self.alternatives[index].text),
        );
        let mut entries = match &self.old {
            _ if kept.len() < self.alternatives.len() => vec![Language::Pattern(kept.join(" | "))],
            _ if cuts.is_empty() => return self.old.clone(),
            Language::LeftOut => vec![Language::Contract(true)],
            Language::All(entries) => entries.clone(),
            old => vec![old.clone()],
        };
        for placed in cuts {
            match &placed.cut {
                Cut::Proviso(proviso) => entries.push(Language::Proviso(proviso.clone())),
                Cut::Only(pattern) | Cut::Valid(pattern) => {
                    entries.push(Language::Pattern(pattern.clone()))
                }
                Cut::Alternative(_) => {}
            }
        }
        match entries.len() {
            1 => entries.swap_remove(0),
            _ => Language::All(entries),
        }
    }
}
