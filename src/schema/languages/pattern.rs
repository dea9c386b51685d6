//! The syntax of patterns such as `a[#text] ($Item | b)*`.

use crate::base::error::Error;
use crate::base::limits::Budget;
use crate::xml::parser::syntax::{self, is_name_start};

/// An error, and the byte of the pattern at which it lies.
pub(crate) type Fault = (Error, usize);

pub(crate) struct Pattern<'a> {
    pub form: Form<'a>,
    pub offset: usize,
    /// Whether a `$Name` occurs anywhere inside.
    pub has_references: bool,
}

pub(crate) enum Form<'a> {
    Text,
    Any,
    Reference(&'a str),
    Element(&'a str, Option<Box<Pattern<'a>>>),
    /// A name, `*` or `prefix:*`, with a pattern for its value.
    Attribute(&'a str, Option<Box<Pattern<'a>>>),
    /// `@()`, which names no attribute and so allows none.
    NoAttribute,
    /// A built-in datatype with facets.
    Data(&'a str, Vec<(&'a str, &'a str)>),
    Literal(&'a str),
    List(Box<Pattern<'a>>),
    Sequence(Vec<Pattern<'a>>),
    Choice(Vec<Pattern<'a>>),
    /// All parts, shuffled together.
    Interleave(Vec<Pattern<'a>>),
    Repeat {
        part: Box<Pattern<'a>>,
        min: u64,
        max: Option<u64>,
    },
}

pub(crate) fn parse<'a>(text: &'a str, budget: &Budget) -> Result<Pattern<'a>, Fault> {
    let mut parser = Parser {
        text,
        offset: 0,
        budget,
    };
    let pattern = parser.choice(0)?;
    match parser.peek() {
        None => Ok(pattern),
        Some(_) => Err(parser.unexpected("the pattern's end")),
    }
}

struct Parser<'a, 'b> {
    text: &'a str,
    offset: usize,
    budget: &'b Budget,
}

impl<'a> Pattern<'a> {
    fn new(form: Form<'a>, offset: usize) -> Pattern<'a> {
        let has_references = match &form {
            Form::Text
            | Form::Any
            | Form::Element(_, None)
            | Form::Attribute(_, None)
            | Form::NoAttribute
            | Form::Data(..)
            | Form::Literal(_) => false,
            Form::Reference(_) => true,
            Form::Element(_, Some(part))
            | Form::Attribute(_, Some(part))
            | Form::List(part)
            | Form::Repeat { part, .. } => part.has_references,
            Form::Sequence(parts) | Form::Choice(parts) | Form::Interleave(parts) => {
                parts.iter().any(|part| part.has_references)
            }
        };
        Pattern {
            form,
            offset,
            has_references,
        }
    }

    fn group(
        mut parts: Vec<Pattern<'a>>,
        form: fn(Vec<Pattern<'a>>) -> Form<'a>,
        offset: usize,
    ) -> Pattern<'a> {
        if parts.len() == 1 {
            parts.swap_remove(0)
        } else {
            Pattern::new(form(parts), offset)
        }
    }
}

impl<'a> Parser<'a, '_> {
    fn peek(&mut self) -> Option<char> {
        let rest = self.text[self.offset..].trim_start();
        self.offset = self.text.len() - rest.len();
        rest.chars().next()
    }

    fn eat(&mut self, expected: char) -> bool {
        let found = self.peek() == Some(expected);
        self.offset += usize::from(found);
        found
    }

    fn expect(&mut self, expected: char) -> Result<(), Fault> {
        if self.eat(expected) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{expected}`")))
        }
    }

    fn unexpected(&mut self, expected: &str) -> Fault {
        let message = match self.peek() {
            Some(',') => {
                format!("expected {expected}, found `,`; a space separates the parts of a sequence")
            }
            Some(found) => format!("expected {expected}, found `{}`", found.escape_debug()),
            None => format!("expected {expected}, but the pattern ends"),
        };
        (Error::input(message), self.offset)
    }

    fn choice(&mut self, depth: usize) -> Result<Pattern<'a>, Fault> {
        self.budget
            .check_depth(depth)
            .and_then(|()| self.budget.descend())
            .map_err(|error| (error, self.offset))?;
        let start = self.offset;
        let mut parts = vec![self.interleave(depth)?];
        while self.eat('|') {
            parts.push(self.interleave(depth)?);
        }
        Ok(Pattern::group(parts, Form::Choice, start))
    }

    fn interleave(&mut self, depth: usize) -> Result<Pattern<'a>, Fault> {
        let start = self.offset;
        let mut parts = vec![self.sequence(depth)?];
        while self.eat('&') {
            parts.push(self.sequence(depth)?);
        }
        Ok(Pattern::group(parts, Form::Interleave, start))
    }

    fn sequence(&mut self, depth: usize) -> Result<Pattern<'a>, Fault> {
        let start = self.offset;
        let mut parts = Vec::new();
        while !matches!(self.peek(), None | Some('|' | '&' | ')' | ']')) {
            parts.push(self.repetition(depth)?);
        }
        if parts.is_empty() && (self.peek() == Some('|') || self.text[..start].ends_with('|')) {
            return Err(self.unexpected("an alternative, or `()` for the empty word"));
        }
        if parts.is_empty() && (self.peek() == Some('&') || self.text[..start].ends_with('&')) {
            return Err(self.unexpected("a member on each side of `&`"));
        }
        Ok(Pattern::group(parts, Form::Sequence, start))
    }

    fn repetition(&mut self, mut depth: usize) -> Result<Pattern<'a>, Fault> {
        let mut pattern = self.atom(depth)?;
        while let Some(operator @ ('*' | '+' | '?' | '{')) = self.peek() {
            let offset = self.offset;
            self.offset += 1;
            let (min, max) = match operator {
                '*' => (0, None),
                '+' => (1, None),
                '?' => (0, Some(1)),
                _ => self.counts(offset)?,
            };
            self.budget
                .check_depth(depth)
                .map_err(|error| (error, offset))?;
            depth += 1;
            pattern = Pattern::new(
                Form::Repeat {
                    part: Box::new(pattern),
                    min,
                    max,
                },
                offset,
            );
        }
        Ok(pattern)
    }

    fn counts(&mut self, start: usize) -> Result<(u64, Option<u64>), Fault> {
        let min = self.count()?;
        let max = match self.eat(',') {
            false => Some(min),
            true if self.peek() == Some('}') => None,
            true => Some(self.count()?),
        };
        self.expect('}')?;
        match max {
            Some(max) if max < min => Err((
                Error::input(format!(
                    "the least count, {min}, is above the greatest, {max}"
                )),
                start,
            )),
            _ => Ok((min, max)),
        }
    }

    fn count(&mut self) -> Result<u64, Fault> {
        if !self.peek().is_some_and(|first| first.is_ascii_digit()) {
            return Err(self.unexpected("a count"));
        }
        let rest = &self.text[self.offset..];
        let digits = &rest[..rest.bytes().take_while(u8::is_ascii_digit).count()];
        let count = digits.parse().unwrap_or(u64::MAX);
        self.budget
            .check_repetition(count)
            .map_err(|error| (error, self.offset))?;
        self.offset += digits.len();
        Ok(count)
    }

    fn atom(&mut self, depth: usize) -> Result<Pattern<'a>, Fault> {
        let offset = self.offset;
        let form = if self.eat('(') {
            let inner = self.choice(depth + 1)?;
            return self.expect(')').map(|()| inner);
        } else if self.eat('$') {
            Form::Reference(self.reference()?)
        } else if self.eat('#') {
            match self.name("`text`, `any` or a datatype")? {
                "text" => Form::Text,
                "any" => Form::Any,
                "list" => Form::List(
                    self.bracketed(depth)?
                        .ok_or_else(|| self.unexpected("`[`"))?,
                ),
                datatype => Form::Data(datatype, self.facets()?),
            }
        } else if self.eat('@') {
            self.attribute(depth)?
        } else if matches!(self.peek(), Some('"' | '\'')) {
            Form::Literal(self.literal()?)
        } else {
            Form::Element(
                self.name("an element's name, `$`, `#`, `@`, a quote or `(`")?,
                self.bracketed(depth)?,
            )
        };
        Ok(Pattern::new(form, offset))
    }

    fn bracketed(&mut self, depth: usize) -> Result<Option<Box<Pattern<'a>>>, Fault> {
        if !self.eat('[') {
            return Ok(None);
        }
        let inner = self.choice(depth + 1)?;
        self.expect(']').map(|()| Some(inner.into()))
    }

    fn attribute(&mut self, depth: usize) -> Result<Form<'a>, Fault> {
        if self.eat('(') {
            return self.expect(')').map(|()| Form::NoAttribute);
        }
        let start = self.offset;
        if !self.eat('*')
            && self
                .name("an attribute's name, `*` or `()`")?
                .ends_with(':')
        {
            self.expect('*')?;
        }
        Ok(Form::Attribute(
            self.text[start..self.offset].trim_start(),
            self.bracketed(depth)?,
        ))
    }

    /// Braces that start with a digit hold a count instead.
    fn facets(&mut self) -> Result<Vec<(&'a str, &'a str)>, Fault> {
        let mut facets = Vec::new();
        if self.peek() == Some('{')
            && self.text[self.offset + 1..]
                .trim_start()
                .starts_with(is_name_start)
        {
            self.offset += 1;
            while !self.eat('}') {
                let name = self.name("a facet or `}`")?;
                self.expect('=')?;
                facets.push((name, self.literal()?));
            }
        }
        Ok(facets)
    }

    fn literal(&mut self) -> Result<&'a str, Fault> {
        let Some(quote @ ('"' | '\'')) = self.peek() else {
            return Err(self.unexpected("a value in quotes"));
        };
        let never_ends = || (Error::input("this quote never ends"), self.offset);
        let (value, _) = self.text[self.offset + 1..]
            .split_once(quote)
            .ok_or_else(never_ends)?;
        self.offset += value.len() + 2;
        Ok(value)
    }

    /// A name, perhaps after a second `$`, and then any steps such as `/title`.
    fn reference(&mut self) -> Result<&'a str, Fault> {
        self.peek();
        let start = self.offset;
        self.offset += usize::from(self.text[start..].starts_with('$'));
        self.name("a type's name")?;
        while self.text[self.offset..].starts_with('/') {
            self.offset += 1;
            self.name("a child element's name")?;
        }
        Ok(&self.text[start..self.offset])
    }

    fn name(&mut self, expected: &str) -> Result<&'a str, Fault> {
        if !self.peek().is_some_and(is_name_start) {
            return Err(self.unexpected(expected));
        }
        let rest = &self.text[self.offset..];
        let local = &rest[length_of_namespace(rest)..];
        let name = &rest[..rest.len() - local.len() + syntax::leading_token(local).len()];
        self.offset += name.len();
        Ok(name)
    }
}

