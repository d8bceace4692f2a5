//! Where a search leaves a gap, the answers for fewer users on a subchannel (K) and fewer subchannels for a user (D). They are
//! allowed too, and often proven, so a looser limit gives no worse an answer.

use super::{follow_plan, plan::has_no_spare_seat};
use crate::{Error, local, proof::Outcome, scored::ScoredClusters, work::WorkCounter};
use noma_model::Problem;
use noma_power::internal::relaxation;

/// Clusters of so many can be priced in the usual cells.
const FEW_USERS: usize = 5;

/// K and D.
#[derive(Clone, Copy, PartialEq)]
struct SeatLimits {
    users: usize,
    subchannels: usize,
}

/// The same proof, with the best of all these answers.
pub(super) fn improve(
    problem: &Problem,
    outcome: Outcome,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let Outcome { mut incumbent, proof } = outcome;
    // The limits within which nothing better is left to find.
    let mut settled: Vec<SeatLimits> = Vec::new();
    for limits in tighter_limits(problem) {
        if !proof.leaves_gap(problem, &incumbent) || work.is_stopped() {
            break;
        }
        if settled.iter().any(|other| limits.users <= other.users && limits.subchannels <= other.subchannels)
        {
            continue;
        }
        let mut settings = problem.settings().clone();
        settings.max_users_per_subchannel = Some(limits.users);
        settings.max_subchannels_per_user = limits.subchannels;
        let tighter = problem.with_settings(settings);
        // The root alone mostly shows that it has nothing better.
        for steps in [0, work_limit] {
            let found = work.aside(|work| follow_plan(&tighter, steps, work))?;
            incumbent.offer(polished(problem, &tighter, found.incumbent, work)?);
            work.progress.value = incumbent.value(problem);
            if !found.proof.leaves_gap(problem, &incumbent) {
                settled.push(limits);
                break;
            }
            if work_limit == 0 {
                break;
            }
        }
    }
    Ok(Outcome { incumbent, proof })
}

/// Those that leave a seat for all who need one, the loosest first: K from one less down, and D as it is, 2 and 1.
fn tighter_limits(problem: &Problem) -> Vec<SeatLimits> {
    let own = SeatLimits { users: problem.limits().largest, subchannels: problem.limits().seats_per_user };
    let mut all = Vec::new();
    // A relaxation has had its own turn here.
    if !problem.limits().has_free_sizes || has_no_spare_seat(problem) || relaxation(problem).is_some() {
        return all;
    }
    let needy = (0..problem.gains().users()).filter(|&user| problem.needs_seat(user)).count();
    let fewest = needy.div_ceil(problem.gains().subchannels()).max(1);
    for users in
        (fewest..=own.users).rev().filter(|&users| users == own.users || users <= fewest.max(FEW_USERS))
    {
        for subchannels in (1..=own.subchannels).rev().filter(|&most| most == own.subchannels || most <= 2) {
            all.push(SeatLimits { users, subchannels });
        }
    }
    all.retain(|&limits| limits != own);
    all
}

/// What a local search in `problem` makes of the answer that was `found` for a `tighter` one.
fn polished(
    problem: &Problem,
    tighter: &Problem,
    found: ScoredClusters,
    work: &mut WorkCounter,
) -> Result<ScoredClusters, Error> {
    let mut best = if problem.residual() > 0.0 && problem.may_split_any_rate() {
        local::shift_rates(problem, tighter, &found, local::Seats::Any, work)?
    } else if problem.form().counts_users() {
        return Ok(found);
    } else {
        local::descend(problem, ScoredClusters::new(problem, found.clusters.clone(), work)?, work)?
    };
    best.offer(found);
    Ok(best)
}
