//! Bounds what the trees of a reply can do to the models that read them.
//!
//! The *effect* of a row of trees on a model says where the row takes each of the model's states. It is the product of
//! the effects on the model's *parts*: the members of an interleave, the alternatives of a choice, and the one member of
//! a sequence that can take the trees at all. A part that only counts sees no order. Any other part is a small automaton,
//! whose effects are listed.
//!
//! **An example.** The reply is `a*` and the model is `a{0,2} & b`. Only the part `a{0,2}` takes `a`. Its count can
//! change three times, and an `a` with a bad content can kill it once. So a few rounds have every effect.
//!
//! **Claim: a repetition has each of its effects within [`Factored::enough_rounds`].** Take a shortest row of rounds
//! with some effect. No two of its beginnings have the same effect, or the rounds between them could be dropped. So it is
//! no longer than the longest path without a repeated effect in the product of the parts. Effects speak of all states, so
//! this holds whatever Juliet does before or after the repetition. Inside it she must have no real choice.

use super::workbench::{Factored, Forest};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::engines::tuning::{MOST_CONTENT_MODELS, MOST_EFFECTS, MOST_ROUNDS, MOST_STATES_OF_PART};
use crate::game::automata::{Leaf, Pair, Tree, successors};
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, Symbol, Term};

/// The label of an element, or `None` for text.
type Name = Option<Symbol>;

/// What the trees of some language can be among their siblings, after all calls.
#[derive(Default)]
struct Trees {
    names: OrderedSet<Name>,
    /// Juliet may call one of them, or may have a move inside one that is not decided by itself.
    has_moves: bool,
    /// One of those moves is not forced on her.
    has_choice: bool,
}

/// The parts of some models that certain trees can touch.
#[derive(Default)]
struct Parts {
    /// How often the counters and the flags can change in all. A flag says that a part is entered, or dead.
    changes: u64,
    /// The other parts, each with the names that it takes.
    automata: Vec<(Term, Vec<Name>)>,
}

/// How the effects on one part follow each other.
enum Growth {
    /// Each change is for good, and there can be this many.
    Settles(u64),
    /// Effects can come back, and there are this many.
    Cycles(u64),
}

