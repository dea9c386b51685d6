//! The labels of elements, and the tests that languages apply to them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::scope::{Bindings, Scope};
use super::triggers::Triggers;
use crate::error::Result;
use crate::ids::{Id, Interner, OrderedSet, fresh_name, id_type, sorted_set};
use crate::limits::Budget;
use crate::xml::syntax::split_name;
use crate::xml::unbound_namespace;

id_type! {
    /// A namespace or a name.
    Atom
}
id_type! {
    /// A [`Label`]: one letter of the alphabet.
    Symbol
}
id_type! {
    TestId
}
id_type! {
    ServiceId
}
id_type! {
    /// A sorted set of names, in which `None` stands for no name.
    NameSet
}

id_type! {
    /// The namespaces in scope where a reply lands, as far as they matter; see [`super::landing`].
    Landing
}

impl Landing {
    /// Those of the document's root element.
    pub const ROOT: Landing = Landing(0);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name {
    pub namespace: Atom,
    pub local: Atom,
}

/// All that any language can tell about a start tag.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub name: Name,
    /// The name with its prefix.
    pub spelled: Atom,
    /// The service that this element calls.
    pub service: Option<ServiceId>,
    /// Where its reply would land. It is the root's unless that can make a difference.
    pub landing: Landing,
    pub xsi_type: Option<Name>,
    /// The value of `xsi:nil`.
    pub nil: Option<bool>,
}

