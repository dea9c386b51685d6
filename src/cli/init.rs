//! `jwin init`

use std::path::{Path, PathBuf};

use clap::Args;
use jwin::Draft;

use crate::cli::flags::{IncludeFlags, SchemaFlags};
use crate::cli::{output, progress};

/// Print a game file for a document with XIncludes
///
/// Its paths start from the folder of --output, or else from the working folder.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin init examples/docbook/book.xml")]
pub struct Init {
    /// An XML file
    document: String,
    /// A DTD, XML Schema or RELAX NG schema in place of the document's own
    #[arg(long)]
    schema: Option<String>,
    /// Write here instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    includes: IncludeFlags,
    #[command(flatten)]
    flags: SchemaFlags,
}

impl Init {
    pub fn run(self) -> anyhow::Result<u8> {
        let options = self.includes.applied_to(self.flags.options());
        let folder = self
            .output
            .as_deref()
            .and_then(Path::parent)
            .unwrap_or(Path::new(""));
        // A device, such as /dev/stdout, is in no folder that the game will be read from.
        let is_device = self
            .output
            .as_ref()
            .is_some_and(|path| path.exists() && !path.is_file());
        let folder = if is_device {
            PathBuf::new()
        } else {
            folder.to_owned()
        };
        let draft = progress::during("reading", options.timeout, move || {
            Draft::for_folder(&self.document, self.schema.as_deref(), &folder, &options)
        })??;
        output::say_notes(&draft.notes);
        output::write_to(self.output.as_deref(), |output| {
            output.write_all(draft.toml.as_bytes())
        })?;
        Ok(output::SUCCESS)
    }
}
