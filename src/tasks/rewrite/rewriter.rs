//! Follows Juliet's strategy through a real document, one call at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::splice::Splicer;
use crate::base::error::{Error, ErrorKind, Location, Position, Result};
use crate::base::frontend::Control;
use crate::base::ids::{Id, OrderedMap};
use crate::base::limits::Budget;
use crate::base::text::Saved;
use crate::engines::native::{Engine, Tables};
use crate::engines::plan::{call_nodes, planned};
use crate::engines::schedule::{Played, Settled, settle};
use crate::engines::strategy::{Frame, Opening, Strategy, after_reading};
use crate::game::automata::State;
use crate::game::document::{GameCache, Input, Item, Node, Opened, Order, Outline, SiteId, Whole};
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::rules::moves::{self, CallMove, Moves};
use crate::game::tags::Stance;
use crate::schema::grammar::{ServiceId, Term};
use crate::tasks::plan::Plan;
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

pub(super) struct Due {
    pub(super) request: Request,
    pub(super) call: CallMove,
    /// The state after the node if it stays uncalled.
    pub(super) read: State,
    pub(super) element: usize,
    /// Where the node starts in the result.
    pub(super) mark: usize,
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

/// A safe document, and how its play starts.
struct Safe {
    outline: Outline,
    opening: Opening,
}

/// Looks for a strategy in one of the two games.
fn in_one_game(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    plan: Option<&Plan>,
    options: &Options,
    budget: &Budget,
) -> Result<Played<Option<Safe>>> {
    let replay = options.replay.unwrap_or(cache.replay());
    let (rules, mut outline) = cache.load_outline(opened, options, budget)?;
    if let Some(plan) = plan {
        keep_to(plan, &mut outline, rules)?;
    }
    if let Some(opening) = Opening::find(rules, &mut outline, replay, options, budget)? {
        return Ok(Played {
            outcome: Some(Safe { outline, opening }),
            verdict: Verdict::Safe,
            doubt: None,
        });
    }
    let doubt = rules.doubt(&outline.document.called);
    // A strategy that needs no luck with IDs is best. But the result is validated, so any other will do.
    if !opened.trusts_identity && doubt.as_ref().is_some_and(|doubt| doubt.is_about_identity) {
        opened.trusts_identity = true;
        return in_one_game(cache, opened, plan, options, budget);
    }
    // A plan is refused either way, so the other game would add nothing.
    let doubt = if plan.is_some() { None } else { doubt };
    Ok(Played {
        outcome: None,
        verdict: Verdict::Unsafe,
        doubt,
    })
}

/// Finds a strategy, or refuses the document.
fn require_safe(
    cache: &mut GameCache,
    source: &Whole,
    plan: Option<&Plan>,
    options: &Options,
    budget: &Budget,
) -> Result<Safe> {
    let name = &source.name;
    let replay = options.replay.unwrap_or(cache.replay());
    let mut opened = cache.open(source.input())?;
    opened.is_needed_again = true;
    let settled = settle(Stance::Pessimistic, |stance| {
        opened.stance = stance;
        in_one_game(cache, &mut opened, plan, options, budget)
    })?;
    let message = match settled {
        Settled::ByFirst(Some(safe)) => return Ok(safe),
        Settled::InDoubt(doubt) => {
            return Err(doubt.error(format!(
                "{name} is not known to be safe, so no call was made: jwin {doubt}"
            )));
        }
        _ if plan.is_some() => {
            format!("the plan is not safe for {name} at replay {replay}, so no call was made")
        }
        _ => format!(
            "{name} is unsafe at replay {replay}, so no call was made; {} says why",
            Control::Explain
        ),
    };
    Err(Error::new(ErrorKind::Unsafe, message))
}

pub(crate) fn start<'a>(
    cache: &'a mut GameCache,
    input: Input<'_>,
    plan: Option<&Plan>,
    options: &Options,
) -> Result<Rewriter<'a>> {
    let started = Instant::now();
    let source = cache.whole(input)?;
    let Safe { outline, opening } = options
        .budget()
        .on_deep_stack(|budget| require_safe(cache, &source, plan, options, budget))?;
    let rules = cache.rules();
    let mut elements = outline.elements.iter();
    if let Some(hidden) =
        elements.find(|element| element.end.is_none() && rules.called_by(element.symbol).is_some())
    {
        let message = "a call node inside an entity cannot be replaced in place; write it out";
        return Err(Error::input(message).at(hidden.start.in_file(&source.name)));
    }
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
        tables: opening.tables,
        strategy: opening.strategy,
        splicer: Splicer::new(text),
        frames: vec![opening.first_frame],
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

    /// Whether Juliet reads on at the call node that is the innermost frame's current item. That would lead to `state`.
    fn reads_on(&mut self, site: SiteId, state: State, budget: &Budget) -> Result<bool> {
        let engine = &mut Engine::new(self.cache.rules(), &mut self.tables, budget);
        self.strategy.reads_on(
            &self.frames,
            site,
            state,
            engine,
            &self.outline.document,
            &self.options,
        )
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
        let Moves { read, call } = self.cache.rules().moves_at(position);
        let site = node.site.ok_or_else(lost)?;
        let reads_on = match self.outline.document.order_at(node.site) {
            Order::Call => Ok(false),
            Order::Free if call.is_some() => self.reads_on(site, read, budget),
            _ => Ok(true),
        };
        let call = match reads_on {
            Ok(true) => None,
            Ok(false) => call,
            Err(error) => {
                // The caller may ask again, and must then find the play where it was.
                self.frames.push(finished);
                return Err(error);
            }
        };
        let Some(call) = call else {
            if self.cache.rules().nfa.is_dropped(node.symbol) {
                let element = &self.outline.elements[site.index()];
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
