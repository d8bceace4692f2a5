//! `run`, `draw_channels` and `draw_positions`.

use crate::{
    arrays::{Array, to_numpy, warn},
    channels::{OwnChannels, with_channels},
    custom::{Own, methods},
    errors::{invalid, raise},
    interrupt::interruptible,
};
use noma_io::ArrayFormat;
use noma_runner::{Error, Loader, Measure, Results, RunOptions, Spelling};
use pyo3::{exceptions::PyMemoryError, prelude::*};
use serde_json::{Map, Value, json};
use std::path::PathBuf;

/// A scenario's path, and its text unless that is to be read from there.
type Text = (PathBuf, Option<String>);

fn text((path, text): &Text) -> PyResult<String> {
    text.clone().map_or_else(|| noma_cli::scenario_text(path).map_err(raise), Ok)
}

fn loader((own, channels): (Own, OwnChannels), changes: &[(String, String)]) -> Loader {
    let loader = with_channels(Loader::new(methods(own)), channels).spelled(Spelling::Keywords);
    changes.iter().fold(loader, |loader, (key, value)| loader.set(key, value))
}

/// The rows of summary.csv and of claims.csv, the notes, and the words for a plot.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    scenarios: Vec<Text>,
    changes: Vec<(String, String)>,
    own: (Own, OwnChannels),
    folder: (PathBuf, bool),
    how: (Option<usize>, String, bool),
) -> PyResult<String> {
    let ((out, with_report), (threads, shard, overwrite)) = (folder, how);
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
    (options.threads, options.shard, options.overwrite) = (threads, shard.parse().map_err(raise)?, overwrite);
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
    let (rows, mut metrics) = (summary.rows(), Map::new());
    for row in &rows {
        if !metrics.contains_key(row.metric)
            && let Ok(measure) = Measure::or_percentile(row.metric)
        {
            metrics
                .insert(row.metric.into(), json!([measure.label(), measure.unit(), measure.is_error_rate()]));
        }
    }
    let axes: Map<_, _> = summary
        .studies
        .iter()
        .flat_map(|study| &study.axis)
        .map(|axis| (axis.parameter.clone(), json!(axis.label)))
        .collect();
    let claims: Value = claims.collect();
    let counts: Map<_, _> =
        summary.studies.iter().map(|study| (study.name.clone(), json!(study.trials_wanted))).collect();
    Ok(json!({"rows": rows, "claims": claims, "notes": notes, "metrics": metrics, "axes": axes, "counts": counts}).to_string())
}

/// Writes the trials of `folder` as the .npz `file`.
#[pyfunction]
pub(crate) fn export(py: Python<'_>, folder: PathBuf, file: PathBuf) -> PyResult<()> {
    interruptible(py, move |_| noma_runner::export_arrays(&folder, &file, ArrayFormat::Npz).map(drop))
}

/// Each trial's gains, or with `wants_positions` each user's x and y.
#[pyfunction]
pub(crate) fn draw(
    py: Python<'_>,
    scenario: Text,
    changes: Vec<(String, String)>,
    channels: OwnChannels,
    at: Option<String>,
    wants_positions: bool,
) -> PyResult<Array<'_>> {
    let (text, loader) = (text(&scenario)?, loader((Vec::new(), channels), &changes));
    let draws = interruptible(py, move |_| loader.draws(&text, &scenario.0, at.as_deref()))?;
    let (count, subchannels, users) = draws.shape();
    let (rows, columns) = if wants_positions { (users, 2) } else { (subchannels, users) };
    let (count, mut values) = (usize::try_from(count).map_err(invalid)?, Vec::new());
    (values.try_reserve_exact(count.saturating_mul(rows * columns)))
        .map_err(|_| PyMemoryError::new_err(format!("{count} draws do not fit in memory")))?;
    let drawn = interruptible(py, move |check| {
        for trial in 0..count as u64 {
            check().continue_value().ok_or(Error::Stopped)?;
            let outcome = match wants_positions {
                true => draws.positions(trial).map(|positions| values.extend(positions.as_flattened())),
                false => draws.get(trial).map(|gains| values.extend(gains.as_slice())),
            };
            outcome.map_err(|error| Error::setting(format_args!("trial {trial}"), error))?;
        }
        Ok(values)
    });
    to_numpy(py, drawn?, &[count, rows, columns])
}
