//! The summary as CSV.

use super::{Estimate, Study, Summary};
use crate::Measure;
use noma_io::csv_field;
use serde::Serialize;

/// One line of summary.csv.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The scenario's name.
    pub scenario: &'a str,
    /// The scheme's name.
    pub scheme: &'a str,
    /// The swept key; empty without a sweep.
    pub parameter: &'a str,
    /// Its value.
    pub x: Option<f64>,
    /// The unit of `x`.
    pub unit: &'a str,
    /// What is measured.
    pub metric: &'a str,
    /// Its mean, in SI.
    pub mean: f64,
    /// The lower end of its 95% interval, which one trial alone may not give.
    pub ci_low: Option<f64>,
    /// The upper end.
    pub ci_high: Option<f64>,
    /// The number of trials behind it.
    pub trials: u64,
}

/// The shortest text that reads back as `number`; empty for none.
pub(crate) fn cell(number: Option<f64>) -> String {
    match number {
        Some(number) if number == 0.0 || (1e-5..1e16).contains(&number.abs()) => number.to_string(),
        Some(number) => format!("{number:e}"),
        None => String::new(),
    }
}

impl Row<'_> {
    fn line(&self) -> String {
        let [scenario, scheme, parameter, unit] =
            [self.scenario, self.scheme, self.parameter, self.unit].map(csv_field);
        let [x, mean, low, high] = [self.x, Some(self.mean), self.ci_low, self.ci_high].map(cell);
        format!(
            "{scenario},{scheme},{parameter},{x},{unit},{},{mean},{low},{high},{}",
            self.metric, self.trials
        )
    }
}

impl Study {
    fn row<'a>(&'a self, scheme: &'a str, point: usize, measure: Measure, estimate: Estimate) -> Row<'a> {
        let axis = self.axis.as_ref();
        let (ci_low, ci_high) = estimate.interval.unzip();
        Row {
            scenario: &self.name,
            scheme,
            parameter: axis.map_or("", |axis| &axis.parameter),
            x: axis.and_then(|axis| axis.x.get(point).copied()),
            unit: axis.map_or("", |axis| &axis.unit),
            metric: measure.name(),
            mean: estimate.mean,
            ci_low,
            ci_high,
            trials: self.trials,
        }
    }
}

impl Summary {
    /// The lines of summary.csv.
    pub fn rows(&self) -> Vec<Row<'_>> {
        let mut rows = Vec::new();
        for study in &self.studies {
            for (index, scheme) in study.schemes.iter().enumerate() {
                for (point, cell) in
                    study.estimates.iter().skip(index).step_by(study.schemes.len()).enumerate()
                {
                    rows.extend(
                        Measure::all()
                            .zip(cell)
                            .map(|(measure, &mean)| study.row(scheme, point, measure, mean)),
                    );
                }
            }
        }
        rows
    }

    /// Each table's file name and text. shares.csv is there only if a plot has `relative_to`.
    pub(crate) fn tables(&self) -> Vec<(&'static str, String)> {
        const COLUMNS: &str = "scenario,scheme,parameter,x,unit,metric,mean,ci_low,ci_high,trials";
        let means: String = self.rows().iter().map(|row| row.line() + "\n").collect();
        let (mut claims, mut shares) = (String::new(), String::new());
        for study in &self.studies {
            for judged in &study.judgements {
                let fields = [
                    &study.name,
                    &judged.claim,
                    judged.relation,
                    judged.metric,
                    judged.verdict.name(),
                    &judged.evidence,
                ];
                claims += &format!("{},{}\n", fields.map(csv_field).join(","), study.trials);
            }
            for panel in study.figures.iter().flat_map(|figure| &figure.panels) {
                let Some(base) = &panel.relative_to else { continue };
                for curve in &panel.curves {
                    for (point, share) in
                        curve.estimates.iter().enumerate().filter_map(|(at, share)| Some((at, (*share)?)))
                    {
                        shares += &format!(
                            "{},{}\n",
                            study.row(&curve.scheme, point, panel.measure, share).line(),
                            csv_field(base)
                        );
                    }
                }
            }
        }
        let mut tables = vec![
            ("summary.csv", format!("{COLUMNS}\n{means}")),
            ("claims.csv", format!("scenario,claim,relation,metric,verdict,evidence,trials\n{claims}")),
        ];
        tables
            .extend((!shares.is_empty()).then(|| ("shares.csv", format!("{COLUMNS},relative_to\n{shares}"))));
        tables
    }
}
