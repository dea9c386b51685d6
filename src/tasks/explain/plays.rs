//! Romeo's refutation as single plays: his replies to some lines of Juliet's, and where each fails.

use super::long_replies;
use super::model::{Action, Ending, Fault, Place, Play, Step};
use crate::base::error::{ErrorKind, Result};
use crate::base::ids::OrderedMap;
use crate::engines::circuits::{CircuitStrategy, Refuter};
use crate::engines::native::{Call, Engine};
use crate::engines::schedule::Oracle;
use crate::engines::strategy::{Frame, Strategy, Task};
use crate::game::automata::{Leaf, State, Tally};
use crate::game::document::problem::{Diagnosis, Problem, shortened, why_refused, with_expected};
use crate::game::document::{Cursor, ForestId, Item, Node, Outline, PlayPosition};
use crate::game::options::Options;
use crate::game::replies::whole::whole_reply;
use crate::game::replies::{abridge, markup};
use crate::game::rules::moves::{CallMove, Moves, Position};
use crate::schema::grammar::{Complaints, Expected, ServiceId, Symbol, Term};

const MOST_PLAYS: usize = 8;
/// Each call of a play may take a run of the solver, so it gives fewer.
const MOST_PLAYS_BY_SOLVER: usize = 2;
/// A reply with more nodes is read by its counts.
const MOST_NODES: u64 = 50_000;

struct Player<'a, 'b> {
    /// Who tells Romeo what to reply.
    strategy: &'a Strategy,
    /// His functions, which save the runs of a solver for as long as they know the play.
    refuter: Option<Refuter<'a>>,
    options: &'a Options,
    /// The forests that are being played, from the outside.
    cursors: Vec<Cursor>,
    engine: &'a mut Engine<'b>,
    outline: &'a mut Outline,
    replies: &'a mut OrderedMap<Call, ForestId>,
    /// For each reply in progress, the complaints about the nodes that are still to come.
    complaints: Vec<std::vec::IntoIter<Complaints>>,
    /// Those about the last piece that was not whole.
    of_piece: Option<(State, Symbol, Complaints)>,
    /// The free choices at which she departs from her most natural line.
    departures: &'a [usize],
    choices: usize,
    steps: Vec<Step>,
    /// The calls in progress, each with its step.
    calling: Vec<(Call, usize)>,
    /// The document's elements passed so far, and the innermost open one.
    passed: usize,
    current: Option<usize>,
    open_call_nodes: usize,
    /// The way to the innermost open element of the innermost reply.
    path: Vec<PathStep>,
    /// The first fault that no call has erased.
    fault: Option<Ending>,
}

/// An element's name, and its number among the siblings of that name.
type PathStep = (Symbol, usize);

/// Where a play stands.
#[derive(Clone, Copy)]
struct States {
    /// The state of the game's automaton.
    game: State,
    /// That of the named targets alone, without validators and required services.
    target: State,
}

/// Her most natural line comes first, then lines that differ from an earlier one in one choice.
pub(super) fn refuting(
    engine: &mut Engine<'_>,
    outline: &mut Outline,
    task: &Task,
    strategy: &Strategy,
    mut circuit: Option<&mut CircuitStrategy>,
    options: &Options,
) -> Result<Vec<Play>> {
    let most_plays = match strategy {
        Strategy::Native => MOST_PLAYS,
        _ => MOST_PLAYS_BY_SOLVER,
    };
    let mut plays = Vec::new();
    let mut replies = OrderedMap::default();
    let mut lines = vec![Vec::new()];
    while let Some(departures) = lines.get(plays.len()).cloned()
        && plays.len() < most_plays
    {
        let replies = &mut replies;
        let mut player = Player {
            refuter: circuit.as_deref_mut().map(Refuter::new),
            strategy,
            options,
            cursors: Vec::new(),
            engine,
            outline,
            replies,
            departures: &departures,
            choices: 0,
            complaints: Vec::new(),
            of_piece: None,
            steps: Vec::new(),
            calling: Vec::new(),
            passed: 0,
            current: None,
            open_call_nodes: 0,
            path: Vec::new(),
            fault: None,
        };
        let target = player.engine.rules.start_of_named_targets();
        let end = player.forest(task, None, target)?;
        let ending = player.fault.take().unwrap_or_else(|| {
            let has_one_target = player.engine.rules.named_targets().len() == 1;
            let problem = if has_one_target {
                Problem::EndOfDocument
            } else {
                Problem::OtherSchema
            };
            player.invalid(problem, end.map_or(State::DEAD, |end| end.target))
        });
        // The choices nearest to the fault are the likeliest to matter.
        let later = departures.last().map_or(0, |last| last + 1)..player.choices;
        lines.extend(
            later
                .rev()
                .take(MOST_PLAYS)
                .map(|choice| [&departures[..], &[choice]].concat()),
        );
        plays.push(Play {
            steps: player.steps,
            ending,
        });
    }
    Ok(plays)
}

