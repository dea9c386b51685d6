//! The game file's data model, the same in TOML and JSON.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, MapAccess, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize};

use super::automaton::Automaton;
use super::checks::Checks;
use super::failures::Failures;
use super::proviso::{Keys, Proviso};
use super::replay::Replay;
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::schema::languages::Side;

/// The newest version of the format.
pub(crate) const FORMAT: u64 = 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table of the game's keys")]
pub(crate) struct GameFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub word: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replay: Option<Replay>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failures: Option<Failures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checks: Option<Checks>,
    /// Every service promises what its own `ids_fit` would.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub ids_fit: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Language>,
    /// No file can say this. With a `target` that is a schema, these further schemas must hold too.
    #[serde(skip)]
    pub further_schemas: Vec<String>,
    /// No file can say this. The result must fit this language instead, and `target` only lends its names.
    #[serde(skip)]
    pub judge: Option<Language>,
    /// No file can say this. The grammar keeps the place of each declaration in its schema.
    #[serde(skip)]
    pub keeps_sites: bool,
    #[serde(
        default,
        deserialize_with = "unique_keys",
        skip_serializing_if = "OrderedMap::is_empty"
    )]
    pub types: OrderedMap<String, String>,
    #[serde(
        default,
        deserialize_with = "unique_keys",
        skip_serializing_if = "OrderedMap::is_empty"
    )]
    pub namespaces: OrderedMap<String, String>,
    #[serde(
        default,
        deserialize_with = "unique_keys",
        skip_serializing_if = "OrderedMap::is_empty"
    )]
    pub services: OrderedMap<String, Service>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with at least `returns` or `wsdl`"
)]
pub(crate) struct Service {
    #[serde(default, skip_serializing_if = "Language::is_left_out")]
    pub returns: Language,
    /// The path of the elements of a reply that enter the document, if not all do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub select: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accepts: Option<Language>,
    #[serde(default)]
    pub mode: Mode,
    #[serde(rename = "match")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matching: Option<Match>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<Run>,
    /// No call node of it may be left in the result.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
    /// Its calls never fail.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reliable: bool,
    /// `rewrite` calls it wherever that is safe.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub wanted: bool,
    /// `false` promises that no element of a reply has `xsi:type`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub xsi_type: Option<bool>,
    /// It promises that the IDs, references and keys in its replies agree with the rest of the document.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub ids_fit: bool,
    /// What becomes of a call node that is not called.
    #[serde(default, skip_serializing_if = "Uncalled::is_default")]
    pub uncalled: Uncalled,
    /// The price of one call. It is 1 if left out.
    #[serde(
        default,
        deserialize_with = "whole_cost",
        skip_serializing_if = "Option::is_none"
    )]
    pub cost: Option<u64>,
    /// The operation of a contract that gives whatever the other keys leave out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wsdl: Option<Wsdl>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
    #[serde(
        default,
        deserialize_with = "unique_keys",
        skip_serializing_if = "OrderedMap::is_empty"
    )]
    pub headers: OrderedMap<String, String>,
    /// Whether a call may be repeated after a failure. If it is left out, only a GET may.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub idempotent: Option<bool>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `file` and `operation`")]
pub(crate) struct Wsdl {
    pub file: String,
    pub operation: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub port: Option<String>,
    /// The reply is the content of the response element, and not that element.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unwrap: bool,
    /// The content of the SOAP header, as XML.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) enum Method {
    Get,
    Post,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Uncalled {
    #[default]
    Keep,
    Drop,
}

impl Uncalled {
    fn is_default(&self) -> bool {
        *self == Uncalled::default()
    }
}

/// Reads a cost, so that a refusal says what a cost must be.
fn whole_cost<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    struct CostVisitor;

