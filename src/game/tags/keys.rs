//! What an element of a grammar is filed under, so that a tag finds its few candidates at once.

use crate::schema::grammar::{Atom, Grammar, Name, Test, TestId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Text,
    /// A local or a spelled name.
    Named(Atom),
    /// A wildcard that needs this `xsi:type`.
    Typed(Option<Name>),
    Wildcard,
}

/// Every tag that passes the test has one of these keys.
pub(crate) fn keys_of(test: TestId, grammar: &Grammar) -> Vec<Key> {
    match (
        grammar.alphabet.required_name(test),
        grammar.alphabet.test_of(test),
    ) {
        (Some(name), _) => vec![Key::Named(name)],
        (None, Test::Instance { types, .. }) => grammar
            .alphabet
            .names_in(types)
            .iter()
            .map(|&of| Key::Typed(of))
            .collect(),
        (None, _) => vec![Key::Wildcard],
    }
}
