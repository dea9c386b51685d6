//! What a document's letters are fed to.

use crate::automata::Leaf;
use crate::error::{Position, Result};
use crate::grammar::Symbol;
use crate::rules::Rules;
use crate::xml::{Event, Reader};

/// Takes in a document's letters.
pub(super) trait Sink {
    fn rules(&mut self) -> &mut Rules;
    fn open(&mut self, symbol: Symbol, position: Position);
    fn leaf(&mut self, leaf: Leaf);
    fn close(&mut self) -> Result<()>;
    /// A look at the XML of the innermost open element, just after it opens and before it closes.
    fn inspect(&mut self, _reader: &mut Reader<'_>, _event: Event) {}
}
