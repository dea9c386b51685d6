//! The finitely many labels that stand for all that Romeo can write.
//!
//! **Claim: Romeo lacks no label.** For every label that passes a test, some witness of that test passes
//! no test of the game which the label fails. So whatever he can do with the label, he can do with the witness.
//!
//! Why it holds. A test of names can tell only the names and namespaces that it mentions from the rest.
//! So a name that no test mentions is interchangeable with the one unmentioned name of its namespace, and a
//! namespace that no test mentions with `urn:other`. Under a wildcard with many types only the worst names
//! stay; see [`Alphabet::names_for_types`].
//!
//! The claim needs all tests of names to be known before the first witness is, which [`Alphabet::test`] asserts.

use std::sync::Arc;

use super::alphabet::Alphabet;
use super::labels::{Atom, Label, Name, ServiceId, Symbol, Test, TestId};
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedSet, fresh_name, sorted_set};
use crate::base::limits::Budget;

impl Alphabet {
    /// Symbols that pass a test, with one for every way in which the game's languages can tell
    /// them apart. Ask only once all languages are known.
    pub fn witnesses(&mut self, test: TestId) -> Arc<[Symbol]> {
        if let Some(known) = self.witnesses.get(&test) {
            return known.clone();
        }
        let labels = match self.tests[test] {
            Test::Instance { names, types, nil } => {
                let mut labels = Vec::new();
                for symbol in self.names_for_types(names) {
                    for &xsi_type in &self.name_sets[types] {
                        labels.extend(nil.allowed().iter().map(|&nil| Label {
                            xsi_type,
                            nil,
                            ..*self.label(symbol)
                        }));
                    }
                }
                labels
            }
            simple => self
                .named_by(simple)
                .map_or_else(|| self.distinguishable_labels(), |label| vec![label]),
        };
        let mut symbols: Vec<Symbol> = labels.into_iter().map(|label| self.symbol(label)).collect();
        symbols.retain(|&symbol| self.matches(test, symbol));
        self.witnesses
            .entry(test)
            .or_insert(sorted_set(symbols).into())
            .clone()
    }

    /// Whether a test's witnesses leave out names; see [`Alphabet::names_for_types`].
    pub fn leaves_out_names(&self, test: TestId) -> bool {
        matches!(self.tests[test], Test::Instance { names, .. } if self.thinned.get(&names).is_some_and(Option::is_some))
    }

    /// The names to combine with each `xsi:type`. Where a wildcard would make too many labels, only the
    /// worst stay. A name that no test excludes passes every test that an unmentioned name of its
    /// namespace passes, so it is no worse for Juliet than that.
    fn names_for_types(&mut self, names: TestId) -> Vec<Symbol> {
        const MOST_LABELS: usize = 20_000;
        let all = self.witnesses(names);
        if self.required_name(names).is_none() && !self.thinned.contains_key(&names) {
            let count = |(_, test): (TestId, &Test)| match *test {
                Test::Instance {
                    names: own, types, ..
                } if own == names => self.name_sets[types].len(),
                _ => 0,
            };
            let is_many = self.tests.iter().map(count).sum::<usize>() * all.len() > MOST_LABELS;
            let worst = is_many.then(|| self.worst_names(&all));
            self.thinned.insert(names, worst);
        }
        self.thinned
            .get(&names)
            .cloned()
            .flatten()
            .unwrap_or_else(|| all.to_vec())
    }

    fn worst_names(&mut self, symbols: &[Symbol]) -> Vec<Symbol> {
        let unmentioned = self
            .distinguishable_labels()
            .last()
            .map(|label| label.name.local);
        let exclusions = self.tests.iter().filter_map(|(_, test)| {
            if let Test::Except(_, unwanted) = *test {
                Some(unwanted)
            } else {
                None
            }
        });
        let mut pending = sorted_set(exclusions.collect());
        let mut excluded: OrderedSet<Name> = OrderedSet::default();
        while let Some(test) = pending.pop() {
            match self.tests[test] {
                Test::Name(name) => _ = excluded.insert(name),
                Test::Call(service) => _ = excluded.insert(self.triggers.of(service).element),
                Test::Among(names) => excluded.extend(self.name_sets[names].iter().flatten()),
                Test::Either(left, right) | Test::Except(left, right) => {
                    pending.extend([left, right])
                }
                _ => {}
            }
        }
        let is_worst = |name: Name| Some(name.local) == unmentioned || excluded.contains(&name);
        symbols
            .iter()
            .copied()
            .filter(|&symbol| is_worst(self.label(symbol).name))
            .collect()
    }

