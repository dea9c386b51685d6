//! The game file's `word` as letters of the game.

use rustc_hash::FxHashMap;

use super::sink::Sink;
use crate::automata::Leaf;
use crate::error::{Error, Position, Result};
use crate::grammar::Symbol;
use crate::limits::Budget;
use crate::rules::name_test;
use crate::schema::pattern::{self, Fault, Form, Pattern};
use crate::spec::Definition;

pub(super) fn feed(text: &str, definition: &Definition, sink: &mut impl Sink, budget: &Budget) -> Result<()> {
    // With escapes in the string, positions count from its opening quote as if there were none.
    let position = definition.verbatim_start(&["word"], "").unwrap_or(Position::START);
    let mut word =
        Word { text, definition, sink, budget, symbols: FxHashMap::default(), offset: 0, position };
    let fed = pattern::parse(text, budget).and_then(|pattern| word.feed(&pattern));
    fed.map_err(|(error, offset)| error.at(definition.locate_within(&["word"], text, offset)))
}

struct Word<'a, S> {
    text: &'a str,
    definition: &'a Definition,
    sink: &'a mut S,
    budget: &'a Budget,
    symbols: FxHashMap<&'a str, Symbol>,
    /// A byte of the text, and its position in the game file.
    offset: usize,
    position: Position,
}

impl<'a, S: Sink> Word<'a, S> {
    fn feed(&mut self, pattern: &Pattern<'a>) -> Result<(), Fault> {
        let here = |error| (error, pattern.offset);
        self.budget.descend().map_err(here)?;
        match &pattern.form {
            Form::Text => self.sink.leaf(Leaf::Text),
            Form::Sequence(parts) => parts.iter().try_for_each(|part| self.feed(part))?,
            Form::Element(name, content) => {
                self.position = self.position.after(&self.text[self.offset..pattern.offset]);
                self.offset = pattern.offset;
                let symbol = self.symbol(name).map_err(here)?;
                self.sink.open(symbol, self.position);
                content.iter().try_for_each(|content| self.feed(content))?;
                self.sink.close().map_err(here)?;
            }
            _ => return Err(here(Error::input(pattern::ONLY_A_WORD))),
        }
        Ok(())
    }

    fn symbol(&mut self, name: &'a str) -> Result<Symbol> {
        if let Some(&symbol) = self.symbols.get(name) {
            return Ok(symbol);
        }
        let alphabet = &mut self.sink.rules().nfa.grammar.alphabet;
        let test = name_test(name, true, self.definition, alphabet)?;
        let label = alphabet.named_by(test).ok_or_else(|| Error::internal("a name is a wildcard"))?;
        Ok(*self.symbols.entry(name).or_insert(alphabet.symbol(label)))
    }
}
