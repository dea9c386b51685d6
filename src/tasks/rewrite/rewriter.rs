//! Follows Juliet's strategy through a real document, one call at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::splice::Splicer;
use crate::base::error::{Error, Location, Position, Result};
use crate::base::ids::{Id, OrderedMap};
use crate::base::limits::Budget;
use crate::base::text::Saved;
use crate::engines::native::{Engine, Tables};
use crate::engines::strategy::{Frame, Strategy, after_reading};
use crate::game::automata::State;
use crate::game::document::{GameCache, Item, Node, Order, Outline, SiteId, Whole};
use crate::game::options::Options;
use crate::game::rules::moves::{self, CallMove, Moves};
use crate::game::spec::Depth;
use crate::game::tags::ConstraintIndex;
use crate::schema::grammar::{ServiceId, Term};
use crate::xml::parser::Resolver;
use crate::xml::parser::dtd::Dtd;
use crate::xml::xinclude::{Assembled, Parts};

/// A safe document being rewritten. It makes no call itself: it says which one is due, and takes the reply.
///
/// ```
/// use jwin::{Document, Game, Options};
///
/// let mut game = Game::from_toml("target = 'page[#text]'\nservices.clock.returns = '#text'", ".")?;
/// let page = Document::stream("page.xml", "<page>It is <clock/>.</page>".as_bytes());
/// let mut rewriter = game.rewriter(page, &Options::default())?;
/// while let Some(request) = rewriter.next_request()? {
///     assert_eq!(request.service, "clock");
///     rewriter.reply(b"noon")?;
/// }
/// assert_eq!(rewriter.finish()?, b"<page>It is noon.</page>");
/// # Ok::<(), jwin::Error>(())
/// ```
pub struct Rewriter<'a> {
    pub(super) cache: &'a mut GameCache,
    pub(super) options: Options,
    pub(super) resolver: Arc<Resolver>,
    /// What finds the files that web replies name.
    pub(super) web_resolver: Arc<Resolver>,
    pub(super) started: Instant,
    pub(super) outline: Outline,
    pub(super) source: Whole,
    pub(super) saved: Saved,
    pub(super) tables: Tables,
    pub(super) strategy: Strategy,
    pub(super) splicer: Splicer,
    pub(super) frames: Vec<Frame>,
    pub(super) due: Option<Due>,
    /// The requests that were offered ahead of their turn and have no reply yet, by their number.
    pub(super) offered: FxHashMap<usize, Request>,
    /// The replies that came ahead of their turn, by the number of their request.
    pub(super) held: FxHashMap<usize, Vec<u8>>,
    /// The offered requests that the play has passed without needing them, and that have no reply yet.
    pub(super) withdrawn: FxHashSet<usize>,
    /// A call has failed that the game did not allow for, so later calls may differ from those that were foreseen.
    pub(super) has_met_surprise: bool,
    /// Some service is wanted, and no plan is followed.
    pub(super) heeds_wanted: bool,
    /// The wanted services that have been left uncalled somewhere, with each reason.
    pub(super) hindered: FxHashSet<(ServiceId, Hindrance)>,
    pub(super) notes: Vec<String>,
    /// Those of the notes that came after the start. The game has them too once the document is finished.
    pub(super) notes_of_play: Vec<String>,
    pub(super) parts: Parts,
    /// For each include by the number of its request, where the elements that it has brought were written.
    pub(super) included: FxHashMap<usize, Assembled>,
    pub(super) watch: IdentityWatch,
    /// The declarations that included parts have added to the DOCTYPE.
    pub(super) added_declarations: String,
    /// For a reply language, the elements that it takes from a DTD.
    pub(super) spelled: FxHashMap<Term, OrderedMap<String, Arc<Dtd>>>,
    /// For a promise, what it asks of each element. It is kept only where a DTD judges the spelling of replies.
    pub(super) promised: FxHashMap<Term, ConstraintIndex>,
}

/// What is kept between the looks for a clash of IDs or keys.
#[derive(Default)]
pub(super) struct IdentityWatch {
    /// Something has happened since the last look that can make them clash.
    pub has_news: bool,
    /// Whether a service's promise allows elements that bear on identity.
    pub could_bear: FxHashMap<ServiceId, bool>,
    pub time_spent: Duration,
    /// A copy of the game, with which the document is read as it stands.
    pub cache: Option<GameCache>,
}

