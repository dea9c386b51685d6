//! The protocol of the two games.
//!
//! Where jwin has a doubt about what Romeo may write, the true game lies between a pessimistic and an optimistic
//! one. `safe` carries over from the first, and `unsafe` from the second. So a verdict from the wrong game
//! counts only once the other game has given it too.

use crate::base::error::Result;
use crate::game::report::Verdict;
use crate::game::tags::{Stance, Uncertainty};

/// What one of the two games has given.
pub(crate) struct Played<T> {
    pub outcome: T,
    pub verdict: Verdict,
    /// Why the other game may differ. Without a doubt, the two are the same game.
    pub doubt: Option<Uncertainty>,
}

/// What the games say together.
pub(crate) enum Settled<T> {
    /// The first game's verdict needs no other.
    ByFirst(T),
    /// Both games have the same verdict. It is the second that proves it.
    ByBoth { first: T, second: T },
    /// The games disagree, so the verdict is unknown.
    InDoubt(Uncertainty),
}

/// Plays the game of this stance, and then the other one if the verdict needs it.
pub(crate) fn settle<T>(
    stance: Stance,
    mut play: impl FnMut(Stance) -> Result<Played<T>>,
) -> Result<Settled<T>> {
    let first = play(stance)?;
    let proving = first
        .verdict
        .proving_stance()
        .filter(|&proving| proving != stance);
    let (Some(doubt), Some(proving)) = (first.doubt, proving) else {
        return Ok(Settled::ByFirst(first.outcome));
    };
    log::info!("the other of the two games is played too, since jwin {doubt}");
    let second = play(proving)?;
    if second.verdict != first.verdict {
        return Ok(Settled::InDoubt(doubt));
    }
    Ok(Settled::ByBoth {
        first: first.outcome,
        second: second.outcome,
    })
}
