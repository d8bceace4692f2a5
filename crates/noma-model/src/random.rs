//! Random streams that depend only on a seed, a trial's number and what they are for.

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// What a stream is for. Each purpose has its own, so using more of one never shifts another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// The users' distances.
    Placement = 1,
    /// Log-normal shadowing.
    Shadowing = 2,
    /// Small-scale fading.
    Fading = 3,
    /// A pairing rule.
    Pairing = 4,
    /// A power allocator.
    Power = 5,
    /// Symbols and noise, where a bit error rate is simulated.
    Symbols = 6,
    /// The users' weights, where they are drawn.
    Weights = 7,
    /// The error of an estimated channel.
    Estimation = 8,
    /// The users' directions from the base station.
    Direction = 9,
}

/// A ChaCha8 stream.
#[derive(Clone, Debug)]
pub struct Stream(pub(crate) ChaCha8Rng);

impl Stream {
    /// The stream of one purpose in one trial.
    pub fn new(seed: u64, trial: u64, purpose: Purpose) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8] = purpose as u8;
        let mut rng = ChaCha8Rng::from_seed(key);
        rng.set_stream(trial);
        Self(rng)
    }

    /// 64 random bits, such as a seed for another generator.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A uniform number in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// A uniform index below `count`, or 0 if `count` is 0.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// A variate rounded to 24 bits. `rand_distr` calls the system's logarithm on rare branches, whose last
    /// bit varies between systems; the rounding keeps that out of the results.
    pub(crate) fn sample(&mut self, distribution: impl rand_distr::Distribution<f64>) -> f64 {
        f64::from(self.0.sample(distribution) as f32)
    }

    /// One [`sample`](Self::sample) after another. The compiler builds the distribution into a loop over these.
    pub(crate) fn samples(
        &mut self,
        distribution: impl rand_distr::Distribution<f64>,
    ) -> impl Iterator<Item = f64> {
        (&mut self.0).sample_iter(distribution).map(|variate| f64::from(variate as f32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand_distr::Exp1;

    #[test]
    fn many_samples_are_those_of_one_at_a_time() {
        let mut one = Stream::new(1, 2, Purpose::Fading);
        for variate in one.clone().samples(Exp1).take(10_000) {
            assert_eq!(variate, one.sample(Exp1));
        }
    }
}