impl Label {
    /// An element that calls nothing and has no `xsi` attributes.
    pub fn plain(name: Name, spelled: Atom) -> Label {
        Label { name, spelled, service: None, landing: Landing::ROOT, xsi_type: None, nil: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Name(Name),
    /// As in a DTD.
    Spelled(Atom),
    Call(ServiceId),
    Exactly(Symbol),
    Any,
    Namespace(Atom),
    Among(NameSet),
    Either(TestId, TestId),
    Except(TestId, TestId),
    /// As in an XML Schema, which looks at `xsi:type` and `xsi:nil` too.
    Instance {
        names: TestId,
        types: NameSet,
        nil: Nil,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Nil {
    Absent,
    NotTrue,
    True,
    Ignored,
}

impl Nil {
    pub fn allowed(self) -> &'static [Option<bool>] {
        match self {
            Nil::Absent => &[None],
            Nil::NotTrue => &[None, Some(false)],
            Nil::True => &[Some(true)],
            Nil::Ignored => &[None, Some(false), Some(true)],
        }
    }
}

#[derive(Default)]
pub(crate) struct Alphabet {
    pub scope: Scope,
    pub triggers: Triggers,
    /// Whether some test looks at `xsi:type` and `xsi:nil`.
    pub has_instance_tests: bool,
    pub(super) landings: Interner<Landing, Bindings>,
    atoms: Interner<Atom, Box<str>>,
    labels: Interner<Symbol, Label>,
    tests: Interner<TestId, Test>,
    name_sets: Interner<NameSet, Box<[Option<Name>]>>,
    witnesses: FxHashMap<TestId, Arc<[Symbol]>>,
    /// For a wildcard's names: the worst ones, if only those are combined with its types.
    thinned: FxHashMap<TestId, Option<Vec<Symbol>>>,
    distinguishable: Vec<Label>,
}

impl Alphabet {
    pub fn atom(&mut self, text: &str) -> Atom {
        self.atoms.intern_ref(text)
    }

    pub fn text(&self, atom: Atom) -> &str {
        &self.atoms[atom]
    }

    pub fn name(&mut self, namespace: &str, local: &str) -> Name {
        Name { namespace: self.atom(namespace), local: self.atom(local) }
    }

    /// An element's name as the game file writes it.
    pub fn resolve(&mut self, written: &str) -> Result<Name> {
        let (namespace, local) = self.scope.resolve(written)?;
        Ok(Name { namespace: self.atoms.intern_ref(namespace), local: self.atoms.intern_ref(local) })
    }

    pub fn symbol(&mut self, label: Label) -> Symbol {
        self.labels.intern(label)
    }

    #[inline]
    pub fn label(&self, symbol: Symbol) -> &Label {
        &self.labels[symbol]
    }

    pub fn symbol_count(&self) -> usize {
        self.labels.len()
    }

    pub fn test(&mut self, test: Test) -> TestId {
        self.has_instance_tests |= matches!(test, Test::Instance { .. });
        self.tests.intern(test)
    }

    pub fn test_of(&self, test: TestId) -> Test {
        self.tests[test]
    }

    pub fn name_set(&mut self, names: Vec<Option<Name>>) -> NameSet {
        self.name_sets.intern(sorted_set(names).into())
    }

    pub fn names_in(&self, set: NameSet) -> &[Option<Name>] {
        &self.name_sets[set]
    }

    /// Passes what any of the tests passes.
    pub fn any_of(&mut self, tests: &[TestId]) -> TestId {
        let test = match tests {
            [] => Test::Among(self.name_set(Vec::new())),
            [only] => return *only,
            // Halving keeps the tests shallow.
            _ => Test::Either(self.any_of(&tests[..tests.len() / 2]), self.any_of(&tests[tests.len() / 2..])),
        };
        self.test(test)
    }

    pub fn matches(&self, test: TestId, symbol: Symbol) -> bool {
        let label = self.label(symbol);
        match self.tests[test] {
            Test::Name(name) => label.name == name,
            Test::Spelled(spelled) => label.spelled == spelled,
            Test::Call(service) => label.service == Some(service),
            Test::Exactly(wanted) => symbol == wanted,
            Test::Any => true,
            Test::Namespace(namespace) => label.name.namespace == namespace,
            Test::Among(names) => self.name_sets[names].binary_search(&Some(label.name)).is_ok(),
            Test::Either(left, right) => self.matches(left, symbol) || self.matches(right, symbol),
            Test::Except(wanted, unwanted) => self.matches(wanted, symbol) && !self.matches(unwanted, symbol),
            Test::Instance { names, types, nil } => {
                self.matches(names, symbol)
                    && nil.allowed().contains(&label.nil)
                    && self.name_sets[types].binary_search(&label.xsi_type).is_ok()
            }
        }
    }

    /// A local or spelled name that every symbol has which passes the test.
    pub fn required_name(&self, test: TestId) -> Option<Atom> {
        match self.tests[test] {
            Test::Name(name) => Some(name.local),
            Test::Spelled(spelled) => Some(spelled),
            Test::Exactly(symbol) => Some(self.label(symbol).name.local),
            Test::Call(service) => Some(self.triggers.of(service).element.local),
            Test::Instance { names, .. } => self.required_name(names),
            _ => None,
        }
    }

    /// Whether a test of names alone passes this one.
    pub fn admits(&mut self, test: TestId, name: Name) -> bool {
        let label = self.described(name, None);
        let symbol = self.symbol(label);
        self.matches(test, symbol)
    }

    pub fn spelling(&self, symbol: Symbol) -> &str {
        self.text(self.label(symbol).spelled)
    }

    pub fn describe(&self, test: TestId) -> String {
        match self.tests[test] {
            Test::Name(name) => self.spell(name),
            Test::Spelled(spelled) => self.text(spelled).to_owned(),
            Test::Call(service) => self.spell(self.triggers.of(service).element),
            Test::Exactly(symbol) => self.spelling(symbol).to_owned(),
            Test::Namespace(namespace) => format!("{{{}}}*", self.text(namespace)),
            Test::Either(left, right) => format!("{}|{}", self.describe(left), self.describe(right)),
            Test::Instance { names, .. } | Test::Except(names, _) => self.describe(names),
            Test::Any | Test::Among(_) => "*".to_owned(),
        }
    }

    fn spell(&self, name: Name) -> String {
        self.scope.spell(self.text(name.namespace), self.text(name.local))
    }

    /// The label of an element that only a language describes: a call if its name alone makes it one.
    pub fn described(&mut self, name: Name, spelled: Option<Atom>) -> Label {
        let spelled = spelled.unwrap_or_else(|| self.atom(&self.spell(name)));
        let service = self.triggers.rivals(name).and_then(|rivals| rivals.called_in_reply(|_| None));
        Label { service, ..Label::plain(name, spelled) }
    }

    /// The one label that a test names, if it is no wildcard.
    pub fn named_by(&mut self, test: Test) -> Option<Label> {
        Some(match test {
            Test::Name(name) => self.described(name, None),
            Test::Call(service) => {
                Label { service: Some(service), ..self.described(self.triggers.of(service).element, None) }
            }
            Test::Spelled(spelled) => {
                let written = self.text(spelled).to_owned();
                let (prefix, local) = split_name(&written);
                let namespace = self
                    .scope
                    .namespace_in_document(prefix)
                    .map_or_else(|| unbound_namespace(prefix), str::to_owned);
                let name = self.name(&namespace, local);
                self.described(name, Some(spelled))
            }
            Test::Exactly(symbol) => *self.label(symbol),
            _ => return None,
        })
    }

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
            simple => {
                self.named_by(simple).map_or_else(|| self.distinguishable_labels(), |label| vec![label])
            }
        };
        let mut symbols: Vec<Symbol> = labels.into_iter().map(|label| self.symbol(label)).collect();
        symbols.retain(|&symbol| self.matches(test, symbol));
        self.witnesses.entry(test).or_insert(sorted_set(symbols).into()).clone()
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
                Test::Instance { names: own, types, .. } if own == names => self.name_sets[types].len(),
                _ => 0,
            };
            let is_many = self.tests.iter().map(count).sum::<usize>() * all.len() > MOST_LABELS;
            let worst = is_many.then(|| self.worst_names(&all));
            self.thinned.insert(names, worst);
        }
        self.thinned.get(&names).cloned().flatten().unwrap_or_else(|| all.to_vec())
    }

    fn worst_names(&mut self, symbols: &[Symbol]) -> Vec<Symbol> {
        let unmentioned = self.distinguishable_labels().last().map(|label| label.name.local);
        let exclusions = self.tests.iter().filter_map(|(_, test)| {
            if let Test::Except(_, unwanted) = *test { Some(unwanted) } else { None }
        });
        let mut pending = sorted_set(exclusions.collect());
        let mut excluded: OrderedSet<Name> = OrderedSet::default();
        while let Some(test) = pending.pop() {
            match self.tests[test] {
                Test::Name(name) => _ = excluded.insert(name),
                Test::Among(names) => excluded.extend(self.name_sets[names].iter().flatten()),
                Test::Either(left, right) | Test::Except(left, right) => pending.extend([left, right]),
                _ => {}
            }
        }
        let is_worst = |name: Name| Some(name.local) == unmentioned || excluded.contains(&name);
        symbols.iter().copied().filter(|&symbol| is_worst(self.label(symbol).name)).collect()
    }

    /// A symbol for each kind of element that the game can tell apart. The calls come first, and the
    /// last one stands for every name that the game does not mention.
    pub fn letters(&mut self, written: &[Symbol], budget: &Budget) -> Result<OrderedSet<Symbol>> {
        let calls = (0..self.triggers.all().len()).map(|service| Test::Call(ServiceId::new(service)));
        let mut labels: Vec<Label> = calls.filter_map(|call| self.named_by(call)).collect();
        labels.extend(self.distinguishable_labels());
        let unnamed = Name { namespace: self.atom(""), ..labels[labels.len() - 1].name };
        let mut letters: OrderedSet<Symbol> = labels.into_iter().map(|label| self.symbol(label)).collect();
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
        let namespaces: OrderedSet<Atom> = labels.iter().map(|label| label.name.namespace).collect();
        namespaces.into_iter().map(|namespace| self.text(namespace).to_owned()).collect()
    }

    fn fresh_atom(&mut self, wanted: &str, taken: &OrderedSet<Atom>) -> Atom {
        self.atom(&fresh_name(wanted, |name| self.atoms.find(name).is_some_and(|atom| taken.contains(&atom))))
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
        let called: Vec<Test> =
            self.triggers.all().iter().map(|trigger| Test::Name(trigger.element)).collect();
        let mut labels: Vec<Label> =
            tests.into_iter().chain(called).filter_map(|test| self.named_by(test)).collect();
        let taken: OrderedSet<Atom> = labels.iter().map(|label| label.name.local).collect();
        let unnamed = self.fresh_atom("other", &taken);
        let mut namespaces: OrderedSet<Atom> = [self.atom("")].into_iter().collect();
        namespaces.extend(self.tests.iter().filter_map(|(_, test)| {
            if let Test::Namespace(namespace) = test { Some(*namespace) } else { None }
        }));
        let mentioned =
            namespaces.iter().copied().chain(labels.iter().map(|label| label.name.namespace)).collect();
        namespaces.insert(self.fresh_atom("urn:other", &mentioned));
        labels.extend(
            namespaces.into_iter().map(|namespace| self.described(Name { namespace, local: unnamed }, None)),
        );
        labels
    }
}
