//! What a method has shown, and the status that follows from it.

use crate::scored::ScoredClusters;
use noma_model::{Clusters, Objective, Problem};
use noma_power::{
    Optimum,
    internal::{bound_from_relaxation, least_power},
};
use noma_verify::{Certificate, Scope, Status, gap_beside};

/// What is known of all allocations in some scope.
pub(crate) enum Proof {
    Nothing,
    /// No allocation's merit is above this.
    Bound(f64, Certificate),
    /// No allocation is feasible. Where the floors of given clusters show that, there is no certificate.
    Infeasible(Option<Certificate>),
}

/// The best clusters that a search has found, and what it has shown of all others.
pub(crate) struct Outcome {
    pub(crate) incumbent: ScoredClusters,
    pub(crate) proof: Proof,
}

/// A proof as a solution states it.
pub(crate) struct Conclusion {
    pub(crate) status: Status,
    pub(crate) upper_bound: Option<f64>,
    pub(crate) certificate: Option<Certificate>,
}

impl Proof {
    /// What the exact method's `optimum` shows of its clusters.
    pub(crate) fn of_optimum(problem: &Problem, optimum: &Optimum) -> Self {
        if !optimum.bound.is_finite() {
            return Self::Nothing;
        }
        let mut certificate = Certificate::default();
        certificate.power_price = optimum.price;
        certificate.rate_prices = optimum.rate_prices.clone();
        certificate.cap_prices = optimum.cap_prices.clone();
        Self::Bound(problem.settings().objective.merit(optimum.bound), certificate)
    }

    /// For `clusters` that the exact method has found infeasible. Only split rates need prices to show that.
    pub(crate) fn of_infeasible_clusters(problem: &Problem, clusters: &Clusters) -> Self {
        let mut certificate = Certificate::default();
        let least = least_power(problem, clusters);
        (certificate.rate_prices, certificate.cap_prices) = (least.rate_prices, least.cap_prices);
        Self::Infeasible((!certificate.rate_prices.is_empty()).then_some(certificate))
    }

    /// No pairing needs less than `least_power` W, which is over the budget, as `certificate` shows.
    pub(crate) fn over_budget(least_power: f64, mut certificate: Certificate) -> Self {
        certificate.least_power_w = Some(least_power);
        Self::Infeasible(Some(certificate))
    }

    /// What it shows of `problem`, if it is for that problem's relaxation.
    pub(crate) fn carried_over_to(self, problem: &Problem) -> Self {
        match self {
            Self::Bound(merit, certificate) => {
                Self::Bound(bound_from_relaxation(problem, merit), certificate)
            }
            other => other,
        }
    }

    /// The one of the two with the lower bound, and of equal ones the first.
    pub(crate) fn or_tighter(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Bound(own, _), Self::Bound(bound, _)) if bound < own => other,
            (Self::Nothing, _) => other,
            _ => self,
        }
    }

    /// Whether it leaves room for an allocation that would count as better than the `incumbent`.
    pub(crate) fn leaves_gap(&self, problem: &Problem, incumbent: &ScoredClusters) -> bool {
        match (self, incumbent.value(problem)) {
            (Self::Infeasible(_), _) => false,
            (Self::Bound(bound, _), Some(value)) => {
                bound - problem.settings().objective.merit(value)
                    > Scope::AllPairings.tolerance() * value.abs().max(incumbent.cost)
            }
            (Self::Nothing, _) | (_, None) => true,
        }
    }

    /// The one place where a proof becomes a status. `value` is that of the allocation, if it is feasible, and `cost` what its power takes from that. Only where
    /// the power `is_exact` is anything called optimal or infeasible, so that a swarm's status never depends on luck.
    pub(crate) fn conclude(
        self,
        scope: Scope,
        objective: Objective,
        value: Option<f64>,
        cost: f64,
        is_exact: bool,
    ) -> Conclusion {
        let unproven = if value.is_some() { Status::Feasible } else { Status::NotFound };
        match self {
            Self::Infeasible(certificate) if is_exact => {
                Conclusion { status: Status::Infeasible, upper_bound: None, certificate }
            }
            Self::Infeasible(_) | Self::Nothing => {
                Conclusion { status: unproven, upper_bound: None, certificate: None }
            }
            Self::Bound(merit, certificate) => {
                // Rounding can leave a bound just below the value. Adding 0 turns −0 into 0.
                let merit = value.map_or(merit, |value| merit.max(objective.merit(value)));
                let bound = objective.merit(merit) + 0.0;
                let is_tight = is_exact
                    && value.is_some_and(|value| gap_beside(value, bound, cost) <= scope.tolerance());
                let status = if is_tight { Status::Optimal } else { unproven };
                Conclusion { status, upper_bound: Some(bound), certificate: Some(certificate) }
            }
        }
    }
}
