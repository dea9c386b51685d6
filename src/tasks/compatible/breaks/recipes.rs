//! Makes an example show one difference: it leads down to the element, and then follows the difference's recipe.

use super::difference::{Recipe, Slot};
use super::example::Example;
use super::repair::{Spot, fresh};
use super::walk::{Edge, Pair};
use super::words::Want;
use crate::base::error::Result;
use crate::schema::datatypes::{Role, Sample};
use crate::schema::identity::KeyConstraint;

impl Example<'_, '_> {
    /// Grows the document down to the pair that an edge leads to, and gives that element. It has no content yet.
    pub(super) fn lead_to(
        &mut self,
        pair: usize,
        edge: Option<Edge>,
        pairs: &[Pair],
    ) -> Result<Option<usize>> {
        let Some(edge) = edge else { return Ok(Some(0)) };
        self.bench.budget.descend()?;
        let Some(parent) = self.lead_to(
            edge.parent,
            pairs[edge.parent].edges.first().copied(),
            pairs,
        )?
        else {
            return Ok(None);
        };
        let Some(node) = self.add(edge.tree, edge.symbol, pairs[pair].old) else {
            return Ok(None);
        };
        Ok(self
            .set_children(parent, &[self.as_wanted(Some(node))], &[])?
            .then_some(node))
    }

    pub(super) fn follow(&mut self, node: usize, recipe: &Recipe) -> Result<bool> {
        match recipe {
            Recipe::Unknown | Recipe::FirstOf(_) => Ok(false),
            Recipe::Children { wanted, bound } => {
                let wanted: Vec<_> = wanted
                    .iter()
                    .map(|&child| (Want { child, tree: None }, None))
                    .collect();
                self.set_children(node, &wanted, bound)
            }
            &Recipe::Instance(symbol) => {
                let (_, model) = self.bench.parts(self.nodes[node].form);
                let elements = self.bench.inhabited_elements(model)?;
                let tree = elements
                    .iter()
                    .find(|element| {
                        self.bench
                            .nfa
                            .grammar
                            .alphabet
                            .matches(element.test, symbol)
                    })
                    .map(|element| element.term);
                Ok(tree.is_some()
                    && self.set_children(
                        node,
                        &[(
                            Want {
                                child: Some(symbol),
                                tree,
                            },
                            None,
                        )],
                        &[],
                    )?)
            }
            Recipe::Text(sample) => Ok(self.pin(node, &None, sample.clone())),
            Recipe::Markup(markup) => {
                self.nodes[node].markup = Some(markup.clone());
                Ok(self.complete_attributes(node))
            }
            _ if !self.fill(node)? => Ok(false),
            Recipe::Attributes { present, absent } => {
                self.nodes[node].absent.clone_from(absent);
                Ok(self.complete_attributes(node)
                    && present
                        .iter()
                        .all(|(name, sample)| self.pin(node, &Some(name.clone()), sample.clone())))
            }
            Recipe::EqualIds(slot) => self.repeat_value(node, slot),
            Recipe::DanglingReference(slot) => {
                Ok(self.ensure(node, slot) && self.pin_fresh(&(node, slot.clone())))
            }
            Recipe::ReferredId(slot) => {
                let id = (node, slot.clone());
                if !self.ensure(node, slot) || !self.pin_fresh(&id) {
                    return Ok(false);
                }
                let reference = self.new_attribute_of(Role::IdRef)?;
                Ok(reference.is_some_and(|reference| self.pin_copy(&id, &reference)))
            }
            Recipe::EqualKeys(constraint) => {
                let mut keys = Vec::new();
                for selected in self.at_least_selected(2, node, constraint)? {
                    keys.extend(self.fields(selected, constraint, true)?);
                }
                let [first, second, ..] = &keys[..] else {
                    return Ok(false);
                };
                Ok(first
                    .iter()
                    .zip(second)
                    .all(|(own, other)| self.pin_copy(own, own) && self.pin_copy(own, other)))
            }
            Recipe::MissingField(constraint) => {
                Ok(!self.at_least_selected(1, node, constraint)?.is_empty())
            }
            Recipe::DanglingKey(constraint) => {
                let Some(&selected) = self.at_least_selected(1, node, constraint)?.first() else {
                    return Ok(false);
                };
                let fields = self.fields(selected, constraint, true)?.unwrap_or_default();
                Ok(fields.iter().any(|field| self.pin_fresh(field)))
            }
        }
    }

    /// The elements that a constraint selects, after adding some if there are too few.
    fn at_least_selected(
        &mut self,
        count: usize,
        scope: usize,
        constraint: &KeyConstraint,
    ) -> Result<Vec<usize>> {
        for _ in 0..count {
            if self.selected(scope, &constraint.selector).len() < count {
                self.graft_selected(scope, &constraint.selector)?;
            }
        }
        Ok(self.selected(scope, &constraint.selector))
    }

    /// Gives a slot the value of another element of the same form, or else that of an ID.
    fn repeat_value(&mut self, node: usize, slot: &Slot) -> Result<bool> {
        let form = self.nodes[node].form;
        let own = (node, slot.clone());
        if !self.ensure(node, slot) {
            return Ok(false);
        }
        let other = match self.graft_anywhere(&mut |_, other| other == form)? {
            Some(twin) => Some((twin, slot.clone())),
            None => self.new_attribute_of(Role::Id)?,
        };
        Ok(other.is_some_and(|other| self.pin_copy(&own, &own) && self.pin_copy(&own, &other)))
    }

    fn pin_copy(&mut self, from: &Spot, (node, slot): &Spot) -> bool {
        self.pin(*node, slot, Sample::of(self.text(from)))
    }

    /// Pins a value that stands nowhere else in the example.
    fn pin_fresh(&mut self, (node, slot): &Spot) -> bool {
        let taken = self.spots().iter().map(|spot| self.text(spot)).collect();
        let sample = self
            .datatype(*node, slot)
            .and_then(|datatype| fresh(&datatype, &taken));
        sample.is_some_and(|sample| self.pin(*node, slot, sample))
    }
}
