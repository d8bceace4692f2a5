//! The numbers behind a figure.

use crate::chart;
use noma_runner::io::csv_field;
use noma_summary::{Figure, Panel, Study};

fn cell(number: Option<f64>) -> String {
    number.map_or(String::new(), |own| format!("{own:?}"))
}

/// The numbers of each curve, in the plot's own unit, or else in those of summary.csv.
pub(crate) fn csv(study: &Study, figure: &Figure) -> String {
    let axis = study.axis.as_ref();
    let [parameter, unit] = axis.map_or(["", ""], |axis| [&axis.parameter, &axis.unit]).map(csv_field);
    let place = |point: usize| {
        format!("{parameter},{},{unit}", cell(axis.and_then(|axis| axis.x.get(point).copied())))
    };
    let has_unit = figure.plot.cdf || figure.panels.iter().any(|panel| panel.unit.is_some());
    let mut text = match (figure.plot.cdf, has_unit) {
        (true, _) => "curve,metric,parameter,x,unit,value,share,metric_unit\n",
        (false, true) => "curve,metric,relative_to,parameter,x,unit,mean,ci_low,ci_high,theory,metric_unit\n",
        (false, false) => "curve,metric,relative_to,parameter,x,unit,mean,ci_low,ci_high,theory\n",
    }
    .to_owned();
    for panel in &figure.panels {
        let (metric, base) = (panel.measure.name(), csv_field(panel.relative_to.as_deref().unwrap_or("")));
        let end = if has_unit { format!(",{}", csv_field(unit_name(figure, panel))) } else { String::new() };
        for curve in &panel.curves {
            let name = csv_field(&curve.scheme);
            if let Some((point, values)) = &curve.distribution {
                for &(value, share) in values {
                    let value = panel.convert(curve, *point, value);
                    text += &format!("{name},{metric},{},{value:?},{share:?}{end}\n", place(*point));
                }
                continue;
            }
            for (point, sample) in
                chart::sweep(panel, curve, axis.map_or(&[0.0], |axis| &axis.x)).iter().enumerate()
            {
                let (low, high) = sample.interval.unzip();
                let numbers = [sample.y, low, high, sample.theory].map(cell).join(",");
                text += &format!("{name},{metric},{base},{},{numbers}{end}\n", place(point));
            }
        }
    }
    text
}

fn unit_name<'a>(figure: &Figure, panel: &'a Panel) -> &'a str {
    panel.unit.as_ref().map_or(figure.plot.si_unit(panel.measure), |unit| &unit.name)
}

/// An address that holds `csv` itself, so that a report that is passed on alone keeps its data.
pub(crate) fn address(csv: &str) -> String {
    let encoded = csv.bytes().map(|byte| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b',' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("data:text/csv;charset=utf-8,{}", encoded.collect::<String>())
}
