//! OFDMA with any shares of the band, for equal weights: see "Optimal shares of the band" in docs/optimum.md.
//!
//! At a price of ν watts for the whole band, one nat costs a user (e^y − 1)/(H·y) + ν/y watts if it is sent with y nats on a share
//! of 1/y. Each user takes its cheapest y. The floor is at the ν at which their shares fill the band, and above it the user with
//! the highest gain has what the others leave.

use super::downlink::Downlink;
use super::ofdma::Ofdma;
use super::path::{MOST_NATS, Path, Point, WaterFilling};
use super::{Cluster, Decoding, Link, PricingRules, Response, Seat, Terms, Users, power_for};
use crate::bisect::last_where;
use libm::{exp, expm1};

pub(super) struct OptimalBand;

impl Link for OptimalBand {
    fn slices(&self, _size: usize) -> f64 {
        1.0
    }

    fn cancels(&self) -> bool {
        false
    }

    fn floor(&self, cluster: &Cluster) -> f64 {
        SharedBand::new(cluster).map_or(0.0, |band| band.floor)
    }

    fn respond(&self, cluster: &Cluster, terms: Terms) -> Option<Response> {
        match SharedBand::new(cluster) {
            Some(band) => band.respond(terms),
            None => self.water_filling(cluster).respond(terms),
        }
    }

    /// As if each user had the whole band, which can only raise a worth.
    fn water_filling(&self, cluster: &Cluster) -> WaterFilling {
        Ofdma::GivenShares.water_filling(cluster)
    }

    fn marginal_costs(&self, cluster: &Cluster) -> Vec<f64> {
        Ofdma::GivenShares.marginal_costs(cluster)
    }

    /// A better user can take over another's share and power.
    fn pricing_rules(&self, decoding: Decoding, _users: Users) -> PricingRules {
        PricingRules { dominance: decoding.is_by_gain, ..PricingRules::default() }
    }

    fn relaxation(&self) -> Option<&'static dyn Link> {
        Some(&Downlink)
    }
}

/// The ν·H for which y is the cheapest: ∫ z·e^z dz from 0 to y.
fn band_price(y: f64) -> f64 {
    if y > 0.1 {
        return (y - 1.0) * exp(y) + 1.0;
    }
    // The sum of (n − 1)·y^n/n!.
    let (mut sum, mut term) = (0.0, y);
    for n in 2..12 {
        term *= y / f64::from(n);
        sum += f64::from(n - 1) * term;
    }
    sum
}

struct SharedBand {
    rate_per_nat: f64,
    /// The user with the highest gain.
    lead: Seat,
    /// The others who need a rate.
    others: Vec<Seat>,
    /// The lead's y at the floor.
    least: f64,
    floor: f64,
}

impl SharedBand {
    /// `None` if nobody needs a rate, and nobody can have one.
    fn new(cluster: &Cluster) -> Option<Self> {
        let mut others = cluster.seats.clone();
        others.sort_by(|a, b| a.gain.total_cmp(&b.gain));
        let lead = others.pop()?;
        others.retain(|seat| seat.nats > 0.0);
        let mut band = Self { rate_per_nat: cluster.rate_per_nat, lead, others, least: 0.0, floor: 0.0 };
        if lead.nats == 0.0 && band.others.is_empty() {
            return (lead.gain > 0.0).then_some(band);
        }
        band.least = last_where(MOST_NATS, |y| lead.nats / y + band.of_others(y).0 > 1.0).next_up();
        band.floor = lead.nats / band.least * power_for(band.least, lead.gain) + band.of_others(band.least).1;
        if band.least > MOST_NATS || band.floor.is_nan() {
            band.floor = f64::INFINITY;
        }
        Some(band)
    }

    /// The others' share of the band and their power, at the ν at which the lead takes `y`.
    fn of_others(&self, y: f64) -> (f64, f64) {
        let (mut share, mut power) = (0.0, 0.0);
        for seat in &self.others {
            let price = band_price(y) * (seat.gain / self.lead.gain);
            let own = last_where(y, |own| band_price(own) < price);
            share += seat.nats / own;
            power += seat.nats / own * expm1(own) / seat.gain;
        }
        (share, power)
    }
}

impl Path for SharedBand {
    fn floor(&self) -> f64 {
        self.floor
    }

    fn at(&self, nats: f64) -> Point {
        let y = self.least + nats;
        let (share, power) = self.of_others(y);
        let of_others: f64 = self.others.iter().map(|seat| seat.nats).sum();
        let per_nat = self.rate_per_nat * self.lead.weight;
        let watts_per_bit = exp(y) / (self.lead.gain * per_nat);
        if nats == 0.0 {
            return Point { rate: per_nat * (of_others + self.lead.nats), extra: 0.0, watts_per_bit };
        }
        let extra = (power + (1.0 - share) * power_for(y, self.lead.gain) - self.floor).max(0.0);
        Point { rate: per_nat * (of_others + (1.0 - share) * y), extra, watts_per_bit }
    }
}
