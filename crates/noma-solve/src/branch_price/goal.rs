//! What a search is after, and so where its cutoff lies: the bound at or below which a node is pruned.

use crate::{
    scored::ScoredClusters,
    work::{Progress, WorkCounter},
};
use noma_model::Problem;
use noma_power::internal::Scale;

/// A node is pruned when its bound is within this share of the incumbent's merit. That is safely under the gap that counts
/// as optimal, which is [`Scope::tolerance`](crate::Scope::tolerance).
pub(crate) const TOLERANCE: f64 = 4e-7;
/// The same for fixed clusters.
const FIXED_TOLERANCE: f64 = 4e-10;
/// The same where nothing can be proven.
const GOOD_ENOUGH: f64 = 1e-4;
/// A proof of infeasibility must reach this share past the budget: ten times the rounding that the model forgives.
const PAST_THE_BUDGET: f64 = 1e-11;

/// The last three are for a problem of least power whose budget has been lifted. They carry the real `budget` in W.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// The best seating.
    Optimum,
    /// The best powers for the incumbent's clusters.
    Powers,
    /// The most users served. They are whole, so a bound under the next number prunes a node.
    MostServed,
    /// A good seating, where prices guide the search but give no true bound.
    Heuristic,
    /// The seating that needs the least power. While that is over the budget, so must the proof be.
    LeastPower { budget: f64 },
    /// The same, but any seating within the budget ends the search after the root.
    AnyAffordable { budget: f64 },
    /// Only whether any seating is within the budget.
    Feasibility { budget: f64 },
}

impl Goal {
    pub(super) fn tolerance(self) -> f64 {
        if matches!(self, Self::Powers) { FIXED_TOLERANCE } else { TOLERANCE }
    }

    /// A gain in the master, as a share of a subchannel's worth, that counts as none.
    pub(super) fn no_gain(self) -> f64 {
        self.tolerance() / 400.0
    }

    pub(super) fn cutoff(self, incumbent: &ScoredClusters) -> f64 {
        let near = incumbent.merit + self.tolerance() * incumbent.size();
        match self {
            Self::Optimum | Self::Powers => near,
            Self::MostServed => incumbent.merit.ceil() + 1.0 - TOLERANCE,
            Self::Heuristic => incumbent.merit + GOOD_ENOUGH * incumbent.size(),
            Self::LeastPower { budget } | Self::AnyAffordable { budget } | Self::Feasibility { budget } => {
                // The merit is minus the power.
                let over_budget = -budget * (1.0 + PAST_THE_BUDGET);
                if incumbent.merit >= over_budget {
                    near
                } else if incumbent.is_feasible && !matches!(self, Self::Feasibility { .. }) {
                    near.min(over_budget)
                } else {
                    over_budget
                }
            }
        }
    }

    /// Whether the search may end though nodes are open.
    pub(super) fn is_met(self, incumbent: &ScoredClusters) -> bool {
        match self {
            Self::Optimum | Self::Powers | Self::MostServed | Self::Heuristic | Self::LeastPower { .. } => {
                false
            }
            Self::AnyAffordable { budget } | Self::Feasibility { budget } => -incumbent.merit <= budget,
        }
    }

    /// The units of the restricted master. They come from the incumbent, or from the budget while no power is enough for it.
    pub(super) fn scale(self, problem: &Problem, incumbent: &ScoredClusters) -> Scale {
        match self {
            Self::LeastPower { budget } | Self::AnyAffordable { budget } | Self::Feasibility { budget }
                if !incumbent.is_feasible =>
            {
                let of_subchannels = problem.subchannel_budget() * problem.gains().subchannels() as f64;
                Scale::new(problem, budget.min(of_subchannels), 0.0)
            }
            _ => Scale::new(problem, incumbent.merit, incumbent.power),
        }
    }

    /// Shows the watcher the incumbent and the `bound` on its merit, as far as they speak of the user's objective.
    pub(super) fn report(self, incumbent: &ScoredClusters, bound: f64, work: &mut WorkCounter) {
        let merit = incumbent.merit;
        let bound = bound.is_finite().then_some(bound);
        match self {
            Self::Optimum => work.progress = Progress { value: Some(merit), upper_bound: bound },
            Self::MostServed => {
                let upper_bound = bound.map(|bound| bound.floor().max(merit.ceil()));
                work.progress = Progress { value: Some(merit.ceil()), upper_bound };
            }
            Self::Heuristic => work.progress.value = Some(merit),
            Self::LeastPower { budget } if work.reports_power => {
                let value = (-merit <= budget).then_some(-merit);
                work.progress = Progress { value, upper_bound: bound.map(|merit| -merit) };
            }
            Self::Powers
            | Self::LeastPower { .. }
            | Self::AnyAffordable { .. }
            | Self::Feasibility { .. } => {}
        }
    }
}