    /// A symbol for each kind of element that the game can tell apart. The calls come first, and the
    /// last one stands for every name that the game does not mention.
    pub fn letters(&mut self, written: &[Symbol], budget: &Budget) -> Result<OrderedSet<Symbol>> {
        let calls =
            (0..self.triggers.all().len()).map(|service| Test::Call(ServiceId::new(service)));
        let mut labels: Vec<Label> = calls.filter_map(|call| self.named_by(call)).collect();
        labels.extend(self.distinguishable_labels());
        let unnamed = Name {
            namespace: self.atom(""),
            ..labels[labels.len() - 1].name
        };
        let mut letters: OrderedSet<Symbol> =
            labels.into_iter().map(|label| self.symbol(label)).collect();
        for test in (0..self.tests.len()).map(TestId::new) {
            budget.tick()?;
            budget.check_table(64 * letters.len())?;
            letters.extend(self.witnesses(test).iter());
        }
        letters.extend(written);
        let unnamed = self.described(unnamed, None);
        let unnamed = self.symbol(unnamed);
        letters.shift_remove(&unnamed);
        letters.insert(unnamed);
        Ok(letters)
    }

    /// Every namespace that the game mentions, and one that it does not.
    pub fn distinguishable_namespaces(&mut self) -> Vec<String> {
        let labels = self.distinguishable_labels();
        let namespaces: OrderedSet<Atom> =
            labels.iter().map(|label| label.name.namespace).collect();
        namespaces
            .into_iter()
            .map(|namespace| self.text(namespace).to_owned())
            .collect()
    }

    fn fresh_atom(&mut self, wanted: &str, taken: &OrderedSet<Atom>) -> Atom {
        self.atom(&fresh_name(wanted, |name| {
            self.atoms
                .find(name)
                .is_some_and(|atom| taken.contains(&atom))
        }))
    }

    /// One label for each name that the game mentions, and last those of a name that it does not.
    pub fn distinguishable_labels(&mut self) -> Vec<Label> {
        if self.distinguishable.is_empty() {
            self.distinguishable = self.find_distinguishable_labels();
        }
        self.distinguishable.clone()
    }

    fn find_distinguishable_labels(&mut self) -> Vec<Label> {
        let tests: Vec<Test> = self
            .tests
            .iter()
            .map(|(_, test)| *test)
            .filter(|test| !matches!(test, Test::Call(_) | Test::Exactly(_)))
            .collect();
        let called: Vec<Test> = self
            .triggers
            .all()
            .iter()
            .map(|trigger| Test::Name(trigger.element))
            .collect();
        let mut labels: Vec<Label> = tests
            .into_iter()
            .chain(called)
            .filter_map(|test| self.named_by(test))
            .collect();
        let taken: OrderedSet<Atom> = labels.iter().map(|label| label.name.local).collect();
        let unnamed = self.fresh_atom("other", &taken);
        let mut namespaces: OrderedSet<Atom> = [self.atom("")].into_iter().collect();
        namespaces.extend(self.tests.iter().filter_map(|(_, test)| {
            if let Test::Namespace(namespace) = test {
                Some(*namespace)
            } else {
                None
            }
        }));
        let mentioned = namespaces
            .iter()
            .copied()
            .chain(labels.iter().map(|label| label.name.namespace))
            .collect();
        namespaces.insert(self.fresh_atom("urn:other", &mentioned));
        labels.extend(namespaces.into_iter().map(|namespace| {
            self.described(
                Name {
                    namespace,
                    local: unnamed,
                },
                None,
            )
        }));
        labels
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn some_witness_is_as_bad_as_any_label() {
        let mut alphabet = Alphabet::default();
        let named = alphabet.name("urn:a", "other");
        let namespace = alphabet.atom("urn:other");
        let mut tests = [Test::Any, Test::Name(named), Test::Namespace(namespace)]
            .map(|test| alphabet.test(test))
            .to_vec();
        tests.push(alphabet.test(Test::Except(tests[0], tests[1])));
        tests.push(alphabet.test(Test::Except(tests[0], tests[2])));
        for (namespace, local) in ["", "urn:a", "urn:b", "urn:other"]
            .into_iter()
            .flat_map(|namespace| [(namespace, "other"), (namespace, "x")])
        {
            let name = alphabet.name(namespace, local);
            let label = alphabet.described(name, None);
            let symbol = alphabet.symbol(label);
            for &test in &tests {
                let witnesses = alphabet.witnesses(test);
                let is_as_bad = |&witness: &Symbol| {
                    tests.iter().all(|&other| {
                        alphabet.matches(other, symbol) || !alphabet.matches(other, witness)
                    })
                };
                assert!(
                    !alphabet.matches(test, symbol) || witnesses.iter().any(is_as_bad),
                    "{namespace} {local}"
                );
            }
        }
    }
}
