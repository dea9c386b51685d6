//! The scheme, host and port of a URL, which together say whom it reaches.

use std::fmt;

use url::Url;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub is_secure: bool,
    /// It is in lower case, and an IPv6 address keeps its brackets.
    pub(super) host: String,
    pub(super) port: u16,
}

impl Origin {
    /// It is `None` unless the text is an absolute URL of HTTP or HTTPS.
    pub fn of(url: &str) -> Option<Origin> {
        // Browsers and other clients disagree on where the host is if a backslash or a third slash comes before it.
        let (_, after_scheme) = url.split_once("://")?;
        let authority = after_scheme.split(['/', '?', '#']).next()?;
        if authority.is_empty() || authority.contains('\\') {
            return None;
        }
        let parsed = Url::parse(url).ok()?;
        let is_secure = match parsed.scheme() {
            "http" => false,
            "https" => true,
            _ => return None,
        };
        Some(Origin {
            is_secure,
            host: parsed.host_str()?.to_owned(),
            port: parsed.port_or_known_default()?,
        })
    }
}

/// It shows no user name, path or query, since those may be secret.
impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.is_secure { "https" } else { "http" };
        write!(f, "{scheme}://{}:{}", self.host, self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_the_scheme_the_host_and_the_port() {
        for (url, origin) in [
            ("HTTP://Example.org/a", Some("http://example.org:80")),
            (
                "https://example.org:8443?q",
                Some("https://example.org:8443"),
            ),
            (
                "http://example.org:80@example.com/",
                Some("http://example.com:80"),
            ),
            ("http://[::1]/", Some("http://[::1]:80")),
            ("http://example.org\\@example.com/", None),
            ("http://example.org:65616/", None),
            ("file:///etc/hosts", None),
            ("http:///a", None),
        ] {
            assert_eq!(
                Origin::of(url).map(|found| found.to_string()).as_deref(),
                origin,
                "{url}"
            );
        }
    }
}
