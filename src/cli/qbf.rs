//! `jwin qbf`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use jwin::encode::QbfAnswer;
use jwin::{ErrorKind, Options};

use crate::cli::flags::{SolverFlags, seconds};
use crate::cli::{input, output, progress};

const UNKNOWN: u8 = 0;
pub const FAILURE: u8 = 1;

/// Run the embedded solver on a QDIMACS, DIMACS or QCIR file, perhaps compressed with gzip, xz or lzma
///
/// Exits 10 for true, 20 for false, 0 for unknown and 1 for an error, as other solvers do.
#[derive(Args)]
#[command(
    after_help = "Example:\n  jwin encode examples/news/game.toml --encoding play | jwin qbf --qdo"
)]
pub struct Qbf {
    /// The formula; standard input if left out
    file: Option<PathBuf>,
    /// Print values of the outermost block with which its player wins
    #[arg(long)]
    qdo: bool,
    /// Write the winner's Skolem or Herbrand functions, as ASCII AIGER
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    solver: SolverFlags,
}

impl Qbf {
    pub fn run(self) -> u8 {
        self.solve()
            .unwrap_or_else(|error| match output::report_failure(&error) {
                output::FAILURE | output::LIMIT => FAILURE,
                other => other,
            })
    }

    fn solve(self) -> anyhow::Result<u8> {
        let certificate_path = self.certificate.clone();
        let answered = progress::during("solving", self.timeout, move || self.answer());
        let (answer, variables, clauses) = match answered {
            Ok(Err(error)) if error.kind() != ErrorKind::Timeout => return Err(error.into()),
            Ok(Ok(answered)) => answered,
            _ => return output::print_line("s cnf -1 0 0").map(|()| UNKNOWN),
        };
        if let Some(certificate) = &answer.certificate {
            output::write_to(certificate_path.as_deref(), |output| {
                output.write_all(certificate)
            })?;
        }
        let (result, code) = match answer.truth {
            Some(true) => (1, 10),
            Some(false) => (0, 20),
            None => (-1, UNKNOWN),
        };
        let witness: String = answer
            .witness
            .iter()
            .map(|literal| format!("\nV {literal} 0"))
            .collect();
        output::print_line(format_args!(
            "s cnf {result} {variables} {clauses}{witness}"
        ))?;
        Ok(code)
    }

    /// With the formula's numbers of variables and clauses.
    fn answer(self) -> Result<(QbfAnswer, usize, usize), jwin::Error> {
        let started = Instant::now();
        let formula = match self.file.filter(|path| !input::is_standard_input(path)) {
            Some(path) => jwin::encode::Qbf::open(path)?,
            None => {
                jwin::encode::Qbf::read(input::STANDARD_INPUT, input::standard_input(self.timeout))?
            }
        };
        let mut options = self.solver.applied_to(Options::default());
        options.timeout = self
            .timeout
            .map(|timeout| timeout.saturating_sub(started.elapsed()));
        let mut answer = match (&self.certificate, self.qdo) {
            (Some(_), _) => formula.solve_with_certificate(&options),
            (None, true) => formula.solve_with_witness(&options),
            (None, false) => formula.solve(&options),
        }?;
        if !self.qdo {
            answer.witness.clear();
        }
        Ok((answer, formula.variables(), formula.clauses()))
    }
}
