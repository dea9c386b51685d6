//! Reduces two content models to plain regular expressions over the same letters.
//!
//! A letter stands for all names that both models treat alike. Contents, `xsi:type` and `xsi:nil` are left out, and are compared
//! for each letter apart. Equal expressions are one term, so most models need no further comparison.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::difference::Child;
use super::workbench::{Element, Letter, Letters, NO_SIZE, Workbench};
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::schema::grammar::{Alphabet, Atom, Expression, Symbol, Term, Test, TestId};

/// The elements of one model, by their tests of names.
#[derive(Default)]
struct Namesakes {
    groups: OrderedMap<TestId, Vec<Element>>,
    /// The tests by the name that they ask for. The wildcards are under `None`.
    by_name: FxHashMap<Option<Atom>, Vec<TestId>>,
}

impl Namesakes {
    fn of(elements: Vec<Element>, alphabet: &Alphabet) -> Namesakes {
        let mut namesakes = Namesakes::default();
        for element in elements {
            namesakes
                .groups
                .entry(element.names)
                .or_default()
                .push(element);
        }
        for &names in namesakes.groups.keys() {
            namesakes
                .by_name
                .entry(alphabet.required_name(names))
                .or_default()
                .push(names);
        }
        namesakes
    }

    fn taking(&self, symbol: Symbol, alphabet: &Alphabet) -> Vec<TestId> {
        let label = alphabet.label(symbol);
        let mut keys = vec![None, Some(label.name.local), Some(label.spelled)];
        keys.dedup();
        let candidates = keys
            .iter()
            .filter_map(|key| self.by_name.get(key))
            .flatten();
        candidates
            .copied()
            .filter(|&names| alphabet.matches(names, symbol))
            .collect()
    }

    fn elements(&self, tests: &[TestId]) -> Vec<Element> {
        tests
            .iter()
            .flat_map(|names| &self.groups[names])
            .copied()
            .collect()
    }
}

impl Workbench<'_> {
    pub(super) fn letters(&mut self, old: Term, new: Term) -> Result<Rc<Letters>> {
        if let Some(known) = self.letters.get(&(old, new)) {
            return Ok(known.clone());
        }
        let old_elements = self.inhabited_elements(old)?;
        let new_elements = self
            .nfa
            .grammar
            .trees(new)
            .into_iter()
            .filter_map(|tree| self.element(tree))
            .collect();
        let alphabet = &mut self.nfa.grammar.alphabet;
        let sides = [old_elements, new_elements].map(|elements| Namesakes::of(elements, alphabet));
        let mut classes: OrderedMap<[Vec<TestId>; 2], Symbol> = OrderedMap::default();
        for &names in sides[0].groups.keys() {
            // The name that no schema mentions comes last, and is the best to stand for its class.
            for &symbol in alphabet.witnesses(names).iter().rev() {
                self.budget.tick()?;
                classes
                    .entry(sides.each_ref().map(|side| side.taking(symbol, alphabet)))
                    .or_insert(symbol);
            }
        }
        // What only the new model has gets a letter too, so that a message can say that it is required.
        let met: FxHashSet<TestId> = classes.keys().flat_map(|[_, new]| new).copied().collect();
        for &names in sides[1].groups.keys().filter(|names| !met.contains(names)) {
            classes.extend(
                alphabet
                    .witnesses(names)
                    .last()
                    .map(|&symbol| ([Vec::new(), vec![names]], symbol)),
            );
        }
        let mut list = Vec::new();
        let mut by_local_name: FxHashMap<Atom, Vec<usize>> = FxHashMap::default();
        let mut taken: [FxHashMap<TestId, Vec<Term>>; 2] = Default::default();
        for (tests, symbol) in classes {
            let term = self.term_of(Some(symbol));
            for (taken, tests) in taken.iter_mut().zip(&tests) {
                for &names in tests {
                    taken.entry(names).or_default().push(term);
                }
            }
            let local = self.nfa.grammar.alphabet.label(symbol).name.local;
            by_local_name.entry(local).or_default().push(list.len());
            list.push(Letter {
                symbol,
                old: sides[0].elements(&tests[0]),
                new: sides[1].elements(&tests[1]),
            });
        }
        let letters = Letters {
            list,
            by_local_name,
            old: self.reduced(old, &taken[0], true)?,
            new: self.reduced(new, &taken[1], false)?,
        };
        Ok(self
            .letters
            .entry((old, new))
            .or_insert(letters.into())
            .clone())
    }

    fn reduced(
        &mut self,
        model: Term,
        taken: &FxHashMap<TestId, Vec<Term>>,
        is_old: bool,
    ) -> Result<Term> {
        self.substituted(model, &mut |bench, tree| {
            let Some(element) = bench.element(tree) else {
                return Ok(tree);
            };
            if is_old && bench.size(tree)? == NO_SIZE {
                return Ok(Term::NOTHING);
            }
            Ok(bench
                .nfa
                .grammar
                .choice(taken.get(&element.names).cloned().unwrap_or_default()))
        })
    }

    /// The term that stands for a child in a reduced model.
    pub(super) fn term_of(&mut self, child: Child) -> Term {
        let Some(symbol) = child else {
            return Term::TEXT;
        };
        let content = self.nfa.grammar.finished_content(Term::EMPTY);
        self.nfa.grammar.element(Test::Exactly(symbol), content)
    }

    /// The child that a tree of a reduced model stands for.
    pub(super) fn child_of(&self, tree: Term) -> Child {
        match self.nfa.grammar.alphabet.test_of(self.element(tree)?.test) {
            Test::Exactly(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// A model with each element and text replaced. It loses its values, and what it says of white space.
    pub(super) fn substituted(
        &mut self,
        model: Term,
        replacement: &mut dyn FnMut(&mut Self, Term) -> Result<Term>,
    ) -> Result<Term> {
        self.substituted_once(model, replacement, &mut FxHashMap::default())
    }

    fn substituted_once(
        &mut self,
        term: Term,
        replacement: &mut dyn FnMut(&mut Self, Term) -> Result<Term>,
        done: &mut FxHashMap<Term, Term>,
    ) -> Result<Term> {
        if let Some(&known) = done.get(&term) {
            return Ok(known);
        }
        self.budget.descend()?;
        let result = match *self.nfa.grammar.expression(term) {
            Expression::Element(..) | Expression::Text => replacement(self, term)?,
            Expression::Value { .. } => Term::NOTHING,
            Expression::Void { .. } => Term::EMPTY,
            Expression::ElementContent(model) | Expression::NotEmpty { filled: model, .. } => {
                self.substituted_once(model, replacement, done)?
            }
            _ => {
                let parts = self.nfa.grammar.parts(term).into_iter();
                let parts = parts
                    .map(|part| self.substituted_once(part, replacement, done))
                    .collect::<Result<_>>()?;
                self.nfa.grammar.with_parts(term, parts)
            }
        };
        done.insert(term, result);
        Ok(result)
    }
}
