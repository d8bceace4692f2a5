//! `run` and `draw_channels`.

use crate::{
    arrays::{Array, to_numpy, warn},
    custom::{Own, methods},
    errors::{invalid, raise},
    interrupt::interruptible,
};
use noma_runner::{Error, Loader, Results, RunOptions, Spelling};
use pyo3::{exceptions::PyMemoryError, prelude::*};
use serde_json::{Value, json};
use std::path::PathBuf;

/// A scenario's path, and its text unless that is to be read from there.
type Text = (PathBuf, Option<String>);

fn text((path, text): &Text) -> PyResult<String> {
    text.clone().map_or_else(|| noma_cli::scenario_text(path).map_err(raise), Ok)
}

fn loader(own: Own, changes: &[(String, String)]) -> Loader {
    changes.iter().fold(Loader::new(methods(own)).spelled(Spelling::Keywords), |loader, (key, value)| {
        loader.set(key, value)
    })
}

/// The rows of summary.csv and of claims.csv.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    scenarios: Vec<Text>,
    changes: Vec<(String, String)>,
    own: Own,
    folder: (PathBuf, bool),
    how: (Option<usize>, String),
) -> PyResult<String> {
    let ((out, with_report), (threads, shard)) = (folder, how);
    let loader = loader(own, &changes);
    let texts = scenarios
        .into_iter()
        .map(|scenario| Ok((text(&scenario)?, scenario.0)))
        .collect::<PyResult<Vec<_>>>()?;
    let scenarios: Vec<_> =
        interruptible(py, move |_| texts.iter().map(|(text, path)| loader.parse(text, path)).collect())?;
    scenarios.iter().try_for_each(|scenario| warn(py, scenario.notes()))?;
    let names: Vec<String> = scenarios.iter().map(|scenario| scenario.name().into()).collect();
    let mut options = RunOptions::default();
    (options.threads, options.shard) = (threads, shard.parse().map_err(raise)?);
    let summary = interruptible(py, move |check| {
        noma_runner::run(&scenarios, &out, &options, &mut |_| check())?;
        Ok(match with_report {
            true => noma_report::write(&out),
            false => Ok(Results::open(&out)?.write(Vec::new())?),
        })
    })?;
    let mut summary = summary.map_err(|error| match error {
        noma_report::Error::Folder(error) => raise(error),
        other => pyo3::exceptions::PyRuntimeError::new_err(other.to_string()),
    })?;
    warn(py, &summary.notes)?;
    summary.studies.retain(|study| names.contains(&study.name));
    for study in &summary.studies {
        let warnings = study.warnings().into_iter().map(|warning| format!("{}: {warning}", study.name));
        warn(py, &warnings.collect::<Vec<_>>())?;
    }
    let notes: Vec<String> = summary
        .studies
        .iter()
        .flat_map(|study| study.notes.iter().map(|note| format!("{}: {note}", study.name)))
        .collect();
    let claims = summary.studies.iter().flat_map(|study| {
        study
            .judgements
            .iter()
            .map(|judged| json!([{"scenario": study.name}, judged, {"trials": study.trials}]))
    });
    Ok(json!({"rows": summary.rows(), "claims": claims.collect::<Value>(), "notes": notes}).to_string())
}

#[pyfunction]
pub(crate) fn draw_channels(
    py: Python<'_>,
    scenario: Text,
    changes: Vec<(String, String)>,
    at: Option<String>,
) -> PyResult<Array<'_>> {
    let text = text(&scenario)?;
    let draws =
        interruptible(py, move |_| loader(Vec::new(), &changes).draws(&text, &scenario.0, at.as_deref()))?;
    let (count, subchannels, users) = draws.shape();
    let (count, mut values) = (usize::try_from(count).map_err(invalid)?, Vec::new());
    (values.try_reserve_exact(count.saturating_mul(subchannels * users)))
        .map_err(|_| PyMemoryError::new_err(format!("{count} draws do not fit in memory")))?;
    let drawn = interruptible(py, move |check| {
        for trial in 0..count as u64 {
            check().continue_value().ok_or(Error::Stopped)?;
            match draws.get(trial) {
                Ok(gains) => values.extend_from_slice(gains.as_slice()),
                Err(error) => return Ok(Err(error)),
            }
        }
        Ok(Ok(values))
    });
    to_numpy(py, drawn?.map_err(invalid)?, &[count, subchannels, users])
}
