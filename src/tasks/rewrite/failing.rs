//! Goes on after a call has failed.

use super::rewriter::{Rewriter, lost};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::engines::strategy::{Failed, Strategy};
use crate::game::document::SiteId;

impl Rewriter<'_> {
    /// Says that the call which is due has failed. Its node is then treated as if it had not been called, and the play goes on.
    ///
    /// Within the game's `failures` that always works. Past them it works if the document is still safe, or under
    /// [`Options::best_effort`](crate::Options::best_effort) if a valid result is still possible. Otherwise it is an error, and
    /// the call stays due.
    ///
    /// ```
    /// use jwin::{Document, Game, Options};
    ///
    /// let rules = "target = 'shop[price]'\nfailures = 1
    ///     [services]
    ///     main = { returns = 'price', uncalled = 'drop' }
    ///     spare = { returns = 'price', uncalled = 'drop' }";
    /// let mut game = Game::from_toml(rules, ".")?;
    /// let shop = Document::stream("shop.xml", "<shop><main/><spare/></shop>".as_bytes());
    /// let mut rewriter = game.rewriter(shop, &Options::default())?;
    /// assert_eq!(rewriter.next_request()?.unwrap().service, "main");
    /// rewriter.fail()?;
    /// assert_eq!(rewriter.next_request()?.unwrap().service, "spare");
    /// rewriter.reply(b"<price/>")?;
    /// assert_eq!(rewriter.finish()?, b"<shop><price/></shop>");
    /// # Ok::<(), jwin::Error>(())
    /// ```
    pub fn fail(&mut self) -> Result<()> {
        let due = self
            .due
            .as_ref()
            .ok_or_else(|| Error::options("no call is due"))?;
        let message = format!("the call to `{}` has failed", due.request.service);
        let failure = Error::new(ErrorKind::Service, message).at(due.request.location.clone());
        self.options
            .budget()
            .on_deep_stack(|budget| self.survive(&failure, budget))
    }

    /// Goes on after the call that is due has failed with this error, or else gives the error that ends the run.
    pub(super) fn survive(&mut self, failure: &Error, budget: &Budget) -> Result<()> {
        let due = self.due.as_ref().ok_or_else(lost)?;
        let site = SiteId::new(due.element);
        let mark = due.mark;
        // A failure that the game has not allowed for leaves the count as it is.
        let after = due.call.failed.unwrap_or(due.read);
        let is_foreseen = due.call.failed.is_some();
        let promised = self.under_way();
        let engine = &mut Engine::new(self.cache.rules(), &mut self.tables, budget);
        let document = &self.outline.document;
        let failed = Failed {
            site,
            after,
            promised: &promised,
        };
        if !self
            .strategy
            .goes_on_after(&self.frames, &failed, engine, document, &self.options)?
        {
            return Err(self.last_failure(failure));
        }
        self.has_met_surprise |= !is_foreseen;
        self.due = None;
        self.pass_uncalled(site, mark, after)
    }

    /// Whether the play may go on after a failed call. If it cannot, a call that fails ahead of its turn ends the run at once.
    pub(super) fn may_survive(&mut self) -> bool {
        !self.cache.rules().failures.is_none() || matches!(self.strategy, Strategy::Minimax(_))
    }

    /// The error for a failure after which the play cannot go on.
    fn last_failure(&mut self, failure: &Error) -> Error {
        let message = failure.message();
        if self.options.best_effort {
            failure.restated_as(
                ErrorKind::Unsafe,
                format!("{message}; no way to a valid result is known any more"),
            )
        } else if self.cache.rules().failures.is_none() {
            failure.clone()
        } else {
            failure.restated(format!("{message}; the game has not allowed for this failure, and the document is no longer safe"))
        }
    }
}
