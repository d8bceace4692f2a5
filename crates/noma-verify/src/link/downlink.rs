//! Downlink NOMA: superposition, with successive cancellation. With the users strongest first, the nats x_i take the power
//!
//! ```text
//! p = Σ_i (e^(x_i) − 1)/H_i · Π_(j>i) e^(x_j)
//! ```
//!
//! because each weaker user j must outshout whatever the stronger ones get, by the factor e^(x_j) − 1. One more nat
//! for user i, from the minimum ρ_i on, costs C_i = ∂p/∂x_i and earns w_i. Only the users on the upper hull of the
//! points (C_i, w_i) ever gain, and each edge of that hull is a channel.

use super::path::{Channel, Path, Point, WaterFilling};
use super::{
    Cluster, Decoding, Link, PricingRules, Response, Seat, Terms, Users, limited, power_for, residual_pair,
};
use crate::bisect::last_where;
use crate::budget::BEYOND_REACH;
use crate::hull;
use libm::{exp, expm1, log1p};

pub(super) struct Downlink;

impl Link for Downlink {
    fn slices(&self, _size: usize) -> f64 {
        1.0
    }

    fn cancels(&self) -> bool {
        true
    }

    fn floor(&self, cluster: &Cluster) -> f64 {
        if limited::applies(cluster) {
            limited::floor(cluster)
        } else if cluster.decoding.residual > 0.0 {
            floor_with_residual(cluster)
        } else if is_ordered_pair(cluster) {
            OrderedPair::new(cluster).floor()
        } else {
            self.water_filling(cluster).floor()
        }
    }

    fn respond(&self, cluster: &Cluster, terms: Terms) -> Option<Response> {
        if limited::applies(cluster) && limited::is_best_known(cluster) {
            limited::Greatest::new(cluster)?.respond(terms)
        } else if cluster.decoding.residual > 0.0 && cluster.seats.len() == 2 {
            residual_pair::respond(cluster, terms)
        } else if is_ordered_pair(cluster) {
            OrderedPair::new(cluster).respond(terms)
        } else {
            self.water_filling(cluster).respond(terms)
        }
    }

    fn water_filling(&self, cluster: &Cluster) -> WaterFilling {
        let (floor, points) = floor_and_points(cluster);
        let mut edges = Vec::new();
        let mut here = hull::ORIGIN;
        let mut taken_from = None;
        for seat in hull::corners(&points) {
            let next = points[seat];
            edges.push(Channel {
                cost: next.cost - here.cost,
                weight: next.weight - here.weight,
                most: f64::INFINITY,
                seat,
                taken_from,
            });
            here = next;
            taken_from = Some(seat);
        }
        WaterFilling::new(cluster, floor, edges)
    }

    fn marginal_costs(&self, cluster: &Cluster) -> Vec<f64> {
        let (_, points) = floor_and_points(cluster);
        points.iter().map(|point| point.cost).collect()
    }

    /// All before a user must decode its message too, so the lowest of their gains counts for it.
    fn limit_gains(&self, seats: &mut [Seat]) {
        for place in 1..seats.len() {
            seats[place].gain = seats[place].gain.min(seats[place - 1].gain);
        }
    }

    fn power_growth(&self, seat: Seat) -> f64 {
        exp(seat.nats)
    }

    /// In any order but that of the gains, a user's place and not only its gain decides what it can do. In that order, a
    /// stronger user may take an earlier place. Under `power_order` or a residual, that can hurt a user whose minimum
    /// rate differs. Under a gap or caps, like users can still keep each place's power.
    fn pricing_rules(&self, decoding: Decoding, users: Users) -> PricingRules {
        if decoding.gap.is_some() || users.have_caps {
            return PricingRules {
                dominance: decoding.is_by_gain && users.are_alike,
                ..PricingRules::default()
            };
        }
        let place_matters = decoding.power_order || decoding.residual > 0.0;
        PricingRules {
            full_clusters: false,
            dominance: decoding.is_by_gain && (users.have_equal_min_rates || !place_matters),
            outweighed_is_idle: true,
            hull: decoding.is_by_gain && !decoding.power_order,
        }
    }

