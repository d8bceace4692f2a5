//! The pairing `optimal`: the joint optimum of seating and power. "All pairings" in docs/optimum.md derives it.
//!
//! This module picks a problem's [`Plan`], and each plan has a file. Most start from a local search, and then hand
//! [`branch_price`](crate::branch_price) the problem or one derived from it. Where that leaves a gap, `tighter` has the last word.

mod additive;
mod bounded;
mod first_incumbent;
pub(crate) mod least_power;
mod max_min;
mod max_served;
mod one_pairing;
mod plan;
mod relaxed;
mod simple_bounds;
mod tighter;

use crate::{Error, proof::Outcome, scored::ScoredClusters, work::WorkCounter};
use first_incumbent::Start;
use noma_model::{Feature, Problem};
use plan::Plan;

/// A search that can prove nothing gets one part in so many of the work limit.
pub(crate) const UNPROVEN_SHARE: u64 = 16;

pub(crate) fn supports(feature: Feature) -> bool {
    matches!(
        feature,
        Feature::Weights
            | Feature::FreeSeats
            | Feature::SubchannelBudget
            | Feature::DecodingOrder
            | Feature::BandSplit
            | Feature::SicGap
            | Feature::UserPower
            | Feature::SpendAll
            | Feature::Uplink
    )
}

/// The best clusters for `problem` or, if none is feasible, those that need the least power.
pub(crate) fn optimal(problem: &Problem, work_limit: u64, work: &mut WorkCounter) -> Result<Outcome, Error> {
    let outcome = follow_plan(problem, work_limit, work)?;
    let outcome = tighter::improve(problem, outcome, work_limit, work)?;
    bounded::narrow_gap_of_caps(problem, outcome, work_limit, work)
}

fn follow_plan(problem: &Problem, work_limit: u64, work: &mut WorkCounter) -> Result<Outcome, Error> {
    match Plan::of(problem)? {
        Plan::PerfectSic => relaxed::with_residual(problem, work_limit, work),
        Plan::Bounded(relaxed) => bounded::optimum(problem, &relaxed, work_limit, work),
        Plan::OnePairing => one_pairing::optimum(problem, work),
        Plan::OneSeatEach => follow_plan(&problem.with_one_seat_each(), work_limit, work),
        Plan::LeastPower => least_power::optimum(problem, work_limit, work),
        Plan::MaxMin => start_and(max_min::improve, problem, work_limit, work),
        Plan::MaxServed => start_and(max_served::improve, problem, work_limit, work),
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
) -> Result<Outcome, Error> {
    match first_incumbent::find(problem, work_limit, work)? {
        Start::Infeasible(outcome) => Ok(outcome),
        Start::Feasible(incumbent) => improve(problem, incumbent, work_limit, work),
    }
}
