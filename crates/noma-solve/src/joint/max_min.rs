//! `max-min-rate` over all seatings: a root search on the least power. If no seating gives every user some rate
//! within the budget, that rate is a bound. If one does, its own best rate is the next to beat.

use super::{least_power, simple_bounds};
use crate::{
    Certificate, Error,
    branch_price::{Goal, TOLERANCE},
    local,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::{Progress, STEP, WorkCounter},
};
use noma_model::{Clusters, Problem, internal::Link};
use noma_power::internal::undisturbed_power;

/// A rate in bit/s that only a user without any gain cannot have.
const ANY_RATE: f64 = 1e-200;
/// Where the best rate is not proven, bounds are tried from this share above it, each so many times as far as the last.
const FIRST_GAP: f64 = 1e-4;
const GAP_GROWTH: f64 = 3.0;

pub(super) fn improve(
    problem: &Problem,
    mut incumbent: ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    if incumbent.merit == 0.0 {
        let reaching_all = simple_bounds::undisturbed(&problem.with_rates_at_least(ANY_RATE), work)?;
        if !problem.affords(reaching_all.power) {
            return Ok(Outcome { incumbent, proof: Proof::Bound(0.0, Certificate::default()) });
        }
        incumbent.offer(polished(problem, reaching_all.clusters, work)?);
    }
    if incumbent.merit == 0.0 && problem.link().properties().has_seat_limits {
        // A gap or a cap can rule out any rate for all, which undisturbed users do not show.
        let goal = Goal::Feasibility { budget: problem.budget() };
        let cheapest = least_power::search(
            &problem.with_rates_at_least(ANY_RATE),
            &incumbent.clusters,
            goal,
            work_limit / 2,
            work,
        )?;
        if let Proof::Bound(merit, certificate) = cheapest.proof
            && !problem.affords(-merit)
        {
            return Ok(Outcome { incumbent, proof: Proof::Bound(0.0, certificate) });
        }
        incumbent.offer(polished(problem, cheapest.incumbent.clusters, work)?);
    }
    let mut bound = undisturbed_bound(problem);
    let mut certificate = Certificate::default();
    let mut gap = TOLERANCE;
    let mut steps_left = work_limit;
    while !work.is_stopped() {
        work.progress = Progress { value: Some(incumbent.merit), upper_bound: Some(bound) };
        let rate = if incumbent.merit > 0.0 { incumbent.merit * (1.0 + gap) } else { bound * gap };
        if rate >= bound {
            break;
        }
        // Can every user have this rate? Half of the steps stay for wider gaps.
        let raised = problem.with_rates_at_least(rate);
        let goal = Goal::Feasibility { budget: problem.budget() };
        let done_before = work.done;
        let cheapest = least_power::search(&raised, &incumbent.clusters, goal, steps_left / 2, work)?;
        steps_left = steps_left.saturating_sub((work.done - done_before) / STEP);

        let is_better = incumbent.offer(polished(problem, cheapest.incumbent.clusters, work)?);
        if let Proof::Bound(merit, evidence) = cheapest.proof
            && !problem.affords(-merit)
        {
            // No.
            bound = rate;
            certificate = evidence;
            if !is_better {
                break;
            }
        } else if !(is_better && incumbent.merit >= rate) {
            // Neither yes nor no within the steps, so ask for a higher rate.
            gap = (gap * GAP_GROWTH).max(FIRST_GAP);
        }
    }
    Ok(Outcome { incumbent, proof: Proof::Bound(bound, certificate) })
}

fn polished(problem: &Problem, clusters: Clusters, work: &mut WorkCounter) -> Result<ScoredClusters, Error> {
    local::reseat(problem, ScoredClusters::new(problem, clusters, work)?, work)
}

/// A rate that takes more than the budget even if each user has its best subchannel, and nobody disturbs it. Bisection on
/// its logarithm finds one.
fn undisturbed_bound(problem: &Problem) -> f64 {
    let best_gains: Vec<f64> =
        (0..problem.gains().users()).map(|user| problem.gains().best_of(user)).collect();
    let mut low: f64 = 1e-150;
    let mut high: f64 = 1e150;
    while high > low * (1.0 + FIRST_GAP) {
        let rate = (low * high).sqrt();
        let raised = problem.with_rates_at_least(rate);
        let power: f64 =
            best_gains.iter().enumerate().map(|(user, &gain)| undisturbed_power(&raised, user, gain)).sum();
        if power > problem.budget() * (1.0 + TOLERANCE) {
            high = rate;
        } else {
            low = rate;
        }
    }
    high
}
