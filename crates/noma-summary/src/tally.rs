//! The [`Moments`] of many series that grow in step, laid out so that the compiler can update them in vectors.

use crate::stats::Moments;

/// Each list holds one field of every series' [`Moments`].
pub(crate) struct Tally {
    count: f64,
    sums: Vec<f64>,
    lost: Vec<f64>,
    centers: Vec<f64>,
    squares: Vec<f64>,
}

impl Tally {
    pub(crate) fn new(series: usize) -> Self {
        let zeros = vec![0.0; series];
        Self { count: 0.0, sums: zeros.clone(), lost: zeros.clone(), centers: zeros.clone(), squares: zeros }
    }

    /// Adds one of `values` to each series.
    pub(crate) fn add(&mut self, values: &[f64]) {
        let sums = self.sums.iter_mut().zip(&mut self.lost);
        let spreads = self.centers.iter_mut().zip(&mut self.squares);
        let count = self.count;
        for ((&value, (sum, lost)), (center, squares)) in values.iter().zip(sums).zip(spreads) {
            let mut own = Moments { count, sum: *sum, lost: *lost, center: *center, squares: *squares };
            own.add(value);
            (*sum, *lost, *center, *squares) = (own.sum, own.lost, own.center, own.squares);
        }
        self.count += 1.0;
    }

    /// Those of one series.
    pub(crate) fn moments(&self, series: usize) -> Moments {
        Moments {
            count: self.count,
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
