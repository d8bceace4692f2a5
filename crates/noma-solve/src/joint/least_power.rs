//! The seating that needs the least power, by branch and price with the budget lifted. The merit is minus the power.
//!
//! That is the objective `min-power`. It also decides feasibility under every other objective, and gives `required_power`.

use super::{
    plan::has_no_spare_seat,
    simple_bounds::{self, BEYOND_REACH},
};
use crate::{
    Certificate, Error,
    branch_price::{self, Goal},
    local,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::{Clusters, Problem};

/// The plan for `min-power`.
pub(super) fn optimum(problem: &Problem, work_limit: u64, work: &mut WorkCounter) -> Result<Outcome, Error> {
    let start = local::start(problem, work)?;
    work.reports_power = true;
    let cheapest =
        search(problem, &start.clusters, Goal::LeastPower { budget: problem.budget() }, work_limit, work)?;
    if !problem.affords(cheapest.incumbent.power) {
        return Ok(over_budget(problem, cheapest));
    }
    Ok(cheapest)
}

/// What follows if the `cheapest` clusters need more than the budget: infeasibility, if the bound is over it too.
pub(super) fn over_budget(problem: &Problem, cheapest: Outcome) -> Outcome {
    let proof = match cheapest.proof {
        Proof::Bound(merit, certificate) if !problem.affords(-merit) => {
            Proof::over_budget((-merit).min(BEYOND_REACH), certificate)
        }
        _ => Proof::Nothing,
    };
    Outcome { incumbent: ScoredClusters { is_feasible: false, ..cheapest.incumbent }, proof }
}

/// The clusters that need the least power, as far as `goal` asks, and no more than `known` ones need. The proof's merit
/// is minus a power that every seating needs.
pub(crate) fn search(
    problem: &Problem,
    known: &Clusters,
    goal: Goal,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    if has_no_spare_seat(problem) {
        let problem = problem.with_one_seat_each();
        let known = if problem.check(known).is_ok() { known.clone() } else { local::greedy(&problem)? };
        return search(&problem, &known, goal, work_limit, work);
    }
    let problem = &problem.for_least_power();
    let mut incumbent = ScoredClusters::new(problem, known.clone(), work)?;
    if incumbent.merit == 0.0 {
        return Ok(Outcome { incumbent, proof: Proof::Bound(0.0, Certificate::default()) });
    }

    // A first bound, and a second start, come from users who do not disturb each other. Close to the highest common rate,
    // the known clusters are the better start by far.
    let mut undisturbed_power = simple_bounds::least_powers(problem).iter().sum();
    let has_good_start = incumbent.is_feasible && matches!(goal, Goal::Feasibility { .. });
    if !work.is_stopped() && !has_good_start {
        let undisturbed = simple_bounds::undisturbed(problem, work)?;
        undisturbed_power = undisturbed.power;
        incumbent.offer(ScoredClusters::new(problem, undisturbed.clusters, work)?);
    }
    let simple_proof = Proof::Bound(-undisturbed_power, Certificate::default());
    if undisturbed_power >= BEYOND_REACH {
        return Ok(Outcome { incumbent, proof: simple_proof });
    }

    incumbent = local::reseat(problem, incumbent, work)?;
    if let Goal::AnyAffordable { budget } = goal
        && incumbent.power <= budget
    {
        return Ok(Outcome { incumbent, proof: simple_proof });
    }

    let Outcome { incumbent, proof } = branch_price::search(problem, incumbent, goal, work_limit, work)?;
    Ok(match proof {
        Proof::Bound(merit, _) if merit <= -undisturbed_power => Outcome { incumbent, proof },
        Proof::Bound(..) | Proof::Infeasible(_) => Outcome { incumbent, proof: simple_proof },
        Proof::Nothing => {
            Outcome { incumbent: local::explore(problem, incumbent, work)?, proof: simple_proof }
        }
    })
}
