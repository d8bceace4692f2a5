//! B⁻¹, the inverse of the simplex method's basis, kept whole and updated at each pivot.

/// What is this small is rounding noise, and leaving it out keeps the inverse sparse.
const NOISE: f64 = 1e-14;

/// B⁻¹·a for the entering column a: how fast each place of the basis falls as the entering variable rises.
pub(super) struct Direction {
    pub(super) steps: Vec<f64>,
    /// The places whose step is not 0.
    pub(super) moving: Vec<usize>,
}

impl Direction {
    /// Lists the moving places anew, and returns the work.
    pub(super) fn list_moving(&mut self) -> u64 {
        self.moving.clear();
        self.moving.extend((0..self.steps.len()).filter(|&place| self.steps[place].abs() > NOISE));
        20 * self.steps.len() as u64
    }
}

pub(super) struct Inverse {
    size: usize,
    /// For each row of the programme in turn, its entry in each place of the basis.
    entries: Vec<f64>,
    /// The rows whose entries may differ from the identity's, in order.
    touched: Vec<usize>,
}

impl Inverse {
    pub(super) fn identity(size: usize) -> Self {
        let mut entries = vec![0.0; size * size];
        for place in 0..size {
            entries[place * size + place] = 1.0;
        }
        Self { size, entries, touched: Vec::new() }
    }

    /// The forward transformation: sets `product` to B⁻¹ times the `column`, which lists rows with their coefficients.
    pub(super) fn ftran(&self, column: impl Iterator<Item = (usize, f64)>, product: &mut [f64]) {
        product.fill(0.0);
        for (row, coefficient) in column {
            for (sum, entry) in product.iter_mut().zip(&self.entries[row * self.size..][..self.size]) {
                *sum += coefficient * entry;
            }
        }
    }

    /// The backward transformation: sets `duals` to the basis's `profits` times B⁻¹. Returns the work.
    pub(super) fn btran(&self, profits: &[f64], duals: &mut [f64]) -> u64 {
        for (dual, entries) in duals.iter_mut().zip(self.entries.chunks_exact(self.size.max(1))) {
            // Four sums side by side do not wait for each other.
            let mut sums = [0.0; 4];
            for (entries, profits) in entries.chunks(4).zip(profits.chunks(4)) {
                for (sum, (entry, profit)) in sums.iter_mut().zip(entries.iter().zip(profits)) {
                    *sum += entry * profit;
                }
            }
            *dual = sums.iter().sum();
        }
        self.entries.len() as u64
    }

    /// Follows a change of key, in which the old key takes `place`, one of its set's `places`. The `direction` changes alike.
    pub(super) fn change_key(&mut self, place: usize, places: &[usize], direction: &mut Direction) {
        for row in &self.touched {
            let entries = &mut self.entries[row * self.size..][..self.size];
            entries[place] = -places.iter().map(|&own| entries[own]).sum::<f64>();
        }
        direction.steps[place] = -places.iter().map(|&own| direction.steps[own]).sum::<f64>();
    }

    /// Puts the column of `direction`, times `sign`, in `place`, and moves the `duals` by its reduced `profit`. Returns the
    /// work.
    pub(super) fn pivot(
        &mut self,
        place: usize,
        direction: &Direction,
        sign: f64,
        profit: f64,
        duals: &mut [f64],
    ) -> u64 {
        let Direction { steps, moving } = direction;
        let scale = 1.0 / steps[place];
        let is_sparse = 4 * moving.len() < self.size;
        if let Err(at) = self.touched.binary_search(&place) {
            self.touched.insert(at, place);
        }
        // Reading one place of every row misses the cache once the inverse is large.
        let mut work = self.touched.len() * self.size.min(2000) / 30;
        for &row in &self.touched {
            let entries = &mut self.entries[row * self.size..][..self.size];
            if entries[place].abs() <= NOISE {
                continue;
            }
            let factor = entries[place] * scale;
            if is_sparse {
                for &own in moving {
                    entries[own] -= factor * steps[own];
                }
            } else {
                for (entry, step) in entries.iter_mut().zip(steps) {
                    *entry -= factor * step;
                }
            }
            entries[place] = sign * factor;
            duals[row] += profit * factor;
            work += self.size.min(4 * moving.len());
        }
        work as u64
    }
}
