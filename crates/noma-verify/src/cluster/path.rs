//! What each kind of access has to say about a cluster.

use libm::{exp, expm1, log};

/// The allocations that give a cluster the highest weighted rate for their power, from its floor up.
pub(super) trait Path {
    /// p_min in W: the least power that keeps every constraint.
    fn floor(&self) -> f64;

    /// The allocation in which the first channel to gain has `nats` more than at the floor. The floor must be finite.
    fn at(&self, nats: f64) -> Point;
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

/// Above its floor, a cluster is a set of parallel channels. One more nat on a channel earns its weight, and costs
/// e^x times its cost if it has x nats already. So the channel with the lowest cost for its weight rises first, and
/// each other joins in once that has reached its own.
pub(super) struct Channels {
    rate_per_nat: f64,
    /// Σ w_i·ρ_i.
    least_nats: f64,
    floor: f64,
    /// The lowest cost for a weight of 1.
    lowest: f64,
    /// Each channel's cost and weight, and by how many nats it lags the first.
    channels: Vec<[f64; 3]>,
}

impl Channels {
    /// `channels` lists each one's cost in W and its weight.
    pub(super) fn new(rate_per_nat: f64, least_nats: f64, floor: f64, channels: &[(f64, f64)]) -> Self {
        let useful = channels.iter().filter(|(cost, weight)| (cost / weight).is_finite());
        let lowest = useful.clone().map(|(cost, weight)| cost / weight).fold(f64::INFINITY, f64::min);
        let channels = useful.map(|&(cost, weight)| [cost, weight, log(cost / weight / lowest)]).collect();
        Self { rate_per_nat, least_nats, floor, lowest, channels }
    }
}

impl Path for Channels {
    fn floor(&self) -> f64 {
        self.floor
    }

    fn at(&self, nats: f64) -> Point {
        let (mut all_nats, mut extra) = (self.least_nats, 0.0);
        for &[cost, weight, lag] in self.channels.iter().filter(|[.., lag]| nats > *lag) {
            all_nats += weight * (nats - lag);
            extra += cost * expm1(nats - lag);
        }
        let w = self.rate_per_nat;
        Point { rate: w * all_nats, extra, watts_per_bit: self.lowest * exp(nats) / w }
    }
}
