//! Which trials a mean or a percentile is taken over.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[doc(hidden)]
pub enum Average {
    #[default]
    All,
    /// A scheme's feasible trials at that point.
    Feasible,
    /// The trials in which every scheme is feasible at that point.
    Common,
}

impl Average {
    pub(crate) const ALL: [Self; 3] = [Self::All, Self::Feasible, Self::Common];
    pub(crate) const NAMES: [&str; 3] = ["all", "feasible", "common"];

    pub fn is_all(&self) -> bool {
        *self == Self::All
    }
}
