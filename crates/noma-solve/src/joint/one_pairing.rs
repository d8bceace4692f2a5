//! One subchannel that holds all users. The proof for that cluster covers all pairings.

use super::simple_bounds::BEYOND_REACH;
use crate::{
    Certificate, Error,
    proof::{Proof, Searched},
};
use noma_model::Problem;

pub(super) fn optimum(problem: &Problem) -> Result<Searched, Error> {
    let everyone: Vec<usize> = (0..problem.gains().users()).collect();
    let clusters = problem.clusters(&[everyone])?;
    let proof = match noma_power::exact(problem, &clusters)? {
        Some(optimum) => Proof::of_optimum(problem, &optimum),
        None => {
            // Near the rates that a residual puts out of reach, a floor has no sure digits, so less is claimed.
            let most_claimed = if problem.residual() > 0.0 { 1e3 * problem.budget() } else { BEYOND_REACH };
            Proof::over_budget(problem.required_power(&clusters).min(most_claimed), Certificate::default())
        }
    };
    Ok(Searched { clusters, proof })
}
