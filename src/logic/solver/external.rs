//! Runs another program as the solver, and believes it only if its answer is consistent.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use super::answer::{Answer, Claim, Fault};
use super::maxsat::{Search, WeightedAnswer};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::limits::Stop;
use crate::base::process::{Group, LINGER, last_line, serve};
use crate::logic::formula::{
    Circuit, Cnf, Level, Naming, Numbered, Quantifier, Wcnf, WeightedFormat, dimacs, qcir,
};

/// In a command, these stand for a file with the formula: as clauses, and as a circuit.
const CLAUSE_FILE: &str = "{}";
const CIRCUIT_FILE: &str = "{qcir}";

/// In the command of a solver for plans, each of these stands for a file in its format. The last is the default.
const WEIGHTED_FILES: [(&str, &str, WeightedFormat); 3] = [
    ("{opb}", ".opb", WeightedFormat::Opb),
    ("{wcnf-old}", ".wcnf", WeightedFormat::OldWcnf),
    (CLAUSE_FILE, ".wcnf", WeightedFormat::Wcnf),
];

/// An anytime solver is asked for its best model this long before the time is up, or after half of a short time.
const NOTICE: Duration = Duration::from_millis(700);

/// The exit codes of the SAT and QBF competitions.
const TRUE: i32 = 10;
const FALSE: i32 = 20;
const UNKNOWN: i32 = 0;
const GAVE_UP: i32 = 30;

pub(crate) fn takes_circuits(command: &[String]) -> bool {
    command
        .iter()
        .skip(1)
        .any(|argument| argument.contains(CIRCUIT_FILE))
}

/// The placeholder that a command for plans has, with the suffix and the format of its file.
fn weighted_file(command: &[String]) -> (&'static str, &'static str, WeightedFormat) {
    let is_named = |(placeholder, ..): &(&str, _, _)| {
        command
            .iter()
            .skip(1)
            .any(|argument| argument.contains(placeholder))
    };
    let [.., default] = WEIGHTED_FILES;
    WEIGHTED_FILES.into_iter().find(is_named).unwrap_or(default)
}

pub(crate) fn takes_linear_constraints(command: &[String]) -> bool {
    weighted_file(command).2 == WeightedFormat::Opb
}

/// Whether a solver takes quantifiers. It gets a formula that is false only because of one.
pub(crate) fn takes_quantifiers(command: &[String], stop: &Stop) -> Result<bool> {
    let mut circuit = Circuit::new();
    let first = Level::default();
    let [guess, other] = [first, first.next(Quantifier::ForAll)].map(|level| circuit.input(level));
    let is_right = circuit.select(guess, other, !other);
    let formula = Numbered::new(circuit, is_right, &[], Naming::EveryGate);
    match run(command, formula.to_cnf().into(), &formula, true, stop) {
        Ok(Attempt::Answered(is_true)) => Ok(is_true != Some(true)),
        Ok(Attempt::Refused(_)) => Ok(false),
        Err(error) if error.kind() == ErrorKind::Solver => Ok(false),
        Err(error) => Err(error),
    }
}

/// Whether the formula is true, or `None` if the solver says that it does not know. `cnf` comes from `circuit`.
pub(crate) fn solve(
    command: &[String],
    cnf: Arc<Cnf>,
    circuit: &Numbered,
    with_prefix: bool,
    stop: &Stop,
) -> Result<Option<bool>> {
    let mut attempt = run(command, cnf.clone(), circuit, with_prefix, stop)?;
    // Some QBF solvers, such as Qute, take no free variables. They get the same clauses under a prefix.
    let lacked_prefix = !with_prefix && !takes_circuits(command);
    if matches!(attempt, Attempt::Refused(_)) && lacked_prefix && takes_quantifiers(command, stop)?
    {
        attempt = run(command, cnf, circuit, true, stop)?;
    }
    match attempt {
        Attempt::Answered(is_true) => Ok(is_true),
        Attempt::Refused(error) => Err(error),
    }
}

/// How one run of a solver ended, unless it gave a wrong answer or could not be run at all.
enum Attempt {
    Answered(Option<bool>),
    /// It printed no result line, perhaps because it cannot read the format.
    Refused(Error),
}

