//! Weak duality: from prices to a bound. These are formulas (1) to (3) of docs/optimum.md.
//!
//! With the price λ on a watt, u_m on a seat of user m, μ_m on its rate and ν_m on its own watts, and v(n, c) the worth of a cluster, let
//!
//! ```text
//! V = Σ_m u_m·d_m − Σ_m μ_m·Rmin_m + Σ_m ν_m·U_m + Σ_n max over c of [ v(n, c) − Σ_(m in c) u_m ]
//! ```
//!
//! An allocation that spends P then earns at most V + λ·P. For given clusters there is no u, and one c for each n.
//! A bound is a *merit*: the objective, signed so that more is better.

use crate::allocation::ROUNDING;
use crate::bisect::last_where;
use crate::budget::POWER_ROUNDING;
use crate::cell::Cell;
use crate::certificate::SeatPrices;
use crate::link::Response;
use crate::multipliers::{self, MAX_PRICE};
use crate::objective::Objective;
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, reject, require_bound};
use crate::{cluster, served, undisturbed};
use noma_model::Clusters;

/// Allocations that spend from `least_power` to `least_power + spare`, and earn at most `earnings` plus `price`
/// for each watt above `least_power`.
struct Line {
    least_power: f64,
    spare: f64,
    earnings: f64,
    price: f64,
}

impl Line {
    /// The highest merit of these allocations. It is monotone along the line, so one of the two ends has it.
    fn bound(&self, cell: Cell) -> f64 {
        let first = self.merit(cell, 0.0);
        let last = self.merit(cell, self.spare);
        if first.is_nan() || last.is_nan() { f64::INFINITY } else { first.max(last) }
    }

    /// The highest merit at `extra` watts above `least_power`.
    fn merit(&self, cell: Cell, extra: f64) -> f64 {
        let earnings = self.earnings + self.price * extra;
        match cell.objective {
            Objective::SumEe | Objective::SumRate | Objective::MinPower => earnings,
            Objective::MaxServed => earnings + served::anyway(cell) as f64,
            Objective::GlobalEe => earnings / cell.consumed(self.least_power + extra),
            // It is no sum over clusters, so prices say nothing.
            Objective::MaxMinRate => f64::INFINITY,
        }
    }
}

/// The Lagrangian bound at some prices, but for each subchannel's term of V.
pub(crate) struct LagrangianBound<'a> {
    cell: Cell<'a>,
    power_price: f64,
    /// The range of P in W. Only the bound on a ratio gains from a least power above 0.
    least_power: f64,
    most_power: f64,
    /// Σ u·d − Σ μ·Rmin + Σ ν·U, and a margin for rounding.
    constant: f64,
}

impl<'a> LagrangianBound<'a> {
    /// Every allocation must spend `least_power` watts. The prices on rates are those of `cell`.
    pub(crate) fn new(cell: Cell<'a>, power_price: f64, user_prices: &[f64], least_power: f64) -> Self {
        let mut terms = Vec::new();
        for (user, &price) in user_prices.iter().enumerate() {
            // A price above 0 counts for the most seats that its user may have, and one below 0 for the fewest.
            let seats = if price > 0.0 { cell.most_seats } else { usize::from(cell.needs_seat(user)) };
            terms.push(price * seats as f64);
        }
        for (user, &price) in cell.rate_prices.unwrap_or(&[]).iter().enumerate() {
            terms.push(-price * cell.min_rate(user));
        }
        for (user, &price) in cell.cap_prices.iter().enumerate() {
            terms.push(price * cell.cap(user));
        }

        // For a ratio the budget's rounding does not count: the allocations that need all of it have only their
        // minimum rates, and so one value.
        let is_ratio = cell.objective.is_ratio();
        let most_power =
            if is_ratio { cell.budget.total * (1.0 - POWER_ROUNDING) } else { cell.budget.total };
        let least_power = if is_ratio { least_power.min(most_power) } else { 0.0 };

        // Without the margin, prices so large that the worths drown in them could seem to prove anything. Each
        // subchannel's term has a few roundings, each at most ε times the largest part. At more than its least power,
        // a ratio's denominator has grown in step.
        let priced_power = power_price * if is_ratio { least_power } else { most_power };
        let size = terms.iter().map(|term| term.abs()).sum::<f64>() + priced_power;
        let margin = 4.0 * f64::EPSILON * size * cell.gains.subchannels() as f64;
        Self { cell, power_price, least_power, most_power, constant: terms.iter().sum::<f64>() + margin }
    }

    /// The bound, if the subchannels' highest reduced profits v − Σ u add up to `profits`.
    pub(crate) fn bound(&self, profits: f64) -> f64 {
        let Self { cell, power_price, least_power, most_power, constant } = *self;
        let earnings = constant + profits + power_price * least_power;
        Line { least_power, spare: most_power - least_power, earnings, price: power_price }.bound(cell)
    }
}

