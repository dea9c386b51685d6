//! Follows Juliet's strategy through a real document, one call at a time.

use std::sync::Arc;
use std::time::Duration;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::splice::Splicer;
use crate::base::error::{Error, ErrorKind, Location, Position, Result};
use crate::base::frontend::Control;
use crate::base::ids::{Id, OrderedMap};
use crate::base::limits::Budget;
use crate::base::text::Saved;
use crate::engines::decide::{Means, Oracle, by_either_means};
use crate::engines::native::{Engine, Tables};
use crate::engines::plan::{call_nodes, planned};
use crate::engines::strategy::{Task, after_reading, is_in, least_depth};
use crate::game::automata::State;
use crate::game::document::{
    Cursor, GameCache, Input, Item, Node, Order, Outline, PlayPosition, Whole,
};
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::Replay;
use crate::game::tags::Stance;
use crate::game::tags::Uncertainty;
use crate::schema::grammar::{ServiceId, Term};
use crate::tasks::plan::Plan;
use crate::xml::parser::Resolver;
use crate::xml::parser::dtd::Dtd;
use crate::xml::xinclude::Assembled;
use crate::xml::xinclude::Parts;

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
    /// It is asked at each call node, if the native engine could not work out the strategy.
    pub(super) oracle: Option<Oracle>,
    pub(super) splicer: Splicer,
    pub(super) frames: Vec<Frame>,
    pub(super) due: Option<Due>,
    /// The requests that were offered ahead of their turn and have no reply yet, by their number.
    pub(super) offered: FxHashMap<usize, Request>,
    /// The replies that came ahead of their turn, by the number of their request.
    pub(super) held: FxHashMap<usize, Vec<u8>>,
    pub(super) parts: Parts,
    /// For each include by the number of its request, where the elements that it has brought were written.
    pub(super) included: FxHashMap<usize, Assembled>,
    pub(super) watch: IdentityWatch,
    /// The declarations that included parts have added to the DOCTYPE.
    pub(super) added_declarations: String,
    /// For a reply language, the elements that it takes from a DTD.
    pub(super) spelled: FxHashMap<Term, OrderedMap<String, Arc<Dtd>>>,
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

/// A forest being played.
pub(super) struct Frame {
    pub(super) cursor: Cursor,
    /// Juliet's winning states before each item and at the end. There are none if an oracle is asked instead.
    pub(super) regions: Vec<Arc<[State]>>,
    /// For an element's content: where the element starts in the result.
    pub(super) mark: usize,
}
pub(super) struct Due {
    pub(super) request: Request,
    pub(super) service: ServiceId,
    pub(super) element: usize,
    /// Where the node starts in the result.
    pub(super) mark: usize,
    pub(super) start: State,
}

impl Frame {
    pub(super) fn new(
        task: &Task,
        element: Option<Node>,
        engine: &mut Engine<'_>,
        outline: &Outline,
    ) -> Result<Frame> {
        let items = outline.document.forests[task.forest].clone();
        let regions = task.regions(engine, &outline.document)?;
        Ok(Frame {
            cursor: Cursor::new(items, task.depth, task.start, element),
            regions,
            mark: 0,
        })
    }

    pub(super) fn without_regions(cursor: Cursor) -> Frame {
        Frame {
            cursor,
            regions: Vec::new(),
            mark: 0,
        }
    }

    /// Juliet's winning states after the current item.
    pub(super) fn next_region(&self) -> &[State] {
        &self.regions[self.cursor.rest.next + 1]
    }
}

/// The means to play a safe document.
struct Strategy {
    tables: Tables,
    oracle: Option<Oracle>,
    first_frame: Frame,
}

