//! The bodies of a contract's messages as terms.

use rustc_hash::FxHashMap;

use super::contract::{Contract, Place};
use super::operation::{Message, QualifiedName};
use crate::base::error::{Result, suggestion};
use crate::base::limits::Budget;
use crate::schema::grammar::{Expression, Grammar, Name, Nil, Notation, Shape, Term, Test};
use crate::schema::languages::globals::Schema;
use crate::schema::languages::references::without_attributes;
use crate::schema::languages::xsd;
use crate::xml::parser::Resolver;

/// The terms that a contract's messages need besides the global elements of its schema.
pub(crate) struct Messages {
    typed_parts: FxHashMap<Place, Result<Term>>,
}

impl Contract {
    /// Adds the contract's types to a grammar.
    pub fn translate(
        &self,
        grammar: &mut Grammar,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<(Schema, Messages)> {
        let (schema, terms) = xsd::read_embedded(&self.types, grammar, resolver, budget)?;
        Ok((
            schema,
            Messages {
                typed_parts: self.typed_parts.iter().copied().zip(terms).collect(),
            },
        ))
    }
}

impl Messages {
    /// All that the body of a message may hold.
    pub fn body(
        &self,
        message: &Message,
        contract: &Contract,
        schema: &Schema,
        grammar: &mut Grammar,
    ) -> Result<Term> {
        let mut parts = Vec::new();
        for &part in &message.parts {
            let term = match self.typed_parts.get(&part) {
                Some(typed) if contract.at(part).attribute("element").is_none() => typed.clone()?,
                // The Basic Profile forbids an element here. Toolkits put it inside the part's own.
                _ if message.wrapper.is_some() => {
                    let name = grammar
                        .alphabet
                        .name("", contract.at(part).required("name")?);
                    holding(name, global_element(part, contract, schema)?, grammar)?
                }
                _ => global_element(part, contract, schema)?,
            };
            parts.push(term);
        }
        let parts = grammar.sequence(&parts);
        match &message.wrapper {
            Some(QualifiedName { namespace, local }) => {
                holding(grammar.alphabet.name(namespace, local), parts, grammar)
            }
            None => Ok(parts),
        }
    }

    /// The call nodes of this name that make a valid request.
    pub fn call_node(
        &self,
        name: Name,
        request: &Message,
        contract: &Contract,
        schema: &Schema,
        grammar: &mut Grammar,
    ) -> Result<Term> {
        let body = self.body(request, contract, schema, grammar)?;
        if request.element.is_some() {
            Ok(renamed(body, name, grammar))
        } else {
            holding(name, body, grammar)
        }
    }
}

fn global_element(part: Place, contract: &Contract, schema: &Schema) -> Result<Term> {
    let QualifiedName { namespace, local } = contract.element_of(part)?;
    let mut namesakes = schema.globals.get(&local).into_iter().flatten();
    match namesakes.find(|global| global.namespace.as_ref() == Some(&namespace)) {
        Some(global) => Ok(global.term),
        None => {
            let hint = suggestion(
                &local,
                schema.element_names().filter(|known| *known != local),
            );
            Err(contract.at(part).error(format!(
                "there is no global element `{local}` in the namespace `{namespace}`{hint}"
            )))
        }
    }
}

/// An element without attributes.
pub(crate) fn holding(name: Name, model: Term, grammar: &mut Grammar) -> Result<Term> {
    let content = grammar.declare_content();
    grammar.define_shape(content, Shape::content(model), Notation::XmlSchema)?;
    let names = grammar.alphabet.test(Test::Name(name));
    let types = grammar.alphabet.name_set(vec![None]);
    Ok(grammar.element(
        Test::Instance {
            names,
            types,
            nil: Nil::Absent,
        },
        content,
    ))
}

/// The same element of an XML Schema under another name.
fn renamed(element: Term, name: Name, grammar: &mut Grammar) -> Term {
    let names = grammar.alphabet.test(Test::Name(name));
    let mut forms = Vec::new();
    for form in grammar.trees(element) {
        if let Expression::Element(test, content) = *grammar.expression(form)
            && let Test::Instance { types, nil, .. } = grammar.alphabet.test_of(test)
        {
            forms.push(grammar.element(Test::Instance { names, types, nil }, content));
        }
    }
    grammar.choice(forms)
}

/// All that can stand between the tags of an element, whatever its `xsi:type` and `xsi:nil` are.
pub(crate) fn unwrapped(element: Term, grammar: &mut Grammar) -> Term {
    let mut contents = Vec::new();
    for form in grammar.trees(element) {
        if let Expression::Element(_, content) = *grammar.expression(form) {
            let shape = without_attributes(content, grammar);
            contents.push(if grammar.checks_values {
                grammar.with_values(&shape)
            } else {
                shape.structure
            });
        }
    }
    grammar.choice(contents)
}
