//! Works an explanation out where the native engine reaches a limit: from a circuit, or else by asking a solver about positions.

use super::conditions::Namer;
use super::model::{Explanation, Rule};
use super::plays::{self};
use super::{by_circuit, html};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::circuits::CircuitStrategy;
use crate::engines::native::{Engine, Tables};
use crate::engines::schedule::Oracle;
use crate::engines::strategy::{Strategy, Task};
use crate::game::document::{Cursor, Item, Outline, PlayPosition};
use crate::game::options::Options;
use crate::game::replies::listing::all_forests;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::rules::moves::{CallMove, Moves, Position};
use crate::game::spec::{Depth, Replay};

pub(super) fn explain(
    oracle: Oracle,
    mut circuit: Option<Box<CircuitStrategy>>,
    rules: &mut Rules,
    outline: &mut Outline,
    replay: Replay,
    options: &Options,
    budget: &Budget,
) -> Result<Explanation> {
    let document = &outline.document;
    let is_safe = match &circuit {
        Some(circuit) => circuit.juliet_wins,
        None => oracle.is_safe(rules, document, options, budget)?,
    };
    // No depth beyond this one can change the verdict, if it is known.
    let deepest = rules.deepest_nesting(&document.called);
    let depths = if is_safe {
        1..oracle.depth.0
    } else {
        oracle.depth.0 + 1..deepest.map_or(0, |deepest| deepest.0 + 1)
    };
    let mut least = is_safe.then_some(oracle);
    for depth in depths {
        let other = Oracle {
            depth: Depth(depth),
        };
        if other.is_safe(rules, document, options, budget)? {
            least = Some(other);
            break;
        }
    }

    let mut strategy = Vec::new();
    let mut plays = Vec::new();
    let mut as_data = None;
    if is_safe && let Some(least) = least {
        if circuit.is_some() && least.depth < oracle.depth {
            circuit = least.circuit(rules, document, options, budget)?;
        }
        strategy = match &mut circuit {
            Some(circuit) => {
                as_data = Some(by_circuit::as_data(circuit, outline, rules));
                by_circuit::rules(circuit, outline, rules, budget)?
            }
            None => first_moves(least, rules, outline, options, budget)?,
        };
    } else {
        let task = Task::without_goal(document.root, rules.start(), oracle.depth);
        let mut tables = Tables::default();
        plays = plays::refuting(
            &mut Engine::new(rules, &mut tables, budget),
            outline,
            &task,
            &Strategy::Solver(oracle),
            circuit.as_deref_mut(),
            options,
        )?;
    }
    Ok(Explanation {
        verdict: Verdict::of(is_safe),
        document: outline.document.name.clone(),
        replay,
        failures: rules.failures,
        most_failures: None,
        may_bear_more: false,
        least_replay: least.map(|least| least.depth.replay()),
        hopeless: false,
        by_solver: true,
        assumptions: [],
        is_replay_in_doubt: deepest.is_none(),
        outline: html::rows(outline, &plays, rules),
        certificate: None,
        circuit: as_data,
        strategy,
        plays,
    })
}

/// Juliet's moves in a safe document, up to the first call whose reply is not known in advance.
fn first_moves(
    oracle: Oracle,
    rules: &mut Rules,
    outline: &mut Outline,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Rule>> {
    let depth = oracle.depth;
    let mut moves = Vec::new();
    let root = outline.document.forests[outline.document.root].clone();
    let mut cursors = vec![Cursor::new(root, depth, rules.start(), None)];
    while let Some(cursor) = cursors.last_mut() {
        let forests = &outline.document.forests;
        match cursor.rest.items().first() {
            Some(&Item::Node(node)) if node.site.is_some() => {
                let inner = rules.enter(cursor.state, node.symbol, depth);
                cursors.push(Cursor::new(
                    forests[node.content].clone(),
                    depth,
                    inner,
                    Some(node),
                ));
                continue;
            }
            Some(&item) => {
                cursor.advance(rules.after_items(cursor.state, &[item], forests, budget)?);
                continue;
            }
            None => {}
        }
        let (
            Some(Cursor {
                element: Some(node),
                state: end,
                ..
            }),
            Some(outer),
        ) = (cursors.pop(), cursors.last())
        else {
            break;
        };
        let Moves {
            read: mut after,
            mut call,
        } = rules.moves_at(Position::new(outer.state, node.symbol, end, depth));
        if call.is_some()
            && oracle.wins(
                PlayPosition::after_item(&cursors, after),
                rules,
                &outline.document,
                options,
                budget,
            )?
        {
            call = None;
        }
        if let (Some(_), Some(site)) = (rules.called_by(node.symbol), node.site) {
            moves.push((site, call.is_some()));
        }
        if let Some(CallMove {
            service,
            start,
            failed,
            ..
        }) = call
        {
            let replies = rules.service(service).replies;
            let has_moves =
                depth.inside_reply().allows_calls() && rules.nfa.may_hold_calls(replies);
            match all_forests(replies, &mut outline.document.forests, rules, budget)?.as_deref() {
                Some([only]) if !has_moves && failed.is_none() => {
                    after = rules.after_items(start, only, &outline.document.forests, budget)?
                }
                _ => break,
            }
        }
        if let Some(outer) = cursors.last_mut() {
            outer.advance(after);
        }
    }
    moves.sort_unstable();
    let namer = Namer::new(outline, rules);
    Ok(moves
        .into_iter()
        .map(|(site, calls)| namer.fixed(site, calls))
        .collect())
}
