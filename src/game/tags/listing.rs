//! What is remembered while Romeo's tags are listed, and the doubts that come up.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::constraints::ConstraintIndex;
use super::doubt::{Doubt, Subject};
use super::prefixes::Prefixes;
use crate::base::ids::OrderedSet;
use crate::schema::datatypes::{Class, Datatype, worst_texts};
use crate::schema::grammar::Term;
use crate::schema::grammar::{AttributeName, ContentId};

/// Where two constraints cannot be compared there are two games. The engines know nothing of it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Stance {
    /// Romeo may write whatever is not ruled out, so `safe` is a proof.
    #[default]
    Pessimistic,
    /// He may write only what there is a sample of, so `unsafe` is.
    Optimistic,
}

#[derive(Clone, Default)]
pub(crate) struct Listing {
    /// Of the target and the validators.
    pub constraints: ConstraintIndex,
    pub prefixes: Prefixes,
    pub stance: Stance,
    /// The doubts that have come up since they were last filed under a term.
    pub(super) unfiled_doubts: Vec<Doubt>,
    /// The doubts about the tags and values of each element of a reply, and about each reply that is a value.
    pub doubts_by_term: FxHashMap<Term, OrderedSet<Doubt>>,
    /// The doubts that came up while a document was played.
    pub doubts_of_play: OrderedSet<Doubt>,
    /// Some tag or value fails a constraint, and a better one was left out for it.
    pub has_only_the_worst: bool,
    /// Some service promises no `xsi:type`, so a tag that has one cannot stand in for others.
    pub may_forbid_types: bool,
    /// By the content of a reply's element, the attributes that XInclude adds to it where Romeo leaves them out.
    pub added_attributes: FxHashMap<ContentId, Vec<(AttributeName, String)>>,
    classes: FxHashMap<(Datatype, Vec<Datatype>), Arc<[Class]>>,
    /// For a datatype and those that judge its texts: the term that Romeo writes them from, and its doubts.
    pub(super) values: FxHashMap<(Datatype, Vec<Datatype>), (Term, Vec<Doubt>)>,
}

impl Listing {
    /// Files the latest doubts under the term whose tags or values were being listed.
    pub fn file_doubts_under(&mut self, term: Term) {
        if !self.unfiled_doubts.is_empty() {
            self.doubts_by_term
                .entry(term)
                .or_default()
                .extend(self.unfiled_doubts.drain(..));
        }
    }

    /// The worst texts of `own` in this game. `subject` says whose value it is.
    pub(super) fn worst_texts(
        &mut self,
        own: &Datatype,
        rivals: &[Datatype],
        subject: &dyn Fn() -> Subject,
    ) -> Arc<[Class]> {
        let key = (own.clone(), rivals.to_vec());
        let classes = self
            .classes
            .entry(key)
            .or_insert_with(|| worst_texts(own, rivals).into())
            .clone();
        for class in classes.iter().filter(|class| class.sample.is_none()) {
            self.unfiled_doubts.push(Doubt::NoSample {
                subject: subject(),
                own: own.without_exceptions().to_string(),
                broken: class
                    .breaks
                    .iter()
                    .map(|&index| rivals[index].to_string())
                    .collect(),
            });
        }
        match self.stance {
            Stance::Pessimistic => classes,
            Stance::Optimistic => classes
                .iter()
                .filter(|class| class.sample.is_some())
                .cloned()
                .collect(),
        }
    }
}
