//! The decoding outages of one or two users at fixed powers, under Rayleigh fading. See "Outage" in docs/uplink.md.

use crate::{
    DecodingOrder,
    link::{PerSeat, Seat},
};
use libm::{exp, expm1};
use smallvec::smallvec;

/// As [`Link::rayleigh_outages`](crate::link::Link::rayleigh_outages).
pub(super) fn of_cluster(
    seats: &[Seat],
    powers: &[f64],
    noise: f64,
    order: DecodingOrder,
) -> Option<PerSeat<f64>> {
    if seats.iter().zip(powers).any(|(seat, power)| seat.gain * power == 0.0) {
        return None;
    }
    let (first, second) = match *seats {
        [only] => return Some(smallvec![-expm1(-noise * only.sinr / (only.gain * powers[0]))]),
        [first, second] => (first, second),
        _ => return None,
    };
    let (a, b, g_1, g_2) = (first.gain * powers[0], second.gain * powers[1], first.sinr, second.sinr);
    let kappa = match order {
        DecodingOrder::Gain => powers[0] / powers[1],
        // Who needs no rate is best cancelled first.
        DecodingOrder::Best if g_1 > 0.0 => g_1 * (1.0 + g_2) / (g_2 * (1.0 + g_1)),
        DecodingOrder::Best | DecodingOrder::Distance | DecodingOrder::Index => 0.0,
    };
    let own = First { mean: a, other_mean: b, sinr: g_1, kappa, noise };
    let other = First { mean: b, other_mean: a, sinr: g_2, kappa: 1.0 / kappa, noise };
    let outages = [1.0 - own.decodes(0.0) - other.decodes(g_1), 1.0 - own.decodes(g_2) - other.decodes(0.0)];
    let has_message = |(outage, seat): (f64, &Seat)| if seat.sinr > 0.0 { outage.max(0.0) } else { 0.0 };
    Some(outages.into_iter().zip(seats).map(has_message).collect())
}

/// A user who goes first if it arrives with at least `kappa` times the other's q.
struct First {
    /// a and b: the means of its q and of the other's.
    mean: f64,
    other_mean: f64,
    /// g.
    sinr: f64,
    kappa: f64,
    noise: f64,
}

impl First {
    /// E(c, s, x) = Pr(q ≥ c + s·q_other, and q_other ≥ x), with c and x in units of the noise.
    fn above(&self, c: f64, s: f64, x: f64) -> f64 {
        let (a, b) = (self.mean, self.other_mean);
        a / (a + s * b) * exp(-self.noise * ((c + s * x) / a + x / b))
    }

    /// F(x): the chance that it goes first and is decoded, while the other arrives with at least x.
    fn decodes(&self, x: f64) -> f64 {
        let g = self.sinr;
        if self.kappa == f64::INFINITY {
            return 0.0;
        }
        if self.kappa <= g {
            return self.above(g, g, x);
        }
        // From here on, going first asks for more than being decoded does.
        let z = x.max(g / (self.kappa - g));
        self.above(g, g, x) + self.above(0.0, self.kappa, z) - self.above(g, g, z)
    }
}
