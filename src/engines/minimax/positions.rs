//! The positions of a play on a document, each as a small value, and what follows each.
//!
//! A position names all that is still to be played. So its value depends on nothing else, and equal positions share it.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::supply::Supply;
use crate::base::error::Result;
use crate::base::ids::{Interner, id_type};
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::document::{Collapsed, ForestId, Item, Node, Order, SiteId};
use crate::game::rules::Rules;
use crate::game::rules::moves::{self, CallMove};
use crate::game::spec::{Depth, Failures};

id_type! {
    RowId
}

/// A forest in one play: the document, an element's content, or a real reply.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Row {
    forest: ForestId,
    depth: Depth,
    exit: Exit,
    /// No call node is open around it, so what stays in it stays in the result.
    is_in_result: bool,
}

/// Where the play goes on at the end of a row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Exit {
    End,
    /// At the closing tag of an element, which was opened in this state, and comes just before the gap.
    Closing(Node, State, Gap),
    /// After the call node whose reply it is.
    Reply(Gap),
}

/// A place between two items of a row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Gap {
    row: RowId,
    /// The number of items before it.
    played: usize,
}

/// A gap, with the state in which the play has come to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position {
    gap: Gap,
    pub state: State,
}

/// A forest that a player is in the middle of.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    pub forest: ForestId,
    pub depth: Depth,
    /// The element, if the forest is its content.
    pub element: Option<Node>,
    /// The index of the item that is being played, and the state before it.
    pub current: usize,
    pub state: State,
}

/// What a position leads to.
pub(super) enum Next {
    /// The play is over, and this says whether Juliet has won.
    Over(bool),
    /// Nobody has a move before this position.
    Forced(Position),
    CallNode(Options),
}

/// Her moves at the closing tag of a call node. She has at least one.
#[derive(Clone, Copy)]
pub(super) struct Options {
    pub site: Option<SiteId>,
    /// The gap after the node.
    pub gap: Gap,
    /// The state after reading on, unless a plan orders the call.
    pub read: Option<State>,
    pub call: Option<CallMove>,
}

/// What a search works on.
pub(super) struct Board<'a> {
    pub rules: &'a mut Rules,
    pub document: &'a Collapsed,
    pub budget: &'a Budget,
    pub positions: &'a mut Positions,
}

/// The rows that have been met so far.
#[derive(Default)]
pub(super) struct Positions {
    rows: Interner<RowId, Row>,
    supplies: FxHashMap<(ForestId, Depth), Supply>,
    /// A real reply may give what no listed one does, so no row is given up for a lack of elements.
    pub hopes_for_anything: bool,
}

impl Positions {
    pub fn start(&mut self, rules: &mut Rules, document: &Collapsed, depth: Depth) -> Position {
        Position {
            gap: self.enter(document.root, depth, Exit::End, rules),
            state: rules.start(),
        }
    }

    /// The gap after the item that the innermost of these forests is at. Each of the others is at the item that the next
    /// one lies in.
    pub fn after_item(&mut self, open: &[Open], rules: &Rules) -> Option<Gap> {
        let mut outer: Option<(Gap, State)> = None;
        for forest in open {
            let exit = match (outer, forest.element) {
                (None, _) => Exit::End,
                (Some((gap, before)), Some(node)) => Exit::Closing(node, before, gap),
                (Some((gap, _)), None) => Exit::Reply(gap),
            };
            let gap = Gap {
                played: forest.current + 1,
                ..self.enter(forest.forest, forest.depth, exit, rules)
            };
            outer = Some((gap, forest.state));
        }
        outer.map(|(gap, _)| gap)
    }

    /// The start of a real reply to the call node before this gap.
    pub fn in_reply(
        &mut self,
        after: Gap,
        reply: ForestId,
        start: State,
        rules: &Rules,
    ) -> Position {
        let depth = self.rows[after.row].depth.inside_reply();
        Position {
            gap: self.enter(reply, depth, Exit::Reply(after), rules),
            state: start,
        }
    }

    /// The same position in a play that has used nothing up.
    pub fn without_tally(&mut self, position: Position, rules: &Rules) -> Position {
        Position {
            gap: self.gap_without_tally(position.gap, rules),
            state: rules.states.plain(position.state),
        }
    }

    fn gap_without_tally(&mut self, gap: Gap, rules: &Rules) -> Gap {
        let mut way_out = vec![gap];
        while let Exit::Closing(.., outer) | Exit::Reply(outer) =
            self.rows[way_out[way_out.len() - 1].row].exit
        {
            way_out.push(outer);
        }
        let mut plain = gap;
        for gap in way_out.into_iter().rev() {
            let row = self.rows[gap.row];
            let exit = match row.exit {
                Exit::End => Exit::End,
                Exit::Closing(node, before, _) => {
                    Exit::Closing(node, rules.states.plain(before), plain)
                }
                Exit::Reply(_) => Exit::Reply(plain),
            };
            plain = Gap {
                row: self.rows.intern(Row { exit, ..row }),
                ..gap
            };
        }
        plain
    }

    /// Whether a reply before this gap stays in the result.
    pub fn is_in_result(&self, gap: Gap) -> bool {
        self.rows[gap.row].is_in_result
    }

