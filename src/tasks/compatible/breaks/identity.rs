//! The ways in which a new declaration may ask more of IDs, references and keys. A document must show that it really does.

use super::attributes::{datatype_for, has_role, old_names, spelled};
use super::difference::{Difference, Recipe, Slot, Subject};
use super::model::BreakKind;
use super::workbench::{Form, Workbench};
use crate::schema::datatypes::{Datatype, Role};
use crate::schema::grammar::in_names_of;
use crate::schema::identity::{KeyConstraint, KeyKind};

impl Workbench<'_> {
    pub(super) fn differences_in_identity(&mut self, old: Form, new: Form) -> Vec<Difference> {
        let mut found = Vec::new();
        if !self.nfa.grammar.checks_values || old == new {
            return found;
        }
        if let (Some(own), Some(theirs)) = (self.parts(old).0, self.parts(new).0)
            && own.fingerprint != theirs.fingerprint
        {
            let theirs = in_names_of(&own, &theirs);
            for name in old_names(&own, &theirs) {
                if let (Some(before), Some(now)) =
                    (datatype_for(&own, &name), datatype_for(&theirs, &name))
                {
                    let what = format!("the attribute {}", spelled(&own, &name));
                    found.extend(change_of_role(&before, &now, Some(name), &what));
                }
            }
        }
        let grammar = &mut self.nfa.grammar;
        if let [Some((before, _)), Some((now, _))] =
            [old, new].map(|form| grammar.cases(form.content, form.xsi_type).value.clone())
        {
            found.extend(change_of_role(&before, &now, None, "the text"));
        }
        let [own, theirs] = [old, new].map(|form| {
            grammar
                .keys
                .get(&form.content)
                .map_or(&[][..], Vec::as_slice)
        });
        for constraint in theirs
            .iter()
            .filter(|constraint| !own.iter().any(|before| implies(before, constraint)))
        {
            let (wish, recipes) = match constraint.kind {
                KeyKind::Unique => ("to differ", vec![Recipe::EqualKeys(constraint.clone())]),
                KeyKind::Key => (
                    "to be there and to differ",
                    vec![
                        Recipe::EqualKeys(constraint.clone()),
                        Recipe::MissingField(constraint.clone()),
                    ],
                ),
                KeyKind::Reference(_) => (
                    "to refer to a key",
                    vec![Recipe::DanglingKey(constraint.clone())],
                ),
            };
            let fields = constraint
                .fields
                .iter()
                .map(|field| &*field.written)
                .collect::<Vec<_>>()
                .join("` and `");
            let claim = format!(
                "requires `{fields}` of each `{}` {wish}, by the constraint `{}`",
                constraint.selector.written,
                constraint.local_name()
            );
            found.push(
                Difference::new(
                    BreakKind::Identity,
                    Subject::Itself,
                    claim,
                    Recipe::FirstOf(recipes),
                )
                .with_detail(constraint.local_name())
                .with_essence(constraint.in_words()),
            );
        }
        found
    }
}

/// Whether an old constraint asks all that a new one does, given that their fields keep their values and their keys stay.
fn implies(old: &KeyConstraint, new: &KeyConstraint) -> bool {
    let is_as_strict =
        old.kind == new.kind || matches!((&old.kind, &new.kind), (KeyKind::Key, KeyKind::Unique));
    is_as_strict && old.has_paths_of(new)
}

fn change_of_role(old: &Datatype, new: &Datatype, slot: Slot, what: &str) -> Option<Difference> {
    let subject = slot.clone().map_or(Subject::Itself, Subject::Attribute);
    let (detail, claim, recipe) = if has_role(new, Role::Id) && !has_role(old, Role::Id) {
        (
            "id",
            format!("takes {what} for an ID, which no two elements may share"),
            Recipe::EqualIds(slot),
        )
    } else if has_role(new, Role::IdRef) && !has_role(old, Role::IdRef) {
        (
            "reference",
            format!("takes {what} for a reference, which must lead to an ID"),
            Recipe::DanglingReference(slot),
        )
    } else if has_role(old, Role::Id) && !has_role(new, Role::Id) {
        (
            "no-id",
            format!("does not take {what} for an ID, so no reference may lead to it"),
            Recipe::ReferredId(slot),
        )
    } else {
        return None;
    };
    Some(Difference::new(BreakKind::Identity, subject, claim, recipe).with_detail(detail))
}
