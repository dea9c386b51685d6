//! The tests' own reading of the patterns that random games use: to list their words, or draw one.

use std::iter::Peekable;

use fastrand::Rng;
use serde_json::Value;

#[derive(Debug, Clone, PartialEq)]
pub enum Tag {
    Open(String),
    Close(String),
}

pub enum Pattern {
    Element(String, Box<Pattern>),
    Type(String),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Interleave(Vec<Pattern>),
    Repeat(Box<Pattern>, usize, usize),
}

impl Pattern {
    pub fn parse(text: &str) -> Pattern {
        let spaced = "[]()|&*+?".chars().fold(
            text.replace("@()", "()").replace("{0,2}", " ~ "),
            |text, sign| text.replace(sign, &format!(" {sign} ")),
        );
        Pattern::choice(&mut spaced.split_whitespace().peekable())
    }

    fn choice<'a>(tokens: &mut Peekable<impl Iterator<Item = &'a str>>) -> Pattern {
        // Each option is a list of members, and each member a list of parts.
        let mut options = vec![vec![Vec::new()]];
        while let Some(token) = tokens.next().filter(|token| !matches!(*token, "]" | ")")) {
            let parts = options.last_mut().unwrap().last_mut().unwrap();
            let mut repeated =
                |least, most| Pattern::Repeat(Box::new(parts.pop().unwrap()), least, most);
            let part = match token {
                "|" => {
                    options.push(vec![Vec::new()]);
                    continue;
                }
                "&" => {
                    options.last_mut().unwrap().push(Vec::new());
                    continue;
                }
                "(" => Pattern::choice(tokens),
                "?" => repeated(0, 1),
                "~" => repeated(0, 2),
                "*" => repeated(0, 3),
                "+" => repeated(1, 3),
                _ if token.starts_with('$') => Pattern::Type(token[1..].into()),
                _ if tokens.next_if_eq(&"[").is_some() => {
                    Pattern::Element(token.into(), Box::new(Pattern::choice(tokens)))
                }
                _ => Pattern::Element(token.into(), Box::new(Pattern::Sequence(Vec::new()))),
            };
            parts.push(part);
        }
        let option = |mut members: Vec<Vec<Pattern>>| match members.len() {
            1 => Pattern::Sequence(members.remove(0)),
            _ => Pattern::Interleave(members.into_iter().map(Pattern::Sequence).collect()),
        };
        Pattern::Choice(options.into_iter().map(option).collect())
    }

    /// For patterns without types and repetition.
    pub fn words(&self) -> Vec<Vec<Tag>> {
        match self {
            Pattern::Element(name, content) => content
                .words()
                .into_iter()
                .map(|word| {
                    [
                        vec![Tag::Open(name.clone())],
                        word,
                        vec![Tag::Close(name.clone())],
                    ]
                    .concat()
                })
                .collect(),
            Pattern::Sequence(parts) => parts.iter().fold(vec![Vec::new()], |heads, part| {
                heads
                    .iter()
                    .flat_map(|head| {
                        part.words()
                            .into_iter()
                            .map(move |tail| [head.clone(), tail].concat())
                    })
                    .collect()
            }),
            Pattern::Choice(parts) => parts.iter().flat_map(Pattern::words).collect(),
            _ => panic!("the pattern is not a list"),
        }
    }

    pub fn draw_xml(&self, types: &Value, random: &mut Rng) -> String {
        match self {
            Pattern::Element(name, _) if name == "#text" => "text".into(),
            Pattern::Element(value, _) if value.starts_with('\'') => value.clone(),
            // Attributes come first in a content, and each ends in a `;` until its element takes it.
            Pattern::Element(name, value) if name.starts_with('@') => {
                format!(" {}={};", &name[1..], value.draw_xml(types, random))
            }
            Pattern::Element(name, content) => {
                let content = content.draw_xml(types, random);
                let (attributes, children) = content.rsplit_once(';').unwrap_or(("", &content));
                format!("<{name}{}>{children}</{name}>", attributes.replace(';', ""))
            }
            Pattern::Type(name) => {
                Pattern::parse(types[name].as_str().unwrap()).draw_xml(types, random)
            }
            Pattern::Sequence(parts) => parts
                .iter()
                .map(|part| part.draw_xml(types, random))
                .collect(),
            Pattern::Interleave(members) => {
                let mut drawn: Vec<String> = members
                    .iter()
                    .map(|member| member.draw_xml(types, random))
                    .collect();
                random.shuffle(&mut drawn);
                drawn.concat()
            }
            Pattern::Choice(parts) => parts[random.usize(..parts.len())].draw_xml(types, random),
            Pattern::Repeat(part, least, most) => (0..random.usize(*least..=*most))
                .map(|_| part.draw_xml(types, random))
                .collect(),
        }
    }
}

/// A word of at most this height, in the syntax of patterns.
pub fn random_word(labels: &[&str], height: usize, random: &mut Rng) -> String {
    let tree = |random: &mut Rng| {
        let content = if height > 1 && random.bool() {
            random_word(labels, height - 1, random)
        } else {
            String::new()
        };
        format!("{}[{content}] ", labels[random.usize(..labels.len())])
    };
    (0..random.usize(..=3)).map(|_| tree(random)).collect()
}
