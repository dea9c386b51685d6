//! The `jwin` command line: arguments and printing only.

mod encode;
mod flags;
mod input;
mod output;
mod solve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Decides whether an XML document with service calls can always be rewritten to fit a schema.
#[derive(Parser)]
#[command(version, after_help = "Example:\n  jwin solve examples/news/game.toml")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Solve),
    Encode(encode::Encode),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Solve(command) => command.run(),
        Command::Encode(command) => command.run(),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| output::report_failure(&error)))
}
