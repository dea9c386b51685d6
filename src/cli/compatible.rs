//! `jwin compatible`

use std::path::PathBuf;

use clap::Args;
use jwin::{Verdict, Versions};
use serde_json::json;

use crate::cli::flags::SchemaFlags;
use crate::cli::{output, progress};

/// Decide whether every document of one schema is valid under another
///
/// Exits 0 for yes, 1 for no, 2 for an error and 3 for unknown. For no, a document that shows it goes to
/// standard output, and the rules that it breaks to standard error.
#[derive(Args)]
#[command(
    after_help = "Example:\n  jwin compatible examples/versions/invoice-1.xsd examples/versions/invoice-2.rnc"
)]
pub struct Compatible {
    /// The schema that the documents have: a DTD, an XML Schema or a RELAX NG schema
    old: String,
    /// The schema that they are to fit
    new: String,
    /// Count only documents with this root
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// Count only documents without `xsi:type`
    #[arg(long)]
    no_xsi_type: bool,
    /// Write the counterexample here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: SchemaFlags,
}

impl Compatible {
    pub fn run(self) -> anyhow::Result<u8> {
        let options = self.flags.options();
        let mut versions = Versions::new(&self.old, &self.new);
        versions.root = self.root;
        versions.without_xsi_type = self.no_xsi_type;
        let found = progress::during("comparing", options.timeout, move || {
            versions.compare(&options)
        })??;
        output::say_notes(&found.notes);
        output::say_assumptions(&found.assumptions);
        for reason in found.reason.iter() {
            output::say("unknown", reason);
        }
        let verdict = match found.verdict {
            Verdict::Safe => "compatible",
            Verdict::Unsafe => "incompatible",
            Verdict::Unknown => "unknown",
        };
        let problems: Vec<String> = found
            .violations
            .iter()
            .map(jwin::Violation::message)
            .collect();
        if let Some(xml) = found.counterexample.as_ref()
            && (self.output.is_some() || !self.json)
        {
            for problem in problems.iter() {
                output::say(verdict, format_args!("under {}, {problem}", self.new));
            }
            output::write_to(self.output.as_deref(), |output| {
                output.write_all(xml.as_bytes())
            })?;
        }
        if self.json {
            output::print_line(json!({
                "verdict": verdict, "old": self.old, "new": self.new, "counterexample": found.counterexample,
                "problems": problems, "reason": found.reason, "cause": found.cause,
                "assumptions": found.assumptions, "notes": found.notes,
            }))?;
        } else if found.counterexample.is_none() {
            output::print_line(output::printable(&format!(
                "{verdict} {} {}",
                self.old, self.new
            )))?;
        }
        Ok(output::exit_code(found.verdict))
    }
}
