//! `jwin decode`

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use clap::Args;
use jwin::Options;
use jwin::encode::{Decoded, Map};

use crate::cli::{flags, input, output};

/// Turn a solver's answer back into a verdict and the moves or replies that it fixes
///
/// Values that do not make the formula true are an error. Exits 0 for safe, 1 for unsafe, 2 for an error and 3 for unknown.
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
    /// How long the embedded solver may take to check values that are no whole model; 5 if left out
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds)]
    timeout: Option<Duration>,
}

impl Decode {
    pub fn run(self) -> anyhow::Result<u8> {
        let mut options = Options::default();
        options.timeout = self.timeout;
        let decoded = match self
            .solver_output
            .filter(|path| !input::is_standard_input(path))
        {
            Some(path) => {
                let file =
                    File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
                Map::open(&self.map)?.decode_with(&path.display().to_string(), file, &options)?
            }
            None => {
                // In `encode | solver | decode` the map is not there yet. A solver may print a banner
                // before it reads, so only the end of its output shows that `encode` is done.
                let mut printed = Vec::new();
                io::stdin()
                    .lock()
                    .read_to_end(&mut printed)
                    .context("cannot read standard input")?;
                Map::open(&self.map)?.decode_with(
                    input::STANDARD_INPUT,
                    printed.as_slice(),
                    &options,
                )?
            }
        };
        for note in &decoded.notes {
            output::say("note", note);
        }
        output::print_line(if self.json {
            serde_json::to_string(&decoded)?
        } else {
            as_text(&decoded)
        })?;
        Ok(output::exit_code(decoded.verdict))
    }
}

fn as_text(decoded: &Decoded) -> String {
    let cost = match (decoded.cost, decoded.optimal) {
        (Some(cost), Some(true)) => format!(", cost {cost}"),
        (Some(cost), Some(false)) => format!(", cost at most {cost}"),
        (Some(cost), None) => format!(", cost at least {cost}"),
        (None, _) => String::new(),
    };
    let mut lines = vec![format!(
        "{} {} ({}{cost})",
        decoded.verdict,
        decoded.document,
        output::terms(decoded.replay, decoded.failures)
    )];
    for step in &decoded.moves {
        let action = if step.call { "call" } else { "keep" };
        let condition = step
            .state
            .as_ref()
            .map(|state| format!(" in state {state}"))
            .unwrap_or_default();
        lines.push(format!(
            "{}:{}:{}: {action} {}{condition}",
            decoded.document, step.line, step.column, step.service
        ));
    }
    let spaced = |condition: &Option<String>| {
        condition
            .as_ref()
            .map(|words| format!(" {words}"))
            .unwrap_or_default()
    };
    for step in &decoded.reply_moves {
        let action = if step.call { "call" } else { "keep" };
        lines.push(format!(
            "in replies of {}: {action} {}{}",
            step.reply_of,
            step.service,
            spaced(&step.condition)
        ));
    }
    for reply in &decoded.replies {
        let in_document = reply
            .position
            .map(|(line, column)| format!("{}:{line}:{column}", decoded.document));
        let node = in_document.or(reply
            .within
            .map(|(outer, node)| format!("node {node} of reply {outer}")));
        let xml = if reply.xml.is_empty() {
            "(nothing)"
        } else {
            &reply.xml
        };
        let service = &reply.service;
        let condition = spaced(&reply.condition);
        let node = node.unwrap_or_default();
        lines.push(if reply.fails {
            format!("{node}: {service}{condition} fails")
        } else {
            format!(
                "{node}: {service}{condition} gives reply {}: {xml}",
                reply.number
            )
        });
    }
    lines
        .iter()
        .map(|line| output::printable(line))
        .collect::<Vec<_>>()
        .join("\n")
}
