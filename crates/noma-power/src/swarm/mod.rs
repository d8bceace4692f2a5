//! Power allocation by a swarm. A particle holds each subchannel's power and how it is split.

mod kernel;
mod layout;
mod reference;
#[cfg(test)]
mod tests;

use crate::{Allocator, Error, allocator::listed};
use kernel::Kernel;
use layout::Layout;
use noma_model::{
    Clusters, Feature, Problem, Settings, Stream,
    internal::{Link, link_of},
};
use noma_optim::{BatchProblem, Outcome, Progress, Walls, minimize_batched};
use reference::Reference;
use std::ops::ControlFlow;

/// What a particle's coordinates mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// The paper's [p_1..p_N, α_1..α_N], with a penalty on broken constraints.
    Direct,
    /// Each subchannel gets its floor plus a share of the spare budget, and each split runs between the two
    /// values at which a rate touches its minimum. Every point is feasible. Where the clusters are infeasible
    /// there is no such point, and `Direct` is used. A user with several seats has its minimum rate split among
    /// them as for the least power.
    Feasible,
}

/// A swarm method. Start from one of the constructors and change what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Swarm {
    /// The search itself. Without a wall rule it clamps: the best power often lies on a wall.
    pub search: noma_optim::Settings,
    /// The particle's meaning.
    pub coding: Coding,
    /// Under `Direct`, p_n runs up to this multiple of Ptot/N, and never past Ptot.
    pub power_range: f64,
}

impl Swarm {
    fn direct(search: noma_optim::Settings) -> Self {
        Self { search, coding: Coding::Direct, power_range: 1.0 }
    }

    /// Plain particle swarm optimisation.
    pub fn pso() -> Self {
        Self::direct(noma_optim::Settings::pso())
    }

    /// Differential evolution.
    pub fn de() -> Self {
        Self::direct(noma_optim::Settings::de())
    }

    /// The paper's Algorithm 2.
    pub fn mpso() -> Self {
        Self::direct(noma_optim::Settings::mpso())
    }

    /// The paper's parts, set to work: feasible whenever the clusters are.
    pub fn mpso_tuned() -> Self {
        Self { coding: Coding::Feasible, ..Self::direct(noma_optim::Settings::mpso_tuned()) }
    }

    /// Uniform random search with as many evaluations, as a control.
    pub fn random_search() -> Self {
        Self::direct(noma_optim::Settings::random_search())
    }

    fn layout(&self, problem: &Problem, clusters: &Clusters) -> Result<Layout, Error> {
        problem.check(clusters)?;
        self.check(problem.settings(), clusters.subchannels(), clusters.users())?;
        Ok(Layout::new(problem, clusters, self))
    }

    fn run(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        layout: &Layout,
        stream: &mut Stream,
        mut observe: impl FnMut(Progress<'_>),
    ) -> Result<Outcome, Error> {
        let bounds = noma_optim::Bounds::new(&layout.ranges)?;
        let mut search = self.search.clone();
        search.walls.get_or_insert(Walls::Clamp);
        let fitness: &mut dyn BatchProblem = match problem.link().properties().kernel_terms {
            Some(_) => &mut Kernel::new(layout),
            None => &mut Reference { problem, clusters },
        };
        Ok(minimize_batched(fitness, &bounds, &search, stream.bits(), &mut |progress| {
            observe(progress);
            if problem.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?)
    }
}

impl Allocator for Swarm {
    fn allocate(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
    ) -> Result<Vec<f64>, Error> {
        let layout = self.layout(problem, clusters)?;
        let outcome = self.run(problem, clusters, &layout, stream, |_| ())?;
        Ok(listed(problem, clusters, &kernel::powers(&layout, &outcome.position)))
    }

    fn trace(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
        iterations: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let layout = self.layout(problem, clusters)?;
        let mut trace = Vec::new();
        let outcome = self.run(problem, clusters, &layout, stream, |progress| {
            while iterations.get(trace.len()).is_some_and(|&wanted| wanted <= progress.iteration) {
                trace.push(listed(problem, clusters, &kernel::powers(&layout, progress.position)));
            }
        })?;
        trace
            .resize(iterations.len(), listed(problem, clusters, &kernel::powers(&layout, &outcome.position)));
        Ok(trace)
    }

    fn check(&self, settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
        if !(self.power_range > 0.0 && self.power_range.is_finite()) {
            return Err(Error::Declined("power_range: must be a finite number above 0".into()));
        }
        let limits = settings.limits(subchannels, users);
        // The feasible coding rests on the kernel's form of the SINR.
        if self.coding == Coding::Feasible && link_of(settings, limits).properties().kernel_terms.is_none() {
            return Err(Error::Declined(
                "the feasible coding has no formula for this link; use the direct one".into(),
            ));
        }
        let seats =
            users.saturating_mul(limits.seats_per_user).min(subchannels.saturating_mul(limits.largest));
        Ok(self.search.check(seats.saturating_add(1))?)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights | Feature::FreeSeats | Feature::SubchannelBudget | Feature::DecodingOrder
        )
    }
}
