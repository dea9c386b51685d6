//! What a safe verdict takes on trust. Only what the document's own calls can lead to counts.

use super::collapsed::Collapsed;
use super::problem::shortened;
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::base::sorting::sorted_ids;
use crate::game::automata::Nfa;
use crate::game::rules::{Assumed, Rules};
use crate::game::tags::may_be_blank;
use crate::schema::grammar::{
    ContentId, Description, Expression, Label, Notation, ServiceId, Symbol, Term,
};
use crate::xml::parser::{Tag, XML_NAMESPACE};
use crate::xml::xinclude::Fixups;

const ATTRIBUTES: &str = "an element of a pattern that names no attribute has attributes that fit";
const TEXT: &str = "a pattern's #text is a value that fits";
const IDENTITY: &str =
    "the IDs, references and keys in call nodes and replies agree with the rest of the document";

const BLANKS: &str =
    "a reply has no white space or comment where its schema ignores that and the target does not";

/// What is noticed while a document is read.
#[derive(Default)]
pub(super) struct Seen {
    pub assumed: Assumed,
    called: OrderedSet<ServiceId>,
    has_call_in_value: bool,
    /// For each service that is XInclude, what assembling may add to its replies.
    fixups: OrderedMap<ServiceId, Fixups>,
}

impl Seen {
    #[inline]
    pub fn note_call(&mut self, service: Option<ServiceId>, is_parent_typed: bool) {
        if let Some(service) = service {
            self.called.insert(service);
            self.has_call_in_value |= is_parent_typed;
        }
    }

    /// Notes a call node of a service that is XInclude.
    pub fn note_include(&mut self, service: ServiceId, tag: &Tag) {
        let href = tag.attribute("", "href").unwrap_or_default();
        let own = Fixups::of(
            href,
            tag.attribute(XML_NAMESPACE, "base"),
            tag.has_met_attribute("xml:lang"),
        );
        let known = self.fixups.entry(service).or_default();
        *known = known.with(own);
    }

    /// Gives a document that has been read its called services and its assumptions.
    pub fn complete(self, document: &mut Collapsed, rules: &mut Rules) -> Result<()> {
        document.called = sorted_ids(self.called.iter().copied().collect());
        rules.require_samples(&document.called)?;
        let about_fixups = self.about_fixups(rules);
        document.assumptions = self.assumptions(document.called.clone(), rules);
        document.assumptions.extend(about_fixups);
        Ok(())
    }

    /// A sentence for each attribute that assembling would add to an element which must not have it.
    fn about_fixups(&self, rules: &mut Rules) -> Vec<String> {
        let mut lacking: OrderedMap<&str, OrderedSet<String>> = OrderedMap::default();
        for (&service, fixups) in &self.fixups {
            let trees = rules.nfa.grammar.trees(rules.service(service).replies);
            let symbols: OrderedSet<Symbol> = trees
                .into_iter()
                .flat_map(|tree| rules.written_symbols(tree))
                .collect();
            for attribute in fixups.names() {
                for &symbol in &symbols {
                    let label = *rules.nfa.grammar.alphabet.label(symbol);
                    if label.piece.is_none()
                        && !rules.constraints(&label).admit_xml_attribute(attribute)
                    {
                        lacking
                            .entry(attribute)
                            .or_default()
                            .insert(format!("<{}>", rules.nfa.grammar.alphabet.spelling(symbol)));
                    }
                }
            }
        }
        let sentence = |(attribute, elements): (&str, OrderedSet<String>)| {
            let elements = shortened(&Vec::from_iter(elements)).join(", ");
            format!(
                "assembling adds xml:{attribute} to no element on which the target forbids it: {elements}"
            )
        };
        lacking.into_iter().map(sentence).collect()
    }

    fn assumptions(self, called: Vec<ServiceId>, rules: &mut Rules) -> Vec<String> {
        if called.is_empty() || !rules.nfa.grammar.checks_values {
            return worded(self.assumed, Assumed::default());
        }
        let mut replies = rules
            .memos
            .assumed
            .get(&called)
            .copied()
            .unwrap_or_else(|| of_replies(&called, rules));
        rules.memos.assumed.insert(called, replies);
        replies.text |= replies.outer_text && self.has_call_in_value;
        replies.identity |= !rules.target.with_typed_identity.is_empty();
        worded(self.assumed, replies)
    }
}

