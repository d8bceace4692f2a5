//! The slack with which an allocation from outside is judged.

use crate::{Allocation, Error, FEASIBILITY_TOLERANCE, Problem, error::require};

/// The usual tolerance for powers that come as 32-bit floats.
pub const SINGLE_PRECISION_TOLERANCE: f64 = 1e-5;

/// A miss up to the last of these is put down to rounding, as of powers that were printed with four digits.
const ROUNDINGS: [f64; 6] = [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3];

/// Checks that `tolerance` can be a relative slack.
pub fn check(tolerance: f64) -> Result<(), Error> {
    require(
        (0.0..1.0).contains(&tolerance),
        "tolerance",
        "is a relative slack, so it must lie from 0 to below 1",
    )
}

impl Problem {
    /// The same problem, in which a constraint counts as kept within this relative distance. It is for judging an
    /// allocation of your own, and not for solving.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self, Error> {
        check(tolerance).map(|()| self.with_stated_tolerance(Some(tolerance)))
    }

    /// The same problem with this `tolerance`, or without one of its own.
    #[doc(hidden)]
    pub fn with_stated_tolerance(mut self, tolerance: Option<f64>) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The tolerance, if one was set.
    #[doc(hidden)]
    pub fn stated_tolerance(&self) -> Option<f64> {
        self.tolerance
    }

    #[doc(hidden)]
    #[inline]
    pub fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(FEASIBILITY_TOLERANCE)
    }

    /// `power` in W, or 0 if it is negative by no more than the tolerance times the budget.
    #[doc(hidden)]
    pub fn zero_if_rounding(&self, power: f64) -> f64 {
        if power < 0.0 && -power <= self.tolerance() * self.budget() { 0.0 } else { power }
    }

    /// If `allocation` misses a constraint, or under `max-served` a user's rate, only by rounding: a tolerance that
    /// forgives that.
    #[doc(hidden)]
    pub fn tolerance_needed(&self, allocation: &Allocation) -> Option<f64> {
        let outcome = |tolerance: f64| {
            let assessment = self.clone().with_stated_tolerance(Some(tolerance)).assess(allocation).ok()?;
            assessment.is_feasible().then_some(assessment.value)
        };
        let forgiven = outcome(ROUNDINGS[ROUNDINGS.len() - 1].max(self.tolerance()));
        if forgiven.is_none() || outcome(self.tolerance()) == forgiven {
            return None;
        }
        ROUNDINGS.into_iter().find(|&tolerance| outcome(tolerance) == forgiven)
    }
}
