//! The values that texts stand for.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use super::calendar::{Duration, Fields, Moment};
use super::decimal::Decimal;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Primitive {
    String,
    Boolean,
    Decimal,
    Float,
    Double,
    Duration,
    Calendar(Fields),
    HexBinary,
    Base64Binary,
    AnyUri,
    QName,
    Notation,
}

impl Primitive {
    pub fn is_ordered(self) -> bool {
        matches!(
            self,
            Primitive::Decimal
                | Primitive::Float
                | Primitive::Double
                | Primitive::Duration
                | Primitive::Calendar(_)
        )
    }

    pub fn is_qualified_name(self) -> bool {
        matches!(self, Primitive::QName | Primitive::Notation)
    }
}

/// Values of different primitive types are never equal.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Value<'a> {
    /// One that is only ever tested for equality, in one spelling of its own.
    Text(Primitive, Cow<'a, str>),
    Decimal(Decimal<'a>),
    /// The bits of an `f64`, with one zero and one NaN.
    Float(Primitive, u64),
    Moment(Fields, Moment),
    Duration(Duration),
    List(Vec<Value<'a>>),
}

impl Value<'_> {
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Value::Text(primitive, text) => Value::Text(primitive, text.into_owned().into()),
            Value::Decimal(number) => Value::Decimal(number.into_owned()),
            Value::Float(primitive, bits) => Value::Float(primitive, bits),
            Value::Moment(fields, moment) => Value::Moment(fields, moment),
            Value::Duration(duration) => Value::Duration(duration),
            Value::List(items) => Value::List(items.into_iter().map(Value::into_owned).collect()),
        }
    }

    pub fn compare(&self, other: &Value<'_>) -> Option<Ordering> {
        match (self, other) {
            (Value::Decimal(own), Value::Decimal(other)) => Some(own.compare(other)),
            (Value::Float(_, own), Value::Float(_, other)) if own == other => Some(Ordering::Equal),
            (Value::Float(_, own), Value::Float(_, other)) => {
                f64::from_bits(*own).partial_cmp(&f64::from_bits(*other))
            }
            (Value::Moment(_, own), Value::Moment(_, other)) => own.compare(other),
            (Value::Duration(own), Value::Duration(other)) => own.compare(other),
            _ => None,
        }
    }

    /// What the facets for length count. For a qualified name they count nothing.
    pub fn length(&self) -> Option<u64> {
        let length = match self {
            Value::Text(Primitive::String | Primitive::AnyUri, text) => text.chars().count(),
            Value::Text(Primitive::HexBinary, digits) => digits.len() / 2,
            Value::Text(Primitive::Base64Binary, digits) => {
                digits.trim_end_matches('=').len() * 3 / 4
            }
            Value::List(items) => items.len(),
            _ => return None,
        };
        Some(length as u64)
    }
}

/// A text that only equal values share. Fingerprints and keys are made of it.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Text(primitive, text) => write!(f, "{primitive:?} {} {text};", text.len()),
            Value::Decimal(number) => write!(f, "{number};"),
            Value::Float(primitive, bits) => write!(f, "{primitive:?} {bits};"),
            Value::Moment(fields, Moment { seconds, has_zone }) => {
                write!(f, "{fields:?} {}.{} {has_zone};", seconds.0, seconds.1)
            }
            Value::Duration(Duration { months, seconds }) => {
                write!(f, "P {months} {}.{};", seconds.0, seconds.1)
            }
            Value::List(items) => write!(
                f,
                "({})",
                items.iter().map(Value::to_string).collect::<String>()
            ),
        }
    }
}
