//! What is known of the optimum at some time.

use crate::logic::formula::Wcnf;

/// One piece of news from a search.
pub(super) enum News {
    /// The hard clauses allow this choice, which says of each priced literal whether it is true.
    Choice(Vec<bool>),
    /// No choice costs less than this.
    Bound(u64),
    /// The hard clauses allow no choice.
    Infeasible,
}

#[derive(Clone, Default)]
pub(crate) struct Search {
    /// The cheapest choice so far, with its cost.
    pub best: Option<(Vec<bool>, u64)>,
    pub lower_bound: u64,
    pub is_infeasible: bool,
}

impl Search {
    /// A finished search, whose optimum is this choice if there is any.
    pub fn ended_in(cheapest: Option<Vec<bool>>, problem: &Wcnf) -> Search {
        let cost = cheapest.as_ref().map(|choice| problem.cost_of(choice));
        Search {
            is_infeasible: cheapest.is_none(),
            lower_bound: cost.unwrap_or(0),
            best: cheapest.zip(cost),
        }
    }

    /// Whether nothing is left to find out.
    pub fn is_finished(&self) -> bool {
        self.is_infeasible
            || self
                .best
                .as_ref()
                .is_some_and(|(_, cost)| *cost <= self.lower_bound)
    }

    /// Takes in news, and says whether it was any.
    pub(super) fn learn(&mut self, news: News, problem: &Wcnf) -> bool {
        match news {
            News::Choice(choice) => {
                let cost = problem.cost_of(&choice);
                if self.best.as_ref().is_some_and(|(_, best)| *best <= cost) {
                    return false;
                }
                self.best = Some((choice, cost));
            }
            News::Bound(bound) if bound <= self.lower_bound => return false,
            News::Bound(bound) => self.lower_bound = bound,
            News::Infeasible => self.is_infeasible = true,
        }
        true
    }
}
