//! The one error type, and where in a file an error lies.

use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, io};

use super::passwords::hide_passwords;
use crate::base::frontend::Control;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why jwin could not answer.
///
/// The [message](Error::message) is for people, and its wording may change. A program should decide by the
/// [kind](Error::kind) and the [cause](Error::cause). Where another error lies behind this one, the message
/// already tells of it, and [`source`](std::error::Error::source) gives it as a value.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    location: Option<Location>,
    cause: Cause,
    source: Option<Source>,
}

/// The error behind an error.
#[derive(Debug, Clone)]
enum Source {
    /// It is only ever read, so a panic cannot leave it half changed.
    System(Arc<AssertUnwindSafe<io::Error>>),
    Own(Error),
}

/// What exactly went wrong, for the errors that a program may want to tell apart.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A file or a stream could not be opened or read.
    #[non_exhaustive]
    Unreadable {
        /// The file's path, or the name given to the stream.
        path: PathBuf,
    },
    /// An identifier names no file, and no catalog knows it.
    #[non_exhaustive]
    NotFound {
        /// The identifier as it was written, but without any password.
        identifier: String,
    },
    /// Neither the caller nor the document names a schema.
    NoSchema,
    /// A service promises a language that holds no reply at all.
    #[non_exhaustive]
    EmptyLanguage {
        /// The service's name.
        service: String,
    },
    /// A limit of size or time was reached.
    #[non_exhaustive]
    LimitReached {
        /// What raises that limit.
        control: Control,
    },
    /// The verdict depends on values that jwin can neither find a sample of nor rule out.
    UncertainValues,
    /// The verdict depends on whether IDs, references and keys agree, which nothing promises.
    UncertainIdentity,
    /// The verdict depends on a part of a schema that was not read, or was only guessed.
    UnreadSchema,
    /// No more is known than the error's [kind](Error::kind). Later releases may give such an error a cause.
    Other,
}

/// The broad class of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is missing, unreadable or wrong.
    Input,
    /// The options cannot work for this game. The message names some that would.
    Options,
    /// The time ran out.
    Timeout,
    /// The caller raised [`Options::interrupt`](crate::Options::interrupt).
    Interrupted,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit,
    /// A solver failed or gave no usable answer.
    Solver,
    /// The document cannot be rewritten safely, so no call was made.
    Unsafe,
    /// A service failed, or its reply is not what it promised.
    Service,
    /// A certificate does not prove its verdict.
    Certificate,
    /// jwin found its own state inconsistent. This is a bug.
    Internal,
}

/// A place in a file.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The file's path, or the name given to a stream.
    pub file: String,
    /// The line, from 1.
    pub line: u64,
    /// The column in characters, from 1.
    pub column: u64,
}

/// A line and column, both from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub const START: Position = Position { line: 1, column: 1 };

    /// The position after `text`, if it starts here.
    pub fn after(self, text: &str) -> Position {
        match text.rsplit_once('\n') {
            Some((before, last_line)) => Position {
                line: self.line + 1 + memchr::memchr_iter(b'\n', before.as_bytes()).count() as u64,
                column: 1 + last_line.chars().count() as u64,
            },
            None => Position {
                line: self.line,
                column: self.column + text.chars().count() as u64,
            },
        }
    }

    /// The same position in the part of its text that begins at `start`, which must not come after it.
    pub fn counted_from(self, start: Position) -> Position {
        let columns_before = if self.line == start.line {
            start.column - 1
        } else {
            0
        };
        Position {
            line: self.line + 1 - start.line,
            column: self.column - columns_before,
        }
    }

    pub fn in_file(self, file: &str) -> Location {
        Location {
            file: file.to_owned(),
            line: self.line,
            column: self.column,
        }
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind,
            message: hide_passwords(message.into()),
            location: None,
            cause: Cause::Other,
            source: None,
        }))
    }

    pub(crate) fn input(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, message)
    }

    pub(crate) fn options(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Options, message)
    }

    pub(crate) fn internal(message: &str) -> Error {
        Error::new(ErrorKind::Internal, format!("internal error: {message}"))
    }

    /// Sets the location, unless a more exact one is known already.
    pub(crate) fn at(mut self, location: Location) -> Error {
        self.0.location.get_or_insert(location);
        self
    }

    /// The failure of the system to open or read `path`.
    pub(crate) fn unreadable(path: impl Into<PathBuf>, failure: io::Error) -> Error {
        let path = path.into();
        let error = Error::input(format!("cannot read {}: {failure}", path.display()));
        error
            .because(Cause::Unreadable { path })
            .with_source(failure)
    }

    pub(crate) fn because(mut self, cause: Cause) -> Error {
        self.0.cause = cause;
        self
    }

    pub(crate) fn with_source(mut self, failure: io::Error) -> Error {
        self.0.source = Some(Source::System(Arc::new(AssertUnwindSafe(failure))));
        self
    }

    /// A new error of the same kind and cause, with this one as its source and with no location yet. It lets
    /// an outer layer say what the failure means there.
    pub(crate) fn restated(&self, message: impl Into<String>) -> Error {
        self.restated_as(self.kind(), message)
    }

    /// The same as [`Error::restated`], where the outer layer sees another kind of error.
    pub(crate) fn restated_as(&self, kind: ErrorKind, message: impl Into<String>) -> Error {
        let mut outer = Error::new(kind, message).because(self.cause().clone());
        outer.0.source = Some(Source::Own(self.clone()));
        outer
    }

    /// Replaces the location, for an error that was found in a text which jwin put together itself.
    pub(crate) fn moved_to(mut self, location: Option<Location>) -> Error {
        self.0.location = location;
        self
    }

    /// What exactly went wrong.
    pub fn cause(&self) -> &Cause {
        &self.0.cause
    }

    /// The broad class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the location.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong, if that is a place in a file.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self.0.source.as_ref()? {
            Source::System(failure) => Some(&failure.0),
            Source::Own(inner) => Some(inner),
        }
    }
}

/// "; did you mean `x`?" for the known name nearest to `unknown`, or nothing if none is near.
pub(crate) fn suggestion<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest_name(unknown, known)
        .map(|name| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}

/// The known name that `unknown` is most likely a slip for, if any is near enough.
pub(crate) fn nearest_name<'a>(
    unknown: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let length = unknown.chars().count();
    let allowed = (length / 2).clamp(1, 4);
    let unknown = unknown.to_lowercase();
    known
        .into_iter()
        .filter(|name| length <= 200 && name.chars().count().abs_diff(length) <= allowed)
        .map(|name| (strsim::osa_distance(&unknown, &name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, name)| name)
}
