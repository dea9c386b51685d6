//! RELAX NG's compact syntax.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::syntax::{
    Combine, Definition, Files, NameClass, Pattern, START, TypeName, XSD_LIBRARY, included,
};
use super::tokens::{self, Token};
use crate::base::error::{Error, Location, Position, Result};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{XML_NAMESPACE, folder_of};

const KEYWORDS: &str = "attribute default datatypes div element empty external grammar include inherit list mixed namespace notAllowed parent start string text token";

struct Parser<'a> {
    /// Without annotations. The last one is `End`.
    tokens: Vec<(Token, Position)>,
    next: usize,
    path: &'a Path,
    file: String,
    inherited: &'a str,
    /// The empty prefix is the default namespace.
    namespaces: FxHashMap<String, String>,
    libraries: FxHashMap<String, String>,
    depth: usize,
    files: &'a mut dyn Files,
}

pub(super) fn parse(
    text: &str,
    path: &Path,
    inherited: &str,
    files: &mut dyn Files,
) -> Result<Pattern> {
    let file = path.display().to_string();
    let tokens = without_annotations(tokens::split(text, &file)?, &file)?;
    let namespaces = [("", inherited), ("xml", XML_NAMESPACE)]
        .into_iter()
        .map(|(prefix, namespace)| (prefix.into(), namespace.into()))
        .collect();
    let mut parser = Parser {
        tokens,
        next: 0,
        path,
        file,
        inherited,
        namespaces,
        libraries: FxHashMap::from_iter([("xsd".into(), XSD_LIBRARY.into())]),
        depth: 0,
        files,
    };
    parser.declarations()?;
    let start = parser.location();
    let pattern = if parser.at_grammar() {
        Pattern::Grammar(parser.definitions()?, start)
    } else {
        parser.pattern()?
    };
    if *parser.peek(0) != Token::End {
        return Err(parser.unexpected("a definition or the end of the file"));
    }
    Ok(pattern)
}

