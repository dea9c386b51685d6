//! Solves the game with other promises.

use super::changes::{Cut, Narrowing};
use crate::base::error::{Cause, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::schedule::{by_native_engine, solve_opened};
use crate::game::document::{GameCache, Input, Opened, Whole};
use crate::game::options::Options;
use crate::game::report::{Report, Verdict};
use crate::game::spec::Definition;
use crate::game::spec::file::{GameFile, Language, Uncalled};
use crate::game::tags::Stance;
use crate::schema::grammar::ServiceId;
use crate::tasks::compatible::rejected_reply;

/// A game and its document, which can be played again and again.
pub(super) struct Trials<'a> {
    pub definition: &'a Definition,
    /// It is `None` for the game's word.
    pub document: Option<&'a Whole>,
    pub options: Options,
    /// The budget of the whole run.
    pub budget: &'a Budget,
}

impl<'a> Trials<'a> {
    /// A budget with half of the time that is left, so that the steps after it have some too.
    pub fn budget_for_a_step(&self) -> Budget {
        let mut budget = self.budget.clone();
        let stop = budget.stop.with_grace();
        budget.stop = stop
            .time_left()
            .map_or(stop.clone(), |left| stop.ending_in(left / 2));
        budget
    }

    /// The same trials under other options.
    pub fn with_options(&self, change: impl FnOnce(&mut Options)) -> Trials<'a> {
        let mut options = self.options.clone();
        change(&mut options);
        Trials { options, ..*self }
    }

    pub fn open(&self, cache: &GameCache) -> Result<Opened<'a>> {
        cache.open(self.document.map_or(Input::Own, Whole::input))
    }

    pub fn solve(&self, cache: &mut GameCache, budget: &Budget) -> Result<Report> {
        solve_opened(cache, &mut self.open(cache)?, &self.options, budget)
    }

    pub fn cache_of(&self, file: GameFile) -> GameCache {
        GameCache::new(self.definition.with_file(file))
    }

    /// The game file with the new promises.
    pub fn file_with(&self, narrowings: &[Narrowing]) -> GameFile {
        let mut file = self.definition.file.clone();
        for narrowing in narrowings {
            file.services[&narrowing.service].returns = narrowing.promise();
        }
        file
    }

    /// Whether the new promises each have a reply, and are proved to make the document safe.
    pub fn is_safe(&self, narrowings: &[Narrowing], budget: &Budget) -> Result<bool> {
        budget.stop.check()?;
        match self.solve(&mut self.cache_of(self.file_with(narrowings)), budget) {
            Ok(report) if report.verdict == Verdict::Unknown => budget.stop.check().map(|()| false),
            Ok(report) => Ok(report.verdict == Verdict::Safe),
            Err(error) if matches!(error.cause(), Cause::EmptyLanguage { .. }) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// A reply that the cut with this index rules out, and no other cut does.
    pub fn example(
        &self,
        narrowing: &Narrowing,
        index: usize,
        budget: &Budget,
    ) -> Result<Option<String>> {
        let mut others = narrowing.cuts.clone();
        let judge = match others.remove(index).cut {
            Cut::Proviso(proviso) => Language::Proviso(proviso),
            Cut::Only(pattern) | Cut::Valid(pattern) => Language::Pattern(pattern),
            Cut::Alternative(_) => narrowing.promise().entries()[0].clone(),
        };
        let mut file = self.definition.file.clone();
        file.judge = Some(judge);
        // A reply is judged as it comes, and the other services matter only for their names.
        for service in file.services.values_mut() {
            service.returns = Language::Pattern("()".to_owned());
            service.select = None;
            service.uncalled = Uncalled::Keep;
            service.required = false;
            service.ids_fit = true;
        }
        let service = ServiceId::new(
            file.services
                .get_index_of(&narrowing.service)
                .unwrap_or_default(),
        );
        file.services[&narrowing.service].returns = narrowing.with_cuts(&others);
        let mut cache = self.cache_of(file);
        let mut opened = self.open(&cache)?;
        opened.stance = Stance::Optimistic;
        let (rules, _) = cache.load_outline(&mut opened, &self.options, budget)?;
        by_native_engine(rules, budget, |engine| rejected_reply(service, engine))
    }
}
