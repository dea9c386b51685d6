//! Datatypes, and what is wrong with a text, in words.

use std::fmt;

use super::check::{Broken, Context};
use super::datatype::{Datatype, Variety};
use super::lexical::WhiteSpace;
use super::value::Primitive;

const MOST_LISTED: usize = 8;
const LONGEST_QUOTE: usize = 60;

/// A user's text in quotes, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!(
            "\"{}…\" ({} characters)",
            &text[..end],
            text.chars().count()
        ),
        None => format!("\"{text}\""),
    }
}

fn listed(mut options: impl ExactSizeIterator<Item = String>) -> String {
    let mut shown: Vec<String> = options.by_ref().take(MOST_LISTED).collect();
    if options.len() > 0 {
        shown.push(format!("{} more", options.len()));
    }
    match shown.pop() {
        None => "no value at all".to_owned(),
        Some(only) if shown.is_empty() => only,
        Some(last) => format!("{} or {last}", shown.join(", ")),
    }
}

/// A value as a pattern quotes it, unless it has both kinds of quote.
fn literal(value: &str) -> Option<String> {
    let quote = ['"', '\'']
        .into_iter()
        .find(|&quote| !value.contains(quote))?;
    Some(format!("{quote}{value}{quote}"))
}

impl Datatype {
    /// The facets that its built-in type does not have by itself, but for enumerations.
    fn own_facets(&self) -> Vec<(&'static str, String)> {
        let inherent = Datatype::built_in(self.base).map(|base| base.facets.listed());
        let mut own = self.facets.listed();
        own.retain(|facet| {
            !inherent
                .as_ref()
                .is_some_and(|inherent| inherent.contains(facet))
        });
        own
    }

    /// The nearest that a game file's pattern comes to it, if there is one. It may differ in white space.
    pub fn as_pattern(&self) -> Option<String> {
        let values = self.listed().map(|sample| literal(&sample.text));
        let values = values.collect::<Option<Vec<String>>>()?;
        let is_token = self.facets.white_space == Some(WhiteSpace::Collapse);
        let mut facets = self.own_facets();
        let base = match &self.variety {
            Variety::Atomic(Primitive::String, ..) if !values.is_empty() && is_token => {
                return Some(values.join(" | "));
            }
            Variety::Union(members) if self.facets.restrict_nothing() && !members.is_empty() => {
                let members = members.iter().map(Datatype::as_pattern);
                return Some(members.collect::<Option<Vec<String>>>()?.join(" | "));
            }
            Variety::Atomic(primitive, ..)
                if !values.is_empty() && *primitive != Primitive::String =>
            {
                self.base
            }
            _ if !values.is_empty() => {
                facets.clear();
                "string"
            }
            Variety::List(item) if Datatype::built_in(self.base).is_none() => {
                let most = self
                    .facets
                    .max_length
                    .map(|most| most.to_string())
                    .unwrap_or_default();
                return Some(format!(
                    "#list[({}){{{},{most}}}]",
                    item.as_pattern()?,
                    self.facets.min_length
                ));
            }
            _ => self.base,
        };
        Datatype::built_in(base)?;
        let facets = facets
            .iter()
            .map(|(name, value)| Some(format!("{name}={}", literal(value)?)));
        let mut facets = facets.collect::<Option<Vec<String>>>()?;
        facets.extend(values.iter().map(|value| format!("enumeration={value}")));
        Some(match facets.is_empty() {
            true => format!("#{base}"),
            false => format!("#{base}{{{}}}", facets.join(" ")),
        })
    }
    /// The rule that a text breaks, as the end of a sentence about it. `None` if it is valid.
    pub fn objection(&self, text: &str, context: &dyn Context) -> Option<String> {
        Some(match (self.check(text, context).err()?, &self.variety) {
            (Broken::Enumeration, _) => "is not among the listed values".to_owned(),
            (Broken::Pattern(pattern), _) => {
                format!("does not match the pattern {}", quoted(&pattern.written))
            }
            (Broken::Bound(bound), _) => format!("breaks {} {}", bound.facet(), bound.written),
            (Broken::Count(facet, count), _) => format!("breaks {facet} {count}"),
            (Broken::Entity, _) => "names no unparsed entity".to_owned(),
            (Broken::Excepted, _) => "is excepted".to_owned(),
            (Broken::Item, Variety::List(item)) => {
                let objection = |word| {
                    Some(format!(
                        "has the item {}, which {}",
                        quoted(word),
                        item.objection(word, context)?
                    ))
                };
                text.split_ascii_whitespace()
                    .find_map(objection)
                    .unwrap_or_else(|| "has white space other than spaces".to_owned())
            }
            (_, Variety::Except(wanted, _)) => return wanted.objection(text, context),
            (_, Variety::Atomic(Primitive::QName | Primitive::Notation, ..)) => {
                "is no name with a declared prefix".to_owned()
            }
            (_, Variety::Atomic(..)) if self.facets.enumeration.is_some() => {
                "is not among the listed values".to_owned()
            }
            (_, Variety::Atomic(..)) => format!("is not a valid {}", self.base),
            (_, Variety::Union(_)) => "fits none of the alternatives".to_owned(),
            _ => "does not have the right items".to_owned(),
        })
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some([own, other]) = self.as_within() {
            return write!(f, "{own} that is also {other}");
        }
        match (&self.facets.enumeration, &self.variety) {
            (Some(values), _) => {
                f.write_str(&listed(values.values().map(|sample| quoted(&sample.text))))
            }
            _ if !self.base.is_empty() => f.write_str(self.base),
            (_, Variety::Union(members)) => {
                f.write_str(&listed(members.iter().map(Datatype::to_string)))
            }
            (_, Variety::Except(wanted, unwanted)) => write!(f, "{wanted} except {unwanted}"),
            (_, Variety::Tokens(tokens)) => {
                write!(f, "a list {}", tokens.0.shown(&Datatype::to_string))
            }
            (_, Variety::List(item)) => write!(f, "a list of {item}"),
            (_, Variety::Atomic(..)) => Ok(()),
        }?;
        for (index, (name, value)) in self.own_facets().into_iter().enumerate() {
            write!(
                f,
                "{} {name} {}",
                if index == 0 { " with" } else { "," },
                if name == "pattern" {
                    quoted(&value)
                } else {
                    value
                }
            )?;
        }
        Ok(())
    }
}
