//! The worst ways to give an element attributes that keep to its own rule.
//!
//! The element's *own* rule is that of the reply's schema. A *rival* is a rule that the target may apply to the
//! same element. Romeo keeps to the first, and tries to break as many of the others as he can.
//!
//! This is a covering problem: `kind = a | b` lies in neither `kind = a` nor `kind = b`, but in their union. So
//! the names are gone through one by one. After each, what the own rule and every rival still ask of the
//! other names is a state, and assignments that reach the same state are one.
//!
//! **An example.** His own rule asks for `kind = a | b` and allows `size`. One rival asks for `kind = a` and allows
//! `size`. Another asks for `kind = b` and allows nothing else.
//!
//! | after the name | ways that are kept | rivals broken |
//! |---|---|---|
//! | `kind` | `kind="a"`, and `kind="b"` | the second, and the first |
//! | `size` | `kind="b" size="…"` | both |
//!
//! The last way is as bad as any other, so it is the only assignment.
//!
//! **Claim: every tag that the own rule allows fails only rivals that one of these assignments fails, and that
//! one decides the watched attributes alike.** Each name that a rule mentions is tried, with its worst values.
//! Other names differ only by namespace, and of each kind there are enough to fail every rival by another.

use std::sync::Arc;

use super::doubt::Subject;
use super::listing::Listing;
use super::watched::{Region, Watched};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, fresh_name};
use crate::base::limits::Budget;
use crate::schema::datatypes::{Datatype, Sample};
use crate::schema::grammar::{
    AttributeName, AttributePattern, AttributeRule, AttributeUse, ServiceId,
};
use crate::xml::parser::{XMLNS_NAMESPACE, XSI_NAMESPACE};

/// Each with its value.
pub(super) type Attributes = Vec<(AttributeName, Sample)>;

/// One element of a reply, with all that bears on its attributes.
pub(super) struct Task<'a> {
    pub element: &'a str,
    pub own: &'a AttributeRule,
    pub rivals: &'a [Arc<AttributeRule>],
    pub watched: &'a Watched,
    /// Attributes that the label demands, whatever the own rule says. Those of `xsi` are not listed in the result.
    pub forced: &'a [(AttributeName, Datatype)],
    /// The own rule's wildcard does not stand for the attributes of `xsi`.
    pub lacks_xsi: bool,
    /// What the document's DTD gives an attribute that he leaves out.
    pub defaults: &'a [(AttributeName, String)],
}

/// One of the worst ways to give the element attributes.
pub(super) struct Assignment {
    pub attributes: Attributes,
    /// Indices of rivals.
    pub breaks: Vec<usize>,
}

/// What is still open on Romeo's own side after some names.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Own {
    rest: AttributePattern,
    /// The services that can still match, and what the `xsi` attributes say.
    services: Vec<ServiceId>,
    xsi: Vec<Option<bool>>,
}

/// For each rival its rest, which is `NotAllowed` once it is failed.
type Rivals = Vec<AttributePattern>;

/// One thing to do with a name.
struct Pick {
    /// The own type that the value is of. `None` leaves the attribute out.
    own: Option<Datatype>,
    /// `None` if the rivals see no attribute, not even a default.
    seen: Option<Seen>,
    matches: Vec<ServiceId>,
    xsi: Option<bool>,
}

/// A value as the rivals see it.
struct Seen {
    value: Sample,
    /// Those of their types that do not allow it.
    broken: Vec<Datatype>,
}

impl Listing {
    /// The assignments of which none is as bad as another that decides the watched attributes alike.
    pub(super) fn worst_assignments(
        &mut self,
        task: &Task<'_>,
        budget: &Budget,
    ) -> Result<Vec<Assignment>> {
        let start = Own {
            rest: task.own.rest.clone(),
            services: task.watched.services.clone(),
            xsi: Vec::new(),
        };
        let rivals: Rivals = task.rivals.iter().map(|rival| rival.rest.clone()).collect();
        let mut states: OrderedMap<Own, Vec<(Rivals, Attributes)>> =
            OrderedMap::from_iter([(start, vec![(rivals, Vec::new())])]);
        for name in task.names() {
            if task.is_agreed_on(&name) {
                continue;
            }
            let picks = self.picks(task, &name);
            let mut next = OrderedMap::default();
            let mut count = 0;
            let is_forced = task.forced.iter().any(|(forced, _)| *forced == name);
            let is_listed = !is_forced || name.namespace != XSI_NAMESPACE;
            for (own, ways) in &states {
                for pick in &picks {
                    budget.tick()?;
                    let Some(own) = task.own_after(own, &name, pick) else {
                        continue;
                    };
                    let kept: &mut Vec<_> = next.entry(own).or_default();
                    for (rivals, attributes) in ways {
                        let rivals: Rivals = task
                            .rivals
                            .iter()
                            .zip(rivals)
                            .map(|(rule, rest)| rival_after(rule, rest, &name, pick))
                            .collect();
                        let written = match &pick.seen {
                            Some(seen) if pick.own.is_some() && is_listed => {
                                Some((name.clone(), seen.value.clone()))
                            }
                            _ => None,
                        };
                        keep_if_worst(kept, rivals, || {
                            attributes.iter().cloned().chain(written).collect()
                        });
                        count += kept.len();
                        budget.check_table(count)?;
                    }
                }
            }
            states = next;
        }
        let ways = states
            .into_iter()
            .filter(|(own, _)| own.rest.allows_none())
            .flat_map(|(_, ways)| ways);
        let assignment = |(rivals, attributes): (Rivals, _)| Assignment {
            attributes,
            breaks: (0..rivals.len())
                .filter(|&index| !rivals[index].allows_none())
                .collect(),
        };
        Ok(ways.map(assignment).collect())
    }

