//! `jwin verify`

use std::path::PathBuf;

use clap::Args;
use jwin::prove::{Certificate, Proved};
use jwin::{Checks, Game};

use crate::cli::flags::GameFlags;
use crate::cli::{input, output, progress};

/// Check a certificate without solving, and print the verdict that it proves
///
/// Exits 0 for a good certificate, 1 for a bad one, 2 for an error and 3 at a limit.
#[derive(Args)]
#[command(
    after_help = "Example:\n  jwin explain examples/news/game.toml --certificate proof.json\n  jwin verify examples/news/game.toml proof.json"
)]
pub struct Verify {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// The file that `explain --certificate` wrote
    certificate: PathBuf,
    /// An XML file in place of the game's own document; `-` is standard input
    document: Option<PathBuf>,
    #[command(flatten)]
    flags: GameFlags,
}

impl Verify {
    pub fn run(self) -> anyhow::Result<u8> {
        let options = self.flags.options();
        let document = input::document(self.document.as_deref(), options.timeout);
        let (proved, notes) = progress::during("checking", options.timeout, move || {
            let mut game = Game::open(&self.game)?;
            let proved = game.proved(document, &Certificate::open(&self.certificate)?, &options)?;
            anyhow::Ok((proved, game.notes()))
        })??;
        let Proved {
            verdict,
            replay,
            failures,
            checks,
            ..
        } = proved;
        output::say_notes(&notes);
        let scope = if checks == Checks::Structure {
            ", with checks = \"structure\""
        } else {
            ""
        };
        let terms = output::terms(replay, failures);
        output::print_line(format_args!("{verdict} (proved at {terms}{scope})"))?;
        Ok(output::SUCCESS)
    }
}
