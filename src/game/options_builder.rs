//! Builds [`Options`] in one expression.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::options::{Calls, Encoding, Engine, Options};
use super::spec::{Checks, Replay};
use crate::base::limits::Limits;
use crate::game::spec::Failures;
use crate::logic::formula::ProofFormat;
use crate::logic::sat_solver::SatSolver;
use crate::logic::solver::{Solver, Technique};

/// Builds [`Options`]. Each method sets the field of the same name, and the others keep their defaults.
///
/// ```
/// use std::time::Duration;
///
/// use jwin::{Engine, Options};
///
/// let options = Options::builder()
///     .engine(Engine::Native)
///     .timeout(Duration::from_secs(5))
///     .build();
/// assert_eq!(options.engine, Engine::Native);
/// assert_eq!(options.timeout, Some(Duration::from_secs(5)));
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct OptionsBuilder(Options);

/// Defines a method for each field. It takes a value of the given type, which a field may wrap in `Some`.
macro_rules! setters {
    ($($field:ident: $type:ty,)+) => {
        $(
            #[doc = concat!("Sets [`Options::", stringify!($field), "`].")]
            pub fn $field(mut self, $field: $type) -> OptionsBuilder {
                self.0.$field = $field.into();
                self
            }
        )+
    };
}

impl Options {
    /// A builder that starts from the defaults.
    pub fn builder() -> OptionsBuilder {
        OptionsBuilder::default()
    }
}

impl OptionsBuilder {
    setters! {
            best_effort: bool,
        calls: Calls,
            checks: Checks,
            classify: bool,
            download_cache: PathBuf,
            encoding: Encoding,
            engine: Engine,
            external_entities: bool,
            failures: Failures,
        fetch: bool,
    ids_fit: bool,
            interrupt: Arc<AtomicBool>,
            limits: Limits,
            max_reply: u32,
            own_solver: SatSolver,
            proof: bool,
            proof_format: ProofFormat,
            replay: Replay,
            sight: u32,
            skip_fixup: bool,
            skip_preprocessing: bool,
            skip_simplifying: bool,
            solver: Solver,
            technique: Technique,
            threads: NonZeroUsize,
            timeout: Duration,
        }

    /// Sets [`Options::external`] to a program and its arguments.
    pub fn external(
        mut self,
        command: impl IntoIterator<Item = impl Into<String>>,
    ) -> OptionsBuilder {
        self.0.external = Some(command.into_iter().map(Into::into).collect());
        self
    }

    /// Sets [`Options::catalogs`].
    pub fn catalogs(
        mut self,
        files: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> OptionsBuilder {
        self.0.catalogs = Some(files.into_iter().map(Into::into).collect());
        self
    }

    /// Adds a file to [`Options::first_catalogs`].
    pub fn first_catalog(mut self, file: impl Into<PathBuf>) -> OptionsBuilder {
        self.0.first_catalogs.push(file.into());
        self
    }

    /// Adds a folder to [`Options::schema_folders`].
    pub fn schema_folder(mut self, folder: impl Into<PathBuf>) -> OptionsBuilder {
        self.0.schema_folders.push(folder.into());
        self
    }

    /// Adds a folder to [`Options::allow`].
    pub fn allow(mut self, folder: impl Into<PathBuf>) -> OptionsBuilder {
        self.0.allow.push(folder.into());
        self
    }

    /// The finished options.
    pub fn build(self) -> Options {
        self.0
    }
}
