//! The path of one solve: pair the users, share the power, and conclude the status from what was proven.

use super::{
    Scheme,
    power::{allocated_power, better_of, exact_power, searched_power},
};
use crate::{
    Error, Pairing, Power, Solution,
    branch_price::Goal,
    exhaustive,
    joint::{self, least_power},
    methods::PairingKind,
    proof::{Conclusion, Outcome, Proof},
    work::WorkCounter,
};
use noma_model::{Allocation, Clusters, Problem, Purpose, Stream, internal::Link};
use noma_verify::{Scope, Status};

/// What the first step gives.
pub(super) struct Paired {
    pub(super) clusters: Clusters,
    /// The best powers that a search has found for them.
    allocation: Option<Allocation>,
    /// What was shown of all pairings, if they were searched.
    proof: Option<Proof>,
}

impl Scheme {
    /// A solution without the methods' names and `required_power`.
    pub(super) fn run(
        &self,
        problem: &Problem,
        seed: u64,
        trial: u64,
        work: &mut WorkCounter,
    ) -> Result<Solution, Error> {
        let Paired { clusters, allocation, proof } = self.pair(problem, seed, trial, work)?;
        let powered = match self.power.allocator() {
            Some(swarm) if self.power.replaces_exact => {
                let own = allocated_power(swarm, problem, clusters, seed, trial)?;
                better_of(problem, own, allocation, work)?
            }
            Some(allocator) => allocated_power(allocator, problem, clusters, seed, trial)?,
            None if proof.is_some() => searched_power(problem, clusters, allocation, work)?,
            None => exact_power(problem, clusters, work)?,
        };
        if self.power.replaces_exact
            && !powered.is_feasible
            && let Some(proven) = self.prove_infeasible(problem, powered.allocation.clusters(), work)?
        {
            return Ok(proven);
        }

        // After a search over pairings, only that search's proof counts.
        let scope = if proof.is_some() { Scope::AllPairings } else { Scope::Clusters };
        let proof = proof.unwrap_or(powered.proof);
        let feasible_value = if powered.is_feasible { powered.value } else { None };
        let cost = problem.cost(powered.allocation.powers().iter().sum());
        let Conclusion { status, upper_bound, certificate } =
            proof.conclude(scope, problem.settings().objective, feasible_value, cost, self.power.is_exact());
        Ok(Solution {
            status,
            scope,
            allocation: powered.allocation,
            value: powered.value,
            upper_bound,
            required_power: None,
            certificate,
            methods: None,
            cost,
            is_exact: self.power.is_exact(),
        })
    }

