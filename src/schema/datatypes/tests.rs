//! The checks, the automata and the comparisons are written apart, and are held against each other here.

use super::compare::worst_texts;
use super::languages::Languages;
use super::restrict::{Dialect, Facet};
use super::samples::respelled;
use super::spellings::Side;
use super::tokens::Tokens;
use super::{Datatype, Sample};

/// Such as `int maxInclusive=5`.
fn parsed(written: &str) -> crate::base::error::Result<Datatype> {
    let context = Sample::default();
    let mut words = written.split(' ');
    let base = Datatype::built_in(words.next().unwrap()).unwrap();
    let facets = words
        .map(|word| word.split_once('=').unwrap())
        .map(|(name, value)| Facet {
            name,
            value,
            context: &context,
            at: None,
        });
    base.restricted(&facets.collect::<Vec<_>>(), Dialect::XmlSchema)
}

fn of(written: &str) -> Datatype {
    parsed(written).unwrap()
}

fn assortment() -> Vec<Datatype> {
    let restricted = [
        "decimal minExclusive=-1.05 maxInclusive=19.9",
        "decimal totalDigits=3 fractionDigits=1",
        "decimal enumeration=0 enumeration=-2.50",
        "integer minInclusive=-90 maxExclusive=0",
        "double minInclusive=-1 maxExclusive=100",
        "float minExclusive=0.5",
        "double enumeration=1",
        "date minInclusive=2000-02-29",
        "date maxExclusive=2004-01-01Z",
        "duration maxInclusive=P1M",
        "hexBinary length=2",
        "hexBinary enumeration=0a",
        "base64Binary minLength=2 maxLength=4",
        "base64Binary enumeration=AQ==",
        "token length=3",
        "string maxLength=2",
        "normalizedString pattern=a.?1",
        r"token pattern=[\i-[a]]\d*",
        "NMTOKENS maxLength=2",
        "NMTOKENS enumeration=a",
        "string enumeration=1 enumeration=a",
    ];
    let mut all: Vec<Datatype> = Datatype::built_in_names()
        .chain(restricted)
        .map(of)
        .collect();
    all.extend([
        Datatype::union([of("byte"), of("date")]),
        Datatype::list(of("byte")),
        of("NCName").except(of("language")),
        Datatype::of_dtd("NMTOKENS"),
    ]);
    all.push(Datatype::tokens(Tokens::Sequence(vec![
        Tokens::One(of("int")),
        Tokens::OneOrMore(Tokens::One(of("boolean")).into()),
    ])));
    all
}

/// Samples of all types, respelled and mutated.
fn texts(datatypes: &[Datatype]) -> Vec<Sample> {
    let mut random = fastrand::Rng::with_seed(1);
    let extra = [
        "2000-02-29",
        "1900-02-29",
        "-0004-02-29",
        "24:00:00",
        "--02-29",
        "P1Y2M3DT4H5M6.7S",
        "a:b/c%41#d",
        "AQ= =",
        "1 0 true",
        "",
    ];
    let mut texts: crate::base::ids::OrderedSet<Sample> = datatypes
        .iter()
        .flat_map(Datatype::candidates)
        .chain(extra.map(Sample::of))
        .collect();
    for sample in texts.clone() {
        texts.extend(respelled(&sample).filter(|other| other.text.len() < 99));
        for _ in 0..12 {
            let mut characters: Vec<char> = sample.text.chars().collect();
            let at = random.usize(..=characters.len());
            let new = random.choice("00129-+.:aATZE%#= \té".chars().collect::<Vec<_>>());
            characters.splice(
                at..characters.len().min(at + random.usize(..2)),
                if new.is_some() && random.u8(..4) > 0 {
                    new
                } else {
                    None
                },
            );
            texts.insert(Sample::of(String::from_iter(characters)));
        }
    }
    texts.into_iter().collect()
}

#[test]
fn the_languages_enclose_what_the_checks_allow() {
    let datatypes = assortment();
    let texts = texts(&datatypes);
    for datatype in &datatypes {
        let mut languages = Languages::new();
        let sides = [Side::Inner, Side::Outer].map(|side| languages.texts_of(datatype, side));
        for sample in &texts {
            let [inner, outer] = sides.map(|start| {
                let end = sample.text.chars().fold(start, |language, character| {
                    languages.after(language, character)
                });
                languages.is_nullable(end)
            });
            let allows = datatype.allows_sample(sample);
            assert!(
                inner <= allows && allows <= outer,
                "{datatype}: {sample:?} is {inner} {allows} {outer}"
            );
        }
    }
}

