//! Problems that are not convex for fixed clusters, so that prices prove nothing. The bound is the optimum of a relaxation.
//! Its clusters are a start, from which branch and price goes on as a heuristic.

use super::{UNPROVEN_SHARE, least_power, optimal};
use crate::{
    Error,
    branch_price::{self, Goal, Outcome, TOLERANCE},
    local,
    proof::{Proof, Searched},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::Problem;

/// `sum-ee` where minimum rates can be split among seats. The bound is that of the problem without minimum rates.
pub(super) fn improve_split_efficiency(
    problem: &Problem,
    mut incumbent: ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let Searched { clusters, proof } = optimal(&problem.without_min_rates(), work_limit, work)?;
    incumbent.offer(ScoredClusters::new(problem, clusters, work)?);
    let is_proven =
        matches!(proof, Proof::Bound(bound, _) if bound <= incumbent.merit * (1.0 + 2.0 * TOLERANCE));
    if !is_proven {
        work.progress.value = Some(incumbent.merit);
        incumbent =
            branch_price::search(problem, incumbent, Goal::Heuristic, work_limit / UNPROVEN_SHARE, work)?
                .incumbent;
    }
    Ok(Outcome { incumbent, proof })
}

/// Whether clusters can be scored with the residual. Nothing does that for split rates, or for the subsets of a large cluster.
pub(crate) fn can_score_residual(problem: &Problem) -> bool {
    problem.limits().seats_per_user == 1 && !problem.form().counts_users()
}

/// A cancellation residual. It only lowers rates, so a bound under perfect cancellation holds with it too.
pub(super) fn with_residual(
    problem: &Problem,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Searched, Error> {
    let perfect = optimal(&problem.without_residual(), work_limit, work)?;
    if !can_score_residual(problem) {
        return Ok(perfect);
    }
    let mut best = ScoredClusters::new(problem, perfect.clusters, work)?;
    if !best.is_feasible {
        let goal = Goal::AnyAffordable { budget: problem.budget() };
        let cheapest = least_power::search(problem, &best.clusters, goal, work_limit, work)?;
        best = ScoredClusters::new(problem, cheapest.incumbent.clusters, work)?;
    }
    if best.is_feasible && !problem.has_one_pairing() {
        best = local::reseat(problem, best, work)?;
        let outcome =
            branch_price::search(problem, best, Goal::Heuristic, work_limit / UNPROVEN_SHARE, work)?;
        best = outcome.incumbent;
        if let Proof::Nothing = outcome.proof {
            // There were too many clusters to price.
            best = local::explore(problem, best, work)?;
        }
    }
    Ok(Searched { clusters: best.clusters, proof: perfect.proof })
}
