//! `solve`, `evaluate`, `verify`, `load_gains` and `inspect`.

use crate::{
    arrays::{Array, Source, to_numpy, warn},
    custom::{Own, methods, rounding_note},
    errors::{invalid, raise},
    interrupt::{Check, interruptible, polled, watched},
    solutions::{Solutions, Solved},
};
use noma_io::{ReadOptions, Seating};
use noma_model::{Gains, Problem};
use noma_runner::{Answers, Error, Request, Spelling};
use noma_solve::{Progress, Record, Solution};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use serde_json::Value;
use std::{
    ffi::OsString,
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

pub(crate) fn options(json: &str) -> PyResult<Vec<(String, Value)>> {
    Ok(serde_json::from_str::<serde_json::Map<_, _>>(json).map_err(invalid)?.into_iter().collect())
}

fn request(json: &str, own: Own) -> PyResult<Request> {
    Request::new(&options(json)?, Spelling::Keywords, &methods(own)).map_err(raise)
}

/// Settings that are read and checked once, for any number of calls.
#[pyclass(frozen, name = "Request")]
pub(crate) struct SharedRequest {
    pub(crate) request: Arc<Request>,
    calls_python: bool,
}

#[pymethods]
impl SharedRequest {
    #[new]
    fn new(settings: &str, own: Own) -> PyResult<Self> {
        Ok(Self { calls_python: !own.is_empty(), request: request(settings, own)?.into() })
    }
}

/// The solutions, whether the gains were a stack, and what was understood of them.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    gains: Source<'_>,
    shared: &SharedRequest,
    threads: Option<usize>,
    out: Option<PathBuf>,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Solutions, bool, String)> {
    let request = shared.request.clone();
    let file = gains.read(py, request.read_options())?;
    let is_plain = out.is_none()
        && progress.is_none()
        && !shared.calls_python
        && threads.is_none_or(|threads| threads == 1);
    if let [gains] = &file.draws[..]
        && is_plain
    {
        let solutions = polled(py, || Solutions::of_draw(&request, request.problem(gains)?, 0))?;
        return Ok((solutions, file.is_stack, file.description));
    }
    let mut answers = out
        .map(|out| Answers::with_gradient(&out, &file, false, request.wants_gradient()))
        .transpose()
        .map_err(raise)?;
    let (latest, mut told) = (Arc::new(Mutex::new(Progress::default())), Instant::now());
    let shown = latest.clone();
    let tell = || {
        let Some(progress) = progress.as_ref().filter(|_| told.elapsed() >= Duration::from_secs(1)) else {
            return Ok(());
        };
        let now = *shown.lock().unwrap_or_else(PoisonError::into_inner);
        told = Instant::now();
        progress.call1(py, (now.value, now.gap())).map(drop)
    };
    let work = move |check: Check<'_>| {
        let mut records = Vec::new();
        let mut take = |mut more: Vec<Solved>| {
            answers
                .iter_mut()
                .for_each(|answers| more.iter().for_each(|solved| answers.push(&solved.record)));
            records.append(&mut more);
            check()
        };
        let finish = |problem: &Problem, solution: &Solution| Solved::new(&request, problem, solution);
        request.solve_into(&file.draws, threads, finish, &mut take, &mut |now| {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = now;
            check()
        })?;
        answers.map_or(Ok(()), Answers::write)?;
        Ok((Solutions(records), file.is_stack, file.description))
    };
    watched(py, work, tell)
}

/// The settings that say how to read a file of gains, other than those of its noise.
#[pyfunction]
pub(crate) fn reading_keys() -> Vec<&'static str> {
    ReadOptions::KEYS.iter().map(|key| key.name).collect()
}

/// How far below 0 W a power of the user's may lie, and still count as 0.
#[pyfunction]
pub(crate) fn negative_slack(settings: &str) -> PyResult<f64> {
    Ok(request(settings, Vec::new())?.negative_slack())
}

