//! Attribute rules as plain lists, which can be compared and changed name by name.

use std::sync::Arc;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{
    AttributeName, AttributeNames, AttributePattern, AttributeRule, AttributeUse, Notation,
};
use crate::xml::parser::XMLNS_NAMESPACE;

/// A rule whose choices among attributes make more lists than this is refused.
const MOST_LISTS: usize = 4_096;

/// One attribute of a list.
#[derive(Clone)]
pub(crate) struct Listed {
    pub used: Arc<AttributeUse>,
    pub is_required: bool,
}

/// Attributes that do not depend on each other. A rule allows what any of its lists does.
#[derive(Clone, Default)]
pub(crate) struct AttributeList {
    pub named: OrderedMap<AttributeName, Listed>,
    /// Any number of attributes with other names may each fit one of these.
    pub wildcards: Vec<Arc<AttributeUse>>,
}

impl AttributeList {
    /// The list that allows all attributes.
    pub fn open() -> AttributeList {
        let any = AttributeUse::new(AttributeNames::Any, Datatype::any(), None);
        AttributeList {
            named: OrderedMap::default(),
            wildcards: vec![any.into()],
        }
    }

    pub fn of_rule(rule: &AttributeRule) -> Result<Vec<AttributeList>> {
        let mut lists = lists_of(&rule.rest)?;
        for list in &mut lists {
            for slot in &rule.slots {
                let listed = Listed {
                    used: slot.used.clone(),
                    is_required: slot.is_required,
                };
                list.named.insert(slot.name.clone(), listed);
            }
        }
        Ok(lists)
    }

    pub fn into_rule(self, notation: Notation) -> Arc<AttributeRule> {
        let optional = |pattern| AttributePattern::choice([pattern, AttributePattern::Empty]);
        let mut parts = Vec::new();
        for Listed { used, is_required } in self.named.into_values() {
            let one = AttributePattern::One(used);
            parts.push(if is_required { one } else { optional(one) });
        }
        if !self.wildcards.is_empty() {
            parts.push(optional(AttributePattern::Several(self.wildcards.into())));
        }
        AttributeRule::new(AttributePattern::group(parts), notation).into()
    }

    /// The attributes that must be there. A DTD's namespace declarations are none.
    pub fn required(&self) -> impl Iterator<Item = (&AttributeName, &Listed)> {
        let named = self.named.iter();
        named.filter(|(name, listed)| listed.is_required && name.namespace != XMLNS_NAMESPACE)
    }

    /// The values that an attribute may have, if it may be there.
    pub fn values_of(&self, name: &AttributeName) -> Option<Datatype> {
        if let Some(listed) = self.named.get(name) {
            return Some(listed.used.datatype.clone());
        }
        let mut admitting = self
            .wildcards
            .iter()
            .filter(|used| used.names.admits(&name.namespace, &name.local))
            .peekable();
        admitting.peek()?;
        Some(Datatype::union(admitting.map(|used| used.datatype.clone())))
    }

    /// The same list without an attribute, unless that is required.
    pub fn without(mut self, name: &AttributeName) -> Option<AttributeList> {
        let removed = self.named.shift_remove(name);
        if removed.is_some_and(|listed| listed.is_required) {
            return None;
        }
        self.take_from_wildcards(name);
        Some(self)
    }

    /// The same list in which an attribute has only these values, and is required if `requires` is set.
    pub fn demanding(
        mut self,
        name: &AttributeName,
        values: &Datatype,
        requires: bool,
    ) -> Option<AttributeList> {
        let Some(own) = self.values_of(name) else {
            return (!requires).then_some(self);
        };
        let known = self.named.get(name);
        let names = known.map_or_else(
            || AttributeNames::One(name.clone()),
            |listed| listed.used.names.clone(),
        );
        let listed = Listed {
            is_required: requires || known.is_some_and(|listed| listed.is_required),
            used: AttributeUse::new(names, own.common(values), None).into(),
        };
        self.named.insert(name.clone(), listed);
        self.take_from_wildcards(name);
        Some(self)
    }

