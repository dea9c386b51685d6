//! Attributes with listed values in patterns, by multiplying every choice out. No engine uses this.

use std::collections::BTreeMap;

use crate::schema::languages::pattern::{Form, Pattern};

/// One way through an element's pattern.
#[derive(Clone, Default)]
pub(super) struct Way<'p, 'a> {
    /// Just these attributes, each with one of its values. `None` if the pattern names none anywhere.
    attributes: Option<BTreeMap<&'a str, Vec<&'a str>>>,
    /// One after the other.
    pub content: Vec<&'p Pattern<'a>>,
}

pub(super) fn ways<'p, 'a>(pattern: &'p Pattern<'a>) -> Vec<Way<'p, 'a>> {
    let plain = |content| Way {
        attributes: has_attributes(pattern).then(BTreeMap::new),
        content,
    };
    match &pattern.form {
        _ if !has_attributes(pattern) => vec![plain(vec![pattern])],
        Form::NoAttribute => vec![plain(Vec::new())],
        Form::Attribute(name, Some(value)) if !name.contains('*') && literals(value).is_some() => {
            vec![Way {
                attributes: literals(value).map(|values| [(*name, values)].into()),
                content: Vec::new(),
            }]
        }
        Form::Repeat {
            part,
            min: 0,
            max: Some(1),
        } => [ways(part), vec![plain(Vec::new())]].concat(),
        Form::Choice(options) => options
            .iter()
            .flat_map(ways)
            .map(|way| plain(Vec::new()).then(&way))
            .collect(),
        Form::Sequence(parts) => parts.iter().fold(vec![plain(Vec::new())], |firsts, part| {
            firsts
                .iter()
                .flat_map(|first| ways(part).into_iter().map(move |next| first.then(&next)))
                .collect()
        }),
        _ => vec![plain(vec![pattern])],
    }
}

fn has_attributes(pattern: &Pattern<'_>) -> bool {
    match &pattern.form {
        Form::Attribute(..) | Form::NoAttribute => true,
        Form::Sequence(parts) | Form::Choice(parts) | Form::Interleave(parts) => {
            parts.iter().any(has_attributes)
        }
        Form::Repeat { part, .. } => has_attributes(part),
        _ => false,
    }
}

fn literals<'a>(pattern: &Pattern<'a>) -> Option<Vec<&'a str>> {
    match &pattern.form {
        Form::Literal(value) if !value.contains(char::is_whitespace) => Some(vec![value]),
        Form::Choice(options) => options
            .iter()
            .map(literals)
            .collect::<Option<Vec<_>>>()
            .map(|lists| lists.concat()),
        _ => None,
    }
}

impl<'p, 'a> Way<'p, 'a> {
    fn then(&self, next: &Way<'p, 'a>) -> Way<'p, 'a> {
        let attributes = self
            .attributes
            .iter()
            .chain(&next.attributes)
            .flatten()
            .map(|(name, values)| (*name, values.clone()));
        Way {
            attributes: Some(attributes.collect()),
            content: [&self.content[..], &next.content].concat(),
        }
    }

    pub fn allows(&self, given: Option<&BTreeMap<&str, &str>>) -> bool {
        let Some(own) = &self.attributes else {
            return true;
        };
        let Some(given) = given else {
            return own.is_empty();
        };
        own.keys().eq(given.keys()) && given.iter().all(|(name, value)| own[name].contains(value))
    }

    /// Every way to give the values.
    pub fn tags(&self) -> Vec<Option<BTreeMap<&'a str, &'a str>>> {
        let Some(attributes) = &self.attributes else {
            return vec![None];
        };
        let mut tags = vec![BTreeMap::new()];
        for (&name, values) in attributes {
            for tag in std::mem::take(&mut tags) {
                for &value in values {
                    let mut extended = tag.clone();
                    extended.insert(name, value);
                    tags.push(extended);
                }
            }
        }
        tags.into_iter().map(Some).collect()
    }
}
