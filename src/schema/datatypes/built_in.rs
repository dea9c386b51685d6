//! The built-in types of XML Schema, and the attribute types of DTDs.

use std::cmp::Ordering;
use std::sync::{Arc, LazyLock};

use super::calendar::Fields;
use super::datatype::{Bound, Datatype, Facets, Role, Sample, Variety};
use super::decimal::Decimal;
use super::lexical::{Spelling, WhiteSpace};
use super::value::{Primitive, Value};
use crate::base::ids::OrderedMap;

const PRIMITIVES: [(&str, Primitive); 18] = [
    ("boolean", Primitive::Boolean),
    ("decimal", Primitive::Decimal),
    ("float", Primitive::Float),
    ("double", Primitive::Double),
    ("duration", Primitive::Duration),
    ("dateTime", Primitive::Calendar(Fields::DateTime)),
    ("time", Primitive::Calendar(Fields::Time)),
    ("date", Primitive::Calendar(Fields::Date)),
    ("gYearMonth", Primitive::Calendar(Fields::YearMonth)),
    ("gYear", Primitive::Calendar(Fields::Year)),
    ("gMonthDay", Primitive::Calendar(Fields::MonthDay)),
    ("gDay", Primitive::Calendar(Fields::Day)),
    ("gMonth", Primitive::Calendar(Fields::Month)),
    ("hexBinary", Primitive::HexBinary),
    ("base64Binary", Primitive::Base64Binary),
    ("anyURI", Primitive::AnyUri),
    ("QName", Primitive::QName),
    ("NOTATION", Primitive::Notation),
];

const STRINGS: [(&str, WhiteSpace); 4] = [
    ("anySimpleType", WhiteSpace::Preserve),
    ("string", WhiteSpace::Preserve),
    ("normalizedString", WhiteSpace::Replace),
    ("token", WhiteSpace::Collapse),
];

/// Each with the name of its list, if that is built in too.
const NAMES: [(&str, &str, Spelling, Role); 7] = [
    ("language", "", Spelling::Language, Role::Plain),
    ("Name", "", Spelling::Name, Role::Plain),
    ("NCName", "", Spelling::NameWithoutColon, Role::Plain),
    ("NMTOKEN", "NMTOKENS", Spelling::NameToken, Role::Plain),
    ("ID", "", Spelling::NameWithoutColon, Role::Id),
    ("IDREF", "IDREFS", Spelling::NameWithoutColon, Role::IdRef),
    (
        "ENTITY",
        "ENTITIES",
        Spelling::NameWithoutColon,
        Role::Entity,
    ),
];

/// With their least and greatest values.
const INTEGERS: [(&str, &str, &str); 13] = [
    ("integer", "", ""),
    ("nonPositiveInteger", "", "0"),
    ("negativeInteger", "", "-1"),
    ("nonNegativeInteger", "0", ""),
    ("positiveInteger", "1", ""),
    ("long", "-9223372036854775808", "9223372036854775807"),
    ("int", "-2147483648", "2147483647"),
    ("short", "-32768", "32767"),
    ("byte", "-128", "127"),
    ("unsignedLong", "0", "18446744073709551615"),
    ("unsignedInt", "0", "4294967295"),
    ("unsignedShort", "0", "65535"),
    ("unsignedByte", "0", "255"),
];

type Table = OrderedMap<&'static str, Datatype>;

static OF_XML_SCHEMA: LazyLock<Table> = LazyLock::new(|| {
    let mut table = names(WhiteSpace::Collapse, |spelling, _| spelling);
    let mut add = |name, primitive, spelling, facets| {
        table.insert(
            name,
            Datatype::new(
                name,
                Variety::Atomic(primitive, spelling, Role::Plain),
                facets,
            ),
        )
    };
    let collapsed = Facets::with_white_space(WhiteSpace::Collapse);
    for (name, white_space) in STRINGS {
        add(
            name,
            Primitive::String,
            Spelling::Any,
            Facets::with_white_space(white_space),
        );
    }
    for (name, primitive) in PRIMITIVES {
        add(name, primitive, Spelling::Any, collapsed.clone());
    }
    for (name, least, most) in INTEGERS {
        let bound = |written: &'static str, side| {
            Some(Bound {
                value: Value::Decimal(Decimal::parse(written)?),
                written: written.into(),
                side,
                is_inclusive: true,
            })
        };
        add(
            name,
            Primitive::Decimal,
            Spelling::Integer,
            Facets {
                lower: bound(least, Ordering::Greater),
                upper: bound(most, Ordering::Less),
                ..collapsed.clone()
            },
        );
    }
    table
});

