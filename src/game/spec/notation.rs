//! TOML and JSON files, with their faults placed and put in the manual's words.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::base::error::{Error, Position, Result, suggestion};
use crate::base::text::{Syntax, read_file};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Toml,
    Json,
}

/// Only the version, so that a newer file is refused for that and not for its new keys.
#[derive(Deserialize)]
pub(crate) struct Version {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<u64>,
}

impl Notation {
    pub fn read<T: DeserializeOwned>(self, path: &Path) -> Result<T> {
        self.parse(
            &read_file(path, Syntax::Plain)?,
            &path.display().to_string(),
        )
    }

    /// Refuses JSON of a later format version than `current`. Messages call the file a `kind`.
    pub fn check_version(text: &str, file: &str, kind: &str, current: u64) -> Result<()> {
        match Notation::Json.parse(text, file) {
            Ok(Version {
                format: Some(format),
            }) if !(1..=current).contains(&format) => Err(Error::input(format!(
                "the {kind} has format {format}, and this jwin reads formats up to {current}"
            ))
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
        Notation::check_version(text, file, kind, current)
            .and_then(|()| Notation::Json.parse(text, file))
    }

    pub fn parse<T: DeserializeOwned>(self, text: &str, file: &str) -> Result<T> {
        let (message, offset) = match self {
            Notation::Toml => match toml::from_str(text) {
                Ok(value) => return Ok(value),
                Err(error) => (
                    error.message().to_owned(),
                    error.span().map_or(0, |span| span.start),
                ),
            },
            Notation::Json => match serde_json::from_str(text) {
                Ok(value) => return Ok(value),
                Err(error) => {
                    let message = error.to_string();
                    let line_start: usize = text
                        .split_inclusive('\n')
                        .take(error.line().saturating_sub(1))
                        .map(str::len)
                        .sum();
                    let bare = message
                        .rsplit_once(" at line ")
                        .map_or(&*message, |(bare, _)| bare);
                    (
                        bare.to_owned(),
                        line_start + error.column().saturating_sub(1),
                    )
                }
            },
        };
        let before = (0..=offset.min(text.len()))
            .rev()
            .find_map(|end| text.get(..end))
            .unwrap_or_default();
        Err(Error::input(reworded(&message)).at(Position::START.after(before).in_file(file)))
    }
}

/// Puts serde's messages in the manual's words, and adds the nearest known key.
fn reworded(message: &str) -> String {
    for (prefix, kind) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((unknown, known)) = message
            .strip_prefix(prefix)
            .and_then(|rest| rest.rsplit_once("`, expected "))
        {
            let nearest = suggestion(unknown, known.split('`').skip(1).step_by(2));
            let advice = if nearest.is_empty() {
                format!("; expected {known}")
            } else {
                nearest
            };
            return format!("unknown {kind} `{unknown}`{advice}");
        }
    }
    message
        .replacen("missing field", "missing key", 1)
        .replacen("duplicate field", "repeated key", 1)
}
