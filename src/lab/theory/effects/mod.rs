//! The paper's call effects and word effects: the least sets of states that Juliet can force.
//!
//! In comes a game, and out go its [`Effects`]. Start there, in `rounds.rs`.
//!
//! States are numbers, which [`Effects::states`] names. State 0 is the dead state, where a missing
//! transition leads. Sets that hold it are left out, since reading on is never worse. So an empty
//! antichain means that Romeo can make the target reject.
//!
//! ```
//! use jwin::{Game, Options};
//!
//! let mut game = Game::from_toml("target = 'a b'\nservices.f.returns = 'a'", ".")?;
//! let effects = game.effects(&Options::default())?;
//! let whole = effects.of_word("f")?.then(&effects.of_word("b")?);
//! assert_eq!(whole, effects.of_word("f b")?);
//! let forced = &whole.at(effects.initial()).sets()[0];
//! assert!(forced.iter().all(|&state| effects.is_accepting(state)));
//! # Ok::<(), jwin::Error>(())
//! ```

mod algebra;
mod export;
mod names;
mod rounds;

pub use algebra::{Antichain, Effect};
pub use rounds::Effects;
pub(crate) use rounds::up_to;

use crate::base::error::Result;
use crate::game::options::Options;
use crate::game::spec::Depth;
use crate::tasks::game::Game;

impl Game {
    /// Computes the call effects up to their fixed point, for every state of the target. The replay
    /// decides which round [`Effects::of_word`] and [`Effects::safe_documents`] use.
    pub fn effects(&mut self, options: &Options) -> Result<Effects> {
        up_to(&mut self.cache, Depth::UNBOUNDED, options)
    }
}
