//! How many calls may fail.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::replay::Replay;
use crate::base::error::Error;

/// How many calls Romeo may let fail in one play. The node of a failed call is treated as if Juliet had read on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Failures {
    /// At most this many, wherever they are made.
    Bounded(u32),
    /// Every call of a service that is not reliable.
    Unbounded,
}

impl Failures {
    /// Every call gets a reply. This is the default.
    pub const NONE: Failures = Failures::Bounded(0);

    /// Whether no call may fail.
    pub fn is_none(&self) -> bool {
        *self == Failures::NONE
    }

    /// Those that are left after so many calls have failed.
    pub(crate) fn after(self, spent: u32) -> Failures {
        match self {
            Failures::Bounded(most) => Failures::Bounded(most.saturating_sub(spent)),
            Failures::Unbounded => Failures::Unbounded,
        }
    }

    /// The bound, if a play must count its failures.
    pub(crate) fn counted(self) -> Option<u32> {
        match self {
            Failures::Bounded(most @ 1..) => Some(most),
            _ => None,
        }
    }

    /// The replay that is written in the same way, as a number or as `unbounded`.
    fn notation(self) -> Replay {
        match self {
            Failures::Bounded(most) => Replay::Bounded(most),
            Failures::Unbounded => Replay::Unbounded,
        }
    }

    fn from_notation(written: Replay) -> Failures {
        match written {
            Replay::Bounded(most) => Failures::Bounded(most),
            Replay::Unbounded => Failures::Unbounded,
        }
    }
}

impl Default for Failures {
    fn default() -> Failures {
        Failures::NONE
    }
}

impl FromStr for Failures {
    type Err = Error;

    fn from_str(text: &str) -> Result<Failures, Error> {
        text.parse().map(Failures::from_notation)
    }
}

impl fmt::Display for Failures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.notation().fmt(f)
    }
}

impl Serialize for Failures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.notation().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Failures {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Failures, D::Error> {
        Replay::deserialize(deserializer).map(Failures::from_notation)
    }
}
