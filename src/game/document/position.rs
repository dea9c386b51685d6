//! A play that has come to some place: the states so far, and all that is still to be played.

use std::sync::Arc;

use super::collapsed::{Collapsed, ForestId, Forests, Item, Node, Site};
use crate::base::error::{Position, Result};
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::rules::{Rules, Run};
use crate::game::spec::{Depth, Failures};
use crate::schema::grammar::ServiceId;

#[derive(Clone)]
pub(crate) struct PlayPosition {
    /// The top level, and then the content of each open element.
    pub levels: Vec<OpenLevel>,
    /// A call that Juliet has just made in the innermost level, with the depth at its node. Its reply comes next.
    pub call: Option<(ServiceId, Depth)>,
}

/// A row of siblings that has been played in part.
#[derive(Clone)]
pub(crate) struct OpenLevel {
    /// The element whose content it is, with the depth at that element. The top level has none.
    pub element: Option<(Node, Depth)>,
    /// The state after the siblings that are finished. An open element is not among them.
    pub state: State,
    /// What comes after those and any open element: the rest of each reply in progress, and then that of the row itself.
    pub rest: Vec<Rest>,
}

/// The items of a forest from some index on.
#[derive(Clone)]
pub(crate) struct Rest {
    pub forest: Arc<[Item]>,
    pub next: usize,
    /// The calls that are allowed in them.
    pub depth: Depth,
}

/// A forest that a player is going through: the document, an element's content, or a reply.
#[derive(Clone)]
pub(crate) struct Cursor {
    /// It starts at the item that is being played.
    pub rest: Rest,
    /// The state before that item.
    pub state: State,
    /// The element, if the forest is its content.
    pub element: Option<Node>,
}

impl Rest {
    pub fn items(&self) -> &[Item] {
        &self.forest[self.next..]
    }
}

impl Cursor {
    pub fn new(forest: Arc<[Item]>, depth: Depth, state: State, element: Option<Node>) -> Cursor {
        Cursor {
            rest: Rest {
                forest,
                next: 0,
                depth,
            },
            state,
            element,
        }
    }

    /// Goes on to the next item, which starts in this state.
    pub fn advance(&mut self, state: State) {
        self.state = state;
        self.rest.next += 1;
    }
}

impl PlayPosition {
    /// The position before the first move.
    pub fn start(rules: &mut Rules, document: &Collapsed, depth: Depth) -> PlayPosition {
        let mut top = Cursor::new(
            document.forests[document.root].clone(),
            depth,
            rules.start(),
            None,
        );
        if let Some(&Item::Run(run)) = top.rest.forest.first() {
            top.advance(rules.states.compose(top.state, rules.runs.relation(run)));
        }
        let top = OpenLevel {
            element: None,
            state: top.state,
            rest: vec![top.rest],
        };
        PlayPosition {
            levels: vec![top],
            call: None,
        }
    }

