//! Dinkelbach's iteration for one cluster under `sum-ee`. Its step takes one number, or a vector of them.
//!
//! On one piece of the rate curve, t more watts give S(t) = rate + weight·ln(1 + slope·t). With equal weights, `weight` is
//! W·w and `slope` is H_1/Π γ_i. The floor and the circuit have `spent` some watts already, and the aim is the most of
//!
//! ```text
//! g(t) = S(t)/(spent + t) − price·t
//! ```
//!
//! That is a concave function over a linear one, so the iteration converges from any start (Dinkelbach, 1967). Given the g
//! reached so far, the next t solves S′(t) = cost + 2·price·t, where cost = g + price·spent. That is the quadratic equation
//!
//! ```text
//! 2·price·slope·t² + (slope·cost + 2·price)·t − (slope·weight − cost) = 0
//! ```

use fearless_simd::{Simd, f64x8, prelude::*};
use noma_model::internal::LogPiece;
use std::ops::{Add, Div, Mul, Sub};

/// The iteration needs 3 to 5 rounds, and one more for each halving of a vanishing SNR.
pub(super) const MAX_ROUNDS: usize = 200;
/// The first t, as a share of what is spent already. In the usual cells the best lies near it.
pub(super) const FIRST_STEP: f64 = 0.3;

/// Convergence is quadratic, so a round that gains less than this share leaves nothing that a double can show.
const CONVERGED: f64 = 1e-12;

/// The t up to `width` that maximises g(t) along `piece`.
pub(super) fn best_step(piece: &LogPiece, spent: f64, price: f64, width: f64) -> f64 {
    let LogPiece { rate, weight, slope, .. } = *piece;
    let value_at = |t: f64| (rate + weight * libm::log1p(slope * t)) / (spent + t) - price * t;
    let mut reached = rate / spent;
    // g′(0) ≤ 0.
    if weight * slope <= reached + price * spent {
        return 0.0;
    }
    let mut step = (FIRST_STEP * spent).min(width);
    reached = reached.max(value_at(step));
    for _ in 0..MAX_ROUNDS {
        let before = reached;
        step = next_step(reached, spent, slope, weight, price).min(width);
        reached = value_at(step);
        if reached <= before * (1.0 + CONVERGED) {
            break;
        }
    }
    step
}

/// The arguments of [`best_step`] for one cluster.
pub(super) struct Stretch {
    pub(super) piece: LogPiece,
    pub(super) spent: f64,
    pub(super) width: f64,
}

impl Stretch {
    /// g(t), given ln(1 + slope·t).
    fn value(&self, t: f64, nats: f64, price: f64) -> f64 {
        (self.piece.rate + self.piece.weight * nats) / (self.spent + t) - price * t
    }
}

/// The [`best_step`] of each of `stretches`, to the bit. One iteration is a long chain of dependent steps. Here all take
/// each round together, in short loops, so that the CPU can work on several at once.
pub(super) fn best_steps(stretches: &[Stretch], price: f64) -> Vec<f64> {
    let mut steps = vec![0.0; stretches.len()];
    let mut nats = vec![0.0; stretches.len()];
    let mut reached = Vec::with_capacity(stretches.len());
    // The numbers of the stretches that have not converged.
    let mut open = Vec::with_capacity(stretches.len());
    for (i, &Stretch { piece, spent, width }) in stretches.iter().enumerate() {
        reached.push(piece.rate / spent);
        // g′(0) ≤ 0.
        if piece.weight * piece.slope <= reached[i] + price * spent {
            continue;
        }
        let step = (FIRST_STEP * spent).min(width);
        reached[i] = reached[i].max(stretches[i].value(step, libm::log1p(piece.slope * step), price));
        open.push(i);
    }
    for _ in 0..MAX_ROUNDS {
        for &i in &open {
            let Stretch { piece, spent, width } = stretches[i];
            steps[i] = next_step(reached[i], spent, piece.slope, piece.weight, price).min(width);
        }
        for &i in &open {
            nats[i] = libm::log1p(stretches[i].piece.slope * steps[i]);
        }
        // This is `retain` without a branch, which the CPU could not predict.
        let mut kept = 0;
        for place in 0..open.len() {
            let i = open[place];
            let before = reached[i];
            reached[i] = stretches[i].value(steps[i], nats[i], price);
            let has_converged = reached[i] <= before * (1.0 + CONVERGED);
            open[kept] = i;
            kept += usize::from(!has_converged);
        }
        open.truncate(kept);
        if open.is_empty() {
            break;
        }
    }
    steps
}

/// One number, or a vector of them.
pub(super) trait Number:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn at_least(self, least: f64) -> Self;
    fn square_root(self) -> Self;
}

impl Number for f64 {
    fn at_least(self, least: f64) -> Self {
        self.max(least)
    }

    fn square_root(self) -> Self {
        self.sqrt()
    }
}

impl<S: Simd> Number for f64x8<S> {
    #[inline(always)]
    fn at_least(self, least: f64) -> Self {
        self.max(least)
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }
}

/// The next t, which is at least 0, given the g `reached`.
#[inline(always)]
pub(super) fn next_step<T: Number>(reached: T, spent: T, slope: T, weight: T, price: f64) -> T {
    let cost = reached + spent * price;
    let linear = slope * cost + 2.0 * price;
    let constant = (slope * weight - cost).at_least(0.0);
    // This form of the root has no cancellation. Without a price the equation is linear.
    let root =
        if price > 0.0 { (linear * linear + slope * (8.0 * price) * constant).square_root() } else { linear };
    constant * 2.0 / (linear + root).at_least(f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use noma_model::{Purpose, Stream};

    #[test]
    fn iterations_that_run_together_end_where_each_would_alone() {
        let mut stream = Stream::new(1, 0, Purpose::Power);
        let mut around = |middle: f64| middle * 10f64.powf(8.0 * stream.uniform() - 4.0);
        let mut stretches = Vec::new();
        for i in 0..500 {
            let piece = LogPiece { start: 0.0, rate: around(1e4), weight: around(1e5), slope: around(10.0) };
            stretches.push(Stretch {
                piece,
                spent: around(1.0),
                width: if i % 50 == 0 { 0.0 } else { around(1.0) },
            });
        }
        for price in [0.0, 1.0, 1e5, 1e30] {
            for (own, step) in stretches.iter().zip(best_steps(&stretches, price)) {
                assert_eq!(step.to_bits(), best_step(&own.piece, own.spent, price, own.width).to_bits());
            }
        }
    }
}
