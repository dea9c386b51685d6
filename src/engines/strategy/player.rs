//! Juliet's strategy as a player follows it, whichever engine stands behind it.
//!
//! The native engine works out her winning states in each forest when the play enters it. A circuit has a function
//! for each of her choices. Where neither can be had, a solver is asked about the whole rest of the play at each choice.
//! Where more than a win is wanted, the search by minimax values both of her moves.

use std::sync::Arc;

use super::task::{Task, is_in};
use crate::base::error::{Error, Result};
use crate::engines::circuits::{CircuitStrategy, RealReply};
use crate::engines::minimax::{Chooser, Cost, Open};
use crate::engines::native::Engine;
use crate::engines::schedule::Oracle;
use crate::game::automata::State;
use crate::game::document::{Collapsed, Cursor, ForestId, Node, PlayPosition, SiteId};
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::rules::moves::{CallMove, Moves};
use crate::game::spec::Depth;

/// Who says whether Juliet wins from a position.
pub(crate) enum Strategy {
    Native,
    Circuit(Box<CircuitStrategy>),
    Solver(Oracle),
    Minimax(Box<Chooser>),
}

/// A call that has failed.
pub(crate) struct Failed<'a> {
    pub site: SiteId,
    /// The state after its node.
    pub after: State,
    /// The later calls that are under way already, so that she must make them.
    pub promised: &'a [SiteId],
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
    pub forest: ForestId,
    pub cursor: Cursor,
    /// Juliet's winning states before each item and at the end. Only a native strategy has them.
    pub regions: Vec<Arc<[State]>>,
    /// A number that the player keeps here, such as the place in its output at which the forest began.
    pub mark: usize,
}

impl Frame {
    /// Juliet's winning states after the current item, if the strategy has such states.
    pub fn next_region(&self) -> &[State] {
        self.regions
            .get(self.cursor.rest.next + 1)
            .map_or(&[], |region| region)
    }
}

