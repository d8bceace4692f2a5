//! The joint optimum of pairing and power. docs/optimum.md derives the method.
//!
//! A local search finds good clusters. A linear programme over clusters then gives prices that bound all
//! pairings, and the search branches where they leave a gap.

mod candidates;
mod master;
mod search;
mod simplex;

use crate::{
    Certificate, Error,
    local::{self, Point},
    proof::Proof,
};
use noma_model::{Clusters, Problem, Purpose, Stream, Watts, form::Form};
use noma_pairing::{Assignment, PairingRule, cheapest_seating};

/// The table of clusters grows as M³, and takes 200 MB at this size.
pub(crate) const MAX_PROVEN_USERS: usize = 400;
/// A proof of infeasibility must reach this share past the budget: ten times the rounding that the model forgives.
const PAST_THE_BUDGET: f64 = 1e-11;
/// Stands for an infinite power in W where sums must stay finite.
const BEYOND_REACH: f64 = 1e100;

/// Whether prices can bound this problem's pairings.
pub(crate) fn has_prices(problem: &Problem) -> bool {
    let is_made_of_worths = match problem.form() {
        Form::Sum(_) | Form::Ratio => true,
        Form::Lowest => false,
    };
    is_made_of_worths && problem.gains().cluster_sizes().1 <= 2 && problem.gains().users() <= MAX_PROVEN_USERS
}

/// The problem of needing the least power, whatever the budget.
pub(crate) fn power_alone(problem: &Problem) -> Result<Problem, noma_model::Error> {
    Ok(problem.least_power_within(Watts::new(1e30)?))
}

/// The least power for `user` on `subchannel`, whoever joins it there: nobody disturbs it, and its cluster is
/// of the smaller size, which under OFDMA leaves it the wider slice.
pub(crate) fn least_power_alone(problem: &Problem, user: usize, subchannel: usize) -> f64 {
    let size = problem.gains().cluster_sizes().0;
    match problem.least_sinr(user, size) {
        0.0 => 0.0,
        sinr => (sinr / (problem.slices(size) * problem.gains().get(subchannel, user))).min(BEYOND_REACH),
    }
}

/// The clusters that would need the least power if no user disturbed another, and that power: no pairing
/// needs less.
pub(crate) fn undisturbed(problem: &Problem) -> Result<(Clusters, f64), noma_model::Error> {
    let gains = problem.gains();
    let alone = |user, subchannel| least_power_alone(problem, user, subchannel);
    let seats = cheapest_seating(gains.users(), gains.subchannels(), alone);
    let power = seats.iter().enumerate().map(|(user, &subchannel)| alone(user, subchannel)).sum();
    Ok((Clusters::from_assignment(gains, &seats)?, power))
}

/// The best clusters for `problem`, which must have perfect cancellation.
pub(crate) fn optimal(problem: &Problem, work_limit: u64) -> Result<(Clusters, Proof), Error> {
    if problem.gains().subchannels() == 1 && !has_prices(problem) {
        return only_pairing(problem);
    }
    let improve = if has_prices(problem) { local::descend } else { local::explore };
    let mut point = improve(problem, Assignment.pair(problem, &mut Stream::new(0, 0, Purpose::Pairing))?)?;
    let minimises_power = problem.form().is_least_power();
    if !point.is_feasible || minimises_power {
        let (cheapest, proof) = least_power(problem, &point.clusters, work_limit)?;
        if !problem.affords(problem.required_power(&cheapest)) {
            let proof = match proof {
                Proof::Bound(merit, certificate) if !problem.affords(-merit) => {
                    Proof::over_budget(-merit, certificate)
                }
                _ => match undisturbed(problem)?.1 {
                    least if !problem.affords(least) => Proof::over_budget(least, Certificate::default()),
                    _ => Proof::Nothing,
                },
            };
            return Ok((cheapest, proof));
        }
        if minimises_power {
            return Ok((cheapest, proof));
        }
        point = improve(problem, cheapest)?;
    }
    if has_prices(problem) {
        search::prove(problem, point, f64::INFINITY, work_limit)
    } else {
        Ok((point.clusters, Proof::Nothing))
    }
}

/// One subchannel has one pairing, so the proof for its cluster covers all pairings.
fn only_pairing(problem: &Problem) -> Result<(Clusters, Proof), Error> {
    let clusters = Clusters::from_assignment(problem.gains(), &vec![0; problem.gains().users()])?;
    let proof = match noma_power::exact(problem, &clusters)? {
        None => {
            Proof::over_budget(problem.required_power(&clusters).min(BEYOND_REACH), Certificate::default())
        }
        optimum => Proof::of_clusters(problem.settings().objective, optimum.as_ref()),
    };
    Ok((clusters, proof))
}

/// The clusters that need the least power, which is no more than `known` ones need.
pub(crate) fn least_power(
    problem: &Problem,
    known: &Clusters,
    work_limit: u64,
) -> Result<(Clusters, Proof), Error> {
    let relaxed = power_alone(problem)?;
    let can_prove = has_prices(&relaxed) && problem.residual() == 0.0;
    let (start, least) = undisturbed(problem)?;
    let mut point =
        if can_prove { local::descend(&relaxed, start)? } else { local::explore(&relaxed, start)? };
    if Point::judge(&relaxed, known.clone())?.beats(&point) {
        point = local::descend(&relaxed, known.clone())?;
    }
    match (point.is_feasible, can_prove) {
        // While the best clusters are over budget, the proof has to reach past the budget, however close it is.
        (true, true) => {
            search::prove(&relaxed, point, -problem.budget() * (1.0 + PAST_THE_BUDGET), work_limit)
        }
        (true, false) => Ok((point.clusters, Proof::Nothing)),
        (false, _) => Ok((point.clusters, Proof::Bound(-least, Certificate::default()))),
    }
}
