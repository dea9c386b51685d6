//! One call over HTTP or HTTPS.

use std::sync::Arc;

use super::mtom;
use super::rewriter::Request;
use super::secrets::Secrets;
use super::soap::{self, NoReply};
use crate::base::http::{Allowance, Client, Failure, HttpRequest, HttpResponse};
use crate::base::limits::Budget;
use crate::base::text::Saved;
use crate::game::spec::address::url_for;
use crate::game::spec::file::{Method, Service};
use crate::schema::languages::wsdl::{Endpoint, QualifiedName};
use crate::xml::parser::attribute_markup;

/// A message quotes this many characters of what a server says.
const QUOTED: usize = 300;

/// A call that is ready to be sent, from any thread.
pub(super) struct WebCall {
    request: HttpRequest,
    body: Body,
}

/// What the body of the response is.
enum Body {
    Reply,
    /// With the element whose content is the reply, if that is to be unwrapped.
    Envelope {
        wrapper: Option<QualifiedName>,
    },
}

impl WebCall {
    /// The error is the rest of a sentence whose subject is the service.
    pub fn of(
        service: &Service,
        endpoint: Option<Arc<Endpoint>>,
        request: &Request,
        secrets: &mut Secrets,
        budget: &Budget,
    ) -> Result<WebCall, String> {
        let url = match (
            &service.url,
            endpoint
                .as_ref()
                .and_then(|endpoint| endpoint.address.as_ref()),
        ) {
            (Some(template), _) => url_for(template, &request.attributes)?,
            (None, Some(address)) => address.clone(),
            (None, None) if endpoint.is_some() => {
                return Err(
                    "must be called, but its contract has no address; give it a `url`".to_owned(),
                );
            }
            (None, None) => return Err("must be called, but has no `run` and no `url`".to_owned()),
        };
        let is_get = service.method == Some(Method::Get);
        let mut usual_headers = vec![(
            "Accept",
            "application/xml, text/xml, application/soap+xml, */*;q=0.5".to_owned(),
        )];
        let mut sent = None;
        let mut body = Body::Reply;
        if let (Some(wsdl), Some(endpoint)) = (&service.wsdl, &endpoint) {
            let header = wsdl
                .header
                .as_ref()
                .map(|header| secrets.filled_in(header, escaped))
                .transpose()?;
            let envelope = soap::envelope(&request.node, header.as_deref(), endpoint, budget);
            sent = Some(envelope.ok_or("has a call node that cannot be put in an envelope")?);
            usual_headers.extend(soap::http_headers(endpoint));
            let wrapper = if wsdl.unwrap {
                endpoint.response_element.clone()
            } else {
                None
            };
            body = Body::Envelope { wrapper };
        } else if !is_get {
            sent = Some(request.node.clone());
            usual_headers.push(("Content-Type", "application/xml; charset=utf-8".to_owned()));
        }
        let mut headers = Vec::new();
        for (name, value) in usual_headers {
            if !service
                .headers
                .keys()
                .any(|own| own.eq_ignore_ascii_case(name))
            {
                headers.push((name.to_owned(), value));
            }
        }
        for (name, template) in &service.headers {
            let value = secrets.filled_in(template, str::to_owned)?;
            if value.contains(|character: char| character.is_control() && character != '\t') {
                return Err(format!(
                    "cannot be asked, since the header `{name}` has a line end or another control character"
                ));
            }
            headers.push((name.clone(), value));
        }
        let request = HttpRequest {
            url,
            headers,
            body: sent,
            is_idempotent: service.idempotent.unwrap_or(is_get),
        };
        Ok(WebCall { request, body })
    }

    /// Gives the reply as XML that says its own encoding.
    pub fn make(
        self,
        client: &Client,
        allowance: &Allowance,
        budget: &Budget,
    ) -> Result<Vec<u8>, Failure> {
        let response = client.send(self.request, allowance)?;
        let Body::Envelope { wrapper } = self.body else {
            if !response.is_answer() {
                return Err(bad_status(&response));
            }
            return match relabelled(&response)? {
                Some(text) => Ok(text.into_bytes()),
                None => Ok(response.body),
            };
        };
        let response = mtom::unpacked(response).map_err(Failure::Other)?;
        let text = match relabelled(&response) {
            Ok(Some(text)) => Ok(text.into()),
            Ok(None) => Saved::decode(&response.body)
                .map(|(_, text)| text)
                .map_err(|error| Failure::Other(format!("gave an unreadable reply: {error}"))),
            Err(failure) => Err(failure),
        };
        // A fault comes with a bad status, and says more than that does.
        match text.map(|text| soap::reply(&text, wrapper.as_ref(), budget)) {
            Ok(Err(NoReply::Fault { summary, detail })) => Err(fault(&summary, &detail)),
            _ if !response.is_answer() => Err(bad_status(&response)),
            Ok(Err(NoReply::Malformed(problem))) => Err(Failure::Other(excerpt(&problem))),
            Ok(Ok(reply)) => Ok(reply.into_bytes()),
            Err(failure) => Err(failure),
        }
    }
}

/// A text as it can stand both in content and in an attribute.
fn escaped(text: &str) -> String {
    let attribute = attribute_markup("a", text);
    let value = &attribute[" a=\"".len()..attribute.len() - 1];
    value.replace('\'', "&apos;").replace('>', "&gt;")
}

/// The body without its XML declaration, if the header decides its encoding.
fn relabelled(response: &HttpResponse) -> Result<Option<String>, Failure> {
    let Some(text) = response.text_by_charset().map_err(Failure::Other)? else {
        return Ok(None);
    };
    let declaration = text
        .strip_prefix("<?xml")
        .filter(|rest| rest.starts_with([' ', '\t', '\r', '\n']));
    Ok(Some(
        match declaration.and_then(|rest| rest.split_once("?>")) {
            Some((_, content)) => content.to_owned(),
            None => text,
        },
    ))
}

fn fault(summary: &str, detail: &str) -> Failure {
    let mut problem = excerpt(summary);
    if !detail.is_empty() {
        problem += &format!("; its detail is {}", excerpt(detail));
    }
    Failure::Other(problem)
}

fn bad_status(response: &HttpResponse) -> Failure {
    let start = String::from_utf8_lossy(&response.body[..response.body.len().min(4 * QUOTED)]);
    let said = if start.trim().is_empty() {
        String::new()
    } else {
        format!(": {}", excerpt(&start))
    };
    Failure::Other(format!(
        "answered with the HTTP status {}{said}",
        response.status
    ))
}

/// The start of a text, on one line.
fn excerpt(text: &str) -> String {
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(QUOTED) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}
