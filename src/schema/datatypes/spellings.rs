//! The texts of a datatype as regular languages: exactly where they are regular, and else from both sides.

use std::cmp::Ordering;

use super::calendar::{Fields, MOST_DIGITS};
use super::characters::{NAME_REST, NAME_START};
use super::datatype::{Bound, Datatype, Facets, Variety};
use super::decimal::Decimal;
use super::languages::{Language, Languages};
use super::lexical::{Spelling, WhiteSpace};
use super::tokens::Tokens;
use super::value::{Primitive, Value};

/// A bound with more digits is not turned into a language.
const LONGEST_NUMBER: usize = 80;
const DECIMAL: &str = r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";

/// Which way a language may err.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// It holds all valid texts.
    Outer,
    /// It holds only valid texts.
    Inner,
}

impl Side {
    /// What stands in for a condition that is not regular.
    fn guess(self) -> Language {
        if self == Side::Outer {
            Language::ALL
        } else {
            Language::NOTHING
        }
    }

    fn opposite(self) -> Side {
        if self == Side::Outer {
            Side::Inner
        } else {
            Side::Outer
        }
    }
}

impl Languages {
    pub fn texts_of(&mut self, datatype: &Datatype, side: Side) -> Language {
        let facets = &datatype.facets;
        let mut conditions: Vec<Language> = facets
            .patterns
            .iter()
            .map(|pattern| self.of(&pattern.expression))
            .collect();
        match &datatype.variety {
            _ if datatype.is_universal => return Language::ALL,
            Variety::Atomic(primitive, spelling, _) => {
                conditions.extend(self.atomic(*primitive, *spelling, facets, side))
            }
            Variety::List(item) => {
                let word = self.word(item, side);
                let space = self.literal(" ");
                let further = self.then(space, word);
                let further = self.repeat(
                    further,
                    facets.min_length.saturating_sub(1),
                    facets.max_length.map(|most| most.saturating_sub(1)),
                );
                let words = if facets.max_length == Some(0) {
                    Language::NOTHING
                } else {
                    self.then(word, further)
                };
                conditions.push(self.repeat(words, facets.min_length.min(1), Some(1)));
                conditions.extend(self.listed_spellings(facets, side));
            }
            Variety::Tokens(tokens) => {
                let spaced = self.spaced_words(&tokens.0, side);
                let after_space = self.after(spaced, ' ');
                let is_nullable = self.is_nullable(spaced);
                conditions.push(self.repeat(after_space, u64::from(!is_nullable), Some(1)));
            }
            Variety::Except(wanted, unwanted) => {
                let unwanted = self.texts_of(unwanted, side.opposite());
                conditions.extend([self.texts_of(wanted, side), self.not(unwanted)]);
            }
            Variety::Union(members) => return self.union(datatype, members, conditions, side),
        }
        let all = self.both(conditions);
        self.normalised(facets.white_space.unwrap_or(WhiteSpace::Preserve), all)
    }

    /// A union's own patterns see a text as its member does, which is simple only if all members agree.
    fn union(
        &mut self,
        union: &Datatype,
        members: &[Datatype],
        patterns: Vec<Language>,
        side: Side,
    ) -> Language {
        let options = members
            .iter()
            .map(|member| self.texts_of(member, side))
            .collect();
        let own = patterns
            .into_iter()
            .chain(self.listed_spellings(&union.facets, side))
            .collect();
        let own = match (
            self.both(own),
            members.first().and_then(|first| first.facets.white_space),
        ) {
            (Language::ALL, _) => Language::ALL,
            (own, Some(rule))
                if members
                    .iter()
                    .all(|member| member.facets.white_space == Some(rule)) =>
            {
                self.normalised(rule, own)
            }
            _ => side.guess(),
        };
        let options = self.either(options);
        self.both(vec![options, own])
    }

    /// A listed value may have further spellings.
    fn listed_spellings(&mut self, facets: &Facets, side: Side) -> Option<Language> {
        let samples = facets
            .enumeration
            .as_ref()?
            .values()
            .filter(|sample| sample.namespace.is_none());
        let known = samples
            .map(|sample| self.literal(&sample.text))
            .chain([side.guess()])
            .collect();
        Some(self.either(known))
    }