fn worded(own: Assumed, replies: Assumed) -> Vec<String> {
    let all = [
        (own.attributes || replies.attributes, ATTRIBUTES),
        (own.text || replies.text, TEXT),
        (own.identity || replies.identity, IDENTITY),
        (replies.blanks, BLANKS),
    ];
    all.into_iter()
        .filter(|&(is_made, _)| is_made)
        .map(|(_, sentence)| sentence.to_owned())
        .collect()
}

fn of_replies(called: &[ServiceId], rules: &mut Rules) -> Assumed {
    let mut assumed = Assumed::default();
    let mut has_call_in_value = false;
    let mut services: OrderedSet<ServiceId> = called.iter().copied().collect();
    let mut terms: OrderedSet<Term> = OrderedSet::default();
    let mut started = 0;
    let mut done = 0;
    loop {
        for &service in &services[started..] {
            let replies = rules.service(service).replies;
            let is_listed = matches!(
                rules.nfa.grammar.expression(replies),
                Expression::Span { .. }
            );
            assumed.outer_text |= is_listed || rules.nfa.grammar.traits(replies).has_text;
            terms.insert(replies);
        }
        started = services.len();
        let Some(&term) = terms.get_index(done) else {
            break;
        };
        done += 1;
        terms.extend(rules.nfa.written_parts(term));
        let (tags, description) = match *rules.nfa.grammar.expression(term) {
            Expression::Element(_, content) => (
                rules
                    .nfa
                    .tags(term)
                    .iter()
                    .map(|tag| (tag.symbol, tag.content))
                    .collect(),
                rules.nfa.grammar.description(content).cloned(),
            ),
            Expression::Span { nwa, .. } => {
                let symbols = rules
                    .nfa
                    .grammar
                    .nwa(nwa)
                    .tests()
                    .flat_map(|test| rules.nfa.listed_symbols(test));
                (
                    symbols
                        .map(|&symbol| (symbol, Term::TEXT))
                        .collect::<Vec<_>>(),
                    None,
                )
            }
            _ => continue,
        };
        let leaves_attributes_open = description
            .as_deref()
            .is_none_or(|found| matches!(found, Description::Values(_)));
        let is_from_dtd = matches!(description.as_deref(), Some(Description::Dtd(..)));
        for (symbol, content) in tags {
            services.extend(rules.called_by(symbol));
            let label = *rules.nfa.grammar.alphabet.label(symbol);
            if let Expression::Element(_, own) = *rules.nfa.grammar.expression(term)
                && !assumed.blanks
            {
                assumed.blanks = may_break_by_blanks(&label, own, content, rules);
            }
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

/// Whether an element of a reply could break the target by white space that the game leaves out. It has the
/// declaration `own`, and Romeo writes its content from `written`.
///
/// The game has white space as an element's whole value. It lacks white space in an element that the target
/// wants empty, and around call nodes whose replies make up a value.
fn may_break_by_blanks(label: &Label, own: ContentId, written: Term, rules: &mut Rules) -> bool {
    let Nfa {
        grammar, listing, ..
    } = &mut rules.nfa;
    let is_from_schema = match grammar.description(own).map(|description| &**description) {
        Some(Description::Dtd(..) | Description::ByType(_)) => true,
        Some(Description::Shape(_, notation)) => *notation != Notation::Pattern,
        _ => false,
    };
    if !is_from_schema {
        return false;
    }
    let declared: Vec<ContentId> = listing.constraints.contents_with_nil(label, grammar);
    if declared.contains(&own) {
        return false;
    }
    let is_void = |content: &ContentId| {
        matches!(
            grammar.expression(grammar.content(*content)),
            Expression::Void { .. }
        )
    };
    let wants_nothing = declared.iter().any(is_void);
    let may_hold_calls = rules.nfa.may_hold_calls(written);
    if wants_nothing {
        let structure = rules.nfa.grammar.content(own);
        return may_hold_calls || may_be_blank(structure, &mut rules.nfa.grammar);
    }
    may_hold_calls
        && rules.nfa.listing.constraints.has_values
        && rules
            .constraints(label)
            .values
            .iter()
            .any(|datatype| !datatype.ignores_outer_space())
}
