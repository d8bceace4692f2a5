//! The x axis of a sweep, and numbers as people read them.

use crate::unit::Unit;
use serde::{Deserialize, Serialize};

/// The x axis of a sweep.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Axis {
    /// The swept key.
    pub parameter: String,
    /// Its name in words.
    pub label: String,
    /// dBm for powers, and otherwise SI.
    pub unit: String,
    /// Each point, in the scenario's order.
    pub x: Vec<f64>,
}

impl Axis {
    /// The points from `low` to `high`, in the order of their x.
    #[doc(hidden)]
    pub fn between(&self, low: f64, high: f64) -> Vec<usize> {
        let is_between = |x: f64| low - 1e-9 * x.abs() <= x && x <= high + 1e-9 * x.abs();
        let mut points: Vec<_> = (0..self.x.len()).filter(|&point| is_between(self.x[point])).collect();
        points.sort_by(|&a, &b| self.x[a].total_cmp(&self.x[b]));
        points
    }

    /// The same axis in the unit that a user's `label` names, if it can be put in that.
    #[doc(hidden)]
    pub fn in_unit_of(&self, label: &str) -> Option<Self> {
        let is_power = self.unit == "dBm";
        let unit = Unit::in_label(label, if is_power { "W" } else { &self.unit })?;
        // The band that a rate is spread over may differ from scheme to scheme.
        if unit.is_per_hertz() {
            return None;
        }
        if unit.name == self.unit {
            return Some(self.clone());
        }
        let in_si = |x: f64| if is_power { libm::pow(10.0, x / 10.0 - 3.0) } else { x };
        let x = self.x.iter().map(|&x| rounded(unit.convert(in_si(x), 1.0))).collect();
        Some(Self { unit: unit.name, x, ..self.clone() })
    }

    pub(crate) fn position(&self, x: f64) -> Option<usize> {
        self.between(x, x).first().copied()
    }

    /// A place on the axis in words.
    #[doc(hidden)]
    pub fn show(&self, x: f64) -> String {
        let (size, prefix) = prefix(x, &self.unit);
        format!("{} {prefix}{}", rounded(x / size), self.unit).trim().into()
    }

    /// The same where nothing else tells what is swept, so that a bare number comes with its key.
    #[doc(hidden)]
    pub fn describe(&self, x: f64) -> String {
        let key = self.parameter.rsplit('.').next().unwrap_or("");
        if self.unit.is_empty() { format!("{key} = {}", self.show(x)) } else { self.show(x) }
    }
}

/// The multiple of `unit` in which `value` reads best, and its SI prefix. Levels and plain numbers have none.
#[doc(hidden)]
pub fn prefix(value: f64, unit: &str) -> (f64, &'static str) {
    let steps = [(1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n")];
    let steps = &steps[..if unit == "W" { 7 } else { 4 }];
    let has_prefixes = !matches!(unit, "" | "SI" | "users" | "linear") && !unit.starts_with("dB");
    steps.iter().copied().find(|step| has_prefixes && value.abs() >= step.0).unwrap_or((1.0, ""))
}

/// `number` to 12 digits, so that three steps of 0.1 make 0.3.
pub(crate) fn rounded(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number) + 0.0
}
