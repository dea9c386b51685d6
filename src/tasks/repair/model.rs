//! A repair as data.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::writing;
use crate::base::error::{Error, ErrorKind, Location, Result};
use crate::game::report::{Undecided, Verdict};
use crate::game::spec::file::GameFile;
use crate::game::spec::{Definition, Failures, Replay};

/// Which promises to narrow, or why that does not help. It serialises to JSON.
///
/// ```
/// use jwin::{Document, Game, Options, Verdict};
///
/// let text = "word = 'get'\ntarget = 'name price'\nservices.get.returns = 'name price?'";
/// let repair = Game::from_toml(text, ".")?.repair(Document::own(), &Options::default())?;
/// assert_eq!(repair.narrow[0].message, "Every reply must have <price>.");
/// assert_eq!(repair.narrow[0].example.as_deref(), Some("<name/>"));
///
/// let mut repaired = Game::from_toml(&repair.game_file("repaired.toml")?, ".")?;
/// assert_eq!(repaired.solve(Document::own(), &Options::default())?.verdict, Verdict::Safe);
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Repair {
    /// It is safe if the document is safe once these promises are narrowed, and unsafe if no narrowing helps.
    pub verdict: Verdict,
    /// The document's name, or the game file's if that holds a word.
    pub document: String,
    /// The replay that was played.
    pub replay: Replay,
    /// The calls that were allowed to fail.
    #[serde(skip_serializing_if = "Failures::is_none")]
    pub failures: Failures,
    /// The services to narrow. With an unknown verdict, they are those that would do together with `ids_fit`.
    pub narrow: Vec<Narrowed>,
    /// It is proved that fewer services will not do.
    pub optimal: bool,
    /// No repair narrows fewer services than this.
    pub lower_bound: usize,
    /// If no narrowing helps: what stands in the way, as far as that lies in one place.
    pub obstacles: Vec<Obstacle>,
    /// If there is no repair: the changes to the game with which there is one.
    pub remedies: Vec<Remedy>,
    /// Why the verdict is unknown, or the repair is not proved the smallest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The same as data. An interrupt counts as a time-out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Undecided>,
    /// What the reader of the repair should know.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(super) repaired: Option<Repaired>,
}

/// A game as it was read, and the same with its new promises.
#[derive(Clone)]
pub(super) struct Repaired {
    pub original: Arc<Definition>,
    pub file: GameFile,
}

/// What to ask of one service.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Narrowed {
    /// The service's name.
    pub service: String,
    /// The sentences of all its changes.
    pub message: String,
    /// A reply that it gives up, as XML.
    pub example: Option<String>,
    /// There is at least one.
    pub changes: Vec<Change>,
}

/// One change of a promise.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// A sentence for the service's owner.
    pub message: String,
    /// The declaration that it concerns, or else the promise in the game file.
    #[serde(flatten)]
    pub at: Location,
    /// A reply that only this change rules out, as XML. It is `None` if a limit was reached before one was found.
    pub example: Option<String>,
}

/// Something that no reply can mend.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Obstacle {
    /// What is wrong or missing, in a sentence.
    pub message: String,
    /// The element that has the fault, or that lacks something.
    #[serde(flatten)]
    pub at: Location,
    /// If it needs an element that no service can give: the path from there to what is missing or wrong in that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missing: Option<String>,
}

/// A change to the game with which there is a repair. It displays as a sentence.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Remedy {
    /// A higher replay.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replay: Option<Replay>,
    /// Fewer failures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failures: Option<Failures>,
    /// The promise `ids_fit`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub ids_fit: bool,
    /// It is then enough to narrow this many promises.
    pub narrow: usize,
}

/// How far a search has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// It is choosing the services.
    #[non_exhaustive]
    Choosing {
        /// The number of services in the best choice so far.
        size: Option<usize>,
        /// No repair narrows fewer.
        lower_bound: usize,
    },
    /// It is giving the chosen services their harmless replies back.
    #[non_exhaustive]
    Widening {
        /// The number of services that are done.
        done: usize,
        /// The number of all chosen services.
        size: usize,
    },
}

impl Repair {
    /// The text of the repaired game, for a file at this path. Its name says whether that is TOML or JSON.
    ///
    /// In the notation of the original, all else stays as it was written. For another folder, the paths in it are made to lead
    /// to the same files. It is an error if there is no repair.
    pub fn game_file(&self, path: impl AsRef<Path>) -> Result<String> {
        let no_repair = || Error::new(ErrorKind::Unsafe, "there is no repaired game to write");
        let repaired = self.repaired.as_ref().ok_or_else(no_repair)?;
        writing::text_of(&repaired.original, repaired.file.clone(), path.as_ref())
    }
}

impl fmt::Debug for Repaired {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Repaired")
            .field(&self.original.name)
            .finish()
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut keys = Vec::new();
        keys.extend(self.replay.map(|replay| format!("replay {replay}")));
        keys.extend(self.failures.map(|failures| format!("failures {failures}")));
        keys.extend(self.ids_fit.then(|| "`ids_fit`".to_owned()));
        write!(f, "With {}, ", keys.join(" and "))?;
        match self.narrow {
            0 => f.write_str("the document is safe as it is."),
            1 => f.write_str("it is enough to narrow one promise."),
            count => write!(f, "it is enough to narrow {count} promises."),
        }
    }
}
