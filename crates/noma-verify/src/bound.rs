//! From a price λ on power to a bound: formulas (1) and (2) of docs/optimum.md.
//!
//! A bound is a *merit*: the objective, signed so that more is better.

use crate::allocation::ROUNDING;
use crate::bisect::last_where;
use crate::cell::Cell;
use crate::cluster::{self, Choice};
use crate::verdict::{Rejection, reject};
use noma_model::Clusters;
use noma_model::form::Form;

/// No price is higher, which keeps its products with powers finite.
pub(crate) const MAX_PRICE: f64 = 1e100;

pub(crate) fn checked_price(price: Option<f64>) -> Result<f64, Rejection> {
    let is_valid = |price: &f64| (0.0..MAX_PRICE).contains(price);
    price.filter(is_valid).ok_or_else(|| reject("the certificate needs a power_price of 0 or more"))
}

/// Allocations that spend from `least_power` to `least_power + spare`, and earn at most `earnings` plus `price`
/// for each watt above `least_power`.
pub(crate) struct Line {
    pub(crate) least_power: f64,
    pub(crate) spare: f64,
    pub(crate) earnings: f64,
    pub(crate) price: f64,
}

impl Line {
    /// The highest merit of these allocations. It is monotone along the line, so one of the two ends has it.
    pub(crate) fn bound(&self, cell: Cell) -> f64 {
        let circuits = cell.gains.subchannels() as f64 * cell.circuit_power();
        let merit = |extra: f64| {
            let earnings = self.earnings + self.price * extra;
            match cell.form {
                Form::Sum(_) => earnings,
                Form::Ratio => earnings / (self.least_power + extra + circuits),
                // It is no sum over clusters, so prices say nothing.
                Form::Lowest => f64::INFINITY,
            }
        };
        let (first, last) = (merit(0.0), merit(self.spare));
        if first.is_nan() || last.is_nan() { f64::INFINITY } else { first.max(last) }
    }
}

/// The bound for one pairing, from each cluster's best choice at `price`; minus infinity if it is infeasible.
pub(crate) fn of_choices(cell: Cell, choices: impl Iterator<Item = Option<Choice>>, price: f64) -> f64 {
    let (mut least_power, mut earnings) = (0.0, 0.0);
    for choice in choices {
        let Some(choice) = choice else { return f64::NEG_INFINITY };
        least_power += choice.floor;
        earnings += choice.earnings - price * choice.extra;
    }
    match cell.affords(least_power) {
        true => Line { least_power, spare: cell.spare(least_power), earnings, price }.bound(cell),
        false => f64::NEG_INFINITY,
    }
}

fn choices(cell: Cell, clusters: &Clusters, price: f64) -> impl Iterator<Item = Option<Choice>> {
    clusters.iter().enumerate().map(move |(n, users)| cluster::best_choice(cell, n, users, price))
}

/// The bound for `clusters` at `price`.
pub(crate) fn of_clusters(cell: Cell, clusters: &Clusters, price: f64) -> f64 {
    of_choices(cell, choices(cell, clusters, price), price)
}

/// The price that does best at showing that `clusters` have no merit above `limit`: the lowest at which they keep
/// within the budget, and for a ratio nearly `limit`. At `limit` itself, a large budget would leave the answer to
/// rounding.
pub(crate) fn best_price(cell: Cell, clusters: &Clusters, limit: f64) -> f64 {
    let spare = cell.spare(cluster::floors(cell, clusters));
    let overspends =
        |price| choices(cell, clusters, price).flatten().map(|choice| choice.extra).sum::<f64>() > spare;
    let within_budget = if overspends(0.0) { last_where(MAX_PRICE, overspends).next_up() } else { 0.0 };
    match cell.form {
        Form::Sum(_) | Form::Lowest => within_budget,
        Form::Ratio => within_budget.max(limit * (1.0 - ROUNDING / 2.0)),
    }
}

/// Whether `clusters` cannot give every user `rate` bit/s, because the floors at that rate are over the budget.
pub(crate) fn caps_common_rate(cell: Cell, clusters: &Clusters, rate: f64) -> bool {
    // Users with a gain of 0 can have a rate of 0, but no more.
    let rate = rate.max(1e-200);
    let needed = cluster::floors(cell.with_common_rate(rate), clusters);
    // Where only rounding tells the two apart, the model's own rounding decides.
    let by_the_model = || cell.problem.without_residual().with_rates_at_least(rate).required_power(clusters);
    !cell.affords(needed) || (cell.spare(needed) == 0.0 && by_the_model() > cell.budget)
}