    fn take_from_wildcards(&mut self, name: &AttributeName) {
        for used in &mut self.wildcards {
            if used.names.admits(&name.namespace, &name.local) {
                let names = used.names.clone().except(AttributeNames::One(name.clone()));
                *used = AttributeUse::new(names, used.datatype.clone(), None).into();
            }
        }
    }

    /// The attributes that both lists allow, if there are any. A name is spelled as this list spells it.
    pub fn common(&self, other: &AttributeList) -> Option<AttributeList> {
        let mut common = self.clone();
        let names: OrderedSet<&AttributeName> =
            self.named.keys().chain(other.named.keys()).collect();
        for name in names {
            if name.namespace == XMLNS_NAMESPACE {
                continue;
            }
            let requires = other.named.get(name).is_some_and(|own| own.is_required);
            common = match other.values_of(name) {
                Some(values) => common.demanding(name, &values, requires)?,
                None => common.without(name)?,
            };
        }
        for own in std::mem::take(&mut common.wildcards) {
            for others in &other.wildcards {
                let outside = AttributeNames::Any.except(others.names.clone());
                let names = own.names.clone().except(outside);
                if own.names.overlaps(&others.names) {
                    let values = own.datatype.common(&others.datatype);
                    let both = AttributeUse::new(names, values, None);
                    common.wildcards.push(both.into());
                }
            }
        }
        Some(common)
    }
}

fn lists_of(pattern: &AttributePattern) -> Result<Vec<AttributeList>> {
    let mut lists = Vec::new();
    match pattern {
        AttributePattern::NotAllowed => {}
        AttributePattern::Empty => lists.push(AttributeList::default()),
        AttributePattern::One(used) => {
            for name in finite_names(used)? {
                let only = any_number_of(std::slice::from_ref(used));
                let mut list = only.demanding(&name, &Datatype::any(), true);
                list.iter_mut().for_each(|list| list.wildcards.clear());
                lists.extend(list);
            }
        }
        AttributePattern::Several(uses) => {
            for used in uses.iter() {
                for name in finite_names(used)? {
                    lists.extend(any_number_of(uses).demanding(&name, &Datatype::any(), true));
                }
            }
        }
        AttributePattern::Choice(options) => {
            for option in options.iter() {
                match option {
                    AttributePattern::Several(uses) if pattern.allows_none() => {
                        lists.push(any_number_of(uses));
                    }
                    AttributePattern::Empty if options.iter().any(is_several) => {}
                    _ => lists.extend(lists_of(option)?),
                }
            }
        }
        AttributePattern::Group(parts) => {
            lists.push(AttributeList::default());
            for part in parts.iter() {
                lists = side_by_side(&lists, &lists_of(part)?)?;
            }
        }
    }
    Ok(lists)
}

fn is_several(pattern: &AttributePattern) -> bool {
    matches!(pattern, AttributePattern::Several(_))
}

fn any_number_of(uses: &[Arc<AttributeUse>]) -> AttributeList {
    AttributeList {
        named: OrderedMap::default(),
        wildcards: uses.to_vec(),
    }
}

/// Each of the first lists together with each of the second. No two of them have a name in common.
fn side_by_side(first: &[AttributeList], second: &[AttributeList]) -> Result<Vec<AttributeList>> {
    if first.len() * second.len() > MOST_LISTS {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("the choices among one element's attributes passed the limit of {MOST_LISTS}"),
        ));
    }
    let mut lists = Vec::new();
    for own in first {
        for other in second {
            let mut both = own.clone();
            both.named.extend(other.named.clone());
            both.wildcards.extend(other.wildcards.iter().cloned());
            lists.push(both);
        }
    }
    Ok(lists)
}

/// The names that a use admits. A list cannot ask for one attribute out of endlessly many.
fn finite_names(used: &AttributeUse) -> Result<Vec<AttributeName>> {
    if used.names.is_infinite() {
        return Err(Error::new(
            ErrorKind::Limit,
            "an element that needs an attribute of any name cannot be narrowed",
        ));
    }
    let mut names = OrderedSet::default();
    used.names.kinds(&mut names);
    Ok(Vec::from_iter(names))
}
