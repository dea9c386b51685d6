//! Random terms and their forests by plain enumeration, for testing the code that reasons about terms by their form.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Alphabet, Expression, Grammar, Term, Test};
use crate::base::ids::Id;

/// A tree as a number: its name's, and below `CHILD` that of its only child.
pub(crate) type Letter = usize;
pub(crate) type Words = BTreeSet<Vec<Letter>>;

const CHILD: Letter = 100;
const TEXT: Letter = 1;

/// All forests of a term that have at most `most` trees. Adjacent text counts as one. An element has one child at most.
pub(crate) fn words(term: Term, most: usize, grammar: &Grammar) -> Words {
    let of = |part: Term| words(part, most, grammar);
    let empty = Words::from([Vec::new()]);
    match *grammar.expression(term) {
        Expression::Nothing => Words::new(),
        Expression::Empty => empty,
        Expression::Text => Words::from([vec![TEXT]]),
        Expression::Element(test, content) => {
            let name = CHILD * (1 + grammar.alphabet.required_name(test).unwrap().index());
            let contents = words(grammar.content(content), 1, grammar);
            contents
                .iter()
                .map(|inside| vec![name + inside.first().map_or(0, |child| child / CHILD)])
                .collect()
        }
        Expression::ElementContent(model) => of(model),
        Expression::Sequence(first, rest) => joined(&of(first), &of(rest), most),
        Expression::Choice(ref options) => options.iter().flat_map(|&option| of(option)).collect(),
        Expression::Interleave(ref members) => members
            .iter()
            .fold(empty, |all, &member| shuffled(&all, &of(member), most)),
        Expression::Repeat { part, min, max } => {
            let once = of(part);
            let mut all = Words::new();
            let mut copies = empty;
            for count in 0..=max.unwrap_or(min + most as u64) {
                if count >= min {
                    all.extend(copies.iter().cloned());
                }
                copies = joined(&copies, &once, most);
            }
            all
        }
        ref other => panic!("{other:?} is not enumerated"),
    }
}

fn joined(firsts: &Words, seconds: &Words, most: usize) -> Words {
    let mut all = Words::new();
    for first in firsts {
        for second in seconds {
            let overlap = usize::from(first.last() == Some(&TEXT) && second.first() == Some(&TEXT));
            if first.len() + second.len() - overlap <= most {
                all.insert([first, &second[overlap..]].concat());
            }
        }
    }
    all
}

fn shuffled(lefts: &Words, rights: &Words, most: usize) -> Words {
    let mut all = Words::new();
    for left in lefts {
        for right in rights
            .iter()
            .filter(|right| left.len() + right.len() <= most)
        {
            let length = left.len() + right.len();
            // Each bit says from which side the next tree comes.
            for sides in
                (0u32..1 << length).filter(|sides| sides.count_ones() as usize == right.len())
            {
                let mut rests = [left.iter(), right.iter()];
                all.insert(
                    (0..length)
                        .map(|place| *rests[(sides >> place & 1) as usize].next().unwrap())
                        .collect(),
                );
            }
        }
    }
    all
}

/// Draws terms over the elements `a`, `b` and `c`. A term has text or interleaves, but not both, since the
/// enumeration joins adjacent text before it shuffles.
pub(crate) struct Drawer<'a> {
    pub grammar: Grammar,
    random: &'a mut Rng,
    leaves: Vec<Term>,
    has_text: bool,
}

impl Drawer<'_> {
    pub fn new(random: &mut Rng) -> Drawer<'_> {
        let mut grammar = Grammar::new(Alphabet::default(), true);
        let [a, b] = ["a", "b"].map(|name| element(name, Term::EMPTY, &mut grammar));
        let either = grammar.choice(vec![a, b]);
        let mut leaves = vec![
            a,
            a,
            b,
            b,
            element("c", a, &mut grammar),
            element("c", either, &mut grammar),
        ];
        let has_text = random.u8(..4) == 0;
        if has_text {
            leaves.extend([Term::TEXT; 2]);
        }
        Drawer {
            grammar,
            random,
            leaves,
            has_text,
        }
    }

    pub fn term(&mut self, depth: u32) -> Term {
        if depth == 0 || self.random.u8(..5) == 0 {
            return self.leaves[self.random.usize(..self.leaves.len())];
        }
        let first = self.term(depth - 1);
        self.around(first, depth - 1)
    }

    /// The term with a few parts changed. It often allows more, and often does not.
    pub fn varied(&mut self, term: Term) -> Term {
        let mut parts = self.grammar.parts(term);
        let is_leaf = matches!(
            self.grammar.expression(term),
            Expression::Element(..) | Expression::Text | Expression::Empty
        );
        match (self.random.u8(..8), self.grammar.expression(term).clone()) {
            (0 | 1, _) => self.around(term, 1),
            (2..=4, Expression::Repeat { part, .. }) => self.repeated(part),
            (2, Expression::Sequence(..)) if !self.has_text => self.grammar.interleave(parts),
            (2, Expression::Element(..)) => self.term(0),
            _ if is_leaf => term,
            _ => {
                let changed = self.random.usize(..parts.len());
                parts[changed] = self.varied(parts[changed]);
                self.grammar.with_parts(term, parts)
            }
        }
    }

    /// A random operator on `inner` and, if it takes two, another term.
    fn around(&mut self, inner: Term, depth: u32) -> Term {
        let mut other = self.term(depth);
        if self.random.bool() {
            other = self.grammar.optional(other);
        }
        match self.random.u8(..6) {
            0 => self.grammar.then(other, inner),
            1 => self.grammar.then(inner, other),
            2 => self.grammar.choice(vec![inner, other]),
            3 if !self.has_text => self.grammar.interleave(vec![inner, other]),
            _ => self.repeated(inner),
        }
    }

    fn repeated(&mut self, part: Term) -> Term {
        let min = [0, 0, 1, 2][self.random.usize(..4)];
        let max = [Some(min.max(1)), Some(min + 1), Some(min + 2), None][self.random.usize(..4)];
        self.grammar.repeat(part, min, max)
    }
}

pub(crate) fn element(name: &str, content: Term, grammar: &mut Grammar) -> Term {
    let name = grammar.alphabet.name("", name);
    let content = grammar.finished_content(content);
    grammar.element(Test::Name(name), content)
}

/// The name of a term's outermost operator.
pub(crate) fn operator(term: Term, grammar: &Grammar) -> String {
    format!("{:?}", grammar.expression(term))
        .chars()
        .take_while(char::is_ascii_alphabetic)
        .collect()
}
