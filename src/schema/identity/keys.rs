//! Checks `key`, `keyref` and `unique` while a document is read (XML Schema 1.0, sections 3.11.4 and 3.11.5).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ids::{Clash, Lack, Spot};
use super::paths::{ElementName, Paths};
use crate::base::ids::OrderedMap;
use crate::schema::datatypes::quoted;

pub(crate) struct KeyConstraint {
    /// With its namespace, so that it is the only one.
    pub name: Arc<str>,
    pub kind: KeyKind,
    pub selector: Paths,
    pub fields: Vec<Paths>,
}

impl KeyConstraint {
    /// Its name without the namespace.
    pub fn local_name(&self) -> &str {
        shown(&self.name)
    }

    /// All that it asks, with its paths as they are written.
    pub fn in_words(&self) -> String {
        let kind = match &self.kind {
            KeyKind::Unique => "unique",
            KeyKind::Key => "key",
            KeyKind::Reference(key) => key,
        };
        let paths = [&self.selector].into_iter().chain(&self.fields);
        format!(
            "{kind} {}",
            Vec::from_iter(paths.map(|paths| &*paths.written)).join(", ")
        )
    }

    /// Whether the selector is `.`, so that any element that declares the key has a value of it.
    pub fn selects_own_element(&self) -> bool {
        self.selector.paths.iter().any(|path| path.steps.is_empty())
    }

    /// Whether both select the same elements, and the same fields of them.
    pub fn has_paths_of(&self, other: &KeyConstraint) -> bool {
        let mut fields = self.fields.iter().zip(&other.fields);
        self.selector.select_alike(&other.selector)
            && self.fields.len() == other.fields.len()
            && fields.all(|(own, other)| own.select_alike(other))
    }
}

#[derive(PartialEq, Eq)]
pub(crate) enum KeyKind {
    Unique,
    Key,
    /// To the key of this name.
    Reference(Arc<str>),
}

#[derive(Clone)]
pub(crate) enum FieldValue {
    /// A text that only equal values share, and the text as it is written.
    Simple {
        canonical: String,
        written: String,
    },
    Nil,
    /// The element has no simple type.
    Complex,
    /// It is not valid, or calls have a part in it.
    Unknown,
}

/// Each key sequence, and whether just one element has it.
type Table = FxHashMap<Box<str>, bool>;

/// An open element that declares a constraint.
struct Scope {
    constraint: Arc<KeyConstraint>,
    depth: usize,
    table: Table,
    /// Each with how it is written.
    references: Vec<(String, String, Spot)>,
}

/// An open element that a selector has picked.
struct Selected {
    scope: usize,
    depth: usize,
    at: Spot,
    /// What each field has found.
    fields: Vec<Vec<FieldValue>>,
}

#[derive(Default)]
pub(crate) struct Keys {
    /// The open elements, from the outermost one that declares a constraint.
    open: Vec<ElementName>,
    scopes: Vec<Scope>,
    selected: Vec<Selected>,
    /// Fields that wait for an element's value: its depth, the selected element, and the field.
    waiting: Vec<(usize, usize, usize)>,
    /// The tables of closed elements, by the depth of their open parent, for the references further out.
    handed_up: Vec<(usize, Arc<str>, Table)>,
}

impl Keys {
    /// Says whether the element's value is needed. `attributes` visits each with its namespace and name.
    pub fn open(
        &mut self,
        name: (&str, &str),
        at: Spot,
        declared: &[Arc<KeyConstraint>],
        attributes: impl Fn(&mut dyn FnMut(&str, &str, &dyn Fn() -> FieldValue)),
    ) -> bool {
        if self.open.is_empty() && declared.is_empty() {
            return false;
        }
        self.open.push((name.0.into(), name.1.into()));
        let depth = self.open.len();
        self.scopes.extend(declared.iter().map(|constraint| Scope {
            constraint: constraint.clone(),
            depth,
            table: Table::default(),
            references: Vec::new(),
        }));
        for (index, scope) in self.scopes.iter().enumerate() {
            if scope
                .constraint
                .selector
                .select_element(&self.open[scope.depth..])
            {
                self.selected.push(Selected {
                    scope: index,
                    depth,
                    at,
                    fields: vec![Vec::new(); scope.constraint.fields.len()],
                });
            }
        }
        for (index, selected) in self.selected.iter_mut().enumerate() {
            let below = &self.open[selected.depth..];
            for (number, field) in self.scopes[selected.scope]
                .constraint
                .fields
                .iter()
                .enumerate()
            {
                if field.select_element(below) {
                    self.waiting.push((depth, index, number));
                }
                if field.may_select_attribute(below) {
                    attributes(&mut |namespace, local, value| {
                        if field.select_attribute(below, namespace, local) {
                            selected.fields[number].push(value());
                        }
                    });
                }
            }
        }
        self.waiting
            .last()
            .is_some_and(|waiting| waiting.0 == depth)
    }

