//! Romeo's refutation as single plays: his replies to some lines of Juliet's, and where each fails.

use super::model::{Action, Ending, Fault, Place, Play, Problem, Step};
use crate::automata::{Leaf, State};
use crate::document::{ForestId, Item, Node, Outline};
use crate::error::Result;
use crate::ids::OrderedMap;
use crate::native::{Call, Engine};
use crate::replies::markup;
use crate::strategy::Task;

const MOST_PLAYS: usize = 8;
const MOST_EXPECTED: usize = 12;

struct Player<'a, 'b> {
    engine: &'a mut Engine<'b>,
    outline: &'a mut Outline,
    replies: &'a mut OrderedMap<Call, ForestId>,
    /// The free choices at which she departs from calling just where reading fails at once.
    departures: &'a [usize],
    choices: usize,
    steps: Vec<Step>,
    /// The calls in progress, each with its step.
    calling: Vec<(Call, usize)>,
    /// The document's elements passed so far, and the innermost open one.
    passed: usize,
    current: Option<usize>,
    open_call_nodes: usize,
    /// The first fault that no call has erased.
    fault: Option<Ending>,
}

/// The state of the game's automaton, and that of the target alone.
type States = (State, State);

/// Her most natural line comes first, then lines that differ from an earlier one in one choice.
pub(super) fn refuting(engine: &mut Engine<'_>, outline: &mut Outline, task: &Task) -> Result<Vec<Play>> {
    let (mut plays, mut replies) = (Vec::new(), OrderedMap::default());
    let mut lines = vec![Vec::new()];
    while let Some(departures) = lines.get(plays.len()).filter(|_| plays.len() < MOST_PLAYS).cloned() {
        let (steps, calling) = Default::default();
        let replies = &mut replies;
        let mut player = Player {
            engine,
            outline,
            replies,
            departures: &departures,
            choices: 0,
            steps,
            calling,
            passed: 0,
            current: None,
            open_call_nodes: 0,
            fault: None,
        };
        let end = player.forest(task, task.start)?;
        let ending = player.fault.take().unwrap_or_else(|| {
            let has_one_target = player.engine.rules.targets.len() == 1;
            let problem = if has_one_target { Problem::EndOfDocument } else { Problem::OtherSchema };
            player.invalid(problem, end.map_or(State::DEAD, |end| end.1))
        });
        // The choices nearest to the fault are the likeliest to matter.
        let later = departures.last().map_or(0, |last| last + 1)..player.choices;
        lines.extend(later.rev().take(MOST_PLAYS).map(|choice| [&departures[..], &[choice]].concat()));
        plays.push(Play { steps: player.steps, ending });
    }
    Ok(plays)
}

impl Player<'_, '_> {
    fn invalid(&mut self, problem: Problem, state: State) -> Ending {
        let mut expected = self.engine.rules.expectations(state);
        if expected.len() > MOST_EXPECTED {
            let more = format!("{} more", expected.len() - MOST_EXPECTED);
            expected.splice(MOST_EXPECTED.., [more]);
        }
        let at = self.current.map(|element| Place::of(element, self.outline, self.engine.rules));
        Ending::Invalid(Fault { at, in_reply: !self.calling.is_empty(), problem, expected })
    }

    /// Notes the first step that kills the target's run.
    fn watch(&mut self, before: State, after: State, problem: impl FnOnce() -> Problem) {
        if after == State::DEAD && self.fault.is_none() {
            self.fault = Some(self.invalid(problem(), before));
        }
    }

