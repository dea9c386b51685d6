//! Membership and emptiness of alternating automata as games (the paper's lemma `ANWAtocfG`).
//!
//! The players trace one branch of a run: Romeo resolves each `or` and Juliet each `and`. Every
//! tag comes with enough rounds of the two call nodes `or` and `and` for its formula. The target
//! follows the branch, and accepts if the automaton rejects on it.

use super::parts::{on_word, one_of};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::game::options::Options;
use crate::game::spec;
use crate::game::spec::{GameBuilder, Pattern, Service};
use crate::lab::theory::anwa::{Anwa, Automaton, Formula, TEXT, Tree};
use crate::tasks::game::Game;

/// A formula of the automaton. The atoms of a closing formula push nothing.
type Pending = Formula<(usize, Option<usize>)>;

struct Reduction {
    target: spec::Automaton,
    /// Enough rounds of choices for any formula.
    rounds: String,
}

/// A gate with two parts, each a formula of the same kind or one of the gate's own.
fn halves(formula: &Pending) -> Option<[Pending; 2]> {
    let (Formula::And(parts) | Formula::Or(parts)) = formula else {
        return None;
    };
    let half = |parts: &[Pending]| {
        if matches!(formula, Formula::And(_)) {
            Formula::all(parts.to_vec())
        } else {
            Formula::any(parts.to_vec())
        }
    };
    Some(<[_; 2]>::from(parts.split_at(parts.len() / 2)).map(half))
}

fn depth(formula: &Pending) -> usize {
    halves(formula).map_or(0, |[left, right]| 1 + depth(&left).max(depth(&right)))
}

impl Reduction {
    fn new(automaton: &Automaton) -> Result<Reduction> {
        let budget = Options::default().budget();
        let count = automaton.states.len();
        budget.check_table(
            count
                .saturating_mul(count)
                .saturating_mul(16 * automaton.labels.len()),
        )?;
        let settled = |state: usize| Formula::Atom((state, None));
        let mut formulas: OrderedSet<Pending> =
            OrderedSet::from_iter([settled(automaton.initial), Formula::Constant(false)]);
        let mut name = |formula: Pending| format!("f{}", formulas.insert_full(formula).0);
        let mut target = spec::Automaton::new(&name(settled(automaton.initial)));
        let lost = name(Formula::Constant(false));
        let leaf = |target: &mut spec::Automaton, from: &str, label: &str, to: &str| {
            target.opening(from, label, "leaf", from);
            target.closing("leaf", from, label, to);
        };
        target.accepting = (0..count)
            .filter(|&state| !automaton.accepting.contains(state))
            .map(|state| name(settled(state)))
            .chain([lost.clone()])
            .collect();
        for label in 0..automaton.labels.len() {
            let herald = format!("next{label}");
            let tag = format!("tag{label}");
            leaf(&mut target, &lost, &herald, &lost);
            target.opening(&lost, &tag, &lost, &lost);
            target.closing(&lost, &lost, &tag, &lost);
            for state in 0..count {
                let from = name(settled(state));
                let opening = automaton.opening(state, label);
                leaf(
                    &mut target,
                    &from,
                    &herald,
                    &name(opening.map(&mut |&(inner, pushed)| (inner, Some(pushed)))),
                );
                target.closing(&lost, &from, &tag, &lost);
                for popped in 0..count {
                    target.closing(
                        &from,
                        &name(settled(popped)),
                        &tag,
                        &name(
                            automaton
                                .closing(state, popped, label)
                                .map(&mut |&after| (after, None)),
                        ),
                    );
                }
            }
        }
        let rounds = "or and ".repeat(formulas.iter().map(depth).max().unwrap_or(0));
        let mut done = 0;
        while let Some(formula) = formulas.get_index(done).cloned() {
            done += 1;
            let mut name = |formula: Pending| format!("f{}", formulas.insert_full(formula).0);
            let own = name(formula.clone());
            let parts = halves(&formula).map(|parts| parts.map(&mut name));
            for (labels, decides) in [
                (["left", "right"], matches!(formula, Formula::Or(_))),
                (["and", "second"], matches!(formula, Formula::And(_))),
            ] {
                for (index, label) in labels.into_iter().enumerate() {
                    leaf(
                        &mut target,
                        &own,
                        label,
                        match &parts {
                            Some(parts) if decides => &parts[index],
                            _ => &own,
                        },
                    );
                }
            }
            if let Formula::Atom((inner, Some(pushed))) = formula {
                for label in 0..automaton.labels.len() {
                    target.opening(
                        &own,
                        &format!("tag{label}"),
                        &name(settled(inner)),
                        &name(settled(pushed)),
                    );
                }
            }
        }
        Ok(Reduction { target, rounds })
    }

    fn element(&self, label: usize, content: &str) -> String {
        format!("next{label} {0}tag{label}[{content}] {0}", self.rounds)
    }

    fn word(&self, trees: &[Tree]) -> String {
        trees
            .iter()
            .map(|tree| self.element(tree.label, &self.word(&tree.children)))
            .collect()
    }

    fn game(self, word: String, replay: u32) -> GameBuilder {
        on_word(word, replay, self.target)
            .service("or", one_of(&["left", "right"]))
            .service("and", one_of(&["second"]))
    }
}

/// A replay-free game that is safe exactly when the automaton rejects the word.
pub fn anwa_membership(automaton: &Anwa, word: &str) -> Result<Game> {
    Options::default().budget().on_deep_stack(|budget| {
        let reduction = Reduction::new(&automaton.automaton)?;
        let word = reduction.word(&automaton.automaton.word(word, budget)?);
        reduction.game(word, 0).build()
    })
}

/// A game at replay 1 that is safe exactly when the automaton accepts no word. Romeo replies with any word.
pub fn anwa_emptiness(automaton: &Anwa) -> Result<Game> {
    let reduction = Reduction::new(&automaton.automaton)?;
    let labels = automaton.automaton.labels.iter().enumerate();
    let trees: Vec<String> = labels
        .map(|(label, name)| reduction.element(label, if name == TEXT { "" } else { "$Word" }))
        .collect();
    reduction
        .game("word".into(), 1)
        .define("Word", Pattern::written(format!("({})*", trees.join("| "))))
        .service("word", Service::returning(Pattern::named("Word")))
        .build()
}
