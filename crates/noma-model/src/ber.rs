//! Bit error rates of uncoded Gray QPSK under successive cancellation.
//!
//! A receiver detects the cluster's signals in falling order of power, or from the last of a decoding order that
//! is not by gain, and subtracts each decision, right
//! or wrong, until it has its own. The two axes of QPSK are alike and independent, so one is enough: signal
//! j arrives as ±√(p_j·H) in noise of unit variance.

use crate::{Allocation, Problem, Stream, form::Sharing};
use rand_distr::StandardNormal;
use smallvec::SmallVec;
use std::f64::consts::FRAC_1_SQRT_2;

/// Enumeration costs 4^k, so larger clusters are simulated.
const LARGEST_ENUMERATED: usize = 6;
const SIMULATED_BITS: usize = 2000;

/// The Gaussian tail Q(x).
fn q(x: f64) -> f64 {
    0.5 * libm::erfc(x * FRAC_1_SQRT_2)
}

/// A user's rate is the mean over its seats that have power, and ½ if it has none. Sets
/// `by_user` to these, and returns their sum.
pub(crate) fn sum_over_users(
    problem: &Problem,
    allocation: &Allocation,
    symbols: &mut Stream,
    by_user: &mut Vec<f64>,
) -> f64 {
    let clusters = allocation.clusters();
    by_user.clear();
    by_user.extend(clusters.seat_counts().iter().map(|&count| 0.5 * f64::from(count == 0)));
    let mut sum: f64 = by_user.iter().sum();
    let in_use = (problem.limits().seats > 1).then(|| {
        clusters
            .totals(&allocation.seat_powers().iter().map(|&power| f64::from(power > 0.0)).collect::<Vec<_>>())
    });
    let share = |user: usize, power: f64| match &in_use {
        Some(in_use) if in_use[user] > 0.0 => f64::from(power > 0.0) / in_use[user],
        _ => 1.0 / f64::from(clusters.seat_counts()[user]),
    };
    for (gains, (users, powers)) in problem.gains().rows().zip(allocation.iter()) {
        match problem.sharing() {
            Sharing::Sliced => {
                let alone = |(&user, &power): (&usize, &f64)| {
                    let rate = share(user, power) * q((users.len() as f64 * power * gains[user]).sqrt());
                    by_user[user] += rate;
                    rate
                };
                sum += users.iter().zip(powers).map(alone).sum::<f64>();
            }
            Sharing::Superposed => {
                // Of equal powers the weaker user's is detected first, as the rates assume.
                let mut order: SmallVec<[usize; 8]> = (0..users.len()).rev().collect();
                if problem.has_gain_order() {
                    order.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
                }
                for (own, &rank) in order.iter().enumerate() {
                    let levels: SmallVec<[f64; 8]> =
                        order.iter().map(|&j| (powers[j] * gains[users[rank]]).sqrt()).collect();
                    let rate = share(users[rank], powers[rank])
                        * match levels[..] {
                            [a, b] if a >= b => of_pair(a, b, own),
                            _ if levels.len() <= LARGEST_ENUMERATED => enumerated(&levels, own),
                            _ => simulated(&levels, own, symbols),
                        };
                    by_user[users[rank]] += rate;
                    sum += rate;
                }
            }
        }
    }
    sum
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
