//! Computing one trial's records.

use crate::parallel::unless;
use noma_model::{Allocation, Problem, Purpose, Stream};
use noma_scenario::{Error, Scenario, internal::Method};
use noma_solve::Status;
use noma_summary::Columns;
use std::sync::atomic::AtomicBool;

/// The work that a scenario's trials take. A *piece* is one point of one trial, or in a sweep over iterations all
/// its points, which come from one search.
pub(crate) struct Work<'a> {
    pub(crate) scenario: &'a Scenario,
    pub(crate) columns: &'a Columns,
    /// For each scheme, whether to compute it. The others' records are left blank.
    pub(crate) schemes: &'a [bool],
}

impl Work<'_> {
    /// How many pieces one trial has.
    pub(crate) fn pieces(&self) -> u64 {
        self.scenario.points.len() as u64
    }

    /// Appends the records of one piece of `trial`.
    pub(crate) fn compute(
        &self,
        trial: u64,
        piece: u64,
        records: &mut Vec<f64>,
        is_over: &AtomicBool,
    ) -> Result<(), Error> {
        let Scenario { spec, points, iterations, .. } = self.scenario;
        let (point, seed, width) = (&points[piece as usize], spec.seed, self.columns.width());
        let failed = |scheme: usize, cause| {
            Error::method(
                format_args!("{}, scheme {}, trial {trial}", spec.name, spec.scheme_names()[scheme]),
                cause,
            )
        };
        let gains = point.gains(seed, trial).map_err(|error| failed(0, error.into()))?;
        let (steps, schemes) = (iterations.as_ref().map_or(1, Vec::len), point.schemes.len());
        let mut block = vec![0.0; steps * schemes * width];
        for (index, (settings, method)) in
            point.schemes.iter().enumerate().filter(|(index, _)| self.schemes[*index])
        {
            let mut fill = || -> Result<(), noma_solve::Error> {
                let problem = point.problem(settings, &gains, seed, trial)?;
                let results = allocate(method, &problem, seed, trial, iterations.as_deref(), is_over)?;
                for (step, (status, allocation, gap)) in results.iter().cycle().take(steps).enumerate() {
                    let metrics = problem
                        .metrics(allocation, &mut Stream::new(seed, trial, Purpose::Symbols))?
                        .with_gap(*gap);
                    let slots = block[(step * schemes + index) * width..].iter_mut();
                    self.columns
                        .record(*status, &metrics)
                        .zip(slots)
                        .for_each(|(number, slot)| *slot = number);
                }
                Ok(())
            };
            fill().map_err(|cause| failed(index, cause))?;
        }
        records.append(&mut block);
        Ok(())
    }
}

/// One result with its gap for each of `iterations`, or one that stands for all.
fn allocate(
    method: &Method,
    problem: &Problem,
    seed: u64,
    trial: u64,
    iterations: Option<&[usize]>,
    is_over: &AtomicBool,
) -> Result<Vec<(Status, Allocation, f64)>, noma_solve::Error> {
    const NO_BOUND: f64 = 1.0;
    match (method, iterations) {
        (Method::Ours(scheme), Some(iterations)) if !scheme.power.is_exact() => {
            let trace = scheme.trace(problem, seed, trial, iterations)?;
            Ok(trace.into_iter().map(|(status, allocation)| (status, allocation, NO_BOUND)).collect())
        }
        (Method::Ours(scheme), _) => {
            let solution = scheme.allocate_watched(problem, seed, trial, &mut |_| unless(is_over))?;
            let gap =
                solution.gap().unwrap_or(if solution.status == Status::Infeasible { 0.0 } else { NO_BOUND });
            Ok(vec![(solution.status, solution.allocation, gap)])
        }
        (Method::Outside(draws), _) => {
            let allocation = draws[trial as usize].within(problem)?;
            let is_feasible = problem.assess(&allocation)?.is_feasible();
            Ok(vec![(if is_feasible { Status::Feasible } else { Status::NotFound }, allocation, NO_BOUND)])
        }
    }
}
