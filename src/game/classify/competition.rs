//! Whether some content model of the target, as it is written, gives one label two contents.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::base::limits::Budget;
use crate::game::rules::Rules;
use crate::schema::grammar::{Alphabet, Expression, LetterIndex, Name, Term, Test, TestId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Competition {
    None,
    /// Only a wildcard of an XML Schema does, where the position tells which of them counts.
    WithWildcard,
    Other,
}

/// The contents that a model gives the elements of some names: by `xsi:type` and `xsi:nil`, or under
/// `None` whatever those are.
type Contents = FxHashMap<Option<(Option<Name>, Option<bool>)>, Term>;

pub(crate) fn competition(rules: &mut Rules, budget: &Budget) -> Result<Competition> {
    let [target] = *rules.target.languages else {
        return Ok(Competition::Other);
    };
    let grammar = &mut rules.nfa.grammar;
    let labels = grammar.alphabet.distinguishable_labels();
    let names: OrderedSet<_> = labels
        .into_iter()
        .map(|label| grammar.alphabet.symbol(label))
        .collect();
    let mut index = LetterIndex::new(&names, &grammar.alphabet);
    let mut models = OrderedSet::from_iter([target]);
    let mut done = 0;
    let mut found = Competition::None;
    while let Some(&model) = models.get_index(done) {
        done += 1;
        if matches!(grammar.expression(model), Expression::State { .. }) {
            return Ok(Competition::Other);
        }
        let mut by_names: OrderedMap<TestId, Contents> = OrderedMap::default();
        for tree in grammar.trees(model) {
            budget.tick()?;
            let Expression::Element(test, content) = *grammar.expression(tree) else {
                continue;
            };
            let content = grammar.content(content);
            models.insert(content);
            let (names, keys) = match grammar.alphabet.test_of(test) {
                Test::Instance { names, types, nil } => {
                    let types = grammar.alphabet.names_in(types).iter();
                    (
                        names,
                        types
                            .flat_map(|&of| nil.allowed().iter().map(move |&nil| Some((of, nil))))
                            .collect(),
                    )
                }
                _ => (test, vec![None]),
            };
            let contents = by_names.entry(names).or_default();
            if keys
                .into_iter()
                .any(|key| *contents.entry(key).or_insert(content) != content)
            {
                found = found.max(kind_of(
                    [names, names],
                    rules.target.is_xml_schema,
                    &grammar.alphabet,
                ));
            }
        }
        let mut takers: FxHashMap<usize, Vec<TestId>> = FxHashMap::default();
        for (&names, contents) in &by_names {
            if differ(contents, contents) {
                found = found.max(kind_of(
                    [names, names],
                    rules.target.is_xml_schema,
                    &grammar.alphabet,
                ));
            }
            for &name in index.passing(names, &grammar.alphabet) {
                budget.tick()?;
                let rivals = takers.entry(name).or_default();
                for &rival in rivals
                    .iter()
                    .filter(|&&rival| rival != names && differ(contents, &by_names[&rival]))
                {
                    found = found.max(kind_of(
                        [names, rival],
                        rules.target.is_xml_schema,
                        &grammar.alphabet,
                    ));
                }
                rivals.push(names);
            }
        }
        if found == Competition::Other {
            break;
        }
    }
    Ok(found)
}

fn differ(one: &Contents, other: &Contents) -> bool {
    let (few, many) = if one.len() <= other.len() {
        (one, other)
    } else {
        (other, one)
    };
    few.iter().any(|(key, content)| match key {
        None => many.values().any(|rival| rival != content),
        Some(_) => [key, &None]
            .iter()
            .any(|key| many.get(key).is_some_and(|rival| rival != content)),
    })
}

fn kind_of(rivals: [TestId; 2], is_xml_schema: bool, alphabet: &Alphabet) -> Competition {
    let has_wildcard = rivals
        .iter()
        .any(|&names| alphabet.required_name(names).is_none());
    if is_xml_schema && has_wildcard {
        Competition::WithWildcard
    } else {
        Competition::Other
    }
}
