//! What the pessimistic game holds Juliet to, where her moves bear on something that the automaton does not see.
//!
//! IDs, references and keys concern the whole document, so no state can say whether they agree. The pessimistic game
//! therefore allows her only moves that cannot make them disagree. If she wins all the same, the document is safe.
//! If she wins only without the restraints, the verdict is unknown.

use std::collections::BTreeSet;

use crate::schema::grammar::ServiceId;

/// The services that Juliet must call wherever she meets them, and those that she must never call.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Restraints {
    pub must_call: BTreeSet<ServiceId>,
    pub must_not_call: BTreeSet<ServiceId>,
}

impl Restraints {
    /// Adds the restraints of `other`, and says whether any of them is new.
    pub fn add(&mut self, other: &Restraints) -> bool {
        let before = self.services().count();
        self.must_call.extend(&other.must_call);
        self.must_not_call.extend(&other.must_not_call);
        self.services().count() > before
    }

    /// The restrained services. One that is restrained in both ways comes twice.
    pub fn services(&self) -> impl Iterator<Item = ServiceId> {
        self.must_call.iter().chain(&self.must_not_call).copied()
    }
}