/// It is `None` if the document is unsafe.
fn find_strategy(
    rules: &mut Rules,
    outline: &mut Outline,
    replay: Replay,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Strategy>> {
    by_either_means(rules, outline, replay, budget, |rules, outline, means| {
        let document = &outline.document;
        let mut tables = Tables::default();
        match means {
            Means::Native(budget) => {
                let engine = &mut Engine::new(rules, &mut tables, budget);
                if !engine.is_safe(document, replay.into())? {
                    return Ok(None);
                }
                let depth = least_depth(engine, document, replay.into())?;
                let task = Task::of_document(engine, document, depth)?;
                let first_frame = Frame::new(&task, None, engine, outline)?;
                Ok(Some(Strategy {
                    tables,
                    oracle: None,
                    first_frame,
                }))
            }
            Means::Solver(oracle) => {
                if !oracle.is_safe(rules, document, options, budget)? {
                    return Ok(None);
                }
                let cursor = Cursor::new(
                    document.forests[document.root].clone(),
                    oracle.depth,
                    rules.start(),
                    None,
                );
                Ok(Some(Strategy {
                    tables,
                    oracle: Some(oracle),
                    first_frame: Frame::without_regions(cursor),
                }))
            }
        }
    })
}

fn keep_to(plan: &Plan, outline: &mut Outline, rules: &Rules) -> Result<()> {
    if plan.verdict != Verdict::Safe {
        return Err(Error::new(
            ErrorKind::Unsafe,
            format!("{} has no safe plan, so no call was made", plan.document),
        ));
    }
    let nodes = call_nodes(&outline.document, rules);
    let mut calls = vec![false; nodes.len()];
    for call in &plan.calls {
        if nodes
            .get(call.node)
            .is_none_or(|node| rules.service(node.service).name != call.service)
        {
            return Err(Error::options(format!(
                "the plan is for another document: call node {} is no `{}`",
                call.node, call.service
            )));
        }
        calls[call.node] = true;
    }
    planned(&mut outline.document, &nodes, &calls);
    Ok(())
}

/// Why a document is not rewritten that is unsafe in the pessimistic game.
fn refusal(
    cache: &mut GameCache,
    source: &Whole,
    doubt: Option<Uncertainty>,
    replay: Replay,
    options: &Options,
    budget: &Budget,
) -> Result<Error> {
    let name = &source.name;
    if let Some(doubt) = doubt {
        let mut opened = cache.open(source.input())?;
        opened.stance = Stance::Optimistic;
        let (rules, mut outline) = cache.load_outline(&mut opened, options, budget)?;
        if find_strategy(rules, &mut outline, replay, options, budget)?.is_some() {
            return Ok(doubt.error(format!(
                "{name} is not known to be safe, so no call was made: jwin {doubt}"
            )));
        }
    }
    let message = format!(
        "{name} is unsafe at replay {replay}, so no call was made; {explain} says why",
        explain = Control::Explain
    );
    Ok(Error::new(ErrorKind::Unsafe, message))
}

pub(crate) fn start<'a>(
    cache: &'a mut GameCache,
    input: Input<'_>,
    plan: Option<&Plan>,
    options: &Options,
) -> Result<Rewriter<'a>> {
    let started = Instant::now();
    let source = cache.whole(input)?;
    let replay = options.replay.unwrap_or(cache.replay());
    let (outline, strategy) = options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(source.input())?;
        opened.is_needed_again = true;
        let (outline, strategy) = loop {
            let (rules, mut outline) = cache.load_outline(&mut opened, options, budget)?;
            if let Some(plan) = plan {
                keep_to(plan, &mut outline, rules)?;
            }
            if let Some(strategy) = find_strategy(rules, &mut outline, replay, options, budget)? {
                break (outline, strategy);
            }
            let doubt = rules.doubt(&outline.document.called);
            // A strategy that needs no luck with IDs is best. But the result is validated, so any other will do.
            if !opened.trusts_identity
                && doubt.as_ref().is_some_and(|doubt| doubt.is_about_identity)
            {
                opened.trusts_identity = true;
            } else if plan.is_some() {
                let message = format!(
                    "the plan is not safe for {} at replay {replay}, so no call was made",
                    source.name
                );
                return Err(Error::new(ErrorKind::Unsafe, message));
            } else {
                return Err(refusal(cache, &source, doubt, replay, options, budget)?);
            }
        };
        let rules = cache.rules();
        let mut elements = outline.elements.iter();
        if let Some(hidden) = elements
            .find(|element| element.end.is_none() && rules.called_by(element.symbol).is_some())
        {
            return Err(Error::input(
                "a call node inside an entity cannot be replaced in place; write it out",
            )
            .at(hidden.start.in_file(&source.name)));
        }
        Ok((outline, strategy))
    })?;
    let (saved, text) = Saved::decode(&source.bytes)?;
    Ok(Rewriter {
        resolver: cache.resolver(options),
        web_resolver: cache.resolver(options).for_stranger().into(),
        cache,
        options: options.clone(),
        started,
        outline,
        source,
        saved,
        tables: strategy.tables,
        oracle: strategy.oracle,
        splicer: Splicer::new(text),
        frames: vec![strategy.first_frame],
        due: None,
        offered: FxHashMap::default(),
        held: FxHashMap::default(),
        parts: Parts::default(),
        included: FxHashMap::default(),
        watch: IdentityWatch::default(),
        added_declarations: String::new(),
        spelled: FxHashMap::default(),
    })
}
/// The state to play on from after a reply. The strategy may know only the worst ends of a reply, and
/// what wins from a worse state wins from this one.
pub(super) fn stand_in(end: State, region: &[State], rules: &Rules) -> Option<State> {
    if is_in(region, end) {
        Some(end)
    } else {
        region
            .iter()
            .copied()
            .find(|&known| rules.is_no_worse(end, known))
    }
}

