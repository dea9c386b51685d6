//! Why every old document keeps the new schema's `unique`, `key` and `keyref` constraints.
//!
//! The conditions are about each constraint that the new declaration of some pair has.
//!
//! 1. The old declaration of that pair has a *counterpart*: a constraint with the same paths, once their prefixes
//!    are resolved, and of the same kind. A `key` also serves as the counterpart of a `unique`.
//! 2. Whatever a field can select has the same value under both schemas, and the same default.
//! 3. For a `keyref`, the keys that it and its counterpart refer to have the same paths, and every pair has
//!    either both of them or neither.
//!
//! By 1 and 2 the constraint and its counterpart collect the same values from the same elements, so what held
//! of the one holds of the other. By 3 the same tables of keys are handed up to a `keyref`.

use std::sync::Arc;

use super::pairs::{Declaration, Pair, PairId, Pairs};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::base::limits::Budget;
use crate::schema::grammar::{AttributeUse, Grammar, Name, Test, TestId};
use crate::schema::identity::{KeyConstraint, KeyKind, NameTest, Path};

struct Prover<'a> {
    pairs: &'a Pairs,
    grammar: &'a Grammar,
    /// What has other values under the new schema, for each pair that has any such thing.
    changes: OrderedMap<PairId, Changes<'a>>,
}

struct Changes<'a> {
    text: bool,
    attributes: Vec<&'a AttributeUse>,
}

/// The first obstacle to conditions 1 and 3, and the first to condition 2.
pub(super) fn obstacles(
    pairs: &Pairs,
    grammar: &Grammar,
    budget: &Budget,
) -> Result<[Option<String>; 2]> {
    let mut prover = Prover {
        pairs,
        grammar,
        changes: OrderedMap::default(),
    };
    // Each new constraint by its name, with the pairs that declare it.
    let mut constraints: OrderedMap<&str, (&KeyConstraint, Vec<PairId>)> = OrderedMap::default();
    for (id, pair) in pairs.with_ids() {
        for constraint in prover.constraints(&pair.new) {
            constraints
                .entry(&constraint.name)
                .or_insert((constraint, Vec::new()))
                .1
                .push(id);
        }
    }
    if constraints.is_empty() {
        return Ok([None, None]);
    }
    prover.changes = pairs
        .with_ids()
        .filter_map(|(id, pair)| Some((id, Changes::of(pair)?)))
        .collect();
    let mut of_constraints = None;
    let mut of_fields = None;
    for (constraint, scopes) in constraints.values() {
        budget.tick()?;
        match prover.without_counterpart(constraint, scopes) {
            Some(obstacle) => _ = of_constraints.get_or_insert(obstacle),
            None => of_fields = of_fields.or_else(|| prover.changed_field(constraint, scopes)),
        }
    }
    Ok([of_constraints, of_fields])
}
impl<'a> Changes<'a> {
    /// `None` if nothing changes.
    fn of(pair: &'a Pair) -> Option<Changes<'a>> {
        let Pair { old, new, .. } = pair;
        if old.content == new.content && !pair.becomes_nillable {
            return None;
        }
        // A key's field must not be nillable, even where it is not nil.
        let text = pair.becomes_nillable
            || old.has_simple_content() != new.has_simple_content()
            || old.default() != new.default()
            || !old.text.has_values_like(&new.text);
        let mut attributes = changed_attributes(old, new);
        attributes.extend(changed_attributes(new, old));
        (text || !attributes.is_empty() || old.is_skipped != new.is_skipped)
            .then_some(Changes { text, attributes })
    }
}

/// The attributes of `own` to which `other` gives another value or default.
fn changed_attributes<'a>(own: &'a Declaration, other: &Declaration) -> Vec<&'a AttributeUse> {
    let is_changed = |used: &&AttributeUse| {
        // Under a wildcard an attribute may have no type at all.
        let is_alike = |like: &Arc<AttributeUse>| {
            like.names.only() == used.names.only()
                && like.default == used.default
                && like.datatype.has_values_like(&used.datatype)
        };
        let mut likes = other.attributes_like(used).peekable();
        if likes.peek().is_none() {
            used.default.is_some()
        } else {
            !likes.all(is_alike)
        }
    };
    own.attributes()
        .map(|used| &**used)
        .filter(is_changed)
        .collect()
}

impl<'a> Prover<'a> {
    fn constraints(
        &self,
        declaration: &Declaration,
    ) -> impl Iterator<Item = &'a KeyConstraint> + use<'a> {
        self.grammar
            .keys
            .get(&declaration.content)
            .into_iter()
            .flatten()
            .map(|constraint| &**constraint)
    }

