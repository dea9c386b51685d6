//! The entries of `no_proxy` that name a port. The client library reads all the others, and passes over these.

use super::origin::Origin;

/// Whether the environment exempts just this port of a host from the proxy.
pub(super) fn is_exempt_by_port(origin: &Origin) -> bool {
    let list = std::env::var("NO_PROXY").or_else(|_| std::env::var("no_proxy"));
    list.is_ok_and(|list| list.split(',').any(|entry| covers(entry, origin)))
}

/// Whether an entry has the origin's port, and its host or a domain above that.
fn covers(entry: &str, origin: &Origin) -> bool {
    let entry = entry
        .trim()
        .trim_start_matches("*.")
        .trim_start_matches('.');
    let has_port = entry
        .rsplit_once(':')
        .is_some_and(|(_, port)| port.parse() == Ok(origin.port));
    let Some(listed) = Origin::of(&format!("http://{entry}")).filter(|_| has_port) else {
        return false;
    };
    origin.host == listed.host || origin.host.ends_with(&format!(".{}", listed.host))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_covers_its_port_of_its_host_and_of_those_below() {
        for (entry, url, is_covered) in [
            (" Example.org:8080", "http://example.org:8080/", true),
            ("example.org:443", "https://api.example.org/", true),
            (".example.org:80", "http://api.example.org/", true),
            ("[::1]:81", "http://[0::1]:81/", true),
            ("example.org:8080", "http://example.org/", false),
            ("example.org:80", "http://badexample.org/", false),
            ("example.org", "http://example.org/", false),
            ("::80", "http://[::80]/", false),
            (":80", "http://example.org/", false),
        ] {
            let origin = Origin::of(url).unwrap();
            assert_eq!(covers(entry, &origin), is_covered, "{entry} {url}");
        }
    }
}
