//! The best rate of a cluster that can only say how it responds to a price on power.
//!
//! Each response is a point of S. The *envelope* is the least concave function above S, and passes through them all. It bounds S, and
//! is S itself wherever that is concave. Between two responses, a third at the slope of their chord lies on the chord or above it,
//! and so narrows the search.

use super::PerSeat;
use crate::objective::Earnings;
use std::{fmt::Debug, sync::Arc};

/// A response that lifts a chord by less than this share is on it.
const ON_CHORD: f64 = 1e-15;
/// Each step about halves the interval, or where the SNR spans decades, divides it by their number.
const MAX_STEPS: usize = 200;

/// Feasible powers, and what they come to.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) powers: PerSeat<f64>,
    /// p in W.
    pub(super) power: f64,
    /// Σ w·ln(1 + SINR).
    pub(super) nats: f64,
}

/// A cluster of which any mix of feasible powers is feasible. Its prices are in weighted nats for a watt.
pub(super) trait Responder: Debug + Send + Sync {
    fn at_floor(&self) -> Point;

    /// The most nats, less `price` times the power.
    fn at_price(&self, price: f64) -> Point;

    fn at_powers(&self, powers: PerSeat<f64>) -> Point;

    /// From this price up it stays at its floor.
    fn prohibitive_price(&self) -> f64;
}

/// That of a cluster in one decoding order.
#[derive(Clone, Debug)]
pub struct Envelope {
    cluster: Arc<dyn Responder>,
    rate_per_nat: f64,
    /// p_min of the cheapest order, from which t counts.
    floor: f64,
    /// Its ends: its own floor, and its response to the price 0.
    first: Point,
    last: Point,
}

/// Two responses with none between them.
struct Chord(Point, Point);

impl Chord {
    fn slope(&self) -> f64 {
        (self.1.nats - self.0.nats) / (self.1.power - self.0.power)
    }

    /// How far along it `power` lies, from 0 to 1.
    fn share(&self, power: f64) -> f64 {
        if power >= self.1.power {
            1.0
        } else {
            ((power - self.0.power) / (self.1.power - self.0.power)).max(0.0)
        }
    }

    fn nats(&self, power: f64) -> f64 {
        self.0.nats + self.share(power) * (self.1.nats - self.0.nats)
    }
}

impl Envelope {
    pub(super) fn new(cluster: impl Responder + 'static, rate_per_nat: f64, floor: f64) -> Self {
        let (first, last) = (cluster.at_floor(), cluster.at_price(0.0));
        Self { cluster: Arc::new(cluster), rate_per_nat, floor, first, last }
    }

    /// The least t in W.
    pub(super) fn start(&self) -> f64 {
        self.first.power - self.floor
    }

    /// The t beyond which it rises no more.
    pub(super) fn end(&self) -> f64 {
        self.last.power - self.floor
    }

    /// In bit/s for a watt.
    pub(super) fn steepest_slope(&self) -> f64 {
        self.rate_per_nat * self.cluster.prohibitive_price()
    }

    /// The chord at which `goes_on` turns false. That is given a response and its price.
    fn chord(&self, goes_on: impl Fn(&Point, f64) -> bool) -> Chord {
        let mut chord = Chord(self.first.clone(), self.last.clone());
        for _ in 0..MAX_STEPS {
            let price = chord.slope();
            if !(price > 0.0 && price.is_finite()) {
                break;
            }
            let point = self.cluster.at_price(price);
            let is_between = chord.0.power < point.power && point.power < chord.1.power;
            if !is_between || point.nats <= chord.nats(point.power) * (1.0 + ON_CHORD) {
                break;
            }
            if goes_on(&point, price) {
                chord.0 = point;
            } else {
                chord.1 = point;
            }
        }
        chord
    }

    fn chord_at(&self, power: f64) -> Chord {
        if power <= self.first.power {
            Chord(self.first.clone(), self.first.clone())
        } else if power >= self.last.power {
            Chord(self.last.clone(), self.last.clone())
        } else {
            self.chord(|point, _| point.power <= power)
        }
    }

    /// The envelope in bit/s at t = `extra`.
    pub(super) fn rate(&self, extra: f64) -> f64 {
        let power = self.floor + extra;
        self.rate_per_nat * self.chord_at(power).nats(power)
    }

    /// The best powers that it knows within t = `extra`: a mix of the chord's ends, or where S sags below it, the lower end.
    pub(super) fn point(&self, extra: f64) -> Point {
        let power = self.floor + extra;
        let chord = self.chord_at(power);
        let share = chord.share(power);
        let Chord(low, high) = chord;
        let mix = low.powers.iter().zip(&high.powers).map(|(low, high)| (1.0 - share) * low + share * high);
        let mix = self.cluster.at_powers(mix.collect());
        if mix.nats >= low.nats { mix } else { low }
    }

    /// The t up to `most` that maximises f(t) − `price`·t, and the envelope there. `None` if it starts above that.
    pub fn peak(&self, earnings: Earnings, circuit_power: f64, price: f64, most: f64) -> Option<(f64, f64)> {
        if self.start() > most + super::ROUNDING * self.floor {
            return None;
        }
        let price = price / self.rate_per_nat;
        let (power, nats) = match earnings {
            Earnings::Efficiency if price > 0.0 => self.efficient_at(price, circuit_power),
            Earnings::Efficiency => self.most_efficient(circuit_power),
            Earnings::Rate if price > 0.0 => self.cluster.at_price(price).totals(),
            Earnings::Rate => self.last.totals(),
            Earnings::Saving => self.first.totals(),
        };
        let extra = (power - self.floor).max(0.0);
        Some(if extra > most { (most, self.rate(most)) } else { (extra, self.rate_per_nat * nats) })
    }

    /// Dinkelbach's iteration: the efficiency reached is the next price.
    fn most_efficient(&self, circuit_power: f64) -> (f64, f64) {
        let efficiency = |(power, nats): (f64, f64)| nats / (power + circuit_power);
        let [first, last] = [self.first.totals(), self.last.totals()];
        let mut best = if efficiency(last) > efficiency(first) { last } else { first };
        for _ in 0..MAX_STEPS {
            let next = self.cluster.at_price(efficiency(best)).totals();
            if efficiency(next) <= efficiency(best) * (1.0 + ON_CHORD) {
                break;
            }
            best = next;
        }
        best
    }

    /// With s = p + pc, S/s − λ·p rises while S′ > S/s + λ·s. On a chord S = S′·s − a, so its peak is at s = √(a/λ).
    fn efficient_at(&self, price: f64, circuit_power: f64) -> (f64, f64) {
        let chord = self.chord(|point, slope| {
            let spent = point.power + circuit_power;
            slope > point.nats / spent + price * spent
        });
        let lack = chord.slope() * (chord.0.power + circuit_power) - chord.0.nats;
        let power = ((lack.max(0.0) / price).sqrt() - circuit_power).min(chord.1.power).max(chord.0.power);
        (power, chord.nats(power))
    }
}

impl Point {
    fn totals(&self) -> (f64, f64) {
        (self.power, self.nats)
    }
}
