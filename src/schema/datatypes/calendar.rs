//! Dates, times and durations, with the partial orders of XML Schema 1.0 (sections 3.2.6 and 3.2.7).

use std::cmp::Ordering;

use super::decimal::is_digits;

/// A year or a field of a duration with more digits is not read. The standard allows such a limit.
pub(super) const MOST_DIGITS: usize = 18;
const DAY: i128 = 24 * 60 * 60;
const WIDEST_ZONE: i128 = 14 * 60 * 60;

/// Whole seconds, rounded down, and the digits of the rest without trailing zeros.
type Seconds = (i128, Box<str>);

/// Which fields a kind of date has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fields {
    DateTime,
    Time,
    Date,
    YearMonth,
    Year,
    MonthDay,
    Day,
    Month,
}

/// Where a date or time begins: in universal time if it has a zone.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Moment {
    pub seconds: Seconds,
    pub has_zone: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Duration {
    pub months: i128,
    pub seconds: Seconds,
}

struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn eat(&mut self, expected: &str) -> Option<()> {
        self.0 = self.0.strip_prefix(expected)?;
        Some(())
    }

    fn digits(&mut self) -> &'a str {
        let (digits, rest) = self
            .0
            .split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        digits
    }

    /// Two digits after a separator.
    fn field(&mut self, separator: &str, least: i64, most: i64) -> Option<i64> {
        self.eat(separator)?;
        let &[tens, ones] = self.digits().as_bytes() else {
            return None;
        };
        let value = i64::from((tens - b'0') * 10 + (ones - b'0'));
        (least..=most).contains(&value).then_some(value)
    }

    fn year(&mut self) -> Option<i64> {
        let sign = if self.eat("-").is_some() { -1 } else { 1 };
        let digits = self.digits();
        let is_well_written = digits.len() == 4
            || ((5..=MOST_DIGITS).contains(&digits.len()) && !digits.starts_with('0'));
        let year: i64 = digits.parse().ok()?;
        (is_well_written && year != 0).then_some(sign * year)
    }

    fn time(&mut self, separator: &str) -> Option<Seconds> {
        let hour = self.field(separator, 0, 24)?;
        let minute = self.field(":", 0, 59)?;
        let second = self.field(":", 0, 59)?;
        let mut fraction = "";
        if self.eat(".").is_some() {
            fraction = Some(self.digits())
                .filter(|digits| !digits.is_empty())?
                .trim_end_matches('0');
        }
        (hour < 24 || (minute, second, fraction) == (0, 0, ""))
            .then(|| ((hour * 3600 + minute * 60 + second).into(), fraction.into()))
    }

    /// The seconds that the zone is ahead.
    fn zone(&mut self) -> Option<i128> {
        if self.eat("Z").is_some() {
            return Some(0);
        }
        let (sign, separator) = if self.0.starts_with('-') {
            (-1, "-")
        } else {
            (1, "+")
        };
        let seconds =
            i128::from(self.field(separator, 0, 14)? * 3600 + self.field(":", 0, 59)? * 60);
        (seconds <= WIDEST_ZONE).then_some(sign * seconds)
    }
}

