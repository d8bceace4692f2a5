//! Power allocation by a swarm. A particle holds each subchannel's power and how it is split.

mod kernel;
mod layout;
mod own_powers;
mod reference;
#[cfg(test)]
mod tests;

use crate::{Allocator, Error, allocator::listed};
use kernel::Kernel;
use layout::Layout;
use noma_model::{Clusters, Feature, Problem, Settings, Stream, internal::Link};
use noma_optim::{BatchProblem, Walls, minimize_batched};
use own_powers::OwnPowers;
use reference::{Particle, Reference, Scalar};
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

    /// Under the direct coding, the end of each subchannel's range, in W.
    fn most_power(&self, problem: &Problem, clusters: &Clusters) -> f64 {
        let in_use = clusters.iter().filter(|users| !users.is_empty()).count();
        (problem.budget() * (self.power_range / in_use as f64).min(1.0)).min(problem.subchannel_budget())
    }

    /// The best powers after each of `iterations` that the search reaches, and lastly the final ones.
    fn run(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
        iterations: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        problem.check(clusters)?;
        self.check(problem.settings(), clusters.subchannels(), clusters.users())?;
        let properties = problem.link().properties();
        let seat_powers: Vec<Vec<f64>> = if properties.kernel_terms.is_some()
            && !properties.has_seat_limits
            && !problem.settings().spend_all
        {
            let layout = Layout::new(problem, clusters, self);
            let positions =
                self.search(problem, &mut Kernel::new(&layout), &layout.ranges, stream, iterations)?;
            positions.iter().map(|position| kernel::powers(&layout, position)).collect()
        } else {
            let particle: &dyn Particle = if properties.has_own_powers {
                &OwnPowers::new(problem, clusters, self)
            } else {
                &Reference::new(problem, clusters, self)?
            };
            let fitness = &mut Scalar { problem, clusters, particle };
            let positions = self.search(problem, fitness, &particle.ranges(), stream, iterations)?;
            positions.iter().map(|position| particle.powers(position)).collect()
        };
        Ok(seat_powers.iter().map(|powers| listed(problem, clusters, powers)).collect())
    }

    /// The same for the best positions within `ranges`.
    fn search(
        &self,
        problem: &Problem,
        fitness: &mut dyn BatchProblem,
        ranges: &[(f64, f64)],
        stream: &mut Stream,
        iterations: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let bounds = noma_optim::Bounds::new(ranges)?;
        let mut search = self.search.clone();
        search.walls.get_or_insert(Walls::Clamp);
        let mut positions = Vec::new();
        let outcome = minimize_batched(fitness, &bounds, &search, stream.bits(), &mut |progress| {
            while iterations.get(positions.len()).is_some_and(|&wanted| wanted <= progress.iteration) {
                positions.push(progress.position.to_vec());
            }
            if problem.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        positions.push(outcome.position);
        Ok(positions)
    }
}

fn no_formula() -> Error {
    Error::Declined("a swarm cannot take this link; use the power method `exact`".into())
}

impl Allocator for Swarm {
    fn allocate(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
    ) -> Result<Vec<f64>, Error> {
        Ok(self.run(problem, clusters, stream, &[])?.pop().unwrap_or_default())
    }

    fn trace(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
        iterations: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let mut trace = self.run(problem, clusters, stream, iterations)?;
        let last = trace.pop().unwrap_or_default();
        trace.resize(iterations.len(), last);
        Ok(trace)
    }

    fn check(&self, settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
        if !(self.power_range > 0.0 && self.power_range.is_finite()) {
            return Err(Error::Declined("power_range: must be a finite number above 0".into()));
        }
        if settings.has_own_powers() && self.power_range != 1.0 {
            return Err(Error::Declined(
                "power_range has no meaning where each user's range is its own user_power".into(),
            ));
        }
        let limits = settings.limits(subchannels, users);
        let seats =
            users.saturating_mul(limits.seats_per_user).min(subchannels.saturating_mul(limits.largest));
        Ok(self
            .search
            .check(seats.saturating_mul(1 + usize::from(settings.has_own_powers())).saturating_add(1))?)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights
                | Feature::FreeSeats
                | Feature::SubchannelBudget
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::SicGap
                | Feature::UserPower
                | Feature::SpendAll
                | Feature::Uplink
        )
    }
}
