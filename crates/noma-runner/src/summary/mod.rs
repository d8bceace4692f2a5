//! What stored trials say: means with intervals, the curves of each figure, and verdicts.

mod claims;
mod gather;
mod stats;
mod tables;

pub use tables::Row;
pub(crate) use tables::cell;

use crate::{Error, Measure, input::rounded, store::Manifest};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// Everything that a run folder's trials say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The version of nomakit that last added to the folder.
    pub product_version: String,
    /// One for each scenario, in the order of their names.
    pub studies: Vec<Study>,
    /// What the user should hear of, such as a damaged chunk.
    pub notes: Vec<String>,
}

/// The results of one scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// Its name.
    pub name: String,
    /// Its heading.
    pub title: Option<String>,
    /// The trials that are summarised.
    pub trials: u64,
    /// The trials that were asked for.
    pub trials_wanted: u64,
    /// What is swept.
    pub axis: Option<Axis>,
    /// One for each plot.
    pub figures: Vec<Figure>,
    /// One for each claim.
    pub judgements: Vec<Judgement>,
    /// The scenario as TOML, with its defaults filled in.
    pub settings: String,
    schemes: Vec<String>,
    /// Every measure of each point's schemes in turn; empty without trials.
    estimates: Vec<Vec<Estimate>>,
}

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

/// One plot's data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figure {
    /// A safe file name without an extension, unlike any other in the summary.
    pub file_stem: String,
    /// Its caption.
    pub title: Option<String>,
    /// One for each metric.
    pub panels: Vec<Panel>,
}

/// One metric of several schemes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Panel {
    /// What is shown.
    pub measure: Measure,
    /// If set, each mean is a share of this scheme's.
    pub relative_to: Option<String>,
    /// Whether its axis is logarithmic.
    pub is_log: bool,
    /// Whether its means are coloured by infeasible trials, in which a scheme sent nothing.
    pub counts_silence: bool,
    /// One for each scheme.
    pub curves: Vec<Curve>,
}

/// One scheme along the sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// The scheme's name.
    pub scheme: String,
    /// Its place among the scenario's schemes.
    pub index: usize,
    /// Whether it is drawn behind the others.
    pub is_reference: bool,
    /// One for each point, where there is one.
    pub estimates: Vec<Option<Estimate>>,
}

/// A mean over trials.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Its 95% interval, which one trial alone may not give.
    pub interval: Option<(f64, f64)>,
}

/// A claim with its verdict.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Judgement {
    /// The claim in words.
    pub claim: String,
    /// What it states.
    pub relation: &'static str,
    /// What it measures.
    pub metric: &'static str,
    /// What the trials say.
    pub verdict: Verdict,
    /// The numbers that decide it.
    pub evidence: String,
}

/// What the trials say of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// They support it.
    Holds,
    /// They contradict it.
    Fails,
    /// They cannot tell.
    Inconclusive,
}

impl Verdict {
    fn of(holds: bool, fails: bool) -> Self {
        match (holds, fails) {
            (_, true) => Self::Fails,
            (true, false) => Self::Holds,
            (false, false) => Self::Inconclusive,
        }
    }

    /// The word in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Inconclusive => "inconclusive",
        }
    }
}

impl Summary {
    /// Summarises the run `folder` as it is now, and writes nothing.
    pub fn of(folder: &Path) -> Result<Self, Error> {
        let Manifest { product_version, scenarios, .. } = Manifest::read(folder)?;
        let mut notes = Vec::new();
        let studies = scenarios.iter().map(|entry| gather::study(folder, entry, &mut notes));
        let studies = studies.collect::<Result<Vec<_>, _>>()?;
        Ok(Self { product_version, studies, notes })
    }
}

impl Study {
    /// Whether some of its trials are not yet stored.
    pub fn is_partial(&self) -> bool {
        self.trials < self.trials_wanted
    }
}

impl Axis {
    /// The points from `low` to `high`, in the order of their x.
    pub(crate) fn between(&self, low: f64, high: f64) -> Vec<usize> {
        let is_between = |x: f64| low - 1e-9 * x.abs() <= x && x <= high + 1e-9 * x.abs();
        let mut points: Vec<_> = (0..self.x.len()).filter(|&point| is_between(self.x[point])).collect();
        points.sort_by(|&a, &b| self.x[a].total_cmp(&self.x[b]));
        points
    }

    pub(crate) fn position(&self, x: f64) -> Option<usize> {
        self.between(x, x).first().copied()
    }

    /// A place on the axis in words.
    pub(crate) fn show(&self, x: f64) -> String {
        let (size, prefix) = prefix(x, &self.unit);
        format!("{} {prefix}{}", rounded(x / size), self.unit).trim().into()
    }
}

/// The multiple of `unit` in which `value` reads best, and its SI prefix. Levels and plain numbers have none.
pub fn prefix(value: f64, unit: &str) -> (f64, &'static str) {
    let steps = [(1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n")];
    let steps = &steps[..if unit == "W" { 7 } else { 4 }];
    let has_prefixes = !unit.is_empty() && !unit.starts_with("dB");
    steps.iter().copied().find(|step| has_prefixes && value.abs() >= step.0).unwrap_or((1.0, ""))
}
