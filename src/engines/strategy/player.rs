//! Juliet's strategy as a player follows it, whichever engine stands behind it.
//!
//! The native engine works out her winning states in each forest when the play enters it. A circuit has a function
//! for each of her choices. Where neither can be had, a solver is asked about the whole rest of the play at each choice.

use std::sync::Arc;

use super::task::{Task, is_in, least_depth};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::engines::circuits::{CircuitStrategy, RealReply};
use crate::engines::native::{Engine, Tables};
use crate::engines::schedule::{Means, Oracle, by_either_means};
use crate::game::automata::State;
use crate::game::document::{Collapsed, Cursor, ForestId, Node, Outline, PlayPosition, SiteId};
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Replay};

/// Who says whether Juliet wins from a position.
pub(crate) enum Strategy {
    Native,
    Circuit(Box<CircuitStrategy>),
    Solver(Oracle),
}

/// A call that has got its reply.
pub(crate) struct Answered<'a> {
    pub site: SiteId,
    pub reply: ForestId,
    /// The state in which the reply starts.
    pub start: State,
    /// The later calls that are under way already, so that she must make them.
    pub promised: &'a [SiteId],
}

/// A forest that is being played.
pub(crate) struct Frame {
    pub cursor: Cursor,
    /// Juliet's winning states before each item and at the end. Only a native strategy has them.
    pub regions: Vec<Arc<[State]>>,
    /// A number that the player keeps here, such as the place in its output at which the forest began.
    pub mark: usize,
}

/// All that is needed to start the play of a safe document.
pub(crate) struct Opening {
    pub strategy: Strategy,
    pub tables: Tables,
    pub first_frame: Frame,
}

impl Frame {
    /// Juliet's winning states after the current item, if the strategy has such states.
    pub fn next_region(&self) -> &[State] {
        self.regions
            .get(self.cursor.rest.next + 1)
            .map_or(&[], |region| region)
    }
}

impl Opening {
    /// It is `None` if the document is unsafe.
    pub fn find(
        rules: &mut Rules,
        outline: &mut Outline,
        replay: Replay,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Opening>> {
        by_either_means(
            rules,
            outline,
            replay,
            options,
            budget,
            |rules, outline, means, budget| {
                let document = &outline.document;
                let strategy = match means {
                    Means::Native => Strategy::Native,
                    Means::Circuit(_, circuit) => Strategy::Circuit(circuit),
                    Means::Solver(oracle) => Strategy::Solver(oracle),
                };
                let mut tables = Tables::default();
                let engine = &mut Engine::new(rules, &mut tables, budget);
                let Some(task) = strategy.winning_task(engine, document, replay, options)? else {
                    return Ok(None);
                };
                let first_frame = strategy.frame(&task, None, engine, document)?;
                Ok(Some(Opening {
                    strategy,
                    tables,
                    first_frame,
                }))
            },
        )
    }
}

impl Strategy {
    /// The task of playing the whole document, if she wins it.
    fn winning_task(
        &self,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        replay: Replay,
        options: &Options,
    ) -> Result<Option<Task>> {
        match self {
            Strategy::Native => {
                if !engine.is_safe(document, replay.into())? {
                    return Ok(None);
                }
                let depth = least_depth(engine, document, replay.into())?;
                Task::of_document(engine, document, depth).map(Some)
            }
            Strategy::Circuit(circuit) => {
                let task = Task::without_goal(document.root, engine.rules.start(), circuit.depth);
                Ok(circuit.juliet_wins.then_some(task))
            }
            Strategy::Solver(oracle) => {
                let is_safe = oracle.is_safe(engine.rules, document, options, engine.budget)?;
                Ok(is_safe
                    .then(|| Task::without_goal(document.root, engine.rules.start(), oracle.depth)))
            }
        }
    }

    /// The frame in which a task is played. `element` is given if the forest is an element's content.
    pub fn frame(
        &self,
        task: &Task,
        element: Option<Node>,
        engine: &mut Engine<'_>,
        document: &Collapsed,
    ) -> Result<Frame> {
        let regions = match self {
            Strategy::Native => task.regions(engine, document)?,
            Strategy::Circuit(_) | Strategy::Solver(_) => Vec::new(),
        };
        let cursor = Cursor::new(
            document.forests[task.forest].clone(),
            task.depth,
            task.start,
            element,
        );
        Ok(Frame {
            cursor,
            regions,
            mark: 0,
        })
    }

