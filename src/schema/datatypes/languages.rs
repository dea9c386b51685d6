//! Regular languages of characters with intersection and complement, read by Brzozowski's derivatives.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};
use rustc_hash::FxHashMap;

use super::characters::{Partition, class_of, contains};
use super::lexical::WhiteSpace;
use crate::base::ids::{IdVec, Interner, id_type, sorted_set};

id_type! {
    Language
}

id_type! {
    ClassId
}

impl Language {
    pub const NOTHING: Language = Language(0);
    pub const EMPTY: Language = Language(1);
    pub const ALL: Language = Language(2);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Nothing,
    Empty,
    Not(Language),
    One(ClassId),
    Then(Language, Language),
    Either(Vec<Language>),
    Both(Vec<Language>),
    Repeat(Language, u64, Option<u64>),
    /// The texts that are in the language once a white space rule is applied.
    Normalised(WhiteSpace, Gap, Language),
}

/// How far a text is read, for collapsing its spaces.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gap {
    Leading,
    None,
    /// It counts as a space if anything follows.
    Pending,
}

pub(super) struct Languages {
    nodes: Interner<Language, Node>,
    nullable: IdVec<Language, bool>,
    ranges: Interner<ClassId, Vec<(char, char)>>,
    classes: IdVec<ClassId, ClassUnicode>,
    derivatives: FxHashMap<(Language, char), Language>,
}

impl Languages {
    pub fn new() -> Languages {
        let mut languages = Languages {
            nodes: Default::default(),
            nullable: Default::default(),
            ranges: Default::default(),
            classes: Default::default(),
            derivatives: Default::default(),
        };
        for node in [Node::Nothing, Node::Empty, Node::Not(Language::NOTHING)] {
            languages.node(node);
        }
        languages
    }

    /// A measure of the work done so far.
    pub fn size(&self) -> usize {
        self.derivatives.len()
    }

    pub fn is_nullable(&self, language: Language) -> bool {
        self.nullable[language]
    }

    fn node(&mut self, node: Node) -> Language {
        let is_nullable = match &node {
            Node::Nothing | Node::One(_) => false,
            Node::Empty => true,
            Node::Not(inner) => !self.nullable[*inner],
            Node::Then(first, rest) => self.nullable[*first] && self.nullable[*rest],
            Node::Either(parts) => parts.iter().any(|&part| self.nullable[part]),
            Node::Both(parts) => parts.iter().all(|&part| self.nullable[part]),
            Node::Repeat(_, min, _) => *min == 0,
            Node::Normalised(.., inner) => self.nullable[*inner],
        };
        let language = self.nodes.intern(node);
        if self.nodes.len() > self.nullable.len() {
            self.nullable.push(is_nullable);
        }
        language
    }

    pub fn one_of(&mut self, class: &ClassUnicode) -> Language {
        let id = self.ranges.intern(
            class
                .iter()
                .map(|range| (range.start(), range.end()))
                .collect(),
        );
        if self.ranges.len() > self.classes.len() {
            self.classes.push(class.clone());
        }
        self.node(Node::One(id))
    }

    pub fn literal(&mut self, text: &str) -> Language {
        text.chars().rev().fold(Language::EMPTY, |rest, character| {
            let first = self.one_of(&class_of(&[(character, character)]));
            self.then(first, rest)
        })
    }

    pub fn then(&mut self, first: Language, rest: Language) -> Language {
        match (first, rest) {
            (Language::NOTHING, _) | (_, Language::NOTHING) => Language::NOTHING,
            (Language::EMPTY, only) | (only, Language::EMPTY) => only,
            _ => self.node(Node::Then(first, rest)),
        }
    }

    pub fn either(&mut self, parts: Vec<Language>) -> Language {
        let inner = |part| {
            if let Node::Either(inner) = &self.nodes[part] {
                inner.clone()
            } else {
                vec![part]
            }
        };
        let parts = parts.into_iter().flat_map(inner).collect();
        self.joined(parts, Node::Either, Language::NOTHING, Language::ALL)
    }

    pub fn both(&mut self, parts: Vec<Language>) -> Language {
        let inner = |part| {
            if let Node::Both(inner) = &self.nodes[part] {
                inner.clone()
            } else {
                vec![part]
            }
        };
        let parts = parts.into_iter().flat_map(inner).collect();
        self.joined(parts, Node::Both, Language::ALL, Language::NOTHING)
    }

    fn joined(
        &mut self,
        mut parts: Vec<Language>,
        join: fn(Vec<Language>) -> Node,
        neutral: Language,
        absorbing: Language,
    ) -> Language {
        parts.retain(|&part| part != neutral);
        let parts = sorted_set(parts);
        match *parts {
            [] => neutral,
            [only] => only,
            _ if parts.contains(&absorbing) => absorbing,
            _ => self.node(join(parts)),
        }
    }

    pub fn not(&mut self, language: Language) -> Language {
        if let Node::Not(inner) = self.nodes[language] {
            inner
        } else {
            self.node(Node::Not(language))
        }
    }

