//! A reader for a model that has interleaves inside sequences, choices or repetitions.
//!
//! The model is a tree of *parts*. A part knows the runs that have read at least one letter inside it. With each letter
//! it is told whether a further run may enter it there. An interleave cannot merge runs that entered it at different
//! letters, since their members' states would get mixed up. So it keeps a record for each entry, and just one where no
//! earlier part can take its letters.

use super::letters::{Letter, Meaning, Member, Tools};
use super::record::Record;
use super::states::States;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::logic::formula::Wire;
use crate::schema::grammar::{Expression, Symbol, Term};

#[derive(Clone, PartialEq)]
pub(in super::super) struct Nested<M> {
    whole: Part<M>,
    /// No letter has been read.
    is_at_start: Wire,
    /// No letter that every model forbids has been read.
    is_sound: Wire,
}

#[derive(Clone, PartialEq)]
struct Part<M> {
    model: Term,
    form: Form<M>,
}

#[derive(Clone, PartialEq)]
enum Form<M> {
    /// The part has no interleave.
    Plain(States),
    Interleave(Entries<M>),
    Sequence(Vec<Part<M>>),
    Choice(Vec<Part<M>>),
    /// There is a copy of the repeated part for each round that some run has reached.
    Repetition(Rounds<M>),
}

#[derive(Clone, PartialEq)]
struct Entries<M> {
    /// Each record with the condition under which a run is inside it.
    records: Vec<(Record<M>, Wire)>,
    /// It has read a letter that an earlier part could take too, so a run may still enter it after that letter.
    has_shared_a_letter: bool,
}

#[derive(Clone, PartialEq)]
struct Rounds<M> {
    part: Term,
    min: u64,
    max: Option<u64>,
    copies: Vec<Part<M>>,
}

/// A tree on its way through the parts.
#[derive(Clone, Copy)]
struct Step<'a> {
    letter: Letter<'a>,
    /// It is `None` for text.
    symbol: Option<Symbol>,
    guard: Wire,
    /// A run may enter the part with this letter.
    may_enter: Wire,
    /// A part that runs pass before this one can take the letter too.
    is_shared: bool,
}

impl<M: Member> Nested<M> {
    pub fn new(model: Term, nfa: &mut Nfa, budget: &Budget) -> Result<Nested<M>> {
        Ok(Nested {
            whole: Part::new(model, nfa, budget)?,
            is_at_start: Wire::TRUE,
            is_sound: Wire::TRUE,
        })
    }

    pub fn model(&self) -> Term {
        self.whole.model
    }

    pub fn read(&mut self, letter: Letter<'_>, guard: Wire, tools: &mut Tools<'_>) -> Result<()> {
        match letter.meaning(tools.nfa) {
            Meaning::Ignored => {}
            Meaning::Fatal => self.is_sound = tools.circuit.and([self.is_sound, !guard]),
            Meaning::Tree(letter, symbol) => {
                let step = Step {
                    letter,
                    symbol,
                    guard,
                    may_enter: self.is_at_start,
                    is_shared: false,
                };
                self.whole.read(step, tools)?;
                self.is_at_start = tools.circuit.and([self.is_at_start, !guard]);
            }
        }
        Ok(())
    }

    pub fn accepts(&self, tools: &mut Tools<'_>) -> Wire {
        let is_complete = self.whole.is_passed(self.is_at_start, tools);
        tools.circuit.and([self.is_sound, is_complete])
    }
}

impl<M: Member> Part<M> {
    fn new(model: Term, nfa: &mut Nfa, budget: &Budget) -> Result<Part<M>> {
        budget.descend()?;
        let parts = |nfa: &mut Nfa| -> Result<Vec<Part<M>>> {
            let members = nfa.grammar.members(model);
            members
                .into_iter()
                .map(|member| Part::new(member, nfa, budget))
                .collect()
        };
        let form = match *nfa.grammar.expression(model) {
            _ if !nfa.grammar.traits(model).has_interleave => Form::Plain(States::new(&[])),
            Expression::Interleave(_) => Form::Interleave(Entries {
                records: Vec::new(),
                has_shared_a_letter: false,
            }),
            Expression::Sequence(..) => Form::Sequence(parts(nfa)?),
            Expression::Choice(_) => Form::Choice(parts(nfa)?),
            Expression::Repeat { part, min, max } => Form::Repetition(Rounds {
                part,
                min,
                max,
                copies: Vec::new(),
            }),
            _ => Form::Plain(States::new(&[])),
        };
        Ok(Part { model, form })
    }

    fn takes(&self, step: Step<'_>, nfa: &mut Nfa) -> bool {
        nfa.takes(self.model, step.symbol)
    }

    fn read(&mut self, mut step: Step<'_>, tools: &mut Tools<'_>) -> Result<()> {
        tools.budget.descend()?;
        tools.budget.check_formula(tools.circuit.size())?;
        let is_taken = self.takes(step, tools.nfa);
        if !is_taken {
            step.may_enter = Wire::FALSE;
        }
        match &mut self.form {
            Form::Plain(states) => {
                let start = Some((self.model, step.may_enter));
                states.read_with_start(start, step.letter, step.guard, tools)
            }
            Form::Interleave(entries) if is_taken => entries.read(self.model, step, tools),
            Form::Interleave(entries) => {
                entries.leave(step.guard, tools);
                Ok(())
            }
            Form::Sequence(parts) => read_in_turn(parts, step, tools),
            Form::Choice(options) => {
                for option in options {
                    option.read(step, tools)?;
                }
                Ok(())
            }
            Form::Repetition(rounds) => rounds.read(step, is_taken, tools),
        }
    }

