//! What is remembered while Romeo's tags are listed, and the doubts that come up.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::constraints::ConstraintIndex;
use crate::datatypes::{Class, Datatype, worst_texts};
use crate::grammar::Term;
use crate::ids::OrderedSet;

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
    pub stance: Stance,
    /// Each says where the two games may differ. Without any, they are the same.
    pub doubts: OrderedSet<String>,
    /// Some tag or value fails a constraint, and a better one was left out for it.
    pub has_only_the_worst: bool,
    /// Some service promises no `xsi:type`, so a tag that has one cannot stand in for others.
    pub may_forbid_types: bool,
    classes: FxHashMap<(Datatype, Vec<Datatype>), Arc<[Class]>>,
    pub(super) values: FxHashMap<(Datatype, Vec<Datatype>), Term>,
}

impl Listing {
    /// The worst texts of `own` in this game. `subject` says whose value it is.
    pub(super) fn worst_texts(
        &mut self,
        own: &Datatype,
        rivals: &[Datatype],
        subject: &dyn Fn() -> String,
    ) -> Arc<[Class]> {
        let key = (own.clone(), rivals.to_vec());
        if let Some(known) = self.classes.get(&key) {
            return known.clone();
        }
        let mut classes = worst_texts(own, rivals);
        for class in classes.iter().filter(|class| class.sample.is_none()) {
            let (subject, own) = (subject(), own.without_exceptions());
            let rivals: Vec<String> = class.breaks.iter().map(|&index| rivals[index].to_string()).collect();
            self.doubts.insert(match rivals.is_empty() {
                true => format!("cannot tell whether {subject} has any value, which is to be {own}"),
                false => format!(
                    "cannot tell whether {subject}, which is {own}, always fits {}",
                    rivals.join(", and ")
                ),
            });
        }
        classes.retain(|class| class.sample.is_some() || self.stance == Stance::Pessimistic);
        self.classes.entry(key).or_insert(classes.into()).clone()
    }
}
