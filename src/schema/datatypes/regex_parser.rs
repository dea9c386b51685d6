//! The regular expressions of XML Schema 1.0 (appendix F). They are anchored at both ends.

use regex_syntax::hir::{Class, ClassUnicode, Hir, Repetition};

use super::characters::{self, NAME_REST, NAME_START, class_of, written_class};
use crate::base::error::{Error, ErrorKind, Result};

const DEEPEST: usize = 100;
const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

pub(super) fn parse(pattern: &str) -> Result<Hir> {
    let mut parser = Parser {
        pattern,
        rest: pattern,
        depth: 0,
    };
    let expression = parser.alternatives()?;
    if parser.rest.is_empty() {
        Ok(expression)
    } else {
        Err(parser.fault("this `)` closes nothing"))
    }
}

struct Parser<'a> {
    pattern: &'a str,
    rest: &'a str,
    depth: usize,
}

enum Escape {
    Single(char),
    Several(ClassUnicode),
}

impl Parser<'_> {
    fn fault(&self, what: &str) -> Error {
        let read = self.pattern[..self.pattern.len() - self.rest.len()]
            .chars()
            .count();
        Error::input(format!(
            "the pattern is broken after {read} characters: {what}"
        ))
    }

    fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest.starts_with(expected);
        self.rest = &self.rest[if found { expected.len() } else { 0 }..];
        found
    }

    fn next(&mut self) -> Result<char> {
        let next = self
            .rest
            .chars()
            .next()
            .ok_or_else(|| self.fault("it ends too early"))?;
        self.rest = &self.rest[next.len_utf8()..];
        Ok(next)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("a pattern's nesting passed the limit of {DEEPEST}"),
            ));
        }
        let inner = read(self);
        self.depth -= 1;
        inner
    }

    fn alternatives(&mut self) -> Result<Hir> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                pieces.push(self.piece()?);
            }
            branches.push(Hir::concat(pieces));
            if !self.eat("|") {
                return Ok(Hir::alternation(branches));
            }
        }
    }

    fn piece(&mut self) -> Result<Hir> {
        let atom = self.atom()?;
        let (min, max) = match self.rest.chars().next() {
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some('{') => self.counts()?,
            _ => return Ok(atom),
        };
        self.next()?;
        Ok(Hir::repetition(Repetition {
            min,
            max,
            greedy: true,
            sub: atom.into(),
        }))
    }

    /// Stops before the closing brace.
    fn counts(&mut self) -> Result<(u32, Option<u32>)> {
        self.next()?;
        let min = self.count()?;
        let max = match self.eat(",") {
            false => Some(min),
            true if self.rest.starts_with('}') => None,
            true => Some(self.count()?),
        };
        match max {
            _ if !self.rest.starts_with('}') => Err(self.fault("expected `}`")),
            Some(max) if max < min => Err(self.fault("the least count is above the greatest")),
            _ => Ok((min, max)),
        }
    }

    fn count(&mut self) -> Result<u32> {
        let (digits, rest) = self
            .rest
            .split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        if digits.is_empty() {
            return Err(self.fault("expected a count"));
        }
        self.rest = rest;
        Ok(digits.parse().unwrap_or(u32::MAX))
    }

    fn atom(&mut self) -> Result<Hir> {
        let class = match self.next()? {
            '(' => {
                let inner = self.nested(Parser::alternatives)?;
                return if self.eat(")") {
                    Ok(inner)
                } else {
                    Err(self.fault("expected `)`"))
                };
            }
            '[' => self.nested(Parser::class)?,
            '.' => negated(class_of(&[('\n', '\n'), ('\r', '\r')])),
            '\\' => match self.escape()? {
                Escape::Single(only) => class_of(&[(only, only)]),
                Escape::Several(class) => class,
            },
            special @ ('?' | '*' | '+' | '{' | '}' | ']') => {
                return Err(self.fault(&format!("`{special}` needs a backslash here")));
            }
            plain => class_of(&[(plain, plain)]),
        };
        Ok(Hir::class(Class::Unicode(class)))
    }

    /// After the opening bracket.
    fn class(&mut self) -> Result<ClassUnicode> {
        let is_negated = self.eat("^");
        let mut class = ClassUnicode::empty();
        loop {
            class.union(&self.class_member()?);
            if self.rest.starts_with(']') || self.rest.starts_with("-[") {
                break;
            }
        }
        if is_negated {
            class.negate();
        }
        if self.eat("-[") {
            class.difference(&self.nested(Parser::class)?);
        }
        if self.eat("]") {
            Ok(class)
        } else {
            Err(self.fault("expected `]`"))
        }
    }

    fn class_member(&mut self) -> Result<ClassUnicode> {
        let first = match self.class_character()? {
            Escape::Single(first) => first,
            Escape::Several(class) => return Ok(class),
        };
        if ["-]", "-[", "--["]
            .iter()
            .any(|end| self.rest.starts_with(end))
            || !self.eat("-")
        {
            return Ok(class_of(&[(first, first)]));
        }
        match self.class_character()? {
            Escape::Single(last) if first <= last => Ok(class_of(&[(first, last)])),
            _ => Err(self.fault("a range must end in one character that is not below its first")),
        }
    }

    fn class_character(&mut self) -> Result<Escape> {
        match self.next()? {
            '\\' => self.escape(),
            bracket @ ('[' | ']') => {
                Err(self.fault(&format!("`{bracket}` needs a backslash here")))
            }
            plain => Ok(Escape::Single(plain)),
        }
    }

    /// After the backslash.
    fn escape(&mut self) -> Result<Escape> {
        let letter = self.next()?;
        let class = match letter {
            'n' => return Ok(Escape::Single('\n')),
            'r' => return Ok(Escape::Single('\r')),
            't' => return Ok(Escape::Single('\t')),
            _ if r"\|.?*+(){}-[]^".contains(letter) => return Ok(Escape::Single(letter)),
            's' | 'S' => written_class(r"[ \t\n\r]"),
            'i' | 'I' => written_class(&format!("[:{NAME_START}]")),
            'c' | 'C' => written_class(&format!("[:{NAME_START}{NAME_REST}]")),
            'd' | 'D' => written_class(r"\p{Nd}"),
            'w' | 'W' => written_class(r"[^\p{P}\p{Z}\p{C}]"),
            'p' | 'P' => self.property(),
            _ => None,
        };
        let class = class
            .ok_or_else(|| self.fault("this is no escape, category or block of XML Schema"))?;
        Ok(Escape::Several(if letter.is_ascii_uppercase() {
            negated(class)
        } else {
            class
        }))
    }

    fn property(&mut self) -> Option<ClassUnicode> {
        let (name, rest) = self.rest.strip_prefix('{')?.split_once('}')?;
        self.rest = rest;
        match name.strip_prefix("Is") {
            Some(block) => characters::block(block),
            None if CATEGORIES.split(' ').any(|category| category == name) => {
                written_class(&format!(r"\p{{gc={name}}}"))
            }
            None => None,
        }
    }
}

fn negated(mut class: ClassUnicode) -> ClassUnicode {
    class.negate();
    class
}
