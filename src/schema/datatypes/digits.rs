//! The limit on the digits of a year or a duration. A value past it is neither valid nor invalid to jwin.

use super::calendar::MOST_DIGITS;
use super::check::Context;
use super::datatype::{Datatype, Variety};
use super::lexical;
use super::value::Primitive;
use crate::base::error::{Error, ErrorKind, Result};

/// Whether a text has more digits in a row than a year may have.
pub(crate) fn has_long_number(text: &str) -> bool {
    let mut runs = text.split(|character: char| !character.is_ascii_digit());
    runs.any(|digits| digits.len() > MOST_DIGITS)
}

impl Datatype {
    /// Refuses a text that would be a date or a duration of this type, if its numbers were not past the limit.
    #[cold]
    pub fn check_digits(&self, text: &str, context: &dyn Context) -> Result<()> {
        let mut words = text.split_ascii_whitespace();
        if words.any(|word| has_long_number(word) && self.fails_by_digits(word, context)) {
            let message =
                format!("the digits of a year or a duration passed the limit of {MOST_DIGITS}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    fn fails_by_digits(&self, word: &str, context: &dyn Context) -> bool {
        match &self.variety {
            Variety::Atomic(
                primitive @ (Primitive::Calendar(_) | Primitive::Duration),
                spelling,
                _,
            ) => {
                let is_read = |text: &str| {
                    lexical::parse(*primitive, *spelling, text, |prefix| {
                        context.namespace(prefix)
                    })
                    .is_some()
                };
                !is_read(word) && is_read(&shortened(word))
            }
            Variety::Atomic(..) => false,
            Variety::List(item) | Variety::Except(item, _) => item.fails_by_digits(word, context),
            Variety::Union(members) => members
                .iter()
                .any(|member| member.fails_by_digits(word, context)),
            Variety::Tokens(_) => ["date", "dateTime", "gYear", "gYearMonth", "duration"]
                .into_iter()
                .any(|name| Datatype::named(name).fails_by_digits(word, context)),
        }
    }
}

/// A text whose long numbers keep only their first digit and their last ones. A leap year stays one.
fn shortened(text: &str) -> String {
    let mut short = String::new();
    for run in text
        .as_bytes()
        .chunk_by(|one, other| one.is_ascii_digit() == other.is_ascii_digit())
    {
        let is_long = run.len() > MOST_DIGITS && run[0].is_ascii_digit();
        let kept = if is_long {
            [&run[..1], &run[run.len() + 1 - MOST_DIGITS..]].concat()
        } else {
            run.to_vec()
        };
        short += &String::from_utf8_lossy(&kept);
    }
    short
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::datatypes::Sample;

    #[test]
    fn only_a_value_that_is_right_but_for_its_length_meets_the_limit() {
        for (name, text, is_past) in [
            ("date", "9999999999999999999-12-31", true),
            ("date", "10000000000000000000000-02-29", true),
            ("date", "10000000000000000000100-02-29", false),
            ("date", "9999999999999999999-13-31", false),
            ("duration", "P99999999999999999999D", true),
            (
                "dateTime",
                "2000-01-01T00:00:00.12345678901234567890",
                false,
            ),
            ("byte", "9999999999999999999", false),
        ] {
            let checked = Datatype::named(name).check_digits(text, &Sample::default());
            assert_eq!(checked.is_err(), is_past, "{text}");
        }
    }
}
