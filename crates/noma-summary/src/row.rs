//! A study as rows of a table.

use crate::study::{Curve, Estimate, Panel, Study};
use noma_scenario::Measure;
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
    /// Its mean in SI, or the percentile that `metric` names. It is NaN where `average` leaves no trial.
    pub mean: f64,
    /// The lower end of its 95% interval, which one trial alone may not give.
    pub ci_low: Option<f64>,
    /// The upper end.
    pub ci_high: Option<f64>,
    /// The number of trials behind it.
    pub trials: u64,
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
            trials: estimate.trials,
        }
    }

    /// Its lines of summary.csv.
    pub fn rows(&self) -> Vec<Row<'_>> {
        let mut rows = Vec::new();
        for (index, scheme) in self.schemes.iter().enumerate() {
            for (point, cell) in self.estimates.iter().skip(index).step_by(self.schemes.len()).enumerate() {
                for (&measure, estimate) in self.measures.iter().zip(cell) {
                    let nothing = Estimate { mean: f64::NAN, interval: None, trials: 0 };
                    rows.push(self.row(scheme, point, measure, estimate.unwrap_or(nothing)));
                }
            }
        }
        rows
    }

    /// The same numbers with a panel for each measure, in the unit of a plot that draws it.
    #[doc(hidden)]
    pub fn table(&self) -> Vec<Panel> {
        let drawn = self.figures.iter().flat_map(|figure| &figure.panels);
        let drawn: Vec<_> = drawn.filter(|panel| panel.relative_to.is_none()).collect();
        let panel = |(place, &measure): (usize, &Measure)| {
            let curve = |scheme: usize| {
                let cells = self.estimates.iter().skip(scheme).step_by(self.schemes.len());
                Curve { estimates: cells.map(|cell| cell[place]).collect(), ..self.blank_curve(scheme) }
            };
            let is_alike =
                |other: Measure| other.metric() == measure.metric() && other.unit() == measure.unit();
            Panel {
                measure,
                relative_to: None,
                is_log: false,
                counts_silence: false,
                curves: (0..self.schemes.len()).map(curve).collect(),
                formulas: Vec::new(),
                unit: drawn.iter().filter(|own| is_alike(own.measure)).find_map(|own| own.unit.clone()),
            }
        };
        self.measures.iter().enumerate().map(panel).collect()
    }

    /// Its lines of theory.csv, in which each mean is that of a closed form.
    #[doc(hidden)]
    pub fn theory(&self) -> Vec<Row<'_>> {
        let mut rows = Vec::new();
        for theory in &self.theory {
            let Some((scheme, measure)) =
                self.schemes.get(theory.scheme).zip(Measure::named(&theory.measure).ok())
            else {
                continue;
            };
            let row = |(point, mean): (usize, &Option<f64>)| {
                Some(self.row(
                    scheme,
                    point,
                    measure,
                    Estimate { mean: (*mean)?, interval: None, trials: self.trials },
                ))
            };
            rows.extend(theory.values.iter().enumerate().filter_map(row));
        }
        rows
    }

    /// Its lines of shares.csv, each with the scheme that it is a share of.
    #[doc(hidden)]
    pub fn shares(&self) -> Vec<(Row<'_>, &str)> {
        let mut rows = Vec::new();
        for panel in self.figures.iter().flat_map(|figure| &figure.panels) {
            let Some(base) = panel.relative_to.as_deref() else { continue };
            for curve in &panel.curves {
                let row = |(point, share): (usize, &Option<_>)| {
                    Some((self.row(&curve.scheme, point, panel.measure, (*share)?), base))
                };
                rows.extend(curve.estimates.iter().enumerate().filter_map(row));
            }
        }
        rows
    }
}
