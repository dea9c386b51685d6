//! All that a schema asks of one start tag's attributes.

use std::fmt::Write;
use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::attribute_names::{AttributeName, AttributeNames};
use super::attribute_pattern::{AttributePattern, AttributeUse};
use super::expected::Expected;
use crate::base::error::nearest_name;
use crate::base::frontend::Control;
use crate::base::ids::sorted_set;
use crate::schema::datatypes::{Context, Fingerprint, Sample, quoted};
use crate::xml::parser::{
    Given, XMLNS_NAMESPACE, XSI_NAMESPACE, declaration_name, declared_prefix,
};

/// Each unknown attribute is told all the known ones, unless that would make more names than this for one tag.
const MOST_NAMES_LISTED: usize = 1_000_000;

/// The language that a rule is written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    /// It knows names as they are spelled, and takes namespace declarations for attributes.
    Dtd,
    XmlSchema,
    RelaxNg,
    Pattern,
}

/// An attribute that depends on no other.
pub(crate) struct Slot {
    pub name: AttributeName,
    pub used: Arc<AttributeUse>,
    pub is_required: bool,
}

pub(crate) struct AttributeRule {
    pub notation: Notation,
    pub slots: Vec<Slot>,
    /// What is left: wildcards, and choices among attributes.
    pub rest: AttributePattern,
    pub fingerprint: Fingerprint,
    /// A file that some of its names or values come from, and that complaints must not quote.
    pub quoted_file: Option<Arc<str>>,
    /// The indices of the slots, by the hashes of their names.
    by_name: HashTable<usize>,
    /// The same for names as a DTD spells them, which no two slots share.
    by_spelling: HashTable<usize>,
    /// How many slots are required: without those for namespace declarations, and with them.
    required: [usize; 2],
    rest_allows_none: bool,
}

/// What is wrong with an attribute or a value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Complaint {
    pub problem: String,
    pub expected: Vec<Expected>,
}

/// For each rule or datatype that is broken.
pub(crate) type Complaints = Vec<(Fingerprint, Complaint)>;

impl AttributeRule {
    pub fn new(pattern: AttributePattern, notation: Notation) -> AttributeRule {
        let parts = if let AttributePattern::Group(parts) = pattern {
            parts.to_vec()
        } else {
            vec![pattern]
        };
        let mut slots = Vec::new();
        let mut rest = Vec::new();
        for part in parts {
            match Slot::of(&part) {
                Some(slot) => slots.push(slot),
                None => rest.push(part),
            }
        }
        let rest = AttributePattern::group(rest);
        let mut canonical = format!(
            "{:?}",
            [Notation::Dtd, Notation::XmlSchema].map(|special| notation == special)
        );
        for (fingerprint, is_required) in sorted_set(
            slots
                .iter()
                .map(|slot| (slot.used.fingerprint, slot.is_required))
                .collect(),
        ) {
            let _ = write!(
                canonical,
                "{fingerprint}{}",
                if is_required { '!' } else { '?' }
            );
        }
        rest.write_canonical(&mut canonical);
        let by_name = slots_by(&slots, |slot| {
            Some(hash_of_name(&slot.name.namespace, &slot.name.local))
        });
        let by_spelling = slots_by(&slots, |slot| {
            Some(FxBuildHasher.hash_one(slot.spelling()?))
        });
        let required = [false, true].map(|declarations| {
            slots
                .iter()
                .filter(|slot| slot.is_required && slot.counts(declarations))
                .count()
        });
        AttributeRule {
            notation,
            fingerprint: Fingerprint::of(&canonical),
            quoted_file: None,
            by_name,
            by_spelling,
            required,
            rest_allows_none: rest.allows_none(),
            slots,
            rest,
        }
    }

    /// The first slot with this name.
    pub fn slot(&self, namespace: &str, local: &str) -> Option<&Slot> {
        let first = self.indices_of_slots(namespace, local).min()?;
        Some(&self.slots[first])
    }

    /// A name has several slots only in a DTD that spells it with several prefixes.
    fn indices_of_slots(&self, namespace: &str, local: &str) -> impl Iterator<Item = usize> {
        let candidates = self.by_name.iter_hash(hash_of_name(namespace, local));
        candidates
            .copied()
            .filter(move |&index| self.slots[index].name.is(namespace, local))
    }

