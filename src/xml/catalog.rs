//! OASIS XML catalogs, read as they are needed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::XML_NAMESPACE;
use super::resolver::{Resolver, folder_of, local_path};
use super::tree::{ElementRef, Tree};
use crate::error::Result;
use crate::limits::Budget;

const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

#[derive(Default)]
pub(super) struct Catalogs {
    roots: Vec<PathBuf>,
    loaded: FxHashMap<PathBuf, Arc<[Entry]>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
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
    ("rewriteSystem", Space::System, Rule::Rewrite, "systemIdStartString", "rewritePrefix"),
    ("rewriteURI", Space::Uri, Rule::Rewrite, "uriStartString", "rewritePrefix"),
    ("systemSuffix", Space::System, Rule::Suffix, "systemIdSuffix", "uri"),
    ("uriSuffix", Space::Uri, Rule::Suffix, "uriSuffix", "uri"),
    ("delegatePublic", Space::Public, Rule::Delegate, "publicIdStartString", "catalog"),
    ("delegateSystem", Space::System, Rule::Delegate, "systemIdStartString", "catalog"),
    ("delegateURI", Space::Uri, Rule::Delegate, "uriStartString", "catalog"),
    ("nextCatalog", Space::Uri, Rule::Next, "catalog", "catalog"),
];

struct Entry {
    space: Space,
    rule: Rule,
    key: String,
    target: String,
    base: PathBuf,
}

impl Catalogs {
    pub fn new(roots: Vec<PathBuf>) -> Catalogs {
        Catalogs { roots, loaded: FxHashMap::default() }
    }

    pub fn resolve(
        &mut self,
        public: Option<&str>,
        system: &str,
        budget: &Budget,
    ) -> Result<Option<PathBuf>> {
        let public = public.map(normalise_public);
        let keys =
            [(Space::System, Some(system)), (Space::Public, public.as_deref()), (Space::Uri, Some(system))];
        for root in self.roots.clone() {
            for (space, key) in keys {
                let Some(key) = key else { continue };
                if let Some(path) = self.search(&root, space, key, budget)? {
                    return Ok(Some(path));
                }
            }
        }
        Ok(None)
    }

    fn search(&mut self, root: &Path, space: Space, key: &str, budget: &Budget) -> Result<Option<PathBuf>> {
        let mut pending = vec![root.to_owned()];
        let mut seen = FxHashSet::default();
        while let Some(file) = pending.pop() {
            if !file.canonicalize().is_ok_and(|file| seen.insert(file)) {
                continue;
            }
            let entries = self.entries(&file, budget)?;
            let matching = |rule: Rule| {
                let mut found: Vec<&Entry> =
                    entries.iter().filter(|entry| entry.rule == rule && entry.matches(space, key)).collect();
                found.sort_by_key(|entry| {
                    std::cmp::Reverse(if rule == Rule::Next { 0 } else { entry.key.len() })
                });
                found
            };
            for rule in [Rule::Exact, Rule::Rewrite, Rule::Suffix] {
                if let Some(entry) = matching(rule).first() {
                    let rest = if rule == Rule::Rewrite { &key[entry.key.len()..] } else { "" };
                    return Ok(local_path(&format!("{}{rest}", entry.target), &entry.base));
                }
            }
            let onward = matching(Rule::Delegate).into_iter().chain(matching(Rule::Next));
            pending.extend(onward.rev().filter_map(|entry| local_path(&entry.target, &entry.base)));
        }
        Ok(None)
    }

    fn entries(&mut self, file: &Path, budget: &Budget) -> Result<Arc<[Entry]>> {
        if let Some(entries) = self.loaded.get(file) {
            return Ok(entries.clone());
        }
        let mut entries = Vec::new();
        if file.is_file() {
            let tree = Tree::read(file, &Resolver::default(), budget)?;
            collect_entries(tree.root(), &folder_of(file), &mut entries);
        }
        Ok(self.loaded.entry(file.to_owned()).or_insert(entries.into()).clone())
    }
}

impl Entry {
    fn matches(&self, space: Space, key: &str) -> bool {
        match self.rule {
            Rule::Next => true,
            _ if self.space != space => false,
            Rule::Exact => key == self.key,
            Rule::Rewrite | Rule::Delegate => key.starts_with(&self.key),
            Rule::Suffix => key.ends_with(&self.key),
        }
    }
}

fn collect_entries(element: ElementRef<'_>, base: &Path, entries: &mut Vec<Entry>) {
    if element.namespace() != CATALOG_NAMESPACE {
        return;
    }
    let base = match element.attribute_in(XML_NAMESPACE, "base") {
        // The last step of a base URI is dropped, even if it is empty.
        Some(uri) => match local_path(&format!("{uri}_"), base) {
            Some(path) => folder_of(&path),
            None => return,
        },
        None => base.to_owned(),
    };
    if let Some(&(_, space, rule, key, target)) = ENTRY_KINDS.iter().find(|kind| kind.0 == element.name())
        && let (Some(key), Some(target)) = (element.attribute(key), element.attribute(target))
    {
        let key = if space == Space::Public { normalise_public(key) } else { key.to_owned() };
        entries.push(Entry { space, rule, key, target: target.to_owned(), base: base.clone() });
    }
    for child in element.children() {
        collect_entries(child, &base, entries);
    }
}

fn normalise_public(id: &str) -> String {
    id.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