impl Factored<'_> {
    /// A number of rounds within which a repetition of `part` has every effect that it can have, if one is known.
    pub(super) fn enough_rounds(&mut self, part: Term, forest: &mut Forest) -> Result<Option<u64>> {
        if forest.is_shuffled {
            return Ok(None);
        }
        let trees = self.trees_of(part, forest)?;
        if trees.has_moves && self.has_choice(forest)? {
            return Ok(None);
        }
        let parts = self.parts(&forest.models, &Vec::from_iter(trees.names))?;
        let mut phases = parts.changes.saturating_add(1);
        let mut longest_phase: u64 = 1;
        for (automaton, names) in parts.automata {
            match self.growth(automaton, &names)? {
                None => return Ok(None),
                Some(Growth::Settles(changes)) => phases = phases.saturating_add(changes),
                Some(Growth::Cycles(effects)) => {
                    longest_phase = longest_phase.saturating_mul(effects)
                }
            }
        }
        let rounds = phases.saturating_mul(longest_phase) - 1;
        Ok((rounds <= MOST_ROUNDS).then_some(rounds))
    }

    /// Splits languages into groups, so that the order between trees of different groups cannot matter.
    pub(super) fn groups_by_order(
        &mut self,
        languages: &[Term],
        forest: &mut Forest,
    ) -> Result<Vec<Vec<Term>>> {
        if forest.is_shuffled {
            return Ok(vec![languages.to_vec()]);
        }
        let mut writers: OrderedMap<Name, Vec<usize>> = OrderedMap::default();
        // The order of her moves decides what she knows at each, so the languages with moves stay together.
        let mut with_moves = Vec::new();
        for (index, &language) in languages.iter().enumerate() {
            let trees = self.trees_of(language, forest)?;
            for name in trees.names {
                writers.entry(name).or_default().push(index);
            }
            if trees.has_moves {
                with_moves.push(index);
            }
        }
        let mut links = Vec::new();
        if !with_moves.is_empty() && self.has_choice(forest)? {
            links.push(with_moves);
        }
        let names: Vec<Name> = writers.keys().copied().collect();
        for (_, names) in self.parts(&forest.models, &names)?.automata {
            links.push(
                names
                    .iter()
                    .flat_map(|name| &writers[name])
                    .copied()
                    .collect(),
            );
        }
        Ok(connected(languages, &links))
    }

    /// Whether Juliet has a real choice in the reply that this forest belongs to.
    fn has_choice(&mut self, forest: &mut Forest) -> Result<bool> {
        if forest.has_choice.is_none() {
            // Nothing is known here of the rest of the reply around an element.
            let is_inside_an_element = forest.reply.nesting > 0;
            forest.has_choice =
                Some(is_inside_an_element || self.trees_of(forest.language, forest)?.has_choice);
        }
        Ok(forest.has_choice == Some(true))
    }

    fn trees_of(&mut self, language: Term, forest: &Forest) -> Result<Trees> {
        let mut trees = Trees::default();
        let mut languages = OrderedMap::from_iter([(language, forest.reply.depth)]);
        let mut done = 0;
        // Breadth first, so that each language is met first with the most depth that it can have.
        while let Some((&language, &depth)) = languages.get_index(done) {
            done += 1;
            for tree in self.rules.nfa.written_trees(language) {
                self.check()?;
                let Tree::Element { symbol, content } = tree else {
                    trees.names.insert(None);
                    continue;
                };
                let is_dropped = self.rules.nfa.is_dropped(symbol);
                if !is_dropped {
                    trees.names.insert(Some(symbol));
                }
                if self.has_moves_that_matter_outside(symbol, content, depth, forest) {
                    trees.has_moves = true;
                    trees.has_choice = true;
                }
                if let Some(service) = self.callable(symbol, depth) {
                    trees.has_moves = true;
                    // She must call a node that no model takes. One that stays anyway is no better for being called.
                    let nfa = &mut self.rules.nfa;
                    trees.has_choice |= is_dropped
                        || forest
                            .models
                            .iter()
                            .any(|&model| nfa.takes(model, Some(symbol)));
                    languages
                        .entry(self.rules.service(service).replies)
                        .or_insert(depth.inside_reply());
                }
            }
        }
        Ok(trees)
    }

    /// Under a single model she plainly wants a content to be valid. Under several she may have to pick one.
    fn has_moves_that_matter_outside(
        &mut self,
        symbol: Symbol,
        content: Term,
        depth: Depth,
        forest: &Forest,
    ) -> bool {
        if !depth.allows_calls() || !self.rules.nfa.may_hold_calls(content) {
            return false;
        }
        // Her moves also decide how many failures Romeo must spend there.
        if self.failures.left.counted().is_some() {
            return true;
        }
        let validator = self
            .callable(symbol, depth)
            .and_then(|service| self.rules.service(service).validator);
        let mut content_models = Vec::new();
        for &model in forest.models.iter().chain(&validator) {
            if self.rules.nfa.grammar.is_listed(model) {
                return true;
            }
            content_models.extend(self.rules.nfa.contents_for(model, symbol));
        }
        sorted_set(content_models).len() > 1
    }

    fn parts(&mut self, models: &[Term], names: &[Name]) -> Result<Parts> {
        let alphabet = &self.rules.nfa.grammar.alphabet;
        let has_piece = names
            .iter()
            .flatten()
            .any(|&symbol| alphabet.label(symbol).piece.is_some());
        let mut parts = Parts::default();
        for &model in models {
            if has_piece || !self.rules.nfa.grammar.can_be_factored(model) {
                parts.automata.push((model, names.to_vec()));
            } else {
                self.add_parts(model, names, &mut parts)?;
            }
        }
        Ok(parts)
    }

    fn add_parts(&mut self, model: Term, names: &[Name], parts: &mut Parts) -> Result<()> {
        self.budget.descend()?;
        let nfa = &mut self.rules.nfa;
        let mut by_member: OrderedMap<usize, Vec<Name>> = OrderedMap::default();
        let mut own = Vec::new();
        for &name in names {
            let takers = nfa.members_taking(model, name);
            if !takers.is_empty() {
                own.push(name);
            }
            for taker in takers {
                by_member.entry(taker).or_default().push(name);
            }
        }
        // A tree that it does not take kills it, once.
        parts.changes = parts
            .changes
            .saturating_add(u64::from(own.len() < names.len()));
        if own.is_empty() {
            return Ok(());
        }
        // It is entered once, or a counter is killed by a bad content once.
        parts.changes = parts.changes.saturating_add(1);
        if let Some(count) = nfa.grammar.as_count(model) {
            parts.changes = parts.changes.saturating_add(count.highest_that_matters());
            return Ok(());
        }
        let members = nfa.members(model);
        let has_one_taker_each = by_member.values().map(Vec::len).sum::<usize>() == own.len();
        match *nfa.grammar.expression(model) {
            Expression::Interleave(_) if has_one_taker_each => {
                for (index, names) in by_member {
                    self.add_parts(members.terms[index], &names, parts)?;
                }
            }
            Expression::Choice(_) => {
                for &index in by_member.keys() {
                    self.add_parts(members.terms[index], &own, parts)?;
                }
            }
            Expression::Sequence(..) if by_member.len() == 1 => {
                self.add_parts(members.terms[by_member.keys()[0]], &own, parts)?
            }
            Expression::Repeat {
                part, max: Some(1), ..
            }
            | Expression::ElementContent(part) => self.add_parts(part, &own, parts)?,
            _ => parts.automata.push((model, own)),
        }
        Ok(())
    }

    /// Lists the effects of all rows of trees with these names on a part. It is `None` if there are too many.
    fn growth(&mut self, part: Term, names: &[Name]) -> Result<Option<Growth>> {
        let Some(states) = self.states_of(part)? else {
            return Ok(None);
        };
        let Some(letters) = self.single_effects(part, &states, names)? else {
            return Ok(None);
        };
        let nothing: Vec<Pair> = states.iter().map(|&state| (state, state)).collect();
        let mut effects = OrderedSet::from_iter([nothing]);
        let mut followers: Vec<Vec<usize>> = Vec::new();
        while let Some(effect) = effects.get_index(followers.len()).cloned() {
            if effects.len() > MOST_EFFECTS {
                return Ok(None);
            }
            let mut others = Vec::new();
            for letter in &letters {
                self.budget.tick()?;
                let (index, _) = effects.insert_full(composed(&effect, letter));
                if index != followers.len() {
                    others.push(index);
                }
            }
            followers.push(others);
        }
        Ok(Some(match longest_path(&followers) {
            Some(changes) => Growth::Settles(changes),
            None => Growth::Cycles(followers.len() as u64),
        }))
    }

    /// The states of a part's nondeterministic automaton, sorted. It is `None` if they cannot be listed.
    fn states_of(&mut self, part: Term) -> Result<Option<Vec<Term>>> {
        let nfa = &mut self.rules.nfa;
        if nfa.grammar.is_listed(part) || nfa.grammar.traits(part).has_value {
            return Ok(None);
        }
        let mut states = OrderedSet::from_iter([part]);
        let mut done = 0;
        while let Some(&state) = states.get_index(done) {
            done += 1;
            self.budget.tick()?;
            if states.len() > MOST_STATES_OF_PART {
                return Ok(None);
            }
            states.extend(nfa.after_any_tree(state));
            for leaf in [Leaf::Text, Leaf::Space] {
                states.extend(nfa.after_leaf(state, leaf).iter().copied());
            }
        }
        Ok(Some(sorted_set(states.into_iter().collect())))
    }

    /// The effect of each single tree with one of the names, for each set of models that its content may satisfy.
    fn single_effects(
        &mut self,
        part: Term,
        states: &[Term],
        names: &[Name],
    ) -> Result<Option<OrderedSet<Vec<Pair>>>> {
        let nfa = &mut self.rules.nfa;
        let mut effects = OrderedSet::default();
        for &name in names {
            self.budget.tick()?;
            let Some(symbol) = name else {
                let mut effect = Vec::new();
                for &state in states {
                    effect.extend(
                        nfa.after_leaf(state, Leaf::Text)
                            .iter()
                            .map(|&after| (state, after)),
                    );
                }
                effects.insert(sorted_set(effect));
                continue;
            };
            let models = nfa.contents_for(part, symbol);
            if models.len() > MOST_CONTENT_MODELS
                || nfa.grammar.alphabet.label(symbol).piece.is_some()
            {
                return Ok(None);
            }
            for subset in 0..1usize << models.len() {
                let is_satisfied = |model: Term| {
                    models
                        .binary_search(&model)
                        .is_ok_and(|index| subset >> index & 1 == 1)
                };
                let mut effect = Vec::new();
                for &state in states {
                    for edge in nfa
                        .edges(state, symbol)
                        .iter()
                        .filter(|edge| is_satisfied(edge.content))
                    {
                        nfa.leave(edge, Term::EMPTY, |after| effect.push((state, after)));
                    }
                }
                effects.insert(sorted_set(effect));
            }
        }
        Ok(Some(effects))
    }
}

