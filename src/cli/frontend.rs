//! The command line as the library's frontend: messages name its flags, and it hears which files are read.

use std::path::Path;

use jwin::frontend::{Control, Frontend};

use crate::cli::sources;

pub struct CommandLine;

impl Frontend for CommandLine {
    fn name(&self, control: Control, value: Option<&str>) -> Option<String> {
        let flag = match control {
            Control::Option("skip_fixup") => "--no-fixup".to_owned(),
            Control::Option("first_catalogs") => "--catalog".to_owned(),
            Control::Option("schema_folders") => "--schemas".to_owned(),
            Control::Option("download_cache") => {
                "a cache, which the variable JWIN_CACHE can name".to_owned()
            }
            Control::Schema => "--schema".to_owned(),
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
