//! What a formula's variables mean, and how a solver's answer reads as moves.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::formula::Built;
use crate::automata::State;
use crate::encode::{Encoded, Role};
use crate::error::{Error, Position, Result};
use crate::formula::{Quantifier, Wire};
use crate::game::{Collapsed, Notation, Replay, Rules, SiteId};
use crate::ids::{Id, OrderedMap};
use crate::options::{Calls, Encoding};
use crate::report::Verdict;
use crate::solver::answer::{Answer, Claim};
use crate::text::{self, Syntax};

const FORMAT: u64 = 1;

/// The meaning of a formula's variables. It is stored as JSON, with a format version.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Map {
    format: u64,
    game: String,
    document: String,
    replay: Replay,
    encoding: Encoding,
    calls: Calls,
    /// If set, a true formula proves nothing.
    max_reply: Option<u32>,
    clauses: usize,
    nodes: Vec<Node>,
    states: Vec<String>,
    /// In order, from variable 1.
    variables: Vec<Variable>,
    /// Those that the outermost block decides.
    choices: Vec<Choice>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Node {
    element: String,
    service: Option<String>,
    line: u64,
    column: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Variable {
    variable: usize,
    role: Role,
    #[serde(skip_serializing_if = "Option::is_none")]
    node: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<usize>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Choice {
    node: usize,
    state: Option<usize>,
    /// Literals that hold when the choice applies.
    when: Vec<i32>,
    /// Literals that hold when she calls; `None` if she never does.
    call_if: Option<Vec<i32>>,
}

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
    /// The moves of a winning strategy that the answer fixes, in document order.
    pub moves: Vec<Move>,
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

/// The names that a map needs, taken while the rules are at hand.
pub(super) struct Legend {
    pub game: String,
    pub document: Collapsed,
    pub replay: Replay,
    pub max_reply: Option<u32>,
    nodes: Vec<Node>,
    states: OrderedMap<State, String>,
}

impl Legend {
    pub fn new(
        game: String,
        rules: &mut Rules,
        document: Collapsed,
        encoded: &Encoded,
        replay: Replay,
        max_reply: Option<u32>,
    ) -> Legend {
        let mut states = OrderedMap::default();
        for state in encoded.decisions.iter().filter_map(|decision| decision.state) {
            states.entry(state).or_insert_with(|| rules.describe(state));
        }
        let nodes = document.sites.iter().map(|site| Node {
            element: rules.nfa.grammar.alphabet.spelling(site.symbol).to_owned(),
            service: rules.called_by(site.symbol).map(|service| rules.service(service).name.clone()),
            line: site.position.line,
            column: site.position.column,
        });
        Legend { game, nodes: nodes.collect(), document, replay, max_reply, states }
    }

    pub fn map(&self, built: &Built) -> Map {
        let Encoded { formula, decisions, inputs } = &built.encoded;
        let mut variables: Vec<Variable> = (1..=built.cnf.variables)
            .map(|variable| Variable { variable, role: Role::Gate, node: None, state: None })
            .collect();
        let wins = decisions
            .iter()
            .filter(|decision| decision.state.is_some())
            .map(|decision| (decision.active, Role::Wins, Some(decision.site), decision.state));
        for (wire, role, site, state) in
            inputs.iter().map(|&(wire, role, site)| (wire, role, site, None)).chain(wins)
        {
            if let Some(literal) = formula.literal(wire) {
                variables[literal.vidx()] = Variable {
                    variable: literal.vidx() + 1,
                    role,
                    node: site.map(SiteId::index),
                    state: self.state_index(state),
                };
            }
        }
        Map {
            format: FORMAT,
            game: self.game.clone(),
            document: self.document.name.clone(),
            replay: self.replay,
            encoding: built.summary.encoding,
            calls: built.summary.calls,
            max_reply: self.max_reply,
            clauses: built.summary.clauses,
            nodes: self.nodes.clone(),
            states: self.states.values().cloned().collect(),
            variables,
            choices: self.outermost_choices(built),
        }
    }

    fn state_index(&self, state: Option<State>) -> Option<usize> {
        self.states.get_index_of(&state?)
    }

    fn outermost_choices(&self, built: &Built) -> Vec<Choice> {
        let outermost = built
            .cnf
            .prefix
            .first()
            .filter(|block| block.quantifier == Quantifier::Exists)
            .map_or(0, |block| block.variables.len());
        // `None` if a wire is false, or not in the formula.
        let conjunction = |wires: &[Wire]| -> Option<Vec<i32>> {
            wires
                .iter()
                .filter(|&&wire| wire != Wire::TRUE)
                .map(|&wire| Some(built.encoded.formula.literal(wire)?.to_ipasir()))
                .collect()
        };
        let mut choices = Vec::new();
        let mut is_fixed = vec![true; self.nodes.len()];
        for decision in &built.encoded.decisions {
            let Some(when) = conjunction(&[decision.active]) else { continue };
            let (node, call_if) = (decision.site.index(), conjunction(&decision.call_if));
            // A played move that the formula ignores makes no difference. A region's can.
            let matters = decision.state.is_some() || conjunction(&decision.call_if[..1]).is_some();
            let is_lost = call_if.is_none() && matters && !decision.call_if.contains(&Wire::FALSE);
            is_fixed[node] &= !is_lost
                && when
                    .iter()
                    .chain(call_if.iter().flatten())
                    .all(|literal| literal.unsigned_abs() as usize <= outermost);
            choices.push(Choice { node, state: self.state_index(decision.state), when, call_if });
        }
        choices.retain(|choice| is_fixed[choice.node]);
        choices.sort_by_key(|choice| (choice.node, choice.state));
        choices
    }
}

impl Map {
    /// Reads a map that [`Map::write`] wrote, in this or any earlier release.
    pub fn open(path: impl AsRef<Path>) -> Result<Map> {
        let (text, name) =
            (text::read_file(path.as_ref(), Syntax::Plain)?, path.as_ref().display().to_string());
        let fail = |message: String| Err(Error::input(message).at(Position::START.in_file(&name)));
        let map: Map = Notation::parse_versioned(&text, &name, "map", FORMAT)?;
        if map
            .choices
            .iter()
            .any(|choice| choice.node >= map.nodes.len() || choice.state >= Some(map.states.len()))
        {
            return fail("a choice refers to a node or state that the map does not have".into());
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
    pub fn decode(&self, name: &str, solver_output: impl Read) -> Result<Decoded> {
        let source = text::Source::new(name, Box::new(solver_output), Syntax::Plain);
        let answer = Answer::read(BufReader::new(source), self.variables.len())
            .map_err(|cause| Error::input(cause.to_string()))?;
        let fail = |line: u64, message: &str| {
            Err(Error::input(message).at(Position { line, column: 1 }.in_file(name)))
        };
        if let Some((line, fault)) = &answer.fault {
            return fail(*line, fault);
        }
        if answer.size.is_some_and(|size| size != (self.variables.len(), self.clauses)) {
            return fail(1, "the result line is for a formula of another size than the map's");
        }
        let verdict = match answer.claim {
            None => return fail(1, "there is no result line, such as `s SATISFIABLE` or `s cnf 0`"),
            Some(Claim::True) if self.max_reply.is_none() => Verdict::Safe,
            Some(Claim::False) => Verdict::Unsafe,
            Some(_) => Verdict::Unknown,
        };
        let by_node =
            self.choices.chunk_by(|left, right| left.node == right.node).filter(|_| verdict == Verdict::Safe);
        let moves = by_node.filter_map(|choices| self.moves_at_node(choices, &answer)).flatten().collect();
        Ok(Decoded { verdict, document: self.document.clone(), replay: self.replay, moves })
    }

    /// `None` if the answer leaves something open that matters at this node.
    fn moves_at_node(&self, choices: &[Choice], answer: &Answer) -> Option<Vec<Move>> {
        let all_hold = |literals: &[i32]| {
            literals.iter().try_fold(true, |all, &literal| Some(all && answer.value(literal)?))
        };
        let mut by_state: OrderedMap<Option<usize>, bool> = OrderedMap::default();
        for choice in choices {
            if all_hold(&choice.when)? {
                let calls = choice.call_if.as_deref().map_or(Some(false), all_hold)?;
                if *by_state.entry(choice.state).or_insert(calls) != calls {
                    return None;
                }
            }
        }
        let (node, &first) = (&self.nodes[choices[0].node], by_state.first()?.1);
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
