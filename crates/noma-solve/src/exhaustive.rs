//! The optimum by trying every pairing.

use crate::{Certificate, Error, effort::Effort, proof::Proof};
use noma_model::{Clusters, Problem, Settings, internal::Form};
use noma_pairing::for_each_seating;
use noma_power::internal::best_known;

/// Refuses problems that have too many seatings, or whose seatings a verifier could not try again without prices.
pub(crate) fn check(
    settings: &Settings,
    subchannels: usize,
    users: usize,
) -> Result<(), noma_pairing::Error> {
    let has_rates =
        settings.objective.form() == Form::Lowest || settings.min_rate.iter().any(|rate| rate.get() > 0.0);
    if has_rates && settings.limits(subchannels, users).seats > 1 {
        let reason = "`exhaustive` cannot take rates that are split among a user's subchannels; use the pairing `optimal`";
        return Err(noma_pairing::Error::Declined(reason.into()));
    }
    noma_pairing::check_seatings(settings, subchannels, users)
}

/// A merit, and minus the power if that decides among equal merits.
type Score = (f64, f64);

const IMPOSSIBLE: Score = (f64::NEG_INFINITY, 0.0);

/// The first pairing with the highest `score`. If all are impossible, the users take the subchannels in turn.
fn highest(
    problem: &Problem,
    mut score: impl FnMut(&Clusters) -> Result<Score, Error>,
) -> Result<Clusters, Error> {
    let gains = problem.gains();
    let in_turn = (0..gains.users()).map(|user| (user % gains.subchannels(), user));
    let mut best = Ok((IMPOSSIBLE, noma_pairing::seat_in_order(problem, in_turn, [].into_iter())?));
    for_each_seating(problem, |clusters| match (score(&clusters), &best) {
        (Ok(score), Ok((highest, _))) if score > *highest => best = Ok((score, clusters)),
        (Err(error), _) => best = Err(error),
        _ => {}
    })?;
    best.map(|(_, clusters)| clusters)
}

/// The pairing that needs the least power.
pub(crate) fn least_power(problem: &Problem) -> Result<Clusters, Error> {
    highest(problem, |clusters| Ok((-problem.required_power(clusters), 0.0)))
}

/// The best pairing or, if none is feasible, the one that needs the least power. The proof holds only if the exact
/// method can take `problem`.
pub(crate) fn best(problem: &Problem, effort: &mut Effort) -> Result<(Clusters, Proof), Error> {
    let (objective, mut bound) = (problem.settings().objective, f64::NEG_INFINITY);
    let clusters = highest(problem, |clusters| {
        let goes_on = effort.spend(2000 * clusters.subchannels());
        let Some(optimum) = goes_on.then(|| best_known(problem, clusters)).transpose()?.flatten() else {
            return Ok(IMPOSSIBLE);
        };
        bound = bound.max(objective.merit(optimum.bound));
        Ok(match problem.form() {
            Form::Served => (optimum.value, -optimum.allocation.powers().iter().sum::<f64>()),
            Form::Sum(_) | Form::Ratio | Form::Lowest => (optimum.merit(problem), 0.0),
        })
    })?;
    let mut certificate = Certificate::default();
    certificate.enumerated = true;
    Ok(match bound > f64::NEG_INFINITY {
        _ if effort.is_stopped() => (clusters, Proof::Nothing),
        true => (clusters, Proof::Bound(bound, certificate)),
        false => (least_power(problem)?, Proof::Infeasible(Some(certificate))),
    })
}
