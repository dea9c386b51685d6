//! Regular expressions over the words of a text, as in RELAX NG's `list`.

use std::fmt;

use crate::base::ids::OrderedSet;

#[derive(Clone)]
pub(crate) enum Tokens<T> {
    One(T),
    Sequence(Vec<Tokens<T>>),
    Choice(Vec<Tokens<T>>),
    OneOrMore(Box<Tokens<T>>),
}

impl<T> Tokens<T> {
    /// Whether the description of some word passes a test.
    pub(super) fn has_word(&self, test: &dyn Fn(&T) -> bool) -> bool {
        match self {
            Tokens::One(word) => test(word),
            Tokens::Sequence(parts) | Tokens::Choice(parts) => {
                parts.iter().any(|part| part.has_word(test))
            }
            Tokens::OneOrMore(part) => part.has_word(test),
        }
    }
}

/// Thompson's automaton. It starts in state 0 and accepts in state 1.
pub(super) struct TokenAutomaton<T> {
    /// `None` reads no word.
    edges: Vec<Vec<(Option<T>, usize)>>,
}

impl<T: Clone> TokenAutomaton<T> {
    pub fn new(tokens: &Tokens<T>) -> TokenAutomaton<T> {
        let mut automaton = TokenAutomaton {
            edges: vec![Vec::new(); 2],
        };
        automaton.connect(tokens, 0, 1);
        automaton
    }

    fn state(&mut self) -> usize {
        self.edges.push(Vec::new());
        self.edges.len() - 1
    }

    fn connect(&mut self, tokens: &Tokens<T>, mut from: usize, to: usize) {
        match tokens {
            Tokens::One(word) => self.edges[from].push((Some(word.clone()), to)),
            Tokens::Choice(options) => {
                for option in options.iter() {
                    self.connect(option, from, to);
                }
            }
            Tokens::Sequence(parts) => {
                for part in parts {
                    let after = self.state();
                    self.connect(part, from, after);
                    from = after;
                }
                self.edges[from].push((None, to));
            }
            Tokens::OneOrMore(part) => {
                let before = self.state();
                let after = self.state();
                self.connect(part, before, after);
                self.edges[from].push((None, before));
                self.edges[after].extend([(None, before), (None, to)]);
            }
        }
    }

    pub fn accepts<'a>(
        &self,
        words: impl Iterator<Item = &'a str>,
        admits: impl Fn(&T, &str) -> bool,
    ) -> bool {
        let mut states = self.closure(OrderedSet::from_iter([0]));
        for word in words {
            let edges = states.iter().flat_map(|&state| &self.edges[state]);
            let taken =
                edges.filter(|edge| edge.0.as_ref().is_some_and(|wanted| admits(wanted, word)));
            states = self.closure(taken.map(|edge| edge.1).collect());
        }
        states.contains(&1)
    }

    fn closure(&self, mut states: OrderedSet<usize>) -> OrderedSet<usize> {
        let mut done = 0;
        while let Some(&state) = states.get_index(done) {
            states.extend(
                self.edges[state]
                    .iter()
                    .filter(|edge| edge.0.is_none())
                    .map(|edge| edge.1),
            );
            done += 1;
        }
        states
    }
}

impl<T> Tokens<T> {
    pub fn shown<Word: fmt::Display>(&self, word: &impl Fn(&T) -> Word) -> String {
        let joined = |parts: &[Tokens<T>], separator| {
            parts
                .iter()
                .map(|part| part.shown(word))
                .collect::<Vec<_>>()
                .join(separator)
        };
        match self {
            Tokens::One(only) => word(only).to_string(),
            Tokens::Sequence(parts) => format!("({})", joined(parts, ", ")),
            Tokens::Choice(options) => format!("[{}]", joined(options, " | ")),
            Tokens::OneOrMore(part) => part.shown(word) + "+",
        }
    }
}
