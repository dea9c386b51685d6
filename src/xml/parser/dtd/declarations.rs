//! The grammar of a DTD: subsets, conditional sections and entities.

use std::path::Path;
use std::sync::Arc;

use super::model::{
    Dtd, DtdName, Entity, NamedNotation, ParameterEntity, UnparsedEntity, withheld,
};
use super::scanner::Scanner;
use crate::base::error::{Error, Location, Result};
use crate::base::limits::Budget;
use crate::xml::parser::identifier::{ExternalId, IdKind};
use crate::xml::parser::markup;
use crate::xml::parser::resolver::Resolver;
use crate::xml::parser::syntax::{self, Reference, is_name_start};

pub(super) struct Parser<'a> {
    pub dtd: &'a mut Dtd,
    pub scanner: Scanner<'a>,
    pub budget: &'a Budget,
    pub resolver: &'a Resolver,
    /// The input in which the current declaration began. It must end there too.
    floor: usize,
    /// Whether this is a DOCTYPE, or what its internal subset refers to.
    in_doctype: bool,
    is_standalone: bool,
    /// Whether the current declaration stands in the internal subset itself.
    pub is_own: bool,
    /// A file that the current declaration has quoted so far.
    pub quoted_file: Option<Arc<str>>,
}

impl<'a> Parser<'a> {
    pub fn new(
        dtd: &'a mut Dtd,
        is_standalone: bool,
        resolver: &'a Resolver,
        budget: &'a Budget,
    ) -> Parser<'a> {
        Parser {
            dtd,
            scanner: Scanner::new(budget),
            budget,
            resolver,
            floor: 1,
            in_doctype: false,
            is_standalone,
            is_own: false,
            quoted_file: None,
        }
    }

    /// Where the scanner stands, if that is to be kept. Finding it takes a pass over the file.
    pub fn kept_location(&self) -> Option<Location> {
        let located = self
            .resolver
            .keeps_locations
            .then(|| self.scanner.locate(Error::input("")))?;
        located.location().cloned()
    }

    pub fn external_subset(mut self, path: &Path) -> Result<()> {
        self.scanner.push_file(path, None, None, true)?;
        self.declarations()?;
        if self.scanner.rest().is_empty() {
            Ok(())
        } else {
            Err(self.scanner.unexpected("a declaration"))
        }
    }

    /// The root's name, the external subset, and whether there is an internal one.
    pub fn doctype(
        mut self,
        markup: &str,
        start: Location,
        base: &Path,
    ) -> Result<(String, Option<ExternalId>, bool)> {
        self.in_doctype = true;
        self.scanner.push_doctype(markup, start, base)?;
        self.scanner.expect("<!DOCTYPE")?;
        self.required_space()?;
        let root = self.scanner.name("the root element's name")?.to_owned();
        self.space()?;
        let external = if self.scanner.rest().starts_with(['[', '>']) {
            None
        } else {
            Some(self.external_id(false)?)
        };
        self.space()?;
        let has_subset = self.scanner.eat("[");
        if has_subset {
            self.declarations()?;
            if !self.scanner.eat("]") {
                return Err(self.scanner.unexpected("a declaration or `]`"));
            }
            self.scanner.skip_blanks();
        }
        self.scanner.expect(">")?;
        Ok((root, external, has_subset))
    }

    /// Reads declarations up to the first thing that is none.
    fn declarations(&mut self) -> Result<()> {
        let mut open_sections = 0usize;
        loop {
            self.floor = 1;
            self.separator(true)?;
            self.floor = self.scanner.depth();
            self.quoted_file = self.scanner.quoted_file();
            self.is_own = self.scanner.in_internal_subset();
            self.budget.tick()?;
            if self.scanner.eat("<!--") {
                let checked = markup::check_comment(self.scanner.until("-->", "the comment")?);
                checked.map_err(|fault| self.scanner.error(fault))?;
            } else if self.scanner.eat("<!ENTITY") {
                self.entity()?;
            } else if self.scanner.eat("<!ELEMENT") {
                self.element()?;
            } else if self.scanner.eat("<!ATTLIST") {
                self.attribute_list()?;
            } else if self.scanner.eat("<!NOTATION") {
                self.notation()?;
            } else if self.scanner.eat("<?") {
                let checked =
                    markup::instruction(self.scanner.until("?>", "the processing instruction")?)
                        .map(drop);
                checked.map_err(|fault| self.scanner.error(fault))?;
            } else if self.scanner.in_external_text() && self.scanner.eat("<![") {
                open_sections += usize::from(self.conditional_section()?);
            } else if open_sections > 0 && self.scanner.eat("]]>") {
                open_sections -= 1;
            } else if open_sections > 0 || self.scanner.depth() > 1 {
                return Err(self.scanner.unexpected(if open_sections > 0 {
                    "a declaration or `]]>`"
                } else {
                    "a declaration"
                }));
            } else {
                self.dtd.file_of_xml_1_1 = self
                    .dtd
                    .file_of_xml_1_1
                    .take()
                    .or(self.scanner.file_of_xml_1_1.take());
                return Ok(());
            }
        }
    }

    /// Skips white space, entering and leaving parameter entities, whose edges count as space.
    #[inline]
    pub fn space(&mut self) -> Result<bool> {
        self.separator(false)
    }

    fn separator(&mut self, between_declarations: bool) -> Result<bool> {
        let mut found = false;
        loop {
            found |= self.scanner.skip_blanks();
            let next = self.scanner.peek();
            if next.is_none() && self.scanner.depth() > self.floor {
                self.scanner.pop();
            } else if next == Some(b'%') && self.scanner.rest()[1..].starts_with(is_name_start) {
                if !between_declarations {
                    self.forbid_reference_in_internal_subset()?;
                }
                self.scanner.advance(1);
                let name = self.scanner.name("a parameter entity's name")?.to_owned();
                self.scanner.expect(";")?;
                self.enter_parameter_entity(&name, between_declarations)?;
            } else {
                return Ok(found);
            }
            found = true;
        }
    }

    pub fn required_space(&mut self) -> Result<()> {
        if self.space()? {
            Ok(())
        } else {
            Err(self.scanner.unexpected("a space"))
        }
    }

    pub fn end_of_declaration(&mut self) -> Result<()> {
        self.space()?;
        self.scanner.expect(">")?;
        if self.scanner.depth() > self.floor {
            self.violates("a declaration must end in the entity in which it starts");
        }
        Ok(())
    }

    /// The error for a validity constraint that the current declaration breaks. By now the scanner may have left
    /// a file whose words the message would quote.
    fn violation(&self, message: &str) -> Error {
        match &self.quoted_file {
            Some(file) => self.scanner.locate(withheld("a faulty declaration", file)),
            None => self.scanner.error(message),
        }
    }

    pub fn violates(&mut self, message: &str) {
        if self.dtd.violation.is_none() {
            self.dtd.violation = Some(self.violation(message));
        }
    }

    /// An entity that was not read may hold declarations that would override later ones (XML 1.0, 5.1).
    pub fn heeds_declarations(&self) -> bool {
        self.dtd.unread.is_none() || self.is_standalone
    }

    pub fn violates_attribute_rule(&mut self, message: &str) {
        if self.dtd.attribute_violation.is_none() {
            self.dtd.attribute_violation = Some(self.violation(message));
        }
    }

    /// It may be declared later.
    pub fn note_notation(&mut self, notation: &str, element: Option<DtdName>) {
        if !self.dtd.notations.contains_key(notation) || element.is_some() {
            let undeclared = self.violation(&format!("the notation `{notation}` is not declared"));
            self.dtd.named_notations.push(NamedNotation {
                name: notation.into(),
                element,
                undeclared,
            });
        }
    }

    fn name_without_colon(&mut self, what: &str) -> Result<Box<str>> {
        let name: Box<str> = self.scanner.name(what)?.into();
        markup::forbid_colon(&name).map_err(|fault| self.scanner.error(fault))?;
        Ok(name)
    }

    pub fn element_name(&mut self) -> Result<DtdName> {
        Ok(self
            .dtd
            .names
            .intern_ref(self.scanner.name("an element's name")?))
    }

    fn forbid_reference_in_internal_subset(&self) -> Result<()> {
        if self.scanner.in_internal_subset() {
            return Err(self.scanner.error(
                "in the internal subset, parameter entities may stand only between declarations",
            ));
        }
        Ok(())
    }

    /// Names show in messages, so the name that a declaration declares must not be quoted text.
    pub fn forbid_quoted_name(&self) -> Result<()> {
        match self.scanner.quoted_file() {
            Some(file) => Err(self.scanner.locate(withheld("this name", &file))),
            None => Ok(()),
        }
    }

    fn enter_parameter_entity(&mut self, name: &str, between_declarations: bool) -> Result<()> {
        self.push_parameter_entity(name, between_declarations)?;
        self.quoted_file = self.scanner.quoted_file().or(self.quoted_file.take());
        Ok(())
    }

    fn push_parameter_entity(&mut self, name: &str, between_declarations: bool) -> Result<()> {
        let missing = match self.dtd.parameter_entities.get(name) {
            Some(ParameterEntity::Internal { text, quoted_file }) => {
                return self
                    .scanner
                    .push_entity(name, text.clone(), quoted_file.clone());
            }
            Some(ParameterEntity::Withheld { file }) => {
                return Err(self
                    .scanner
                    .locate(withheld(&format!("the identifier of `%{name};`"), file)));
            }
            Some(ParameterEntity::External(id)) => match self.resolver.find(id, self.budget)? {
                Some(path) => {
                    let is_quoted = !between_declarations && !self.resolver.reads_external_entities;
                    let quoted_file = is_quoted.then(|| id.system.as_str().into());
                    let pushed = self.scanner.push_file(
                        &path,
                        Some(name),
                        quoted_file,
                        self.resolver.may_quote(&path),
                    );
                    return pushed.map_err(|error| {
                        self.scanner
                            .locate(self.resolver.without_outside_words(error))
                    });
                }
                None => self
                    .scanner
                    .locate(self.resolver.not_found(id, self.budget)),
            },
            // All before it has been read, so it has no text that could override a later declaration.
            None if self.in_doctype
                && between_declarations
                && self.dtd.unread.is_none()
                && !self.is_standalone =>
            {
                self.violates(&format!("the parameter entity `%{name};` is not declared"));
                return self.scanner.push_entity(name, "".into(), None);
            }
            None => self
                .scanner
                .error(format!("the parameter entity `%{name};` is not declared")),
        };
        // A document may not need what is missing: that shows when an entity is used.
        if !self.in_doctype {
            return Err(self.dtd.unread.clone().unwrap_or(missing));
        }
        self.dtd.unread.get_or_insert(missing);
        self.scanner.push_entity(name, "".into(), None)
    }

    /// Reads on from `<![`, and says whether the section is included and so still open.
    fn conditional_section(&mut self) -> Result<bool> {
        self.space()?;
        let included = self.scanner.eat("INCLUDE");
        if !included && !self.scanner.eat("IGNORE") {
            return Err(self.scanner.unexpected("`INCLUDE` or `IGNORE`"));
        }
        self.space()?;
        self.scanner.expect("[")?;
        if self.scanner.depth() > self.floor {
            self.violates("the brackets of a conditional section must stand in one entity");
        }
        let mut ignored_sections = usize::from(!included);
        while ignored_sections > 0 {
            ignored_sections += self
                .scanner
                .until("]]>", "the conditional section")?
                .matches("<![")
                .count();
            ignored_sections -= 1;
        }
        Ok(included)
    }

    fn entity(&mut self) -> Result<()> {
        self.required_space()?;
        let is_parameter = self.scanner.eat("%");
        if is_parameter {
            self.required_space()?;
        }
        self.forbid_quoted_name()?;
        let name = self.name_without_colon("an entity's name")?;
        self.required_space()?;
        let entity = if self.scanner.at_literal() {
            let literal = self.scanner.literal("the entity's value")?.to_owned();
            let mut value = String::with_capacity(literal.len());
            self.expand_value(&literal, &mut value)?;
            Entity::Internal(value.into())
        } else {
            let id = self.external_id(false)?;
            if self.space()? && !is_parameter && self.scanner.eat("NDATA") {
                self.required_space()?;
                let notation = self.scanner.name("a notation's name")?.to_owned();
                self.note_notation(&notation, None);
                self.dtd.has_unparsed_entities = true;
                Entity::Unparsed(
                    UnparsedEntity {
                        id,
                        notation: notation.into(),
                    }
                    .into(),
                )
            } else {
                Entity::External(id)
            }
        };
        if !self.heeds_declarations() {
            return self.end_of_declaration();
        }
        let quoted_file = self.quoted_file.clone();
        if is_parameter {
            self.dtd
                .parameter_entities
                .entry(name)
                .or_insert(match (entity, quoted_file) {
                    (Entity::Internal(text), quoted_file) => {
                        ParameterEntity::Internal { text, quoted_file }
                    }
                    (Entity::External(id), None) => ParameterEntity::External(id),
                    (_, file) => ParameterEntity::Withheld {
                        file: file.unwrap_or_default(),
                    },
                });
        } else if !self.dtd.entities.contains_key(&name) {
            if self.is_own {
                self.dtd.own_entities.insert(name.clone());
            }
            self.dtd.entities.insert(
                name,
                quoted_file.map_or(entity, |file| Entity::Withheld { file }),
            );
        }
        self.end_of_declaration()
    }

    /// Replaces character and parameter references. General entities stay until they are used.
    fn expand_value(&mut self, mut literal: &str, value: &mut String) -> Result<()> {
        self.budget.descend()?;
        while let Some(at) = memchr::memchr2(b'%', b'&', literal.as_bytes()) {
            value.push_str(&literal[..at]);
            let is_parameter = literal.as_bytes()[at] == b'%';
            let (reference, rest) = match syntax::split_reference(&literal[at + 1..]) {
                Ok((Reference::Character(_), _)) | Err(_) if is_parameter => {
                    return Err(self
                        .scanner
                        .error("`%` must start a parameter entity reference; write `&#37;`"));
                }
                split => split.map_err(|fault| self.scanner.error(fault))?,
            };
            match reference {
                Reference::Entity(name) if is_parameter => {
                    self.forbid_reference_in_internal_subset()?;
                    self.enter_parameter_entity(name, false)?;
                    let included = self.scanner.rest().to_owned();
                    self.expand_value(&included, value)?;
                    self.scanner.pop();
                }
                Reference::Entity(_) => value.push_str(&literal[at..literal.len() - rest.len()]),
                Reference::Character(character) => value.push(character),
            }
            literal = rest;
        }
        value.push_str(literal);
        Ok(())
    }

    fn external_id(&mut self, system_is_optional: bool) -> Result<ExternalId> {
        let base = self.scanner.folder();
        let mut public = None;
        if self.scanner.eat("PUBLIC") {
            self.required_space()?;
            let id = self.scanner.literal("the public identifier")?.to_owned();
            if let Some(bad) = id
                .chars()
                .find(|c| !c.is_ascii_alphanumeric() && !" \n-'()+,./:=?;!*#@$_%".contains(*c))
            {
                return Err(self.scanner.error(format!(
                    "`{}` is not allowed in a public identifier",
                    bad.escape_debug()
                )));
            }
            public = Some(id);
        } else if !self.scanner.eat("SYSTEM") {
            return Err(self.scanner.unexpected("`SYSTEM` or `PUBLIC`"));
        }
        let spaced = self.space()?;
        if system_is_optional && public.is_some() && !self.scanner.at_literal() {
            return Ok(ExternalId {
                kind: IdKind::Entity { public },
                system: String::new(),
                base,
            });
        }
        if !spaced {
            return Err(self.scanner.unexpected("a space and the system identifier"));
        }
        let system = self.scanner.literal("the system identifier")?.to_owned();
        Ok(ExternalId {
            kind: IdKind::Entity { public },
            system,
            base,
        })
    }

    fn notation(&mut self) -> Result<()> {
        self.required_space()?;
        let name = self.name_without_colon("a notation's name")?;
        if self.dtd.notations.contains_key(&name) {
            self.violates_attribute_rule(&format!("the notation `{name}` is declared twice"));
        }
        self.required_space()?;
        let id = self.external_id(true)?;
        self.dtd
            .notations
            .entry(name)
            .or_insert(self.quoted_file.is_none().then_some(id));
        self.end_of_declaration()
    }
}
