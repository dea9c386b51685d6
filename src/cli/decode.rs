//! `jwin decode`

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use jwin::{Decoded, Map};

use crate::{input, output};

/// Turn a solver's answer back into a verdict and the moves that it fixes
///
/// Exits 0 for safe, 1 for unsafe, 2 for an error and 3 for unknown.
#[derive(Args)]
#[command(
    after_help = "Example:\n  jwin encode examples/news/game.toml --map news.map | cadical | jwin decode news.map"
)]
pub struct Decode {
    /// The file that `encode --map` wrote
    map: PathBuf,
    /// What the solver printed; standard input if left out
    solver_output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Decode {
    pub fn run(self) -> anyhow::Result<u8> {
        let decoded = match self.solver_output.filter(|path| !input::is_standard_input(path)) {
            Some(path) => {
                let file = File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
                Map::open(&self.map)?.decode(&path.display().to_string(), file)?
            }
            None => {
                // In `encode | solver | decode` the map is not there yet. A solver may print a banner
                // before it reads, so only the end of its output shows that `encode` is done.
                let mut printed = Vec::new();
                io::stdin().lock().read_to_end(&mut printed).context("cannot read standard input")?;
                Map::open(&self.map)?.decode(input::STANDARD_INPUT, printed.as_slice())?
            }
        };
        output::print_line(if self.json { serde_json::to_string(&decoded)? } else { as_text(&decoded) })?;
        Ok(output::exit_code(decoded.verdict))
    }
}

fn as_text(decoded: &Decoded) -> String {
    let mut lines = vec![format!("{} {} (replay {})", decoded.verdict, decoded.document, decoded.replay)];
    for step in &decoded.moves {
        let action = if step.call { "call" } else { "keep" };
        let condition = step.state.as_ref().map(|state| format!(" in state {state}")).unwrap_or_default();
        lines.push(format!(
            "{}:{}:{}: {action} {}{condition}",
            decoded.document, step.line, step.column, step.service
        ));
    }
    lines.iter().map(|line| output::printable(line)).collect::<Vec<_>>().join("\n")
}
