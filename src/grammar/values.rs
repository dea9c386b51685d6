//! What a schema says of a value, as far as Romeo needs it: which ones are listed, and a sample.
//!
//! No value is checked against this. It decides whether a reply has text and which service its
//! attributes call, and it fills in the replies that are printed.

use regex_syntax::hir::{Class, Hir, HirKind};

#[derive(Debug, Clone)]
pub(crate) struct Values {
    /// All of them, or if `is_open`, samples.
    pub listed: Vec<String>,
    pub is_open: bool,
    pub may_be_empty: bool,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    Id,
    IdRef,
}

/// A facet's name and value. Those of the most derived type come first.
pub(crate) type Facets<'a> = [(&'a str, &'a str)];

/// The built-in types that cannot be empty, by a sample. Any other type takes any text.
const SAMPLES: [(&str, &str); 14] = [
    ("1", "boolean decimal float double integer long int short byte nonNegativeInteger positiveInteger"),
    ("1", "unsignedLong unsignedInt unsignedShort unsignedByte"),
    ("-1", "negativeInteger nonPositiveInteger"),
    ("name", "Name NCName NMTOKEN NMTOKENS QName NOTATION ID IDREF IDREFS ENTITY ENTITIES"),
    ("en", "language"),
    ("P1D", "duration"),
    ("2000-01-01T00:00:00", "dateTime"),
    ("00:00:00", "time"),
    ("2000-01-01", "date"),
    ("2000-01", "gYearMonth"),
    ("2000", "gYear"),
    ("--01-01", "gMonthDay"),
    ("---01", "gDay"),
    ("--01", "gMonth"),
];
/// A sample for a longer least length is not spelled out.
const LONGEST_SAMPLE: usize = 10_000;

impl Values {
    pub fn any() -> Values {
        Values { may_be_empty: true, ..Values::like("text", Role::Plain) }
    }

    pub fn like(sample: &str, role: Role) -> Values {
        Values { listed: vec![sample.to_owned()], is_open: true, may_be_empty: false, role }
    }

    pub fn among(listed: Vec<String>) -> Values {
        let may_be_empty = listed.iter().any(|value| value.trim_ascii().is_empty());
        Values { listed, is_open: false, may_be_empty, role: Role::Plain }
    }

    pub fn or(mut self, other: &Values) -> Values {
        self.listed.extend_from_slice(&other.listed);
        Values {
            is_open: self.is_open || other.is_open,
            may_be_empty: self.may_be_empty || other.may_be_empty,
            ..self
        }
    }

    /// A value that is not blank, if there is one.
    pub fn sample(&self) -> &str {
        self.listed.iter().find(|value| !value.trim_ascii().is_empty()).map_or("", String::as_str)
    }

    pub fn admits(&self, value: &str) -> bool {
        self.is_open || self.listed.iter().any(|listed| listed == value)
    }

    /// A built-in type of XML Schema, restricted.
    pub fn of_type(built_in: &str, facets: &Facets<'_>) -> Values {
        let known = SAMPLES.iter().find(|known| known.1.split(' ').any(|name| name == built_in));
        let role = match built_in {
            "ID" => Role::Id,
            "IDREF" | "IDREFS" => Role::IdRef,
            _ => Role::Plain,
        };
        let values = match (known, built_in) {
            (Some((sample, _)), _) => Values::like(&within_bounds(sample, facets), role),
            (None, "hexBinary") => Values::like(&"00".repeat(length_for(facets, 1)), role),
            (None, "base64Binary") => Values::like(&zeros_in_base64(length_for(facets, 1)), role),
            (None, _) => Values::any(),
        };
        let has_length_in_characters = matches!(values.sample(), "text" | "name");
        let sample = if has_length_in_characters {
            values.sample().chars().cycle().take(length_for(facets, values.sample().len())).collect()
        } else {
            values.sample().to_owned()
        };
        let may_be_empty = known.is_none() && length_for(facets, 0) == 0;
        let mut values = Values { listed: vec![sample], may_be_empty, ..values }.narrowed(facets);
        if !values.is_open && known.is_some_and(|known| known.0 == "1") && built_in != "boolean" {
            // A number has other spellings, which call no service that matches the listed one.
            let padded = values.listed.iter().filter(|value| value.starts_with(|c: char| c.is_ascii_digit()));
            values.listed.extend(padded.map(|value| format!("0{value}")).collect::<Vec<_>>());
        }
        values
    }

    pub fn list_of(item: &Values, facets: &Facets<'_>) -> Values {
        let sample = vec![item.sample(); length_for(facets, 1)].join(" ");
        Values { may_be_empty: length_for(facets, 0) == 0, ..Values::like(&sample, item.role) }
            .narrowed(facets)
    }

