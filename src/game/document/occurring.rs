//! Which states of the nondeterministic automaton can occur after a call node.
//!
//! This only bounds what the collapsed document must be prepared for. It may name too many states,
//! so it never looks inside an element, and it decides nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Tree};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Symbol, Term};

/// Calls get their own frame up to this many. Later ones share one for each service, which is
/// less exact but always ends.
const PRIVATE_FRAMES: usize = 64;
/// Where a large game gives up.
const MOST_MOVES: usize = 20_000;
const MOST_STATES: usize = 128;

/// A call in progress.
struct Frame {
    depth: Depth,
    /// The callers' frames, each with what is left of its reply.
    returns: Vec<(usize, Term)>,
    ends: Vec<Term>,
}

struct Search<'a> {
    rules: &'a mut Rules,
    frames: Vec<Frame>,
    callees: FxHashMap<(usize, Term, ServiceId), usize>,
    shared: FxHashMap<ServiceId, usize>,
    /// A frame, what is left of its reply, and the state there.
    seen: FxHashSet<(usize, Term, Term)>,
    pending: Vec<(usize, Term, Term)>,
    moves: usize,
}

/// `None` if a large game has too many.
pub(super) fn after_node(
    rules: &mut Rules,
    before: &[Term],
    symbol: Symbol,
    depth: Depth,
    budget: &Budget,
) -> Result<Option<Vec<Term>>> {
    let outermost = Frame {
        depth,
        returns: Vec::new(),
        ends: Vec::new(),
    };
    let mut search = Search {
        rules,
        frames: vec![outermost],
        callees: FxHashMap::default(),
        shared: FxHashMap::default(),
        seen: FxHashSet::default(),
        pending: Vec::new(),
        moves: 0,
    };
    for &state in before {
        search.element(0, symbol, Term::EMPTY, state);
    }
    while let Some((frame, reply, state)) = search.pending.pop() {
        search.rules.check(budget)?;
        budget.check_table(search.seen.len())?;
        if search.rules.is_large()
            && (search.moves > MOST_MOVES || search.frames[0].ends.len() > MOST_STATES)
        {
            return Ok(None);
        }
        search.step(frame, reply, state, budget)?;
    }
    Ok(Some(sorted_set(search.frames.swap_remove(0).ends)))
}

impl Search<'_> {
    fn visit(&mut self, frame: usize, reply: Term, state: Term) {
        if self.seen.insert((frame, reply, state)) {
            self.pending.push((frame, reply, state));
        }
    }

    fn step(&mut self, frame: usize, reply: Term, state: Term, budget: &Budget) -> Result<()> {
        if reply == Term::EMPTY {
            self.frames[frame].ends.push(state);
            for (caller, rest) in self.frames[frame].returns.clone() {
                self.visit(caller, rest, state);
            }
            return Ok(());
        }
        if self.rules.nfa.grammar.is_nullable(reply) {
            self.visit(frame, Term::EMPTY, state);
        }
        for next in &*self.rules.nfa.moves(reply) {
            budget.tick()?;
            self.moves += 1;
            match next.tree {
                Tree::Element { symbol, .. } => self.element(frame, symbol, next.rest, state),
                Tree::Text => {
                    for &after in self.rules.nfa.after_leaf(state, Leaf::Text).iter() {
                        self.visit(frame, next.rest, after);
                    }
                }
            }
        }
        Ok(())
    }

    fn element(&mut self, frame: usize, symbol: Symbol, rest: Term, state: Term) {
        let read = if self.rules.nfa.is_dropped(symbol) {
            vec![state]
        } else {
            self.rules.nfa.after_any_content(state, symbol)
        };
        for &after in read.iter() {
            self.visit(frame, rest, after);
        }
        if let Some(offer) = self.rules.offer(symbol, self.frames[frame].depth) {
            let callee = self.callee(frame, rest, offer.service);
            let replies = self.rules.service(offer.service).replies;
            for start in offer.start_of_reply(vec![state], read) {
                self.visit(callee, replies, start);
            }
        }
    }

    fn callee(&mut self, caller: usize, rest: Term, service: ServiceId) -> usize {
        if let Some(&callee) = self.callees.get(&(caller, rest, service)) {
            return callee;
        }
        let fresh = self.frames.len();
        let is_private = fresh < PRIVATE_FRAMES;
        let callee = if is_private {
            fresh
        } else {
            *self.shared.entry(service).or_insert(fresh)
        };
        if callee == fresh {
            let depth = if is_private {
                self.frames[caller].depth.inside_reply()
            } else {
                Depth::UNBOUNDED
            };
            self.frames.push(Frame {
                depth,
                returns: Vec::new(),
                ends: Vec::new(),
            });
        }
        self.frames[callee].returns.push((caller, rest));
        for end in self.frames[callee].ends.clone() {
            self.visit(caller, rest, end);
        }
        *self
            .callees
            .entry((caller, rest, service))
            .or_insert(callee)
    }
}
