//! Texts that are worth trying against a datatype: typical ones, and those at its boundaries.

use super::calendar::Fields;
use super::datatype::{Datatype, Sample, Variety};
use super::value::{Primitive, Value};

/// A length beyond this is not tried.
const LONGEST: u64 = 1 << 20;
const MOST_LISTED: usize = 2_000;

impl Datatype {
    /// Not all of them are valid. The most natural come first.
    pub(super) fn candidates(&self) -> Vec<Sample> {
        let facets = &self.facets;
        let mut samples: Vec<Sample> = facets
            .enumeration
            .iter()
            .flat_map(|values| values.values().take(MOST_LISTED).cloned())
            .collect();
        let lengths = [facets.min_length, facets.min_length.saturating_sub(1)].into_iter();
        let lengths = lengths.chain(
            facets
                .max_length
                .into_iter()
                .flat_map(|most| [most, most.saturating_add(1)]),
        );
        let lengths = lengths
            .filter(|length| (1..=LONGEST).contains(length))
            .map(|length| length as usize);
        match &self.variety {
            &Variety::Atomic(primitive, ..) => {
                samples.extend(typical(primitive).split(' ').map(Sample::of));
                if primitive.is_qualified_name() {
                    samples.push(Sample {
                        text: "q:name".into(),
                        namespace: Some("urn:other".into()),
                    });
                }
                samples.extend(lengths.map(|length| Sample::of(of_length(primitive, length))));
                for bound in facets.bounds() {
                    samples.extend(
                        around(&bound.value, &bound.written)
                            .into_iter()
                            .map(Sample::of),
                    );
                }
            }
            Variety::Union(members) => {
                samples.extend(members.iter().flat_map(Datatype::candidates))
            }
            Variety::Except(wanted, unwanted) => samples.extend(
                [wanted, unwanted]
                    .into_iter()
                    .flat_map(Datatype::candidates),
            ),
            Variety::Tokens(_) => {}
            Variety::List(item) => {
                let items = item.candidates();
                if let Some(first) = items
                    .iter()
                    .find(|sample| !sample.is_blank() && item.allows_sample(sample))
                {
                    samples.extend(lengths.chain([1, 2]).map(|length| Sample {
                        text: vec![&*first.text; length].join(" "),
                        ..first.clone()
                    }));
                }
                samples.extend(items);
            }
        }
        samples
    }
}

/// Other ways to write what a text says, in types whose spellings are not all listed by an automaton.
pub(super) fn respelled(sample: &Sample) -> impl Iterator<Item = Sample> {
    let text = &sample.text;
    let texts = [
        format!("0{text}"),
        format!("+{text}"),
        format!("{text}.0"),
        format!("{text}E0"),
        format!("{text}Z"),
        format!("{text}+14:00"),
        format!("{text}-14:00"),
        format!("{}{text}", "0".repeat(300)),
        format!(" {text}"),
    ];
    texts.into_iter().map(|text| Sample {
        text,
        ..sample.clone()
    })
}

fn typical(primitive: Primitive) -> &'static str {
    match primitive {
        Primitive::String => "text",
        Primitive::AnyUri | Primitive::QName | Primitive::Notation => "name",
        Primitive::Boolean => "true false",
        Primitive::Decimal => "1 0 -1 0.5",
        Primitive::Float | Primitive::Double => "1 0 -1 0.5 1E30 -1E30 1E-30 INF -INF NaN",
        Primitive::Duration => "P1D PT0S -P1D PT1S P9999Y -P9999Y",
        Primitive::HexBinary => "00",
        Primitive::Base64Binary => "AAAA",
        Primitive::Calendar(Fields::DateTime) => {
            "2000-01-01T00:00:00 0001-01-01T00:00:00 9999-12-31T23:59:59"
        }
        Primitive::Calendar(Fields::Time) => "12:00:00 00:00:00 23:59:59.999",
        Primitive::Calendar(Fields::Date) => "2000-01-01 0001-01-01 9999-12-31",
        Primitive::Calendar(Fields::YearMonth) => "2000-01 0001-01 9999-12",
        Primitive::Calendar(Fields::Year) => "2000 0001 9999",
        Primitive::Calendar(Fields::MonthDay) => "--01-01 --06-15 --12-31",
        Primitive::Calendar(Fields::Day) => "---01 ---15 ---31",
        Primitive::Calendar(Fields::Month) => "--01 --06 --12",
    }
}

fn of_length(primitive: Primitive, length: usize) -> String {
    match primitive {
        Primitive::HexBinary => "00".repeat(length),
        Primitive::Base64Binary => "AAAA".repeat(length / 3) + ["", "AA==", "AAA="][length % 3],
        _ => "a".repeat(length),
    }
}

/// A bound, and what lies next to it.
fn around(value: &Value<'_>, written: &str) -> Vec<String> {
    let mut texts = vec![written.to_owned()];
    if let &Value::Float(_, bits) = value {
        let number = f64::from_bits(bits);
        let single = f64::from_bits(bits) as f32;
        let near = [
            number + 1.0,
            number - 1.0,
            single.next_up().into(),
            single.next_down().into(),
            number.next_up(),
            number.next_down(),
        ];
        texts.extend(near.map(|near| format!("{near:?}")));
        return texts;
    }
    // Each run of digits, one up and one down.
    let mut start = 0;
    for run in written
        .as_bytes()
        .chunk_by(|left, right| left.is_ascii_digit() && right.is_ascii_digit())
    {
        let end = start + run.len();
        let width = run.len();
        if let Some(number) = written
            .get(start..end)
            .and_then(|digits| digits.parse::<u64>().ok())
        {
            let near = [number.saturating_add(1), number.saturating_sub(1)];
            texts.extend(
                near.map(|near| format!("{}{near:0width$}{}", &written[..start], &written[end..])),
            );
        }
        start = end;
    }
    texts
}
