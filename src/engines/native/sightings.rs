//! What can be seen in the replies that lead to each state, so that a state can be named by it.

use rustc_hash::FxHashMap;

use super::derive::Call;
use super::engine::Engine;
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, is_subset, sorted_set};
use crate::game::automata::{State, Tree};
use crate::game::rules::moves::{Move, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{Atom, Symbol, Term};

/// The walk through the replies of one call is given up after this many steps.
const MOST_STEPS: usize = 20_000;

/// The names from the top of a reply down to one of its nodes. `None` stands for text.
pub(crate) type Path = Vec<Option<Atom>>;

/// What is known of the nodes in some forests. Both lists are sorted.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Sighting {
    /// Every one of the forests has these.
    pub certain: Vec<Path>,
    /// None has any other, as deep as they were looked at.
    pub possible: Vec<Path>,
}

/// For each state in which some forests end, what they have.
pub(crate) type Sightings = OrderedMap<State, Sighting>;

impl Sighting {
    /// Whether the forests have a node, if they agree on that.
    pub fn has(&self, path: &Path) -> Option<bool> {
        let is_certain = self.certain.binary_search(path).is_ok();
        let is_possible = self.possible.binary_search(path).is_ok();
        (is_certain == is_possible).then_some(is_certain)
    }

    /// What is known of one of these forests followed by one of those.
    pub fn then(&self, other: &Sighting) -> Sighting {
        Sighting {
            certain: sorted_set([&self.certain[..], &other.certain].concat()),
            possible: sorted_set([&self.possible[..], &other.possible].concat()),
        }
    }

    /// Takes in further forests, and says whether less is known now.
    pub fn widen(&mut self, other: &Sighting) -> bool {
        if is_subset(&self.certain, &other.certain) && is_subset(&other.possible, &self.possible) {
            return false;
        }
        self.certain
            .retain(|path| other.certain.binary_search(path).is_ok());
        self.possible = sorted_set([&self.possible[..], &other.possible].concat());
        true
    }

    /// What is known of one node, whose content has these forests.
    pub fn inside(&self, name: Option<Atom>) -> Sighting {
        let prefixed = |paths: &[Path]| {
            let inner = paths.iter().map(|path| [&[name], &path[..]].concat());
            [vec![name]].into_iter().chain(inner).collect()
        };
        Sighting {
            certain: prefixed(&self.certain),
            possible: prefixed(&self.possible),
        }
    }
}

struct Walk<'a, 'b> {
    engine: &'a mut Engine<'b>,
    /// The calls that are allowed inside the reply.
    depth: Depth,
    steps_left: usize,
    contents: FxHashMap<(Term, State, usize), Sightings>,
}

impl Engine<'_> {
    /// What the replies to a call have in their top `levels` levels, by the states that they can end in. It is `None` if
    /// that takes too long to find. There may be more ends, and more that is possible, than her own moves would allow.
    pub fn sightings(&mut self, call: &Call, levels: usize) -> Result<Option<Sightings>> {
        let replies = self.rules.service(call.service).replies;
        let mut walk = Walk {
            engine: self,
            depth: call.depth.inside_reply(),
            steps_left: MOST_STEPS,
            contents: FxHashMap::default(),
        };
        walk.forests(replies, call.start, levels)
    }
}

impl Walk<'_, '_> {
    fn forests(
        &mut self,
        language: Term,
        start: State,
        levels: usize,
    ) -> Result<Option<Sightings>> {
        let mut places = OrderedMap::from_iter([((language, start), Sighting::default())]);
        let mut pending = vec![(language, start)];
        while let Some((rest, state)) = pending.pop() {
            let so_far = places[&(rest, state)].clone();
            for next in self.engine.rules.nfa.moves(rest).iter() {
                self.engine.budget.tick()?;
                let Some(steps_left) = self.steps_left.checked_sub(1 + so_far.possible.len() / 8)
                else {
                    return Ok(None);
                };
                self.steps_left = steps_left;
                let Some(outcomes) = self.tree(next.tree, state, levels)? else {
                    return Ok(None);
                };
                for (after, own) in outcomes {
                    let place = (next.rest, after);
                    let seen = so_far.then(&own);
                    let is_news = places
                        .get_mut(&place)
                        .is_none_or(|known| known.widen(&seen));
                    places.entry(place).or_insert(seen);
                    pending.extend(is_news.then_some(place));
                }
            }
        }
        let mut ends = Sightings::default();
        for ((rest, state), seen) in places {
            if self.engine.rules.nfa.grammar.is_nullable(rest) {
                ends.entry(state)
                    .or_insert_with(|| seen.clone())
                    .widen(&seen);
            }
        }
        Ok(Some(ends))
    }

    /// The states after one tree, each with what the tree then has.
    fn tree(
        &mut self,
        tree: Tree,
        before: State,
        levels: usize,
    ) -> Result<Option<Vec<(State, Sighting)>>> {
        let Tree::Element { symbol, content } = tree else {
            return Ok(Some(vec![(
                self.engine.rules.after_text(before),
                Sighting::default().inside(None),
            )]));
        };
        let label = *self.engine.rules.nfa.grammar.alphabet.label(symbol);
        let name = label.piece.is_none().then_some(label.spelled);
        let Some(contents) = self.content(symbol, content, before, levels - 1)? else {
            return Ok(None);
        };
        let mut outcomes = Vec::new();
        for (end, seen) in contents {
            let own = seen.inside(name);
            for choice in self
                .engine
                .rules
                .moves_at(Position::new(before, symbol, end, self.depth))
            {
                match choice {
                    Move::Read(after) | Move::Fail(after) => outcomes.push((after, own.clone())),
                    Move::Call(call) => {
                        let ends = self
                            .engine
                            .exact_ends(call.service, call.start, call.depth)?;
                        outcomes.extend(ends.iter().map(|&after| (after, own.clone())));
                    }
                }
            }
        }
        Ok(Some(outcomes))
    }

    fn content(
        &mut self,
        symbol: Symbol,
        content: Term,
        before: State,
        levels: usize,
    ) -> Result<Option<Sightings>> {
        let start = self.engine.rules.enter(before, symbol, self.depth);
        if let Some(known) = self.contents.get(&(content, start, levels)) {
            return Ok(Some(known.clone()));
        }
        let found = if levels == 0 {
            let play = self.engine.play(content, start, self.depth);
            let ends = self.engine.content_ends(play)?;
            Some(ends.iter().map(|&end| (end, Sighting::default())).collect())
        } else {
            self.forests(content, start, levels)?
        };
        self.contents
            .extend(found.clone().map(|found| ((content, start, levels), found)));
        Ok(found)
    }
}
