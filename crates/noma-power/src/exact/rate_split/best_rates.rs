//! `sum-rate`, `global-ee` and `sum-ee` with split rates. Column generation lowers the bound, and whenever the master has
//! come near it, the master's shares give an allocation.

use super::{CLOSED, MAX_ROUNDS, columns::RateSplit, offer};
use crate::{
    Error,
    dual::{master::Scale, prices::Prices},
    exact::{Optimum, budget},
};
use noma_model::{Clusters, Problem};

/// The gap that ends the work under `sum-ee`, where it may not close without branches.
const SETTLED: f64 = 1e-6;

/// Improves `best`, which is feasible, and the bound of the `unconstrained` optimum, until they meet.
pub(super) fn optimum(
    problem: &Problem,
    clusters: &Clusters,
    mut best: Optimum,
    unconstrained: Option<Optimum>,
) -> Result<Optimum, Error> {
    let is_convex = !problem.form().sums_efficiencies();
    let final_gap = if is_convex { CLOSED } else { SETTLED };
    let power_price = unconstrained.as_ref().unwrap_or(&best).price.unwrap_or(0.0);
    let rates = vec![0.0; clusters.users()];
    let prices = Prices { power: power_price, rates, are_capped: !is_convex, ..Prices::default() };
    let mut split = RateSplit::new(problem, clusters, Scale::new(problem, best.value, best.power()), prices);
    let mut next_gap = 1e-2;
    for round in 1..=MAX_ROUNDS {
        let goes_on = split.improve() && round < MAX_ROUNDS;
        if goes_on && !split.is_within(next_gap) {
            continue;
        }
        let (shares, powers) = split.mix();
        let mut is_better = offer(budget::optimum_near(problem, clusters, &shares, &powers)?, &mut best);
        if !powers.is_empty() {
            is_better |= offer(Some(Optimum::assessed(problem, clusters, powers)?), &mut best);
        }
        let is_stuck = !is_better && (!goes_on || next_gap <= final_gap / 10.0);
        let is_closed = split.bound - best.value <= final_gap * problem.size_of(best.value, best.power());
        if is_stuck || problem.is_interrupted() || is_closed {
            break;
        }
        split.master.set_efficiency(Scale::new(problem, best.value, best.power()));
        next_gap = (next_gap / 100.0).max(final_gap / 10.0);
    }
    Ok(match unconstrained {
        Some(Optimum { bound, price, rate_prices, .. }) if bound <= split.bound => {
            Optimum { bound: bound.max(best.value), price, rate_prices, ..best }
        }
        _ => Optimum {
            bound: split.bound.max(best.value),
            price: Some(split.prices.power),
            rate_prices: split.prices.rates,
            cap_prices: split.prices.caps,
            ..best
        },
    })
}
