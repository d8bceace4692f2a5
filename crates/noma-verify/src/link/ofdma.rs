//! OFDMA: each of a cluster's k users has an equal slice of the subchannel, or a given share s_i of one slice that is all of
//! it. The nats x_i take the power
//!
//! ```text
//! p = Σ_i s_i·(e^(x_i/s_i) − 1)/(slices·H_i)
//! ```
//!
//! so each user is a channel of its own.

use super::downlink::Downlink;
use super::path::{Channel, Path, WaterFilling};
use super::{Cluster, Decoding, Link, PricingRules, Response, Seat, Terms, Users, power_for};
use crate::budget::POWER_ROUNDING;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ofdma {
    EqualSlices,
    GivenShares,
}

impl Ofdma {
    fn least_power(self, cluster: &Cluster, seat: Seat) -> f64 {
        seat.share * power_for(seat.nats / seat.share, self.slices(cluster.seats.len()) * seat.gain)
    }
}

impl Link for Ofdma {
    fn slices(&self, size: usize) -> f64 {
        match self {
            Self::EqualSlices => size as f64,
            Self::GivenShares => 1.0,
        }
    }

    fn cancels(&self) -> bool {
        false
    }

    fn floor(&self, cluster: &Cluster) -> f64 {
        let within_cap = |&seat: &Seat| match self.least_power(cluster, seat) {
            power if power > seat.cap * (1.0 + POWER_ROUNDING) => f64::INFINITY,
            power => power,
        };
        cluster.seats.iter().map(within_cap).sum()
    }

    fn respond(&self, cluster: &Cluster, terms: Terms) -> Option<Response> {
        if cluster.seats.iter().all(|seat| seat.cap_price == 0.0) {
            return self.water_filling(cluster).respond(terms);
        }
        // Each seat has a water level of its own. Only the worth of this response has a meaning.
        let mut earnings = 0.0;
        for seat in cluster.seats.iter().filter(|seat| seat.gain * seat.weight > 0.0) {
            let price = terms.cost_of_watt() + seat.cap_price;
            let (gain, weight) =
                (self.slices(cluster.seats.len()) * seat.gain, cluster.rate_per_nat * seat.weight);
            let snr = (weight * gain / price - 1.0).clamp(0.0, seat.cap * gain);
            earnings += weight * libm::log1p(snr) - price * snr / gain;
        }
        Some(Response { floor: 0.0, extra: 0.0, earnings })
    }

    fn water_filling(&self, cluster: &Cluster) -> WaterFilling {
        let mut channels = Vec::new();
        for (place, marginal_cost) in self.marginal_costs(cluster).into_iter().enumerate() {
            // One more nat on its share is s nats of a slice.
            let seat = cluster.seats[place];
            let (cost, weight) = (seat.share * marginal_cost, seat.share * seat.weight);
            let most = libm::log1p((seat.cap - self.least_power(cluster, seat)).max(0.0) / cost);
            channels.push(Channel { cost, weight, most, seat: place, taken_from: None });
        }
        WaterFilling::new(cluster, self.floor(cluster), channels)
    }

    fn marginal_costs(&self, cluster: &Cluster) -> Vec<f64> {
        let slices = self.slices(cluster.seats.len());
        cluster.seats.iter().map(|seat| libm::exp(seat.nats / seat.share) / (slices * seat.gain)).collect()
    }

    /// Every user narrows the others' slices, and any may get power, so only dominance holds. Of given
    /// shares, a stronger user may take another's.
    fn pricing_rules(&self, decoding: Decoding, users: Users) -> PricingRules {
        let is_plain = *self == Self::EqualSlices;
        PricingRules {
            dominance: decoding.is_by_gain && (is_plain || users.are_alike),
            ..PricingRules::default()
        }
    }

    /// Superposition reaches all rates that slices do.
    fn relaxation(&self) -> Option<&'static dyn Link> {
        Some(&Downlink)
    }
}
