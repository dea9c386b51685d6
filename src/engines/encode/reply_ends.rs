//! The states in which a reply can end when nothing in it is called (the paper's lemma `rfcalls`).
//!
//! The native engine works this out too. This is a second, separate derivation, so that a formula
//! built with `--calls unroll` can check that engine. In a large game both first ask the rules for the worst ends.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::{State, Tree};
use crate::game::rules::Rules;
use crate::schema::grammar::Term;

/// For a language and a start, the ends found so far and the searches that rely on them.
#[derive(Default)]
pub(crate) struct ReplyEnds {
    searches: OrderedMap<(Term, State), Search>,
    stale: OrderedSet<usize>,
    entries: usize,
}

#[derive(Default)]
struct Search {
    ends: Vec<State>,
    readers: OrderedSet<usize>,
}

impl ReplyEnds {
    pub fn of(
        &mut self,
        language: Term,
        start: State,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Vec<State>> {
        if let Some(worst) = rules.worst_ends(language, start, budget)? {
            return Ok(sorted_set(worst.iter().map(|end| end.state).collect()));
        }
        let wanted = self.search_for(language, start);
        while let Some(index) = self.stale.pop() {
            let ends = self.walk(index, rules, budget)?;
            let search = &mut self.searches[index];
            if ends.len() > search.ends.len() {
                self.entries += 1 + (ends.len() - search.ends.len()) / 8;
                search.ends = ends;
                self.stale.extend(search.readers.iter().copied());
            }
        }
        Ok(self.searches[wanted].ends.clone())
    }

    fn search_for(&mut self, language: Term, start: State) -> usize {
        self.searches
            .get_index_of(&(language, start))
            .unwrap_or_else(|| {
                let (index, _) = self
                    .searches
                    .insert_full((language, start), Search::default());
                self.stale.insert(index);
                index
            })
    }

    /// Walks along one level of the reply, taking contents' ends as known so far.
    fn walk(&mut self, index: usize, rules: &mut Rules, budget: &Budget) -> Result<Vec<State>> {
        let mut reached: OrderedSet<(Term, State)> = self
            .searches
            .get_index(index)
            .map(|(first, _)| *first)
            .into_iter()
            .collect();
        let mut contents: FxHashMap<(Term, State), Vec<State>> = FxHashMap::default();
        let mut ends = Vec::new();
        let mut done = 0;
        while let Some(&(rest, state)) = reached.get_index(done) {
            done += 1;
            rules.check(budget)?;
            budget.check_table(self.entries + self.searches.len() + reached.len())?;
            if state == State::DEAD || rules.nfa.grammar.is_nullable(rest) {
                ends.push(state);
            }
            if state != State::DEAD {
                for next in rules.nfa.moves(rest).iter() {
                    let Tree::Element { symbol, content } = next.tree else {
                        reached.insert((next.rest, rules.after_text(state)));
                        continue;
                    };
                    let inner = rules.open(state, symbol);
                    rules.check(budget)?;
                    let inner_ends = match contents.entry((content, inner)) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(unknown) => {
                            unknown.insert(self.content_ends(content, inner, index, rules, budget)?)
                        }
                    };
                    reached.extend(
                        inner_ends
                            .iter()
                            .map(|&end| (next.rest, rules.close(state, symbol, end))),
                    );
                }
            }
        }
        Ok(sorted_set(ends))
    }

    fn content_ends(
        &mut self,
        content: Term,
        inner: State,
        reader: usize,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Vec<State>> {
        if inner == State::DEAD || content == Term::EMPTY {
            return Ok(vec![inner]);
        }
        if let Some(end) = rules.end_of_included_content(inner, content, budget)? {
            return Ok(vec![end]);
        }
        if rules.refuting_content(inner, content, budget)?.is_some() {
            return Ok(vec![State::DEAD]);
        }
        let index = self.search_for(content, inner);
        self.searches[index].readers.insert(reader);
        Ok(self.searches[index].ends.clone())
    }
}