    /// All that Romeo can do with one name: leave it out, or give it one of its worst values.
    fn picks(&mut self, task: &Task<'_>, name: &AttributeName) -> Vec<Pick> {
        let rivals: OrderedSet<Datatype> = task
            .rivals
            .iter()
            .flat_map(|rival| types_for(rival, name))
            .filter(|datatype| !datatype.is_universal)
            .collect();
        let rivals = Vec::from_iter(rivals);
        let anything = [Region {
            texts: None,
            matches: Vec::new(),
            xsi: None,
        }];
        let regions = task
            .watched
            .attributes
            .get(name)
            .map_or(&anything[..], |(_, regions)| regions);
        let forced = task.forced.iter().find(|(forced, _)| forced == name);
        let mut picks = Vec::new();
        if forced.is_none() {
            let default = task
                .defaults
                .iter()
                .find(|(defaulted, _)| defaulted == name)
                .map(|(_, value)| Sample::of(value));
            let is_in = |region: &&Region| {
                default.as_ref().is_some_and(|value| {
                    region
                        .texts
                        .as_ref()
                        .is_none_or(|texts| texts.allows_sample(value))
                })
            };
            let matches = regions
                .iter()
                .find(is_in)
                .map(|region| region.matches.clone())
                .unwrap_or_default();
            let seen = default.map(|value| {
                let broken = rivals
                    .iter()
                    .filter(|rival| !rival.allows_sample(&value))
                    .cloned()
                    .collect();
                Seen { value, broken }
            });
            picks.push(Pick {
                own: None,
                seen,
                matches,
                xsi: None,
            });
        }
        let is_never_written = name.namespace == XSI_NAMESPACE
            && (task.lacks_xsi
                || task.own.overlooks(&name.namespace, &name.local)
                || (name.local.ends_with("chemaLocation")
                    && task
                        .own
                        .slot(&name.namespace, &name.local)
                        .is_none_or(|slot| !slot.is_required)));
        let own_types = match forced {
            Some((_, datatype)) => vec![datatype.clone()],
            None if is_never_written => Vec::new(),
            None => types_for(task.own, name),
        };
        let subject = || Subject::Attribute {
            name: name.to_string(),
            element: task.element.to_owned(),
        };
        for (own, region) in own_types
            .iter()
            .flat_map(|own| regions.iter().map(move |region| (own, region)))
        {
            let texts = region
                .texts
                .as_ref()
                .map_or_else(|| own.clone(), |texts| own.clone().within(texts.clone()));
            for class in &*self.worst_texts(&texts, &rivals, &subject) {
                // Where there is no sample, one that decides the watched attribute alike stands in.
                let sample = class
                    .sample
                    .as_ref()
                    .or_else(|| region.texts.as_ref()?.sample())
                    .cloned()
                    .unwrap_or_default();
                let seen = Some(Seen {
                    value: sample,
                    broken: class
                        .breaks
                        .iter()
                        .map(|&index| rivals[index].clone())
                        .collect(),
                });
                picks.push(Pick {
                    own: Some(own.clone()),
                    seen,
                    matches: region.matches.clone(),
                    xsi: region.xsi,
                });
            }
        }
        picks
    }
}

