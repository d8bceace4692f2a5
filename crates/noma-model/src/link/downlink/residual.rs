//! A downlink cluster above its floor, under a cancellation residual ε. Its best rate is not concave in its power.
//!
//! Along an *edge*, one *favoured* user gets all that is spent above the floor, and the others keep exactly their minimum
//! rates. All powers are then affine in the total, and that user's 1 + SINR is a ratio of two lines, whose logarithm is concave.
//!
//! A pair's best split is on an edge, in halves under `power_order`, or at the peak of its [`Interior`]. A larger cluster gets the
//! best of its edges, which is only a good rate.

use super::Downlink;
use crate::link::{
    Link, PerSeat, Seat,
    curve::{RateCurve, rate_at_floor},
    tail::{Interior, ResidualPiece, Shape, Tail},
};
use smallvec::smallvec;

impl Downlink {
    pub(super) fn curve_with_residual(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        let mut curve = RateCurve::flat(seats, floor);
        let powers = self.floor_powers(seats, floor);
        let halves = self.equal_split(seats, rate_per_nat, floor);
        // A floor of two halves gives the weak user more than its minimum rate.
        let rate = match &halves {
            Some(halves) if halves.start == 0.0 => halves.rate(0.0),
            _ => rate_at_floor(seats),
        };
        for (place, seat) in seats.iter().enumerate() {
            let slopes = self.slopes(seats, place);
            // In W, at the floor and for each watt above it.
            let noise = 1.0 / seat.gain + self.interference(&powers, place);
            let noise_slope = self.interference(&slopes, place);
            let piece = ResidualPiece {
                place,
                rate,
                weight: rate_per_nat * seat.weight,
                heard: (noise_slope + slopes[place]) / (noise + powers[place]),
                noise: noise_slope / noise,
            };
            let end = match &halves {
                Some(halves) if place == 0 => halves.start,
                _ => f64::INFINITY,
            };
            if piece.heard > piece.noise && end > 0.0 {
                curve.tails.push(Tail { start: 0.0, end, shape: Shape::Residual(piece) });
            }
        }
        curve.tails.extend(halves);

        if let [strong, weak] = seats
            && strong.weight < (1.0 - 2.0 * self.residual) * weak.weight
            && weak.gain > 0.0
        {
            let interior = Interior {
                floor,
                weights: [strong, weak].map(|seat| rate_per_nat * seat.weight),
                noises: [strong, weak].map(|seat| 1.0 / seat.gain),
                sinrs: [strong.sinr, weak.sinr],
                residual: self.residual,
            };
            if interior.end() > 0.0 {
                curve.interior = Some(Box::new(interior));
            }
        }
        curve
    }

    /// The powers at `extra` watts above the floor of `curve`, unless they are halves.
    pub(super) fn powers_with_residual(&self, seats: &[Seat], curve: &RateCurve, extra: f64) -> PerSeat<f64> {
        let mut powers = self.floor_powers(seats, curve.floor);
        let Some(edge @ Tail { shape: Shape::Residual(piece), .. }) = curve.tail_at(extra) else {
            return powers;
        };
        if let Some((split, rate)) = curve.interior.as_ref().and_then(|pair| pair.peak(extra))
            && rate > edge.rate(extra)
        {
            return PerSeat::from_slice(&split);
        }
        for (power, slope) in powers.iter_mut().zip(self.slopes(seats, piece.place)) {
            *power += slope * extra;
        }
        powers
    }

    /// Σ_(j<i) p_j + ε·Σ_(j>i) p_j.
    fn interference(&self, powers: &[f64], place: usize) -> f64 {
        powers[..place].iter().sum::<f64>() + self.residual * powers[place + 1..].iter().sum::<f64>()
    }

    fn floor_powers(&self, seats: &[Seat], floor: f64) -> PerSeat<f64> {
        let mut powers: PerSeat<f64> =
            self.floor_terms(seats).iter().map(|term| term.fixed + term.slope * floor).collect();
        if self.is_power_ordered && powers.len() == 2 {
            powers[1] = powers[1].max(powers[0]);
        }
        powers
    }

    /// What each seat gets of one more watt, if the one at the place `favoured` gains.
    fn slopes(&self, seats: &[Seat], favoured: usize) -> PerSeat<f64> {
        let mut slopes: PerSeat<f64> = smallvec![0.0; seats.len()];
        for (slope, term) in slopes[..favoured].iter_mut().zip(self.floor_terms(seats)) {
            *slope = term.slope;
        }
        // From the last user up: p = sinr·(earlier + ε·later), where the three add up to the watt.
        let mut later = 0.0;
        for place in (favoured + 1..seats.len()).rev() {
            let sinr = seats[place].sinr;
            slopes[place] = sinr * (1.0 - later + self.residual * later) / (1.0 + sinr);
            later += slopes[place];
        }
        slopes[favoured] = (1.0 - slopes.iter().sum::<f64>()).max(0.0);
        slopes
    }
}
