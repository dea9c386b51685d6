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

/// A row of the architecture page's table.
struct Part {
    /// The other parts that it may import.
    uses: Vec<String>,
    /// Its modules. Each may import only those before it.
    modules: Vec<String>,
}

fn parts() -> BTreeMap<String, Part> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let names = |cell: &str| -> Vec<String> {
        cell.split('`')
            .skip(1)
            .step_by(2)
            .map(str::to_owned)
            .collect()
    };
    let mut parts = BTreeMap::new();
    for row in page.lines().filter(|line| line.starts_with("| `")) {
        let [_, name, _job, uses, modules, _] = row.split('|').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let part = Part {
            uses: names(uses),
            modules: names(modules),
        };
        assert!(
            part.uses.iter().all(|used| parts.contains_key(used)),
            "{name} uses a part below it"
        );
        parts.insert(names(name).remove(0), part);
    }
    parts
}

#[test]
fn the_architecture_page_lists_every_module() {
    let mut listed = BTreeSet::new();
    for (name, part) in parts() {
        listed.extend(
            part.modules
                .into_iter()
                .map(|module| vec![name.clone(), module]),
        );
        listed.insert(vec![name]);
    }
    let is_listed =
        |module: &Module| module.len() == 1 || (module.len() == 2 && module[0] != "cli");
    assert_eq!(
        listed,
        all_sources().into_keys().filter(is_listed).collect()
    );
}

#[test]
fn imports_run_one_way_as_the_architecture_page_says() {
    let parts = parts();
    let is_allowed = |file: &Module, imported: &Module| {
        let part = &parts[&file[0]];
        let rank = |module: &Module| {
            part.modules
                .iter()
                .position(|listed| module.get(1) == Some(listed))
        };
        if file[0] == imported[0] {
            rank(imported) <= rank(file)
        } else {
            part.uses.contains(&imported[0])
        }
    };
    let mut forbidden = Vec::new();
    for (file, imported) in imports(&all_sources()) {
        for other in imported
            .iter()
            .filter(|other| !file.is_empty() && !is_allowed(&file, other))
        {
            forbidden.push(format!("{} imports {}", file.join("/"), other.join("/")));
        }
    }
    assert!(forbidden.is_empty(), "{forbidden:#?}");
}

#[test]
fn the_solvers_and_the_xml_stack_do_not_know_each_other() {
    let parts = parts();
    assert_eq!(parts["logic"].uses, ["base"]);
    assert_eq!(parts["xml"].uses, ["base"]);
    assert_eq!(parts["schema"].uses, ["base", "xml"]);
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
            !code.match_indices("--").any(|found| is_flag(found.0)),
            "{module:?}"
        );
    }
}
