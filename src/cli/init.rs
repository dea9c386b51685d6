//! `jwin init`

use std::path::{Path, PathBuf};

use clap::Args;
use jwin::check::Draft;

use crate::cli::flags::{IncludeFlags, SchemaFlags};
use crate::cli::{output, progress};

/// Print a game file for a document with XIncludes, or with the requests of a WSDL file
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
    /// Draft a service for each operation of this WSDL file whose request stands in the document
    #[arg(long, value_name = "FILE")]
    wsdl: Option<String>,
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
            let schema = self.schema.as_deref();
            match &self.wsdl {
                Some(wsdl) => Draft::for_contract(&self.document, wsdl, schema, &folder, &options),
                None => Draft::for_folder(&self.document, schema, &folder, &options),
            }
        })??;
        output::say_notes(&draft.notes);
        output::write_to(self.output.as_deref(), |output| {
            output.write_all(draft.toml.as_bytes())
        })?;
        Ok(output::SUCCESS)
    }
}
