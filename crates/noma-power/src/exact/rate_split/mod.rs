//! Fixed clusters in which a user with a minimum rate has several seats. See "Several seats" in docs/optimum.md.
//!
//! Once it is known what share of that rate each seat carries, the seats have floors, and the rest is as for one
//! seat. The problem is convex in the seats' rates, so a mix of each cluster's responses to prices is feasible, and
//! column generation (`columns`) finds the best one. Its prices on rates bound the optimum.
//!
//! Where users have their own powers, the caps have prices too, and a mix also says how each cap is shared. That is exact where the
//! rates are concave in the powers. Elsewhere the mix may need several decoding orders in turn, and a gap stays.
//!
//! `least_power` first finds shares that are feasible, if any are. `best_rates` and `common_rate` go on from there.

mod best_rates;
mod columns;
mod common_rate;
pub(crate) mod least_power;

use super::{Optimum, budget};
use crate::Error;
use least_power::least_power;
use noma_model::{
    Clusters, Problem,
    internal::{Earnings, Form},
};

/// The gap that ends the work: well within the one that counts as optimal.
const CLOSED: f64 = 1e-10;
/// Each round shrinks the gap by a constant factor. A hundred have been enough for the cells that were tried.
const MAX_ROUNDS: usize = 400;

/// As [`exact`](super::exact). Every user with a minimum rate has a seat.
pub(super) fn optimum(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    let unconstrained = without_min_rates(problem, clusters)?;
    if unconstrained.as_ref().is_some_and(|optimum| optimum.is_feasible) {
        return Ok(unconstrained);
    }
    let least = least_power(problem, clusters);
    if !problem.affords(least.bound) {
        return Ok(None);
    }
    let Some(start) = budget::optimum(problem, clusters, &least.shares)? else {
        // The budget is within rounding of the least power.
        return Optimum::undecided(problem, clusters).map(Some);
    };
    Ok(Some(match problem.form() {
        Form::Sum(Earnings::Efficiency) if problem.may_price_caps() => {
            Optimum { bound: f64::INFINITY, ..start }
        }
        Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio => {
            best_rates::optimum(problem, clusters, start, unconstrained)?
        }
        Form::Sum(Earnings::Saving) | Form::Served => Optimum {
            bound: least.bound.min(start.value),
            price: Some(0.0),
            rate_prices: least.rate_prices,
            cap_prices: least.cap_prices,
            ..start
        },
        Form::Lowest => common_rate::optimum(problem, clusters, start)?,
    }))
}

/// The optimum without minimum rates, if there is one. It bounds that of `problem`, and is that if it keeps them.
fn without_min_rates(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    // Without circuit power, an efficiency would rise for ever as the power falls.
    if !problem.form().rewards_rate() || (problem.form().is_ratio() && problem.circuit_power() == 0.0) {
        return Ok(None);
    }
    // Caps would still tie the seats together.
    if problem.may_price_caps() {
        return Ok(None);
    }
    let Some(mut optimum) = budget::optimum(&problem.without_min_rates(), clusters, &[])? else {
        return Ok(None);
    };
    optimum.rate_prices = vec![0.0; clusters.users()];
    optimum.is_feasible = problem.assess(&optimum.allocation)?.is_feasible();
    Ok(Some(optimum))
}

/// Replaces `best` by a `rival` that is feasible and has a higher value. Says whether it did.
fn offer(rival: Option<Optimum>, best: &mut Optimum) -> bool {
    match rival {
        Some(found) if found.is_feasible && found.value > best.value => {
            *best = found;
            true
        }
        _ => false,
    }
}