/// Drops `[…]`, `>> name […]`, and the name of an annotation that stands among definitions.
fn without_annotations(
    tokens: Vec<(Token, Position)>,
    file: &str,
) -> Result<Vec<(Token, Position)>> {
    let mut kept: Vec<(Token, Position)> = Vec::with_capacity(tokens.len());
    let mut open = Vec::new();
    for (token, position) in tokens {
        match (&token, open.first()) {
            (Token::End, Some(&first)) => {
                return Err(
                    Error::input("this annotation never ends").at(Position::in_file(first, file))
                );
            }
            (Token::Sign("["), None) => {
                let length = match kept.as_slice() {
                    [rest @ .., (Token::Sign(">>"), _), _] => rest.len(),
                    // After these a prefixed name is a datatype or a name class, and no annotation's.
                    [
                        ..,
                        (Token::Sign("=" | "|=" | "&=" | "," | "&" | "|" | "-"), _),
                        _,
                    ] => kept.len(),
                    [rest @ .., (Token::Prefixed(..), _)] => rest.len(),
                    _ => kept.len(),
                };
                kept.truncate(length);
                open.push(position);
            }
            (Token::Sign("["), Some(_)) => open.push(position),
            (Token::Sign("]"), Some(_)) => drop(open.pop()),
            (_, Some(_)) => {}
            (_, None) => kept.push((token, position)),
        }
    }
    Ok(kept)
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)].0
    }

    fn location(&self) -> Location {
        self.tokens[self.next].1.in_file(&self.file)
    }

    fn is_at(&self, text: &str) -> bool {
        matches!(self.peek(0), Token::Sign(sign) if *sign == text)
            || matches!(self.peek(0), Token::Word(word) if word == text)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.is_at(text);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{text}`")))
        }
    }

    fn unexpected(&self, expected: &str) -> Error {
        let found = match self.peek(0) {
            Token::Word(word) | Token::Quoted(word) => format!("`{word}`"),
            Token::Prefixed(prefix, local) => format!("`{prefix}:{local}`"),
            Token::Literal(_) => "a literal".into(),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::End => "the end of the file".into(),
        };
        Error::input(format!("expected {expected}, found {found}")).at(self.location())
    }

    /// Reads what stands between two brackets.
    fn nested<T>(
        &mut self,
        brackets: [&str; 2],
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.expect(brackets[0])?;
        self.depth += 1;
        self.files
            .budget()
            .check_depth(self.depth)
            .and(self.files.budget().descend())
            .map_err(|error| error.at(self.location()))?;
        let inner = read(self)?;
        self.depth -= 1;
        self.expect(brackets[1]).map(|()| inner)
    }

    fn braced_pattern(&mut self) -> Result<Box<Pattern>> {
        self.nested(["{", "}"], Parser::pattern).map(Box::new)
    }

    fn word(&mut self, may_be_keyword: bool) -> Result<String> {
        let word = match self.peek(0) {
            Token::Word(word)
                if may_be_keyword || !KEYWORDS.split(' ').any(|keyword| keyword == word) =>
            {
                word.clone()
            }
            Token::Quoted(word) => word.clone(),
            _ => return Err(self.unexpected("a name")),
        };
        self.next += 1;
        Ok(word)
    }

    fn literal(&mut self) -> Result<String> {
        let mut value = String::new();
        loop {
            let Token::Literal(part) = self.peek(0) else {
                return Err(self.unexpected("a literal"));
            };
            value.push_str(part);
            self.next += 1;
            if !self.eat("~") {
                return Ok(value);
            }
        }
    }

    fn declarations(&mut self) -> Result<()> {
        loop {
            let is_datatypes = self.eat("datatypes");
            let mut prefixes: Vec<String> = (!is_datatypes && self.eat("default"))
                .then(String::new)
                .into_iter()
                .collect();
            if !is_datatypes && !self.eat("namespace") {
                return if prefixes.is_empty() {
                    Ok(())
                } else {
                    Err(self.unexpected("`namespace`"))
                };
            }
            if prefixes.is_empty() || !self.is_at("=") {
                prefixes.push(self.word(true)?);
            }
            self.expect("=")?;
            let namespace = if self.eat("inherit") {
                self.inherited.to_owned()
            } else {
                let written = self.literal()?;
                self.files.renaming().applied_to(&written).to_owned()
            };
            let bound = if is_datatypes {
                &mut self.libraries
            } else {
                &mut self.namespaces
            };
            bound.extend(
                prefixes
                    .into_iter()
                    .map(|prefix| (prefix, namespace.clone())),
            );
        }
    }

    fn namespace(&self, prefix: &str) -> Result<String> {
        self.namespaces.get(prefix).cloned().ok_or_else(|| {
            Error::input(format!("the prefix `{prefix}` is not declared")).at(self.location())
        })
    }

    fn at_grammar(&self) -> bool {
        self.is_at("div")
            || self.is_at("include")
            || *self.peek(0) == Token::End
            || matches!(self.peek(1), Token::Sign("=" | "|=" | "&="))
    }

    fn definitions(&mut self) -> Result<Vec<Definition>> {
        let mut definitions = Vec::new();
        while !self.is_at("}") && *self.peek(0) != Token::End {
            let at = self.location();
            if self.eat("div") {
                definitions.extend(self.nested(["{", "}"], Parser::definitions)?);
            } else if self.eat("include") {
                let grammar = self.external(&at)?;
                let overrides = if self.is_at("{") {
                    self.nested(["{", "}"], Parser::definitions)?
                } else {
                    Vec::new()
                };
                definitions.extend(included(grammar, overrides, &at)?);
            } else {
                let name = if self.eat("start") {
                    START.to_owned()
                } else {
                    self.word(false)?
                };
                let signs = [
                    ("=", None),
                    ("|=", Some(Combine::Choice)),
                    ("&=", Some(Combine::Interleave)),
                ];
                let (_, combine) = signs
                    .into_iter()
                    .find(|sign| self.eat(sign.0))
                    .ok_or_else(|| self.unexpected("`=`, `|=` or `&=`"))?;
                definitions.push(Definition {
                    name,
                    combine,
                    pattern: self.pattern()?,
                    at,
                });
            }
        }
        Ok(definitions)
    }

    fn external(&mut self, at: &Location) -> Result<Pattern> {
        let href = self.literal()?;
        let prefix = if self.eat("inherit") {
            self.expect("=").and_then(|()| self.word(true))?
        } else {
            String::new()
        };
        self.files
            .external(&href, folder_of(self.path), &self.namespace(&prefix)?, at)
    }

    fn pattern(&mut self) -> Result<Pattern> {
        let mut parts = vec![self.particle()?];
        let operator = |parser: &Self| {
            [",", "&", "|"]
                .into_iter()
                .find(|operator| parser.is_at(operator))
        };
        let Some(first) = operator(self) else {
            return Ok(parts.swap_remove(0));
        };
        while self.eat(first) {
            parts.push(self.particle()?);
        }
        if let Some(other) = operator(self) {
            return Err(Error::input(format!(
                "`{first}` and `{other}` cannot be mixed without parentheses"
            ))
            .at(self.location()));
        }
        Ok(match first {
            "," => Pattern::Group(parts),
            "&" => Pattern::Combined(Combine::Interleave, parts),
            _ => Pattern::Combined(Combine::Choice, parts),
        })
    }

    fn particle(&mut self) -> Result<Pattern> {
        let primary = self.primary()?;
        Ok(
            match [("?", 0, Some(1)), ("*", 0, None), ("+", 1, None)]
                .into_iter()
                .find(|repeat| self.eat(repeat.0))
            {
                Some((_, min, max)) => Pattern::Repeat {
                    part: primary.into(),
                    min,
                    max,
                },
                None => primary,
            },
        )
    }

    fn primary(&mut self) -> Result<Pattern> {
        self.files.budget().descend()?;
        let at = self.location();
        Ok(if self.is_at("(") {
            self.nested(["(", ")"], Parser::pattern)?
        } else if self.eat("element") {
            Pattern::Element(
                self.name_class(&self.namespace("")?)?,
                self.braced_pattern()?,
                at,
            )
        } else if self.eat("attribute") {
            Pattern::Attribute(self.name_class("")?, self.braced_pattern()?, at)
        } else if self.eat("list") {
            Pattern::List(self.braced_pattern()?, at)
        } else if self.eat("mixed") {
            Pattern::Mixed(self.braced_pattern()?)
        } else if self.eat("grammar") {
            Pattern::Grammar(self.nested(["{", "}"], Parser::definitions)?, at)
        } else if self.eat("external") {
            self.external(&at)?
        } else if self.eat("empty") {
            Pattern::Empty
        } else if self.eat("text") {
            Pattern::Text
        } else if self.eat("notAllowed") {
            Pattern::NotAllowed
        } else if self.is_at("string")
            || self.is_at("token")
            || matches!(self.peek(0), Token::Prefixed(..) | Token::Literal(_))
        {
            self.datatype()?
        } else {
            let in_parent = self.eat("parent");
            Pattern::Reference {
                name: self.word(false).map_err(|_| self.unexpected("a pattern"))?,
                in_parent,
                at,
            }
        })
    }

    fn datatype(&mut self) -> Result<Pattern> {
        let at_literal = |parser: &Self| matches!(parser.peek(0), Token::Literal(_));
        let at = self.location();
        let (library, name) = match self.peek(0) {
            Token::Prefixed(prefix, name) => {
                let undeclared = || {
                    Error::input(format!(
                        "the prefix `{prefix}` names no library of datatypes"
                    ))
                    .at(at.clone())
                };
                (
                    self.libraries.get(prefix).ok_or_else(undeclared)?.clone(),
                    name.clone(),
                )
            }
            Token::Word(name) => (String::new(), name.clone()),
            _ => (String::new(), "token".to_owned()),
        };
        let datatype = TypeName { library, name, at };
        self.next += usize::from(!at_literal(self));
        if at_literal(self) {
            let text = self.literal()?;
            return Ok(Pattern::Value {
                datatype,
                namespace: self.namespace(split_name(text.trim_ascii()).0).ok(),
                text,
            });
        }
        let mut parameters = Vec::new();
        if self.eat("{") {
            while !self.eat("}") {
                let at = self.location();
                let parameter = self.word(true)?;
                self.expect("=")?;
                parameters.push((parameter, self.literal()?, at));
            }
        }
        let except = if self.eat("-") {
            Some(self.primary()?.into())
        } else {
            None
        };
        Ok(Pattern::Data {
            datatype,
            parameters,
            except,
        })
    }

    /// `default` is the namespace of a name without a prefix.
    fn name_class(&mut self, default: &str) -> Result<NameClass> {
        let mut classes = vec![self.simple_name_class(default)?];
        while self.eat("|") {
            classes.push(self.simple_name_class(default)?);
        }
        Ok(if classes.len() == 1 {
            classes.swap_remove(0)
        } else {
            NameClass::Choice(classes)
        })
    }

    fn simple_name_class(&mut self, default: &str) -> Result<NameClass> {
        self.files.budget().descend()?;
        let (namespace, local) = match self.peek(0).clone() {
            Token::Sign("(") => {
                return self.nested(["(", ")"], |parser| parser.name_class(default));
            }
            Token::Sign("*") => (None, "*".to_owned()),
            Token::Prefixed(prefix, local) => (Some(self.namespace(&prefix)?), local),
            Token::Word(local) | Token::Quoted(local) => (Some(default.to_owned()), local),
            _ => return Err(self.unexpected("a name")),
        };
        self.next += 1;
        Ok(match namespace {
            Some(namespace) if local != "*" => NameClass::Name { namespace, local },
            _ => NameClass::Wildcard {
                namespace,
                except: if self.eat("-") {
                    Some(self.simple_name_class(default)?.into())
                } else {
                    None
                },
            },
        })
    }
}
