//! Gives a service as many of its replies back as the game allows.
//!
//! It starts from the one reply that wins, and tries sets of cuts from the finest to the coarsest. The first set that is safe
//! is then thinned out, again from its coarse end, until each cut is needed.
//!
//! **Claim: the narrowings are safe at every moment.** They change only in `try_cuts`, after the game with them is solved. So
//! a time-out can end the work anywhere.

use super::bounds::{self, Bound};
use super::changes::{Cut, Narrowing, PlacedCut};
use super::differences::{Comparer, Differences};
use super::trials::Trials;
use crate::base::error::{Error, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::repair::Witness;
use crate::game::spec::file::GameFile;
use crate::schema::languages::Schema;

/// A count that is still safe at this size is not raised further.
const HIGHEST_COUNT: u64 = 1 << 20;

/// More changes than this are no advice to a person, so the one cut to the target's own declarations is tried first.
const MOST_WORTH_LISTING: usize = 40;

/// The cuts from which a service's new promise is chosen, the finest first.
pub(super) struct Candidates {
    inside: Differences,
    /// It takes the place of those, where the target has rules that no proviso can say.
    valid: Option<PlacedCut>,
    bounds: Vec<Bound>,
    row: Option<PlacedCut>,
}

impl Candidates {
    pub fn of(
        witness: &Witness,
        target: Option<&Schema>,
        game: &GameFile,
        comparer: &mut Comparer<'_>,
    ) -> Result<Candidates> {
        let mut inside = comparer.differences(witness)?;
        let grammar = comparer.grammar();
        inside.local.extend(bounds::values(witness, grammar));
        let wrapper = bounds::wrapper_of(witness, grammar);
        for cut in inside.local.iter_mut().chain(&mut inside.orders) {
            *cut = cut.clone().within(&wrapper);
        }
        Ok(Candidates {
            valid: target
                .filter(|_| !inside.orders.is_empty())
                .and_then(|schema| bounds::valid(witness, schema, game, grammar)),
            inside,
            bounds: bounds::bounds(witness, grammar),
            row: bounds::row(witness, grammar),
        })
    }

    /// Growing sets of cuts. The last has them all.
    fn tiers(&self) -> [Vec<PlacedCut>; 4] {
        let local = self.inside.local.clone();
        let inside = [&local[..], &self.inside.orders].concat();
        let mut counted = inside.clone();
        counted.extend(self.bounds.iter().map(|bound| bound.at(bound.count)));
        let mut all = counted.clone();
        all.extend(self.row.clone());
        [local, inside, counted, all]
    }
}

/// The narrowest promise that can be written for a witness.
pub(super) fn narrowest(
    witness: &Witness,
    game: &GameFile,
    comparer: &mut Comparer<'_>,
    budget: &Budget,
) -> Result<Narrowing> {
    let unknown = || Error::internal("a service to narrow is not in the game file");
    let (service, written) = game
        .services
        .get_index(witness.service.index())
        .ok_or_else(unknown)?;
    let cuts = match bounds::only(witness, game, comparer.grammar()) {
        Some(only) => vec![only],
        None => Candidates::of(witness, None, game, comparer)?.tiers()[3].clone(),
    };
    Ok(Narrowing {
        service: service.to_owned(),
        old: written.returns.clone(),
        alternatives: bounds::alternatives(&written.returns, budget),
        cuts,
    })
}

/// The work on one of several narrowings.
pub(super) struct Widener<'a> {
    pub trials: &'a Trials<'a>,
    pub narrowings: &'a mut [Narrowing],
    pub index: usize,
    /// It is proved that this service cannot keep its whole promise.
    pub is_needed: bool,
    pub budget: &'a Budget,
}

