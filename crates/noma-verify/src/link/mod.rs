//! The physics of one cluster, with a file for each kind of link. No other part of the verifier knows the kind.
//!
//! These are twins of the model's links: written from docs/optimum.md, by another route, and sharing no code with them.
//! A new link implements [`Link`] and gets an arm in [`of`]. What it leaves at the default may make a check slow, or
//! reject a true result, but never lets a false bound pass.

mod downlink;
mod limited;
mod ofdma;
mod optimal_band;
pub(crate) mod paid;
mod path;
mod peaks;
mod residual_pair;
mod uplink;

use crate::budget::Budget;
use crate::objective::Earnings;
use crate::verdict::RejectionKind::Unsupported;
use crate::verdict::{Rejection, reject};
use noma_model::{Access, BandSplit, Direction, Settings};
use path::WaterFilling;

/// The link of a problem. One that has no twin here is rejected.
pub(crate) fn of(settings: &Settings) -> Result<&'static dyn Link, Rejection> {
    match (settings.access, &settings.band_split) {
        (Access::Noma, None) if has_own_powers(settings) => Ok(&uplink::Uplink),
        (Access::Noma, None) => Ok(&downlink::Downlink),
        (Access::Ofdma, None) => Ok(&ofdma::Ofdma::EqualSlices),
        (Access::Ofdma, Some(BandSplit::Given(_))) => Ok(&ofdma::Ofdma::GivenShares),
        (Access::Ofdma, Some(BandSplit::Optimal)) => Ok(&optimal_band::OptimalBand),
        (other, _) => Err(reject(Unsupported, format_args!("the verifier cannot check {}", other.name()))),
    }
}

/// Whether each user sends with a power of its own.
pub(crate) fn has_own_powers(settings: &Settings) -> bool {
    settings.link == Direction::Uplink
}

/// How the users of a cluster share their subchannel.
pub(crate) trait Link {
    /// Into how many slices a cluster of `size` users cuts its subchannel. No SINR may exceed slices·p·H, because the bounds
    /// from undisturbed users rest on it.
    fn slices(&self, size: usize) -> f64;

    /// Whether users cancel each other's signals, so that a residual raises their floors.
    fn cancels(&self) -> bool;

    /// p_min in W: the least power that gives each seat its nats, residual included. Infinite if a cap is too low.
    fn floor(&self, cluster: &Cluster) -> f64;

    /// The p from p_min up that maximises f(p) − λ·p within the budget, or `None` if there is no such p. Its worth must
    /// be no less than the global maximum. Cancellation may be taken as perfect, which can only raise f.
    fn respond(&self, cluster: &Cluster, terms: Terms) -> Option<Response>;

    /// The cluster as parallel channels above its floor, under perfect cancellation, and without `power_order` or a gap.
    /// Only prices on rates need this and the next.
    fn water_filling(&self, cluster: &Cluster) -> WaterFilling;

    /// For each seat of such a cluster, ∂p/∂x in W: what one more nat costs, when all seats carry just their nats.
    fn marginal_costs(&self, cluster: &Cluster) -> Vec<f64>;

    /// Lowers the gain of each of `seats`, which are in decoding order, to the one that limits its message. By default
    /// that is its own.
    fn limit_gains(&self, _seats: &mut [Seat]) {}

    /// Serving `seat` too multiplies the power of the seats before it by at least this.
    fn power_growth(&self, _seat: Seat) -> f64 {
        1.0
    }

    /// Which clusters the pricing may skip. By default none.
    fn pricing_rules(&self, _decoding: Decoding, _users: Users) -> PricingRules {
        PricingRules::default()
    }

    /// A link on which one cluster of all users, strongest first, reaches all rates that any cluster reaches on this one.
    /// By default there is none, and so no bound over all pairings without prices on users.
    fn relaxation(&self) -> Option<&'static dyn Link> {
        None
    }
}

/// The rules of "Which clusters are priced" in docs/optimum.md that hold on a link. Each needs a proof of its own.
#[derive(Clone, Copy, Default)]
pub(crate) struct PricingRules {
    /// A cluster is worth no less if a user gives way to one whose seat [dominates](Seat::dominates) its own.
    pub(crate) dominance: bool,
    /// A user with no floor gets no power after one of no less weight, and the others lose nothing if it leaves.
    pub(crate) outweighed_is_idle: bool,
    /// Without floors, only the corners of the upper hull of (1/H, w) get power, and one more user does no harm.
    pub(crate) hull: bool,
    /// Without floors, one more user does no harm, though there is no such hull.
    pub(crate) full_clusters: bool,
}

