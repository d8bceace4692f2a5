//! What a method has shown, and the status that follows from it.

use noma_model::{Clusters, Objective, Problem};
use noma_power::Optimum;
use noma_verify::{Certificate, Scope, Status, gap};

/// What is known of all allocations in some scope.
pub(crate) enum Proof {
    Nothing,
    /// No allocation's merit is above this.
    Bound(f64, Certificate),
    /// No allocation is feasible. Where the floors of given clusters show that, there is no certificate.
    Infeasible(Option<Certificate>),
}

/// A proof as a solution states it.
pub(crate) struct Conclusion {
    pub(crate) status: Status,
    pub(crate) upper_bound: Option<f64>,
    pub(crate) certificate: Option<Certificate>,
}

impl Proof {
    /// What the exact method's answer shows of its clusters.
    pub(crate) fn of_clusters(problem: &Problem, clusters: &Clusters, optimum: Option<&Optimum>) -> Self {
        let mut certificate = Certificate::default();
        match optimum {
            Some(optimum) if !optimum.bound.is_finite() => Self::Nothing,
            Some(optimum) => {
                (certificate.power_price, certificate.rate_prices) =
                    (optimum.price, optimum.rate_prices.clone());
                Self::Bound(problem.settings().objective.merit(optimum.bound), certificate)
            }
            None => {
                certificate.rate_prices = noma_power::internal::least_power(problem, clusters).rate_prices;
                Self::Infeasible((!certificate.rate_prices.is_empty()).then_some(certificate))
            }
        }
    }

    /// No pairing needs less than `least_power` W, which is over the budget, as `certificate` shows.
    pub(crate) fn over_budget(least_power: f64, mut certificate: Certificate) -> Self {
        certificate.least_power_w = Some(least_power);
        Self::Infeasible(Some(certificate))
    }

    /// The one place where a status is decided. `value` is that of the allocation, if it is feasible. Only where
    /// the power `is_exact` is anything called optimal or infeasible, so that a swarm's status never depends on luck.
    pub(crate) fn conclude(
        self,
        scope: Scope,
        objective: Objective,
        value: Option<f64>,
        is_exact: bool,
    ) -> Conclusion {
        let unproven = if value.is_some() { Status::Feasible } else { Status::NotFound };
        let (status, upper_bound, certificate) = match self {
            Self::Infeasible(certificate) if is_exact => (Status::Infeasible, None, certificate),
            Self::Infeasible(_) | Self::Nothing => (unproven, None, None),
            Self::Bound(merit, certificate) => {
                // Rounding can leave a bound just below the value. Adding 0 turns −0 into 0.
                let merit = value.map_or(merit, |value| merit.max(objective.merit(value)));
                let bound = objective.merit(merit) + 0.0;
                let is_tight = is_exact && value.is_some_and(|value| gap(value, bound) <= scope.tolerance());
                (if is_tight { Status::Optimal } else { unproven }, Some(bound), Some(certificate))
            }
        };
        Conclusion { status, upper_bound, certificate }
    }
}
