//! Remembers how forms split into cases, because most elements of a schema share a few groups of attributes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::attribute_pattern::AttributePattern;
use super::description::Form;
use super::expression::Term;

/// The cases of a form: for each, the attributes and the content that goes with them.
pub(super) type Split = Vec<(AttributePattern, Term)>;

/// The splits that have been worked out. A form is known by its address, which all who refer to it share.
#[derive(Clone, Default)]
pub(super) struct KnownSplits(FxHashMap<Key, Entry>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    address: usize,
    is_pattern: bool,
}

#[derive(Clone)]
struct Entry {
    /// The form is held so that no other can get its address.
    _form: Arc<Form>,
    split: Split,
}

impl Key {
    fn of(form: &Arc<Form>, is_pattern: bool) -> Key {
        Key {
            address: Arc::as_ptr(form).addr(),
            is_pattern,
        }
    }
}

impl KnownSplits {
    pub fn get(&self, form: &Arc<Form>, is_pattern: bool) -> Option<&Split> {
        let entry = self.0.get(&Key::of(form, is_pattern))?;
        Some(&entry.split)
    }

    pub fn insert(&mut self, form: &Arc<Form>, is_pattern: bool, split: Split) {
        let entry = Entry {
            _form: form.clone(),
            split,
        };
        self.0.insert(Key::of(form, is_pattern), entry);
    }
}