/// The effect of one row and then another.
fn composed(first: &[Pair], second: &[Pair]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for &(start, middle) in first {
        pairs.extend(successors(second, middle).map(|end| (start, end)));
    }
    sorted_set(pairs)
}

/// The edges on a longest path from node 0, or `None` if the graph has a cycle.
fn longest_path(followers: &[Vec<usize>]) -> Option<u64> {
    let mut layer = vec![0];
    for length in 0..followers.len() as u64 {
        layer = sorted_set(
            layer
                .iter()
                .flat_map(|&node| &followers[node])
                .copied()
                .collect(),
        );
        if layer.is_empty() {
            return Some(length);
        }
    }
    None
}

/// The smallest groups of languages that keep together the indices of each link, in the order of their first members.
fn connected(languages: &[Term], links: &[Vec<usize>]) -> Vec<Vec<Term>> {
    let mut leaders: Vec<usize> = (0..languages.len()).collect();
    let leader_of = |leaders: &[usize], mut index: usize| {
        while leaders[index] != index {
            index = leaders[index];
        }
        index
    };
    for pair in links.iter().flat_map(|link| link.windows(2)) {
        let one = leader_of(&leaders, pair[0]);
        let other = leader_of(&leaders, pair[1]);
        leaders[one.max(other)] = one.min(other);
    }
    let mut groups: OrderedMap<usize, Vec<Term>> = OrderedMap::default();
    for (index, &language) in languages.iter().enumerate() {
        groups
            .entry(leader_of(&leaders, index))
            .or_default()
            .push(language);
    }
    groups.into_values().collect()
}
