//! The logarithm in a rate, ln(1 + signal/noise), for one division.
//!
//! With a = signal + noise, pick k so that b = 2^k·noise is near a. Then ln(a/noise) is
//! k·ln 2 + 2·atanh(s), where s = (a − b)/(a + b) lies within ±0.2.

use crate::Fused;
use fearless_simd::{Simd, f64x8, prelude::*};
use std::f64::consts::LN_2;

/// (2·atanh(s) − 2s)/s³ as a polynomial in s², interpolated at Chebyshev nodes on [0, 0.0401].
const SERIES: [f64; 6] = [
    0.6666666666663645,
    0.40000000054132073,
    0.2857141286804033,
    0.22223884074060882,
    0.1810269795323038,
    0.1710108219811546,
];
const EXPONENT_BITS: u64 = 0xfff << 52;
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// ln(1 + `signal`/`noise`) within a relative 1e-14, also for a tiny ratio.
///
/// `signal` must be at least 0, `noise` a positive normal number, and their sum below 1e307.
#[inline(always)]
pub fn ln_1p_ratio<S: Simd>(signal: f64x8<S>, noise: f64x8<S>) -> f64x8<S> {
    finish_ln(begin_ln(signal, noise))
}

/// The first half of [`ln_1p_ratio`], up to its division: s and k·ln 2.
///
/// A logarithm is one long chain of dependent steps. A loop that begins many, and another that finishes them,
/// keep the CPU busier than one loop can.
#[inline(always)]
pub fn begin_ln<S: Simd>(signal: f64x8<S>, noise: f64x8<S>) -> [f64x8<S>; 2] {
    // In this order the numerator is `signal` itself when k is 0, so tiny ratios keep their digits.
    reduce(signal + noise, noise, |near| (noise - near) + signal)
}

/// As [`begin_ln`], for ln(`total`/`noise`) with `total` at least `noise`. It is shorter, but the
/// rounding of `total` leaves an error of about 1e-16 however small the result.
#[inline(always)]
pub fn begin_ln_of_ratio<S: Simd>(total: f64x8<S>, noise: f64x8<S>) -> [f64x8<S>; 2] {
    reduce(total, noise, |near| total - near)
}

/// s and k·ln 2. `total_less` subtracts its argument from `total`.
#[inline(always)]
fn reduce<S: Simd>(
    total: f64x8<S>,
    noise: f64x8<S>,
    total_less: impl Fn(f64x8<S>) -> f64x8<S>,
) -> [f64x8<S>; 2] {
    let shift = (total.to_bits() - noise.to_bits() + (1u64 << 51)) & EXPONENT_BITS;
    let near = f64x8::from_bits(noise.to_bits() + shift);
    // Placed in the low bits of 2^52, a small integer converts without an instruction for it.
    let raised_k = f64x8::from_bits((shift >> 52) | TWO_TO_52.to_bits());
    [total_less(near) / (total + near), raised_k.fused(LN_2, -TWO_TO_52 * LN_2)]
}

/// The second half of [`ln_1p_ratio`], from the result of [`begin_ln`].
#[inline(always)]
pub fn finish_ln<S: Simd>([s, whole]: [f64x8<S>; 2]) -> f64x8<S> {
    let z = s * s;
    let z2 = z * z;
    let [c0, c1, c2, c3, c4, c5] = SERIES;
    let upper = z2.fused(z.fused(c5, c4), z.fused(c3, c2));
    let series = z2.fused(upper, z.fused(c1, c0));
    s.fused(z.fused(series, 2.0), whole)
}
