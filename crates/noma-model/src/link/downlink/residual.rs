//! A downlink cluster above its floor, under a cancellation residual ε. Its best rate is not concave in its power, so
//! this finds a good one, and proves nothing.
//!
//! One *favoured* user gets all that is spent above the floor, and the others keep exactly their minimum rates. All
//! powers are then affine in the total, and that user's 1 + SINR is a ratio of two lines, whose logarithm is concave.

use super::Downlink;
use crate::link::{
    Link, PerSeat, Seat,
    curve::{RateCurve, ResidualPiece, Tail},
};
use smallvec::smallvec;

impl Downlink {
    /// The piece of the user who makes the most of `usual_extra` watts above the `floor`; the earliest on a tie.
    pub(super) fn residual_piece(
        &self,
        seats: &[Seat],
        rate_per_nat: f64,
        floor: f64,
        usual_extra: f64,
    ) -> Option<ResidualPiece> {
        let powers = self.floor_powers(seats, floor);
        let mut best = None;
        let mut highest = f64::NEG_INFINITY;
        for (place, seat) in seats.iter().enumerate().rev() {
            let slopes = self.slopes(seats, place);
            // In W, at the floor and for each watt above it.
            let noise = 1.0 / seat.gain + self.interference(&powers, place);
            let noise_slope = self.interference(&slopes, place);
            let piece = ResidualPiece {
                place,
                weight: rate_per_nat * seat.weight,
                heard: (noise_slope + slopes[place]) / (noise + powers[place]),
                noise: noise_slope / noise,
            };
            if piece.heard > piece.noise {
                let gain = piece.gain(usual_extra);
                if best.is_none() || gain.total_cmp(&highest).is_ge() {
                    best = Some(piece);
                    highest = gain;
                }
            }
        }
        best
    }

    /// The powers at `extra` watts above the floor of `curve`.
    pub(super) fn powers_with_residual(&self, seats: &[Seat], curve: &RateCurve, extra: f64) -> PerSeat<f64> {
        let mut powers = self.floor_powers(seats, curve.floor);
        if let Some(Tail::Residual(piece)) = curve.tail {
            for (power, slope) in powers.iter_mut().zip(self.slopes(seats, piece.place)) {
                *power += slope * extra;
            }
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