/// What the pricing rules must know of all users.
#[derive(Clone, Copy)]
pub(crate) struct Users {
    pub(crate) have_equal_min_rates: bool,
    /// Whether they differ only in their gains.
    pub(crate) are_alike: bool,
    pub(crate) have_caps: bool,
}

/// The users of one subchannel, as a link sees them.
#[derive(Clone)]
pub(crate) struct Cluster {
    /// In decoding order, with their limiting gains.
    pub(crate) seats: Vec<Seat>,
    /// W: the bit/s that one nat gives a seat. A user with an SINR of x has ln(1 + x) nats.
    pub(crate) rate_per_nat: f64,
    pub(crate) decoding: Decoding,
}

/// One user on one subchannel.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    /// H in 1/W.
    pub(crate) gain: f64,
    /// w: what a bit/s of it is worth.
    pub(crate) weight: f64,
    /// ρ: the nats that it must carry.
    pub(crate) nats: f64,
    /// μ: what it is paid on top for each bit/s, up to `paid_nats`. Only [`paid`] counts that.
    pub(crate) rate_price: f64,
    /// Rmin in nats, if that limits the pay.
    pub(crate) paid_nats: f64,
    /// U in W, which may be infinite.
    pub(crate) cap: f64,
    /// ν: what it pays for each watt, on top of λ. It is 0 for an efficiency, and beside a floor.
    pub(crate) cap_price: f64,
    /// The share of its slice that a `band_split` gives it; else 1.
    pub(crate) share: f64,
}

impl Seat {
    /// What its first bit/s counts for, if a bit/s of weight 1 earns `tau`. The last counts for w.
    pub(crate) fn first_weight(self, tau: f64) -> f64 {
        self.weight + self.rate_price / tau
    }

    /// Whether it is in no respect worse than `other`, if a bit/s of weight 1 earns at least `tau`.
    pub(crate) fn dominates(self, other: Self, tau: f64) -> bool {
        self.gain >= other.gain
            && self.weight >= other.weight
            && self.nats <= other.nats
            && self.cap >= other.cap
            && self.cap_price <= other.cap_price
            && self.first_weight(tau) >= other.first_weight(tau)
            && self.paid_nats >= other.paid_nats
    }
}

/// The settings of successive cancellation.
#[derive(Clone, Copy)]
pub(crate) struct Decoding {
    /// Whether clusters are listed in the order of the gains.
    pub(crate) is_by_gain: bool,
    /// Whether the order of decoding is free, whatever that of the list.
    pub(crate) is_chosen: bool,
    /// Whether a pair's strong user may have at most half its power.
    pub(crate) power_order: bool,
    /// ε: the share of a cancelled signal that remains.
    pub(crate) residual: f64,
    /// Δ: by how many times the noise of the user before it a signal must exceed all earlier ones.
    pub(crate) gap: Option<f64>,
}

/// What a cluster responds to. It may waste power: it pays for p, and has any rates that p or less can reach.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    pub(crate) earnings: Earnings,
    /// λ, for each watt.
    pub(crate) price: f64,
    pub(crate) budget: Budget,
    /// A worth that is no higher than this need not be exact: any bound on it up to here will do.
    pub(crate) to_beat: f64,
}

impl Terms {
    /// What a watt costs a cluster whose earnings are its rate, or its rate less its power.
    fn cost_of_watt(self) -> f64 {
        self.price + f64::from(matches!(self.earnings, Earnings::Saving))
    }
}

/// A cluster's best response to a price on power.
#[derive(Clone, Copy)]
pub(crate) struct Response {
    /// The least p in W: p_min, or the start of the subchannel's range if that is higher.
    pub(crate) floor: f64,
    /// The rest of p in W. It is kept apart so that it stays exact beside a much larger floor.
    pub(crate) extra: f64,
    /// f(p), with what the prices on rates pay.
    pub(crate) earnings: f64,
}

impl Response {
    /// v(λ) = f(p) − λ·p.
    pub(crate) fn worth(self, price: f64) -> f64 {
        self.earnings - price * (self.floor + self.extra)
    }
}

/// (e^`nats` − 1)/`gain`: the power in W for so many nats without interference. No rate costs nothing, even at a
/// gain of 0.
pub(crate) fn power_for(nats: f64, gain: f64) -> f64 {
    if nats == 0.0 { 0.0 } else { libm::expm1(nats) / gain }
}

#[cfg(test)]
pub(crate) mod tests;
