//! The ways in which a new rule allows fewer attributes, or a new datatype fewer values.

use std::sync::Arc;

use super::difference::{Difference, Recipe, Slot, Subject};
use super::model::BreakKind;
use super::wording::{listed, value};
use crate::base::ids::OrderedSet;
use crate::schema::datatypes::{Datatype, Role, Sample, worst_texts};
use crate::schema::grammar::{
    AttributeName, AttributePattern, AttributeRule, AttributeUse, Notation,
};
use crate::xml::parser::XMLNS_NAMESPACE;

/// No more combinations of attributes than this are tried for one element.
const MOST_COMBINATIONS: usize = 4096;

type Attributes = Vec<(AttributeName, Sample)>;

/// The uses of a rule that can take an attribute of this name.
pub(super) fn uses_for<'a>(
    rule: &'a AttributeRule,
    name: &AttributeName,
) -> Vec<&'a Arc<AttributeUse>> {
    match rule.slot(&name.namespace, &name.local) {
        Some(slot) => vec![&slot.used],
        None => rule
            .rest
            .uses()
            .into_iter()
            .filter(|used| used.names.admits(&name.namespace, &name.local))
            .collect(),
    }
}

/// The values that a rule allows an attribute, if it allows the attribute.
pub(super) fn datatype_for(rule: &AttributeRule, name: &AttributeName) -> Option<Datatype> {
    match uses_for(rule, name)[..] {
        [] => None,
        [only] => Some(only.datatype.clone()),
        ref several => Some(Datatype::union(
            several.iter().map(|used| used.datatype.clone()),
        )),
    }
}

/// One name for each kind of attribute that the old rule allows and either rule tells apart.
pub(super) fn old_names(old: &AttributeRule, new: &AttributeRule) -> Vec<AttributeName> {
    let mut kinds = OrderedSet::default();
    for used in old.uses().chain(new.uses()) {
        used.names.kinds(&mut kinds);
    }
    let example = |kind: AttributeName| match (&*kind.namespace, &*kind.local) {
        ("*", "") => AttributeName::new("urn:other", "other"),
        (namespace, "") => AttributeName::new(namespace, "other"),
        _ => kind,
    };
    let is_compared = |name: &AttributeName| {
        // Only a DTD takes a declaration of a namespace for an attribute.
        let is_declaration = name.namespace == XMLNS_NAMESPACE
            && [old, new].iter().any(|rule| rule.notation != Notation::Dtd);
        !is_declaration
            && ![old, new]
                .iter()
                .any(|rule| rule.overlooks(&name.namespace, &name.local))
    };
    kinds
        .into_iter()
        .map(example)
        .filter(|name| is_compared(name) && !uses_for(old, name).is_empty())
        .collect()
}

/// An attribute's name as the schema spells it.
pub(super) fn spelled(rule: &AttributeRule, name: &AttributeName) -> String {
    match uses_for(rule, name).first() {
        Some(used) if used.names.only().is_some() => used.names.to_string(),
        _ => name.to_string(),
    }
}

pub(super) fn differences_in_attributes(
    old: &AttributeRule,
    new: &AttributeRule,
) -> Vec<Difference> {
    let mut found = Vec::new();
    if old.fingerprint == new.fingerprint {
        return found;
    }
    for name in old_names(old, new) {
        let Some(own) = datatype_for(old, &name) else {
            continue;
        };
        if let Some(theirs) = datatype_for(new, &name) {
            found.extend(differences_in_values(
                &own,
                &theirs,
                Some(name.clone()),
                &format!("the attribute {}", spelled(old, &name)),
            ));
            continue;
        }
        let claim = match uses_for(old, &name)[0] {
            used if used.names.only().is_some() => {
                format!("does not allow the attribute {}", used.names)
            }
            used => format!(
                "does not allow the attribute {name}, as an example of {}",
                used.names.in_words()
            ),
        };
        let recipe = own.sample().map_or(Recipe::Unknown, |sample| {
            with_value(Some(name.clone()), sample.clone())
        });
        found.push(Difference::new(
            BreakKind::AttributeRemoved,
            Subject::Attribute(name),
            claim,
            recipe,
        ));
    }
    for slot in new.slots.iter().filter(|slot| slot.is_required) {
        let was_required = match old.slot(&slot.name.namespace, &slot.name.local) {
            Some(own) => own.is_required,
            None => old.rest.without(&slot.name) == AttributePattern::NotAllowed,
        };
        if !was_required {
            let recipe = Recipe::Attributes {
                present: Vec::new(),
                absent: vec![slot.name.clone()],
            };
            found.push(Difference::new(
                BreakKind::AttributeRequired,
                Subject::Attribute(slot.name.clone()),
                format!("requires the attribute {}", slot.used.names),
                recipe,
            ));
        }
    }
    found.extend(refused_combination(old, new));
    found
}

