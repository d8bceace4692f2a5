//! A constraint that prices cannot handle: `spend_all`, or a gap or caps where the best rate under them is not known. The optimum
//! without it is a bound, and often the answer. Otherwise its clusters are a start, from which heuristics go on.

use super::{UNPROVEN_SHARE, least_power, optimal, plan::has_no_spare_seat};
use crate::{
    Error,
    branch_price::Goal,
    local,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::{Problem, internal::Link};
use noma_power::internal::relaxation;

pub(super) fn optimum(
    problem: &Problem,
    relaxed: &Problem,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let loose = work.aside(|work| optimal(relaxed, work_limit, work))?;
    let proof = loose.proof.carried_over_to(problem);
    let mut best = ScoredClusters::by_search(problem, loose.incumbent.clusters.clone(), work)?;
    if let Some(allocation) = loose.incumbent.allocation {
        best.offer(ScoredClusters::of_allocation(problem, allocation)?);
    }
    // With one seat each, the floors are exact under a gap and caps too. Where users have their own powers, prices find the least.
    let has_own_floors = problem.link().properties().has_seat_limits && problem.limits().seats_per_user == 1;
    if (has_own_floors && !problem.affords(problem.required_power(&best.clusters)))
        || (problem.may_price_caps() && !best.is_feasible)
    {
        let goal = Goal::AnyAffordable { budget: problem.budget() };
        let cheapest = least_power::search(problem, &best.clusters, goal, work_limit, work)?;
        if !problem.affords(cheapest.incumbent.power) {
            return Ok(least_power::over_budget(problem, cheapest));
        }
        best = ScoredClusters::by_search(problem, cheapest.incumbent.clusters, work)?;
    }
    work.progress.value = best.value(problem);
    if let Proof::Bound(merit, _) = proof {
        work.progress.upper_bound = Some(problem.settings().objective.merit(merit));
    }
    if !proof.leaves_gap(problem, &best) || problem.has_one_pairing() {
        return Ok(Outcome { incumbent: best, proof });
    }
    // The quick searches know nothing of `spend_all`.
    let mut settings = problem.settings().clone();
    settings.spend_all = false;
    let free = problem.with_settings(settings);
    let steps = work_limit / UNPROVEN_SHARE;
    if has_own_floors {
        // Assignments move many users at once.
        let start = ScoredClusters::new(&free, best.clusters.clone(), work)?;
        let descended = work.aside(|work| local::descend(&free, start, work))?;
        best.offer(ScoredClusters::by_search(problem, descended.clusters, work)?);
    }
    if problem.limits().seats_per_user > 1 {
        // Under caps, a second seat often gains little.
        let one_seat_each = work.aside(|work| optimal(&problem.with_one_seat_each(), work_limit, work))?;
        best.offer(ScoredClusters::by_search(problem, one_seat_each.incumbent.clusters, work)?);
        if has_no_spare_seat(problem) {
            return Ok(Outcome { incumbent: best, proof });
        }
        // Equal shares of each cap and rate are scored far quicker than the best ones.
        let start = ScoredClusters::at_equal_shares(&free, best.clusters.clone(), work)?;
        let quick = ScoredClusters::at_equal_shares;
        let climbed =
            work.aside(|work| local::best_first(&free, start, &Proof::Nothing, work_limit, quick, work))?;
        best.offer(ScoredClusters::by_search(problem, climbed.clusters, work)?);
    }
    let incumbent = local::best_first(problem, best, &proof, steps, ScoredClusters::by_search, work)?;
    Ok(Outcome { incumbent, proof })
}

/// Prices on caps leave a gap where no one decoding order reaches a mix of rates. Their powers are then only a start, and so are their clusters.
pub(super) fn narrow_gap_of_caps(
    problem: &Problem,
    outcome: Outcome,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let Outcome { mut incumbent, proof } = outcome;
    if problem.may_price_caps()
        && relaxation(problem).is_none()
        && proof.leaves_gap(problem, &incumbent)
        && !work.is_stopped()
    {
        incumbent.offer(ScoredClusters::by_search(problem, incumbent.clusters.clone(), work)?);
        let steps = work_limit / UNPROVEN_SHARE;
        incumbent = local::best_first(problem, incumbent, &proof, steps, ScoredClusters::by_search, work)?;
    }
    Ok(Outcome { incumbent, proof })
}