impl Widener<'_> {
    pub fn widen(&mut self, candidates: &Candidates) -> Result<()> {
        if self.try_cuts(Vec::new())? {
            return Ok(());
        }
        self.is_needed = true;
        let [local, inside, counted, all] = candidates.tiers();
        let bounds = counted[inside.len()..].iter().cloned();
        let mut by_validity = candidates
            .valid
            .clone()
            .map(|valid| Vec::from_iter([valid].into_iter().chain(bounds)));
        if let Some(cuts) = by_validity.take_if(|_| local.len() > MOST_WORTH_LISTING)
            && self.try_with_bounds(cuts, &candidates.bounds)?
        {
            return Ok(());
        }
        let is_done_inside =
            self.try_cuts(local.clone())? || (inside != local && self.try_cuts(inside.clone())?);
        if is_done_inside || self.by_alternatives(&inside, true)? {
            return self.thin_out();
        }
        for cuts in Some(counted)
            .filter(|counted| *counted != inside)
            .into_iter()
            .chain(by_validity)
        {
            if self.try_with_bounds(cuts, &candidates.bounds)? {
                return Ok(());
            }
        }
        if self.by_alternatives(&inside, false)? || self.try_cuts(all)? {
            self.thin_out()?;
        }
        Ok(())
    }

    fn cuts(&self) -> &[PlacedCut] {
        &self.narrowings[self.index].cuts
    }

    /// Takes these cuts if the game is safe with them, and says whether it is.
    fn try_cuts(&mut self, cuts: Vec<PlacedCut>) -> Result<bool> {
        if cuts.is_empty() && self.is_needed {
            return Ok(false);
        }
        let mut tried = self.narrowings.to_vec();
        tried[self.index].cuts = cuts;
        let is_safe = self.trials.is_safe(&tried, self.budget)?;
        if is_safe {
            self.narrowings[self.index] = tried.swap_remove(self.index);
        }
        Ok(is_safe)
    }

    /// The same for cuts that include these bounds. If they are safe, they are thinned out and the bounds are loosened.
    fn try_with_bounds(&mut self, cuts: Vec<PlacedCut>, bounds: &[Bound]) -> Result<bool> {
        if !self.try_cuts(cuts)? {
            return Ok(false);
        }
        self.thin_out()?;
        bounds.iter().try_for_each(|bound| self.loosen(bound))?;
        Ok(true)
    }

    /// Keeps as many whole alternatives as are safe together, beside these cuts. It says whether that has done.
    ///
    /// An alternative with several replies may have harmless ones. With `loses_nothing`, it is a failure to drop one.
    fn by_alternatives(&mut self, inside: &[PlacedCut], loses_nothing: bool) -> Result<bool> {
        let alternatives = self.narrowings[self.index].alternatives.clone();
        let before = self.cuts().to_vec();
        let mut dropped = Vec::from_iter(0..alternatives.len());
        for (index, alternative) in alternatives.iter().enumerate() {
            let fewer = Vec::from_iter(dropped.iter().copied().filter(|&other| other != index));
            let without = fewer
                .iter()
                .map(|&other| PlacedCut::unplaced(Cut::Alternative(other)));
            if !fewer.is_empty()
                && self.try_cuts(inside.iter().cloned().chain(without).collect())?
            {
                dropped = fewer;
            } else if loses_nothing && !alternative.is_single {
                self.narrowings[self.index].cuts = before;
                return Ok(false);
            }
        }
        Ok(dropped.len() < alternatives.len())
    }

    /// Removes every cut that is not needed. Whole stretches are tried first, since most cuts of a large schema are not.
    fn thin_out(&mut self) -> Result<()> {
        // The alternatives come last, and each has been tried already.
        let is_untried = |placed: &&PlacedCut| !matches!(placed.cut, Cut::Alternative(_));
        let mut stretches = Vec::new();
        stretches.push(0..self.cuts().iter().filter(is_untried).count());
        // The later half is taken first, so a removal never shifts a stretch that is still to come.
        while let Some(stretch) = stretches.pop() {
            let mut fewer = self.cuts().to_vec();
            fewer.drain(stretch.clone());
            if !stretch.is_empty() && !self.try_cuts(fewer)? && stretch.len() > 1 {
                let middle = stretch.start.midpoint(stretch.end);
                stretches.extend([stretch.start..middle, middle..stretch.end]);
            }
        }
        Ok(())
    }

    /// Moves a bound that is needed as far towards the promise's own as is safe.
    fn loosen(&mut self, bound: &Bound) -> Result<()> {
        let Some(position) = self
            .cuts()
            .iter()
            .position(|cut| *cut == bound.at(bound.count))
        else {
            return Ok(());
        };
        let mut safe = bound.count;
        let mut harmful = bound.loosest;
        loop {
            let count = match harmful {
                Some(harmful) if harmful.abs_diff(safe) <= 1 => return Ok(()),
                // A promise may allow far more than the target does, so an upper bound at most doubles.
                Some(harmful) => safe.midpoint(harmful).min(2 * safe + 1),
                None if safe >= HIGHEST_COUNT => return Ok(()),
                None => 2 * safe + 1,
            };
            let mut cuts = self.cuts().to_vec();
            cuts[position] = bound.at(count);
            if self.try_cuts(cuts)? {
                safe = count;
            } else {
                harmful = Some(count);
            }
        }
    }
}
