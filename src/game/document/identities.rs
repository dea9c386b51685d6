//! Follows a document's IDs and keys. Those that may go with a call are left to `call_nodes.rs`.

use std::sync::Arc;

use super::call_nodes::{CallNodes, Fate};
use super::candidates::Candidates;
use super::typing::{Typing, note_names};
use crate::base::error::Position;
use crate::base::ids::OrderedMap;
use crate::game::rules::Rules;
use crate::game::tags::Constraints;
use crate::game::tags::Doubt;
use crate::schema::grammar::AttributeName;
use crate::schema::grammar::ServiceId;
use crate::schema::grammar::{AttributeNames, AttributeUse, ContentId, Grammar, Notation, Symbol};
use crate::schema::identity::{Clash, Ids, Spot};
use crate::xml::parser::{Given, Reader};

/// If an element has more IDs and references than this, its attributes are indexed before they are looked up.
const MOST_SEARCHES: usize = 32;

pub(super) struct Identities {
    /// Those of DTDs, RELAX NG and patterns.
    ids: Ids,
    typings: Vec<Typing>,
    /// `None` where an attribute's name alone says whether it is an ID.
    candidates: Option<Candidates>,
    /// The open elements, and how many of the outermost ones hold a call node so far.
    depth: usize,
    holding_calls: usize,
    call_nodes: CallNodes,
    /// An ID or a key's value may have gone unnoticed, since a call has a part in it.
    is_incomplete: bool,
    /// Found since they were last taken.
    pub clashes: Vec<Clash>,
}

/// What the labelling has found out about a start tag.
pub(super) struct StartTag<'a> {
    pub symbol: Symbol,
    pub parent: Option<Symbol>,
    /// The service that it calls, if calls are still to be made.
    pub called: Option<ServiceId>,
    pub at: Spot,
    pub constraints: &'a Constraints,
    /// If this is false, only a default can be an ID or a reference.
    pub gives_names: bool,
}

impl Identities {
    pub fn new(rules: &Rules) -> Identities {
        let start = Spot {
            element: 0,
            position: Position::START,
        };
        let typings = rules
            .target
            .with_typed_identity
            .iter()
            .map(|&target| Typing::new(target, start))
            .collect();
        let is_by_name = rules.target.is_xml_schema
            || rules
                .target
                .schema
                .as_ref()
                .is_some_and(|schema| schema.is_dtd);
        let may_depend_on_place = !is_by_name || rules.named_targets().len() > 1;
        Identities {
            ids: Ids::default(),
            typings,
            candidates: may_depend_on_place.then(|| Candidates::new(rules.named_targets())),
            depth: 0,
            holding_calls: 0,
            call_nodes: CallNodes::default(),
            is_incomplete: false,
            clashes: Vec::new(),
        }
    }

    /// Says whether the element's text is needed.
    #[inline(always)]
    pub fn open(&mut self, tag: StartTag<'_>, reader: &Reader<'_>, rules: &mut Rules) -> bool {
        let is_idle =
            !self.call_nodes.is_inside() && self.typings.is_empty() && self.candidates.is_none();
        if is_idle && tag.called.is_none() && tag.constraints.identifying.is_empty() {
            self.depth += 1;
            return false;
        }
        self.open_with_names(tag, reader, rules)
    }

