//! Lets several techniques share one thread. Each goes on where its last turn ended.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::outcome::Outcome;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Stop;

const FIRST_TURN: Duration = Duration::from_millis(2);
/// A SAT call that is interrupted loses some work, so turns grow by one part in so many.
const GROWTH: u32 = 4;

/// After a time-out it can be called again.
pub(super) type Resumable<'a> = Box<dyn FnMut() -> Result<Outcome> + 'a>;

/// Starts a technique, which is to heed this stop.
pub(super) type Start<'a> = Box<dyn FnOnce(Stop) -> Resumable<'a> + 'a>;

/// Each technique has its shares of the time. One that meets a limit drops out.
pub(super) fn take_turns<'a>(
    techniques: Vec<(u32, Start<'a>)>,
    stop: &Stop,
    answer: &dyn Fn(Result<Outcome>),
) {
    let end = Arc::new(Mutex::new(Instant::now()));
    let is_alone = techniques.len() == 1;
    let mut players: Vec<Player<'a>> = techniques
        .into_iter()
        .map(|(shares, start)| Player {
            shares,
            used: Duration::ZERO,
            start: Some(start),
            running: None,
        })
        .collect();
    loop {
        let Some(index) =
            (0..players.len()).min_by_key(|&index| players[index].used / players[index].shares)
        else {
            return;
        };
        let player = &mut players[index];
        let started = Instant::now();
        *end.lock().unwrap_or_else(PoisonError::into_inner) =
            started + (FIRST_TURN * player.shares).max(player.used / GROWTH);
        if let Some(start) = player.start.take() {
            player.running = Some(start(if is_alone {
                stop.clone()
            } else {
                stop.or_after(&end)
            }));
        }
        let Some(running) = &mut player.running else {
            return;
        };
        match running() {
            Err(error) if error.kind() == ErrorKind::Timeout && stop.check().is_ok() => {
                player.used += started.elapsed()
            }
            Err(error) if error.kind() == ErrorKind::Limit && players.len() > 1 => {
                drop(players.remove(index))
            }
            outcome => return answer(outcome),
        }
    }
}

struct Player<'a> {
    shares: u32,
    used: Duration,
    /// Until its first turn.
    start: Option<Start<'a>>,
    running: Option<Resumable<'a>>,
}