    fn word(&mut self, item: &Datatype, side: Side) -> Language {
        let conditions = vec![self.texts_of(item, side), self.written("[^ ]+")];
        self.both(conditions)
    }

    /// With a space before each word.
    fn spaced_words(&mut self, tokens: &Tokens<Datatype>, side: Side) -> Language {
        match tokens {
            Tokens::One(item) => {
                let space = self.literal(" ");
                let word = self.word(item, side);
                self.then(space, word)
            }
            Tokens::Sequence(parts) => parts.iter().rev().fold(Language::EMPTY, |rest, part| {
                let first = self.spaced_words(part, side);
                self.then(first, rest)
            }),
            Tokens::Choice(options) => {
                let options = options
                    .iter()
                    .map(|option| self.spaced_words(option, side))
                    .collect();
                self.either(options)
            }
            Tokens::OneOrMore(part) => {
                let once = self.spaced_words(part, side);
                self.repeat(once, 1, None)
            }
        }
    }

    fn written(&mut self, expression: &str) -> Language {
        let parsed = regex_syntax::ParserBuilder::new()
            .dot_matches_new_line(true)
            .build()
            .parse(expression);
        self.of(&parsed.expect("this file's own expressions are well-formed"))
    }

    fn atomic(
        &mut self,
        primitive: Primitive,
        spelling: Spelling,
        facets: &Facets,
        side: Side,
    ) -> Vec<Language> {
        let mut conditions = vec![
            self.written(&of_primitive(primitive, side)),
            self.written(&of_spelling(spelling)),
        ];
        if facets.min_length > 0 || facets.max_length.is_some() {
            conditions.push(self.of_length(primitive, facets.min_length, facets.max_length));
        }
        conditions.extend(
            facets
                .bounds()
                .map(|bound| self.within(bound, side))
                .collect::<Vec<_>>(),
        );
        if let Some(most) = facets.fraction_digits {
            let digits = format!(r"[^.]*(\.[0-9]{{0,{most}}}0*)?");
            conditions.push(if most > LONGEST_NUMBER as u64 {
                side.guess()
            } else {
                self.written(&digits)
            });
        }
        if let Some(most) = facets.total_digits {
            let splits = (0..=most).map(|whole| {
                format!(
                    r"[+-]?0*[0-9]{{0,{whole}}}(\.[0-9]{{0,{}}}0*)?",
                    most - whole
                )
            });
            conditions.push(if most > LONGEST_NUMBER as u64 {
                side.guess()
            } else {
                self.written(&splits.collect::<Vec<_>>().join("|"))
            });
        }
        if let Some(values) = &facets.enumeration {
            let spellings = values
                .iter()
                .map(|(value, sample)| self.of_value(value, &sample.text, side))
                .collect();
            conditions.push(self.either(spellings));
        }
        conditions
    }

    fn of_length(&mut self, primitive: Primitive, min: u64, max: Option<u64>) -> Language {
        // In base 64, n octets take 4n/3 digits, rounded up.
        let digits = |octets: u64| octets.saturating_mul(4).div_ceil(3);
        let (unit, min, max, end) = match primitive {
            Primitive::HexBinary => ("..", min, max, ""),
            Primitive::Base64Binary => ("[^ =] ?", digits(min), max.map(digits), "[= ]*"),
            _ if primitive.is_qualified_name() => return Language::ALL,
            _ => (".", min, max, ""),
        };
        let unit = self.written(unit);
        let end = self.written(end);
        let units = self.repeat(unit, min, max);
        self.then(units, end)
    }

