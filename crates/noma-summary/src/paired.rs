//! The difference and the ratio of two means over the same draws.

use crate::stats::{Confidence, Moments, unseen};
use crate::study::Estimate;

/// Paired values this close, relatively, differ only by rounding.
const TIE: f64 = 1e-9;
/// Six differences of one sign are the fewest that a sign test at 5% can call real.
const FEWEST_DIFFERENCES: u64 = 6;

/// Two series over the same trials: a value, and a base. Under `average`, each may leave some trials out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Paired {
    /// These three are over the trials that both use.
    difference: Moments,
    base: Moments,
    products: f64,
    /// The trials that only one uses.
    value_alone: Moments,
    base_alone: Moments,
    untied: u64,
    /// How far one rare trial may lie above the others, in either series.
    reach: f64,
}

fn is_tie(value: f64, base: f64) -> bool {
    (value - base).abs() <= TIE * value.abs().max(base.abs())
}

impl Paired {
    pub(crate) fn new(reach: f64) -> Self {
        Self { reach, ..Self::default() }
    }

    /// NaN stands for a trial that is left out.
    pub(crate) fn add(&mut self, value: f64, base: f64) {
        match (value.is_nan(), base.is_nan()) {
            (true, true) => return,
            (false, true) => self.value_alone.add(value),
            (true, false) => self.base_alone.add(base),
            (false, false) => {
                let difference = if is_tie(value, base) { 0.0 } else { value - base };
                let step = difference - self.difference.center;
                self.difference.add(difference);
                self.base.add(base);
                self.products += step * (base - self.base.center);
            }
        }
        self.untied += u64::from(!is_tie(value, base));
    }

    fn shares_all_trials(&self) -> bool {
        self.value_alone.count == 0.0 && self.base_alone.count == 0.0
    }

    /// The trials of the shorter series.
    fn count(&self) -> f64 {
        self.base.count + self.value_alone.count.min(self.base_alone.count)
    }

    /// The value and the base, each over all trials that it uses.
    fn series(&self) -> (Moments, Moments) {
        let mean = self.base.mean() + self.difference.mean();
        let squares = (self.difference.squares + 2.0 * self.products + self.base.squares).max(0.0);
        (
            Moments::of(self.base.count, mean, squares).joined(self.value_alone),
            self.base.joined(self.base_alone),
        )
    }

    /// The variance of mean(value) − r·mean(base), where the two share only some trials:
    /// S_v/m_v + r²·S_b/m_b − 2·r·C/√(m_v·m_b), with m = n·(n − 1), S the squared deviations of a series, and C the
    /// products of both deviations in the shared trials.
    fn variance_apart(&self, r: f64) -> f64 {
        let (value, base) = self.series();
        let value_shift = self.base.mean() + self.difference.mean() - value.mean();
        let base_shift = self.base.mean() - base.mean();
        let products = self.products + self.base.squares + self.base.count * value_shift * base_shift;
        let [m_value, m_base] = [value.count, base.count].map(|count| count * (count - 1.0));
        let shared = 2.0 * r * products / (m_value * m_base).sqrt();
        (value.squares / m_value + r * r * base.squares / m_base - shared).max(0.0)
    }

    /// The value's mean less the base's, if both have one.
    pub(crate) fn difference(&self) -> Option<f64> {
        if self.count() == 0.0 {
            return None;
        }
        if self.shares_all_trials() {
            return Some(self.difference.mean());
        }
        let (value, base) = self.series();
        Some(if is_tie(value.mean(), base.mean()) { 0.0 } else { value.mean() - base.mean() })
    }

    /// The interval of that difference.
    pub(crate) fn interval(&self, confidence: &Confidence) -> Option<(f64, f64)> {
        let (count, difference) = (self.count(), self.difference()?);
        let quantile = confidence.at(count).student;
        let variance =
            if self.shares_all_trials() { self.difference.spread() } else { self.variance_apart(1.0) };
        let half = (quantile * variance.sqrt()).max(self.reach * unseen(count, quantile));
        (count > 1.0).then_some((difference - half, difference + half))
    }

