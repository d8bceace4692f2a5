//! Eight xoshiro256++ generators side by side (Blackman and Vigna, "Scrambled linear pseudorandom
//! number generators", 2021).

use fearless_simd::{Simd, f64x8, prelude::*, u64x8};

const ONE: u64 = 1f64.to_bits();

/// A vector of independent random streams.
#[derive(Clone, Debug)]
pub struct Generator<S: Simd> {
    state: [u64x8<S>; 4],
}

impl<S: Simd> Generator<S> {
    /// Seeds lane `i` with `seed[0][i]` to `seed[3][i]`, which should be random and not all zero.
    #[inline(always)]
    pub fn new(simd: S, seed: &[[u64; 8]; 4]) -> Self {
        Self { state: seed.map(|words| u64x8::load_array(simd, words)) }
    }

    /// 64 random bits in each lane.
    #[inline(always)]
    pub fn bits(&mut self) -> u64x8<S> {
        let [a, b, c, d] = self.state;
        let sum = a + d;
        let (c, d) = (c ^ a, d ^ b);
        self.state = [a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)];
        ((sum << 23) | (sum >> 41)) + a
    }

    /// One uniform number in [0, 1) in each lane, of 52 bits.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64x8<S> {
        f64x8::from_bits((self.bits() >> 12) | ONE) - 1.0
    }

    /// Three independent uniform numbers in [0, 1) in each lane for the cost of one: they have 21 bits
    /// each, which is plenty for a swarm's coefficients.
    #[inline(always)]
    pub fn three_uniforms(&mut self) -> [f64x8<S>; 3] {
        const FIELD: u64 = ((1 << 21) - 1) << 31;
        let bits = self.bits();
        [
            f64x8::from_bits((bits & FIELD) | ONE) - 1.0,
            f64x8::from_bits(((bits << 21) & FIELD) | ONE) - 1.0,
            // This field wraps around: the word's low ten bits, then its top eleven.
            f64x8::from_bits((((bits << 42) | (bits >> 22)) & FIELD) | ONE) - 1.0,
        ]
    }
}
