//! The tokens of RELAX NG's compact syntax.

use crate::base::error::{Error, Position, Result};
use crate::xml::parser::syntax::{is_name_char, is_name_start};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Token {
    /// A keyword or an identifier.
    Word(String),
    /// An identifier after a backslash, which is never a keyword.
    Quoted(String),
    /// A prefix, and a local name or `*`.
    Prefixed(String, String),
    Literal(String),
    Sign(&'static str),
    End,
}

const SIGNS: [&str; 18] = [
    "|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "&", "|", "?", "*", "+", "-", "~",
];

/// A character of the text, after `\x{…}` is replaced.
struct Character {
    value: char,
    position: Position,
    /// It was written as `\x{…}`, and so cannot end a line.
    is_escaped: bool,
}

pub(super) fn split(text: &str, file: &str) -> Result<Vec<(Token, Position)>> {
    let characters = unescape(text, file)?;
    let mut rest = characters.as_slice();
    let mut tokens = Vec::new();
    while let [next, after @ ..] = rest {
        let first = next.value;
        let position = next.position;
        let fail = |message: String| Error::input(message).at(position.in_file(file));
        let token = match first {
            ' ' | '\t' | '\n' | '\r' => {
                rest = after;
                continue;
            }
            '#' => {
                rest = &rest[rest.iter().position(is_line_end).unwrap_or(rest.len())..];
                continue;
            }
            '"' | '\'' => {
                literal(&mut rest).ok_or_else(|| fail("this literal never ends".into()))?
            }
            '\\' => {
                rest = after;
                Token::Quoted(
                    name(&mut rest).ok_or_else(|| fail("expected a name after `\\`".into()))?,
                )
            }
            _ => match name(&mut rest) {
                Some(prefix) if take(&mut rest, ":") => {
                    let local = if take(&mut rest, "*") {
                        Some("*".to_owned())
                    } else {
                        name(&mut rest)
                    };
                    Token::Prefixed(
                        prefix,
                        local.ok_or_else(|| {
                            fail("expected a name or `*` after the prefix".into())
                        })?,
                    )
                }
                Some(word) => Token::Word(word),
                None => Token::Sign(
                    SIGNS
                        .into_iter()
                        .find(|sign| take(&mut rest, sign))
                        .ok_or_else(|| fail(format!("unexpected `{}`", first.escape_debug())))?,
                ),
            },
        };
        tokens.push((token, position));
    }
    tokens.push((Token::End, Position::START.after(text)));
    Ok(tokens)
}

fn unescape(mut text: &str, file: &str) -> Result<Vec<Character>> {
    let mut characters = Vec::with_capacity(text.len());
    let mut position = Position::START;
    while let Some(first) = text.chars().next() {
        let escape = text
            .strip_prefix("\\x")
            .and_then(|rest| rest.trim_start_matches('x').strip_prefix('{'));
        let (character, rest) = match escape {
            None => (first, &text[first.len_utf8()..]),
            Some(escape) => escape
                .split_once('}')
                .and_then(|(digits, rest)| {
                    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
                })
                .ok_or_else(|| {
                    Error::input("`\\x{…}` must hold a character's number in hexadecimal")
                        .at(position.in_file(file))
                })?,
        };
        characters.push(Character {
            value: character,
            position,
            is_escaped: escape.is_some(),
        });
        position = position.after(&text[..text.len() - rest.len()]);
        text = rest;
    }
    Ok(characters)
}

fn is_line_end(character: &Character) -> bool {
    character.value == '\n' && !character.is_escaped
}

fn take(rest: &mut &[Character], expected: &str) -> bool {
    let found = rest
        .iter()
        .map(|character| character.value)
        .take(expected.len())
        .eq(expected.chars());
    *rest = &rest[if found { expected.len() } else { 0 }..];
    found
}

fn name(rest: &mut &[Character]) -> Option<String> {
    let name: String = rest
        .iter()
        .map(|character| character.value)
        .take_while(|&c| c != ':' && is_name_char(c))
        .collect();
    if !name.starts_with(is_name_start) {
        return None;
    }
    *rest = &rest[name.chars().count()..];
    Some(name)
}

fn literal(rest: &mut &[Character]) -> Option<Token> {
    let quote = ["\"\"\"", "'''", "\"", "'"]
        .into_iter()
        .find(|quote| take(rest, quote))?;
    let mut value = String::new();
    while !take(rest, quote) {
        let (first, after) = rest
            .split_first()
            .filter(|(first, _)| quote.len() > 1 || !is_line_end(first))?;
        value.push(first.value);
        *rest = after;
    }
    Some(Token::Literal(value))
}
