//! Sets of characters, and the classes that several of them cannot tell apart.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use crate::base::ids::{OrderedMap, sorted_set};

pub(super) fn class_of(ranges: &[(char, char)]) -> ClassUnicode {
    ClassUnicode::new(
        ranges
            .iter()
            .map(|&(first, last)| ClassUnicodeRange::new(first, last)),
    )
}

pub(super) fn contains(class: &ClassUnicode, character: char) -> bool {
    let ranges = class.ranges();
    ranges
        .get(ranges.partition_point(|range| range.end() < character))
        .is_some_and(|range| range.start() <= character)
}

/// A class in the syntax of Rust's regular expressions.
pub(super) fn written_class(written: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(written).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => str::from_utf8(&only.0)
            .ok()?
            .chars()
            .next()
            .map(|only| class_of(&[(only, only)])),
        _ => None,
    }
}

/// The inside of a class for `NameStartChar` without the colon, and what `NameChar` adds.
pub(super) const NAME_START: &str = r"A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\U00010000-\U000EFFFF";
pub(super) const NAME_REST: &str = r"\-.0-9\xB7\u0300-\u036F\u203F\u2040";

/// A Unicode block by its name without spaces.
pub(super) fn block(name: &str) -> Option<ClassUnicode> {
    static BLOCKS: LazyLock<OrderedMap<String, (char, char)>> = LazyLock::new(|| {
        // Every block starts at a multiple of 16.
        let blocks = ('\0'..=char::MAX)
            .step_by(16)
            .filter_map(unicode_blocks::find_unicode_block);
        let range = |block: unicode_blocks::UnicodeBlock| {
            Some((char::from_u32(block.start())?, char::from_u32(block.end())?))
        };
        let mut blocks: Vec<_> = blocks.collect();
        blocks.dedup();
        blocks
            .into_iter()
            .filter_map(|block| Some((block.name().replace(' ', ""), range(block)?)))
            .collect()
    });
    // XML Schema 1.0 has the names of Unicode 3.1.
    let names: &[&str] = match name {
        "Greek" => &["GreekandCoptic"],
        "CombiningMarksforSymbols" => &["CombiningDiacriticalMarksforSymbols"],
        "PrivateUse" => &[
            "PrivateUseArea",
            "SupplementaryPrivateUseArea-A",
            "SupplementaryPrivateUseArea-B",
        ],
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => &[],
        _ => &[name],
    };
    let ranges: Option<Vec<_>> = names
        .iter()
        .map(|name| BLOCKS.get(*name).copied())
        .collect();
    Some(class_of(&ranges?))
}

/// Every class in an expression, with each character of a literal as one.
pub(super) fn classes_in(expression: &Hir, into: &mut Vec<ClassUnicode>) {
    match expression.kind() {
        HirKind::Class(Class::Unicode(class)) => into.push(class.clone()),
        HirKind::Literal(literal) => into.extend(
            String::from_utf8_lossy(&literal.0)
                .chars()
                .map(|only| class_of(&[(only, only)])),
        ),
        kind => {
            for part in kind.subs().iter() {
                classes_in(part, into);
            }
        }
    }
}

/// All characters, cut into stretches that lie wholly inside or outside each of some classes.
pub(super) struct Partition {
    /// The first character of each stretch, with the first that no class can tell from it.
    stretches: Vec<(char, char)>,
}

impl Partition {
    pub fn new(classes: &[ClassUnicode]) -> Partition {
        let ranges = classes.iter().flat_map(ClassUnicode::iter);
        let edges =
            ranges.flat_map(|range| [Some(range.start()), (range.end()..=char::MAX).nth(1)]);
        let starts = sorted_set(edges.flatten().chain(['\0']).collect());
        let mut holders: Vec<Vec<usize>> = vec![Vec::new(); starts.len()];
        for (index, class) in classes.iter().enumerate() {
            for range in class.iter() {
                let covered = starts.partition_point(|&start| start < range.start())
                    ..starts.partition_point(|&start| start <= range.end());
                for holders in holders[covered].iter_mut() {
                    holders.push(index);
                }
            }
        }
        let mut firsts = OrderedMap::default();
        Partition {
            stretches: starts
                .into_iter()
                .zip(holders)
                .map(|(start, holders)| (start, *firsts.entry(holders).or_insert(start)))
                .collect(),
        }
    }

    pub fn representative(&self, character: char) -> char {
        self.stretches[self
            .stretches
            .partition_point(|stretch| stretch.0 <= character)
            - 1]
        .1
    }

    pub fn representatives(&self) -> Vec<char> {
        sorted_set(self.stretches.iter().map(|stretch| stretch.1).collect())
    }
}
