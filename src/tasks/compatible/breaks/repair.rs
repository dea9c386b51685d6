//! Makes an example keep the old schema's keys, IDs and references. A validator judges afterwards whether that has worked.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::attributes::has_role;
use super::difference::Slot;
use super::example::Example;
use super::workbench::Form;
use crate::base::error::Result;
use crate::schema::datatypes::{Datatype, Role, Sample};
use crate::schema::grammar::AttributeName;
use crate::schema::identity::{KeyConstraint, KeyKind};

/// One repair can call for another. After this many rounds the example stays as it is.
const MOST_ROUNDS: usize = 12;

/// A node with one of its slots.
pub(super) type Spot = (usize, Slot);

/// A value of the type that is none of these texts.
pub(super) fn fresh(datatype: &Datatype, taken: &FxHashSet<String>) -> Option<Sample> {
    let usual = datatype.sample()?;
    let stem = usual
        .text
        .trim_end_matches(|character: char| character.is_ascii_digit());
    let numbered = (2..taken.len() + 12).map(|number| Sample {
        text: format!("{stem}{number}"),
        ..usual.clone()
    });
    let mut likely = [usual.clone()]
        .into_iter()
        .chain(datatype.all_listed())
        .chain(numbered);
    let found =
        likely.find(|sample| !taken.contains(&sample.text) && datatype.allows_sample(sample));
    found.or_else(|| {
        datatype
            .clone()
            .except(Datatype::any().among(taken.iter().map(String::as_str)))
            .sample()
            .cloned()
    })
}

impl Example<'_, '_> {
    pub(super) fn repair(&mut self) -> Result<()> {
        for _ in 0..MOST_ROUNDS {
            let before = self.state();
            for scope in self.descendants(0) {
                for constraint in self.constraints(scope) {
                    self.keep(scope, &constraint)?;
                }
            }
            self.keep_ids()?;
            if self.state() == before {
                break;
            }
        }
        Ok(())
    }

    /// All that a repair can change.
    fn state(&self) -> (usize, Vec<String>) {
        (
            self.descendants(0).len(),
            self.spots().iter().map(|spot| self.text(spot)).collect(),
        )
    }

    pub(super) fn spots(&self) -> Vec<Spot> {
        self.descendants(0)
            .into_iter()
            .flat_map(|node| {
                self.nodes[node]
                    .values
                    .keys()
                    .map(move |slot| (node, slot.clone()))
            })
            .collect()
    }

    pub(super) fn text(&self, (node, slot): &Spot) -> String {
        self.nodes[*node]
            .values
            .get(slot)
            .map(|value| value.sample.text.clone())
            .unwrap_or_default()
    }

    /// Changes a value, unless it is pinned or its type does not allow the text.
    fn change(&mut self, (node, slot): &Spot, text: &str) -> bool {
        let Some(value) = self.nodes[*node].values.get_mut(slot) else {
            return false;
        };
        let sample = Sample {
            text: text.to_owned(),
            ..value.sample.clone()
        };
        if !value.is_pinned && value.datatype.allows_sample(&sample) {
            value.sample = sample;
        }
        value.sample.text == text
    }

    fn make_fresh(&mut self, spot: &Spot) -> bool {
        let taken = self.spots().iter().map(|other| self.text(other)).collect();
        let sample = self.nodes[spot.0]
            .values
            .get(&spot.1)
            .and_then(|value| fresh(&value.datatype, &taken));
        sample.is_some_and(|sample| self.change(spot, &sample.text))
    }

    fn constraints(&self, node: usize) -> Vec<Arc<KeyConstraint>> {
        self.bench
            .nfa
            .grammar
            .keys
            .get(&self.nodes[node].form.content)
            .cloned()
            .unwrap_or_default()
    }

    /// The values of all of a constraint's fields, if the node has them all.
    pub(super) fn fields(
        &mut self,
        node: usize,
        constraint: &KeyConstraint,
        adds: bool,
    ) -> Result<Option<Vec<Spot>>> {
        constraint
            .fields
            .iter()
            .map(|field| self.field(node, field, adds).transpose())
            .collect::<Option<Result<_>>>()
            .transpose()
    }

