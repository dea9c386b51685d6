//! Proves that the old schema's documents also keep the new schema's rules that reach across a document: IDs and
//! references, XML Schema's keys, and a DTD's entities. The game has already shown that structure and values fit.
//!
//! **Claim: if no obstacle is found, every old document keeps all those rules**, under the listed assumptions.
//!
//! The proof has three steps, each in its own file. `pairs.rs` lists the pairs of an old and a new declaration
//! that one element of one document can have. It may list too many, but never too few. `ids.rs` and `keys.rs`
//! then state conditions on those pairs, and say why each rule follows from them. Where a condition fails there
//! is an *obstacle*. It does not show that a document breaks, so the answer is then unknown.
//!
//! `dtd.rs` adds what a DTD says besides validity. `tests/suite/compatible_oracle.rs` lets xmllint and Jing try
//! to refute the claim.

mod dtd;
mod ids;
mod keys;
mod matching;
mod pairs;

pub(super) use self::pairs::Languages;
use self::pairs::Pairs;
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::schema::grammar::{ContentId, Expression, Grammar};

const BLANKS: &str =
    "no document has white space or a comment where only the new schema asks for nothing at all";

/// What became of the proof.
pub(super) enum Proof {
    /// With what it takes on trust, each in a sentence.
    Holds(Vec<String>),
    /// The first thing that may make an old document invalid.
    Obstacle(String),
}

pub(super) fn attempt(languages: Languages, nfa: &mut Nfa, budget: &Budget) -> Result<Proof> {
    let pairs = Pairs::of(languages, nfa, budget)?;
    let grammar = &nfa.grammar;
    let mut assumptions = OrderedSet::default();
    if pairs.all().any(|pair| {
        emptiness(pair.new.content, grammar)
            > emptiness(pair.old.content, grammar).max(Emptiness::NoCharacterData)
    }) {
        assumptions.insert(BLANKS.to_owned());
    }
    assumptions.extend(dtd::assumptions(&pairs));
    let obstacle = if grammar.checks_values {
        let by_names = dtd::obstacle(&pairs).or_else(|| ids::obstacle(&pairs));
        if by_names.is_some() {
            by_names
        } else {
            keys::obstacle(&pairs, grammar, budget)?
        }
    } else {
        None
    };
    Ok(obstacle.map_or_else(
        || Proof::Holds(assumptions.into_iter().collect()),
        Proof::Obstacle,
    ))
}

/// How strictly a content forbids what the game leaves out, from the most lenient.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Emptiness {
    Lenient,
    /// A DTD's element content, which allows white space only if it is written plainly.
    NoCharacterData,
    NoWhiteSpace,
    NoComment,
}

fn emptiness(content: ContentId, grammar: &Grammar) -> Emptiness {
    match *grammar.expression(grammar.content(content)) {
        Expression::Void {
            allows_comments: false,
        } => Emptiness::NoComment,
        Expression::Void {
            allows_comments: true,
        } => Emptiness::NoWhiteSpace,
        Expression::ElementContent(_) => Emptiness::NoCharacterData,
        _ => Emptiness::Lenient,
    }
}