fn run(
    command: &[String],
    cnf: Arc<Cnf>,
    circuit: &Numbered,
    with_prefix: bool,
    stop: &Stop,
) -> Result<Attempt> {
    let is_circuit = takes_circuits(command);
    let suffix = match (is_circuit, with_prefix) {
        (true, _) => ".qcir",
        (false, true) => ".qdimacs",
        (false, false) => ".cnf",
    };
    let variables = if is_circuit {
        qcir::size(circuit)
    } else {
        cnf.variables
    };
    let formula = cnf.clone();
    let write: Writer = if is_circuit {
        let mut text = Vec::new();
        qcir::write(circuit, &[], &mut text)
            .map_err(|cause| failure(command, format!("cannot be given a file: {cause}")))?;
        Box::new(move |output| output.write_all(&text))
    } else {
        Box::new(move |output| dimacs::write(&formula, with_prefix, &[], output))
    };
    let placeholder = if is_circuit {
        CIRCUIT_FILE
    } else {
        CLAUSE_FILE
    };
    let read = move |output: &mut dyn BufRead| Answer::read(output, variables);
    let Ended {
        status,
        answer,
        complaint,
        ..
    } = run_program(command, [placeholder, suffix], write, read, false, stop)?;
    let fail = |message: String| failure(command, message);
    let mut message = match judge(status, &answer, (!is_circuit).then_some(&cnf), with_prefix) {
        Ok(is_true) => return Ok(Attempt::Answered(is_true)),
        Err(message) => message,
    };
    let said = complaint.unwrap_or(answer.last_line);
    if !said.is_empty() {
        message += &format!("; it last said `{said}`");
    }
    if answer.claim.is_some() {
        return Err(fail(message));
    }
    if with_prefix && !is_circuit {
        let engine = Control::Option("engine").set_to("sat");
        message += &format!("; it was given QDIMACS, and for a SAT solver pass {engine}");
    }
    Ok(Attempt::Refused(fail(message)))
}

/// What a MaxSAT solver finds. Its exit code is not read, since those solvers do not agree on one.
pub(crate) fn minimise(command: &[String], problem: &Wcnf, stop: &Stop) -> Result<Search> {
    let variables = problem.hard.variables;
    let formula = problem.clone();
    let (placeholder, suffix, format) = weighted_file(command);
    let write: Writer = Box::new(move |output| formula.write(format, &[], output));
    let read = move |output: &mut dyn BufRead| WeightedAnswer::read(output, variables);
    let Ended {
        status,
        answer,
        complaint,
        cut_short,
    } = run_program(command, [placeholder, suffix], write, read, true, stop)?;
    if let Some(why) = cut_short.clone().filter(|_| !answer.has_result()) {
        return Err(why);
    }
    if status.code().is_none() && cut_short.is_none() {
        return Err(failure(command, format!("crashed ({status})")));
    }
    answer.judged(problem).map_err(|Fault { line, why }| {
        let said = complaint
            .map(|said| format!("; it last said `{said}`"))
            .unwrap_or_default();
        failure(
            command,
            format!("gave a bad answer in line {line}: {why}{said}"),
        )
    })
}

type Writer = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + Send>;

/// A solver that has come to its end.
struct Ended<T> {
    status: ExitStatus,
    answer: T,
    /// The last line on its standard error.
    complaint: Option<String>,
    /// Why it was asked to end, if it was.
    cut_short: Option<Error>,
}

fn failure(command: &[String], message: String) -> Error {
    let program = command.first().map_or("", String::as_str);
    Error::new(
        ErrorKind::Solver,
        format!("the solver `{program}` {message}"),
    )
}

