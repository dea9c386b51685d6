//! Which service an element calls, in a document and in a reply.

use rustc_hash::{FxHashMap, FxHashSet};

use super::attribute_names::AttributeName;
use super::labels::{Name, ServiceId};
use crate::ids::{Id, OrderedMap, OrderedSet, is_subset};

/// The elements that call a service.
#[derive(Clone)]
pub(crate) struct Trigger {
    pub element: Name,
    /// Sorted.
    pub attributes: Vec<(AttributeName, String)>,
}

#[derive(Clone, Default)]
pub(crate) struct Triggers {
    by_service: Vec<Trigger>,
    by_element: FxHashMap<Name, Rivals>,
}

/// The services whose call nodes have one name.
#[derive(Clone, Default)]
pub(crate) struct Rivals {
    /// By the attributes that they look at, and then by the values.
    pub groups: OrderedMap<Vec<AttributeName>, OrderedMap<Vec<String>, ServiceId>>,
    /// All the attributes that they look at.
    pub watched: OrderedSet<AttributeName>,
    values: FxHashSet<String>,
}

impl Triggers {
    /// Adds the next service's trigger. The error is an earlier service with the same one.
    pub fn add(&mut self, trigger: Trigger) -> Result<(), ServiceId> {
        let rivals = self.by_element.entry(trigger.element).or_default();
        let (names, values): (Vec<AttributeName>, Vec<String>) = trigger.attributes.iter().cloned().unzip();
        rivals.watched.extend(names.iter().cloned());
        rivals.values.extend(values.iter().cloned());
        let earlier =
            rivals.groups.entry(names).or_default().insert(values, ServiceId::new(self.by_service.len()));
        self.by_service.push(trigger);
        earlier.map_or(Ok(()), Err)
    }

    pub fn all(&self) -> &[Trigger] {
        &self.by_service
    }

    pub fn of(&self, service: ServiceId) -> &Trigger {
        &self.by_service[service.index()]
    }

    pub fn rivals(&self, element: Name) -> Option<&Rivals> {
        self.by_element.get(&element)
    }
}

impl Rivals {
    /// Of the services that match, the one whose attributes include all the others'. The error is two
    /// that match without such a one.
    pub fn called(
        &self,
        value_of: impl Fn(&AttributeName) -> Option<String>,
    ) -> Result<Option<ServiceId>, [ServiceId; 2]> {
        let mut matching: Vec<(&[AttributeName], ServiceId)> = Vec::new();
        for (names, services) in &self.groups {
            let values: Option<Vec<String>> = names.iter().map(&value_of).collect();
            matching.extend(
                values.and_then(|values| services.get(&values)).map(|&service| (&names[..], service)),
            );
        }
        let Some(&(most, best)) = matching.iter().max_by_key(|found| found.0.len()) else { return Ok(None) };
        match matching.iter().find(|other| !is_subset(other.0, most)) {
            Some(&(_, rival)) => Err([rival, best]),
            None => Ok(Some(best)),
        }
    }

    /// The same in a reply. Its schema may allow white space around a token, so a value that no service
    /// names counts without it. An element that would call two services calls none.
    pub fn called_in_reply(&self, value_of: impl Fn(&AttributeName) -> Option<String>) -> Option<ServiceId> {
        let trimmed = |value: String| {
            if self.names_value(&value) {
                value
            } else {
                value.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
            }
        };
        self.called(|name| value_of(name).map(trimmed)).unwrap_or(None)
    }

    pub fn names_value(&self, value: &str) -> bool {
        self.values.contains(value)
    }
}
