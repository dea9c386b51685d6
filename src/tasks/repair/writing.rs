//! The text of a repaired game, in which all that has not changed stays as it was written.

use std::path::Path;

use serde::Serialize;
use toml_edit::{Array, DocumentMut, Item, RawString, Table, Value};

use crate::base::error::{Error, ErrorKind, Result};
use crate::game::spec::file::{GameFile, Language, Run};
use crate::game::spec::{Definition, Notation};
use crate::tasks::init::seen_from;
use crate::xml::parser::folder_of;

/// A key whose value may change, with that value.
struct Key<'a> {
    path: Vec<&'a str>,
    value: Entry<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Entry<'a> {
    Path(&'a str),
    Language(&'a Language),
}

pub(super) fn text_of(original: &Definition, mut file: GameFile, path: &Path) -> Result<String> {
    let notation = Notation::of_file(path)?;
    move_paths(&mut file, &original.folder, &folder_of(path))?;
    if notation != original.notation || original.text.is_empty() {
        return match notation {
            Notation::Toml => toml::to_string(&file).map_err(unwritable),
            Notation::Json => Ok(serde_json::to_string_pretty(&file).map_err(unwritable)? + "\n"),
        };
    }
    let as_json = |key: &Key<'_>| serde_json::to_string(&key.value).map_err(unwritable);
    let mut changed = Vec::new();
    for (old, new) in keys_of(&original.file).into_iter().zip(keys_of(&file)) {
        if as_json(&old)? != as_json(&new)? {
            changed.push(new);
        }
    }
    let edited = match notation {
        Notation::Toml => edited_toml(&original.text, &changed)?,
        Notation::Json => edited_json(original, &changed)?,
    };
    // Reading a file turns each line end into a line feed, so only its bytes tell which kind it has.
    let has_returns = std::fs::read(&original.name).is_ok_and(|bytes| bytes.contains(&b'\r'));
    Ok(if has_returns {
        edited.replace('\n', "\r\n")
    } else {
        edited
    })
}

fn unwritable(cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Internal,
        format!("the repaired game cannot be written: {cause}"),
    )
}

/// The keys that hold a language or a path, in an order that depends only on which keys there are.
fn keys_of(file: &GameFile) -> Vec<Key<'_>> {
    let key = |path, value| Key { path, value };
    let mut keys = Vec::new();
    keys.extend(
        file.document
            .as_deref()
            .map(|path| key(vec!["document"], Entry::Path(path))),
    );
    keys.extend(
        file.target
            .as_ref()
            .map(|target| key(vec!["target"], Entry::Language(target))),
    );
    for (name, service) in &file.services {
        keys.push(key(
            vec!["services", name, "returns"],
            Entry::Language(&service.returns),
        ));
        keys.extend(
            service
                .accepts
                .as_ref()
                .map(|accepts| key(vec!["services", name, "accepts"], Entry::Language(accepts))),
        );
        keys.extend(service.wsdl.as_ref().map(|wsdl| {
            key(
                vec!["services", name, "wsdl", "file"],
                Entry::Path(&wsdl.file),
            )
        }));
    }
    keys
}

/// Makes the relative paths of a game lead from another folder to the same files.
fn move_paths(file: &mut GameFile, from: &Path, to: &Path) -> Result<()> {
    let real = |folder: &Path| folder.join(".").canonicalize().ok();
    if real(from) == real(to) {
        return Ok(());
    }
    // A schema may also be named by a URL or by a catalog's identifier, and those hold in every folder.
    let moved = &|path: &mut String| {
        if Path::new(path).is_relative() && from.join(&*path).exists() {
            *path = seen_from(to, &from.join(&*path).display().to_string());
        }
    };
    file.document.iter_mut().for_each(moved);
    let mut languages = Vec::from_iter(&mut file.target);
    for (name, service) in &mut file.services {
        if matches!(service.run, Some(Run::Program(_))) {
            return Err(Error::options(format!(
                "the program of `{name}` runs in the game file's folder, so the repaired game must be written there too"
            )));
        }
        service
            .wsdl
            .iter_mut()
            .for_each(|wsdl| moved(&mut wsdl.file));
        languages.push(&mut service.returns);
        languages.extend(&mut service.accepts);
    }
    while let Some(language) = languages.pop() {
        match language {
            Language::Schema { schema, .. } => moved(schema),
            Language::All(entries) => languages.extend(entries),
            _ => {}
        }
    }
    Ok(())
}