    fn open_with_names(
        &mut self,
        tag: StartTag<'_>,
        reader: &Reader<'_>,
        rules: &mut Rules,
    ) -> bool {
        let StartTag {
            symbol,
            parent,
            called,
            at,
            constraints,
            gives_names,
        } = tag;
        let call = called.map(|service| {
            (
                service,
                self.call_nodes.fate_of(symbol, parent, service, rules),
            )
        });
        let call = call.filter(|&(_, fate)| fate != Fate::Uncalled);
        if let Some((service, _)) = call
            && !self.call_nodes.is_inside()
        {
            self.pass_call_node(service, at, rules);
        }
        self.call_nodes.open(call, at);
        if self.call_nodes.is_inside() {
            self.call_nodes
                .note_names(symbol, at, constraints, reader, rules);
            return false;
        }
        self.depth += 1;
        let mut at_this_place = None;
        if let Some(candidates) = &mut self.candidates {
            candidates.open(symbol, &mut rules.nfa);
            if constraints.ids_depend_on_place && gives_names {
                at_this_place = identifying_uses(
                    &candidates.of_innermost(&mut rules.nfa),
                    symbol,
                    &mut rules.nfa.grammar,
                );
            }
        }
        let identifying = at_this_place.as_ref().unwrap_or(&constraints.identifying);
        let is_long = identifying.len() > MOST_SEARCHES;
        let by_spelling: Option<OrderedMap<&str, Given<'_>>> = is_long.then(|| {
            reader
                .tag()
                .given()
                .map(|given| (given.spelled, given))
                .collect()
        });
        for used in identifying
            .iter()
            .filter(|used| gives_names || used.default.is_some())
        {
            let given = match (&used.names, &by_spelling) {
                (AttributeNames::Spelled(_, spelled), Some(index)) => {
                    index.get(&**spelled).copied()
                }
                (AttributeNames::Spelled(_, spelled), None) => reader
                    .tag()
                    .given()
                    .find(|given| **spelled == *given.spelled),
                (names, _) => reader
                    .tag()
                    .given()
                    .find(|given| names.admits(given.namespace, given.local)),
            };
            if let Some(value) = given
                .map(|given| given.value)
                .or(used.default.as_ref().map(|default| &*default.text))
            {
                note_names(
                    &mut self.ids,
                    &used.datatype,
                    value,
                    reader,
                    at,
                    &mut self.clashes,
                );
            }
        }
        let mut wants_text = false;
        for typing in &mut self.typings {
            wants_text |= typing.open(symbol, at, reader, &mut rules.nfa, &mut self.clashes);
        }
        if self.holding_calls > 0 && self.typings.iter().any(Typing::is_ambiguous) {
            let label = *rules.nfa.grammar.alphabet.label(symbol);
            let is_given = |name: &AttributeName| {
                reader
                    .tag()
                    .attribute(&name.namespace, &name.local)
                    .is_some()
            };
            if rules.bears_on_identity(&label, &is_given) {
                self.is_incomplete = true;
                let element = reader.tag().spelled_name().to_owned();
                self.doubt(Doubt::NamesAfterCall { element }, at, rules);
            }
        }
        wants_text
    }

    /// Notes that a reply may stand here, so that the place in the innermost element is no longer known.
    fn pass_call_node(&mut self, service: ServiceId, at: Spot, rules: &mut Rules) {
        self.holding_calls = self.depth;
        if let Some(candidates) = &mut self.candidates {
            candidates.pass_call_node(&mut rules.nfa);
        }
        let mut is_in_name = false;
        for typing in &mut self.typings {
            is_in_name |= typing.pass_call_node();
        }
        self.is_incomplete |= is_in_name;
        if is_in_name && !rules.service(service).ids_fit {
            let service = rules.service(service).name.clone();
            self.doubt(Doubt::NamesInReplies { service }, at, rules);
        }
    }

    /// Notes a doubt that no restraint can settle. The pessimistic game takes it for a clash.
    fn doubt(&mut self, doubt: Doubt, at: Spot, rules: &mut Rules) {
        rules.nfa.listing.doubts_of_play.insert(doubt);
        if rules.is_wary {
            rules.nfa.grammar.outdates_format_3 = true;
            self.clashes.push(Clash {
                at,
                problem: "an ID or a key may clash".to_owned(),
                expected: "one that is known to fit".to_owned(),
                lack: None,
                earlier: None,
            });
        }
    }

    /// `text` is `None` if the element has children.
    #[inline]
    pub fn close(
        &mut self,
        text: Option<&str>,
        at: Spot,
        constraints: &Constraints,
        reader: &Reader<'_>,
        rules: &mut Rules,
    ) {
        if self.call_nodes.is_inside() {
            self.call_nodes.close();
            if self.depth == 0 && !self.call_nodes.is_inside() {
                self.call_nodes.settle_names(&mut [], rules);
            }
            return;
        }
        if self.depth == 1 {
            let typed = self.typings.iter_mut().map(|typing| &mut typing.ids);
            let mut tables = Vec::from_iter(typed.chain([&mut self.ids]));
            self.call_nodes.settle_names(&mut tables, rules);
        }
        // In an XML Schema that has no IDs of its own, `xsi:type` can still make one.
        if self.typings.is_empty()
            && constraints.types_ids
            && let Some(text) = text
            && let [only] = &constraints.values[..]
        {
            note_names(&mut self.ids, only, text, reader, at, &mut self.clashes);
        }
        for typing in self.typings.iter_mut() {
            typing.close(text, reader, &mut self.clashes);
        }
        if let Some(candidates) = &mut self.candidates {
            candidates.close();
        }
        if self.depth == 1 {
            self.ids.finish(&mut self.clashes);
        }
        if self.holding_calls == self.depth {
            self.leave_lacks_to_calls(at, rules);
            self.holding_calls -= 1;
        }
        self.depth -= 1;
    }

    /// Takes back the clashes that the calls inside the element `scope` mend in this game.
    fn leave_lacks_to_calls(&mut self, scope: Spot, rules: &mut Rules) {
        self.clashes.retain(|clash| {
            let is_mended = |lack| self.is_incomplete || self.call_nodes.mend(lack, scope, rules);
            !clash.lack.as_ref().is_some_and(is_mended)
        });
    }
}

/// The attributes that any of these declarations takes for IDs or references, as far as the tag fits it. `None`
/// if it fits none, which is a fault of its own.
fn identifying_uses(
    contents: &[ContentId],
    symbol: Symbol,
    grammar: &mut Grammar,
) -> Option<Vec<Arc<AttributeUse>>> {
    let label = *grammar.alphabet.label(symbol);
    let mut by_name = OrderedMap::default();
    let mut fits_any = false;
    for &content in contents {
        for case in &grammar.cases(content, label.xsi_type).list {
            let Some(rule) = &case.rule else {
                fits_any = true;
                continue;
            };
            if rule.notation == Notation::XmlSchema
                || grammar.alphabet.fails(&label, rule.fingerprint)
            {
                continue;
            }
            fits_any = true;
            for used in rule.uses().filter(|used| used.datatype.has_roles) {
                by_name.extend(used.names.only().map(|name| (name.clone(), used.clone())));
            }
        }
    }
    fits_any.then(|| by_name.into_values().collect())
}
