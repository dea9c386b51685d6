//! OASIS XML Catalogs 1.1, read as they are needed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{ErrorKind, Result};
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::xml::parser::{
    ElementRef, Resolver, Tree, XML_NAMESPACE, folder_of, local_path, rebased, without_dots,
};

const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
/// What is escaped before identifiers are compared (section 6.3), besides all beyond ASCII.
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

#[derive(Default)]
pub(crate) struct Catalogs {
    roots: Vec<PathBuf>,
    loaded: FxHashMap<PathBuf, Arc<[Entry]>>,
    /// A clause for each catalog that was to be asked and could not be read.
    pub faults: OrderedSet<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    Public,
    System,
    Uri,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
    Next,
}

/// Each kind of entry: its element, what it maps and how, and the attributes for both sides.
const ENTRY_KINDS: [(&str, Space, Rule, &str, &str); 11] = [
    ("public", Space::Public, Rule::Exact, "publicId", "uri"),
    ("system", Space::System, Rule::Exact, "systemId", "uri"),
    ("uri", Space::Uri, Rule::Exact, "name", "uri"),
    (
        "rewriteSystem",
        Space::System,
        Rule::Rewrite,
        "systemIdStartString",
        "rewritePrefix",
    ),
    (
        "rewriteURI",
        Space::Uri,
        Rule::Rewrite,
        "uriStartString",
        "rewritePrefix",
    ),
    (
        "systemSuffix",
        Space::System,
        Rule::Suffix,
        "systemIdSuffix",
        "uri",
    ),
    ("uriSuffix", Space::Uri, Rule::Suffix, "uriSuffix", "uri"),
    (
        "delegatePublic",
        Space::Public,
        Rule::Delegate,
        "publicIdStartString",
        "catalog",
    ),
    (
        "delegateSystem",
        Space::System,
        Rule::Delegate,
        "systemIdStartString",
        "catalog",
    ),
    (
        "delegateURI",
        Space::Uri,
        Rule::Delegate,
        "uriStartString",
        "catalog",
    ),
    ("nextCatalog", Space::Uri, Rule::Next, "catalog", "catalog"),
];

struct Entry {
    space: Space,
    rule: Rule,
    key: String,
    target: String,
    /// `None` under an `xml:base` that is not on this machine.
    base: Option<PathBuf>,
    /// Under `prefer="system"` a public entry yields to any system identifier.
    prefers_public: bool,
}

/// The normalised identifiers to look up, in the order in which one catalog is asked about them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Query(Vec<(Space, String)>);

impl Query {
    pub fn entity(public: Option<&str>, system: Option<&str>) -> Query {
        let wrapped = system.and_then(unwrapped);
        let system = match system {
            Some(system) if wrapped.is_none() => Some((Space::System, normalise_uri(system))),
            _ => None,
        };
        let public =
            public.map(|public| unwrapped(public).unwrap_or_else(|| normalise_public(public)));
        Query(
            system
                .into_iter()
                .chain(public.or(wrapped).map(|public| (Space::Public, public)))
                .collect(),
        )
    }

    pub fn uri(uri: &str) -> Query {
        Query(vec![unwrapped(uri).map_or_else(
            || (Space::Uri, normalise_uri(uri)),
            |public| (Space::Public, public),
        )])
    }
}

/// What one catalog says to a query.
enum Answer {
    Found(Option<PathBuf>),
    /// The search starts afresh in these catalogs alone.
    Delegated(Query, Vec<PathBuf>),
    Next(Vec<PathBuf>),
}

impl Catalogs {
    pub fn new(roots: Vec<PathBuf>) -> Catalogs {
        Catalogs {
            roots,
            ..Catalogs::default()
        }
    }

    /// Section 7 of the standard.
    pub fn resolve(&mut self, mut query: Query, budget: &Budget) -> Result<Option<PathBuf>> {
        let mut pending: Vec<PathBuf> = self.roots.iter().rev().cloned().collect();
        let mut asked = FxHashSet::default();
        while let Some(file) = pending.pop() {
            if self.roots.contains(&file) && !file.is_file() {
                self.faults.insert(format!(
                    "the catalog {} is not used, since it is no file",
                    file.display()
                ));
            }
            if !file
                .canonicalize()
                .is_ok_and(|file| asked.insert((file, query.clone())))
            {
                continue;
            }
            match answer(&self.entries(&file, budget)?, &query) {
                Answer::Found(path) => return Ok(path),
                Answer::Delegated(narrower, files) => {
                    (query, pending) = (narrower, files.into_iter().rev().collect())
                }
                Answer::Next(files) => pending.extend(files.into_iter().rev()),
            }
        }
        Ok(None)
    }