/// A DTD knows nothing of namespaces, so its IDs may have colons.
static OF_DTD: LazyLock<Table> = LazyLock::new(|| {
    let mut table = names(WhiteSpace::CollapseSpaces, |spelling, role| {
        if role == Role::Plain {
            spelling
        } else {
            Spelling::Name
        }
    });
    let any = Variety::Atomic(Primitive::String, Spelling::Any, Role::Plain);
    table.insert(
        "tokens",
        Datatype::new(
            "tokens",
            any,
            Facets::with_white_space(WhiteSpace::CollapseSpaces),
        ),
    );
    table
});

fn names(white_space: WhiteSpace, spelled: impl Fn(Spelling, Role) -> Spelling) -> Table {
    let mut table = Table::default();
    let facets = Facets::with_white_space(white_space);
    for (name, list, spelling, role) in NAMES {
        let item = Datatype::new(
            name,
            Variety::Atomic(Primitive::String, spelled(spelling, role), role),
            facets.clone(),
        );
        if !list.is_empty() {
            table.insert(
                list,
                Datatype::new(
                    list,
                    Variety::List(item.clone()),
                    Facets {
                        min_length: 1,
                        ..facets.clone()
                    },
                ),
            );
        }
        table.insert(name, item);
    }
    table
}

impl Datatype {
    pub fn built_in(name: &str) -> Option<Datatype> {
        OF_XML_SCHEMA.get(name).cloned()
    }

    /// The same as Jing has it, with two names of its own for any text.
    pub fn built_in_for_relax_ng(name: &str) -> Option<Datatype> {
        let datatype = OF_XML_SCHEMA.get(if matches!(name, "anyAtomicType" | "untypedAtomic") {
            "string"
        } else {
            name
        })?;
        Some(match datatype.variety {
            Variety::Atomic(dated @ Primitive::Calendar(Fields::Date | Fields::DateTime), ..) => {
                Datatype::new(
                    datatype.base,
                    Variety::Atomic(dated, Spelling::LeapDaysOfJing, Role::Plain),
                    datatype.facets.clone(),
                )
            }
            _ => datatype.clone(),
        })
    }

    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        OF_XML_SCHEMA.keys().copied()
    }

    /// A built-in type that the code names.
    pub fn named(name: &'static str) -> Datatype {
        OF_XML_SCHEMA[name].clone()
    }

    pub fn any() -> Datatype {
        Datatype::named("string")
    }

    /// One of a DTD's tokenized types, or `tokens` for any text that is normalised as they are.
    pub fn of_dtd(keyword: &'static str) -> Datatype {
        OF_DTD[keyword].clone()
    }

    /// Just these strings, after the white space rule of this type. It must be one of strings.
    pub fn among<'a>(&self, strings: impl IntoIterator<Item = &'a str>) -> Datatype {
        debug_assert!(matches!(
            self.variety,
            Variety::Atomic(Primitive::String, ..)
        ));
        let entry = |text: &str| {
            let text = self
                .facets
                .white_space
                .unwrap_or(WhiteSpace::Preserve)
                .apply(text)
                .into_owned();
            (
                Value::Text(Primitive::String, text.clone().into()),
                Sample::of(text),
            )
        };
        let enumeration = Some(Arc::new(strings.into_iter().map(entry).collect()));
        Datatype::new(
            self.base,
            self.variety.clone(),
            Facets {
                enumeration,
                ..self.facets.clone()
            },
        )
    }

    /// Nothing but white space.
    pub fn blank() -> Datatype {
        Datatype::named("token").among([""])
    }
}
