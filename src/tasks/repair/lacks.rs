//! The deepest reason why a promise cannot give an element that the target needs.

use super::differences::{Comparer, attributes_of, by_name, contents_of, local_part, namesakes};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::game::narrowing::{AttributeList, Kind, forms_of, range_of};
use crate::schema::grammar::{AttributeName, Term};

/// Something that the target needs in a reply, and that no reply has.
pub(super) struct Lack {
    /// The local names on the way to it. An attribute's starts with `@`.
    pub steps: Vec<String>,
    need: Need,
}

/// What the target needs of the last step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Presence,
    Absence,
    Validity,
}

impl Lack {
    pub fn in_words(&self) -> String {
        let step = |name: &String| match name.strip_prefix('@') {
            Some(attribute) => format!("the attribute {attribute}"),
            None => format!("<{name}>"),
        };
        let inside_out = Vec::from_iter(self.steps.iter().rev().map(step));
        match (self.need, &inside_out[..]) {
            (Need::Absence, [unwanted, owner @ ..]) => {
                format!("{} without {unwanted}", owner.join(" in "))
            }
            (Need::Validity, _) => format!("a valid {}", inside_out.join(" in ")),
            _ => inside_out.join(" in "),
        }
    }
}

pub(super) struct Lacks<'a, 'b> {
    /// The terms of the promises that can hold a node which a play may change. Nothing is known to be lacking in those.
    pub calling: &'a OrderedSet<Term>,
    pub comparer: &'a mut Comparer<'b>,
    /// The names of the elements around the row at hand.
    pub around: Vec<String>,
}

impl Lacks<'_, '_> {
    /// Why a row of a promise cannot give a child with the name of `element` that a row of the target takes. It is empty if it may.
    pub fn child(
        &mut self,
        name: &str,
        element: Term,
        [own_row, wanted_row]: [Term; 2],
    ) -> Result<Vec<Lack>> {
        let grammar = self.comparer.grammar();
        let own = namesakes(element, own_row, grammar);
        let wanted = namesakes(element, wanted_row, grammar);
        let all = grammar.choice(own.clone());
        if own.iter().any(|term| self.calling.contains(term))
            || self.comparer.can_fit(all, &wanted)?
        {
            return Ok(Vec::new());
        }
        let local = local_part(name).to_owned();
        let need = match (own.is_empty(), wanted.is_empty()) {
            (true, _) => Need::Presence,
            (_, true) => Need::Absence,
            _ => Need::Validity,
        };
        let mut lacks = Vec::new();
        if need == Need::Validity && !self.around.contains(&local) {
            self.around.push(local.clone());
            lacks = self.inside([&own, &wanted])?;
            self.around.pop();
        }
        if lacks.is_empty() {
            lacks.push(self.lack(local, need));
        }
        Ok(lacks)
    }

    fn lack(&self, last: String, need: Need) -> Lack {
        let steps = [&self.around[..], &[last]].concat();
        Lack { steps, need }
    }

    /// What one of two sides demands of such an element, and the other cannot have.
    fn inside(&mut self, sides: [&[Term]; 2]) -> Result<Vec<Lack>> {
        let grammar = self.comparer.grammar();
        let forms = sides
            .map(|terms| Vec::from_iter(terms.iter().flat_map(|&term| forms_of(term, grammar))));
        let own = attributes_of(&forms[0], false, grammar)?;
        let wanted = attributes_of(&forms[1], true, grammar)?;
        let rows = forms.map(|forms| contents_of(&forms, grammar));
        let mut lacks = Vec::new();
        for (demanding, other, need) in [
            (&wanted, &own, Need::Presence),
            (&own, &wanted, Need::Absence),
        ] {
            for name in always_required(demanding) {
                if other.iter().all(|list| list.values_of(name).is_none()) {
                    lacks.push(self.lack(format!("@{}", name.local), need));
                }
            }
        }
        let mut required = OrderedSet::default();
        for row in rows {
            for (name, (kind, trees)) in by_name(row, self.comparer.grammar()) {
                let is_required =
                    kind != Kind::Text && range_of(kind, row, self.comparer.grammar()).min > 0;
                if is_required && required.insert(name.clone()) {
                    lacks.extend(self.child(&name, trees[0], rows)?);
                }
            }
        }
        Ok(lacks)
    }
}

fn always_required(lists: &[AttributeList]) -> Vec<&AttributeName> {
    let names = lists
        .first()
        .into_iter()
        .flat_map(AttributeList::required)
        .map(|(name, _)| name);
    let is_always = |name: &&AttributeName| {
        lists
            .iter()
            .all(|list| list.required().any(|(other, _)| other == *name))
    };
    names.filter(is_always).collect()
}
