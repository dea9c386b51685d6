//! The worst texts that one datatype allows, as judged by several others.
//!
//! The cheapest argument comes first: the types' form, then likely samples, then a product of automata.
//! Every sample is judged by the real check, so an automaton that errs can only leave a doubt.

use super::datatype::{Datatype, Sample};
use super::languages::{Language, Languages};
use super::samples::respelled;
use super::spellings::Side;
use crate::base::ids::{OrderedMap, OrderedSet, is_subset};

/// A product is given up after this many derivatives and steps.
const MOST_WORK: usize = 1_000_000;

/// Texts that break the same rivals.
#[derive(Debug, Clone)]
pub(crate) struct Class {
    /// Sorted indices.
    pub breaks: Vec<usize>,
    /// `None` if there may be such a text, but none was found.
    pub sample: Option<Sample>,
}

/// **Claim: every text of `own` breaks only rivals that one of these classes breaks.** None is listed if the
/// type is empty.
pub(crate) fn worst_texts(own: &Datatype, rivals: &[Datatype]) -> Vec<Class> {
    let mut search = Search {
        own,
        rivals,
        open: Vec::new(),
        classes: Vec::new(),
    };
    search.open = (0..rivals.len())
        .filter(|&index| !rivals[index].evidently_includes(own))
        .collect();
    search.try_candidates(false);
    if !search.is_settled() {
        let mut possible = search.product(&search.open.clone());
        if possible.is_none() && search.open.len() > 1 {
            for rival in search.open.clone() {
                if search
                    .product(&[rival])
                    .is_some_and(|possible| possible.iter().all(Vec::is_empty))
                {
                    search.open.retain(|&other| other != rival);
                }
            }
            possible = search.product(&search.open.clone());
        }
        let possible = possible.unwrap_or_else(|| vec![search.open.clone()]);
        if !possible.iter().all(|breaks| search.covers(breaks)) {
            search.try_candidates(true);
        }
        search.add_doubts(possible);
    }
    search.classes
}

impl Datatype {
    /// Whether it is not proved to be empty.
    pub fn may_have_a_value(&self) -> bool {
        self.sample().is_some() || !worst_texts(self, &[]).is_empty()
    }

    /// Whether it is proved to allow every text that `narrow` does.
    pub fn includes(&self, narrow: &Datatype) -> bool {
        let classes = || worst_texts(narrow, std::slice::from_ref(self));
        self.evidently_includes(narrow) || classes().iter().all(|class| class.breaks.is_empty())
    }

    /// A valid text, which is not blank if that can be helped.
    pub fn sample(&self) -> Option<&Sample> {
        let find = || {
            let first = |datatype: &Datatype| {
                worst_texts(datatype, &[])
                    .into_iter()
                    .find_map(|class| class.sample)
            };
            let natural = self
                .candidates()
                .into_iter()
                .find(|sample| !sample.is_blank() && self.allows_sample(sample));
            natural
                .or_else(|| first(&self.clone().except(Datatype::blank())))
                .or_else(|| first(self))
        };
        self.sample.get_or_init(find).as_ref()
    }
}

struct Search<'a> {
    own: &'a Datatype,
    rivals: &'a [Datatype],
    /// The rivals that are not known to allow all its texts.
    open: Vec<usize>,
    classes: Vec<Class>,
}

