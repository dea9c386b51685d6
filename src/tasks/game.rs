//! The library's entry points: a game, a document, and what can be done with them.

use std::path::{Path, PathBuf};

use crate::base::error::Result;
use crate::base::text::files_opened_by;
use crate::engines::certificate::Certificate;
use crate::engines::prove::Proved;
use crate::game::document::{GameCache, Input};
use crate::game::options::{Format, Options};
use crate::game::report::{Report, Verdict};
use crate::game::spec::file::GameFile;
use crate::game::spec::{Definition, Depth, GameBuilder, Notation, Replay, UNNAMED};
use crate::tasks::check::{self, Checked};
use crate::tasks::document::Document;
use crate::tasks::exchange::Formula;
use crate::tasks::explain::Explanation;
use crate::tasks::plan::{self, Plan, Progress};
use crate::tasks::repair::{self, Repair};
use crate::tasks::rewrite::Rewriter;

use crate::engines::{prove, schedule};
use crate::tasks::{exchange, explain, rewrite};

/// A game. It keeps what it has compiled, so further documents cost only their own reading.
///
/// For several threads, give each a clone. A clone starts with the schemas that have been compiled so far,
/// and what either compiles later is compiled once for both. Each has its own cache of the states that its
/// documents need.
///
/// ```
/// use jwin::{Document, Game, Options, Verdict};
///
/// let game = Game::from_toml("target = 'page[#text]'\nservices.clock.returns = '#text'", ".")?;
/// let workers = ["<page><clock/></page>", "<page><bell/></page>"].map(|xml| {
///     let mut game = game.clone();
///     std::thread::spawn(move || game.solve(Document::stream("page", xml.as_bytes()), &Options::default()))
/// });
/// let verdicts = workers.map(|worker| worker.join().unwrap().unwrap().verdict);
/// assert_eq!(verdicts, [Verdict::Safe, Verdict::Unsafe]);
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Clone)]
pub struct Game {
    pub(crate) cache: GameCache,
}

impl Game {
    /// Reads a game file, as TOML or JSON by its extension.
    pub fn open(path: impl AsRef<Path>) -> Result<Game> {
        Definition::open(path.as_ref()).map(Game::of)
    }

    /// Reads a game from TOML text. Paths in it are relative to `folder`.
    pub fn from_toml(text: &str, folder: impl AsRef<Path>) -> Result<Game> {
        Game::from_text(text, Notation::Toml, folder.as_ref())
    }

    /// Reads a game from JSON text. Paths in it are relative to `folder`.
    pub fn from_json(text: &str, folder: impl AsRef<Path>) -> Result<Game> {
        Game::from_text(text, Notation::Json, folder.as_ref())
    }

    /// The replay that the game file asks for.
    pub fn replay(&self) -> Replay {
        self.cache.replay()
    }

    /// The path of the game file's own `document`, if it has one.
    pub fn document_path(&self) -> Option<PathBuf> {
        self.cache.path_of(&Input::Own)
    }

    /// What the last call did not check, such as an import that was not found, each in a sentence.
    /// A [`Report`] and a [`Checked`] carry the same notes themselves.
    pub fn notes(&self) -> Vec<String> {
        self.cache.notes()
    }

    /// The game file as JSON. Paths in it stay as they were written.
    pub fn to_json(&self) -> String {
        // Only a map whose keys are not strings could fail.
        serde_json::to_string(self.cache.file()).unwrap_or_default()
    }

    /// The files besides the game file that a verdict on its own document rests on: that document, schemas,
    /// entities and catalogs. If reading fails or meets a limit, they are those up to there.
    pub fn files(&self, options: &Options) -> Result<Vec<PathBuf>> {
        // What this game has read already would not be opened again.
        let mut fresh = self.with_file(self.cache.file())?.cache;
        options.budget().on_deep_stack(|budget| {
            Ok(files_opened_by(|| {
                drop(fresh.open(Input::Own).and_then(|mut opened| {
                    fresh
                        .load(&mut opened, Depth::NONE, options, budget)
                        .map(drop)
                }))
            }))
        })
    }

    /// Decides whether a document is safe. A time-out or a limit gives [`Verdict::Unknown`], not an error.
    pub fn solve(&mut self, document: Document<'_>, options: &Options) -> Result<Report> {
        schedule::solve(&mut self.cache, document.0, options)
    }

    /// Builds the formula for a bounded replay. Without a format it is DIMACS where the engine comes
    /// out as SAT, and QDIMACS otherwise. Reaching a limit is an error here.
    pub fn encode(
        &mut self,
        document: Document<'_>,
        format: Option<Format>,
        options: &Options,
    ) -> Result<Formula> {
        exchange::encode(&mut self.cache, document.0, format, options)
    }

    /// Decides the game and says why, with the native engine or else a solver. Reaching a limit is an error here.
    pub fn explain(&mut self, document: Document<'_>, options: &Options) -> Result<Explanation> {
        explain::explain(&mut self.cache, document.0, options, false)
    }

    /// The same, and the explanation carries a [`Certificate`].
    pub fn explain_with_certificate(
        &mut self,
        document: Document<'_>,
        options: &Options,
    ) -> Result<Explanation> {
        explain::explain(&mut self.cache, document.0, options, true)
    }