    /// A user who gets no power takes nothing from the others.
    fn relaxation(&self) -> Option<&'static dyn Link> {
        Some(&Downlink)
    }
}

/// p_min and each (C_i, w_i), under perfect cancellation and without `power_order`.
fn floor_and_points(cluster: &Cluster) -> (f64, Vec<hull::Point>) {
    let seats = &cluster.seats;
    // growth[i] = Π_(j≥i) e^(ρ_j).
    let mut growth = vec![1.0; seats.len() + 1];
    for (i, seat) in seats.iter().enumerate().rev() {
        growth[i] = growth[i + 1] * exp(seat.nats);
    }
    // C_i is user i's own cost, plus the stronger users' terms of p, which grow with e^(x_i).
    let mut floor = 0.0;
    let mut points = Vec::new();
    for (i, seat) in seats.iter().enumerate() {
        points.push(hull::Point { cost: growth[i] / seat.gain + floor, weight: seat.weight });
        if seat.nats > 0.0 {
            floor += power_for(seat.nats, seat.gain) * growth[i + 1];
        }
    }
    (floor, points)
}

fn is_ordered_pair(cluster: &Cluster) -> bool {
    cluster.decoding.power_order && cluster.seats.len() == 2
}

/// A pair of equal weights whose weak user must have at least half the power.
struct OrderedPair {
    rate_per_nat: f64,
    strong: Seat,
    weak: Seat,
    /// The same pair without that rule.
    free: WaterFilling,
}

impl OrderedPair {
    fn new(cluster: &Cluster) -> Self {
        let Cluster { seats, rate_per_nat, .. } = cluster;
        Self {
            rate_per_nat: *rate_per_nat,
            strong: seats[0],
            weak: seats[1],
            free: Downlink.water_filling(cluster),
        }
    }

    /// The least power of an equal split: twice the strong user's.
    fn equal_split_floor(&self) -> f64 {
        2.0 * power_for(self.strong.nats, self.strong.gain)
    }
}

impl Path for OrderedPair {
    fn floor(&self) -> f64 {
        self.free.floor().max(self.equal_split_floor())
    }

    fn at(&self, nats: f64) -> Point {
        let Self { strong, weak, .. } = *self;
        let mut free = self.free.at(nats);
        free.extra += self.free.floor() - self.floor();

        // Once the strong user would have more than half, the weak one gets the same power, and rises with it.
        let extra =
            (self.equal_split_floor() - self.floor()) + 2.0 * exp(strong.nats) * power_for(nats, strong.gain);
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

/// The floor when the share ε of each cancelled signal remains, by bisection on the total power.
fn floor_with_residual(cluster: &Cluster) -> f64 {
    if is_enough(cluster, 0.0) {
        return 0.0;
    }
    last_where(BEYOND_REACH, |total| !is_enough(cluster, total)).next_up()
}

/// Whether `total` watts give every seat its nats, with the residual.
///
/// From the weakest user up, each takes what it needs from the power R that is left for it and the stronger ones. If the
/// weaker ones have Q, it reaches an SINR of g with p = g·(1/H + R − p + ε·Q), and leaves (R − g·(1/H + ε·Q))/(1 + g).
fn is_enough(cluster: &Cluster, total: f64) -> bool {
    let mut left = total;
    let mut weaker: f64 = 0.0;
    for (place, seat) in cluster.seats.iter().enumerate().rev() {
        if place == 0 && is_ordered_pair(cluster) {
            left = left.min(total / 2.0);
            weaker = weaker.max(total / 2.0);
        }
        if seat.nats > 0.0 {
            let sinr = expm1(seat.nats);
            let noise = 1.0 / seat.gain + cluster.decoding.residual * weaker;
            if left < sinr * noise {
                return false;
            }
            weaker += (left + noise) * (sinr / (1.0 + sinr));
            left = (left - sinr * noise) / (1.0 + sinr);
        }
    }
    true
}
