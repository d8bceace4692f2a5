//! One subchannel that holds all users. The proof for that cluster covers all pairings.

use super::simple_bounds::BEYOND_REACH;
use crate::{
    Certificate, Error,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::Problem;

pub(super) fn optimum(problem: &Problem, work: &mut WorkCounter) -> Result<Outcome, Error> {
    let everyone: Vec<usize> = (0..problem.gains().users()).collect();
    let clusters = problem.clusters(&[everyone])?;
    if let Some(optimum) = noma_power::exact(problem, &clusters)? {
        let proof = Proof::of_optimum(problem, &optimum);
        return Ok(Outcome { incumbent: ScoredClusters::by_optimum(problem, optimum), proof });
    }
    // Near the rates that a residual puts out of reach, a floor has no sure digits, so less is claimed.
    let most_claimed = if problem.residual() > 0.0 { 1e3 * problem.budget() } else { BEYOND_REACH };
    let proof =
        Proof::over_budget(problem.required_power(&clusters).min(most_claimed), Certificate::default());
    Ok(Outcome { incumbent: ScoredClusters::new(problem, clusters, work)?, proof })
}
