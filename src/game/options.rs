//! What a caller can choose about a run.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::base::limits::{Budget, Limits, Stop};
use crate::base::named::named_enum;
use crate::game::spec::file::GameFile;
use crate::game::spec::{Checks, Failures, Replay};
use crate::logic::formula::ProofFormat;
use crate::logic::sat_solver::SatSolver;
use crate::logic::solver::{Solver, SolverSettings, Technique};
use crate::xml::catalog::FileAccess;
use crate::xml::xinclude::IncludeSettings;

named_enum! {
    /// What decides the game.
    #[derive(Default)]
    Engine {
        /// A formula for bounded replay, and the native engine for unbounded.
        #[default]
        Auto = "auto",
        /// A propositional formula.
        Sat = "sat",
        /// A quantified Boolean formula.
        Qbf = "qbf",
        /// The fixed point over sets of states.
        Native = "native",
    }
}

named_enum! {
    /// How a game becomes a formula. Each has a page in `encodings/`.
    Encoding {
        /// A variable for "Juliet wins from here in this state".
        Region = "region",
        /// The moves in document order, with states one-hot.
        Play = "play",
        /// The same with states in binary.
        PlayBinary = "play-binary",
        /// `Play` for the moves whose outcome reaches the stack, and `Region` for the rest.
        Hybrid = "hybrid",
/// The moves in document order, with a variable for each part of a state, so that no state is listed.
Factored = "factored",
    }
}

named_enum! {
    /// How a call enters a formula.
    #[derive(Default)]
    Calls {
        /// `Unroll` where that is small, then formulas that need no native engine, and `Effects` last.
        #[default]
        Auto = "auto",
        /// The replies are played inside the formula.
        Unroll = "unroll",
        /// Romeo shows a reply by halves. For single-type and flat targets, without validation.
        Squaring = "squaring",
        /// The native engine supplies the call effects, so the formula cannot check them.
        Effects = "effects",
        /// The solver picks Juliet's moves inside replies. True means safe, and false need not mean unsafe.
        Policy = "policy",
        /// The solver picks short replies for Romeo. True means **unsafe**, and false means nothing.
        Slots = "slots",
    }
}

named_enum! {
    /// A file format for formulas.
    Format {
        /// DIMACS CNF.
        Dimacs = "dimacs",
        /// QDIMACS 1.1.
        Qdimacs = "qdimacs",
        /// QCIR-G14, prenex and cleansed.
        Qcir = "qcir",
/// Weighted MaxSAT, in the format of the MaxSAT Evaluations since 2022. Its optimum is the cheapest plan.
Wcnf = "wcnf",
        /// The same with the header `p wcnf`, which solvers from before 2022 need.
        WcnfOld = "wcnf-old",
        /// The same problem in the format of the Pseudo-Boolean Competition, with a record's counts as linear constraints.
        Opb = "opb",
    }
}

