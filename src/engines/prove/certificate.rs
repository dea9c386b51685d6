//! Writes the engine's reasons down as a certificate.

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::ids::{Id, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::engines::certificate::Certificate;
use crate::engines::certificate::format::{self, Claim, Invariant, PlaceSets, Recipe, Token};
use crate::engines::native::{Call, Derivation, Engine, Justified};
use crate::engines::strategy::{Survey, Task, escapes};
use crate::game::automata::{Leaf, State};
use crate::game::document::{Collapsed, ForestId, Item};
use crate::game::report::Verdict;
use crate::game::rules::{Origin, Rules};
use crate::game::spec::{Depth, Replay};
use crate::schema::grammar::Symbol;

/// The states and labels that the certificate mentions, in its own numbering.
#[derive(Default)]
struct Names {
    recipes: Vec<Recipe>,
    states: FxHashMap<State, usize>,
    labels: OrderedSet<Symbol>,
}

/// `depth` is finite if she wins.
pub(crate) fn certificate(
    engine: &mut Engine<'_>,
    document: &mut Collapsed,
    depth: Depth,
    juliet_wins: bool,
    replay: Replay,
) -> Result<Certificate> {
    let mut survey = Survey::default();
    let mut names = Names::default();
    let task = Task::of_document(engine, document, depth)?;
    survey.follow(engine, document, task, juliet_wins)?;
    let mut claims = Vec::new();
    let mut derivation = Derivation::default();
    while let Some(call) = survey.calls.get_index(claims.len()).cloned() {
        let (ends, invariant, reply) = if juliet_wins {
            let invariant = engine.justify(&call, &mut derivation)?;
            survey.calls.extend(derivation.take_calls());
            (call.goal.clone(), invariant, None)
        } else {
            let forest = engine.refute(&call, &mut document.forests)?;
            survey.follow(
                engine,
                document,
                Task {
                    forest,
                    start: call.start,
                    goal: call.goal.clone(),
                    depth: call.depth.inside_reply(),
                },
                false,
            )?;
            (
                escapes(engine, &call)?,
                None,
                Some(names.tokens(forest, document, engine.budget)?),
            )
        };
        let Call {
            service,
            start,
            depth,
            ..
        } = call;
        claims.push(Claim {
            service: engine.rules.service(service).name.clone(),
            landing: engine
                .rules
                .nfa
                .grammar
                .alphabet
                .bindings_unless_root(engine.rules.service(service).landing)
                .cloned(),
            start: names.state(start, engine.rules, engine.budget)?,
            rank: (depth != Depth::UNBOUNDED).then_some(depth.0),
            ends: names.all(&ends, engine.rules, engine.budget)?,
            invariant,
            reply,
        });
    }
    let invariants = derivation
        .questions(engine)
        .iter()
        .map(|question| names.invariant(question, engine.rules, engine.budget))
        .collect::<Result<_>>()?;
    let labels = names
        .labels
        .iter()
        .map(|&symbol| format::Label::of(symbol, engine.rules))
        .collect();
    Ok(Certificate(format::File {
        format: format::written_format(format::format_for(engine.rules), engine.rules),
        failures: engine.rules.failures,
        verdict: Verdict::of(juliet_wins),
        replay,
        checks: Some(format::checks_of(engine.rules)),
        formula: None,
        labels,
        states: names.recipes,
        claims,
        invariants,
    }))
}

impl Names {
    fn label(&mut self, symbol: Symbol) -> usize {
        self.labels.insert_full(symbol).0
    }

    fn all(&mut self, states: &[State], rules: &Rules, budget: &Budget) -> Result<Vec<usize>> {
        states
            .iter()
            .map(|&state| self.state(state, rules, budget))
            .collect::<Result<_>>()
            .map(sorted_set)
    }

    fn state(&mut self, state: State, rules: &Rules, budget: &Budget) -> Result<usize> {
        if let Some(&number) = self.states.get(&state) {
            return Ok(number);
        }
        budget.descend()?;
        let (plain, tally) = rules.states.split(state);
        let recipe = match rules.origins.of(state) {
            _ if plain != state => {
                Recipe::AfterFailures(self.state(plain, rules, budget)?, tally.failures)
            }
            Origin::Dead => Recipe::Dead,
            Origin::Start => Recipe::Start,
            Origin::Validator(service) => Recipe::Validator(rules.service(service).name.clone()),
            Origin::Open(outer, symbol) => {
                Recipe::Open(self.state(outer, rules, budget)?, self.label(symbol))
            }
            Origin::OpenCallable(outer, symbol) => {
                Recipe::OpenCallable(self.state(outer, rules, budget)?, self.label(symbol))
            }
            Origin::Close(outer, symbol, inner) => Recipe::Close(
                self.state(outer, rules, budget)?,
                self.label(symbol),
                self.state(inner, rules, budget)?,
            ),
            Origin::Leaf(before, Leaf::Text) => Recipe::Text(self.state(before, rules, budget)?),
            Origin::Leaf(_, Leaf::OutsideDeclaration | Leaf::Clash) => Recipe::Dead,
            // Where these two differ, one leads to the dead state, which has its own origin.
            Origin::Leaf(before, Leaf::Space | Leaf::SignificantSpace) => {
                Recipe::Space(self.state(before, rules, budget)?)
            }
            Origin::Leaf(before, Leaf::Comment) => {
                Recipe::Comment(self.state(before, rules, budget)?)
            }
            Origin::Completed(inner) => match rules.unsatisfied(inner, state) {
                failed if failed.is_empty() => Recipe::Completed(self.state(inner, rules, budget)?),
                failed => Recipe::CompletedExcept(self.state(inner, rules, budget)?, failed),
            },
            Origin::Unnamed => return Err(Error::internal("a state has no origin")),
        };
        self.recipes.push(recipe);
        Ok(*self.states.entry(state).or_insert(self.recipes.len() - 1))
    }

    fn tokens(
        &mut self,
        forest: ForestId,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<Vec<Token>> {
        budget.descend()?;
        let mut tokens = Vec::new();
        for item in &*document.forests[forest] {
            match item {
                Item::Node(node) => tokens.extend(
                    [
                        vec![Token::Open(self.label(node.symbol))],
                        self.tokens(node.content, document, budget)?,
                        vec![Token::Close],
                    ]
                    .concat(),
                ),
                _ => tokens.push(Token::Text),
            }
        }
        Ok(tokens)
    }

    /// Lists the places in the order in which a checker will come upon them.
    fn invariant(
        &mut self,
        question: &Justified<'_>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Invariant> {
        let derived = question.derived;
        let threads = question
            .threads
            .iter()
            .map(|(start, goal)| {
                Ok((
                    self.state(*start, rules, budget)?,
                    self.all(goal, rules, budget)?,
                ))
            })
            .collect::<Result<_>>()?;
        let mut remainders = OrderedSet::from_iter([question.language]);
        let mut places = Vec::new();
        while let Some(&rest) = remainders.get_index(places.len()) {
            let sets_at = |rest| derived.sets.get(&rest).map_or(&[][..], Vec::as_slice);
            let mut place = PlaceSets {
                sets: Vec::new(),
                contents: Vec::new(),
            };
            for set in sets_at(rest) {
                place.sets.push(
                    set.iter()
                        .map(|&(thread, state)| {
                            Ok((thread.index(), self.state(state, rules, budget)?))
                        })
                        .collect::<Result<_>>()?,
                );
            }
            if sets_at(rest).iter().all(|set| !set.is_empty()) {
                for next in rules.nfa.moves_in_fixed_order(rest).iter() {
                    remainders.insert(next.rest);
                    place
                        .contents
                        .extend((0..sets_at(next.rest).len()).map(|set| {
                            derived
                                .contents
                                .get(&(rest, next.tree, next.rest, set))
                                .map(|asked| asked.index())
                        }));
                }
            }
            places.push(place);
        }
        Ok(Invariant {
            rank: question.depth.0,
            threads,
            places,
        })
    }
}
