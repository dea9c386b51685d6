//! What a caller can choose about a run.

use std::time::Duration;

use crate::game::Replay;
use crate::limits::Limits;

/// An enum whose variants have the names that flags and JSON use.
macro_rules! named_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* #[serde(rename = $text)] $variant,)+
        }

        impl $name {
            /// Every value's name, as flags and JSON spell it.
            pub const NAMES: &'static [&'static str] = &[$($text),+];
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $($name::$variant => $text,)+ })
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> Result<$name, $crate::Error> {
                match text {
                    $($text => Ok($name::$variant),)+
                    _ => Err($crate::Error::options(format!("`{text}` is not one of {}", $name::NAMES.join(", ")))),
                }
            }
        }
    };
}

named_enum! {
    /// What decides the game.
    #[derive(Default)]
    Engine {
        /// A formula for bounded replay, and the native engine for unbounded.
        #[default]
        Auto = "auto",
        /// A propositional formula.
        Sat = "sat",
        /// The fixed point over sets of states.
        Native = "native",
    }
}

named_enum! {
    /// How a game becomes a formula. Each has a page in `encodings/`.
    Encoding {
        /// A variable for "Juliet wins from here in this state".
        Region = "region",
    }
}

named_enum! {
    /// How a call enters a formula.
    #[derive(Default)]
    Calls {
        /// `Unroll` where that is exact and small, and otherwise `Effects`.
        #[default]
        Auto = "auto",
        /// The replies are played inside the formula.
        Unroll = "unroll",
        /// The native engine supplies the call effects, so the formula cannot check them.
        Effects = "effects",
    }
}

named_enum! {
    /// The embedded SAT solver. The default is CaDiCaL, if the `cadical` feature is on.
    #[derive(Default)]
    Solver {
        /// CaDiCaL.
        #[cfg_attr(feature = "cadical", default)]
        Cadical = "cadical",
        /// varisat. It cannot be interrupted: after a time-out its thread runs on until it finishes.
        #[cfg_attr(not(feature = "cadical"), default)]
        Varisat = "varisat",
    }
}

named_enum! {
    /// A file format for formulas.
    Format {
        /// DIMACS CNF.
        Dimacs = "dimacs",
    }
}

/// Start from [`Options::default`] and set the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Overrides the game file's replay.
    pub replay: Option<Replay>,
    /// What decides the game.
    pub engine: Engine,
    /// `None` leaves the choice to jwin.
    pub encoding: Option<Encoding>,
    /// How a call enters a formula.
    pub calls: Calls,
    /// The embedded SAT solver.
    pub solver: Solver,
    /// The time for one document, from reading it to the verdict.
    pub timeout: Option<Duration>,
    /// Lets the document's external general entities read local files.
    pub external_entities: bool,
    /// Sizes past which the verdict is unknown.
    pub limits: Limits,
}