    fn enter(&mut self, forest: ForestId, depth: Depth, exit: Exit, rules: &Rules) -> Gap {
        let is_in_result = match exit {
            Exit::End => true,
            Exit::Closing(node, _, gap) => {
                self.is_in_result(gap) && rules.called_by(node.symbol).is_none()
            }
            Exit::Reply(gap) => self.is_in_result(gap),
        };
        let row = self.rows.intern(Row {
            forest,
            depth,
            exit,
            is_in_result,
        });
        Gap { row, played: 0 }
    }
}

impl Gap {
    pub fn with(self, state: State) -> Position {
        Position { gap: self, state }
    }
}

impl Options {
    /// The same moves in a play that has used nothing up, and in which any call may fail.
    pub fn without_tally(self, board: &mut Board<'_>) -> Options {
        let rules = &*board.rules;
        let read = self.read.map(|read| rules.states.plain(read));
        let plain = |call: CallMove| CallMove {
            start: rules.states.plain(call.start),
            failed: read.filter(|_| rules.offer_of(call.service).may_fail),
            ..call
        };
        Options {
            gap: board.positions.gap_without_tally(self.gap, rules),
            read,
            call: self.call.map(plain),
            ..self
        }
    }
}

impl<'a> Board<'a> {
    pub fn new(
        rules: &'a mut Rules,
        document: &'a Collapsed,
        budget: &'a Budget,
        positions: &'a mut Positions,
    ) -> Board<'a> {
        Board {
            rules,
            document,
            budget,
            positions,
        }
    }

    /// Does some work on the same game with another number of failures.
    pub fn assuming<T>(&mut self, failures: Failures, work: impl FnOnce(&mut Board<'_>) -> T) -> T {
        self.rules.assuming(failures, |rules| {
            work(&mut Board::new(
                rules,
                self.document,
                self.budget,
                self.positions,
            ))
        })
    }

    /// Whether the play is lost before Juliet has any further choice.
    pub fn is_lost_without_a_call(&mut self, mut position: Position) -> Result<bool> {
        loop {
            position = match self.next(position)? {
                Next::Over(has_won) => return Ok(!has_won),
                Next::Forced(next) => next,
                Next::CallNode(Options {
                    gap,
                    read: Some(read),
                    call: None,
                    ..
                }) => gap.with(read),
                Next::CallNode(_) => return Ok(false),
            };
        }
    }
    pub fn next(&mut self, Position { gap, mut state }: Position) -> Result<Next> {
        self.rules.check(self.budget)?;
        let row = self.positions.rows[gap.row];
        if self.is_too_late(row, gap, state)? {
            state = self.killed(state);
        }
        if row.is_in_result && self.rules.is_dead(state) {
            return Ok(Next::Over(false));
        }
        let forests = &self.document.forests;
        let rest = &forests[row.forest][gap.played..];
        let fixed = rest
            .iter()
            .take_while(|item| !holds_call_nodes(item))
            .count();
        state = self
            .rules
            .after_items(state, &rest[..fixed], forests, self.budget)?;
        let Some(&Item::Node(node)) = rest.get(fixed) else {
            return Ok(match row.exit {
                Exit::End => Next::Over(self.rules.accepts(state)),
                Exit::Closing(node, before, after) => self.closing(node, before, state, after),
                Exit::Reply(after) => Next::Forced(after.with(state)),
            });
        };
        let after = Gap {
            played: gap.played + fixed + 1,
            ..gap
        };
        let inner = self.rules.enter(state, node.symbol, row.depth);
        let content = &forests[node.content];
        if !content.iter().any(holds_call_nodes) {
            let end = self
                .rules
                .after_items(inner, content, forests, self.budget)?;
            return Ok(self.closing(node, state, end, after));
        }
        let exit = Exit::Closing(node, state, after);
        let start = self
            .positions
            .enter(node.content, row.depth, exit, self.rules);
        Ok(Next::Forced(start.with(inner)))
    }

    fn closing(&mut self, node: Node, before: State, end: State, gap: Gap) -> Next {
        let depth = self.positions.rows[gap.row].depth;
        let moves = self
            .rules
            .moves_at(moves::Position::new(before, node.symbol, end, depth));
        if self.rules.called_by(node.symbol).is_none() {
            return Next::Forced(gap.with(moves.read));
        }
        let (read, call) = match (self.document.order_at(node.site), moves.call) {
            (Order::Free, _) => (Some(moves.read), moves.live_call()),
            (Order::Keep, _) => (Some(moves.read), None),
            (Order::Call, Some(call)) => (None, Some(call)),
            (Order::Call, None) => (Some(self.killed(moves.read)), None),
        };
        Next::CallNode(Options {
            site: node.site,
            gap,
            read,
            call,
        })
    }

    /// A reply is left alone, since the row goes on after it.
    fn is_too_late(&mut self, row: Row, gap: Gap, state: State) -> Result<bool> {
        let is_reply = matches!(row.exit, Exit::Reply(_));
        if is_reply || self.positions.hopes_for_anything || !self.rules.products().has_many_factors
        {
            return Ok(false);
        }
        let supply = match self.positions.supplies.entry((row.forest, row.depth)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let items = &self.document.forests[row.forest];
                unknown.insert(Supply::of(items, row.depth, self.rules, self.budget)?)
            }
        };
        supply.is_too_late(state, gap.played, self.rules, self.budget)
    }

    /// The state with the same tally and no run.
    fn killed(&mut self, state: State) -> State {
        let tally = self.rules.states.tally(state);
        self.rules.states.with_tally(State::DEAD, tally)
    }
}

fn holds_call_nodes(item: &Item) -> bool {
    matches!(item, Item::Node(Node { site: Some(_), .. }))
}
