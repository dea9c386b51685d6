//! Drafts a game file for a modular document.

use std::path::{Path, PathBuf};

use super::groups::Group;
use super::matching::{Conditions, separating};
use super::places::{Include, Places};
use crate::base::error::{ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::base::limits::Budget;
use crate::engines::native;
use crate::game::document::{GameCache, Input};
use crate::game::options::Options;
use crate::game::spec::file::FORMAT;
use crate::game::spec::{Definition, Notation, Replay, UNNAMED};
use crate::schema::grammar::Condition;
use crate::tasks::check::{self, Checked, check, validating, without_game};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{XINCLUDE_NAMESPACE, without_dots};
use crate::xml::xinclude::{Assembler, Extent, Host, Node};

const WIDTH: usize = 100;
/// The promise that a draft makes for all its services, since no schema can make it.
pub(super) const IDS_FIT: &str = "# This promises that the IDs, references and keys in replies agree with the rest of the document.\n\
                                  ids_fit = true\n";

/// A game file for a modular document.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Draft {
    /// The file, with comments.
    pub toml: String,
    /// Why the game may not be safe, if it may not, and what was not checked.
    pub notes: Vec<String>,
}

impl Draft {
    /// Groups the document's XIncludes by what they bring, and lets each bring all that its place allows.
    /// Without `schema` the target is the document's own. The draft's paths start from the working folder.
    pub fn of(document: &str, schema: Option<&str>, options: &Options) -> Result<Draft> {
        Draft::for_folder(document, schema, Path::new(""), options)
    }

    /// The same for a game file that will be saved in `folder`, so that its paths start from there.
    /// The arguments still start from the working folder.
    pub fn for_folder(
        document: &str,
        schema: Option<&str>,
        folder: &Path,
        options: &Options,
    ) -> Result<Draft> {
        options
            .budget()
            .on_deep_stack(|budget| draft(document, schema, folder, options, budget))
            .map_err(without_game)
    }
}

fn draft(
    document: &str,
    schema: Option<&str>,
    folder: &Path,
    options: &Options,
    budget: &Budget,
) -> Result<Draft> {
    let mut cache = validating(schema.map(|identifier| check::schema(identifier, None)))?;
    let Checked {
        violations,
        mut notes,
        ..
    } = check(&mut cache, Input::File(document.into()), options)?;
    let whole = cache.whole(Input::File(document.into()))?;
    let resolver = cache.resolver(options);
    let (mut assembler, host) = whole.assembler(Extent::Whole, &resolver, options, budget)?;
    let mut brought = Vec::new();
    resolve_each(host.nodes(), &mut assembler, &host, &mut brought)?;
    let rules = cache.rules();
    let roots = rules.target.languages[..1].to_vec();
    let mut places = Places {
        rules,
        budget,
        places: Vec::new(),
        includes: Vec::new(),
        newcomer: None,
    };
    places.visit(host.nodes(), Vec::new(), roots, &mut brought.into_iter())?;
    let mut groups = places.groups();
    let schema = schema.map(|schema| identifier_from(folder, schema));
    let head = head(
        &seen_from(folder, document),
        schema.as_deref(),
        !groups.is_empty(),
    );
    let as_today = head.clone() + &services(&groups, &mut places);
    places.widen(&mut groups)?;
    let widened = head + &services(&groups, &mut places);
    if let Some(first) = violations.first() {
        notes.push(format!("the document is invalid today: {first}"));
        return Ok(Draft {
            toml: widened,
            notes,
        });
    }
    for toml in [&widened, &as_today] {
        if is_safe(toml, folder, options, budget)? {
            return Ok(Draft {
                toml: toml.clone(),
                notes,
            });
        }
    }
    notes.push(format!(
        "this game is not known to be safe; {} says why",
        Control::Explain
    ));
    Ok(Draft {
        toml: as_today,
        notes,
    })
}

/// The same as [`seen_from`] for a schema. One that is no file here is a catalog's identifier, which means the same in any folder.
pub(super) fn identifier_from(folder: &Path, schema: &str) -> String {
    if Path::new(schema).is_file() {
        seen_from(folder, schema)
    } else {
        schema.to_owned()
    }
}

/// The path that leads from `folder` to a file, where both are given from the working folder.
pub(crate) fn seen_from(folder: &Path, file: &str) -> String {
    let Ok(working) = std::env::current_dir() else {
        return file.to_owned();
    };
    let folder = without_dots(&working.join(folder));
    if Path::new(file).is_absolute() || folder == working {
        return file.to_owned();
    }
    let file = working.join(file);
    // Behind a symbolic link, `..` does not lead back, so only an absolute path is sure to work.
    if folder.canonicalize().is_ok_and(|real| real != folder) {
        return file.display().to_string();
    }
    let shared = folder
        .components()
        .zip(file.components())
        .take_while(|(one, other)| one == other)
        .count();
    let mut path: PathBuf = folder.components().skip(shared).map(|_| "..").collect();
    path.extend(file.components().skip(shared));
    path.display().to_string()
}

fn resolve_each(
    nodes: &[Node],
    assembler: &mut Assembler<'_>,
    host: &Host,
    brought: &mut Vec<Vec<Node>>,
) -> Result<()> {
    for node in nodes {
        match node.element() {
            Some(element) if element.start.is_include() => {
                brought.push(assembler.resolved(std::slice::from_ref(node), host)?)
            }
            Some(element) if element.has_includes => {
                resolve_each(&element.children, assembler, host, brought)?
            }
            _ => {}
        }
    }
    Ok(())
}

