//! The game: its file, its compiled rules, and the document collapsed to its call nodes.

mod collapse;
mod competition;
mod compile;
mod definition;
mod document;
mod explored;
pub(crate) mod file;
mod kind;
mod languages;
mod load;
mod occurring;
mod outline;
mod own_schema;
mod replay;
pub(crate) mod reply_shape;
pub(crate) mod reply_xml;
mod rules;
mod setting;
pub(crate) mod shortest;
mod single_type;
mod tags;
pub(crate) mod truncate;
mod verbatim;
mod word;
mod worst_content;
mod worst_ends;
mod written;

use crate::automata::Leaf;
use crate::error::{Position, Result};
use crate::grammar::Symbol;
use crate::xml::{Event, Reader};

pub(crate) use document::{Collapsed, ForestId, Forests, Item, Node, SiteId};
pub(crate) use explored::Explored;
pub(crate) use kind::Kind;
pub(crate) use load::{Input, Library};
pub(crate) use outline::Outline;
pub(crate) use replay::Depth;
pub(crate) use rules::{Comparison, Origin, Rules, RunId, Service};
pub(crate) use single_type::{Types, Typing};
pub(crate) use worst_ends::End;
pub(crate) use written::Derivations;

pub use replay::Replay;

/// Takes in a document's letters.
trait Sink {
    fn rules(&mut self) -> &mut Rules;
    fn open(&mut self, symbol: Symbol, position: Position);
    fn leaf(&mut self, leaf: Leaf);
    fn close(&mut self) -> Result<()>;
    /// A look at the XML of the innermost open element, just after it opens and before it closes.
    fn inspect(&mut self, _reader: &mut Reader<'_>, _event: Event) {}
}