/// Gives the formula as a file in place of the placeholder, or else on standard input.
fn run_program<T: Send + 'static>(
    command: &[String],
    [placeholder, suffix]: [&str; 2],
    write: Writer,
    read: impl FnOnce(&mut dyn BufRead) -> io::Result<T> + Send + 'static,
    is_anytime: bool,
    stop: &Stop,
) -> Result<Ended<T>> {
    let Some((program, arguments)) = command.split_first() else {
        return Err(Error::options(format!(
            "{} names no program",
            Control::Option("external")
        )));
    };
    let fail = |message: String| failure(command, message);
    let write_file = || {
        let mut file = tempfile::Builder::new()
            .prefix("jwin-")
            .suffix(suffix)
            .tempfile()?;
        write(file.as_file_mut()).map(|()| file)
    };
    let wants_file = arguments
        .iter()
        .any(|argument| argument.contains(placeholder));
    let file = wants_file.then(write_file).transpose();
    let file = file.map_err(|cause| fail(format!("cannot be given a file: {cause}")))?;
    let path = file
        .as_ref()
        .map(|file| file.path().to_string_lossy())
        .unwrap_or_default();

    let mut process = Command::new(program);
    process.args(
        arguments
            .iter()
            .map(|argument| argument.replace(placeholder, &path)),
    );
    process
        .stdin(if wants_file {
            Stdio::null()
        } else {
            Stdio::piped()
        })
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut group =
        Group::start(&mut process).map_err(|cause| fail(format!("cannot be started: {cause}")))?;

    let no_thread = |cause| fail(format!("has no thread for its pipes: {cause}"));
    // A solver may answer before it has read everything, so a failed write proves nothing.
    serve(group.0.stdin.take(), move |mut input| {
        write(&mut input).ok()
    })
    .map_err(no_thread)?;
    let answer = serve(group.0.stdout.take(), move |output| {
        read(&mut BufReader::new(output)).ok()
    })
    .map_err(no_thread)?;
    let complaint = serve(group.0.stderr.take(), last_line).map_err(no_thread)?;

    let mut cut_short = None;
    if is_anytime {
        let notice = stop
            .time_left()
            .map(|left| stop.ending_in(left - NOTICE.min(left / 2)));
        cut_short = group.wait(notice.as_ref().unwrap_or(stop)).err();
        if cut_short.is_some() {
            group.ask_to_end();
        }
    }
    let status = group
        .wait(&if is_anytime {
            stop.with_grace()
        } else {
            stop.clone()
        })?
        .map_err(|cause| fail(format!("was lost: {cause}")))?;
    drop(group);
    let answer = answer
        .recv_timeout(LINGER)
        .map_err(|_| fail("left its output unreadable".into()))?;
    Ok(Ended {
        status,
        answer,
        complaint: complaint.recv_timeout(LINGER).ok(),
        cut_short,
    })
}

/// The truth value that a finished solver has given, or what is wrong with its answer. `cnf` is what it was
/// given, unless that was a circuit.
fn judge(
    status: ExitStatus,
    answer: &Answer,
    cnf: Option<&Cnf>,
    with_prefix: bool,
) -> Result<Option<bool>, String> {
    let Some(code) = status.code() else {
        return Err(format!("crashed ({status})"));
    };
    if let Some(Fault { line, why }) = &answer.fault {
        return Err(format!("printed nonsense in line {line}: {why}"));
    }
    let Some(claim) = answer.claim else {
        return Err(format!(
            "exited with code {code} and printed no result line"
        ));
    };
    let mut has_checked_model = false;
    // A QBF solver's command may hold a preprocessor, after which its values are for other variables.
    if let Some(cnf) = cnf
        && claim == Claim::True
        && !with_prefix
    {
        has_checked_model = check_model(answer, cnf)?;
    }
    // Z3 exits with 0 whatever it finds, and CAQE gives up with 30.
    let (word, expected) = match claim {
        Claim::True if code == TRUE || (code == UNKNOWN && has_checked_model) => {
            return Ok(Some(true));
        }
        Claim::False if code == FALSE || code == UNKNOWN => return Ok(Some(false)),
        Claim::Unknown if code == UNKNOWN || code == GAVE_UP => return Ok(None),
        Claim::True => ("true", TRUE),
        Claim::False => ("false", FALSE),
        Claim::Unknown => ("unknown", UNKNOWN),
    };
    Err(format!(
        "contradicts itself: its result line says {word}, but its exit code is {code} and not {expected}"
    ))
}

/// Whether the values satisfy a propositional formula. They may fall short of that only if the answer
/// promises no model, and they may never falsify a clause.
fn check_model(answer: &Answer, cnf: &Cnf) -> Result<bool, String> {
    if let Some(Fault { line, why }) = &answer.stray_value {
        return Err(format!("printed nonsense in line {line}: {why}"));
    }
    let is_model = answer.unsatisfied_clause(cnf).is_none();
    if !is_model && (answer.promises_model() || answer.falsified_clause(cnf).is_some()) {
        return Err(
            "printed a model that falsifies the formula, or leaves a clause without a true literal"
                .into(),
        );
    }
    Ok(is_model)
}
