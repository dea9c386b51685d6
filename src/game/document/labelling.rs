//! Finds the label of a start tag: the service that it calls, and the attribute rules that it fails.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::known_slots::KnownSlots;
use crate::base::error::{Error, Result};
use crate::base::ids::{Id, IdVec, id_type};
use crate::base::limits::Budget;
use crate::game::rules::Rules;
use crate::game::tags::Constraints;
use crate::schema::datatypes::has_long_number;
use crate::schema::datatypes::{Datatype, Fingerprint, Role, quoted};
use crate::schema::grammar::Expected;
use crate::schema::grammar::{
    AttributeName, AttributeRule, Complaint, Complaints, Label, Landing, Piece, Symbol,
};
use crate::xml::parser::syntax::{is_qualified_name, split_name};
use crate::xml::parser::{Given, XML_NAMESPACE};
use crate::xml::parser::{Reader, Tag, XSI_NAMESPACE, unbound_namespace};
use crate::xml::xinclude::Fixups;

id_type! {
    /// A name, perhaps with an `xsi:type`, that the document has.
    KindId
}

#[derive(Default)]
pub(super) struct Labeller {
    pub kinds: IdVec<KindId, Kind>,
    /// By the reader's number for a tag.
    by_tag: Vec<Option<KindId>>,
    by_type: FxHashMap<Label, KindId>,
    /// The text is a reply, which its promise judges too.
    pub is_reply: bool,
    /// A DTD's rules hold for namespace declarations too. They do not until a reply is spelled as it will stay.
    pub judges_declarations: bool,
    /// The last tag may have an ID or a reference among the attributes that it gives.
    pub may_identify: bool,
    /// An `xml:lang` is in force around the next tag.
    pub is_in_language: bool,
    /// XInclude may have added `xml:base` and `xml:lang` to the next tag, which its promise does not answer for.
    pub may_have_fixups: bool,
    /// Pieces that fail nothing.
    valid_pieces: [Option<Symbol>; 4],
}

pub(super) struct Kind {
    /// The symbol if the element calls nothing and fails nothing.
    plain: Symbol,
    /// The same if it has no attributes, once that is known.
    bare: Option<Symbol>,
    /// Some service's call nodes have this name.
    pub may_call: bool,
    pub constraints: Arc<Constraints>,
    /// The further rules of promises. The defaults of the document's DTD are not held to them.
    promised: Vec<Arc<AttributeRule>>,
    pub values: Vec<Datatype>,
    /// For each of the rules in `constraints`.
    slots: Vec<KnownSlots>,
}

impl Labeller {
    /// `in_reply` is the landing around the element, if it stands in a reply.
    #[inline]
    pub fn symbol(
        &mut self,
        reader: &mut Reader<'_>,
        in_reply: Option<Landing>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<(Symbol, KindId)> {
        self.may_identify = false;
        let index = reader.tag().id().index();
        let mut id = match self.by_tag.get(index) {
            Some(&Some(id)) => id,
            _ => self.add_name(reader, rules)?,
        };
        let is_bare = reader.tag().is_bare() && !self.kinds[id].may_call;
        if is_bare && let Some(symbol) = self.kinds[id].bare {
            return Ok((symbol, id));
        }
        let mut symbol = self.kinds[id].plain;
        if reader.tag().has_xsi_attributes() {
            let label = with_xsi(
                *rules.nfa.grammar.alphabet.label(symbol),
                reader.tag(),
                rules,
            );
            symbol = rules.nfa.grammar.alphabet.symbol(label);
            id = self.kind_of(label.as_named(), reader, rules)?;
        }
        let broken = self.broken_rules(id, reader);
        if !broken.is_empty() {
            self.check_limits_of_attributes(id, reader)?;
        }
        if self.kinds[id].may_call || !broken.is_empty() {
            let label = Label {
                fails: rules.nfa.grammar.alphabet.failures(broken),
                ..*rules.nfa.grammar.alphabet.label(symbol)
            };
            let label = with_call(
                label,
                reader.tag(),
                in_reply,
                self.is_in_language,
                rules,
                budget,
            )?;
            symbol = rules.nfa.grammar.alphabet.symbol(label);
        }
        if is_bare {
            self.kinds[id].bare = Some(symbol);
        }
        Ok((symbol, id))
    }

    #[inline]
    fn broken_rules(&mut self, id: KindId, reader: &Reader<'_>) -> Vec<Fingerprint> {
        let kind = &mut self.kinds[id];
        let mut broken = Vec::new();
        for (rule, slots) in kind.constraints.rules.iter().zip(&mut kind.slots) {
            if !self.is_reply && slots.plainly_allow(rule, reader) {
                continue;
            }
            self.may_identify = true;
            if !rule.allows(reader.tag().given(), self.judges_declarations, reader) {
                broken.push(rule.fingerprint);
            }
        }
        let written = reader.tag().given().filter(|given| !given.is_default);
        let is_own = |given: &Given<'_>| {
            given.namespace != XML_NAMESPACE || !matches!(given.local, "base" | "lang")
        };
        for rule in &kind.promised {
            let is_kept = rule.allows(written.clone(), false, reader)
                || (self.may_have_fixups
                    && rule.allows(written.clone().filter(is_own), false, reader));
            if !is_kept {
                broken.push(rule.fingerprint);
            }
        }
        broken
    }

