//! `jwin explain`

use std::path::PathBuf;

use clap::Args;
use jwin::{Game, Verdict};

use crate::cli::flags::GameFlags;
use crate::cli::{input, output, progress, sources};

/// Say which calls make a document safe, or which replies make it unsafe
///
/// Exits 0 for safe, 1 for unsafe, 2 for an error and 3 at a limit.
#[derive(Args)]
#[command(
    after_help = "Example:\n  jwin explain examples/news/game.toml --replay 0 --html why.html"
)]
pub struct Explain {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// An XML file in place of the game's own document; `-` is standard input
    document: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write a page with the document's outline and the plays to step through
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write a proof of the verdict, for `verify`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    flags: GameFlags,
}

impl Explain {
    pub fn run(self) -> anyhow::Result<u8> {
        let options = self.flags.options();
        let proves = self.certificate.is_some();
        let document = input::document(self.document.as_deref(), options.timeout);
        let (explanation, notes) = progress::during("explaining", options.timeout, move || {
            let mut game = Game::open(&self.game)?;
            let explanation = if proves {
                game.explain_with_certificate(document, &options)?
            } else {
                game.explain(document, &options)?
            };
            anyhow::Ok((explanation, game.notes()))
        })??;
        output::say_notes(&notes);
        sources::check_outputs(&[self.certificate.as_deref(), self.html.as_deref()])?;
        if let Some(certificate) = explanation.certificate() {
            output::write_to(self.certificate.as_deref(), |output| {
                certificate.write(output)
            })?;
        }
        if let Some(path) = &self.html {
            output::write_to(Some(path), |output| {
                output.write_all(explanation.to_html().as_bytes())
            })?;
        }
        output::print_line(if self.json {
            serde_json::to_string(&explanation)?
        } else {
            explanation
                .to_string()
                .lines()
                .map(output::printable)
                .collect::<Vec<_>>()
                .join("\n")
        })?;
        if explanation.verdict() == Verdict::Unsafe && !self.json {
            output::print_line(
                "\n`jwin repair` says which promises to narrow, or what else is missing.",
            )?;
        }
        Ok(output::exit_code(explanation.verdict()))
    }
}