impl Player<'_, '_> {
    fn invalid(&mut self, problem: Problem, state: State) -> Ending {
        let diagnosis = with_expected(
            problem,
            &self.engine.rules.states.currents(state),
            &mut self.engine.rules.nfa,
        );
        self.ending(diagnosis, self.current)
    }

    fn ending(&self, Diagnosis { problem, expected }: Diagnosis, element: Option<usize>) -> Ending {
        let at = element.map(|element| Place::of(element, self.outline, self.engine.rules));
        let step = |&(symbol, number): &PathStep| {
            format!(
                "/{}[{number}]",
                self.engine.rules.nfa.grammar.alphabet.spelling(symbol)
            )
        };
        let within = (!self.path.is_empty()).then(|| self.path.iter().map(step).collect());
        Ending::Invalid(Fault {
            at,
            within,
            in_reply: !self.calling.is_empty(),
            problem,
            expected: shortened(&expected),
            allowed: expected,
        })
    }

    fn refuse(&mut self, state: State, symbol: Symbol, complaints: &Complaints) {
        if self.fault.is_none() {
            let diagnosis = why_refused(
                &self.engine.rules.states.currents(state),
                symbol,
                complaints,
                &mut self.engine.rules.nfa,
            )
            .swap_remove(0);
            self.fault = Some(self.ending(diagnosis, self.current));
        }
    }

    /// Notes the first step that kills the target's run.
    fn watch(&mut self, before: State, after: State, problem: impl FnOnce() -> Problem) {
        if after == State::DEAD && self.fault.is_none() {
            self.fault = Some(self.invalid(problem(), before));
        }
    }

    /// `None` once the play is decided.
    fn forest(
        &mut self,
        task: &Task,
        element: Option<Node>,
        target: State,
    ) -> Result<Option<States>> {
        self.engine.budget.descend()?;
        let Frame {
            cursor, regions, ..
        } = self
            .strategy
            .frame(task, element, self.engine, &self.outline.document)?;
        let items = cursor.rest.forest.clone();
        let own_cursor = self.cursors.len();
        self.cursors.push(cursor);
        let mut states = States {
            game: task.start,
            target,
        };
        let mut counts = OrderedMap::default();
        for (index, &item) in items.iter().enumerate() {
            let region = regions.get(index + 1).map_or(&[][..], |region| region);
            let after = match item {
                Item::Node(node) => {
                    let label = *self.engine.rules.nfa.grammar.alphabet.label(node.symbol);
                    let outer = self.path.len();
                    if !self.calling.is_empty() && label.piece.is_none() {
                        self.path.push((
                            node.symbol,
                            *counts
                                .entry(label.spelled)
                                .and_modify(|count| *count += 1)
                                .or_insert(1),
                        ));
                    }
                    let after = self.node(node, states, region, task)?;
                    self.path.truncate(outer);
                    after
                }
                Item::Leaf(leaf) => {
                    let after = States {
                        game: self.engine.rules.after_leaf(states.game, leaf),
                        target: self.engine.rules.after_leaf(states.target, leaf),
                    };
                    if leaf == Leaf::Clash
                        && self.fault.is_none()
                        && let Some(clash) = self.outline.first_clash.clone()
                    {
                        let element = clash.at.element;
                        self.fault = Some(self.ending(Diagnosis::of_clash(clash), Some(element)));
                    }
                    self.watch(states.target, after.target, || Problem::of_leaf(leaf));
                    Some(after)
                }
                Item::Run(_) => None,
            };
            match after {
                Some(after) if self.fault.is_none() || self.open_call_nodes > 0 => states = after,
                _ => return Ok(None),
            }
            self.cursors[own_cursor].advance(states.game);
        }
        self.cursors.pop();
        Ok(Some(states))
    }

