//! Good feasible clusters to start a search from, or the proof that there are none.

use super::{least_power, optimal};
use crate::{
    Error,
    branch_price::Goal,
    local,
    proof::{Proof, Searched},
    scored::ScoredClusters,
    work::{Progress, WorkCounter},
};
use noma_model::Problem;

pub(super) enum Start {
    Feasible(ScoredClusters),
    /// No feasible clusters were found. These need the least power.
    Infeasible(Searched),
}

pub(super) fn find(problem: &Problem, work_limit: u64, work: &mut WorkCounter) -> Result<Start, Error> {
    let mut incumbent = ScoredClusters::new(problem, local::start(problem, work)?, work)?;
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
            return Ok(Start::Infeasible(Searched { clusters: incumbent.clusters, proof: Proof::Nothing }));
        }
    }
    incumbent = local::reseat(problem, incumbent, work)?;

    // The relaxation is weakest where rates are split and few seats are spare. There the best with one seat each is nearly
    // the best.
    let splits_rates =
        problem.may_split_rates() || (problem.limits().seats_per_user > 1 && problem.form().is_max_min());
    if splits_rates && problem.gains().subchannels() <= problem.gains().users() {
        let one_seat_each = optimal(&problem.with_one_seat_each(), 0, work)?;
        incumbent.offer(ScoredClusters::new(problem, one_seat_each.clusters, work)?);
        work.progress = Progress::default();
    }
    Ok(Start::Feasible(incumbent))
}
