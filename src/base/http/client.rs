//! Sends a request, follows its redirects, and repeats it where that is safe.
//!
//! **Invariant: a request that is not idempotent reaches a server at most once**, apart from a redirect that asks for it
//! again. It is repeated only if no connection could be made.

use std::error::Error;
use std::io::{self, Read};
use std::sync::OnceLock;
use std::time::{Duration, Instant, SystemTime};

use flate2::read::MultiGzDecoder;
use reqwest::blocking;
use reqwest::header::{self, HeaderMap, HeaderName, HeaderValue};
use url::Url;

use super::exemptions::is_exempt_by_port;
use super::message::{Allowance, Failure, HttpRequest, HttpResponse, Redirects, Validators};
use super::origin::Origin;
use crate::base::process::POLL;

const MOST_REDIRECTS: usize = 5;
/// The pause before each repetition, unless the server names a longer one.
const PAUSES: [Duration; 2] = [Duration::from_millis(200), Duration::from_millis(800)];
/// These statuses say that the same request may succeed later.
const PASSING_STATUSES: [u16; 5] = [408, 429, 502, 503, 504];
/// A longer time-out is cut to this one, since the clock cannot name every moment of the future.
const LONGEST_TIME: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// An HTTP client. It can be shared between threads, and keeps connections open for later requests.
#[derive(Default)]
pub(crate) struct Client {
    /// The library's clients, by whether they avoid every proxy, and then by whether they have the system's certificates.
    /// Those take long to read, so plain HTTP does without them.
    made: [[OnceLock<Result<blocking::Client, String>>; 2]; 2],
}

/// A response, with the headers that only this file looks at.
struct Received {
    response: HttpResponse,
    headers: HeaderMap,
}

/// Why one attempt brought no response.
enum Mishap {
    /// No byte of the request was sent.
    NotConnected(String),
    /// The server may have acted on the request.
    Broken(String),
    /// Another attempt would end the same way.
    Final(Failure),
}

impl Client {
    /// Sends a request. Any status but a redirect counts as a response.
    pub fn send(
        &self,
        mut request: HttpRequest,
        allowance: &Allowance,
    ) -> Result<HttpResponse, Failure> {
        let started = Instant::now();
        for _ in 0..=MOST_REDIRECTS {
            let origin = Origin::of(&request.url)
                .ok_or_else(|| other("has an address that is no URL of HTTP or HTTPS"))?;
            let Received { response, headers } =
                self.persist(&request, &origin, started, allowance)?;
            match response.status {
                // Only this status says that a GET finds the answer to the request.
                303 => request.turn_into_get(),
                // Servers send this both for a request that they have carried out, and for one that belongs elsewhere.
                302 if request.body.is_some() && !request.is_idempotent => {
                    return Err(other(
                        "redirects a POST with the status 302, which leaves open whether it has acted on it; \
                         give the address that it redirects to, or mark the service `idempotent`",
                    ));
                }
                301 | 302 | 307 | 308 => {}
                _ => return Ok(response),
            }
            request.url = redirected(&request.url, &origin, &headers, allowance.redirects)?;
        }
        Err(other(format!("redirects more than {MOST_REDIRECTS} times")))
    }

    /// Attempts a request until it has a lasting outcome, or no attempt is left.
    fn persist(
        &self,
        request: &HttpRequest,
        origin: &Origin,
        started: Instant,
        allowance: &Allowance,
    ) -> Result<Received, Failure> {
        let time_left = || allowance.time.saturating_sub(started.elapsed());
        let mut pauses = PAUSES.into_iter();
        loop {
            let attempt = self.attempt(request, origin, time_left(), allowance.bytes);
            let wait = match &attempt {
                Ok(Received { response, headers })
                    if request.is_idempotent && PASSING_STATUSES.contains(&response.status) =>
                {
                    Some(retry_after(headers))
                }
                Err(Mishap::Broken(_)) if request.is_idempotent => Some(Duration::ZERO),
                Err(Mishap::NotConnected(_)) => Some(Duration::ZERO),
                _ => None,
            };
            let pause = wait.and_then(|wait| Some(wait.max(pauses.next()?)));
            if !pause.is_some_and(|pause| pause < time_left() && sleep(pause, allowance)) {
                return attempt.map_err(|mishap| match mishap {
                    Mishap::NotConnected(why) => {
                        other(format!("cannot be reached at {origin}: {why}"))
                    }
                    Mishap::Broken(why) => other(format!("gave no whole reply: {why}")),
                    Mishap::Final(failure) => failure,
                });
            }
        }
    }

