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
//! A game comes from a file or a [`GameBuilder`], and its clones serve several threads.
//! [`Game::solve`] gives a verdict, also with a [`SatSolver`] of your own, and [`Game::encode`] the formula.
//! [`Game::explain`] says why, [`Game::verify`] checks a proof, and [`Game::rewriter`] makes the calls.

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
pub use engines::certificate::Certificate;
pub use engines::prove::Proved;
pub use game::options::{Calls, Encoding, Engine, Format, Options};
pub use game::options_builder::OptionsBuilder;
pub use game::report::{FormulaSummary, Report, TableCell, Undecided, Verdict};
pub use game::spec::{Automaton, Checks, GameBuilder, Language, Pattern, Replay, Service};
pub use lab::crosscheck::{Comparison, Crosscheck, Disagreement, Findings, Misses};
pub use lab::generate;
pub use lab::theory::anwa::Anwa;
pub use lab::theory::effects;
pub use logic::formula::Quantifier;
pub use logic::sat_solver::SatSolver;
pub use logic::solver::{Solver, Technique};
pub use tasks::check::{Checked, Violation};
pub use tasks::compatible::{Compatibility, Versions};
pub use tasks::exchange::map::{Decoded, Map, Move, Reply, ReplyMove};
pub use tasks::exchange::{Formula, Qbf, QbfAnswer};
pub use tasks::explain;
pub use tasks::explain::Explanation;
pub use tasks::game::{Document, Game};
pub use tasks::init::Draft;
pub use tasks::rewrite::{Request, Rewriter};
