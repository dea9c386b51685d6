//! Splits a record into its members, so that a plan's formula lists the states of one member at a time.
//!
//! **Claim: a record is valid for all replies exactly when each member is, and no tree without a member can come.** A
//! record is valid when all its members are, and "for all replies" distributes over that conjunction. This needs Juliet
//! to have no move inside a reply, since one move of hers could not suit each member apart.

use rustc_hash::FxHashMap;

use super::workbench::{Planner, Reached};
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::game::automata::{Leaf, State, Tree};
use crate::game::document::{Item, Node};
use crate::game::narrowing::Range;
use crate::logic::formula::{Gather, Wire};
use crate::schema::grammar::{Count, Expression, Symbol, Term};

/// Something that gives trees to a member, if its guard holds.
#[derive(Clone, Copy)]
struct Source {
    gives: Gives,
    guard: Wire,
}

#[derive(Clone, Copy)]
enum Gives {
    Item(Item),
    /// Any forest of this language, of which the member gets its own trees.
    Reply(Term),
}

/// Where a tree goes in a record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Taker {
    /// The record does not notice it.
    Ignored,
    Nobody,
    Member(usize),
    /// It is not plain which member takes it.
    Unclear,
}

impl Planner<'_> {
    /// It is `None` unless the state is that of one interleave, whose members can be read apart.
    pub(super) fn is_valid_record(&mut self, items: &[Item], state: State) -> Result<Option<Wire>> {
        let grammar = &self.rules.nfa.grammar;
        let record = match self.rules.states.currents(state)[..] {
            [only]
                if matches!(grammar.expression(only), Expression::Interleave(_))
                    && grammar.can_be_factored(only) =>
            {
                only
            }
            _ => return Ok(None),
        };
        if self.has_moves || !self.rules.failures.is_none() {
            return Ok(None);
        }
        let members = self.rules.nfa.members(record);
        let mut by_member: Vec<Vec<Source>> = vec![Vec::new(); members.terms.len()];
        let mut conditions = Vec::new();
        for source in self.sources(items, &mut conditions)? {
            for taker in self.takers(source.gives, record) {
                match taker {
                    Taker::Ignored => {}
                    Taker::Nobody => conditions.push(!source.guard),
                    Taker::Member(index) => by_member[index].push(source),
                    Taker::Unclear => return Ok(None),
                }
            }
        }
        for (&member, sources) in members.terms.iter().zip(&by_member) {
            self.check()?;
            conditions.push(match self.rules.nfa.grammar.as_count(member) {
                Some(
                    count @ Count {
                        min: 0 | 1,
                        max: None | Some(1),
                        ..
                    },
                ) => self.is_valid_single(member, count, sources)?,
                Some(count) => self.is_valid_count(member, count, sources)?,
                None => self.is_valid_member(member, sources)?,
            });
        }
        self.is_factored = true;
        Ok(Some(self.circuit.and(conditions)))
    }

    /// The sources of a row of siblings, in order. It also demands that each call has valid parameters.
    fn sources(&mut self, items: &[Item], conditions: &mut Vec<Wire>) -> Result<Vec<Source>> {
        let mut sources = Vec::new();
        for &item in items {
            let call = match item {
                Item::Node(node) => self
                    .rules
                    .called_by(node.symbol)
                    .map(|service| (node, service)),
                _ => None,
            };
            let Some((node, service)) = call else {
                sources.push(Source {
                    gives: Gives::Item(item),
                    guard: Wire::TRUE,
                });
                continue;
            };
            let is_called = self.is_called(node);
            let stays = if self.rules.offer_of(service).stays_if_called {
                Wire::TRUE
            } else {
                !is_called
            };
            sources.push(Source {
                gives: Gives::Item(item),
                guard: stays,
            });
            sources.push(Source {
                gives: Gives::Reply(self.rules.service(service).replies),
                guard: is_called,
            });
            let parameters = self.rules.enter(State::DEAD, node.symbol, self.depth);
            for (end, ends_there) in self.ends_of_content(node.content, parameters)? {
                if !self.rules.has_valid_parameters(node.symbol, end) {
                    conditions.push(self.circuit.or([!is_called, !ends_there]));
                }
            }
        }
        Ok(sources)
    }

    fn takers(&mut self, gives: Gives, record: Term) -> Vec<Taker> {
        match gives {
            Gives::Item(Item::Node(node)) => vec![self.taker(Some(node.symbol), record)],
            Gives::Item(Item::Leaf(Leaf::Text)) => vec![self.taker(None, record)],
            Gives::Item(Item::Leaf(Leaf::Space | Leaf::SignificantSpace | Leaf::Comment)) => {
                vec![Taker::Ignored]
            }
            Gives::Item(Item::Leaf(Leaf::OutsideDeclaration | Leaf::Clash)) => vec![Taker::Nobody],
            Gives::Item(Item::Run(_)) => vec![Taker::Unclear],
            Gives::Reply(language)
                if matches!(
                    self.rules.nfa.grammar.expression(language),
                    Expression::Span { .. }
                ) =>
            {
                vec![Taker::Unclear]
            }
            Gives::Reply(language) => {
                let trees = self.rules.nfa.possible_trees(language);
                sorted_set(
                    trees
                        .into_iter()
                        .map(|tree| self.taker(symbol_of(tree), record))
                        .collect(),
                )
            }
        }
    }

    fn taker(&mut self, symbol: Option<Symbol>, record: Term) -> Taker {
        let nfa = &mut self.rules.nfa;
        match symbol {
            Some(symbol) if nfa.is_dropped(symbol) => Taker::Ignored,
            Some(symbol) if nfa.grammar.alphabet.label(symbol).piece.is_some() => Taker::Unclear,
            _ => match nfa.members_taking(record, symbol)[..] {
                [] => Taker::Nobody,
                [only] => Taker::Member(only),
                _ => Taker::Unclear,
            },
        }
    }

    /// A member such as `a`, `a?`, `a+` or `a*`. It needs a source that surely gives it, and may allow only one that can.
    fn is_valid_single(&mut self, member: Term, count: Count, sources: &[Source]) -> Result<Wire> {
        let start = self.rules.states.start([member]);
        let mut conditions = Vec::new();
        let mut surely_give = Vec::new();
        let mut can_give = Vec::new();
        for source in sources {
            let ends = self.ends_after(source.gives, member, start)?;
            for &(_, is_dead) in ends.iter().filter(|(end, _)| *end == State::DEAD) {
                conditions.push(self.circuit.or([!source.guard, !is_dead]));
            }
            if ends.iter().all(|(end, _)| *end != start) {
                surely_give.push(source.guard);
            }
            if ends.iter().any(|(end, _)| *end != start) {
                can_give.push(source.guard);
            }
        }
        if count.min == 1 {
            conditions.push(self.circuit.or(surely_give));
        }
        if count.max.is_some() {
            self.allow_at_most_one(&can_give, &mut conditions);
        }
        Ok(self.circuit.and(conditions))
    }

    /// A member such as `a{2,5}`.
    fn is_valid_count(&mut self, member: Term, count: Count, sources: &[Source]) -> Result<Wire> {
        let any_number = self.rules.nfa.grammar.any_number(count.trees);
        let start = self.rules.states.start([any_number]);
        let mut conditions = Vec::new();
        let mut ranges = Vec::new();
        for source in sources {
            let ends = self.ends_after(source.gives, any_number, start)?;
            for &(_, is_dead) in ends.iter().filter(|(end, _)| *end == State::DEAD) {
                conditions.push(self.circuit.or([!source.guard, !is_dead]));
            }
            let range = match source.gives {
                Gives::Item(_) => Range::exactly(1),
                Gives::Reply(language) => {
                    let own = self.own_trees(language, member, &mut FxHashMap::default())?;
                    self.lengths(own, &mut FxHashMap::default())?
                }
            };
            ranges.push((source.guard, range));
        }
        conditions.push(self.is_within(count, &ranges)?);
        Ok(self.circuit.and(conditions))
    }

    fn allow_at_most_one(&mut self, guards: &[Wire], conditions: &mut Vec<Wire>) {
        let mut any_earlier = Wire::FALSE;
        for &guard in guards {
            conditions.push(self.circuit.or([!any_earlier, !guard]));
            any_earlier = self.circuit.or([any_earlier, guard]);
        }
    }

    fn is_valid_member(&mut self, member: Term, sources: &[Source]) -> Result<Wire> {
        let mut reached = vec![(self.rules.states.start([member]), Wire::TRUE)];
        for source in sources {
            let mut after = Gather::new();
            for (state, is_reached) in reached {
                self.check()?;
                after.add(state, self.circuit.and([is_reached, !source.guard]));
                for (end, ends_there) in self.ends_after(source.gives, member, state)? {
                    after.add(
                        end,
                        self.circuit.and([is_reached, source.guard, ends_there]),
                    );
                }
            }
            reached = after.cases(&mut self.circuit);
        }
        Ok(self.all_accept(&reached))
    }

    /// The states in which a member can be after a source.
    fn ends_after(&mut self, gives: Gives, member: Term, before: State) -> Result<Reached> {
        match gives {
            Gives::Item(Item::Node(Node {
                symbol, content, ..
            })) => {
                let inner = self.rules.open(before, symbol);
                let ends = self.ends_of_content(content, inner)?;
                Ok(ends
                    .into_iter()
                    .map(|(end, ends_there)| (self.rules.close(before, symbol, end), ends_there))
                    .collect())
            }
            Gives::Item(_) => Ok(vec![(self.rules.after_text(before), Wire::TRUE)]),
            Gives::Reply(language) => {
                let own = self.own_trees(language, member, &mut FxHashMap::default())?;
                let ends = self.reply_ends.of(own, before, self.rules, self.budget)?;
                Ok(ends.into_iter().map(|end| (end, Wire::TRUE)).collect())
            }
        }
    }

    /// The forests of a language, each without the trees that the member does not take.
    fn own_trees(
        &mut self,
        language: Term,
        member: Term,
        known: &mut FxHashMap<Term, Term>,
    ) -> Result<Term> {
        if let Some(&own) = known.get(&language) {
            return Ok(own);
        }
        self.budget.descend()?;
        let nfa = &mut self.rules.nfa;
        let own = match *nfa.grammar.expression(language) {
            Expression::Element(..) | Expression::Text => {
                let mut options = Vec::new();
                for tree in nfa.possible_trees(language) {
                    options.push(match tree {
                        _ if !nfa.takes(member, symbol_of(tree)) => Term::EMPTY,
                        Tree::Text => Term::TEXT,
                        Tree::Element { symbol, content } => nfa.exactly(symbol, content),
                    });
                }
                nfa.grammar.choice(options)
            }
            Expression::ElementContent(inner) | Expression::NotEmpty { filled: inner, .. } => {
                self.own_trees(inner, member, known)?
            }
            _ => {
                let parts = nfa.grammar.parts(language);
                let own = parts
                    .into_iter()
                    .map(|part| self.own_trees(part, member, known))
                    .collect::<Result<_>>()?;
                self.rules.nfa.grammar.with_parts(language, own)
            }
        };
        known.insert(language, own);
        Ok(own)
    }
}

fn symbol_of(tree: Tree) -> Option<Symbol> {
    match tree {
        Tree::Text => None,
        Tree::Element { symbol, .. } => Some(symbol),
    }
}
