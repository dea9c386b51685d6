//! Which old and new element terms can take one and the same start tag.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::schema::grammar::{
    Atom, AttributeRule, ContentId, Description, Expression, Grammar, Name, Nil, Term, Test, TestId,
};
use crate::xml::parser::XSI_NAMESPACE;

/// A walk through two content models gives up after this many steps. Its first guess then stands.
const MOST_STEPS: usize = 200_000;

/// An element term, taken apart.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub term: Term,
    /// A test of names alone.
    pub names: TestId,
    pub content: ContentId,
    /// In an XML Schema, the test that also looks at `xsi:type` and `xsi:nil`.
    test: Test,
}

/// An old and a new element term that both take some tag.
pub(super) struct Match {
    pub old: Element,
    pub new: Element,
    /// The values of `xsi:type` that such a tag can have. `None` is a tag without one.
    pub types: Vec<Option<Name>>,
}

pub(super) struct Matcher<'a> {
    pub nfa: &'a mut Nfa,
    pub without_xsi_type: bool,
    pub budget: &'a Budget,
    /// Whether an old and a new test of names share a name.
    pub overlaps: FxHashMap<(TestId, TestId), bool>,
}

impl Element {
    fn of(term: Term, grammar: &Grammar) -> Option<Element> {
        let Expression::Element(id, content) = *grammar.expression(term) else {
            return None;
        };
        let test = grammar.alphabet.test_of(id);
        let names = if let Test::Instance { names, .. } = test {
            names
        } else {
            id
        };
        Some(Element {
            term,
            names,
            content,
            test,
        })
    }

    /// What it asks of `xsi:nil`, if it is an XML Schema's.
    pub fn nil(&self) -> Option<Nil> {
        if let Test::Instance { nil, .. } = self.test {
            Some(nil)
        } else {
            None
        }
    }

    /// The values of `xsi:type` that it takes, sorted, if it is an XML Schema's.
    fn types<'a>(&self, grammar: &'a Grammar) -> Option<&'a [Option<Name>]> {
        if let Test::Instance { types, .. } = self.test {
            Some(grammar.alphabet.names_in(types))
        } else {
            None
        }
    }
}

