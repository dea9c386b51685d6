//! Holds the readers against the nondeterministic automaton, for every choice of which letters are there.

use fastrand::Rng;

use super::*;
use crate::game::automata::Leaf;
use crate::game::options::Options;
use crate::game::tags::Listing;
use crate::logic::formula::Level;
use crate::schema::grammar::{Alphabet, Grammar, Label, Test};

const LETTERS: usize = 6;

fn random_model(atoms: &[Term], height: u32, grammar: &mut Grammar, random: &mut Rng) -> Term {
    let model = if height == 0 || random.u8(..5) == 0 {
        atoms[random.usize(..atoms.len())]
    } else {
        let count = random.usize(2..4);
        let parts: Vec<Term> = (0..count)
            .map(|_| random_model(atoms, height - 1, grammar, random))
            .collect();
        match random.u8(..4) {
            0 => grammar.sequence(&parts),
            1 => grammar.choice(parts),
            _ => grammar.interleave(parts),
        }
    };
    let counts = [
        (1, Some(1)),
        (1, Some(1)),
        (0, Some(1)),
        (0, Some(1)),
        (0, None),
        (1, None),
        (2, None),
        (1, Some(2)),
    ];
    let (min, max) = counts[random.usize(..counts.len())];
    grammar.repeat(model, min, max)
}

/// `None` stands for text.
fn automaton_accepts(model: Term, word: &[Option<Symbol>], nfa: &mut Nfa) -> bool {
    let mut states = vec![model];
    for letter in word {
        let after = states.iter().flat_map(|&state| match letter {
            Some(symbol) => nfa.after_any_content(state, *symbol),
            None => nfa.after_leaf(state, Leaf::Text).to_vec(),
        });
        states = sorted_set(after.collect());
    }
    states.iter().any(|&state| nfa.grammar.is_nullable(state))
}

#[test]
fn a_reader_accepts_just_the_letters_that_the_automaton_does() {
    let budget = &Options::default().budget();
    let mut random = Rng::with_seed(1);
    let mut by_outcome = [0; 2];
    let mut nested_models = 0;
    for _ in 0..1_500 {
        let mut grammar = Grammar::new(Alphabet::default(), false);
        let empty = grammar.finished_content(Term::EMPTY);
        let mut atoms = vec![grammar.any_number(Term::TEXT)];
        let mut letters = vec![None];
        for name in ["a", "b", "c", "d"] {
            let name = grammar.alphabet.resolve(name).unwrap();
            atoms.extend([grammar.element(Test::Name(name), empty); 2]);
            letters.extend([Some(grammar.alphabet.symbol(Label::plain(name, name.local))); 2]);
        }
        if random.u8(..8) == 0 {
            atoms.push(Term::TEXT);
        }
        let model = random_model(&atoms, 2, &mut grammar, &mut random);
        let nfa = &mut Nfa::new(grammar, Listing::default());
        let circuit = &mut Circuit::new();
        let word: Vec<Option<Symbol>> = (0..LETTERS)
            .map(|_| letters[random.usize(..letters.len())])
            .collect();
        let inputs: Vec<Wire> = (0..LETTERS)
            .map(|_| circuit.input(Level::default()))
            .collect();
        // In half of the cases one letter is there for certain.
        let certain = random.usize(..2 * LETTERS);

        let mut reader = Reader::new(model, nfa, budget).unwrap();
        nested_models += usize::from(matches!(reader, Reader::Nested(_)));
        let tools = &mut Tools {
            nfa,
            circuit,
            budget,
        };
        let valid = ContentEnds::valid_if([(Term::EMPTY, Wire::TRUE)]);
        for (index, symbol) in word.iter().enumerate() {
            let letter = symbol.map_or(Letter::Leaf(Leaf::Text), |symbol| {
                Letter::Element(symbol, &valid)
            });
            let guard = if index == certain {
                Wire::TRUE
            } else {
                inputs[index]
            };
            reader.read(letter, guard, tools).unwrap();
        }
        let accepts = reader.accepts(tools);

        let free: Vec<Wire> = circuit.inputs().skip(LETTERS).collect();
        if free.len() > 6 {
            continue;
        }
        for chosen in 0..1u32 << LETTERS {
            let is_there = |index: &usize| *index == certain || chosen >> index & 1 == 1;
            let present: Vec<Option<Symbol>> = (0..LETTERS)
                .filter(is_there)
                .map(|index| word[index])
                .collect();
            let expected = automaton_accepts(model, &present, nfa);
            let can_accept = (0..1u32 << free.len()).any(|guessed| {
                let bits = chosen | guessed << LETTERS;
                let all = inputs.iter().chain(&free).enumerate();
                let set: Vec<Wire> = all
                    .filter(|(index, _)| bits >> index & 1 == 1)
                    .map(|(_, &wire)| wire)
                    .collect();
                circuit.evaluated(&set).holds(accepts)
            });
            assert_eq!(
                can_accept,
                expected,
                "{:?} on {present:?}",
                nfa.grammar.expression(model)
            );
            by_outcome[usize::from(expected)] += 1;
        }
    }
    assert!(
        by_outcome.iter().all(|&count| count > 5_000),
        "{by_outcome:?}"
    );
    assert!(nested_models > 300, "{nested_models}");
}
