//! Decimal numbers of any length. They are only compared, so digits serve as they are written.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Decimal<'a> {
    /// Never true of zero.
    pub is_negative: bool,
    /// Without leading zeros.
    pub whole: Cow<'a, str>,
    /// Without trailing zeros.
    pub fraction: Cow<'a, str>,
}

#[inline]
pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> Decimal<'a> {
    #[inline]
    pub fn parse(text: &'a str) -> Option<Decimal<'a>> {
        let sign = text.as_bytes().first();
        let unsigned = match sign {
            Some(b'+' | b'-') => &text[1..],
            _ => text,
        };
        let (whole, rest) =
            unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
        let fraction = match rest.as_bytes().first() {
            None => rest,
            Some(b'.') => &rest[1..],
            Some(_) => return None,
        };
        if whole.len() + fraction.len() == 0 || !is_digits(fraction) {
            return None;
        }
        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        let is_negative = sign == Some(&b'-') && whole.len() + fraction.len() > 0;
        Some(Decimal {
            is_negative,
            whole: whole.into(),
            fraction: fraction.into(),
        })
    }

    pub fn into_owned(self) -> Decimal<'static> {
        Decimal {
            is_negative: self.is_negative,
            whole: self.whole.into_owned().into(),
            fraction: self.fraction.into_owned().into(),
        }
    }

    pub fn digits(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    pub fn compare(&self, other: &Decimal<'_>) -> Ordering {
        let by_size = (self.whole.len(), &*self.whole, &*self.fraction).cmp(&(
            other.whole.len(),
            &other.whole,
            &other.fraction,
        ));
        other
            .is_negative
            .cmp(&self.is_negative)
            .then(if self.is_negative {
                by_size.reverse()
            } else {
                by_size
            })
    }
}

impl fmt::Display for Decimal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative { "-" } else { "" };
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(
            f,
            "{sign}{}{point}{}",
            if self.whole.is_empty() {
                "0"
            } else {
                &self.whole
            },
            self.fraction
        )
    }
}
