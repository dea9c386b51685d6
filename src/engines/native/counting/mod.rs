//! Decides games with a large count by arithmetic, where the count's values would be too many states.
//!
//! A content model's largest count is taken out of it. A state is then a state of the smaller model together with a
//! number. The numbers from which Juliet wins form a few intervals, and those are carried from right to left.
//!
//! **An example.** The target is `item{100,120}`, and each call returns `item{20,30}`. At the end she wins from 100 to
//! 120. Before the last call she wins from 80 to 90, since every reply must land in that range. Before the last two she
//! wins from 60 alone, and before the last three from no count.
//!
//! **Claim: where it applies, it gives the verdict of the game.** The count is passed at most once, and nothing else
//! takes its trees. So a forest is valid exactly when the smaller model accepts it and the number of those trees is
//! allowed. Each element around a call node is checked by one model, so its content is a game of its own.
//!
//! It does not apply if a reply can hold a call that Juliet may make, an interleave or a listed automaton.

use crate::base::ids::sorted_set;
use crate::game::rules::moves::{CallMove, Moves, Position};

mod counts;
mod relaxed;
mod replies;
mod row;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::tables::Tables;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::document::{Forests, Item, Node, PlayPosition};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Symbol, Term};
use counts::{Counts, ENDLESS};
use relaxed::Relaxed;
use row::{Counting, Ends, Halt, Outcome};

/// One of the siblings.
#[derive(Clone, Copy)]
enum Sibling {
    Ahead(Item, Depth),
    /// An element whose content is played already, with whether she can make that content valid.
    Open(Node, Depth, bool),
}

/// What Juliet can do at a sibling. Each option is the ends among which Romeo then picks.
struct Options {
    read: Ends,
    call: Option<Ends>,
}

/// Whether Juliet wins from a position. It is `None` if the game is not of the kind that arithmetic decides.
pub(crate) fn wins_by_counting(
    rules: &mut Rules,
    forests: &Forests,
    position: &PlayPosition,
    budget: &Budget,
) -> Result<Option<bool>> {
    let mut tables = Tables::default();
    match wins_position(
        &mut Engine::new(rules, &mut tables, budget),
        forests,
        position,
    ) {
        Ok(wins) => Ok(Some(wins)),
        Err(Halt::DoesNotApply) => Ok(None),
        Err(Halt::Failed(error)) => Err(error),
    }
}

fn wins_position(
    engine: &mut Engine<'_>,
    forests: &Forests,
    position: &PlayPosition,
) -> Outcome<bool> {
    let may_fail = !engine.rules.failures.is_none();
    if position.call.is_some() || engine.rules.target.languages.len() > 1 || may_fail {
        return Err(Halt::DoesNotApply);
    }
    let mut open = None;
    let mut wins = false;
    for level in position.levels.iter().rev() {
        let mut siblings = Vec::from_iter(open);
        for rest in &level.rest {
            siblings.extend(
                rest.items()
                    .iter()
                    .map(|&item| Sibling::Ahead(item, rest.depth)),
            );
        }
        wins = wins_row(engine, forests, level.state, &siblings)?;
        open = level
            .element
            .map(|(node, depth)| Sibling::Open(node, depth, wins));
    }
    Ok(wins)
}

/// Whether Juliet can make a row of siblings valid. The state must be that of a single model.
fn wins_row(
    engine: &mut Engine<'_>,
    forests: &Forests,
    state: State,
    siblings: &[Sibling],
) -> Outcome<bool> {
    engine.budget.descend()?;
    let pairs = engine.rules.states.pairs(state).clone();
    let grammar = &mut engine.rules.nfa.grammar;
    if pairs
        .iter()
        .any(|&(model, current)| model != pairs[0].0 || grammar.is_listed(current))
    {
        return Err(Halt::DoesNotApply);
    }
    let models: Vec<Term> = pairs.iter().map(|&(_, current)| current).collect();
    // Each of several runs is a model of its own, and they could count the same trees differently.
    let relaxed = match models[..] {
        [only] => Relaxed::of(only, grammar),
        [] => return Ok(false),
        _ => return Err(Halt::DoesNotApply),
    };
    let start = engine.rules.states.start([relaxed.model]);
    Counting {
        engine,
        forests,
        relaxed,
        ends: FxHashMap::default(),
        contents: FxHashMap::default(),
    }
    .wins(start, siblings)
}

impl Counting<'_, '_> {
    fn wins(&mut self, start: State, siblings: &[Sibling]) -> Outcome<bool> {
        let mut options_at: Vec<Vec<(State, Options)>> = Vec::new();
        let mut states = vec![start];
        for &sibling in siblings {
            let mut options = Vec::new();
            for state in states {
                self.engine.charge(4)?;
                options.push((state, self.options(sibling, state)?));
            }
            let ends = options
                .iter()
                .flat_map(|(_, options)| options.read.iter().chain(options.call.iter().flatten()));
            states = sorted_set(
                ends.map(|(end, _)| *end)
                    .filter(|&end| end != State::DEAD)
                    .collect(),
            );
            options_at.push(options);
        }

        let rules = &*self.engine.rules;
        states.retain(|&state| rules.states.accepts(&rules.nfa, state));
        let mut region: Ends = states
            .into_iter()
            .map(|state| (state, self.relaxed.allowed.clone()))
            .collect();
        for options in options_at.iter().rev() {
            self.engine.budget.tick()?;
            let winning = |(state, options): &(State, Options)| {
                let by_call = options
                    .call
                    .as_ref()
                    .map(|ends| before_all(ends, &region))
                    .unwrap_or_default();
                (*state, before_all(&options.read, &region).union(&by_call))
            };
            region = options.iter().map(winning).collect();
        }
        Ok(region.iter().any(|(_, counts)| counts.contains(0)))
    }