    /// Conditions 1 and 3.
    fn without_counterpart(&self, new: &KeyConstraint, scopes: &[PairId]) -> Option<String> {
        let is_counterpart = |old: &KeyConstraint| {
            old.has_paths_of(new)
                && match (&old.kind, &new.kind) {
                    (KeyKind::Key, KeyKind::Key | KeyKind::Unique)
                    | (KeyKind::Unique, KeyKind::Unique) => true,
                    (KeyKind::Reference(old_key), KeyKind::Reference(new_key)) => {
                        self.always_together(old_key, new_key)
                    }
                    _ => false,
                }
        };
        let lacking = scopes
            .iter()
            .map(|&scope| self.pairs.pair(scope))
            .find(|pair| !self.constraints(&pair.old).any(is_counterpart))?;
        let or_its_key = if matches!(new.kind, KeyKind::Reference(_)) {
            ", or its key has moved"
        } else {
            ""
        };
        Some(format!(
            "the identity constraint `{}` of <{}> is new or changed{or_its_key}",
            new.local_name(),
            lacking.name
        ))
    }

    /// Whether every pair has both of these keys with the same paths, or neither.
    fn always_together(&self, old_key: &str, new_key: &str) -> bool {
        let named =
            |name: &str, declaration| self.constraints(declaration).find(|key| *key.name == *name);
        self.pairs.all().all(
            |pair| match (named(old_key, &pair.old), named(new_key, &pair.new)) {
                (Some(old), Some(new)) => old.has_paths_of(new),
                (old, new) => old.is_none() && new.is_none(),
            },
        )
    }

    /// Condition 2.
    fn changed_field(&self, constraint: &KeyConstraint, scopes: &[PairId]) -> Option<String> {
        if self.changes.is_empty() {
            return None;
        }
        let obstacle = |subject: String| {
            format!(
                "{subject} changes its type or default, and the identity constraint `{}` may compare it",
                constraint.local_name()
            )
        };
        // Validators differ on what a path finds in skipped content, so that must not change at all.
        let is_skipped_once = |id: &PairId| {
            self.pairs.pair(*id).old.is_skipped != self.pairs.pair(*id).new.is_skipped
        };
        if self.changes.keys().any(is_skipped_once)
            && let Some(id) = self
                .pairs
                .with_descendants(scopes.iter().copied())
                .into_iter()
                .find(is_skipped_once)
        {
            return Some(obstacle(format!("<{}>", self.pairs.pair(id).name)));
        }
        let selected: Vec<PairId> = constraint
            .selector
            .paths
            .iter()
            .flat_map(|path| self.along(path, scopes))
            .collect();
        for path in constraint.fields.iter().flat_map(|field| &field.paths) {
            for id in self.along(path, &selected) {
                let Some(changes) = self.changes.get(&id) else {
                    continue;
                };
                let element = &self.pairs.pair(id).name;
                match &path.attribute {
                    None if changes.text => return Some(obstacle(format!("<{element}>"))),
                    None => {}
                    Some(test) => {
                        if let Some(used) = changes
                            .attributes
                            .iter()
                            .find(|used| may_select(test, used))
                        {
                            return Some(obstacle(format!(
                                "the attribute {} of <{element}>",
                                used.names
                            )));
                        }
                    }
                }
            }
        }
        None
    }

    /// The pairs of the elements that a path's steps can lead to.
    fn along(&self, path: &Path, starts: &[PairId]) -> OrderedSet<PairId> {
        let starts = starts.iter().copied();
        let mut reached = if path.is_deep {
            self.pairs.with_descendants(starts)
        } else {
            starts.collect()
        };
        for step in &path.steps {
            let children = self.pairs.children_of(reached).into_iter();
            reached = children
                .filter(|child| child.names.iter().all(|&names| self.may_pass(step, names)))
                .map(|child| child.pair)
                .collect();
        }
        reached
    }

    /// Whether some name passes both a step and a schema's test of names. It may be true although none does.
    fn may_pass(&self, step: &NameTest, names: TestId) -> bool {
        let alphabet = &self.grammar.alphabet;
        let passes =
            |name: &Name| step.passes(alphabet.text(name.namespace), alphabet.text(name.local));
        match alphabet.test_of(names) {
            Test::Name(name) => passes(&name),
            Test::Among(names) => alphabet.names_in(names).iter().flatten().any(passes),
            Test::Namespace(namespace) => step
                .namespace
                .as_ref()
                .is_none_or(|own| own == alphabet.text(namespace)),
            Test::Either(one, other) => self.may_pass(step, one) || self.may_pass(step, other),
            Test::Except(wanted, unwanted) => {
                // For a step that names one element, the answer about `unwanted` is exact.
                let is_excepted = step.local.is_some() && self.may_pass(step, unwanted);
                self.may_pass(step, wanted) && !is_excepted
            }
            _ => true,
        }
    }
}

fn may_select(test: &NameTest, used: &AttributeUse) -> bool {
    match (used.names.only(), &test.namespace, &test.local) {
        (Some(name), ..) => test.passes(&name.namespace, &name.local),
        (None, Some(namespace), Some(local)) => used.names.admits(namespace, local),
        (None, ..) => true,
    }
}
