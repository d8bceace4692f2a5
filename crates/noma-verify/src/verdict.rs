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

/// Why a solution does not hold. It displays as one line of words.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Rejection {
    kind: RejectionKind,
    reason: String,
}

impl Rejection {
    /// What sort of fault was found. A check stops at the first, so there may be others.
    pub fn kind(&self) -> RejectionKind {
        self.kind
    }
}

/// The sorts of fault for which a result is rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RejectionKind {
    /// The record or its certificate lacks a part, has one out of range, or belongs to another problem.
    Malformed,
    /// A stated number differs from the recomputed one, or contradicts another.
    WrongNumber,
    /// The allocation does not fit its status: it breaks a constraint, keeps them all though it is said not to, or
    /// spends more than an optimum of `max-served` needs.
    WrongStatus,
    /// The evidence does not prove `upper_bound`, or for `infeasible`, that the power needed is over the budget.
    UnprovenBound,
    /// The bound holds, but it is too far from the value for the status `optimal`.
    GapTooLarge,
    /// There are too many pairings or clusters to try. The result may still be right.
    TooLargeToCheck,
    /// The verifier has no formulas for this kind of link, objective or feature. The result may still be right.
    Unsupported,
}

pub(crate) fn reject(kind: RejectionKind, reason: impl ToString) -> Rejection {
    Rejection { kind, reason: reason.to_string() }
}

pub(crate) fn require(holds: bool, kind: RejectionKind, reason: impl ToString) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(reject(kind, reason)) }
}

/// Rejects a certificate whose `bound` on the merit is above the `limit` that the result claims, or is NaN.
pub(crate) fn require_bound(bound: f64, limit: f64) -> Result<(), Rejection> {
    let (proven, claimed) = (bound.abs(), limit.abs());
    require(
        bound <= limit,
        RejectionKind::UnprovenBound,
        format_args!("the certificate proves a bound of {proven:?}, not the {claimed:?} claimed"),
    )
}
