//! The best response of a cluster whose rate is concave in its power, by water-filling and bisection.
//!
//! The solver asks what rate a given power buys, and solves for its best power in closed form. Here the question
//! is turned round. The cluster's best allocations form a path, along which the first rate to gain rises by θ
//! nats. Rate and power are explicit in θ, and bisection finds where going on stops paying.

use super::{Cluster, Response, Terms};
use crate::bisect::last_where;
use libm::{exp, expm1, log, log1p};

/// No gain and budget give a user more nats than this: ln(1e40 · 1e30 · 4096) is 170.
pub(super) const MOST_NATS: f64 = 200.0;

/// The allocations that give a cluster the highest weighted rate for their power, from its floor up.
pub(super) trait Path {
    /// p_min in W: the least power that keeps every constraint.
    fn floor(&self) -> f64;

    /// The allocation in which the first channel to gain has `nats` more than at the floor. The floor must be finite.
    fn at(&self, nats: f64) -> Point;

    /// As [`Link::respond`](super::Link::respond).
    fn respond(&self, terms: Terms) -> Option<Response> {
        let Terms { earnings, price, budget, to_beat } = terms;
        let floor = self.floor();
        let range = budget.above(floor)?;
        let response = |rate: f64, extra: f64| {
            let extra = extra.max(range.least);
            let earnings = earnings.at(rate, floor + extra);
            Response { floor: floor + range.least, extra: extra - range.least, earnings }
        };

        // The peak has no less power than a point before it, and no more rate than a point after it.
        let mut extra_before = 0.0;
        let mut rate_after = f64::INFINITY;
        let mut is_beaten = false;
        let mut goes_on = |nats| {
            if is_beaten {
                return false;
            }
            let Point { rate, extra, watts_per_bit } = self.at(nats);
            let pays = earnings.pays_to_go_on(rate, floor + extra, watts_per_bit, price);
            let goes_on = extra <= range.most && (pays || extra < range.least);
            if goes_on {
                extra_before = extra;
            } else {
                rate_after = rate;
            }
            is_beaten = response(rate_after, extra_before).worth(price) < to_beat;
            goes_on
        };
        // f − price·p has one peak, so going on pays up to there and never again.
        let nats = if goes_on(0.0) { last_where(MOST_NATS, goes_on) } else { 0.0 };
        if is_beaten {
            return Some(response(rate_after, extra_before));
        }
        let best = self.at(nats);
        Some(response(best.rate, best.extra))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    /// S in bit/s.
    pub(super) rate: f64,
    /// p − p_min in W.
    pub(super) extra: f64,
    /// dp/dS: what one more bit/s costs from here.
    pub(super) watts_per_bit: f64,
}

/// x nats above the floor earn `weight`·x on it, and take `cost`·(e^x − 1) watts.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    pub(super) cost: f64,
    pub(super) weight: f64,
    /// The most x that a cap allows.
    pub(super) most: f64,
    /// The place of the seat that gets those nats.
    pub(super) seat: usize,
    /// The place of a seat that has as many fewer for it.
    pub(super) taken_from: Option<usize>,
}

impl Channel {
    /// The water level at which it starts to get power.
    fn level(self) -> f64 {
        self.cost / self.weight
    }
}

/// A cluster that is a set of parallel channels above its floor. The channel with the lowest level rises first, and each
/// other joins in once the water has reached its own.
pub(crate) struct WaterFilling {
    rate_per_nat: f64,
    /// Σ w_i·ρ_i.
    nats_at_floor: f64,
    floor: f64,
    lowest_level: f64,
    /// Each channel, by rising level, and by how many nats it lags the first.
    channels: Vec<(Channel, f64)>,
}

impl WaterFilling {
    pub(super) fn new(cluster: &Cluster, floor: f64, mut channels: Vec<Channel>) -> Self {
        channels.retain(|channel| channel.level().is_finite());
        channels.sort_by(|a, b| a.level().total_cmp(&b.level()));
        let lowest_level = channels.first().map_or(f64::INFINITY, |channel| channel.level());
        Self {
            rate_per_nat: cluster.rate_per_nat,
            nats_at_floor: cluster.seats.iter().map(|seat| seat.weight * seat.nats).sum(),
            floor,
            lowest_level,
            channels: channels
                .iter()
                .map(|&channel| (channel, log(channel.level() / lowest_level)))
                .collect(),
        }
    }

    /// The best response of Σ w·r to `price` within `power` watts: the nats that each of so many `seats` has above its
    /// floor, and dS/dp there. In place of that slope comes 0 if the price ends the response before the power does.
    pub(super) fn pour(&self, price: f64, power: f64, seats: usize) -> (f64, Vec<f64>) {
        // Water up to the level h takes Σ weight·(h − level) watts. It stands `depth` above the highest level that it
        // reaches, and the two are kept apart so that a small depth stays exact.
        let mut left = (power - self.floor).max(0.0);
        let (mut top, mut weights) = (0.0, 0.0);
        for (channel, _) in &self.channels {
            let step = weights * (channel.level() - top);
            if step > left {
                break;
            }
            left -= step;
            top = channel.level();
            weights += channel.weight;
        }
        let mut depth = if weights > 0.0 { left / weights } else { f64::INFINITY };
        let mut slope = self.rate_per_nat / (top + depth);
        if slope < price {
            (top, depth, slope) = (self.rate_per_nat / price, 0.0, 0.0);
        }

        let mut extra_nats = vec![0.0; seats];
        for (channel, _) in self.channels.iter().filter(|(channel, _)| channel.level() <= top) {
            let nats = log1p((top - channel.level() + depth) / channel.level());
            extra_nats[channel.seat] += nats;
            if let Some(seat) = channel.taken_from {
                extra_nats[seat] -= nats;
            }
        }
        (slope, extra_nats)
    }

    /// The most of Σ w·r − `price`·p at any power, for a cluster without floors. A channel that the water reaches has
    /// x = ln(W/(price·level)) nats, and makes W·weight·(x − 1 + e^(−x)).
    pub(super) fn worth(&self, price: f64) -> f64 {
        let mut worth = 0.0;
        for (channel, _) in &self.channels {
            let nats = log(self.rate_per_nat / channel.level() / price);
            if nats > 0.0 || nats.is_nan() {
                worth += self.rate_per_nat * channel.weight * (nats + expm1(-nats));
            }
        }
        worth
    }
}

impl Path for WaterFilling {
    fn floor(&self) -> f64 {
        self.floor
    }

    fn at(&self, nats: f64) -> Point {
        let mut weighted_nats = self.nats_at_floor;
        let mut extra = 0.0;
        for &(channel, lag) in &self.channels {
            if nats > lag {
                let own = (nats - lag).min(channel.most);
                weighted_nats += channel.weight * own;
                extra += channel.cost * expm1(own);
            }
        }
        let watts_per_bit = self.lowest_level * exp(nats) / self.rate_per_nat;
        Point { rate: self.rate_per_nat * weighted_nats, extra, watts_per_bit }
    }
}
