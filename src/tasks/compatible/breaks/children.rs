//! The ways in which a new content model allows fewer rows of children than an old one.
//!
//! They are found in three rounds: children that are gone, counts that are tighter, and then orders and combinations. After each round the old
//! model is narrowed to the rows that the finds so far leave alone, so that a find hides nothing else and is not blamed twice.
//!
//! **An example.** `a b? c*` becomes `c? a`. First `b` is gone, which leaves `a c*`. Then `c` may stand only once, which leaves `a c?`.
//! Of those rows, the new model still refuses `a c` for its order.
//!
//! **Claim: if nothing is found, the new model allows every row of the old one.** Then nothing was taken out, and the last round has
//! walked both models side by side to their ends, or has found one looser than the other by its form.

use rustc_hash::{FxHashMap, FxHashSet};

use super::difference::{Child, Difference, Recipe, Subject};
use super::model::BreakKind;
use super::wording::listed;
use super::workbench::{Letters, Workbench};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::schema::grammar::{Expression, Grammar, Term};

/// A walk through two models gives up after this many pairs of states.
const MOST_STATES: usize = 100_000;
/// No example has more equal children than this.
const MOST_COPIES: u64 = 20_000;
/// This many orders are reported for one pair of models. Any further one is left unknown.
const MOST_ORDERS: usize = 12;
/// A count that has no bound.
const ENDLESS: u64 = u64::MAX;

/// The least and the most that a row has of a child.
#[derive(Clone, Copy, Default)]
struct Range {
    least: u64,
    most: u64,
}

#[derive(Clone, Copy)]
struct Models {
    old: Term,
    new: Term,
}

enum Walked {
    Included,
    GivenUp,
    Refuted(Refusal),
}

/// A start of an old row that the new model refuses.
struct Refusal {
    start: Vec<Term>,
    /// The next child, or `None` for the end.
    refused: Option<Term>,
    expected: Vec<Term>,
    /// What the old model still asks for after that.
    rest: Term,
}

