//! The scheme, host and port of a URL, which together say whom it reaches.

use std::fmt;

use oxiri::Iri;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Origin {
    pub is_secure: bool,
    /// It is in lower case, and an IPv6 address keeps its brackets.
    pub host: String,
    port: u16,
}

impl Origin {
    /// It is `None` unless the text is an absolute URL of HTTP or HTTPS.
    pub fn of(url: &str) -> Option<Origin> {
        let parsed = Iri::parse(url).ok()?;
        let (is_secure, usual_port) = match parsed.scheme().to_ascii_lowercase().as_str() {
            "http" => (false, 80),
            "https" => (true, 443),
            _ => return None,
        };
        let host_and_port = parsed.authority()?.rsplit('@').next()?;
        let (host, port) = match host_and_port.rsplit_once(':') {
            Some((host, "")) => (host, usual_port),
            Some((host, port)) if !port.ends_with(']') => (host, port.parse().ok()?),
            _ => (host_and_port, usual_port),
        };
        (!host.is_empty()).then(|| Origin {
            is_secure,
            host: host.to_ascii_lowercase(),
            port,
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