/// The length of the `Q{namespace}` that a name starts with, or 0. Braces that start with a digit hold a count instead.
fn length_of_namespace(name: &str) -> usize {
    let braced = name
        .strip_prefix("Q{")
        .and_then(|rest| rest.split_once('}'));
    match braced {
        Some((namespace, _))
            if !namespace
                .trim_start()
                .starts_with(|first: char| first.is_ascii_digit()) =>
        {
            "Q{}".len() + namespace.len()
        }
        _ => 0,
    }
}

impl Pattern<'_> {
    /// Writes the pattern out. `edit` gets each part with its text, inner parts first, and gives
    /// the text to use, which must stand as one operand.
    pub fn rewritten(&self, edit: &mut dyn FnMut(&Pattern<'_>, String) -> String) -> String {
        let mut joined = |parts: &[Pattern<'_>], separator| {
            format!(
                "({})",
                parts
                    .iter()
                    .map(|part| part.rewritten(edit))
                    .collect::<Vec<_>>()
                    .join(separator)
            )
        };
        let text = match &self.form {
            Form::Text => "#text".to_owned(),
            Form::Any => "#any".to_owned(),
            Form::Reference(name) => format!("${name}"),
            Form::Element(name, None) => (*name).to_owned(),
            Form::Element(name, Some(content)) => {
                format!("{name}[{}]", ungrouped(&content.rewritten(edit)))
            }
            Form::Attribute(name, None) => format!("@{name}"),
            Form::Attribute(name, Some(value)) => {
                format!("@{name}[{}]", ungrouped(&value.rewritten(edit)))
            }
            Form::NoAttribute => "@()".to_owned(),
            Form::Data(name, facets) if facets.is_empty() => format!("#{name}"),
            Form::Data(name, facets) => format!(
                "#{name}{{{}}}",
                facets
                    .iter()
                    .map(|(name, value)| format!("{name}={}", literal(value)))
                    .collect::<Vec<_>>()
                    .join(" ")
            ),
            Form::Literal(value) => literal(value),
            Form::List(items) => format!("#list[{}]", ungrouped(&items.rewritten(edit))),
            Form::Sequence(parts) => joined(parts, " "),
            Form::Choice(parts) => joined(parts, " | "),
            Form::Interleave(parts) => joined(parts, " & "),
            Form::Repeat { part, min, max } => part.rewritten(edit) + &repetition(*min, *max),
        };
        edit(self, text)
    }
}

/// One operand without the parentheses that made it one.
pub(crate) fn ungrouped(operand: &str) -> &str {
    operand
        .strip_prefix('(')
        .and_then(|inner| inner.strip_suffix(')'))
        .filter(|inner| !inner.is_empty())
        .unwrap_or(operand)
}

/// The operator for these counts.
pub(crate) fn repetition(min: u64, max: Option<u64>) -> String {
    match (min, max) {
        (0, None) => "*".to_owned(),
        (1, None) => "+".to_owned(),
        (0, Some(1)) => "?".to_owned(),
        (_, None) => format!("{{{min},}}"),
        (_, Some(max)) => format!("{{{min},{max}}}"),
    }
}

/// A value in whichever quotes it does not hold.
pub(crate) fn literal(value: &str) -> String {
    if value.contains('"') {
        format!("'{value}'")
    } else {
        format!("\"{value}\"")
    }
}
