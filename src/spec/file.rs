//! The game file's data model, the same in TOML and JSON.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use serde::de::{self, DeserializeOwned, MapAccess};
use serde::{Deserialize, Deserializer, Serialize};

use super::replay::Replay;
use crate::error::{Error, Position, Result, suggestion};
use crate::ids::{OrderedMap, OrderedSet};
use crate::text::{Syntax, read_file};

/// The newest version of the format.
pub(crate) const FORMAT: u64 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Toml,
    Json,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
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
    pub target: Option<Language>,
    #[serde(default, deserialize_with = "unique_keys", skip_serializing_if = "OrderedMap::is_empty")]
    pub types: OrderedMap<String, String>,
    #[serde(default, deserialize_with = "unique_keys", skip_serializing_if = "OrderedMap::is_empty")]
    pub namespaces: OrderedMap<String, String>,
    #[serde(default, deserialize_with = "unique_keys", skip_serializing_if = "OrderedMap::is_empty")]
    pub services: OrderedMap<String, Service>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with at least `returns`")]
pub(crate) struct Service {
    pub returns: Language,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accepts: Option<Language>,
    #[serde(default)]
    pub mode: Mode,
    #[serde(rename = "match")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matching: Option<Match>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<Vec<String>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mode {
    #[default]
    Replace,
    Insert,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `element` and perhaps `attributes`")]
pub(crate) struct Match {
    pub element: String,
    #[serde(default, deserialize_with = "unique_keys", skip_serializing_if = "OrderedMap::is_empty")]
    pub attributes: OrderedMap<String, String>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Language {
    Automaton(Automaton),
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

impl GameFile {
    pub fn on_word(word: String, replay: Replay, target: Language) -> GameFile {
        let (types, namespaces, services) = Default::default();
        GameFile {
            format: Some(FORMAT),
            document: None,
            word: Some(word),
            replay: Some(replay),
            target: Some(target),
            types,
            namespaces,
            services,
        }
    }

    pub fn add_service(&mut self, name: &str, returns: impl Into<String>) -> &mut Service {
        let service = Service {
            returns: Language::Pattern(returns.into()),
            accepts: None,
            mode: Mode::Replace,
            matching: None,
            run: None,
        };
        self.services.entry(name.to_owned()).insert_entry(service).into_mut()
    }

    /// The target, and each service's replies and parameters.
    pub fn languages(&self) -> impl Iterator<Item = &Language> {
        self.target.iter().chain(
            self.services.values().flat_map(|service| [&service.returns].into_iter().chain(&service.accepts)),
        )
    }

    /// Whether the game is all in this file and names mean just what they spell: no document,
    /// schema, namespace or `match`.
    pub fn is_self_contained(&self) -> bool {
        let has_schema = self.languages().any(|language| matches!(language, Language::Schema { .. }));
        self.word.is_some()
            && self.namespaces.is_empty()
            && !has_schema
            && self.services.values().all(|service| service.matching.is_none())
    }
}

impl Automaton {
    pub fn new(initial: &str) -> Automaton {
        Automaton { initial: initial.to_owned(), accepting: Vec::new(), open: Vec::new(), close: Vec::new() }
    }

    pub fn opening(&mut self, from: &str, label: &str, to: &str, pushed: &str) {
        self.open.push([from, label, to, pushed].map(str::to_owned));
    }

    pub fn closing(&mut self, from: &str, popped: &str, label: &str, to: &str) {
        self.close.push([from, popped, label, to].map(str::to_owned));
    }

    /// The states that it can be in, as opposed to those that it only pushes.
    pub fn states(&self) -> OrderedSet<&str> {
        let entered = self.open.iter().map(|[_, _, to, _]| to).chain(self.close.iter().map(|[.., to]| to));
        [&self.initial].into_iter().chain(entered).map(String::as_str).collect()
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.open.iter().map(|[_, label, ..]| label.as_str())
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `initial`, `accepting`, `open` and `close`")]
pub(crate) struct Automaton {
    pub initial: String,
    pub accepting: Vec<String>,
    #[serde(default)]
    pub open: Vec<[String; 4]>,
    #[serde(default)]
    pub close: Vec<[String; 4]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LanguageTable {
    schema: Option<String>,
    root: Option<String>,
    pattern: Option<String>,
    automaton: Option<Automaton>,
}

struct LanguageVisitor;

impl<'de> de::Visitor<'de> for LanguageVisitor {
    type Value = Language;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a pattern, or a table with `schema` or `automaton`")
    }

    fn visit_str<E: de::Error>(self, pattern: &str) -> Result<Language, E> {
        Ok(Language::Pattern(pattern.to_owned()))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Language, A::Error> {
        let LanguageTable { schema, root, pattern, automaton } =
            Deserialize::deserialize(de::value::MapAccessDeserializer::new(map))?;
        match (schema, automaton) {
            _ if root.is_some() && pattern.is_some() => {
                Err(de::Error::custom("give `root` or `pattern`, not both"))
            }
            (Some(schema), None) => Ok(Language::Schema { schema, root, pattern }),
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

/// Only the version, so that a newer file is refused for that and not for its new keys.
#[derive(Deserialize)]
pub(crate) struct Version {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<u64>,
}

impl Notation {
    pub fn read<T: DeserializeOwned>(self, path: &Path) -> Result<T> {
        self.parse(&read_file(path, Syntax::Plain)?, &path.display().to_string())
    }

    /// Refuses JSON of a later format version than `current`. Messages call the file a `kind`.
    pub fn check_version(text: &str, file: &str, kind: &str, current: u64) -> Result<()> {
        match Notation::Json.parse(text, file) {
            Ok(Version { format: Some(format) }) if !(1..=current).contains(&format) => Err(Error::input(
                format!("the {kind} has format {format}, and this jwin reads formats up to {current}"),
            )
            .at(Position::START.in_file(file))),
            _ => Ok(()),
        }
    }

    pub fn parse_versioned<T: DeserializeOwned>(
        text: &str,
        file: &str,
        kind: &str,
        current: u64,
    ) -> Result<T> {
        Notation::check_version(text, file, kind, current).and_then(|()| Notation::Json.parse(text, file))
    }

    pub fn parse<T: DeserializeOwned>(self, text: &str, file: &str) -> Result<T> {
        let (message, offset) = match self {
            Notation::Toml => match toml::from_str(text) {
                Ok(value) => return Ok(value),
                Err(error) => (error.message().to_owned(), error.span().map_or(0, |span| span.start)),
            },
            Notation::Json => match serde_json::from_str(text) {
                Ok(value) => return Ok(value),
                Err(error) => {
                    let message = error.to_string();
                    let line_start: usize =
                        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
                    let bare = message.rsplit_once(" at line ").map_or(&*message, |(bare, _)| bare);
                    (bare.to_owned(), line_start + error.column().saturating_sub(1))
                }
            },
        };
        let before = (0..=offset.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default();
        Err(Error::input(reworded(&message)).at(Position::START.after(before).in_file(file)))
    }
}

/// Puts serde's messages in the manual's words, and adds the nearest known key.
fn reworded(message: &str) -> String {
    for (prefix, kind) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((unknown, known)) =
            message.strip_prefix(prefix).and_then(|rest| rest.rsplit_once("`, expected "))
        {
            let nearest = suggestion(unknown, known.split('`').skip(1).step_by(2));
            let advice = if nearest.is_empty() { format!("; expected {known}") } else { nearest };
            return format!("unknown {kind} `{unknown}`{advice}");
        }
    }
    message.replacen("missing field", "missing key", 1).replacen("duplicate field", "repeated key", 1)
}
