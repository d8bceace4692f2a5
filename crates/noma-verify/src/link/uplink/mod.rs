//! Uplink NOMA, written from docs/uplink.md. User i arrives with q_i = p_i·H_i ≤ U_i·H_i, and has the nats
//!
//! ```text
//! x_i = ln(1 + q_i/(1 + Σ_(j>i) q_j + ε·Σ_(j<i) q_j))
//! ```
//!
//! A cluster's best response to a price η on power is a point (p, S), and S + η·(p′ − p) bounds its rate at any power p′.

mod arrivals;
mod floor;
mod zeros;

use super::downlink::Downlink;
use super::path::WaterFilling;
use super::{Cluster, Decoding, Link, PricingRules, Response, Seat, Terms, Users};
use crate::bisect::last_where;
use crate::objective::Earnings;

/// Up to so many users, every order is tried where no rule tells the best.
const MAX_ORDERED: usize = 6;
/// Dinkelbach's iteration converges faster than bisection does.
const MAX_ROUNDS: usize = 200;

pub(super) struct Uplink;

impl Link for Uplink {
    fn slices(&self, _size: usize) -> f64 {
        1.0
    }

    fn cancels(&self) -> bool {
        true
    }

    fn floor(&self, cluster: &Cluster) -> f64 {
        let Decoding { is_chosen, residual, .. } = cluster.decoding;
        if is_chosen {
            floor::in_any_order(&cluster.seats, residual)
        } else {
            floor::in_order(&cluster.seats, residual)
        }
    }

    fn respond(&self, cluster: &Cluster, terms: Terms) -> Option<Response> {
        let perfect = Cluster { decoding: Decoding { residual: 0.0, ..cluster.decoding }, ..cluster.clone() };
        let floor = self.floor(&perfect);
        let most = floor + terms.budget.above(floor)?.most;
        let unknown = Response { floor, extra: 0.0, earnings: f64::INFINITY };
        let Some(orders) = orders(cluster) else { return Some(unknown) };
        let mut best: Option<Response> = None;
        for seats in orders {
            let own_floor = floor::in_order(&seats, 0.0);
            if terms.budget.above(own_floor).is_none() {
                continue;
            }
            let ordered = Ordered {
                seats,
                rate_per_nat: cluster.rate_per_nat,
                least: own_floor,
                most: most.max(own_floor),
            };
            let Some(Point { power, rate }) = ordered.best(terms) else { return Some(unknown) };
            let response = Response { floor, extra: power - floor, earnings: terms.earnings.at(rate, power) };
            if best.is_none_or(|best| response.worth(terms.price) > best.worth(terms.price)) {
                best = Some(response);
            }
        }
        best.or(Some(unknown))
    }

    /// No worth on this link asks for the two. The downlink's would bound it.
    fn water_filling(&self, cluster: &Cluster) -> WaterFilling {
        Downlink.water_filling(cluster)
    }

    fn marginal_costs(&self, cluster: &Cluster) -> Vec<f64> {
        Downlink.marginal_costs(cluster)
    }

    /// A newcomer with no lower gain and cap can arrive with the same q. In the order of the gains it may change places, so each place
    /// must be able to keep its q, rate and weight.
    fn pricing_rules(&self, decoding: Decoding, users: Users) -> PricingRules {
        let dominance = decoding.is_chosen || (decoding.is_by_gain && users.are_alike);
        PricingRules { dominance, full_clusters: true, ..PricingRules::default() }
    }

    /// The downlink reaches all rates of the uplink, with the same total power.
    fn relaxation(&self) -> Option<&'static dyn Link> {
        Some(&Downlink)
    }
}

/// The orders of which one is the best. `None` if they are too many.
fn orders(cluster: &Cluster) -> Option<Vec<Vec<Seat>>> {
    let mut seats = cluster.seats.clone();
    if !cluster.decoding.is_chosen {
        return Some(vec![seats]);
    }
    seats.sort_by(|a, b| a.weight.total_cmp(&b.weight).then(b.gain.total_cmp(&a.gain)));
    let terms = |seat: &Seat| [seat.weight, seat.nats, seat.cap, seat.cap_price];
    if seats.iter().all(|seat| seat.nats == 0.0) || seats.iter().all(|seat| terms(seat) == terms(&seats[0])) {
        return Some(vec![seats]);
    }
    (seats.len() <= MAX_ORDERED).then(|| permutations(&seats))
}

