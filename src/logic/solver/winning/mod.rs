//! Finds who wins a quantified circuit, and the functions by which that player does.
//!
//! In comes a circuit. Out go its truth value and the winner's functions. Each independent part is solved on its own:
//! by a decision diagram if that is small, and else by the QBF solver. Read this file first.

mod by_diagram;
#[cfg(test)]
mod tests;
mod thrift;

use rustc_hash::FxHashSet;

use super::qbf;
use super::settings::SolverSettings;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::logic::formula::simplify::Simplified;
use crate::logic::formula::{
    Circuit, Copier, Diagrams, Functions, Level, Naming, Numbered, Part, Replacement, Wire,
};

/// The steps that the diagrams for a circuit may take are this many, and some more for each of its gates and operands.
const DIAGRAM_STEPS: usize = 10_000;
const DIAGRAM_STEPS_PER_GATE: usize = 2;
/// The work on diagrams recurses once for each input, so a part with more gets none.
const MOST_DIAGRAM_INPUTS: usize = 5_000;

/// The outcome of the game on a circuit.
pub(crate) struct Winning {
    pub is_true: bool,
    /// Functions for the winner's inputs, each over the loser's inputs at earlier levels. The value of an input of the
    /// winner's that has none does not matter.
    pub functions: Functions,
}

/// A search for winning functions.
#[derive(Clone, Copy)]
pub(crate) struct Finder<'a> {
    pub settings: &'a SolverSettings,
    pub budget: &'a Budget,
}

