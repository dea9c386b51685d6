//! Attribute-list declarations.

use std::sync::Arc;

use super::declarations::Parser;
use super::model::{Attribute, AttributeKind, DtdName, Entity, Presence, withheld};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::sorted_set;
use crate::xml::parser::syntax::{is_name, is_name_char, without_spare_spaces};
use crate::xml::parser::value;

impl Parser<'_> {
    pub fn attribute_list(&mut self) -> Result<()> {
        self.required_space()?;
        let element = self.element_name()?;
        while self.space()? && self.scanner.peek() != Some(b'>') {
            self.budget.tick()?;
            let attribute = self.attribute_definition()?;
            if self.heeds_declarations() {
                self.check_validity(element, &attribute);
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

    /// The validity constraints of sections 3.3.1 and 3.3.2.
    fn check_validity(&mut self, element: DtdName, attribute: &Attribute) {
        let earlier = self.dtd.attributes.get(&element);
        if attribute.kind == AttributeKind::Cdata
            || earlier.is_some_and(|earlier| earlier.contains_key(&attribute.name))
        {
            return;
        }
        let has_one = |is_such: fn(&AttributeKind) -> bool| {
            is_such(&attribute.kind)
                && earlier.is_some_and(|earlier| earlier.values().any(|other| is_such(&other.kind)))
        };
        let is_id = |kind: &AttributeKind| *kind == AttributeKind::Tokenized("ID");
        let listed: Vec<&str> = match &attribute.kind {
            AttributeKind::Enumeration(listed) | AttributeKind::Notation(listed) => {
                listed.split_whitespace().collect()
            }
            _ => Vec::new(),
        };
        let fault = match attribute.default().ok().flatten() {
            _ if has_one(is_id) => "is the second ID of its element",
            _ if has_one(|kind| matches!(kind, AttributeKind::Notation(_))) => {
                "is the second notation of its element"
            }
            _ if sorted_set(listed.clone()).len() < listed.len() => "lists a value twice",
            Some(_) if is_id(&attribute.kind) => "is an ID, and so cannot have a default",
            Some(default) if !is_well_spelled(&default, &attribute.kind, &listed) => {
                "has a default that its type does not allow"
            }
            _ => "",
        };
        if !fault.is_empty() {
            self.violates_attribute_rule(&format!("the attribute `{}` {fault}", attribute.name));
        }
        if matches!(attribute.kind, AttributeKind::Notation(_)) {
            for notation in listed.iter() {
                self.note_notation(notation, Some(element));
            }
        }
    }

    fn attribute_definition(&mut self) -> Result<Attribute> {
        let location = self.kept_location().map(Box::new);
        let first_input = self.scanner.serial();
        let quoted_by_name = self.scanner.quoted_file();
        let quoted_earlier = self.quoted_file.take();
        let name: Arc<str> = self.scanner.name("an attribute's name or `>`")?.into();
        self.required_space()?;
        let kind = self.attribute_type()?;
        self.required_space()?;
        let mut presence = Presence::Optional;
        let mut default = None;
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
            if let Some(file) = quoted_by_name.clone().or(self.scanner.quoted_file())
                && !is_whole
            {
                default = Some(Err(withheld("an attribute's default", &file)));
            }
        }
        if let Some(Ok(namespace)) = &mut default
            && value::declared_prefix(&name).is_some()
        {
            *namespace = self.resolver.renaming.applied_to(namespace).into();
        }
        let entered_file = self.quoted_file.take();
        self.quoted_file = entered_file.clone().or(quoted_earlier);
        let is_whole = self.scanner.in_file() && self.scanner.serial() == first_input;
        let quoted_file = if is_whole {
            entered_file
        } else {
            entered_file.or(quoted_by_name)
        };
        Ok(Attribute {
            name,
            kind,
            presence,
            location,
            is_own: self.is_own,
            quoted_file,
            default,
        })
    }

    /// A default must be well-formed where it is declared. The inner error counts only once an element takes it.
    fn default_value(&mut self, kind: &AttributeKind) -> Result<Result<Arc<str>>> {
        let written = self
            .scanner
            .literal("`#IMPLIED`, `#REQUIRED` or a default value")?
            .to_owned();
        let mut value = String::new();
        let mut is_undeclared = false;
        let mut is_withheld = false;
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
        const TOKENIZED: [&str; 7] = [
            "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS",
        ];
        let is_notation = !self.scanner.rest().starts_with('(');
        if is_notation {
            match self.scanner.name("an attribute type")? {
                "CDATA" => return Ok(AttributeKind::Cdata),
                "NOTATION" => self.required_space()?,
                other => {
                    if let Some(keyword) = TOKENIZED.into_iter().find(|keyword| *keyword == other) {
                        return Ok(AttributeKind::Tokenized(keyword));
                    }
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
                return self.scanner.expect(")").map(|()| {
                    if is_notation {
                        AttributeKind::Notation(listed)
                    } else {
                        AttributeKind::Enumeration(listed)
                    }
                });
            }
        }
    }
}

fn is_well_spelled(value: &str, kind: &AttributeKind, listed: &[&str]) -> bool {
    let AttributeKind::Tokenized(keyword) = kind else {
        return listed.contains(&value);
    };
    let is_word = |word: &str| {
        if keyword.starts_with("NMTOKEN") {
            !word.is_empty() && word.chars().all(is_name_char)
        } else {
            is_name(word)
        }
    };
    if keyword.ends_with('S') {
        value.split(' ').all(is_word)
    } else {
        is_word(value)
    }
}
