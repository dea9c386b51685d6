//! Character encodings as their standards define them.
//!
//! `encoding_rs` follows browsers, which read ISO-8859-1 as windows-1252 and GB2312, Shift_JIS, EUC and
//! Big5 as vendors' supersets. XML parsers do not, so its tables are narrowed and corrected here.

use std::cell::OnceCell;
use std::ops::RangeInclusive;

use encoding_rs::{Encoding, GB18030, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE};
use rustc_hash::FxHashMap;

/// A character's bytes as one big-endian number.
type Codes = &'static [RangeInclusive<u32>];

/// How a standard differs from the browsers' encoding of the same label.
#[derive(Clone, Copy)]
struct Deviations {
    lacks: Codes,
    /// The second byte of a character is at least this.
    least_trail: u8,
    /// The bytes 80 to 9F are the control characters of the same numbers.
    has_controls: bool,
    /// What browsers read, and what the standard means.
    corrections: &'static [(char, char)],
    /// Parsers disagree on what these mean.
    disputed: Codes,
}

const NONE: Deviations = Deviations {
    lacks: &[],
    least_trail: 0x40,
    has_controls: false,
    corrections: &[],
    disputed: &[],
};
const ISO_8859: Deviations = Deviations {
    has_controls: true,
    ..NONE
};
const JIS: Deviations = Deviations {
    corrections: &[
        ('～', '〜'),
        ('∥', '‖'),
        ('－', '−'),
        ('￠', '¢'),
        ('￡', '£'),
        ('￢', '¬'),
    ],
    // JIS X 0201 has the yen sign and the overline here.
    disputed: &[0x5C..=0x5C, 0x7E..=0x7E],
    ..NONE
};
const GB2312: Deviations = Deviations {
    lacks: &[
        0x80..=0xA0FF,
        0xA2A1..=0xA2B0,
        0xA2E3..=0xA2E3,
        0xA6D9..=0xA6FE,
        0xA8BB..=0xA8C4,
        0xF8A1..=0xFEFE,
    ],
    least_trail: 0xA1,
    disputed: &[0xA1A4..=0xA1A4, 0xA1AA..=0xA1AA],
    ..NONE
};
#[rustfmt::skip]
const GBK: Deviations = Deviations {
    lacks: &[
        0xA2E3..=0xA2E3, 0xA3A0..=0xA3A0, 0xA6D9..=0xA6DF, 0xA6EC..=0xA6ED, 0xA6F3..=0xA6F3, 0xA8BC..=0xA8BC,
        0xA8BF..=0xA8BF, 0xA989..=0xA995, 0xFE50..=0xFEFE,
    ],
    ..NONE
};
const BIG5: Deviations = Deviations {
    lacks: &[0x8140..=0xA0FE, 0xA3C0..=0xA3E0, 0xFA40..=0xFEFE],
    disputed: &[0xC6A1..=0xC8FE, 0xF9FE..=0xF9FE],
    ..NONE
};
#[rustfmt::skip]
const BIG5_HKSCS: Deviations = Deviations {
    lacks: &[
        0x8FCC..=0x8FCC, 0x92C8..=0x92C8, 0x9644..=0x9644, 0x96ED..=0x96ED, 0xA3C0..=0xA3E1, 0xC6CF..=0xC6CF,
        0xC6D3..=0xC6D3, 0xC6D5..=0xC6D5, 0xC6D7..=0xC6D7, 0xFB48..=0xFB48, 0xFBF9..=0xFBF9, 0xFC6C..=0xFC6C,
        0xFE52..=0xFE52,
    ],
    disputed: &[
        0xA145..=0xA145, 0xA14E..=0xA14E, 0xA15A..=0xA15A, 0xA1C2..=0xA1C5, 0xA1E3..=0xA1E3, 0xA1F2..=0xA1F3,
        0xA1FE..=0xA247, 0xA2CC..=0xA2CE,
    ],
    ..NONE
};

const BACK_TO_ASCII: &[u8] = b"\x1B(B";

/// How far an encoding can be trusted with a character.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Support {
    Full,
    /// It has bytes, which some parsers read as another character.
    Disputed,
    Lacking,
}

pub(crate) struct Charset {
    name: &'static str,
    /// The browsers' encoding, which does the decoding.
    pub(super) web: &'static Encoding,
    deviations: Deviations,
    repertoire: OnceCell<Repertoire>,
}

#[derive(Default)]
struct Repertoire {
    /// From what the browsers' decoder gives to what the standard means.
    meanings: FxHashMap<char, char>,
    spellings: FxHashMap<char, (Vec<u8>, Support)>,
}

