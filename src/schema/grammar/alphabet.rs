//! Numbers the labels and tests of one game, and says which labels pass which tests.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::labels::{
    Atom, Failures, Label, Landing, Name, NameSet, Nil, Piece, Symbol, Test, TestId,
};
use super::scope::{Bindings, Scope};
use super::triggers::Triggers;
use crate::base::error::Result;
use crate::base::ids::{Interner, sorted_set};
use crate::schema::datatypes::Fingerprint;
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::unbound_namespace;

#[derive(Clone, Default)]
pub(crate) struct Alphabet {
    pub scope: Scope,
    pub triggers: Triggers,
    /// Whether some test looks at `xsi:type` and `xsi:nil`.
    pub has_instance_tests: bool,
    pub(super) landings: Interner<Landing, Bindings>,
    pub atoms: Interner<Atom, Box<str>>,
    labels: Interner<Symbol, Label>,
    failures: Interner<Failures, Box<[Fingerprint]>>,
    pub tests: Interner<TestId, Test>,
    pub name_sets: Interner<NameSet, Box<[Option<Name>]>>,
    pub witnesses: FxHashMap<TestId, Arc<[Symbol]>>,
    /// For a wildcard's names: the worst ones, if only those are combined with its types.
    pub thinned: FxHashMap<TestId, Option<Vec<Symbol>>>,
    pub distinguishable: Vec<Label>,
}

impl Alphabet {
    pub fn atom(&mut self, text: &str) -> Atom {
        self.atoms.intern_ref(text)
    }

    pub fn text(&self, atom: Atom) -> &str {
        &self.atoms[atom]
    }

    pub fn name(&mut self, namespace: &str, local: &str) -> Name {
        Name {
            namespace: self.atom(namespace),
            local: self.atom(local),
        }
    }

    /// An element's name as the game file writes it.
    pub fn resolve(&mut self, written: &str) -> Result<Name> {
        let (namespace, local) = self.scope.resolve(written)?;
        Ok(Name {
            namespace: self.atoms.intern_ref(namespace),
            local: self.atoms.intern_ref(local),
        })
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
        let known = self.tests.len();
        let id = self.tests.intern(test);
        debug_assert!(
            self.tests.len() == known
                || self.distinguishable.is_empty()
                || !self.tells_a_new_name(test),
            "a name that comes after the witnesses has none"
        );
        id
    }

