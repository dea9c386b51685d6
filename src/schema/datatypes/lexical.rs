//! How the built-in types are spelled.

use std::borrow::Cow;

use super::calendar::{Duration, Moment};
use super::decimal::{Decimal, is_digits};
use super::value::{Primitive, Value};
use crate::xml::parser::syntax::{is_name, is_name_char, is_qualified_name, is_space, split_name};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum WhiteSpace {
    Preserve,
    Replace,
    /// As a DTD does for tokens: a tab that is written as a reference stays.
    CollapseSpaces,
    Collapse,
}

impl WhiteSpace {
    pub fn is_space(self, character: char) -> bool {
        match self {
            WhiteSpace::Preserve => false,
            WhiteSpace::CollapseSpaces => character == ' ',
            WhiteSpace::Replace | WhiteSpace::Collapse => {
                character.is_ascii() && is_space(character as u8)
            }
        }
    }

    #[inline]
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        if self == WhiteSpace::Preserve || text.bytes().all(|byte| byte > b' ') {
            return text.into();
        }
        let is_space = |character| self.is_space(character);
        if self == WhiteSpace::Replace {
            return text.replace(is_space, " ").into();
        }
        let trimmed = text.trim_matches(is_space);
        if !trimmed.contains(['\t', '\n', '\r']) && !trimmed.contains("  ") {
            return trimmed.into();
        }
        trimmed
            .split(is_space)
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
            .into()
    }
}

/// What a built-in type asks of a spelling beyond its primitive type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    Any,
    /// Asks nothing, and allows the leap days before year 1 that Jing does. No reply is taken to have one.
    LeapDaysOfJing,
    Integer,
    Language,
    NameToken,
    Name,
    NameWithoutColon,
}

impl Spelling {
    #[inline]
    pub fn allows(self, text: &str) -> bool {
        match self {
            Spelling::Any | Spelling::LeapDaysOfJing => true,
            Spelling::Integer => !text.bytes().any(|byte| byte == b'.'),
            Spelling::NameToken => !text.is_empty() && text.chars().all(is_name_char),
            Spelling::Name => is_name(text),
            Spelling::NameWithoutColon => is_name(text) && !text.contains(':'),
            Spelling::Language => text.split('-').enumerate().all(|(index, part)| {
                (1..=8).contains(&part.len())
                    && part.bytes().all(|byte| {
                        byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit())
                    })
            }),
        }
    }
}

/// The text's white space is dealt with already. `namespace` gives that of a prefix.
#[inline]
pub(super) fn parse<'a, 'b>(
    primitive: Primitive,
    spelling: Spelling,
    text: &'a str,
    namespace: impl Fn(&str) -> Option<&'b str>,
) -> Option<Value<'a>> {
    let canonical: Cow<'a, str> = match primitive {
        Primitive::Decimal => return Decimal::parse(text).map(Value::Decimal),
        Primitive::Float | Primitive::Double => return float(text, primitive),
        Primitive::Duration => return Duration::parse(text).map(Value::Duration),
        Primitive::Calendar(fields) => {
            return Moment::parse(text, fields, spelling == Spelling::LeapDaysOfJing)
                .map(|moment| Value::Moment(fields, moment));
        }
        Primitive::String => text.into(),
        Primitive::Boolean if matches!(text, "true" | "1") => "true".into(),
        Primitive::Boolean if matches!(text, "false" | "0") => "false".into(),
        Primitive::AnyUri if is_uri(text) => text.into(),
        Primitive::HexBinary
            if text.len().is_multiple_of(2)
                && text.bytes().all(|byte| byte.is_ascii_hexdigit()) =>
        {
            text.to_ascii_uppercase().into()
        }
        Primitive::Base64Binary => base64(text)?.into(),
        Primitive::QName | Primitive::Notation if is_qualified_name(text) => {
            let (prefix, local) = split_name(text);
            format!("{{{}}}{local}", namespace(prefix)?).into()
        }
        _ => return None,
    };
    Some(Value::Text(primitive, canonical))
}

fn float(text: &str, primitive: Primitive) -> Option<Value<'static>> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let number = match text {
        "NaN" => f64::NAN,
        "INF" => f64::INFINITY,
        "-INF" => f64::NEG_INFINITY,
        _ if Decimal::parse(mantissa).is_none() || exponent.is_empty() || !is_digits(exponent) => {
            return None;
        }
        _ if primitive == Primitive::Float => text.parse::<f32>().ok()?.into(),
        _ => text.parse().ok()?,
    };
    Some(Value::Float(
        primitive,
        if number == 0.0 { 0 } else { number.to_bits() },
    ))
}

/// The digits without spaces. Padding must follow a digit whose spare bits are zero.
fn base64(text: &str) -> Option<String> {
    let compact = text.replace(' ', "");
    let digits = compact.trim_end_matches('=');
    let ends_well = match compact.len() - digits.len() {
        0 => true,
        1 => digits.ends_with(|last| "AEIMQUYcgkosw048".contains(last)),
        2 => digits.ends_with(['A', 'Q', 'g', 'w']),
        _ => false,
    };
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/');
    (ends_well && compact.len().is_multiple_of(4) && digits.bytes().all(is_digit))
        .then_some(compact)
}

/// Most characters would be escaped, so what can go wrong is an escape, the fragment and the scheme.
fn is_uri(text: &str) -> bool {
    let (reference, fragment) = text.split_once('#').unwrap_or((text, ""));
    let has_good_escapes = text
        .split('%')
        .skip(1)
        .all(|rest| rest.len() >= 2 && rest.as_bytes()[..2].iter().all(u8::is_ascii_hexdigit));
    let has_good_scheme = match reference
        .find([':', '/', '?'])
        .map(|end| reference.split_at(end))
    {
        Some((scheme, rest)) if rest.starts_with(':') => {
            let is_scheme_character =
                |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
            rest.len() > 1
                && scheme.starts_with(|first: char| first.is_ascii_alphabetic())
                && scheme.bytes().all(is_scheme_character)
        }
        _ => true,
    };
    has_good_escapes && has_good_scheme && !fragment.contains('#')
}
