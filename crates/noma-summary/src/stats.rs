//! Means and their 95% intervals, gathered in one pass.

use crate::study::Estimate;
use noma_model::internal::gamma_cdf;
use noma_scenario::Measure;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::f64::consts::{FRAC_2_PI, SQRT_2};

pub(crate) const ALPHA: f64 = 0.05;

/// From so many trials on, rare events are about Poisson.
const POISSON_TRIALS: f64 = 30.0;
/// Trials that differ by less than this share of their mean lie on a plateau.
const PLATEAU: f64 = 0.02;

/// Welford's running mean and squared deviation. The reported mean is a plain sum over the count, so that a
/// share such as 3 of 10 reads 0.3.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Moments {
    pub(crate) count: f64,
    pub(crate) sum: f64,
    /// What rounding has taken from the sum (Kahan).
    pub(crate) lost: f64,
    pub(crate) center: f64,
    pub(crate) squares: f64,
}

impl Moments {
    /// Those of `count` values with this `mean` and these squared deviations.
    pub(crate) fn of(count: f64, mean: f64, squares: f64) -> Self {
        Self { count, sum: count * mean, lost: 0.0, center: mean, squares }
    }

    /// Those of both series together.
    pub(crate) fn joined(self, other: Self) -> Self {
        if self.count == 0.0 || other.count == 0.0 {
            return if self.count == 0.0 { other } else { self };
        }
        let (count, step) = (self.count + other.count, other.mean() - self.mean());
        let between = step * step * self.count * other.count / count;
        Self::of(count, self.mean() + step * other.count / count, self.squares + other.squares + between)
    }

    pub(crate) fn add(&mut self, value: f64) {
        self.count += 1.0;
        let (before, term) = (self.sum, value + self.lost);
        self.sum += term;
        self.lost = term - (self.sum - before);
        let step = value - self.center;
        self.center += step / self.count;
        self.squares += step * (value - self.center);
    }

    pub(crate) fn mean(&self) -> f64 {
        if self.squares == 0.0 { self.center } else { self.sum / self.count }
    }

    /// The variance of the mean.
    pub(crate) fn spread(&self) -> f64 {
        self.squares / (self.count * (self.count - 1.0))
    }

    /// The mean with Student's interval, for a measure that may be negative.
    pub(crate) fn signed_estimate(&self, quantiles: Quantiles) -> Estimate {
        let (mean, half) = (self.mean(), quantiles.student * self.spread().sqrt());
        let interval = (self.count > 1.0).then_some((mean - half, mean + half));
        Estimate { mean, interval, trials: self.count as u64 }
    }

    /// The mean of any other measure, with its interval. `quantiles` must be those of this count. One rare trial may lie `reach` above the others,
    /// and if the measure `may_vanish`, at 0.
    pub(crate) fn estimate(
        &self,
        measure: Measure,
        quantiles: Quantiles,
        reach: f64,
        may_vanish: bool,
    ) -> Estimate {
        let mean = self.mean();
        let is_at_an_end = mean <= 0.0 || mean >= 1.0;
        let interval = if measure.is_binary() || (measure.is_error_rate() && is_at_an_end) {
            Some(self.of_tosses(self.count, quantiles.normal))
        } else if self.count < 2.0 {
            None
        } else if measure.is_error_rate() && self.spread() > 0.0 {
            // As many coin tosses as would give this spread: Korn and Graubard's effective sample size.
            Some(self.of_tosses(mean * (1.0 - mean) / self.spread(), quantiles.student))
        } else {
            let half = quantiles.student * self.spread().sqrt();
            Some(((mean - half).max(0.0), mean + half))
        };
        let most = if measure.unit().is_empty() { 1.0 } else { f64::MAX };
        let unseen = unseen(self.count, quantiles.normal);
        // A mean on a plateau, such as a rate at its minimum, has no spread to show that a rare trial gives 0.
        let is_flat = self.count >= POISSON_TRIALS && (self.squares / self.count).sqrt() < PLATEAU * mean;
        let fall = if may_vanish && is_flat { mean } else { reach.min(mean) };
        let (least_low, least_high) = (mean - unseen * fall, mean + unseen * reach.min(most - mean));
        let widen =
            |(low, high): (f64, f64)| match measure.is_binary() || is_at_an_end && measure.is_error_rate() {
                true => (low.min(mean), high.max(mean)),
                false => (low.min(least_low), high.max(least_high).min(most).max(mean)),
            };
        Estimate { mean, interval: interval.map(widen), trials: self.count as u64 }
    }

