//! Whether a document's calls could bring an ID or a key's value that the rest of it lacks.
//!
//! If they cannot, every play ends with the lack, and the document is unsafe. If they can, the verdict assumes
//! that they do.

use crate::base::ids::OrderedSet;
use crate::game::rules::Rules;
use crate::schema::datatypes::{Datatype, Role};
use crate::schema::grammar::{Expression, Grammar, ServiceId, Symbol};
use crate::schema::identity::{KeyConstraint, Lack, Paths};

/// The elements of the call nodes that have been read so far, and of their replies.
#[derive(Default)]
pub(super) struct Supplies {
    symbols: OrderedSet<Symbol>,
    called: OrderedSet<ServiceId>,
    /// How many of the called services have had their replies added to `symbols`.
    surveyed: usize,
    /// A wildcard lets some reply hold elements of any name.
    has_any_name: bool,
    /// The answers since the last new element or service.
    answers: Vec<(Lack, bool)>,
}

impl Supplies {
    /// Notes a call node, or an element inside one.
    #[inline]
    pub fn add(&mut self, symbol: Symbol, rules: &Rules) {
        if self.symbols.insert(symbol) {
            self.called.extend(rules.called_by(symbol));
            self.answers.clear();
        }
    }

    pub fn may_bring(&mut self, lack: &Lack, rules: &mut Rules) -> bool {
        if let Some((_, answer)) = self.answers.iter().find(|(known, _)| known == lack) {
            return *answer;
        }
        self.survey_replies(rules);
        let grammar = &rules.nfa.grammar;
        let answer = self.has_any_name
            || match lack {
                Lack::Id => self
                    .symbols
                    .iter()
                    .any(|&symbol| may_have_id(symbol, rules)),
                Lack::Key(name) => key_named(name, grammar).is_some_and(|key| {
                    key.fields
                        .iter()
                        .chain([&key.selector])
                        .any(|paths| self.may_be_on(paths, grammar))
                        || may_select_own_element(key)
                }),
                Lack::Field(name, index) => key_named(name, grammar)
                    .is_some_and(|key| self.may_be_on(&key.fields[*index], grammar)),
            };
        self.answers.push((lack.clone(), answer));
        answer
    }

    fn may_be_on(&self, paths: &Paths, grammar: &Grammar) -> bool {
        self.symbols.iter().any(|&symbol| {
            let name = grammar.alphabet.label(symbol).name;
            paths.may_end_at(
                grammar.alphabet.text(name.namespace),
                grammar.alphabet.text(name.local),
            )
        })
    }

    fn survey_replies(&mut self, rules: &mut Rules) {
        let new: Vec<ServiceId> = self.called[self.surveyed..].iter().copied().collect();
        self.surveyed = self.called.len();
        let services = rules.services_reached(&new);
        for term in rules.nfa.written_closure(
            services
                .iter()
                .map(|&service| rules.service(service).replies),
        ) {
            let grammar = &rules.nfa.grammar;
            self.has_any_name |= matches!(grammar.expression(term), Expression::Element(..))
                && grammar.element_name(term).is_none();
            self.symbols.extend(rules.written_symbols(term));
        }
    }
}

fn key_named<'a>(name: &str, grammar: &'a Grammar) -> Option<&'a KeyConstraint> {
    grammar
        .keys
        .values()
        .flatten()
        .map(|key| &**key)
        .find(|key| *key.name == *name)
}

/// Whether the selector is `.`, so that any element that declares the key has a value of it.
fn may_select_own_element(key: &KeyConstraint) -> bool {
    key.selector.paths.iter().any(|path| path.steps.is_empty())
}

fn may_have_id(symbol: Symbol, rules: &mut Rules) -> bool {
    let label = *rules.nfa.grammar.alphabet.label(symbol);
    if label.piece.is_some() {
        return false;
    }
    let constraints = rules.constraints(&label);
    let of_attributes = constraints
        .rules
        .iter()
        .flat_map(|rule| rule.uses())
        .map(|used| &used.datatype);
    let is_id = |datatype: &Datatype| datatype.has_roles && datatype.roles().contains(&Role::Id);
    of_attributes.chain(&constraints.values).any(is_id)
}
