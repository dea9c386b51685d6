//! Names for datatypes and attribute rules that depend only on what they say.

use std::fmt;
use std::str::FromStr;

use siphasher::sip128::SipHasher13;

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
        write!(f, "{:032x}", self.0)
    }
}

impl FromStr for Fingerprint {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Fingerprint, Self::Err> {
        u128::from_str_radix(text, 16).map(Fingerprint)
    }
}
