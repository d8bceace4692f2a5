//! Distributions and means that have a formula. docs/model.md states where each applies.

use libm::{erfc, exp, lgamma, log};
use std::f64::consts::FRAC_1_SQRT_2;

/// From this ratio of direct to scattered power on, Rice's distribution is a normal one to about nine digits.
const NEARLY_NORMAL: f64 = 1e4;
/// A Poisson distribution has less than 1e-40 of its mass beyond so many standard deviations, plus as many counts.
const REACH: f64 = 20.0;

/// The Gaussian tail Q(x).
pub(crate) fn q(x: f64) -> f64 {
    0.5 * erfc(x * FRAC_1_SQRT_2)
}

fn poisson(count: f64, mean: f64) -> f64 {
    if count == 0.0 { exp(-mean) } else { exp(count * log(mean) - mean - lgamma(count + 1.0)) }
}

/// The distribution function and the density at `x` of |a + z|², where |a|² = `direct` and z is complex normal of
/// variance 1. It is below x just as often as a Poisson count of mean x exceeds one of mean `direct`.
fn rice(direct: f64, x: f64) -> (f64, f64) {
    if direct > NEARLY_NORMAL {
        let (root, spread) = (direct.sqrt(), FRAC_1_SQRT_2 * (1.0 - 0.125 / direct));
        let z = (x.sqrt() - root - 0.25 / root) / spread;
        return (q(-z), exp(-0.5 * z * z) / (2.0 * spread * (std::f64::consts::TAU * x).sqrt()));
    }
    if x.sqrt() > direct.sqrt() + REACH {
        return (1.0, 0.0);
    }
    let mut count = (direct - REACH * (direct.sqrt() + 1.0)).max(0.0).floor();
    let (mut of_direct, mut of_x) = (poisson(count, direct), poisson(count, x));
    let (mut below, mut cdf, mut density) = (0.0, 0.0, 0.0);
    while count < x + 1.0 || of_x > 1e-17 * cdf {
        (below, density, count) = (below + of_direct, density + of_direct * of_x, count + 1.0);
        // A term that has underflowed is computed afresh.
        of_direct = if of_direct > 1e-300 { of_direct * direct / count } else { poisson(count, direct) };
        of_x = if of_x > 1e-300 { of_x * x / count } else { poisson(count, x) };
        cdf += of_x * below;
    }
    (cdf.min(1.0), density)
}

/// The chance that |a + z|² ≤ `x`, where |a|² = `direct` and z is complex normal of variance 1.
pub fn rice_cdf(direct: f64, x: f64) -> f64 {
    rice(direct, x).0
}

/// The x at which [`rice_cdf`] is `chance`, which must lie from 1e-12 to below 1. Newton's method on the logarithms, with
/// bisection wherever that leaves the bracket.
pub fn rice_quantile(direct: f64, chance: f64) -> f64 {
    let (mut low, mut high) = (0.0, (direct.sqrt() + 8.0) * (direct.sqrt() + 8.0));
    let mut x = direct + 1.0;
    for _ in 0..200 {
        let (cdf, density) = rice(direct, x);
        if cdf < chance {
            low = x;
        } else {
            high = x;
        }
        let next = x * exp(log(chance / cdf) * cdf / (density * x));
        if (next - x).abs() <= 1e-12 * x || high - low <= 1e-14 * high {
            break;
        }
        x = if low < next && next < high { next } else { 0.5 * (low + high) };
    }
    x
}

/// The chance that a gamma variable of this `shape` and the scale 1 is at most `x`.
pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    if x > shape + 9.0 * shape.sqrt() + 40.0 {
        return 1.0;
    }
    let (mut term, mut sum, mut count) = (1.0, 1.0, shape);
    while term > 1e-17 * sum {
        count += 1.0;
        term *= x / count;
        sum += term;
    }
    (sum * poisson(shape, x)).min(1.0)
}

/// The chance that at least `least` of `tosses` succeed, each with this `chance`.
pub fn at_least(least: usize, tosses: usize, chance: f64) -> f64 {
    if chance <= 0.0 || chance >= 1.0 {
        return chance.clamp(0.0, 1.0);
    }
    let ln_factorial = |count: usize| lgamma(count as f64 + 1.0);
    let exactly = |count: usize| {
        let ways = ln_factorial(tosses) - ln_factorial(count) - ln_factorial(tosses - count);
        exp(ways + count as f64 * log(chance) + (tosses - count) as f64 * libm::log1p(-chance))
    };
    (least..=tosses).map(exactly).sum::<f64>().min(1.0)
}

/// The mean of ln(1 + `snr`·g) for an exponential g of mean 1: e^(1/snr)·E1(1/snr).
pub fn mean_nats(snr: f64) -> f64 {
    let x = 1.0 / snr;
    if x >= 1.0 {
        return 1.0 / (1..=200).rev().map(f64::from).fold(x, |tail, k| x + k / (1.0 + k / tail));
    }
    let (mut term, mut sum) = (1.0, -std::f64::consts::EULER_GAMMA - log(x));
    for k in (1..=20).map(f64::from) {
        term *= -x / k;
        sum -= term / k;
    }
    exp(x) * sum
}

/// The integral of a smooth `f` from `low` to `high`, to nine digits or more; `None` if that cannot be reached.
///
/// With x = low + (high − low)/(1 + e^(−t)), even steps in t come ever closer to both ends, where the rare events lie. The
/// trapezoid rule in t then doubles its digits each time that the step is halved.
pub(crate) fn integral(low: f64, high: f64, f: impl Fn(f64) -> f64) -> Option<f64> {
    const FIRST: f64 = -80.0;
    const LENGTH: u32 = 120;
    if high <= low {
        return Some(0.0);
    }
    let at = |t: f64| {
        let (before, after) = (1.0 / (1.0 + exp(-t)), 1.0 / (1.0 + exp(t)));
        f(low + (high - low) * before) * (high - low) * before * after
    };
    let mut step = 0.25;
    let mut nodes = 4 * LENGTH;
    let mut coarse = step * (0..nodes).map(|node| at(FIRST + step * f64::from(node))).sum::<f64>();
    for _ in 0..9 {
        let between: f64 = (0..nodes).map(|node| at(FIRST + step * (f64::from(node) + 0.5))).sum();
        let fine = 0.5 * (coarse + step * between);
        if (fine - coarse).abs() <= 1e-9 * fine.abs() {
            return Some(fine);
        }
        (coarse, step, nodes) = (fine, 0.5 * step, 2 * nodes);
    }
    None
}
