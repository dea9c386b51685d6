//! How an origin is reached: directly or through a proxy, and with which certificates.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::unversioned::transport::DefaultConnector;
use ureq::{Agent, Proxy};

use super::addresses::Addresses;
use super::message::Failure;
use super::origin::Origin;

/// This many idle connections are kept for later requests.
const KEPT_CONNECTIONS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Route {
    is_secure: bool,
    may_use_proxy: bool,
}

/// One agent for each route, made when it is first needed. An agent keeps its connections open.
#[derive(Default)]
pub(super) struct Agents(Mutex<FxHashMap<Route, Agent>>);

impl Agents {
    pub fn for_origin(&self, origin: &Origin) -> Result<Agent, Failure> {
        let exempt = variable("no_proxy").unwrap_or_default();
        let route = Route {
            is_secure: origin.is_secure,
            may_use_proxy: !is_listed(&origin.host, &exempt),
        };
        let mut agents = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(agent) = agents.get(&route) {
            return Ok(agent.clone());
        }
        let config = Agent::config_builder()
            .proxy(proxy(route)?)
            .tls_config(tls(route))
            .http_status_as_error(false)
            .max_redirects(0)
            .max_idle_connections(KEPT_CONNECTIONS)
            .max_idle_connections_per_host(KEPT_CONNECTIONS)
            .user_agent(concat!("jwin/", env!("CARGO_PKG_VERSION")))
            .accept_encoding("gzip, deflate")
            .build();
        let agent = Agent::with_parts(config, DefaultConnector::new(), Addresses::default());
        Ok(agents.entry(route).or_insert(agent).clone())
    }
}

/// An environment variable that is not empty, by its name in lower or else in upper case.
fn variable(name: &str) -> Option<String> {
    [name, &name.to_uppercase()]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|value| !value.is_empty())
}

/// Whether a list in the form of `no_proxy` names the host or a domain above it.
fn is_listed(host: &str, list: &str) -> bool {
    let host = host.trim_matches(['[', ']']);
    list.split(',').any(|entry| {
        let entry = entry.trim().to_ascii_lowercase();
        let domain = entry.trim_start_matches(['*', '.']);
        entry == "*"
            || host == domain
            || (!domain.is_empty() && host.ends_with(&format!(".{domain}")))
    })
}

/// ureq would take one proxy for both schemes, so the variable is picked here.
fn proxy(route: Route) -> Result<Option<Proxy>, Failure> {
    let own = if route.is_secure {
        "https_proxy"
    } else {
        "http_proxy"
    };
    for name in [own, "all_proxy"] {
        if route.may_use_proxy
            && let Some(address) = variable(name)
        {
            let is_http = !address.contains("://") || Origin::of(&address).is_some();
            return match Proxy::new(&address) {
                Ok(proxy) if is_http => Ok(Some(proxy)),
                // The value may hold a password, so it is not shown.
                _ => Err(Failure::Other(format!(
                    "cannot be reached, since `{name}` is not the address of an HTTP proxy"
                ))),
            };
        }
    }
    Ok(None)
}

/// The system's certificates take long to read, so plain HTTP goes without them.
// rustls prefers aws-lc for its post-quantum algorithms, but that takes minutes longer to build.
#[allow(deprecated)]
fn tls(route: Route) -> TlsConfig {
    let mut roots = Vec::new();
    if route.is_secure {
        for certificate in rustls_native_certs::load_native_certs().certs {
            roots.push(Certificate::from_der(&certificate).to_owned());
        }
    }
    TlsConfig::builder()
        .root_certs(RootCerts::Specific(Arc::new(roots)))
        .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .build()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_proxy_names_hosts_and_the_domains_above_them() {
        assert!(is_listed("api.example.org", "localhost, .Example.org"));
        assert!(is_listed("[::1]", "::1") && is_listed("example.org", "*"));
        assert!(!is_listed("badexample.org", "example.org") && !is_listed("example.org.", ""));
    }
}
