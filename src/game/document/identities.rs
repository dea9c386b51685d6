//! Follows a document's IDs and keys, outside its call nodes.

use std::sync::Arc;

use super::candidates::Candidates;
use super::supplies::Supplies;
use super::typing::{Typing, note_names};
use crate::base::error::Position;
use crate::base::ids::OrderedMap;
use crate::game::rules::Rules;
use crate::game::tags::Constraints;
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
    /// The open elements from the outermost call node on.
    in_call_node: usize,
    supplies: Supplies,
    /// Found since they were last taken.
    pub clashes: Vec<Clash>,
    /// Something depends on what the calls do.
    pub is_open: bool,
}

/// What the labelling has found out about a start tag.
pub(super) struct StartTag<'a> {
    pub symbol: Symbol,
    pub is_call_node: bool,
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
            in_call_node: 0,
            supplies: Supplies::default(),
            clashes: Vec::new(),
            is_open: false,
        }
    }

    /// Says whether the element's text is needed.
    #[inline(always)]
    pub fn open(&mut self, tag: StartTag<'_>, reader: &Reader<'_>, rules: &mut Rules) -> bool {
        let is_idle =
            self.in_call_node == 0 && self.typings.is_empty() && self.candidates.is_none();
        if is_idle && !tag.is_call_node && tag.constraints.identifying.is_empty() {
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
            is_call_node,
            at,
            constraints,
            gives_names,
        } = tag;
        if is_call_node && self.in_call_node == 0 {
            self.holding_calls = self.depth;
            for typing in &mut self.typings {
                typing.pass_call_node();
            }
            if let Some(candidates) = &mut self.candidates {
                candidates.pass_call_node(&mut rules.nfa);
            }
        }
        if is_call_node || self.in_call_node > 0 {
            self.in_call_node += 1;
            self.supplies.add(symbol, rules);
            self.is_open |= !constraints.identifying.is_empty();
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
        wants_text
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
        if self.in_call_node > 0 {
            self.in_call_node -= 1;
            return;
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
            self.leave_lacks_to_calls(rules);
            self.holding_calls -= 1;
        }
        self.depth -= 1;
    }

    /// Takes back the clashes that the calls could mend. The verdict then assumes that they do.
    fn leave_lacks_to_calls(&mut self, rules: &mut Rules) {
        let is_incomplete = self.typings.iter().any(|typing| typing.is_incomplete);
        let found = self.clashes.len();
        self.clashes.retain(|clash| {
            !clash
                .lack
                .as_ref()
                .is_some_and(|lack| is_incomplete || self.supplies.may_bring(lack, rules))
        });
        self.is_open |= self.clashes.len() < found;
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