fn with_value(slot: Slot, sample: Sample) -> Recipe {
    match slot {
        Some(name) => Recipe::Attributes {
            present: vec![(name, sample)],
            absent: Vec::new(),
        },
        None => Recipe::Text(sample),
    }
}

/// Each listed value that is gone is a difference of its own. `what` names the slot in a sentence.
pub(super) fn differences_in_values(
    own: &Datatype,
    theirs: &Datatype,
    slot: Slot,
    what: &str,
) -> Vec<Difference> {
    if own == theirs {
        return Vec::new();
    }
    let subject = slot.clone().map_or(Subject::Itself, Subject::Attribute);
    let removed = own
        .all_listed()
        .into_iter()
        .filter(|sample| own.allows_sample(sample) && !theirs.allows_sample(sample));
    let removed: Vec<Sample> = removed.collect();
    let of_listed = |sample: &Sample| {
        let claim = format!("does not allow the value {} for {what}", value(sample));
        Difference::new(
            BreakKind::ValueRemoved,
            subject.clone(),
            claim,
            with_value(slot.clone(), sample.clone()),
        )
        .with_detail(&sample.text)
    };
    if !removed.is_empty() && own.is_all_listed() {
        return removed.iter().map(of_listed).collect();
    }
    let Some(class) = worst_texts(own, std::slice::from_ref(theirs))
        .into_iter()
        .find(|class| !class.breaks.is_empty())
    else {
        return Vec::new();
    };
    let example = class.sample.as_ref().map_or("some value".to_owned(), value);
    let claim = format!("does not allow {example} for {what}, since it expects {theirs}");
    let recipe = class
        .sample
        .map_or(Recipe::Unknown, |sample| with_value(slot, sample));
    vec![
        Difference::new(BreakKind::Value, subject, claim, recipe)
            .with_detail(&theirs.fingerprint.to_string()[..6]),
    ]
}

/// Whether any attributes that are allowed one by one are also allowed together.
fn is_free(pattern: &AttributePattern) -> bool {
    let is_single = |option: &AttributePattern| match option {
        AttributePattern::One(used) => used.names.only().is_some(),
        _ => matches!(option, AttributePattern::Several(_)),
    };
    match pattern {
        AttributePattern::Empty => true,
        AttributePattern::Group(parts) => parts.iter().all(is_free),
        AttributePattern::Choice(options) => match &**options {
            [AttributePattern::Empty, other] | [other, AttributePattern::Empty] => {
                is_single(other) || is_free(other)
            }
            _ => false,
        },
        _ => false,
    }
}