fn days_in(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days before a month, counted from some March, so that a leap day comes last in its year.
fn days_before(year: i64, month: i64) -> i128 {
    let (year, month) = if month > 2 {
        (year, month - 3)
    } else {
        (year - 1, month + 9)
    };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * i128::from(year) + i128::from(leap_days + (153 * month + 2) / 5)
}

impl Moment {
    /// The standard leaves open which years before year 1 are leap years. xmllint and Xerces take -0004 for
    /// one, and Jing takes -0001. With `as_in_jing` both count.
    pub fn parse(text: &str, fields: Fields, as_in_jing: bool) -> Option<Moment> {
        const LEAP_YEAR: i64 = 1972;
        let mut rest = Cursor(text);
        let (year, month, day) = match fields {
            Fields::DateTime | Fields::Date => (
                rest.year()?,
                rest.field("-", 1, 12)?,
                rest.field("-", 1, 31)?,
            ),
            Fields::YearMonth => (rest.year()?, rest.field("-", 1, 12)?, 1),
            Fields::Year => (rest.year()?, 1, 1),
            Fields::MonthDay => (LEAP_YEAR, rest.field("--", 1, 12)?, rest.field("-", 1, 31)?),
            Fields::Month => (LEAP_YEAR, rest.field("--", 1, 12)?, 1),
            Fields::Day => (LEAP_YEAR, 1, rest.field("---", 1, 31)?),
            Fields::Time => (LEAP_YEAR, 1, 1),
        };
        let (time, fraction) = match fields {
            Fields::DateTime => rest.time("T")?,
            Fields::Time => rest
                .time("")
                .map(|(seconds, fraction)| (seconds % DAY, fraction))?,
            _ => Seconds::default(),
        };
        let has_zone = !rest.0.is_empty();
        let zone = if has_zone { rest.zone()? } else { 0 };
        if !rest.0.is_empty()
            || day
                > days_in(year, month).max(days_in(year + i64::from(as_in_jing && year < 0), month))
        {
            return None;
        }
        // There is no year 0.
        let days = days_before(year, month) + i128::from(day) + if year < 0 { 366 } else { 0 };
        Some(Moment {
            seconds: (days * DAY + time - zone, fraction),
            has_zone,
        })
    }

    /// One without a zone may be in any.
    pub fn compare(&self, other: &Moment) -> Option<Ordering> {
        let margin = if self.has_zone == other.has_zone {
            0
        } else {
            WIDEST_ZONE
        };
        let shifted = |shift: i128| {
            (self.seconds.0 + shift, &self.seconds.1).cmp(&(other.seconds.0, &other.seconds.1))
        };
        (shifted(-margin) == shifted(margin)).then(|| shifted(margin))
    }
}

impl Duration {
    pub fn parse(text: &str) -> Option<Duration> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let body = unsigned
            .strip_prefix('P')
            .filter(|body| !body.is_empty() && !body.ends_with('T'))?;
        let (mut date, mut time) = body.split_once('T').unwrap_or((body, ""));
        let number = |digits: &str| {
            let is_valid = !digits.is_empty()
                && is_digits(digits)
                && digits.trim_start_matches('0').len() <= MOST_DIGITS;
            if is_valid {
                digits.parse::<i128>().ok()
            } else {
                None
            }
        };
        let field = |rest: &mut &str, unit: char| {
            let Some((digits, after)) = rest.split_once(unit) else {
                return Some(0);
            };
            *rest = after;
            number(digits)
        };
        let months = 12 * field(&mut date, 'Y')? + field(&mut date, 'M')?;
        let mut seconds = DAY * field(&mut date, 'D')?
            + 3600 * field(&mut time, 'H')?
            + 60 * field(&mut time, 'M')?;
        let mut fraction = "";
        if !time.is_empty() {
            let written = time.strip_suffix('S')?;
            let (whole, digits) = written.split_once('.').unwrap_or((written, "0"));
            if digits.is_empty() || !is_digits(digits) {
                return None;
            }
            seconds += if whole.is_empty() && written.contains('.') {
                0
            } else {
                number(whole)?
            };
            fraction = digits.trim_end_matches('0');
        }
        match (date, unsigned.len() < text.len()) {
            ("", false) => Some(Duration {
                months,
                seconds: (seconds, fraction.into()),
            }),
            ("", true) => Some(Duration {
                months: -months,
                seconds: negated(seconds, fraction),
            }),
            _ => None,
        }
    }

    /// Months differ in length, so one is longer only if it is so from each of four dates.
    pub fn compare(&self, other: &Duration) -> Option<Ordering> {
        let orders =
            [(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(|(year, month): (i128, i128)| {
                let end = |duration: &Duration| {
                    let months = 12 * year + month - 1 + duration.months;
                    days_before(
                        months.div_euclid(12) as i64,
                        months.rem_euclid(12) as i64 + 1,
                    ) * DAY
                        + duration.seconds.0
                };
                (end(self), &self.seconds.1).cmp(&(end(other), &other.seconds.1))
            });
        orders
            .iter()
            .all(|order| *order == orders[0])
            .then_some(orders[0])
    }
}

fn negated(whole: i128, fraction: &str) -> Seconds {
    let complement = |(index, digit): (usize, u8)| {
        char::from(b'0' + (b'9' - digit) + u8::from(index + 1 == fraction.len()))
    };
    (
        -whole - i128::from(!fraction.is_empty()),
        fraction.bytes().enumerate().map(complement).collect(),
    )
}
