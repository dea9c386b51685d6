//! Emptiness of an intersection of deterministic nested word automata as a game with validation.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::parts::{nested, on_word};
use crate::base::error::{Error, Result};
use crate::base::ids::{OrderedSet, fresh_name};
use crate::game::spec::{Automaton, Pattern, Service, notation};
use crate::tasks::game::Game;

/// A replay-free game that is safe exactly when no nested word is accepted by all automata. The file
/// holds a JSON list of deterministic automata, each as in a game file.
///
/// Romeo replies with any word, below a path of one call node for each automaton. Juliet can call
/// the i-th from the bottom only if automaton i rejects the word, and she must call one.
pub fn intersection(path: impl AsRef<Path>) -> Result<Game> {
    game_for_automata_in(path.as_ref())
}

fn game_for_automata_in(path: &Path) -> Result<Game> {
    let automata: Vec<Automaton> = notation::read_json(path)?;
    let labels: OrderedSet<&str> = automata.iter().flat_map(Automaton::labels).collect();
    let fail = |message: String| Error::input(format!("{}: {message}", path.display()));
    if automata.is_empty() || labels.contains("#text") {
        return Err(fail(
            "expected at least one automaton, and none that reads #text".into(),
        ));
    }
    let [call, seed, wrapper] =
        ["call", "seed", "word"].map(|wanted| fresh_name(wanted, |name| labels.contains(name)));

    let mut validator = Automaton::new("depth 0");
    validator.accepting.push("valid".into());
    validator.opening("depth 1", &seed, "valid", "outside");
    validator.closing("valid", "outside", &seed, "valid");
    validator.closing("valid", "outside", &call, "valid");
    for (automaton, number) in automata.iter().zip(1..) {
        validator.opening(
            &format!("depth {}", number - 1),
            &call,
            &format!("depth {number}"),
            "outside",
        );
        let named = |state: Option<&str>| {
            state.map_or_else(
                || format!("{number} stuck"),
                |state| format!("{number}: {state}"),
            )
        };
        validator.opening(
            &format!("depth {number}"),
            &wrapper,
            &named(Some(&automaton.initial)),
            "outside",
        );
        add_completed(automaton, &labels, &named, &mut validator)
            .ok_or_else(|| fail(format!("automaton {number} is not deterministic")))?;
        let rejecting = automaton.states().into_iter().filter(|state| {
            automaton
                .accepting
                .iter()
                .all(|accepting| accepting != state)
        });
        for state in rejecting.map(Some).chain([None]) {
            validator.closing(&named(state), "outside", &wrapper, "valid");
        }
    }

    let path_of = |length: usize| (0..length).map(|_| format!("{call}["));
    let target = nested(
        path_of(automata.len() - 1).map(|open| format!("$Word | {open}")),
        "$Word",
    );
    let trees = Pattern::named("Tree").repeated(0, None);
    on_word(
        nested(path_of(automata.len() + 1), &seed),
        0,
        Pattern::written(target),
    )
    .define("Word", Pattern::element(&wrapper, trees.clone()))
    .define(
        "Tree",
        Pattern::choice(
            labels
                .iter()
                .map(|label| Pattern::element(label, trees.clone())),
        ),
    )
    .service(
        &call,
        Service::returning(Pattern::named("Word")).accepting(validator),
    )
    .build()
}

/// Adds an automaton's transitions, with a stuck state, `None`, for the missing ones. Fails if it
/// has a choice anywhere.
fn add_completed(
    automaton: &Automaton,
    labels: &OrderedSet<&str>,
    named: &dyn Fn(Option<&str>) -> String,
    into: &mut Automaton,
) -> Option<()> {
    let mut openings = FxHashMap::default();
    let mut closings = FxHashMap::default();
    for [from, label, to, pushed] in &automaton.open {
        (*openings
            .entry((Some(&**from), &**label))
            .or_insert((to, pushed))
            == (to, pushed))
            .then_some(())?;
    }
    for [from, popped, label, to] in &automaton.close {
        (*closings
            .entry((Some(&**from), Some(&**popped), &**label))
            .or_insert(to)
            == to)
            .then_some(())?;
    }
    let pushed: OrderedSet<Option<&str>> = automaton
        .open
        .iter()
        .map(|[.., pushed]| Some(&**pushed))
        .chain([None])
        .collect();
    for state in automaton.states().into_iter().map(Some).chain([None]) {
        for &label in labels {
            let (to, pushes) = openings
                .get(&(state, label))
                .map(|(to, pushed)| (to.as_str(), pushed.as_str()))
                .unzip();
            into.opening(&named(state), label, &named(to), &named(pushes));
            for &popped in &pushed {
                into.closing(
                    &named(state),
                    &named(popped),
                    label,
                    &named(closings.get(&(state, popped, label)).map(|to| to.as_str())),
                );
            }
        }
    }
    Some(())
}