    /// The sign of the difference where its interval excludes 0, else 0. A handful of events among ties
    /// shows nothing, whatever their t value.
    pub(crate) fn sign(&self, confidence: &Confidence) -> i8 {
        let all_differ = self.untied as f64 == self.difference.count && self.difference.squares > 0.0;
        match self.interval(confidence) {
            Some((low, high)) if self.untied >= FEWEST_DIFFERENCES || all_differ => {
                i8::from(low > 0.0) - i8::from(high < 0.0)
            }
            _ => 0,
        }
    }

    /// The ratio of the two means, with its interval by the delta method. Only a base above 0 has shares.
    pub(crate) fn ratio(&self, confidence: &Confidence, is_signed: bool) -> Option<Estimate> {
        let (count, trials) = (self.count(), (self.base.count + self.value_alone.count) as u64);
        let (base, quantile) = (self.base.joined(self.base_alone).mean(), confidence.at(count).student);
        let excess = self.difference()? / base;
        if base <= 0.0 || !excess.is_finite() {
            return None;
        }
        let variance = if self.shares_all_trials() {
            let squares =
                self.difference.squares - 2.0 * excess * self.products + excess * excess * self.base.squares;
            squares.max(0.0) / (count * (count - 1.0))
        } else {
            self.variance_apart(1.0 + excess)
        };
        let (half, least) = (quantile * variance.sqrt() / base, if is_signed { f64::MIN } else { 0.0 });
        let mean = (1.0 + excess).max(least);
        let missed = self.reach * unseen(count, quantile) / base;
        let (low, high) = ((mean - half).min(mean / (1.0 + missed)), mean + half.max(missed));
        Some(Estimate { mean, interval: half.is_finite().then_some((low.max(least), high)), trials })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::ALPHA;

    fn paired(pairs: impl IntoIterator<Item = (f64, f64)>) -> Paired {
        let mut paired = Paired::new(0.0);
        for (value, base) in pairs {
            paired.add(value, base);
        }
        paired
    }

    #[test]
    fn series_without_a_shared_trial_have_welchs_variance() {
        let values = [1.0, 2.0, 6.0].map(|value| (value, f64::NAN));
        let both = paired(values.into_iter().chain([1.0, 1.0, 2.0, 4.0].map(|base| (f64::NAN, base))));
        // The sample variances are 7 and 2, and t is that of two degrees of freedom.
        let half = 4.302653 * (7.0 / 3.0 + 2.0 / 4.0_f64).sqrt();
        let (low, high) = both.interval(&Confidence::new(ALPHA)).unwrap();
        assert!((low - (1.0 - half)).abs() < 1e-5 && (high - (1.0 + half)).abs() < 1e-5, "{low} {high}");
        assert_eq!(paired(values).difference(), None);
    }

    /// For a uniform u, u − 1 where u > 0.2 has the mean −0.4, and 2·u where u < 0.9 has the mean 0.9.
    #[test]
    fn intervals_cover_the_truth_where_only_some_trials_are_shared() {
        let mut stream = noma_model::Stream::new(1, 0, noma_model::Purpose::Weights);
        let (confidence, mut hits) = (Confidence::new(ALPHA), [0, 0]);
        for _ in 0..4000 {
            let both = paired((0..150).map(|_| {
                let u = stream.uniform();
                (if u > 0.2 { u - 1.0 } else { f64::NAN }, if u < 0.9 { 2.0 * u } else { f64::NAN })
            }));
            let intervals = [both.interval(&confidence), both.ratio(&confidence, true).unwrap().interval];
            for ((interval, truth), hits) in intervals.into_iter().zip([-1.3, -0.4 / 0.9]).zip(&mut hits) {
                *hits += u32::from(interval.is_some_and(|(low, high)| low <= truth && truth <= high));
            }
        }
        assert!(hits.iter().all(|hits| (3750..3850).contains(hits)), "{hits:?}");
    }

    #[test]
    fn a_negative_base_has_no_shares() {
        assert!(paired([(-1.0, -2.0), (-2.0, -3.0)]).ratio(&Confidence::new(ALPHA), true).is_none());
    }
}
