//! From prices to a bound: formulas (1) to (3) of docs/optimum.md.
//!
//! A bound is a *merit*: the objective, signed so that more is better.

use crate::allocation::ROUNDING;
use crate::bisect::last_where;
use crate::budget::POWER_ROUNDING;
use crate::cell::Cell;
use crate::cluster;
use crate::link::Response;
use crate::objective::Objective;
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, reject, require};
use crate::{served, undisturbed};
use noma_model::Clusters;

/// No price is higher, which keeps its products with powers finite.
pub(crate) const MAX_PRICE: f64 = 1e100;

pub(crate) fn checked_price(price: Option<f64>) -> Result<f64, Rejection> {
    let is_valid = |price: &f64| (0.0..MAX_PRICE).contains(price);
    price
        .filter(is_valid)
        .ok_or_else(|| reject(Malformed, "the certificate needs a power_price of 0 or more"))
}

/// Checks the prices on rates: none, or one for each user.
pub(crate) fn check_rate_prices(cell: Cell, prices: &[f64]) -> Result<(), Rejection> {
    let is_valid = |price: &f64| (0.0..MAX_PRICE).contains(price);
    let fit = prices.is_empty() || (prices.len() == cell.gains.users() && prices.iter().all(is_valid));
    require(fit, Malformed, "the certificate needs one of rate_prices for each user, from 0 to 1e100")?;
    // With them an efficiency has several peaks, and bisection finds only one.
    let is_concave = cell.earnings().takes_rate_prices() || prices.iter().all(|&price| price == 0.0);
    require(is_concave, Malformed, "rate_prices cannot bound a sum of efficiencies")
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
            match cell.objective {
                Objective::SumEe | Objective::SumRate | Objective::MinPower => earnings,
                Objective::MaxServed => earnings + served::anyway(cell) as f64,
                Objective::GlobalEe => earnings / (self.least_power + extra + circuits),
                // It is no sum over clusters, so prices say nothing.
                Objective::MaxMinRate => f64::INFINITY,
            }
        };
        let (first, last) = (merit(0.0), merit(self.spare));
        if first.is_nan() || last.is_nan() { f64::INFINITY } else { first.max(last) }
    }
}

/// Formula (3) at some prices, but for each subchannel's term.
pub(crate) struct Dual<'a> {
    cell: Cell<'a>,
    price: f64,
    /// A power that every allocation spends. Only the bound on a ratio gains from it.
    least_power: f64,
    /// What the users pay for their seats, less what their minimum rates are paid, and a margin for rounding.
    base: f64,
}

impl<'a> Dual<'a> {
    pub(crate) fn new(cell: Cell<'a>, price: f64, user_prices: &[f64], least_power: f64) -> Self {
        // A price above 0 counts for the most seats that its user may have, and one below 0 for the fewest.
        let seats = |user, price: f64| {
            if price > 0.0 { cell.most_seats as f64 } else { f64::from(cell.needs_seat(user)) }
        };
        let for_seats = user_prices.iter().enumerate().map(|(user, &price)| price * seats(user, price));
        let for_rates = cell
            .rate_prices
            .unwrap_or(&[])
            .iter()
            .enumerate()
            .map(|(user, price)| -price * cell.min_rate(user));
        let terms: Vec<f64> = for_seats.chain(for_rates).collect();
        // At more power a ratio's denominator has grown in step.
        let least_power = if cell.objective.is_ratio() { least_power.min(most_power(cell)) } else { 0.0 };
        let power = if cell.objective.is_ratio() { least_power } else { cell.budget.total };
        // Without the margin, prices so large that the worths drown in them could seem to prove anything. Each
        // subchannel's term has a few roundings, each at most ε times the largest part.
        let size = terms.iter().map(|term| term.abs()).sum::<f64>() + price * power;
        let margin = 4.0 * f64::EPSILON * size * cell.gains.subchannels() as f64;
        Self { cell, price, least_power, base: terms.iter().sum::<f64>() + margin }
    }

    /// The bound, if the subchannels' worths, less their users' prices, add up to `worths`.
    pub(crate) fn bound(&self, worths: f64) -> f64 {
        let Self { cell, price, least_power, base } = *self;
        let earnings = base + worths + price * least_power;
        Line { least_power, spare: most_power(cell) - least_power, earnings, price }.bound(cell)
    }
}

/// The budget. For a ratio its rounding does not count, as in [`Budget::spare`](crate::budget::Budget::spare): the allocations that need all of it
/// have only their minimum rates, and so one value.
fn most_power(cell: Cell) -> f64 {
    if cell.objective.is_ratio() { cell.budget.total * (1.0 - POWER_ROUNDING) } else { cell.budget.total }
}

