//! A pairing followed by a power method.

use crate::{
    Error, Pairing, Power, Solution, exhaustive, joint, local,
    methods::PairingKind,
    proof::{Conclusion, Proof},
};
use noma_model::{Allocation, Clusters, Problem, Purpose, Settings, Stream};
use noma_verify::{Scope, Status};

/// A whole method of allocation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scheme {
    /// Who shares which subchannel.
    pub pairing: Pairing,
    /// Who gets how much power.
    pub power: Power,
}

impl Scheme {
    /// Joins the two steps.
    pub fn new(pairing: Pairing, power: Power) -> Self {
        Self { pairing, power }
    }

    /// Refuses, before any work, problems of these settings and this size that the scheme cannot take.
    pub fn check(&self, settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
        if let PairingKind::Exhaustive = self.pairing.kind {
            noma_pairing::check_enumerable(subchannels, users)?;
        }
        Ok(match self.power.allocator() {
            Some(allocator) => allocator.check(settings, subchannels, users),
            None => noma_power::check_exact(settings, subchannels, users),
        }?)
    }

    /// Solves `problem`. Random choices depend only on `seed` and `trial`.
    pub fn solve(&self, problem: &Problem, seed: u64, trial: u64) -> Result<Solution, Error> {
        let mut solution = self.allocate(problem, seed, trial)?;
        solution.methods = Some([self.pairing.name().into(), self.power.name().into()]);
        // A search that ends infeasible, or minimises power, already stands at the least power.
        let clusters = solution.allocation.clusters();
        if problem.affords(problem.required_power(clusters)) && !problem.form().is_least_power() {
            let cheapest = match self.pairing.kind {
                PairingKind::Optimal { work_limit } => joint::least_power(problem, clusters, work_limit)?.0,
                PairingKind::Exhaustive => exhaustive::least_power(problem)?,
                PairingKind::Fixed(_) | PairingKind::Rule(_) => return Ok(solution),
            };
            solution.required_power = Some(problem.required_power(&cheapest));
        }
        Ok(solution)
    }

    /// As [`solve`](Self::solve), for sweeps: it names no methods, and spares the second search for the least
    /// budget over all pairings, so `required_power` is that of the solution's own clusters.
    pub fn allocate(&self, problem: &Problem, seed: u64, trial: u64) -> Result<Solution, Error> {
        let (clusters, of_pairings) = self.pair(problem, seed, trial)?;
        let required_power = Some(problem.required_power(&clusters)).filter(|power| power.is_finite());
        let objective = problem.settings().objective;
        let (allocation, value, is_feasible, of_clusters) = match self.power.allocator() {
            Some(allocator) => {
                let powers =
                    allocator.allocate(problem, &clusters, &mut Stream::new(seed, trial, Purpose::Power))?;
                let allocation = Allocation::new(clusters, powers)?;
                let assessment = problem.assess(&allocation)?;
                (allocation, Some(assessment.value), assessment.is_feasible(), Proof::Nothing)
            }
            None => {
                let optimum = noma_power::exact(problem, &clusters)?;
                let proof = Proof::of_clusters(objective, optimum.as_ref());
                match optimum {
                    Some(optimum) => (optimum.allocation, Some(optimum.value), optimum.is_feasible, proof),
                    None => {
                        (Allocation::new(clusters, vec![0.0; problem.gains().users()])?, None, false, proof)
                    }
                }
            }
        };
        // After a search over pairings, only that search's proof counts.
        let (scope, proof) =
            of_pairings.map_or((Scope::Clusters, of_clusters), |proof| (Scope::AllPairings, proof));
        let Conclusion { status, upper_bound, certificate } =
            proof.conclude(scope, objective, value.filter(|_| is_feasible), self.power.allocator().is_none());
        Ok(Solution {
            status,
            scope,
            allocation,
            value,
            upper_bound,
            required_power,
            certificate,
            methods: None,
        })
    }

    /// The status and allocation if the power method were stopped after each of `iterations`, which rise.
    pub fn trace(
        &self,
        problem: &Problem,
        seed: u64,
        trial: u64,
        iterations: &[usize],
    ) -> Result<Vec<(Status, Allocation)>, Error> {
        let Some(allocator) = self.power.allocator() else {
            let solution = self.allocate(problem, seed, trial)?;
            return Ok(vec![(solution.status, solution.allocation); iterations.len()]);
        };
        let (clusters, _) = self.pair(problem, seed, trial)?;
        let trace =
            allocator.trace(problem, &clusters, &mut Stream::new(seed, trial, Purpose::Power), iterations)?;
        let judge = |powers| {
            let allocation = Allocation::new(clusters.clone(), powers)?;
            Ok((
                if problem.assess(&allocation)?.is_feasible() { Status::Feasible } else { Status::NotFound },
                allocation,
            ))
        };
        trace.into_iter().map(judge).collect()
    }

    /// The clusters, and what was shown of all pairings if they were searched.
    fn pair(&self, problem: &Problem, seed: u64, trial: u64) -> Result<(Clusters, Option<Proof>), Error> {
        self.check(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
        let mut stream = Stream::new(seed, trial, Purpose::Pairing);
        // A residual only lowers rates, so a bound under perfect cancellation holds with it too.
        let perfect = || problem.without_residual();
        let (clusters, proof) = match &self.pairing.kind {
            PairingKind::Fixed(lists) => return Ok((Clusters::new(problem.gains(), lists)?, None)),
            PairingKind::Rule(rule) => return Ok((rule.pair(problem, &mut stream)?, None)),
            PairingKind::Optimal { work_limit } => joint::optimal(&perfect(), *work_limit)?,
            PairingKind::Exhaustive => exhaustive::best(&perfect())?,
        };
        if problem.residual() > 0.0 && !problem.affords(problem.required_power(&clusters)) {
            let repaired = match self.pairing.kind {
                PairingKind::Exhaustive => exhaustive::least_power(problem)?,
                _ => local::explore(&joint::power_alone(problem)?, clusters)?.clusters,
            };
            return Ok((repaired, Some(proof)));
        }
        Ok((clusters, Some(proof)))
    }
}
