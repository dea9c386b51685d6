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

    /// XML for this file, with references for the characters that its encoding lacks.
    pub fn adapted(&self, mut xml: &str) -> Result<String> {
        const VERBATIM: [(&str, &str); 3] = [("<![CDATA[", "]]>"), ("<!--", "-->"), ("<?", "?>")];
        let (mut adapted, mut awaited) = (String::with_capacity(xml.len()), None);
        while let Some(character) = xml.chars().next() {
            let delimiter = match awaited {
                Some(end) => awaited.take_if(|_| xml.starts_with(end)),
                None => VERBATIM
                    .iter()
                    .find(|pair| xml.starts_with(pair.0))
                    .inspect(|pair| awaited = Some(pair.1))
                    .map(|pair| pair.0),
            };
            let (piece, rest) = xml.split_at(delimiter.map_or(character.len_utf8(), str::len));
            match awaited {
                _ if self.can_write(piece) => adapted += piece,
                None => adapted += &format!("&#{};", character as u32),
                Some("]]>") => adapted += &format!("]]>&#{};<![CDATA[", character as u32),
                Some(_) => {
                    return Err(Error::input(format!(
                        "has `{character}` in a comment or instruction, and the document's encoding lacks it"
                    )));
                }
            }
            xml = rest;
        }
        Ok(adapted)
    }

    /// Labels such as ISO-8859-1 are read as a superset of what they name, so its additions do not count.
    fn can_write(&self, text: &str) -> bool {
        if text.is_ascii() || self.ascii_only {
            return text.is_ascii();
        }
        let (bytes, encoding, is_unmappable) = self.encoding.encode(text);
        encoding == encoding_rs::UTF_8
            || !is_unmappable
                && if encoding.is_single_byte() {
                    bytes[0] >= 0xA0
                } else {
                    text.starts_with(char::is_alphabetic)
                }
    }
}
