//! What is kept while one row of siblings is decided.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::counts::Counts;
use super::relaxed::Relaxed;
use crate::base::error::Error;
use crate::engines::native::engine::Engine;
use crate::game::automata::State;
use crate::game::document::{ForestId, Forests};
use crate::schema::grammar::Term;

/// Why there is no result.
pub(super) enum Halt {
    DoesNotApply,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Failed(error)
    }
}

pub(super) type Outcome<T> = std::result::Result<T, Halt>;

/// The game of one row of siblings.
pub(super) struct Counting<'a, 'b> {
    pub engine: &'a mut Engine<'b>,
    pub forests: &'a Forests,
    pub relaxed: Relaxed,
    /// The ends of a reply language from a state.
    pub ends: FxHashMap<(Term, State), Rc<Ends>>,
    /// Whether Juliet can make a content with call nodes valid under a model.
    pub contents: FxHashMap<(ForestId, Term), bool>,
}

/// States of the relaxed model, sorted, each with the counts that can come with it.
pub(super) type Ends = Vec<(State, Counts)>;
