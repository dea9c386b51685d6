//! What stands for the client in a build without the feature `http`.

use super::message::{Allowance, Failure, HttpRequest, HttpResponse};

#[derive(Default)]
pub(crate) struct Client {}

impl Client {
    pub fn send(&self, _: HttpRequest, _: &Allowance) -> Result<HttpResponse, Failure> {
        Err(Failure::Other(
            "cannot be reached, since this jwin was built without the feature `http`".to_owned(),
        ))
    }
}
