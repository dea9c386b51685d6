//! Long flat words of calls against a random finite automaton.

use crate::base::error::{Error, Result};
use crate::game::spec::{Automaton, GameBuilder, Pattern, Replay, Service};
use crate::tasks::game::Game;

const SERVICES: usize = 4;

/// A replay-free game on `calls` calls whose target has `states` states, with the verdict asked for.
///
/// The word is built from its end, so that at every position some states win and some lose. No
/// prefix of it can be skipped.
pub fn chain(calls: usize, states: usize, is_safe: bool, seed: u64) -> Result<Game> {
    if !(2..=10_000).contains(&states) || calls > 10_000_000 {
        return Err(Error::input(
            "a chain has 2 to 10000 states and at most 10000000 calls",
        ));
    }
    let mut random = fastrand::Rng::with_seed(seed);
    // For each service, where the node itself and each of its two replies take a state.
    let mut steps: Vec<[Vec<usize>; 3]> = (0..SERVICES)
        .map(|_| [(); 3].map(|()| (0..states).map(|_| random.usize(..states)).collect()))
        .collect();
    // The first service only permutes the winning states, so there is always one to continue with.
    steps[0][0] = (0..states).collect();
    random.shuffle(&mut steps[0][0]);
    steps[0][1] = steps[0][0].clone();

    let mut wins: Vec<bool> = (0..states).map(|state| state % 2 == 0).collect();
    let mut word = Vec::with_capacity(calls);
    while word.len() < calls {
        let service = random.usize(..SERVICES);
        let [read, left, right] = &steps[service];
        let before: Vec<bool> = (0..states)
            .map(|state| wins[read[state]] || (wins[left[state]] && wins[right[state]]))
            .collect();
        if before.contains(&true) && before.contains(&false) {
            wins = before;
            word.push(format!("s{service}"));
        }
    }
    word.reverse();

    let name = |state: usize| format!("q{state}");
    let mut target = Automaton::new(&name(
        wins.iter().position(|&wins| wins == is_safe).unwrap_or(0),
    ));
    target.accepting = (0..states).step_by(2).map(name).collect();
    for (service, steps) in steps.iter().enumerate() {
        for (kind, step) in ["s", "left", "right"].into_iter().zip(steps) {
            for (from, &to) in step.iter().enumerate() {
                target.opening(
                    &name(from),
                    &format!("{kind}{service}"),
                    "leaf",
                    &name(from),
                );
                target.closing("leaf", &name(from), &format!("{kind}{service}"), &name(to));
            }
        }
    }
    let mut game = GameBuilder::new()
        .word(Pattern::sequence(word.iter().map(Pattern::leaf)))
        .replay(Replay::Bounded(0))
        .target(target);
    for service in 0..SERVICES {
        let replies = Pattern::choice(
            ["left", "right"].map(|side| Pattern::leaf(format!("{side}{service}"))),
        );
        game = game.service(&format!("s{service}"), Service::returning(replies));
    }
    game.build()
}
