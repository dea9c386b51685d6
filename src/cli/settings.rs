//! The library's messages name its settings, such as `Limits::states`. Here they become the flags that set them.

pub fn as_flags(message: &str) -> String {
    let mut reworded = String::new();
    let mut rest = message;
    while let Some((before, after)) = rest.split_once('`') {
        reworded += before;
        match after.split_once('`').and_then(|(quoted, after)| Some((flag(quoted)?, after))) {
            Some((flag, after)) => {
                reworded += &flag;
                rest = after;
            }
            None => {
                reworded.push('`');
                rest = after;
            }
        }
    }
    reworded + rest
}

fn flag(setting: &str) -> Option<String> {
    let spelled = |field: &str| field.replace(" = ", " ").replace('_', "-");
    Some(match setting.split_once("::") {
        Some(("Options", field)) => format!("--{}", spelled(field)),
        Some(("Limits", field)) => format!("--max-{}", spelled(field)),
        Some(("Rewriter", "run: timeout")) => "--call-timeout".to_owned(),
        Some(("Rewriter", "run: max_bytes")) => "--max-reply-bytes".to_owned(),
        Some(("Game", "explain")) => "`jwin explain`".to_owned(),
        _ => format!("--format {}", setting.strip_prefix("Format = ")?),
    })
}
