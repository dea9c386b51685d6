//! Finds a schema in the user's folders, by its file name or by its target namespace.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::base::limits::{Budget, limit_error};
use crate::base::text::{Source, Syntax, open_file};
use crate::xml::parser::{
    ExternalId, Reader, Resolver, Tree, folder_of, has_extension, without_dots,
};

/// The folders may hold this many files and folders in all.
const MOST_ENTRIES: usize = 200_000;
/// Only files of these kinds are found by name, so a document cannot reach any other in the folders.
const EXTENSIONS: [&str; 7] = ["xsd", "rng", "rnc", "dtd", "mod", "ent", "wsdl"];

pub(super) struct SchemaFolders {
    folders: Vec<PathBuf>,
    /// Their schema files, once they are needed. The least deep come first.
    files: Option<Vec<PathBuf>>,
    by_namespace: Option<FxHashMap<String, Vec<PathBuf>>>,
    /// For a reference, the files of its name whose paths name another version than it does.
    other_versions: OrderedMap<String, Vec<PathBuf>>,
    /// A sentence for each file that was taken although its path does not show the wanted version.
    pub notes: OrderedSet<String>,
    /// A sentence for each choice that was made among several files that differ.
    pub guesses: OrderedSet<String>,
}

impl SchemaFolders {
    pub fn new(folders: Vec<PathBuf>) -> SchemaFolders {
        SchemaFolders {
            folders,
            files: None,
            by_namespace: None,
            other_versions: OrderedMap::default(),
            notes: OrderedSet::default(),
            guesses: OrderedSet::default(),
        }
    }

    /// A file that was not taken for a reference, since it is of another version.
    pub fn other_version(&self, reference: &str) -> Option<&PathBuf> {
        self.other_versions.get(reference)?.first()
    }

    /// Of several files with the name, it takes one whose path ends most like the reference.
    /// A file for another namespace or another version than the wanted one does not count.
    pub fn by_name(
        &mut self,
        id: &ExternalId,
        namespace: Option<&str>,
        budget: &Budget,
    ) -> Result<Option<PathBuf>> {
        let reference = &id.system;
        let path = percent_decode_str(reference.split(['?', '#']).next().unwrap_or_default())
            .decode_utf8_lossy()
            .into_owned();
        let likeness = |file: &PathBuf| {
            file.iter()
                .rev()
                .zip(path.rsplit(['/', '\\']))
                .take_while(|(own, wanted)| own == wanted)
                .count()
        };
        let mut candidates = Vec::new();
        for file in self.files(budget)?.iter().filter(|file| likeness(file) > 0) {
            let own = unless_faulty(target_namespace(file, budget))?;
            if namespace.zip(own).is_none_or(|(wanted, own)| wanted == own) {
                candidates.push(file.clone());
            }
        }
        let best = candidates.iter().map(likeness).max();
        candidates.retain(|file| Some(likeness(file)) == best);
        // The first folder in which the two paths differ, seen from their ends, is where a version stands.
        let below_host = path.split_once("://").map_or(&*path, |(_, rest)| {
            rest.split_once('/').map_or("", |(_, below)| below)
        });
        let wanted_folder = below_host
            .rsplit(['/', '\\'])
            .nth(best.unwrap_or_default())
            .unwrap_or_default();
        let is_other_version = |file: &PathBuf| {
            let own_folder = file.iter().nth_back(likeness(file)).unwrap_or_default();
            are_two_versions(wanted_folder, &own_folder.to_string_lossy())
        };
        let (others, candidates): (Vec<PathBuf>, Vec<PathBuf>) =
            candidates.into_iter().partition(is_other_version);
        self.other_versions.insert(reference.clone(), others);
        let taken = self.first_of(candidates, &format!("`{reference}`"), &id.base);
        let mut wanted_folders = below_host
            .rsplit(['/', '\\'])
            .skip(best.unwrap_or_default());
        if let Some(file) = &taken
            && wanted_folders.any(is_version)
        {
            self.notes.insert(format!(
                "{} is taken for `{reference}`, though its path does not show that version",
                file.display()
            ));
        }
        Ok(taken)
    }

    /// Of several XML Schemas for the namespace, it takes one that no other includes.
    pub fn for_namespace(&mut self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        let namespace = &id.system;
        if self.by_namespace.is_none() {
            let mut by_namespace: FxHashMap<String, Vec<PathBuf>> = FxHashMap::default();
            for file in self
                .files(budget)?
                .iter()
                .filter(|file| has_extension(file, "xsd"))
            {
                if let Some(namespace) = unless_faulty(target_namespace(file, budget))? {
                    by_namespace
                        .entry(namespace)
                        .or_default()
                        .push(file.clone());
                }
            }
            self.by_namespace = Some(by_namespace);
        }
        let mut candidates = self
            .by_namespace
            .as_ref()
            .and_then(|known| known.get(namespace))
            .cloned()
            .unwrap_or_default();
        // A file that lies beside one of another version is of that version too.
        let refused = Vec::from_iter(
            self.other_versions
                .values()
                .flatten()
                .map(|file| folder_of(file)),
        );
        candidates.retain(|file| !refused.contains(&folder_of(file)));
        if candidates.len() > 1 {
            let mut included = OrderedSet::default();
            for file in &candidates {
                included.extend(unless_faulty(includes(file, budget))?.unwrap_or_default());
            }
            if candidates
                .iter()
                .any(|file| !included.contains(&without_dots(file)))
            {
                candidates.retain(|file| !included.contains(&without_dots(file)));
            }
        }
        Ok(self.first_of(
            candidates,
            &format!("the namespace `{namespace}`"),
            &id.base,
        ))
    }

