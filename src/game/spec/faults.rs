//! The keys of a service that cannot go together, and the values that no service can have.

use super::address;
use super::file::{Method, Mode, Run, Service, Uncalled, Wanted};
use super::proviso::{ANY_NAME, steps_of};

/// These headers say how a message travels, so only the client may set them.
const OWN_HEADERS: [&str; 4] = ["host", "content-length", "transfer-encoding", "connection"];

pub(super) struct Fault {
    /// The key to point at.
    pub key: &'static str,
    pub problem: &'static str,
}

/// The first thing that is wrong with a service.
pub(super) fn fault_of(service: &Service) -> Option<Fault> {
    let inserts = service.mode == Mode::Insert;
    let drops = service.uncalled == Uncalled::Drop;
    let mut conditions = service
        .matching
        .iter()
        .flat_map(|matching| matching.attributes.values());
    let is_on_web = service.url.is_some() || service.wsdl.is_some();
    let url_fault = service.url.as_deref().and_then(address::fault_of);
    let mut names = service.headers.keys();
    let steps = service.select.as_deref().map(steps_of).unwrap_or_default();
    let checks = [
        (
            service.returns.is_left_out() && service.wsdl.is_none(),
            "returns",
            "a service needs `returns` or `wsdl`",
        ),
        (
            service.run == Some(Run::Program(Vec::new())),
            "run",
            "`run` must name a program",
        ),
        (
            steps.contains(&""),
            "select",
            "`select` takes names that are joined by single `/`, as in `feed/entries/entry`",
        ),
        (
            steps.iter().rev().skip(1).any(|&step| step == ANY_NAME),
            "select",
            "only the last step of `select` can be `*`",
        ),
        (
            service.select.is_some() && service.is_xinclude(),
            "select",
            "an include takes its part by `xpointer`, and not by `select`",
        ),
        (
            service.required && inserts,
            "required",
            "a service that inserts leaves its call node, so it cannot be `required`",
        ),
        (
            drops && service.required,
            "uncalled",
            "a `required` service must be called, so its node cannot be dropped",
        ),
        (
            drops && inserts,
            "uncalled",
            "a service that inserts leaves its call node, so that node cannot be dropped",
        ),
        (
            conditions.any(is_empty),
            "match",
            "`match` takes neither `false` nor an empty list; of two services that match, the more specific is called",
        ),
        (
            service.url.is_some() && service.run.is_some(),
            "url",
            "give `url` or `run`, not both",
        ),
        (url_fault.is_some(), "url", url_fault.unwrap_or_default()),
        (
            service.method.is_some() && !is_on_web,
            "method",
            "`method` needs a `url`",
        ),
        (
            service.method == Some(Method::Get) && service.wsdl.is_some(),
            "method",
            "a SOAP operation is called by POST",
        ),
        (
            service.idempotent.is_some() && !is_on_web,
            "idempotent",
            "`idempotent` needs `url` or `wsdl`",
        ),
        (
            !service.headers.is_empty() && !is_on_web,
            "headers",
            "`headers` needs `url` or `wsdl`",
        ),
        (
            !names.clone().all(|name| is_token(name)),
            "headers",
            "a header's name may hold only letters, digits and a few signs such as `-`",
        ),
        (
            names.any(|name| OWN_HEADERS.contains(&&*name.to_ascii_lowercase())),
            "headers",
            "jwin sets `Host`, `Connection`, `Content-Length` and `Transfer-Encoding` itself",
        ),
        (
            service.headers.values().any(|value| value.contains("{@")),
            "headers",
            "a header takes `{$NAME}` from the environment, but no attribute of the document",
        ),
    ];
    checks
        .into_iter()
        .find_map(|(is_wrong, key, problem)| is_wrong.then_some(Fault { key, problem }))
}

fn is_empty(wanted: &Wanted) -> bool {
    matches!(wanted, Wanted::Present(false))
        || matches!(wanted, Wanted::OneOf(values) if values.is_empty())
}

/// Whether a text is a token of HTTP (RFC 9110, section 5.6.2).
fn is_token(name: &str) -> bool {
    !name.is_empty()
        && name.chars().all(|character| {
            character.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(character)
        })
}
