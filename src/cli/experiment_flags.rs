//! The flags that `compare` and `crosscheck` share.

use std::fs::File;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use jwin::Engine;
use jwin::solve::{Calls, Encoding, Solver};

use crate::cli::experiments::configuration::Matrix;
use crate::cli::experiments::journal::{Journal, Record};
use crate::cli::experiments::merge::{self, Merged};
use crate::cli::flags::{self, CommandLine, one_of};
use crate::cli::sources;

#[derive(Args)]
pub struct JournalFlags {
    /// How many jobs run at once
    #[arg(long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// Append each result to this JSON Lines file, and skip the jobs that it holds already
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Run only the K-th of N equal shares, from 1
    #[arg(long, value_name = "K/N", default_value = "1/1", value_parser = shard)]
    shard: (usize, usize),
    /// Run nothing, and report on these results files together
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["results", "shard"])]
    merge: Vec<PathBuf>,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(share, shares)| share.parse().ok().zip(shares.parse().ok()));
    numbers
        .filter(|(share, shares)| (1..=*shares).contains(share))
        .ok_or("expected K/N with K from 1 to N, such as 2/8")
}

impl JournalFlags {
    /// The records of `--merge`, or `None` without that flag.
    pub fn merged<R: Record>(&self) -> anyhow::Result<Option<Merged<R>>> {
        for path in &self.merge {
            sources::protect(path);
        }
        (!self.merge.is_empty())
            .then(|| merge::merged(&self.merge))
            .transpose()
    }

    /// Whether the results are of all jobs, and not of one shard.
    pub fn is_whole(&self) -> bool {
        self.shard.1 == 1
    }

    /// The journal of a campaign whose games have been read.
    pub fn journal(&self) -> anyhow::Result<Journal> {
        if let Some(path) = &self.results {
            sources::check_output(path)?;
            // It must exist to be known by its canonical path, and the journal would create it anyway.
            File::options()
                .append(true)
                .create(true)
                .open(path)
                .with_context(|| format!("cannot write {}", path.display()))?;
            sources::protect(path);
        }
        let progress = ProgressBar::no_length().with_style(ProgressStyle::with_template(
            "{wide_bar} {pos}/{len}, {eta} left",
        )?);
        Ok(Journal {
            jobs: self.jobs,
            results: self.results.clone(),
            shard: self.shard,
            progress,
        })
    }
}

#[derive(Args)]
pub struct MatrixFlags {
    /// The engines to run, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "native,sat,qbf", value_parser = one_of::<Engine>(Engine::NAMES))]
    engine: Vec<Engine>,
    /// The encodings for the QBF engine; SAT takes `region`
    #[arg(long, value_delimiter = ',', default_value = "region,play,play-binary,hybrid,factored", value_parser = one_of::<Encoding>(Encoding::NAMES))]
    encoding: Vec<Encoding>,
    /// The ways to encode calls
    #[arg(long, value_delimiter = ',', default_value = "unroll,policy,slots,squaring,effects", value_parser = one_of::<Calls>(Calls::NAMES))]
    calls: Vec<Calls>,
    /// The embedded SAT solvers
    #[arg(long, value_delimiter = ',', default_values_t = [Solver::default()], value_parser = one_of::<Solver>(Solver::NAMES))]
    solver: Vec<Solver>,
    /// The threads of the embedded QBF solver; two if left out
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// A further solver; may be repeated. It gets QBFs if it can solve one, and SAT otherwise; `{qcir}` is a file in QCIR
    #[arg(long, value_name = "COMMAND", value_parser = flags::command_line)]
    external: Vec<CommandLine>,
}

impl MatrixFlags {
    pub fn has_external(&self) -> bool {
        !self.external.is_empty()
    }

    /// The same flags, for another run of this program.
    pub fn as_arguments(&self) -> Vec<String> {
        fn listed(flag: &str, values: &[impl ToString]) -> String {
            format!(
                "--{flag}={}",
                values
                    .iter()
                    .map(ToString::to_string)
                    .collect::<Vec<_>>()
                    .join(",")
            )
        }
        let externals = self
            .external
            .iter()
            .map(|command| format!("--external={}", quoted(&command.0)));
        [
            listed("engine", &self.engine),
            listed("encoding", &self.encoding),
            listed("calls", &self.calls),
            listed("solver", &self.solver),
        ]
        .into_iter()
        .chain(self.threads.map(|threads| format!("--threads={threads}")))
        .chain(externals)
        .collect()
    }

    pub fn matrix(&self) -> Matrix {
        Matrix {
            engine: self.engine.clone(),
            encoding: self.encoding.clone(),
            calls: self.calls.clone(),
            solver: self.solver.clone(),
            threads: self.threads,
            external: self
                .external
                .iter()
                .map(|command| command.0.clone())
                .collect(),
        }
    }
}

/// Words as a shell would read them back.
pub fn quoted(words: &[String]) -> String {
    shlex::Quoter::new()
        .allow_nul(true)
        .join(words.iter().map(String::as_str))
        .unwrap_or_default()
}
