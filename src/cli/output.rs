//! Exit codes, messages, and files that appear whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use anyhow::Context;
use jwin::{ErrorKind, Failures, Replay, Verdict};

use crate::cli::progress::OutOfTime;
use crate::cli::sources;

pub const SUCCESS: u8 = 0;
pub const DISAGREEMENT: u8 = 1;
pub const FAILURE: u8 = 2;
pub const LIMIT: u8 = 3;
/// What a shell reports for a program that a closed pipe has ended.
const CLOSED_PIPE: u8 = 141;
/// The same for Ctrl-C.
pub const INTERRUPTED: u8 = 130;

pub fn exit_code(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Safe => SUCCESS,
        Verdict::Unsafe => 1,
        Verdict::Unknown => LIMIT,
    }
}

/// Writes to standard error. If that is closed there is nobody left to tell.
pub fn say(kind: &str, message: impl Display) {
    let _ = writeln!(
        io::stderr(),
        "jwin: {kind}: {}",
        printable(&message.to_string())
    );
}

/// It ends a table, so that it goes wherever the table does.
pub fn say_incomplete<'a>(
    gaps: impl IntoIterator<Item = &'a String>,
    ends_table: bool,
) -> anyhow::Result<()> {
    for gap in gaps {
        if ends_table {
            print_line(format_args!("incomplete: {}", printable(gap)))?;
        } else {
            say("incomplete", gap);
        }
    }
    Ok(())
}

pub fn say_plainly(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn say_notes<'a>(notes: impl IntoIterator<Item = &'a String>) {
    for note in notes {
        say("note", note);
    }
}

/// The terms on which a game was played, as the first line of an answer gives them.
pub fn terms(replay: Replay, failures: Failures) -> String {
    if failures.is_none() {
        format!("replay {replay}")
    } else {
        format!("replay {replay}, failures {failures}")
    }
}

/// Names from users' files must not start new lines or steer the terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .fold(String::new(), |mut printable, character| {
            if character.is_control() {
                printable.extend(character.escape_default());
            } else {
                printable.push(character);
            }
            printable
        })
}

/// The search for a plan has stopped short of one.
#[derive(Debug)]
pub struct NoPlanKnown;

impl Display for NoPlanKnown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("no safe plan is known, so no call was made")
    }
}

impl std::error::Error for NoPlanKnown {}

/// Reports an error and gives its exit code.
pub fn report_failure(error: &anyhow::Error) -> u8 {
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    {
        return CLOSED_PIPE;
    }
    say("error", with_reasons(error));
    failure_code(error)
}

/// An error's message, and those of the errors behind it. One of the library's already tells of its source.
fn with_reasons(error: &anyhow::Error) -> String {
    let mut messages = Vec::new();
    for link in error.chain() {
        messages.push(link.to_string());
        if link.is::<jwin::Error>() {
            break;
        }
    }
    messages.join(": ")
}

pub fn failure_code(error: &anyhow::Error) -> u8 {
    match error.downcast_ref::<jwin::Error>().map(jwin::Error::kind) {
        Some(ErrorKind::Limit | ErrorKind::Timeout) => LIMIT,
        None if error.is::<OutOfTime>() || error.is::<NoPlanKnown>() => LIMIT,
        None if error
            .downcast_ref::<io::Error>()
            .is_some_and(|cause| cause.kind() == io::ErrorKind::TimedOut) =>
        {
            LIMIT
        }
        Some(ErrorKind::Interrupted) => INTERRUPTED,
        Some(ErrorKind::Unsafe | ErrorKind::Certificate) => exit_code(Verdict::Unsafe),
        _ => FAILURE,
    }
}

/// Writes to a file, or to standard output for `None` and `-`. A name that ends in .gz or .xz gets that compression.
pub fn write_to(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    match path.filter(|path| *path != Path::new("-")) {
        None => write(&mut io::stdout().lock()).context("cannot write to standard output"),
        Some(path) => {
            sources::check_output(path)?;
            replace_file(path, |file| packed(path, file, write))
                .with_context(|| format!("cannot write {}", path.display()))
        }
    }
}

fn packed(
    path: &Path,
    file: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("gz") => {
            let mut encoder = flate2::write::GzEncoder::new(file, flate2::Compression::default());
            write(&mut encoder).and_then(|()| encoder.try_finish())
        }
        Some("xz") => {
            let mut encoder =
                lzma_rust2::XzWriter::new(file, lzma_rust2::XzOptions::with_preset(3))?;
            write(&mut encoder).and_then(|()| encoder.finish().map(drop))
        }
        _ => write(file),
    }
}

/// A failure leaves the old file as it was.
fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced.
    if existing
        .as_ref()
        .is_some_and(|metadata| !metadata.is_file())
    {
        return write(&mut File::create(path)?);
    }
    let mut draft = sources::draft_for(path)?;
    write(draft.value.as_file_mut())?;
    if let Some(existing) = existing {
        draft
            .value
            .as_file()
            .set_permissions(existing.permissions())?;
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    draft.value.persist(path)?;
    Ok(())
}

pub fn print_line(line: impl Display) -> anyhow::Result<()> {
    write_to(None, |output| writeln!(output, "{line}"))
}

/// Prints rows with their columns aligned.
pub fn print_table(rows: &[Vec<String>]) -> anyhow::Result<()> {
    write_to(None, |output| {
        let mut table = tabwriter::TabWriter::new(output);
        for row in rows {
            writeln!(
                table,
                "{}",
                row.iter()
                    .map(|cell| printable(cell))
                    .collect::<Vec<_>>()
                    .join("\t")
            )?;
        }
        table.flush()
    })
}