impl Task<'_> {
    /// The names that can make a difference.
    fn names(&self) -> Vec<AttributeName> {
        let is_alone = self.rivals.is_empty();
        let mut kinds: OrderedSet<AttributeName> =
            self.watched.attributes.keys().cloned().collect();
        kinds.extend(
            self.forced
                .iter()
                .map(|(name, _)| name.clone())
                .chain(self.defaults.iter().map(|(name, _)| name.clone())),
        );
        kinds.extend(
            self.own
                .slots
                .iter()
                .filter(|slot| slot.is_required || !is_alone)
                .map(|slot| slot.name.clone()),
        );
        kinds.extend(
            self.rivals
                .iter()
                .flat_map(|rival| &rival.slots)
                .map(|slot| slot.name.clone()),
        );
        if !is_alone || !self.own.rest.allows_none() {
            let rests = [self.own]
                .into_iter()
                .chain(self.rivals.iter().map(|rival| &**rival))
                .flat_map(|rule| rule.rest.uses());
            for used in rests {
                used.names.kinds(&mut kinds);
            }
        }
        let other_namespace = fresh_name("urn:other", |wanted| {
            kinds.iter().any(|kind| kind.namespace == wanted)
        });
        let mut names = Vec::new();
        for kind in kinds
            .iter()
            .filter(|kind| kind.namespace != XMLNS_NAMESPACE)
        {
            if !kind.local.is_empty() {
                names.push(kind.clone());
                continue;
            }
            let namespace = if kind.namespace == "*" {
                &other_namespace
            } else {
                &kind.namespace
            };
            let mut local = "other".to_owned();
            for _ in 0..self.rivals.len().max(1) {
                local = fresh_name(&local, |wanted| {
                    kinds
                        .iter()
                        .chain(&names)
                        .any(|name| name.local == wanted && name.namespace == *namespace)
                });
                names.push(AttributeName::new(namespace, &local));
            }
        }
        names
    }

    /// Whether all rules allow this attribute with one type, none asks for it, and nothing else looks at it.
    ///
    /// Then no value of Romeo's fails a rival, so leaving the attribute out is as bad as anything that he can do.
    /// Two versions of a schema agree on most attributes. A type without a sample does not count, since it raises a doubt.
    fn is_agreed_on(&self, name: &AttributeName) -> bool {
        let Some(own_type) = optional_type(self.own, name) else {
            return false;
        };
        let agrees = |rival: &Arc<AttributeRule>| optional_type(rival, name) == Some(own_type);
        self.rivals.iter().all(agrees)
            && own_type.sample().is_some()
            && !self.watched.attributes.contains_key(name)
            && self.forced.iter().all(|(forced, _)| forced != name)
            && self.defaults.iter().all(|(defaulted, _)| defaulted != name)
    }

    /// What his own rule and the watchers still ask after a pick. `None` if the rule forbids the pick.
    fn own_after(&self, before: &Own, name: &AttributeName, pick: &Pick) -> Option<Own> {
        let rest = match (self.own.slot(&name.namespace, &name.local), &pick.own) {
            _ if self.forced.iter().any(|(forced, _)| forced == name) => before.rest.clone(),
            (Some(slot), None) if slot.is_required => return None,
            (Some(_), _) => before.rest.clone(),
            (None, None) => before.rest.without(name),
            (None, Some(datatype)) => before
                .rest
                .after(name, &|used| used.datatype == *datatype)
                .without(name),
        };
        let mut services = before.services.clone();
        let mut xsi = before.xsi.clone();
        if let Some((lookers, _)) = self.watched.attributes.get(name) {
            services.retain(|service| {
                lookers.binary_search(service).is_err() || pick.matches.contains(service)
            });
            xsi.push(pick.xsi);
        }
        (rest != AttributePattern::NotAllowed).then_some(Own {
            rest,
            services,
            xsi,
        })
    }
}

/// The type of an attribute that a rule allows whatever the others are, and does not require.
fn optional_type<'r>(rule: &'r AttributeRule, name: &AttributeName) -> Option<&'r Datatype> {
    let slot = rule.slot(&name.namespace, &name.local)?;
    if slot.is_required {
        return None;
    }
    Some(&slot.used.datatype)
}

/// The types that a rule may give an attribute of this name.
fn types_for(rule: &AttributeRule, name: &AttributeName) -> Vec<Datatype> {
    let uses = rule
        .slot(&name.namespace, &name.local)
        .map_or_else(|| rule.rest.uses(), |slot| vec![&slot.used]);
    let admitting = uses
        .into_iter()
        .filter(|used| used.names.admits(&name.namespace, &name.local));
    Vec::from_iter(
        admitting
            .map(|used| used.datatype.clone())
            .collect::<OrderedSet<Datatype>>(),
    )
}

/// What a rival still asks of the other names after a pick.
fn rival_after(
    rule: &AttributeRule,
    rest: &AttributePattern,
    name: &AttributeName,
    pick: &Pick,
) -> AttributePattern {
    let fits = |used: &AttributeUse| {
        pick.seen
            .as_ref()
            .is_some_and(|seen| !seen.broken.contains(&used.datatype))
    };
    match (rule.slot(&name.namespace, &name.local), &pick.seen) {
        (Some(slot), None) if slot.is_required => AttributePattern::NotAllowed,
        (Some(slot), Some(_)) if !fits(&slot.used) => AttributePattern::NotAllowed,
        (Some(_), _) => rest.clone(),
        (None, _) if rule.overlooks(&name.namespace, &name.local) => rest.clone(),
        (None, None) => rest.without(name),
        (None, Some(_)) => rest.after(name, &fits).without(name),
    }
}

/// One way is as bad as another if each rival is failed in it, or asks the same in both.
fn keep_if_worst(
    kept: &mut Vec<(Rivals, Attributes)>,
    rivals: Rivals,
    attributes: impl FnOnce() -> Attributes,
) {
    let is_as_bad = |one: &Rivals, other: &Rivals| {
        one.iter()
            .zip(other)
            .all(|(one, other)| *one == AttributePattern::NotAllowed || one == other)
    };
    if !kept.iter().any(|(known, _)| is_as_bad(known, &rivals)) {
        kept.retain(|(known, _)| !is_as_bad(&rivals, known));
        kept.push((rivals, attributes()));
    }
}
