//! Reads and writes maps, and reads a solver's answer as moves.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use super::check::{self, Check};
use super::file::{Choice, FORMAT, Map};
use super::policy::ReplyMove;
use super::slots::Reply;
use crate::base::error::{Error, Position, Result};
use crate::base::ids::OrderedMap;
use crate::base::text::{Source, Syntax, read_file};
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::spec::{Failures, Replay, notation};
use crate::logic::solver::{Answer, Claim, Fault};

/// How long the embedded solver may take to check values that are no whole model, unless the caller says.
const CHECKING_TIME: Duration = Duration::from_secs(5);

/// No formula of jwin's has more, so a map that says so cannot make an answer fill the memory.
const MOST_VARIABLES: usize = 1 << 30;

const OTHER_SIZE: &str = "the result line is for a formula of another size than the map's, as after a \
                          preprocessor; so its values are not used, and its result is not checked";

/// A solver's answer in the game's terms.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Decoded {
    /// The verdict that the solver's result stands for.
    pub verdict: Verdict,
    /// The file that the moves' positions refer to.
    pub document: String,
    /// The replay that the formula encodes.
    pub replay: Replay,
    /// The calls that it lets fail.
    #[serde(skip_serializing_if = "Failures::is_none")]
    pub failures: Failures,
    /// The moves of a winning strategy that the answer fixes, in document order.
    pub moves: Vec<Move>,
    /// Its moves inside replies, if the formula is a policy.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reply_moves: Vec<ReplyMove>,
    /// The replies that refute the document, if the formula has slots.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub replies: Vec<Reply>,
    /// The cost of the plan, if the formula is WCNF and has one. An unsafe verdict then means that no plan is safe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<u64>,
    /// With a cost: whether the solver says that no plan is cheaper. It is missing if calls inside replies may add to that cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal: Option<bool>,
    /// This is empty, since a verdict assumes nothing beside the game file.
    pub assumptions: Vec<String>,
    /// Whether the answer has values under which jwin found the formula true. Otherwise the verdict and any
    /// moves rest on the solver's word, as they always do when it calls the formula false.
    pub checked: bool,
    /// What a reader of the verdict should know, such as why the values were not checked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// What Juliet does at one call node of the document.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Move {
    /// The line of the node's start tag.
    pub line: u64,
    /// Its column.
    pub column: u64,
    /// The service that the node calls.
    pub service: String,
    /// Whether she calls it, or reads on.
    pub call: bool,
    /// The state before the node, if the move depends on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
}

impl Map {
    /// Reads a map that [`Map::write`] wrote, in this or any earlier release.
    pub fn open(path: impl AsRef<Path>) -> Result<Map> {
        let text = read_file(path.as_ref(), Syntax::Plain)?;
        let name = path.as_ref().display().to_string();
        let fail = |message: String| Err(Error::input(message).at(Position::START.in_file(&name)));
        let map: Map = notation::parse_versioned(&text, &name, "map", FORMAT)?;
        if map
            .choices
            .iter()
            .any(|choice| choice.node >= map.nodes.len() || choice.state >= Some(map.states.len()))
        {
            return fail("a choice refers to a node or state that the map does not have".into());
        }
        if !map.policy.fits(&map) || !map.slots.fits(&map) {
            return fail(
                "the policy or the slots refer to something that the map does not have".into(),
            );
        }
        if map
            .formula
            .as_ref()
            .is_some_and(|formula| !formula.fits(&map))
        {
            return fail(
                "the formula has other variables or clauses than the rest of the map says".into(),
            );
        }
        if !map.prices_fit() {
            return fail(
                "the prices are not those of the map's call nodes, or their sum is too large"
                    .into(),
            );
        }
        Ok(map)
    }

    /// Writes it as JSON.
    pub fn write(&self, output: impl Write) -> io::Result<()> {
        let mut output = BufWriter::new(output);
        serde_json::to_writer(&mut output, self)?;
        output.write_all(b"\n")?;
        output.flush()
    }

    /// Reads what a SAT or QBF solver printed for this map's formula. Messages call it `name`.
    ///
    /// Values that do not make the formula true are an error. Those that are no whole model are checked by
    /// the embedded solver, which gets five seconds. [`Decoded::checked`] says whether the check was made.
    pub fn decode(&self, name: &str, solver_output: impl Read) -> Result<Decoded> {
        self.decode_with(name, solver_output, &Options::default())
    }

