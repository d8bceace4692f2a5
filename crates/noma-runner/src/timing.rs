//! The CPU time that each scheme takes to allocate one trial.
//!
//! It is measured in a pass of its own, so the stored trials never hold a time, and all rows of a scenario come from one
//! machine, however its trials were computed.

use crate::{
    Error, Scenario, parallel,
    store::timing_file::{replace_rows, rows_of},
    tables::cell,
    trial::{allocate, pose},
};
use cpu_time::ThreadTime;
use noma_io::csv_field;
use noma_model::{channel::Slot, internal::Interrupt};
use noma_scenario::internal::{Case, Method};
use std::{path::Path, time::Duration};

/// So many of the first trials are timed.
const TRIALS: u64 = 100;
/// They are repeated until this has passed. On Windows, a thread's clock ticks only 64 times a second.
const LEAST_TIME: Duration = Duration::from_millis(if cfg!(windows) { 500 } else { 5 });

/// Times `scenario`, unless `folder` has its rows, and they are not stale. `keep_going` is asked many times a second.
pub(crate) fn update(
    scenario: &Scenario,
    folder: &Path,
    is_stale: bool,
    threads: usize,
    keep_going: &mut dyn FnMut() -> Result<(), Error>,
) -> Result<(), Error> {
    let (trials, stored) = (scenario.spec.trials.min(TRIALS), rows_of(folder, scenario.name())?);
    let cases = timed_cases(scenario, trials);
    let has_all = stored.len() == cases.len()
        && stored.iter().zip(&cases).all(|(row, (start, _))| row.starts_with(start));
    if has_all && !is_stale {
        return Ok(());
    }
    let (interrupt, mut rows) = (Interrupt::default(), Vec::new());
    parallel::in_order(
        cases.len() as u64,
        threads,
        &interrupt,
        Slot::default,
        |draw, job, fresh| {
            let (start, case) = &cases[job as usize];
            let seconds = seconds_for_a_trial(scenario, case, trials, draw, &interrupt)?;
            fresh.push(format!("{start}{seconds:.3e}"));
            Ok(())
        },
        |fresh| {
            rows.append(fresh);
            keep_going()
        },
    )?;
    replace_rows(folder, scenario.name(), rows)
}

/// Each scheme that is computed here at each point, with its row up to the time.
fn timed_cases(scenario: &Scenario, trials: u64) -> Vec<(String, &Case)> {
    let mut cases = Vec::new();
    for (scheme, name) in scenario.spec.scheme_names().iter().enumerate() {
        for (index, point) in scenario.points.iter().enumerate() {
            // In a sweep over iterations, the one search runs to the last point.
            let index = scenario.iterations.as_ref().map_or(index, |all| all.len() - 1);
            let axis = scenario.axis.as_ref();
            let (parameter, unit) = axis.map_or(("", ""), |axis| (&axis.parameter, &axis.unit));
            let [study, name, parameter, unit] = [scenario.name(), name, parameter, unit].map(csv_field);
            let x = cell(axis.map(|axis| axis.x[index]));
            if let Method::Ours(_) = point.schemes[scheme].method {
                cases.push((
                    format!("{study},{name},{parameter},{x},{unit},{trials},"),
                    &point.schemes[scheme],
                ));
            }
        }
    }
    cases
}

/// Only the pairing and the power count, and neither the draw nor the metrics.
fn seconds_for_a_trial(
    scenario: &Scenario,
    case: &Case,
    trials: u64,
    draw: &mut Slot,
    interrupt: &Interrupt,
) -> Result<f64, Error> {
    let seed = scenario.spec.seed;
    let now = || match ThreadTime::try_now() {
        Ok(time) => Ok(time.as_duration()),
        Err(cause) => {
            Err(Error::setting("timing", format_args!("the CPU time cannot be read here: {cause}")))
        }
    };
    let (began, mut spent, mut count) = (now()?, Duration::ZERO, 0);
    while count == 0 || now()? < began + LEAST_TIME {
        for trial in 0..trials {
            let failed =
                |cause| Error::method(format_args!("{}, timing of trial {trial}", scenario.name()), cause);
            let drawn = case.environment.source.model().fill(seed, trial, draw);
            let problem =
                drawn.and_then(|()| pose(case, draw, seed, trial)).map_err(|cause| failed(cause.into()))?;
            let problem = problem.with_interrupt(interrupt);
            let start = now()?;
            let outcome = allocate(&case.method, &problem, seed, trial, scenario.iterations.as_deref());
            spent += now()?.saturating_sub(start);
            if interrupt.is_requested() {
                return Err(Error::Stopped);
            }
            outcome.map_err(failed)?;
        }
        count += trials;
    }
    Ok(spent.as_secs_f64() / count as f64)
}
