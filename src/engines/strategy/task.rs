//! A forest about to be played, and Juliet's winning states in it.

use std::sync::Arc;

use crate::base::error::Result;
use crate::engines::native::Engine;
use crate::game::automata::State;
use crate::game::document::{Collapsed, ForestId, Item, Node};
use crate::game::spec::{Depth, Replay};

/// A forest about to be played.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Task {
    pub forest: ForestId,
    pub start: State,
    /// Sorted. With the dead state in it, every end is as good as any other.
    pub goal: Vec<State>,
    pub depth: Depth,
}

impl Task {
    /// A task for a solver's strategy, which looks at the whole rest of the play instead.
    pub fn without_goal(forest: ForestId, start: State, depth: Depth) -> Task {
        Task {
            forest,
            start,
            goal: Vec::new(),
            depth,
        }
    }

    pub fn of_document(
        engine: &mut Engine<'_>,
        document: &Collapsed,
        depth: Depth,
    ) -> Result<Task> {
        let (start, goal) = engine.document_goal(document, depth)?;
        Ok(Task {
            forest: document.root,
            start,
            goal,
            depth,
        })
    }

    /// The content of a node after which she wants to be in `region`.
    pub fn of_content(
        engine: &mut Engine<'_>,
        document: &Collapsed,
        node: Node,
        before: State,
        region: &[State],
        depth: Depth,
    ) -> Result<Task> {
        let start = engine.rules.enter(before, node.symbol, depth);
        let ends = engine.forest_ends(document, node.content, start, depth)?;
        let goal = if region.first() == Some(&State::DEAD) {
            region.to_vec()
        } else {
            engine
                .good_ends(
                    before,
                    node.symbol,
                    &ends,
                    region,
                    depth,
                    document.order_at(node.site),
                )?
                .0
        };
        Ok(Task {
            forest: node.content,
            start,
            goal,
            depth,
        })
    }

    /// Her winning states before each item and at the end. The dead state stands for all.
    pub fn regions(
        &self,
        engine: &mut Engine<'_>,
        document: &Collapsed,
    ) -> Result<Vec<Arc<[State]>>> {
        if self.goal.first() == Some(&State::DEAD) {
            return Ok(vec![
                Arc::from([State::DEAD]);
                document.forests[self.forest].len() + 1
            ]);
        }
        engine.regions(document, self.forest, self.start, &self.goal, self.depth)
    }
}

pub(crate) fn is_in(region: &[State], state: State) -> bool {
    region.first() == Some(&State::DEAD) || region.binary_search(&state).is_ok()
}

/// The state after an item in which nothing is called.
pub(crate) fn after_reading(
    engine: &mut Engine<'_>,
    document: &Collapsed,
    item: Item,
    state: State,
) -> Result<State> {
    match item {
        Item::Leaf(leaf) => Ok(engine.rules.after_leaf(state, leaf)),
        Item::Run(run) => engine.rules.after_run(state, run),
        Item::Node(node) => {
            let inner = engine.rules.open(state, node.symbol);
            let end = engine.forest_ends(document, node.content, inner, Depth::NONE)?[0];
            Ok(engine.rules.close(state, node.symbol, end))
        }
    }
}

/// The least depth at which the document is safe, if any is, and the depth at which to show the verdict.
/// Her strategy keeps to the least depth, so every play of it ends.
pub(crate) fn depth_to_show(
    engine: &mut Engine<'_>,
    document: &Collapsed,
    is_safe: bool,
    replay: Replay,
) -> Result<(Option<Depth>, Depth)> {
    if !is_safe && !engine.is_safe(document, Depth::UNBOUNDED)? {
        return Ok((None, Depth::from(replay).relaxed()));
    }
    let least = least_depth(engine, document, Depth::UNBOUNDED)?;
    Ok((Some(least), least.min(replay.into())))
}

/// The least depth at which a document that is safe at `depth` still is.
pub(crate) fn least_depth(
    engine: &mut Engine<'_>,
    document: &Collapsed,
    depth: Depth,
) -> Result<Depth> {
    let mut too_low = 0;
    let mut enough = 1;
    while enough < depth.0 && !engine.is_safe(document, Depth(enough))? {
        too_low = enough;
        enough = depth.0.min(2 * enough);
    }
    while enough - too_low > 1 {
        let middle = too_low.midpoint(enough);
        if engine.is_safe(document, Depth(middle))? {
            enough = middle;
        } else {
            too_low = middle;
        }
    }
    Ok(Depth(enough))
}
