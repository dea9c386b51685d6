//! What is noticed while a document is read, and bears on its game as a whole.

use super::collapsed::Collapsed;
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::base::sorting::sorted_ids;
use crate::game::rules::Rules;
use crate::schema::grammar::ServiceId;

/// What is noticed while a document is read.
#[derive(Default)]
pub(super) struct Seen {
    called: OrderedSet<ServiceId>,
    /// Some element has `xml:lang`.
    pub has_language: bool,
}

impl Seen {
    #[inline]
    pub fn note_call(&mut self, service: Option<ServiceId>) {
        self.called.extend(service);
    }

    /// Gives a document that has been read its called services.
    pub fn complete(self, document: &mut Collapsed, rules: &mut Rules) -> Result<()> {
        document.called = sorted_ids(self.called.into_iter().collect());
        rules.mind_unforeseen_fixups(&document.called, self.has_language);
        rules.require_samples(&document.called)
    }
}