/// What a caller can choose about a run. Use [`Options::builder`], or start from [`Options::default`] and set
/// the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Overrides the game file's replay.
    pub replay: Option<Replay>,
    /// Overrides the game file's `failures`.
    pub failures: Option<Failures>,
    /// Overrides the game file's `checks`.
    pub checks: Option<Checks>,
    /// Promises for every service that the IDs, references and keys in its replies agree with the rest of the document.
    pub ids_fit: bool,
    /// What decides the game.
    pub engine: Engine,
    /// `None` leaves the choice to jwin.
    pub encoding: Option<Encoding>,
    /// How a call enters a formula.
    pub calls: Calls,
    /// The embedded SAT solver.
    pub solver: Solver,
    /// A SAT solver of your own, in place of the embedded one.
    pub own_solver: Option<SatSolver>,
    /// How the embedded QBF solver searches.
    pub technique: Technique,
    /// The threads on which its techniques race, and take turns if there are too few. `None` is two.
    pub threads: Option<NonZeroUsize>,
    /// Turns the embedded solvers' preprocessing off.
    pub skip_preprocessing: bool,
    /// Leaves the formula as its encoding's page describes it.
    pub skip_simplifying: bool,
    /// A solver's program and arguments, in place of the embedded ones. It gets the formula on
    /// standard input, or as a file in place of `{}`, or as a QCIR file in place of `{qcir}`.
    pub external: Option<Vec<String>>,
    /// Asks `solve` for a proof of an unsafe verdict, which takes the SAT engine and an embedded solver. It asks `plan` for a
    /// proof of the least cost.
    pub proof: bool,
    /// The format of the proof that `solve` gives.
    pub proof_format: ProofFormat,
    /// Asks for [`Report::cell`](crate::solve::Report::cell). It is missing only if the run ends while the game is read.
    pub classify: bool,
    /// Cuts infinite reply languages down to this many nodes. The verdict is then never safe.
    pub max_reply: Option<u32>,
    /// How many trees ahead a policy looks. `None` starts at 0, and lets a solve go further.
    pub sight: Option<u32>,
    /// Raise this from any thread to end the run with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted).
    pub interrupt: Option<Arc<AtomicBool>>,
    /// The time for one document, from reading it to the verdict.
    pub timeout: Option<Duration>,
    /// Lets entities bring the text of local files into documents, schemas and replies.
    pub external_entities: bool,
    /// The XML catalogs that map identifiers to local files. `None` takes those that the variable
    /// `XML_CATALOG_FILES` lists, or `/etc/xml/catalog` if it is not set.
    pub catalogs: Option<Vec<PathBuf>>,
    /// Catalogs that are asked before those.
    pub first_catalogs: Vec<PathBuf>,
    /// Folders in which a schema is found by the file name of its URL, or by its target namespace.
    pub schema_folders: Vec<PathBuf>,
    /// The folder that holds downloaded files. Those in it are read also without `fetch`.
    pub download_cache: Option<PathBuf>,
    /// Downloads the schemas and includes that only a URL names, into `download_cache`.
    pub fetch: bool,
    /// Folders under which an XInclude may read, besides the working one and the document's.
    pub allow: Vec<PathBuf>,
    /// Keeps XInclude from adding `xml:base` and `xml:lang` to what it brings.
    pub skip_fixup: bool,
    /// Lets a rewriting take an unsafe document, and go on as long as a valid result is possible.
    pub best_effort: bool,
    /// Sizes past which the verdict is unknown.
    pub limits: Limits,
}

impl Options {
    pub(crate) fn for_solvers(&self) -> SolverSettings {
        SolverSettings {
            solver: self.solver,
            own_solver: self.own_solver.clone(),
            technique: self.technique,
            threads: self.threads,
            skip_preprocessing: self.skip_preprocessing,
        }
    }

    pub(crate) fn for_includes(&self) -> IncludeSettings<'_> {
        IncludeSettings {
            allow: &self.allow,
            skip_fixup: self.skip_fixup,
        }
    }

    pub(crate) fn file_access(&self) -> FileAccess {
        FileAccess {
            reads_external_entities: self.external_entities,
            catalogs: self.catalogs.clone(),
            first_catalogs: self.first_catalogs.clone(),
            schema_folders: self.schema_folders.clone(),
            download_cache: self.download_cache.clone(),
            fetch: self.fetch,
        }
    }

    /// How many calls may fail in this game: the options decide, and else its file.
    pub(crate) fn failures_for(&self, game: &GameFile) -> Failures {
        self.failures.or(game.failures).unwrap_or_default()
    }

    /// What counts in this game: the options decide, and else its file.
    pub(crate) fn checks_for(&self, game: &GameFile) -> Checks {
        self.checks.or(game.checks).unwrap_or_default()
    }

    /// Runs `work` on one thread whose stack serves every call that it makes with these limits. Otherwise each call starts
    /// a thread of its own, which costs more than reading a small document.
    pub fn batch<T: Send>(&self, work: impl FnOnce() -> T + Send) -> crate::base::error::Result<T> {
        self.budget().on_deep_stack(|_| Ok(work()))
    }

    /// Starts the clock.
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(
            &self.limits,
            Stop::new(self.timeout, self.interrupt.clone()),
        )
    }
}
