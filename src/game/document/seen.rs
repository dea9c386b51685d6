//! What is noticed while a document is read, and bears on its game as a whole.

use super::collapsed::Collapsed;
use crate::base::error::{Error, Result};
use crate::base::ids::{OrderedSet, sorted_set};
use crate::game::rules::Rules;
use crate::schema::grammar::{ServiceId, Term};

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
        document.called = sorted_set(self.called.into_iter().collect());
        rules.mind_unforeseen_fixups(&document.called, self.has_language);
        if let Some(gap) = rules
            .met_gap
            .clone()
            .or_else(|| gap_in_replies(&document.called, rules))
        {
            return Err(gap);
        }
        rules.require_samples(&document.called)
    }
}

/// The refusal of a verdict, if a reply can have an element by a name that a gap of the target hides.
fn gap_in_replies(called: &[ServiceId], rules: &mut Rules) -> Option<Error> {
    if rules.target.gaps.is_empty() {
        return None;
    }
    let services = rules.services_reached(called);
    let replies = services
        .iter()
        .map(|&service| rules.service(service).replies);
    let is_named = |term: &Term| rules.nfa.grammar.element_name(*term).is_some();
    let named = rules
        .nfa
        .written_closure(replies)
        .into_iter()
        .filter(is_named);
    let alphabet = &rules.nfa.grammar.alphabet;
    named
        .flat_map(|term| rules.written_symbols(term))
        .find_map(|symbol| {
            let label = alphabet.label(symbol);
            let [namespace, local] =
                [label.name.namespace, label.name.local].map(|atom| alphabet.text(atom));
            let gap = rules
                .target
                .gaps
                .iter()
                .find(|gap| label.service.is_none() && gap.hides_element(namespace, local))?;
            Some(gap.error(&format!("a reply's <{}>", alphabet.spelling(symbol))))
        })
}
