//! Plain text whose encoding is named from outside.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use super::charset::Charset;
use super::source::first_forbidden;
use crate::base::error::Position;

pub(crate) enum Undecodable {
    UnknownEncoding,
    At(Position, String),
}

/// The characters, which XML must allow. Line ends stay as they are, and a byte-order mark goes.
pub(crate) fn decoded_as(label: &str, bytes: &[u8]) -> Result<String, Undecodable> {
    let (charset, bytes) = match (&*label.to_ascii_lowercase(), bytes) {
        ("utf-16", [0xFF, 0xFE, rest @ ..]) => (Charset::of(UTF_16LE), rest),
        ("utf-16", [0xFE, 0xFF, rest @ ..] | rest) => (Charset::of(UTF_16BE), rest),
        ("utf-8" | "utf8", [0xEF, 0xBB, 0xBF, rest @ ..]) => (Charset::of(UTF_8), rest),
        _ => (
            Charset::for_label(label).ok_or(Undecodable::UnknownEncoding)?,
            bytes,
        ),
    };
    let mut decoder = charset.web.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(
        decoder
            .max_utf8_buffer_length_without_replacement(bytes.len())
            .unwrap_or(0),
    );
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    if !charset.correct(&mut text) || result != DecoderResult::InputEmpty {
        return Err(Undecodable::At(
            Position::START.after(&text),
            format!("these bytes are not valid {}", charset.name()),
        ));
    }
    let mut offset = 0;
    for line in text.split('\r') {
        if let Some((at, character)) = first_forbidden(line) {
            let problem = format!(
                "the character U+{:04X} is not allowed in XML",
                character as u32
            );
            return Err(Undecodable::At(
                Position::START.after(&text[..offset + at]),
                problem,
            ));
        }
        offset += line.len() + 1;
    }
    Ok(text)
}