impl Workbench<'_> {
    /// `new` is the new model of the letters, or a wider one.
    pub(super) fn differences_in_children(
        &mut self,
        letters: &Letters,
        new: Term,
    ) -> Result<Vec<Difference>> {
        let mut models = Models {
            old: letters.old,
            new,
        };
        let mut found = Vec::new();
        if models.old != models.new && models.old != Term::NOTHING {
            self.find_removed(letters, &mut models, &mut found)?;
            // One order stands for many rows, so its id must speak of all that the new model makes of the old children.
            let old_children: FxHashSet<Term> =
                self.nfa.grammar.trees(models.old).into_iter().collect();
            let of_old_children = self.replaced(
                models.new,
                |tree| !old_children.contains(&tree),
                Term::NOTHING,
            )?;
            let removed = found.len();
            let are_counts_exact = self.find_counts(letters, &mut models, &mut found)?;
            let counted = found.len();
            self.find_orders(letters, models, &mut found)?;
            let inexact = &mut found[if are_counts_exact { counted } else { removed }..];
            if !inexact.is_empty() {
                let essence = self.spelled_out(of_old_children)?;
                for difference in inexact {
                    difference.essence.clone_from(&essence);
                }
            }
        }
        Ok(found)
    }

    fn replaced(&mut self, model: Term, is_meant: impl Fn(Term) -> bool, by: Term) -> Result<Term> {
        self.substituted(model, &mut |_, tree| {
            Ok(if is_meant(tree) { by } else { tree })
        })
    }

    fn without(&mut self, models: Models, is_meant: impl Fn(Term) -> bool) -> Result<Models> {
        Ok(Models {
            old: self.replaced(models.old, &is_meant, Term::EMPTY)?,
            new: self.replaced(models.new, &is_meant, Term::EMPTY)?,
        })
    }

    fn find_removed(
        &mut self,
        letters: &Letters,
        models: &mut Models,
        found: &mut Vec<Difference>,
    ) -> Result<()> {
        let kept: FxHashSet<Term> = self.nfa.grammar.trees(models.new).into_iter().collect();
        let mut removed = self.nfa.grammar.trees(models.old);
        removed.retain(|tree| !kept.contains(tree));
        for &tree in &removed {
            let child = self.child_of(tree);
            let kind = if child.is_some() {
                BreakKind::ElementRemoved
            } else {
                BreakKind::TextRemoved
            };
            let claim = format!(
                "does not allow {}",
                self.child_in_words(child, letters).trim_end_matches(',')
            );
            found.push(Difference::new(
                kind,
                self.subject_of(child),
                claim,
                Recipe::Children {
                    wanted: vec![child],
                    bound: Vec::new(),
                },
            ));
        }
        // Rows with such a child are broken already, so only the others count. If every row has one, it is passed over instead.
        let all: FxHashSet<Term> = removed.iter().copied().collect();
        let others = self.replaced(models.old, |tree| all.contains(&tree), Term::NOTHING)?;
        if others != Term::NOTHING {
            models.old = others;
            return Ok(());
        }
        for tree in removed {
            models.old = match self.replaced(models.old, |own| own == tree, Term::NOTHING)? {
                Term::NOTHING => self.replaced(models.old, |own| own == tree, Term::EMPTY)?,
                others => others,
            };
        }
        Ok(())
    }

    /// It says whether the rows that are left out from now on are just those whose counts were found too high or too low.
    fn find_counts(
        &mut self,
        letters: &Letters,
        models: &mut Models,
        found: &mut Vec<Difference>,
    ) -> Result<bool> {
        let old = self.counts(models.old)?;
        let mut broken = OrderedMap::default();
        for (tree, new) in self.counts(models.new)? {
            let Some(symbol) = self.child_of(tree) else {
                continue;
            };
            let child = Some(symbol);
            let old = old.get(&tree).copied().unwrap_or_default();
            let recipe = |copies: u64, bound| match copies {
                ..=MOST_COPIES => Recipe::Children {
                    wanted: vec![child; copies as usize],
                    bound,
                },
                _ => Recipe::Unknown,
            };
            if new.least > old.least {
                let name = self.child_in_words(child, letters);
                let (kind, claim) = match new.least {
                    1 => (
                        BreakKind::ElementRequired,
                        format!("requires {}", name.trim_end_matches(',')),
                    ),
                    least => (
                        BreakKind::Count,
                        format!("requires {name} at least {least} times"),
                    ),
                };
                found.push(
                    Difference::new(
                        kind,
                        self.subject_of(child),
                        claim,
                        recipe(old.least, vec![child]),
                    )
                    .with_detail(format!("min{}", new.least)),
                );
                broken.insert(tree, new);
            }
            if new.most < old.most {
                let times = if new.most == 1 {
                    "only once".to_owned()
                } else {
                    format!("at most {} times", new.most)
                };
                let claim = format!("allows {} {times}", self.child_in_words(child, letters));
                found.push(
                    Difference::new(
                        BreakKind::Count,
                        self.subject_of(child),
                        claim,
                        recipe(new.most + 1, Vec::new()),
                    )
                    .with_detail(format!("max{}", new.most)),
                );
                broken.insert(tree, new);
            }
        }
        let mut is_exact = true;
        for (tree, range) in broken {
            match self.narrowed(models.old, tree, range)? {
                // No old row is left whole, so the other children are compared without this one.
                Some(Term::NOTHING) => *models = self.without(*models, |own| own == tree)?,
                Some(narrowed) => models.old = narrowed,
                None => {
                    is_exact = false;
                    models.new = self.with_free_count(models.new, tree)?;
                }
            }
        }
        Ok(is_exact)
    }

    /// The rows of a reduced model that have a tree so many times. It is `None` unless a row has all of them in one run.
    fn narrowed(&mut self, model: Term, tree: Term, range: Range) -> Result<Option<Term>> {
        self.budget.descend()?;
        let grammar = &mut self.nfa.grammar;
        let has_tree = |part: Term, grammar: &Grammar| grammar.trees(part).contains(&tree);
        let (min, max) = match *grammar.expression(model) {
            _ if model == tree => (1, 1),
            _ if !has_tree(model, grammar) => {
                return Ok(Some(if range.least == 0 {
                    model
                } else {
                    Term::NOTHING
                }));
            }
            Expression::Repeat { part, min, max } if part == tree => (min, max.unwrap_or(ENDLESS)),
            Expression::Repeat {
                part,
                min: 0,
                max: Some(1),
            } => {
                let once = self.narrowed(part, tree, range)?;
                return Ok(once.map(|once| {
                    if range.least == 0 {
                        self.nfa.grammar.optional(once)
                    } else {
                        once
                    }
                }));
            }
            Expression::Repeat { .. } => return Ok(None),
            ref whole => {
                let is_choice = matches!(whole, Expression::Choice(_));
                let mut parts = grammar.parts(model);
                let holders = Vec::from_iter(
                    (0..parts.len()).filter(|&index| is_choice || has_tree(parts[index], grammar)),
                );
                if holders.len() > 1 && !is_choice {
                    return Ok(None);
                }
                for index in holders {
                    let Some(part) = self.narrowed(parts[index], tree, range)? else {
                        return Ok(None);
                    };
                    parts[index] = part;
                }
                return Ok(Some(self.nfa.grammar.with_parts(model, parts)));
            }
        };
        let min = min.max(range.least);
        let max = max.min(range.most);
        let max_if_any = (max != ENDLESS).then_some(max);
        Ok(Some(if min > max {
            Term::NOTHING
        } else {
            grammar.repeat(tree, min, max_if_any)
        }))
    }

    /// A model that takes a tree any number of times wherever this one takes it, and any number of each group that has it.
    fn with_free_count(&mut self, model: Term, tree: Term) -> Result<Term> {
        self.budget.descend()?;
        let grammar = &mut self.nfa.grammar;
        if model == tree {
            return Ok(grammar.any_number(tree));
        }
        if !grammar.trees(model).contains(&tree) {
            return Ok(model);
        }
        let mut parts = grammar.parts(model);
        for part in &mut parts {
            *part = self.with_free_count(*part, tree)?;
        }
        let grammar = &mut self.nfa.grammar;
        Ok(match grammar.expression(model) {
            Expression::Repeat { .. } => grammar.any_number(parts[0]),
            _ => grammar.with_parts(model, parts),
        })
    }

    /// For each tree of a reduced model, how often its rows have it.
    fn counts(&self, model: Term) -> Result<OrderedMap<Term, Range>> {
        self.budget.descend()?;
        let grammar = &self.nfa.grammar;
        let mut counts: OrderedMap<Term, Range> = OrderedMap::default();
        match *grammar.expression(model) {
            Expression::Element(..) | Expression::Text => {
                _ = counts.insert(model, Range { least: 1, most: 1 })
            }
            Expression::Repeat { part, min, max } => {
                counts = self.counts(part)?;
                for range in counts.values_mut() {
                    *range = Range {
                        least: range.least.saturating_mul(min),
                        most: range.most.saturating_mul(max.unwrap_or(ENDLESS)),
                    };
                }
            }
            Expression::Sequence(..) | Expression::Interleave(_) => {
                for member in grammar.members(model) {
                    for (tree, own) in self.counts(member)? {
                        let sum = counts.entry(tree).or_default();
                        *sum = Range {
                            least: sum.least.saturating_add(own.least),
                            most: sum.most.saturating_add(own.most),
                        };
                    }
                }
            }
            Expression::Choice(_) => {
                let options: Vec<_> = grammar
                    .members(model)
                    .into_iter()
                    .map(|option| self.counts(option))
                    .collect::<Result<_>>()?;
                for (&tree, own) in options.iter().flatten() {
                    let is_in_all = || options.iter().all(|option| option.contains_key(&tree));
                    let range = counts.entry(tree).or_insert_with(|| Range {
                        least: if is_in_all() { own.least } else { 0 },
                        most: 0,
                    });
                    *range = Range {
                        least: range.least.min(own.least),
                        most: range.most.max(own.most),
                    };
                }
            }
            _ => {}
        }
        Ok(counts)
    }

    fn find_orders(
        &mut self,
        letters: &Letters,
        models: Models,
        found: &mut Vec<Difference>,
    ) -> Result<()> {
        let mut orders = 0;
        let mut pending = vec![models];
        while let Some(models) = pending.pop() {
            if models.old == models.new || self.nfa.grammar.is_looser(models.new, models.old) {
                continue;
            }
            if let Some(members) = self.by_member(models)? {
                pending.extend(members);
                continue;
            }
            match self.walk_both(models)? {
                Walked::Included => {}
                Walked::Refuted(refusal) if orders < MOST_ORDERS => {
                    orders += 1;
                    let (difference, culprit) = self.order(refusal, models, letters)?;
                    found.push(difference);
                    pending.extend(
                        culprit
                            .map(|culprit| self.without(models, |tree| tree == culprit))
                            .transpose()?,
                    );
                }
                _ => found.push(Difference::new(
                    BreakKind::Order,
                    Subject::Itself,
                    "does not allow some order of its children",
                    Recipe::Unknown,
                )),
            }
        }
        Ok(())
    }

    /// A row fits an interleave of members without common children exactly if its share for each member fits that member.
    fn by_member(&mut self, models: Models) -> Result<Option<Vec<Models>>> {
        let grammar = &self.nfa.grammar;
        if !matches!(grammar.expression(models.new), Expression::Interleave(_)) {
            return Ok(None);
        }
        let shares: Vec<(Term, FxHashSet<Term>)> = grammar
            .members(models.new)
            .into_iter()
            .map(|member| (member, grammar.trees(member).into_iter().collect()))
            .collect();
        let all: FxHashSet<Term> = shares
            .iter()
            .flat_map(|(_, trees)| trees)
            .copied()
            .collect();
        let are_disjoint = all.len() == shares.iter().map(|(_, trees)| trees.len()).sum::<usize>();
        if !are_disjoint
            || !grammar
                .trees(models.old)
                .iter()
                .all(|tree| all.contains(tree))
        {
            return Ok(None);
        }
        // Each old member is looked at only for the shares that it has a part in, so that a wide record takes linear time.
        let is_record = matches!(grammar.expression(models.old), Expression::Interleave(_));
        let old_members = if is_record {
            grammar.members(models.old)
        } else {
            vec![models.old]
        };
        let mut holders: FxHashMap<Term, Vec<usize>> = FxHashMap::default();
        for (index, &member) in old_members.iter().enumerate() {
            for tree in grammar.trees(member) {
                holders.entry(tree).or_default().push(index);
            }
        }
        let share = |(new, trees): (Term, FxHashSet<Term>)| {
            let indices = trees.iter().filter_map(|tree| holders.get(tree)).flatten();
            let members = sorted_set(indices.collect())
                .into_iter()
                .map(|&index| old_members[index]);
            let holding = self.nfa.grammar.interleave(members.collect());
            let old = self.replaced(holding, |tree| !trees.contains(&tree), Term::EMPTY)?;
            Ok(Models { old, new })
        };
        shares
            .into_iter()
            .map(share)
            .collect::<Result<_>>()
            .map(Some)
    }

    /// The states of a reduced model after one more child.
    fn after(&mut self, states: &[Term], child: Term) -> Vec<Term> {
        let mut after = Vec::new();
        for &state in states {
            let steps = self.steps(state);
            let first = steps.partition_point(|&(tree, _)| tree < child);
            after.extend(
                steps[first..]
                    .iter()
                    .take_while(|&&(tree, _)| tree == child)
                    .map(|&(_, rest)| rest),
            );
        }
        sorted_set(after)
    }

    fn may_end(&self, states: &[Term]) -> bool {
        states
            .iter()
            .any(|&state| self.nfa.grammar.is_nullable(state))
    }

    /// Searches in breadth, so a refusal comes as early as it can.
    fn walk_both(&mut self, models: Models) -> Result<Walked> {
        let mut reached = OrderedSet::from_iter([(models.old, vec![models.new])]);
        // For each pair but the first, the index of the pair before it and the child between them.
        let mut sources: Vec<Option<(usize, Term)>> = vec![None];
        for index in 0..MOST_STATES {
            let Some((old, new)) = reached.get_index(index).cloned() else {
                return Ok(Walked::Included);
            };
            if new.contains(&old) {
                continue;
            }
            let mut refused = (self.nfa.grammar.is_nullable(old) && !self.may_end(&new))
                .then_some((None, Term::EMPTY));
            for &(child, rest) in self.steps(old).iter() {
                self.budget.tick()?;
                let mut after = self.after(&new, child);
                // Texts in a row are one text, so the new model may take a further one without a step.
                if child == Term::TEXT && sources[index].is_some_and(|(_, last)| last == Term::TEXT)
                {
                    after = sorted_set([after, new.clone()].concat());
                }
                if after.is_empty() {
                    refused = refused.or(Some((Some(child), rest)));
                } else if reached.insert((rest, after)) {
                    sources.push(Some((index, child)));
                }
            }
            if let Some((refused, rest)) = refused {
                let mut start: Vec<Term> =
                    std::iter::successors(sources[index], |&(before, _)| sources[before])
                        .map(|(_, child)| child)
                        .collect();
                start.reverse();
                let expected = new
                    .iter()
                    .flat_map(|&state| {
                        self.steps(state)
                            .iter()
                            .map(|&(tree, _)| tree)
                            .collect::<Vec<_>>()
                    })
                    .collect();
                return Ok(Walked::Refuted(Refusal {
                    start,
                    refused,
                    expected: sorted_set(expected),
                    rest,
                }));
            }
        }
        Ok(Walked::GivenUp)
    }

    /// A refusal as a difference, and the child to take out before looking further.
    fn order(
        &mut self,
        refusal: Refusal,
        models: Models,
        letters: &Letters,
    ) -> Result<(Difference, Option<Term>)> {
        let Refusal {
            start,
            refused,
            expected,
            rest,
        } = refusal;
        let words = |bench: &Self, tree: Term| bench.child_in_words(bench.child_of(tree), letters);
        let place = start.last().map_or("at the start".to_owned(), |&last| {
            format!("after {}", words(self, last))
        });
        let wish = match &expected[..] {
            [] => "the end".to_owned(),
            _ => listed(
                &expected
                    .iter()
                    .map(|&tree| words(self, tree))
                    .collect::<Vec<_>>(),
                "or",
            ),
        };
        let claim = match refused {
            Some(tree) => format!(
                "does not allow {} {place}, where it expects {wish}",
                words(self, tree)
            ),
            None => format!("requires {wish} {}", place.trim_end_matches(',')),
        };
        let row: Vec<Term> = start.iter().copied().chain(refused).collect();
        let mut culprit = refused
            .or(start.last().copied())
            .or(expected.first().copied());
        for suspect in expected
            .iter()
            .take(MOST_ORDERS)
            .copied()
            .chain(refused)
            .chain(start.iter().rev().take(MOST_ORDERS).copied())
        {
            let mut states =
                vec![self.replaced(models.new, |tree| tree == suspect, Term::EMPTY)?];
            for &child in row.iter().filter(|&&child| child != suspect) {
                states = self.after(&states, child);
            }
            let is_whole = refused.is_none() || rest == Term::EMPTY;
            if !states.is_empty() && (!is_whole || self.may_end(&states)) {
                culprit = Some(suspect);
                break;
            }
        }
        let mut wanted: Vec<Child> = row.iter().map(|&tree| self.child_of(tree)).collect();
        wanted.extend(self.completion(rest)?);
        let bound = self
            .nfa
            .grammar
            .trees(models.old)
            .into_iter()
            .map(|tree| self.child_of(tree))
            .collect();
        let name = |tree: Option<&Term>| {
            tree.and_then(|&tree| self.child_of(tree))
                .map_or("", |symbol| self.local_name(symbol))
                .to_owned()
        };
        let detail = format!("{}-{}", name(start.last()), name(refused.as_ref()));
        let subject = self.subject_of(
            refused
                .or(expected.first().copied())
                .and_then(|tree| self.child_of(tree)),
        );
        Ok((
            Difference::new(
                BreakKind::Order,
                subject,
                claim,
                Recipe::Children { wanted, bound },
            )
            .with_detail(detail),
            culprit,
        ))
    }

    /// A short row of a reduced model.
    fn completion(&self, model: Term) -> Result<Vec<Child>> {
        self.budget.descend()?;
        let grammar = &self.nfa.grammar;
        let of_members = || {
            grammar
                .members(model)
                .into_iter()
                .map(|member| self.completion(member))
                .collect::<Result<Vec<_>>>()
        };
        Ok(match *grammar.expression(model) {
            _ if grammar.is_nullable(model) => Vec::new(),
            Expression::Repeat { part, min, .. } => {
                let once = self.completion(part)?;
                once.repeat(min.min(MOST_COPIES / once.len().max(1) as u64) as usize)
            }
            Expression::Choice(_) => of_members()?
                .into_iter()
                .min_by_key(Vec::len)
                .unwrap_or_default(),
            Expression::Sequence(..) | Expression::Interleave(_) => of_members()?.concat(),
            _ => vec![self.child_of(model)],
        })
    }
}
