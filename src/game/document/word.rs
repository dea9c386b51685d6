//! The game file's `word` as letters of the game.

use rustc_hash::FxHashMap;

use super::assumptions::Seen;
use super::sink::Sink;
use crate::base::error::{Error, Position, Result};
use crate::base::limits::Budget;
use crate::game::automata::Leaf;
use crate::game::rules::name_test;
use crate::game::spec::Definition;
use crate::schema::grammar::{Alphabet, Symbol};
use crate::schema::languages::word::{self, Letter};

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
    let mut symbols = FxHashMap::default();
    let mut passed = 0;
    let mut seen = Seen::default();
    let mut open = Vec::new();
    let walked = word::walk(text, budget, &mut |letter, offset| {
        match letter {
            Letter::Text => {
                seen.assumed.text |= open.last() == Some(&true);
                sink.leaf(Leaf::Text);
            }
            Letter::Close => {
                open.pop();
                sink.close()?;
            }
            Letter::Open(name) => {
                position = position.after(&text[passed..offset]);
                passed = offset;
                let symbol = match symbols.get(name) {
                    Some(&known) => known,
                    None => *symbols.entry(name).or_insert(symbol(
                        name,
                        definition,
                        &mut sink.rules().nfa.grammar.alphabet,
                    )?),
                };
                let label = *sink.rules().nfa.grammar.alphabet.label(symbol);
                let constraints = sink.rules().constraints(&label);
                seen.assumed.attributes |= !constraints.rules.is_empty();
                seen.note_call(sink.rules().called_by(symbol), open.last() == Some(&true));
                open.push(!constraints.values.is_empty());
                sink.open(symbol, position, &Vec::new);
            }
        }
        Ok(())
    });
    walked
        .map_err(|(error, offset)| error.at(definition.locate_within(&["word"], text, offset)))?;
    Ok(seen)
}

fn symbol(name: &str, definition: &Definition, alphabet: &mut Alphabet) -> Result<Symbol> {
    let test = name_test(name, true, definition, alphabet)?;
    let label = alphabet
        .named_by(test)
        .ok_or_else(|| Error::internal("a name is a wildcard"))?;
    Ok(alphabet.symbol(label))
}