    /// The same, where the options choose the embedded solver, and their time-out replaces the five seconds.
    pub fn decode_with(
        &self,
        name: &str,
        solver_output: impl Read,
        options: &Options,
    ) -> Result<Decoded> {
        let source = Source::new(name, Box::new(solver_output), Syntax::Plain);
        let mut decoded = self.decode_as_written(name, source, options)?;
        if decoded.verdict == Verdict::Safe && !self.assumptions.is_empty() {
            decoded.verdict = Verdict::Unknown;
            decoded.notes.push(format!(
        "these moves win only under assumptions of an earlier release ({}); encode the game again, with `ids_fit` if its \
         services promise that",
        self.assumptions.join("; ")
    ));
        }
        Ok(decoded)
    }

    /// What an answer says of the formula's own game, whatever that took on trust.
    fn decode_as_written(
        &self,
        name: &str,
        source: Source<'_>,
        options: &Options,
    ) -> Result<Decoded> {
        if let Some(problem) = self.weighted() {
            return self.decode_plan(&problem, name, source);
        }
        let circuit_size = self
            .formula
            .as_ref()
            .and_then(|formula| formula.circuit_size);
        let variables = circuit_size
            .unwrap_or(self.variables.len())
            .min(MOST_VARIABLES);
        let mut answer = Answer::read(BufReader::new(source), variables)
            .map_err(|cause| Error::input(cause.to_string()))?;
        let refusal = |Fault { line, why }: Fault| {
            Error::input(why).at(Position { line, column: 1 }.in_file(name))
        };
        if let Some(fault) = answer.fault.take() {
            return Err(refusal(fault));
        }
        let Some(claim) = answer.claim else {
            let why = "there is no result line, such as `s SATISFIABLE` or `s cnf 0`".to_owned();
            return Err(refusal(Fault { line: 1, why }));
        };
        let mut notes = Vec::new();
        let mut checked = false;
        if claim != Claim::Unknown
            && answer
                .size
                .is_some_and(|size| !check::is_own_size(self, size))
        {
            answer.forget_values();
            notes.push(OTHER_SIZE.to_owned());
        } else if let Some(fault) = answer.stray_value.take() {
            return Err(refusal(fault));
        } else if claim == Claim::True {
            let mut options = options.clone();
            options.timeout.get_or_insert(CHECKING_TIME);
            match check::check(self, &answer, &options)? {
                Check::Passed => checked = true,
                Check::Failed(fault) => return Err(refusal(fault)),
                Check::Skipped(why) => notes.push(why.to_owned()),
            }
        }
        let verdict = match claim {
            Claim::Unknown => Verdict::Unknown,
            Claim::True | Claim::False => Verdict::by_formula(
                claim == Claim::True,
                self.calls,
                self.exact.unwrap_or(self.max_reply.is_none()),
                self.max_reply.is_some() || self.rounds.is_some(),
            ),
        };
        let choices = if verdict == Verdict::Safe {
            &self.choices[..]
        } else {
            &[]
        };
        let by_node = choices.chunk_by(|left, right| left.node == right.node);
        let moves = by_node
            .filter_map(|choices| self.moves_at_node(choices, &answer))
            .flatten()
            .collect();
        let reply_moves = if verdict == Verdict::Safe {
            self.policy.moves(self, &answer)
        } else {
            Vec::new()
        };
        let replies = if verdict == Verdict::Unsafe {
            self.slots.replies(self, &answer)
        } else {
            Vec::new()
        };
        Ok(Decoded {
            verdict,
            document: self.document.clone(),
            replay: self.replay,
            failures: self.failures,
            moves,
            reply_moves,
            replies,
            assumptions: Vec::new(),
            cost: None,
            optimal: None,
            checked,
            notes,
        })
    }

    /// `None` if the answer leaves something open that matters at this node.
    fn moves_at_node(&self, choices: &[Choice], answer: &Answer) -> Option<Vec<Move>> {
        let all_hold = |literals: &[i32]| answer.all_hold(literals);
        let mut by_state: OrderedMap<Option<usize>, bool> = OrderedMap::default();
        for choice in choices {
            if all_hold(&choice.when)? {
                let calls = choice.call_if.as_deref().map_or(Some(false), all_hold)?;
                if *by_state.entry(choice.state).or_insert(calls) != calls {
                    return None;
                }
            }
        }
        let node = &self.nodes[choices[0].node];
        let &first = by_state.first()?.1;
        if by_state.values().all(|&calls| calls == first) {
            by_state = OrderedMap::from_iter([(None, first)]);
        }
        let service = node.service.as_ref()?;
        let to_move = |(state, call): (Option<usize>, bool)| Move {
            line: node.line,
            column: node.column,
            service: service.clone(),
            call,
            state: state.map(|state| self.states[state].clone()),
        };
        Some(by_state.into_iter().map(to_move).collect())
    }
}
