//! A cancellation residual that the exact method declines. It only lowers rates, so the optimum under perfect cancellation is a
//! bound. Its clusters are a start, from which heuristics go on.

use super::{UNPROVEN_SHARE, follow_plan, least_power};
use crate::{
    Error,
    branch_price::{self, Goal},
    local,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::Problem;

pub(super) fn with_residual(
    problem: &Problem,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let perfect_problem = problem.without_residual();
    let perfect = work.aside(|work| follow_plan(&perfect_problem, work_limit, work))?;
    if problem.form().counts_users() {
        // Nothing scores the subsets of a large cluster.
        let incumbent = ScoredClusters { allocation: None, ..perfect.incumbent };
        return Ok(Outcome { incumbent, proof: perfect.proof });
    }
    if problem.may_split_any_rate() {
        let incumbent =
            local::shift_rates(problem, &perfect_problem, &perfect.incumbent, local::Seats::Any, work)?;
        work.progress.value = incumbent.value(problem);
        return Ok(Outcome { incumbent, proof: perfect.proof });
    }
    let mut best = ScoredClusters::new(problem, perfect.incumbent.clusters, work)?;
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
    Ok(Outcome { incumbent: best, proof: perfect.proof })
}
