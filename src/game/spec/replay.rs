//! How deeply calls may nest.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::base::error::Error;

/// How often Juliet may call again inside a reply.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Replay {
    /// Replay k allows call depth k + 1. At 0, replies stay as they come.
    Bounded(u32),
    /// Any depth, as long as the play ends.
    #[default]
    Unbounded,
}

/// The levels of calls that are still allowed at some place in a play.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Depth(pub u64);

impl Depth {
    pub const NONE: Depth = Depth(0);
    pub const UNBOUNDED: Depth = Depth(u64::MAX);

    pub fn allows_calls(self) -> bool {
        self != Depth::NONE
    }

    /// The depth inside a reply to a call made here.
    pub fn inside_reply(self) -> Depth {
        if self == Depth::UNBOUNDED {
            self
        } else {
            Depth(self.0.saturating_sub(1))
        }
    }

    /// The replay that allows calls to nest this deep.
    pub fn replay(self) -> Replay {
        u32::try_from(self.0.saturating_sub(1)).map_or(Replay::Unbounded, Replay::Bounded)
    }

    /// A large bound is best approached from above, as if there were none.
    pub fn relaxed(self) -> Depth {
        if self.0 > 16 { Depth::UNBOUNDED } else { self }
    }
}

impl From<Replay> for Depth {
    fn from(replay: Replay) -> Depth {
        match replay {
            Replay::Bounded(replay) => Depth(u64::from(replay) + 1),
            Replay::Unbounded => Depth::UNBOUNDED,
        }
    }
}

const EXPECTED: &str = "a number from 0 to 4294967295, or \"unbounded\"";

impl FromStr for Replay {
    type Err = Error;

    fn from_str(text: &str) -> Result<Replay, Error> {
        match text {
            "unbounded" => Ok(Replay::Unbounded),
            _ => text
                .parse()
                .map(Replay::Bounded)
                .map_err(|_| Error::options(format!("expected {EXPECTED}"))),
        }
    }
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Replay::Bounded(replay) => replay.fmt(f),
            Replay::Unbounded => f.pad("unbounded"),
        }
    }
}

impl Serialize for Replay {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Replay::Bounded(replay) => serializer.serialize_u32(replay),
            Replay::Unbounded => serializer.serialize_str("unbounded"),
        }
    }
}

impl<'de> Deserialize<'de> for Replay {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Replay, D::Error> {
        deserializer.deserialize_any(ReplayVisitor)
    }
}

struct ReplayVisitor;

impl de::Visitor<'_> for ReplayVisitor {
    type Value = Replay;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(EXPECTED)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Replay, E> {
        u32::try_from(value)
            .map(Replay::Bounded)
            .map_err(|_| E::invalid_value(de::Unexpected::Signed(value), &self))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Replay, E> {
        u32::try_from(value)
            .map(Replay::Bounded)
            .map_err(|_| E::invalid_value(de::Unexpected::Unsigned(value), &self))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Replay, E> {
        value
            .parse()
            .map_err(|_| E::invalid_value(de::Unexpected::Str(value), &self))
    }
}
