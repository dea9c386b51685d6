//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use jwin::solve::{Calls, Encoding, Solver, Technique};
use jwin::{Checks, Engine, Failures, Options, Replay};

use super::finding::FindingFlags;
use super::limit_flags::LimitFlags;
use super::signals::catch_interrupts;

use crate::cli::meanings::Explained;

/// A parser for one of the library's enums that lists and explains its values in the help.
pub fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: Explained + FromStr<Err = jwin::Error> + Clone + Send + Sync + 'static,
{
    let explained = |&name: &&'static str| {
        let meaning = name.parse::<T>().map_or("", |value| value.meaning());
        PossibleValue::new(name).help(meaning)
    };
    PossibleValuesParser::new(names.iter().map(explained)).try_map(|name| name.parse::<T>())
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, such as 2.5")
}

/// How a game is read and how long it may take.
#[derive(Args)]
pub struct GameFlags {
    /// How many levels of calls inside replies may be made: a number, or `unbounded`; overrides the game file
    #[arg(long, value_name = "K")]
    replay: Option<Replay>,
    /// How many calls may fail in one play: a number, or `unbounded`; overrides the game file
    #[arg(long, value_name = "N")]
    failures: Option<Failures>,
    /// What the schemas are checked for; overrides the game file
    #[arg(long, value_parser = one_of::<Checks>(Checks::NAMES))]
    checks: Option<Checks>,
    /// Promise for every service that the IDs, references and keys in its replies agree with the rest of the document
    #[arg(long)]
    ids_fit: bool,
    /// Let entities bring the text of local files into documents, schemas and replies
    #[arg(long)]
    external_entities: bool,
    #[command(flatten)]
    pub run: RunFlags,
    #[command(flatten)]
    finding: FindingFlags,
}

/// What an XInclude may do.
#[derive(Args)]
pub struct IncludeFlags {
    /// Let includes read under this folder, as under the working folder and the document's
    #[arg(long, value_name = "FOLDER")]
    allow: Vec<PathBuf>,
    /// Add no `xml:base` and `xml:lang` to what an include brings
    #[arg(long)]
    no_fixup: bool,
}

/// How schemas and documents are read where there is no game file.
#[derive(Args, Clone)]
pub struct SchemaFlags {
    /// What the schemas are checked for
    #[arg(long, value_parser = one_of::<Checks>(Checks::NAMES))]
    checks: Option<Checks>,
    /// Let entities bring the text of local files into documents and schemas
    #[arg(long)]
    external_entities: bool,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    finding: FindingFlags,
}

/// Which engine runs, and how a formula is built.
#[derive(Args)]
pub struct EngineFlags {
    /// What decides the game
    #[arg(long, default_value = "auto", value_parser = one_of::<Engine>(Engine::NAMES))]
    engine: Engine,
    /// How the document becomes a formula; without this flag jwin chooses
    #[arg(long, value_parser = one_of::<Encoding>(Encoding::NAMES))]
    encoding: Option<Encoding>,
    /// How the replies to a call enter the formula
    #[arg(long, default_value = "auto", value_parser = one_of::<Calls>(Calls::NAMES))]
    calls: Calls,
    /// Consider only replies with up to N elements and texts; that can prove `unsafe`, but never `safe`
    #[arg(long, value_name = "N")]
    max_reply: Option<u32>,
    /// With `--calls policy`: how many later siblings in a reply the choice of a call may depend on
    #[arg(long, value_name = "N")]
    sight: Option<u32>,
    /// Do not simplify the formula, so that it is as its page in encodings/ describes it
    #[arg(long)]
    no_simplify: bool,
}

/// The embedded solvers.
#[derive(Args)]
pub struct SolverFlags {
    /// The embedded SAT solver; CaDiCaL if left out, where the build has it
    #[arg(long, value_parser = one_of::<Solver>(Solver::NAMES))]
    pub solver: Option<Solver>,
    /// How the embedded QBF solver searches
    #[arg(long, default_value_t, value_parser = one_of::<Technique>(Technique::NAMES))]
    technique: Technique,
    /// The threads of the embedded QBF solver; two if left out
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Turn the embedded solvers' preprocessing off
    #[arg(long)]
    no_preprocess: bool,
}

/// A program and its arguments.
#[derive(Clone)]
pub struct CommandLine(pub Vec<String>);

/// Splits at spaces, with quotes as in a shell. Nothing is expanded.
pub fn command_line(text: &str) -> Result<CommandLine, &'static str> {
    shlex::split(text)
        .filter(|words| !words.is_empty())
        .map(CommandLine)
        .ok_or("expected a program and its arguments, with all quotes closed")
}

pub fn use_external(solver: Option<CommandLine>, options: &mut Options) -> std::io::Result<()> {
    if let Some(CommandLine(command)) = solver {
        options.external = Some(command);
        options.interrupt = Some(catch_interrupts()?);
    }
    Ok(())
}

#[derive(Args, Clone)]
pub struct RunFlags<const ON_GAMES: bool = true> {
    /// Give up on a document after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    limits: LimitFlags<ON_GAMES>,
}

impl GameFlags {
    /// The same flags, for another run of this program.
    pub fn as_arguments(&self) -> Vec<String> {
        let timeout = self.run.timeout;
        let mut arguments = self.run.limits.as_arguments();
        arguments.extend(self.replay.map(|replay| format!("--replay={replay}")));
        arguments.extend(
            self.failures
                .map(|failures| format!("--failures={failures}")),
        );
        arguments.extend(self.checks.map(|checks| format!("--checks={checks}")));
        arguments.extend(timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64())));
        arguments.extend(self.finding.as_arguments());
        arguments.extend(self.ids_fit.then(|| "--ids-fit".to_owned()));
        if self.external_entities {
            arguments.push("--external-entities".to_owned());
        }
        arguments
    }

    pub fn options(&self) -> Options {
        let mut options = self.run.options();
        options.replay = self.replay;
        options.failures = self.failures;
        options.ids_fit = self.ids_fit;
        options.checks = self.checks;
        options.external_entities = self.external_entities;
        self.finding.apply_to(&mut options);
        options
    }
}

impl<const ON_GAMES: bool> RunFlags<ON_GAMES> {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.timeout = self.timeout;
        options.limits = self.limits.0.clone();
        options
    }
}

impl IncludeFlags {
    pub fn applied_to(&self, mut options: Options) -> Options {
        options.allow = self.allow.clone();
        options.skip_fixup = self.no_fixup;
        options
    }
}

impl SchemaFlags {
    pub fn options(&self) -> Options {
        let mut options = self.run.options();
        options.checks = self.checks;
        options.external_entities = self.external_entities;
        self.finding.apply_to(&mut options);
        options
    }
}

impl EngineFlags {
    pub fn applied_to(&self, mut options: Options) -> Options {
        options.engine = self.engine;
        options.encoding = self.encoding;
        options.calls = self.calls;
        options.max_reply = self.max_reply;
        options.sight = self.sight;
        options.skip_simplifying = self.no_simplify;
        options
    }
}

impl SolverFlags {
    pub fn applied_to(&self, mut options: Options) -> Options {
        options.solver = self.solver.unwrap_or_default();
        options.technique = self.technique;
        options.threads = self.threads;
        options.skip_preprocessing = self.no_preprocess;
        options
    }
}
