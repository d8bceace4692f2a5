//! The [`Moments`] of many series, laid out so that the compiler can update them in vectors.

use crate::stats::Moments;

/// Each list holds one field of every series' [`Moments`].
pub(crate) struct Tally {
    counts: Vec<f64>,
    sums: Vec<f64>,
    lost: Vec<f64>,
    centers: Vec<f64>,
    squares: Vec<f64>,
}

impl Tally {
    pub(crate) fn new(series: usize) -> Self {
        let zeros = || vec![0.0; series];
        Self { counts: zeros(), sums: zeros(), lost: zeros(), centers: zeros(), squares: zeros() }
    }

    /// Adds one of `values` to each series.
    pub(crate) fn add(&mut self, values: &[f64]) {
        self.add_if(values, |_| true);
    }

    /// The same, where NaN leaves a series as it is.
    pub(crate) fn add_unless_nan(&mut self, values: &[f64]) {
        self.add_if(values, |value| !value.is_nan());
    }

    fn add_if(&mut self, values: &[f64], is_used: impl Fn(f64) -> bool) {
        let sums = self.counts.iter_mut().zip(self.sums.iter_mut().zip(&mut self.lost));
        let spreads = self.centers.iter_mut().zip(&mut self.squares);
        for ((&value, (count, (sum, lost))), (center, squares)) in values.iter().zip(sums).zip(spreads) {
            if is_used(value) {
                let mut own =
                    Moments { count: *count, sum: *sum, lost: *lost, center: *center, squares: *squares };
                own.add(value);
                (*count, *sum, *lost, *center, *squares) =
                    (own.count, own.sum, own.lost, own.center, own.squares);
            }
        }
    }

    /// Those of one series.
    pub(crate) fn moments(&self, series: usize) -> Moments {
        Moments {
            count: self.counts[series],
            sum: self.sums[series],
            lost: self.lost[series],
            center: self.centers[series],
            squares: self.squares[series],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_series_has_the_moments_that_it_would_have_alone() {
        let (mut tally, mut alone) = (Tally::new(7), [Moments::default(); 7]);
        for trial in 0..100 {
            let values: [f64; 7] =
                std::array::from_fn(|series| libm::exp(libm::sin((7 * trial + series) as f64)));
            tally.add(&values);
            for (moments, value) in alone.iter_mut().zip(values) {
                moments.add(value);
            }
        }
        assert_eq!(std::array::from_fn(|series| tally.moments(series)), alone);
    }
}
