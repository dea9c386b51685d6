//! Input that may be compressed, as benchmark sets are. Its first bytes tell.

use std::io::{self, Read};

use crate::base::error::{Cause, Error, ErrorKind, Result};
use crate::base::limits::timeout_error;

const GZIP: &[u8] = b"\x1F\x8B";
const XZ: &[u8] = b"\xFD7zXZ\0";
/// The older format of xz has no signature. These are the usual settings, with which no text starts.
const LZMA: &[u8] = b"\x5D\0\0";
/// The signatures of bzip2, Zstandard, LZ4, lzip, zip, 7z and compress.
const NOT_SUPPORTED: [&[u8]; 7] = [
    b"BZh",
    b"\x28\xB5\x2F\xFD",
    b"\x04\x22\x4D\x18",
    b"LZIP",
    b"PK\x03\x04",
    b"7z\xBC\xAF",
    b"\x1F\x9D",
];
/// A small file must not fill the memory.
const MOST_UNPACKED: u64 = 1 << 30;

/// The bytes, unpacked if they are gzip, xz or lzma. Messages call them `name`.
pub(crate) fn unpacked<'a>(
    name: &str,
    mut input: Box<dyn Read + 'a>,
) -> Result<Box<dyn Read + 'a>> {
    let failure = |what: &str, cause: io::Error| match cause.kind() {
        io::ErrorKind::TimedOut => timeout_error(),
        _ => Error::input(format!("cannot {what} {name}: {cause}"))
            .because(Cause::Unreadable { path: name.into() })
            .with_source(cause),
    };
    let mut start = Vec::new();
    input
        .by_ref()
        .take(XZ.len() as u64)
        .read_to_end(&mut start)
        .map_err(|cause| failure("read", cause))?;
    let whole = io::Cursor::new(start.clone()).chain(input);
    let decoder: Box<dyn Read> = if start.starts_with(GZIP) {
        Box::new(flate2::read::MultiGzDecoder::new(whole))
    } else if start == XZ {
        Box::new(lzma_rust2::XzReader::new(io::BufReader::new(whole), true))
    } else if start.starts_with(LZMA) {
        let most_kibibytes = (MOST_UNPACKED >> 10) as u32;
        let reader =
            lzma_rust2::LzmaReader::new_mem_limit(io::BufReader::new(whole), most_kibibytes, None);
        Box::new(reader.map_err(|cause| failure("unpack", cause))?)
    } else if NOT_SUPPORTED
        .iter()
        .any(|signature| start.starts_with(signature))
    {
        return Err(Error::input(format!(
            "{name} is compressed, but with neither gzip nor xz; unpack it first"
        )));
    } else {
        return Ok(Box::new(whole));
    };
    let mut bytes = Vec::new();
    if decoder
        .take(MOST_UNPACKED + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| failure("unpack", cause))? as u64
        > MOST_UNPACKED
    {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("{name} unpacks to over {MOST_UNPACKED} bytes; unpack it first"),
        ));
    }
    Ok(Box::new(io::Cursor::new(bytes)))
}
