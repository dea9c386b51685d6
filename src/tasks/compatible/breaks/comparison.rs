//! All that differs between an old and a new form of one element, apart from what lies inside its children.

use std::rc::Rc;

use super::attributes::{differences_in_attributes, differences_in_values};
use super::difference::Difference;
use super::workbench::{Form, Workbench};
use crate::base::error::Result;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::in_names_of;
use crate::schema::grammar::{Expression, Term};

impl Workbench<'_> {
    pub(super) fn compare(&mut self, old: Form, new: Form) -> Result<Rc<[Difference]>> {
        if let Some(known) = self.differences.get(&(old, new)) {
            return Ok(known.clone());
        }
        self.budget.stop.check()?;
        let (old_rule, old_model) = self.parts(old);
        let (new_rule, new_model) = self.parts(new);
        let mut found = match (old_rule, new_rule) {
            (Some(own), Some(theirs)) => {
                differences_in_attributes(&own, &in_names_of(&own, &theirs))
            }
            _ => Vec::new(),
        };
        let mut in_content = Vec::new();
        if old_model != new_model {
            in_content = self.differences_in_content(old_model, new_model)?;
        }
        // An element that loses its last child loses the blanks around it too, by the same change.
        if in_content.is_empty() {
            in_content.extend(self.difference_in_blanks(old_model, new_model));
        }
        found.extend(in_content);
        found.extend(self.differences_in_identity(old, new));
        Ok(self
            .differences
            .entry((old, new))
            .or_insert(found.into())
            .clone())
    }

    /// Where either model has a value, contents without elements are compared as texts, and only the others as rows.
    pub(super) fn differences_in_content(
        &mut self,
        old: Term,
        new: Term,
    ) -> Result<Vec<Difference>> {
        let letters = self.letters(old, new)?;
        if [old, new]
            .iter()
            .all(|&model| self.nfa.grammar.values(model).is_empty())
        {
            return self.differences_in_children(&letters, letters.new);
        }
        let mut found = Vec::new();
        if let Some(own) = self.texts(old, letters.old) {
            let theirs = self
                .texts(new, letters.new)
                .unwrap_or_else(Datatype::nothing);
            found = differences_in_values(&own, &theirs, None, "the text");
            if [Datatype::nothing(), Datatype::blank(), empty_text()].contains(&theirs) {
                found.truncate(1);
                for difference in &mut found {
                    difference.claim = "does not allow text alone".to_owned();
                }
            }
        }
        let any_text = self.nfa.grammar.optional(Term::TEXT);
        let wider = self.nfa.grammar.choice(vec![letters.new, any_text]);
        found.extend(self.differences_in_children(&letters, wider)?);
        Ok(found)
    }

    /// The texts that a model allows as its whole content, if there are any. `rows` is the same model, reduced.
    fn texts(&mut self, model: Term, rows: Term) -> Option<Datatype> {
        let takes_text = self
            .steps(rows)
            .iter()
            .any(|&(tree, rest)| tree == Term::TEXT && self.nfa.grammar.is_nullable(rest));
        let grammar = &self.nfa.grammar;
        let mut options: Vec<Datatype> = grammar
            .values(model)
            .into_iter()
            .map(|(datatype, _)| grammar.datatypes[datatype].clone())
            .collect();
        match (takes_text, grammar.is_nullable(rows)) {
            (true, true) => return Some(Datatype::any()),
            (true, false) => options.push(Datatype::any().except(Datatype::blank())),
            (false, true) if matches!(grammar.expression(model), Expression::Void { .. }) => {
                options.push(empty_text())
            }
            (false, true) => options.push(Datatype::blank()),
            (false, false) => {}
        }
        if options.len() > 1 {
            Some(Datatype::union(options))
        } else {
            options.pop()
        }
    }
}

/// The type of the text that has no character, not even white space.
fn empty_text() -> Datatype {
    Datatype::named("string").among([""])
}
