//! A game file with its text, so that a fault found later can still be placed in it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::de::{DeTable, DeValue};

use super::faults::{Fault, fault_of};
use super::file::{FORMAT, GameFile};
use super::notation::{Notation, Version};
use crate::base::error::{Error, Location, Position, Result};
use crate::base::text::{Syntax, read_file};
use crate::xml::parser::folder_of;

/// What messages call a game that came from no file.
pub(crate) const UNNAMED: &str = "<game>";

pub(crate) struct Definition {
    pub file: GameFile,
    pub name: String,
    /// Paths in the file are relative to this.
    pub folder: PathBuf,
    /// It is empty for a game that was made in code.
    pub text: String,
    pub notation: Notation,
}

impl Definition {
    pub fn open(path: &Path) -> Result<Definition> {
        let name = path.display().to_string();
        let notation = Notation::of_file(path)?;
        Definition::parse(
            read_file(path, Syntax::Plain)?,
            notation,
            name,
            folder_of(path),
        )
    }

    pub fn parse(
        text: String,
        notation: Notation,
        name: String,
        folder: PathBuf,
    ) -> Result<Definition> {
        let parsed = notation.parse::<GameFile>(&text, &name);
        let format = match &parsed {
            Ok(file) => file.format,
            Err(_) => notation
                .parse::<Version>(&text, &name)
                .ok()
                .and_then(|version| version.format),
        };
        if let Some(format) = format.filter(|format| !(1..=FORMAT).contains(format)) {
            let message =
                format!("the file has format {format}, and this jwin reads format {FORMAT}");
            return Err(Error::input(message).at(position(
                &text,
                value_offset(&text, notation, &["format"]),
            )
            .in_file(&name)));
        }
        let definition = Definition {
            file: parsed?,
            name,
            folder,
            text,
            notation,
        };
        definition.check()?;
        Ok(definition)
    }

    /// A game that has no text. Its faults are all placed at the start.
    pub fn of(file: GameFile, folder: PathBuf) -> Result<Definition> {
        let name = UNNAMED.to_owned();
        let text = String::new();
        let definition = Definition {
            file,
            name,
            folder,
            text,
            notation: Notation::Json,
        };
        definition.check().map(|()| definition)
    }

    /// The same game with other languages. Its faults are still placed in this one's text.
    pub fn with_file(&self, file: GameFile) -> Definition {
        Definition {
            file,
            name: self.name.clone(),
            folder: self.folder.clone(),
            text: self.text.clone(),
            notation: self.notation,
        }
    }

    /// The bytes of the value under these keys, if the text is JSON and has one.
    pub fn json_range(&self, keys: &[&str]) -> Option<Range<usize>> {
        let value = keys.iter().try_fold(&*self.text, |object, key| {
            Some(json_member(object, key)?.get())
        })?;
        let start = value.as_ptr() as usize - self.text.as_ptr() as usize;
        Some(start..start + value.len())
    }

    fn check(&self) -> Result<()> {
        let file = &self.file;
        if file.document.is_some() && file.word.is_some() {
            return Err(
                Error::input("give `document` or `word`, not both").at(self.locate(&["word"]))
            );
        }
        for (name, service) in &file.services {
            if let Some(Fault { key, problem }) = fault_of(service) {
                return Err(Error::input(problem).at(self.locate(&["services", name, key])));
            }
        }
        Ok(())
    }

    /// Where the value under these keys and list indices starts.
    pub fn locate(&self, keys: &[&str]) -> Location {
        position(&self.text, value_offset(&self.text, self.notation, keys)).in_file(&self.name)
    }

    /// Where a byte of the string under these keys stands. Past an escape: where the string starts.
    pub fn locate_within(&self, keys: &[&str], value: &str, offset: usize) -> Location {
        match self.verbatim_start(keys, &value[..offset]) {
            Some(start) => start.after(&value[..offset]).in_file(&self.name),
            None => self.locate(keys),
        }
    }

    /// Where the string under these keys begins, if `prefix` is written there as it is.
    pub fn verbatim_start(&self, keys: &[&str], prefix: &str) -> Option<Position> {
        let written = &self.text[value_offset(&self.text, self.notation, keys)..];
        let quotes = ["\"\"\"\n", "'''\n", "\"\"\"", "'''", "\"", "'"];
        let content = quotes
            .iter()
            .find_map(|quote| written.strip_prefix(quote))?;
        content
            .starts_with(prefix)
            .then(|| position(&self.text, self.text.len() - content.len()))
    }
}

fn position(text: &str, offset: usize) -> Position {
    Position::START.after(&text[..offset])
}

/// Follows the keys as far as they lead.
fn value_offset(text: &str, notation: Notation, keys: &[&str]) -> usize {
    let mut offset = 0;
    match notation {
        Notation::Toml => {
            let Ok(table) = DeTable::parse(text) else {
                return 0;
            };
            let root = DeValue::Table(table.into_inner());
            let mut value = &root;
            for key in keys {
                let Some(inner) = value
                    .get(*key)
                    .or_else(|| value.get(key.parse::<usize>().ok()?))
                else {
                    break;
                };
                offset = inner.span().start;
                value = inner.get_ref();
            }
        }
        Notation::Json => {
            let mut value = text;
            for key in keys {
                let member = || json_member(value, key);
                let item = || {
                    serde_json::from_str::<Vec<&RawValue>>(value)
                        .ok()?
                        .get(key.parse::<usize>().ok()?)
                        .copied()
                };
                let Some(inner) = member().or_else(item) else {
                    break;
                };
                value = inner.get();
                offset = value.as_ptr() as usize - text.as_ptr() as usize;
            }
        }
    }
    offset
}

/// The value under `key`, if `object` is a JSON object that has one.
///
/// Nothing after that value is read. Each run asks where the game's `word` starts, and a large automaton may follow it.
fn json_member<'a>(object: &'a str, key: &str) -> Option<&'a RawValue> {
    let mut found = None;
    let search = MemberSearch {
        key,
        found: &mut found,
    };
    // Leaving the object before its end counts as an error, so the result says nothing.
    drop(serde_json::Deserializer::from_str(object).deserialize_map(search));
    found
}

struct MemberSearch<'a, 'text> {
    key: &'a str,
    found: &'a mut Option<&'text RawValue>,
}

impl<'text> Visitor<'text> for MemberSearch<'_, 'text> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<Members: MapAccess<'text>>(
        self,
        mut members: Members,
    ) -> Result<(), Members::Error> {
        while let Some((key, value)) = members.next_entry::<String, &RawValue>()? {
            if key == self.key {
                *self.found = Some(value);
                break;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_lead_through_json_as_far_as_they_exist() {
        let text = r#"{"a": {"word": 1}, "w\u006frd": "two", "list": [3, {"b": 4}]}"#;
        let rest_at = |keys| &text[value_offset(text, Notation::Json, keys)..];
        assert!(rest_at(&["word"]).starts_with(r#""two""#));
        assert!(rest_at(&["a", "word"]).starts_with('1'));
        assert!(rest_at(&["list", "1", "b"]).starts_with('4'));
        assert!(rest_at(&["list", "7"]).starts_with("[3"));
        assert_eq!(rest_at(&["missing"]), text);
    }
}
