//! Element declarations and their content models.

use super::declarations::Parser;
use super::model::{Content, Particle};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;

impl Parser<'_> {
    pub fn element(&mut self) -> Result<()> {
        self.required_space()?;
        self.forbid_quoted_name()?;
        let location = self.kept_location();
        let name = self.element_name()?;
        self.dtd
            .element_locations
            .extend(location.map(|location| (name, location)));
        if self.dtd.elements.contains_key(&name) {
            self.violates(&format!(
                "the element `{}` is declared twice",
                self.dtd.names[name]
            ));
        } else if self.is_own {
            self.dtd.own_elements.insert(name);
        }
        self.required_space()?;
        let content = if self.scanner.eat("EMPTY") {
            Content::Empty
        } else if self.scanner.eat("ANY") {
            Content::Any
        } else if self.scanner.eat("(") {
            let opened_in = self.scanner.serial();
            self.space()?;
            if self.scanner.eat("#PCDATA") {
                self.mixed(opened_in)?
            } else {
                Content::Children(self.group(1, opened_in)?)
            }
        } else {
            return Err(self.scanner.unexpected("`EMPTY`, `ANY` or `(`"));
        };
        self.dtd.elements.entry(name).or_insert(content);
        self.end_of_declaration()
    }

    fn mixed(&mut self, opened_in: u64) -> Result<Content> {
        let mut names = OrderedSet::default();
        loop {
            self.space()?;
            if !self.scanner.eat("|") {
                break;
            }
            self.space()?;
            let name = self.element_name()?;
            if !names.insert(name) {
                self.violates(&format!(
                    "`{}` stands twice in one mixed content",
                    self.dtd.names[name]
                ));
            }
        }
        self.scanner.expect(")")?;
        self.check_nesting(opened_in);
        if !self.scanner.eat("*") && !names.is_empty() {
            return Err(self.scanner.unexpected("`*` after mixed content"));
        }
        Ok(Content::Mixed(names.into_iter().collect()))
    }

    fn check_nesting(&mut self, opened_in: u64) {
        if self.scanner.serial() != opened_in {
            self.violates("a group must close in the entity in which it opens");
        }
    }

    /// Reads on from an opening bracket.
    fn group(&mut self, depth: usize, opened_in: u64) -> Result<usize> {
        self.budget
            .check_depth(depth)
            .map_err(|error| self.scanner.locate(error))?;
        let mut parts = Vec::new();
        let mut separator = None;
        loop {
            self.space()?;
            parts.push(if self.scanner.eat("(") {
                self.group(depth + 1, self.scanner.serial())?
            } else {
                let name = self.element_name()?;
                self.particle(Particle::Name(name))
            });
            self.space()?;
            if self.scanner.eat(")") {
                self.check_nesting(opened_in);
                let is_choice = separator == Some("|");
                return Ok(self.particle(if is_choice {
                    Particle::Choice(parts)
                } else {
                    Particle::Sequence(parts)
                }));
            }
            let allowed = [",", "|"]
                .into_iter()
                .filter(|next| separator.is_none_or(|first| first == *next));
            let expected = separator.unwrap_or(",`, `|");
            separator = allowed.into_iter().find(|next| self.scanner.eat(next));
            if separator.is_none() {
                return Err(self.scanner.unexpected(&format!("`{expected}` or `)`")));
            }
        }
    }

    /// Stores a particle with the `?`, `*` or `+` that follows it.
    fn particle(&mut self, particle: Particle) -> usize {
        self.dtd.particles.push(particle);
        if let Some(&mark @ (b'?' | b'*' | b'+')) = self.scanner.rest().as_bytes().first() {
            self.scanner.advance(1);
            let part = self.dtd.particles.len() - 1;
            self.dtd.particles.push(Particle::Repeated {
                part,
                optional: mark != b'+',
                repeatable: mark != b'?',
            });
        }
        self.dtd.particles.len() - 1
    }
}