/// A call that the strategy needs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Request {
    /// A number that no other request of this rewriting has.
    pub id: usize,
    /// The service's name in the game file.
    pub service: String,
    /// The call node as it stands now, as a document of its own: with its namespace declarations and
    /// default attributes, and without entities.
    pub node: String,
    /// The node's attributes, by their names as spelled.
    pub attributes: Vec<(String, String)>,
    /// The node in the document; for a node in a reply, the document's node that led to it.
    pub location: Location,
}

pub(super) struct Due {
    pub(super) request: Request,
    pub(super) call: CallMove,
    /// The state after the node if it stays uncalled.
    pub(super) read: State,
    pub(super) element: usize,
    /// Where the node starts in the result.
    pub(super) mark: usize,
}

pub(super) fn lost() -> Error {
    Error::internal("the rewriter has lost its place")
}

/// Why a wanted call is not made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Hindrance {
    ReplayEnds,
    DepthLimit,
    InvalidParameters,
    Unsafe,
    NotKnownToBeSafe,
}

impl Rewriter<'_> {
    /// The next call, or `None` when the document is finished. It stays due until it gets a good reply.
    pub fn next_request(&mut self) -> Result<Option<Request>> {
        self.options.budget().on_deep_stack(|budget| {
            self.advance(budget)?;
            while let Some(reply) = self.take_held_reply() {
                self.reply(&reply)?;
                self.advance(budget)?;
            }
            Ok(self.due.as_ref().map(|due| due.request.clone()))
        })
    }

    /// What the caller should know of the strategy, each in a sentence. One says so if it is not proved the cheapest.
    /// Each wanted service that is left uncalled adds one, which [`Game::notes`](crate::Game::notes) has too at the end.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Plays on until a call is due, or the document is finished.
    pub(super) fn advance(&mut self, budget: &Budget) -> Result<()> {
        while self.due.is_none() && !self.frames.is_empty() {
            budget.tick()?;
            self.step(budget)?;
        }
        Ok(())
    }

    /// The reply to the call that is due, if it came ahead of its turn.
    pub(super) fn take_held_reply(&mut self) -> Option<Vec<u8>> {
        self.held.remove(&self.due.as_ref()?.element)
    }

    /// The request for a call node that has this text, and this place in the document.
    pub(super) fn request(
        &self,
        element: usize,
        service: String,
        text: &str,
        origin: Position,
        budget: &Budget,
    ) -> Result<Request> {
        Ok(Request {
            id: element,
            service,
            node: self.request_text(text, self.outline.scope_at(Some(element)), budget)?,
            attributes: self
                .outline
                .attributes
                .get(&element)
                .cloned()
                .unwrap_or_default(),
            location: origin.in_file(&self.source.name),
        })
    }

    fn step(&mut self, budget: &Budget) -> Result<()> {
        let rest = &self.frames.last().ok_or_else(lost)?.cursor.rest;
        // The parameters of a node are judged only if it can be called when it opens.
        if let (Some(&Item::Node(node)), Depth::NONE) = (rest.items().first(), rest.depth)
            && self.wanted_by(node.symbol).is_some()
            && !self.is_at_depth_limit(budget)
        {
            self.deepen(Depth(1));
        }
        let outline = &self.outline;
        let frame = self.frames.last_mut().ok_or_else(lost)?;
        let before = frame.cursor.state;
        let depth = frame.cursor.rest.depth;
        let engine = &mut Engine::new(self.cache.rules(), &mut self.tables, budget);
        match frame.cursor.rest.items().first() {
            Some(&Item::Node(
                node @ Node {
                    site: Some(site), ..
                },
            )) => {
                let document = &outline.document;
                let task = self.strategy.content(
                    engine,
                    document,
                    node,
                    before,
                    frame.next_region(),
                    depth,
                )?;
                let mut content = self.strategy.frame(&task, Some(node), engine, document)?;
                content.mark = self.splicer.copy_to(outline.elements[site.index()].start);
                self.frames.push(content);
            }
            Some(&item) => {
                frame
                    .cursor
                    .advance(after_reading(engine, &outline.document, item, before)?)
            }
            None => return self.leave(budget),
        }
        Ok(())
    }

    /// Her call at the element that is the innermost frame's current item, if she makes one. She has these moves there.
    fn chosen_call(
        &mut self,
        site: SiteId,
        position: moves::Position,
        moves: Moves,
        budget: &Budget,
    ) -> Result<Option<CallMove>> {
        let mut hindered = None;
        if let Some(service) = self.wanted_by(position.symbol) {
            match self.wanted_call(position, budget)? {
                Ok(call) => return Ok(Some(call)),
                Err(hindrance) => hindered = Some((service, hindrance)),
            }
        }
        let engine = &mut Engine::new(self.cache.rules(), &mut self.tables, budget);
        let document = &self.outline.document;
        let reads_on = match document.order_at(Some(site)) {
            Order::Call => false,
            Order::Free if moves.call.is_some() => self.strategy.reads_on(
                &self.frames,
                site,
                moves,
                engine,
                document,
                &self.options,
            )?,
            _ => true,
        };
        if !reads_on {
            return Ok(moves.call);
        }
        if let Some((service, hindrance)) = hindered {
            self.note_hindrance(service, site, hindrance);
        }
        Ok(None)
    }

    /// Goes on after the call node whose reply has ended in this state.
    fn leave_reply(&mut self, end: State) -> Result<()> {
        self.splicer.finish_source();
        if let Some(outer) = self.frames.last_mut() {
            let after = self.strategy.after_reply(end, outer, self.cache.rules());
            outer.cursor.advance(after.ok_or_else(lost)?);
        }
        Ok(())
    }

    /// Goes on in `after` behind an element that gets no reply. It began at `mark` in the result.
    pub(super) fn pass_uncalled(&mut self, site: SiteId, mark: usize, after: State) -> Result<()> {
        let element = &self.outline.elements[site.index()];
        if self.cache.rules().nfa.is_dropped(element.symbol) {
            self.splicer.copy_to(element.end.ok_or_else(lost)?);
            self.splicer.drop_since(mark);
        }
        self.frames
            .last_mut()
            .ok_or_else(lost)?
            .cursor
            .advance(after);
        Ok(())
    }

    /// Takes back the request for a node that is read on, where a surprise has changed her moves.
    /// Otherwise no such request was offered, and `finish` asserts that.
    fn withdraw(&mut self, element: usize) {
        // The search by minimax also takes replies that the game does not list, such as those with further attributes.
        if self.has_met_surprise || matches!(self.strategy, Strategy::Minimax(_)) {
            self.held.remove(&element);
            self.withdrawn
                .extend(self.offered.remove(&element).map(|request| request.id));
        }
    }

    /// At the end of a forest: goes on after its element, or finds that a call is due.
    fn leave(&mut self, budget: &Budget) -> Result<()> {
        let finished = self.frames.pop().ok_or_else(lost)?;
        let mark = finished.mark;
        let end = finished.cursor.state;
        let (Some(node), Some(outer)) = (finished.cursor.element, self.frames.last()) else {
            return self.leave_reply(end);
        };
        let position = moves::Position::new(
            outer.cursor.state,
            node.symbol,
            end,
            outer.cursor.rest.depth,
        );
        let moves @ Moves { read, .. } = self.cache.rules().moves_at(position);
        let site = node.site.ok_or_else(lost)?;
        let call = match self.chosen_call(site, position, moves, budget) {
            Ok(call) => call,
            Err(error) => {
                // The caller may ask again, and must then find the play where it was.
                self.frames.push(finished);
                return Err(error);
            }
        };
        let Some(call) = call else {
            self.withdraw(site.index());
            return self.pass_uncalled(site, mark, read);
        };
        let outline = &self.outline;
        let rules = self.cache.rules();
        let element = site.index();
        self.splicer
            .copy_to(outline.elements[element].end.ok_or_else(lost)?);
        let name = rules.service(call.service).name.clone();
        let origin = self.splicer.origin(outline.elements[element].start);
        let request = self.request(element, name, self.splicer.since(mark), origin, budget)?;
        let offered = self.offered.remove(&element);
        debug_assert!(
            offered.is_none_or(|offered| offered.node == request.node),
            "a request stays as it was offered"
        );
        self.due = Some(Due {
            request,
            call,
            read,
            element,
            mark,
        });
        Ok(())
    }
}
