//! Alternating nested word automata.
//!
//! In comes an automaton as JSON. Out go membership, emptiness and formulas. Read `automaton.rs` first.

mod automaton;
mod emptiness;
mod encode;
mod file;
mod formula;
mod membership;
mod simple;

use std::path::Path;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::text::{Syntax, read_file};
use crate::game::options::{Engine, Options};
use crate::game::spec::notation;
use crate::logic::solver::{external, qbf};
use crate::tasks::exchange::Qbf;
use file::FORMAT;
use simple::Simple;

pub(crate) use automaton::{Automaton, TEXT, Tree};
pub(crate) use file::{ANY, File};
pub(crate) use formula::Formula;

/// An alternating nested word automaton. Words are written as in a game file, such as `a[b #text] c`.
///
/// ```
/// use jwin::{Anwa, Options};
///
/// let automaton = Anwa::from_json(r#"{"initial": "p", "accepting": ["q"],
///     "open": [["p", "a", {"and": [["q", "p"], ["p", "q"]]}]],
///     "close": [["q", "p", "a", true], ["p", "q", "a", "q"]]}"#)?;
/// assert!(automaton.accepts("a", &Options::default())?);
/// assert_eq!(automaton.witness(&Options::default())?.as_deref(), Some("a"));
/// # Ok::<(), jwin::Error>(())
/// ```
pub struct Anwa {
    file: File,
    pub(crate) automaton: Automaton,
}

impl Anwa {
    /// Reads a JSON file that this or any earlier release wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Anwa> {
        let text = read_file(path.as_ref(), Syntax::Plain)?;
        Anwa::parse(&text, &path.as_ref().display().to_string())
    }

    /// Reads JSON text.
    pub fn from_json(text: &str) -> Result<Anwa> {
        Anwa::parse(text, "<automaton>")
    }

    fn parse(text: &str, name: &str) -> Result<Anwa> {
        notation::parse_versioned(text, name, "automaton", FORMAT).map(Anwa::new)
    }

    pub(crate) fn new(file: File) -> Anwa {
        Anwa {
            automaton: Automaton::new(&file),
            file,
        }
    }

    /// The automaton as JSON.
    pub fn to_json(&self) -> String {
        // Only a map whose keys are not strings could fail.
        serde_json::to_string(&self.file).unwrap_or_default()
    }

    /// The word that the file comes with.
    pub fn word(&self) -> Option<&str> {
        self.file.word.as_deref()
    }

    /// Decides membership. [`Engine::Native`] does so directly, [`Engine::Qbf`] by a formula, and
    /// [`Engine::Auto`] in polynomial time if the automaton is simple.
    pub fn accepts(&self, word: &str, options: &Options) -> Result<bool> {
        let automaton = &self.automaton;
        options.budget().on_deep_stack(|budget| {
            let word = automaton.word(word, budget)?;
            match (options.engine, &options.external) {
                (Engine::Auto | Engine::Qbf, Some(command)) => {
                    let formula = encode::membership(automaton, &word, budget)?;
                    external::solve(
                        command,
                        formula.to_cnf().into(),
                        &formula,
                        true,
                        &budget.stop,
                    )?
                    .ok_or_else(|| Error::new(ErrorKind::Limit, "the solver does not know"))
                }
                (Engine::Qbf, None) => Ok(qbf::solve(
                    &encode::membership(automaton, &word, budget)?.to_cnf(),
                    false,
                    &options.for_solvers(),
                    &budget.stop,
                )?
                .is_true),
                (Engine::Auto, None) => match Simple::recognise(automaton, budget) {
                    Ok(Ok(simple)) => simple.accepts(&word, budget),
                    _ => membership::accepts(automaton, &word, budget),
                },
                (Engine::Native, None) => membership::accepts(automaton, &word, budget),
                _ => Err(Error::options(format!(
                    "a formula for membership is quantified; use {engine_qbf}",
                    engine_qbf = Control::Option("engine").set_to("qbf")
                ))),
            }
        })
    }

    /// A QBF that is true exactly when the word is accepted.
    pub fn encode(&self, word: &str, options: &Options) -> Result<Qbf> {
        options
            .budget()
            .on_deep_stack(|budget| {
                encode::membership(&self.automaton, &self.automaton.word(word, budget)?, budget)
            })
            .map(|formula| Qbf::of(formula.to_cnf()))
    }

    /// A short word that it accepts, or `None` if its language is empty.
    pub fn witness(&self, options: &Options) -> Result<Option<String>> {
        options
            .budget()
            .on_deep_stack(|budget| emptiness::witness(&self.automaton, budget))
    }

    /// `None` if it is simple in the paper's sense, and otherwise the reason.
    pub fn why_not_simple(&self, options: &Options) -> Result<Option<String>> {
        Ok(Simple::recognise(&self.automaton, &options.budget())?.err())
    }
}

impl std::fmt::Debug for Anwa {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.file.fmt(f)
    }
}