#[test]
fn no_text_is_worse_than_the_worst_classes() {
    let datatypes = assortment();
    let mut random = fastrand::Rng::with_seed(2);
    let texts = texts(&datatypes);
    let mut compared = 0;
    for own in datatypes.iter().cycle().take(4 * datatypes.len()) {
        let rivals: Vec<Datatype> = (0..2)
            .map(|_| random.choice(&datatypes).unwrap().clone())
            .collect();
        let classes = worst_texts(own, &rivals);
        for sample in texts.iter().filter(|sample| own.allows_sample(sample)) {
            let is_covered = |class: &super::compare::Class| {
                (0..2).all(|index| {
                    class.breaks.contains(&index) || rivals[index].allows_sample(sample)
                })
            };
            assert!(
                classes.iter().any(is_covered),
                "{own} into {rivals:?}: {sample:?}"
            );
            compared += 1;
        }
    }
    assert!(compared > 2000, "only {compared} texts were compared");
}

#[test]
fn inclusion_is_between_spellings() {
    let breaks = |own, rivals: &[&str]| {
        let classes = worst_texts(
            &of(own),
            &rivals.iter().map(|rival| of(rival)).collect::<Vec<_>>(),
        );
        assert!(
            classes.iter().all(|class| class.sample.is_some()),
            "{own}: {classes:?}"
        );
        crate::base::ids::sorted_set(classes.into_iter().map(|class| class.breaks).collect())
    };
    assert_eq!(
        breaks("unsignedByte maxInclusive=9", &["token maxLength=2"]),
        [[0]]
    );
    assert_eq!(
        breaks(
            "token pattern=[0-9]{1,2}",
            &["byte", "double maxInclusive=99"]
        ),
        [[0; 0]]
    );
    assert_eq!(
        breaks(
            "token enumeration=a enumeration=b",
            &["token enumeration=a", "token enumeration=b"]
        ),
        [[0], [1]]
    );
    assert_eq!(
        breaks("token enumeration=a", &["string enumeration=a"]),
        [[0]]
    );
    assert_eq!(
        breaks(
            "string maxLength=900000",
            &["string maxLength=800000", "string maxLength=900001"]
        ),
        [[0]]
    );
    assert!(breaks("int pattern=a", &[]).is_empty());
}

#[test]
fn dates_and_durations_are_ordered_only_where_every_reading_agrees() {
    for (datatype, valid, invalid) in [
        (
            "dateTime maxInclusive=2000-01-16T12:00:00Z",
            "2000-01-15T21:59:59",
            "2000-01-15T22:00:01",
        ),
        ("duration minExclusive=P1M", "P32D", "P31D"),
        ("duration minInclusive=-PT1.25S", "-PT1.2S", "-PT1.251S"),
        ("date minExclusive=-0001-12-31", "0001-01-01", "0000-01-01"),
        ("time enumeration=00:00:00", "24:00:00", "00:00:00Z"),
    ] {
        assert_eq!(
            [valid, invalid].map(|text| of(datatype).allows_sample(&Sample::of(text))),
            [true, false],
            "{datatype}"
        );
    }
}

#[test]
fn hostile_patterns_and_values_meet_linear_time_or_a_limit() {
    assert!(!of("string pattern=(a*)*(a|aa)+b").allows_sample(&Sample::of("a".repeat(200_000))));
    assert!(of(r"string pattern=\w{1,5000}").allows_sample(&Sample::of("é".repeat(5000))));
    assert!(
        of("decimal minExclusive=1")
            .allows_sample(&Sample::of(format!("1.{}1", "0".repeat(1_000_000))))
    );
    for pattern in ["((a{999}){999}){999}".to_owned(), "(".repeat(100_000)] {
        assert_eq!(
            parsed(&format!("string pattern={pattern}"))
                .unwrap_err()
                .kind(),
            crate::ErrorKind::Limit
        );
    }
}