    /// All uses that admit this name, without a look at the slots of other names.
    pub fn uses_admitting(&self, name: &AttributeName) -> Vec<&Arc<AttributeUse>> {
        let mut uses = self.rest.uses();
        uses.retain(|used| used.names.admits(&name.namespace, &name.local));
        for index in self.indices_of_slots(&name.namespace, &name.local) {
            uses.push(&self.slots[index].used);
        }
        uses
    }

    #[inline]
    pub fn slot_for(&self, given: &Given<'_>) -> Option<&Slot> {
        if self.notation != Notation::Dtd {
            return self.slot(given.namespace, given.local);
        }
        self.slot_spelled(given.spelled)
    }

    /// The slot of a DTD's rule for a name with its prefix.
    #[inline]
    pub fn slot_spelled(&self, spelled: &str) -> Option<&Slot> {
        let is_spelled_so = |&index: &usize| self.slots[index].spelling() == Some(spelled);
        let hash = FxBuildHasher.hash_one(spelled);
        let &index = self.by_spelling.find(hash, is_spelled_so)?;
        Some(&self.slots[index])
    }

    /// Whether a DTD's rule lets the element bind a prefix to a namespace.
    pub fn allows_declaration(&self, prefix: &str, namespace: &str) -> bool {
        let slot = self.slot_spelled(&declaration_name(prefix));
        slot.is_some_and(|slot| slot.used.datatype.allows_sample(&Sample::of(namespace)))
    }

    /// The namespace declarations that a DTD's rule requires, each with the prefix that it declares.
    pub fn required_declarations(&self) -> impl Iterator<Item = (&str, &Slot)> {
        let required = self.slots.iter().filter(|slot| slot.is_required);
        required.filter_map(|slot| Some((declared_prefix(slot.spelling()?)?, slot)))
    }

    pub fn uses(&self) -> impl Iterator<Item = &Arc<AttributeUse>> {
        self.slots
            .iter()
            .map(|slot| &slot.used)
            .chain(self.rest.uses())
    }

    pub fn allows_all(&self) -> bool {
        let takes_all = |used: &&Arc<AttributeUse>| {
            matches!(used.names, AttributeNames::Any) && used.datatype.is_universal
        };
        self.slots.is_empty()
            && self.rest_allows_none
            && self.rest.uses().iter().all(takes_all)
            && self.rest != AttributePattern::Empty
    }

    /// XML Schema has four attributes that every element may have. The label judges the first two.
    pub fn overlooks(&self, namespace: &str, local: &str) -> bool {
        self.notation == Notation::XmlSchema
            && namespace == XSI_NAMESPACE
            && matches!(
                local,
                "type" | "nil" | "schemaLocation" | "noNamespaceSchemaLocation"
            )
    }

