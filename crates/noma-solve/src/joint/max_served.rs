//! `max-served` over all seatings. Branch and price proves the number of users. Their power is then lowered by two
//! heuristics in turn: a cheaper seating for the same users, and as many users within a smaller budget.
//!
//! The merit is the number served, less a fraction for the power, so its ceiling is that number.

use super::{UNPROVEN_SHARE, least_power};
use crate::{
    Certificate, Error,
    branch_price::{self, Goal, TOLERANCE},
    local,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::{Problem, Watts};

/// How often it looks for as many users who need less power.
const MAX_ROUNDS: usize = 20;

pub(super) fn improve(
    problem: &Problem,
    mut incumbent: ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let everyone = problem.gains().users() as f64;
    let mut proof = Proof::Bound(everyone, Certificate::default());
    if incumbent.merit.ceil() < everyone {
        let outcome = most_served(problem, incumbent, work_limit, work)?;
        incumbent = outcome.incumbent;
        if let Proof::Bound(bound, certificate) = outcome.proof {
            proof = Proof::Bound((bound + TOLERANCE / 2.0).floor().min(everyone), certificate);
        }
    }
    for _ in 0..MAX_ROUNDS {
        seat_more_cheaply(problem, &mut incumbent, work_limit / UNPROVEN_SHARE, work)?;
        if incumbent.merit.ceil() >= everyone || work.is_stopped() {
            break;
        }
        if !serve_cheaper_users(problem, &mut incumbent, work_limit / UNPROVEN_SHARE, work)? {
            break;
        }
    }
    // `optimal` would promise the least power too.
    if work.is_stopped() || problem.is_interrupted() {
        proof = Proof::Nothing;
    }
    Ok(Outcome { incumbent, proof })
}

fn most_served(
    problem: &Problem,
    mut start: ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    // At first the whole budget costs one user.
    start.prices.power = 1.0 / problem.budget();
    branch_price::search(problem, start, Goal::MostServed, work_limit, work)
}

/// Looks for the seating in which those whom `incumbent` serves need the least power.
fn seat_more_cheaply(
    problem: &Problem,
    incumbent: &mut ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<(), Error> {
    let served = local::least_power_for_served(problem, &incumbent.clusters);
    let goal = Goal::LeastPower { budget: problem.budget() };
    let cheapest = least_power::search(&served, &incumbent.clusters, goal, work_limit, work)?;
    incumbent.offer(ScoredClusters::new(problem, cheapest.incumbent.clusters, work)?);
    Ok(())
}

/// Other users may be as many, and cheaper: then a budget just below the power of `incumbent` serves as many. Says whether
/// it found such.
fn serve_cheaper_users(
    problem: &Problem,
    incumbent: &mut ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<bool, Error> {
    let mut settings = problem.settings().clone();
    settings.power_budget = Watts::new(incumbent.power * (1.0 - TOLERANCE))?;
    if settings.check(problem.gains().subchannels(), problem.gains().users()).is_err() {
        return Ok(false);
    }
    let tighter = problem.with_settings(settings);
    let start = ScoredClusters::new(&tighter, incumbent.clusters.clone(), work)?;
    let found = work.aside(|work| most_served(&tighter, start, work_limit, work))?.incumbent;
    let rival = ScoredClusters::new(problem, found.clusters, work)?;
    Ok(incumbent.offer(rival))
}
