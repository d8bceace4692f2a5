#![doc = include_str!("../README.md")]

mod bests;
mod moves;
mod plan;
mod problem;
mod settings;
mod swarm;
mod transpose;

pub use problem::{BatchProblem, Bounds, Evaluation, Problem};
pub use settings::{Acceleration, Constraints, Inertia, Move, Settings, Walls};

use problem::Scorer;
use std::ops::ControlFlow;

/// Why a search could not run, or has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bounds are empty, reversed or not finite.
    #[error("{0}")]
    Bounds(String),
    /// A setting is out of range.
    #[error("{key}: {reason}")]
    #[non_exhaustive]
    Setting {
        /// The setting's name.
        key: &'static str,
        /// What would be right.
        reason: &'static str,
    },
    /// Every evaluation was NaN or infinite.
    #[error("the cost was NaN or infinite at every point that was tried")]
    NoFiniteCost,
}

/// The best point of a search so far.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// 0 for the initial swarm.
    pub iteration: usize,
    /// The point.
    pub position: &'a [f64],
    /// Its cost; infinite while no evaluation has been finite.
    pub cost: f64,
    /// Its violation; 0 if it is feasible.
    pub violation: f64,
}

/// The result of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The best feasible point visited or, with none, the fittest.
    pub position: Vec<f64>,
    /// Its cost.
    pub cost: f64,
    /// Its violation; 0 if it is feasible.
    pub violation: f64,
    /// The answer's cost for the initial swarm and after each iteration.
    pub trace: Vec<f64>,
}

/// Searches `bounds` for the lowest cost, in `particles × (iterations + 1)` evaluations.
pub fn minimize(
    problem: &mut dyn Problem,
    bounds: &Bounds,
    settings: &Settings,
    seed: u64,
) -> Result<Outcome, Error> {
    minimize_observed(problem, bounds, settings, seed, &mut |_| ControlFlow::Continue(()))
}

/// As [`minimize`], and shows `observer` the answer so far after each iteration. It may stop the search.
pub fn minimize_observed(
    problem: &mut dyn Problem,
    bounds: &Bounds,
    settings: &Settings,
    seed: u64,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Result<Outcome, Error> {
    search(Scorer::Single(problem), bounds, settings, seed, observer)
}

/// As [`minimize_observed`], for a problem that scores eight points at once.
pub fn minimize_batched(
    problem: &mut dyn BatchProblem,
    bounds: &Bounds,
    settings: &Settings,
    seed: u64,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Result<Outcome, Error> {
    search(Scorer::Batch(problem), bounds, settings, seed, observer)
}

fn search(
    problem: Scorer<'_>,
    bounds: &Bounds,
    settings: &Settings,
    seed: u64,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Result<Outcome, Error> {
    settings.check(bounds.dimensions())?;
    if settings.start.as_ref().is_some_and(|start| !bounds.contain(start)) {
        return Err(Error::Setting { key: "start", reason: "must have each coordinate, within its bounds" });
    }
    let outcome = fearless_simd::dispatch!(noma_simd::level(), simd => {
        swarm::search(simd, problem, bounds, settings, seed, observer)
    });
    if outcome.cost.is_finite() { Ok(outcome) } else { Err(Error::NoFiniteCost) }
}