    /// Applies the facets that any type can have.
    pub fn narrowed(mut self, facets: &Facets<'_>) -> Values {
        let all =
            |wanted: &'static str| facets.iter().filter(move |facet| facet.0 == wanted).map(|facet| facet.1);
        if all("enumeration").next().is_some() {
            return Values::among(all("enumeration").map(str::to_owned).collect());
        }
        if let Some(pattern) = all("pattern").next().filter(|_| self.is_open).and_then(parsed) {
            let fits = |sample: &String| {
                !sample.is_empty() && length_for(facets, sample.chars().count()) == sample.chars().count()
            };
            self.may_be_empty &= pattern.properties().minimum_len() == Some(0);
            let spelled = (0..64).map(|mut spare| spelled(&pattern, &mut spare));
            self.listed = spelled.filter(fits).take(1).chain(self.listed).take(1).collect();
        }
        self
    }
}

fn facet<'a>(facets: &Facets<'a>, name: &str) -> Option<&'a str> {
    facets.iter().find(|facet| facet.0 == name).map(|facet| facet.1.trim())
}

/// The allowed length that is nearest to `wanted`.
fn length_for(facets: &Facets<'_>, wanted: usize) -> usize {
    let count = |name| facet(facets, name).and_then(|value| value.parse::<usize>().ok());
    let nearest = wanted.max(count("minLength").unwrap_or(0)).min(count("maxLength").unwrap_or(usize::MAX));
    count("length").unwrap_or(nearest).min(LONGEST_SAMPLE)
}

fn within_bounds(sample: &str, facets: &Facets<'_>) -> String {
    if let Some(bound) = facet(facets, "minInclusive").or(facet(facets, "maxInclusive")) {
        return bound.to_owned();
    }
    let number = |name| facet(facets, name).and_then(|value| value.parse::<f64>().ok());
    match (number("minExclusive"), number("maxExclusive")) {
        (Some(least), Some(most)) if least.floor() + 1.0 >= most => least.midpoint(most).to_string(),
        (Some(least), _) => (least.floor() + 1.0).to_string(),
        (None, Some(most)) => (most.ceil() - 1.0).to_string(),
        (None, None) => sample.to_owned(),
    }
}

fn zeros_in_base64(bytes: usize) -> String {
    "AAAA".repeat(bytes / 3) + ["", "AA==", "AAA="][bytes % 3]
}

/// One of XML Schema's regular expressions. Its classes of name characters are cut down to ASCII.
fn parsed(pattern: &str) -> Option<Hir> {
    let (mut translated, mut characters, mut classes) = (String::new(), pattern.chars().peekable(), 0usize);
    while let Some(character) = characters.next() {
        match character {
            '\\' => match characters.next()? {
                'i' => translated += "[A-Za-z_:]",
                'c' => translated += r"[A-Za-z0-9_:.\-]",
                'I' | 'C' => translated += "[!]",
                escaped => translated.extend(['\\', escaped]),
            },
            '-' if classes > 0 && characters.peek() == Some(&'[') => translated += "--",
            '^' if classes > 0 && translated.ends_with('[') => translated.push('^'),
            '^' | '$' | '&' | '~' => translated.extend(['\\', character]),
            _ => {
                classes =
                    (classes + usize::from(character == '[')).saturating_sub(usize::from(character == ']'));
                translated.push(character);
            }
        }
    }
    let parsed = regex_syntax::parse(&translated).ok()?;
    parsed.properties().minimum_len().is_some_and(|length| length <= LONGEST_SAMPLE).then_some(parsed)
}

/// A short match, with up to `spare` more repetitions than it needs.
fn spelled(pattern: &Hir, spare: &mut u32) -> String {
    match pattern.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).into_owned(),
        HirKind::Class(Class::Unicode(class)) => {
            let has =
                |wanted: &char| class.iter().any(|range| (range.start()..=range.end()).contains(wanted));
            let plain = ['a', '1', 'A'].into_iter().chain('!'..='~').find(has);
            plain.or(class.iter().map(|range| range.end()).next()).into_iter().collect()
        }
        HirKind::Repetition(repetition) => {
            let extra = (*spare).min(repetition.max.map_or(u32::MAX, |max| max - repetition.min));
            *spare -= extra;
            spelled(&repetition.sub, spare)
                .repeat((repetition.min + extra).min(LONGEST_SAMPLE as u32) as usize)
        }
        HirKind::Capture(capture) => spelled(&capture.sub, spare),
        HirKind::Concat(parts) => parts.iter().map(|part| spelled(part, spare)).collect(),
        HirKind::Alternation(options) => {
            let filled = options.iter().filter(|option| option.properties().maximum_len() != Some(0));
            filled
                .min_by_key(|option| option.properties().minimum_len())
                .map_or(String::new(), |option| spelled(option, spare))
        }
        _ => String::new(),
    }
}
