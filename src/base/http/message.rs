//! Requests and responses as plain data.

// Without the client, nothing reads a request or makes a response.
#![cfg_attr(not(feature = "http"), allow(dead_code))]

use std::time::Duration;

use mailparse::parse_content_type;
use serde::{Deserialize, Serialize};

use crate::base::limits::Stop;
use crate::base::text::{Undecodable, decoded_as};

pub(crate) struct HttpRequest {
    pub url: String,
    pub headers: Vec<(String, String)>,
    /// With a body the method is POST, and without one it is GET.
    pub body: Option<String>,
    /// Sending it twice does no more than sending it once.
    pub is_idempotent: bool,
}

impl HttpRequest {
    /// Makes this the request that fetches the answer to it from another address.
    pub(super) fn turn_into_get(&mut self) {
        self.body = None;
        self.is_idempotent = true;
        self.headers
            .retain(|(name, _)| !name.eq_ignore_ascii_case("content-type"));
    }
}

/// What names one version of a resource, so that its server can be asked whether a copy is still current.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Validators {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub etag: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_modified: Option<String>,
}

pub(crate) struct HttpResponse {
    /// Where it came from, after any redirects.
    pub url: String,
    pub status: u16,
    /// Its `Content-Type`, with the parameters.
    pub media_type: Option<String>,
    pub validators: Validators,
    /// It is unpacked already.
    pub body: Vec<u8>,
}

impl HttpResponse {
    /// Whether the body is the whole answer to the request. Among the statuses of success, 202 says that the request
    /// has yet to be carried out, and 206 and 226 bring only a part or a difference.
    pub fn is_answer(&self) -> bool {
        (200..300).contains(&self.status) && ![202, 206, 226].contains(&self.status)
    }

    /// The body as text, if the header decides its encoding. By RFC 7303 only a byte-order mark comes before that.
    /// The error is the rest of a sentence whose subject is the server.
    pub fn text_by_charset(&self) -> Result<Option<String>, String> {
        if encoding_rs::Encoding::for_bom(&self.body).is_some() {
            return Ok(None);
        }
        let media_type = parse_content_type(self.media_type.as_deref().unwrap_or_default());
        let Some(charset) = media_type.params.get("charset") else {
            return Ok(None);
        };
        match decoded_as(charset, &self.body) {
            Ok(text) => Ok(Some(text)),
            Err(Undecodable::UnknownEncoding) => Err(format!(
                "replied in the charset `{charset}`, which jwin does not know"
            )),
            Err(Undecodable::At(position, problem)) => Err(format!(
                "gave a reply that is unreadable in its line {}: {problem}",
                position.line
            )),
        }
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