    fn attempt(
        &self,
        request: &HttpRequest,
        origin: &Origin,
        time: Duration,
        most_bytes: u64,
    ) -> Result<Received, Mishap> {
        let client = self.library_client(origin).map_err(Mishap::Final)?;
        let mut draft = match &request.body {
            Some(body) => client.post(&request.url).body(body.clone()),
            None => client.get(&request.url),
        };
        for (name, value) in &request.headers {
            draft = draft.header(name, value);
        }
        let sent = draft.timeout(time.min(LONGEST_TIME)).send();
        let mut answer = sent.map_err(|error| mishap(&error, origin))?;
        let headers = std::mem::take(answer.headers_mut());
        let status = answer.status().as_u16();
        let mut body = read_at_most(answer, most_bytes, origin)?;
        // The library takes this header away from a body that it has unpacked. It does not know gzip by its old name.
        let coding = text_of(&headers, header::CONTENT_ENCODING).unwrap_or("identity");
        if !body.is_empty() && coding.eq_ignore_ascii_case("x-gzip") {
            body = read_at_most(MultiGzDecoder::new(&body[..]), most_bytes, origin)?;
        } else if !body.is_empty() && !coding.eq_ignore_ascii_case("identity") {
            let problem = format!("packed its reply as `{coding}`, which was not offered");
            return Err(Mishap::Final(other(problem)));
        }
        let response = HttpResponse {
            url: request.url.clone(),
            status,
            media_type: text_of(&headers, header::CONTENT_TYPE).map(str::to_owned),
            validators: Validators {
                etag: text_of(&headers, header::ETAG).map(str::to_owned),
                last_modified: text_of(&headers, header::LAST_MODIFIED).map(str::to_owned),
            },
            body,
        };
        Ok(Received { response, headers })
    }

    /// The library's client for an origin, which is made when it is first needed.
    fn library_client(&self, origin: &Origin) -> Result<&blocking::Client, Failure> {
        let is_direct = is_exempt_by_port(origin);
        let needs_certificates = origin.is_secure || has_secure_proxy();
        let slot = &self.made[usize::from(is_direct)][usize::from(needs_certificates)];
        let made = slot.get_or_init(|| {
            // The cryptography that rustls prefers needs CMake on some systems, and jwin must build without that.
            #[allow(deprecated)]
            let cryptography = rustls::crypto::ring::default_provider();
            // This fails only if the program around the library has made its own choice, which then serves.
            drop(cryptography.install_default());
            // Servers disagree on what `deflate` is, and the library reads only one of its two forms. So it is not offered.
            let offer = (header::ACCEPT_ENCODING, HeaderValue::from_static("gzip"));
            let mut builder = blocking::Client::builder()
                .default_headers(HeaderMap::from_iter([offer]))
                .redirect(reqwest::redirect::Policy::none())
                .retry(reqwest::retry::never())
                .http1_title_case_headers()
                .user_agent(concat!("jwin/", env!("CARGO_PKG_VERSION")));
            if is_direct {
                builder = builder.no_proxy();
            }
            if !needs_certificates {
                builder = builder.tls_certs_only([]);
            }
            builder.build().map_err(|error| root_cause(&error))
        });
        made.as_ref()
            .map_err(|why| other(format!("cannot be reached securely at {origin}: {why}")))
    }
}

/// Whether plain HTTP may go to a proxy that itself speaks TLS.
fn has_secure_proxy() -> bool {
    let variables = ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"];
    let mut proxies = variables
        .into_iter()
        .filter_map(|name| Origin::of(&std::env::var(name).ok()?));
    proxies.any(|proxy| proxy.is_secure)
}

