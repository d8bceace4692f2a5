//! `solve`, `evaluate`, `verify`, `load_gains` and `inspect`.

use crate::{
    arrays::{Array, Source, to_numpy, warn},
    custom::{Own, methods, rounding_note},
    errors::{invalid, raise},
    interrupt::{Check, interruptible, watched},
};
use noma_runner::{Answers, Error, Request, Spelling};
use noma_solve::{Progress, Record};
use pyo3::{exceptions::PyIndexError, prelude::*};
use serde_json::Value;
use std::{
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

/// Solutions that become Python objects only when they are looked at.
#[pyclass(frozen)]
pub(crate) struct Batch(Vec<Record>);

#[pymethods]
impl Batch {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn json(&self, index: usize) -> PyResult<String> {
        serde_json::to_string(self.0.get(index).ok_or_else(|| PyIndexError::new_err(index))?).map_err(invalid)
    }

    /// What most callers want of a large stack, without the cost of the rest.
    fn headline(&self, index: usize) -> PyResult<(&'static str, Option<f64>)> {
        self.0
            .get(index)
            .map(|record| (record.status.name(), record.value))
            .ok_or_else(|| PyIndexError::new_err(index))
    }
}

/// The solutions, whether the gains were a stack, and what was understood of them.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    gains: Source<'_>,
    settings: &str,
    own: Own,
    threads: Option<usize>,
    out: Option<PathBuf>,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Batch, bool, String)> {
    let request = request(settings, own)?;
    let file = gains.read(py, request.read_options())?;
    let mut answers = out.map(|out| Answers::new(&out, &file, false)).transpose().map_err(raise)?;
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
        let mut take = |mut more: Vec<Record>| {
            answers.iter_mut().for_each(|answers| more.iter().for_each(|record| answers.push(record)));
            records.append(&mut more);
            check()
        };
        request.solve_watched(&file.draws, threads, &mut take, &mut |now| {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = now;
            check()
        })?;
        answers.map_or(Ok(()), Answers::write)?;
        Ok((Batch(records), file.is_stack, file.description))
    };
    watched(py, work, tell)
}

/// How far below 0 W a power of the user's may lie, and still count as 0.
#[pyfunction]
pub(crate) fn negative_slack(settings: &str) -> PyResult<f64> {
    Ok(request(settings, Vec::new())?.negative_slack())
}

/// A list of evaluations, and whether the gains were a stack. The allocations come as a file or as JSON.
#[pyfunction]
pub(crate) fn evaluate(
    py: Python<'_>,
    gains: Source<'_>,
    settings: &str,
    path: Option<PathBuf>,
    json: &str,
    threads: Option<usize>,
) -> PyResult<(String, bool)> {
    let request = request(settings, Vec::new())?;
    let (file, json) = (gains.read(py, request.read_options())?, json.to_owned());
    let (text, is_stack, notes) = interruptible(py, move |check| {
        let shape = file.shape().with_tolerance_of(&request.judge(&file.draws[0])?);
        let unreadable = |error| Error::setting("the allocation", error);
        let mut allocations = match path {
            Some(path) => noma_io::read_allocations(&path, shape),
            None => noma_io::allocations_from_json(&serde_json::from_str(&json).map_err(unreadable)?, shape),
        }?;
        let mut evaluations = Vec::new();
        request.evaluate(&file.draws, &allocations.draws, threads, &mut |mut more| {
            evaluations.append(&mut more);
            check()
        })?;
        let needed = evaluations.iter().filter_map(|evaluation| evaluation.tolerance_needed).reduce(f64::max);
        allocations.notes.extend(needed.map(rounding_note));
        Ok((serde_json::to_string(&evaluations).map_err(unreadable)?, file.is_stack, allocations.notes))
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
