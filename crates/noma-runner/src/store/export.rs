//! Every stored trial as CSV.

use super::{Manifest, Trials};
use crate::{Error, Measure, summary::cell};
use noma_io::csv_field;
use std::{io::Write, path::Path};

/// Writes one CSV row for each trial, point and scheme of the run `folder`. Returns the number of damaged
/// chunks, whose trials are left out.
pub fn export_trials(folder: &Path, out: &mut dyn Write) -> Result<usize, Error> {
    let manifest = Manifest::read(folder)?;
    let failed = || Error::storage("write", Path::new("the exported trials"));
    let metrics: Vec<_> = Measure::all().map(Measure::name).collect();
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
        let left_out = Trials::new(folder, entry).for_each(u64::MAX, |trial, records| {
            let mut rows = starts.iter().zip(records);
            rows.try_for_each(|(start, record)| {
                write!(out, "{start},{trial},{}", record.status().name())?;
                Measure::all().try_for_each(|measure| write!(out, ",{}", cell(Some(record.get(measure)))))?;
                writeln!(out)
            })
            .map_err(failed())
        })?;
        damaged += left_out.len();
    }
    out.flush().map_err(failed())?;
    Ok(damaged)
}