/// The first combination of old attributes that the new rule refuses although it allows each of them.
fn refused_combination(old: &AttributeRule, new: &AttributeRule) -> Option<Difference> {
    let groups = match &new.rest {
        AttributePattern::Group(parts) => parts.to_vec(),
        whole => vec![whole.clone()],
    };
    // The parts of a group share no name, so each is compared by itself.
    groups
        .iter()
        .filter(|part| !is_free(part))
        .find_map(|part| {
            let difference = |claim: String, recipe| {
                Difference::new(
                    BreakKind::AttributeCombination,
                    Subject::Itself,
                    claim,
                    recipe,
                )
            };
            let unknown = || {
                Some(difference(
                    "does not allow some combination of attributes".to_owned(),
                    Recipe::Unknown,
                ))
            };
            let is_named = |name: &AttributeName| {
                part.uses()
                    .iter()
                    .any(|used| used.names.admits(&name.namespace, &name.local))
            };
            let mut parts: Vec<AttributePattern> = Vec::new();
            for slot in old.slots.iter().filter(|slot| is_named(&slot.name)) {
                let one = AttributePattern::One(slot.used.clone());
                parts.push(if slot.is_required {
                    one
                } else {
                    AttributePattern::choice([one, AttributePattern::Empty])
                });
            }
            let is_unchanged = old.rest == *part
                || matches!(&old.rest, AttributePattern::Group(own) if own.contains(part));
            if is_unchanged && parts.is_empty() {
                return None;
            }
            parts.push(old.rest.clone());
            let Some(combinations) = combinations(&AttributePattern::group(parts), part) else {
                return unknown();
            };
            let present = combinations.into_iter().find(|attributes| {
                let after = |rest: AttributePattern, (name, sample): &(AttributeName, Sample)| {
                    rest.after(name, &|used| used.datatype.allows_sample(sample))
                };
                !attributes.iter().fold(part.clone(), after).allows_none()
            })?;
            let names: OrderedSet<&AttributeName> = part
                .uses()
                .into_iter()
                .filter_map(|used| used.names.only())
                .collect();
            let absent: Vec<AttributeName> = names
                .into_iter()
                .filter(|name| present.iter().all(|(own, _)| own != *name))
                .cloned()
                .collect();
            let given: Vec<String> = present
                .iter()
                .map(|(name, sample)| format!("{}={}", spelled(old, name), value(sample)))
                .collect();
            let lacking = listed(
                &absent
                    .iter()
                    .map(|name| spelled(new, name))
                    .collect::<Vec<_>>(),
                "or",
            );
            let claim = match (given.is_empty(), absent.is_empty()) {
                (true, _) => format!("requires the attribute {lacking}"),
                (false, true) => format!("does not allow {} together", listed(&given, "and")),
                (false, false) => {
                    format!("does not allow {} without {lacking}", listed(&given, "and"))
                }
            };
            let detail = present
                .iter()
                .map(|(name, _)| &*name.local)
                .collect::<Vec<_>>()
                .join("+");
            // Only the first combination is shown, so the id must stand for all that the rule refuses.
            let mut essence = String::new();
            new.rest.write_canonical(&mut essence);
            let found = difference(claim, Recipe::Attributes { present, absent });
            Some(found.with_detail(detail).with_essence(essence))
        })
}

/// All that an old pattern allows of the attributes that a new one speaks of, with a value of each kind that it tells apart.
/// It is `None` if there are too many, or if some kind of value has no sample.
fn combinations(old: &AttributePattern, new: &AttributePattern) -> Option<Vec<Attributes>> {
    let mut all: Vec<Attributes> = Vec::new();
    match old {
        AttributePattern::Empty => all.push(Vec::new()),
        AttributePattern::NotAllowed => {}
        AttributePattern::One(used) => all = alternatives(used, new)?,
        AttributePattern::Several(uses) => {
            let is_spoken_of = |own: &Arc<AttributeUse>| {
                new.uses()
                    .iter()
                    .any(|theirs| theirs.names.overlaps(&own.names))
            };
            if uses.iter().any(is_spoken_of) {
                return None;
            }
            all.push(Vec::new());
        }
        AttributePattern::Choice(options) => {
            for option in options.iter() {
                all.extend(combinations(option, new)?);
            }
        }
        AttributePattern::Group(parts) => {
            all.push(Vec::new());
            for part in parts.iter() {
                let own = combinations(part, new)
                    .filter(|own| own.len() * all.len() <= MOST_COMBINATIONS)?;
                all = all
                    .iter()
                    .flat_map(|before| own.iter().map(move |own| [&before[..], own].concat()))
                    .collect();
            }
        }
    }
    let mut seen = OrderedSet::default();
    all.retain(|attributes| {
        seen.insert(
            attributes
                .iter()
                .map(|(name, sample)| (name.clone(), sample.text.clone()))
                .collect::<Vec<_>>(),
        )
    });
    Some(all)
}

/// One attribute with each of its worst values that some new use allows. A value that none allows is a difference by itself.
fn alternatives(used: &AttributeUse, new: &AttributePattern) -> Option<Vec<Attributes>> {
    let theirs: Vec<Datatype> = new
        .uses()
        .into_iter()
        .filter(|other| other.names.overlaps(&used.names))
        .map(|other| other.datatype.clone())
        .collect();
    if theirs.is_empty() {
        return Some(vec![Vec::new()]);
    }
    let name = used.names.only()?;
    let allowed = Datatype::union(theirs.iter().cloned());
    let own = if allowed.evidently_includes(&used.datatype) {
        used.datatype.clone()
    } else {
        used.datatype.clone().within(allowed)
    };
    worst_texts(&own, &theirs)
        .into_iter()
        .map(|class| Some(vec![(name.clone(), class.sample?)]))
        .collect()
}

/// Whether some word of some value has this role.
pub(super) fn has_role(datatype: &Datatype, role: Role) -> bool {
    datatype.has_roles && datatype.roles().contains(&role)
}
