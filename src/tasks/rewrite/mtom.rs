//! Takes the envelope out of an MTOM package.
//!
//! A server with MTOM switched on sends every response as the MIME type `multipart/related`. Its *root part* is the
//! envelope, and any other part is an attachment that stands for some of the envelope's content.

use mailparse::{MailHeaderMap, ParsedMail, parse_content_type, parse_mail};

use crate::base::http::HttpResponse;

/// The response with its root part for a body, if it is a package. The error is the rest of a sentence whose subject is
/// the service.
pub(super) fn unpacked(mut response: HttpResponse) -> Result<HttpResponse, String> {
    let Some(media_type) = response.media_type.as_deref() else {
        return Ok(response);
    };
    if parse_content_type(media_type).mimetype != "multipart/related" {
        return Ok(response);
    }
    let header = format!("Content-Type: {media_type}\r\n\r\n");
    response.body.splice(..0, header.into_bytes());
    let damaged = |cause| format!("gave a damaged MIME package: {cause}");
    let package = parse_mail(&response.body).map_err(damaged)?;
    let root = only_part(&package)?;
    Ok(HttpResponse {
        media_type: root.headers.get_first_value("Content-Type"),
        body: root.get_body_raw().map_err(damaged)?,
        ..response
    })
}

fn only_part<'a, 'b>(package: &'a ParsedMail<'b>) -> Result<&'a ParsedMail<'b>, String> {
    match &package.subparts[..] {
        [root] => Ok(root),
        [] => Err("gave a MIME package without any part".to_owned()),
        _ => Err("gave a MIME package with attachments, which jwin does not take".to_owned()),
    }
}
