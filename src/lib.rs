//! jwin decides *safe rewriting*. An XML document holds calls to services, and each service promises
//! only a schema for its replies. The document is safe if calls can always be chosen, left to right,
//! so that the result fits a target schema, whatever the services return.
//!
//! ```
//! use jwin::{Document, Game, Options, Verdict};
//!
//! let rules = r#"
//!     replay = 0
//!     target = "page[(sunny | rainy) #text]"
//!     services.weather.returns = "sunny | rainy"
//! "#;
//! let mut game = Game::from_toml(rules, ".")?;
//! let page = Document::stream("page.xml", "<page><weather/>Dortmund</page>".as_bytes());
//! assert_eq!(game.solve(page, &Options::default())?.verdict, Verdict::Safe);
//! # Ok::<(), jwin::Error>(())
//! ```
//!
//! A [`Game`] holds the target and the services' promises. Its methods take a [`Document`] and [`Options`], and
//! each leads to the types of one module.
//!
//! | to do this | start at | module |
//! |---|---|---|
//! | Make a game in code | [`GameBuilder`] | [`build`] |
//! | Decide a document | [`Game::solve`] | [`solve`] |
//! | Get a formula, and read a solver's answer | [`Game::encode`] | [`encode`] |
//! | See why, or check a proof | [`Game::explain`], [`Game::verify`] | [`explain`], [`prove`] |
//! | Learn which promises to narrow | [`Game::repair`] | [`repair`] |
//! | Make the calls | [`Game::rewriter`] | [`rewrite`] |
//! | Validate, draft a game, or compare schemas | [`Validator`](check::Validator) | [`check`](mod@check) |
//! | Study the paper, or test an engine | [`Game::effects`] | [`effects`], [`generate`], [`research`] |
//!
//! [`guide`] goes through these with examples. It also says which threads a call starts, and which files it reads.

mod base;
mod engines;
mod game;
mod lab;
mod logic;
mod schema;
mod tasks;
mod xml;

/// The version of rustsat whose types and traits jwin uses.
pub use rustsat;

pub use base::error::{Cause, Error, ErrorKind, Location};
pub use base::frontend;
pub use base::limits::Limits;
pub use base::process::end_programs;
pub use game::options::Options;
pub use game::options_builder::OptionsBuilder;
pub use game::report::Verdict;
pub use game::spec::{Checks, Failures, Replay};
pub use lab::generate;
pub use lab::theory::effects;
pub use tasks::document::Document;
pub use tasks::explain;
pub use tasks::game::Game;
pub use tasks::plan;
pub use tasks::repair;

/// Makes a game in code, without a game file.
pub mod build {
    pub use crate::game::spec::{Automaton, GameBuilder, Language, Pattern, Service};
}

/// The choices of engine and solver, and what a run reports.
pub mod solve {
    pub use crate::game::options::{Calls, Encoding, Engine};
    pub use crate::game::report::{FormulaSummary, Report, TableCell, Undecided};
    pub use crate::logic::sat_solver::SatSolver;
    pub use crate::logic::solver::{Solver, Technique};
}

/// Formulas for other solvers, the meaning of their answers, and the embedded QBF solver.
pub mod encode {
    pub use crate::game::options::Format;
    pub use crate::logic::formula::Quantifier;
    pub use crate::tasks::exchange::map::{Decoded, Map, Move, Reply, ReplyMove};
    pub use crate::tasks::exchange::{Formula, Qbf, QbfAnswer};
}

/// Proofs of a verdict, which can be checked without solving.
pub mod prove {
    pub use crate::engines::certificate::Certificate;
    pub use crate::engines::prove::Proved;
    pub use crate::logic::formula::ProofFormat;
}

/// Follows Juliet's strategy against real services.
pub mod rewrite {
    pub use crate::tasks::rewrite::{Calling, Progress, Request, Rewriter};
}

/// The tasks that need no game file: validating a document, drafting a game for it, and comparing two schemas.
pub mod check {
    pub use crate::game::document::problem::Problem;
    pub use crate::schema::grammar::Expected;
    pub use crate::tasks::check::{Checked, Validator, Violation};
    pub use crate::tasks::compatible::{Break, BreakKind, Compatibility, Uncompared, Versions};
    pub use crate::tasks::init::Draft;
    pub use crate::xml::parser::Snapshot;
}

/// Cross-checks of the engines, and the paper's alternating automata.
pub mod research {
    pub use crate::lab::crosscheck::{Comparison, Crosscheck, Disagreement, Findings, Misses};
    pub use crate::lab::theory::anwa::Anwa;
}

#[doc = include_str!("../docs/library.md")]
pub mod guide {}

// The types that most programs start with can also be named from the root.
#[doc(no_inline)]
pub use {
    build::{GameBuilder, Pattern, Service},
    check::Versions,
    encode::{Format, Quantifier},
    research::Anwa,
    solve::{Engine, SatSolver},
};