    /// Refuses a tag whose attribute may break its rule only because it is past a limit.
    #[cold]
    fn check_limits_of_attributes(&self, id: KindId, reader: &Reader<'_>) -> Result<()> {
        let kind = &self.kinds[id];
        for given in reader
            .tag()
            .given()
            .filter(|given| has_long_number(given.value))
        {
            let name = AttributeName::new(given.namespace, given.local);
            for rule in kind.constraints.rules.iter().chain(&kind.promised) {
                for used in rule.uses_admitting(&name) {
                    used.datatype.check_digits(given.value, reader)?;
                }
            }
        }
        Ok(())
    }

    pub fn tag_complaints(&self, id: KindId, reader: &Reader<'_>) -> Complaints {
        let kind = &self.kinds[id];
        let given = reader.tag().given();
        let own = kind.constraints.rules.iter().map(|rule| {
            (
                rule,
                rule.complaints(given.clone(), self.judges_declarations, reader),
            )
        });
        let promised = kind.promised.iter().map(|rule| {
            (
                rule,
                rule.complaints(
                    given.clone().filter(|given| !given.is_default),
                    false,
                    reader,
                ),
            )
        });
        own.chain(promised)
            .flat_map(|(rule, complaints)| {
                complaints
                    .into_iter()
                    .map(|complaint| (rule.fingerprint, complaint))
            })
            .collect()
    }

    /// For the text that the reader has kept.
    #[inline]
    pub fn piece(
        &mut self,
        id: KindId,
        is_whole: bool,
        reader: &Reader<'_>,
        rules: &mut Rules,
    ) -> Result<Symbol> {
        let text = reader.kept_text();
        let piece = Piece {
            is_blank: text.trim_ascii_start().is_empty(),
            is_whole,
        };
        let mut broken: Vec<Fingerprint> = Vec::new();
        for datatype in &self.kinds[id].values {
            if !datatype.allows(text, reader) {
                datatype.check_digits(text, reader)?;
                broken.push(datatype.fingerprint);
            }
        }
        if !broken.is_empty() {
            return Ok(rules.nfa.grammar.alphabet.piece(piece, broken));
        }
        let known = &mut self.valid_pieces[2 * usize::from(piece.is_blank) + usize::from(is_whole)];
        Ok(*known.get_or_insert_with(|| rules.nfa.grammar.alphabet.piece(piece, broken)))
    }

    #[cold]
    fn add_name(&mut self, reader: &mut Reader<'_>, rules: &mut Rules) -> Result<KindId> {
        let tag = reader.tag();
        let alphabet = &mut rules.nfa.grammar.alphabet;
        let index = tag.id().index();
        let label = Label::plain(
            alphabet.name(tag.namespace(), tag.local_name()),
            alphabet.atom(tag.spelled_name()),
        );
        let id = self.kind_of(label, reader, rules)?;
        self.by_tag.resize(self.by_tag.len().max(index + 1), None);
        Ok(*self.by_tag[index].insert(id))
    }

