//! Names for the states and letters of an explored automaton, and the document in those letters.

use crate::base::error::Result;
use crate::base::ids::{OrderedSet, fresh_name};
use crate::base::limits::Budget;
use crate::game::automata::Leaf;
use crate::game::classify::Explored;
use crate::game::document::{Collapsed, ForestId, Item};
use crate::game::rules::{Rules, Service};
use crate::schema::grammar::Label;
use crate::schema::grammar::Symbol;
use crate::xml::parser::{attribute_markup, declaration_name};

/// The labels of [`Leaf::ALL`].
pub(super) const LEAF_LABELS: [&str; Leaf::ALL.len()] = [
    "#text",
    "jwin.space",
    "jwin.comment",
    "jwin.cdata",
    "jwin.not-standalone",
    "jwin.clash",
];
/// A state's name shows at most so many of the trees before it.
const SHOWN: usize = 4;

/// A call node goes by its service's name, as in a game's `word`. The letters `in_words` are those that such a word
/// has, and they keep their plain names even where they lack a required attribute.
pub(super) fn letters(
    table: &Explored,
    in_words: &OrderedSet<Symbol>,
    rules: &Rules,
) -> OrderedSet<String> {
    let alphabet = &rules.nfa.grammar.alphabet;
    let mut names = OrderedSet::default();
    for &symbol in &table.letters {
        let label = alphabet.label(symbol);
        let mut name = label
            .service
            .map_or(alphabet.spelling(symbol), |service| {
                &rules.service(service).name
            })
            .to_owned();
        name.extend(
            label
                .xsi_type
                .map(|name| format!(".type.{}", alphabet.text(name.local))),
        );
        name.extend(label.nil.map(|nil| format!(".nil.{nil}")));
        name += match label.fails {
            _ if in_words.contains(&symbol) => "",
            Some(_) => ".invalid",
            None if in_words.iter().any(|&other| {
                Label {
                    fails: None,
                    ..*alphabet.label(other)
                } == *label
            }) =>
            {
                ".valid"
            }
            None => "",
        };
        names.insert(fresh_name(&name, |name| {
            names.contains(name) || LEAF_LABELS.contains(&name)
        }));
    }
    names
}

/// A listed automaton's own names; for other states, a short way there, such as `City[Name ·`.
pub(super) fn states(
    table: &Explored,
    letters: &OrderedSet<String>,
    rules: &mut Rules,
) -> Vec<String> {
    let mut ways: Vec<Option<(String, Vec<&str>)>> = vec![None; table.rows.len()];
    let mut reached = OrderedSet::from_iter([table.start]);
    let mut done = 0;
    ways[table.start] = Some(Default::default());
    while let Some(&state) = reached.get_index(done) {
        done += 1;
        let row = &table.rows[state];
        let (parent, before) = ways[state].clone().unwrap_or_default();
        let closings = row.openings.iter().flat_map(|(&letter, opening)| {
            opening
                .endings
                .values()
                .map(move |ending| (letters[letter].as_str(), ending.after))
        });
        for (label, after) in closings
            .chain(LEAF_LABELS.into_iter().zip(row.leaves))
            .filter(|step| reached.insert(step.1))
        {
            ways[after] = Some((
                parent.clone(),
                [&before[before.len().saturating_sub(SHOWN)..], &[label]].concat(),
            ));
        }
        for (&letter, opening) in row
            .openings
            .iter()
            .filter(|step| reached.insert(step.1.inner))
        {
            ways[opening.inner] = Some((format!("{}[", letters[letter]), Vec::new()));
        }
    }
    let mut names = OrderedSet::from_iter(["(dead)".to_owned()]);
    for (state, way) in ways.into_iter().enumerate().skip(1) {
        let (parent, mut before) = way.unwrap_or_default();
        if before.len() > SHOWN {
            before[0] = "…";
        }
        before.push("·");
        let name = rules
            .listed_names(table.states[state])
            .unwrap_or_else(|| parent + &before.join(" "));
        names.insert(fresh_name(
            &if names.contains(&name) || name == "*" {
                format!("{name} #{state}")
            } else {
                name
            },
            |name| names.contains(name),
        ));
    }
    names.into_iter().collect()
}

/// The document as a word. It has white space and comments only where some state minds them.
pub(super) fn word(
    document: &Collapsed,
    forest: ForestId,
    name: &impl Fn(Symbol) -> String,
    table: &Explored,
    budget: &Budget,
) -> Result<String> {
    budget.descend()?;
    let mut trees = Vec::new();
    for item in &*document.forests[forest] {
        trees.push(match *item {
            Item::Node(node) => match word(document, node.content, name, table, budget)? {
                content if content.is_empty() => name(node.symbol),
                content => format!("{}[{content}]", name(node.symbol)),
            },
            Item::Leaf(Leaf::Space | Leaf::Comment) if !table.minds_blanks => continue,
            Item::Leaf(leaf) => LEAF_LABELS[leaf as usize].to_owned(),
            Item::Run(_) => continue,
        });
    }
    Ok(trees.join(" "))
}

/// A service that the document calls under other namespaces comes again, with those after its name.
pub(super) fn services(rules: &Rules) -> Vec<String> {
    let name = |service: &Service| match rules
        .nfa
        .grammar
        .alphabet
        .bindings_unless_root(service.landing)
    {
        None => service.name.clone(),
        Some(bindings) => {
            let declarations = bindings
                .iter()
                .map(|(prefix, namespace)| attribute_markup(&declaration_name(prefix), namespace));
            service.name.clone() + &declarations.collect::<String>()
        }
    };
    rules.services.iter().map(name).collect()
}
