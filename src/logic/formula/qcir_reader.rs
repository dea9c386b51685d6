//! Reads QCIR-G14 as a prenex circuit. A quantifier inside moves out, with new variables for each way it is used.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Level, Wire};
use super::cnf::Quantifier;
use super::parsed::{Parsed, error_at};
use super::qcir_syntax::{self, Gate, Literal, Statements};
use super::tseitin::{Naming, Numbered};
use crate::base::error::Result;
use crate::base::limits::Budget;

struct Builder<'a> {
    statements: &'a Statements<'a>,
    /// The text and its file.
    source: (&'a str, &'a str),
    circuit: Circuit,
    /// By name: the variables in scope, and the gates that hang on the prefix alone.
    wires: Vec<Option<Wire>>,
    has_quantifier: Vec<bool>,
    /// The other gates, within the innermost quantifier.
    known: FxHashMap<Literal, Wire>,
    level: Level,
    work: usize,
    budget: &'a Budget,
}

pub(crate) fn parse(text: &str, file: &str, budget: &Budget) -> Result<Parsed> {
    let statements = qcir_syntax::parse(text, file)?;
    let count = statements.names.len();
    let mut builder = Builder {
        statements: &statements,
        source: (text, file),
        circuit: Circuit::new(),
        wires: vec![None; count],
        has_quantifier: vec![false; count],
        known: FxHashMap::default(),
        level: Level::default(),
        work: 0,
        budget,
    };
    for &(quantifier, variable) in &statements.prefix {
        builder.level = builder.level.next(quantifier);
        builder.wires[variable] = Some(builder.circuit.input(builder.level));
    }
    builder.build_plain_gates()?;
    let output = builder.wire(statements.output)?;
    let formula = Numbered::new(builder.circuit, output, &[], Naming::EveryGate);

    // Names that are not all numbers count in the order in which they come.
    let as_number = |name: &&str| {
        name.parse::<u32>()
            .ok()
            .filter(|number| (1..1 << 30).contains(number) && !name.starts_with('0'))
    };
    let own_numbers: Option<Vec<u32>> = statements.names.keys().map(as_number).collect();
    let own_numbers = own_numbers.unwrap_or_else(|| (1..=count as u32).collect());
    let declared_variables = own_numbers.iter().copied().max().unwrap_or(0);
    let mut numbers: Vec<u32> = (declared_variables + 1..).take(formula.size()).collect();
    for &(_, variable) in &statements.prefix {
        if let Some(literal) = builder.wires[variable].and_then(|wire| formula.literal(wire)) {
            numbers[literal.vidx()] = own_numbers[variable];
        }
    }
    let first_block = statements
        .prefix
        .chunk_by(|one, next| one.0 == next.0)
        .next()
        .unwrap_or_default();
    let outermost = first_block
        .iter()
        .map(|&(_, variable)| own_numbers[variable])
        .collect();
    Ok(Parsed {
        cnf: formula.to_cnf_with_gates(),
        numbers,
        declared_variables,
        outermost: first_block.first().map(|first| (first.0, outermost)),
    })
}

impl Builder<'_> {
    /// In a prenex file that is all gates, and no recursion is needed.
    fn build_plain_gates(&mut self) -> Result<()> {
        let names = &self.statements.names;
        let mut is_rebound = vec![false; names.len()];
        for gate in names.values() {
            if let Some(Gate::Quantified(_, variables, _)) = gate {
                for &variable in variables.iter() {
                    is_rebound[variable] = true;
                }
            }
        }
        for (index, gate) in self
            .statements
            .gates
            .iter()
            .filter_map(|&index| Some((index, names[index].as_ref()?)))
        {
            self.has_quantifier[index] = matches!(gate, Gate::Quantified(..))
                || gate
                    .operands()
                    .iter()
                    .any(|operand| self.has_quantifier[operand.0]);
            if !self.has_quantifier[index]
                && gate
                    .operands()
                    .iter()
                    .all(|operand| self.wires[operand.0].is_some() && !is_rebound[operand.0])
            {
                self.wires[index] = Some(self.gate(gate, false)?);
            }
        }
        Ok(())
    }

    /// Negations go inwards past every quantifier, so that each can be moved out as it is.
    fn wire(&mut self, (name, is_negated): Literal) -> Result<Wire> {
        if let Some(wire) = self.wires[name] {
            return Ok(wire.negated_if(is_negated));
        }
        let key = (name, is_negated && self.has_quantifier[name]);
        let wire = match (self.known.get(&key), self.statements.names.get_index(name)) {
            (Some(&wire), _) => wire,
            (None, Some((_, Some(gate)))) => self.gate(gate, key.1)?,
            (None, unbound) => {
                let name = unbound.map_or(self.source.0, |found| found.0);
                let (text, file) = self.source;
                return Err(error_at(
                    name,
                    text,
                    file,
                    format!("`{name}` is neither quantified nor defined"),
                ));
            }
        };
        self.known.insert(key, wire);
        Ok(wire.negated_if(is_negated != key.1))
    }

    fn gate(&mut self, gate: &Gate, negates: bool) -> Result<Wire> {
        self.work += 1 + gate.operands().len();
        self.budget
            .descend()
            .and_then(|()| self.budget.check_formula(self.work))?;
        let signed = |(name, is_negated): Literal, flips: bool| (name, is_negated != flips);
        let (condition, then, otherwise) = match *gate {
            Gate::And(ref operands) | Gate::Or(ref operands) => {
                let wires = operands
                    .iter()
                    .map(|&operand| self.wire(signed(operand, negates)))
                    .collect::<Result<Vec<_>>>()?;
                return Ok(if matches!(gate, Gate::And(_)) != negates {
                    self.circuit.and(wires)
                } else {
                    self.circuit.or(wires)
                });
            }
            Gate::Quantified(quantifier, ref variables, body) => {
                let is_existential = (quantifier == Quantifier::Exists) != negates;
                return self.quantified(
                    if is_existential {
                        Quantifier::Exists
                    } else {
                        Quantifier::ForAll
                    },
                    variables,
                    signed(body, negates),
                );
            }
            Gate::Xor([one, other]) => (one, signed(other, true), other),
            Gate::IfThenElse([condition, then, otherwise]) => (condition, then, otherwise),
        };
        let mut cases = Vec::new();
        for (condition, result) in [(condition, then), (signed(condition, true), otherwise)] {
            let both = [self.wire(condition)?, self.wire(signed(result, negates))?];
            cases.push(self.circuit.and(both));
        }
        Ok(self.circuit.or(cases))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[usize],
        body: Literal,
    ) -> Result<Wire> {
        let outer_level = self.level;
        let outer_gates = std::mem::take(&mut self.known);
        self.level = self.level.next(quantifier);
        self.work += variables.len();
        let shadowed: Vec<Option<Wire>> = variables
            .iter()
            .map(|&variable| self.wires[variable].replace(self.circuit.input(self.level)))
            .collect();
        let wire = self.wire(body)?;
        for (&variable, outer) in variables.iter().zip(shadowed).rev() {
            self.wires[variable] = outer;
        }
        self.level = outer_level;
        self.known = outer_gates;
        Ok(wire)
    }
}
