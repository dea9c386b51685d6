//! Why every old document keeps the new schema's IDs unique, and its references resolved.
//!
//! The conditions are about each attribute and each text of each pair.
//!
//! 1. A word that the new schema takes for an ID, a reference or an entity's name has that role in the old one.
//! 2. A default with such a role is the old default too.
//! 3. If the new schema has any reference, every old ID is still an ID.
//!
//! By 1 and 2, a document's new IDs are among its old ones, which are distinct. Its new references are among its
//! old ones too. Each of those leads to an old ID, which by 3 is a new one.

use super::pairs::{Declaration, Pair, Pairs};
use crate::schema::datatypes::{Datatype, Role};
use crate::schema::grammar::AttributeUse;

/// An attribute or a text, as one schema types it.
#[derive(Clone, Copy)]
struct Typed<'a> {
    datatype: &'a Datatype,
    /// jwin follows its names across the document. It does not in an element of RELAX NG, or under its wildcards.
    is_followed: bool,
    is_in_dtd: bool,
}

impl<'a> Typed<'a> {
    fn attribute(used: &'a AttributeUse, declaration: &Declaration) -> Typed<'a> {
        Typed {
            datatype: &used.datatype,
            is_followed: used.names.only().is_some(),
            is_in_dtd: declaration.in_dtd.is_some(),
        }
    }

    fn text(declaration: &'a Declaration) -> Typed<'a> {
        Typed {
            datatype: &declaration.text,
            is_followed: declaration.is_of_xml_schema(),
            is_in_dtd: false,
        }
    }

    fn may_be(self, role: Role) -> bool {
        self.datatype.has_roles && self.datatype.roles().contains(&role)
    }

    /// Whether each word of each text has this role.
    fn always_is(self, role: Role) -> bool {
        // A DTD's type for entities lists that DTD's own as plain words.
        let is_own_entity =
            |other: Role| other == Role::Plain && role == Role::Entity && self.is_in_dtd;
        self.may_be(role)
            && self
                .datatype
                .roles()
                .into_iter()
                .all(|other| other == role || is_own_entity(other))
    }

    /// Whether each word that has `role` by `other` has it by this type too.
    fn covers(self, other: Typed<'_>, role: Role) -> bool {
        let is_checked = self.is_followed || !other.is_followed || role == Role::Entity;
        !other.may_be(role)
            || (is_checked && (self.datatype == other.datatype || self.always_is(role)))
    }
}

pub(super) fn obstacle(pairs: &Pairs) -> Option<String> {
    let has_references = pairs.all().any(|pair| {
        let attributes = pair
            .new
            .attributes()
            .map(|used| Typed::attribute(used, &pair.new));
        attributes
            .chain([Typed::text(&pair.new)])
            .any(|typed| typed.may_be(Role::IdRef))
    });
    pairs.all().find_map(|pair| {
        in_attributes(pair, has_references).or_else(|| in_text(pair, has_references))
    })
}

fn in_attributes(pair: &Pair, has_references: bool) -> Option<String> {
    let subject = |old: &AttributeUse, new: &AttributeUse| {
        let names = if old.names.only().is_some() {
            &old.names
        } else {
            &new.names
        };
        format!("the attribute {names} of <{}>", pair.name)
    };
    let compare = |old: &AttributeUse, new: &AttributeUse| {
        let change = change_of_role(
            Typed::attribute(old, &pair.old),
            Typed::attribute(new, &pair.new),
            has_references,
        )?;
        Some(format!("{} {change}", subject(old, new)))
    };
    for new in pair.new.attributes().filter(|used| used.datatype.has_roles) {
        if let Some(obstacle) = pair
            .old
            .attributes_like(new)
            .find_map(|old| compare(old, new))
        {
            return Some(obstacle);
        }
        if new.default.is_some()
            && !pair
                .old
                .attributes_like(new)
                .any(|old| old.default == new.default)
        {
            return Some(format!("{} has a new default", subject(new, new)));
        }
    }
    let mut with_roles = pair.old.attributes().filter(|used| used.datatype.has_roles);
    with_roles.find_map(|old| {
        pair.new
            .attributes_like(old)
            .find_map(|new| compare(old, new))
    })
}

fn in_text(pair: &Pair, has_references: bool) -> Option<String> {
    let has_other_default = pair.new.default() != pair.old.default();
    let change = if has_other_default && (pair.new.text.has_roles || pair.old.text.has_roles) {
        "has another default"
    } else {
        change_of_role(
            Typed::text(&pair.old),
            Typed::text(&pair.new),
            has_references,
        )?
    };
    Some(format!("the value of <{}> {change}", pair.name))
}

/// How a type breaks condition 1 or 3, as the end of a sentence.
fn change_of_role(old: Typed<'_>, new: Typed<'_>, has_references: bool) -> Option<&'static str> {
    if ![Role::Id, Role::IdRef, Role::Entity]
        .into_iter()
        .all(|role| old.covers(new, role))
    {
        return Some(
            "is an ID, a reference or an entity's name where the old schema may take it for none",
        );
    }
    (has_references && !new.covers(old, Role::Id))
        .then_some("is no longer an ID, and a reference may lead to it")
}
