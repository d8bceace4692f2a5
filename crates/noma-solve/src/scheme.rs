//! A pairing followed by a power method.

use crate::{
    Error, Pairing, Power, Progress, Solution,
    effort::Effort,
    exhaustive,
    joint::{self, Goal},
    methods::PairingKind,
    proof::{Conclusion, Proof},
};

use noma_model::{
    Allocation, Clusters, Feature, Problem, Purpose, Settings, Stream,
    internal::{Form, Link},
};
use noma_verify::{Scope, Status};
use std::{borrow::Cow, ops::ControlFlow};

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
        let refusal = |name: &str, supports: &dyn Fn(Feature) -> bool, able: &str| {
            let feature = settings.features().find(|&feature| !supports(feature))?.in_words();
            Some(format!(
                "`{name}` cannot take {feature}; use {able}. A method of your own can say that it `supports` this"
            ))
        };
        match &self.pairing.kind {
            PairingKind::Exhaustive => exhaustive::check(settings, subchannels, users)?,
            PairingKind::Rule(rule) => {
                let reason = refusal(
                    self.pairing.name(),
                    &|feature| rule.supports(feature),
                    "the pairing `optimal`, `greedy` or `random`",
                );
                reason.map_or(Ok(()), |reason| Err(noma_pairing::Error::Declined(reason)))?;
            }
            PairingKind::Optimal { .. } | PairingKind::Fixed(_) => {}
        }
        let Some(allocator) = self.power.allocator() else {
            return Ok(noma_power::check_exact(settings, subchannels, users)?);
        };
        match refusal(
            self.power.name(),
            &|feature| allocator.supports(feature),
            "the power method `exact` or `mpso-tuned`",
        ) {
            Some(reason) => Err(noma_power::Error::Declined(reason).into()),
            None => Ok(allocator.check(settings, subchannels, users)?),
        }
    }

    /// Solves `problem`. Random choices depend only on `seed` and `trial`.
    pub fn solve(&self, problem: &Problem, seed: u64, trial: u64) -> Result<Solution, Error> {
        self.solve_watched(problem, seed, trial, &mut |_| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve). While the pairing `optimal` searches, `watch` hears every few milliseconds how far it
    /// has come. If `watch` breaks, the solution is the best so far, with the status that it then has.
    pub fn solve_watched(
        &self,
        problem: &Problem,
        seed: u64,
        trial: u64,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let effort = &mut Effort::new(watch);
        let mut solution = self.find(problem, seed, trial, effort)?;
        solution.methods = Some([self.pairing.name().into(), self.power.name().into()]);
        let clusters = solution.allocation.clusters();
        solution.required_power = joint::required_power(problem, clusters);
        // A search that ends infeasible, or minimises power, already stands at the least power.
        if solution.required_power.is_some_and(|power| problem.affords(power))
            && !problem.form().is_least_power()
            && !effort.is_stopped()
        {
            let cheapest = match self.pairing.kind {
                PairingKind::Optimal { work_limit } => {
                    let work_limit = work_limit / joint::UNPROVEN_SHARE;
                    joint::cheapest(
                        &searched_for_power(problem),
                        clusters,
                        Goal::Cheapest { budget: problem.budget() },
                        work_limit,
                        effort,
                    )?
                    .0
                    .clusters
                }
                PairingKind::Exhaustive => exhaustive::least_power(problem)?,
                PairingKind::Fixed(_) | PairingKind::Rule(_) => return Ok(solution),
            };
            let both = [solution.required_power, joint::required_power(problem, &cheapest)];
            solution.required_power = both.into_iter().flatten().reduce(f64::min);
        }
        Ok(solution)
    }

    /// As [`solve`](Self::solve), for sweeps: it names no methods, and spares the second search for the least
    /// budget over all pairings, so `required_power` is that of the solution's own clusters.
    pub fn allocate(&self, problem: &Problem, seed: u64, trial: u64) -> Result<Solution, Error> {
        let mut solution = self.allocate_watched(problem, seed, trial, &mut |_| ControlFlow::Continue(()))?;
        solution.required_power = joint::required_power(problem, solution.allocation.clusters());
        Ok(solution)
    }

    /// As [`allocate`](Self::allocate) with a watcher, but without `required_power`.
    #[doc(hidden)]
    pub fn allocate_watched(
        &self,
        problem: &Problem,
        seed: u64,
        trial: u64,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.find(problem, seed, trial, &mut Effort::new(watch))
    }

    /// The allocation, if only the decoding order can change it from one draw to the next: on one subchannel, with powers
    /// that ignore the gains.
    #[doc(hidden)]
    pub fn steady_allocation(&self, problem: &Problem) -> Option<Allocation> {
        let has_one_pairing = problem.gains().subchannels() == 1 && !problem.limits().is_free;
        let allocator =
            self.power.allocator().filter(|allocator| has_one_pairing && allocator.ignores_gains())?;
        let clusters = problem.clusters(&[(0..problem.gains().users()).collect::<Vec<_>>()]).ok()?;
        let powers = allocator.allocate(problem, &clusters, &mut Stream::new(0, 0, Purpose::Power)).ok()?;
        noma_power::internal::allocation(problem, clusters, powers).ok()
    }

    /// `problem` with the tolerance for the powers that this scheme has just returned on this thread.
    #[doc(hidden)]
    pub fn judge<'a>(&self, problem: &'a Problem) -> Cow<'a, Problem> {
        self.power
            .allocator()
            .map_or(Cow::Borrowed(problem), |allocator| noma_power::internal::judge(problem, allocator))
    }

    fn find(&self, problem: &Problem, seed: u64, trial: u64, effort: &mut Effort) -> Result<Solution, Error> {
        let (clusters, of_pairings) = self.pair(problem, seed, trial, effort)?;
        let objective = problem.settings().objective;
        let (allocation, value, is_feasible, of_clusters) = match self.power.allocator() {
            Some(allocator) => {
                let powers =
                    allocator.allocate(problem, &clusters, &mut Stream::new(seed, trial, Purpose::Power))?;
                let judge = self.judge(problem);
                let allocation = noma_power::internal::allocation(&judge, clusters, powers)?;
                let assessment = judge.assess(&allocation)?;
                if self.power.stands_in
                    && !assessment.is_feasible()
                    && let Some(proven) = self.prove_infeasible(problem, allocation.clusters(), effort)?
                {
                    return Ok(proven);
                }
                (allocation, Some(assessment.value), assessment.is_feasible(), Proof::Nothing)
            }
            None => {
                let optimum = noma_power::exact(problem, &clusters)?;
                let proof = Proof::of_clusters(problem, &clusters, optimum.as_ref());
                match optimum.filter(|optimum| optimum.bound.is_finite() || optimum.is_feasible) {
                    Some(optimum) if of_pairings.is_some() && optimum.is_feasible => {
                        (without_idle_seats(problem, optimum.allocation)?, Some(optimum.value), true, proof)
                    }
                    Some(optimum) => (optimum.allocation, Some(optimum.value), optimum.is_feasible, proof),
                    None => {
                        let silence = vec![0.0; clusters.seats().len()];
                        (Allocation::from_seats(clusters, silence)?, None, false, proof)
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
            required_power: None,
            certificate,
            methods: None,
        })
    }

    /// The solution that proves `problem` infeasible, if `min-power` does: the constraints are the same for every
    /// objective. `clusters` are those that the pairing has chosen.
    fn prove_infeasible(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        effort: &mut Effort,
    ) -> Result<Option<Solution>, Error> {
        if problem.form() == Form::Served {
            return Ok(None);
        }
        let pairing = match self.pairing.kind {
            PairingKind::Optimal { .. } | PairingKind::Exhaustive => self.pairing.clone(),
            PairingKind::Fixed(_) | PairingKind::Rule(_) => Pairing::fixed(clusters.to_lists()),
        };
        let floors = searched_for_power(problem).least_power_within(problem.settings().power_budget);
        let solution = Self::new(pairing, Power::exact()).find(&floors, 0, 0, effort)?;
        Ok(Some(solution).filter(|solution| solution.status == Status::Infeasible))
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
        let (clusters, _) =
            self.pair(problem, seed, trial, &mut Effort::new(&mut |_| ControlFlow::Continue(())))?;
        let trace =
            allocator.trace(problem, &clusters, &mut Stream::new(seed, trial, Purpose::Power), iterations)?;
        let problem = &self.judge(problem);
        let judge = |powers| {
            let allocation = noma_power::internal::allocation(problem, clusters.clone(), powers)?;
            Ok((
                if problem.assess(&allocation)?.is_feasible() { Status::Feasible } else { Status::NotFound },
                allocation,
            ))
        };
        trace.into_iter().map(judge).collect()
    }

    /// The clusters, and what was shown of all pairings if they were searched.
    fn pair(
        &self,
        problem: &Problem,
        seed: u64,
        trial: u64,
        effort: &mut Effort,
    ) -> Result<(Clusters, Option<Proof>), Error> {
        self.check(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
        let mut stream = Stream::new(seed, trial, Purpose::Pairing);
        let work_limit = match &self.pairing.kind {
            PairingKind::Fixed(lists) => return Ok((problem.clusters(lists)?, None)),
            PairingKind::Rule(rule) => {
                let clusters = rule.pair(problem, &mut stream)?;
                if problem.is_interrupted() {
                    return Err(Error::Interrupted);
                }
                return Ok((problem.in_decoding_order(clusters), None));
            }
            PairingKind::Optimal { work_limit } => Some(*work_limit),
            PairingKind::Exhaustive => None,
        };
        // A tolerance is for the powers that come back, and not for the search.
        let problem = &problem.clone().with_stated_tolerance(None);
        let mut search = |problem: &Problem| match work_limit {
            Some(work_limit) => joint::optimal(problem, work_limit, effort),
            None => exhaustive::best(problem, effort),
        };
        if noma_power::check_exact(problem.settings(), problem.gains().subchannels(), problem.gains().users())
            .is_ok()
        {
            return search(problem).map(|(clusters, proof)| (clusters, Some(proof)));
        }
        // A residual only lowers rates, so a bound under perfect cancellation holds with it too.
        let (clusters, proof) = search(&problem.without_residual())?;
        let clusters = match work_limit {
            // Nothing here judges split rates with a residual, or tries the subsets of a large cluster.
            _ if problem.limits().seats > 1 || problem.form() == Form::Served => clusters,
            Some(work_limit) => joint::with_residual(problem, clusters, work_limit, effort)?,
            None => Some(search(problem)?.0).filter(|_| !effort.is_stopped()).unwrap_or(clusters),
        };
        Ok((clusters, Some(proof)))
    }
}

/// Where a rate can be split among seats, prices know only perfect cancellation.
fn searched_for_power(problem: &Problem) -> Problem {
    if problem.limits().seats > 1 { problem.without_residual() } else { problem.clone() }
}

/// A seat without power changes no rate under NOMA, so a search's answer leaves it empty where it may.
fn without_idle_seats(problem: &Problem, allocation: Allocation) -> Result<Allocation, noma_model::Error> {
    let may_drop =
        problem.link().properties().idle_seat_is_free && problem.limits().is_free && problem.has_gain_order();
    if !may_drop || !allocation.seat_powers().contains(&0.0) {
        return Ok(allocation);
    }
    let in_use = |(users, powers): (&[usize], &[f64])| {
        users.iter().zip(powers).filter(|seat| *seat.1 > 0.0).map(|seat| *seat.0).collect()
    };
    let clusters = problem.clusters(&allocation.iter().map(in_use).collect::<Vec<Vec<usize>>>())?;
    Allocation::from_seats(
        clusters,
        allocation.seat_powers().iter().copied().filter(|&power| power > 0.0).collect(),
    )
}