    /// Whether a run that has read a letter inside this part is at its end.
    fn has_ended(&self, tools: &mut Tools<'_>) -> Wire {
        let mut ways = Vec::new();
        match &self.form {
            Form::Plain(states) => ways.push(states.accepts(tools)),
            Form::Interleave(entries) => {
                for (record, is_inside) in &entries.records {
                    let is_complete = record.accepts(tools);
                    ways.push(tools.circuit.and([*is_inside, is_complete]));
                }
            }
            Form::Sequence(parts) => {
                let mut is_here = Wire::FALSE;
                for part in parts {
                    is_here = part.is_passed(is_here, tools);
                }
                ways.push(is_here);
            }
            Form::Choice(options) => {
                ways.extend(options.iter().map(|option| option.has_ended(tools)))
            }
            Form::Repetition(rounds) => {
                let too_few = usize::try_from(rounds.min.saturating_sub(1)).unwrap_or(usize::MAX);
                ways.extend(
                    rounds
                        .copies
                        .iter()
                        .skip(too_few)
                        .map(|copy| copy.has_ended(tools)),
                );
            }
        }
        tools.circuit.or(ways)
    }

    /// Whether a run is just after this part, given whether one is just before it.
    fn is_passed(&self, is_before: Wire, tools: &mut Tools<'_>) -> Wire {
        let is_skipped = if tools.nfa.grammar.is_nullable(self.model) {
            is_before
        } else {
            Wire::FALSE
        };
        let has_ended = self.has_ended(tools);
        tools.circuit.or([is_skipped, has_ended])
    }
}

fn read_in_turn<M: Member>(
    parts: &mut [Part<M>],
    mut step: Step<'_>,
    tools: &mut Tools<'_>,
) -> Result<()> {
    let last_taker = parts.iter().rposition(|part| part.takes(step, tools.nfa));
    for (index, part) in parts.iter_mut().enumerate() {
        // The next part is entered from the state before this letter. Past the last taker nobody needs to know.
        let may_enter_next = if Some(index) < last_taker {
            part.is_passed(step.may_enter, tools)
        } else {
            Wire::FALSE
        };
        part.read(step, tools)?;
        step.may_enter = may_enter_next;
        step.is_shared |= part.takes(step, tools.nfa);
    }
    Ok(())
}

impl<M: Member> Rounds<M> {
    fn read(&mut self, mut step: Step<'_>, is_taken: bool, tools: &mut Tools<'_>) -> Result<()> {
        // Without an upper bound the last copy stands for all further rounds.
        let most_copies = self.max.unwrap_or(self.min.max(1));
        step.is_shared |= self.max != Some(1);
        for index in 0..most_copies {
            if index == self.copies.len() as u64 {
                if step.may_enter == Wire::FALSE {
                    break;
                }
                self.copies
                    .push(Part::new(self.part, tools.nfa, tools.budget)?);
            }
            let copy = &mut self.copies[index as usize];
            let has_ended = if is_taken && self.max != Some(1) {
                copy.has_ended(tools)
            } else {
                Wire::FALSE
            };
            if self.max.is_none() && index + 1 == most_copies {
                step.may_enter = tools.circuit.or([step.may_enter, has_ended]);
            }
            copy.read(step, tools)?;
            step.may_enter = has_ended;
        }
        Ok(())
    }
}

impl<M: Member> Entries<M> {
    fn read(&mut self, model: Term, step: Step<'_>, tools: &mut Tools<'_>) -> Result<()> {
        let enters = tools.circuit.and([step.guard, step.may_enter]);
        match self.records.last_mut() {
            // A run can enter only if none of the record's letters so far was there, so the record is as good as new.
            Some((_, is_inside)) if !self.has_shared_a_letter => {
                *is_inside = tools.circuit.or([*is_inside, enters])
            }
            _ if enters == Wire::FALSE => {}
            _ => self.records.push((Record::new(model, tools.nfa), enters)),
        }
        self.has_shared_a_letter |= step.is_shared;
        for (mut record, is_inside) in std::mem::take(&mut self.records) {
            record.read(step.letter, step.guard, tools)?;
            match self.records.last_mut() {
                _ if record.is_dead() => {}
                Some((previous, is_in_previous)) if *previous == record => {
                    *is_in_previous = tools.circuit.or([*is_in_previous, is_inside]);
                }
                _ => self.records.push((record, is_inside)),
            }
        }
        Ok(())
    }

    /// Ends every run inside the interleave, if a letter that it does not take is there.
    fn leave(&mut self, guard: Wire, tools: &mut Tools<'_>) {
        for (_, is_inside) in &mut self.records {
            *is_inside = tools.circuit.and([*is_inside, !guard]);
        }
        self.records
            .retain(|(_, is_inside)| *is_inside != Wire::FALSE);
    }
}