    /// `with_declarations` says whether a DTD holds namespace declarations to its rules.
    #[inline]
    pub fn allows<'a>(
        &self,
        given: impl Iterator<Item = Given<'a>>,
        with_declarations: bool,
        context: &dyn Context,
    ) -> bool {
        let with_declarations = with_declarations && self.notation == Notation::Dtd;
        let mut required = 0;
        let mut others = Vec::new();
        for given in given.filter(|given| with_declarations || given.namespace != XMLNS_NAMESPACE) {
            match self.slot_for(&given) {
                Some(slot) if slot.used.datatype.allows(given.value, context) => {
                    required += usize::from(slot.is_required)
                }
                Some(_) => return false,
                None if self.overlooks(given.namespace, given.local) => {}
                None => others.push(given),
            }
        }
        required == self.required[usize::from(with_declarations)]
            && if others.is_empty() {
                self.rest_allows_none
            } else {
                self.rest.most_taken(&others, context) == Some(others.len())
            }
    }

    /// Whether a tag of a document needs no more than so many required slots, which it has filled.
    #[inline]
    pub fn is_met_by_slots(&self, required: usize) -> bool {
        self.rest_allows_none && self.has_required_slots(required)
    }

    /// Whether so many required slots are all that a tag of a document has.
    #[inline]
    pub fn has_required_slots(&self, required: usize) -> bool {
        required == self.required[usize::from(self.notation == Notation::Dtd)]
    }

    /// Everything that is wrong with these attributes.
    pub fn complaints<'a>(
        &self,
        given: impl Iterator<Item = Given<'a>>,
        with_declarations: bool,
        context: &dyn Context,
    ) -> Vec<Complaint> {
        let with_declarations = with_declarations && self.notation == Notation::Dtd;
        let given: Vec<Given<'_>> = given
            .filter(|given| with_declarations || given.namespace != XMLNS_NAMESPACE)
            .collect();
        let lists_names = given.len().saturating_mul(self.slots.len()) <= MOST_NAMES_LISTED;
        let mut complaints = Vec::new();
        let mut others = Vec::new();
        let mut rest_has_fault = false;
        for given in &given {
            let slot = self.slot_for(given);
            let mut uses = slot.map_or_else(|| self.rest.uses(), |slot| vec![&slot.used]);
            uses.retain(|used| slot.is_some() || used.names.admits(given.namespace, given.local));
            match uses.first() {
                _ if slot.is_none() && self.overlooks(given.namespace, given.local) => {}
                None => complaints.push(self.unknown(given, lists_names)),
                Some(_)
                    if uses
                        .iter()
                        .any(|used| used.datatype.allows(given.value, context)) =>
                {
                    others.extend(slot.is_none().then_some(*given))
                }
                Some(_) => {
                    let datatype = crate::schema::datatypes::Datatype::union(
                        uses.iter().map(|used| used.datatype.clone()),
                    );
                    let objection = datatype.objection(given.value, context).unwrap_or_default();
                    let problem = format!(
                        "the attribute {}={} {objection}",
                        given.spelled,
                        quoted(given.value)
                    );
                    complaints.push(Complaint {
                        problem,
                        expected: vec![Expected::Value(datatype.to_string())],
                    });
                    rest_has_fault |= slot.is_none();
                }
            }
        }
        let filled: FxHashSet<&AttributeName> = given
            .iter()
            .filter_map(|given| self.slot_for(given))
            .map(|slot| &slot.name)
            .collect();
        for slot in self
            .slots
            .iter()
            .filter(|slot| slot.is_required && slot.counts(with_declarations))
        {
            if !filled.contains(&slot.name) {
                let problem = format!("the attribute {} is missing", slot.used.names);
                complaints.push(Complaint {
                    problem,
                    expected: vec![Expected::Value(slot.used.datatype.to_string())],
                });
            }
        }
        if !rest_has_fault && self.rest.most_taken(&others, context) != Some(others.len()) {
            complaints.push(self.bad_combination(&others, context));
        }
        match &self.quoted_file {
            Some(file) if !complaints.is_empty() => vec![Complaint {
                problem: format!(
                    "the attributes break a declaration that takes its text from the file `{file}`"
                ),
                expected: vec![Expected::Other(format!(
                    "others, which {} shows",
                    Control::Option("external_entities")
                ))],
            }],
            _ => complaints,
        }
    }

    fn unknown(&self, given: &Given<'_>, lists_names: bool) -> Complaint {
        let mut expected = if lists_names {
            self.names_nearest_to(given.spelled)
        } else {
            vec![Expected::Other(format!(
                "one of {} declared attributes",
                self.slots.len()
            ))]
        };
        if expected.is_empty() {
            expected.push(Expected::Other("no attribute".to_owned()));
        }
        Complaint {
            problem: format!("the attribute {} is not allowed here", given.spelled),
            expected,
        }
    }

    /// The attributes that it allows, sorted. One that `unknown` may be a slip for comes first.
    fn names_nearest_to(&self, unknown: &str) -> Vec<Expected> {
        let is_own = |used: &&Arc<AttributeUse>| {
            !used
                .names
                .only()
                .is_some_and(|name| self.overlooks(&name.namespace, &name.local))
        };
        let mut names = sorted_set(
            self.uses()
                .filter(is_own)
                .map(|used| used.names.in_words())
                .collect(),
        );
        let nearest = nearest_name(unknown, names.iter().map(String::as_str)).map(str::to_owned);
        names.sort_by_key(|name| Some(name) != nearest.as_ref());
        names.into_iter().map(Expected::Attribute).collect()
    }

    /// Each attribute is fine by itself.
    fn bad_combination(&self, given: &[Given<'_>], context: &dyn Context) -> Complaint {
        let mut rest = self.rest.clone();
        for (index, own) in given.iter().enumerate() {
            rest = rest.after(&AttributeName::new(own.namespace, own.local), &|used| {
                used.datatype.allows(own.value, context)
            });
            if rest == AttributePattern::NotAllowed {
                let earlier: Vec<&str> = given[..index]
                    .iter()
                    .map(|earlier| earlier.spelled)
                    .collect();
                let problem = format!(
                    "the attribute {}={} cannot stand beside {}",
                    own.spelled,
                    quoted(own.value),
                    earlier.join(" and ")
                );
                return Complaint {
                    problem,
                    expected: vec![Expected::Other(
                        "only one of them, or other values".to_owned(),
                    )],
                };
            }
        }
        let parts = if let AttributePattern::Group(parts) = &rest {
            parts.to_vec()
        } else {
            vec![rest]
        };
        let lacking = parts
            .iter()
            .filter(|part| !part.allows_none())
            .flat_map(AttributePattern::uses);
        Complaint {
            problem: "an attribute is missing".to_owned(),
            expected: Expected::sorted(
                lacking
                    .map(|used| Expected::Attribute(used.names.in_words()))
                    .collect(),
            ),
        }
    }
}