    fn tells_a_new_name(&self, test: Test) -> bool {
        let is_new = |is_known: &dyn Fn(&Label) -> bool| !self.distinguishable.iter().any(is_known);
        match test {
            Test::Name(name) => is_new(&|label| label.name == name),
            Test::Spelled(spelled) => is_new(&|label| label.spelled == spelled),
            Test::Namespace(namespace) => is_new(&|label| label.name.namespace == namespace),
            _ => false,
        }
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
            _ => Test::Either(
                self.any_of(&tests[..tests.len() / 2]),
                self.any_of(&tests[tests.len() / 2..]),
            ),
        };
        self.test(test)
    }

    pub fn failures(&mut self, broken: Vec<Fingerprint>) -> Option<Failures> {
        (!broken.is_empty()).then(|| self.failures.intern(sorted_set(broken).into()))
    }

    pub fn broken_by(&self, label: &Label) -> &[Fingerprint] {
        label.fails.map_or(&[], |failures| &self.failures[failures])
    }

    pub fn fails(&self, label: &Label, rule: Fingerprint) -> bool {
        self.broken_by(label).binary_search(&rule).is_ok()
    }

    pub fn piece(&mut self, piece: Piece, broken: Vec<Fingerprint>) -> Symbol {
        let name = self.name("", "jwin.value");
        let label = Label {
            piece: Some(piece),
            fails: self.failures(broken),
            ..Label::plain(name, name.local)
        };
        self.symbol(label)
    }

    /// Whether the test passes a label with this name and `xsi:type`, for some service and `xsi:nil`.
    pub fn may_match(&self, test: TestId, symbol: Symbol) -> bool {
        let label = self.label(symbol);
        match self.tests[test] {
            Test::Call(service) => self.triggers.of(service).element == label.name,
            Test::Instance { names, types, .. } => {
                self.matches(names, symbol)
                    && self.name_sets[types].binary_search(&label.xsi_type).is_ok()
            }
            _ => self.matches(test, symbol),
        }
    }

    pub fn matches(&self, test: TestId, symbol: Symbol) -> bool {
        let label = self.label(symbol);
        match self.tests[test] {
            Test::Exactly(wanted) => symbol == wanted,
            _ if label.piece.is_some() => false,
            Test::Name(name) => label.name == name,
            Test::Spelled(spelled) => label.spelled == spelled,
            Test::Call(service) => label.service == Some(service),
            Test::Any => true,
            Test::Namespace(namespace) => label.name.namespace == namespace,
            Test::Among(names) => self.name_sets[names]
                .binary_search(&Some(label.name))
                .is_ok(),
            Test::Either(left, right) => self.matches(left, symbol) || self.matches(right, symbol),
            Test::Except(wanted, unwanted) => {
                self.matches(wanted, symbol) && !self.matches(unwanted, symbol)
            }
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
            Test::Either(left, right) => {
                format!("{}|{}", self.describe(left), self.describe(right))
            }
            Test::Instance { names, .. } | Test::Except(names, _) => self.describe(names),
            Test::Any | Test::Among(_) => "*".to_owned(),
        }
    }

    /// What a test asks beyond the local name, as attributes in a tag.
    pub fn detail(&self, test: TestId) -> Option<String> {
        match self.tests[test] {
            Test::Name(name) => Some(format!(" xmlns=\"{}\"", self.text(name.namespace))),
            Test::Instance { names, types, nil } => {
                let types = self.names_in(types);
                let named = types
                    .first()
                    .copied()
                    .flatten()
                    .map(|name| format!(" xsi:type=\"{}\"", self.text(name.local)));
                Some(format!(
                    "{}{}{}",
                    self.detail(names)?,
                    named.unwrap_or_default(),
                    if nil == Nil::True {
                        " xsi:nil=\"true\""
                    } else {
                        ""
                    }
                ))
            }
            Test::Call(service) => Some(
                self.triggers
                    .of(service)
                    .attributes
                    .iter()
                    .map(|(name, value)| format!(" {name}=\"{value}\""))
                    .collect(),
            ),
            _ => None,
        }
    }

    /// The inside of a tag that shows all of a label's name and type.
    pub fn in_full(&self, label: &Label) -> String {
        let mut shown = format!(
            "{} xmlns=\"{}\"",
            self.text(label.name.local),
            self.text(label.name.namespace)
        );
        shown.extend(label.xsi_type.map(|name| match self.text(name.namespace) {
            "" => format!(" xsi:type=\"{}\"", self.text(name.local)),
            namespace => format!(" xsi:type=\"{{{namespace}}}{}\"", self.text(name.local)),
        }));
        shown.extend(label.nil.map(|nil| format!(" xsi:nil=\"{nil}\"")));
        shown
    }

    fn spell(&self, name: Name) -> String {
        self.scope
            .spell(self.text(name.namespace), self.text(name.local))
    }

    /// The label of an element that only a language describes: a call if its name alone makes it one.
    pub fn described(&mut self, name: Name, spelled: Option<Atom>) -> Label {
        let spelled = spelled.unwrap_or_else(|| self.atom(&self.spell(name)));
        let service = self
            .triggers
            .namesakes(name)
            .and_then(|namesakes| namesakes.called_in_reply(|_| None));
        Label {
            service,
            ..Label::plain(name, spelled)
        }
    }

    /// The one label that a test names, if it is no wildcard.
    pub fn named_by(&mut self, test: Test) -> Option<Label> {
        Some(match test {
            Test::Name(name) => self.described(name, None),
            Test::Call(service) => Label {
                service: Some(service),
                ..self.described(self.triggers.of(service).element, None)
            },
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
}
