//! Reads a reply in the place where it will stand, and holds it to the service's promise.

use rustc_hash::FxHashSet;
use std::borrow::Cow;

use super::cutting::Whole;
use super::messages::{REPLY, declarations};
use super::names::{self, Reading, Surroundings};
use super::respelling::Respeller;
use super::rewriter::{Due, Rewriter, lost};
use super::splice::Call;
use super::tidy::tidied;
use crate::base::error::{Error, ErrorKind, Location, Position, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::engines::schedule::Oracle;
use crate::engines::strategy::{Answered, Frame, Strategy};
use crate::game::automata::State;
use crate::game::document::problem::shortened;
use crate::game::document::{
    Clutter, Destination, ForestId, Judgement, Selected, SiteId, WrappedReply,
};
use crate::game::tags::ConstraintIndex;
use crate::schema::grammar::{Bindings, Landing, Symbol};

type Origin<'a> = &'a dyn Fn(Position) -> Location;

/// A reply read inside a stand-in for the call node's parent.
struct Read {
    /// As it goes into the result.
    text: String,
    forest: ForestId,
    /// The position of its first character in that reading.
    start: Position,
    first_element: usize,
}

/// A reply that keeps its promise, without its clutter.
struct Kept<'a> {
    text: Cow<'a, str>,
    selected: Selected,
}

/// Where a reply breaks its promise, and how.
type Breach = (Option<Position>, String);