    /// The position once the innermost cursor's current item has been played, and has led to `state`.
    /// Each of the other cursors is at the item that the next one is inside of.
    pub fn after_item<'a>(
        cursors: impl IntoIterator<Item = &'a Cursor>,
        state: State,
    ) -> PlayPosition {
        let mut levels: Vec<OpenLevel> = Vec::new();
        for cursor in cursors {
            let rest = Rest {
                next: cursor.rest.next + 1,
                ..cursor.rest.clone()
            };
            match levels.last_mut() {
                Some(level) if cursor.element.is_none() => {
                    level.state = cursor.state;
                    level.rest.insert(0, rest);
                }
                _ => {
                    let element = cursor.element.map(|node| (node, rest.depth));
                    levels.push(OpenLevel {
                        element,
                        state: cursor.state,
                        rest: vec![rest],
                    });
                }
            }
        }
        if let Some(innermost) = levels.last_mut() {
            innermost.state = state;
        }
        PlayPosition { levels, call: None }
    }

    /// The calls that may still fail.
    pub fn failures_left(&self, rules: &Rules) -> Failures {
        let tallies = self
            .levels
            .iter()
            .map(|level| rules.states.tally(level.state));
        let spent = tallies.map(|tally| tally.failures).max();
        rules.failures.after(spent.unwrap_or(0))
    }

    /// The same position where a reply, in which calls may nest to `depth`, comes next.
    pub fn with_reply(mut self, reply: Arc<[Item]>, depth: Depth) -> PlayPosition {
        self.call = None;
        if let Some(innermost) = self.levels.last_mut() {
            innermost.rest.insert(
                0,
                Rest {
                    forest: reply,
                    next: 0,
                    depth,
                },
            );
        }
        self
    }

    /// Reads on to the first item of the innermost level in which Juliet may have a move.
    pub fn skip_fixed_items(
        &mut self,
        rules: &mut Rules,
        forests: &Forests,
        budget: &Budget,
    ) -> Result<()> {
        // A reply that is still to come stands before all items.
        let (Some(level), None) = (self.levels.last_mut(), self.call) else {
            return Ok(());
        };
        for rest in &mut level.rest {
            while let Some(&item) = rest.items().first() {
                if rest.depth.allows_calls() && has_call_node(item, rules, forests) {
                    return Ok(());
                }
                level.state = rules.after_items(level.state, &[item], forests, budget)?;
                rest.next += 1;
            }
        }
        Ok(())
    }

    /// A document whose game at `depth` is the game from here on. There is none while a reply is in progress, since
    /// all call nodes of a document have the same depth. Nor is there one under a plan, which the encodings with listed
    /// states do not heed. Its sites are only listed, and no node's `site` indexes them. It must be played with
    /// the failures that are left.
    pub fn as_document(
        &self,
        whole: &Collapsed,
        depth: Depth,
        rules: &mut Rules,
    ) -> Option<Collapsed> {
        let is_in_reply = |level: &OpenLevel| {
            level
                .element
                .is_some_and(|(_, at_element)| at_element != depth)
                || level
                    .rest
                    .iter()
                    .any(|rest| rest.depth != depth && !rest.items().is_empty())
        };
        if self.call.is_some() || whole.plan.is_some() || self.levels.iter().any(is_in_reply) {
            return None;
        }
        let mut document = whole.clone();
        let mut open = None;
        for (index, level) in self.levels.iter().enumerate().rev() {
            let start = match level.element {
                Some((node, _)) => rules.enter(self.levels[index - 1].state, node.symbol, depth),
                None => rules.start(),
            };
            let played = Run {
                starts: rules.states.currents(start),
                relation: rules.states.pairs(level.state).clone(),
            };
            let mut items = Vec::new();
            if level.state != start {
                items.push(Item::Run(rules.runs.intern(played)));
            }
            items.extend(open);
            items.extend(level.rest.iter().flat_map(Rest::items));
            document.root = document.forests.intern(items.into());
            open = level.element.map(|(node, _)| {
                Item::Node(Node {
                    content: document.root,
                    ..node
                })
            });
        }
        document.sites = sites_in(document.root, &document.forests);
        document.called = sorted_set(
            document
                .sites
                .iter()
                .filter_map(|site| rules.called_by(site.symbol))
                .collect(),
        );
        Some(document)
    }
}

impl Rules {
    /// The state after some items in which nothing is called. A run that a stretch was not prepared for dies in it.
    pub fn after_items(
        &mut self,
        mut state: State,
        items: &[Item],
        forests: &Forests,
        budget: &Budget,
    ) -> Result<State> {
        budget.descend()?;
        for &item in items {
            self.check(budget)?;
            state = match item {
                Item::Leaf(leaf) => self.after_leaf(state, leaf),
                Item::Run(run) => self.states.compose(state, self.runs.relation(run)),
                Item::Node(node) => {
                    let inner = self.open(state, node.symbol);
                    let end = self.after_items(inner, &forests[node.content], forests, budget)?;
                    self.close(state, node.symbol, end)
                }
            };
        }
        Ok(state)
    }
}

/// Whether an item is or holds a call node.
pub(crate) fn has_call_node(item: Item, rules: &Rules, forests: &Forests) -> bool {
    let mut pending = vec![item];
    while let Some(item) = pending.pop() {
        if let Item::Node(node) = item {
            if node.site.is_some() || rules.called_by(node.symbol).is_some() {
                return true;
            }
            pending.extend(forests[node.content].iter());
        }
    }
    false
}

fn sites_in(forest: ForestId, forests: &Forests) -> Vec<Site> {
    let mut sites = Vec::new();
    let mut pending = vec![forest];
    while let Some(forest) = pending.pop() {
        for item in forests[forest].iter() {
            if let Item::Node(Node {
                symbol,
                content,
                site: Some(_),
            }) = *item
            {
                sites.push(Site {
                    symbol,
                    position: Position::START,
                });
                pending.push(content);
            }
        }
    }
    sites
}