/// Checks that `bound_of` the `cell` is at most `limit`: with its own worths, or failing that with sharp ones.
pub(crate) fn check(
    cell: Cell,
    limit: f64,
    bound_of: impl Fn(Cell) -> Result<f64, Rejection>,
) -> Result<(), Rejection> {
    let outcome = bound_of(cell).and_then(|bound| require_bound(bound, limit));
    match cell.sharpened() {
        Some(sharp) if outcome.is_err() => require_bound(bound_of(sharp)?, limit),
        _ => outcome,
    }
}

/// Checks that `clusters` have no merit above `limit`. The prices on rates count only if the clusters split a rate, or beside prices
/// on caps.
pub(crate) fn check_clusters(
    cell: Cell,
    clusters: &Clusters,
    price: f64,
    seat_prices: SeatPrices,
    limit: f64,
) -> Result<(), Rejection> {
    if cluster::splits_rates(cell, clusters) || cell.charges_caps(seat_prices) {
        return require_bound(with_seat_prices(cell, clusters.iter(), price, seat_prices)?, limit);
    }
    check(cell, limit, |cell| Ok(of_clusters(cell, clusters, price)))
}

/// The bound at `price` for `clusters`, which must split no rate; minus infinity if they are infeasible.
pub(crate) fn of_clusters(cell: Cell, clusters: &Clusters, price: f64) -> f64 {
    if cell.objective.counts_users() {
        return served::most(cell, clusters).users as f64;
    }
    if cluster::leaves_out(cell, clusters) {
        return f64::NEG_INFINITY;
    }
    of_responses(cell, responses(cell, clusters, price), price)
}

/// The same from each cluster's response to `price`, which is `None` if its floor is over the budget.
pub(crate) fn of_responses(cell: Cell, responses: impl Iterator<Item = Option<Response>>, price: f64) -> f64 {
    let mut least_power = 0.0;
    let mut earnings = 0.0;
    for response in responses {
        let Some(response) = response else { return f64::NEG_INFINITY };
        least_power += response.floor;
        earnings += response.earnings - price * response.extra;
    }
    if !cell.budget.affords(least_power) {
        return f64::NEG_INFINITY;
    }
    Line { least_power, spare: cell.budget.spare(least_power), earnings, price }.bound(cell)
}

fn responses(cell: Cell, clusters: &Clusters, price: f64) -> impl Iterator<Item = Option<Response>> {
    clusters
        .iter()
        .enumerate()
        .map(move |(subchannel, users)| cluster::respond(cell, subchannel, users, price))
}

/// The price that does best at showing that `clusters` have no merit above `limit`: the lowest at which they keep
/// within the budget, and for a ratio nearly `limit`. At `limit` itself, a large budget would leave the answer to
/// rounding.
pub(crate) fn best_price(cell: Cell, clusters: &Clusters, limit: f64) -> f64 {
    let floors = responses(cell, clusters, 0.0).flatten().map(|response| response.floor).sum();
    let overspends = |price| {
        let extra: f64 = responses(cell, clusters, price).flatten().map(|response| response.extra).sum();
        extra > cell.budget.spare(floors)
    };
    let price = if overspends(0.0) { last_where(MAX_PRICE, overspends).next_up() } else { 0.0 };
    if cell.objective.is_ratio() { price.max(limit * (1.0 - ROUNDING / 2.0)) } else { price }
}

/// The bound for `clusters` at their [`best_price`].
pub(crate) fn at_best_price(cell: Cell, clusters: &Clusters, limit: f64) -> f64 {
    of_clusters(cell, clusters, best_price(cell, clusters, limit))
}

/// The bound for `lists` of users in decoding order, who need carry no rate and have these `seat_prices`. It is
/// the lower of those with and without the cap on that pay, where both hold.
pub(crate) fn with_seat_prices<'a>(
    cell: Cell<'a>,
    lists: impl Iterator<Item = impl AsRef<[usize]>> + Clone,
    price: f64,
    seat_prices: SeatPrices<'a>,
) -> Result<f64, Rejection> {
    multipliers::check_seat_prices(cell, seat_prices)?;
    let cell = cell.with_seat_prices(seat_prices);
    let bound_of = |cell: Cell| {
        let mut worths = 0.0;
        for (subchannel, users) in lists.clone().enumerate() {
            let Some(response) = cluster::respond(cell, subchannel, users.as_ref(), price) else {
                return f64::NEG_INFINITY;
            };
            worths += response.worth(price);
        }
        LagrangianBound::new(cell, price, &[], undisturbed::on_best_subchannels(cell)).bound(worths)
    };
    Ok(bound_of(cell).min(cell.sharpened().map_or(f64::INFINITY, bound_of)))
}

/// A bound on all seatings that needs no search: every user may be on every subchannel, with no minimum rate.
pub(crate) fn without_limits(cell: Cell, price: f64) -> Result<f64, Rejection> {
    let Some(relaxation) = cell.link.relaxation() else {
        return Err(reject(Malformed, "the certificate has no user_prices"));
    };
    let everyone = |subchannel| {
        let mut users: Vec<usize> = cell.users().collect();
        cell.gains.sort_strongest_first(subchannel, &mut users);
        users
    };
    with_seat_prices(
        cell.with_link(relaxation),
        (0..cell.gains.subchannels()).map(everyone),
        price,
        SeatPrices::default(),
    )
}