    /// The 95% interval if the mean is a share of so many `tosses`.
    fn of_tosses(&self, tosses: f64, quantile: f64) -> (f64, f64) {
        let (mean, (low, high)) = (self.mean(), wilson(self.mean(), tosses, quantile));
        if self.count < POISSON_TRIALS {
            return (low, high);
        }
        // After one or two events Wilson's nearer end is too near, and covers as little as 84%. Poisson's takes its
        // place, as Brown, Cai and DasGupta (2001) advise.
        let fewest = |events: f64| match events {
            0.5..2.5 => invert(|expected| 1.0 - gamma_cdf(events, expected), 1.0 - ALPHA),
            _ => events,
        };
        let [events, others] = [mean, 1.0 - mean].map(|share| share * tosses);
        (
            if fewest(events) < events { low.min(fewest(events) / tosses) } else { low },
            if fewest(others) < others { high.max(1.0 - fewest(others) / tosses) } else { high },
        )
    }
}

/// The share of all trials that `count` of them may well have missed altogether: Wilson's upper end for no event.
pub(crate) fn unseen(count: f64, quantile: f64) -> f64 {
    quantile * quantile / (count + quantile * quantile)
}

/// Wilson's score interval for a `share` of `count` tosses. It stays open where no event was seen.
pub(crate) fn wilson(share: f64, count: f64, quantile: f64) -> (f64, f64) {
    let pull = quantile * quantile / count;
    let far = |p: f64| p + pull / 2.0 + (pull * (p * (1.0 - p) + pull / 4.0)).sqrt();
    // The product of the two ends is p²/(1 + pull), which gives the lower one without cancellation.
    let low = if share > 0.0 { share * (share / far(share)) } else { 0.0 };
    (low, if share >= 1.0 { 1.0 } else { (far(share) / (1.0 + pull)).min(1.0) })
}

/// The [`Quantiles`] of one chance of missing. Finding them is slow, so those of each count are kept.
pub(crate) struct Confidence {
    alpha: f64,
    known: RefCell<BTreeMap<u64, Quantiles>>,
}

impl Confidence {
    pub(crate) fn new(alpha: f64) -> Self {
        Self { alpha, known: RefCell::default() }
    }

    pub(crate) fn at(&self, count: f64) -> Quantiles {
        *self
            .known
            .borrow_mut()
            .entry(count as u64)
            .or_insert_with(|| Quantiles::new(self.alpha, count as u64))
    }
}

/// How many standard errors a two-sided interval spans each way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantiles {
    pub(crate) normal: f64,
    pub(crate) student: f64,
}

impl Quantiles {
    /// For `count` trials, and a chance `alpha` of missing.
    pub(crate) fn new(alpha: f64, count: u64) -> Self {
        let z = invert(|z| libm::erfc(z / SQRT_2), alpha);
        let student = match count.saturating_sub(1) {
            0 => f64::INFINITY,
            freedom @ 1..=1000 => invert(|t| student_tails(t, freedom), alpha),
            // Fisher's expansion, Abramowitz and Stegun 26.7.5.
            freedom => {
                let (n, s) = (freedom as f64, z * z);
                let third = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
                z * (1.0 + ((s + 1.0) / 4.0 + (((5.0 * s + 16.0) * s + 3.0) / 96.0 + third / n) / n) / n)
            }
        };
        Self { normal: z, student }
    }
}

/// Where the falling function `tails` reaches `alpha`.
fn invert(tails: impl Fn(f64) -> f64, alpha: f64) -> f64 {
    let (mut low, mut high) = (1e-3, 1e12_f64);
    for _ in 0..64 {
        let middle = (low * high).sqrt();
        *(if tails(middle) > alpha { &mut low } else { &mut high }) = middle;
    }
    high
}

/// P(|T| > t), by the finite series of Abramowitz and Stegun 26.7.3 and 26.7.4.
fn student_tails(t: f64, freedom: u64) -> f64 {
    let angle = libm::atan(t / (freedom as f64).sqrt());
    let (sine, cosine) = libm::sincos(angle);
    let is_odd = freedom % 2 == 1;
    let (mut term, mut sum) = (if is_odd { cosine } else { 1.0 }, 0.0);
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    1.0 - if is_odd { FRAC_2_PI * (angle + sine * sum) } else { sine * sum }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_printed_tables() {
        let table =
            [(1, 12.706205), (2, 4.302653), (5, 2.570582), (19, 2.093024), (120, 1.979930), (2000, 1.961151)];
        for (freedom, printed) in table {
            assert!((Quantiles::new(0.05, freedom + 1).student - printed).abs() < 1e-6, "{freedom}");
        }
        assert!((Quantiles::new(0.001, 11).student - 4.586894).abs() < 1e-6);
        assert!((Quantiles::new(0.05, 9).normal - 1.959964).abs() < 1e-6);
    }

    #[test]
    fn wilson_matches_newcombes_examples() {
        for (events, count, low, high) in
            [(81., 263., 0.2553, 0.3662), (0., 20., 0.0, 0.1611), (1., 29., 0.0061, 0.1718)]
        {
            let interval = wilson(events / count, count, 1.959964);
            assert!((interval.0 - low).abs() < 5e-5 && (interval.1 - high).abs() < 5e-5, "{interval:?}");
        }
    }
}
