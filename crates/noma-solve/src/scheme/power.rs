//! The second step of a solve: powers for the clusters, and what is proven of them.

use crate::{
    Error, Pairing,
    exhaustive::Score,
    local, power_branches,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::{Allocation, Clusters, Problem, Purpose, Stream};
use noma_power::{
    Allocator,
    internal::{Exactness, best_found, relaxation},
};

/// What the second step gives.
pub(super) struct Powered {
    pub(super) allocation: Allocation,
    /// The objective, if anything is transmitted.
    pub(super) value: Option<f64>,
    pub(super) is_feasible: bool,
    /// What was shown of all powers for these clusters.
    pub(super) proof: Proof,
}

impl Powered {
    fn judged(problem: &Problem, allocation: Allocation, proof: Proof) -> Result<Self, Error> {
        let assessment = problem.assess(&allocation)?;
        Ok(Self { allocation, value: Some(assessment.value), is_feasible: assessment.is_feasible(), proof })
    }

    /// Feasible powers win, and then the objective decides. Of those that serve as many users, the cheaper win.
    pub(super) fn score(&self, problem: &Problem) -> Score {
        let mut merit = problem.settings().objective.merit(self.value.unwrap_or(0.0));
        if problem.form().counts_users() {
            merit -= 0.5 * self.allocation.powers().iter().sum::<f64>() / problem.budget();
        }
        Score { merit: f64::from(self.is_feasible), tie_break: merit }
    }
}

/// The powers of a rule or a swarm, as the model judges them.
pub(super) fn allocated_power(
    allocator: &dyn Allocator,
    problem: &Problem,
    clusters: Clusters,
    seed: u64,
    trial: u64,
) -> Result<Powered, Error> {
    let powers = allocator.allocate(problem, &clusters, &mut Stream::new(seed, trial, Purpose::Power))?;
    let judge = noma_power::internal::judge(problem, allocator);
    let allocation = noma_power::internal::allocation(&judge, clusters, powers)?;
    Powered::judged(&judge, allocation, Proof::Nothing)
}

/// The swarm's `own` powers, or if they are better, those that a search has `found` or that a heuristic gives for its clusters.
pub(super) fn better_of(
    problem: &Problem,
    own: Powered,
    mut found: Option<Allocation>,
    work: &mut WorkCounter,
) -> Result<Powered, Error> {
    if found.is_none() && !problem.form().counts_users() {
        let clusters = problem.in_decoding_order(own.allocation.clusters().clone());
        found = if problem.may_split_any_rate() && relaxation(problem).is_none() {
            let perfect = problem.without_residual();
            let start = ScoredClusters::new(&perfect, clusters, work)?;
            local::shift_rates(problem, &perfect, &start, local::Seats::Given, work)?.allocation
        } else {
            best_found(problem, &clusters)?.map(|optimum| optimum.allocation)
        };
    }
    let Some(allocation) = found else { return Ok(own) };
    let rival = Powered::judged(problem, allocation, Proof::Nothing)?;
    let merit = |powered: &Powered| powered.value.map(|value| problem.settings().objective.merit(value));
    Ok(if rival.is_feasible && (!own.is_feasible || merit(&rival) > merit(&own)) { rival } else { own })
}

/// The powers that a search over pairings has `found`, or else the exact method's, without the idle seats.
pub(super) fn searched_power(
    problem: &Problem,
    clusters: Clusters,
    found: Option<Allocation>,
    work: &mut WorkCounter,
) -> Result<Powered, Error> {
    let mut powered = match found {
        Some(allocation) => Powered::judged(problem, allocation, Proof::Nothing)?,
        None => exact_power(problem, clusters, work)?,
    };
    if powered.is_feasible {
        powered.allocation = without_idle_seats(problem, powered.allocation)?;
    }
    Ok(powered)
}

/// The exact method's powers, or none at all if it has no feasible ones.
pub(super) fn exact_power(
    problem: &Problem,
    clusters: Clusters,
    work: &mut WorkCounter,
) -> Result<Powered, Error> {
    if let Some(relaxed) = relaxation(problem)
        && Exactness::of_problem(&relaxed) == Exactness::NotConcave
    {
        // Only branches find the relaxation's optimum, which may be the answer.
        let loose = exact_power(&relaxed, clusters.clone(), work)?;
        let powered = Powered::judged(problem, loose.allocation, loose.proof.carried_over_to(problem))?;
        if loose.is_feasible && powered.is_feasible {
            return Ok(powered);
        }
    }
    let Some(optimum) = noma_power::exact(problem, &clusters)? else {
        let proof = Proof::of_infeasible_clusters(problem, &clusters);
        return silence(clusters, proof);
    };
    if !optimum.is_feasible && !optimum.bound.is_finite() {
        return silence(clusters, Proof::Nothing);
    }
    if power_branches::has_gap(problem, &optimum)
        && let Outcome { incumbent, proof } =
            power_branches::close_gap(problem, optimum.clone(), Pairing::DEFAULT_WORK_LIMIT, work)?
        && let Some(allocation) = incumbent.allocation
    {
        return Powered::judged(problem, allocation, proof);
    }
    let proof = Proof::of_optimum(problem, &optimum);
    Ok(Powered {
        allocation: optimum.allocation,
        value: Some(optimum.value),
        is_feasible: optimum.is_feasible,
        proof,
    })
}

fn silence(clusters: Clusters, proof: Proof) -> Result<Powered, Error> {
    let powers = vec![0.0; clusters.seats().len()];
    Ok(Powered {
        allocation: Allocation::from_seats(clusters, powers)?,
        value: None,
        is_feasible: false,
        proof,
    })
}

/// `allocation` without the seats that have no power, where leaving them empty changes no rate.
fn without_idle_seats(problem: &Problem, allocation: Allocation) -> Result<Allocation, noma_model::Error> {
    if !problem.may_drop_idle_seats() || !allocation.seat_powers().contains(&0.0) {
        return Ok(allocation);
    }
    let mut lists = vec![Vec::new(); problem.gains().subchannels()];
    let mut seat_powers = Vec::new();
    for (list, (users, powers)) in lists.iter_mut().zip(allocation.iter()) {
        for (&user, &power) in users.iter().zip(powers) {
            if power > 0.0 {
                list.push(user);
                seat_powers.push(power);
            }
        }
    }
    Allocation::from_seats(problem.clusters_as_listed(&lists)?, seat_powers)
}
