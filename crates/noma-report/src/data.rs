//! The numbers behind a figure.

use noma_runner::io::csv_field;
use noma_summary::{Figure, Study};

/// A row for each point of each curve, in the units of summary.csv.
pub(crate) fn csv(study: &Study, figure: &Figure) -> String {
    let mut text = String::from("curve,metric,relative_to,parameter,x,unit,mean,ci_low,ci_high,theory\n");
    let (axis, cell) =
        (study.axis.as_ref(), |number: Option<f64>| number.map_or(String::new(), |own| format!("{own:?}")));
    let [parameter, unit] = axis.map_or(["", ""], |axis| [&axis.parameter, &axis.unit]).map(csv_field);
    for panel in &figure.panels {
        let (metric, base) = (panel.measure.name(), csv_field(panel.relative_to.as_deref().unwrap_or("")));
        for curve in &panel.curves {
            for (point, estimate) in curve.estimates.iter().enumerate() {
                let x = cell(axis.and_then(|axis| axis.x.get(point).copied()));
                let (low, high) = estimate.and_then(|own| own.interval).unzip();
                let numbers =
                    [estimate.map(|own| own.mean), low, high, curve.theory.get(point).copied().flatten()];
                let (name, numbers) = (csv_field(&curve.scheme), numbers.map(cell).join(","));
                text += &format!("{name},{metric},{base},{parameter},{x},{unit},{numbers}\n");
            }
        }
    }
    text
}

/// An address that holds `csv` itself, so that a report that is passed on alone keeps its data.
pub(crate) fn address(csv: &str) -> String {
    let encoded = csv.bytes().map(|byte| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b',' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("data:text/csv;charset=utf-8,{}", encoded.collect::<String>())
}
