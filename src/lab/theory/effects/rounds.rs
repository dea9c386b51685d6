//! The call effects of a whole game, round by round, and the effects of words.

use super::algebra::{Antichain, Effect};
use super::names;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::ids::{Id, OrderedSet};
use crate::base::limits::Budget;
use crate::engines::native::{Engine, Tables};
use crate::game::automata::{Leaf, State};
use crate::game::classify::Explored;
use crate::game::document::{GameCache, letter_in_word};
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Replay};
use crate::schema::grammar::ServiceId;
use crate::schema::languages::word::{self, WordTree};

/// The call effects of a game, round by round.
pub struct Effects {
    pub(super) table: Explored,
    pub(super) states: Vec<String>,
    pub(super) letters: OrderedSet<String>,
    pub(super) services: Vec<String>,
    /// For each letter, the service that it calls.
    pub(super) called: Vec<Option<usize>>,
    pub(super) validates: bool,
    pub(super) rounds: Vec<Vec<Effect>>,
    pub(super) replay: Replay,
    /// The game's own document.
    pub(super) word: String,
    /// The leaves that the automaton of safe documents reads: blanks where they matter, rare ones if the word has them.
    pub(super) is_leaf_read: [bool; Leaf::ALL.len()],
    pub(super) options: Options,
}

