//! The pairing `optimal`: the joint optimum of seating and power. "All pairings" in docs/optimum.md derives it.
//!
//! This module picks a problem's [`Plan`], and each plan has a file. Most start from a local search, and then hand
//! [`branch_price`](crate::branch_price) the problem or one derived from it.

mod additive;
mod first_incumbent;
pub(crate) mod least_power;
mod max_min;
mod max_served;
mod one_pairing;
mod plan;
pub(crate) mod relaxed;
mod simple_bounds;

use crate::{Error, branch_price::Outcome, proof::Searched, scored::ScoredClusters, work::WorkCounter};
use first_incumbent::Start;
use noma_model::{Feature, Problem};
use noma_power::internal::Relaxation;
use plan::Plan;

/// A search that can prove nothing gets one part in so many of the work limit.
pub(crate) const UNPROVEN_SHARE: u64 = 16;

pub(crate) fn supports(feature: Feature) -> bool {
    matches!(
        feature,
        Feature::Weights | Feature::FreeSeats | Feature::SubchannelBudget | Feature::DecodingOrder
    )
}

/// The best clusters for `problem` or, if none is feasible, those that need the least power.
pub(crate) fn optimal(problem: &Problem, work_limit: u64, work: &mut WorkCounter) -> Result<Searched, Error> {
    match Plan::of(problem)? {
        Plan::Relaxed(Relaxation::PerfectSic) => relaxed::with_residual(problem, work_limit, work),
        Plan::OnePairing => one_pairing::optimum(problem),
        Plan::OneSeatEach => optimal(&problem.with_one_seat_each(), work_limit, work),
        Plan::LeastPower => least_power::optimum(problem, work_limit, work),
        Plan::MaxMin => start_and(max_min::improve, problem, work_limit, work),
        Plan::MaxServed => start_and(max_served::improve, problem, work_limit, work),
        Plan::Relaxed(Relaxation::NoMinRates) => {
            start_and(relaxed::improve_split_efficiency, problem, work_limit, work)
        }
        Plan::BranchAndPrice => start_and(additive::improve, problem, work_limit, work),
    }
}

/// A search that goes on from a feasible incumbent, within a work limit.
type Improve = fn(&Problem, ScoredClusters, u64, &mut WorkCounter) -> Result<Outcome, Error>;

/// Finds a first incumbent, and lets `improve` go on from it.
fn start_and(
    improve: Improve,
    problem: &Problem,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Searched, Error> {
    match first_incumbent::find(problem, work_limit, work)? {
        Start::Infeasible(searched) => Ok(searched),
        Start::Feasible(incumbent) => {
            let Outcome { incumbent, proof } = improve(problem, incumbent, work_limit, work)?;
            Ok(Searched { clusters: incumbent.clusters, proof })
        }
    }
}
