//! `jwin check`

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::ensure;
use clap::Args;
use jwin::check::{Checked, Validator};
use jwin::{ErrorKind, Location, Options};
use serde_json::json;

use crate::cli::flags::{IncludeFlags, SchemaFlags};
use crate::cli::{input, jobs, output, progress, snippet, sources};

/// Validate documents with their XIncludes resolved, and list every fault
///
/// Exits 0 for valid, 1 for invalid, 2 for ill-formed or unreadable and 3 at a limit. Over several
/// documents the highest code wins.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin check examples/docbook/book.xml")]
pub struct Check {
    /// XML files; `-` is standard input
    #[arg(required = true)]
    documents: Vec<PathBuf>,
    /// A DTD, XML Schema or RELAX NG schema in place of each document's own; if it is repeated, XML Schemas are joined into one, and each other must hold too
    #[arg(long)]
    schema: Vec<String>,
    /// Write the assembled document; with `-` it goes to standard output, and the faults to standard error
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How many documents are checked at once; the faults still come in the order given [default: one for each core, up to 4]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print one JSON object for each document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    includes: IncludeFlags,
    #[command(flatten)]
    flags: SchemaFlags,
}

impl Check {
    pub fn run(self) -> anyhow::Result<u8> {
        ensure!(
            self.output.is_none() || self.documents.len() == 1,
            "--output takes one document at a time"
        );
        input::check_read_once(&self.documents)?;
        let options = self.includes.applied_to(self.flags.options());
        let validator = Validator::for_all(&self.schema)?;
        let mut told = HashSet::new();
        let mut highest = output::SUCCESS;
        let work = |kept: &mut Option<Validator>, path: &PathBuf| {
            self.check(kept, &validator, path, &options)
        };
        jobs::in_order(
            &self.documents,
            self.jobs.unwrap_or_else(jobs::for_cores),
            &options,
            work,
            |path, outcome| {
                let code = match outcome {
                    Ok(checked) => self.print(path, &checked, &mut told)?,
                    Err(error) => self.print_failure(path, error)?,
                };
                highest = highest.max(code);
                Ok(())
            },
        )?;
        Ok(highest)
    }

    fn check(
        &self,
        kept: &mut Option<Validator>,
        shared: &Validator,
        path: &Path,
        options: &Options,
    ) -> anyhow::Result<Checked> {
        let mut validator = kept.take().unwrap_or_else(|| shared.clone());
        let document = input::document(Some(path), options.timeout);
        let own_options = options.clone();
        let assembles = self.output.is_some();
        let (checked, validator) = progress::within(options.timeout, move || {
            (
                validator.examine(document, assembles, &own_options),
                validator,
            )
        })?;
        *kept = Some(validator);
        Ok(checked?)
    }

    fn say(&self, lines: &[String]) -> anyhow::Result<()> {
        let text: String = lines.iter().flat_map(|line| [line, "\n"]).collect();
        if self.output.as_deref() == Some(Path::new("-")) {
            output::say_plainly(&text);
            return Ok(());
        }
        output::write_to(None, |output| output.write_all(text.as_bytes()))
    }

    fn print(
        &self,
        path: &Path,
        checked: &Checked,
        told: &mut HashSet<String>,
    ) -> anyhow::Result<u8> {
        for note in checked
            .notes
            .iter()
            .filter(|&note| told.insert(note.clone()))
        {
            output::say("note", note);
        }
        if let Some(text) = &checked.assembled {
            sources::allow_replacing(path);
            output::write_to(self.output.as_deref(), |output| {
                output.write_all(text.as_bytes())
            })?;
        }
        let (verdict, code) = match (checked.errors.is_empty(), checked.violations.is_empty()) {
            (false, _) => ("error", output::FAILURE),
            (true, false) => ("invalid", 1),
            (true, true) => ("valid", output::SUCCESS),
        };
        if self.json {
            let fault = |violation: &jwin::check::Violation| {
                let mut fault = json!(violation);
                fault["code"] = violation.problem.code().into();
                fault["message"] = violation.message().into();
                fault
            };
            let errors = checked
                .errors
                .iter()
                .map(|error| as_json(error.location(), error.message()));
            let faults: Vec<_> = errors.chain(checked.violations.iter().map(fault)).collect();
            self.say(&[json!({ "document": input::name(path), "verdict": verdict, "faults": faults, "notes": checked.notes }).to_string()])?;
            return Ok(code);
        }
        let mut lines = Vec::new();
        for error in &checked.errors {
            match error.location() {
                Some(location) => lines.push(self.line(
                    location,
                    error.message(),
                    location.file == input::name(path),
                )),
                None => output::say("error", error.message()),
            }
        }
        for (index, violation) in checked.violations.iter().enumerate() {
            lines.push(self.line(
                &violation.location,
                &violation.message(),
                index < snippet::MOST_SHOWN,
            ));
        }
        self.say(&lines)?;
        Ok(code)
    }

    /// A fault in one line, or on a terminal with its source. An error can lie in any file that a stranger's document names as its
    /// schema, so it may quote only the document itself.
    fn line(&self, location: &Location, message: &str, may_quote: bool) -> String {
        let is_shown =
            may_quote && snippet::is_wanted() && self.output.as_deref() != Some(Path::new("-"));
        let rendered = is_shown
            .then(|| snippet::rendered(location, message))
            .flatten();
        rendered.unwrap_or_else(|| output::printable(&format!("{location}: {message}")))
    }
    /// What is wrong at a place in a file is a fault like the others.
    fn print_failure(&self, path: &Path, failure: anyhow::Error) -> anyhow::Result<u8> {
        let error = failure.downcast_ref::<jwin::Error>();
        if error.is_some_and(|error| error.kind() == ErrorKind::Options) {
            return Err(failure);
        }
        let code = output::failure_code(&failure);
        let location = error.and_then(jwin::Error::location);
        let message = error.map_or_else(|| failure.to_string(), |error| error.message().to_owned());
        match location {
            _ if self.json => {
                let fault = as_json(location, &message);
                let verdict = if code == output::LIMIT {
                    "unknown"
                } else {
                    "error"
                };
                self.say(&[json!({ "document": input::name(path), "verdict": verdict, "faults": [fault], "notes": [] }).to_string()])?;
            }
            Some(location) => {
                self.say(&[self.line(location, &message, location.file == input::name(path))])?
            }
            None if code == output::LIMIT => {
                output::say("unknown", format_args!("{}: {message}", input::name(path)))
            }
            None => output::say("error", message),
        }
        Ok(code)
    }
}

fn as_json(location: Option<&Location>, message: &str) -> serde_json::Value {
    let mut fault = location.map_or(json!({}), |location| json!(location));
    fault["message"] = message.into();
    fault
}
