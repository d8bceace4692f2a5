//! `rates`, `solve_batch` and `evaluate_batch`. Python shapes the arrays, and makes those for the results.

use crate::{
    errors::invalid,
    interrupt::{poll, polled},
    problems::SharedRequest,
    solutions::Solutions,
};
use noma_runner::{Batch, Optima};
use numpy::{PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::prelude::*;

type In<'py> = PyReadonlyArrayDyn<'py, f64>;
type Out<'py> = PyReadwriteArrayDyn<'py, f64>;

/// The attributes of `Draws` in _draws.py.
#[derive(FromPyObject)]
pub(crate) struct Draws<'py> {
    request: Bound<'py, SharedRequest>,
    count: usize,
    size: (usize, usize),
    gains: In<'py>,
    budgets: In<'py>,
    weights: In<'py>,
    min_rates: In<'py>,
    threads: Option<usize>,
}

impl Draws<'_> {
    fn batch(&self) -> PyResult<Batch<'_>> {
        Ok(Batch {
            request: &self.request.get().request,
            draws: self.count,
            size: self.size,
            gains: self.gains.as_slice()?,
            budgets: self.budgets.as_slice()?,
            weights: self.weights.as_slice()?,
            min_rates: self.min_rates.as_slice()?,
            threads: self.threads,
            poll,
        })
    }
}

fn slices<'a, const COUNT: usize>(arrays: &'a mut [Out<'_>]) -> PyResult<[&'a mut [f64]; COUNT]> {
    let slices: Vec<_> = arrays.iter_mut().map(|array| array.as_slice_mut()).collect::<Result<_, _>>()?;
    slices.try_into().map_err(|_| invalid(format!("{COUNT} arrays are needed")))
}

#[pyfunction]
pub(crate) fn rates(
    py: Python<'_>,
    draws: Draws<'_>,
    powers: In<'_>,
    wants_sinrs: bool,
    mut out: Out<'_>,
) -> PyResult<()> {
    let (batch, powers, out) = (draws.batch()?, powers.as_slice()?, out.as_slice_mut()?);
    polled(py, || batch.rates(powers, wants_sinrs, out))
}

#[pyfunction]
pub(crate) fn solve_batch(
    py: Python<'_>,
    draws: Draws<'_>,
    seeks_optimum: bool,
    mut out: Vec<Out<'_>>,
) -> PyResult<()> {
    let (batch, out) = (draws.batch()?, slices(&mut out)?);
    polled(py, || batch.solve(seeks_optimum, out))
}

/// The whole solution of one draw.
#[pyfunction]
pub(crate) fn solve_draw(py: Python<'_>, draws: Draws<'_>, draw: usize) -> PyResult<Solutions> {
    let batch = draws.batch()?;
    polled(py, || Solutions::of_draw(batch.request, batch.problem(draw)?, draw as u64))
}

/// The objective of the first draw, and text that is equal only if all its settings are.
#[pyfunction]
pub(crate) fn describe_cell(py: Python<'_>, draws: Draws<'_>) -> PyResult<(&'static str, String)> {
    let batch = draws.batch()?;
    let problem = polled(py, || batch.problem(0))?;
    Ok((problem.settings().objective.name(), format!("{:?}", problem.settings())))
}

/// Returns the first draw that breaks the limits on seats, with the reason.
#[pyfunction]
pub(crate) fn evaluate_batch(
    py: Python<'_>,
    draws: Draws<'_>,
    powers: In<'_>,
    optima: (In<'_>, In<'_>),
    mut out: Vec<Out<'_>>,
) -> PyResult<Option<(usize, String)>> {
    let optima = Optima { values: optima.0.as_slice()?, are_open: optima.1.as_slice()? };
    let (batch, powers, out) = (draws.batch()?, powers.as_slice()?, slices(&mut out)?);
    polled(py, || batch.evaluate(powers, optima, out))
}
