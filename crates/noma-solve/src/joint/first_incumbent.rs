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

pub(super) enum Start {
    Feasible(ScoredClusters),
    /// No feasible clusters were found. These need the least power.
    Infeasible(Outcome),
}

pub(super) fn find(problem: &Problem, work_limit: u64, work: &mut WorkCounter) -> Result<Start, Error> {
    let mut incumbent = local::start(problem, work)?;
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
