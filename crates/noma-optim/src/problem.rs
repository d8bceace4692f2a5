//! What is to be minimised, and where.

use crate::Error;

/// What a problem says of one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Evaluation {
    pub(crate) cost: f64,
    pub(crate) violation: f64,
}

impl Evaluation {
    pub(crate) const WORST: Self = Self { cost: f64::INFINITY, violation: f64::INFINITY };

    /// A feasible point with this cost.
    #[inline]
    pub fn new(cost: f64) -> Self {
        Self::constrained(cost, 0.0)
    }

    /// The cost and the violation.
    #[doc(hidden)]
    pub fn parts(self) -> (f64, f64) {
        (self.cost, self.violation)
    }

    /// A point that is feasible if `violation` is at most 0. Otherwise `violation` says how far it is from
    /// that, such as by the sum of the squared shortfalls.
    #[inline]
    pub fn constrained(cost: f64, violation: f64) -> Self {
        if cost.is_finite() && violation < f64::INFINITY {
            Self { cost, violation: if violation > 0.0 { violation } else { 0.0 } }
        } else {
            Self::WORST
        }
    }
}

/// A function to minimise. Every closure from `&[f64]` to [`Evaluation`] is one.
pub trait Problem {
    /// Scores a point within the bounds.
    fn evaluate(&mut self, position: &[f64]) -> Evaluation;
}

impl<F: FnMut(&[f64]) -> Evaluation> Problem for F {
    fn evaluate(&mut self, position: &[f64]) -> Evaluation {
        self(position)
    }
}

/// A function to minimise that scores eight points at once, one in each vector lane.
///
/// The search moves eight particles ahead, and takes back those whose move would have seen a new gbest. So
/// some evaluations are discarded, and the result is that of moving them one at a time. Only
/// [`Move::Differential`](crate::Move::Differential) differs: its selections take effect after each eight.
pub trait BatchProblem {
    /// Scores eight points within the bounds. `coordinates[k][lane]` is coordinate k of that lane's point.
    fn evaluate(&mut self, coordinates: &[[f64; 8]]) -> [Evaluation; 8];
}

/// Either kind of problem.
pub(crate) enum Scorer<'a> {
    Single(&'a mut dyn Problem),
    Batch(&'a mut dyn BatchProblem),
}

/// The box to search.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds(pub(crate) Vec<(f64, f64)>);

impl Bounds {
    /// From `(lower, upper)` for each coordinate, within ±1e300. Equal bounds fix a coordinate.
    pub fn new(ranges: &[(f64, f64)]) -> Result<Self, Error> {
        if ranges.is_empty() {
            return Err(Error::Bounds("the bounds need at least one coordinate".into()));
        }
        match ranges.iter().position(|&(lower, upper)| !(-1e300 <= lower && lower <= upper && upper <= 1e300))
        {
            None => Ok(Self(ranges.to_vec())),
            Some(at) => Err(Error::Bounds(format!(
                "coordinate {at} has the bounds {:?}; they must be in order and within ±1e300",
                ranges[at]
            ))),
        }
    }

    pub(crate) fn contain(&self, point: &[f64]) -> bool {
        point.len() == self.0.len()
            && point.iter().zip(&self.0).all(|(x, &(lower, upper))| (lower..=upper).contains(x))
    }

    /// The number of coordinates.
    pub fn dimensions(&self) -> usize {
        self.0.len()
    }
}
