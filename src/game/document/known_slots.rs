//! The quick way through a start tag: each attribute goes straight to the slot that its name had before.

use crate::schema::datatypes::Datatype;
use crate::schema::grammar::AttributeRule;
use crate::xml::parser::{AttributeId, Reader};

/// An element with more names than this has the others looked up each time.
const MOST_KNOWN: usize = 32;

/// For one rule and one document.
#[derive(Default)]
pub(super) struct KnownSlots(Vec<(AttributeId, Option<(Datatype, bool)>)>);

impl KnownSlots {
    /// True only if the rule allows the tag and no attribute is an ID or a reference. False says nothing.
    #[inline]
    pub fn plainly_allow(&mut self, rule: &AttributeRule, reader: &Reader<'_>) -> bool {
        let mut required = 0;
        for (index, (id, value)) in reader.tag().given_values().enumerate() {
            let known = self
                .0
                .iter()
                .position(|known| known.0 == id)
                .or_else(|| self.learn(id, index, rule, reader));
            match known.map(|known| &self.0[known].1) {
                Some(Some((datatype, is_required))) if datatype.allows(value, reader) => {
                    required += usize::from(*is_required)
                }
                _ => return false,
            }
        }
        rule.is_met_by_slots(required)
    }

    #[cold]
    fn learn(
        &mut self,
        id: AttributeId,
        index: usize,
        rule: &AttributeRule,
        reader: &Reader<'_>,
    ) -> Option<usize> {
        if self.0.len() == MOST_KNOWN {
            return None;
        }
        let given = reader.tag().given().nth(index)?;
        let slot = rule
            .slot_for(&given)
            .filter(|slot| !slot.used.datatype.has_roles);
        self.0.push((
            id,
            slot.map(|slot| (slot.used.datatype.clone(), slot.is_required)),
        ));
        Some(self.0.len() - 1)
    }
}
