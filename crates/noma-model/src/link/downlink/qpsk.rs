//! The bit error rate of one receiver, for uncoded Gray QPSK under successive cancellation.
//!
//! It detects the signals one after another, and subtracts each decision, right or wrong, until it has its own. The two
//! axes of QPSK are alike and independent, so one is enough: signal j arrives as ±√(p_j·H) in noise of unit variance.
//! BPSK is one such axis, with twice the gain.

use crate::{Stream, closed_form::q};
use rand_distr::StandardNormal;

/// Enumeration costs 4^k, so larger clusters are simulated.
const LARGEST_ENUMERATED: usize = 6;
const SIMULATED_BITS: usize = 2000;

/// The error rate of signal number `own`. `levels` holds each √(p_j·H), in the order of detection.
pub(super) fn bit_error_rate(levels: &[f64], own: usize, symbols: &mut Stream) -> f64 {
    match *levels {
        [a, b] if a >= b => of_pair(a, b, own),
        _ if levels.len() <= LARGEST_ENUMERATED => enumerated(levels, own),
        _ => simulated(levels, own, symbols),
    }
}

/// The closed form for two signals a ≥ b.
fn of_pair(a: f64, b: f64, own: usize) -> f64 {
    if own == 0 {
        0.5 * (q(a + b) + q(a - b))
    } else {
        0.5 * (2.0 * q(b) - q(a + b) + q(2.0 * a + b) + q(a - b) - q(2.0 * a - b))
    }
}

/// The exact rate, as a mean over what the other users send.
fn enumerated(levels: &[f64], own: usize) -> f64 {
    let patterns = (0..1u32 << levels.len()).filter(|bits| bits >> own & 1 == 1);
    let errors = patterns.map(|bits| {
        let sent: f64 =
            levels.iter().enumerate().map(|(j, &a)| if bits >> j & 1 == 1 { a } else { -a }).sum();
        decided_negative(&levels[..own], -sent, f64::NEG_INFINITY, f64::INFINITY)
    });
    errors.sum::<f64>() / f64::from(1u32 << (levels.len() - 1))
}

/// The chance that the noise lies in (`low`, `high`) and the decision after cancelling `earlier` is negative,
/// when the next decision flips at a noise of `threshold`.
fn decided_negative(earlier: &[f64], threshold: f64, low: f64, high: f64) -> f64 {
    let below = high.min(threshold);
    match earlier {
        _ if low >= high => 0.0,
        [] if low >= below => 0.0,
        // Subtracting within the nearer tail keeps tiny probabilities accurate.
        [] if low > 0.0 => q(low) - q(below),
        [] => q(-below) - q(-low),
        [level, rest @ ..] => {
            decided_negative(rest, threshold - level, low, below)
                + decided_negative(rest, threshold + level, low.max(threshold), high)
        }
    }
}

fn simulated(levels: &[f64], own: usize, stream: &mut Stream) -> f64 {
    let mut errors = 0;
    for _ in 0..SIMULATED_BITS {
        let mut received = stream.sample(StandardNormal);
        for (j, level) in levels.iter().enumerate() {
            received += if j == own || stream.bits() & 1 == 1 { *level } else { -level };
        }
        let left = levels[..own].iter().fold(received, |left, level| left - level.copysign(left));
        errors += usize::from(left < 0.0);
    }
    errors as f64 / SIMULATED_BITS as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_has_the_known_rates_by_formula_and_by_enumeration() {
        let (a, b) = (8f64.sqrt(), 2f64.sqrt());
        for (own, known) in [(0, 0.0393303), (1, 0.1179634)] {
            assert!((of_pair(a, b, own) - known).abs() < 1e-7);
            assert!((enumerated(&[a, b], own) - known).abs() < 1e-7);
        }
        let tiny = of_pair(30.0, 9.0, 1);
        assert!((enumerated(&[30.0, 9.0], 1) / tiny - 1.0).abs() < 1e-9 && tiny < 1e-18);
    }
}