    /// It takes a file that lies nearest to the folder `from`, whose file wants it. Of equally deep files it takes the
    /// latest version, since a later schema mostly accepts earlier documents.
    fn first_of(
        &mut self,
        mut candidates: Vec<PathBuf>,
        wanted: &str,
        from: &Path,
    ) -> Option<PathBuf> {
        let real = |path: &Path| Path::new(".").join(path).canonicalize().unwrap_or_default();
        let from = real(from);
        let nearness = |file: &PathBuf| {
            real(file)
                .iter()
                .zip(&from)
                .take_while(|(own, other)| own == other)
                .count()
        };
        let nearest = candidates.iter().map(nearness).max();
        candidates.retain(|file| Some(nearness(file)) == nearest);
        candidates.sort_by_cached_key(|file| {
            let folder = self
                .folders
                .iter()
                .position(|folder| file.starts_with(folder));
            (folder, file.iter().count(), Reverse(numbers_in(file)))
        });
        if let [first, others @ ..] = &candidates[..]
            && let Some(second) = others
                .iter()
                .find(|other| std::fs::read(other).ok() != std::fs::read(first).ok())
        {
            let count = candidates.len();
            self.guesses.insert(format!(
                "{count} files could stand for {wanted}; {} is taken, and not {}",
                first.display(),
                second.display()
            ));
        }
        candidates.into_iter().next()
    }

    /// Symbolic links to folders and hidden folders are not entered.
    fn files(&mut self, budget: &Budget) -> Result<&[PathBuf]> {
        if self.files.is_none() {
            let mut files = Vec::new();
            let mut entries = 0;
            let mut pending = VecDeque::from(self.folders.clone());
            while let Some(folder) = pending.pop_front() {
                budget.tick()?;
                let listing = match folder.read_dir() {
                    Err(cause) if self.folders.contains(&folder) => {
                        return Err(Error::options(format!(
                            "cannot read {} ({}): {cause}",
                            folder.display(),
                            Control::Option("schema_folders")
                        )));
                    }
                    listing => listing.into_iter().flatten().flatten(),
                };
                let mut paths: Vec<PathBuf> = listing
                    .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
                    .map(|entry| entry.path())
                    .collect();
                paths.sort();
                entries += paths.len();
                if entries > MOST_ENTRIES {
                    return Err(limit_error(
                        "the number of files in the folders",
                        MOST_ENTRIES,
                        Control::Option("schema_folders"),
                    ));
                }
                for path in paths {
                    if path.is_dir() && !path.is_symlink() {
                        pending.push_back(path);
                    } else if path.is_file()
                        && EXTENSIONS
                            .iter()
                            .any(|extension| has_extension(&path, extension))
                    {
                        files.push(path);
                    }
                }
            }
            self.files = Some(files);
        }
        Ok(self.files.as_deref().unwrap_or_default())
    }
}

/// Whether a folder's name has a version in it, as `1.0` and `v2` have. A year is no version.
fn is_version(name: &str) -> bool {
    let is_year = name.len() == 4 && name.bytes().all(|byte| byte.is_ascii_digit());
    !is_year && name.contains(|character: char| character.is_ascii_digit())
}

/// Whether two folders' names differ, but only in their versions.
fn are_two_versions(one: &str, other: &str) -> bool {
    let letters = |name: &str| {
        name.to_lowercase().replace(
            |character: char| !character.is_alphabetic() || character == 'v',
            "",
        )
    };
    let [own, others] = [one, other].map(|name| numbers_in(Path::new(name)));
    // `5.11` may well mean `5.11.3`, and `1.0` may mean `1`.
    let differ = own.iter().zip(&others).any(|(own, other)| own != other);
    is_version(one) && is_version(other) && differ && letters(one) == letters(other)
}

/// The numbers of a path, such as 5, 11 and 3 for `oval/5.11.3/core.xsd`.
fn numbers_in(file: &Path) -> Vec<u64> {
    let path = file.to_string_lossy();
    let runs = path.split(|character: char| !character.is_ascii_digit());
    runs.filter_map(|digits| digits.parse().ok()).collect()
}

/// A faulty file is of no concern until something needs it.
fn unless_faulty<T>(read: Result<T>) -> Result<Option<T>> {
    match read {
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        read => read.map(Some),
    }
}

/// Only the root's start tag is read.
fn target_namespace(file: &Path, budget: &Budget) -> Result<String> {
    let resolver = Resolver::default();
    let source = Source::new(
        &file.display().to_string(),
        Box::new(open_file(file)?),
        Syntax::Xml,
    );
    let mut reader = Reader::new(source, folder_of(file), &resolver, budget);
    reader.next()?;
    Ok(reader
        .tag()
        .attribute("", "targetNamespace")
        .unwrap_or_default()
        .trim()
        .to_owned())
}

fn includes(file: &Path, budget: &Budget) -> Result<Vec<PathBuf>> {
    let tree = Tree::read(file, &Resolver::default(), budget)?;
    let includes = tree
        .root()
        .children()
        .filter(|child| ["include", "redefine"].contains(&child.name()));
    Ok(includes
        .filter_map(|include| {
            Some(without_dots(
                &folder_of(file).join(include.attribute("schemaLocation")?.trim()),
            ))
        })
        .collect())
}
