//! Remembers the addresses of hosts. ureq would look a host up for each request, on a new thread, even if a connection to it is open.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::NextTimeout;

/// A host is looked up again after this time, so that a long run follows a server that has moved.
const LIFETIME: Duration = Duration::from_secs(60);

/// By scheme, host and port: when the addresses were looked up, and what they are.
type Known = FxHashMap<String, (Instant, ResolvedSocketAddrs)>;

#[derive(Debug, Default)]
pub(super) struct Addresses(Mutex<Known>);

impl Addresses {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Resolver for Addresses {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let origin = format!("{:?} {:?}", uri.scheme(), uri.authority());
        if let Some((since, addresses)) = self.known().get(&origin)
            && since.elapsed() < LIFETIME
        {
            return Ok(addresses.clone());
        }
        let addresses = DefaultResolver::default().resolve(uri, config, timeout)?;
        self.known()
            .insert(origin, (Instant::now(), addresses.clone()));
        Ok(addresses)
    }
}