    fn node(
        &mut self,
        node: Node,
        before: States,
        region: &[State],
        task: &Task,
    ) -> Result<Option<States>> {
        let outer = self.current;
        let earlier_fault = self.fault.clone();
        let is_piece = self
            .engine
            .rules
            .nfa
            .grammar
            .alphabet
            .label(node.symbol)
            .piece
            .is_some();
        if self.calling.is_empty() && !is_piece {
            self.current = Some(self.passed);
            self.passed += 1;
        }
        let complaints = match self.complaints.last_mut() {
            Some(of_reply) => of_reply.next(),
            None => self
                .current
                .and_then(|element| self.outline.complaints.get(&element).cloned()),
        };
        let complaints = complaints.unwrap_or_default();
        let name = self
            .engine
            .rules
            .nfa
            .grammar
            .alphabet
            .spelling(node.symbol)
            .to_owned();
        let service = self.engine.rules.called_by(node.symbol);
        let inner = self.engine.rules.open(before.target, node.symbol);
        let is_dropped = self.engine.rules.nfa.is_dropped(node.symbol);
        if inner == State::DEAD && !is_dropped {
            self.refuse(before.target, node.symbol, &complaints);
        }
        self.open_call_nodes += usize::from(service.is_some());
        let content = self.strategy.content(
            self.engine,
            &self.outline.document,
            node,
            before.game,
            region,
            task.depth,
        )?;
        let Some(end) = self.forest(&content, Some(node), inner)? else {
            return Ok(None);
        };
        self.open_call_nodes -= usize::from(service.is_some());
        let position = Position::new(before.game, node.symbol, end.game, task.depth);
        let Moves { read, call } = self.engine.rules.moves_at(position);
        let mut after = Some(States {
            game: read,
            target: self
                .engine
                .rules
                .close(before.target, node.symbol, end.target),
        });
        // A piece that is not whole shows its fault only when nothing more comes.
        if let Some((state, symbol, complaints)) = self
            .of_piece
            .take_if(|_| after.is_some_and(|after| after.target == State::DEAD))
        {
            self.refuse(state, symbol, &complaints);
        }
        if is_piece && !complaints.is_empty() {
            self.of_piece = Some((before.target, node.symbol, complaints));
        } else if !is_piece && service.is_none() {
            self.of_piece = None;
        }
        self.watch(
            end.target,
            after.map_or(State::DEAD, |after| after.target),
            || Problem::EndOfElement(name),
        );

        if is_dropped {
            self.fault.clone_from(&earlier_fault);
        }
        if let Some((service, element)) = service.zip(self.current) {
            let is_required = self.engine.rules.nfa.grammar.alphabet.triggers.is_required(
                self.engine
                    .rules
                    .nfa
                    .grammar
                    .alphabet
                    .label(node.symbol)
                    .service,
            );
            if is_required && self.fault.is_none() {
                let problem = Problem::NotCalled(self.engine.rules.service(service).name.clone());
                let expected = vec![Expected::Other(
                    "a call, since the service is `required`".to_owned(),
                )];
                self.fault = Some(self.ending(Diagnosis { problem, expected }, self.current));
            }
            let is_natural = self.fault.is_some() || (is_dropped && self.is_worth_a_try(call)?);
            let mut action = match call {
                None if task.depth.allows_calls() => Action::InvalidParameters,
                None => Action::ReplayUsedUp,
                Some(_) if is_natural == self.departures.contains(&self.choices) => Action::Keep,
                Some(_) => Action::Call,
            };
            self.choices += usize::from(call.is_some());
            if let Some(refuter) = &mut self.refuter {
                refuter.note_move(node.site, action == Action::Call);
            }
            if let Some(call) = call
                && action == Action::Call
                && let Some(failed) = self.failure_of(call, region)?
            {
                action = Action::FailedCall;
                after = after.map(|after| States {
                    game: failed,
                    ..after
                });
            }
            let at = Place::of(element, self.outline, self.engine.rules);
            let name = self.engine.rules.service(service).name.clone();
            self.steps.push(Step {
                at,
                nesting: self.calling.len(),
                service: name,
                action,
                reply: None,
                whole_reply: None,
            });
            if let Some(call) = call
                && action == Action::Call
            {
                let offer = self.engine.rules.offer_of(service);
                if !offer.stays_if_called {
                    self.fault = earlier_fault;
                }
                let start = offer.start_of_reply(before, after.unwrap_or(before));
                after = match self.strategy {
                    Strategy::Solver(oracle) => self.call_by_solver(call, start.target, *oracle)?,
                    _ => {
                        let call = self.lost_call(call, region)?;
                        self.call(call, start.target)?
                    }
                };
            }
        }
        self.current = outer;
        Ok(after)
    }