pub(super) fn is_safe(
    toml: &str,
    folder: &Path,
    options: &Options,
    budget: &Budget,
) -> Result<bool> {
    let mut cache = GameCache::new(Definition::parse(
        toml.to_owned(),
        Notation::Toml,
        UNNAMED.into(),
        folder.to_owned(),
    )?);
    let depth = Replay::Bounded(0).into();
    let solved = cache
        .load(&mut cache.open(Input::Own)?, depth, options, budget)
        .and_then(|(rules, document)| native::is_safe(rules, &document, depth, budget));
    match solved {
        Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Input) => Ok(false),
        solved => solved,
    }
}

pub(super) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub(super) fn target_line(schema: Option<&str>) -> String {
    match schema {
        Some(schema) => format!("target = {{ schema = {} }}", quoted(schema)),
        None => "# Without `target`, it is the schema that the document names.".to_owned(),
    }
}

fn head(document: &str, schema: Option<&str>, has_includes: bool) -> String {
    let target = target_line(schema);
    let mut head = format!(
        "# Safe means: the document is valid for every version of its parts that keeps to `returns`.\n\
         # `$name` is any element that the schema calls so. Narrow or widen each `returns` as you need.\n\
         format = {FORMAT}\ndocument = {}\n{target}\nreplay = 0 # a part comes with its own includes resolved\n{IDS_FIT}",
        quoted(document)
    );
    if has_includes {
        head += &format!("\n[namespaces]\nxi = \"{XINCLUDE_NAMESPACE}\"\n");
    }
    head
}

/// The service with the most includes comes last, and takes every include that no other does.
fn services(groups: &[Group], places: &mut Places<'_>) -> String {
    let mut by_pattern: OrderedMap<String, Vec<usize>> = OrderedMap::default();
    for group in groups {
        by_pattern
            .entry(places.pattern(group))
            .or_default()
            .extend(&group.members);
    }
    let mut by_pattern = Vec::from_iter(by_pattern);
    by_pattern.sort_by_key(|(_, members)| members.len());
    let mut toml = String::new();
    let mut names = OrderedSet::default();
    for (index, (pattern, members)) in by_pattern.iter().enumerate() {
        let own: Vec<&Include> = members
            .iter()
            .map(|&member| &places.includes[member])
            .collect();
        let others: Vec<&Include> = by_pattern
            .iter()
            .filter(|(other, _)| other != pattern)
            .flat_map(|(_, members)| members)
            .map(|&member| &places.includes[member])
            .collect();
        let today: OrderedSet<&str> = own
            .iter()
            .flat_map(|include| &include.brings)
            .map(|child| {
                child.map_or("text", |symbol| {
                    places.rules.nfa.grammar.alphabet.spelling(symbol)
                })
            })
            .collect();
        let is_last = index + 1 == by_pattern.len();
        let alternatives = if is_last {
            vec![Conditions::new()]
        } else {
            separating(&own, &others)
        };
        for conditions in alternatives {
            let stem = split_name(today.first().unwrap_or(&"nothing"))
                .1
                .replace('.', "-");
            let numbered = (2..names.len() + 2).map(|number| format!("{stem}-{number}"));
            let name = [stem.clone()]
                .into_iter()
                .chain(numbered)
                .find(|name| !names.contains(name))
                .unwrap_or(stem);
            let key = if name.is_ascii() {
                name.clone()
            } else {
                quoted(&name)
            };
            toml += &format!(
                "\n{}\n[services.{key}]\n{}\n",
                comment(&own, &today, is_last && index > 0),
                matching(&conditions)
            );
            toml += &format!(
                "returns = {}\nrun = \"xinclude\"\nrequired = true\n",
                returns(pattern)
            );
            names.insert(name);
        }
    }
    toml
}

fn comment(own: &[&Include], today: &OrderedSet<&str>, takes_the_rest: bool) -> String {
    let line = own
        .iter()
        .map(|include| include.element.start.location.line)
        .min()
        .unwrap_or(1);
    let which = match own.len() {
        1 => format!("The include in line {line} brings"),
        count => format!("{count} includes from line {line} on bring"),
    };
    let what = if today.is_empty() {
        "nothing".to_owned()
    } else {
        Vec::from_iter(today.iter().copied()).join(", ")
    };
    let rest = if takes_the_rest {
        " Any other include counts as one of these."
    } else {
        ""
    };
    wrapped(&format!("{which} {what} today.{rest}"), " ", "# ")
}

fn matching(conditions: &Conditions) -> String {
    let mut lines = "match.element = \"xi:include\"".to_owned();
    for (name, condition) in conditions {
        let value = match condition {
            Condition::Present => "true".to_owned(),
            Condition::Glob(glob, _) => format!("{{ glob = {} }}", quoted(glob)),
            Condition::OneOf(values) if values.len() == 1 => quoted(&values[0]),
            Condition::OneOf(values) => {
                let items: Vec<String> = values.iter().map(|value| quoted(value) + ",").collect();
                format!("[\n{}\n]", wrapped(&items.join("\0"), "\0", "  "))
            }
        };
        lines += &format!("\nmatch.attributes.{name} = {value}");
    }
    lines
}

fn returns(pattern: &str) -> String {
    if pattern.len() + "returns = \"\"".len() <= WIDTH {
        quoted(pattern)
    } else {
        format!("\"\"\"\n{}\"\"\"", wrapped(pattern, " ", "  "))
    }
}

/// Breaks at separators, which become spaces.
fn wrapped(text: &str, separator: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(separator) {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n")
}
