//! A NOMA cluster. With the users strongest first, the nats x_i take the power
//!
//! ```text
//! p = Σ_i (e^(x_i) − 1)/H_i · Π_(j>i) e^(x_j)
//! ```
//!
//! because each weaker user j must outshout whatever the stronger ones get, by the factor e^(x_j) − 1. One more nat
//! for user i, from the minimum ρ_i on, costs C_i = ∂p/∂x_i and earns w_i. Only the users on the upper hull of the
//! points (C_i, w_i) ever gain, and each edge of that hull is a channel.

use super::path::{Channels, Path, Point};
use crate::bisect::last_where;
use crate::cell::{BEYOND_REACH, Cell, Seat, power_for};
use libm::{exp, expm1, log1p};

/// Which of `points` (C, w) are the corners of the rising upper hull from (0, 0): from each, the next is the one that
/// costs least for the weight that it adds.
pub(crate) fn hull(points: &[(f64, f64)]) -> Vec<usize> {
    let (mut corners, mut here) = (Vec::new(), (0.0, 0.0));
    loop {
        let price = |at: usize| (points[at].0 - here.0) / (points[at].1 - here.1);
        let higher = (0..points.len()).filter(|&at| points[at].1 > here.1 && price(at).is_finite());
        let cheapest =
            |&a: &usize, &b: &usize| price(a).total_cmp(&price(b)).then(points[b].1.total_cmp(&points[a].1));
        let Some(next) = higher.min_by(cheapest) else { return corners };
        corners.push(next);
        here = points[next];
    }
}

pub(super) fn channels(rate_per_nat: f64, seats: &[Seat]) -> Channels {
    // From the weakest user up, each user's term of p, and Π_(j≥i) e^(ρ_j).
    let (mut terms, mut growth) = (Vec::new(), 1.0);
    for seat in seats.iter().rev() {
        terms.push((
            if seat.nats > 0.0 { power_for(seat.nats, seat.gain) * growth } else { 0.0 },
            growth * exp(seat.nats),
        ));
        growth *= exp(seat.nats);
    }
    // C_i is user i's own cost, plus the terms of the stronger users, which grow with e^(x_i).
    let (mut floor, mut points) = (0.0, Vec::new());
    for (seat, (term, growth)) in seats.iter().zip(terms.into_iter().rev()) {
        points.push((growth / seat.gain + floor, seat.weight));
        floor += term;
    }
    let (mut edges, mut here) = (Vec::new(), (0.0, 0.0));
    for next in hull(&points).into_iter().map(|corner| points[corner]) {
        edges.push((next.0 - here.0, next.1 - here.1));
        here = next;
    }
    Channels::new(rate_per_nat, seats.iter().map(|seat| seat.weight * seat.nats).sum(), floor, &edges)
}

pub(super) fn is_ordered(cell: Cell, users: &[usize]) -> bool {
    cell.settings.power_order && users.len() == 2 && cell.rate_prices.is_none()
}

/// A pair of equal weights whose weak user must have at least half the power.
pub(super) struct Ordered {
    pub(super) rate_per_nat: f64,
    pub(super) seats: [Seat; 2],
    /// The same pair without that rule.
    pub(super) free: Channels,
}

impl Ordered {
    /// Twice the strong user's least power.
    fn least_halves(&self) -> f64 {
        2.0 * power_for(self.seats[0].nats, self.seats[0].gain)
    }
}

impl Path for Ordered {
    fn floor(&self) -> f64 {
        self.free.floor().max(self.least_halves())
    }

    fn at(&self, nats: f64) -> Point {
        let ([strong, weak], mut free) = (self.seats, self.free.at(nats));
        free.extra += self.free.floor() - self.floor();

        // Once the strong user would have more than half, the weak one gets the same power, and rises with it.
        let extra =
            (self.least_halves() - self.floor()) + 2.0 * exp(strong.nats) * power_for(nats, strong.gain);
        let power = power_for(strong.nats + nats, strong.gain);
        let weak_nats = log1p(power * weak.gain / (1.0 + power * weak.gain));
        if extra < free.extra || (extra == free.extra && weak_nats < weak.nats) {
            return free;
        }
        let nats_per_watt = strong.gain / (1.0 + power * strong.gain)
            + weak.gain / ((1.0 + power * weak.gain) * (1.0 + 2.0 * power * weak.gain));
        let w = self.rate_per_nat * strong.weight;
        Point { rate: w * (strong.nats + nats + weak_nats), extra, watts_per_bit: 2.0 / (w * nats_per_watt) }
    }
}

/// The floor when the share ε of each cancelled signal remains: the least total power that is enough.
///
/// From the weakest user up, each takes what it needs from the power R that is left for it and the stronger ones. If the
/// weaker ones have W, it reaches an SINR of g with p = g·(1/H + R − p + ε·W), and leaves (R − g·(1/H + ε·W))/(1 + g).
pub(super) fn floor_with_residual(cell: Cell, subchannel: usize, users: &[usize]) -> f64 {
    let seats = cell.seats(subchannel, users);
    let is_enough = |total: f64| {
        let (mut left, mut weaker) = (total, 0.0);
        for (rank, seat) in seats.iter().enumerate().rev() {
            if rank == 0 && is_ordered(cell, users) {
                (left, weaker) = (left.min(total / 2.0), f64::max(weaker, total / 2.0));
            }
            if seat.nats > 0.0 {
                let (sinr, noise) = (expm1(seat.nats), 1.0 / seat.gain + cell.settings.sic_residual * weaker);
                if left < sinr * noise {
                    return false;
                }
                weaker += (left + noise) * (sinr / (1.0 + sinr));
                left = (left - sinr * noise) / (1.0 + sinr);
            }
        }
        true
    };
    if is_enough(0.0) { 0.0 } else { last_where(BEYOND_REACH, |total| !is_enough(total)).next_up() }
}
