//! A downlink cluster under a gap or caps: see "A gap and caps" in docs/optimum.md.
//!
//! With q_j = p_1 + … + p_j and g_j = e^(ρ_j) − 1, seat j needs g_j·(q_(j−1) + 1/H_j) for its rate, and q_(j−1) + Δ/H_(j−1) for
//! the gap. It may have U_j.

use super::path::{Path, Point};
use super::{Cluster, power_for};
use crate::bisect::last_where;
use crate::budget::{BEYOND_REACH, POWER_ROUNDING};
use libm::{expm1, log1p};

pub(super) fn applies(cluster: &Cluster) -> bool {
    (cluster.decoding.gap.is_some() && cluster.seats.len() > 1)
        || cluster.seats.iter().any(|seat| seat.cap.is_finite())
}

/// Whether [`Greatest`] has the best rates.
pub(super) fn is_best_known(cluster: &Cluster) -> bool {
    let seats = &cluster.seats;
    let has_equal_weights = seats.iter().all(|seat| seat.weight == seats[0].weight);
    let is_pair_without_caps = seats.len() == 2 && seats.iter().all(|seat| seat.cap.is_infinite());
    (cluster.decoding.residual == 0.0 || seats.len() == 1) && (has_equal_weights || is_pair_without_caps)
}

/// p_min in W, residual included.
pub(super) fn floor(cluster: &Cluster) -> f64 {
    let needed = |total: f64| least_powers(cluster, total).iter().sum::<f64>();
    let mut total = needed(0.0);
    if cluster.decoding.residual > 0.0 && total > 0.0 {
        total = last_where(BEYOND_REACH, |total| needed(total) > total).next_up();
    }
    let fit = least_powers(cluster, total)
        .iter()
        .zip(&cluster.seats)
        .all(|(&power, seat)| power <= seat.cap * (1.0 + POWER_ROUNDING));
    if fit && total < BEYOND_REACH { total } else { f64::INFINITY }
}

/// What the gap asks of the seat at `place` beyond the earlier ones' power, if it asks anything. `power_order` is a gap of 0.
fn gap_power(cluster: &Cluster, place: usize) -> Option<f64> {
    let gap =
        cluster.decoding.gap.or((cluster.decoding.power_order && cluster.seats.len() == 2).then_some(0.0))?;
    let earlier = cluster.seats.get(place.checked_sub(1)?)?;
    Some(if gap > 0.0 { gap / earlier.gain } else { 0.0 })
}

/// The least power of each seat if all together have `total` watts, of which a residual leaves some.
fn least_powers(cluster: &Cluster, total: f64) -> Vec<f64> {
    let mut powers = Vec::new();
    let mut earlier = 0.0;
    for (place, seat) in cluster.seats.iter().enumerate() {
        let mut power = 0.0;
        if seat.nats > 0.0 {
            let sinr = expm1(seat.nats);
            let leak = if place + 1 < cluster.seats.len() { cluster.decoding.residual } else { 0.0 };
            let heard = (1.0 - leak) * earlier + leak * total;
            power = (power_for(seat.nats, seat.gain) + sinr * heard) / (1.0 + sinr * leak);
        }
        if let Some(gap) = gap_power(cluster, place) {
            power = power.max(earlier + gap);
        }
        // NaN stands for a product of 0 and infinity here.
        powers.push(if power < BEYOND_REACH { power } else { BEYOND_REACH });
        earlier += powers[place];
    }
    powers
}

/// A number of watts, and its derivative in the cluster's power.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Line(f64, f64);

impl Line {
    fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }
}

/// The allocations with the greatest q_j that the limits allow, under perfect cancellation.
pub(super) struct Greatest<'a> {
    cluster: &'a Cluster,
    least: Vec<f64>,
}

impl<'a> Greatest<'a> {
    /// `None` if no powers keep the limits.
    pub(super) fn new(cluster: &'a Cluster) -> Option<Self> {
        floor(cluster).is_finite().then(|| Self { cluster, least: least_powers(cluster, 0.0) })
    }

    /// By how much each q_j exceeds its value at the floor, if the cluster may have `extra` watts more.
    fn gains(&self, extra: f64) -> Vec<Line> {
        let seats = &self.cluster.seats;
        let room = |place: usize| (seats[place].cap - self.least[place]).max(0.0);
        let mut most = vec![Line(extra, 1.0); seats.len()];
        // Down: each seat must be able to meet its needs, within its own sum and within its cap.
        for place in (1..seats.len()).rev() {
            let earlier: f64 = self.least[..place].iter().sum();
            let sinr = expm1(seats[place].nats);
            let mut needs = vec![(sinr, power_for(seats[place].nats, seats[place].gain) + sinr * earlier)];
            needs.extend(gap_power(self.cluster, place).map(|gap| (1.0, earlier + gap)));
            let Line(own, slope) = most[place];
            most[place - 1] = Line(f64::INFINITY, 0.0);
            for (growth, needed) in needs {
                let spare = (self.least[place] - needed).max(0.0);
                most[place - 1] =
                    most[place - 1].min(Line((own + spare) / (1.0 + growth), slope / (1.0 + growth)));
                if growth > 0.0 {
                    most[place - 1] = most[place - 1].min(Line((room(place) + spare) / growth, 0.0));
                }
            }
        }
        // A pair's first user gains only while w_1/(q + 1/H_1) is above w_2/(q + 1/H_2).
        if let [first, second] = seats[..]
            && second.weight > first.weight
            && second.gain > 0.0
        {
            let peak =
                (first.weight / second.gain - second.weight / first.gain) / (second.weight - first.weight);
            most[0] = most[0].min(Line((peak - self.least[0]).max(0.0), 0.0));
        }
        // Up: no seat may pass its cap.
        let mut earlier = Line(0.0, 0.0);
        for (place, own) in most.iter_mut().enumerate() {
            *own = own.min(Line(earlier.0 + room(place), earlier.1));
            earlier = *own;
        }
        most
    }
}

impl Path for Greatest<'_> {
    fn floor(&self) -> f64 {
        self.least.iter().sum()
    }

    /// Here `nats` only stands for a power: e^nats − 1 times the first user's noise.
    fn at(&self, nats: f64) -> Point {
        let seats = &self.cluster.seats;
        let gains = self.gains(if seats[0].gain > 0.0 { power_for(nats, seats[0].gain) } else { 0.0 });
        let (mut rate, mut slope) = (0.0, 0.0);
        // q_(j−1) at the floor, and what it has gained.
        let (mut at_floor, mut earlier) = (0.0, Line(0.0, 0.0));
        for ((seat, least), &own) in seats.iter().zip(&self.least).zip(&gains) {
            let noise = 1.0 / seat.gain + at_floor + earlier.0;
            let power = least + (own.0 - earlier.0);
            rate += seat.weight * log1p(power / noise);
            slope += seat.weight * (own.1 / (noise + power) - earlier.1 / noise);
            at_floor += least;
            earlier = own;
        }
        let per_nat = self.cluster.rate_per_nat;
        Point { rate: per_nat * rate, extra: earlier.0, watts_per_bit: 1.0 / (per_nat * slope.max(0.0)) }
    }
}
