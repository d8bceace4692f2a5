//! Every stored trial as CSV.

use crate::store::{Manifest, Trials};
use crate::tables::cell;
use noma_io::csv_field;
use noma_scenario::{Error, Measure};
use noma_summary::Columns;
use std::{io::Write, path::Path};

/// Writes one CSV row for each trial, point and scheme of the run `folder`. Returns the number of damaged or
/// outdated chunks, whose trials are left out.
pub fn export_trials(folder: &Path, out: &mut dyn Write) -> Result<usize, Error> {
    let manifest = Manifest::read(folder)?;
    let failed = || Error::storage("write", Path::new("the exported trials"));
    let stored: Vec<_> =
        manifest.scenarios.iter().flat_map(|entry| entry.measures().unwrap_or_default()).collect();
    let mut measures: Vec<_> = Measure::known().filter(|measure| stored.contains(measure)).collect();
    for measure in stored.into_iter().chain([Measure::PROVEN]) {
        measures.extend((!measures.contains(&measure)).then_some(measure));
    }
    let metrics: Vec<_> = measures.iter().map(|measure| measure.name()).collect();
    writeln!(out, "scenario,scheme,parameter,x,unit,trial,status,{}", metrics.join(",")).map_err(failed())?;
    let mut damaged = 0;
    for entry in &manifest.scenarios {
        let (scenario, schemes, axis) =
            (csv_field(&entry.spec.name), entry.spec.scheme_names(), entry.axis.as_ref());
        let (parameter, unit) = axis.map_or(("", ""), |axis| (&axis.parameter, &axis.unit));
        let mut starts = Vec::new();
        for point in 0..entry.spec.points() {
            let place = format!(
                "{},{},{}",
                csv_field(parameter),
                cell(axis.map(|axis| axis.x[point])),
                csv_field(unit)
            );
            starts.extend(schemes.iter().map(|scheme| format!("{scenario},{},{place}", csv_field(scheme))));
        }
        let trials = Trials::new(folder, entry);
        let left_out = trials.for_each(u64::MAX, |trial, records| {
            let mut rows = starts.iter().zip(records.chunks_exact(trials.columns.width()));
            rows.try_for_each(|(start, record)| {
                write!(out, "{start},{trial},{}", Columns::status(record).name())?;
                measures
                    .iter()
                    .try_for_each(|&measure| write!(out, ",{}", cell(trials.columns.get(record, measure))))?;
                writeln!(out)
            })
            .map_err(failed())
        })?;
        damaged += left_out.damaged.len() + left_out.outdated.len();
    }
    out.flush().map_err(failed())?;
    Ok(damaged)
}