    /// Whether a call may fail, and each of its replies would fit here. Trying such a source shows what the failures do.
    fn is_worth_a_try(&mut self, call: Option<CallMove>) -> Result<bool> {
        let rules = &mut *self.engine.rules;
        let Some(call) = call.filter(|call| rules.offer_of(call.service).may_fail) else {
            return Ok(false);
        };
        let replies = rules.service(call.service).replies;
        let ends = rules.ends_by_form(replies, call.start, self.engine.budget)?;
        Ok(ends.is_none_or(|ends| ends.iter().all(|end| !rules.is_dead(end.state))))
    }

    /// The state after a call that she has just made, if Romeo lets it fail.
    fn failure_of(&mut self, call: CallMove, region: &[State]) -> Result<Option<State>> {
        let Some(failed) = call.failed else {
            return Ok(None);
        };
        let by_functions = self.refuter.as_mut().and_then(Refuter::fails);
        let fails = match (by_functions, self.strategy) {
            (Some(fails), _) => fails,
            (None, _) if call.is_futile => false,
            (None, Strategy::Solver(oracle)) => {
                let position = PlayPosition::after_item(&self.cursors, failed);
                let Engine { rules, budget, .. } = self.engine;
                !oracle.wins(
                    position,
                    rules,
                    &self.outline.document,
                    self.options,
                    budget,
                )?
            }
            // He keeps his failures for the calls that no reply wins for him.
            (None, _) => self.engine.call_into(call, region)?.1,
        };
        if !fails || self.engine.rules.failures.counted().is_none() {
            return Ok(fails.then_some(failed));
        }
        // A content that starts dead has no tally, so the count is taken from the play.
        let earlier = self
            .steps
            .iter()
            .filter(|step| step.action == Action::FailedCall);
        let tally = Tally {
            failures: earlier.count() as u32 + 1,
            paid: 0,
        };
        Ok(Some(self.engine.rules.states.with_tally(failed, tally)))
    }

    /// Where a reply can break the target at once, Romeo does not wait for a later call.
    fn lost_call(&mut self, call: CallMove, region: &[State]) -> Result<Call> {
        if !region
            .iter()
            .any(|&state| self.engine.rules.is_beyond_hope(state))
            && let (call, false) = self
                .engine
                .call_for(call, |rules, end| !rules.is_beyond_hope(end))?
        {
            return Ok(call);
        }
        Ok(self.engine.call_into(call, region)?.0)
    }

