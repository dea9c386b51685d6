//! A fault with the line that has it, for a terminal.

use std::fs::File;
use std::io::{BufRead, BufReader, IsTerminal, Read};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use jwin::Location;

use crate::cli::output;

/// No line is shown that lies further into its file than this, so that many faults in a large file stay quick.
const MOST_BYTES: u64 = 16 << 20;
/// This many faults of one document get their line.
pub const MOST_SHOWN: usize = 200;

pub fn is_wanted() -> bool {
    std::io::stdout().is_terminal()
}

/// The message over its source line, with a mark under the place. It is `None` if that line cannot be had as UTF-8.
pub fn rendered(location: &Location, message: &str) -> Option<String> {
    let file = File::open(Some(Path::new(&location.file)).filter(|path| path.is_file())?).ok()?;
    let bytes = BufReader::new(file.take(MOST_BYTES))
        .split(b'\n')
        .nth(location.line.checked_sub(1)? as usize)?
        .ok()?;
    let line = std::str::from_utf8(&bytes)
        .ok()?
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\r');
    let line: String = line
        .chars()
        .map(|character| {
            if character.is_control() {
                ' '
            } else {
                character
            }
        })
        .collect();
    let (start, first) = line
        .char_indices()
        .nth(location.column.checked_sub(1)? as usize)?;
    // The mark covers the name of a tag that starts there.
    let after_bracket = line[start..].strip_prefix('<').unwrap_or_default();
    let name = after_bracket
        .split([' ', '/', '>'])
        .next()
        .unwrap_or_default();
    let path = output::printable(&location.file);
    let mark = AnnotationKind::Primary.span(start..start + first.len_utf8() + name.len());
    let source = Snippet::source(&line)
        .line_start(location.line as usize)
        .path(&path)
        .annotation(mark);
    let report = Level::ERROR
        .primary_title(output::printable(message))
        .element(source);
    let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    Some(
        if has_colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        }
        .render(&[report])
            + "\n",
    )
}
