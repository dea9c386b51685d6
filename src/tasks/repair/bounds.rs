//! The cuts at the top of a reply. What does harm there depends on the whole game, so these are taken from the one reply that wins.

use super::changes::{Alternative, Cut, PlacedCut};
use super::differences::{by_name, local_part, value_demand};
use super::spelling::{element_name, kind_of, row_of_names, single_forest};
use crate::base::limits::Budget;
use crate::engines::repair::Witness;
use crate::game::narrowing::{Kind, range_of};
use crate::game::spec::file::{GameFile, Language};
use crate::game::spec::proviso::{Demand, TEXT};
use crate::schema::grammar::{Grammar, Test};
use crate::schema::languages::Schema;
use crate::schema::languages::pattern::{self, Form, Pattern, ungrouped};

/// A bound on how often one name stands at the top of a reply, or on the way to its selected part.
#[derive(Clone)]
pub(super) struct Bound {
    /// The path of the parent. It is empty at the top of a reply.
    pub wrapper: String,
    pub child: String,
    pub is_upper: bool,
    /// The count in the witness.
    pub count: u64,
    /// The promise's own bound on this side, at which the cut would rule out nothing.
    pub loosest: Option<u64>,
}

impl Bound {
    pub fn at(&self, count: u64) -> PlacedCut {
        PlacedCut::at_top(Demand::Count {
            child: self.child.clone(),
            min: Some(count).filter(|_| !self.is_upper),
            max: Some(count).filter(|_| self.is_upper),
        })
        .within(&self.wrapper)
    }
}

/// The names of the elements around a witness that is a selected part, from the outside in.
fn wrappers(witness: &Witness, grammar: &Grammar) -> Vec<String> {
    let outer_steps = &witness.steps[..witness.steps.len().saturating_sub(1)];
    outer_steps
        .iter()
        .filter_map(|&step| element_name(step, grammar))
        .collect()
}

/// The path of the elements that hold a witness. It is empty at the top of a reply.
pub(super) fn wrapper_of(witness: &Witness, grammar: &Grammar) -> String {
    wrappers(witness, grammar)
        .iter()
        .flat_map(|name| ["/", name])
        .collect()
}

/// The bounds that hold every name to its count in the witness, and each element around it to one.
pub(super) fn bounds(witness: &Witness, grammar: &mut Grammar) -> Vec<Bound> {
    let mut bounds = Vec::new();
    let mut wrapper = String::new();
    for child in wrappers(witness, grammar) {
        for (is_upper, loosest) in [(false, Some(0)), (true, None)] {
            bounds.push(Bound {
                wrapper: wrapper.clone(),
                child: child.clone(),
                is_upper,
                count: 1,
                loosest,
            });
        }
        wrapper = format!("{wrapper}/{child}");
    }
    for (child, (kind, _)) in by_name(witness.promise, grammar) {
        let names = witness
            .reply
            .iter()
            .filter_map(|variant| kind_of(variant.single, grammar));
        let count = names.filter(|(_, name)| *name == child).count() as u64;
        let own = range_of(kind, witness.promise, grammar);
        let count = if kind == Kind::Text {
            count.min(1)
        } else {
            count
        };
        let mut bound = |is_upper, loosest| {
            bounds.push(Bound {
                wrapper: wrapper.clone(),
                child: child.clone(),
                is_upper,
                count,
                loosest,
            })
        };
        if own.min < count {
            bound(false, Some(own.min));
        }
        match kind {
            Kind::Text if count == 0 => bound(true, Some(1)),
            Kind::Named(_) if own.max != Some(count) => bound(true, own.max),
            _ => {}
        }
    }
    bounds
}

/// The cuts that hold a reply which is a value to the datatypes that the witness fits.
pub(super) fn values(witness: &Witness, grammar: &mut Grammar) -> Vec<PlacedCut> {
    let mut cuts = Vec::new();
    if let [only] = &witness.reply[..] {
        for &fitted in &only.fitted {
            cuts.extend(value_demand(witness.promise, fitted, grammar).map(PlacedCut::at_top));
        }
    }
    cuts
}

/// The cut that holds the elements at the top of a reply to the target schema's declarations, if it has one for each that can fit.
pub(super) fn valid(
    witness: &Witness,
    schema: &Schema,
    game: &GameFile,
    grammar: &mut Grammar,
) -> Option<PlacedCut> {
    if !witness.steps.is_empty() {
        return None;
    }
    let mut options = Vec::new();
    for (name, (kind, sources)) in by_name(witness.promise, grammar) {
        let mut variants = witness.variants.iter();
        let local = local_part(&name);
        if kind == Kind::Text {
            options.push(TEXT.to_owned());
        } else if variants
            .any(|variant| sources.contains(&variant.source) && !variant.fitted.is_empty())
        {
            schema
                .element(local, grammar)
                .ok()?
                .filter(|_| !game.types.contains_key(local))?;
            options.push(format!("${local}"));
        }
    }
    let pattern = format!("({})*", options.join(" | "));
    Some(PlacedCut::unplaced(Cut::Valid(pattern)))
}

/// The cut that holds the names at the top of a reply to those of the witness.
pub(super) fn row(witness: &Witness, grammar: &mut Grammar) -> Option<PlacedCut> {
    // A part of one name has no order, and stands among others.
    let last_step = witness.steps.last();
    if last_step.is_some_and(|&step| grammar.alphabet.test_of(step) != Test::Any) {
        return None;
    }
    let row = grammar.sequence(&Vec::from_iter(
        witness.reply.iter().map(|variant| variant.single),
    ));
    let children = row_of_names(row, grammar)?;
    Some(PlacedCut::at_top(Demand::Children { children }).within(&wrapper_of(witness, grammar)))
}

/// The cut that leaves only the witness, if a pattern can say that.
pub(super) fn only(witness: &Witness, game: &GameFile, grammar: &mut Grammar) -> Option<PlacedCut> {
    if !witness.steps.is_empty() {
        return None;
    }
    let row = grammar.sequence(&Vec::from_iter(
        witness.reply.iter().map(|variant| variant.single),
    ));
    let text = single_forest(row, game, grammar)?;
    let pattern = if text.is_empty() {
        "()".to_owned()
    } else {
        text
    };
    Some(PlacedCut::unplaced(Cut::Only(pattern)))
}

/// The alternatives of a promise, if it is a pattern and that is a choice.
pub(super) fn alternatives(promise: &Language, budget: &Budget) -> Vec<Alternative> {
    let Language::Pattern(text) = promise else {
        return Vec::new();
    };
    let Ok(Pattern {
        form: Form::Choice(options),
        ..
    }) = pattern::parse(text, budget)
    else {
        return Vec::new();
    };
    let alternative = |option: &Pattern<'_>| {
        let mut is_single = true;
        let operand = option.rewritten(&mut |part, text| {
            is_single &= matches!(
                part.form,
                Form::Element(..) | Form::Sequence(_) | Form::Literal(_)
            );
            text
        });
        let text = ungrouped(&operand).to_owned();
        Alternative { text, is_single }
    };
    options.iter().map(alternative).collect()
}
