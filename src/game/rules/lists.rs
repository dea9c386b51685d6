//! Languages that are lists, each of which stands for what fits all its entries.

use super::languages::{Languages, Role};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::game::narrowing::{
    Demand, Kind, Meeting, Proviso, Range, Silence, any_forest, with_provisos,
};
use crate::game::spec::file::Language;
use crate::game::spec::proviso::{self, ANY_NAME, TEXT, steps_of};
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{AttributeName, Combination, Grammar, Term, Test, TestId};
use crate::schema::languages::pattern::{self, Form, Pattern};

/// The translated entries of a language. One that is no list has one entry.
#[derive(Default)]
pub(super) struct Entries {
    pub terms: Vec<Term>,
    pub provisos: Vec<Proviso>,
}

/// An entry of a language, with the keys that lead to it in the game file.
pub(super) struct Entry<'a> {
    pub language: &'a Language,
    pub keys: Vec<String>,
}

/// The entries of a language that stands under these keys.
pub(super) fn entries_of<'a>(language: &'a Language, keys: &[&str]) -> Vec<Entry<'a>> {
    let Language::All(list) = language else {
        let keys = keys.iter().map(|&key| key.to_owned()).collect();
        return vec![Entry { language, keys }];
    };
    let mut entries = Vec::new();
    for (index, inner) in list.iter().enumerate() {
        entries.extend(entries_of(inner, &[keys, &[&index.to_string()]].concat()));
    }
    entries
}

impl Entries {
    /// The term of a language that has just one entry.
    pub fn single(&self) -> Option<Term> {
        match self.terms[..] {
            [only] if self.provisos.is_empty() => Some(only),
            _ => None,
        }
    }

    /// The term for what fits all entries. Every content of the grammar must be defined.
    pub fn meet(&self, silence: Silence, nfa: &mut Nfa, budget: &Budget) -> Result<Term> {
        let mut common = match self.terms.first() {
            Some(&first) => first,
            None => any_forest(&mut nfa.grammar),
        };
        let mut meeting = Meeting::new([silence; 2], nfa, budget);
        for &term in self.terms.iter().skip(1) {
            common = meeting.meet(common, term)?;
        }
        with_provisos(common, &self.provisos, silence, nfa, budget)
    }
}

impl<'a> Languages<'a> {
    /// Translates an entry and adds it. `of_contract` is the term that `{ contract = true }` stands for here, if any.
    pub fn add_entry(
        &mut self,
        entry: &Entry<'a>,
        role: Role,
        doctype_root: Option<&str>,
        of_contract: Option<Term>,
        entries: &mut Entries,
    ) -> Result<()> {
        let keys = Vec::from_iter(entry.keys.iter().map(String::as_str));
        let location = || self.definition.locate(&keys);
        match entry.language {
            Language::LeftOut | Language::Contract(_) => {
                let misplaced = "`contract` stands only in `returns` and `accepts` of a service that has `wsdl`";
                let term = of_contract.ok_or_else(|| Error::input(misplaced).at(location()))?;
                entries.terms.push(term);
            }
            Language::Proviso(written) => {
                let definition = self.definition;
                let proviso =
                    self.proviso(written, &keys)
                        .map_err(|error| match error.location() {
                            Some(_) => error,
                            None => error.at(definition.locate(&keys)),
                        })?;
                entries.provisos.extend(proviso);
            }
            language => entries
                .terms
                .push(self.language(language, &keys, role, doctype_root)?),
        }
        Ok(())
    }