impl Strategy {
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
            Strategy::Circuit(_) | Strategy::Solver(_) | Strategy::Minimax(_) => Vec::new(),
        };
        let cursor = Cursor::new(
            document.forests[task.forest].clone(),
            task.depth,
            task.start,
            element,
        );
        Ok(Frame {
            forest: task.forest,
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
            Strategy::Circuit(_) | Strategy::Solver(_) | Strategy::Minimax(_) => {
                let start = engine.rules.enter(before, node.symbol, depth);
                Ok(Task::without_goal(node.content, start, depth))
            }
        }
    }

    /// Whether she reads on at the call node that is the innermost frame's current item, where she has these moves.
    pub fn reads_on(
        &mut self,
        frames: &[Frame],
        site: SiteId,
        moves: Moves,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        options: &Options,
    ) -> Result<bool> {
        match self {
            Strategy::Native => Ok(is_in(innermost(frames)?.next_region(), moves.read)),
            Strategy::Minimax(chooser) => {
                let calls = chooser.calls(
                    &as_open(frames),
                    moves,
                    engine.rules,
                    document,
                    engine.budget,
                )?;
                Ok(!calls)
            }
            Strategy::Circuit(circuit) => Ok(!circuit.calls(site)),
            Strategy::Solver(oracle) => oracle.wins(
                position_after(frames, moves.read),
                engine.rules,
                document,
                options,
                engine.budget,
            ),
        }
    }

    /// Whether she wins by this call of the innermost frame's current item. Only a strategy for wanted services is asked.
    pub fn wins_by_calling(
        &mut self,
        frames: &[Frame],
        call: CallMove,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        options: &Options,
    ) -> Result<bool> {
        let Engine { rules, budget, .. } = engine;
        match self {
            Strategy::Minimax(chooser) => {
                chooser.wins_by_calling(&as_open(frames), call, rules, document, budget)
            }
            Strategy::Solver(oracle) => {
                let mut replied = position_after(frames, call.start);
                replied.call = Some((call.service, call.depth));
                let failed = call.failed.map(|state| position_after(frames, state));
                for position in failed.into_iter().chain([replied]) {
                    if !oracle.wins(position, rules, document, options, budget)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Strategy::Native | Strategy::Circuit(_) => Err(Error::internal(
                "a fixed strategy is asked about a wanted call",
            )),
        }
    }

    /// Whether the replay has room for more depth than the play started with, and a wanted call may take that.
    pub fn may_go_deeper(&self) -> bool {
        matches!(self, Strategy::Minimax(chooser) if chooser.may_go_deeper)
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
        let goes_on = match self {
            Strategy::Native => {
                let region = outer.next_region();
                task.goal = engine.forest_ends(document, reply, start, depth)?.to_vec();
                task.goal
                    .retain(|&end| stand_in(end, region, engine.rules).is_some());
                if is_in(region, State::DEAD) {
                    task.goal = region.to_vec();
                }
                let frame = self.frame(&task, None, engine, document)?;
                return Ok(is_in(&frame.regions[0], start).then_some(frame));
            }
            Strategy::Minimax(chooser) => chooser.can_go_on_after(
                &as_open(frames),
                start,
                Some(reply),
                engine.rules,
                document,
                engine.budget,
            )?,
            Strategy::Circuit(_) | Strategy::Solver(_) => {
                let real = RealReply {
                    items: &document.forests[reply],
                    start,
                    forests: &document.forests,
                };
                let is_foreseen = match self {
                    Strategy::Circuit(circuit) => {
                        circuit.take_reply(site, &real, engine.rules, options, engine.budget)?
                    }
                    _ => false,
                };
                let position = || {
                    position_after(frames, start).with_reply(document.forests[reply].clone(), depth)
                };
                is_foreseen
                    || self.wins_by_solving(position(), promised, engine, document, options)?
            }
        };
        goes_on
            .then(|| self.frame(&task, None, engine, document))
            .transpose()
    }

    /// Whether the play can go on after the call at the innermost frame's current item has failed.
    pub fn goes_on_after(
        &mut self,
        frames: &[Frame],
        failed: &Failed<'_>,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        options: &Options,
    ) -> Result<bool> {
        let &Failed {
            site,
            after,
            promised,
        } = failed;
        match self {
            Strategy::Native => return Ok(is_in(innermost(frames)?.next_region(), after)),
            Strategy::Minimax(chooser) => {
                return chooser.can_go_on_after(
                    &as_open(frames),
                    after,
                    None,
                    engine.rules,
                    document,
                    engine.budget,
                );
            }
            Strategy::Circuit(circuit) => {
                if circuit.take_failure(site) {
                    return Ok(true);
                }
            }
            Strategy::Solver(_) => {}
        }
        self.wins_by_solving(
            position_after(frames, after),
            promised,
            engine,
            document,
            options,
        )
    }

    /// Has a solver say whether she wins from a position that no function foresees. A circuit is found again from there.
    fn wins_by_solving(
        &mut self,
        position: PlayPosition,
        promised: &[SiteId],
        engine: &mut Engine<'_>,
        document: &Collapsed,
        options: &Options,
    ) -> Result<bool> {
        let Engine { rules, budget, .. } = engine;
        if let Strategy::Circuit(circuit) = self {
            log::info!(
                "no reply of the formula stands for this one, so the strategy is found again"
            );
            match circuit.found_again(
                position.clone(),
                promised,
                rules,
                document,
                options,
                budget,
            )? {
                Some(again) if again.juliet_wins => {
                    **circuit = again;
                    return Ok(true);
                }
                Some(_) => return Ok(false),
                None if promised.is_empty() => {
                    *self = Strategy::Solver(Oracle {
                        depth: circuit.depth,
                    })
                }
                None => return Err(Oracle::one_sided()),
            }
        }
        match self {
            Strategy::Solver(oracle) => oracle.wins(position, rules, document, options, budget),
            _ => Err(Error::internal("a solver is asked where none plays")),
        }
    }

    /// The state in which the play goes on in `outer`, after a reply that she wins has ended in `end`.
    pub fn after_reply(&self, end: State, outer: &Frame, rules: &Rules) -> Option<State> {
        match self {
            Strategy::Native => stand_in(end, outer.next_region(), rules),
            Strategy::Circuit(_) | Strategy::Solver(_) | Strategy::Minimax(_) => Some(end),
        }
    }

    /// Whether it is known already that she will call a later node. A native strategy shows that by its states instead.
    pub fn is_sure_to_call(
        &mut self,
        site: SiteId,
        engine: &mut Engine<'_>,
        document: &Collapsed,
    ) -> Result<bool> {
        Ok(match self {
            Strategy::Circuit(circuit) => circuit.is_sure_to_call(site),
            // A large game knows only the worst ends of a reply, and after a better one she may not need the call.
            Strategy::Minimax(chooser)
                if chooser.cost != Cost::Lost
                    && !engine.rules.is_large()
                    && !chooser.may_go_deeper =>
            {
                let advice = chooser.advice(engine.rules, document, engine.budget)?;
                advice.get(&site) == Some(&[false, true])
            }
            Strategy::Native | Strategy::Solver(_) | Strategy::Minimax(_) => false,
        })
    }
}

fn as_open(frames: &[Frame]) -> Vec<Open> {
    let open = |Frame { forest, cursor, .. }: &Frame| Open {
        forest: *forest,
        depth: cursor.rest.depth,
        element: cursor.element,
        current: cursor.rest.next,
        state: cursor.state,
    };
    frames.iter().map(open).collect()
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
