//! A figure as a scenario asks for it, in the form that a run folder keeps.

use crate::{Measure, unit::Unit};
use serde::{Deserialize, Serialize};

/// The units of a width, each with its size in points.
const LENGTHS: [(&str, f64); 4] = [("in", 72.0), ("mm", 72.0 / 25.4), ("cm", 72.0 / 2.54), ("pt", 1.0)];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[doc(hidden)]
pub struct Plot {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    pub metric: Vec<String>,
    pub schemes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relative_to: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_user: Option<bool>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cdf: bool,
    /// None, one for all panels, or one for each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub x_label: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub y_label: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub y_range: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub legend: Option<Legend>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<String>,
}

impl Plot {
    /// The user's own labels for the x and the y axis of a `panel`.
    pub fn labels(&self, panel: usize) -> [Option<&str>; 2] {
        [&self.x_label, &self.y_label].map(|all| all.get(panel).or(all.first()).map(String::as_str))
    }

    /// The SI unit of what is drawn of `measure`. A share of another scheme has none.
    pub fn si_unit(&self, measure: Measure) -> &'static str {
        if self.relative_to.is_some() { "" } else { measure.unit() }
    }

    /// The unit of a `panel` that shows `measure`: the plot's `unit` if that fits, or else one that its label names.
    pub fn unit_of(&self, panel: usize, measure: Measure) -> Option<Unit> {
        let given = self.unit.as_deref().and_then(|name| Unit::named(name, self.si_unit(measure)).ok());
        given.or(self.unit_in_label(panel, measure))
    }

    pub(crate) fn unit_in_label(&self, panel: usize, measure: Measure) -> Option<Unit> {
        let [x_label, y_label] = self.labels(panel);
        Unit::in_label(if self.cdf { x_label? } else { y_label? }, self.si_unit(measure))
    }

    /// Its `width` in points of 1/72 in, if that is from 2 to 40 in.
    pub fn width_in_points(&self) -> Option<f64> {
        let text = self.width.as_ref()?.trim().to_lowercase();
        let (unit, size) = LENGTHS.into_iter().find(|(unit, _)| text.ends_with(unit))?;
        let points = text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size;
        (1.999..=40.001).contains(&(points / 72.0)).then_some(points)
    }
}

/// Where a figure's legend stands. The corners are those of its first panel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[doc(hidden)]
pub enum Legend {
    #[default]
    Below,
    Above,
    UpperLeft,
    UpperRight,
    LowerLeft,
    LowerRight,
    None,
}
use Legend::{Above, Below, LowerLeft, LowerRight, UpperLeft, UpperRight};

impl Legend {
    pub(crate) const ALL: [Self; 7] =
        [Below, Above, UpperLeft, UpperRight, LowerLeft, LowerRight, Self::None];
    pub(crate) const NAMES: [&str; 7] =
        ["below", "above", "upper-left", "upper-right", "lower-left", "lower-right", "none"];
}