impl Charset {
    pub(super) fn of(web: &'static Encoding) -> Charset {
        Charset {
            name: web.name(),
            web,
            deviations: NONE,
            repertoire: OnceCell::new(),
        }
    }

    pub(super) fn for_label(label: &str) -> Option<Charset> {
        let web = Encoding::for_label_no_replacement(label.as_bytes())?;
        let label = label.to_ascii_lowercase();
        let says = |part: &str| label.contains(part);
        let lacking = |lacks| Deviations { lacks, ..NONE };
        let (name, deviations) = match web.name() {
            "x-user-defined" => return None,
            "windows-1252" if says("ascii") || says("ansi") => {
                ("US-ASCII", lacking(&[0x80..=0xFF]))
            }
            "windows-1252" if !says("1252") => ("ISO-8859-1", ISO_8859),
            "windows-1254" if !says("1254") => ("ISO-8859-9", ISO_8859),
            "windows-874" if says("620") => ("TIS-620", lacking(&[0x80..=0xA0])),
            "windows-874" if !says("874") => ("ISO-8859-11", ISO_8859),
            name @ "windows-1255" => (
                name,
                Deviations {
                    disputed: &[0xCA..=0xCA],
                    ..NONE
                },
            ),
            name if name.starts_with("ISO-8859") => (name, ISO_8859),
            name @ "KOI8-U" if !says("ru") => (
                name,
                Deviations {
                    corrections: &[('ў', '╝'), ('Ў', '╬')],
                    ..NONE
                },
            ),
            name @ "macintosh" => (
                name,
                Deviations {
                    disputed: &[0xC6..=0xC6, 0xF0..=0xF0],
                    ..NONE
                },
            ),
            "GBK" if !says("gbk") => ("GB2312", GB2312),
            name @ "GBK" => (name, GBK),
            name @ "Shift_JIS" if !says("932") && !says("31j") => (
                name,
                Deviations {
                    lacks: &[0x8740..=0x879C, 0xED40..=0xFCFC],
                    ..JIS
                },
            ),
            name @ "EUC-JP" => (
                name,
                Deviations {
                    lacks: &[0xADA1..=0xADFE, 0xF9A1..=0xFCFE],
                    disputed: &[],
                    ..JIS
                },
            ),
            name @ "ISO-2022-JP" => (
                name,
                Deviations {
                    lacks: &[0x2D21..=0x2D7E, 0x7921..=0x7C7E],
                    ..JIS
                },
            ),
            name @ "EUC-KR" if !says("949") => (
                name,
                Deviations {
                    lacks: &[0x8141..=0xA0FE],
                    least_trail: 0xA1,
                    ..NONE
                },
            ),
            "Big5" if says("hkscs") => ("Big5-HKSCS", BIG5_HKSCS),
            name @ "Big5" => (name, BIG5),
            name => (name, NONE),
        };
        Some(Charset {
            name,
            deviations,
            ..Charset::of(web)
        })
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether text has just one spelling in it, and every text has one.
    pub fn is_unicode(&self) -> bool {
        [UTF_8, UTF_16LE, UTF_16BE].contains(&self.web)
    }

    /// Turns what the browsers' decoder gave into what the standard means. At a character that the
    /// standard lacks, it cuts the text off and gives `false`.
    pub(super) fn correct(&self, text: &mut String) -> bool {
        if self.is_unicode() || self.web == GB18030 || text.is_ascii() {
            return true;
        }
        let meanings = &self.repertoire().meanings;
        for decoded in std::mem::take(text).chars() {
            match meanings.get(&decoded) {
                Some(&meant) => text.push(meant),
                None if decoded.is_ascii() => text.push(decoded),
                None => return false,
            }
        }
        true
    }

    pub fn support(&self, character: char) -> Support {
        match character {
            _ if self.is_unicode() => Support::Full,
            '\0'..='\x7F' if covers(self.deviations.disputed, character.into()) => {
                Support::Disputed
            }
            '\0'..='\x7F' => Support::Full,
            // Each edition of GB 18030 has moved characters out of the private use area.
            '\u{E5E5}' if self.web == GB18030 => Support::Lacking,
            '\u{E78D}'..='\u{E864}'
            | '\u{20087}'
            | '\u{20089}'
            | '\u{200CC}'
            | '\u{215D7}'
            | '\u{2298F}'
            | '\u{241FE}'
                if self.web == GB18030 =>
            {
                Support::Disputed
            }
            _ if self.web == GB18030 => Support::Full,
            _ => self
                .repertoire()
                .spellings
                .get(&character)
                .map_or(Support::Lacking, |spelling| spelling.1),
        }
    }

    /// Appends the bytes of a text. `None` if it has a character that the encoding lacks.
    pub fn encode(&self, text: &str, bytes: &mut Vec<u8>) -> Option<()> {
        if self.web == UTF_16LE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
        } else if self.web == UTF_16BE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else if self.web == UTF_8 || self.web == GB18030 {
            let (encoded, _, lacks_some) = self.web.encode(text);
            bytes.extend_from_slice(&encoded);
            return (!lacks_some).then_some(());
        } else {
            for character in text.chars() {
                if character.is_ascii() {
                    bytes.push(character as u8);
                } else {
                    self.append(&self.repertoire().spellings.get(&character)?.0, bytes);
                }
            }
        }
        Some(())
    }

