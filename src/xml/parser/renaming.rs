//! Reads a schema as if some of its namespaces had other names.

use std::borrow::Cow;

/// Pairs of a namespace as it is written and as it is read.
///
/// **Invariant: it is a permutation**, so two namespaces that differ as written also differ as read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Renaming(Vec<(String, String)>);

impl Renaming {
    /// Undoes moves from an old namespace to a new one. It is `None` if two of them share either.
    pub fn undoing(moves: &[(String, String)]) -> Option<Renaming> {
        let mut pairs: Vec<(String, String)> = Vec::new();
        for (old, new) in moves {
            match pairs
                .iter()
                .find(|(written, read)| written == new || read == old)
            {
                None => pairs.push((new.clone(), old.clone())),
                Some((written, read)) if written == new && read == old => {}
                Some(_) => return None,
            }
        }
        // A name that is now taken goes to one that has become free.
        let (written, read): (Vec<String>, Vec<String>) = pairs.iter().cloned().unzip();
        let taken = read.iter().filter(|name| !written.contains(name)).cloned();
        let free = written.iter().filter(|name| !read.contains(name)).cloned();
        pairs.extend(taken.zip(free));
        Some(Renaming(pairs))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn applied_to<'a>(&'a self, written: &'a str) -> &'a str {
        self.0
            .iter()
            .find(|(own, _)| own == written)
            .map_or(written, |(_, read)| read)
    }

    pub fn as_written<'a>(&'a self, read: &'a str) -> &'a str {
        self.0
            .iter()
            .find(|(_, own)| own == read)
            .map_or(read, |(written, _)| written)
    }

    /// The value of a schema's attribute, with any namespaces in it renamed.
    pub fn in_attribute<'v>(&self, name: &str, value: &'v str) -> Cow<'v, str> {
        if self.is_empty() || !["targetNamespace", "namespace", "ns"].contains(&name) {
            return value.into();
        }
        value
            .split_ascii_whitespace()
            .map(|namespace| self.applied_to(namespace))
            .collect::<Vec<_>>()
            .join(" ")
            .into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_renaming_keeps_namespaces_apart() {
        let undoing = |moves: [(&str, &str); 2]| {
            Renaming::undoing(&moves.map(|(old, new)| (old.to_owned(), new.to_owned())))
        };
        let chain = undoing([("a", "b"), ("b", "c")]).unwrap();
        assert_eq!(
            ["a", "b", "c", "d"].map(|name| chain.applied_to(name)),
            ["c", "a", "b", "d"]
        );
        assert_eq!(undoing([("a", "c"), ("b", "c")]), None);
    }
}
