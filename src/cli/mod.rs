//! The command line: arguments in, and text, files and exit codes out. Each command has a file.
//! Read `solve.rs` first.

mod anwa;
mod check;
mod compare;
mod compatible;
mod crosscheck;
mod decode;
mod effects;
mod encode;
mod experiment_flags;
mod experiments;
mod explain;
mod finding;
mod flags;
mod frontend;
mod generate;
mod init;
mod input;
mod jobs;
mod limit_flags;
mod manual;
mod meanings;
mod output;
mod plan;
mod progress;
mod qbf;
mod repair;
mod rewrite;
mod signals;
mod snippet;
mod solve;
mod sources;
mod verify;
mod workers;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Decides whether an XML document with service calls can always be rewritten to fit a schema.
///
/// A game file names the document, the target schema, and what each service may reply. Juliet is the player who
/// chooses the calls, and Romeo chooses the replies. The document is safe if she can always reach the target.
/// `check`, `init` and `compatible` need no game file.
#[derive(Parser)]
#[command(version, after_help = "Example:\n  jwin solve examples/news/game.toml")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Say on standard error which engines are tried, why, for how long, and why each gives up
    #[arg(long, global = true)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Init(init::Init),
    Compatible(compatible::Compatible),
    Solve(solve::Solve),
    Plan(plan::Plan),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Explain(explain::Explain),
    Repair(repair::Repair),
    Verify(verify::Verify),
    Rewrite(rewrite::Rewrite),
    Compare(compare::Compare),
    Crosscheck(crosscheck::Crosscheck),
    Generate(generate::Generate),
    Effects(effects::Effects),
    Anwa(anwa::Anwa),
    Qbf(qbf::Qbf),
    Completions(manual::Completions),
    Man(manual::Manual),
    #[command(hide = true)]
    Measure(compare::Measure),
}

pub fn run() -> ExitCode {
    jwin::frontend::install(&frontend::CommandLine);
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        // `qbf` keeps to other solvers' exit codes, also for a wrong flag.
        Err(usage)
            if usage.use_stderr()
                && std::env::args_os()
                    .nth(1)
                    .is_some_and(|command| command == "qbf") =>
        {
            let _ = usage.print();
            return ExitCode::from(qbf::FAILURE);
        }
        Err(usage) => usage.exit(),
    };
    if arguments.verbose {
        env_logger::Builder::new()
            .filter_module("jwin", log::LevelFilter::Info)
            .format(|line, record| writeln!(line, "jwin: {}", record.args()))
            .init();
    }
    let outcome = match arguments.command {
        Command::Check(command) => command.run(),
        Command::Init(command) => command.run(),
        Command::Compatible(command) => command.run(),
        Command::Solve(command) => command.run(),
        Command::Plan(command) => command.run(),
        Command::Encode(command) => command.run(),
        Command::Decode(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Repair(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::Rewrite(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Crosscheck(command) => command.run(),
        Command::Generate(command) => command.run(),
        Command::Effects(command) => command.run(),
        Command::Anwa(command) => command.run(),
        Command::Completions(command) => command.run(Arguments::command()),
        Command::Man(command) => command.run(Arguments::command()),
        Command::Measure(command) => command.run(),
        Command::Qbf(command) => Ok(command.run()),
    };
    // Work that has overrun its time is left behind, and must leave nothing behind itself.
    jwin::end_programs();
    signals::remove_temporary_paths();
    ExitCode::from(outcome.unwrap_or_else(|error| output::report_failure(&error)))
}
