//! Short digests, so that a job whose input has changed is not taken for done.

use std::fs::File;
use std::io::{self, Write};

use jwin::{Game, Options};

/// FNV-1a: unlike the standard library's hash, it is the same in every release.
struct Digest(u64);

impl Digest {
    fn of(text: &str) -> Digest {
        let mut digest = Digest(0xcbf2_9ce4_8422_2325);
        digest.add(text.as_bytes());
        digest
    }

    fn add(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
    }

    fn finish(self) -> String {
        format!("{:016x}", self.0)
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn of_text(text: &str) -> String {
    Digest::of(text).finish()
}

/// Of this version of jwin, and the options that can change a verdict.
pub fn of_settings(options: &Options) -> String {
    of_text(&format!(
        "{:?}",
        (
            env!("CARGO_PKG_VERSION"),
            options.checks,
            options.failures,
            options.external_entities,
            &options.limits
        )
    ))
}

/// Of those, the game, and every file that it reads.
pub fn of_game(game: &Game, options: &Options) -> anyhow::Result<String> {
    let mut digest = Digest::of(&(of_settings(options) + &game.to_json()));
    // Under a time-out, how far the reading gets would depend on the machine.
    let mut unhurried = options.clone();
    unhurried.timeout = None;
    for path in game.files(&unhurried)? {
        let length = File::open(path).and_then(|mut file| io::copy(&mut file, &mut digest));
        digest.add(&length.unwrap_or(u64::MAX).to_le_bytes());
    }
    Ok(digest.finish())
}