    pub fn close(&mut self, value: impl Fn() -> FieldValue, clashes: &mut Vec<Clash>) {
        let depth = self.open.len();
        if self.open.pop().is_none() {
            return;
        }
        while let Some((_, selected, field)) = self.waiting.pop_if(|waiting| waiting.0 == depth) {
            self.selected[selected].fields[field].push(value());
        }
        while let Some(selected) = self.selected.pop_if(|selected| selected.depth == depth) {
            clashes.extend(self.scopes[selected.scope].enter(&selected));
        }
        if self.scopes.last().is_some_and(|scope| scope.depth == depth)
            || self.handed_up.last().is_some_and(|table| table.0 == depth)
        {
            self.close_scopes(depth, clashes);
        }
    }

    fn close_scopes(&mut self, depth: usize, clashes: &mut Vec<Clash>) {
        let mut tables: OrderedMap<Arc<str>, Table> = OrderedMap::default();
        while let Some((_, name, table)) = self.handed_up.pop_if(|table| table.0 == depth) {
            tables.insert(name, table);
        }
        // What two children both have, neither hands up.
        for table in tables.values_mut() {
            table.retain(|_, is_alone| *is_alone);
        }
        let mut closed = self
            .scopes
            .split_off(self.scopes.partition_point(|scope| scope.depth < depth));
        for scope in &mut closed {
            let table = tables.entry(scope.constraint.name.clone()).or_default();
            std::mem::swap(table, &mut scope.table);
            table.extend(scope.table.drain());
        }
        for Scope {
            constraint,
            references,
            ..
        } in closed
        {
            let KeyKind::Reference(key) = &constraint.kind else {
                continue;
            };
            for (canonical, written, at) in references {
                if tables
                    .get(key)
                    .is_none_or(|table| !table.contains_key(&*canonical))
                {
                    let problem = format!(
                        "{written} leads nowhere, against the keyref {}",
                        shown(&constraint.name)
                    );
                    clashes.push(Clash {
                        earlier: None,
                        at,
                        problem,
                        expected: format!("a value of the key {}", shown(key)),
                        lack: Some(Lack::Key(key.clone())),
                    });
                }
            }
        }
        for (name, table) in tables {
            if self.scopes.iter().any(
                |scope| matches!(&scope.constraint.kind, KeyKind::Reference(key) if *key == name),
            ) {
                self.hand_up(depth - 1, name, table);
            }
        }
    }

    fn hand_up(&mut self, depth: usize, name: Arc<str>, table: Table) {
        match self
            .handed_up
            .iter_mut()
            .rev()
            .take_while(|known| known.0 == depth)
            .find(|known| known.1 == name)
        {
            Some((.., known)) => {
                for key in table.into_keys() {
                    known
                        .entry(key)
                        .and_modify(|is_alone| *is_alone = false)
                        .or_insert(true);
                }
            }
            None => self.handed_up.push((depth, name, table)),
        }
    }
}

impl Scope {
    fn enter(&mut self, selected: &Selected) -> Option<Clash> {
        let name = shown(&self.constraint.name);
        let is_key = self.constraint.kind == KeyKind::Key;
        let clash = |problem: String, expected: &str, lack| {
            Some(Clash {
                earlier: None,
                at: selected.at,
                problem,
                expected: expected.to_owned(),
                lack,
            })
        };
        let mut sequence = String::new();
        let mut texts = Vec::new();
        let mut is_complete = true;
        for (index, (found, field)) in selected
            .fields
            .iter()
            .zip(&self.constraint.fields)
            .enumerate()
        {
            let of_field = |what: &str| format!("the field {} of {name} {what}", field.written);
            match &found[..] {
                [FieldValue::Simple { canonical, written }] => {
                    sequence += canonical;
                    texts.push(written);
                }
                [_, _, ..] => return clash(of_field("has several values"), "one", None),
                [FieldValue::Complex] => {
                    return clash(
                        of_field("has no simple type"),
                        "an attribute or an element with a value",
                        None,
                    );
                }
                [] | [FieldValue::Nil] if is_key => {
                    let lack = found
                        .is_empty()
                        .then(|| Lack::Field(self.constraint.name.clone(), index));
                    return clash(
                        of_field("has no value"),
                        "one for each field of a key",
                        lack,
                    );
                }
                _ => is_complete = false,
            }
        }
        let written = || {
            texts
                .iter()
                .map(|text| quoted(text))
                .collect::<Vec<_>>()
                .join(", ")
        };
        match self.constraint.kind {
            _ if !is_complete => None,
            KeyKind::Reference(_) => {
                self.references.push((sequence, written(), selected.at));
                None
            }
            _ => self.table.insert(sequence.into(), true).and_then(|_| {
                clash(
                    format!("{} occurs twice, against the constraint {name}", written()),
                    "a value that no other selected element has",
                    None,
                )
            }),
        }
    }
}

fn shown(name: &str) -> &str {
    name.rsplit('}').next().unwrap_or(name)
}
