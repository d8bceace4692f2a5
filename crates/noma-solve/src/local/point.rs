//! Clusters with their exact result.

use crate::{Error, effort::Effort};
use noma_model::{Clusters, Problem, internal::Form};

/// What an impossible cluster is worth: below all others, yet finite, so that fewer of them is better.
pub(crate) const IMPOSSIBLE: f64 = -1e120;
/// A move must gain this share, which rounding alone cannot, so that a search never goes in circles.
pub(super) const PROGRESS: f64 = 1e-13;
/// The exact method's work for each subchannel, where seats have floors and where rates are split among them.
const WORK: [usize; 2] = [2000, 150_000];

#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) clusters: Clusters,
    pub(crate) is_feasible: bool,
    /// The objective, where more is better; minus the required power if infeasible.
    pub(crate) merit: f64,
    /// The power in W that it spends, or needs.
    pub(crate) power: f64,
    /// Under `max-served`, the users who are served.
    served: Option<f64>,
    /// λ and μ of the exact method, and the u of the last assignment, if there was one.
    pub(crate) prices: noma_power::internal::Prices,
}

impl Point {
    pub(crate) fn judge(problem: &Problem, clusters: Clusters, effort: &mut Effort) -> Result<Self, Error> {
        let splits_rates = problem.splits_rates(&clusters);
        effort.spend(WORK[usize::from(splits_rates)] * clusters.subchannels());
        let prices = |power, rates| noma_power::internal::Prices { power, users: Vec::new(), rates };
        if !problem.form().is_least_power()
            && let Some(optimum) = noma_power::internal::best_known(problem, &clusters)?
                .filter(|optimum| optimum.is_feasible || !splits_rates)
        {
            let merit = optimum.merit(problem);
            let prices = prices(optimum.price.unwrap_or(0.0), optimum.rate_prices);
            return Ok(Self {
                clusters,
                is_feasible: true,
                merit,
                power: optimum.allocation.powers().iter().sum(),
                served: (problem.form() == Form::Served).then_some(optimum.value),
                prices,
            });
        }
        let (merit, rates) = if splits_rates {
            let least = noma_power::internal::least_power(problem, &clusters);
            ((-least.power).max(IMPOSSIBLE), least.rate_prices)
        } else {
            let floors =
                clusters.iter().enumerate().map(|(n, users)| (-problem.floor(n, users)).max(IMPOSSIBLE));
            (floors.sum(), Vec::new())
        };
        let merit = merit + IMPOSSIBLE * problem.left_out(&clusters) as f64;
        let is_feasible = problem.form().is_least_power() && problem.affords(-merit);
        Ok(Self { clusters, is_feasible, merit, power: -merit, served: None, prices: prices(0.0, rates) })
    }

    pub(crate) fn beats(&self, other: &Self) -> bool {
        // The merit cannot tell powers apart that are a tiny part of the budget.
        if self.served.is_some() && self.served == other.served {
            return self.power < other.power * (1.0 - PROGRESS);
        }
        (self.is_feasible, self.merit) > (other.is_feasible, other.merit + PROGRESS * other.merit.abs())
    }
}
