//! Attribute-list declarations.

use std::sync::Arc;

use super::declarations::Parser;
use super::model::{Attribute, AttributeKind, Entity, Presence, withheld};
use crate::error::{Error, ErrorKind, Result};
use crate::xml::syntax::without_spare_spaces;
use crate::xml::value;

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
        let kind = self.attribute_type()?;
        self.required_space()?;
        let (mut presence, mut default) = (Presence::Optional, None);
        if self.scanner.eat("#REQUIRED") {
            presence = Presence::Required;
        } else if !self.scanner.eat("#IMPLIED") {
            if self.scanner.eat("#FIXED") {
                presence = Presence::Fixed;
                self.required_space()?;
            }
            default = Some(self.default_value(&kind)?);
            // A file that holds whole definitions was written as part of a DTD.
            let is_whole = self.scanner.in_file() && self.scanner.serial() == first_input;
            if let Some(file) = quoted_by_name.or(self.scanner.quoted_file()).filter(|_| !is_whole) {
                default = Some(Err(withheld("an attribute's default", &file)));
            }
        }
        Ok(Attribute { name, kind, presence, is_own: self.is_own, default })
    }

    /// A default must be well-formed where it is declared. The inner error counts only once an element takes it.
    fn default_value(&mut self, kind: &AttributeKind) -> Result<Result<Arc<str>>> {
        let written = self.scanner.literal("`#IMPLIED`, `#REQUIRED` or a default value")?.to_owned();
        let (mut value, mut is_undeclared, mut is_withheld) = (String::new(), false, false);
        let mut replacement = |name: &str| {
            let Some(entity) = self.dtd.entities.get(name) else {
                is_undeclared = true;
                return Err(Error::input(format!(
                    "the entity `&{name};` must be declared before a default uses it"
                )));
            };
            is_withheld = matches!(entity, Entity::Withheld { .. });
            let text = entity.in_attribute(name)?;
            self.scanner.charge(&text).map(|()| text)
        };
        match value::expand(&written, &mut value, &mut replacement, self.budget) {
            Ok(()) if *kind == AttributeKind::Cdata => Ok(Ok(value.into())),
            Ok(()) => Ok(Ok(without_spare_spaces(&value).into())),
            Err(error) if error.kind() != ErrorKind::Input => Err(error),
            Err(error) if is_withheld => Ok(Err(error)),
            Err(error) if is_undeclared && (!self.is_own || self.dtd.unread.is_some()) => {
                self.violates(error.message());
                Ok(Err(self.scanner.error(error.message())))
            }
            Err(error) => Err(self.scanner.error(error.message())),
        }
    }

    fn attribute_type(&mut self) -> Result<AttributeKind> {
        if !self.scanner.rest().starts_with('(') {
            match self.scanner.name("an attribute type")? {
                "CDATA" => return Ok(AttributeKind::Cdata),
                "ID" => return Ok(AttributeKind::Id),
                "IDREF" | "IDREFS" => return Ok(AttributeKind::IdRef),
                "ENTITY" | "ENTITIES" => return Ok(AttributeKind::Entity),
                "NMTOKEN" | "NMTOKENS" => return Ok(AttributeKind::Token),
                "NOTATION" => self.required_space()?,
                other => {
                    let message = format!("`{other}` is not an attribute type");
                    return Err(self.scanner.error(message));
                }
            }
        }
        self.scanner.expect("(")?;
        let mut listed = String::new();
        loop {
            self.space()?;
            listed.extend([self.scanner.token("a value of the enumeration")?, " "]);
            self.space()?;
            if !self.scanner.eat("|") {
                return self.scanner.expect(")").map(|()| AttributeKind::Listed(listed));
            }
        }
    }
}