    /// It is `None` if it speaks of a value, and values do not count.
    fn proviso(&mut self, written: &'a proviso::Proviso, keys: &[&str]) -> Result<Option<Proviso>> {
        let value_keys = [keys, &["value"]].concat();
        let demand = match &written.demand {
            proviso::Demand::Count { child, min, max } => {
                self.budget.check_repetition(min.max(max).unwrap_or(0))?;
                let kind = match child.as_str() {
                    TEXT => Kind::Text,
                    name => Kind::Named(name_test(name, &mut self.grammar)?),
                };
                let counts_texts = min.is_some_and(|min| min > 1) || max.is_some_and(|max| max > 0);
                if kind == Kind::Text && counts_texts {
                    return Err(Error::input(
                        "text can only be demanded by `min = 1`, or forbidden by `max = 0`",
                    ));
                }
                Demand::Count(
                    kind,
                    Range {
                        min: min.unwrap_or(0),
                        max: *max,
                    },
                )
            }
            proviso::Demand::Children { children } => {
                let pattern =
                    pattern::parse(children, self.budget).map_err(|(error, offset)| {
                        let keys = [keys, &["children"]].concat();
                        error.at(self.definition.locate_within(&keys, children, offset))
                    })?;
                Demand::Content(row_of_names(&pattern, &mut self.grammar, self.budget)?)
            }
            proviso::Demand::Value { value } => {
                let datatype = self.datatype_written(value, &value_keys)?;
                if !self.grammar.checks_values {
                    return Ok(None);
                }
                Demand::Content(self.grammar.value_term(datatype))
            }
            proviso::Demand::Attribute {
                attribute,
                present,
                value,
            } => Demand::Attribute {
                name: self.attribute_name(attribute)?,
                is_present: *present,
                values: match value {
                    Some(value) => self.datatype_written(value, &value_keys)?,
                    None => Datatype::any(),
                },
            },
            proviso::Demand::OnlyAttributes { attributes } => {
                let names = attributes.iter().map(|name| self.attribute_name(name));
                Demand::OnlyAttributes(names.collect::<Result<_>>()?)
            }
        };
        let steps = written.path.as_deref().map(steps_of).unwrap_or_default();
        let path = steps.into_iter().map(|step| match step {
            ANY_NAME => Ok(self.grammar.alphabet.test(Test::Any)),
            name => name_test(name, &mut self.grammar),
        });
        Ok(Some(Proviso {
            path: path.collect::<Result<_>>()?,
            is_anchored: written
                .path
                .as_ref()
                .is_some_and(|path| path.starts_with('/')),
            demand,
        }))
    }

    fn attribute_name(&self, written: &str) -> Result<AttributeName> {
        let names = self.grammar.alphabet.scope.attribute_names(written)?;
        let not_one = || Error::input(format!("`{written}` is not the name of one attribute"));
        names.only().cloned().ok_or_else(not_one)
    }
}

fn name_test(written: &str, grammar: &mut Grammar) -> Result<TestId> {
    let name = grammar.alphabet.resolve(written)?;
    Ok(grammar.alphabet.test(Test::Name(name)))
}

/// The term for a pattern in which a name stands for any element that has it.
fn row_of_names(pattern: &Pattern<'_>, grammar: &mut Grammar, budget: &Budget) -> Result<Term> {
    budget.descend()?;
    let content = grammar.any_content(true);
    let (combination, parts) = match &pattern.form {
        Form::Text => return Ok(Term::TEXT),
        Form::Any => return Ok(grammar.element(Test::Any, content)),
        Form::Element(name, None) => {
            let name = grammar.alphabet.resolve(name)?;
            return Ok(grammar.element(Test::Name(name), content));
        }
        Form::Repeat { part, min, max } => {
            let part = row_of_names(part, grammar, budget)?;
            return Ok(grammar.repeat(part, *min, *max));
        }
        Form::Sequence(parts) => (Combination::Sequence, parts),
        Form::Choice(parts) => (Combination::Choice, parts),
        Form::Interleave(parts) => (Combination::Interleave, parts),
        _ => {
            return Err(Error::input(
                "`children` takes only names without brackets, `#text`, `#any` and operators",
            ));
        }
    };
    let parts = parts.iter().map(|part| row_of_names(part, grammar, budget));
    Ok(combination.of(parts.collect::<Result<_>>()?, grammar))
}
