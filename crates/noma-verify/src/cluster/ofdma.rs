//! An OFDMA cluster of k users. The nats x_i take the power p = Σ_i (e^(x_i) − 1)/(k·H_i).
//!
//! One more nat for user i costs e^(x_i)/(k·H_i). So the user who is cheapest at its minimum rises first, and each
//! other joins in once that cost has reached its own.

use super::path::{Path, Point};
use crate::cell::{Cell, power_for};
use libm::{exp, expm1, log};

pub(super) struct Sliced {
    rate_per_nat: f64,
    /// Σ ρ_i.
    least_nats: f64,
    floor: f64,
    /// What one more nat costs the cheapest user, at its minimum.
    lowest_cost: f64,
    /// For each user with a gain: that cost, and by how many nats it lags the cheapest.
    users: Vec<(f64, f64)>,
}

impl Sliced {
    pub(super) fn new(cell: Cell, subchannel: usize, users: &[usize]) -> Self {
        let size = users.len();
        let of = |&user: &usize| {
            (cell.least_nats(user, size), cell.slices(size) * cell.gains.get(subchannel, user))
        };
        let costs = users.iter().map(of).map(|(nats, gain)| exp(nats) / gain).filter(|cost| cost.is_finite());
        let lowest_cost = costs.clone().fold(f64::INFINITY, f64::min);
        Self {
            rate_per_nat: cell.rate_per_nat(size),
            least_nats: users.iter().map(of).map(|(nats, _)| nats).sum(),
            floor: users.iter().map(of).map(|(nats, gain)| power_for(nats, gain)).sum(),
            lowest_cost,
            users: costs.map(|cost| (cost, log(cost / lowest_cost))).collect(),
        }
    }
}

impl Path for Sliced {
    fn floor(&self) -> f64 {
        self.floor
    }

    fn at(&self, nats: f64) -> Point {
        let (mut all_nats, mut extra) = (self.least_nats, 0.0);
        for &(cost, lag) in self.users.iter().filter(|(_, lag)| nats > *lag) {
            all_nats += nats - lag;
            extra += cost * expm1(nats - lag);
        }
        let w = self.rate_per_nat;
        Point { rate: w * all_nats, extra, watts_per_bit: self.lowest_cost * exp(nats) / w }
    }
}
