//! `jwin plan`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use jwin::plan::{self, Progress};
use jwin::solve::Solver;
use jwin::{Game, Verdict};

use crate::cli::flags::{self, CommandLine, GameFlags, one_of};
use crate::cli::{input, output, progress, signals};

/// A search that ends sooner prints no progress, and a longer one reports a new bound at most this often.
const QUIET: Duration = Duration::from_millis(500);

/// Find the cheapest set of calls that is safe whatever they reply
///
/// A plan says of each call node whether it is called, before any reply is seen. Exits 0 for a safe plan, 1 if no
/// plan is safe, 2 for an error and 3 for unknown. At a time-out or on Ctrl-C it gives the best plan so far.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin plan examples/product/game.toml")]
pub struct Plan {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// An XML file in place of the game's own document; `-` is standard input
    document: Option<PathBuf>,
    /// Find the cheapest strategy instead, which may wait for each reply
    #[arg(long, conflicts_with_all = ["proof", "external"])]
    adaptive: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write a VeriPB proof of the least cost, for the formula of `encode --format wcnf`
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// The embedded SAT solver
    #[arg(long, default_value_t, value_parser = one_of::<Solver>(Solver::NAMES))]
    solver: Solver,
    /// A MaxSAT solver to run instead; it gets WCNF on standard input, or as a file in place of `{}`, `{wcnf-old}` or `{opb}`
    #[arg(long, value_name = "COMMAND", value_parser = flags::command_line)]
    external: Option<CommandLine>,
    #[command(flatten)]
    flags: GameFlags,
}

impl Plan {
    pub fn run(self) -> anyhow::Result<u8> {
        let mut options = self.flags.options();
        options.interrupt = Some(signals::catch_interrupts()?);
        options.solver = self.solver;
        options.proof = self.proof.is_some();
        flags::use_external(self.external, &mut options)?;
        let document = input::document(self.document.as_deref(), options.timeout);
        let plan = progress::within(options.timeout, move || {
            let mut game = Game::open(&self.game)?;
            if self.adaptive {
                game.cheapest_strategy(document, &options)
            } else {
                game.plan_with_progress(document, &options, reporter())
            }
        })??;
        say_caveats(&plan);
        if let Some(proof) = &plan.proof {
            output::write_to(self.proof.as_deref(), |output| output.write_all(proof))?;
        }
        output::print_line(if self.json {
            serde_json::to_string(&plan)?
        } else {
            as_text(&plan)
        })?;
        if self.proof.is_some() && plan.proof.is_none() {
            output::say(
                "no proof",
                "the least cost was not proved, so no file was written",
            );
            return Ok(output::LIMIT);
        }
        Ok(output::exit_code(plan.verdict))
    }
}

/// Prints each better plan and bound on standard error, once the search has turned out to be long.
pub fn reporter() -> impl FnMut(Progress) + Send {
    let started = Instant::now();
    let mut last_report = started;
    let mut last_cost = None;
    move |progress| {
        let is_better = progress.cost != last_cost && started.elapsed() > QUIET;
        if let Some(cost) = progress.cost
            && (is_better || last_report.elapsed() > QUIET)
        {
            output::say(
                "so far",
                format_args!(
                    "a plan of cost {cost}, and none below {}",
                    progress.lower_bound
                ),
            );
            last_report = Instant::now();
            last_cost = progress.cost;
        }
    }
}

pub fn say_caveats(plan: &plan::Plan) {
    output::say_notes(&plan.notes);
    if let Some(reason) = plan.reason.as_ref().filter(|_| !plan.optimal) {
        output::say(
            if plan.verdict == Verdict::Unknown {
                "unknown"
            } else {
                "not proved the cheapest"
            },
            reason,
        );
    }
}

pub fn as_text(plan: &plan::Plan) -> String {
    let mut how = output::terms(plan.replay, plan.failures);
    if plan.effects {
        how += ", calls effects";
    }
    match plan.cost {
        Some(cost) if plan.optimal => how += &format!(", cost {cost}"),
        Some(cost) => how += &format!(", cost at most {cost} and at least {}", plan.lower_bound),
        None if plan.unbounded => how += ", cost unbounded",
        None if plan.verdict == Verdict::Safe => {
            how += &format!(", cost at most unbounded and at least {}", plan.lower_bound)
        }
        None => {}
    }
    let mut lines = vec![format!("{} {} ({how})", plan.verdict, plan.document)];
    for call in &plan.calls {
        let condition = if call.if_needed { " if needed" } else { "" };
        lines.push(format!(
            "{}:{}:{}: call {} for {}{condition}",
            plan.document, call.line, call.column, call.service, call.cost
        ));
    }
    if plan.verdict == Verdict::Unsafe && plan.adaptive {
        lines.push("No strategy is safe.".to_owned());
    } else if plan.verdict == Verdict::Unsafe {
        lines.push(match plan.by_waiting {
            Some(Verdict::Safe) => {
                "No fixed plan is safe, but a strategy that waits for each reply is.".to_owned()
            }
            Some(Verdict::Unsafe) => {
                "No plan is safe, and waiting for the replies would not help.".to_owned()
            }
            _ => {
                "No fixed plan is safe. It is not known whether waiting for the replies would help."
                    .to_owned()
            }
        });
    }
    lines
        .iter()
        .map(|line| output::printable(line))
        .collect::<Vec<_>>()
        .join("\n")
}