/// An array of powers; or text, with whether it is a file's path and not JSON.
#[derive(FromPyObject)]
pub(crate) enum Allocations<'py> {
    Powers(PyReadonlyArrayDyn<'py, f64>),
    Text(OsString, bool),
}

/// Each matrix of `powers`, which must have the shape of the `gains`.
fn seatings(powers: &PyReadonlyArrayDyn<'_, f64>, gains: &Gains) -> PyResult<Vec<Seating>> {
    let (shape, cell) = (powers.shape(), (gains.subchannels(), gains.users()));
    if !shape.ends_with(&[cell.0, cell.1]) {
        return Err(invalid(format!(
            "the allocation has the shape {shape:?}, but the gains have {cell:?} subchannels and users"
        )));
    }
    Ok(powers
        .as_slice()?
        .chunks(cell.0 * cell.1)
        .map(|matrix| Seating::of_matrix(matrix.into(), false))
        .collect())
}

/// A list of evaluations, and whether the gains were a stack.
#[pyfunction]
pub(crate) fn evaluate(
    py: Python<'_>,
    gains: Source<'_>,
    settings: &str,
    allocations: Allocations<'_>,
    threads: Option<usize>,
) -> PyResult<(String, bool)> {
    let request = request(settings, Vec::new())?;
    let file = gains.read(py, request.read_options())?;
    let (mut draws, text) = match allocations {
        Allocations::Powers(powers) => (seatings(&powers, &file.draws[0])?, None),
        Allocations::Text(text, is_path) => (Vec::new(), Some((text, is_path))),
    };
    let (text, is_stack, notes) = interruptible(py, move |check| {
        let unreadable = |error| Error::setting("the allocation", error);
        let mut notes = Vec::new();
        if let Some((text, is_path)) = text {
            let shape = file.shape().with_tolerance_of(&request.judge(&file.draws[0])?);
            let read = match is_path {
                true => noma_io::read_allocations(text.as_ref(), shape),
                false => noma_io::allocations_from_json(
                    &serde_json::from_str(&text.to_string_lossy()).map_err(unreadable)?,
                    shape,
                ),
            }?;
            (draws, notes) = (read.draws, read.notes);
        }
        let mut evaluations = Vec::new();
        request.evaluate(&file.draws, &draws, threads, &mut |mut more| {
            evaluations.append(&mut more);
            check()
        })?;
        let needed = evaluations.iter().filter_map(|evaluation| evaluation.tolerance_needed).reduce(f64::max);
        notes.extend(needed.map(rounding_note));
        Ok((serde_json::to_string(&evaluations).map_err(unreadable)?, file.is_stack, notes))
    })?;
    warn(py, &notes)?;
    Ok((text, is_stack))
}

#[pyfunction]
pub(crate) fn verify(py: Python<'_>, gains: Source<'_>, solution: &str, settings: &str) -> PyResult<String> {
    let (request, record): (_, Record) =
        (request(settings, Vec::new())?, serde_json::from_str(solution).map_err(invalid)?);
    let [gains] = &gains.read(py, request.read_options())?.draws[..] else {
        return Err(invalid("verify takes one gain matrix at a time"));
    };
    let problem = request.judge(gains).map_err(raise)?;
    interruptible(py, move |_| Ok(noma_solve::verify(&problem, &record)))?.map_err(invalid)
}

#[pyfunction]
pub(crate) fn load_gains<'py>(py: Python<'py>, gains: Source<'_>, settings: &str) -> PyResult<Array<'py>> {
    let file = gains.read(py, request(settings, Vec::new())?.read_options())?;
    let shape = [file.draws.len(), file.draws[0].subchannels(), file.draws[0].users()];
    let values = file.draws.iter().flat_map(|gains| gains.as_slice()).copied().collect();
    to_numpy(py, values, &shape[usize::from(!file.is_stack)..])
}

#[pyfunction]
pub(crate) fn inspect(py: Python<'_>, path: PathBuf, settings: &str) -> PyResult<String> {
    let request = request(settings, Vec::new())?;
    interruptible(py, move |_| Ok(noma_io::inspect(&path, request.read_options())?))
}