    fn long_reply(&mut self, sample: Term, before: States) -> Result<Option<States>> {
        let rules = &mut *self.engine.rules;
        let budget = self.engine.budget;
        let mut xml = String::new();
        abridge::sketch(sample, &mut xml, rules, budget)?;
        if let Some(step) = self.steps.last_mut() {
            step.reply = Some(xml.clone());
        }
        let after = States {
            game: long_replies::after(sample, before.game, rules, budget)?,
            target: long_replies::after(sample, before.target, rules, budget)?,
        };
        if after.target == State::DEAD && self.fault.is_none() {
            let diagnosis = long_replies::fault(sample, before.target, rules, budget)?;
            if let Ending::Invalid(fault) = self.ending(diagnosis, self.current) {
                self.fault = Some(Ending::Invalid(Fault {
                    in_reply: true,
                    within: None,
                    ..fault
                }));
            }
        }
        Ok(Some(after))
    }

    fn call(&mut self, call: Call, target: State) -> Result<Option<States>> {
        if let Some(sample) = self.engine.refuting_sample(&call)?
            && self.engine.rules.nfa.least_nodes(sample) > Some(MOST_NODES)
        {
            return self.long_reply(
                sample,
                States {
                    game: call.start,
                    target,
                },
            );
        }
        let forest = match self.replies.get(&call) {
            Some(&forest) => forest,
            None => *self.replies.entry(call.clone()).or_insert(
                self.engine
                    .refute(&call, &mut self.outline.document.forests)?,
            ),
        };
        self.play_reply(call, forest, target)
    }

    fn call_by_solver(
        &mut self,
        call: CallMove,
        target: State,
        oracle: Oracle,
    ) -> Result<Option<States>> {
        let document = &mut self.outline.document;
        let Engine { rules, budget, .. } = self.engine;
        let by_functions = match &mut self.refuter {
            Some(refuter) => refuter.reply(&mut document.forests, rules, budget)?,
            None => None,
        };
        let reply = match by_functions {
            Some(reply) => reply,
            None => {
                let mut position = PlayPosition::after_item(&self.cursors, call.start);
                position.call = Some((call.service, call.depth));
                oracle.refuting_reply(&position, rules, document, self.options, budget)?
            }
        };
        let forest = document.forests.intern(reply.into());
        let call = Call {
            service: call.service,
            start: call.start,
            depth: call.depth,
            goal: Vec::new(),
        };
        self.play_reply(call, forest, target)
    }

    /// A whole reply as XML that has this part, if the service selects one.
    fn whole_around(&mut self, part: ForestId, service: ServiceId) -> Result<Option<String>> {
        let Engine { rules, budget, .. } = self.engine;
        let forests = &mut self.outline.document.forests;
        let Some(selection) = rules.service(service).selection.clone() else {
            return Ok(None);
        };
        let whole = match whole_reply(part, service, forests, rules, budget) {
            Err(error) if error.kind() == ErrorKind::Limit => None,
            found => found?,
        };
        let Some(whole) = whole else {
            return Ok(None);
        };
        let (xml, _) = markup::written(whole, selection.whole_replies, forests, rules, budget)?;
        Ok(Some(xml))
    }

    fn play_reply(
        &mut self,
        call: Call,
        forest: ForestId,
        target: State,
    ) -> Result<Option<States>> {
        let number = self.steps.len();
        let (xml, complaints) = markup::written(
            forest,
            self.engine.rules.service(call.service).replies,
            &self.outline.document.forests,
            self.engine.rules,
            self.engine.budget,
        )?;
        self.steps[number - 1].reply = Some(xml);
        self.steps[number - 1].whole_reply = self.whole_around(forest, call.service)?;
        let is_settled = self
            .departures
            .iter()
            .all(|&departure| departure < self.choices);
        if let Some(&(_, back_to)) = self
            .calling
            .iter()
            .find(|(outer, _)| *outer == call && is_settled)
        {
            self.fault = Some(Ending::Loop { back_to });
            return Ok(None);
        }
        let task = Task {
            forest,
            start: call.start,
            goal: call.goal.clone(),
            depth: call.depth.inside_reply(),
        };
        self.calling.push((call, number));
        self.complaints.push(complaints.into_iter());
        let outer_path = std::mem::take(&mut self.path);
        let end = self.forest(&task, None, target)?;
        self.path = outer_path;
        self.calling.pop();
        self.complaints.pop();
        Ok(end)
    }
}
