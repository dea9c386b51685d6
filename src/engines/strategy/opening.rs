//! Finds the strategy with which a real play starts.

use super::player::{Frame, Strategy};
use super::task::{Task, least_depth};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::minimax::{Chooser, Cost, Wishes};
use crate::engines::native::{Engine, Tables};
use crate::engines::schedule::{self, Asked, Means, Oracle, Tolerance, by_either_means};
use crate::engines::tuning::SEARCH_TIME;
use crate::game::document::{Collapsed, Outline};
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::spec::Replay;

/// All that is needed to start the play of a document.
pub(crate) struct Opening {
    pub strategy: Strategy,
    pub tables: Tables,
    pub first_frame: Frame,
}

impl Opening {
    /// It is `None` if the document is unsafe. If the search for a strategy that meets the wishes grows too large, it has
    /// one that only wins.
    pub fn find(
        wishes: Wishes,
        rules: &mut Rules,
        outline: &mut Outline,
        replay: Replay,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Opening>> {
        let mut budget = budget.clone();
        if wishes.is_cheapest || wishes.bears_most || wishes.is_best_effort || wishes.heeds_wanted {
            let states_before = rules.size();
            match schedule::chooser_if_feasible(
                wishes,
                replay.into(),
                rules,
                &outline.document,
                options,
                &budget,
            )? {
                Some(chooser) if chooser.cost == Cost::Lost => return Ok(None),
                Some(chooser) => {
                    return Opening::with_chooser(chooser, rules, &outline.document, &budget)
                        .map(Some);
                }
                None => {}
            }
            // The states that were built in vain must not count against the other engines.
            budget.limits.states = budget
                .limits
                .states
                .saturating_add(rules.size() - states_before);
        }
        if wishes.heeds_wanted {
            return Opening::for_wanted_calls(
                wishes,
                rules,
                &outline.document,
                replay,
                options,
                &budget,
            );
        }
        if wishes.bears_most {
            raise_failures(rules, &outline.document, replay, options, &budget)?;
        }
        let open = |rules: &mut Rules, outline: &mut Outline, means: Means, budget: &Budget| {
            Opening::by(means, rules, &outline.document, replay, options, budget)
        };
        by_either_means(rules, outline, replay, options, &budget, open)
    }

    /// A strategy that can be asked about any call, where the search by minimax has passed its first allowance.
    fn for_wanted_calls(
        wishes: Wishes,
        rules: &mut Rules,
        document: &Collapsed,
        replay: Replay,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Opening>> {
        if let Some(oracle) = schedule::oracle_for_wanted_calls(replay, rules, document, options) {
            return Opening::by(
                Means::Solver(oracle),
                rules,
                document,
                replay,
                options,
                budget,
            );
        }
        let chooser = schedule::chooser(wishes, replay.into(), rules, document, budget)?;
        if chooser.cost == Cost::Lost {
            return Ok(None);
        }
        Opening::with_chooser(chooser, rules, document, budget).map(Some)
    }

    /// The same for a document that may be unsafe. It is `None` if no valid result is possible.
    pub fn hoping(
        wishes: Wishes,
        rules: &mut Rules,
        document: &Collapsed,
        replay: Replay,
        budget: &Budget,
    ) -> Result<Option<Opening>> {
        let mut chooser = schedule::chooser(wishes, replay.into(), rules, document, budget)?;
        if !chooser.can_start(rules, document, budget)? {
            return Ok(None);
        }
        Opening::with_chooser(chooser, rules, document, budget).map(Some)
    }

    /// Whether its strategy is known to be the cheapest, given that this was wished for.
    pub fn is_cheapest(&self) -> bool {
        matches!(&self.strategy, Strategy::Minimax(chooser) if chooser.is_cost_exact())
    }

    fn with_chooser(
        chooser: Chooser,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<Opening> {
        let task = Task::without_goal(document.root, rules.start(), chooser.depth);
        let strategy = Strategy::Minimax(Box::new(chooser));
        Opening::of(strategy, &task, Tables::default(), rules, document, budget)
    }

    fn by(
        means: Means,
        rules: &mut Rules,
        document: &Collapsed,
        replay: Replay,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Opening>> {
        let mut tables = Tables::default();
        let start = rules.start();
        let (strategy, task) = match means {
            Means::Native => {
                let engine = &mut Engine::new(rules, &mut tables, budget);
                if !engine.is_safe(document, replay.into())? {
                    return Ok(None);
                }
                let depth = least_depth(engine, document, replay.into())?;
                (
                    Strategy::Native,
                    Task::of_document(engine, document, depth)?,
                )
            }
            Means::Circuit(oracle, circuit) if circuit.juliet_wins => (
                Strategy::Circuit(circuit),
                Task::without_goal(document.root, start, oracle.depth),
            ),
            Means::Solver(oracle) if oracle.is_safe(rules, document, options, budget)? => (
                Strategy::Solver(oracle),
                Task::without_goal(document.root, start, oracle.depth),
            ),
            Means::Circuit(..) | Means::Solver(_) => return Ok(None),
        };
        Opening::of(strategy, &task, tables, rules, document, budget).map(Some)
    }

    fn of(
        strategy: Strategy,
        task: &Task,
        mut tables: Tables,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<Opening> {
        let engine = &mut Engine::new(rules, &mut tables, budget);
        Ok(Opening {
            first_frame: strategy.frame(task, None, engine, document)?,
            strategy,
            tables,
        })
    }
}

/// Lets the game have as many failures as the document is found to bear, so that a strategy which only wins keeps them in hand.
fn raise_failures(
    rules: &mut Rules,
    document: &Collapsed,
    replay: Replay,
    options: &Options,
    budget: &Budget,
) -> Result<()> {
    let asked = match Oracle::for_replay(replay, rules, document) {
        Some(oracle) => Asked::Solver(oracle),
        None => Asked::Native(replay),
    };
    // If the document does not bear its own count, it bears no higher one, and the count stays as it is.
    let supposed = Tolerance::of(rules.failures, true);
    let tolerance = schedule::most_failures(
        supposed,
        asked,
        SEARCH_TIME,
        rules,
        document,
        options,
        budget,
    )?;
    rules.failures = tolerance.borne.unwrap_or(rules.failures);
    Ok(())
}
