//! What a program that is built around the library can tell it, and learn from it.
//!
//! Many messages advise the reader to change an option or a limit. By default they name it as Rust code
//! does, such as `Limits::states`. A program whose users know it by another name installs a [`Frontend`].
//! Messages are then written with that name from the start, so that nothing has to edit them afterwards.

use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

/// Something by which a caller steers jwin, and which a message may name: an option, a limit or a method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Control {
    /// The field of [`Options`](crate::Options) that has this name.
    Option(&'static str),
    /// The field of [`Limits`](crate::Limits) that has this name.
    Limit(&'static str),
    /// The [`Format`](crate::Format) of a formula.
    Format,
    /// The time that [`Rewriter::run`](crate::rewrite::Rewriter::run) allows for one call.
    CallTimeout,
    /// The size that [`Rewriter::run`](crate::rewrite::Rewriter::run) allows for one reply.
    ReplySize,
    /// The method [`Game::explain`](crate::Game::explain).
    Explain,
    /// The schema that a [`Validator`](crate::check::Validator) is given.
    Schema,
}

/// The program around the library. There is at most one in a process; see [`install`].
pub trait Frontend: Sync {
    /// What messages call a control, and the value that it is set to, if any. `None` keeps the library's name.
    fn name(&self, _control: Control, _value: Option<&str>) -> Option<String> {
        None
    }

    /// Hears of each file just before the library opens it for reading, on whichever thread does that.
    fn will_read(&self, _path: &Path) {}
}

static INSTALLED: OnceLock<&'static dyn Frontend> = OnceLock::new();

/// Makes `frontend` the one of this process. It returns `false`, and changes nothing, if there is one already.
pub fn install(frontend: &'static dyn Frontend) -> bool {
    INSTALLED.set(frontend).is_ok()
}

/// Tells the frontend, if there is one, that a file is about to be read.
pub(crate) fn announce_reading(path: &Path) {
    if let Some(frontend) = INSTALLED.get() {
        frontend.will_read(path);
    }
}

impl Control {
    /// The words for this control with a value, as in "use `Options::engine = sat`".
    pub(crate) fn set_to(self, value: impl fmt::Display) -> String {
        self.name(Some(&value.to_string()))
    }

    fn name(self, value: Option<&str>) -> String {
        if let Some(name) = INSTALLED
            .get()
            .and_then(|frontend| frontend.name(self, value))
        {
            return name;
        }
        let path = match self {
            Control::Option(field) => format!("Options::{field}"),
            Control::Limit(field) => format!("Limits::{field}"),
            Control::Format => "Format".to_owned(),
            Control::CallTimeout => "Rewriter::run: timeout".to_owned(),
            Control::ReplySize => "Rewriter::run: max_bytes".to_owned(),
            Control::Explain => "Game::explain".to_owned(),
            Control::Schema => "Validator::new".to_owned(),
        };
        match value {
            Some(value) => format!("`{path} = {value}`"),
            None => format!("`{path}`"),
        }
    }
}

impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name(None))
    }
}
