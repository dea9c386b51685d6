//! The game file's `word` as letters of the game.
//!
//! An element of the word has just the attributes of its `match`, and its `#text` may be any text.

use rustc_hash::FxHashMap;

use super::labelling::value_complaints;
use super::seen::Seen;
use super::sink::Sink;
use crate::base::error::{Error, Position, Result};
use crate::base::limits::Budget;
use crate::game::automata::Leaf;
use crate::game::rules::{Rules, name_test};
use crate::game::spec::Definition;
use crate::game::tags::Doubt;
use crate::schema::datatypes::Sample;
use crate::schema::grammar::{Complaints, Label, Symbol};
use crate::schema::languages::word::{self, Letter};
use crate::xml::parser::Given;

/// What one name of the word stands for.
struct Tag {
    symbol: Symbol,
    /// What is wrong with its attributes by some declaration.
    complaints: Complaints,
    /// It may clash with the rest of the result, as far as these rules know.
    may_clash: bool,
}

pub(super) fn feed(
    text: &str,
    definition: &Definition,
    sink: &mut impl Sink,
    budget: &Budget,
) -> Result<Seen> {
    // With escapes in the string, positions count from its opening quote as if there were none.
    let mut position = definition
        .verbatim_start(&["word"], "")
        .unwrap_or(Position::START);
    let mut tags: FxHashMap<&str, Tag> = FxHashMap::default();
    let mut passed = 0;
    let mut seen = Seen::default();
    let mut open = Vec::new();
    let mut follows_text = false;
    let walked = word::walk(text, budget, &mut |letter, offset| {
        let was_text = std::mem::replace(&mut follows_text, matches!(letter, Letter::Text));
        match letter {
            Letter::Text if was_text => {}
            Letter::Text => feed_text(open.last().copied(), sink)?,
            Letter::Close => {
                open.pop();
                sink.close()?;
            }
            Letter::Open(name) => {
                position = position.after(&text[passed..offset]);
                passed = offset;
                if !tags.contains_key(name) {
                    tags.insert(name, tag(name, definition, sink.rules())?);
                }
                let tag = &tags[name];
                seen.note_call(sink.rules().called_by(tag.symbol));
                open.push(tag.symbol);
                sink.open(tag.symbol, position, &|| tag.complaints.clone());
                if tag.may_clash {
                    sink.leaf(Leaf::Clash);
                }
            }
        }
        Ok(())
    });
    walked
        .map_err(|(error, offset)| error.at(definition.locate_within(&["word"], text, offset)))?;
    Ok(seen)
}

/// Feeds a `#text`, as the worst text if a datatype may judge it.
fn feed_text(parent: Option<Symbol>, sink: &mut impl Sink) -> Result<()> {
    let rules = sink.rules();
    let datatypes = match parent.map(|parent| *rules.nfa.grammar.alphabet.label(parent)) {
        Some(label) if rules.nfa.grammar.checks_values => rules.constraints(&label).values.clone(),
        _ => Vec::new(),
    };
    let parent = match parent {
        Some(parent) if !datatypes.is_empty() => parent,
        _ => {
            sink.leaf(Leaf::Text);
            return Ok(());
        }
    };
    let element = rules.nfa.grammar.alphabet.spelling(parent).to_owned();
    let (piece, sample) =
        rules
            .nfa
            .listing
            .piece_of_word(&element, &datatypes, &mut rules.nfa.grammar);
    let sample = sample.unwrap_or_default();
    sink.piece(piece, &|| {
        value_complaints(&datatypes, &sample.text, &sample)
    })
}

fn tag(name: &str, definition: &Definition, rules: &mut Rules) -> Result<Tag> {
    let alphabet = &mut rules.nfa.grammar.alphabet;
    let test = name_test(name, true, definition, alphabet)?;
    let plain = alphabet
        .named_by(test)
        .ok_or_else(|| Error::internal("a name is a wildcard"))?;
    if !rules.nfa.grammar.checks_values {
        let symbol = rules.nfa.grammar.alphabet.symbol(plain);
        return Ok(Tag {
            symbol,
            complaints: Vec::new(),
            may_clash: false,
        });
    }
    let complaints = complaints_about(&plain, rules);
    let is_vouched_for = rules.ids_fit
        || plain
            .service
            .is_some_and(|service| rules.service(service).ids_fit);
    let is_in_doubt = !is_vouched_for && rules.bears_on_identity(&plain, &|_| false);
    if is_in_doubt {
        let element = name.to_owned();
        rules
            .nfa
            .listing
            .doubts_of_play
            .insert(Doubt::NamesInWord { element });
    }
    rules.nfa.grammar.outdates_format_3 |= is_in_doubt || !complaints.is_empty();
    Ok(Tag {
        symbol: failing(plain, &complaints, rules),
        complaints,
        may_clash: is_in_doubt && rules.is_wary,
    })
}

/// The letter that a word has for an element with this one's name and service.
pub(crate) fn letter_in_word(symbol: Symbol, rules: &mut Rules) -> Symbol {
    let label = *rules.nfa.grammar.alphabet.label(symbol);
    if !rules.nfa.grammar.checks_values || label.piece.is_some() {
        return symbol;
    }
    let complaints = complaints_about(&label, rules);
    failing(label, &complaints, rules)
}

/// The letter of an element that breaks just the rules which have these complaints.
fn failing(label: Label, complaints: &Complaints, rules: &mut Rules) -> Symbol {
    let mut broken = Vec::from_iter(complaints.iter().map(|&(rule, _)| rule));
    broken.dedup();
    let alphabet = &mut rules.nfa.grammar.alphabet;
    let fails = alphabet.failures(broken);
    alphabet.symbol(Label { fails, ..label })
}

/// What the rules have against an element that has just the attributes of its `match`.
fn complaints_about(label: &Label, rules: &mut Rules) -> Complaints {
    let constraints = rules.constraints(label);
    let alphabet = &rules.nfa.grammar.alphabet;
    let attributes = label
        .service
        .map(|service| alphabet.triggers.example(service))
        .unwrap_or_default();
    let spellings: Vec<String> = attributes
        .iter()
        .map(|(name, _)| alphabet.scope.spell(&name.namespace, &name.local))
        .collect();
    let given = attributes
        .iter()
        .zip(&spellings)
        .map(|((name, value), spelled)| Given {
            namespace: &name.namespace,
            local: &name.local,
            spelled,
            value,
            is_default: false,
        });
    constraints.complaints(given, &Sample::default())
}
