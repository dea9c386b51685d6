//! Text that can be written back to the very bytes it came from.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::Syntax;
use super::encoding::detect;
use crate::error::{Error, Result};

/// How an XML file was saved.
pub(crate) struct Saved {
    encoding: &'static Encoding,
    mark: Vec<u8>,
    ascii_only: bool,
}

impl Saved {
    /// The text with its line ends as they are.
    pub fn decode(bytes: &[u8]) -> Result<(Saved, String)> {
        let detected = detect(bytes, Syntax::Xml).map_err(Error::input)?;
        let (mark, body) = bytes.split_at(detected.mark);
        let text = detected.encoding.decode_without_bom_handling_and_without_replacement(body);
        let text = text
            .ok_or_else(|| Error::input(format!("the bytes are not valid {}", detected.encoding.name())))?;
        Ok((
            Saved { encoding: detected.encoding, mark: mark.to_vec(), ascii_only: detected.ascii_only },
            text.into_owned(),
        ))
    }

    /// A character that the encoding lacks becomes a character reference.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mut bytes = self.mark.clone();
        if self.encoding == UTF_16LE || self.encoding == UTF_16BE {
            bytes.extend(text.encode_utf16().flat_map(if self.encoding == UTF_16LE {
                u16::to_le_bytes
            } else {
                u16::to_be_bytes
            }));
        } else {
            bytes.extend_from_slice(&self.encoding.encode(text).0);
        }
        bytes
    }

    /// New text for this file. Labels such as ISO-8859-1 are read as a superset of what they name,
    /// so in a legacy encoding all but ASCII and Latin-1 letters are written as references.
    pub fn safe_for_legacy(&self, text: &str) -> String {
        let is_unicode = self.encoding.output_encoding() == encoding_rs::UTF_8 && !self.ascii_only;
        let is_doubtful =
            |c: char| !is_unicode && !c.is_ascii() && (self.ascii_only || !c.is_alphabetic() || c > '\u{FF}');
        text.chars()
            .map(|c| if is_doubtful(c) { format!("&#{};", c as u32) } else { c.to_string() })
            .collect()
    }
}
