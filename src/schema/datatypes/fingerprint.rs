//! Names for datatypes and attribute rules that depend only on what they say.

use std::fmt;
use std::str::FromStr;

use siphasher::sip128::SipHasher13;

const HEXADECIMAL: &[u8; 16] = b"0123456789abcdef";

/// Equal things from two schema files have one fingerprint. Certificates store it, so the text that it is
/// taken from must stay the same in every release.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fingerprint(u128);

impl Fingerprint {
    pub fn of(canonical: &str) -> Fingerprint {
        Fingerprint(SipHasher13::new().hash(canonical.as_bytes()).as_u128())
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The standard formatter is slow for 128 bits, and each attribute's fingerprint is written into its rule's.
        let mut digits = [0; 32];
        for (pair, byte) in digits.chunks_exact_mut(2).zip(self.0.to_be_bytes()) {
            pair[0] = HEXADECIMAL[usize::from(byte >> 4)];
            pair[1] = HEXADECIMAL[usize::from(byte & 0xF)];
        }
        f.write_str(std::str::from_utf8(&digits).map_err(|_| fmt::Error)?)
    }
}

impl FromStr for Fingerprint {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Fingerprint, Self::Err> {
        u128::from_str_radix(text, 16).map(Fingerprint)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fingerprint_is_written_as_32_hexadecimal_digits() {
        for number in [0, 1, 0xABC, u128::MAX, 0x0123_4567_89AB_CDEF << 60] {
            assert_eq!(Fingerprint(number).to_string(), format!("{number:032x}"));
        }
    }
}
