//! `jwin compatible`

mod report;
mod revision;
mod sarif;
mod versions;

use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use jwin::Versions;
use serde_json::json;

use self::report::Report;
use self::versions::Given;
use crate::cli::flags::SchemaFlags;
use crate::cli::{output, progress, sources};

/// Decide whether every document of one schema is valid under another
///
/// Exits 0 for yes, 1 for no, 2 for an error and 3 for unknown. For no, a document that shows it goes to
/// standard output, and what it breaks to standard error. With --all, every break is listed instead.
#[derive(Args, Clone)]
#[command(
    after_help = "Example:\n  jwin compatible examples/versions/invoice-2.rnc examples/versions/invoice-1.xsd --all"
)]
pub struct Compatible {
    /// The schema that the documents have: a DTD, an XML Schema, a RELAX NG schema or a WSDL file; `-` is standard input
    old: String,
    /// The schema that they are to fit; with --git it is OLD as it stands now, unless it is given
    #[arg(required_unless_present = "git")]
    new: Option<String>,
    /// List every break, each with its places in both schemas and a document that shows it
    #[arg(long)]
    all: bool,
    /// Read OLD and all that it imports as they were in this git revision
    #[arg(long, value_name = "REVISION")]
    git: Option<String>,
    /// Compare as if documents moved from one namespace to the other; it may be repeated
    #[arg(long, value_name = "OLD=NEW", value_parser = namespaces)]
    map_namespace: Vec<(String, String)>,
    /// Breaks that are intended, one id on each line; it implies --all
    #[arg(long, value_name = "FILE")]
    accept: Option<PathBuf>,
    /// Also write the breaks here as SARIF, for a code review; it implies --all
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Count only documents with this root
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// Count only documents without `xsi:type`
    #[arg(long)]
    no_xsi_type: bool,
    /// Write the counterexample here; with --all it is the first that is not accepted
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object, also for an error or a time-out
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: SchemaFlags,
}

/// A namespace may hold `=` itself, so the sign that is meant is the first after which a URI or nothing follows.
fn namespaces(written: &str) -> Result<(String, String), &'static str> {
    let starts_uri = |text: &str| {
        text.split_once(':').is_some_and(|(scheme, _)| {
            scheme
                .chars()
                .all(|character| character.is_ascii_alphanumeric())
        })
    };
    let mut signs = written.match_indices('=').map(|(at, _)| at);
    let at = signs
        .clone()
        .find(|&at| starts_uri(&written[at + 1..]))
        .or(signs.next())
        .ok_or("expected two namespaces with `=` between them")?;
    Ok((written[..at].to_owned(), written[at + 1..].to_owned()))
}

impl Compatible {
    pub fn run(self) -> anyhow::Result<u8> {
        let outcome = self.compare_and_report();
        if self.json
            && let Err(failure) = &outcome
        {
            let is_limit = output::failure_code(failure) == output::LIMIT;
            let location = failure
                .downcast_ref::<jwin::Error>()
                .and_then(jwin::Error::location);
            output::print_line(json!({
                "verdict": if is_limit { "unknown" } else { "error" }, "old": self.old, "new": self.new_name(),
                "reason": failure.to_string(), "location": location, "breaks": [], "complete": false,
            }))?;
        }
        outcome
    }

    fn new_name(&self) -> &str {
        self.new.as_ref().unwrap_or(&self.old)
    }

    fn compare_and_report(&self) -> anyhow::Result<u8> {
        let lists_all = self.all || self.accept.is_some() || self.sarif.is_some();
        // Each of the files may be a pipe that nobody writes to, so even their reading is held to the time-out.
        let command = self.clone();
        let report = progress::during("comparing", self.flags.options().timeout, move || {
            command.compare(lists_all)
        })??;
        sources::check_outputs(&[self.output.as_deref(), self.sarif.as_deref()])?;
        report.say_caveats();
        if let Some(path) = &self.sarif {
            output::write_to(Some(path), |output| {
                writeln!(output, "{:#}", sarif::log(&report))
            })?;
        }
        let prints_counterexample = !self.json && !lists_all;
        if let Some(xml) = report.counterexample()
            && (self.output.is_some() || prints_counterexample)
        {
            if !lists_all {
                report.say_problems();
            }
            output::write_to(self.output.as_deref(), |output| {
                output.write_all(xml.as_bytes())
            })?;
        }
        if self.json {
            output::print_line(report.as_json())?;
        } else if lists_all || report.counterexample().is_none() {
            output::print_line(report.as_text())?;
        }
        Ok(output::exit_code(report.verdict()))
    }

    /// The report names the schemas and their files as the user knows them.
    fn compare(&self, lists_all: bool) -> anyhow::Result<Report> {
        let started = std::time::Instant::now();
        let accepted = self.accepted_ids()?;
        let mut options = self.flags.options();
        let old = match &self.git {
            Some(revision) => Given::in_revision(&self.old, revision)?,
            None => Given::of(&self.old, options.timeout)?,
        };
        let new = Given::of(self.new_name(), options.timeout)?;
        let mut versions = Versions::new(&old.identifier, &new.identifier);
        versions.root.clone_from(&self.root);
        versions.without_xsi_type = self.no_xsi_type;
        versions.namespaces.clone_from(&self.map_namespace);
        versions.old_snapshot.clone_from(&old.snapshot);
        options.timeout = options
            .timeout
            .map(|timeout| timeout.saturating_sub(started.elapsed()));
        let found = if lists_all {
            versions.list(&options)
        } else {
            versions.compare(&options)
        };
        let shown = |text: &str| new.shown(&old.shown(text));
        let mut found = found.map_err(|error| match shown(&error.to_string()) {
            same if same == error.to_string() => anyhow::Error::from(error),
            renamed => anyhow::Error::msg(renamed),
        })?;
        let breaks = found
            .breaks
            .iter_mut()
            .flat_map(|one| [&mut one.old.file, &mut one.new.file]);
        let uncompared = found
            .uncompared
            .iter_mut()
            .flat_map(|one| [&mut one.old.file, &mut one.new.file, &mut one.message]);
        for text in breaks
            .chain(uncompared)
            .chain(&mut found.notes)
            .chain(&mut found.reason)
        {
            *text = shown(text);
        }
        Ok(Report {
            old: old.name,
            new: new.name,
            found,
            accepted,
            lists_all,
        })
    }

    /// An id is the first word of a line. A line that starts with `#` is a comment.
    fn accepted_ids(&self) -> anyhow::Result<Vec<String>> {
        let Some(path) = &self.accept else {
            return Ok(Vec::new());
        };
        sources::protect(path);
        let text = std::fs::read_to_string(path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let words = text
            .trim_start_matches('\u{feff}')
            .split(['\n', '\r'])
            .filter_map(|line| line.split_whitespace().next());
        Ok(words
            .filter(|word| !word.starts_with('#'))
            .map(str::to_owned)
            .collect())
    }
}