pub(crate) fn up_to(cache: &mut GameCache, depth: Depth, options: &Options) -> Result<Effects> {
    let replay = options.replay.unwrap_or(cache.replay());
    if !options.failures_for(cache.file()).is_none() {
        return Err(Error::options(format!(
            "the paper's call effects know no failures; pass {}",
            Control::Option("failures").set_to(0)
        )));
    }
    let is_on_word = cache.file().document.is_none();
    options.budget().on_deep_stack(|budget| {
        let (rules, outline) = cache.load_own_outline(options, budget)?;
        let mut symbols = rules.nfa.letters(budget)?;
        if rules.nfa.lacks_better_tags() {
            let message =
                "a wildcard in a reply stands for too many kinds of element to list their effects";
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let unnamed = symbols.pop();
        let mut in_words = OrderedSet::default();
        if is_on_word {
            in_words.extend(symbols.iter().map(|&symbol| letter_in_word(symbol, rules)));
            symbols.extend(&in_words);
        }
        // The document's own elements get the plain names, and the last letter stands for all others.
        let (calls, others): (Vec<_>, Vec<_>) = symbols
            .into_iter()
            .partition(|&symbol| rules.called_by(symbol).is_some());
        let own = outline
            .elements
            .iter()
            .map(|element| element.symbol)
            .filter(|&symbol| Some(symbol) != unnamed);
        let table = Explored::new(
            rules,
            calls
                .into_iter()
                .chain(own)
                .chain(others)
                .chain(unnamed)
                .collect(),
            Depth::UNBOUNDED,
            budget,
        )?;
        let services: Vec<ServiceId> = (0..rules.services.len()).map(ServiceId::new).collect();
        if let Some(doubt) = rules.doubt(&services) {
            return Err(doubt.into_error());
        }
        let letters = names::letters(&table, &in_words, rules);
        let name = |symbol| {
            table
                .letters
                .get_index_of(&symbol)
                .map(|letter| letters[letter].clone())
                .unwrap_or_default()
        };
        let word = names::word(
            &outline.document,
            outline.document.root,
            &name,
            &table,
            budget,
        )?;
        Ok(Effects {
            is_leaf_read: Leaf::ALL.map(|leaf| match leaf {
                Leaf::Text => true,
                Leaf::Space | Leaf::Comment => table.minds_blanks,
                _ => word.contains(names::LEAF_LABELS[leaf as usize]),
            }),
            word,
            states: names::states(&table, &letters, rules),
            services: names::services(rules),
            called: table
                .letters
                .iter()
                .map(|&symbol| rules.called_by(symbol).map(Id::index))
                .collect(),
            validates: rules.validating_service().is_some(),
            rounds: rounds(&table, rules, depth, budget)?,
            options: options.clone(),
            table,
            letters,
            replay,
        })
    })
}

fn rounds(
    table: &Explored,
    rules: &mut Rules,
    last: Depth,
    budget: &Budget,
) -> Result<Vec<Vec<Effect>>> {
    let services = rules.services.len();
    let tables = &mut Tables::exhaustive();
    let engine = &mut Engine::new(rules, tables, budget);
    let number = |state: &State| {
        table
            .states
            .get_index_of(state)
            .ok_or_else(|| Error::internal("a call ends in an unknown state"))
    };
    let mut rounds: Vec<Vec<Effect>> = Vec::new();
    for depth in (1..=last.0).map(Depth) {
        let mut antichain = |service, start| {
            let mut live = engine.call_ends(service, start, depth)?.to_vec();
            live.retain(|&end| end != State::DEAD);
            let sets = engine.call_effect(service, start, depth, &live)?;
            sets.iter()
                .map(|set| set.iter().map(number).collect())
                .collect::<Result<Vec<_>>>()
                .map(Antichain::new)
        };
        let effect = |service| {
            table
                .states
                .iter()
                .map(|&start| antichain(service, start))
                .collect::<Result<Vec<_>>>()
                .map(Effect::new)
        };
        let round: Vec<Effect> = (0..services)
            .map(ServiceId::new)
            .map(effect)
            .collect::<Result<_>>()?;
        if rounds.last() == Some(&round) {
            break;
        }
        rounds.push(round);
        budget.check_table(rounds.len() * services * table.states.len())?;
    }
    Ok(rounds)
}

impl Effects {
    /// A name for each state: that of a listed automaton, or a short way there, such as `City[Name ·`.
    pub fn states(&self) -> &[String] {
        &self.states
    }

    /// The state in which a document starts.
    pub fn initial(&self) -> usize {
        self.table.start
    }

    /// Whether a document may end in this state.
    pub fn is_accepting(&self, state: usize) -> bool {
        self.table.rows.get(state).is_some_and(|row| row.accepts)
            && self.table.levels[&self.table.start].contains(&state)
    }

    /// The services, in the order of the game file.
    pub fn services(&self) -> &[String] {
        &self.services
    }

    /// C¹, C², …, each with one effect for each service, by the state in which its reply starts. The
    /// last round is the fixed point.
    pub fn rounds(&self) -> &[Vec<Effect>] {
        &self.rounds
    }

    /// The effect of a word such as `a[b f] #text`. It can be exponential in the number of states.
    pub fn of_word(&self, word: &str) -> Result<Effect> {
        self.options
            .budget()
            .on_deep_stack(|budget| self.of_forest(&word::trees(word, budget)?, budget))
    }

    /// The sets that a call can force at the game's replay.
    pub(super) fn of_call(&self, letter: usize, start: Option<usize>) -> &[Vec<usize>] {
        let round = Depth::from(self.replay).0.min(self.rounds.len() as u64) as usize;
        self.called[letter]
            .zip(start)
            .map_or(&[], |(service, start)| {
                self.rounds[round - 1][service].at(start).sets()
            })
    }

    fn of_step(&self, after: impl Fn(usize) -> usize) -> Effect {
        Effect::new((0..self.states.len()).map(|state| Antichain::new(alone(after(state)))))
    }

    fn of_forest(&self, trees: &[WordTree<'_>], budget: &Budget) -> Result<Effect> {
        trees
            .iter()
            .try_fold(self.of_step(|state| state), |effect, tree| {
                budget.descend()?;
                Ok(effect.then(&match names::LEAF_LABELS
                    .iter()
                    .position(|&label| label == tree.label)
                {
                    Some(leaf) => self.of_step(|state| self.table.rows[state].leaves[leaf]),
                    None => self.of_element(
                        self.letters
                            .get_index_of(tree.label)
                            .unwrap_or(self.letters.len() - 1),
                        &self.of_forest(&tree.children, budget)?,
                    ),
                }))
            })
    }

    /// The paper's hierarchical composition.
    fn of_element(&self, letter: usize, content: &Effect) -> Effect {
        Effect::new(self.table.rows.iter().map(|row| {
            let Some(opening) = row.openings.get(&letter) else {
                return Antichain::default();
            };
            let options = |end: &usize| {
                let ending = opening.endings[end];
                Antichain::new(
                    alone(ending.after)
                        .into_iter()
                        .chain(self.of_call(letter, ending.call).iter().cloned()),
                )
            };
            let given_up = vec![Explored::DEAD];
            let forced = content.at(opening.inner).sets().iter().chain([&given_up]);
            Antichain::new(forced.flat_map(|ends| {
                Antichain::mix(&ends.iter().map(options).collect::<Vec<_>>())
                    .sets()
                    .to_vec()
            }))
        }))
    }
}

/// The set of just this state, unless it is dead.
fn alone(state: usize) -> Option<Vec<usize>> {
    (state != Explored::DEAD).then(|| vec![state])
}
