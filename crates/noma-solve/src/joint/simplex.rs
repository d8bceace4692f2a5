//! The basis of a revised primal simplex method, with a dense inverse.
//!
//! The programme is small, has four entries to a column, gains columns all the time, and must be cheap to copy
//! and to restart: no general solver offers that with its duals. No result rests on its accuracy, because any
//! prices give a true bound.

/// A column's entries as (row, value). Unused ones have the value 0.
pub(super) type Entries = [(usize, f64); 4];

const SMALLEST_PIVOT: f64 = 1e-7;

#[derive(Clone)]
pub(super) struct Basis {
    /// B⁻¹, column after column.
    inverse: Vec<f64>,
    /// Each basic variable's value.
    pub(super) values: Vec<f64>,
    /// Each row's price.
    pub(super) duals: Vec<f64>,
    /// B⁻¹ times the column that is about to enter.
    direction: Vec<f64>,
}

impl Basis {
    /// The basis of all slacks for the right-hand side `limits`.
    pub(super) fn slacks(limits: &[f64]) -> Self {
        let rows = limits.len();
        let mut inverse = vec![0.0; rows * rows];
        inverse.iter_mut().step_by(rows + 1).for_each(|entry| *entry = 1.0);
        Self { inverse, values: limits.to_vec(), duals: vec![0.0; rows], direction: vec![0.0; rows] }
    }

    /// Computes the duals from the basic variables' `costs`.
    pub(super) fn price(&mut self, costs: &[f64]) {
        for (dual, column) in self.duals.iter_mut().zip(self.inverse.chunks_exact(costs.len())) {
            *dual = column.iter().zip(costs).map(|(a, b)| a * b).sum();
        }
    }

    /// Readies a column to enter, and returns how it moves the basic variables.
    pub(super) fn aim(&mut self, entries: Entries) -> &[f64] {
        let rows = self.values.len();
        let [(a, wa), (b, wb), (c, wc), (d, wd)] =
            entries.map(|(row, value)| (&self.inverse[row * rows..][..rows], value));
        for (k, step) in self.direction[..rows].iter_mut().enumerate() {
            *step = a[k] * wa + b[k] * wb + c[k] * wc + d[k] * wd;
        }
        &self.direction
    }

    /// The place whose variable reaches 0 first as the aimed column grows.
    pub(super) fn leaving(&self) -> Option<usize> {
        let mut first = None;
        let (mut value, mut step) = (1.0, 0.0);
        for (place, (&x, &d)) in self.values.iter().zip(&self.direction).enumerate() {
            // Compares x/d without dividing. The small term prefers the larger pivot among zeros.
            let x = x.max(0.0) + 1e-15;
            if d > SMALLEST_PIVOT && x * step < value * d {
                (first, value, step) = (Some(place), x, d);
            }
        }
        first
    }

    /// Puts the aimed column, whose reduced cost is `gain`, in `place`.
    pub(super) fn pivot(&mut self, place: usize, gain: f64) {
        let (rows, scale) = (self.values.len(), 1.0 / self.direction[place]);
        let eliminate = |column: &mut [f64]| {
            // What is this small is rounding noise, and leaving it out keeps the inverse sparse.
            let factor = if column[place].abs() > 1e-14 { column[place] * scale } else { 0.0 };
            if factor != 0.0 {
                column.iter_mut().zip(&self.direction).for_each(|(entry, step)| *entry -= factor * step);
            }
            column[place] = factor;
            factor
        };
        eliminate(&mut self.values);
        for (column, dual) in self.inverse.chunks_exact_mut(rows).zip(&mut self.duals) {
            *dual += gain * eliminate(column);
        }
    }
}
