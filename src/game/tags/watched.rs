//! The attributes that decide more of a label than which rules it fails: the service, `xsi:type` and `xsi:nil`.

use crate::base::ids::OrderedMap;
use crate::schema::datatypes::{Datatype, worst_texts};
use crate::schema::grammar::{AttributeName, Condition, Grammar, Label, ServiceId};
use crate::xml::parser::XSI_NAMESPACE;

/// A sample for `xsi:type` that no schema defines.
pub(super) const UNDEFINED_TYPE: &str = "undefined-type";

/// Values of one attribute that decide alike.
#[derive(Clone)]
pub(super) struct Region {
    /// `None` is any text.
    pub texts: Option<Datatype>,
    /// The services that look at the attribute, and match such a value.
    pub matches: Vec<ServiceId>,
    /// For `xsi:nil`, its value. For `xsi:type`, anything.
    pub xsi: Option<bool>,
}

#[derive(Default)]
pub(super) struct Watched {
    /// Those whose call nodes have the element's name.
    pub services: Vec<ServiceId>,
    /// Each with the services that look at it, and regions that cover all values.
    pub attributes: OrderedMap<AttributeName, (Vec<ServiceId>, Vec<Region>)>,
}

pub(super) fn xsi_name(local: &str) -> AttributeName {
    AttributeName::new(XSI_NAMESPACE, local)
}

impl Watched {
    pub fn of(label: &Label, watches_xsi: bool, grammar: &Grammar) -> Watched {
        let triggers = &grammar.alphabet.triggers;
        let mut watched = Watched::default();
        if let Some(namesakes) = triggers.namesakes(label.name) {
            watched.services = namesakes.services.keys().copied().collect();
            for name in &namesakes.watched {
                let asked: Vec<(ServiceId, &Condition)> = namesakes
                    .services
                    .iter()
                    .filter_map(|(&service, trigger)| {
                        let mut conditions = trigger.attributes.iter();
                        let (_, condition) = conditions.find(|(own, _)| own == name)?;
                        Some((service, condition))
                    })
                    .collect();
                watched.attributes.insert(
                    name.clone(),
                    (
                        asked.iter().map(|&(service, _)| service).collect(),
                        regions(&asked),
                    ),
                );
            }
        }
        if watches_xsi {
            let truths = Datatype::named("token").among(["true", "1"]);
            let undefined = Datatype::any().among([UNDEFINED_TYPE]);
            let xsi = |texts, value| Region {
                texts,
                matches: Vec::new(),
                xsi: Some(value),
            };
            let nil = vec![
                xsi(Some(Datatype::any().except(truths.clone())), false),
                xsi(Some(truths), true),
            ];
            for (local, regions) in [
                ("type", vec![xsi(Some(undefined), true), xsi(None, true)]),
                ("nil", nil),
            ] {
                watched
                    .attributes
                    .entry(xsi_name(local))
                    .or_insert((Vec::new(), regions));
            }
        }
        watched
    }
}

/// A value counts without its outer and repeated white space, unless some service names it as it is.
fn regions(asked: &[(ServiceId, &Condition)]) -> Vec<Region> {
    let mut by_value: OrderedMap<&str, Vec<ServiceId>> = OrderedMap::default();
    for (service, condition) in asked {
        for value in condition.listed().iter() {
            by_value.entry(value).or_default().push(*service);
        }
    }
    let open: Vec<(ServiceId, &Condition)> = asked
        .iter()
        .copied()
        .filter(|(_, condition)| condition.listed().is_empty())
        .collect();
    let is_token =
        |value: &&str| value.split_ascii_whitespace().collect::<Vec<_>>().join(" ") == *value;
    let (tokens, spaced): (Vec<&str>, Vec<&str>) = by_value.keys().copied().partition(is_token);
    let as_tokens = Datatype::named("token").among(tokens);
    let as_they_are = Datatype::any().among(spaced);
    let others = Datatype::any().except(Datatype::union([as_tokens, as_they_are.clone()]));
    let named = by_value.into_iter().map(|(value, mut matches)| {
        matches.extend(
            open.iter()
                .filter(|(_, condition)| condition.admits(value))
                .map(|&(service, _)| service),
        );
        let texts = if is_token(&value) {
            Datatype::named("token")
                .among([value])
                .except(as_they_are.clone())
        } else {
            Datatype::any().among([value])
        };
        Region {
            texts: Some(texts),
            matches,
            xsi: None,
        }
    });
    split_by_globs(others, &open)
        .into_iter()
        .chain(named)
        .collect()
}

/// The first region is the one outside all globs, if there is such a one.
fn split_by_globs(texts: Datatype, open: &[(ServiceId, &Condition)]) -> Vec<Region> {
    let mut parts = vec![(texts, Vec::new())];
    for (service, condition) in open {
        let Condition::Glob(_, glob) = condition else {
            for part in parts.iter_mut() {
                part.1.push(*service);
            }
            continue;
        };
        let halves = |(texts, matches): (Datatype, Vec<ServiceId>)| {
            let inside = (
                texts.clone().within(glob.clone()),
                [&matches[..], &[*service]].concat(),
            );
            [(texts.except(glob.clone()), matches), inside]
        };
        parts = parts
            .into_iter()
            .flat_map(halves)
            .filter(|(texts, _)| !worst_texts(texts, &[]).is_empty())
            .collect();
    }
    parts
        .into_iter()
        .map(|(texts, matches)| Region {
            texts: Some(texts),
            matches,
            xsi: None,
        })
        .collect()
}
