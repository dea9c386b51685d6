//! How calls enter a formula.

use crate::game::options::Calls;

/// How calls enter a formula, with the bound that goes with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Unroll,
    /// Unrolls, with infinite reply languages cut down.
    ShortReplies {
        nodes: u32,
    },
    Squaring,
    Effects,
    Policy {
        sight: u32,
    },
    Slots {
        nodes: u32,
    },
}

impl Method {
    pub fn calls(self) -> Calls {
        match self {
            Method::Unroll | Method::ShortReplies { .. } => Calls::Unroll,
            Method::Squaring => Calls::Squaring,
            Method::Effects => Calls::Effects,
            Method::Policy { .. } => Calls::Policy,
            Method::Slots { .. } => Calls::Slots,
        }
    }

    pub fn max_reply(self) -> Option<u32> {
        if let Method::ShortReplies { nodes } | Method::Slots { nodes } = self {
            Some(nodes)
        } else {
            None
        }
    }

    pub fn sight(self) -> Option<u32> {
        if let Method::Policy { sight } = self {
            Some(sight)
        } else {
            None
        }
    }
}
