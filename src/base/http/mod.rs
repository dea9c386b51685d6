//! The HTTP client, which is the only way to the network.
//!
//! In comes a request with its allowance of time and bytes. Out goes a whole response, after any redirects and
//! repetitions. Read `client.rs` first.

#[cfg(feature = "http")]
mod client;
#[cfg(feature = "http")]
mod exemptions;
mod message;
#[cfg(not(feature = "http"))]
mod no_client;
mod origin;

#[cfg(feature = "http")]
pub(crate) use client::Client;
pub(crate) use message::{Allowance, Failure, HttpRequest, HttpResponse, Redirects, Validators};
#[cfg(not(feature = "http"))]
pub(crate) use no_client::Client;
pub(crate) use origin::Origin;
