//! What a document's letters are fed to.

use crate::base::error::{Position, Result};
use crate::game::automata::Leaf;
use crate::game::rules::Rules;
use crate::schema::grammar::{Complaints, Symbol};
use crate::schema::identity::Clash;
use crate::xml::parser::{Event, Reader};

/// Says why a label fails what it does, if anyone asks.
pub(super) type Why<'a> = &'a dyn Fn() -> Complaints;

/// Takes in a document's letters.
pub(super) trait Sink {
    fn rules(&mut self) -> &mut Rules;
    fn open(&mut self, symbol: Symbol, position: Position, why: Why<'_>);
    fn leaf(&mut self, leaf: Leaf);
    fn close(&mut self) -> Result<()>;

    /// Text of the innermost open element, which may be typed.
    #[inline]
    fn piece(&mut self, symbol: Symbol, why: Why<'_>) -> Result<()> {
        self.open(symbol, Position::START, why);
        self.close()
    }

    fn clash(&mut self, _clash: Clash) {
        self.leaf(Leaf::Clash);
    }

    /// If not, the document is finished, and its call nodes are elements like any other.
    fn allows_calls(&self) -> bool {
        true
    }

    /// A look at the XML of the innermost open element, just after it opens and before it closes.
    fn inspect(&mut self, _reader: &mut Reader<'_>, _event: Event) {}
}
