//! Eight xoshiro256+ generators side by side (Blackman and Vigna, "Scrambled linear pseudorandom number
//! generators", 2021). The lowest bits of its words are weak, and no number here uses them.

use crate::Fused;
use fearless_simd::{Simd, f64x8, mask64x8, prelude::*, u64x8};

const ONE: u64 = 1f64.to_bits();

/// A vector of independent random streams.
#[derive(Clone, Copy, Debug)]
pub struct Generator<S: Simd> {
    state: [u64x8<S>; 4],
}

/// One random word in each lane. Take from it either [`uniform`](Self::uniform), or [`two_below`](Self::two_below)
/// and [`chance`](Self::chance).
#[derive(Clone, Copy, Debug)]
pub struct Draw<S: Simd>(u64x8<S>);

impl<S: Simd> Generator<S> {
    /// Seeds lane `i` with `seed[0][i]` to `seed[3][i]`, which should be random and not all zero.
    #[inline(always)]
    pub fn new(simd: S, seed: &[[u64; 8]; 4]) -> Self {
        Self { state: seed.map(|words| u64x8::load_array(simd, words)) }
    }

    /// The next word of each lane.
    #[inline(always)]
    pub fn draw(&mut self) -> Draw<S> {
        let [a, b, c, d] = self.state;
        let mixed = d ^ b;
        self.state = [a ^ mixed, a ^ b ^ c, a ^ c ^ (b << 17), (mixed << 45) | (mixed >> 19)];
        Draw(a + d)
    }
}

impl<S: Simd> Draw<S> {
    /// A uniform number in [0, 1), of 52 bits.
    #[inline(always)]
    pub fn uniform(self) -> f64x8<S> {
        f64x8::from_bits((self.0 >> 12) | ONE) - 1.0
    }

    /// Independent uniform numbers in [0, `first`) and [0, `second`). They have 20 bits each, which is plenty
    /// for a swarm's coefficients.
    #[inline(always)]
    pub fn two_below(self, first: f64, second: f64) -> [f64x8<S>; 2] {
        const FIELD: u64 = ((1 << 20) - 1) << 32;
        [
            f64x8::from_bits((self.0 & FIELD) | ONE).fused(first, -first),
            f64x8::from_bits(((self.0 << 20) & FIELD) | ONE).fused(second, -second),
        ]
    }

    /// True with the probability `odds`/2^64. The twelve bits that decide all but one case in 4096 are not
    /// among those of [`two_below`](Self::two_below).
    #[inline(always)]
    pub fn chance(self, odds: u64) -> mask64x8<S> {
        self.0.simd_lt(odds)
    }
}