    fn of_value(&mut self, value: &Value<'_>, written: &str, side: Side) -> Language {
        match value {
            Value::Text(Primitive::String | Primitive::AnyUri, text) => self.literal(text),
            Value::Text(Primitive::Boolean, text) => {
                self.written(if text == "true" { "true|1" } else { "false|0" })
            }
            Value::Text(Primitive::HexBinary, digits) => self.written(&format!("(?i){digits}")),
            Value::Text(Primitive::Base64Binary, digits) => self.written(
                &digits
                    .chars()
                    .map(|digit| format!("[{digit}] ?"))
                    .collect::<String>(),
            ),
            // What a prefix means, or the lack of one, depends on the place.
            Value::Text(..) => side.guess(),
            Value::Decimal(number) => self
                .compared_with(number, Ordering::Equal)
                .unwrap_or(side.guess()),
            _ if side == Side::Inner => self.literal(written),
            _ => Language::ALL,
        }
    }

    fn within(&mut self, bound: &Bound, side: Side) -> Language {
        let beyond = |languages: &mut Languages, number: &Decimal<'_>, is_inclusive: bool| {
            let equal = if is_inclusive {
                languages.compared_with(number, Ordering::Equal)?
            } else {
                Language::NOTHING
            };
            let beyond = languages.compared_with(number, bound.side)?;
            Some(languages.either(vec![equal, beyond]))
        };
        let exact = match (&bound.value, side) {
            (Value::Decimal(number), _) => beyond(self, number, bound.is_inclusive),
            // Rounding keeps the order. So a plain decimal is valid if it lies within the nearest valid number,
            // and invalid if it lies beyond the nearest invalid one.
            (&Value::Float(primitive, bits), _) => {
                let steps = i8::from(!bound.is_inclusive) - i8::from(side == Side::Outer);
                let nearest = neighbour(f64::from_bits(bits), primitive, steps * bound.side as i8);
                let within = Decimal::parse(&nearest)
                    .and_then(|number| beyond(self, &number, side == Side::Inner));
                within.map(|within| {
                    let plain = self.written(DECIMAL);
                    let other = if side == Side::Outer {
                        self.not(plain)
                    } else {
                        Language::NOTHING
                    };
                    let within = self.both(vec![plain, within]);
                    self.either(vec![within, other])
                })
            }
            _ => None,
        };
        exact.unwrap_or(side.guess())
    }

    /// Among decimals, those that compare with a number in this way.
    fn compared_with(&mut self, number: &Decimal<'_>, order: Ordering) -> Option<Language> {
        let Decimal {
            whole, fraction, ..
        } = number;
        if number.digits() > LONGEST_NUMBER {
            return None;
        }
        let sign = match number.is_negative {
            true => "-",
            false if number.digits() == 0 => "[+-]?",
            false => r"\+?",
        };
        let equal = format!(
            r"{sign}0*{whole}{}",
            if fraction.is_empty() {
                r"(\.0*)?".to_owned()
            } else {
                format!(r"\.{fraction}0*")
            }
        );
        let higher =
            |digits: &str, at: usize| format!("{}[0-9--0-{}]", &digits[..at], &digits[at..=at]);
        let mut larger = vec![
            format!(r"[1-9][0-9]{{{},}}(\..*)?", whole.len()),
            format!(r"{whole}\.{fraction}0*[1-9].*"),
        ];
        larger.extend((0..whole.len()).map(|at| {
            format!(
                r"{}[0-9]{{{}}}(\..*)?",
                higher(whole, at),
                whole.len() - at - 1
            )
        }));
        larger
            .extend((0..fraction.len()).map(|at| format!(r"{whole}\.{}.*", higher(fraction, at))));
        // Further from zero than the number, on its side.
        let further = self.written(&format!(
            "{}0*({})",
            if number.is_negative { "-" } else { r"\+?" },
            larger.join("|")
        ));
        let equal = self.written(&equal);
        Some(match order {
            Ordering::Equal => equal,
            _ if order.is_lt() == number.is_negative => further,
            _ => {
                let others = self.either(vec![equal, further]);
                self.not(others)
            }
        })
    }
}

