//! Values from the environment that go into requests, and that no message may show.

use crate::base::error::{Error, Result};
use crate::game::spec::address::filled_in;
use crate::xml::parser::text_markup;

const HIDDEN: &str = "[secret]";
/// A message shortens a long value, so a text counts as giving a secret away once it has this many of its characters in a row.
const TELLING_LENGTH: usize = 6;

/// The secrets that have been sent so far.
#[derive(Clone, Default)]
pub(super) struct Secrets(Vec<String>);

impl Secrets {
    /// A template with each `{$NAME}` replaced by that environment variable, as `written` spells it.
    pub fn filled_in(
        &mut self,
        template: &str,
        written: impl Fn(&str) -> String,
    ) -> Result<String, String> {
        filled_in(template, '$', |name| {
            let value = std::env::var(name).map_err(|_| {
                format!("needs the environment variable `{name}`, which is not set")
            })?;
            for spelling in [text_markup(&value), written(&value), value.clone()] {
                if !spelling.is_empty() && !self.0.contains(&spelling) {
                    self.0.push(spelling);
                }
            }
            Ok(written(&value))
        })
    }

    /// A text with every secret, and every long part of one, hidden. A server may send back what it was sent.
    pub fn hidden_in(&self, text: &str) -> String {
        let characters: Vec<char> = text.chars().collect();
        let mut is_secret = vec![false; characters.len()];
        for secret in &self.0 {
            let secret: Vec<char> = secret.chars().collect();
            let length = secret.len().min(TELLING_LENGTH);
            for (start, window) in characters.windows(length).enumerate() {
                // A host name is shown in lower case.
                let is_same = |part: &[char]| {
                    part.iter()
                        .zip(window)
                        .all(|(one, other)| one.eq_ignore_ascii_case(other))
                };
                if secret.windows(length).any(is_same) {
                    is_secret[start..start + length].fill(true);
                }
            }
        }
        let mut shown = String::new();
        for (index, &character) in characters.iter().enumerate() {
            if !is_secret[index] {
                shown.push(character);
            } else if index == 0 || !is_secret[index - 1] {
                shown += HIDDEN;
            }
        }
        shown
    }

    /// An error that shows no secret. It loses its source, which might.
    pub fn hidden_in_error(&self, error: Error) -> Error {
        if self.0.is_empty() {
            return error;
        }
        let hidden = Error::new(error.kind(), self.hidden_in(error.message()))
            .because(error.cause().clone());
        hidden.moved_to(error.location().cloned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_hidden_also_where_only_its_start_is_shown() {
        let secrets = Secrets(vec!["s3cr3t-t0ken-value".to_owned(), "pin".to_owned()]);
        assert_eq!(
            secrets.hidden_in("bad \"s3cr3t-t0k…\" and pin"),
            "bad \"[secret]…\" and [secret]"
        );
    }
}
