//! A figure as a scenario asks for it, in the form that a run folder keeps.

use serde::{Deserialize, Serialize};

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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub legend: Option<Legend>,
}

/// Where a figure's legend stands. The corners are those of its first panel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[doc(hidden)]
pub enum Legend {
    #[default]
    Below,
    Above,
    Right,
    UpperLeft,
    UpperRight,
    LowerLeft,
    LowerRight,
    None,
}
use Legend::{Above, Below, LowerLeft, LowerRight, Right, UpperLeft, UpperRight};

impl Legend {
    pub(crate) const ALL: [Self; 8] =
        [Below, Above, Right, UpperLeft, UpperRight, LowerLeft, LowerRight, Self::None];
    pub(crate) const NAMES: [&str; 8] =
        ["below", "above", "right", "upper-left", "upper-right", "lower-left", "lower-right", "none"];
}
