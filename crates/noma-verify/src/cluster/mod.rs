//! What one cluster can do: its floor, and its worth at a price on power. See "Fixed clusters" in docs/optimum.md.
//!
//! The solver asks what rate a given power buys, and solves for its best power in closed form. Here the question
//! is turned round. The cluster's best allocations form a path, along which the first rate to gain rises by θ
//! nats. Rate and power are explicit in θ, and bisection finds where going on stops paying.

mod noma;
mod ofdma;
mod path;

pub(crate) use noma::hull;

use crate::bisect::last_where;
use crate::cell::{BEYOND_REACH, Cell, POWER_ROUNDING};
use crate::objective::Earnings;
use noma_model::Clusters;
use noma_model::form::Sharing;
use path::{Path, Point};

/// No gain and budget give a user more nats than this: ln(1e40 · 1e30 · 4096) is 170.
const MOST_NATS: f64 = 200.0;

/// A cluster's best choice at a price.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    /// p_min in W.
    pub(crate) floor: f64,
    /// p − p_min in W. It is kept apart so that it stays exact beside a much larger floor.
    pub(crate) extra: f64,
    /// f(p), with what the prices on rates pay.
    pub(crate) earnings: f64,
}

impl Choice {
    /// v(λ) = f(p) − λ·p.
    pub(crate) fn worth(self, price: f64) -> f64 {
        self.earnings - price * (self.floor + self.extra)
    }
}

/// Lets `use_path` see the path of `users`, strongest first, on `subchannel`, under perfect cancellation.
fn with_path<T>(cell: Cell, subchannel: usize, users: &[usize], use_path: impl FnOnce(&dyn Path) -> T) -> T {
    let seats = cell.seats(subchannel, users);
    let rate_per_nat = cell.rate_per_nat(users.len().max(1));
    match cell.sharing {
        Sharing::Superposed if noma::is_ordered(cell, users) => use_path(&noma::Ordered {
            rate_per_nat,
            seats: [seats[0], seats[1]],
            free: noma::channels(rate_per_nat, &seats),
        }),
        Sharing::Superposed => use_path(&noma::channels(rate_per_nat, &seats)),
        Sharing::Sliced => use_path(&ofdma::channels(rate_per_nat, &seats)),
    }
}

/// Whether cancellation leaves a residual, and seats have floors that it can raise.
pub(crate) fn has_residual(cell: Cell) -> bool {
    match cell.sharing {
        Sharing::Superposed => cell.settings.sic_residual > 0.0 && cell.rate_prices.is_none(),
        Sharing::Sliced => false,
    }
}

/// `floor`, or infinity if the subchannel can never have so much.
pub(crate) fn within_reach(cell: Cell, floor: f64) -> f64 {
    if floor < BEYOND_REACH && floor <= cell.subchannel_budget() * (1.0 + POWER_ROUNDING) {
        floor
    } else {
        f64::INFINITY
    }
}

/// p_min in W, residual included.
pub(crate) fn floor(cell: Cell, subchannel: usize, users: &[usize]) -> f64 {
    match has_residual(cell) {
        true => within_reach(cell, noma::floor_with_residual(cell, subchannel, users)),
        false => within_reach(cell, with_path(cell, subchannel, users, |path| path.floor())),
    }
}

/// Whether a minimum rate can be split among several seats of `clusters`. The seats then have no floors.
pub(crate) fn splits_rates(cell: Cell, clusters: &Clusters) -> bool {
    let mut seen = vec![false; clusters.users()];
    clusters
        .iter()
        .flatten()
        .any(|&user| std::mem::replace(&mut seen[user], true) && cell.min_rate(user) > 0.0)
}

/// Whether a user with a minimum rate has no seat with a gain in `clusters`.
pub(crate) fn leaves_out(cell: Cell, clusters: &Clusters) -> bool {
    let mut is_reached = vec![false; clusters.users()];
    for (gains, users) in cell.gains.rows().zip(clusters.iter()) {
        users.iter().for_each(|&user| is_reached[user] |= gains[user] > 0.0);
    }
    (0..clusters.users()).any(|user| !is_reached[user] && cell.min_rate(user) > 0.0)
}

/// The least budget in W with which `clusters` are feasible; infinite if none is enough. They must split no rate.
pub(crate) fn required_power(cell: Cell, clusters: &Clusters) -> f64 {
    match leaves_out(cell, clusters) {
        true => f64::INFINITY,
        false => clusters.iter().enumerate().map(|(subchannel, users)| floor(cell, subchannel, users)).sum(),
    }
}

/// The p from p_min to the budget that maximises f(p) − `price`·p, or `None` if p_min is over the budget. A residual
/// counts only where f is the floor itself. Elsewhere, leaving it out can only raise f.
pub(crate) fn best_choice(cell: Cell, subchannel: usize, users: &[usize], price: f64) -> Option<Choice> {
    if cell.objective.is_least_power() && cell.rate_prices.is_none() {
        let floor = floor(cell, subchannel, users);
        return cell.affords(floor).then_some(Choice { floor, extra: 0.0, earnings: -floor });
    }
    with_path(cell, subchannel, users, |path| {
        let floor = Some(within_reach(cell, path.floor())).filter(|&floor| cell.affords(floor))?;
        let room =
            cell.spare(floor).min((cell.subchannel_budget() - floor * (1.0 + POWER_ROUNDING)).max(0.0));
        // f, and whether one more bit/s adds more to f than its power costs.
        let judge = |Point { rate, extra, watts_per_bit }: Point| match cell.objective.earnings() {
            Earnings::Efficiency => {
                let spent = (floor + extra + cell.circuit_power()).max(f64::MIN_POSITIVE);
                (rate / spent, (1.0 - watts_per_bit * rate / spent) / spent > price * watts_per_bit)
            }
            Earnings::Rate => (rate, 1.0 > price * watts_per_bit),
            Earnings::Saving => (rate - (floor + extra), 1.0 > (1.0 + price) * watts_per_bit),
        };
        let pays = |nats| {
            let point = path.at(nats);
            point.extra <= room && judge(point).1
        };
        // f − price·p has one peak, so going on pays up to there and never again.
        let best = path.at(if pays(0.0) { last_where(MOST_NATS, pays) } else { 0.0 });
        Some(Choice { floor, extra: best.extra, earnings: judge(best).0 })
    })
}