    fn options(&mut self, sibling: Sibling, state: State) -> Outcome<Options> {
        let (node, depth, end) = match sibling {
            Sibling::Ahead(Item::Run(_), _) => return Err(Halt::DoesNotApply),
            Sibling::Ahead(Item::Leaf(leaf), _) => {
                let read = vec![(self.engine.rules.after_leaf(state, leaf), Counts::only(0))];
                return Ok(Options { read, call: None });
            }
            Sibling::Ahead(Item::Node(node), depth) => {
                (node, depth, self.end_of_content(node, state, depth)?)
            }
            Sibling::Open(node, depth, is_valid) => {
                let inner = self.engine.rules.open(state, node.symbol);
                self.single_model(inner, node.symbol)?;
                (node, depth, self.end_if(is_valid, inner))
            }
        };
        let Moves { read, call } =
            self.engine
                .rules
                .moves_at(Position::new(state, node.symbol, end, depth));
        let read = vec![(read, Counts::only(self.step_of(node.symbol)?))];
        let call = match call {
            Some(CallMove { service, .. }) => {
                let before = vec![(state, Counts::only(0))];
                let start = self
                    .engine
                    .rules
                    .offer_of(service)
                    .start_of_reply(&before, &read);
                Some(self.after_reply(start, service, depth)?)
            }
            None => None,
        };
        Ok(Options { read, call })
    }

    fn after_reply(&mut self, before: &Ends, service: ServiceId, depth: Depth) -> Outcome<Ends> {
        let replies = self.engine.rules.service(service).replies;
        if depth.inside_reply().allows_calls() && self.engine.rules.nfa.may_hold_calls(replies) {
            return Err(Halt::DoesNotApply);
        }
        self.then(before, replies)
    }

    /// The best state in which Juliet can make a node's content end.
    fn end_of_content(&mut self, node: Node, before: State, depth: Depth) -> Outcome<State> {
        let items = &self.forests[node.content];
        if !items
            .iter()
            .any(|item| matches!(item, Item::Node(Node { site: Some(_), .. })))
        {
            let inner = self.engine.rules.enter(before, node.symbol, depth);
            return Ok(self.engine.rules.after_items(
                inner,
                items,
                self.forests,
                self.engine.budget,
            )?);
        }
        let inner = self.engine.rules.open(before, node.symbol);
        let Some(model) = self.single_model(inner, node.symbol)? else {
            return Ok(State::DEAD);
        };
        if !self.contents.contains_key(&(node.content, model)) {
            let (collapsed, later) = items.split_at(usize::from(matches!(items[0], Item::Run(_))));
            let state = self.engine.rules.after_items(
                inner,
                collapsed,
                self.forests,
                self.engine.budget,
            )?;
            let siblings: Vec<Sibling> = later
                .iter()
                .map(|&item| Sibling::Ahead(item, depth))
                .collect();
            let is_valid = wins_row(self.engine, self.forests, state, &siblings)?;
            self.contents.insert((node.content, model), is_valid);
        }
        Ok(self.end_if(self.contents[&(node.content, model)], inner))
    }

    /// The model that checks a content with call nodes, if there is one. No validator may check it too.
    fn single_model(&self, inner: State, symbol: Symbol) -> Outcome<Option<Term>> {
        match self.engine.rules.states.currents(inner)[..] {
            _ if self.engine.rules.validator(symbol).is_some() => Err(Halt::DoesNotApply),
            [] => Ok(None),
            [model] => Ok(Some(model)),
            _ => Err(Halt::DoesNotApply),
        }
    }

    fn end_if(&mut self, is_valid: bool, inner: State) -> State {
        self.engine
            .rules
            .satisfying(inner, |_, _| is_valid)
            .unwrap_or(State::DEAD)
    }

    fn step_of(&mut self, symbol: Symbol) -> Outcome<u64> {
        if self.engine.rules.nfa.is_dropped(symbol) {
            return Ok(0);
        }
        self.relaxed
            .step_of(symbol, &mut self.engine.rules.nfa)
            .ok_or(Halt::DoesNotApply)
    }
}

/// The counts from which every one of the ends lies in the region.
fn before_all(ends: &Ends, region: &Ends) -> Counts {
    let mut starts = Counts::between(0, ENDLESS);
    for (end, steps) in ends {
        match region.binary_search_by_key(end, |(state, _)| *state) {
            Ok(index) => starts = starts.intersection(&region[index].1.before_all(steps)),
            Err(_) => return Counts::default(),
        }
    }
    starts
}
