//! The differences that no content model shows: blanks in an element that must now be empty, and defaults.

use super::attributes::spelled;
use super::difference::{Difference, Recipe, Subject};
use super::model::BreakKind;
use super::wording::value;
use super::workbench::{Form, Workbench};
use crate::schema::datatypes::{Datatype, Sample};
use crate::schema::grammar::{AttributeRule, Expression, Notation, Term};

impl Workbench<'_> {
    /// White space or a comment that the old model ignores, where the new one wants nothing at all.
    pub(super) fn difference_in_blanks(&self, old: Term, new: Term) -> Option<Difference> {
        let grammar = &self.nfa.grammar;
        let &Expression::Void { allows_comments } = grammar.expression(new) else {
            return None;
        };
        // White space in a value or in text is a difference of those.
        let traits = grammar.traits(old);
        let allows_space =
            !traits.has_value && !matches!(grammar.expression(old), Expression::Void { .. });
        let allowed_comments = !matches!(
            grammar.expression(old),
            Expression::Void {
                allows_comments: false
            }
        );
        let (what, markup) = match (allows_space, allowed_comments && !allows_comments) {
            _ if !grammar.is_nullable(old) || traits.has_text => return None,
            (true, true) => ("white space or a comment", " "),
            (true, false) => ("white space", " "),
            (false, true) => ("a comment", "<!---->"),
            (false, false) => return None,
        };
        let claim = format!("does not allow {what}");
        let difference = Difference::new(
            BreakKind::Blank,
            Subject::Itself,
            claim,
            Recipe::Markup(markup.to_owned()),
        );
        Some(difference.with_essence(what))
    }

    /// The defaults that the new form changes or lacks, each as a claim about it. They break no document, but one
    /// that relies on them then means something else.
    pub(super) fn changed_defaults(&mut self, old: Form, new: Form) -> Vec<String> {
        let (Some(own), Some(theirs)) = (self.parts(old).0, self.parts(new).0) else {
            return Vec::new();
        };
        // RELAX NG has no way to give a default, so it cannot be said to lack one.
        if old == new || theirs.notation == Notation::RelaxNg {
            return Vec::new();
        }
        let mut found = of_attributes(&own, &theirs);
        let values = [old, new].map(|form| {
            self.nfa
                .grammar
                .cases(form.content, form.xsi_type)
                .value
                .clone()
        });
        if let [Some((_, Some(before))), Some((datatype, now))] = &values
            && (now.is_some() || datatype.allows_empty())
            && let Some(change) = change(before, now.as_ref(), datatype)
        {
            found.push(format!("gives an empty element {change}"));
        }
        found
    }
}

fn of_attributes(old: &AttributeRule, new: &AttributeRule) -> Vec<String> {
    let mut found = Vec::new();
    for slot in old.slots.iter().filter(|slot| !slot.is_required) {
        if let Some(before) = &slot.used.default
            && let Some(now) = new
                .slot(&slot.name.namespace, &slot.name.local)
                .filter(|now| !now.is_required)
            && let Some(change) = change(before, now.used.default.as_ref(), &now.used.datatype)
        {
            found.push(format!(
                "gives the attribute {} {change}",
                spelled(old, &slot.name)
            ));
        }
    }
    found
}

/// How a default has changed, in words. Where the new type refuses the old default, that is a break of its own.
fn change(before: &Sample, now: Option<&Sample>, datatype: &Datatype) -> Option<String> {
    let old_value = datatype.value(&before.text, before)?;
    match now {
        Some(now) if datatype.value(&now.text, now) == Some(old_value) => None,
        Some(now) => Some(format!(
            "the default {} in place of {}",
            value(now),
            value(before)
        )),
        None => Some(format!("no default in place of {}", value(before))),
    }
}
