//! A NOMA cluster. With the users strongest first, the nats x_i take the power
//!
//! ```text
//! p = Σ_i (e^(x_i) − 1)/H_i · Π_(j>i) e^(x_j)
//! ```
//!
//! because each weaker user j must outshout whatever the stronger ones get, by the factor e^(x_j) − 1. A nat
//! costs least on the strongest user, so all others stay at their minimum ρ_i.

use super::path::{Path, Point};
use crate::bisect::last_where;
use crate::cell::{BEYOND_REACH, Cell, power_for};
use libm::{exp, expm1, log1p};

pub(super) struct Superposed {
    rate_per_nat: f64,
    /// ρ_1 and H_1.
    strongest: (f64, f64),
    /// Σ ρ_i.
    least_nats: f64,
    /// The formula's p at the minimum rates, and Π e^(ρ_i).
    least_power: f64,
    growth: f64,
    /// H_2, if this is a pair whose weak user must have at least half the power.
    ordered_weak_gain: Option<f64>,
}

fn is_ordered(cell: Cell, users: &[usize]) -> bool {
    cell.settings.power_order && users.len() == 2
}

impl Superposed {
    pub(super) fn new(cell: Cell, subchannel: usize, users: &[usize]) -> Self {
        let of = |user: usize| (cell.least_nats(user, users.len()), cell.gains.get(subchannel, user));
        let (mut least_nats, mut least_power, mut growth) = (0.0, 0.0, 1.0);
        for (nats, gain) in users.iter().rev().map(|&user| of(user)).filter(|&(nats, _)| nats > 0.0) {
            least_power += power_for(nats, gain) * growth;
            growth *= exp(nats);
            least_nats += nats;
        }
        let ordered_weak_gain = is_ordered(cell, users).then(|| of(users[1]).1);
        let rate_per_nat = cell.rate_per_nat(users.len());
        Self { rate_per_nat, strongest: of(users[0]), least_nats, least_power, growth, ordered_weak_gain }
    }

    /// Under `power_order`, twice the strong user's least power.
    fn least_halves(&self) -> f64 {
        self.ordered_weak_gain.map_or(0.0, |_| 2.0 * power_for(self.strongest.0, self.strongest.1))
    }
}

impl Path for Superposed {
    fn floor(&self) -> f64 {
        self.least_power.max(self.least_halves())
    }

    fn at(&self, nats: f64) -> Point {
        let ((least, gain), w) = (self.strongest, self.rate_per_nat);
        let added = power_for(nats, gain);
        let free = Point {
            rate: w * (self.least_nats + nats),
            extra: (self.least_power - self.floor()) + self.growth * added,
            watts_per_bit: self.growth * (1.0 / gain + added) / w,
        };
        let Some(weak_gain) = self.ordered_weak_gain else { return free };

        // Once the strong user would have more than half, the weak one gets the same power, and rises with it.
        let extra = (self.least_halves() - self.floor()) + 2.0 * exp(least) * added;
        let power = power_for(least + nats, gain);
        let weak_nats = log1p(power * weak_gain / (1.0 + power * weak_gain));
        if extra < free.extra || (extra == free.extra && weak_nats < self.least_nats - least) {
            return free;
        }
        let nats_per_watt = gain / (1.0 + power * gain)
            + weak_gain / ((1.0 + power * weak_gain) * (1.0 + 2.0 * power * weak_gain));
        Point { rate: w * (least + nats + weak_nats), extra, watts_per_bit: 2.0 / (w * nats_per_watt) }
    }
}

/// The floor when the share ε of each cancelled signal remains: the least total power that is enough.
///
/// With Q the power of the stronger users, the weaker ones have total − Q − p. So a user reaches an SINR of g if
/// p ≥ g·(1/H + Q + ε·(total − Q − p)).
pub(super) fn floor_with_residual(cell: Cell, subchannel: usize, users: &[usize]) -> f64 {
    let is_enough = |total: f64| {
        let mut stronger = 0.0;
        for (rank, &user) in users.iter().enumerate() {
            let (sinr, gain) = (expm1(cell.least_nats(user, users.len())), cell.gains.get(subchannel, user));
            // The weakest user cancels nothing.
            let residual = if rank + 1 < users.len() { cell.settings.sic_residual } else { 0.0 };
            if sinr > 0.0 {
                stronger += (1.0 / gain + stronger + residual * (total - stronger)) / (1.0 / sinr + residual);
            }
            let most = if rank == 0 && is_ordered(cell, users) { total / 2.0 } else { total };
            if stronger > most {
                return false;
            }
        }
        true
    };
    if is_enough(0.0) { 0.0 } else { last_where(BEYOND_REACH, |total| !is_enough(total)).next_up() }
}
