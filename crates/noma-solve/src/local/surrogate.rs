//! A stand-in for the objective that is a sum over the clusters, so that an assignment can maximise it.
//!
//! Near the present clusters it rises and falls with the true objective. It is the sum of the worths at their price λ, or,
//! where only floors count, minus the sum of the floors.

use crate::{
    scored::{IMPOSSIBLE, ScoredClusters},
    work::{SCALAR_WORTH_WORK, WorkCounter, worth_cost},
};
use noma_model::{
    BitsPerSecond, Clusters, Problem,
    internal::{Earnings, Form},
};
use noma_power::{
    internal::{Group, Prices, best_known},
    priced,
};

pub(super) struct Surrogate {
    pub(super) problem: Problem,
    pub(super) prices: Prices,
}

impl Surrogate {
    pub(super) fn near(problem: &Problem, current: &ScoredClusters) -> Self {
        let mut prices = Prices::default();
        let problem = match problem.form() {
            _ if !current.is_feasible => problem.for_least_power(),
            Form::Sum(Earnings::Saving) => problem.for_least_power(),
            Form::Served => least_power_for_served(problem, &current.clusters),
            Form::Lowest => problem.with_rates_at_least(current.merit).for_least_power(),
            Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio => {
                prices.power = current.prices.power;
                problem.clone()
            }
        };
        Self { problem, prices }
    }

    /// The worth of `users`, in any order, on `subchannel`.
    pub(super) fn worth(&self, subchannel: usize, users: &[usize], work: &mut WorkCounter) -> f64 {
        work.spend(SCALAR_WORTH_WORK * worth_cost(&self.problem) * users.len().max(1));
        let mut users = Group::from_slice(users);
        self.problem.sort_for_decoding(subchannel, &mut users);
        priced::worth(&self.problem, subchannel, &users, self.prices.power).max(IMPOSSIBLE)
    }
}

/// The problem of needing the least power for those whom `clusters` serve under `max-served`.
pub(crate) fn least_power_for_served(problem: &Problem, clusters: &Clusters) -> Problem {
    let mut settings = problem.settings().clone();
    if let Ok(Some(best)) = best_known(problem, clusters)
        && let Ok(assessment) = problem.assess(&best.allocation)
    {
        settings.min_rate.clear();
        for (user, &rate) in assessment.rates.iter().enumerate() {
            let is_served = rate > problem.min_rate(user) * (1.0 - 1e-6);
            settings.min_rate.extend(BitsPerSecond::new(if is_served {
                problem.min_rate(user)
            } else {
                0.0
            }));
        }
    }
    problem.with_settings(settings).for_least_power()
}