    impl de::Visitor<'_> for CostVisitor {
        type Value = u64;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a whole number, 0 or more")
        }

        fn visit_u64<E: de::Error>(self, cost: u64) -> Result<u64, E> {
            Ok(cost)
        }

        fn visit_i64<E: de::Error>(self, cost: i64) -> Result<u64, E> {
            u64::try_from(cost).map_err(|_| E::invalid_value(de::Unexpected::Signed(cost), &self))
        }
    }

    deserializer.deserialize_any(CostVisitor).map(Some)
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a list of a program and its arguments, or \"xinclude\""
)]
pub(crate) enum Run {
    Program(Vec<String>),
    BuiltIn(BuiltIn),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum BuiltIn {
    XInclude,
}

/// What `match` asks of an attribute.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a value, a list of values, `true`, or a table with `glob`"
)]
pub(crate) enum Wanted {
    Value(String),
    OneOf(Vec<String>),
    Present(bool),
    Glob { glob: String },
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mode {
    #[default]
    Replace,
    Insert,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with `element` and perhaps `attributes`"
)]
pub(crate) struct Match {
    pub element: String,
    #[serde(
        default,
        deserialize_with = "unique_keys",
        skip_serializing_if = "OrderedMap::is_empty"
    )]
    pub attributes: OrderedMap<String, Wanted>,
}

#[derive(Debug, Clone, Default, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Language {
    /// A service has no `returns`, so its contract must give it.
    #[default]
    LeftOut,
    /// No file can say this. It is one side of a comparison.
    #[serde(skip)]
    Compared(Side),
    Automaton(Automaton),
    /// What the service's contract gives for this key. The value is always true.
    Contract(bool),
    /// What fits all of these. There is at least one.
    #[serde(untagged)]
    All(Vec<Language>),
    #[serde(untagged)]
    Proviso(Proviso),
    #[serde(untagged)]
    Pattern(String),
    #[serde(untagged)]
    Schema {
        schema: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        root: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pattern: Option<String>,
    },
}

impl Language {
    pub fn is_left_out(&self) -> bool {
        matches!(self, Language::LeftOut)
    }

    /// The languages in a list, or else the language itself.
    pub fn entries(&self) -> Vec<&Language> {
        match self {
            Language::All(list) => list.iter().flat_map(Language::entries).collect(),
            _ => vec![self],
        }
    }
}

impl Service {
    pub fn returning(returns: Language) -> Service {
        Service {
            returns,
            select: None,
            accepts: None,
            mode: Mode::Replace,
            matching: None,
            run: None,
            required: false,
            reliable: false,
            wanted: false,
            xsi_type: None,
            ids_fit: false,
            uncalled: Uncalled::Keep,
            cost: None,
            wsdl: None,
            url: None,
            method: None,
            headers: OrderedMap::default(),
            idempotent: None,
        }
    }

    /// Whether its call nodes may be other elements than those that have its name.
    pub fn has_own_nodes(&self) -> bool {
        self.matching.is_some() || self.wsdl.is_some()
    }

    /// Whether its replies come from a server.
    pub fn is_on_the_web(&self) -> bool {
        self.run.is_none() && (self.url.is_some() || self.wsdl.is_some())
    }

    pub fn is_xinclude(&self) -> bool {
        self.run == Some(Run::BuiltIn(BuiltIn::XInclude))
    }
}

impl GameFile {
    pub fn on_word(word: String, replay: Replay, target: Language) -> GameFile {
        GameFile {
            format: Some(FORMAT),
            word: Some(word),
            replay: Some(replay),
            target: Some(target),
            ..GameFile::default()
        }
    }

    pub fn add_service(&mut self, name: &str, returns: impl Into<String>) -> &mut Service {
        let service = Service::returning(Language::Pattern(returns.into()));
        self.services
            .entry(name.to_owned())
            .insert_entry(service)
            .into_mut()
    }

    /// The entries of the target, and of each service's replies and parameters.
    pub fn languages(&self) -> impl Iterator<Item = &Language> {
        let services = self.services.values();
        let of_services =
            services.flat_map(|service| [&service.returns].into_iter().chain(&service.accepts));
        self.target
            .iter()
            .chain(of_services)
            .flat_map(Language::entries)
    }

    /// Whether the game is just a whole schema, and has no name whose prefix a document could bind.
    pub fn only_validates(&self) -> bool {
        let is_whole_schema = matches!(
            self.target,
            None | Some(
                Language::Compared(_)
                    | Language::Schema {
                        root: None,
                        pattern: None,
                        ..
                    }
            )
        );
        is_whole_schema && self.services.is_empty() && self.types.is_empty()
    }

