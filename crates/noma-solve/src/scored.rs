//! Clusters with the result of the exact power method: what a search compares, and keeps as its incumbent.

use crate::{
    Error,
    work::{WorkCounter, worth_cost},
};
use noma_model::{Allocation, Clusters, Problem};
use noma_power::{
    Optimum,
    internal::{Prices, at_shares, best_found, best_known, least_power},
};

/// What an impossible cluster is worth: below all others, yet finite, so that fewer of them is better.
pub(crate) const IMPOSSIBLE: f64 = -1e120;
/// A move must gain this share, which rounding alone cannot, so that a search never goes in circles.
pub(crate) const LEAST_GAIN: f64 = 1e-13;
/// The exact method's work for each subchannel, where seats have floors and where rates are split among them.
const WORK_WITH_FLOORS: usize = 2000;
const WORK_WITH_SPLIT_RATES: usize = 150_000;
/// The same where a local search finds the powers.
const WORK_OF_SEARCH: usize = 100_000;
/// The same for one round of that search. A root search on the common rate takes ten times as much.
const WORK_OF_ROUND: usize = 30_000;

/// Where worths are dear, the root search on λ also takes more steps.
fn work_with_floors(problem: &Problem) -> usize {
    WORK_WITH_FLOORS * worth_cost(problem) * worth_cost(problem).min(12)
}

#[derive(Clone)]
pub(crate) struct ScoredClusters {
    /// In the order of the problem's ranking. Where the link chooses the order, the allocation may have another.
    pub(crate) clusters: Clusters,
    /// What reaches the merit, unless that is only a power.
    pub(crate) allocation: Option<Allocation>,
    pub(crate) is_feasible: bool,
    /// The objective, where more is better; minus the required power if infeasible.
    pub(crate) merit: f64,
    /// The power in W that it spends, or needs.
    pub(crate) power: f64,
    /// Under `priced-rate`, what that power and the circuits cost.
    pub(crate) cost: f64,
    /// Under `max-served`, the users who are served.
    pub(crate) served: Option<f64>,
    /// λ, μ and ν of the exact method, and the u of the last assignment, if there was one.
    pub(crate) prices: Prices,
}

impl ScoredClusters {
    pub(crate) fn new(problem: &Problem, clusters: Clusters, work: &mut WorkCounter) -> Result<Self, Error> {
        let splits_rates = problem.splits_rates(&clusters) || problem.prices_caps_of(&clusters);
        work.spend(
            clusters.subchannels()
                * if splits_rates { WORK_WITH_SPLIT_RATES } else { work_with_floors(problem) },
        );
        if !problem.form().is_least_power()
            && let Some(optimum) = best_known(problem, &clusters)?
            && (optimum.is_feasible || !splits_rates)
        {
            return Ok(Self::by_optimum(problem, optimum));
        }
        Ok(Self::by_required_power(problem, clusters))
    }

    /// For a problem with a relaxation, whose powers take a search of their own.
    pub(crate) fn by_search(
        problem: &Problem,
        clusters: Clusters,
        work: &mut WorkCounter,
    ) -> Result<Self, Error> {
        let has_shares = clusters.has_several_seats();
        work.spend(clusters.subchannels() * WORK_OF_SEARCH * if has_shares { 30 } else { 1 });
        Ok(match best_found(problem, &clusters)? {
            Some(optimum) if optimum.is_feasible => Self::by_optimum(problem, optimum),
            _ => Self { is_feasible: false, ..Self::by_required_power(problem, clusters) },
        })
    }

    /// An `allocation` that was made for another problem.
    pub(crate) fn of_allocation(problem: &Problem, allocation: Allocation) -> Result<Self, Error> {
        let assessment = problem.assess(&allocation)?;
        let clusters = problem.in_decoding_order(allocation.clusters().clone());
        if !assessment.is_feasible() {
            return Ok(Self::without_allocation(clusters, false, f64::NEG_INFINITY, Prices::default()));
        }
        let merit = problem.settings().objective.merit(assessment.value);
        let (power, cost) = (assessment.total_power, problem.cost(assessment.total_power));
        Ok(Self {
            allocation: Some(allocation),
            power,
            cost,
            ..Self::without_allocation(clusters, true, merit, Prices::default())
        })
    }

    /// As [`new`](Self::new), if each seat carries its one of `shares` of its user's minimum rate, or without any an equal part. That is quick.
    pub(crate) fn at_shares(
        problem: &Problem,
        clusters: Clusters,
        shares: &[f64],
        work: &mut WorkCounter,
    ) -> Result<Self, Error> {
        if let Some(scored) = Self::of_feasible(problem, at_shares(problem, &clusters, shares)?, work) {
            return Ok(scored);
        }
        Ok(Self::by_floors(problem, clusters, shares))
    }

