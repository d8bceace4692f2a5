//! `solve`, `evaluate`, `verify`, `load_gains` and `inspect`.

use crate::{
    arrays::{Array, Source, to_numpy, warn},
    custom::{Own, methods},
    errors::{interruptible, invalid, raise},
};
use noma_runner::{Answers, Request, Spelling};
use noma_solve::{Progress, Record};
use pyo3::{exceptions::PyIndexError, prelude::*};
use serde_json::Value;
use std::{
    ops::ControlFlow,
    path::PathBuf,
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
    let (file, mut records) = (gains.read(py, request.read_options())?, Vec::new());
    let answers = out.map(|out| Answers::new(&out, &file, false)).transpose().map_err(raise)?;
    let (mut told, mut outcome) = (Instant::now(), Ok(()));
    let mut watch = |now: Progress| {
        if let Some(progress) =
            progress.as_ref().filter(|_| told.elapsed() >= Duration::from_secs(1) && outcome.is_ok())
        {
            (told, outcome) =
                (Instant::now(), Python::attach(|py| progress.call1(py, (now.value, now.gap())).map(drop)));
        }
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let solved = interruptible(py, |check| {
        let mut take = |mut more| {
            records.append(&mut more);
            check()
        };
        request.solve_watched(&file.draws, threads, &mut take, &mut watch)
    });
    outcome.and(solved)?;
    if let Some(mut answers) = answers {
        records.iter().for_each(|record| answers.push(record));
        py.detach(|| answers.write()).map_err(raise)?;
    }
    Ok((Batch(records), file.is_stack, file.description))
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
    let (file, mut evaluations) = (gains.read(py, request.read_options())?, Vec::new());
    let allocations = match path {
        Some(path) => noma_io::read_allocations(&path, file.shape()),
        None => noma_io::allocations_from_json(&serde_json::from_str(json).map_err(invalid)?, file.shape()),
    };
    let allocations = allocations.map_err(raise)?;
    warn(py, &allocations.notes)?;
    interruptible(py, |check| {
        request.evaluate(&file.draws, &allocations.draws, threads, &mut |mut more| {
            evaluations.append(&mut more);
            check()
        })
    })?;
    Ok((serde_json::to_string(&evaluations).map_err(invalid)?, file.is_stack))
}

#[pyfunction]
pub(crate) fn verify(py: Python<'_>, gains: Source<'_>, solution: &str, settings: &str) -> PyResult<String> {
    let (request, record): (_, Record) =
        (request(settings, Vec::new())?, serde_json::from_str(solution).map_err(invalid)?);
    let [gains] = &gains.read(py, request.read_options())?.draws[..] else {
        return Err(invalid("verify takes one gain matrix at a time"));
    };
    let problem = request.problem(gains).map_err(raise)?;
    py.detach(|| noma_solve::verify(&problem, &record)).map_err(invalid)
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
    py.detach(|| noma_io::inspect(&path, request.read_options())).map_err(raise)
}
