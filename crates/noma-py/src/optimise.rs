//! The swarm engine on a Python function.

use crate::{
    errors::{invalid, raise},
    problems::options,
};
use noma_solve::optim::{Bounds, Evaluation, minimize_observed};
use numpy::PyArray1;
use pyo3::prelude::*;
use std::{cell::OnceCell, ops::ControlFlow};

/// `function` gives a point's cost and violation. The result is position, cost, violation and trace.
#[pyfunction]
pub(crate) fn minimize(
    function: &Bound<'_, PyAny>,
    bounds: Vec<(f64, f64)>,
    method: &str,
    seed: u64,
    settings: &str,
    start: Option<Vec<f64>>,
) -> PyResult<(Vec<f64>, f64, f64, Vec<f64>)> {
    let (py, failure) = (function.py(), OnceCell::new());
    let mut settings = noma_runner::search_settings(method, &options(settings)?).map_err(raise)?;
    settings.start = start;
    let call =
        |position: &[f64]| function.call1((PyArray1::from_slice(py, position),))?.extract::<(f64, f64)>();
    // After an exception the function is not called again, and the search ends with its iteration.
    let mut problem = |position: &[f64]| match failure.get().is_none().then(|| call(position)) {
        Some(Ok((cost, violation))) => Evaluation::constrained(cost, violation),
        outcome => {
            outcome.and_then(Result::err).into_iter().for_each(|error| drop(failure.set(error)));
            Evaluation::new(f64::NAN)
        }
    };
    let outcome = minimize_observed(
        &mut problem,
        &Bounds::new(&bounds).map_err(invalid)?,
        &settings,
        seed,
        &mut |_| {
            if failure.get().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    if let Some(error) = failure.into_inner() {
        return Err(error);
    }
    let outcome = outcome.map_err(invalid)?;
    Ok((outcome.position, outcome.cost, outcome.violation, outcome.trace))
}