fn hash_of_name(namespace: &str, local: &str) -> u64 {
    FxBuildHasher.hash_one((namespace, local))
}

/// A table of the indices of those slots that have a hash.
fn slots_by(slots: &[Slot], hash_of: fn(&Slot) -> Option<u64>) -> HashTable<usize> {
    let hashes: Vec<Option<u64>> = slots.iter().map(hash_of).collect();
    let mut table = HashTable::with_capacity(hashes.iter().flatten().count());
    for (index, hash) in hashes.iter().enumerate() {
        if let Some(hash) = *hash {
            table.insert_unique(hash, index, |&known: &usize| {
                hashes[known].unwrap_or_default()
            });
        }
    }
    table
}

impl Slot {
    /// Its name with the prefix that a DTD gives it.
    #[inline]
    pub fn spelling(&self) -> Option<&str> {
        match &self.used.names {
            AttributeNames::Spelled(_, spelled) => Some(spelled),
            _ => None,
        }
    }

    fn of(pattern: &AttributePattern) -> Option<Slot> {
        let (used, is_required) = match pattern {
            AttributePattern::One(used) => (used, true),
            AttributePattern::Choice(options) => match &**options {
                [AttributePattern::One(used), AttributePattern::Empty]
                | [AttributePattern::Empty, AttributePattern::One(used)] => (used, false),
                _ => return None,
            },
            _ => return None,
        };
        Some(Slot {
            name: used.names.only()?.clone(),
            used: used.clone(),
            is_required,
        })
    }

    fn counts(&self, with_declarations: bool) -> bool {
        with_declarations || self.name.namespace != XMLNS_NAMESPACE
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::datatypes::Datatype;

    #[test]
    fn the_tables_of_slots_find_what_a_search_of_all_uses_finds() {
        let spelled = |namespace, local, spelling: &str| {
            let names =
                AttributeNames::Spelled(AttributeName::new(namespace, local), spelling.into());
            Arc::new(AttributeUse::new(names, Datatype::any(), None))
        };
        let wildcard = AttributeUse::new(
            AttributeNames::Namespace("urn:w".into()),
            Datatype::any(),
            None,
        );
        // A DTD may bind two prefixes to one namespace, so `p:a` and `q:a` have one name.
        let pattern = AttributePattern::group([
            AttributePattern::One(spelled("", "a", "a")),
            AttributePattern::One(spelled("urn:p", "a", "p:a")),
            AttributePattern::One(spelled("urn:p", "a", "q:a")),
            AttributePattern::One(spelled("", "b", "b")),
            AttributePattern::Several([Arc::new(wildcard)].into()),
        ]);
        let rule = AttributeRule::new(pattern, Notation::Dtd);
        let fingerprints = |uses: Vec<&Arc<AttributeUse>>| {
            sorted_set(uses.iter().map(|used| used.fingerprint).collect())
        };
        let mut found = 0;
        for namespace in ["", "urn:p", "urn:w"] {
            for local in ["a", "b", "c"] {
                let admits = |used: &&Arc<AttributeUse>| used.names.admits(namespace, local);
                let by_table = rule.uses_admitting(&AttributeName::new(namespace, local));
                found += by_table.len();
                assert_eq!(
                    fingerprints(by_table),
                    fingerprints(rule.uses().filter(admits).collect())
                );
            }
        }
        assert_eq!(found, 7);
        assert_eq!(
            rule.slot("urn:p", "a").and_then(Slot::spelling),
            Some("p:a")
        );
        assert!(rule.slot("urn:w", "a").is_none());
    }
}