/// The bound for `lists` of users, strongest first, who need carry no rate and are paid `rate_prices` for it.
pub(crate) fn with_rate_prices<'a>(
    cell: Cell<'a>,
    lists: impl Iterator<Item = impl AsRef<[usize]>>,
    price: f64,
    rate_prices: &'a [f64],
) -> Result<f64, Rejection> {
    check_rate_prices(cell, rate_prices)?;
    let cell = cell.with_rate_prices(rate_prices);
    let choices = lists.enumerate().filter_map(|(n, users)| cluster::respond(cell, n, users.as_ref(), price));
    let worths = choices.map(|choice| choice.worth(price)).sum();
    Ok(Dual::new(cell, price, &[], undisturbed::on_best_subchannels(cell)).bound(worths))
}

/// A bound on all seatings that needs no search: every user may be on every subchannel, with no minimum rate.
pub(crate) fn without_limits(cell: Cell, price: f64) -> Result<f64, Rejection> {
    let Some(relaxation) = cell.link.relaxation() else {
        return Err(reject(Malformed, "the certificate has no user_prices"));
    };
    let cell = cell.with_link(relaxation);
    let everyone = |subchannel| {
        let mut users: Vec<usize> = (0..cell.gains.users()).collect();
        cell.gains.sort_strongest_first(subchannel, &mut users);
        users
    };
    with_rate_prices(cell, (0..cell.gains.subchannels()).map(everyone), price, &[])
}

/// The bound for one pairing, from each cluster's best choice at `price`; minus infinity if it is infeasible.
pub(crate) fn of_choices(cell: Cell, choices: impl Iterator<Item = Option<Response>>, price: f64) -> f64 {
    let (mut least_power, mut earnings) = (0.0, 0.0);
    for choice in choices {
        let Some(choice) = choice else { return f64::NEG_INFINITY };
        least_power += choice.floor;
        earnings += choice.earnings - price * choice.extra;
    }
    match cell.budget.affords(least_power) {
        true => Line { least_power, spare: cell.budget.spare(least_power), earnings, price }.bound(cell),
        false => f64::NEG_INFINITY,
    }
}

fn choices(cell: Cell, clusters: &Clusters, price: f64) -> impl Iterator<Item = Option<Response>> {
    clusters.iter().enumerate().map(move |(n, users)| cluster::respond(cell, n, users, price))
}

/// The bound at `price` for `clusters`, which must split no rate.
pub(crate) fn of_clusters(cell: Cell, clusters: &Clusters, price: f64) -> f64 {
    match cluster::leaves_out(cell, clusters) {
        _ if cell.objective.counts_users() => served::most(cell, clusters).0,
        true => f64::NEG_INFINITY,
        false => of_choices(cell, choices(cell, clusters, price), price),
    }
}

/// The price that does best at showing that `clusters` have no merit above `limit`: the lowest at which they keep
/// within the budget, and for a ratio nearly `limit`. At `limit` itself, a large budget would leave the answer to
/// rounding.
pub(crate) fn best_price(cell: Cell, clusters: &Clusters, limit: f64) -> f64 {
    let spare = cell.budget.spare(choices(cell, clusters, 0.0).flatten().map(|choice| choice.floor).sum());
    let overspends =
        |price| choices(cell, clusters, price).flatten().map(|choice| choice.extra).sum::<f64>() > spare;
    let within_budget = if overspends(0.0) { last_where(MAX_PRICE, overspends).next_up() } else { 0.0 };
    if cell.objective.is_ratio() { within_budget.max(limit * (1.0 - ROUNDING / 2.0)) } else { within_budget }
}

/// The cell in which every user needs more than `rate` bit/s. Users with a gain of 0 can have a rate of 0, but no more.
pub(crate) fn above_rate(cell: Cell, rate: f64) -> Cell {
    cell.with_common_rate(rate.max(1e-200))
}

/// Whether `clusters`, which give no user several seats, cannot give every user `rate` bit/s, because the floors at
/// that rate are over the budget.
pub(crate) fn caps_common_rate(cell: Cell, clusters: &Clusters, rate: f64) -> bool {
    let needed = cluster::required_power(above_rate(cell, rate), clusters);
    // Where only rounding tells the two apart, the model's own rounding decides.
    let by_the_model = || cell.problem.with_rates_at_least(rate.max(1e-200)).required_power(clusters);
    !cell.budget.affords(needed) || (cell.budget.spare(needed) == 0.0 && by_the_model() > cell.budget.total)
}
