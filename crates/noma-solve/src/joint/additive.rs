//! `sum-ee`, `sum-rate` and `global-ee`, whose earnings add up over the subchannels. Branch and price takes them as they are.

use super::{optimal, simple_bounds};
use crate::{
    Error,
    branch_price::{self, Goal, Outcome},
    local,
    proof::Proof,
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::Problem;

/// Clusters of so many can be priced in the usual cells.
const FEW_USERS: usize = 5;

pub(super) fn improve(
    problem: &Problem,
    incumbent: ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let outcome = branch_price::search(problem, incumbent, Goal::Optimum, work_limit, work)?;
    match outcome.proof {
        Proof::Nothing => without_pricing(problem, outcome.incumbent, work),
        Proof::Bound(..) | Proof::Infeasible(_) => Ok(outcome),
    }
}

/// Where there are too many clusters to price: a local search from the better of `incumbent` and the optimum with smaller
/// clusters, and a loose bound.
fn without_pricing(
    problem: &Problem,
    mut incumbent: ScoredClusters,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let gains = problem.gains();
    let smaller = (gains.users().div_ceil(gains.subchannels()) + 1).min(problem.limits().largest - 1);
    if problem.limits().has_free_sizes && smaller > 0 && !work.is_stopped() {
        let mut settings = problem.settings().clone();
        settings.max_users_per_subchannel = Some(smaller.min(FEW_USERS));
        let with_smaller = optimal(&problem.with_settings(settings), 0, work)?;
        incumbent.offer(ScoredClusters::new(problem, with_smaller.clusters, work)?);
        work.progress.upper_bound = None;
    }
    let incumbent = local::explore(problem, incumbent, work)?;
    Ok(Outcome { incumbent, proof: simple_bounds::without_limits(problem)? })
}
