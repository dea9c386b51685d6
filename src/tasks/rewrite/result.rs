//! Judges the result of a rewriting: in full at the end, and for its IDs and keys before each call that has effects.

use std::time::Duration;

use super::rewriter::Rewriter;
use super::splice::{Place, Splicer};
use crate::base::error::{Error, ErrorKind, Location, Position, Result};
use crate::base::limits::Budget;
use crate::game::document::problem::shortened;
use crate::game::document::{Finding, Input};

/// The looks for a clash may take this long in all, and besides as long as the rest of the run. Each reads the whole
/// document, so without a bound a large document with many calls would take quadratic time.
const TIME_FOR_LOOKS: Duration = Duration::from_secs(5);

impl Rewriter<'_> {
    /// The finished document, in the encoding that it came in. It is validated in full.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        if let Some(request) = self.next_request()? {
            return Err(Error::options(format!(
                "the call to `{}` is still due",
                request.service
            )));
        }
        if !self.offered.is_empty() || !self.held.is_empty() {
            return Err(Error::internal(
                "a call was offered that the strategy did not make",
            ));
        }
        let bytes = self.saved.encode(&self.splicer.pieces())?;
        self.options.budget().on_deep_stack(|budget| {
            let mut opened = self.cache.open(self.as_input(&bytes))?;
            opened.trusts_identity = true;
            let findings = self.cache.validate(&mut opened, &self.options, budget)?;
            findings
                .first()
                .map_or(Ok(()), |finding| Err(self.misfit(finding, &self.splicer)))
        })?;
        self.cache.add_notes(self.notes_of_play);
        Ok(bytes)
    }

    /// Stops before the call that is due, if the replies so far have made IDs or keys clash for good.
    pub(super) fn check_identity_so_far(&mut self, budget: &Budget) -> Result<()> {
        let spent = self.watch.time_spent;
        let is_affordable = spent <= TIME_FOR_LOOKS + self.started.elapsed().saturating_sub(spent);
        if !self.watch.has_news || !is_affordable {
            return Ok(());
        }
        let started = std::time::Instant::now();
        let so_far = self.splicer.completed();
        let bytes = self.saved.encode(&so_far.pieces())?;
        let input = self.as_input(&bytes);
        // Reading a document may change a cache's rules, which hold the states of this play.
        let cache = self.watch.cache.get_or_insert_with(|| self.cache.clone());
        let clash = cache.first_clash(&mut cache.open(input)?, &self.options, budget)?;
        self.watch.time_spent += started.elapsed();
        self.watch.has_news = clash.is_some();
        clash.map_or(Ok(()), |clash| Err(self.misfit(&clash, &so_far)))
    }

    fn as_input<'b>(&self, bytes: &'b [u8]) -> Input<'b> {
        Input::Stream {
            name: format!("{} as rewritten", self.source.name),
            bytes: Box::new(bytes),
            base: self.source.base.clone(),
        }
    }

    /// The error for a fault of a result. That is never written, so its places are given in the document and its parts.
    fn misfit(&self, finding: &Finding, result: &Splicer) -> Error {
        let (location, is_call) = self.written_at(finding.position, result);
        let sentence = finding
            .problem
            .sentence(&shortened(&finding.expected), "the target");
        let here = if is_call {
            " in the reply to this call"
        } else {
            ""
        };
        let mut message = format!("the result does not fit the target{here}: {sentence}");
        if let Some(earlier) = finding.earlier {
            let (location, is_call) = self.written_at(earlier, result);
            let within = if is_call {
                " in the reply to the call"
            } else {
                ""
            };
            message += &format!("; it is first given{within} at {location}");
        }
        let kind = if self.options.best_effort {
            ErrorKind::Unsafe
        } else {
            ErrorKind::Service
        };
        Error::new(kind, message).at(location)
    }

    /// Where a position of a result was written, and whether that is only the call whose reply has it.
    fn written_at(&self, position: Position, result: &Splicer) -> (Location, bool) {
        match result.place_of(position) {
            Place::At(position) => (position.in_file(&self.source.name), false),
            Place::InReply(call, position) => {
                let included = self.included.get(&call.request);
                let origin = included.and_then(|content| content.origin(position));
                match origin.filter(|origin| !origin.location.file.is_empty()) {
                    Some(origin) => (origin.location.clone(), false),
                    None => (call.position.in_file(&self.source.name), true),
                }
            }
        }
    }
}
