//! `jwin repair`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use jwin::repair::{self, Progress};
use jwin::{Game, Location, Verdict};

use crate::cli::flags::GameFlags;
use crate::cli::{input, output, progress, signals};

/// A search that ends sooner prints no progress, and a longer one reports at most this often.
const QUIET: Duration = Duration::from_secs(1);

/// Say which promises to narrow, so that the document becomes safe
///
/// It finds the fewest services whose promises must be narrowed, and narrows each as little as it can. Exits 0 if there is a
/// repair, 1 if no narrowing helps, 2 for an error and 3 for unknown. At a time-out or on Ctrl-C it gives the best repair so far.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin repair examples/shop/game.toml")]
pub struct Repair {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// An XML file in place of the game's own document; `-` is standard input
    document: Option<PathBuf>,
    /// Write the repaired game, as TOML or JSON by its name
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: GameFlags,
}

impl Repair {
    pub fn run(self) -> anyhow::Result<u8> {
        let mut options = self.flags.options();
        options.interrupt = Some(signals::catch_interrupts()?);
        let document = input::document(self.document.as_deref(), options.timeout);
        let repair = progress::within(options.timeout, move || {
            Game::open(&self.game)?.repair_with_progress(document, &options, reporter())
        })??;
        output::say_notes(&repair.notes);
        if let Some(reason) = &repair.reason {
            let kind = match repair.verdict {
                Verdict::Safe => "not proved the smallest",
                _ => "unknown",
            };
            output::say(kind, reason);
        }
        // The advice is printed first, so that a long search is not lost to a file that cannot be written.
        output::print_line(if self.json {
            serde_json::to_string(&repair)?
        } else {
            as_text(&repair)
        })?;
        if let Some(path) = self
            .output
            .as_deref()
            .filter(|_| repair.verdict == Verdict::Safe)
        {
            let text = repair.game_file(path)?;
            output::write_to(Some(path), |output| output.write_all(text.as_bytes()))?;
        }
        Ok(output::exit_code(repair.verdict))
    }
}

/// Says on standard error how far the search has come, once it has turned out to be long.
fn reporter() -> impl FnMut(Progress) + Send {
    let mut last_report = Instant::now();
    move |progress| {
        let message = match progress {
            _ if last_report.elapsed() < QUIET => return,
            Progress::Choosing {
                size: Some(size),
                lower_bound,
                ..
            } => {
                format!("a choice of {size} services, and none below {lower_bound}")
            }
            Progress::Widening { done, size, .. } => {
                format!("{done} of {size} promises widened again")
            }
            _ => return,
        };
        output::say("so far", message);
        last_report = Instant::now();
    }
}

fn as_text(repair: &repair::Repair) -> String {
    let size = repair.narrow.len();
    let (outcome, count) = match repair.verdict {
        Verdict::Safe if size == 0 => ("safe", ", narrow 0".to_owned()),
        Verdict::Safe if repair.optimal => ("repairable", format!(", narrow {size}")),
        Verdict::Safe => (
            "repairable",
            format!(
                ", narrow at most {size} and at least {}",
                repair.lower_bound
            ),
        ),
        Verdict::Unsafe => ("unrepairable", String::new()),
        Verdict::Unknown => ("unknown", String::new()),
    };
    let terms = output::terms(repair.replay, repair.failures);
    let mut lines = vec![format!("{outcome} {} ({terms}{count})", repair.document)];
    let place = |at: &Location| format!("{}:{}:{}", at.file, at.line, at.column);
    if repair.verdict == Verdict::Unsafe {
        lines.push(
            "No narrowing helps: the document is unsafe whichever replies the services keep."
                .to_owned(),
        );
    }
    for obstacle in &repair.obstacles {
        lines.push(format!("{}: {}", place(&obstacle.at), obstacle.message));
    }
    lines.extend(repair.remedies.iter().map(ToString::to_string));
    for narrowed in &repair.narrow {
        lines.push(String::new());
        lines.push(format!("Ask of {}:", narrowed.service));
        for change in &narrowed.changes {
            lines.push(format!("  {}: {}", place(&change.at), change.message));
            lines.extend(change.example.as_deref().map(|example| match example {
                "" => "    This rules out the empty reply.".to_owned(),
                example => format!("    This rules out {example}"),
            }));
        }
    }
    Vec::from_iter(lines.iter().map(|line| output::printable(line))).join("\n")
}
