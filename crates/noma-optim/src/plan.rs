//! The scalar choices of one iteration, drawn before any particle moves.

use crate::{Bounds, Move, Settings};
use rand::{Rng, RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

/// One particle's choices.
#[derive(Clone, Copy, Default)]
pub(crate) struct Choice {
    /// r1, r2 and r3.
    pub(crate) donors: [u32; 3],
    /// The coordinate that differential evolution always takes from the mutant.
    pub(crate) forced: u32,
    /// The probability that a coordinate comes from the mutant, times 2^64.
    pub(crate) odds: u64,
}

pub(crate) struct Plan {
    /// ω.
    pub(crate) inertia: f64,
    /// c1 and c2.
    pub(crate) pulls: (f64, f64),
    pub(crate) choices: Vec<Choice>,
    /// The coordinates whose bounds differ.
    free: Vec<u32>,
    rng: Xoshiro256PlusPlus,
}

impl Plan {
    pub(crate) fn new(bounds: &Bounds, settings: &Settings, seed: u64) -> Self {
        Self {
            inertia: 0.0,
            pulls: (0.0, 0.0),
            choices: vec![Choice::default(); settings.particles],
            free: (0..).zip(&bounds.0).filter(|(_, range)| range.0 < range.1).map(|(k, _)| k).collect(),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// The seed of a vector generator.
    pub(crate) fn seed(&mut self) -> [[u64; 8]; 4] {
        self.rng.random()
    }

    /// Draws iteration `t`.
    pub(crate) fn draw(&mut self, t: usize, settings: &Settings) {
        let progress = t as f64 / settings.iterations.max(1) as f64;
        self.inertia = settings.inertia.at(progress, self.rng.random());
        self.pulls = settings.acceleration.at(progress);
        if matches!(settings.movement, Move::Velocity | Move::Random) {
            return;
        }
        let (count, odds) = (self.choices.len() as u32, (settings.crossover * u64::MAX as f64) as u64);
        let mut rng = self.rng.clone();
        for (i, choice) in (0..).zip(&mut self.choices) {
            // Each multiplication takes an index off the top of the word, and leaves the rest for the next.
            let mut word = rng.next_u64();
            let mut below = |choices: u32| {
                let product = u128::from(word) * u128::from(choices);
                word = product as u64;
                (product >> 64) as u32
            };
            // Each donor is drawn among the particles left, and steps over those taken.
            let (a, b, c) = (below(count - 1), below(count - 2), below(count - 3));
            let c = c + u32::from(c >= b);
            let (b, c) = (b + u32::from(b >= a), c + u32::from(c >= a));
            choice.donors = [a + u32::from(a >= i), b + u32::from(b >= i), c + u32::from(c >= i)];
            choice.odds = odds;
            match settings.movement {
                Move::Hybrid if odds < u64::MAX => {
                    choice.odds = if rng.next_u64() < odds { u64::MAX } else { 0 }
                }
                Move::Differential if !self.free.is_empty() => {
                    choice.forced = self.free[rng.next_u32() as usize % self.free.len()];
                }
                _ => {}
            }
        }
        self.rng = rng;
    }
}