    /// The task of playing the content of a node, after which she wants to be in `region`.
    pub fn content(
        &self,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        node: Node,
        before: State,
        region: &[State],
        depth: Depth,
    ) -> Result<Task> {
        match self {
            Strategy::Native => Task::of_content(engine, document, node, before, region, depth),
            Strategy::Circuit(_) | Strategy::Solver(_) => {
                let start = engine.rules.enter(before, node.symbol, depth);
                Ok(Task::without_goal(node.content, start, depth))
            }
        }
    }

    /// Whether she reads on at the call node that is the innermost frame's current item. That would lead to `state`.
    pub fn reads_on(
        &mut self,
        frames: &[Frame],
        site: SiteId,
        state: State,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        options: &Options,
    ) -> Result<bool> {
        match self {
            Strategy::Native => Ok(is_in(innermost(frames)?.next_region(), state)),
            Strategy::Circuit(circuit) => Ok(!circuit.calls(site)),
            Strategy::Solver(oracle) => oracle.wins(
                position_after(frames, state),
                engine.rules,
                document,
                options,
                engine.budget,
            ),
        }
    }

    /// The frame of a reply to the innermost frame's current item. It is `None` if she cannot win after that reply.
    pub fn frame_of_reply(
        &mut self,
        frames: &[Frame],
        answered: &Answered<'_>,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        options: &Options,
    ) -> Result<Option<Frame>> {
        let &Answered {
            site,
            reply,
            start,
            promised,
        } = answered;
        let outer = innermost(frames)?;
        let depth = outer.cursor.rest.depth.inside_reply();
        let mut task = Task::without_goal(reply, start, depth);
        let position =
            || position_after(frames, start).with_reply(document.forests[reply].clone(), depth);
        match self {
            Strategy::Native => {
                let region = outer.next_region();
                task.goal = engine.forest_ends(document, reply, start, depth)?.to_vec();
                task.goal
                    .retain(|&end| stand_in(end, region, engine.rules).is_some());
                if is_in(region, State::DEAD) {
                    task.goal = region.to_vec();
                }
                let frame = self.frame(&task, None, engine, document)?;
                Ok(is_in(&frame.regions[0], start).then_some(frame))
            }
            Strategy::Circuit(circuit) => {
                let real = RealReply {
                    items: &document.forests[reply],
                    start,
                    forests: &document.forests,
                };
                if !circuit.take_reply(site, &real, engine.rules, options, engine.budget)? {
                    log::info!(
                        "no reply of the formula stands for this one, so the strategy is found again"
                    );
                    match circuit.found_again(
                        position(),
                        promised,
                        engine.rules,
                        document,
                        options,
                        engine.budget,
                    )? {
                        Some(again) if again.juliet_wins => **circuit = again,
                        Some(_) => return Ok(None),
                        None if promised.is_empty() => {
                            *self = Strategy::Solver(Oracle {
                                depth: circuit.depth,
                            });
                            return self
                                .frame_of_reply(frames, answered, engine, document, options);
                        }
                        None => return Err(Oracle::one_sided()),
                    }
                }
                self.frame(&task, None, engine, document).map(Some)
            }
            Strategy::Solver(oracle) => {
                let wins =
                    oracle.wins(position(), engine.rules, document, options, engine.budget)?;
                wins.then(|| self.frame(&task, None, engine, document))
                    .transpose()
            }
        }
    }

    /// The state in which the play goes on in `outer`, after a reply that she wins has ended in `end`.
    pub fn after_reply(&self, end: State, outer: &Frame, rules: &Rules) -> Option<State> {
        match self {
            Strategy::Native => stand_in(end, outer.next_region(), rules),
            Strategy::Circuit(_) | Strategy::Solver(_) => Some(end),
        }
    }

    /// Whether a circuit says already that she will call a later node. A native strategy shows that by its states instead.
    pub fn is_sure_to_call(&mut self, site: SiteId) -> bool {
        match self {
            Strategy::Circuit(circuit) => circuit.is_sure_to_call(site),
            Strategy::Native | Strategy::Solver(_) => false,
        }
    }
}

fn innermost(frames: &[Frame]) -> Result<&Frame> {
    frames
        .last()
        .ok_or_else(|| Error::internal("a move is wanted after the end of the play"))
}

fn position_after(frames: &[Frame], state: State) -> PlayPosition {
    PlayPosition::after_item(frames.iter().map(|frame| &frame.cursor), state)
}

/// The state of `region` to play on from after a reply. The strategy may know only the worst ends of a reply, and
/// what wins from a worse state wins from this one.
pub(crate) fn stand_in(end: State, region: &[State], rules: &Rules) -> Option<State> {
    if is_in(region, end) {
        return Some(end);
    }
    region
        .iter()
        .copied()
        .find(|&known| rules.is_no_worse(end, known))
}
