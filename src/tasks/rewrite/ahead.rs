//! Offers requests ahead of their turn, and holds their replies until then.

use super::foresight::{Foreseen, Foresight};
use super::rewriter::{Request, Rewriter, lost};
use crate::base::error::{Error, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::game::document::SiteId;

impl Rewriter<'_> {
    /// The calls that can be made at once, in document order and at most `most` of them. There are none when the document
    /// is finished. The first is that of [`Rewriter::next_request`]. The others are made whatever the replies before them are, so
    /// the result is the same as if each had waited for its turn. A request is offered until it has its reply.
    ///
    /// ```
    /// use jwin::{Document, Game, Options};
    ///
    /// let mut game = Game::from_toml("target = 'r[a b]'\nservices = { f.returns = 'a', g.returns = 'b' }", ".")?;
    /// let mut rewriter = game.rewriter(Document::stream("r.xml", "<r><f/><g/></r>".as_bytes()), &Options::default())?;
    /// let requests = rewriter.due_requests(usize::MAX)?;
    /// rewriter.reply_to(requests[1].id, b"<b/>")?;
    /// rewriter.reply_to(requests[0].id, b"<a/>")?;
    /// assert_eq!(rewriter.finish()?, b"<r><a/><b/></r>");
    /// # Ok::<(), jwin::Error>(())
    /// ```
    pub fn due_requests(&mut self, most: usize) -> Result<Vec<Request>> {
        self.options.budget().on_deep_stack(|budget| {
            self.next_request()?;
            let mut due = self.upcoming(most.saturating_add(self.held.len()), budget)?;
            due.truncate(most);
            Ok(due
                .into_iter()
                .filter_map(|id| self.request_numbered(id).cloned())
                .collect())
        })
    }

    /// Answers the request that has this [`id`](Request::id). A reply that comes ahead of its turn is held, and is checked
    /// when a later call of this rewriter gets to it. If it is bad, that call fails and the request is due again.
    pub fn reply_to(&mut self, id: usize, xml: &[u8]) -> Result<()> {
        if self.due.as_ref().is_some_and(|due| due.element == id) {
            return self.reply(xml);
        }
        if self.withdrawn.remove(&id) {
            return Ok(());
        }
        self.offered
            .remove(&id)
            .ok_or_else(|| Error::options(format!("no request {id} is due")))?;
        self.held.insert(id, xml.to_vec());
        Ok(())
    }

    /// The later call nodes whose requests have been offered.
    pub(super) fn under_way(&self) -> Vec<SiteId> {
        let elements = self.offered.keys().chain(self.held.keys());
        elements.map(|&element| SiteId::new(element)).collect()
    }

    pub(super) fn request_numbered(&self, id: usize) -> Option<&Request> {
        match &self.due {
            Some(due) if due.element == id => Some(&due.request),
            _ => self.offered.get(&id),
        }
    }

    /// Among the next `window` calls that are sure to be made, the numbers of those that have no reply yet.
    pub(super) fn upcoming(&mut self, window: usize, budget: &Budget) -> Result<Vec<usize>> {
        let Some(due) = &self.due else {
            return Ok(Vec::new());
        };
        let mut ids = vec![due.element];
        if window <= 1 {
            return Ok(ids);
        }
        let engine = Engine::new(self.cache.rules(), &mut self.tables, budget);
        let foreseen = Foresight::new(
            engine,
            &mut self.strategy,
            &self.outline.document,
            window - 1,
        )
        .after(due, &self.frames)?;
        for Foreseen {
            source,
            element,
            service,
        } in foreseen
        {
            if self.held.contains_key(&element) {
                continue;
            }
            if !self.offered.contains_key(&element) {
                let name = self.cache.rules().service(service).name.clone();
                let node = &self.outline.elements[element];
                let (text, origin) =
                    self.splicer
                        .peek(source, node.start, node.end.ok_or_else(lost)?);
                let text = text.to_owned();
                let request = self.request(element, name, &text, origin, budget)?;
                self.offered.insert(element, request);
            }
            ids.push(element);
        }
        Ok(ids)
    }
}
