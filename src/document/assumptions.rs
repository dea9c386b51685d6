//! What a safe verdict takes on trust. Only what the document's own calls can lead to counts.

use super::collapsed::Collapsed;
use crate::error::Result;
use crate::grammar::{Description, Expression, ServiceId, Term};
use crate::ids::{OrderedSet, sorted_set};
use crate::rules::{Assumed, Rules};

const ATTRIBUTES: &str = "an element of a pattern that names no attribute has attributes that fit";
const TEXT: &str = "a pattern's #text is a value that fits";
const IDENTITY: &str =
    "the IDs, references and keys in call nodes and replies agree with the rest of the document";

/// What is noticed while a document is read.
#[derive(Default)]
pub(super) struct Seen {
    pub assumed: Assumed,
    called: OrderedSet<ServiceId>,
    has_call_in_value: bool,
}

impl Seen {
    #[inline]
    pub fn note_call(&mut self, service: Option<ServiceId>, is_parent_typed: bool) {
        if let Some(service) = service {
            self.called.insert(service);
            self.has_call_in_value |= is_parent_typed;
        }
    }

    /// Gives a document that has been read its called services and its assumptions.
    pub fn complete(self, document: &mut Collapsed, rules: &mut Rules) -> Result<()> {
        document.called = sorted_set(self.called.iter().copied().collect());
        rules.require_samples(&document.called)?;
        document.assumptions = self.assumptions(document.called.clone(), rules);
        Ok(())
    }

    fn assumptions(self, called: Vec<ServiceId>, rules: &mut Rules) -> Vec<String> {
        if called.is_empty() || !rules.nfa.grammar.checks_values {
            return worded(self.assumed, Assumed::default());
        }
        let mut replies = rules.assumed.get(&called).copied().unwrap_or_else(|| of_replies(&called, rules));
        rules.assumed.insert(called, replies);
        replies.text |= replies.outer_text && self.has_call_in_value;
        replies.identity |= !rules.typed_targets.is_empty();
        worded(self.assumed, replies)
    }
}

fn worded(own: Assumed, replies: Assumed) -> Vec<String> {
    let all = [
        (own.attributes || replies.attributes, ATTRIBUTES),
        (own.text || replies.text, TEXT),
        (own.identity || replies.identity, IDENTITY),
    ];
    all.into_iter().filter(|assumption| assumption.0).map(|assumption| assumption.1.to_owned()).collect()
}

fn of_replies(called: &[ServiceId], rules: &mut Rules) -> Assumed {
    let (mut assumed, mut has_call_in_value) = (Assumed::default(), false);
    let mut services: OrderedSet<ServiceId> = called.iter().copied().collect();
    let (mut terms, mut started, mut done): (OrderedSet<Term>, _, _) = (OrderedSet::default(), 0, 0);
    loop {
        for &service in &services[started..] {
            let replies = rules.service(service).replies;
            let is_listed = matches!(rules.nfa.grammar.expression(replies), Expression::Span { .. });
            assumed.outer_text |= is_listed || rules.nfa.grammar.traits(replies).has_text;
            terms.insert(replies);
        }
        started = services.len();
        let Some(&term) = terms.get_index(done) else { break };
        done += 1;
        terms.extend(rules.nfa.written_parts(term));
        let (tags, description) = match *rules.nfa.grammar.expression(term) {
            Expression::Element(_, content) => (
                rules.nfa.tags(term).iter().map(|tag| (tag.symbol, tag.content)).collect(),
                rules.nfa.grammar.description(content).cloned(),
            ),
            Expression::Span { nwa, .. } => {
                let symbols =
                    rules.nfa.grammar.nwa(nwa).tests().flat_map(|test| rules.nfa.listed_symbols(test));
                (symbols.map(|&symbol| (symbol, Term::TEXT)).collect::<Vec<_>>(), None)
            }
            _ => continue,
        };
        let leaves_attributes_open =
            description.as_deref().is_none_or(|found| matches!(found, Description::Values(_)));
        let is_from_dtd = matches!(description.as_deref(), Some(Description::Dtd(..)));
        for (symbol, content) in tags {
            services.extend(rules.called_by(symbol));
            let label = *rules.nfa.grammar.alphabet.label(symbol);
            // A DTD's rules are costly to build, and all that they could still show is known by now.
            if label.piece.is_some()
                || (is_from_dtd && assumed.identity && !rules.nfa.listing.constraints.has_values)
            {
                continue;
            }
            let constraints = rules.constraints(&label);
            assumed.attributes |= leaves_attributes_open && !constraints.rules.is_empty();
            assumed.identity |= !constraints.identifying.is_empty();
            if !constraints.values.is_empty() {
                assumed.text |= rules.nfa.grammar.traits(content).has_text;
                has_call_in_value |= rules.nfa.may_hold_calls(content);
            }
        }
    }
    assumed.text |= assumed.outer_text && has_call_in_value;
    assumed
}
