//! `jwin encode`

use std::path::PathBuf;

use clap::Args;
use jwin::{Format, Game};

use crate::cli::flags::{EngineFlags, GameFlags, one_of};
use crate::cli::{input, output, progress, sources};

/// Write a formula that is true exactly when the document is safe
///
/// With --format wcnf it is instead a MaxSAT problem, whose optimum is the cost of the cheapest plan.
///
/// With --max-reply N the formula can only show that the document is unsafe. It does that by being false.
/// With --calls slots it does that by being satisfiable, so that `decode` can show the services' replies.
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
    /// The file format; without this flag it is DIMACS for a formula without quantifiers, and QDIMACS otherwise
    #[arg(long, value_parser = one_of::<Format>(Format::NAMES))]
    format: Option<Format>,
    /// Write the variables' meanings here, for `decode`
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    flags: GameFlags,
}

impl Encode {
    pub fn run(self) -> anyhow::Result<u8> {
        let options = self.engine.applied_to(self.flags.options());
        let document = input::document(self.document.as_deref(), options.timeout);
        let (formula, notes) = progress::during("encoding", options.timeout, move || {
            let mut game = Game::open(&self.game)?;
            let formula = game.encode(document, self.format, &options)?;
            anyhow::Ok((formula, game.notes()))
        })??;
        output::say_notes(&notes);
        if let Some(doubt) = &formula.summary().doubt {
            output::say(
                "note",
                format_args!("the formula is one-sided, since jwin {doubt}"),
            );
        }
        sources::check_outputs(&[self.map.as_deref(), self.output.as_deref()])?;
        // The map comes first, so that it is there when a `decode` further down the pipe gets input.
        if let Some(path) = &self.map {
            output::write_to(Some(path), |output| formula.map().write(output))?;
        }
        output::write_to(self.output.as_deref(), |output| formula.write(output))?;
        Ok(output::SUCCESS)
    }
}