/// The floating-point number so many steps up, as a decimal that rounds to it. Around zero, where the steps are
/// too fine to spell out, the text may be too long to be used.
fn neighbour(number: f64, primitive: Primitive, steps: i8) -> String {
    match (primitive, steps) {
        (Primitive::Float, 1) => (number as f32).next_up().to_string(),
        (Primitive::Float, -1) => (number as f32).next_down().to_string(),
        (Primitive::Float, _) => (number as f32).to_string(),
        (_, 1) => number.next_up().to_string(),
        (_, -1) => number.next_down().to_string(),
        _ => number.to_string(),
    }
}

fn of_spelling(spelling: Spelling) -> String {
    match spelling {
        Spelling::Any | Spelling::LeapDaysOfJing => ".*".to_owned(),
        Spelling::Integer => "[+-]?[0-9]+".to_owned(),
        Spelling::Language => "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*".to_owned(),
        Spelling::NameToken => format!("[:{NAME_START}{NAME_REST}]+"),
        Spelling::Name => format!("[:{NAME_START}][:{NAME_START}{NAME_REST}]*"),
        Spelling::NameWithoutColon => format!("[{NAME_START}][{NAME_START}{NAME_REST}]*"),
    }
}

fn of_primitive(primitive: Primitive, side: Side) -> String {
    match primitive {
        Primitive::String => ".*".to_owned(),
        Primitive::Boolean => "true|false|1|0".to_owned(),
        Primitive::Decimal => DECIMAL.to_owned(),
        Primitive::Float | Primitive::Double => format!("{DECIMAL}([eE][+-]?[0-9]+)?|-?INF|NaN"),
        Primitive::HexBinary => "([0-9a-fA-F]{2})*".to_owned(),
        Primitive::Base64Binary => {
            let digit = "[A-Za-z0-9+/] ?";
            format!("(({digit}){{4}})*(({digit}){{2}}[AEIMQUYcgkosw048] ?=|{digit}[AQgw] ?= ?=)?")
        }
        Primitive::AnyUri => {
            let except = |special: &str| format!("([^%#{special}]|%[0-9a-fA-F]{{2}})");
            let any = except("");
            let first = except(":/?");
            format!(r"([A-Za-z][A-Za-z0-9+.\-]*:{any}+|{first}*([/?]{any}*)?)(#{any}*)?")
        }
        Primitive::QName | Primitive::Notation => {
            let name = of_spelling(Spelling::NameWithoutColon);
            format!(
                "({}:)?{name}",
                if side == Side::Outer { &name } else { "xml" }
            )
        }
        Primitive::Duration => {
            let n = format!("0*[0-9]{{1,{MOST_DIGITS}}}");
            let seconds = format!(r"({n}|({n})?\.[0-9]+)S");
            let time = format!("T({n}H({n}M)?({seconds})?|{n}M({seconds})?|{seconds})");
            format!("-?P(({n}Y({n}M)?({n}D)?|{n}M({n}D)?|{n}D)({time})?|{time})")
        }
        Primitive::Calendar(fields) => {
            format!(
                r"({})(Z|[+-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))?",
                of_fields(fields)
            )
        }
    }
}

fn of_fields(fields: Fields) -> String {
    let leading = format!("([1-9][0-9]{{0,{}}})", MOST_DIGITS - 5);
    let year =
        format!("-?({leading}[0-9]{{4}}|[1-9][0-9]{{3}}|0[1-9][0-9]{{2}}|00[1-9][0-9]|000[1-9])");
    let by_four = "(0[48]|[2468][048]|[13579][26])";
    let leap_year = format!("-?({leading}?([0-9]{{2}}{by_four}|{by_four}00)|{leading}0000)");
    let month = "(0[1-9]|1[0-2])";
    let month_day =
        format!("({month}-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)");
    let date = format!("({year}-{month_day}|{leap_year}-02-29)");
    let time = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)";
    match fields {
        Fields::DateTime => format!("{date}T{time}"),
        Fields::Time => time.to_owned(),
        Fields::Date => date,
        Fields::YearMonth => format!("{year}-{month}"),
        Fields::Year => year,
        Fields::MonthDay => format!("--({month_day}|02-29)"),
        Fields::Day => "---(0[1-9]|[12][0-9]|3[01])".to_owned(),
        Fields::Month => format!("--{month}"),
    }
}
