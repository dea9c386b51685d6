//! Finds where each difference is declared, and joins those that come from one change.
//!
//! What is gone or tighter counts as one change wherever the same old declaration is meant, and what is now required wherever the same new one
//! is. Values count as one change wherever they have the same two named types.

use std::sync::Arc;

use super::attributes::uses_for;
use super::difference::{Difference, Subject};
use super::model::BreakKind;
use super::walk::{DOCUMENT, Edge, Pair};
use super::workbench::{Form, Workbench};
use crate::base::error::Location;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::schema::grammar::{Description, Site, Sites};

/// One change, with every pair that shows it.
pub(super) struct Change {
    /// The indices of a pair and of one of its differences. The nearest to the root comes first.
    pub members: Vec<(usize, usize)>,
}

/// A schema of a comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    Old,
    New,
}

impl Version {
    fn of(self, pair: &Pair) -> Form {
        if self == Version::Old {
            pair.old
        } else {
            pair.new
        }
    }
}

/// Where a subject is declared, and whether that is its own declaration and not its parent's.
pub(super) struct Declared {
    pub site: Site,
    is_own: bool,
}

impl Workbench<'_> {
    fn sites(&self, form: Form) -> Option<Arc<Sites>> {
        self.nfa.grammar.sites.as_ref()?.get(&form.content).cloned()
    }

    /// The declaration of a pair's element. One of a complex type is placed at that type.
    fn site_of_pair(&self, index: usize, version: Version, pairs: &[Pair]) -> Site {
        let at = |location: &Location| Site {
            location: location.clone(),
            named_type: None,
        };
        if let Some(sites) = self.sites(version.of(&pairs[index])) {
            return at(&sites.own);
        }
        let Edge { parent, symbol, .. } = pairs[index].edges[0];
        let in_parent = |parent: usize| {
            self.sites(version.of(&pairs[parent]))?
                .child(self.local_name(symbol))
                .cloned()
        };
        in_parent(parent)
            .or_else(|| in_parent(DOCUMENT))
            .unwrap_or_else(|| at(&self.site_of_pair(parent, version, pairs).location))
    }

    pub(super) fn declared(
        &mut self,
        index: usize,
        subject: &Subject,
        version: Version,
        pairs: &[Pair],
    ) -> Declared {
        let form = version.of(&pairs[index]);
        let sites = self.sites(form);
        let (rule, model) = self.parts(form);
        let at = |location: Location| Site {
            location,
            named_type: None,
        };
        let own = match subject {
            Subject::Itself => {
                return Declared {
                    site: self.site_of_pair(index, version, pairs),
                    is_own: true,
                };
            }
            Subject::Attribute(name) => {
                let uses = rule
                    .as_deref()
                    .map(|rule| uses_for(rule, name))
                    .unwrap_or_default();
                let by_pattern = uses.first().and_then(|used| used.location.clone()).map(at);
                if by_pattern.is_some() || uses.is_empty() {
                    by_pattern
                } else {
                    sites.and_then(|sites| sites.attribute(&name.local).cloned())
                }
            }
            Subject::Child(local) => self.first_child_named(local, model).and_then(|tree| {
                let in_type = sites.and_then(|sites| sites.child(local).cloned());
                let as_global = || {
                    self.sites(version.of(&pairs[DOCUMENT]))?
                        .child(local)
                        .cloned()
                };
                let by_content = || {
                    Some(at(self
                        .sites(Form {
                            content: self.element(tree)?.content,
                            ..form
                        })?
                        .own
                        .clone()))
                };
                in_type.or_else(as_global).or_else(by_content)
            }),
        };
        Declared {
            is_own: own.is_some(),
            site: own.unwrap_or_else(|| Site {
                named_type: None,
                ..self.site_of_pair(index, version, pairs)
            }),
        }
    }

    /// Those that need no `xsi:type` come first.
    pub(super) fn changes(&mut self, pairs: &[Pair]) -> Vec<Change> {
        let mut changes: OrderedMap<String, Vec<(usize, usize)>> = OrderedMap::default();
        for (index, pair) in pairs.iter().enumerate() {
            for (number, difference) in pair.differences.iter().enumerate() {
                changes
                    .entry(self.key(index, difference, pairs))
                    .or_default()
                    .push((index, number));
            }
        }
        changes
            .into_values()
            .map(|members| Change { members })
            .collect()
    }

    /// A change as the changes that it is made of. Where declarations have been given another named type, each is one.
    pub(super) fn by_declaration(&mut self, change: &Change, pairs: &[Pair]) -> Vec<Change> {
        let mut parts: OrderedMap<String, Vec<(usize, usize)>> = OrderedMap::default();
        for &(index, number) in &change.members {
            let Difference { kind, subject, .. } = &pairs[index].differences[number];
            let mut key = String::new();
            if matches!(kind, BreakKind::Value | BreakKind::ValueRemoved)
                && !pairs[index].is_newly_declared
            {
                let [old, new] = [Version::Old, Version::New]
                    .map(|version| self.declared(index, subject, version, pairs).site);
                if let (Some(before), Some(now)) = (&old.named_type, &new.named_type)
                    && before.name != now.name
                {
                    key = old.location.to_string();
                }
            }
            parts.entry(key).or_default().push((index, number));
        }
        parts
            .into_values()
            .map(|members| Change { members })
            .collect()
    }

    /// A text that two differences share exactly if they count as one change.
    fn key(&mut self, index: usize, difference: &Difference, pairs: &[Pair]) -> String {
        let Difference {
            kind,
            subject,
            detail,
            ..
        } = difference;
        let pair = &pairs[index];
        if pair.is_newly_declared {
            return format!("wildcard {index}");
        }
        let name = match subject {
            Subject::Itself => String::new(),
            Subject::Child(local) => local.clone(),
            Subject::Attribute(name) => name.to_string(),
        };
        let [old, new] = [Version::Old, Version::New]
            .map(|version| self.declared(index, subject, version, pairs));
        // A DTD shares attributes by parameter entities, whose text has no place of its own.
        let is_in_dtd = matches!(
            self.nfa
                .grammar
                .description(pair.old.content)
                .map(|found| &**found),
            Some(Description::Dtd(..))
        );
        let is_value = matches!(kind, BreakKind::Value | BreakKind::ValueRemoved);
        let origin = match (kind, &old.site.named_type, &new.site.named_type) {
            (BreakKind::Type, ..) if detail != "required" => String::new(),
            (_, Some(before), Some(now)) if is_value => {
                format!("{} {}", before.location, now.location)
            }
            _ if is_value && pair.old.xsi_type.is_some() => format!("{:?}", pair.old.xsi_type),
            _ if is_in_dtd && matches!(subject, Subject::Attribute(_)) => name,
            (BreakKind::ElementRemoved | BreakKind::AttributeRemoved, ..) if old.is_own => {
                format!("{name} {}", old.site.location)
            }
            (BreakKind::ElementRemoved | BreakKind::AttributeRemoved, ..) => {
                format!("{name} {} {}", old.site.location, new.site.location)
            }
            (BreakKind::ElementRequired | BreakKind::AttributeRequired, ..) => {
                format!("{name} {}", new.site.location)
            }
            _ => format!("{name} {} {}", old.site.location, new.site.location),
        };
        format!("{kind} {origin} {detail}")
    }

    /// The names of the parent and the element at each place that a change reaches.
    pub(super) fn places(&self, change: &Change, pairs: &[Pair]) -> OrderedSet<(String, String)> {
        let is_typed = pairs[change.members[0].0].is_typed;
        let edges = change
            .members
            .iter()
            .map(|&(pair, _)| &pairs[pair])
            .filter(|pair| is_typed || !pair.is_typed)
            .flat_map(|pair| &pair.edges);
        let name = |edge: &Edge| self.local_name(edge.symbol).to_owned();
        edges
            .map(|edge| {
                (
                    pairs[edge.parent]
                        .edges
                        .first()
                        .map(name)
                        .unwrap_or_default(),
                    name(edge),
                )
            })
            .collect()
    }
}
