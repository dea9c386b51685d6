//! One call of a service's `run` program.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::rewriter::Request;
use crate::base::http::{Allowance, Failure};
use crate::base::process::{Group, LINGER, last_line, serve};
use crate::game::spec::address::{attribute, filled_in};

/// A call that is ready to be made, from any thread.
pub(super) struct ProgramCall {
    name: String,
    command: Command,
    node: String,
}

impl ProgramCall {
    /// The error is the rest of a sentence whose subject is the service.
    pub fn of(words: &[String], folder: &Path, request: &Request) -> Result<ProgramCall, String> {
        let (program, arguments) = words.split_first().ok_or("has an empty `run`")?;
        let folder = std::path::absolute(folder.join("."))
            .map_err(|cause| format!("has no folder to run in: {cause}"))?;
        let mut command = Command::new(if program.contains('/') {
            folder.join(program)
        } else {
            program.into()
        });
        for argument in arguments {
            command.arg(filled_in(argument, '@', |name| {
                attribute(&request.attributes, name).map(str::to_owned)
            })?);
        }
        command
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        Ok(ProgramCall {
            name: program.clone(),
            command,
            node: request.node.clone(),
        })
    }

    /// It returns only once the program's process group has ended.
    pub fn make(mut self, allowance: &Allowance) -> Result<Vec<u8>, Failure> {
        let mut group = Group::start(&mut self.command)
            .map_err(|cause| Failure::Other(format!("cannot start `{}`: {cause}", self.name)))?;
        let most_bytes = allowance.bytes;
        let overflowed = Arc::new(AtomicBool::new(false));
        let stop = allowance
            .stop
            .ending_in(allowance.time)
            .or_when(&overflowed);
        let no_thread = |cause| Failure::Other(format!("has no thread for its pipes: {cause}"));
        serve(group.0.stdin.take(), move |mut input| {
            input.write_all(self.node.as_bytes()).ok()
        })
        .map_err(no_thread)?;
        let complaint = serve(group.0.stderr.take(), last_line).map_err(no_thread)?;
        let flag = overflowed.clone();
        let reply = serve(group.0.stdout.take(), move |output| {
            let mut reply = Vec::new();
            output
                .take(most_bytes.saturating_add(1))
                .read_to_end(&mut reply)
                .ok()?;
            flag.store(reply.len() as u64 > most_bytes, Ordering::Relaxed);
            Some(reply)
        })
        .map_err(no_thread)?;
        let status = group.wait(&stop);
        drop(group);
        let reply = reply.recv_timeout(LINGER);
        match status {
            _ if overflowed.load(Ordering::Relaxed) => Err(Failure::TooLarge),
            Err(_) => Err(Failure::TimedOut),
            Ok(Ok(status)) if status.success() => {
                reply.map_err(|_| Failure::Other("left its output unreadable".into()))
            }
            Ok(Ok(status)) => {
                let said = complaint
                    .recv_timeout(LINGER)
                    .map(|said| format!(": {said}"));
                Err(Failure::Other(format!(
                    "failed ({status}){}",
                    said.unwrap_or_default()
                )))
            }
            Ok(Err(cause)) => Err(Failure::Other(format!("was lost: {cause}"))),
        }
    }
}