    /// `None` once the play is decided.
    fn forest(&mut self, task: &Task, target: State) -> Result<Option<States>> {
        self.engine.budget.descend()?;
        let regions = task.regions(self.engine, &self.outline.document)?;
        let mut states = (task.start, target);
        for (&item, region) in self.outline.document.forests[task.forest].clone().iter().zip(&regions[1..]) {
            let after = match item {
                Item::Node(node) => self.node(node, states, region, task)?,
                Item::Leaf(leaf) => {
                    let after = (
                        self.engine.rules.after_leaf(states.0, leaf),
                        self.engine.rules.after_leaf(states.1, leaf),
                    );
                    let problem = match leaf {
                        Leaf::Text => Problem::Text,
                        Leaf::Space | Leaf::Comment => Problem::Blank,
                        Leaf::SignificantSpace => Problem::SignificantSpace,
                        Leaf::OutsideDeclaration => Problem::NotStandalone,
                    };
                    self.watch(states.1, after.1, || problem);
                    Some(after)
                }
                Item::Run(_) => None,
            };
            match after {
                Some(after) if self.fault.is_none() || self.open_call_nodes > 0 => states = after,
                _ => return Ok(None),
            }
        }
        Ok(Some(states))
    }

    fn node(&mut self, node: Node, before: States, region: &[State], task: &Task) -> Result<Option<States>> {
        let (outer, earlier_fault) = (self.current, self.fault.clone());
        if self.calling.is_empty() {
            (self.current, self.passed) = (Some(self.passed), self.passed + 1);
        }
        let name = self.engine.rules.nfa.grammar.alphabet.spelling(node.symbol).to_owned();
        let service = self.engine.rules.called_by(node.symbol);
        let inner = self.engine.rules.open(before.1, node.symbol);
        self.watch(before.1, inner, || Problem::Element(name.clone()));
        self.open_call_nodes += usize::from(service.is_some());
        let content =
            Task::of_content(self.engine, &self.outline.document, node, before.0, region, task.depth)?;
        let Some(end) = self.forest(&content, inner)? else { return Ok(None) };
        self.open_call_nodes -= usize::from(service.is_some());
        let mut after = Some((
            self.engine.rules.close(before.0, node.symbol, end.0),
            self.engine.rules.close(before.1, node.symbol, end.1),
        ));
        self.watch(end.1, after.map_or(State::DEAD, |after| after.1), || Problem::EndOfElement(name));

        if let Some((service, element)) = service.zip(self.current) {
            let call = self.engine.rules.call_at(before.0, node.symbol, end.0, task.depth);
            let action = match call {
                None if task.depth.allows_calls() => Action::InvalidParameters,
                None => Action::ReplayUsedUp,
                Some(_) if self.fault.is_some() == self.departures.contains(&self.choices) => Action::Keep,
                Some(_) => Action::Call,
            };
            self.choices += usize::from(call.is_some());
            let (at, name) = (
                Place::of(element, self.outline, self.engine.rules),
                self.engine.rules.service(service).name.clone(),
            );
            self.steps.push(Step { at, nesting: self.calling.len(), service: name, action, reply: None });
            if let Some(call) = call.filter(|_| action == Action::Call) {
                let inserts = self.engine.rules.service(service).inserts;
                if !inserts {
                    self.fault = earlier_fault;
                }
                let (call, _) = self.engine.call_into(call, task.depth, region)?;
                after = self.call(call, after.filter(|_| inserts).unwrap_or(before).1)?;
            }
        }
        self.current = outer;
        Ok(after)
    }

    fn call(&mut self, call: Call, target: State) -> Result<Option<States>> {
        let forest = match self.replies.get(&call) {
            Some(&forest) => forest,
            None => *self
                .replies
                .entry(call.clone())
                .or_insert(self.engine.refute(&call, &mut self.outline.document.forests)?),
        };
        let number = self.steps.len();
        self.steps[number - 1].reply = Some(markup::written(
            forest,
            call.service,
            &self.outline.document.forests,
            self.engine.rules,
            self.engine.budget,
        )?);
        let is_settled = self.departures.iter().all(|&departure| departure < self.choices);
        if let Some(&(_, back_to)) = self.calling.iter().find(|(outer, _)| *outer == call && is_settled) {
            self.fault = Some(Ending::Loop { back_to });
            return Ok(None);
        }
        let task =
            Task { forest, start: call.start, goal: call.goal.clone(), depth: call.depth.inside_reply() };
        self.calling.push((call, number));
        let end = self.forest(&task, target)?;
        self.calling.pop();
        Ok(end)
    }
}
