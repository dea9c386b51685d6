//! Runs another program as the solver, and believes it only if its answer is consistent.

use std::io::BufReader;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;

use super::answer::{Answer, Claim};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Cnf, dimacs};
use crate::limits::Stop;
use crate::process::{Group, LINGER, last_line, serve};

/// Whether the formula is true, or `None` if the solver says that it does not know.
pub(crate) fn solve(
    command: &[String],
    cnf: Arc<Cnf>,
    with_prefix: bool,
    stop: &Stop,
) -> Result<Option<bool>> {
    let Some((program, arguments)) = command.split_first() else {
        return Err(Error::options("`Options::external` names no program"));
    };
    let fail = |message: String| Error::new(ErrorKind::Solver, format!("the solver `{program}` {message}"));

    let write_file = || {
        let mut file = tempfile::Builder::new()
            .prefix("jwin-")
            .suffix(if with_prefix { ".qdimacs" } else { ".cnf" })
            .tempfile()?;
        dimacs::write(&cnf, with_prefix, &[], file.as_file_mut()).map(|()| file)
    };
    let file = arguments.iter().any(|argument| argument.contains("{}")).then(write_file).transpose();
    let file = file.map_err(|cause| fail(format!("cannot be given a file: {cause}")))?;
    let path = file.as_ref().map(|file| file.path().to_string_lossy()).unwrap_or_default();

    let mut process = Command::new(program);
    process.args(arguments.iter().map(|argument| argument.replace("{}", &path)));
    process
        .stdin(if file.is_some() { Stdio::null() } else { Stdio::piped() })
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut group =
        Group::start(&mut process).map_err(|cause| fail(format!("cannot be started: {cause}")))?;

    let (formula, variables) = (cnf.clone(), cnf.variables);
    // A solver may answer before it has read everything, so a failed write proves nothing.
    serve(group.0.stdin.take(), move |mut input| dimacs::write(&formula, with_prefix, &[], &mut input).ok());
    let answer =
        serve(group.0.stdout.take(), move |output| Answer::read(BufReader::new(output), variables).ok());
    let complaint = serve(group.0.stderr.take(), last_line);

    let status = group.wait(stop)?.map_err(|cause| fail(format!("was lost: {cause}")))?;
    drop(group);
    let answer = answer.recv_timeout(LINGER).map_err(|_| fail("left its output unreadable".into()))?;
    judge(status, &answer, &cnf).map_err(|mut message| {
        let said = complaint.recv_timeout(LINGER).unwrap_or(answer.last_line);
        if !said.is_empty() {
            message += &format!("; it last said `{said}`");
        }
        if with_prefix && answer.claim.is_none() {
            message += "; it was given QDIMACS, and for a SAT solver pass `Options::engine = sat`";
        }
        fail(message)
    })
}

fn judge(status: ExitStatus, answer: &Answer, cnf: &Cnf) -> Result<Option<bool>, String> {
    let Some(code) = status.code() else { return Err(format!("crashed ({status})")) };
    if let Some((line, fault)) = &answer.fault {
        return Err(format!("printed nonsense in line {line}: {fault}"));
    }
    let is_falsified = |clause: &[rustsat::types::Lit]| {
        clause.iter().all(|literal| answer.value(literal.to_ipasir()) == Some(false))
    };
    match (code, answer.claim) {
        (10, Some(Claim::True)) if cnf.is_propositional() && cnf.clauses().any(is_falsified) => {
            Err("printed a model that falsifies the formula".into())
        }
        (10, Some(Claim::True)) => Ok(Some(true)),
        (20, Some(Claim::False)) => Ok(Some(false)),
        (0, Some(Claim::Unknown)) => Ok(None),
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
