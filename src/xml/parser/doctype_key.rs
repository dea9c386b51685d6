//! Tells which DOCTYPEs declare the same. The parts of a book repeat one, and it need be read only once.

use std::path::{Path, PathBuf};

use super::syntax::{is_name, is_space, leading_token};

/// All that the declarations of a DOCTYPE depend on.
#[derive(PartialEq, Eq)]
pub(super) struct DoctypeKey {
    /// What follows the root's name, with one space for each run of white space between tokens.
    markup: String,
    base: PathBuf,
    is_standalone: bool,
}

impl DoctypeKey {
    /// With the name of the root. `None` if the markup is broken.
    pub fn of<'a>(
        markup: &'a str,
        base: &Path,
        is_standalone: bool,
    ) -> Option<(DoctypeKey, &'a str)> {
        let named = markup
            .strip_prefix("<!DOCTYPE")
            .filter(|rest| rest.bytes().next().is_some_and(is_space))?;
        let named = named.trim_ascii_start();
        let (root, mut rest) = named.split_at(leading_token(named).len());
        let mut markup = String::new();
        while let Some(first) = rest.chars().next() {
            let delimiters = [("<!--", "-->"), ("<?", "?>"), ("\"", "\""), ("'", "'")];
            let length = match delimiters.into_iter().find(|pair| rest.starts_with(pair.0)) {
                Some((start, end)) => start.len() + rest[start.len()..].find(end)? + end.len(),
                None => first.len_utf8(),
            };
            if !first.is_ascii_whitespace() {
                markup += &rest[..length];
            } else if !markup.ends_with([' ', '[', ';', '>']) {
                markup.push(' ');
            }
            rest = &rest[length..];
        }
        is_name(root).then(|| {
            (
                DoctypeKey {
                    markup,
                    base: base.to_owned(),
                    is_standalone,
                },
                root,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_root_and_space_between_tokens_may_differ() {
        let key = |markup| DoctypeKey::of(markup, Path::new(""), false).unwrap().0;
        let plain = key("<!DOCTYPE a [<!-- it's --><!ENTITY e 'x y'>]>");
        assert!(plain == key("<!DOCTYPE b\n [\n<!-- it's -->\n<!ENTITY  e 'x y'>\n]>"));
        assert!(plain != key("<!DOCTYPE a [<!-- it's --><!ENTITY e 'x  y'>]>"));
    }
}
