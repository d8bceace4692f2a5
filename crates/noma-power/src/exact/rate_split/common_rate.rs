//! `max-min-rate` with split rates: a root search on the least power. At each common rate tried, its shares give an
//! allocation, and its prices a bound.

use super::{
    CLOSED, MAX_ROUNDS,
    least_power::{LeastPower, least_power},
    offer,
};
use crate::{
    Error,
    dual::MARGIN,
    exact::{Optimum, budget},
};
use noma_model::{Clusters, Problem, internal::Bracket};

/// Where the gap does not close, a bisection on the rate ends within this share.
const NEAR: f64 = 1e-4;

/// Goes on from `best`, which is feasible.
pub(super) fn optimum(problem: &Problem, clusters: &Clusters, mut best: Optimum) -> Result<Optimum, Error> {
    if has_unreachable_user(problem, clusters) {
        return Ok(Optimum { bound: 0.0, ..best });
    }
    let mut bound = f64::INFINITY;
    let (mut rate_prices, mut cap_prices) = (Vec::new(), Vec::new());
    for _ in 0..MAX_ROUNDS / 8 {
        let gap_before = bound - best.value;
        let doubled = if best.value > 0.0 { 2.0 * best.value } else { problem.rate_per_nat(1) * 1e-3 };
        let reach = doubled.min(bound);
        let raised = problem.with_rates_at_least(best.value + 0.99 * (reach - best.value));
        let least = least_power(&raised, clusters);
        offer(budget::optimum(problem, clusters, &least.shares)?, &mut best);
        if let Some(rate) = lowest_unaffordable_rate(problem, &raised, &least, 1e3 * reach)
            && rate < bound
        {
            bound = rate;
            (rate_prices, cap_prices) = (least.rate_prices, least.cap_prices);
        }
        let gap = bound - best.value;
        if gap <= 4.0 * CLOSED * best.value
            || (gap >= gap_before && bound.is_finite())
            || problem.is_interrupted()
        {
            break;
        }
    }
    if problem.may_price_caps() {
        // Near the bound, the mix may need several decoding orders in turn. The shares for a lower rate then do better.
        let mut beyond = bound;
        for _ in 0..MAX_ROUNDS / 8 {
            if beyond - best.value <= NEAR * beyond || problem.is_interrupted() {
                break;
            }
            let rate = 0.5 * (best.value + beyond);
            let shares = least_power(&problem.with_rates_at_least(rate), clusters).shares;
            offer(budget::optimum(problem, clusters, &shares)?, &mut best);
            if best.value < rate * (1.0 - NEAR / 4.0) {
                beyond = rate;
            }
        }
    }
    Ok(Optimum { bound: bound.max(best.value), rate_prices, cap_prices, ..best })
}

/// Whether some user has no seat with a gain, or no power.
fn has_unreachable_user(problem: &Problem, clusters: &Clusters) -> bool {
    let mut is_reached = vec![false; clusters.users()];
    for (gains, users) in problem.gains().rows().zip(clusters.iter()) {
        for &user in users {
            is_reached[user] |= gains[user] > 0.0 && !problem.is_mute(user);
        }
    }
    is_reached.contains(&false)
}

/// The lowest common rate up to `highest` that is proven to be over the budget. The prices μ of the `least` power for the
/// `raised` problem bound the power at any other rates too: it is at least `least.bound` + Σ μ_m·(the change of Rmin_m).
fn lowest_unaffordable_rate(
    problem: &Problem,
    raised: &Problem,
    least: &LeastPower,
    highest: f64,
) -> Option<f64> {
    let unspent = |rate: f64| {
        let mut added = 0.0;
        for (user, price) in least.rate_prices.iter().enumerate() {
            added += price * (problem.min_rate(user).max(rate) - raised.min_rate(user));
        }
        problem.budget() * (1.0 + 4.0 * MARGIN) - least.bound - added
    };
    let mut bracket = Bracket::new((0.0, unspent(0.0).max(0.0)), (highest, unspent(highest)));
    while let Some(rate) = bracket.next() {
        bracket.narrow(rate, unspent(rate));
    }
    if unspent(bracket.high) <= 0.0 { Some(bracket.high) } else { None }
}
