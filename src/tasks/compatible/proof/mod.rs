//! Proves that the old schema's documents also keep the new schema's rules that reach across a document: IDs and
//! references, XML Schema's keys, and a DTD's entities. The game has already shown that structure and values fit.
//!
//! **Claim: if no obstacle is found, every old document keeps all those rules.**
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
use self::pairs::Pair;
use self::pairs::Pairs;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::schema::grammar::{ContentId, Expression, Grammar};

/// What became of the proof.
pub(super) enum Proof {
    Holds,
    /// The first thing that may make an old document invalid.
    Obstacle(String),
}

/// The first obstacle of each sort, in words.
#[derive(Default)]
pub(super) struct Obstacles {
    pub of_entities: Option<String>,
    pub of_ids: Option<String>,
    /// A constraint has no counterpart in the old schema.
    pub of_constraints: Option<String>,
    /// It has one, but a field may have other values.
    pub of_fields: Option<String>,
}

impl Obstacles {
    fn among(pairs: &Pairs, grammar: &Grammar, budget: &Budget) -> Result<Obstacles> {
        if !grammar.checks_values {
            return Ok(Obstacles::default());
        }
        let [of_constraints, of_fields] = keys::obstacles(pairs, grammar, budget)?;
        Ok(Obstacles {
            of_entities: dtd::obstacle(pairs),
            of_ids: ids::obstacle(pairs),
            of_constraints,
            of_fields,
        })
    }
}

/// The obstacles for the elements that both schemas take, whether or not structure and values fit.
pub(super) fn obstacles(languages: Languages, nfa: &mut Nfa, budget: &Budget) -> Result<Obstacles> {
    let pairs = Pairs::of(languages, nfa, budget)?;
    Obstacles::among(&pairs, &nfa.grammar, budget)
}

pub(super) fn attempt(languages: Languages, nfa: &mut Nfa, budget: &Budget) -> Result<Proof> {
    let pairs = Pairs::of(languages, nfa, budget)?;
    let grammar = &nfa.grammar;
    let is_emptier = |pair: &&Pair| {
        emptiness(pair.new.content, grammar)
            > emptiness(pair.old.content, grammar).max(Emptiness::NoCharacterData)
    };
    let of_blanks = pairs.all().find(is_emptier).map(|pair| {
        format!(
            "<{}> may no longer hold white space or a comment",
            pair.name
        )
    });
    let Obstacles {
        of_entities,
        of_ids,
        of_constraints,
        of_fields,
    } = Obstacles::among(&pairs, grammar, budget)?;
    let obstacle = of_entities
        .or(of_ids)
        .or(of_constraints)
        .or(of_fields)
        .or(of_blanks);
    Ok(obstacle.map_or(Proof::Holds, Proof::Obstacle))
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