fn edited_json(original: &Definition, changed: &[Key<'_>]) -> Result<String> {
    let mut edits = Vec::new();
    for key in changed {
        let value = serde_json::to_string(&key.value).map_err(unwritable)?;
        let (last, table) = key
            .path
            .split_last()
            .ok_or_else(|| unwritable("a key has no name"))?;
        edits.push(
            match (original.json_range(&key.path), original.json_range(table)) {
                (Some(range), _) => (range, value),
                // A service with a contract need not have had `returns`. It has some other key, so a comma follows.
                (None, Some(table)) => (
                    table.start + 1..table.start + 1,
                    format!("\"{last}\": {value}, "),
                ),
                (None, None) => return Err(unwritable("a service has left the file")),
            },
        );
    }
    edits.sort_by_key(|(range, _)| range.start);
    let mut text = original.text.clone();
    for (range, value) in edits.into_iter().rev() {
        text.replace_range(range, &value);
    }
    Ok(text)
}

fn edited_toml(text: &str, changed: &[Key<'_>]) -> Result<String> {
    let mut document: DocumentMut = text.parse().map_err(unwritable)?;
    for key in changed {
        let (last, outer) = key
            .path
            .split_last()
            .ok_or_else(|| unwritable("a key has no name"))?;
        let table = outer
            .iter()
            .fold(document.as_item_mut(), |item, name| &mut item[name]);
        let table = table
            .as_table_like_mut()
            .ok_or_else(|| unwritable("a service is no table"))?;
        let mut value = key
            .value
            .serialize(toml_edit::ser::ValueSerializer::new())
            .map_err(unwritable)?;
        let old = table.get(last).cloned().unwrap_or_default();
        if let Value::Array(entries) = &mut value {
            lay_out(entries, old.as_array());
        }
        if let Item::Value(old) = &old {
            *value.decor_mut() = old.decor().clone();
        }
        match (table.get_mut(last), comments_in(&old)) {
            (Some(item), None) => *item = Item::Value(value),
            (_, comments) => {
                table.insert(last, Item::Value(value));
                if let Some((mut name, comments)) = table.key_mut(last).zip(comments) {
                    name.leaf_decor_mut().set_prefix(comments);
                }
            }
        }
    }
    Ok(document.to_string())
}

/// Puts each entry of a list on a line of its own. Those that an old list had keep their comments.
fn lay_out(entries: &mut Array, old: Option<&Array>) {
    let text = |raw: Option<&RawString>| {
        raw.and_then(RawString::as_str)
            .unwrap_or_default()
            .trim_end()
            .to_owned()
    };
    // A comment after the last old entry is the list's own trailing text, or the entry's if no comma follows that.
    let last = old.and_then(|old| old.iter().last());
    let mut trailing =
        text(last.and_then(|last| last.decor().suffix())) + &text(old.map(Array::trailing));
    for (index, entry) in entries.iter_mut().enumerate() {
        let before = match old.and_then(|old| old.get(index)) {
            Some(known) => text(known.decor().prefix()),
            None => std::mem::take(&mut trailing),
        };
        entry.decor_mut().set_prefix(before + "\n  ");
    }
    entries.set_trailing_comma(true);
    entries.set_trailing(trailing + "\n");
}

/// The comments of a value that is written as a table or by dotted keys, as whole lines. Any other value has `None`.
fn comments_in(item: &Item) -> Option<String> {
    let tables: Vec<&Table> = match item {
        Item::Table(table) => vec![table],
        Item::ArrayOfTables(tables) => tables.iter().collect(),
        Item::None | Item::Value(_) => return None,
    };
    let mut decors = Vec::new();
    for table in tables {
        decors.push(table.decor());
        for (keys, value) in table.get_values() {
            decors.extend(keys.last().map(|key| key.leaf_decor()));
            decors.push(value.decor());
        }
    }
    let texts = decors
        .iter()
        .flat_map(|decor| [decor.prefix(), decor.suffix()])
        .flatten()
        .filter_map(RawString::as_str);
    let lines = texts
        .flat_map(str::lines)
        .map(str::trim)
        .filter(|line| !line.is_empty());
    Some(lines.flat_map(|line| [line, "\n"]).collect())
}
