//! The exact optimum for fixed clusters. "Fixed clusters" in docs/optimum.md derives it.
//!
//! | the case | its method |
//! |---|---|
//! | every seat has a floor | `budget`: one price shares what the floors leave |
//! | a minimum rate, or a user's own power, can be split among seats | `rate_split` finds the shares, and then there are floors |
//! | `max-served` | `served`: a knapsack over the clusters |
//! | prices cannot handle a constraint | `bounded`: the optimum without it, and from there a local search (`exchange`) |

mod bounded;
pub(crate) mod budget;
pub(crate) mod exactness;
mod exchange;
pub(crate) mod mix;
pub(crate) mod rate_split;
mod served;

use crate::Error;
use exactness::{check_exact, relaxation};
use noma_model::{
    Allocation, Clusters, Problem,
    internal::{Form, Link},
};

/// The best allocation for fixed clusters, with its proof.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The allocation.
    pub allocation: Allocation,
    /// Its objective.
    pub value: f64,
    /// Whether the model finds every constraint kept. Only rounding at absurd scales can make this false.
    pub is_feasible: bool,
    /// No allocation for these clusters is better than this.
    pub bound: f64,
    /// λ, from which [`priced::clusters_bound`](crate::priced::clusters_bound) gives `bound`. `max-min-rate` and
    /// `max-served` need none.
    pub price: Option<f64>,
    /// μ, where minimum rates are split among seats. `bound` then comes from them too.
    #[doc(hidden)]
    pub rate_prices: Vec<f64>,
    /// ν, where a user's own power is split among seats.
    #[doc(hidden)]
    pub cap_prices: Vec<f64>,
}

impl Optimum {
    /// `clusters` with these seats' `powers`, as the model judges them. The bound is the value, and there are no prices.
    fn assessed(problem: &Problem, clusters: &Clusters, powers: Vec<f64>) -> Result<Self, Error> {
        Self::of_allocation(problem, Allocation::from_seats(clusters.clone(), powers)?)
    }

    fn of_allocation(problem: &Problem, allocation: Allocation) -> Result<Self, Error> {
        let allocation = problem.in_best_order(allocation);
        let assessment = problem.assess(&allocation)?;
        Ok(Self {
            allocation,
            value: assessment.value,
            is_feasible: assessment.is_feasible(),
            bound: assessment.value,
            price: None,
            rate_prices: Vec::new(),
            cap_prices: Vec::new(),
        })
    }

    /// No power and no bound: nothing feasible was found, and nothing is proven.
    fn undecided(problem: &Problem, clusters: &Clusters) -> Result<Self, Error> {
        Ok(Self {
            allocation: Allocation::from_seats(clusters.clone(), vec![0.0; clusters.seats().len()])?,
            value: 0.0,
            is_feasible: false,
            bound: problem.settings().objective.merit(f64::INFINITY),
            price: None,
            rate_prices: Vec::new(),
            cap_prices: Vec::new(),
        })
    }

    /// The power in W and the rate in bit/s of each seat of `clusters`, which may be in another order than its own.
    fn by_seat(&self, problem: &Problem, clusters: &Clusters) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let own = self.allocation.clusters();
        let rates = problem.assess(&self.allocation)?.seat_rates;
        Ok((clusters.align(own, self.allocation.seat_powers()), clusters.align(own, &rates)))
    }

    /// Σ p in W.
    #[doc(hidden)]
    pub fn power(&self) -> f64 {
        self.allocation.powers().iter().sum()
    }

    /// The value, signed so that more is better. Under `max-served`, the power decides among equals.
    #[doc(hidden)]
    pub fn merit(&self, problem: &Problem) -> f64 {
        if problem.form().counts_users() {
            return self.value - 0.5 * self.power() / problem.budget();
        }
        problem.settings().objective.merit(self.value)
    }
}

/// The optimum for `clusters`, or `None` if they are proven infeasible. Under a residual, and under `sum-ee` where a user
/// with a minimum rate has several seats, a gap to `bound` may be left. A `Scheme` of noma-solve closes it by branching.
///
/// Under `spend_all`, and under a gap or caps beside a residual, several seats or (for caps) unequal weights, `bound` and
/// `price` are those without that constraint. Where it binds, the allocation is then only a good one.
///
/// On the uplink a gap may be left where a user has several seats, or a shared budget binds. Branches do not close that.
pub fn exact(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    check_exact(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
    best_found(problem, clusters)
}

/// As [`exact`]. It also takes the residuals that that declines, except under `max-served`. The allocation is then only a
/// good one, and `bound` means nothing.
pub fn best_found(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    if problem.may_price_caps() && !clusters.has_several_seats() {
        return best_known(problem, clusters);
    }
    match relaxation(problem) {
        Some(relaxed) => bounded::optimum(problem, &relaxed, clusters),
        // Prices on caps may leave a gap, which a local search narrows.
        None if problem.may_price_caps() => bounded::optimum(problem, problem, clusters),
        None => best_known(problem, clusters),
    }
}

/// The same by prices alone. That is quick, but knows nothing of `spend_all`.
pub fn best_known(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    problem.check(clusters)?;
    let splits_rates = match problem.form() {
        Form::Sum(_) | Form::Ratio => problem.splits_rates(clusters),
        // The common rate is a minimum rate for all.
        Form::Lowest => clusters.has_several_seats(),
        Form::Served => {
            check_exact(problem.settings(), clusters.subchannels(), clusters.users())?;
            return served::optimum(problem, clusters).map(Some);
        }
    };
    let is_split = splits_rates || problem.prices_caps_of(clusters);
    let properties = problem.link().properties();
    let has_unpriced_limits = properties.has_seat_limits && !properties.has_own_powers;
    if problem.limits().has_free_sizes && problem.left_out(clusters) > 0 {
        Ok(None)
    } else if is_split && (problem.residual() > 0.0 || has_unpriced_limits) {
        // The shares are those that are best under perfect cancellation, and on the downlink without a gap or caps.
        let perfect = problem.for_split_rates();
        let Some(best) = rate_split::optimum(&perfect, clusters)? else { return Ok(None) };
        let (powers, rates) = best.by_seat(&perfect, clusters)?;
        let powers = if properties.has_own_powers { &powers[..] } else { &[] };
        budget::optimum_near(problem, clusters, &mix::shares_of(clusters, &rates), powers)
    } else if is_split {
        rate_split::optimum(problem, clusters)
    } else {
        budget::optimum(problem, clusters, &[])
    }
}