    fn keep(&mut self, scope: usize, constraint: &KeyConstraint) -> Result<()> {
        let mut seen = FxHashSet::default();
        for node in self.selected(scope, &constraint.selector) {
            self.bench.budget.tick()?;
            let Some(spots) = self.fields(node, constraint, constraint.kind == KeyKind::Key)?
            else {
                continue;
            };
            if let KeyKind::Reference(key) = &constraint.kind {
                self.resolve(scope, &spots, key)?;
            } else if !seen.insert(spots.iter().map(|spot| self.text(spot)).collect::<Vec<_>>()) {
                spots.iter().find(|spot| self.make_fresh(spot));
            }
        }
        Ok(())
    }

    /// Makes some element that a key selects have the same values as a reference.
    fn resolve(&mut self, scope: usize, reference: &[Spot], key: &str) -> Result<()> {
        let mut holders = self.descendants(scope).into_iter();
        let Some((holder, key)) = holders.find_map(|node| {
            Some((
                node,
                self.constraints(node)
                    .into_iter()
                    .find(|own| *own.name == *key)?,
            ))
        }) else {
            return Ok(());
        };
        let mut targets = Vec::new();
        for node in self.selected(holder, &key.selector) {
            targets.extend(self.fields(node, &key, false)?);
        }
        if targets.iter().any(|target| {
            target
                .iter()
                .zip(reference)
                .all(|(own, other)| self.text(own) == self.text(other))
        }) {
            return Ok(());
        }
        if targets
            .iter()
            .any(|target| self.make_equal(target, reference))
        {
            return Ok(());
        }
        let mut candidates = self.selected(holder, &key.selector);
        if !targets.is_empty() || candidates.is_empty() {
            candidates = Vec::from_iter(self.graft_selected(holder, &key.selector)?);
        }
        if let Some(&node) = candidates.first()
            && let Some(target) = self.fields(node, &key, true)?
        {
            self.make_equal(&target, reference);
        }
        Ok(())
    }

    /// It changes the second of each pair if it can, and else the first.
    fn make_equal(&mut self, targets: &[Spot], references: &[Spot]) -> bool {
        targets.iter().zip(references).all(|(target, reference)| {
            self.change(reference, &self.text(target)) || self.change(target, &self.text(reference))
        })
    }

    fn spots_of(&self, role: Role) -> Vec<Spot> {
        let mut spots = self.spots();
        spots.retain(|(node, slot)| has_role(&self.nodes[*node].values[slot].datatype, role));
        spots
    }

    fn keep_ids(&mut self) -> Result<()> {
        let mut ids = self.spots_of(Role::Id);
        ids.sort_by_key(|(node, slot)| !self.nodes[*node].values[slot].is_pinned);
        let mut seen = FxHashSet::default();
        for id in &ids {
            if !seen.insert(self.text(id)) {
                self.make_fresh(id);
            }
        }
        for reference in self.spots_of(Role::IdRef) {
            for word in self.text(&reference).split_ascii_whitespace() {
                let ids = self.spots_of(Role::Id);
                let is_resolved = ids.iter().any(|id| self.text(id).trim() == word)
                    || ids.iter().any(|id| self.change(&reference, &self.text(id)));
                if !is_resolved && let Some(id) = self.new_attribute_of(Role::Id)? {
                    self.change(&id, word);
                }
            }
        }
        Ok(())
    }

    /// Adds an attribute of this role to some element, which is itself added if no other can take one.
    pub(super) fn new_attribute_of(&mut self, role: Role) -> Result<Option<Spot>> {
        let names = move |example: &mut Example<'_, '_>, form: Form| -> Vec<AttributeName> {
            let (rule, _) = example.bench.parts(form);
            let uses = rule
                .iter()
                .flat_map(|rule| rule.uses())
                .filter(|used| has_role(&used.datatype, role));
            uses.filter_map(|used| used.names.only().cloned()).collect()
        };
        for node in self.descendants(0) {
            for slot in names(self, self.nodes[node].form).into_iter().map(Some) {
                if !self.nodes[node].values.contains_key(&slot) && self.ensure(node, &slot) {
                    return Ok(Some((node, slot)));
                }
            }
        }
        let Some(node) =
            self.graft_anywhere(&mut |example, form| !names(example, form).is_empty())?
        else {
            return Ok(None);
        };
        let slot = names(self, self.nodes[node].form).pop();
        Ok(self.ensure(node, &slot).then_some((node, slot)))
    }
}
