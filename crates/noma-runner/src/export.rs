//! Every stored trial, as a table or as arrays.

use crate::store::{Manifest, Trials};
use crate::tables::cell;
use noma_io::{ArrayFile, ArrayFormat, ArrayKind, csv_field};
use noma_scenario::{Error, Measure};
use noma_summary::Columns;
use std::{
    io::{self, Write},
    path::Path,
};

/// The columns before the measures.
const LEADING: [(&str, ArrayKind); 7] = [
    ("scenario", ArrayKind::Texts),
    ("scheme", ArrayKind::Texts),
    ("parameter", ArrayKind::Texts),
    ("x", ArrayKind::Numbers),
    ("unit", ArrayKind::Texts),
    ("trial", ArrayKind::Indices),
    ("status", ArrayKind::Texts),
];

/// One scheme at one point of one trial.
struct Row<'a> {
    scenario: &'a str,
    scheme: &'a str,
    parameter: &'a str,
    x: Option<f64>,
    unit: &'a str,
    trial: u64,
    status: &'a str,
    /// One for each measure, if its scenario has that.
    values: &'a [Option<f64>],
}

/// Writes one CSV row for each trial, point and scheme of the run `folder`. Returns the number of damaged or
/// outdated chunks, whose trials are left out.
pub fn export_trials(folder: &Path, out: &mut dyn Write) -> Result<usize, Error> {
    let (manifest, name) = (Manifest::read(folder)?, Path::new("the exported trials"));
    let measures = measures(&manifest);
    let columns: Vec<_> =
        LEADING.iter().map(|column| column.0).chain(measures.iter().map(|measure| measure.name())).collect();
    writeln!(out, "{}", columns.join(",")).map_err(Error::storage("write", name))?;
    let left_out = each_row(folder, &manifest, &measures, name, |row| {
        let [scenario, scheme, parameter, unit] =
            [row.scenario, row.scheme, row.parameter, row.unit].map(csv_field);
        write!(out, "{scenario},{scheme},{parameter},{},{unit},{},{}", cell(row.x), row.trial, row.status)?;
        row.values.iter().try_for_each(|&value| write!(out, ",{}", cell(value)))?;
        writeln!(out)
    })?;
    out.flush().map_err(Error::storage("write", name))?;
    Ok(left_out)
}

/// The same as a file with a vector for each column, in which an empty number is NaN.
#[doc(hidden)]
pub fn export_arrays(folder: &Path, file: &Path, format: ArrayFormat) -> Result<usize, Error> {
    let manifest = Manifest::read(folder)?;
    let (measures, mut arrays) = (measures(&manifest), ArrayFile::new(file, format));
    let [scenario, scheme, parameter, x, unit, trial, status] =
        LEADING.map(|(name, kind)| arrays.add(name, kind, &[]));
    let of_measures: Vec<usize> =
        measures.iter().map(|measure| arrays.add(measure.name(), ArrayKind::Numbers, &[])).collect();
    let left_out = each_row(folder, &manifest, &measures, file, |row| {
        arrays.push_text(scenario, row.scenario)?;
        arrays.push_text(scheme, row.scheme)?;
        arrays.push_text(parameter, row.parameter)?;
        arrays.push(x, &[row.x.unwrap_or(f64::NAN)])?;
        arrays.push_text(unit, row.unit)?;
        arrays.push(trial, &[row.trial as f64])?;
        arrays.push_text(status, row.status)?;
        of_measures
            .iter()
            .zip(row.values)
            .try_for_each(|(&array, value)| arrays.push(array, &[value.unwrap_or(f64::NAN)]))
    })?;
    arrays.write("trials of noma export", false).map_err(Error::storage("write", file))?;
    Ok(left_out)
}

/// Those that any scenario has.
fn measures(manifest: &Manifest) -> Vec<Measure> {
    let stored: Vec<_> =
        manifest.scenarios.iter().flat_map(|entry| entry.measures().unwrap_or_default()).collect();
    let mut measures: Vec<_> = Measure::known().filter(|measure| stored.contains(measure)).collect();
    for measure in stored.into_iter().chain([Measure::PROVEN]) {
        measures.extend((!measures.contains(&measure)).then_some(measure));
    }
    measures
}

/// Lets `write` put each row into `file`. Returns the number of chunks that are left out.
fn each_row(
    folder: &Path,
    manifest: &Manifest,
    measures: &[Measure],
    file: &Path,
    mut write: impl FnMut(Row<'_>) -> io::Result<()>,
) -> Result<usize, Error> {
    let (mut left_out, mut values) = (0, Vec::new());
    for entry in &manifest.scenarios {
        let (schemes, axis, trials) =
            (entry.spec.scheme_names(), entry.axis.as_ref(), Trials::new(folder, entry));
        let audit = trials.for_each(u64::MAX, |trial, records| {
            for (at, record) in records.chunks_exact(trials.columns.width()).enumerate() {
                values.clear();
                values.extend(measures.iter().map(|&measure| trials.columns.get(record, measure)));
                let row = Row {
                    scenario: &entry.spec.name,
                    scheme: &schemes[at % schemes.len()],
                    parameter: axis.map_or("", |axis| &axis.parameter),
                    x: axis.map(|axis| axis.x[at / schemes.len()]),
                    unit: axis.map_or("", |axis| &axis.unit),
                    trial,
                    status: Columns::status(record).name(),
                    values: &values,
                };
                write(row).map_err(Error::storage("write", file))?;
            }
            Ok(())
        })?;
        left_out += audit.damaged.len() + audit.outdated.len();
    }
    Ok(left_out)
}
