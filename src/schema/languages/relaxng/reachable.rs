//! Holds all that the start can reach to the restrictions of section 7.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, Location, Result};
use crate::base::limits::Budget;
use crate::schema::grammar::{
    AttributeNames, ContentId, Description, Expression, Grammar, Shape, Term,
};
use crate::schema::languages::restrictions::{NameSets, Restrictions};

/// Each element's names, and where it is written.
pub(super) type Elements<'a> = FxHashMap<ContentId, (AttributeNames, &'a Location)>;

pub(super) fn check(
    start: &Shape,
    start_at: &Location,
    elements: &Elements<'_>,
    grammar: &Grammar,
    budget: &Budget,
) -> Result<()> {
    let is_element = |&term: &Term| {
        matches!(
            grammar.expression(term),
            Expression::Element(..) | Expression::Nothing
        )
    };
    let is_choice = matches!(grammar.expression(start.structure), Expression::Choice(_));
    let roots = if is_choice {
        grammar.members(start.structure)
    } else {
        vec![start.structure]
    };
    if start.form.is_some() || !roots.iter().all(is_element) {
        return Err(
            Error::input("the start must be one element, or a choice of elements")
                .at(start_at.clone()),
        );
    }
    let mut restrictions = Restrictions::default();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(start.structure, start_at)];
    while let Some((term, mut at)) = pending.pop() {
        budget.tick()?;
        match grammar.expression(term) {
            _ if !seen.insert(term) => continue,
            &Expression::Element(_, content) => {
                at = elements[&content].1;
                if let Some(Description::Shape(shape, _)) =
                    grammar.description(content).map(|found| &**found)
                {
                    restrictions
                        .check(shape, budget)
                        .map_err(|error| error.at(at.clone()))?;
                }
            }
            Expression::Interleave(parts) => {
                check_interleave(parts, elements, grammar).map_err(|error| error.at(at.clone()))?
            }
            _ => {}
        }
        pending.extend(grammar.parts(term).into_iter().map(|part| (part, at)));
    }
    Ok(())
}

/// Section 7.4.
fn check_interleave(parts: &[Term], elements: &Elements<'_>, grammar: &Grammar) -> Result<()> {
    if parts
        .iter()
        .filter(|&&part| grammar.traits(part).has_text)
        .count()
        > 1
    {
        return Err(Error::input("text stands on two sides of an `interleave`"));
    }
    let mut names = NameSets::default();
    for &part in parts {
        let trees = grammar.trees(part);
        let own = trees
            .iter()
            .filter_map(|&tree| match grammar.expression(tree) {
                Expression::Element(_, content) => Some(&elements[content].0),
                _ => None,
            });
        if let Some(shared) = names.add(own) {
            return Err(Error::input(format!(
                "the element {shared} stands on two sides of an `interleave`"
            )));
        }
    }
    Ok(())
}