    /// A catalog that cannot be read counts as empty (section 8).
    fn entries(&mut self, file: &Path, budget: &Budget) -> Result<Arc<[Entry]>> {
        if let Some(entries) = self.loaded.get(file) {
            return Ok(entries.clone());
        }
        let mut entries = Vec::new();
        if file.is_file() {
            match Tree::read(file, &Resolver::default(), budget) {
                Ok(tree) if tree.root().name() == "catalog" => {
                    collect_entries(tree.root(), Some(&folder_of(file)), true, &mut entries);
                }
                Err(error) if error.kind() != ErrorKind::Input => return Err(error),
                Err(error) => {
                    _ = self.faults.insert(format!(
                        "the catalog {} is not used, since it has a fault: {error}",
                        file.display()
                    ))
                }
                Ok(_) => {
                    _ = self.faults.insert(format!(
                        "the catalog {} is not used, since its root is not <catalog>",
                        file.display()
                    ))
                }
            }
        }
        Ok(self
            .loaded
            .entry(file.to_owned())
            .or_insert(entries.into())
            .clone())
    }
}

fn answer(entries: &[Entry], query: &Query) -> Answer {
    let has_system = query.0.iter().any(|key| key.0 == Space::System);
    for (space, key) in &query.0 {
        let longest_first = |rule: Rule| {
            let applies = |entry: &&Entry| {
                (entry.rule, entry.space) == (rule, *space)
                    && entry.matches(key)
                    && (*space != Space::Public || entry.prefers_public || !has_system)
            };
            let mut found: Vec<&Entry> = entries.iter().filter(applies).collect();
            found.sort_by_key(|entry| std::cmp::Reverse(entry.key.len()));
            found
        };
        for rule in [Rule::Exact, Rule::Rewrite, Rule::Suffix] {
            if let Some(entry) = longest_first(rule).first() {
                return Answer::Found(entry.path(if rule == Rule::Rewrite {
                    &key[entry.key.len()..]
                } else {
                    ""
                }));
            }
        }
        let delegates = longest_first(Rule::Delegate);
        if !delegates.is_empty() {
            let files = delegates
                .iter()
                .filter_map(|entry| entry.path(""))
                .collect();
            return Answer::Delegated(Query(vec![(*space, key.clone())]), files);
        }
    }
    Answer::Next(
        entries
            .iter()
            .filter(|entry| entry.rule == Rule::Next)
            .filter_map(|entry| entry.path(""))
            .collect(),
    )
}

impl Entry {
    fn matches(&self, key: &str) -> bool {
        match self.rule {
            Rule::Next => false,
            Rule::Exact => key == self.key,
            Rule::Rewrite | Rule::Delegate => key.starts_with(&self.key),
            Rule::Suffix => key.ends_with(&self.key),
        }
    }

    /// The file for an identifier that goes on with `rest` after this entry's key. The identifier may be a stranger's,
    /// so it must not lead out of the entry's folder.
    fn path(&self, rest: &str) -> Option<PathBuf> {
        let decoded = percent_encoding::percent_decode_str(rest).decode_utf8_lossy();
        let below = without_dots(Path::new(decoded.trim_start_matches('/')));
        if below.starts_with("..") {
            return None;
        }
        local_path(&format!("{}{rest}", self.target), self.base.as_deref())
    }
}

fn collect_entries(
    element: ElementRef<'_>,
    base: Option<&Path>,
    prefers_public: bool,
    entries: &mut Vec<Entry>,
) {
    if element.namespace() != CATALOG_NAMESPACE {
        return;
    }
    let base = match element.attribute_in(XML_NAMESPACE, "base") {
        Some(uri) => rebased(uri, base),
        None => base.map(Path::to_owned),
    };
    let prefers_public = element
        .attribute("prefer")
        .map_or(prefers_public, |prefer| prefer.trim() != "system");
    if let Some(&(_, space, rule, key, target)) =
        ENTRY_KINDS.iter().find(|kind| kind.0 == element.name())
        && let (Some(key), Some(target)) = (element.attribute(key), element.attribute(target))
    {
        let key = if space == Space::Public {
            normalise_public(key)
        } else {
            normalise_uri(key)
        };
        entries.push(Entry {
            space,
            rule,
            key,
            target: target.to_owned(),
            base: base.clone(),
            prefers_public,
        });
    }
    for child in element.children() {
        collect_entries(child, base.as_deref(), prefers_public, entries);
    }
}

fn normalise_public(id: &str) -> String {
    id.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

fn normalise_uri(uri: &str) -> String {
    utf8_percent_encode(uri, ESCAPED).to_string()
}

/// The public identifier in a `urn:publicid:` (section 6.4).
fn unwrapped(urn: &str) -> Option<String> {
    let public = urn
        .strip_prefix("urn:publicid:")?
        .replace('+', " ")
        .replace(':', "//")
        .replace(';', "::");
    Some(normalise_public(
        &percent_decode_str(&public).decode_utf8_lossy(),
    ))
}