    /// Appends encoded text. In ISO-2022-JP, one escape sequence must not follow another.
    pub(super) fn append(&self, more: &[u8], bytes: &mut Vec<u8>) {
        if self.web == ISO_2022_JP && more.starts_with(b"\x1B") && bytes.ends_with(BACK_TO_ASCII) {
            bytes.truncate(bytes.len() - BACK_TO_ASCII.len());
        }
        bytes.extend_from_slice(more);
    }

    fn repertoire(&self) -> &Repertoire {
        self.repertoire.get_or_init(|| {
            let mut repertoire = Repertoire::default();
            for code in self.codes() {
                self.enter(code, &mut repertoire);
            }
            repertoire
        })
    }

    /// Every code that could be a character beyond ASCII. Of two for one character, the usual one comes first.
    fn codes(&self) -> Vec<u32> {
        let pairs = |leads: RangeInclusive<u32>, trails: RangeInclusive<u32>| {
            leads.flat_map(move |lead| trails.clone().map(move |trail| lead << 8 | trail))
        };
        let trails = u32::from(self.deviations.least_trail)..=0xFE;
        let mut codes: Vec<u32> = (0x80..=0xFF).collect();
        match self.web.name() {
            _ if self.web.is_single_byte() => {}
            "ISO-2022-JP" => {
                codes = pairs(0x21..=0x7E, 0x21..=0x7E)
                    .chain([0x5C, 0x7E])
                    .collect()
            }
            "EUC-JP" => codes
                .extend(pairs(0x8E..=0xFE, trails.clone()).chain(pairs(0x8FA1..=0x8FFE, trails))),
            "Big5" => {
                let planes = [0xA4..=0xC5, 0xC9..=0xF9, 0xA1..=0xFE, 0x81..=0xA0];
                codes.extend(
                    planes
                        .into_iter()
                        .flat_map(|leads| pairs(leads, trails.clone())),
                );
            }
            _ => codes.extend(pairs(0x81..=0xFE, trails)),
        }
        codes.retain(|&code| !covers(self.deviations.lacks, code));
        codes
    }

    fn enter(&self, code: u32, repertoire: &mut Repertoire) {
        let mut bytes: Vec<u8> = code
            .to_be_bytes()
            .into_iter()
            .skip_while(|&byte| byte == 0)
            .collect();
        if self.web == ISO_2022_JP {
            let shift = if bytes.len() == 1 {
                b"\x1B(J"
            } else {
                b"\x1B$B"
            };
            bytes = [shift, &bytes[..], BACK_TO_ASCII].concat();
        }
        let Some(text) = self
            .web
            .decode_without_bom_handling_and_without_replacement(&bytes)
        else {
            return;
        };
        let Some(decoded) = text.chars().next() else {
            return;
        };
        if text.len() > decoded.len_utf8() {
            // Big5-HKSCS has four codes for a letter with an accent. Other such codes are two characters.
            if self.web.name() == "Big5" {
                repertoire
                    .meanings
                    .extend(text.chars().map(|character| (character, character)));
            }
            return;
        }
        let Deviations {
            has_controls,
            corrections,
            disputed,
            ..
        } = self.deviations;
        let meant = match decoded {
            _ if has_controls && code < 0xA0 => char::from(code as u8),
            // Browsers fill the gaps in a code page with controls and private characters.
            '\u{80}'..='\u{9F}' => return,
            '\u{E000}'..='\u{F8FF}' if self.web.name() == "GBK" => return,
            _ => corrections
                .iter()
                .find(|pair| pair.0 == decoded)
                .map_or(decoded, |pair| pair.1),
        };
        let support = if covers(disputed, code) {
            Support::Disputed
        } else {
            Support::Full
        };
        repertoire.meanings.insert(decoded, meant);
        repertoire
            .spellings
            .entry(meant)
            .or_insert((bytes, support));
    }
}

fn covers(codes: Codes, code: u32) -> bool {
    codes.iter().any(|range| range.contains(&code))
}