impl Finder<'_> {
    /// Solves a circuit, and adds the gates of the functions to it.
    ///
    /// The `costly` inputs are existential, and are to be true as seldom as can be. In a part with a diagram, one is true
    /// only where false would lose. In any other part, none can be made false for good while the other functions stay.
    pub fn solve(
        self,
        circuit: &mut Circuit,
        output: Wire,
        costly: &FxHashSet<Wire>,
    ) -> Result<Winning> {
        self.solve_parts(circuit, output, costly, true)
    }

    fn solve_parts(
        self,
        circuit: &mut Circuit,
        output: Wire,
        costly: &FxHashSet<Wire>,
        may_refine: bool,
    ) -> Result<Winning> {
        let groups = circuit.independent_conjuncts(output);
        let mut functions = Functions::default();
        for index in smallest_first(&groups) {
            let mut part = Part::new(circuit, &groups[index], &Functions::default());
            let costly = own_inputs(&part, costly);
            let mut own = match self.by_diagram(&mut part, &costly)? {
                Some(own) => own,
                None if may_refine => self.by_solver_with_refinement(&mut part, &costly)?,
                None => self.by_solver(&mut part, &costly)?,
            };
            tidy(&mut part, &mut own);
            if !own.is_true {
                functions.clear();
            }
            part.copy_back(&own.functions, circuit, &mut functions);
            if !own.is_true {
                return Ok(Winning {
                    is_true: false,
                    functions,
                });
            }
        }
        Ok(Winning {
            is_true: true,
            functions,
        })
    }

    /// Says only who wins. Each part without a diagram goes to the QBF solver on its own.
    pub fn is_true(self, circuit: &Circuit, output: Wire) -> Result<bool> {
        let groups = circuit.independent_conjuncts(output);
        for index in smallest_first(&groups) {
            let mut part = Part::new(circuit, &groups[index], &Functions::default());
            let is_true = match self.by_diagram(&mut part, &FxHashSet::default())? {
                Some(winning) => winning.is_true,
                None => {
                    let formula =
                        Numbered::new(part.circuit, part.output, &[], Naming::WhereNeeded(&[]));
                    qbf::solve(&formula.to_cnf(), false, self.settings, &self.budget.stop)?.is_true
                }
            };
            if !is_true {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Solves one part, in which no input is costly.
    pub fn solve_part(self, part: &mut Part) -> Result<Winning> {
        let costly = FxHashSet::default();
        let mut winning = match self.by_diagram(part, &costly)? {
            Some(winning) => winning,
            None => self.by_solver(part, &costly)?,
        };
        tidy(part, &mut winning);
        Ok(winning)
    }

    fn by_diagram(self, part: &mut Part, costly: &FxHashSet<Wire>) -> Result<Option<Winning>> {
        self.budget.descend()?;
        let order = part.inputs.keys().copied().collect();
        let Some(diagrams) = diagrams(part, &[part.output], order) else {
            return Ok(None);
        };
        Ok(by_diagram::solve(part, &diagrams, costly))
    }

    fn by_solver(self, part: &mut Part, costly: &FxHashSet<Wire>) -> Result<Winning> {
        // The formula takes its circuit with it, so it gets a copy.
        let copy = Part::new(&part.circuit, &[part.output], &Functions::default());
        let simplified = Simplified::keeping_moves(copy.circuit, copy.output, self.budget)?;
        let images = Vec::from_iter(
            copy.inputs
                .iter()
                .map(|(&own, &original)| (original, simplified.image(own))),
        );
        let formula = Numbered::new(
            simplified.circuit,
            simplified.output,
            &[],
            Naming::EveryGate,
        );
        let certified = qbf::certify(
            &formula.to_cnf_with_gates(),
            self.settings,
            &self.budget.stop,
        )?;
        let is_true = certified.is_true;

        let winners = FxHashSet::from_iter(part.inputs_of(is_true));
        let mut wanted = Vec::new();
        let mut losers = Functions::default();
        let mut functions = Functions::default();
        for (original, image) in images {
            if image.is_constant() && winners.contains(&original) {
                functions.insert(original, image);
            }
            let Some(literal) = formula.literal(image) else {
                continue;
            };
            let value = certified.values[literal.vidx()];
            if winners.contains(&original) {
                wanted.push((original, value));
            } else {
                losers.insert(value, original);
            }
        }
        let mut copier = Copier::new(&certified.circuit);
        let replace = &mut |input, _: &mut Circuit| Replacement::Target(losers[&input]);
        for (input, value) in wanted {
            functions.insert(input, copier.copy(value, &mut part.circuit, replace));
        }
        if is_true {
            thrift::spare(
                part,
                costly,
                &mut functions,
                self.settings,
                &self.budget.stop,
            )?;
        }
        Ok(Winning { is_true, functions })
    }

    /// Keeps only the solver's first moves, if the rest then falls into parts. Those may well have diagrams, whose
    /// functions are the more sparing.
    fn by_solver_with_refinement(
        self,
        part: &mut Part,
        costly: &FxHashSet<Wire>,
    ) -> Result<Winning> {
        let winning = self.by_solver(part, costly)?;
        let first_level = part
            .inputs
            .keys()
            .next()
            .map(|&first| part.circuit.level(first));
        let first_level: Level = first_level.unwrap_or_default();
        let mut functions = winning.functions.clone();
        functions.retain(|&input, _| part.circuit.level(input) == first_level);
        if !winning.is_true || functions.is_empty() {
            return Ok(winning);
        }
        let mut rest = Part::new(&part.circuit, &[part.output], &functions);
        if rest.circuit.independent_conjuncts(rest.output).len() == 1 {
            return Ok(winning);
        }
        let costly = own_inputs(&rest, costly);
        let refined = self.solve_parts(&mut rest.circuit, rest.output, &costly, false)?;
        if !refined.is_true {
            return Err(Error::internal("the solver's first moves do not win"));
        }
        rest.copy_back(&refined.functions, &mut part.circuit, &mut functions);
        Ok(Winning {
            is_true: true,
            functions,
        })
    }
}

/// The indices of some groups of conjuncts. One false part decides, so the small ones are tried first.
pub(crate) fn smallest_first(groups: &[Vec<Wire>]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..groups.len()).collect();
    order.sort_by_key(|&index| groups[index].len());
    order
}

/// The inputs of a part that stand for these inputs of the larger circuit.
fn own_inputs(part: &Part, originals: &FxHashSet<Wire>) -> FxHashSet<Wire> {
    let wanted = part
        .inputs
        .iter()
        .filter(|(_, original)| originals.contains(original));
    wanted.map(|(&own, _)| own).collect()
}

fn diagrams(part: &Part, wires: &[Wire], order: Vec<Wire>) -> Option<Diagrams> {
    let steps = DIAGRAM_STEPS + DIAGRAM_STEPS_PER_GATE * part.circuit.size();
    (order.len() <= MOST_DIAGRAM_INPUTS).then(|| Diagrams::new(&part.circuit, wires, order, steps))
}

/// Rebuilds each function from its diagram if it has a small one, so that it reads only the inputs that matter.
fn tidy(part: &mut Part, winning: &mut Winning) {
    let mut inputs = part.inputs_of(winning.is_true);
    inputs.retain(|input| {
        winning
            .functions
            .get(input)
            .is_some_and(|function| !function.is_constant())
    });
    let functions = Vec::from_iter(inputs.iter().map(|input| winning.functions[input]));
    // A function mostly adds a condition on the latest moves to an earlier one, which is cheap if those are asked first.
    let mut order = part.inputs_of(!winning.is_true);
    order.reverse();
    if !functions.is_empty()
        && let Some(diagrams) = diagrams(part, &functions, order)
    {
        let rebuilt = diagrams.rebuilt(&functions, &mut part.circuit);
        winning.functions.extend(inputs.into_iter().zip(rebuilt));
    }
}
