//! Content models in which a wildcard and a declaration compete for one element.
//!
//! In `zoom? any*` a first `<zoom>` fits both. XML Schema 1.0 forbids such a model, but schemas have them. If
//! either could take the element, the wildcard would hide every fault in it. So the declaration wins, as in
//! xmllint and XML Schema 1.1.
//!
//! Which declarations a wildcard competes with depends on what came before. So the model is turned into an
//! automaton that is deterministic in its *particles*, the declarations and wildcards. In each state the
//! translator takes the competing names out of the wildcards, and the automaton is turned back into a term.

use rustc_hash::FxHashMap;

use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::schema::grammar::{Expression, Grammar, Term};

/// The sizes at which the construction gives up. Counts are written out, so they can make both large.
const MOST_NODES: usize = 50_000;
const MOST_STATES: usize = 500;

/// A count has three phases: too few, enough, and all. This many steps in each show every competition.
const STEPS_PER_PHASE: u64 = 2;

/// How counts are written out.
#[derive(Clone, Copy)]
pub(super) enum Counts {
    /// The automaton has the model's language.
    Exact,
    /// It has the same competitions, and stays small.
    Shortened,
}

/// An automaton that reads particles. The first state is its start.
pub(super) struct Automaton {
    pub states: Vec<State>,
}

pub(super) struct State {
    accepts: bool,
    /// Each particle that can come next, with the state after it.
    pub steps: Vec<(Term, usize)>,
}

impl State {
    /// The particles that can come next.
    pub fn particles(&self) -> Vec<Term> {
        self.steps.iter().map(|&(particle, _)| particle).collect()
    }
}

/// A node of the nondeterministic automaton, which follows the model's syntax.
#[derive(Default)]
struct Node {
    /// The nodes that it leads to without reading anything.
    skips: Vec<usize>,
    step: Option<(Term, usize)>,
}

struct Builder<'a> {
    grammar: &'a Grammar,
    is_wildcard: &'a dyn Fn(Term) -> bool,
    counts: Counts,
    nodes: Vec<Node>,
}

/// The node at which a whole content is complete.
const END: usize = 0;

/// The particles of a model: its wildcards, and the element terms of its declarations.
pub(super) fn particles(
    model: Term,
    is_wildcard: &dyn Fn(Term) -> bool,
    grammar: &Grammar,
) -> Vec<Term> {
    let mut particles = Vec::new();
    let mut seen = OrderedSet::default();
    let mut pending = vec![model];
    while let Some(term) = pending.pop() {
        if !seen.insert(term) {
            continue;
        }
        if is_wildcard(term) || matches!(grammar.expression(term), Expression::Element(..)) {
            particles.push(term);
        } else {
            pending.extend(grammar.parts(term));
        }
    }
    particles
}

impl Automaton {
    /// `None` if it would be too large, or if the model is an `all` group.
    pub fn of(
        model: Term,
        counts: Counts,
        is_wildcard: &dyn Fn(Term) -> bool,
        grammar: &Grammar,
    ) -> Option<Automaton> {
        let mut builder = Builder {
            grammar,
            is_wildcard,
            counts,
            nodes: vec![Node::default()],
        };
        let start = builder.before(model, END)?;
        let mut sets = OrderedSet::from_iter([builder.closure(vec![start])]);
        let mut states = Vec::new();
        while let Some(set) = sets.get_index(states.len()) {
            if states.len() == MOST_STATES {
                return None;
            }
            let accepts = set.contains(&END);
            let mut targets: OrderedMap<Term, Vec<usize>> = OrderedMap::default();
            for (particle, target) in set.iter().filter_map(|&node| builder.nodes[node].step) {
                targets.entry(particle).or_default().push(target);
            }
            let steps = targets
                .into_iter()
                .map(|(particle, nodes)| (particle, sets.insert_full(builder.closure(nodes)).0));
            states.push(State {
                accepts,
                steps: steps.collect(),
            });
        }
        Some(Automaton { states })
    }

    /// A term for its language.
    ///
    /// The words from a state are `a1 X1 | … | an Xn | end`, where each `Xi` stands for the words from another
    /// state. These equations are solved from the last to the first, by Arden's rule: `X = a X | b` means `X = a* b`.
    pub fn into_term(self, grammar: &mut Grammar) -> Term {
        let mut equations: Vec<Equation> = self
            .states
            .iter()
            .map(|state| Equation::of(state, grammar))
            .collect();
        let mut words = Term::NOTHING;
        while let Some(mut last) = equations.pop() {
            let state = equations.len();
            last.remove_loop(state, grammar);
            for earlier in &mut equations {
                earlier.substitute(state, &last, grammar);
            }
            words = last.to_end;
        }
        words
    }
}

