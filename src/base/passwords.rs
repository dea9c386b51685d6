//! Keeps the passwords of URLs out of messages and files, since those end up in logs (RFC 3986, section 3.2.1).

use std::ops::Range;

/// What a message shows in place of a password.
const HIDDEN: &str = ":***";

/// A text in which the password of each URL is hidden.
pub(crate) fn hide_passwords(text: String) -> String {
    replace_passwords(text, HIDDEN)
}

/// A URL without its password. The user's name stays, since it may decide what the server sends.
pub(crate) fn without_password(url: &str) -> String {
    replace_passwords(url.to_owned(), "")
}

fn replace_passwords(mut text: String, replacement: &str) -> String {
    let mut searched = 0;
    while let Some(offset) = text[searched..].find("://") {
        searched += offset + "://".len();
        if let Some(password) = password_in(&text[searched..]) {
            text.replace_range(
                searched + password.start..searched + password.end,
                replacement,
            );
        }
    }
    text
}

/// Where the password and the colon before it stand in a text that starts with a URL's authority.
fn password_in(text: &str) -> Option<Range<usize>> {
    let ends_authority =
        |character: char| character.is_whitespace() || "/?#`\"".contains(character);
    let authority = text.split(ends_authority).next()?;
    let (user_and_password, _) = authority.rsplit_once('@')?;
    let colon = user_and_password.find(':')?;
    Some(colon..user_and_password.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_password_is_hidden() {
        for (text, shown) in [
            (
                "cannot find `http://ann:p@ss@host/a:b@c`",
                "cannot find `http://ann:***@host/a:b@c`",
            ),
            (
                "ftp://a:b@c and https://:é@d:8080",
                "ftp://a:***@c and https://:***@d:8080",
            ),
            ("http://ann@host:80/", "http://ann@host:80/"),
            ("http://host:80 and ann@host", "http://host:80 and ann@host"),
        ] {
            assert_eq!(hide_passwords(text.to_owned()), shown);
        }
        assert_eq!(
            without_password("http://ann:secret@host/"),
            "http://ann@host/"
        );
    }
}