fn permutations(seats: &[Seat]) -> Vec<Vec<Seat>> {
    let mut all = Vec::new();
    for last in 0..seats.len() {
        for mut order in permutations(&[&seats[..last], &seats[last + 1..]].concat()) {
            order.push(seats[last]);
            all.push(order);
        }
    }
    if all.is_empty() { vec![Vec::new()] } else { all }
}

/// A cluster in one order, which spends from `least` to `most` watts.
struct Ordered {
    seats: Vec<Seat>,
    rate_per_nat: f64,
    least: f64,
    most: f64,
}

/// p in W, and S in bit/s, less what the seats pay at their own prices ν.
#[derive(Clone, Copy)]
struct Point {
    power: f64,
    rate: f64,
}

impl Ordered {
    /// The most of S − η·p, whatever the budget. `None` if the cluster is too large.
    fn at_price(&self, price: f64) -> Option<Point> {
        let cost = |seat: &Seat| {
            if seat.gain > 0.0 { (price + seat.cap_price) / (self.rate_per_nat * seat.gain) } else { 0.0 }
        };
        let arrivals = arrivals::best(&self.seats, &self.seats.iter().map(cost).collect::<Vec<_>>())?;
        let mut point = Point { power: 0.0, rate: 0.0 };
        let mut later = 0.0;
        for (seat, &arrival) in self.seats.iter().zip(&arrivals).rev().filter(|(_, arrival)| **arrival > 0.0)
        {
            let power = arrival / seat.gain;
            point.power += power;
            point.rate += self.rate_per_nat * seat.weight * libm::log1p(arrival / (1.0 + later))
                - seat.cap_price * power;
            later += arrival;
        }
        Some(point)
    }

    /// A point whose worth no feasible powers beat.
    fn best(&self, terms: Terms) -> Option<Point> {
        let unlimited = match terms.earnings {
            Earnings::Efficiency { .. } if terms.price > 0.0 => return self.on_tangent(terms),
            Earnings::Efficiency { .. } => self.most_efficient(terms.earnings)?,
            Earnings::Rate | Earnings::Saving => self.at_price(terms.cost_of_watt())?,
        };
        if unlimited.power <= self.most { Some(unlimited) } else { self.on_tangent(terms) }
    }

    /// Dinkelbach's iteration. Once a price that is an efficiency gives no higher one, there is none.
    fn most_efficient(&self, earnings: Earnings) -> Option<Point> {
        let efficiency = |point: Point| earnings.at(point.rate, point.power);
        let mut best = self.at_price(0.0)?;
        for _ in 0..MAX_ROUNDS {
            let next = self.at_price(efficiency(best))?;
            if efficiency(next) <= efficiency(best) {
                return Some(best);
            }
            best = next;
        }
        None
    }

    /// The best point of a line that bounds S. Any η gives one, and bisection finds the η whose line touches at the peak.
    fn on_tangent(&self, terms: Terms) -> Option<Point> {
        let Terms { earnings, price, .. } = terms;
        let goes_too_far = |slope: f64| {
            self.at_price(slope).is_none_or(|Point { power, rate }| {
                power > self.most || !earnings.pays_to_go_on(rate, power, 1.0 / slope, price)
            })
        };
        let steepest =
            self.seats.iter().map(|seat| self.rate_per_nat * seat.weight * seat.gain).fold(0.0, f64::max);
        let slope = last_where(steepest, goes_too_far).next_up();
        let touching = self.at_price(slope)?;
        let on_line = |power: f64| Point { power, rate: touching.rate + slope * (power - touching.power) };

        // With s = p + pc, (η·s − a)/s − λ·p has its peak at s = √(a/λ). Otherwise an end is best.
        let mut powers = vec![self.least, self.most];
        if let Earnings::Efficiency { circuit_power } = earnings {
            let peak = (-on_line(-circuit_power).rate / price).sqrt() - circuit_power;
            powers.extend((self.least < peak && peak < self.most).then_some(peak));
        }
        let worth = |point: &Point| earnings.at(point.rate, point.power) - price * point.power;
        powers.into_iter().map(on_line).max_by(|a, b| worth(a).total_cmp(&worth(b)))
    }
}
