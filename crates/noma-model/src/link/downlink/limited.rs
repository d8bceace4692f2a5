//! A downlink cluster under a gap or caps. "A gap and caps" in docs/optimum.md derives it.
//!
//! In the sums q_j = p_1 + … + p_j, the weighted rate under perfect cancellation is
//!
//! ```text
//! S/W = Σ_j [w_j·ln(1 + H_j·q_j) − w_(j+1)·ln(1 + H_(j+1)·q_j)]
//! ```
//!
//! With equal weights each term rises, so the greatest q that the constraints allow is best. A pair's one free term rises up
//! to a *ceiling*. For larger weighted clusters, and under a residual, these splits are only good ones.

use super::Downlink;
use crate::link::{
    Chain, PerSeat, Seat,
    chain::{Need, Rising, Step},
    curve::RateCurve,
    tail::{Shape, Splits, Tail},
};
use smallvec::smallvec;

/// The splits in which each q_j is as near to its ceiling as the chain allows.
#[derive(Clone, Debug)]
struct LimitedPiece {
    chain: Chain,
    seats: PerSeat<Seat>,
    /// In W above each q_j at the floor.
    ceilings: PerSeat<f64>,
    rate_per_nat: f64,
    residual: f64,
}

impl Downlink {
    /// With g = γ − 1, seat j needs g·(1/H_j + (1 − ε)·q_(j−1) + ε·P)/(1 + g·ε) for its rate, and q_(j−1) + Δ/H_(j−1) for the gap.
    pub(super) fn chain_of(&self, seats: &[Seat]) -> Chain {
        // For a pair, `power_order` is a gap of 0.
        let gap = self.sic_gap.or(self.is_power_ordered.then_some(0.0));
        let mut steps = PerSeat::new();
        for (place, seat) in seats.iter().enumerate() {
            let mut needs = [Need::default(); 2];
            if seat.sinr > 0.0 {
                let residual = if place + 1 == seats.len() { 0.0 } else { self.residual };
                let scale = seat.sinr / (1.0 + seat.sinr * residual);
                needs[0] = Need {
                    fixed: scale / seat.gain,
                    of_earlier: scale * (1.0 - residual),
                    of_total: scale * residual,
                };
            }
            if let Some(gap) = gap
                && place > 0
            {
                let fixed = if gap > 0.0 { gap / seats[place - 1].gain } else { 0.0 };
                needs[1] = Need { fixed, of_earlier: 1.0, of_total: 0.0 };
            }
            steps.push(Step { needs, cap: seat.cap });
        }
        Chain::new(steps)
    }

    pub(super) fn limited_curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        let mut curve = RateCurve::flat(seats, floor);
        if seats.is_empty() || floor.is_infinite() {
            return curve;
        }
        let chain = self.chain_of(seats);
        curve.end = chain.room();
        let mut choices = vec![ceilings(seats, chain.least_powers(), seats.len())];
        if !self.properties.has_exact_curve && (seats.len() > 2 || self.leaves_residual(seats)) {
            // A user at its cap no longer competes, and a residual can make it best to favour the first user or the last.
            let next_only = ceilings(seats, chain.least_powers(), 1);
            for other in [next_only, smallvec![0.0; seats.len()], smallvec![f64::INFINITY; seats.len()]] {
                if !choices.contains(&other) {
                    choices.push(other);
                }
            }
        }
        for ceilings in choices {
            let piece = LimitedPiece {
                chain: chain.clone(),
                seats: seats.into(),
                ceilings,
                rate_per_nat,
                residual: self.residual,
            };
            curve.tails.push(Tail::of(piece));
        }
        curve
    }

    pub(super) fn limited_powers(
        &self,
        seats: &[Seat],
        curve: &RateCurve,
        extra: f64,
        powers: &mut Vec<f64>,
    ) {
        match curve.tail_at(extra) {
            Some(Tail { shape: Shape::Own(splits), .. }) => splits.append_powers(extra, powers),
            _ => powers.extend(self.chain_of(seats).least_powers()),
        }
    }
}

/// The watt at the height z earns w/(z + 1/H) for the user who gets it. The ceiling of q_j is the z from which a later user
/// makes more of it than all up to j. Only users who are at most `reach` places apart are compared.
fn ceilings(seats: &[Seat], least_powers: &[f64], reach: usize) -> PerSeat<f64> {
    // For each user, the z from which it beats all so far.
    let mut beats_from: PerSeat<f64> = smallvec![0.0; seats.len()];
    let mut ceilings: PerSeat<f64> = smallvec![f64::INFINITY; seats.len()];
    if super::has_equal_weights(seats) {
        return ceilings;
    }
    let mut at_floor = 0.0;
    for (place, seat) in seats.iter().enumerate() {
        at_floor += least_powers[place];
        for (later, height) in seats.iter().zip(&mut beats_from).skip(place + 1).take(reach) {
            let crossing = if later.weight > seat.weight && later.gain > 0.0 {
                (seat.weight / later.gain - later.weight / seat.gain) / (later.weight - seat.weight)
            } else {
                f64::INFINITY
            };
            *height = height.max(crossing);
            ceilings[place] = ceilings[place].min(*height - at_floor);
        }
    }
    ceilings
}

impl LimitedPiece {
    fn powers(&self, extra: f64) -> PerSeat<Rising> {
        self.chain.split(extra, |place, low, high| Rising::constant(self.ceilings[place]).max(low).min(high))
    }

    /// W·Σ w_j·`term`(p_j, n_j), where n_j = 1/H_j + Σ_(i<j) p_i + ε·Σ_(i>j) p_i.
    fn weighted_sum(&self, extra: f64, term: impl Fn(Rising, Rising) -> f64) -> f64 {
        let powers = self.powers(extra);
        let mut sum = 0.0;
        for (place, seat) in self.seats.iter().enumerate() {
            let mut noise = Rising::constant(1.0 / seat.gain);
            for (other, &power) in powers.iter().enumerate() {
                if other < place {
                    noise = noise.plus(1.0, power);
                } else if other > place {
                    noise = noise.plus(self.residual, power);
                }
            }
            sum += seat.weight * term(powers[place], noise);
        }
        self.rate_per_nat * sum
    }
}

impl Splits for LimitedPiece {
    /// S(t) = W·Σ w_j·ln(1 + p_j/n_j).
    fn rate(&self, extra: f64) -> f64 {
        self.weighted_sum(extra, |power, noise| libm::log1p(power.watts / noise.watts))
    }

    fn slope(&self, extra: f64) -> f64 {
        self.weighted_sum(extra, |power, noise| {
            (power.slope - noise.slope * (power.watts / noise.watts)) / (power.watts + noise.watts)
        })
    }

    fn append_powers(&self, extra: f64, powers: &mut Vec<f64>) {
        powers.extend(self.powers(extra).iter().map(|power| power.watts));
    }
}