impl Search<'_> {
    fn covers(&self, breaks: &[usize]) -> bool {
        self.classes
            .iter()
            .any(|class| is_subset(breaks, &class.breaks))
    }

    fn is_settled(&self) -> bool {
        self.covers(&self.open)
    }

    fn try_sample(&mut self, sample: Sample) {
        if self.is_settled() || !self.own.allows_sample(&sample) {
            return;
        }
        let breaks: Vec<usize> = (0..self.rivals.len())
            .filter(|&index| !self.rivals[index].allows_sample(&sample))
            .collect();
        debug_assert!(
            is_subset(&breaks, &self.open),
            "{sample:?} refutes an inclusion of {:?}",
            self.own
        );
        if !self.covers(&breaks) {
            self.classes
                .retain(|class| !is_subset(&class.breaks, &breaks));
            self.classes.push(Class {
                breaks,
                sample: Some(sample),
            });
        }
    }

    fn try_candidates(&mut self, respells: bool) {
        let rivals = self.rivals;
        for datatype in [self.own]
            .into_iter()
            .chain(self.open.clone().into_iter().map(|index| &rivals[index]))
        {
            if self.is_settled() {
                continue;
            }
            for sample in datatype.candidates() {
                if respells {
                    for other in respelled(&sample) {
                        self.try_sample(other);
                    }
                } else {
                    self.try_sample(sample);
                }
            }
        }
    }

    fn add_doubts(&mut self, mut possible: Vec<Vec<usize>>) {
        possible.sort_by_key(|breaks| std::cmp::Reverse(breaks.len()));
        for breaks in possible {
            if !self.covers(&breaks) {
                self.classes.push(Class {
                    breaks,
                    sample: None,
                });
            }
        }
    }

    /// The sets of these rivals that a text may break, or `None` if that is too much work. Tries a shortest
    /// text for each on the way.
    fn product(&mut self, rivals: &[usize]) -> Option<Vec<Vec<usize>>> {
        let mut languages = Languages::new();
        let mut start = vec![
            languages.texts_of(self.own, Side::Outer),
            languages.texts_of(self.own, Side::Inner),
        ];
        for &rival in rivals {
            start.extend(
                [Side::Inner, Side::Outer]
                    .map(|side| languages.texts_of(&self.rivals[rival], side)),
            );
        }
        let letters = languages.letters();
        // Validators differ most on white space, so a text without any makes the better witness.
        let visible: Vec<char> = letters
            .iter()
            .copied()
            .filter(|letter| !letter.is_ascii_whitespace())
            .collect();
        self.explore(&mut languages, &start, &visible, rivals)?;
        self.explore(&mut languages, &start, &letters, rivals)
    }

    /// A state has both languages of the own type, and then the inner and the outer one of each rival.
    fn explore(
        &mut self,
        languages: &mut Languages,
        start: &[Language],
        letters: &[char],
        rivals: &[usize],
    ) -> Option<Vec<Vec<usize>>> {
        // Each state with the one before it and the letter between them.
        let mut states: OrderedMap<Vec<Language>, (usize, char)> =
            OrderedMap::from_iter([(start.to_vec(), (0, ' '))]);
        let mut outcomes = OrderedSet::default();
        let mut possible = OrderedSet::default();
        let mut done = 0;
        while let Some((state, _)) = states.get_index(done)
            && !self.is_settled()
        {
            if languages.size() + done * letters.len() > MOST_WORK {
                return None;
            }
            let state = state.clone();
            let accepts: Vec<bool> = state
                .iter()
                .map(|&language| languages.is_nullable(language))
                .collect();
            if accepts[0] && outcomes.insert(accepts.clone()) {
                let doubted = rivals
                    .iter()
                    .zip(accepts[2..].chunks(2))
                    .filter(|(_, sides)| !sides[0]);
                possible.insert(doubted.map(|(&rival, _)| rival).collect::<Vec<usize>>());
                let path = std::iter::successors(Some(done), |&index| Some(states[index].0))
                    .take_while(|&index| index > 0);
                let backwards: Vec<char> = path.map(|index| states[index].1).collect();
                let text: String = backwards.into_iter().rev().collect();
                self.try_sample(Sample::of(text.clone()));
                self.try_sample(Sample {
                    text,
                    namespace: Some("urn:other".into()),
                });
            }
            for &letter in letters {
                if languages.after(state[0], letter) != Language::NOTHING {
                    states
                        .entry(
                            state
                                .iter()
                                .map(|&language| languages.after(language, letter))
                                .collect(),
                        )
                        .or_insert((done, letter));
                }
            }
            done += 1;
        }
        Some(if self.is_settled() {
            vec![rivals.to_vec()]
        } else {
            possible.into_iter().collect()
        })
    }
}