    pub(super) fn pair(
        &self,
        problem: &Problem,
        seed: u64,
        trial: u64,
        work: &mut WorkCounter,
    ) -> Result<Paired, Error> {
        self.check(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
        let (clusters, allocation, proof) = match (&self.pairing.kind, self.power.allocator()) {
            (PairingKind::Optimal { work_limit }, _) => {
                let Outcome { incumbent, proof } =
                    joint::optimal(&without_tolerance(problem), *work_limit, work)?;
                (incumbent.clusters, incumbent.allocation, Some(proof))
            }
            (PairingKind::ExhaustiveByOwnPower, Some(allocator)) => {
                let powered =
                    |clusters: &Clusters| allocated_power(allocator, problem, clusters.clone(), seed, trial);
                let clusters =
                    exhaustive::best_by(problem, work, |clusters| Ok(powered(clusters)?.score(problem)))?;
                (clusters, None, Some(Proof::Nothing))
            }
            (PairingKind::Exhaustive | PairingKind::ExhaustiveByOwnPower, _) => {
                let enumerated = exhaustive::optimal(&without_tolerance(problem), work)?;
                (enumerated.clusters, None, Some(enumerated.proof))
            }
            (PairingKind::Fixed(lists), _) => (problem.clusters(lists)?, None, None),
            (PairingKind::Rule(rule), _) => {
                let clusters = rule.pair(problem, &mut Stream::new(seed, trial, Purpose::Pairing))?;
                if problem.is_interrupted() {
                    return Err(Error::Interrupted);
                }
                (problem.in_decoding_order(clusters), None, None)
            }
        };
        Ok(Paired { clusters, allocation, proof })
    }

    /// The solution that proves `problem` infeasible, if `min-power` does: the constraints are the same for every
    /// objective. `clusters` are those that the pairing has chosen.
    fn prove_infeasible(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        work: &mut WorkCounter,
    ) -> Result<Option<Solution>, Error> {
        if problem.form().counts_users() {
            return Ok(None);
        }
        let pairing = match self.pairing.kind {
            PairingKind::Optimal { .. } | PairingKind::Exhaustive | PairingKind::ExhaustiveByOwnPower => {
                self.pairing.clone()
            }
            PairingKind::Fixed(_) | PairingKind::Rule(_) => Pairing::fixed(clusters.to_lists()),
        };
        let floors = for_power_search(problem).least_power_within(problem.settings().power_budget);
        let solution = Self::new(pairing, Power::exact()).run(&floors, 0, 0, work)?;
        Ok((solution.status == Status::Infeasible).then_some(solution))
    }

    /// The least budget in W that would do, if any would: for the clusters of `solution`, or after a search over pairings, the least that a
    /// second search finds.
    pub(super) fn required_power(
        &self,
        problem: &Problem,
        solution: &Solution,
        work: &mut WorkCounter,
    ) -> Result<Option<f64>, Error> {
        let Some(own) = own_required_power(problem, solution) else { return Ok(None) };
        // A search that ends infeasible, or minimises power, already stands at the least power.
        if !problem.affords(own) || problem.form().is_least_power() || work.is_stopped() {
            return Ok(Some(own));
        }
        let cheapest = match self.pairing.kind {
            PairingKind::Optimal { work_limit } if has_limits_across_seats(problem) => {
                let floors = without_tolerance(problem).least_power_within(problem.settings().power_budget);
                let work_limit = work_limit / joint::UNPROVEN_SHARE;
                work.aside(|work| joint::optimal(&floors, work_limit, work))?.incumbent.clusters
            }
            PairingKind::Optimal { work_limit } => {
                let clusters = &problem.in_decoding_order(solution.allocation.clusters().clone());
                let goal = Goal::LeastPower { budget: problem.budget() };
                let work_limit = work_limit / joint::UNPROVEN_SHARE;
                least_power::search(&for_power_search(problem), clusters, goal, work_limit, work)?
                    .incumbent
                    .clusters
            }
            PairingKind::Exhaustive | PairingKind::ExhaustiveByOwnPower => exhaustive::least_power(problem)?,
            PairingKind::Fixed(_) | PairingKind::Rule(_) => return Ok(Some(own)),
        };
        Ok(Some(required_power(problem, &cheapest).map_or(own, |other| own.min(other))))
    }
}

/// The least budget in W for the clusters of `solution`, if any is known to do.
pub(super) fn own_required_power(problem: &Problem, solution: &Solution) -> Option<f64> {
    let clusters = solution.allocation.clusters();
    let least = required_power(problem, clusters);
    // There the shares of a rate are only good ones, and the solution's own may be better.
    if has_limits_across_seats(problem) && problem.splits_rates(clusters) && solution.status.is_feasible() {
        let spent: f64 = solution.allocation.powers().iter().sum();
        return Some(least.map_or(spent, |least| least.min(spent)));
    }
    least
}

/// Whether there is a gap or caps, and a user may have several seats.
fn has_limits_across_seats(problem: &Problem) -> bool {
    problem.link().properties().has_seat_limits && problem.limits().seats_per_user > 1
}

/// The least budget in W for `clusters`, if any would do.
fn required_power(problem: &Problem, clusters: &Clusters) -> Option<f64> {
    let power = noma_power::internal::least_power(problem, clusters).power;
    power.is_finite().then_some(power)
}

/// A tolerance is for the powers that come back, and not for a search.
fn without_tolerance(problem: &Problem) -> Problem {
    problem.clone().with_stated_tolerance(None)
}

/// Where a rate can be split among seats, prices know only perfect cancellation, and on the downlink no gap or caps.
fn for_power_search(problem: &Problem) -> Problem {
    if problem.limits().seats_per_user > 1 { problem.for_split_rates() } else { problem.clone() }
}