    /// Whether the game is all in this file and names mean just what they spell: no document,
    /// schema, namespace or `match`.
    pub fn is_self_contained(&self) -> bool {
        let has_schema = self
            .languages()
            .any(|language| matches!(language, Language::Schema { .. }));
        self.word.is_some()
            && self.namespaces.is_empty()
            && !has_schema
            && self
                .services
                .values()
                .all(|service| !service.has_own_nodes() && service.select.is_none())
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LanguageTable {
    schema: Option<String>,
    root: Option<String>,
    pattern: Option<String>,
    automaton: Option<Automaton>,
    contract: Option<bool>,
    #[serde(rename = "in")]
    path: Option<String>,
    child: Option<String>,
    min: Option<u64>,
    max: Option<u64>,
    children: Option<String>,
    value: Option<String>,
    attribute: Option<String>,
    present: Option<bool>,
    attributes: Option<Vec<String>>,
}

struct LanguageVisitor;

impl<'de> de::Visitor<'de> for LanguageVisitor {
    type Value = Language;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "a pattern, a table with `schema` or `automaton`, a proviso, or a list of those",
        )
    }

    fn visit_str<E: de::Error>(self, pattern: &str) -> Result<Language, E> {
        Ok(Language::Pattern(pattern.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, entries: A) -> Result<Language, A::Error> {
        let list = Vec::deserialize(de::value::SeqAccessDeserializer::new(entries))?;
        if list.is_empty() {
            return Err(de::Error::custom("a list needs at least one language"));
        }
        Ok(Language::All(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Language, A::Error> {
        let table = LanguageTable::deserialize(de::value::MapAccessDeserializer::new(map))?;
        let keys = Keys {
            path: table.path,
            child: table.child,
            min: table.min,
            max: table.max,
            children: table.children,
            value: table.value,
            attribute: table.attribute,
            present: table.present,
            attributes: table.attributes,
        };
        let proviso = keys.into_proviso().map_err(de::Error::custom)?;
        let LanguageTable {
            schema,
            root,
            pattern,
            automaton,
            contract,
            ..
        } = table;
        let has_other_keys =
            automaton.is_some() || [&schema, &root, &pattern].iter().any(|key| key.is_some());
        match (proviso, contract) {
            (None, None) => {}
            (Some(proviso), None) if !has_other_keys => return Ok(Language::Proviso(proviso)),
            (None, Some(true)) if !has_other_keys => return Ok(Language::Contract(true)),
            _ => {
                return Err(de::Error::custom(
                    "a proviso, and `contract = true`, each need a table of their own; a list joins several languages",
                ));
            }
        }
        match (schema, automaton) {
            _ if root.is_some() && pattern.is_some() => {
                Err(de::Error::custom("give `root` or `pattern`, not both"))
            }
            (Some(schema), None) => Ok(Language::Schema {
                schema,
                root,
                pattern,
            }),
            (None, Some(automaton)) if root.is_none() && pattern.is_none() => {
                Ok(Language::Automaton(automaton))
            }
            _ => Err(de::Error::custom(
                "give either `schema`, perhaps with `root` or `pattern`, or `automaton` alone",
            )),
        }
    }
}

impl<'de> Deserialize<'de> for Language {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Language, D::Error> {
        deserializer.deserialize_any(LanguageVisitor)
    }
}

/// JSON allows a key twice, and the first value would be lost silently.
fn unique_keys<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<OrderedMap<String, T>, D::Error> {
    struct Visitor<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Visitor<T> {
        type Value = OrderedMap<String, T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a table")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
            let mut map = OrderedMap::default();
            while let Some(key) = entries.next_key::<String>()? {
                if map.contains_key(&key) {
                    return Err(de::Error::custom(format!("`{key}` is defined twice")));
                }
                map.insert(key, entries.next_value()?);
            }
            Ok(map)
        }
    }

    deserializer.deserialize_map(Visitor(PhantomData))
}
