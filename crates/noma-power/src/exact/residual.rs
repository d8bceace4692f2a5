//! A NOMA cluster under a cancellation residual ε. Its best rate is not concave in its power, so this proves nothing.
//!
//! One user gets all that is spent above the floor, and the others keep exactly their minimum rates. All powers are then
//! affine in the total, and that user's 1 + SINR is a ratio of two lines, whose logarithm is concave.

use libm::log1p;
use noma_model::{Problem, Seat};
use smallvec::{SmallVec, smallvec};

/// S(t) − S(0) = weight·ln((1 + heard·t)/(1 + noise·t)).
#[derive(Clone, Copy)]
pub(super) struct Favour {
    rank: usize,
    weight: f64,
    heard: f64,
    noise: f64,
}

/// What each of `seats` gets of one more watt, if the one of `rank` is favoured.
fn slopes(problem: &Problem, seats: &[Seat], rank: usize) -> SmallVec<[f64; 4]> {
    let mut slopes: SmallVec<[f64; 4]> = smallvec![0.0; seats.len()];
    for (slope, (_, own)) in slopes[..rank].iter_mut().zip(problem.floor_terms_of(seats.iter().copied())) {
        *slope = own;
    }
    // From the weakest user up: p = sinr·(stronger + ε·weaker), where the three add up to the watt.
    let mut weaker = 0.0;
    for (slope, seat) in slopes.iter_mut().zip(seats).skip(rank + 1).rev() {
        *slope = seat.sinr * (1.0 - weaker + problem.residual() * weaker) / (1.0 + seat.sinr);
        weaker += *slope;
    }
    slopes[rank] = (1.0 - slopes.iter().sum::<f64>()).max(0.0);
    slopes
}

/// The powers at the `floor`.
pub(super) fn floor_powers(problem: &Problem, seats: &[Seat], floor: f64) -> SmallVec<[f64; 4]> {
    let mut powers: SmallVec<[f64; 4]> =
        problem.floor_terms_of(seats.iter().copied()).map(|(a, b)| a + b * floor).collect();
    if let (true, [strong, weak]) = (problem.is_power_ordered(), &mut powers[..]) {
        *weak = weak.max(*strong);
    }
    powers
}

impl Favour {
    /// Of the user who makes the most of `usual` watts above the `floor`.
    pub(super) fn best(problem: &Problem, seats: &[Seat], floor: f64, usual: f64) -> Option<Self> {
        let powers = floor_powers(problem, seats, floor);
        let of = |rank: usize| {
            let slopes = slopes(problem, seats, rank);
            let disturbing = |all: &[f64]| {
                all[..rank].iter().sum::<f64>() + problem.residual() * all[rank + 1..].iter().sum::<f64>()
            };
            let noise = 1.0 / seats[rank].gain + disturbing(&powers);
            Self {
                rank,
                weight: problem.rate_per_nat(seats.len()) * seats[rank].weight,
                heard: (disturbing(&slopes) + slopes[rank]) / (noise + powers[rank]),
                noise: disturbing(&slopes) / noise,
            }
        };
        let all = (0..seats.len()).rev().map(of).filter(|favour| favour.heard > favour.noise);
        all.max_by(|a, b| a.gain(usual).total_cmp(&b.gain(usual)))
    }

    pub(super) fn gain(self, extra: f64) -> f64 {
        self.weight * log1p((self.heard - self.noise) * extra / (1.0 + self.noise * extra))
    }

    pub(super) fn slope(self, extra: f64) -> f64 {
        self.weight * (self.heard - self.noise) / ((1.0 + self.heard * extra) * (1.0 + self.noise * extra))
    }

    /// Adds to `powers` each seat's part of `extra`.
    pub(super) fn share(self, problem: &Problem, seats: &[Seat], extra: f64, powers: &mut [f64]) {
        powers
            .iter_mut()
            .zip(slopes(problem, seats, self.rank))
            .for_each(|(power, slope)| *power += slope * extra);
    }
}
