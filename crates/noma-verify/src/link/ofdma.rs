//! OFDMA: each of a cluster's k users has an equal slice of the subchannel. The nats x_i take the power
//!
//! ```text
//! p = Σ_i (e^(x_i) − 1)/(k·H_i)
//! ```
//!
//! so each user is a channel of its own.

use super::downlink::Downlink;
use super::path::{Channel, Path, WaterFilling};
use super::{Cluster, Decoding, Link, PricingRules, Response, Terms, power_for};

pub(super) struct Ofdma;

impl Link for Ofdma {
    fn slices(&self, size: usize) -> f64 {
        size as f64
    }

    fn cancels(&self) -> bool {
        false
    }

    fn floor(&self, cluster: &Cluster) -> f64 {
        let slices = self.slices(cluster.seats.len());
        cluster.seats.iter().map(|seat| power_for(seat.nats, slices * seat.gain)).sum()
    }

    fn respond(&self, cluster: &Cluster, terms: Terms) -> Option<Response> {
        self.water_filling(cluster).respond(terms)
    }

    fn water_filling(&self, cluster: &Cluster) -> WaterFilling {
        let mut channels = Vec::new();
        for (seat, cost) in self.marginal_costs(cluster).into_iter().enumerate() {
            channels.push(Channel { cost, weight: cluster.seats[seat].weight, seat, taken_from: None });
        }
        WaterFilling::new(cluster, self.floor(cluster), channels)
    }

    fn marginal_costs(&self, cluster: &Cluster) -> Vec<f64> {
        let slices = self.slices(cluster.seats.len());
        cluster.seats.iter().map(|seat| libm::exp(seat.nats) / (slices * seat.gain)).collect()
    }

    /// Every user narrows the others' slices, and any may get power, so only dominance holds.
    fn pricing_rules(&self, decoding: Decoding, _has_equal_min_rates: bool) -> PricingRules {
        PricingRules { dominance: decoding.is_by_gain, ..PricingRules::default() }
    }

    /// Superposition reaches all rates that slices do.
    fn relaxation(&self) -> Option<&'static dyn Link> {
        Some(&Downlink)
    }
}
