//! Sends a request, follows its redirects, and repeats it where that is safe.
//!
//! **Invariant: a request that is not idempotent reaches a server at most once**, apart from a redirect that asks for it
//! again. It is repeated only if no connection could be made.

use std::io::{self, Read};
use std::time::{Duration, Instant, SystemTime};

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use oxiri::Iri;
use ureq::http::{self, HeaderMap, header};

use super::connection::Agents;
use super::message::{Allowance, Failure, HttpRequest, HttpResponse, Redirects};
use super::origin::Origin;
use crate::base::process::POLL;

const MOST_REDIRECTS: usize = 5;
/// The pause before each repetition, unless the server names a longer one.
const PAUSES: [Duration; 2] = [Duration::from_millis(200), Duration::from_millis(800)];
/// These statuses say that the same request may succeed later.
const PASSING_STATUSES: [u16; 5] = [408, 429, 502, 503, 504];

/// It can be shared between threads, and keeps connections open for later requests.
#[derive(Default)]
pub(crate) struct Client {
    agents: Agents,
}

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
    /// Any status but a redirect counts as a response.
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
                301..=303 => {
                    request.body = None;
                    request.is_idempotent = true;
                    request
                        .headers
                        .retain(|(name, _)| !name.eq_ignore_ascii_case("content-type"));
                }
                307 | 308 => {}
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
        let agent = self.agents.for_origin(origin).map_err(Mishap::Final)?;
        let mut draft =
            http::Request::builder().uri(request.url.split('#').next().unwrap_or_default());
        for (name, value) in &request.headers {
            draft = draft.header(name, value);
        }
        let unfit = |cause: http::Error| Mishap::Final(other(format!("cannot be asked: {cause}")));
        let sent = match &request.body {
            Some(body) => {
                let post = draft.method("POST").body(body.as_str()).map_err(unfit)?;
                agent.run(
                    agent
                        .configure_request(post)
                        .timeout_global(Some(time))
                        .build(),
                )
            }
            None => {
                let get = draft.body(()).map_err(unfit)?;
                agent.run(
                    agent
                        .configure_request(get)
                        .timeout_global(Some(time))
                        .build(),
                )
            }
        };
        let (head, body) = sent.map_err(|error| mishap(error, origin))?.into_parts();
        let mut body = read_at_most(body.into_reader(), most_bytes, |error| {
            mishap(error.into(), origin)
        })?;
        let codings = text_of(&head.headers, header::CONTENT_ENCODING).to_ascii_lowercase();
        for coding in codings.rsplit(',') {
            body = unpacked(body, coding.trim(), most_bytes)?;
        }
        let response = HttpResponse {
            url: request.url.clone(),
            status: head.status.as_u16(),
            charset: charset(&head.headers),
            body,
        };
        Ok(Received {
            response,
            headers: head.headers,
        })
    }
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

fn mishap(error: ureq::Error, origin: &Origin) -> Mishap {
    let is_of_tls = |cause: &io::Error| {
        cause
            .get_ref()
            .is_some_and(|inner| inner.is::<rustls::Error>())
    };
    let insecure = |cause: &dyn std::fmt::Display| {
        Mishap::Final(other(format!(
            "cannot be reached securely at {origin}: {cause}"
        )))
    };
    match error {
        ureq::Error::Timeout(_) => Mishap::Final(Failure::TimedOut),
        ureq::Error::HostNotFound | ureq::Error::ConnectionFailed => {
            Mishap::NotConnected(error.to_string())
        }
        ureq::Error::Io(cause) if cause.kind() == io::ErrorKind::ConnectionRefused => {
            Mishap::NotConnected(cause.to_string())
        }
        ureq::Error::Io(cause) if is_of_tls(&cause) => insecure(&cause),
        ureq::Error::Rustls(cause) => insecure(&cause),
        ureq::Error::Io(cause) => Mishap::Broken(cause.to_string()),
        _ => Mishap::Final(other(format!(
            "gave no usable reply from {origin}: {error}"
        ))),
    }
}

fn read_at_most(
    source: impl Read,
    most_bytes: u64,
    blame: impl Fn(io::Error) -> Mishap,
) -> Result<Vec<u8>, Mishap> {
    let mut bytes = Vec::new();
    source
        .take(most_bytes.saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(blame)?;
    if bytes.len() as u64 > most_bytes {
        return Err(Mishap::Final(Failure::TooLarge));
    }
    Ok(bytes)
}

fn unpacked(body: Vec<u8>, coding: &str, most_bytes: u64) -> Result<Vec<u8>, Mishap> {
    let blame = |cause| Mishap::Broken(format!("its {coding} data is damaged: {cause}"));
    match coding {
        _ if body.is_empty() => Ok(body),
        "" | "identity" => Ok(body),
        "gzip" | "x-gzip" => read_at_most(MultiGzDecoder::new(body.as_slice()), most_bytes, blame),
        "deflate" => read_at_most(ZlibDecoder::new(body.as_slice()), most_bytes, blame),
        _ => Err(Mishap::Final(other(format!(
            "packed its reply as `{coding}`, which was not offered"
        )))),
    }
}

/// A header's value, or nothing if it is missing or not ASCII.
fn text_of(headers: &HeaderMap, name: header::HeaderName) -> &str {
    headers
        .get(name)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default()
        .trim()
}

fn charset(headers: &HeaderMap) -> Option<String> {
    text_of(headers, header::CONTENT_TYPE)
        .split(';')
        .skip(1)
        .find_map(|parameter| {
            let (name, value) = parameter.split_once('=')?;
            name.trim()
                .eq_ignore_ascii_case("charset")
                .then(|| value.trim().trim_matches('"').to_owned())
        })
}

/// How long the server asks to be left alone. It may give seconds or a date.
fn retry_after(headers: &HeaderMap) -> Duration {
    let written = text_of(headers, header::RETRY_AFTER);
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
    let location = text_of(headers, header::LOCATION);
    let nowhere = || other("redirects without a usable address");
    let reference = oxiri::IriRef::parse(location).map_err(|_| nowhere())?;
    let target = Iri::parse(from)
        .ok()
        .and_then(|base| base.resolve(&reference).ok())
        .ok_or_else(nowhere)?
        .into_inner();
    match Origin::of(&target) {
        Some(new) if !location.is_empty() => {
            let is_allowed = match redirects {
                Redirects::SameOrigin => new == *origin,
                Redirects::Anywhere => new.is_secure || !origin.is_secure,
            };
            if is_allowed {
                Ok(target)
            } else {
                Err(other(format!(
                    "redirects from {origin} to {new}, which is not followed"
                )))
            }
        }
        _ => Err(nowhere()),
    }
}