/// The words from one state, in terms of the words from others.
struct Equation {
    to_states: FxHashMap<usize, Term>,
    to_end: Term,
}

impl Equation {
    fn of(state: &State, grammar: &mut Grammar) -> Equation {
        let mut particles: OrderedMap<usize, Vec<Term>> = OrderedMap::default();
        for &(particle, target) in &state.steps {
            particles.entry(target).or_default().push(particle);
        }
        Equation {
            to_states: particles
                .into_iter()
                .map(|(target, terms)| (target, grammar.choice(terms)))
                .collect(),
            to_end: if state.accepts {
                Term::EMPTY
            } else {
                Term::NOTHING
            },
        }
    }

    /// Arden's rule, for the equation of `state` itself.
    fn remove_loop(&mut self, state: usize, grammar: &mut Grammar) {
        let Some(once) = self.to_states.remove(&state) else {
            return;
        };
        let rounds = grammar.any_number(once);
        for way in self.to_states.values_mut().chain([&mut self.to_end]) {
            *way = grammar.then(rounds, *way);
        }
    }

    /// Replaces `state` by what its `equation` says.
    fn substitute(&mut self, state: usize, equation: &Equation, grammar: &mut Grammar) {
        let Some(way_there) = self.to_states.remove(&state) else {
            return;
        };
        let mut add = |known: &mut Term, onward: Term| {
            let detour = grammar.then(way_there, onward);
            *known = grammar.choice(vec![*known, detour]);
        };
        for (&target, &onward) in &equation.to_states {
            add(
                self.to_states.entry(target).or_insert(Term::NOTHING),
                onward,
            );
        }
        add(&mut self.to_end, equation.to_end);
    }
}

impl Builder<'_> {
    fn add(&mut self, node: Node) -> Option<usize> {
        self.nodes.push(node);
        (self.nodes.len() <= MOST_NODES).then_some(self.nodes.len() - 1)
    }

    fn either(&mut self, skips: Vec<usize>) -> Option<usize> {
        self.add(Node { skips, step: None })
    }

    /// A node from which the words of `term` lead to `next`.
    fn before(&mut self, term: Term, next: usize) -> Option<usize> {
        match *self.grammar.expression(term) {
            _ if (self.is_wildcard)(term) => self.add(Node {
                skips: Vec::new(),
                step: Some((term, next)),
            }),
            Expression::Element(..) => self.add(Node {
                skips: Vec::new(),
                step: Some((term, next)),
            }),
            Expression::Empty => Some(next),
            Expression::Nothing => self.either(Vec::new()),
            Expression::Sequence(..) => {
                let members = self.grammar.members(term);
                members
                    .into_iter()
                    .rev()
                    .try_fold(next, |after, member| self.before(member, after))
            }
            Expression::Choice(ref options) => {
                let starts = options
                    .iter()
                    .map(|&option| self.before(option, next))
                    .collect::<Option<_>>()?;
                self.either(starts)
            }
            Expression::Repeat { part, min, max } => self.before_repetition(part, min, max, next),
            _ => None,
        }
    }

    fn before_repetition(
        &mut self,
        part: Term,
        min: u64,
        max: Option<u64>,
        next: usize,
    ) -> Option<usize> {
        let longest_phase = match self.counts {
            Counts::Exact => u64::MAX,
            Counts::Shortened => STEPS_PER_PHASE,
        };
        let mut start = next;
        match max {
            None => {
                start = self.either(vec![next])?;
                let round = self.before(part, start)?;
                self.nodes[start].skips.push(round);
            }
            Some(max) => {
                for _ in 0..(max - min).min(longest_phase) {
                    let round = self.before(part, start)?;
                    start = self.either(vec![round, next])?;
                }
            }
        }
        (0..min.min(longest_phase)).try_fold(start, |after, _| self.before(part, after))
    }

    /// The nodes that these lead to without reading anything, as far as they read a particle or are the end.
    fn closure(&self, mut pending: Vec<usize>) -> Vec<usize> {
        let mut seen = OrderedSet::default();
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                pending.extend(&self.nodes[node].skips);
            }
        }
        sorted_set(
            seen.into_iter()
                .filter(|&node| node == END || self.nodes[node].step.is_some())
                .collect(),
        )
    }
}
