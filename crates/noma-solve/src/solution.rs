//! What a scheme returns, and how much of it is proven.

use noma_model::Allocation;
use serde::{Deserialize, Serialize};

/// A gap up to this is `optimal` for fixed clusters.
pub(crate) const CLUSTERS_TOLERANCE: f64 = 1e-9;
/// A gap up to this is `optimal` over all pairings.
pub(crate) const PAIRINGS_TOLERANCE: f64 = 1e-6;

/// What is known of a solution. Proofs cover all pairings for `optimal` and `exhaustive`, and otherwise the
/// solution's own clusters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// Proven best: within 1e-9 for fixed clusters, and 1e-6 over all pairings.
    Optimal,
    /// Keeps every constraint.
    Feasible,
    /// Proven impossible. Nothing is transmitted.
    Infeasible,
    /// This allocation breaks a constraint, though another might not.
    NotFound,
}

impl Status {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::NotFound => "not-found",
        }
    }

    /// Whether the allocation keeps every constraint.
    pub fn is_feasible(self) -> bool {
        matches!(self, Self::Optimal | Self::Feasible)
    }

    /// Whether it states a proven result.
    pub fn is_proven(self) -> bool {
        matches!(self, Self::Optimal | Self::Infeasible)
    }
}

/// Prices from which anyone can recompute a bound. docs/optimum.md gives the formulas.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Certificate {
    /// λ, for each watt.
    pub power_price: Option<f64>,
    /// u, for a bound over all pairings.
    pub user_prices: Option<Vec<f64>>,
    /// Where these prices leave a gap, how the pairings are cut in two.
    pub split: Option<Split>,
    /// The parts, depth first: each split is followed by the part with its user on its subchannel, and then
    /// by the part without.
    pub branches: Vec<Branch>,
    /// For `infeasible` over all pairings, the power in W that every pairing is proven to need.
    pub least_power_w: Option<f64>,
}

/// The prices of one part of the pairings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Branch {
    /// λ.
    pub power_price: f64,
    /// u.
    pub user_prices: Vec<f64>,
    /// How this part is cut further, if it is.
    pub split: Option<Split>,
}

/// A cut of the pairings into those that have `user` on `subchannel` and those that do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Split {
    /// The user.
    pub user: usize,
    /// The subchannel.
    pub subchannel: usize,
}

/// A scheme's answer to a problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// What is known of it.
    pub status: Status,
    /// What is transmitted: no power at all where the exact method has no feasible allocation.
    pub allocation: Allocation,
    /// The objective in its SI unit, if anything is transmitted.
    pub value: Option<f64>,
    /// No allocation is better than this. For `min-power` that makes it a lower limit.
    pub upper_bound: Option<f64>,
    /// The least budget in W that would do, if any would: for these clusters, or over all pairings for
    /// `optimal` and `exhaustive`.
    pub required_power: Option<f64>,
    /// The proof of `upper_bound`, or of infeasibility over all pairings.
    pub certificate: Option<Certificate>,
    pub(crate) methods: Option<[String; 2]>,
}

impl Solution {
    /// How far the value may be from the best, as a share of the larger of value and bound.
    pub fn gap(&self) -> Option<f64> {
        Some(gap(self.value?, self.upper_bound?)).filter(|_| self.status.is_feasible())
    }
}

pub(crate) fn gap(value: f64, bound: f64) -> f64 {
    if value == bound { 0.0 } else { (bound - value).abs() / bound.abs().max(value.abs()) }
}

/// What a search over all pairings has shown.
pub(crate) enum Proof {
    Nothing,
    /// No allocation's merit is above this.
    Bound(f64, Certificate),
    Infeasible(Certificate),
}
