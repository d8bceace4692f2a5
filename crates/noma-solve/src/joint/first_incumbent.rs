//! Good feasible clusters to start a search from, or the proof that there are none.

use super::{follow_plan, least_power};
use crate::{
    Error,
    branch_price::Goal,
    local,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::Problem;

/// From so many gains on, an assignment can take a second.
const MANY_GAINS: usize = 100_000;

pub(super) enum Start {
    Feasible(ScoredClusters),
    /// No feasible clusters were found. These need the least power.
    Infeasible(Outcome),
}

pub(super) fn find(problem: &Problem, work_limit: u64, work: &mut WorkCounter) -> Result<Start, Error> {
    let mut incumbent = first_seating(problem, work)?;
    if !incumbent.is_feasible {
        // Phase one: the least power decides whether any seating is feasible.
        let goal = Goal::AnyAffordable { budget: problem.budget() };
        let cheapest = least_power::search(problem, &incumbent.clusters, goal, work_limit, work)?;
        if !problem.affords(cheapest.incumbent.power) {
            return Ok(Start::Infeasible(least_power::over_budget(problem, cheapest)));
        }
        incumbent = ScoredClusters::new(problem, cheapest.incumbent.clusters, work)?;
        if !incumbent.is_feasible {
            // The budget is within rounding of the least power.
            return Ok(Start::Infeasible(Outcome { incumbent, proof: Proof::Nothing }));
        }
    }
    work.progress.value = incumbent.value(problem);
    incumbent = local::reseat(problem, incumbent, work)?;
    work.progress.value = incumbent.value(problem);

    // The relaxation is weakest where rates are split and few seats are spare. There the best with one seat each is nearly
    // the best.
    if problem.may_split_any_rate() && problem.gains().subchannels() <= problem.gains().users() {
        let one_seat_each = work.aside(|work| follow_plan(&problem.with_one_seat_each(), 0, work))?;
        incumbent.offer(ScoredClusters::new(problem, one_seat_each.incumbent.clusters, work)?);
    }
    Ok(Start::Feasible(incumbent))
}

/// The clusters from which all searches start. Where they can take long to find or to score, the watcher first gets a quick answer.
pub(super) fn first_seating(problem: &Problem, work: &mut WorkCounter) -> Result<ScoredClusters, Error> {
    if !problem.may_split_any_rate() && problem.gains().as_slice().len() < MANY_GAINS {
        return ScoredClusters::new(problem, local::start(problem, work)?, work);
    }
    let mut best = ScoredClusters::at_shares(problem, local::quick_start(problem)?, &[], work)?;
    work.progress.value = best.value(problem);
    let start = local::start(problem, work)?;
    best.offer(ScoredClusters::at_shares(problem, start, &[], work)?);
    work.progress.value = best.value(problem);
    if problem.may_split_any_rate() && work.report() {
        // At equal shares the clusters have no prices on rates.
        let scored = ScoredClusters::new(problem, best.clusters.clone(), work)?;
        if !best.beats(&scored) {
            best = scored;
        }
    }
    Ok(best)
}