fn other(problem: impl Into<String>) -> Failure {
    Failure::Other(problem.into())
}

/// Waits, and says whether it could do so to the end.
fn sleep(pause: Duration, allowance: &Allowance) -> bool {
    let started = Instant::now();
    while started.elapsed() < pause && allowance.stop.check().is_ok() {
        std::thread::sleep(POLL);
    }
    allowance.stop.check().is_ok()
}

/// An error and those behind it. An I/O error hides the one that it wraps from `source`, so that is asked for.
fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&outer| {
        match outer.downcast_ref::<io::Error>() {
            Some(wrapper) => wrapper
                .get_ref()
                .map(|inner| inner as &(dyn Error + 'static)),
            None => outer.source(),
        }
    })
}

/// The words of the innermost error. The outer ones say little, and hold the URL, which may be secret.
fn root_cause(error: &(dyn Error + 'static)) -> String {
    let innermost = causes(error).last().unwrap_or(error);
    innermost.to_string()
}

fn mishap(error: &(dyn Error + 'static), origin: &Origin) -> Mishap {
    let why = root_cause(error);
    let is = |kind: fn(&reqwest::Error) -> bool| {
        causes(error)
            .filter_map(|cause| cause.downcast_ref())
            .any(kind)
    };
    if is(reqwest::Error::is_timeout) {
        Mishap::Final(Failure::TimedOut)
    } else if is(reqwest::Error::is_builder) {
        Mishap::Final(other(format!("cannot be asked: {why}")))
    } else if causes(error).any(|cause| cause.is::<rustls::Error>()) {
        Mishap::Final(other(format!(
            "cannot be reached securely at {origin}: {why}"
        )))
    } else if is(reqwest::Error::is_connect) {
        Mishap::NotConnected(why)
    } else {
        Mishap::Broken(why)
    }
}

fn read_at_most(body: impl Read, most_bytes: u64, origin: &Origin) -> Result<Vec<u8>, Mishap> {
    let mut bytes = Vec::new();
    let read = body
        .take(most_bytes.saturating_add(1))
        .read_to_end(&mut bytes);
    read.map_err(|error| mishap(&error, origin))?;
    if bytes.len() as u64 > most_bytes {
        return Err(Mishap::Final(Failure::TooLarge));
    }
    Ok(bytes)
}

/// A header's value, unless it is missing, empty or not UTF-8.
fn text_of(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    let value = str::from_utf8(headers.get(name)?.as_bytes()).ok()?.trim();
    (!value.is_empty()).then_some(value)
}

/// How long the server asks to be left alone. It may give seconds or a date.
fn retry_after(headers: &HeaderMap) -> Duration {
    let written = text_of(headers, header::RETRY_AFTER).unwrap_or_default();
    if let Ok(seconds) = written.parse() {
        return Duration::from_secs(seconds);
    }
    let date = httpdate::parse_http_date(written).ok();
    date.and_then(|date| date.duration_since(SystemTime::now()).ok())
        .unwrap_or_default()
}

/// Where a redirect leads, if it may be followed.
fn redirected(
    from: &str,
    origin: &Origin,
    headers: &HeaderMap,
    redirects: Redirects,
) -> Result<String, Failure> {
    let nowhere = || other("redirects without a usable address");
    let location = text_of(headers, header::LOCATION).ok_or_else(nowhere)?;
    let target = Url::parse(from).and_then(|base| base.join(location));
    let target = target.map_err(|_| nowhere())?;
    let new = Origin::of(target.as_str()).ok_or_else(nowhere)?;
    let is_allowed = match redirects {
        Redirects::SameOrigin => new == *origin,
        Redirects::Anywhere => new.is_secure || !origin.is_secure,
    };
    if !is_allowed {
        return Err(other(format!(
            "redirects from {origin} to {new}, which is not followed"
        )));
    }
    Ok(target.into())
}
