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
    /// The notation that the name of a game file says.
    pub fn of_file(path: &Path) -> Result<Notation> {
        match path
            .extension()
            .map(|extension| extension.to_ascii_lowercase())
        {
            Some(extension) if extension == "toml" => Ok(Notation::Toml),
            Some(extension) if extension == "json" => Ok(Notation::Json),
            _ => Err(Error::input(format!(
                "{}: the name of a game file ends in .toml or .json",
                path.display()
            ))),
        }
    }
    /// Reads a text that may be in either notation. Messages call it `file`.
    ///
    /// This compiles two parsers for `T`. A type that is always stored as JSON needs only [`parse_json`].
    pub fn parse<T: DeserializeOwned>(self, text: &str, file: &str) -> Result<T> {
        match self {
            Notation::Toml => toml::from_str(text).map_err(|fault| toml_error(&fault, text, file)),
            Notation::Json => parse_json(text, file),
        }
    }
}

pub(crate) fn parse_json<T: DeserializeOwned>(text: &str, file: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|fault| json_error(&fault, text, file))
}

pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let text = read_file(path, Syntax::Plain)?;
    parse_json(&text, &path.display().to_string())
}

/// Refuses JSON of a later format version than `current`. Messages call the file a `kind`.
pub(crate) fn check_version(text: &str, file: &str, kind: &str, current: u64) -> Result<()> {
    match parse_json(text, file) {
        Ok(Version {
            format: Some(format),
        }) if !(1..=current).contains(&format) => Err(Error::input(format!(
            "the {kind} has format {format}, and this jwin reads formats up to {current}"
        ))
        .at(Position::START.in_file(file))),
        _ => Ok(()),
    }
}

/// Reads JSON that passes [`check_version`].
pub(crate) fn parse_versioned<T: DeserializeOwned>(
    text: &str,
    file: &str,
    kind: &str,
    current: u64,
) -> Result<T> {
    check_version(text, file, kind, current)?;
    parse_json(text, file)
}

fn toml_error(fault: &toml::de::Error, text: &str, file: &str) -> Error {
    let offset = fault.span().map_or(0, |span| span.start);
    placed_error(fault.message(), offset, text, file)
}

fn json_error(fault: &serde_json::Error, text: &str, file: &str) -> Error {
    let line_start: usize = text
        .split_inclusive('\n')
        .take(fault.line().saturating_sub(1))
        .map(str::len)
        .sum();
    let offset = line_start + fault.column().saturating_sub(1);
    let message = fault.to_string();
    let without_place = message
        .rsplit_once(" at line ")
        .map_or(&*message, |(bare, _)| bare);
    placed_error(without_place, offset, text, file)
}

/// The error for a fault at a byte of the text, which may lie inside a character or past the end.
fn placed_error(message: &str, offset: usize, text: &str, file: &str) -> Error {
    let before = (0..=offset.min(text.len()))
        .rev()
        .find_map(|end| text.get(..end))
        .unwrap_or_default();
    Error::input(reworded(message)).at(Position::START.after(before).in_file(file))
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