    /// In place of [`by_search`](Self::by_search), and far quicker: a user's seats have equal shares of its cap and rate.
    pub(crate) fn at_equal_shares(
        problem: &Problem,
        clusters: Clusters,
        work: &mut WorkCounter,
    ) -> Result<Self, Error> {
        work.spend(clusters.subchannels() * WORK_OF_ROUND * if problem.form().is_max_min() { 10 } else { 1 });
        Ok(match at_shares(problem, &clusters, &[])? {
            Some(optimum) if optimum.is_feasible => Self::by_optimum(problem, optimum),
            _ => Self::by_floors(problem, clusters, &[]),
        })
    }

    /// Infeasible clusters, of which those with lower floors at these `shares` are better.
    fn by_floors(problem: &Problem, clusters: Clusters, shares: &[f64]) -> Self {
        let seats = problem.all_seats(&clusters, shares);
        let floors: f64 = clusters.cut(&seats).map(|seats| problem.floor_of(seats).min(-IMPOSSIBLE)).sum();
        let merit = IMPOSSIBLE * problem.left_out(&clusters) as f64 - floors;
        Self::without_allocation(clusters, false, merit, Prices::default())
    }

    /// Those of an `optimum` that has just been found, if it keeps every constraint.
    pub(crate) fn of_feasible(
        problem: &Problem,
        optimum: Option<Optimum>,
        work: &mut WorkCounter,
    ) -> Option<Self> {
        work.spend(problem.gains().subchannels() * work_with_floors(problem));
        optimum.filter(|optimum| optimum.is_feasible).map(|optimum| Self::by_optimum(problem, optimum))
    }

    pub(crate) fn by_optimum(problem: &Problem, optimum: Optimum) -> Self {
        Self {
            clusters: problem.in_decoding_order(optimum.allocation.clusters().clone()),
            is_feasible: true,
            merit: optimum.merit(problem),
            power: optimum.power(),
            cost: problem.cost(optimum.power()),
            served: problem.form().counts_users().then_some(optimum.value),
            prices: Prices {
                power: optimum.price.unwrap_or(0.0),
                rates: optimum.rate_prices,
                caps: optimum.cap_prices,
                ..Prices::default()
            },
            allocation: Some(optimum.allocation),
        }
    }

    /// For `min-power`, and for infeasible clusters, of which those that need less are better.
    fn by_required_power(problem: &Problem, clusters: Clusters) -> Self {
        let mut prices = Prices::default();
        let mut merit = if problem.splits_rates(&clusters) {
            let least = least_power(problem, &clusters);
            // Where the caps allow no power that is enough, the prices have grown without end, and are no start for a search.
            if least.power.is_finite() || !problem.may_price_caps() {
                (prices.rates, prices.caps) = (least.rate_prices, least.cap_prices);
            }
            (-least.power).max(IMPOSSIBLE)
        } else {
            clusters.iter().enumerate().map(|(n, users)| (-problem.floor(n, users)).max(IMPOSSIBLE)).sum()
        };
        merit += IMPOSSIBLE * problem.left_out(&clusters) as f64;
        let is_feasible = problem.form().is_least_power() && problem.affords(-merit);
        Self::without_allocation(clusters, is_feasible, merit, prices)
    }

    fn without_allocation(clusters: Clusters, is_feasible: bool, merit: f64, prices: Prices) -> Self {
        Self {
            clusters,
            allocation: None,
            is_feasible,
            merit,
            power: -merit,
            cost: 0.0,
            served: None,
            prices,
        }
    }

    /// The objective, if they are feasible.
    pub(crate) fn value(&self, problem: &Problem) -> Option<f64> {
        self.is_feasible.then(|| self.served.unwrap_or(problem.settings().objective.merit(self.merit)))
    }

    /// What a tolerance on the merit is a share of.
    pub(crate) fn size(&self) -> f64 {
        self.merit.abs().max(self.cost)
    }

    /// Feasible clusters beat infeasible ones, and then the merit decides.
    pub(crate) fn beats(&self, other: &Self) -> bool {
        // The merit cannot tell powers apart that are a tiny part of the budget.
        if self.served.is_some() && self.served == other.served {
            return self.power < other.power * (1.0 - LEAST_GAIN);
        }
        if self.is_feasible != other.is_feasible {
            return self.is_feasible;
        }
        self.merit > other.merit + LEAST_GAIN * other.size()
    }

    /// Becomes `rival` if that is better, and says whether it was.
    pub(crate) fn offer(&mut self, rival: Self) -> bool {
        let is_better = rival.beats(self);
        if is_better {
            *self = rival;
        }
        is_better
    }
}
