//! A downlink pair whose strong user cancels all but the share ε: see "A cancellation residual" in docs/optimum.md.
//!
//! The best weighted rate S at a power is explicit, but not concave, so the worth is a search over the extra power q.
//!
//! Every feasible split of the power lies on a feasible line, along which both SINRs rise. On it each user has the nats
//! ln(1 + u·q) − ln(1 + v·q) and a constant, with 0 ≤ v ≤ u ≤ 1/c, where c = 1/H_1 + ε·p_min. Such a function is convex
//! in 1/(q + c). So is S, the most over those lines, and it lies under its chord in that variable.

use super::peaks::{Curve, Sample, highest};
use super::{Cluster, Response, Seat, Terms, power_for};
use crate::budget::BEYOND_REACH;
use crate::objective::Earnings;
use libm::{expm1, log1p};

pub(super) fn respond(cluster: &Cluster, terms: Terms) -> Option<Response> {
    let pair = ResidualPair::new(cluster, terms)?;
    // Under `power_order`, the strong user's most power may turn from one line to another: from leaving the weak user its
    // minimum rate, to half of all. Before that and after it, the lines are different ones.
    let mut kink = 0.0;
    if pair.power_order && pair.weak_sinr < 1.0 {
        kink = (pair.least.weak - pair.least.strong) * (1.0 + pair.weak_sinr) / (1.0 - pair.weak_sinr);
    }
    pair.respond(pair.floor(), kink, terms)
}

/// In W.
#[derive(Clone, Copy)]
struct Powers {
    strong: f64,
    weak: f64,
}

struct ResidualPair {
    strong: Seat,
    weak: Seat,
    rate_per_nat: f64,
    /// ε.
    residual: f64,
    power_order: bool,
    /// s_1 and s_2: the SINRs of the minimum rates.
    strong_sinr: f64,
    weak_sinr: f64,
    /// The split of p_min.
    least: Powers,
    terms: Terms,
}

impl ResidualPair {
    /// `None` if no power is enough for the minimum rates.
    fn new(cluster: &Cluster, terms: Terms) -> Option<Self> {
        let (strong, weak) = (cluster.seats[0], cluster.seats[1]);
        let (residual, power_order) = (cluster.decoding.residual, cluster.decoding.power_order);
        let (strong_sinr, weak_sinr) = (expm1(strong.nats), expm1(weak.nats));
        let (strong_alone, weak_alone) =
            (power_for(strong.nats, strong.gain), power_for(weak.nats, weak.gain));
        let leak = residual * strong_sinr;
        if strong_alone + weak_alone >= BEYOND_REACH
            || leak * weak_sinr >= 1.0
            || (power_order && leak >= 1.0)
        {
            return None;
        }
        // p_1 = s_1·(1/H_1 + ε·p_2) and p_2 = s_2·(1/H_2 + p_1), or under `power_order` p_2 = p_1 if that is more.
        let mut least = Powers {
            strong: (strong_alone + leak * weak_alone) / (1.0 - leak * weak_sinr),
            weak: (weak_alone + weak_sinr * strong_alone) / (1.0 - leak * weak_sinr),
        };
        if power_order && least.strong > least.weak {
            let half = strong_alone / (1.0 - leak);
            least = Powers { strong: half, weak: half };
        }
        let rate_per_nat = cluster.rate_per_nat;
        Some(Self { strong, weak, rate_per_nat, residual, power_order, strong_sinr, weak_sinr, least, terms })
    }

    fn floor(&self) -> f64 {
        self.least.strong + self.least.weak
    }

    /// Σ w·r in bit/s.
    fn rate(&self, powers: Powers) -> f64 {
        let Self { strong, weak, residual, .. } = *self;
        let strong_nats = log1p(powers.strong / (1.0 / strong.gain + residual * powers.weak));
        let weak_nats = log1p(powers.weak / (1.0 / weak.gain + powers.strong));
        self.rate_per_nat * (strong.weight * strong_nats + weak.weight * weak_nats)
    }

    /// The split that shares the `extra` power as `strong` to `weak`.
    fn shared(&self, extra: f64, strong: f64, weak: f64) -> Powers {
        let unit = extra / (strong + weak);
        Powers { strong: self.least.strong + unit * strong, weak: self.least.weak + unit * weak }
    }

    /// S in bit/s. The strong user's power x is its least, its most, or the one peak between them.
    fn best_rate(&self, extra: f64) -> f64 {
        let Self { strong, weak, residual, .. } = *self;
        let power = self.floor() + extra;
        let lowest = self.shared(extra, residual * self.strong_sinr, 1.0);
        let mut most = self.shared(extra, 1.0, self.weak_sinr);
        if self.power_order && most.strong > most.weak {
            most = Powers { strong: power / 2.0, weak: power / 2.0 };
        }
        let on_an_edge = highest([self.rate(lowest), self.rate(most)]);

        // The slope in x has the sign of a·x² − b·x + c, so only its smaller root is a peak. Without one, x is NaN.
        let noise = 1.0 / strong.gain + residual * power;
        let a = weak.weight * residual * (1.0 - residual) / noise;
        let b = (1.0 - 2.0 * residual) * weak.weight - strong.weight;
        let c = strong.weight / weak.gain - weak.weight * noise;
        let x = 2.0 * (c / b) / (1.0 + (1.0 - 4.0 * (a / b) * (c / b)).sqrt());
        if b > 0.0 && lowest.strong < x && x < most.strong {
            return highest([on_an_edge, self.rate(Powers { strong: x, weak: (power - x).max(most.weak) })]);
        }
        on_an_edge
    }
}

impl Curve for ResidualPair {
    /// S.
    type Detail = f64;

    fn sample(&self, extra: f64) -> Sample<f64> {
        let rate = self.best_rate(extra);
        Sample { extra, earnings: self.terms.earnings.at(rate, self.floor() + extra), detail: rate }
    }

    /// In p, the chord is a concave arc. It lies under its tangents at the two ends, which meet in a corner. Along each
    /// tangent the value is monotone, so the ends and the corner bound it.
    fn bound(&self, low: Sample<f64>, high: Sample<f64>) -> f64 {
        let Terms { earnings, price, .. } = self.terms;
        let start = self.floor() + low.extra;
        let value = |rate: f64, step: f64| {
            let charged = match earnings {
                // With s = p + pc, charging for step·s_a/s in place of the step makes s times the value linear in p.
                Earnings::Efficiency { circuit_power } if step > 0.0 => {
                    step * ((start + circuit_power) / (start + circuit_power + step))
                }
                _ => step,
            };
            earnings.at(rate, start + step) - price * charged
        };
        let width = high.extra - low.extra;
        let share = (low.extra + self.scale()) / (low.extra + high.extra + 2.0 * self.scale());
        let corner = value(share * low.detail + (1.0 - share) * high.detail, share * width);
        highest([low.earnings, corner, value(high.detail, width)])
    }

    /// c, or the weak user's own if only its rate counts.
    fn scale(&self) -> f64 {
        if self.strong.weight == 0.0 {
            return (1.0 / self.weak.gain + self.floor()).min(BEYOND_REACH);
        }
        (1.0 / self.strong.gain + self.residual * self.floor()).min(BEYOND_REACH)
    }
}
