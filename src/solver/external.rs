//! Runs another program as the solver, and believes it only if its answer is consistent.

use std::io::BufReader;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;

use super::answer::{Answer, Claim};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Circuit, Cnf, Level, Naming, Numbered, Quantifier, dimacs, qcir};
use crate::frontend::Control;
use crate::limits::Stop;
use crate::process::{Group, LINGER, last_line, serve};

/// In a command, these stand for a file with the formula: as clauses, and as a circuit.
const CLAUSE_FILE: &str = "{}";
const CIRCUIT_FILE: &str = "{qcir}";

pub(crate) fn takes_circuits(command: &[String]) -> bool {
    command.iter().skip(1).any(|argument| argument.contains(CIRCUIT_FILE))
}

/// Whether a solver takes quantifiers. It gets a formula that is false only because of one.
pub(crate) fn takes_quantifiers(command: &[String], stop: &Stop) -> Result<bool> {
    let mut circuit = Circuit::new();
    let first = Level::default();
    let [guess, other] = [first, first.next(Quantifier::ForAll)].map(|level| circuit.input(level));
    let is_right = circuit.select(guess, other, !other);
    let formula = Numbered::new(circuit, is_right, &[], Naming::EveryGate);
    match solve(command, formula.to_cnf().into(), &formula, true, stop) {
        Err(error) if error.kind() == ErrorKind::Solver => Ok(false),
        answer => Ok(answer? != Some(true)),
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
    let is_circuit = takes_circuits(command);
    let Some((program, arguments)) = command.split_first() else {
        return Err(Error::options(format!(
            "{external_option} names no program",
            external_option = Control::Option("external")
        )));
    };
    let fail = |message: String| Error::new(ErrorKind::Solver, format!("the solver `{program}` {message}"));

    let write_file = || {
        let suffix = if is_circuit {
            ".qcir"
        } else if with_prefix {
            ".qdimacs"
        } else {
            ".cnf"
        };
        let mut file = tempfile::Builder::new().prefix("jwin-").suffix(suffix).tempfile()?;
        let output = file.as_file_mut();
        if is_circuit {
            qcir::write(circuit, &[], output)
        } else {
            dimacs::write(&cnf, with_prefix, &[], output)
        }
        .map(|()| file)
    };
    let placeholder = if is_circuit { CIRCUIT_FILE } else { CLAUSE_FILE };
    let file = arguments.iter().any(|argument| argument.contains(placeholder)).then(write_file).transpose();
    let file = file.map_err(|cause| fail(format!("cannot be given a file: {cause}")))?;
    let path = file.as_ref().map(|file| file.path().to_string_lossy()).unwrap_or_default();

    let mut process = Command::new(program);
    process.args(arguments.iter().map(|argument| argument.replace(placeholder, &path)));
    process
        .stdin(if file.is_some() { Stdio::null() } else { Stdio::piped() })
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut group =
        Group::start(&mut process).map_err(|cause| fail(format!("cannot be started: {cause}")))?;

    let (formula, variables) = (cnf.clone(), if is_circuit { circuit.size() + 1 } else { cnf.variables });
    // A solver may answer before it has read everything, so a failed write proves nothing.
    serve(group.0.stdin.take(), move |mut input| dimacs::write(&formula, with_prefix, &[], &mut input).ok());
    let answer =
        serve(group.0.stdout.take(), move |output| Answer::read(BufReader::new(output), variables).ok());
    let complaint = serve(group.0.stderr.take(), last_line);

    let status = group.wait(stop)?.map_err(|cause| fail(format!("was lost: {cause}")))?;
    drop(group);
    let answer = answer.recv_timeout(LINGER).map_err(|_| fail("left its output unreadable".into()))?;
    judge(status, &answer, (!is_circuit).then_some(&cnf), with_prefix).map_err(|mut message| {
        let said = complaint.recv_timeout(LINGER).unwrap_or(answer.last_line);
        if !said.is_empty() {
            message += &format!("; it last said `{said}`");
        }
        if with_prefix && !is_circuit && answer.claim.is_none() {
            message += &format!(
                "; it was given QDIMACS, and for a SAT solver pass {engine_sat}",
                engine_sat = Control::Option("engine").set_to("sat")
            );
        }
        fail(message)
    })
}

fn judge(
    status: ExitStatus,
    answer: &Answer,
    cnf: Option<&Cnf>,
    with_prefix: bool,
) -> Result<Option<bool>, String> {
    let Some(code) = status.code() else { return Err(format!("crashed ({status})")) };
    if let Some((line, fault)) = &answer.fault {
        return Err(format!("printed nonsense in line {line}: {fault}"));
    }
    // A QBF solver may leave out values that its preprocessing has settled.
    let is_whole = answer.has_model && !with_prefix;
    let fails = |clause: &[rustsat::types::Lit]| {
        clause.iter().all(|literal| answer.value(literal.to_ipasir()).map_or(is_whole, |value| !value))
    };
    match (code, answer.claim) {
        (10, Some(Claim::True))
            if cnf.is_some_and(|cnf| cnf.is_propositional() && cnf.clauses().any(fails)) =>
        {
            Err("printed a model that falsifies the formula, or leaves a clause without a true literal"
                .into())
        }
        (10, Some(Claim::True)) => Ok(Some(true)),
        (20, Some(Claim::False)) => Ok(Some(false)),
        // CAQE gives up with 30.
        (0 | 30, Some(Claim::Unknown)) => Ok(None),
        (_, None) => Err(format!("exited with code {code} and printed no result line")),
        (_, Some(claim)) => {
            let (word, expected) = match claim {
                Claim::True => ("true", 10),
                Claim::False => ("false", 20),
                Claim::Unknown => ("unknown", 0),
            };
            Err(format!(
                "contradicts itself: its result line says {word}, but its exit code is {code} and not {expected}"
            ))
        }
    }
}