    fn kind_of(
        &mut self,
        label: Label,
        reader: &mut Reader<'_>,
        rules: &mut Rules,
    ) -> Result<KindId> {
        if let Some(&id) = self.by_type.get(&label) {
            return Ok(id);
        }
        let constraints = rules.constraints(&label);
        let mut values = constraints.values.clone();
        let mut promised = Vec::new();
        if self.is_reply {
            let of_promises = rules.promised_constraints(&label);
            values.extend(
                of_promises
                    .values
                    .iter()
                    .filter(|datatype| !constraints.values.contains(datatype))
                    .cloned(),
            );
            promised.extend(
                of_promises
                    .rules
                    .iter()
                    .filter(|rule| {
                        constraints
                            .rules
                            .iter()
                            .all(|own| own.fingerprint != rule.fingerprint)
                    })
                    .cloned(),
            );
        }
        let of_attributes = constraints
            .rules
            .iter()
            .flat_map(|rule| rule.uses())
            .map(|used| &used.datatype);
        if of_attributes
            .chain(&values)
            .any(|datatype| datatype.role() == Role::Entity)
        {
            reader.read_external_subset()?;
        }
        let alphabet = &mut rules.nfa.grammar.alphabet;
        let kind = Kind {
            slots: constraints
                .rules
                .iter()
                .map(|_| KnownSlots::default())
                .collect(),
            plain: alphabet.symbol(label),
            bare: None,
            may_call: alphabet.triggers.namesakes(label.name).is_some(),
            constraints,
            promised,
            values,
        };
        Ok(*self.by_type.entry(label).or_insert(self.kinds.push(kind)))
    }
}

pub(crate) fn value_complaints(
    datatypes: &[Datatype],
    text: &str,
    context: &dyn crate::schema::datatypes::Context,
) -> Complaints {
    let complaint = |datatype: &Datatype| {
        let problem = format!(
            "the value {} {}",
            quoted(text),
            datatype.objection(text, context)?
        );
        Some((
            datatype.fingerprint,
            Complaint {
                problem,
                expected: vec![Expected::Value(datatype.to_string())],
            },
        ))
    };
    datatypes.iter().filter_map(complaint).collect()
}

fn with_xsi(plain: Label, tag: &Tag, rules: &mut Rules) -> Label {
    let alphabet = &mut rules.nfa.grammar.alphabet;
    let instance = |name| tag.attribute(XSI_NAMESPACE, name).map(str::trim);
    let xsi_type = instance("type").map(|written| match split_name(written) {
        _ if !is_qualified_name(written) => alphabet.name("", written),
        (prefix, local) => alphabet.name(
            &tag.namespace_of_prefix(prefix)
                .map_or_else(|| unbound_namespace(prefix), str::to_owned),
            local,
        ),
    });
    Label {
        xsi_type,
        nil: instance("nil").map(|value| matches!(value, "true" | "1")),
        ..plain
    }
}

/// The label with the service that the tag calls, and with the landing of its reply.
fn with_call(
    plain: Label,
    tag: &Tag,
    in_reply: Option<Landing>,
    is_in_language: bool,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Label> {
    let Some(namesakes) = rules.nfa.grammar.alphabet.triggers.namesakes(plain.name) else {
        return Ok(plain);
    };
    let value_of = |name: &AttributeName| {
        tag.attribute(&name.namespace, &name.local)
            .map(str::to_owned)
    };
    let called = if in_reply.is_some() {
        Ok(namesakes.called_in_reply(value_of))
    } else {
        namesakes.called(value_of)
    };
    let called = called.map_err(|both| {
        let [one, other] = both.map(|service| &rules.service(service).name);
        Error::input(format!(
            "this element is a call node of both `{one}` and `{other}`"
        ))
    })?;
    let Some(service) = called else {
        return Ok(plain);
    };
    let alphabet = &mut rules.nfa.grammar.alphabet;
    let around = in_reply
        .unwrap_or_else(|| alphabet.rebound(Landing::ROOT, |prefix| tag.namespace_around(prefix)));
    let mut label = rules.nfa.with_landing(
        Label {
            service: Some(service),
            ..plain
        },
        around,
    );
    let brings_elements = tag.attribute("", "parse") != Some("text");
    if in_reply.is_none()
        && rules.service(service).ruled_out.includes
        && brings_elements
        && !rules.skips_fixups
    {
        let href = tag.attribute("", "href").unwrap_or_default();
        let fixups = Fixups::of(href, tag.attribute(XML_NAMESPACE, "base"), is_in_language);
        label.landing = rules.landing_with_fixups(service, label.landing, &fixups);
    }
    rules.land(service, label.landing, budget).map(|_| label)
}
