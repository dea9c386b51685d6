//! The command line as the library's frontend: its messages name flags, and not fields.

use jwin::frontend::{Control, Frontend};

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
}
