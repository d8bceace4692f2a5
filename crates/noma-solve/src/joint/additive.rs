//! `sum-ee`, `sum-rate` and `global-ee`, whose earnings add up over the subchannels. Branch and price takes them as they are.

use super::{UNPROVEN_SHARE, follow_plan, simple_bounds};
use crate::{
    Error,
    branch_price::{self, Goal},
    local, power_branches,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::Problem;
use noma_power::internal::Exactness;

pub(super) fn improve(
    problem: &Problem,
    mut incumbent: ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let mut first_proof = Proof::Nothing;
    if Exactness::of_problem(problem) == Exactness::NotConcave {
        // Pricing is dear here. The optimum of a concave relaxation is a cheap start and bound, and may be the answer.
        let concave =
            if problem.residual() > 0.0 { problem.without_residual() } else { problem.without_min_rates() };
        let relaxed = work.aside(|work| follow_plan(&concave, 0, work))?;
        incumbent.offer(ScoredClusters::new(problem, relaxed.incumbent.clusters, work)?);
        work.progress.value = incumbent.value(problem);
        first_proof = relaxed.proof;
        if !first_proof.leaves_gap(problem, &incumbent) {
            return Ok(Outcome { incumbent, proof: first_proof });
        }
    }
    let Outcome { mut incumbent, proof } =
        branch_price::search(problem, incumbent, Goal::Optimum, work_limit, work)?;
    power_branches::polish(problem, &mut incumbent, work_limit / UNPROVEN_SHARE, work)?;
    match proof.or_tighter(first_proof) {
        // There were too many clusters to price.
        Proof::Nothing => Ok(Outcome {
            incumbent: local::explore(problem, incumbent, work)?,
            proof: simple_bounds::without_limits(problem)?,
        }),
        proof => Ok(Outcome { incumbent, proof }),
    }
}
