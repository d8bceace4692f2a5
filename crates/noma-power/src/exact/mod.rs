//! The exact optimum for fixed clusters. "Fixed clusters" in docs/optimum.md derives it.
//!
//! | the case | its method |
//! |---|---|
//! | every seat has a floor | `budget`: one price shares what the floors leave |
//! | a minimum rate can be split among seats | `rate_split` finds the shares, and then there are floors |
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
}

impl Optimum {
    /// `clusters` with these seats' `powers`, as the model judges them. The bound is the value, and there are no prices.
    fn assessed(problem: &Problem, clusters: &Clusters, powers: Vec<f64>) -> Result<Self, Error> {
        let allocation = Allocation::from_seats(clusters.clone(), powers)?;
        let assessment = problem.assess(&allocation)?;
        Ok(Self {
            allocation,
            value: assessment.value,
            is_feasible: assessment.is_feasible(),
            bound: assessment.value,
            price: None,
            rate_prices: Vec::new(),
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
        })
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
pub fn exact(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    check_exact(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
    best_found(problem, clusters)
}

/// As [`exact`]. It also takes the residuals that that declines, except under `max-served`. The allocation is then only a
/// good one, and `bound` means nothing.
pub fn best_found(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    match relaxation(problem) {
        Some(relaxed) => bounded::optimum(problem, &relaxed, clusters),
        None => best_known(problem, clusters),
    }
}

/// The same by prices alone. That is quick, but knows nothing of `spend_all`.
pub fn best_known(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    problem.check(clusters)?;
    let splits_rates = match problem.form() {
        Form::Sum(_) | Form::Ratio => problem.splits_rates(clusters),
        // The common rate is a minimum rate for all.
        Form::Lowest => clusters.seat_counts().iter().any(|&count| count > 1),
        Form::Served => {
            check_exact(problem.settings(), clusters.subchannels(), clusters.users())?;
            return served::optimum(problem, clusters).map(Some);
        }
    };
    if problem.limits().has_free_sizes && problem.left_out(clusters) > 0 {
        Ok(None)
    } else if splits_rates && (problem.residual() > 0.0 || problem.link().properties().has_seat_limits) {
        // The shares are those that are best under perfect cancellation, without a gap or caps.
        let perfect = problem.for_split_rates();
        let Some(best) = rate_split::optimum(&perfect, clusters)? else { return Ok(None) };
        budget::optimum(
            problem,
            clusters,
            &mix::shares_of(clusters, &perfect.assess(&best.allocation)?.seat_rates),
        )
    } else if splits_rates {
        rate_split::optimum(problem, clusters)
    } else {
        budget::optimum(problem, clusters, &[])
    }
}
