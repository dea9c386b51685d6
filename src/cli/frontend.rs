//! The command line as the library's frontend: messages name its flags, and it hears which files are read.

use std::path::Path;

use jwin::frontend::{Control, Frontend};

use crate::cli::sources;

pub struct CommandLine;

impl Frontend for CommandLine {
    fn name(&self, control: Control, value: Option<&str>) -> Option<String> {
        let flag = match control {
            Control::Option(field) => format!("--{}", field.replace('_', "-")),
            Control::Limit(field) => format!("--max-{field}"),
            Control::Format => "--format".to_owned(),
            Control::CallTimeout => "--call-timeout".to_owned(),
            Control::ReplySize => "--max-reply-bytes".to_owned(),
            Control::Explain => "`jwin explain`".to_owned(),
            _ => return None,
        };
        Some(match value {
            Some(value) => format!("{flag} {value}"),
            None => flag,
        })
    }

    fn will_read(&self, path: &Path) {
        sources::protect(path);
    }
}
