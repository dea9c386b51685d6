//! `jwin anwa`

use std::path::PathBuf;

use anyhow::Context;
use clap::{Args, Subcommand};
use jwin::Engine;
use serde_json::json;

use crate::cli::flags::{self, CommandLine, RunFlags, SolverFlags, one_of};
use crate::cli::{output, progress};

/// Answer questions about an alternating nested word automaton, as the paper defines it
///
/// The answer is the first word of the output. Exits 0 for any answer, 2 for an error and 3 at a limit.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin anwa member examples/anwa/both.json 'r[a b]'")]
pub struct Anwa {
    #[command(subcommand)]
    question: Question,
}

#[derive(Subcommand)]
enum Question {
    /// Print `accepted` or `rejected`
    #[command(
        after_help = "Example:\n  jwin anwa member examples/anwa/both.json 'r[a b]' --engine qbf"
    )]
    Member {
        #[command(flatten)]
        input: WithWord,
        /// `qbf` solves a formula and `native` decides directly; `auto` does too, in polynomial time if the automaton is simple
        #[arg(long, hide_possible_values = true, default_value = "auto", value_parser = one_of::<Engine>(&["auto", "native", "qbf"]))]
        engine: Engine,
        /// Another QBF solver, which gets the formula on standard input or as a file in place of `{}`
        #[arg(long, value_name = "COMMAND", value_parser = flags::command_line)]
        external: Option<CommandLine>,
        #[command(flatten)]
        solver: SolverFlags,
        #[command(flatten)]
        flags: Flags,
    },
    /// Print a QDIMACS formula that is true exactly when the word is accepted
    #[command(
        after_help = "Example:\n  jwin anwa encode examples/anwa/both.json 'r[a b]' | depqbf"
    )]
    Encode {
        #[command(flatten)]
        input: WithWord,
        #[command(flatten)]
        flags: RunFlags<false>,
    },
    /// Print `empty`, or `nonempty` and a word that is accepted
    #[command(after_help = "Example:\n  jwin anwa empty examples/anwa/both.json")]
    Empty {
        /// The automaton, as JSON
        file: PathBuf,
        #[command(flatten)]
        flags: Flags,
    },
    /// Print `simple`, or `general` and the reason
    #[command(after_help = "Example:\n  jwin anwa simple examples/anwa/both.json")]
    Simple {
        /// The automaton, as JSON
        file: PathBuf,
        #[command(flatten)]
        flags: Flags,
    },
}

#[derive(Args)]
pub struct WithWord {
    /// The automaton, as JSON
    file: PathBuf,
    /// A word such as `a[b #text] c`, in place of the file's own
    word: Option<String>,
}

#[derive(Args)]
struct Flags {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    run: RunFlags<false>,
}

impl WithWord {
    pub fn read(self) -> anyhow::Result<(jwin::Anwa, String)> {
        let automaton = jwin::Anwa::open(&self.file)?;
        let word = self.word.or(automaton.word().map(str::to_owned));
        Ok((
            automaton,
            word.with_context(|| {
                format!("{} has no `word`, and none was given", self.file.display())
            })?,
        ))
    }
}

impl Flags {
    /// Prints an answer with its detail, which JSON has under `key`.
    fn print(&self, answer: &str, key: &str, detail: Option<String>) -> anyhow::Result<()> {
        output::print_line(match (self.json, detail) {
            (true, Some(detail)) => json!({ "answer": answer, key: detail }).to_string(),
            (true, None) => json!({ "answer": answer }).to_string(),
            (false, Some(detail)) => format!("{answer} {}", output::printable(&detail)),
            (false, None) => answer.to_owned(),
        })
    }
}

impl Anwa {
    pub fn run(self) -> anyhow::Result<u8> {
        match self.question {
            Question::Member {
                input,
                engine,
                external,
                solver,
                flags,
            } => {
                let mut options = solver.applied_to(flags.run.options());
                options.engine = engine;
                flags::use_external(external, &mut options)?;
                let accepts = progress::during("deciding", options.timeout, move || {
                    let (automaton, word) = input.read()?;
                    anyhow::Ok(automaton.accepts(&word, &options)?)
                })??;
                flags.print(if accepts { "accepted" } else { "rejected" }, "", None)
            }
            Question::Encode { input, flags } => {
                let formula = progress::during("encoding", flags.timeout, move || {
                    let (automaton, word) = input.read()?;
                    anyhow::Ok(automaton.encode(&word, &flags.options())?)
                })??;
                output::write_to(None, |output| formula.write(output))
            }
            Question::Empty { file, flags } => {
                let options = flags.run.options();
                let witness = progress::during("searching", options.timeout, move || {
                    jwin::Anwa::open(file)?.witness(&options)
                })??;
                flags.print(
                    if witness.is_some() {
                        "nonempty"
                    } else {
                        "empty"
                    },
                    "witness",
                    witness,
                )
            }
            Question::Simple { file, flags } => {
                let options = flags.run.options();
                let reason = progress::during("checking", options.timeout, move || {
                    jwin::Anwa::open(file)?.why_not_simple(&options)
                })??;
                flags.print(
                    if reason.is_some() {
                        "general"
                    } else {
                        "simple"
                    },
                    "reason",
                    reason,
                )
            }
        }?;
        Ok(output::SUCCESS)
    }
}
