//! Follows Juliet's strategy through a real document, one call at a time.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::splice::Splicer;
use crate::base::error::{Error, ErrorKind, Location, Result};
use crate::base::frontend::Control;
use crate::base::ids::{Id, OrderedMap};
use crate::base::limits::Budget;
use crate::base::text::Saved;
use crate::engines::native::{Engine, Tables};
use crate::engines::strategy::{Task, after_reading, is_in, least_depth};
use crate::game::automata::State;
use crate::game::document::problem::shortened;
use crate::game::document::{Finding, GameCache, Input, Item, Node, Outline, Whole};
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::game::tags::Stance;
use crate::schema::grammar::{ServiceId, Term};
use crate::xml::parser::Resolver;
use crate::xml::parser::dtd::Dtd;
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
    pub(super) started: Instant,
    pub(super) outline: Outline,
    pub(super) source: Whole,
    pub(super) saved: Saved,
    pub(super) tables: Tables,
    pub(super) splicer: Splicer,
    pub(super) frames: Vec<Frame>,
    pub(super) due: Option<Due>,
    pub(super) parts: Parts,
    /// The declarations that included parts have added to the DOCTYPE.
    pub(super) added_declarations: String,
    /// For a reply language, the elements that it takes from a DTD.
    pub(super) spelled: FxHashMap<Term, OrderedMap<String, Arc<Dtd>>>,
}

/// A call that the strategy needs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Request {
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
    pub(super) items: Arc<[Item]>,
    pub(super) regions: Vec<Arc<[State]>>,
    pub(super) next: usize,
    pub(super) state: State,
    pub(super) depth: Depth,
    /// For an element's content: the element, and where it starts in the result.
    pub(super) element: Option<(Node, usize)>,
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
        element: Option<(Node, usize)>,
        engine: &mut Engine<'_>,
        outline: &Outline,
    ) -> Result<Frame> {
        let items = outline.document.forests[task.forest].clone();
        let regions = task.regions(engine, &outline.document)?;
        Ok(Frame {
            items,
            regions,
            next: 0,
            state: task.start,
            depth: task.depth,
            element,
        })
    }

    pub(super) fn advance(&mut self, state: State) {
        self.state = state;
        self.next = self.next + 1;
    }
}

