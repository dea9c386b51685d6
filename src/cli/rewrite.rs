//! `jwin rewrite`

use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use clap::Args;
use jwin::rewrite::{Calling, Rewriter};
use jwin::{Document, Game, Options, Verdict};

use super::signals;
use crate::cli::flags::{self, GameFlags, IncludeFlags};
use crate::cli::{input, output, plan, progress, sources};

/// Call the real services as the strategy says, and write the finished document
///
/// This starts the `run` programs of the game file, and connects to its `url` and `wsdl` addresses.
/// Exits 1 without any call if the document is unsafe. It goes on after a failed call as long as the document stays
/// safe, and follows the cheapest strategy if the game gives any cost.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin rewrite examples/docbook/game.toml -o book.xml")]
pub struct Rewrite {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// An XML file in place of the game's own document; `-` is standard input
    document: Option<PathBuf>,
    /// Write here instead of standard output; a failure leaves the file as it was
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Make just the calls of the cheapest plan, as `jwin plan` finds it
    #[arg(long)]
    plan: bool,
    /// Take an unsafe document too, and go on as long as a valid result is possible; exits 1 without one
    #[arg(long, conflicts_with = "plan")]
    best_effort: bool,
    /// Make up to this many calls at once, where none depends on another's reply
    #[arg(short, long, value_name = "N", default_value_t = NonZeroUsize::MIN)]
    jobs: NonZeroUsize,
    /// How long one call may take; by default as long as --timeout, or else 60 seconds
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds)]
    call_timeout: Option<Duration>,
    /// How large one reply may be
    #[arg(long, value_name = "BYTES", help_heading = "Limits", default_value_t = 64 << 20)]
    max_reply_bytes: u64,
    #[command(flatten)]
    includes: IncludeFlags,
    #[command(flatten)]
    flags: GameFlags,
}

impl Rewrite {
    pub fn run(self) -> anyhow::Result<u8> {
        let mut options = self.includes.applied_to(self.flags.options());
        options.interrupt = Some(signals::catch_interrupts()?);

        options.best_effort = self.best_effort;
        let mut calling = Calling::default();
        calling.timeout = self
            .call_timeout
            .or(options.timeout)
            .unwrap_or(calling.timeout);
        calling.max_reply_bytes = self.max_reply_bytes;
        calling.jobs = self.jobs;
        let output_path = self.output.clone();
        let (result, notes) = progress::during("rewriting", options.timeout, move || {
            let mut game = Game::open(&self.game)?;
            let document_path = self.document.clone().or_else(|| game.document_path());
            let check_output = || {
                if let Some(path) = &document_path {
                    sources::allow_replacing(path);
                }
                sources::check_outputs(&[output_path.as_deref()])
            };
            let rewriter = if self.plan {
                planned_rewriter(&mut game, self.document.as_deref(), &options)?
            } else {
                game.rewriter(
                    input::document(self.document.as_deref(), options.timeout),
                    &options,
                )?
            };
            // A refusal should come before any service is called. Includes read further files later.
            check_output()?;
            output::say_notes(rewriter.notes());
            let report_progress = |calls: jwin::rewrite::Progress| {
                progress::report(format!(
                    "{} calls answered, {} under way",
                    calls.answered, calls.under_way
                ));
            };
            let report_failure = |failure: &jwin::Error| output::say("failed call", failure);
            let result = rewriter.run_reporting(&calling, report_progress, report_failure)?;
            check_output()?;
            anyhow::Ok((result, game.notes()))
        })??;
        output::say_notes(&notes);
        output::write_to(self.output.as_deref(), |output| {
            output.write_all(&result).and_then(|()| output.flush())
        })?;
        Ok(output::SUCCESS)
    }
}

/// Finds the cheapest plan, and starts to carry it out. The search gets half of the time, and the calls the rest.
fn planned_rewriter<'a>(
    game: &'a mut Game,
    path: Option<&Path>,
    options: &Options,
) -> anyhow::Result<Rewriter<'a>> {
    // The document is read twice, so standard input must be kept.
    let mut piped = Vec::new();
    let is_piped = path.is_some_and(input::is_standard_input);
    if is_piped {
        input::standard_input(options.timeout)
            .read_to_end(&mut piped)
            .context("cannot read standard input")?;
    }
    let document = || {
        if is_piped {
            Document::stream(input::STANDARD_INPUT, piped.as_slice())
        } else {
            input::document(path, options.timeout)
        }
    };
    let mut half = options.clone();
    half.timeout = options.timeout.map(|timeout| timeout / 2);
    let mut cheapest = game.plan_with_progress(document(), &half, plan::reporter())?;
    // The result is validated, so the plan needs no promise about IDs.
    if cheapest.verdict == Verdict::Unknown
        && cheapest.cause == Some(jwin::solve::Undecided::Identity)
    {
        let mut trusting = half.clone();
        trusting.ids_fit = true;
        cheapest = game.plan_with_progress(document(), &trusting, plan::reporter())?;
    }
    plan::say_caveats(&cheapest);
    if cheapest.verdict == Verdict::Unknown {
        return Err(output::NoPlanKnown.into());
    }
    Ok(game.rewriter_for_plan(document(), &cheapest, &half)?)
}