impl Rewriter<'_> {
    /// Answers the call that is due with XML: any number of elements and text. A reply that breaks
    /// the service's promise is an error of kind [`ErrorKind::Service`], and the call stays due.
    pub fn reply(&mut self, xml: &[u8]) -> Result<()> {
        self.due
            .as_ref()
            .ok_or_else(|| Error::options("no call is due"))?;
        self.options.budget().on_deep_stack(|budget| {
            let (content, skipped_lines) = self
                .reply_text(xml, budget)
                .map_err(|error| self.blamed(error))?;
            self.accept(
                &content,
                &|at| {
                    Position {
                        line: at.line + skipped_lines,
                        ..at
                    }
                    .in_file(REPLY)
                },
                budget,
            )
        })
    }

    fn blamed(&self, error: Error) -> Error {
        let Some(Due { request, .. }) = &self.due else {
            return error;
        };
        let subject = format!("the reply of `{}`", request.service);
        let blamed = match error.kind() {
            ErrorKind::Input => {
                error.restated_as(ErrorKind::Service, format!("{subject} {}", error.message()))
            }
            ErrorKind::Limit | ErrorKind::Timeout => {
                error.restated(format!("{subject} is past a limit: {}", error.message()))
            }
            _ => return error,
        };
        blamed.at(request.location.clone())
    }

    /// `content` needs no DTD. `origin` says where a position in it was written.
    pub(super) fn accept(
        &mut self,
        content: &str,
        origin: Origin<'_>,
        budget: &Budget,
    ) -> Result<()> {
        self.promised_reading(content, origin, budget)
            .and_then(|read| self.enter(read, budget))
            .map_err(|error| self.blamed(error))
    }

    /// The frame in which a reply is played. It is `None` if Juliet cannot win after that reply.
    fn frame_for(
        &mut self,
        reply: ForestId,
        start: State,
        budget: &Budget,
    ) -> Result<Option<Frame>> {
        let site = SiteId::new(self.due.as_ref().ok_or_else(lost)?.element);
        let promised = &self.under_way();
        let engine = &mut Engine::new(self.cache.rules(), &mut self.tables, budget);
        self.strategy.frame_of_reply(
            &self.frames,
            &Answered {
                site,
                reply,
                start,
                promised,
            },
            engine,
            &self.outline.document,
            &self.options,
        )
    }

    /// The same for a reply that the strategy does not foresee, as one with further attributes. If Juliet wins after it,
    /// an oracle plays the rest. That might not make the calls which are already under way, so there must be none.
    fn frame_beyond_the_strategy(
        &mut self,
        reply: ForestId,
        start: State,
        budget: &Budget,
    ) -> Result<Option<Frame>> {
        let depth = self.frames.first().ok_or_else(lost)?.cursor.rest.depth;
        if !matches!(self.strategy, Strategy::Native)
            || !self.offered.is_empty()
            || !self.held.is_empty()
        {
            return Ok(None);
        }
        self.strategy = Strategy::Solver(Oracle { depth });
        let frame = self.frame_for(reply, start, budget);
        if matches!(frame, Ok(Some(_))) {
            for frame in &mut self.frames {
                frame.regions.clear();
            }
        } else {
            self.strategy = Strategy::Native;
        }
        match frame {
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Options) => Ok(None),
            frame => frame,
        }
    }

    /// Whether an element of the reply that has just been read bears on IDs or keys, or the reply is a part of a value.
    fn bears_on_identity(&mut self, read: &Read) -> bool {
        let rules = self.cache.rules();
        let elements = &self.outline.elements[read.first_element..];
        let symbols: FxHashSet<Symbol> = elements.iter().map(|element| element.symbol).collect();
        let is_value = elements.len() == 1 && !rules.target.with_typed_identity.is_empty();
        is_value
            || symbols.into_iter().any(|symbol| {
                let label = *rules.nfa.grammar.alphabet.label(symbol);
                rules.nfa.grammar.checks_values && rules.bears_on_identity(&label, &|_| true)
            })
    }

    fn enter(&mut self, read: Read, budget: &Budget) -> Result<()> {
        let start = self.due.as_ref().ok_or_else(lost)?.call.start;
        let mut frame = self.frame_for(read.forest, start, budget)?;
        if frame.is_none() {
            frame = self.frame_beyond_the_strategy(read.forest, start, budget)?;
        }
        let Some(frame) = frame else {
            let first_of_reply = self
                .outline
                .complaints
                .iter()
                .filter(|found| *found.0 >= read.first_element)
                .min_by_key(|found| found.0);
            let why = first_of_reply.and_then(|found| found.1.first()).map_or(
                "it has a prefix or white space that `returns` does not speak of".to_owned(),
                |(_, complaint)| {
                    format!(
                        "{}; expected {}",
                        complaint.problem,
                        shortened(&complaint.expected).join(", ")
                    )
                },
            );
            return Err(Error::input(format!(
                "fits `returns`, but not the target: {why}"
            )));
        };
        let bears_on_identity = self.bears_on_identity(&read);
        let due = self.due.as_ref().ok_or_else(lost)?;
        let position = Position {
            line: due.request.location.line,
            column: due.request.location.column,
        };
        // A service that could have brought a missing ID may have failed to.
        let rules = self.cache.rules();
        let could_bear = *self
            .watch
            .could_bear
            .entry(due.call.service)
            .or_insert_with(|| {
                let replies = rules.service(due.call.service).replies;
                rules.nfa.grammar.checks_values
                    && rules.replies_bear_on_identity(replies, &mut FxHashSet::default())
            });
        self.watch.has_news |= bears_on_identity || could_bear;
        self.splicer.begin_reply(
            read.text,
            read.start,
            (!self
                .cache
                .rules()
                .offer_of(due.call.service)
                .stays_if_called)
                .then_some(due.mark),
            Call {
                request: due.element,
                position,
            },
        );
        self.frames.push(frame);
        self.due = None;
        Ok(())
    }

    /// The reply as it reads on its own if that keeps the promise, and else as it reads in place.
    fn promised_reading(
        &mut self,
        content: &str,
        origin: Origin<'_>,
        budget: &Budget,
    ) -> Result<Read> {
        let due = self.due.as_ref().ok_or_else(lost)?;
        let rules = self.cache.rules();
        let mut scope = self
            .outline
            .scope_at(self.outline.lineage(due.element).nth(1));
        scope.retain(|(_, namespace)| !namespace.is_empty());
        let returns = rules.service(due.call.service).returns;
        let landing = rules.service(due.call.service).landing;
        let (landing, _) = rules.nfa.grammar.alphabet.split_landing(landing);
        let wrappers = rules.service(due.call.service).wrappers();
        let minds_landing = rules.nfa.minds_landing(returns);
        let mut first_breach = None;
        for reading in [Reading::Alone, Reading::InPlace] {
            let rules = self.cache.rules();
            let spelled = self.spelled.entry(returns).or_insert_with(|| {
                rules
                    .nfa
                    .spelled_elements(&rules.nfa.written_closure([returns]))
            });
            let place = Surroundings {
                scope: &scope,
                landing,
                doctype: self.outline.doctype.as_ref(),
                spelled,
                wrappers,
            };
            let (text, mut landings) = names::placed(content, &place, reading, rules, budget)?;
            landings.retain(|_| minds_landing);
            let text = self.saved.adapted(text)?;
            match self.kept(text, &scope, &landings, budget)? {
                Ok(kept) => return self.read(kept, &scope, landing, landings, budget),
                Err(breach) => _ = first_breach.get_or_insert(breach),
            }
        }
        let (position, problem) = first_breach.ok_or_else(lost)?;
        let place = position.map(|position| format!(" at {}", origin(position)));
        Err(Error::input(format!(
            "breaks its promise{}: {problem}",
            place.unwrap_or_default()
        )))
    }

    /// Holds a reply to its promise, and takes its clutter out.
    fn kept<'t>(
        &mut self,
        text: Cow<'t, str>,
        scope: &Bindings,
        landings: &[Landing],
        budget: &Budget,
    ) -> Result<Result<Kept<'t>, Breach>> {
        let (clutter, selected) = match self.judged(&text, scope, landings, budget)? {
            Judgement::Broken(position, problem) => return Ok(Err((position, problem))),
            Judgement::Kept { clutter, selected } => (clutter, selected),
        };
        if clutter == Clutter::default() {
            return Ok(Ok(Kept { text, selected }));
        }
        let tidy = tidied(&text, &clutter, budget)?;
        let text = match self.judged(&tidy, scope, landings, budget)? {
            Judgement::Kept { .. } => tidy.into(),
            // The promise has a use for it after all, so the game has reckoned with it.
            Judgement::Broken(..) => text,
        };
        Ok(Ok(Kept { text, selected }))
    }

    fn judged(
        &mut self,
        text: &str,
        scope: &Bindings,
        landings: &[Landing],
        budget: &Budget,
    ) -> Result<Judgement> {
        let call = self.due.as_ref().ok_or_else(lost)?.call;
        let has_own_schemas = self.cache.file().target.is_none();
        let doctype = &self.outline.doctype;
        let rules = self.cache.rules();
        let service = rules.service(call.service);
        let destination = Destination {
            states: rules.states.currents(call.start),
            is_standalone: doctype
                .as_ref()
                .is_some_and(|doctype| doctype.is_standalone),
            minds_hints: has_own_schemas
                && rules.target.is_xml_schema
                && !service.ruled_out.includes,
            ids_fit: service.ids_fit,
        };
        let reply = WrappedReply {
            text,
            declarations: &declarations(scope),
            service: call.service,
            landings,
            resolver: &self.resolver,
        };
        let worded = |error: Error| match error.kind() {
            ErrorKind::Input => error.restated(format!("is not well-formed: {}", error.message())),
            _ => error,
        };
        reply
            .judge(&destination, doctype, rules, budget)
            .map_err(worded)
    }

    /// What enters the document, as the DTDs that judge it need it spelled.
    fn respelled(
        &mut self,
        text: String,
        scope: &Bindings,
        landing: Landing,
        landings: &[Landing],
        budget: &Budget,
    ) -> Result<String> {
        let call = self.due.as_ref().ok_or_else(lost)?.call;
        let rules = self.cache.rules();
        if !rules.nfa.listing.prefixes.are_judged() {
            return Ok(text);
        }
        let service = rules.service(call.service);
        let place = Surroundings {
            scope,
            landing,
            doctype: self.outline.doctype.as_ref(),
            spelled: self.spelled.get(&service.returns).ok_or_else(lost)?,
            wrappers: 0,
        };
        let promise = service.promise;
        let known = self.promised.entry(promise);
        let promised =
            known.or_insert_with(|| ConstraintIndex::new(&[], &[promise], &rules.nfa.grammar));
        match Respeller::new(&text, &place, promised, &mut rules.nfa).respelled(landings, budget)? {
            Some(respelled) => Ok(self.saved.adapted(respelled.into())?.into_owned()),
            None => Ok(text),
        }
    }

    /// Lets a reply join the outline, or its part if the service selects one. It lands at `landing`, in `scope`.
    fn read(
        &mut self,
        kept: Kept<'_>,
        scope: &Bindings,
        landing: Landing,
        landings: Vec<Landing>,
        budget: &Budget,
    ) -> Result<Read> {
        let call = self.due.as_ref().ok_or_else(lost)?.call;
        let rules = self.cache.rules();
        let (text, landings) = if rules.service(call.service).selection.is_some() {
            let whole = Whole {
                text: &kept.text,
                landings: &landings,
                selected: &kept.selected,
                game_scope: &rules.nfa.grammar.alphabet.scope,
                scope,
                landing,
            };
            let (part, landings) = whole.part(budget)?;
            (self.saved.adapted(part.into())?.into_owned(), landings)
        } else {
            (kept.text.into_owned(), landings)
        };
        let text = self.respelled(text, scope, landing, &landings, budget)?;
        let rules = self.cache.rules();
        let first_element = self.outline.elements.len();
        let reply = WrappedReply {
            text: &text,
            declarations: &declarations(scope),
            service: call.service,
            landings: &landings,
            resolver: &self.resolver,
        };
        // A shortened reply may break the promise, and only these strategies look at nothing but the states.
        let may_shorten = matches!(self.strategy, Strategy::Native | Strategy::Minimax(_));
        Ok(Read {
            forest: reply.join(
                may_shorten.then_some(call.start),
                &mut self.outline,
                rules,
                budget,
            )?,
            start: reply.start(),
            text,
            first_element,
        })
    }
}
