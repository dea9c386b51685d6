//! `jwin encode`

use std::path::PathBuf;

use clap::Args;
use jwin::{Format, Game};

use crate::flags::{EngineFlags, GameFlags, one_of};
use crate::{input, output};

/// Write a formula that is true exactly when the document is safe
#[derive(Args)]
#[command(after_help = "Example:\n  jwin encode examples/news/game.toml --format dimacs | cadical")]
pub struct Encode {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// An XML file in place of the game's own document; `-` is standard input
    document: Option<PathBuf>,
    /// Write here instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The file format
    #[arg(long, default_value = "dimacs", value_parser = one_of::<Format>(Format::NAMES))]
    format: Format,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    flags: GameFlags,
}

impl Encode {
    pub fn run(self) -> anyhow::Result<u8> {
        let options = self.engine.applied_to(self.flags.options());
        let document = input::document(self.document.as_deref(), options.timeout);
        let formula = Game::open(&self.game)?.encode(document, self.format, &options)?;
        output::write_to(self.output.as_deref(), |output| formula.write(output))?;
        Ok(output::SUCCESS)
    }
}
