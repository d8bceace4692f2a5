//! The pairing `exhaustive`: the optimum by trying every pairing, each with exact power or with the scheme's own.

use crate::{Certificate, Error, Pairing, power_branches, proof::Proof, work::WorkCounter};
use noma_model::{Clusters, Feature, Problem, Settings};
use noma_pairing::internal::{check_seatings, for_each_seating, seat_in_order};
use noma_power::internal::{Exactness, best_found, relaxation};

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

/// Refuses problems that have too many seatings, or whose seatings a verifier could not try again without prices.
pub(crate) fn check(
    settings: &Settings,
    subchannels: usize,
    users: usize,
) -> Result<(), noma_pairing::Error> {
    if settings.has_rates() && settings.limits(subchannels, users).seats_per_user > 1 {
        let reason = "`exhaustive` cannot take rates that are split among a user's subchannels; use the pairing `optimal`";
        return Err(noma_pairing::Error::Declined(reason.into()));
    }
    check_seatings(settings, subchannels, users)
}

/// The clusters that have won, and what was shown of all.
pub(crate) struct Enumerated {
    pub(crate) clusters: Clusters,
    pub(crate) proof: Proof,
}

/// The best pairing or, if none is feasible, the one that needs the least power.
pub(crate) fn optimal(problem: &Problem, work: &mut WorkCounter) -> Result<Enumerated, Error> {
    let exactness = Exactness::of_problem(problem);
    // The certificate has no room for each pairing's prices on caps.
    let untied = || problem.with_settings(problem.settings().clone().with_seats_untied());
    if let Some(relaxed) = relaxation(problem).or_else(|| problem.may_price_caps().then(untied))
        && !matches!(exactness, Exactness::Declined(_))
    {
        let own = enumerate(problem, work)?;
        if let Proof::Infeasible(_) = own.proof {
            return Ok(own);
        }
        // A verifier tries the relaxation on every pairing, also on those that are feasible only there.
        return Ok(Enumerated { proof: optimal(&relaxed, work)?.proof.carried_over_to(problem), ..own });
    }
    match exactness {
        Exactness::Exact | Exactness::NotConcave | Exactness::Bounded => enumerate(problem, work),
        Exactness::Relaxed => {
            // A residual only lowers rates, so a bound under perfect cancellation holds with it too.
            let mut enumerated = enumerate(&problem.without_residual(), work)?;
            if !problem.form().counts_users() {
                let with_residual = enumerate(problem, work)?;
                if !work.is_stopped() {
                    enumerated.clusters = with_residual.clusters;
                }
            }
            Ok(enumerated)
        }
        Exactness::Declined(reason) => Err(noma_pairing::Error::Declined(reason).into()),
    }
}

/// The proof holds only if the exact method is exact for `problem`.
fn enumerate(problem: &Problem, work: &mut WorkCounter) -> Result<Enumerated, Error> {
    let mut bound = f64::NEG_INFINITY;
    let mut best_merit = f64::NEG_INFINITY;
    let clusters = highest(problem, |clusters| {
        if !work.spend(2000 * clusters.subchannels()) {
            return Ok(IMPOSSIBLE);
        }
        let Some(optimum) = best_found(problem, clusters)? else { return Ok(IMPOSSIBLE) };
        bound = bound.max(problem.settings().objective.merit(optimum.bound));
        if optimum.bound.is_infinite() {
            return Ok(IMPOSSIBLE);
        }
        if problem.form().counts_users() {
            return Ok(Score { merit: optimum.value, tie_break: -optimum.power() });
        }
        // Only a pairing that may win is worth branching on. The certificate has no room for the branches.
        let may_win = optimum.bound > best_merit && power_branches::has_gap(problem, &optimum);
        let merit = if may_win {
            power_branches::close_gap(problem, optimum, Pairing::DEFAULT_WORK_LIMIT, work)?.incumbent.merit
        } else {
            optimum.merit(problem)
        };
        best_merit = best_merit.max(merit);
        Ok(Score { merit, tie_break: 0.0 })
    })?;
    if work.is_stopped() {
        return Ok(Enumerated { clusters, proof: Proof::Nothing });
    }
    let mut certificate = Certificate::default();
    certificate.enumerated = true;
    if bound == f64::NEG_INFINITY {
        return Ok(Enumerated {
            clusters: least_power(problem)?,
            proof: Proof::Infeasible(Some(certificate)),
        });
    }
    Ok(Enumerated { clusters, proof: Proof::Bound(bound, certificate) })
}

/// The pairing to which a power method gives the highest score. One that is cut short is not that, so it is an error.
pub(crate) fn best_by(
    problem: &Problem,
    work: &mut WorkCounter,
    score_of: impl Fn(&Clusters) -> Result<Score, Error>,
) -> Result<Clusters, Error> {
    highest(problem, |clusters| {
        if !work.spend(2000 * clusters.subchannels()) || problem.is_interrupted() {
            return Err(Error::Interrupted);
        }
        score_of(clusters)
    })
}

/// The pairing that needs the least power.
pub(crate) fn least_power(problem: &Problem) -> Result<Clusters, Error> {
    highest(problem, |clusters| Ok(Score { merit: -problem.required_power(clusters), tie_break: 0.0 }))
}

/// Scores compare field by field.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Score {
    pub(crate) merit: f64,
    pub(crate) tie_break: f64,
}

const IMPOSSIBLE: Score = Score { merit: f64::NEG_INFINITY, tie_break: 0.0 };

/// The first pairing with the highest score. If all are impossible, the users take the subchannels in turn.
fn highest(
    problem: &Problem,
    mut score_of: impl FnMut(&Clusters) -> Result<Score, Error>,
) -> Result<Clusters, Error> {
    let gains = problem.gains();
    let in_turn = (0..gains.users()).map(|user| (user % gains.subchannels(), user));
    let mut best = seat_in_order(problem, in_turn, [].into_iter())?;
    let mut best_score = IMPOSSIBLE;
    let mut failure = None;
    for_each_seating(problem, |clusters| {
        if failure.is_some() {
            return;
        }
        match score_of(&clusters) {
            Ok(score) if score > best_score => {
                best = clusters;
                best_score = score;
            }
            Ok(_) => {}
            Err(error) => failure = Some(error),
        }
    })?;
    failure.map_or(Ok(best), Err)
}
