//! The state that all encodings share, and the way from it to a finished circuit.

use super::arena::Arena;
use super::encoded::{Decision, Encoded, Meanings, Role, Unnumbered};
use super::memos::{PlaySettings, RegionMemo, Selectors, SquaringMemo, SurveyMemo};
use super::method::Method;
use super::policy::Copies;
use super::slots::Rows;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::document::{Collapsed, SiteId};
use crate::game::options::Encoding;
use crate::game::rules::Rules;
use crate::game::spec::Depth;

use crate::logic::formula::{Circuit, Level, Wire};

/// Whether a game's replies are finite, and few enough to unroll.
pub(crate) fn is_unrolling_small(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<bool> {
    Arena::new(rules, document, budget).is_unrolling_small(depth)
}

/// An encoding's workbench: the game on one side and the circuit on the other.
pub(crate) struct Encoder<'a> {
    pub arena: Arena<'a>,
    method: Method,
    pub circuit: Circuit,
    /// Conditions that the whole formula demands, beside her win from the start.
    pub checks: Vec<Wire>,
    /// Only a map needs them, and they are as many as the variables.
    decisions: Option<Vec<Decision>>,
    /// The wires that decisions are read from. They keep their variables, with or without a map.
    moves: Vec<Wire>,
    inputs: Vec<(Wire, Role, Option<SiteId>)>,
    pub region: RegionMemo,
    pub play: PlaySettings,
    pub survey: SurveyMemo,
    pub squaring: SquaringMemo,
    pub policy: Copies,
    pub slots: Rows,
    /// Work that need not leave gates behind. It counts towards the formula's size, so that
    /// copying stops at the limit even where the copies fold away.
    pub work: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(
        rules: &'a mut Rules,
        document: &'a Collapsed,
        method: Method,
        has_map: bool,
        budget: &'a Budget,
    ) -> Result<Encoder<'a>> {
        let mut arena = Arena::new(rules, document, budget);
        arena.use_method(method)?;
        Ok(Encoder {
            arena,
            method,
            circuit: Circuit::new(),
            checks: Vec::new(),
            decisions: has_map.then(Vec::new),
            moves: Vec::new(),
            inputs: Vec::new(),
            region: RegionMemo::default(),
            play: PlaySettings::default(),
            survey: SurveyMemo::default(),
            squaring: SquaringMemo::default(),
            policy: Copies::default(),
            slots: Rows::default(),
            work: 0,
        })
    }

    pub fn encode(
        mut self,
        encoding: Encoding,
        selectors: Selectors,
        depth: Depth,
        simplifies: bool,
    ) -> Result<Encoded> {
        let output = match (encoding, self.method) {
            (_, Method::Slots { nodes }) => self.refutation(nodes, depth)?,
            (Encoding::Region, _) => self.region_of_document(selectors, depth)?,
            (Encoding::Play | Encoding::PlayBinary, _) => {
                self.play_document(encoding == Encoding::PlayBinary, depth)?
            }
            (Encoding::Hybrid, _) => self.hybrid_of_document(depth)?,
            (Encoding::Factored, _) => {
                return Err(Error::internal(
                    "the factored encoding lists no states, and needs no arena",
                ));
            }
        };
        let Encoder {
            circuit,
            decisions,
            moves,
            inputs,
            arena,
            method,
            policy,
            slots,
            ..
        } = self;
        let draft = Unnumbered {
            circuit,
            output,
            moves,
            // The pages of these two give clauses, not gates.
            has_clauses: matches!(method, Method::Policy { .. } | Method::Slots { .. }),
            meanings: Meanings {
                decisions: decisions.unwrap_or_default(),
                inputs,
                plans: policy.plans,
                replies: slots.replies,
                responses: slots.responses,
            },
        };
        let is_exact = method.max_reply().is_none() && !policy.is_one_sided;
        draft.finish(is_exact, simplifies, arena.budget)
    }
    /// Whether the game lets calls fail.
    pub fn has_failures(&self) -> bool {
        !self.arena.rules.failures.is_none()
    }

    pub fn input(&mut self, level: Level, role: Role, site: Option<SiteId>) -> Wire {
        let wire = self.circuit.input(level);
        self.inputs.push((wire, role, site));
        wire
    }

    pub fn record(&mut self, decision: Decision) {
        self.moves.extend(
            decision
                .call_if
                .into_iter()
                .filter(|wire| !wire.is_constant()),
        );
        if let Some(decisions) = &mut self.decisions {
            decisions.push(decision);
        }
    }

    /// An input that simplifying leaves to the solver.
    pub fn open_variable(&mut self, level: Level, role: Role, site: Option<SiteId>) -> Wire {
        let wire = self.circuit.named_input(level);
        self.inputs.push((wire, role, site));
        wire
    }

    pub fn require<const N: usize>(&mut self, clause: [Wire; N]) {
        let clause = self.circuit.or(clause);
        self.checks.push(clause);
    }

    /// Called in every loop that adds gates.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.arena
            .budget
            .check_formula(self.circuit.size().max(self.work))?;
        self.arena.rules.check(self.arena.budget)
    }
}
