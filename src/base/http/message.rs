//! Requests and responses as plain data.

// Without the client, nothing reads a request or makes a response.
#![cfg_attr(not(feature = "http"), allow(dead_code))]

use std::time::Duration;

use crate::base::limits::Stop;

pub(crate) struct HttpRequest {
    pub url: String,
    pub headers: Vec<(String, String)>,
    /// With a body the method is POST, and without one it is GET.
    pub body: Option<String>,
    /// Sending it twice does no more than sending it once.
    pub is_idempotent: bool,
}

pub(crate) struct HttpResponse {
    /// Where it came from, after any redirects.
    pub url: String,
    pub status: u16,
    /// The `charset` parameter of its media type.
    pub charset: Option<String>,
    /// It is unpacked already.
    pub body: Vec<u8>,
}

impl HttpResponse {
    pub fn is_success(&self) -> bool {
        // 206 brings only a part, which was never asked for.
        (200..300).contains(&self.status) && self.status != 206
    }
}

/// What one request may use up, with all its redirects and repetitions.
#[derive(Clone)]
pub(crate) struct Allowance {
    pub time: Duration,
    /// The size of the body, both packed and unpacked.
    pub bytes: u64,
    pub redirects: Redirects,
    pub stop: Stop,
}

/// Where a redirect may lead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Redirects {
    SameOrigin,
    /// Anywhere, but never from HTTPS to HTTP.
    Anywhere,
}

/// Why there is no response.
#[derive(Debug)]
pub(crate) enum Failure {
    TimedOut,
    TooLarge,
    /// The rest of a sentence whose subject is the server.
    Other(String),
}