impl Matcher<'_> {
    /// The terms of two content models that can take the same child of one element.
    ///
    /// Names and types give a first guess. If that leaves some old term with several new ones for one tag, as
    /// beside a wildcard, both models are walked side by side to see which of them meet.
    pub fn in_models(&mut self, old: Term, new: Term) -> Result<Vec<Match>> {
        let old_trees = self.nfa.grammar.trees(old);
        if old == new {
            // One file has one reading of each document.
            let elements: Vec<Element> = old_trees
                .iter()
                .filter_map(|&tree| Element::of(tree, &self.nfa.grammar))
                .collect();
            return Ok(elements
                .into_iter()
                .filter_map(|element| self.shared_types(element, element))
                .collect());
        }
        let mut matches = self.among(&old_trees, &self.nfa.grammar.trees(new))?;
        if is_ambiguous(&matches)
            && let Some(met) = self.walk(old, new, &matches)?
        {
            matches.retain(|found| met.contains(&(found.old.term, found.new.term)));
        }
        Ok(matches)
    }

    fn among(&mut self, old: &[Term], new: &[Term]) -> Result<Vec<Match>> {
        let new = by_names(new, &self.nfa.grammar);
        let mut by_required_name: FxHashMap<Option<Atom>, Vec<TestId>> = FxHashMap::default();
        for &names in new.keys() {
            by_required_name
                .entry(self.nfa.grammar.alphabet.required_name(names))
                .or_default()
                .push(names);
        }
        let mut matches = Vec::new();
        for (names, old_elements) in by_names(old, &self.nfa.grammar) {
            let candidates: Vec<TestId> = match self.nfa.grammar.alphabet.required_name(names) {
                None => new.keys().copied().collect(),
                Some(_) => {
                    let alphabet = &mut self.nfa.grammar.alphabet;
                    let mut keys = vec![None];
                    for &witness in &*alphabet.witnesses(names) {
                        keys.extend([
                            Some(alphabet.label(witness).name.local),
                            Some(alphabet.label(witness).spelled),
                        ]);
                    }
                    sorted_set(keys)
                        .iter()
                        .filter_map(|key| by_required_name.get(key))
                        .flatten()
                        .copied()
                        .collect()
                }
            };
            for new_names in candidates {
                self.budget.tick()?;
                if self.share_a_name(names, new_names) {
                    matches.extend(self.by_types(&old_elements, &new[&new_names]));
                }
            }
        }
        Ok(matches)
    }

    fn share_a_name(&mut self, old: TestId, new: TestId) -> bool {
        let alphabet = &mut self.nfa.grammar.alphabet;
        *self.overlaps.entry((old, new)).or_insert_with(|| {
            // A name has one witness, and a wildcard one for every name that either schema mentions.
            let is_old_named = alphabet.required_name(old).is_some();
            let is_new_name = matches!(alphabet.test_of(new), Test::Name(_));
            let (listed, other) = if is_new_name && !is_old_named {
                (new, old)
            } else {
                (old, new)
            };
            alphabet
                .witnesses(listed)
                .iter()
                .any(|&witness| alphabet.matches(other, witness))
        })
    }

    /// The matches between terms for one name, of which a schema has one for each `xsi:type`.
    fn by_types(&mut self, old: &[Element], new: &[Element]) -> Vec<Match> {
        let grammar = &self.nfa.grammar;
        let mut by_type: FxHashMap<Option<Name>, Vec<usize>> = FxHashMap::default();
        let mut for_any_type = Vec::new();
        for (index, element) in new.iter().enumerate() {
            match element.types(grammar) {
                None => for_any_type.push(index),
                Some(types) => {
                    for &xsi_type in types {
                        by_type.entry(xsi_type).or_default().push(index);
                    }
                }
            }
        }
        let mut matches = Vec::new();
        for &element in old {
            let candidates = match element.types(&self.nfa.grammar) {
                None => (0..new.len()).collect(),
                Some(types) => sorted_set(
                    types
                        .iter()
                        .filter_map(|xsi_type| by_type.get(xsi_type))
                        .flatten()
                        .chain(&for_any_type)
                        .copied()
                        .collect(),
                ),
            };
            matches.extend(
                candidates
                    .into_iter()
                    .filter_map(|index| self.shared_types(element, new[index])),
            );
        }
        matches
    }

    /// `None` if no tag has an `xsi:type` and an `xsi:nil` that both terms take.
    fn shared_types(&mut self, old: Element, new: Element) -> Option<Match> {
        let old_nil = old.nil().unwrap_or_else(|| {
            if self.admits_xsi(old, "nil") {
                Nil::Ignored
            } else {
                Nil::Absent
            }
        });
        let new_nil = new.nil().unwrap_or(Nil::Ignored);
        if !old_nil
            .allowed()
            .iter()
            .any(|nil| new_nil.allowed().contains(nil))
        {
            return None;
        }
        let has_types =
            !self.without_xsi_type && (old.nil().is_some() || self.admits_xsi(old, "type"));
        let grammar = &self.nfa.grammar;
        let mut types = match (old.types(grammar), new.types(grammar)) {
            (Some(old), Some(new)) => old
                .iter()
                .filter(|xsi_type| new.binary_search(xsi_type).is_ok())
                .copied()
                .collect(),
            (Some(only), None) | (None, Some(only)) => only.to_vec(),
            (None, None) => vec![None],
        };
        types.retain(|xsi_type| has_types || xsi_type.is_none());
        let minds_type = |element: Element| {
            matches!(
                grammar.description(element.content).map(|found| &**found),
                Some(Description::ByType(_))
            )
        };
        if !minds_type(old) && !minds_type(new) {
            types.truncate(1);
        }
        (!types.is_empty()).then_some(Match { old, new, types })
    }

    /// Whether a DTD or a RELAX NG schema lets the element have this attribute of XML Schema.
    fn admits_xsi(&mut self, element: Element, local: &str) -> bool {
        let cases = self.nfa.grammar.cases(element.content, None);
        let admits = |rule: &AttributeRule| {
            rule.uses()
                .any(|used| used.names.admits(XSI_NAMESPACE, local))
        };
        cases
            .list
            .iter()
            .any(|case| case.rule.as_deref().is_none_or(admits))
    }

    /// The matches that some sequence of children reaches in both models. `None` if that takes too long.
    fn walk(
        &mut self,
        old: Term,
        new: Term,
        matches: &[Match],
    ) -> Result<Option<OrderedSet<(Term, Term)>>> {
        let mut partners: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        for found in matches {
            partners
                .entry(found.old.term)
                .or_default()
                .push(found.new.term);
        }
        let mut met = OrderedSet::default();
        let mut reached = OrderedSet::from_iter([(old, new)]);
        let mut done = 0;
        let mut steps = 0;
        while let Some(&(old, new)) = reached.get_index(done) {
            done += 1;
            self.budget.tick()?;
            let mut new_rests: OrderedMap<Term, Vec<Term>> = OrderedMap::default();
            for (tree, rest) in self.nfa.all_first_steps(new) {
                new_rests.entry(tree).or_default().push(rest);
            }
            // Either model may pass over text by itself, which can only add to what is reached.
            reached.extend(
                new_rests
                    .get(&Term::TEXT)
                    .into_iter()
                    .flatten()
                    .map(|&rest| (old, rest)),
            );
            for (tree, old_rest) in self.nfa.all_first_steps(old) {
                steps += 1;
                if tree == Term::TEXT {
                    reached.insert((old_rest, new));
                }
                for partner in partners.get(&tree).into_iter().flatten() {
                    for &new_rest in new_rests.get(partner).into_iter().flatten() {
                        met.insert((tree, *partner));
                        reached.insert((old_rest, new_rest));
                    }
                }
            }
            if steps + reached.len() > MOST_STEPS {
                return Ok(None);
            }
        }
        Ok(Some(met))
    }
}

fn by_names(trees: &[Term], grammar: &Grammar) -> OrderedMap<TestId, Vec<Element>> {
    let mut groups: OrderedMap<TestId, Vec<Element>> = OrderedMap::default();
    for element in trees.iter().filter_map(|&tree| Element::of(tree, grammar)) {
        groups.entry(element.names).or_default().push(element);
    }
    groups
}

/// Whether some old term is matched with several new contents under one `xsi:type`.
fn is_ambiguous(matches: &[Match]) -> bool {
    let mut partners: FxHashMap<(Term, Option<Name>), ContentId> = FxHashMap::default();
    matches.iter().any(|found| {
        found.types.iter().any(|&xsi_type| {
            *partners
                .entry((found.old.term, xsi_type))
                .or_insert(found.new.content)
                != found.new.content
        })
    })
}
