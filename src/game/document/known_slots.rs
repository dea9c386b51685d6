//! The quick way through a start tag: each attribute goes straight to the place that its name had before.
//!
//! A slot needs only its datatype. The other attributes are judged together, by the rule's `rest`. That sees no more of an
//! attribute than its name and which uses allow its value, so a combination of those that passed once passes again.

use crate::schema::datatypes::Datatype;
use crate::schema::grammar::AttributeRule;
use crate::xml::parser::{AttributeId, Reader, XMLNS_NAMESPACE};

/// An element with more names than this has the others looked up each time. No more combinations are kept either.
const MOST_KNOWN: usize = 32;

enum Place {
    Slot {
        datatype: Datatype,
        is_required: bool,
    },
    /// The datatypes of the uses in the rule's `rest` that admit the name.
    Rest(Vec<Datatype>),
    /// It may be an ID or a reference, or it is not allowed, so it takes the long way.
    Unusual,
}

/// For each attribute outside the slots: the index of its place, and a bit for each use that allows its value.
type Combination = Vec<(usize, u64)>;

/// For one rule and one document.
#[derive(Default)]
pub(super) struct KnownSlots {
    places: Vec<(AttributeId, Place)>,
    allowed: Vec<Combination>,
    /// That of the tag at hand. It is kept here to save an allocation.
    current: Combination,
}

impl KnownSlots {
    /// True only if the rule allows the tag and no attribute is an ID or a reference. False says nothing.
    #[inline]
    pub fn plainly_allow(&mut self, rule: &AttributeRule, reader: &Reader<'_>) -> bool {
        let mut required = 0;
        self.current.clear();
        for (index, (id, value)) in reader.tag().given_values().enumerate() {
            let known = self.places.iter().position(|(known, _)| *known == id);
            let Some(known) = known.or_else(|| self.learn(id, index, rule, reader)) else {
                return false;
            };
            match &self.places[known].1 {
                Place::Slot {
                    datatype,
                    is_required,
                } if datatype.allows(value, reader) => required += usize::from(*is_required),
                Place::Rest(datatypes) => {
                    let with_bit = |bits, datatype: &Datatype| {
                        bits << 1 | u64::from(datatype.allows(value, reader))
                    };
                    self.current
                        .push((known, datatypes.iter().fold(0, with_bit)));
                }
                _ => return false,
            }
        }
        if self.current.is_empty() {
            return rule.is_met_by_slots(required);
        }
        rule.has_required_slots(required)
            && (self.allowed.contains(&self.current) || self.try_combination(rule, reader))
    }

    #[cold]
    fn try_combination(&mut self, rule: &AttributeRule, reader: &Reader<'_>) -> bool {
        let is_allowed =
            self.allowed.len() < MOST_KNOWN && rule.allows(reader.tag().given(), true, reader);
        if is_allowed {
            self.allowed.push(self.current.clone());
        }
        is_allowed
    }

    #[cold]
    fn learn(
        &mut self,
        id: AttributeId,
        index: usize,
        rule: &AttributeRule,
        reader: &Reader<'_>,
    ) -> Option<usize> {
        if self.places.len() == MOST_KNOWN {
            return None;
        }
        let given = reader.tag().given().nth(index)?;
        let place = match rule.slot_for(&given) {
            Some(slot) if slot.used.datatype.has_roles => Place::Unusual,
            Some(slot) => Place::Slot {
                datatype: slot.used.datatype.clone(),
                is_required: slot.is_required,
            },
            None if given.namespace == XMLNS_NAMESPACE => Place::Unusual,
            None => {
                let mut uses = rule.rest.uses();
                uses.retain(|used| used.names.admits(given.namespace, given.local));
                let is_plain = uses.iter().all(|used| !used.datatype.has_roles);
                if is_plain && (1..=u64::BITS as usize).contains(&uses.len()) {
                    Place::Rest(uses.iter().map(|used| used.datatype.clone()).collect())
                } else {
                    Place::Unusual
                }
            }
        };
        self.places.push((id, place));
        Some(self.places.len() - 1)
    }
}
