//! Which service an element calls, in a document and in a reply.

use rustc_hash::{FxHashMap, FxHashSet};

use super::attribute_names::AttributeName;
use super::clues::Clues;
use super::condition::Condition;
use super::labels::{Name, ServiceId};
use crate::base::ids::{Id, OrderedMap, OrderedSet};

/// How many settings of its attributes are tried for an example of a service's call node.
const EXAMPLES: usize = 26;

/// The elements that call a service.
#[derive(Clone)]
pub(crate) struct Trigger {
    pub element: Name,
    /// Sorted by name.
    pub attributes: Vec<(AttributeName, Condition)>,
    /// No such element may be left in the result.
    pub is_required: bool,
    /// A call node that is not called vanishes.
    pub is_dropped: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Triggers {
    by_service: Vec<Trigger>,
    by_element: FxHashMap<Name, Namesakes>,
}

/// The services whose call nodes have one name.
#[derive(Clone, Default)]
pub(crate) struct Namesakes {
    pub services: OrderedMap<ServiceId, Trigger>,
    /// Those that ask for single values: by the attributes that they look at, and then by the values.
    exact: OrderedMap<Vec<AttributeName>, OrderedMap<Vec<String>, ServiceId>>,
    /// The others, which have a glob or a list, or ask for mere presence.
    loose: Clues,
    /// All the attributes that they look at.
    pub watched: OrderedSet<AttributeName>,
    values: FxHashSet<String>,
}

impl Trigger {
    fn refines(&self, other: &Trigger) -> bool {
        let is_refined = |(name, condition): &(AttributeName, Condition)| {
            self.attributes
                .iter()
                .any(|own| own.0 == *name && own.1.refines(condition))
        };
        other.attributes.iter().all(is_refined)
    }
}

impl Triggers {
    /// Adds the next service's trigger. The error is an earlier service with the same one.
    pub fn add(&mut self, trigger: Trigger) -> Result<(), ServiceId> {
        let namesakes = self.by_element.entry(trigger.element).or_default();
        let service = ServiceId::new(self.by_service.len());
        let names: Vec<AttributeName> = trigger
            .attributes
            .iter()
            .map(|attribute| attribute.0.clone())
            .collect();
        let values: Vec<String> = trigger
            .attributes
            .iter()
            .flat_map(|attribute| attribute.1.listed())
            .cloned()
            .collect();
        namesakes.watched.extend(names.iter().cloned());
        namesakes.values.extend(values.iter().cloned());
        let earlier = if trigger
            .attributes
            .iter()
            .all(|attribute| attribute.1.listed().len() == 1)
        {
            namesakes
                .exact
                .entry(names)
                .or_default()
                .insert(values, service)
        } else {
            let alike = namesakes.loose.add(service, &trigger.attributes);
            let is_the_same =
                |other: &ServiceId| namesakes.services[other].attributes == trigger.attributes;
            alike.into_iter().find(is_the_same)
        };
        namesakes.services.insert(service, trigger.clone());
        self.by_service.push(trigger);
        earlier.map_or(Ok(()), Err)
    }

    pub fn all(&self) -> &[Trigger] {
        &self.by_service
    }

    pub fn of(&self, service: ServiceId) -> &Trigger {
        &self.by_service[service.index()]
    }

    pub fn namesakes(&self, element: Name) -> Option<&Namesakes> {
        self.by_element.get(&element)
    }

    pub fn is_dropped(&self, service: Option<ServiceId>) -> bool {
        service.is_some_and(|service| self.of(service).is_dropped)
    }

    pub fn is_required(&self, service: Option<ServiceId>) -> bool {
        service.is_some_and(|service| self.of(service).is_required)
    }

    /// Attributes that match the service, and if possible no more specific one.
    pub fn example(&self, service: ServiceId) -> Vec<(AttributeName, String)> {
        let trigger = self.of(service);
        let example = |number| -> Vec<(AttributeName, String)> {
            trigger
                .attributes
                .iter()
                .map(|(name, condition)| (name.clone(), condition.example(number)))
                .collect()
        };
        let calls_it = |attributes: &Vec<(AttributeName, String)>| {
            let value_of = |name: &AttributeName| {
                attributes
                    .iter()
                    .find(|given| given.0 == *name)
                    .map(|given| given.1.clone())
            };
            self.by_element[&trigger.element].called_in_reply(value_of) == Some(service)
        };
        (0..EXAMPLES)
            .map(example)
            .find(calls_it)
            .unwrap_or_else(|| example(0))
    }
}

impl Namesakes {
    /// Of the services that match, the one that is at least as specific as all the others. The error is two
    /// that match without such a one.
    pub fn called(
        &self,
        value_of: impl Fn(&AttributeName) -> Option<String>,
    ) -> Result<Option<ServiceId>, [ServiceId; 2]> {
        let mut matching: Vec<ServiceId> = Vec::new();
        for (names, services) in &self.exact {
            let values: Option<Vec<String>> = names.iter().map(&value_of).collect();
            matching.extend(values.and_then(|values| services.get(&values)));
        }
        let is_met = |(name, condition): &(AttributeName, Condition)| {
            value_of(name).is_some_and(|value| condition.admits(&value))
        };
        let candidates = self.loose.candidates(&value_of).into_iter();
        matching.extend(
            candidates.filter(|service| self.services[service].attributes.iter().all(is_met)),
        );
        let refines =
            |one: ServiceId, other: ServiceId| self.services[&one].refines(&self.services[&other]);
        let Some(best) = matching
            .iter()
            .copied()
            .reduce(|best, next| if refines(best, next) { best } else { next })
        else {
            return Ok(None);
        };
        match matching.iter().find(|&&other| !refines(best, other)) {
            Some(&namesake) => Err([namesake, best]),
            None => Ok(Some(best)),
        }
    }

    /// The same in a reply. Its schema may allow white space around a token, so a value that no service
    /// names counts without it. An element that would call two services calls none.
    pub fn called_in_reply(
        &self,
        value_of: impl Fn(&AttributeName) -> Option<String>,
    ) -> Option<ServiceId> {
        let trimmed = |value: String| {
            if self.values.contains(&value) {
                value
            } else {
                value.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
            }
        };
        self.called(|name| value_of(name).map(trimmed))
            .unwrap_or(None)
    }
}
