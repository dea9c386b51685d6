//! Small typed indices, and tables that give equal values the same index.

use std::borrow::Borrow;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

/// A map that iterates in insertion order, so that output never depends on hashes.
pub(crate) type OrderedMap<K, V> = IndexMap<K, V, FxBuildHasher>;
pub(crate) type OrderedSet<T> = IndexSet<T, FxBuildHasher>;

pub(crate) trait Id: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $crate::base::ids::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                $name(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id_type;

#[derive(Debug, Clone)]
pub(crate) struct Interner<I, T> {
    values: OrderedSet<T>,
    id: PhantomData<I>,
}

impl<I, T> Default for Interner<I, T> {
    fn default() -> Self {
        Interner {
            values: OrderedSet::default(),
            id: PhantomData,
        }
    }
}

impl<I: Id, T: Hash + Eq> Interner<I, T> {
    pub fn intern(&mut self, value: T) -> I {
        I::new(self.values.insert_full(value).0)
    }

    /// Like `intern`, but copies the value only if it is new.
    pub fn intern_ref<Q>(&mut self, value: &Q) -> I
    where
        Q: Hash + Eq + ?Sized,
        T: Borrow<Q> + for<'a> From<&'a Q>,
    {
        self.find(value)
            .unwrap_or_else(|| self.intern(T::from(value)))
    }

    pub fn find<Q>(&self, value: &Q) -> Option<I>
    where
        Q: Hash + Eq + ?Sized,
        T: Borrow<Q>,
    {
        self.values.get_index_of(value).map(I::new)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        self.values
            .iter()
            .enumerate()
            .map(|(index, value)| (I::new(index), value))
    }
}

impl<I: Id, T> Index<I> for Interner<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.values[id.index()]
    }
}

/// A list that only one kind of index can reach into.
#[derive(Debug, Clone)]
pub(crate) struct IdVec<I, T> {
    values: Vec<T>,
    id: PhantomData<I>,
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        IdVec {
            values: Vec::new(),
            id: PhantomData,
        }
    }
}

impl<I: Id, T> IdVec<I, T> {
    pub fn push(&mut self, value: T) -> I {
        self.values.push(value);
        I::new(self.values.len() - 1)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        self.values
            .iter()
            .enumerate()
            .map(|(index, value)| (I::new(index), value))
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Values: IntoIterator<Item = T>>(values: Values) -> Self {
        IdVec {
            values: values.into_iter().collect(),
            id: PhantomData,
        }
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.values[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.values[id.index()]
    }
}

/// A set of one kind of index, as bits.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct IdSet<I> {
    bits: FixedBitSet,
    id: PhantomData<I>,
}

impl<I: Id> IdSet<I> {
    /// The empty set of indices below `capacity`.
    #[inline]
    pub fn new(capacity: usize) -> Self {
        IdSet {
            bits: FixedBitSet::with_capacity(capacity),
            id: PhantomData,
        }
    }

    #[inline]
    pub fn of(capacity: usize, members: impl IntoIterator<Item = I>) -> Self {
        let mut set = IdSet::new(capacity);
        for member in members {
            set.insert(member);
        }
        set
    }

    #[inline]
    pub fn insert(&mut self, id: I) {
        self.bits.insert(id.index());
    }

    #[inline]
    pub fn contains(&self, id: I) -> bool {
        self.bits.contains(id.index())
    }

    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.bits.is_subset(&other.bits)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bits.is_clear()
    }

    pub fn is_full(&self) -> bool {
        self.bits.is_full()
    }

    pub fn capacity(&self) -> usize {
        self.bits.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = I> {
        self.bits.ones().map(I::new)
    }
}

/// `wanted`, with underscores added until it is not taken.
pub(crate) fn fresh_name(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}

/// A list as a set: sorted, and without repeats.
pub(crate) fn sorted_set<T: Ord>(mut values: Vec<T>) -> Vec<T> {
    values.sort_unstable();
    values.dedup();
    values
}

/// Whether one sorted set lies within another.
pub(crate) fn is_subset<T: Ord>(small: &[T], large: &[T]) -> bool {
    debug_assert!(small.is_sorted() && large.is_sorted());
    let mut rest = large.iter();
    small.len() <= large.len()
        && small
            .iter()
            .all(|value| rest.find(|other| *other >= value) == Some(value))
}
