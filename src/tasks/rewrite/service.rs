//! Answers requests with the `run` programs of the game file.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::rewriter::{Request, Rewriter};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::limits::Stop;
use crate::base::process::{Group, LINGER, last_line, serve};
use crate::game::spec::file::Run;

impl Rewriter<'_> {
    /// Answers every request with the service's `run` program, started without a shell in the game
    /// file's folder, and finishes. Each call may take `timeout`, and reply with `most_bytes`. The
    /// options' time-out holds for all of it, from reading the document on.
    pub fn run(mut self, timeout: Duration, most_bytes: u64) -> Result<Vec<u8>> {
        let whole = self.options.timeout;
        let left = |started: Instant| whole.map(|whole| whole.saturating_sub(started.elapsed()));
        loop {
            self.options.timeout = left(self.started);
            let Some(request) = self.next_request()? else {
                break;
            };
            if self.cache.file().services[&request.service].is_xinclude() {
                self.options
                    .budget()
                    .on_deep_stack(|budget| self.include(budget))?;
                continue;
            }
            let reply =
                self.ask(&request, timeout, most_bytes)
                    .map_err(|error| match error.kind() {
                        ErrorKind::Interrupted => error,
                        _ => error
                            .restated_as(
                                ErrorKind::Service,
                                format!("the service `{}` {}", request.service, error.message()),
                            )
                            .at(request.location.clone()),
                    })?;
            self.options.timeout = left(self.started);
            self.reply(&reply)?;
        }
        self.finish()
    }

    fn ask(&self, request: &Request, timeout: Duration, most_bytes: u64) -> Result<Vec<u8>> {
        let cache = &self.cache;
        let fail = |message: String| Error::new(ErrorKind::Service, message);
        let run = match &cache.file().services[&request.service].run {
            Some(Run::Program(command)) => command.split_first(),
            _ => None,
        };
        let (program, arguments) =
            run.ok_or_else(|| fail("must be called, but has no `run`".into()))?;
        let folder = std::path::absolute(cache.folder().join("."))
            .map_err(|cause| fail(format!("has no folder to run in: {cause}")))?;
        let mut command = Command::new(if program.contains('/') {
            folder.join(program)
        } else {
            program.into()
        });
        for argument in arguments {
            command.arg(filled_in(argument, request).map_err(fail)?);
        }
        command
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut group = Group::start(&mut command)
            .map_err(|cause| fail(format!("cannot start `{program}`: {cause}")))?;

        let node = request.node.clone();
        let overflowed = Arc::new(AtomicBool::new(false));
        let patience = self
            .options
            .timeout
            .map_or(timeout, |left| left.min(timeout));
        let stop = Stop::new(Some(patience), self.options.interrupt.clone()).or_when(&overflowed);
        serve(group.0.stdin.take(), move |mut input| {
            input.write_all(node.as_bytes()).ok()
        });
        let complaint = serve(group.0.stderr.take(), last_line);
        let flag = overflowed.clone();
        let reply = serve(group.0.stdout.take(), move |output| {
            let mut reply = Vec::new();
            output
                .take(most_bytes.saturating_add(1))
                .read_to_end(&mut reply)
                .ok()?;
            flag.store(reply.len() as u64 > most_bytes, Ordering::Relaxed);
            Some(reply)
        });
        let status = group.wait(&stop);
        drop(group);
        let reply = reply.recv_timeout(LINGER);
        match status {
            _ if overflowed.load(Ordering::Relaxed) => Err(fail(format!(
                "replied with more than {most_bytes} bytes ({limit})",
                limit = Control::ReplySize
            ))),
            Err(error) if error.kind() == ErrorKind::Timeout && patience < timeout => {
                Err(fail(format!(
                    "gave no reply within the time that was left ({timeout_option})",
                    timeout_option = Control::Option("timeout")
                )))
            }
            Err(error) if error.kind() == ErrorKind::Timeout => Err(fail(format!(
                "gave no reply within {timeout:?} ({limit})",
                limit = Control::CallTimeout
            ))),
            Ok(Ok(status)) if status.success() => {
                reply.map_err(|_| fail("left its output unreadable".into()))
            }
            Ok(Ok(status)) => Err(fail(format!(
                "failed ({status}){}",
                complaint
                    .recv_timeout(LINGER)
                    .map(|said| format!(": {said}"))
                    .unwrap_or_default()
            ))),
            Ok(Err(cause)) => Err(fail(format!("was lost: {cause}"))),
            Err(error) => Err(error),
        }
    }
}

/// An argument with each `{@name}` replaced by that attribute. The values are not searched in turn.
fn filled_in(template: &str, request: &Request) -> Result<String, String> {
    let mut filled = String::new();
    let mut rest = template;
    while let Some((before, (name, after))) = rest
        .split_once("{@")
        .and_then(|(before, after)| Some((before, after.split_once('}')?)))
    {
        let value = request
            .attributes
            .iter()
            .find(|attribute| attribute.0 == name)
            .ok_or_else(|| format!("needs the attribute `{name}`, which this node lacks"))?;
        filled.extend([before, &value.1]);
        rest = after;
    }
    Ok(filled + rest)
}
