//! The optimum by trying every pairing.

use crate::{Certificate, Error, proof::Proof};
use noma_model::{Clusters, Problem};
use noma_pairing::for_each_pairing;

/// The first pairing with the highest `score`.
fn highest(
    problem: &Problem,
    mut score: impl FnMut(&Clusters) -> Result<f64, Error>,
) -> Result<Clusters, Error> {
    let gains = problem.gains();
    let in_turn: Vec<usize> = (0..gains.users()).map(|user| user % gains.subchannels()).collect();
    let mut best = Ok((f64::NEG_INFINITY, Clusters::from_assignment(gains, &in_turn)?));
    for_each_pairing(gains, |clusters| match (score(&clusters), &best) {
        (Ok(score), Ok((highest, _))) if score > *highest => best = Ok((score, clusters)),
        (Err(error), _) => best = Err(error),
        _ => {}
    })?;
    best.map(|(_, clusters)| clusters)
}

/// The pairing that needs the least power.
pub(crate) fn least_power(problem: &Problem) -> Result<Clusters, Error> {
    highest(problem, |clusters| Ok(-problem.required_power(clusters)))
}

/// The best pairing or, if none is feasible, the one that needs the least power.
pub(crate) fn best(problem: &Problem) -> Result<(Clusters, Proof), Error> {
    let (objective, mut bound) = (problem.settings().objective, f64::NEG_INFINITY);
    let clusters = highest(problem, |clusters| {
        let Some(optimum) = noma_power::exact(problem, clusters)? else { return Ok(f64::NEG_INFINITY) };
        bound = bound.max(objective.merit(optimum.bound));
        Ok(objective.merit(optimum.value))
    })?;
    let mut certificate = Certificate::default();
    certificate.enumerated = true;
    if bound > f64::NEG_INFINITY {
        return Ok((clusters, Proof::Bound(bound, certificate)));
    }
    Ok((least_power(problem)?, Proof::Infeasible(Some(certificate))))
}