pub(super) fn lost() -> Error {
    Error::internal("the rewriter has lost its place")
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
                let mut content = if self.oracle.is_some() {
                    let inner = engine.rules.enter(before, node.symbol, depth);
                    Frame::without_regions(Cursor::new(
                        outline.document.forests[node.content].clone(),
                        depth,
                        inner,
                        Some(node),
                    ))
                } else {
                    let task = Task::of_content(
                        engine,
                        &outline.document,
                        node,
                        before,
                        frame.next_region(),
                        depth,
                    )?;
                    Frame::new(&task, Some(node), engine, outline)?
                };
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

    /// The position once the innermost frame's current item has led to this state.
    pub(super) fn position_after(&self, state: State) -> PlayPosition {
        PlayPosition::after_item(self.frames.iter().map(|frame| &frame.cursor), state)
    }

    /// Whether Juliet wins if the innermost frame's current item leads to this state.
    fn wins_after(&mut self, state: State, budget: &Budget) -> Result<bool> {
        match self.oracle {
            Some(oracle) => {
                let position = self.position_after(state);
                oracle.wins(
                    position,
                    self.cache.rules(),
                    &self.outline.document,
                    &self.options,
                    budget,
                )
            }
            None => Ok(is_in(
                self.frames.last().ok_or_else(lost)?.next_region(),
                state,
            )),
        }
    }

    /// Goes on after the call node whose reply has ended in this state.
    fn leave_reply(&mut self, mut end: State) -> Result<()> {
        self.splicer.finish_source();
        if let Some(outer) = self.frames.last_mut() {
            if self.oracle.is_none() {
                end = stand_in(end, outer.next_region(), self.cache.rules()).ok_or_else(lost)?;
            }
            outer.cursor.advance(end);
        }
        Ok(())
    }

    /// At the end of a forest: goes on after its element, or finds that a call is due.
    fn leave(&mut self, budget: &Budget) -> Result<()> {
        let finished = self.frames.pop().ok_or_else(lost)?;
        let mark = finished.mark;
        let end = finished.cursor.state;
        let (Some(node), Some(outer)) = (finished.cursor.element, self.frames.last()) else {
            return self.leave_reply(end);
        };
        let rules = self.cache.rules();
        let read = rules.close(outer.cursor.state, node.symbol, end);
        let call = rules.call_at(
            outer.cursor.state,
            node.symbol,
            end,
            outer.cursor.rest.depth,
        );
        let wins_by_reading = match self.outline.document.order_at(node.site) {
            Order::Call => Ok(false),
            Order::Free if call.is_some() => self.wins_after(read, budget),
            _ => Ok(true),
        };
        let call = match wins_by_reading {
            Ok(true) => None,
            Ok(false) => call,
            Err(error) => {
                // The caller may ask again, and must then find the play where it was.
                self.frames.push(finished);
                return Err(error);
            }
        };
        let Some((service, start)) = call else {
            if self.cache.rules().nfa.is_dropped(node.symbol) {
                let element = &self.outline.elements[node.site.ok_or_else(lost)?.index()];
                self.splicer.copy_to(element.end.ok_or_else(lost)?);
                self.splicer.drop_since(mark);
            }
            self.frames
                .last_mut()
                .ok_or_else(lost)?
                .cursor
                .advance(read);
            return Ok(());
        };
        let outline = &self.outline;
        let rules = self.cache.rules();
        let element = node.site.ok_or_else(lost)?.index();
        self.splicer
            .copy_to(outline.elements[element].end.ok_or_else(lost)?);
        let name = rules.service(service).name.clone();
        let origin = self.splicer.origin(outline.elements[element].start);
        let request = self.request(element, name, self.splicer.since(mark), origin, budget)?;
        let offered = self.offered.remove(&element);
        debug_assert!(
            offered.is_none_or(|offered| offered.node == request.node),
            "a request stays as it was offered"
        );
        self.due = Some(Due {
            request,
            service,
            element,
            mark,
            start,
        });
        Ok(())
    }
}
