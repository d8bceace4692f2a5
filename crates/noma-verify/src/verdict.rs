//! What a check finds.

use crate::record::{Scope, Status};
use serde::Serialize;
use std::fmt;

/// What holds of a result that has passed its check. It displays as one line of words.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The result's status, now confirmed.
    pub status: Status,
    /// What the status and the bound speak of.
    pub scope: Scope,
    /// No allocation in the scope is better than this. `None` if the result claims no bound.
    pub upper_bound: Option<f64>,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (status, scope) = (self.status.name(), self.scope.in_words());
        match self.upper_bound {
            _ if self.status.is_proven() => write!(f, "{status} {scope}"),
            Some(bound) => write!(f, "{status}; no allocation {scope} is better than {bound:?}"),
            None => write!(f, "{status}; no bound is claimed"),
        }
    }
}

/// Why a solution does not hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Rejection(String);

pub(crate) fn reject(reason: impl ToString) -> Rejection {
    Rejection(reason.to_string())
}

pub(crate) fn require(holds: bool, reason: impl ToString) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(reject(reason)) }
}

/// Rejects a certificate whose `bound` on the merit is above the `limit` that the result claims, or is NaN.
pub(crate) fn require_bound(bound: f64, limit: f64) -> Result<(), Rejection> {
    let (proven, claimed) = (bound.abs(), limit.abs());
    require(
        bound <= limit,
        format_args!("the certificate proves a bound of {proven:?}, not the {claimed:?} claimed"),
    )
}
