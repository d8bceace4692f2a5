//! A scheme is a pairing followed by a power method. These are its entry points, and `steps` is the path that they share.

mod check;
mod power;
mod steps;

use crate::{Error, Pairing, Power, Progress, Solution, work::WorkCounter};
use noma_model::{Allocation, Problem, Purpose, Stream, internal::Link};
use noma_power::internal::{allocation, judge};
use noma_verify::Status;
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
        let work = &mut WorkCounter::new(watch);
        let mut solution = self.run(problem, seed, trial, work)?;
        solution.methods = Some([self.pairing.name().into(), self.power.name().into()]);
        solution.required_power = self.required_power(problem, &solution, work)?;
        Ok(solution)
    }

    /// As [`solve`](Self::solve), for sweeps: it names no methods, and spares the second search for the least
    /// budget over all pairings, so `required_power` is that of the solution's own clusters.
    pub fn allocate(&self, problem: &Problem, seed: u64, trial: u64) -> Result<Solution, Error> {
        let mut solution = self.allocate_watched(problem, seed, trial, &mut |_| ControlFlow::Continue(()))?;
        solution.required_power = steps::own_required_power(problem, &solution);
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
        self.run(problem, seed, trial, &mut WorkCounter::new(watch))
    }

    /// The allocation, if only the decoding order can change it from one draw to the next: on one subchannel, with powers
    /// that ignore the gains.
    #[doc(hidden)]
    pub fn steady_allocation(&self, problem: &Problem) -> Option<Allocation> {
        let allocator = self.power.allocator()?;
        // What a seat needs to decode must not depend on the other users' gains.
        // Nor may the gap and the caps be kept on some draws, and not on others.
        let properties = problem.link().properties();
        let has_fixed_thresholds = properties.kernel_terms.is_some() && !properties.has_seat_limits;
        if !(problem.has_one_pairing() && allocator.ignores_gains() && has_fixed_thresholds) {
            return None;
        }
        let clusters = problem.clusters(&[(0..problem.gains().users()).collect::<Vec<_>>()]).ok()?;
        let powers = allocator.allocate(problem, &clusters, &mut Stream::new(0, 0, Purpose::Power)).ok()?;
        allocation(problem, clusters, powers).ok()
    }

    /// `problem` with the tolerance for the powers that this scheme has just returned on this thread.
    #[doc(hidden)]
    pub fn judge<'a>(&self, problem: &'a Problem) -> Cow<'a, Problem> {
        self.power.allocator().map_or(Cow::Borrowed(problem), |allocator| judge(problem, allocator))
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
        let mut go_on = |_| ControlFlow::Continue(());
        let clusters = self.pair(problem, seed, trial, &mut WorkCounter::new(&mut go_on))?.clusters;
        let trace =
            allocator.trace(problem, &clusters, &mut Stream::new(seed, trial, Purpose::Power), iterations)?;
        let problem = &self.judge(problem);
        let mut results = Vec::with_capacity(trace.len());
        for powers in trace {
            let allocation = allocation(problem, clusters.clone(), powers)?;
            let is_feasible = problem.assess(&allocation)?.is_feasible();
            results.push((if is_feasible { Status::Feasible } else { Status::NotFound }, allocation));
        }
        Ok(results)
    }
}