    pub fn repeat(&mut self, part: Language, min: u64, max: Option<u64>) -> Language {
        match (part, if self.nullable[part] { 0 } else { min }, max) {
            (Language::EMPTY, ..) | (_, _, Some(0)) | (Language::NOTHING, 0, _) => Language::EMPTY,
            (Language::NOTHING, ..) | (_, 1, Some(1)) => part,
            (_, min, _) => self.node(Node::Repeat(part, min, max)),
        }
    }

    pub fn normalised(&mut self, white_space: WhiteSpace, inner: Language) -> Language {
        self.within_gap(white_space, Gap::Leading, inner)
    }

    fn within_gap(&mut self, white_space: WhiteSpace, gap: Gap, inner: Language) -> Language {
        let is_unaffected = white_space == WhiteSpace::Preserve
            || [Language::NOTHING, Language::ALL].contains(&inner);
        if is_unaffected {
            inner
        } else {
            self.node(Node::Normalised(white_space, gap, inner))
        }
    }

    pub fn of(&mut self, expression: &Hir) -> Language {
        let parts: Vec<Language> = expression
            .kind()
            .subs()
            .iter()
            .map(|part| self.of(part))
            .collect();
        match expression.kind() {
            HirKind::Empty | HirKind::Look(_) => Language::EMPTY,
            HirKind::Literal(literal) => self.literal(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => self.one_of(class),
            HirKind::Class(Class::Bytes(class)) => class
                .to_unicode_class()
                .map_or(Language::NOTHING, |class| self.one_of(&class)),
            HirKind::Repetition(repetition) => self.repeat(
                parts[0],
                repetition.min.into(),
                repetition.max.map(u64::from),
            ),
            HirKind::Alternation(_) => self.either(parts),
            HirKind::Concat(_) | HirKind::Capture(_) => parts
                .into_iter()
                .rev()
                .fold(Language::EMPTY, |rest, first| self.then(first, rest)),
        }
    }

    /// What may follow a first character.
    pub fn after(&mut self, language: Language, character: char) -> Language {
        if let Some(&known) = self.derivatives.get(&(language, character)) {
            return known;
        }
        let after = match self.nodes[language].clone() {
            Node::One(class) if contains(&self.classes[class], character) => Language::EMPTY,
            Node::Nothing | Node::Empty | Node::One(_) => return Language::NOTHING,
            Node::Not(inner) => {
                let inner = self.after(inner, character);
                self.not(inner)
            }
            Node::Then(first, rest) => {
                let begun = self.after(first, character);
                let skipped = if self.nullable[first] {
                    self.after(rest, character)
                } else {
                    Language::NOTHING
                };
                let begun = self.then(begun, rest);
                self.either(vec![begun, skipped])
            }
            Node::Either(parts) => {
                let parts = parts
                    .into_iter()
                    .map(|part| self.after(part, character))
                    .collect();
                self.either(parts)
            }
            Node::Both(parts) => {
                let parts = parts
                    .into_iter()
                    .map(|part| self.after(part, character))
                    .collect();
                self.both(parts)
            }
            Node::Repeat(part, min, max) => {
                let begun = self.after(part, character);
                let further = self.repeat(part, min.saturating_sub(1), max.map(|max| max - 1));
                self.then(begun, further)
            }
            Node::Normalised(white_space, gap, inner) => {
                self.after_normalised(white_space, gap, inner, character)
            }
        };
        *self
            .derivatives
            .entry((language, character))
            .or_insert(after)
    }

    fn after_normalised(
        &mut self,
        white_space: WhiteSpace,
        gap: Gap,
        inner: Language,
        character: char,
    ) -> Language {
        let (gap, inner) = match (white_space.is_space(character), gap) {
            (true, _) if white_space == WhiteSpace::Replace => (Gap::None, self.after(inner, ' ')),
            (true, Gap::Leading) => (gap, inner),
            (true, _) => (Gap::Pending, inner),
            (false, Gap::Pending) => {
                let spaced = self.after(inner, ' ');
                (Gap::None, self.after(spaced, character))
            }
            (false, _) => (Gap::None, self.after(inner, character)),
        };
        self.within_gap(white_space, gap, inner)
    }

    /// One of XML's characters for each kind that these languages can tell apart. The plainest come first.
    pub fn letters(&self) -> Vec<char> {
        let allowed = class_of(&[
            ('\t', '\n'),
            ('\r', '\r'),
            (' ', '\u{FFFD}'),
            ('\u{10000}', char::MAX),
        ]);
        let spaces = [
            class_of(&[(' ', ' ')]),
            class_of(&[('\t', '\n'), ('\r', '\r')]),
            allowed.clone(),
        ];
        let kinds = Partition::new(&[self.classes.values(), &spaces].concat());
        let plainest = ('a'..='z')
            .chain('1'..='9')
            .chain('A'..='Z')
            .chain('!'..='~')
            .chain('é'..='ÿ')
            .chain(kinds.representatives());
        let mut by_kind = crate::base::ids::OrderedMap::default();
        for character in plainest.filter(|&character| contains(&allowed, character)) {
            by_kind
                .entry(kinds.representative(character))
                .or_insert(character);
        }
        by_kind.into_values().collect()
    }
}