pub(crate) fn start<'a>(
    cache: &'a mut GameCache,
    input: Input<'_>,
    options: &Options,
) -> Result<Rewriter<'a>> {
    let started = Instant::now();
    let source = cache.whole(input)?;
    let name = source.name.clone();
    let replay = options.replay.unwrap_or(cache.replay());
    let mut tables = Tables::default();
    let (outline, frame) = options.budget().on_deep_stack(|budget| {
        let (rules, outline) =
            cache.load_outline(&mut cache.open(source.input())?, options, budget)?;
        let engine = &mut Engine::new(rules, &mut tables, budget);
        if !engine.is_safe(&outline.document, replay.into())? {
            if let Some(doubt) = engine.rules.doubt(&outline.document.called) {
                let doubt =
                    format!("{name} is not known to be safe, so no call was made: jwin {doubt}");
                let mut opened = cache.open(source.input())?;
                opened.stance = Stance::Optimistic;
                let (rules, document) = cache.load(&mut opened, replay.into(), options, budget)?;
                if crate::engines::native::is_safe(rules, &document, replay.into(), budget)? {
                    return Err(Error::uncertain(doubt));
                }
            }
            return Err(Error::new(
                ErrorKind::Unsafe,
                format!(
                    "{name} is unsafe at replay {replay}, so no call was made; {explain} says why",
                    explain = Control::Explain
                ),
            ));
        }
        if let Some(hidden) = outline.elements.iter().find(|element| {
            element.end.is_none() && engine.rules.called_by(element.symbol).is_some()
        }) {
            return Err(Error::input(
                "a call node inside an entity cannot be replaced in place; write it out",
            )
            .at(hidden.start.in_file(&name)));
        }
        let depth = least_depth(engine, &outline.document, replay.into())?;
        let task = Task::of_document(engine, &outline.document, depth)?;
        Frame::new(&task, None, engine, &outline).map(|frame| (outline, frame))
    })?;
    let (saved, text) = Saved::decode(&source.bytes)?;
    let splicer = Splicer::new(text);
    let frames = vec![frame];
    Ok(Rewriter {
        resolver: cache.resolver(options),
        cache,
        options: options.clone(),
        started,
        outline,
        source,
        saved,
        tables,
        splicer,
        frames,
        due: None,
        parts: Parts::default(),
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
            while self.due.is_none() && !self.frames.is_empty() {
                budget.tick()?;
                self.step(budget)?;
            }
            Ok(self.due.as_ref().map(|due| due.request.clone()))
        })
    }

    fn step(&mut self, budget: &Budget) -> Result<()> {
        let outline = &self.outline;
        let frame = self.frames.last_mut().ok_or_else(lost)?;
        let engine = &mut Engine::new(self.cache.rules(), &mut self.tables, budget);
        match frame.items.get(frame.next) {
            Some(&Item::Node(
                node @ Node {
                    site: Some(site), ..
                },
            )) => {
                let task = Task::of_content(
                    engine,
                    &outline.document,
                    node,
                    frame.state,
                    &frame.regions[frame.next + 1],
                    frame.depth,
                )?;
                let mark = self.splicer.copy_to(outline.elements[site.index()].start);
                self.frames
                    .push(Frame::new(&task, Some((node, mark)), engine, outline)?);
            }
            Some(&item) => {
                frame.advance(after_reading(engine, &outline.document, item, frame.state)?)
            }
            None => return self.leave(budget),
        }
        Ok(())
    }

    /// At the end of a forest: goes on after its element, or finds that a call is due.
    fn leave(&mut self, budget: &Budget) -> Result<()> {
        let outline = &self.outline;
        let inner = self.frames.pop().ok_or_else(lost)?;
        let (Some((node, mark)), Some(outer)) = (inner.element, self.frames.last_mut()) else {
            self.splicer.finish_source();
            if let Some(outer) = self.frames.last_mut() {
                let region = &outer.regions[outer.next + 1];
                outer.advance(stand_in(inner.state, region, self.cache.rules()).ok_or_else(lost)?);
            }
            return Ok(());
        };
        let rules = self.cache.rules();
        let read = rules.close(outer.state, node.symbol, inner.state);
        if is_in(&outer.regions[outer.next + 1], read) {
            outer.advance(read);
            return Ok(());
        }
        let (service, start) = rules
            .call_at(outer.state, node.symbol, inner.state, outer.depth)
            .ok_or_else(lost)?;
        let element = node.site.ok_or_else(lost)?.index();
        self.splicer
            .copy_to(outline.elements[element].end.ok_or_else(lost)?);
        let request = Request {
            service: rules.service(service).name.clone(),
            node: self.request_text(
                self.splicer.since(mark),
                outline.scope_at(Some(element)),
                budget,
            )?,
            attributes: outline
                .attributes
                .get(&element)
                .cloned()
                .unwrap_or_default(),
            location: self
                .splicer
                .origin(outline.elements[element].start)
                .in_file(&self.source.name),
        };
        self.due = Some(Due {
            request,
            service,
            element,
            mark,
            start,
        });
        Ok(())
    }

    /// What the promise of a valid result takes on trust, each in a sentence. [`Rewriter::finish`] checks it.
    pub fn assumptions(&self) -> &[String] {
        &self.outline.document.assumptions
    }

    /// The finished document, in the encoding that it came in. It is validated in full.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        if let Some(request) = self.next_request()? {
            return Err(Error::options(format!(
                "the call to `{}` is still due",
                request.service
            )));
        }
        let bytes = self.saved.encode(&self.splicer.pieces())?;
        self.options.budget().on_deep_stack(|budget| {
            let input = Input::Stream {
                name: format!("{} as rewritten", self.source.name),
                bytes: Box::new(bytes.as_slice()),
                base: self.source.base,
            };
            let mut opened = self.cache.open(input)?;
            match self
                .cache
                .validate(&mut opened, &self.options, budget)?
                .first()
            {
                None => Ok(()),
                Some(Finding {
                    position,
                    problem,
                    expected,
                }) => {
                    let message = format!(
                        "the result does not fit the target: {}",
                        problem.sentence(&shortened(expected), "the target")
                    );
                    Err(Error::new(ErrorKind::Service, message).at(position.in_file(&opened.name)))
                }
            }
        })?;
        Ok(bytes)
    }
}
