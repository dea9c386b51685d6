//! Finds a file's character encoding from its first bytes.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::charset::Charset;
use crate::base::error::Result;

pub(super) struct Detected {
    pub charset: Charset,
    /// The length of the byte-order mark.
    pub mark: usize,
    /// Nothing in the file names the encoding.
    pub assumed: bool,
}

pub(super) fn detect(start: &[u8], syntax: Syntax) -> Result<Detected, String> {
    let found = |encoding, mark| Detected {
        charset: Charset::of(encoding),
        mark,
        assumed: false,
    };
    match start {
        [0, 0, 0xFE, 0xFF, ..]
        | [0xFF, 0xFE, 0, 0, ..]
        | [0, 0, 0, 1..=255, ..]
        | [1..=255, 0, 0, 0, ..] => {
            return Err("the file is in UTF-32, which is not supported; save it as UTF-8".into());
        }
        [0x4C, 0x6F, 0xA7, 0x94, ..] => {
            return Err("the file is in EBCDIC, which is not supported; save it as UTF-8".into());
        }
        [1..=255, 0, ..] => return Ok(found(UTF_16LE, 0)),
        [0, 1..=255, ..] => return Ok(found(UTF_16BE, 0)),
        _ => {}
    }
    // Editors change the encoding without touching the declaration, so the mark wins.
    if let Some((encoding, mark)) = Encoding::for_bom(start) {
        return Ok(found(encoding, mark));
    }
    let declared = if syntax == Syntax::Xml {
        declared_label(start)
    } else {
        None
    };
    let Some(label) = declared else {
        return Ok(Detected {
            assumed: true,
            ..found(UTF_8, 0)
        });
    };
    match Charset::for_label(&label) {
        None => Err(format!(
            "the declared encoding `{label}` is not supported; save the file as UTF-8"
        )),
        Some(charset) if charset.web == UTF_16LE || charset.web == UTF_16BE => Err(format!(
            "the file declares the encoding `{label}`, but its bytes are not UTF-16"
        )),
        Some(charset) => Ok(Detected {
            charset,
            mark: 0,
            assumed: false,
        }),
    }
}

/// The `encoding` of an XML declaration. The XML reader checks the declaration's syntax.
fn declared_label(start: &[u8]) -> Option<String> {
    let declaration = start
        .strip_prefix(b"<?xml")
        .filter(|rest| rest.first().is_some_and(u8::is_ascii_whitespace))?;
    let declaration = String::from_utf8_lossy(&declaration[..memchr::memchr(b'>', declaration)?]);
    let value = declaration
        .split_once("encoding")?
        .1
        .trim_start()
        .strip_prefix('=')?
        .trim_start();
    let quote = value
        .chars()
        .next()
        .filter(|quote| matches!(quote, '"' | '\''))?;
    Some(value[1..].split_once(quote)?.0.to_owned())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// May declare its encoding, and holds only the characters that XML allows.
    Xml,
    Plain,
}
