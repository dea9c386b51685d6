//! The layout that docs/architecture.md describes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::support::ROOT;

type Module = Vec<String>;

/// Each file's code without comments and tests, by its module path.
fn sources(folder: &Path, module: Module, into: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = [module.clone(), vec![stem.clone()]].concat();
        if path.is_dir() {
            sources(&path, inner, into);
        } else if path.extension().unwrap() == "rs" && !stem.ends_with("tests") && stem != "main" {
            let text = fs::read_to_string(&path).unwrap();
            let code = text
                .split("#[cfg(test)]\nmod tests {")
                .next()
                .unwrap()
                .lines();
            let code = code
                .filter(|line| !line.trim_start().starts_with("//"))
                .collect::<Vec<_>>()
                .join("\n");
            into.insert(
                if stem == "mod" || stem == "lib" {
                    module.clone()
                } else {
                    inner
                },
                code,
            );
        }
    }
}

fn all_sources() -> BTreeMap<Module, String> {
    let mut all = BTreeMap::new();
    sources(&Path::new(ROOT).join("src"), Vec::new(), &mut all);
    all
}

/// The paths that start here: one, or those of a group in braces.
fn paths_at(text: &str) -> Vec<Module> {
    let end = text
        .find(|c: char| !(c.is_alphanumeric() || "_:".contains(c)))
        .unwrap_or(text.len());
    let stem: Module = text[..end]
        .split("::")
        .filter(|part| !part.is_empty())
        .map(str::to_owned)
        .collect();
    match text[end..].strip_prefix('{') {
        None => vec![stem],
        Some(group) => {
            let members = group[..group.find('}').unwrap()]
                .split(',')
                .flat_map(|member| paths_at(member.trim()));
            members
                .filter(|member| !member.is_empty())
                .map(|member| [stem.clone(), member].concat())
                .collect()
        }
    }
}

/// The file that defines what a path names, past any `pub use`.
fn home(mut module: Module, path: &[String], all: &BTreeMap<Module, String>) -> Module {
    for part in path {
        let inner = [module.clone(), vec![part.clone()]].concat();
        match part.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if all.contains_key(&inner) => module = inner,
            _ => {
                let exports = all[&module]
                    .split("\npub")
                    .filter_map(|item| item.trim_start_matches("(crate)").strip_prefix(" use "));
                let export = exports
                    .flat_map(paths_at)
                    .find(|export| export.len() > 1 && export.last() == Some(part));
                return export.map_or(module.clone(), |export| home(module, &export, all));
            }
        }
    }
    module
}

fn imports(all: &BTreeMap<Module, String>) -> BTreeMap<Module, BTreeSet<Module>> {
    let of = |(module, code): (&Module, &String)| {
        let mut starts: Vec<usize> = code.match_indices("crate::").map(|found| found.0).collect();
        starts.extend(
            code.match_indices("\nuse ")
                .map(|found| found.0 + "\nuse ".len()),
        );
        let homes = starts
            .into_iter()
            .flat_map(|start| paths_at(&code[start..]))
            .map(|path| home(module.clone(), &path, all));
        (
            module.clone(),
            homes
                .filter(|other| other != module && !other.is_empty())
                .collect(),
        )
    };
    all.iter().map(of).collect()
}

#[test]
fn no_files_import_each_other() {
    let mut left = imports(&all_sources());
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 1000);
    // Files that import nothing that is left, or that nothing left imports, are in no circle.
    while let Some(free) = left.keys().find(|&file| {
        left[file].iter().all(|other| !left.contains_key(other))
            || left.values().all(|imported| !imported.contains(file))
    }) {
        left.remove(&free.clone());
    }
    assert!(left.is_empty(), "{:?}", left.keys().collect::<Vec<_>>());
}

#[test]
fn imports_run_one_way_as_the_architecture_page_says() {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .filter(|line| line.starts_with("| `"))
        .map(|line| line.split('|').nth(1).unwrap());
    let rows = rows.chain(["`experiments`", "`cli`"]).enumerate();
    let row: BTreeMap<&str, usize> = rows
        .flat_map(|(row, names)| {
            names
                .split('`')
                .skip(1)
                .step_by(2)
                .map(move |name| (name, row))
        })
        .collect();
    let all = all_sources();
    assert_eq!(
        row.len(),
        all.keys().filter(|module| module.len() == 1).count()
    );
    let mut upward = Vec::new();
    for (file, imported) in imports(&all).iter().filter(|(file, _)| !file.is_empty()) {
        let others = imported
            .iter()
            .filter(|other| other[0] != file[0] && row[&*other[0]] >= row[&*file[0]]);
        upward
            .extend(others.map(|other| format!("{} imports {}", file.join("/"), other.join("/"))));
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn the_library_names_no_flag() {
    for (module, code) in all_sources()
        .iter()
        .filter(|(module, _)| module.first().is_none_or(|top| top != "cli"))
    {
        let is_flag = |at: usize| {
            code[..at].ends_with([' ', '"', '(']) && code[at + 2..].starts_with(char::is_lowercase)
        };
        assert!(
            !code.match_indices("--").any(|found| is_flag(found.0)) || module[0] == "experiments",
            "{module:?}"
        );
    }
}