    /// Checks a certificate without solving, and gives the verdict that it proves and the replay.
    /// That is the one in the options, or else in the game file, or else in the certificate. A proof
    /// that does not hold is an error of kind [`Certificate`](crate::ErrorKind::Certificate).
    pub fn verify(
        &mut self,
        document: Document<'_>,
        certificate: &Certificate,
        options: &Options,
    ) -> Result<(Verdict, Replay)> {
        self.proved(document, certificate, options)
            .map(|proved| (proved.verdict, proved.replay))
    }

    /// The same, and also says what was checked.
    pub fn proved(
        &mut self,
        document: Document<'_>,
        certificate: &Certificate,
        options: &Options,
    ) -> Result<Proved> {
        prove::verify(&mut self.cache, document.0, certificate, options)
    }

    /// Starts to rewrite an XML document. An unsafe one is an error of kind [`Unsafe`](crate::ErrorKind::Unsafe), except under
    /// [`Options::best_effort`]. If the game gives any cost, the cheapest strategy is followed.
    pub fn rewriter(&mut self, document: Document<'_>, options: &Options) -> Result<Rewriter<'_>> {
        rewrite::start(&mut self.cache, document.0, None, options)
    }

    /// The same, where just the calls of a plan are made. That plan must be safe for this document.
    pub fn rewriter_for_plan(
        &mut self,
        document: Document<'_>,
        plan: &Plan,
        options: &Options,
    ) -> Result<Rewriter<'_>> {
        rewrite::start(&mut self.cache, document.0, Some(plan), options)
    }

    /// Finds the cheapest set of calls that is safe whatever they reply. At a time-out or an interrupt it gives the best so far.
    ///
    /// [`Options::external`] names a MaxSAT solver here. The options that choose an engine or an encoding are refused.
    pub fn plan(&mut self, document: Document<'_>, options: &Options) -> Result<Plan> {
        self.plan_with_progress(document, options, |_| {})
    }

    /// The same, and `progress` is told of each better plan and bound.
    pub fn plan_with_progress(
        &mut self,
        document: Document<'_>,
        options: &Options,
        mut progress: impl FnMut(Progress) + Send,
    ) -> Result<Plan> {
        plan::find(&mut self.cache, document.0, options, &mut progress)
    }

    /// Finds the cheapest strategy, which may wait for each reply. Its calls are those that some play of it makes.
    /// At a limit it gives the best that it has.
    pub fn cheapest_strategy(&mut self, document: Document<'_>, options: &Options) -> Result<Plan> {
        plan::find_strategy(&mut self.cache, document.0, options)
    }

    /// Finds the fewest services whose promises must be narrowed to make a document safe, and narrows each as little as it can.
    /// At a time-out or an interrupt it gives the best repair so far.
    pub fn repair(&mut self, document: Document<'_>, options: &Options) -> Result<Repair> {
        self.repair_with_progress(document, options, |_| {})
    }

    /// The same, and `progress` is told of each step.
    pub fn repair_with_progress(
        &mut self,
        document: Document<'_>,
        options: &Options,
        mut progress: impl FnMut(repair::Progress) + Send,
    ) -> Result<Repair> {
        repair::find(&mut self.cache, document.0, options, &mut progress)
    }

    /// Validates a document against the target, with its XIncludes resolved and nothing else called.
    ///
    /// ```
    /// use jwin::{Document, GameBuilder, Options};
    ///
    /// // Without a target, each document is held to its own schema.
    /// let mut game = GameBuilder::new().build()?;
    /// let xml = "<!DOCTYPE list [<!ELEMENT list (item*)> <!ELEMENT item EMPTY>]>\n<list><iten/></list>";
    /// let checked = game.check(Document::stream("list.xml", xml.as_bytes()), &Options::default())?;
    /// assert_eq!(checked.violations[0].to_string(), "list.xml:2:7: <iten> is not allowed here; expected <item>, the end");
    /// # Ok::<(), jwin::Error>(())
    /// ```
    pub fn check(&mut self, document: Document<'_>, options: &Options) -> Result<Checked> {
        check::check(&mut self.cache, document.0, options)
    }

    pub(crate) fn from_file(file: &GameFile) -> Result<Game> {
        Definition::of(file.clone(), PathBuf::new()).map(Game::of)
    }

    /// Another game whose paths start from the same folder.
    pub(crate) fn with_file(&self, file: &GameFile) -> Result<Game> {
        Definition::of(file.clone(), self.cache.folder().to_owned()).map(Game::of)
    }

    fn from_text(text: &str, notation: Notation, folder: &Path) -> Result<Game> {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text).to_owned();
        Definition::parse(text, notation, UNNAMED.into(), folder.to_owned()).map(Game::of)
    }

    fn of(definition: Definition) -> Game {
        Game {
            cache: GameCache::new(definition),
        }
    }
}

impl GameBuilder {
    /// The game, or the first mistake in building it. Schemas are read when it is first played.
    pub fn build(self) -> Result<Game> {
        let (file, folder) = self.finish()?;
        Definition::of(file, folder).map(Game::of)
    }
}

impl std::fmt::Debug for Game {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Game").field(&self.cache.name()).finish()
    }
}
