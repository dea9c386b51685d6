//! Calls a wanted service wherever that is safe, and says where it could not.
//!
//! A strategy keeps to a low depth, so that each of its plays ends. For a wanted call the open forests get as much more
//! depth as it needs, within the replay. More depth never harms Juliet, so the play stays won.
//!
//! **Invariant: no frame has more depth than the replay leaves at its place.**

use super::rewriter::{Hindrance, Rewriter, lost};
use crate::base::error::{ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::game::document::SiteId;
use crate::game::rules::moves::{CallMove, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Symbol};

impl Rewriter<'_> {
    /// The service that an element calls, if that is wanted and no plan is followed.
    pub(super) fn wanted_by(&mut self, symbol: Symbol) -> Option<ServiceId> {
        let rules = self.cache.rules();
        let service = rules.service(rules.called_by(symbol)?);
        (self.heeds_wanted && service.is_wanted).then_some(service.original)
    }

    /// Whether so many forests are open that none gets more depth. A list without end then ends with the depth that is left.
    pub(super) fn is_at_depth_limit(&self, budget: &Budget) -> bool {
        self.frames.len() >= budget.limits.depth
    }

    /// For each frame, the depth that the replay leaves there.
    fn depths_left(&self) -> Vec<Depth> {
        let mut left = Depth::from(self.options.replay.unwrap_or(self.cache.replay()));
        let mut depths = vec![left];
        for frame in self.frames.iter().skip(1) {
            if frame.cursor.element.is_none() {
                left = left.inside_reply();
            }
            depths.push(left);
        }
        depths
    }

    /// Gives every frame at least this depth, as far as the replay allows.
    pub(super) fn deepen(&mut self, depth: Depth) {
        let depths_left = self.depths_left();
        for (frame, left) in self.frames.iter_mut().zip(depths_left) {
            let own = &mut frame.cursor.rest.depth;
            *own = depth.min(left).max(*own);
        }
    }

    /// The call at the innermost frame's current item, if it is safe. The frames then have the depth that it needs.
    pub(super) fn wanted_call(
        &mut self,
        position: Position,
        budget: &Budget,
    ) -> Result<Result<CallMove, Hindrance>> {
        let left = self.depths_left().pop().ok_or_else(lost)?;
        if !left.allows_calls() {
            return Ok(Err(Hindrance::ReplayEnds));
        }
        if self.is_at_depth_limit(budget) {
            return Ok(Err(Hindrance::DepthLimit));
        }
        let outcome = self.safe_call(position, budget)?;
        if !matches!(outcome, Err(Hindrance::Unsafe)) || !self.strategy.may_go_deeper() {
            return Ok(outcome);
        }
        if self
            .safe_call_at(Depth::UNBOUNDED, position, budget)?
            .is_err()
        {
            return Ok(outcome);
        }
        // The call is safe at the whole replay, and so at some bounded depth.
        let mut depth = Depth(2);
        while self.safe_call_at(depth, position, budget)?.is_err() {
            depth = Depth(depth.0.checked_mul(2).ok_or_else(lost)?);
        }
        self.deepen(depth);
        self.safe_call(position, budget)
    }

    /// The same question for frames with at least this depth. They are left as they were.
    fn safe_call_at(
        &mut self,
        depth: Depth,
        position: Position,
        budget: &Budget,
    ) -> Result<Result<CallMove, Hindrance>> {
        let before = Vec::from_iter(self.frames.iter().map(|frame| frame.cursor.rest.depth));
        self.deepen(depth);
        let outcome = self.safe_call(position, budget);
        for (frame, depth) in self.frames.iter_mut().zip(before) {
            frame.cursor.rest.depth = depth;
        }
        outcome
    }

    fn safe_call(
        &mut self,
        position: Position,
        budget: &Budget,
    ) -> Result<Result<CallMove, Hindrance>> {
        let depth = self.frames.last().ok_or_else(lost)?.cursor.rest.depth;
        let rules = self.cache.rules();
        let Some(call) = rules.moves_at(Position { depth, ..position }).call else {
            return Ok(Err(Hindrance::InvalidParameters));
        };
        let engine = &mut Engine::new(rules, &mut self.tables, budget);
        let document = &self.outline.document;
        match self
            .strategy
            .wins_by_calling(&self.frames, call, engine, document, &self.options)
        {
            Ok(true) => Ok(Ok(call)),
            Ok(false) => Ok(Err(Hindrance::Unsafe)),
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Err(Hindrance::NotKnownToBeSafe)),
            Err(error) => Err(error),
        }
    }

    /// Notes the first node of each service that is left uncalled for each reason.
    pub(super) fn note_hindrance(
        &mut self,
        service: ServiceId,
        site: SiteId,
        hindrance: Hindrance,
    ) {
        if !self.hindered.insert((service, hindrance)) {
            return;
        }
        let reason = match hindrance {
            Hindrance::ReplayEnds => {
                format!("the replay is used up ({})", Control::Option("replay"))
            }
            Hindrance::DepthLimit => format!(
                "the replies are nested too deeply ({})",
                Control::Limit("depth")
            ),
            Hindrance::InvalidParameters => "it does not accept these parameters".to_owned(),
            Hindrance::Unsafe => "a reply could make the result invalid".to_owned(),
            Hindrance::NotKnownToBeSafe => "it was not proved safe within the limits".to_owned(),
        };
        let start = self.outline.elements[site.index()].start;
        let location = self.splicer.origin(start).in_file(&self.source.name);
        let name = &self.cache.rules().service(service).name;
        let note = format!(
            "{location}: a call of the wanted service `{name}` is left out, since {reason}"
        );
        self.notes.push(note.clone());
        self.notes_of_play.push(note);
    }
}
