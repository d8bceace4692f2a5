//! The worth of a cluster whose seats are paid μ·min(r, Rmin): see "Several seats" in docs/optimum.md.
//!
//! It is bounded by duality. For any ν ≥ 0, and any θ from 0 to μ for each seat, rates r that the power p reaches have
//!
//! ```text
//! Σ w·r + Σ μ·min(r, Rmin)  ≤  G + Σ (μ − θ)·Rmin + ν·p
//! ```
//!
//! where G is the worth at the price ν with the weights w + θ and no floors. That is a line in p. The best rates serve
//! only to choose ν and θ so that it touches, and a fault in them can only raise it.

use super::peaks::{Curve, Sample, highest};
use super::{Cluster, Link, Response, Terms};
use crate::budget::BEYOND_REACH;
use crate::objective::Earnings;

/// Raises a number by more than the rounding in it.
const UP: f64 = 1.0 + 16.0 * f64::EPSILON;

/// As [`Link::respond`], for seats without floors. Only the worth of the response has a meaning.
pub(crate) fn respond(link: &dyn Link, cluster: &Cluster, terms: Terms) -> Option<Response> {
    let price = match terms.earnings {
        Earnings::Efficiency { circuit_power } => {
            return Efficiency { link, cluster, circuit_power, price: terms.price }.respond(0.0, 0.0, terms);
        }
        Earnings::Rate | Earnings::Saving => terms.cost_of_watt(),
    };
    // The line is no less steep than the price, so it earns most at the highest power.
    let most = terms.budget.above(0.0)?.most;
    let line = tangent(link, cluster, 1.0, price, most);
    let earnings = highest([UP * (line.at_zero + (line.slope - price) * most)]);
    Some(Response { floor: 0.0, extra: 0.0, earnings })
}

/// A function of the power p.
#[derive(Clone, Copy)]
struct Line {
    at_zero: f64,
    slope: f64,
}

impl Line {
    fn at(self, power: f64) -> f64 {
        UP * (self.at_zero + self.slope * power)
    }
}

/// A line above Σ w·r + `scale`·Σ μ·min(r, Rmin), which touches it at the best response to `price` within `power` watts.
fn tangent(link: &dyn Link, cluster: &Cluster, scale: f64, price: f64, power: f64) -> Line {
    // First every seat is paid for all its rate. One that passes Rmin gets that as a floor, and is paid no more.
    let mut trial = cluster.clone();
    for seat in &mut trial.seats {
        seat.weight += scale * seat.rate_price;
    }
    let (filling, slope, extra_nats) = loop {
        let filling = link.water_filling(&trial);
        let (slope, extra_nats) = filling.pour(price, power, trial.seats.len());
        let mut is_settled = true;
        for (i, seat) in trial.seats.iter_mut().enumerate() {
            if seat.rate_price > 0.0 && extra_nats[i] > seat.paid_nats {
                seat.weight = cluster.seats[i].weight;
                seat.nats = seat.paid_nats;
                seat.rate_price = 0.0;
                is_settled = false;
            }
        }
        if is_settled {
            break (filling, slope, extra_nats);
        }
    };
    // Rounding must not make power look cheap: the worth of a rate that it tempts could drown a tiny true one.
    let slope = price.max(UP * slope);
    if trial.seats.iter().all(|seat| seat.nats == 0.0) {
        return Line { at_zero: filling.worth(slope), slope };
    }

    // A seat that is still paid keeps θ = μ. For any other, w + θ is what its next bit/s would cost.
    for (seat, extra) in trial.seats.iter_mut().zip(extra_nats) {
        seat.nats += extra;
    }
    let watts_per_nat = link.marginal_costs(&trial);
    let mut paid = 0.0;
    for (i, seat) in trial.seats.iter_mut().enumerate() {
        let given = cluster.seats[i];
        if seat.rate_price == 0.0 {
            let mu = scale * given.rate_price;
            let cost = slope * watts_per_nat[i] / (UP * cluster.rate_per_nat);
            let theta = (cost - given.weight).max(0.0).min(mu);
            seat.weight = given.weight + theta;
            paid += (mu - theta) * given.paid_nats * cluster.rate_per_nat;
        }
        seat.nats = 0.0;
    }
    Line { at_zero: link.water_filling(&trial).worth(slope) + paid, slope }
}

/// E(p) = L(p)/s, where s = p + pc, and L(p) is the most of Σ w·r + s·Σ μ·min(r, Rmin) at the power p.
struct Efficiency<'a> {
    link: &'a dyn Link,
    cluster: &'a Cluster,
    circuit_power: f64,
    price: f64,
}

impl Efficiency<'_> {
    /// s in W.
    fn spent(&self, power: f64) -> f64 {
        (power + self.circuit_power).max(f64::MIN_POSITIVE)
    }
}

impl Curve for Efficiency<'_> {
    /// The tangent of L, with s held at its value here.
    type Detail = Line;

    fn sample(&self, power: f64) -> Sample<Line> {
        let line = tangent(self.link, self.cluster, self.spent(power), 0.0, power);
        Sample { extra: power, earnings: line.at(power) / self.spent(power), detail: line }
    }

    /// L is convex in s. So with the tangents ℓ_a and ℓ_b, and p = (1 − y)·a + y·b,
    ///
    /// ```text
    /// s·E(p) ≤ (1 − y)²·ℓ_a(a) + y·(1 − y)·(ℓ_a(b) + ℓ_b(a)) + y²·ℓ_b(b)
    /// s      = (1 − y)²·s_a    + y·(1 − y)·(s_a + s_b)       + y²·s_b
    /// ```
    ///
    /// and likewise for s·λ·(p − a). A ratio of two such sums is at most the highest ratio of their three terms.
    fn bound(&self, low: Sample<Line>, high: Sample<Line>) -> f64 {
        let (a, b) = (low.extra, high.extra);
        let (s_a, s_b) = (self.spent(a), self.spent(b));
        let cost = self.price * (b - a);
        let middle = (low.detail.at(b) + high.detail.at(a)) / (s_a + s_b) - cost * (s_a / (s_a + s_b));
        let by_both = highest([low.earnings, middle, high.earnings - cost]);
        // L also rises with s, so E(p) ≤ ℓ_b(p)/s, which is monotone. That does better where ℓ_a is steep.
        by_both.min(highest([high.detail.at(a) / s_a, high.earnings]))
    }

    fn scale(&self) -> f64 {
        let noise = self.cluster.seats.iter().map(|seat| 1.0 / seat.gain).fold(BEYOND_REACH, f64::min);
        if self.circuit_power > 0.0 { noise.min(self.circuit_power) } else { noise }
    }
}
