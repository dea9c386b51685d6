//! Attribute-list declarations.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::declarations::Parser;
use super::{Attribute, Entity};
use crate::error::Result;
use crate::xml::syntax::{self, Reference};

impl Parser<'_> {
    pub fn attribute_list(&mut self) -> Result<()> {
        self.required_space()?;
        let element = self.element_name()?;
        while self.space()? && !self.scanner.rest().starts_with('>') {
            self.budget.tick()?;
            let attribute = self.attribute_definition()?;
            if self.heeds_declarations() {
                self.dtd
                    .attributes
                    .entry(element)
                    .or_default()
                    .entry(attribute.name.clone())
                    .or_insert(attribute);
            }
        }
        self.end_of_declaration()
    }

    fn attribute_definition(&mut self) -> Result<Attribute> {
        let (first_input, quoted_by_name) = (self.scanner.serial(), self.scanner.quoted_file());
        let name = self.scanner.name("an attribute's name or `>`")?.into();
        self.required_space()?;
        let is_tokenized = self.attribute_type()?;
        self.required_space()?;
        let mut default = None;
        if !self.scanner.eat("#IMPLIED") && !self.scanner.eat("#REQUIRED") {
            if self.scanner.eat("#FIXED") {
                self.required_space()?;
            }
            let written: Arc<str> =
                self.scanner.literal("`#IMPLIED`, `#REQUIRED` or a default value")?.into();
            self.check_default(&written, &mut Vec::new(), &mut FxHashSet::default())?;
            default = Some(written);
        }
        // A file that holds whole definitions was written as part of a DTD.
        let is_whole = self.scanner.in_file() && self.scanner.serial() == first_input;
        let quoted_file = if is_whole { None } else { quoted_by_name.or(self.scanner.quoted_file()) };
        Ok(Attribute { name, is_tokenized, is_own: self.is_own, default, quoted_file })
    }

    /// A default must be well-formed where it is declared, even if no element takes it.
    fn check_default(
        &mut self,
        mut text: &str,
        open: &mut Vec<String>,
        sound: &mut FxHashSet<String>,
    ) -> Result<()> {
        self.budget.descend()?;
        if text.contains('<') {
            return Err(self.scanner.error("`<` is not allowed in an attribute's value; write `&lt;`"));
        }
        while let Some((_, after)) = text.split_once('&') {
            let (reference, rest) =
                syntax::split_reference(after).map_err(|fault| self.scanner.error(fault))?;
            text = rest;
            let Reference::Entity(name) = reference else { continue };
            if syntax::predefined_entity(name).is_some() || sound.contains(name) {
                continue;
            }
            let undeclared = format!("the entity `&{name};` must be declared before a default uses it");
            match self.dtd.entities.get(name).cloned() {
                _ if open.iter().any(|outer| outer == name) => {
                    return Err(self.scanner.error(format!("the entity `&{name};` refers to itself")));
                }
                Some(Entity::Internal(inner)) => {
                    open.push(name.to_owned());
                    self.check_default(&inner, open, sound)?;
                    sound.extend(open.pop());
                }
                Some(Entity::External(_) | Entity::Unparsed) => {
                    let message =
                        format!("the external entity `&{name};` cannot stand in an attribute's value");
                    return Err(self.scanner.error(message));
                }
                None if self.is_own && self.dtd.unread.is_none() => {
                    return Err(self.scanner.error(undeclared));
                }
                None => self.violates(&undeclared),
                Some(Entity::Withheld { .. }) => {}
            }
        }
        Ok(())
    }

    /// Says whether the type is any but `CDATA`.
    fn attribute_type(&mut self) -> Result<bool> {
        if !self.scanner.rest().starts_with('(') {
            match self.scanner.name("an attribute type")? {
                "CDATA" => return Ok(false),
                "ID" | "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => {
                    return Ok(true);
                }
                "NOTATION" => self.required_space()?,
                other => {
                    let message = format!("`{other}` is not an attribute type");
                    return Err(self.scanner.error(message));
                }
            }
        }
        self.scanner.expect("(")?;
        loop {
            self.space()?;
            self.scanner.token("a value of the enumeration")?;
            self.space()?;
            if !self.scanner.eat("|") {
                return self.scanner.expect(")").map(|()| true);
            }
        }
    }
}
