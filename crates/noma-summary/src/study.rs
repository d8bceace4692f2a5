//! What one scenario's trials say: means with intervals, the curves of each figure, and verdicts.

use noma_scenario::internal::{Average, Plot, Theory, Unit};
use noma_scenario::{Axis, Measure};
use serde::Serialize;

/// The results of one scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// Its name.
    pub name: String,
    /// Its heading.
    pub title: Option<String>,
    /// What it is about.
    pub description: Option<String>,
    /// What the top of a report says for it.
    pub preface: Option<String>,
    /// Each scheme's name, and what it is.
    pub glossary: Vec<(String, String)>,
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
    /// What a reader of these results must know.
    pub notes: Vec<String>,
    /// Those of the notes that only the trials could tell, such as a call for more of them.
    #[doc(hidden)]
    pub advice: Vec<String>,
    #[doc(hidden)]
    pub average: Average,
    pub(crate) schemes: Vec<String>,
    pub(crate) theory: Vec<Theory>,
    /// In Hz, of each point's schemes in turn, if a plot is per Hz.
    pub(crate) bandwidths: Vec<f64>,
    /// In the order of summary.csv.
    pub(crate) measures: Vec<Measure>,
    /// Those measures of each point's schemes in turn, where `average` leaves a trial; empty without any trials.
    pub(crate) estimates: Vec<Vec<Option<Estimate>>>,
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
    /// What makes it misleading, and the remedy.
    #[doc(hidden)]
    pub warning: Option<String>,
    #[doc(hidden)]
    pub plot: Plot,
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
    /// One for each scheme, or for each of its users.
    pub curves: Vec<Curve>,
    /// In words, the closed forms that its curves have.
    pub formulas: Vec<String>,
    /// The unit that the user wants it in. The curves themselves are in SI.
    #[doc(hidden)]
    pub unit: Option<Unit>,
}

/// One scheme along the sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// The scheme's name, with the user's if the curve is of one.
    pub scheme: String,
    /// Its place among the scenario's schemes.
    pub index: usize,
    /// Whether it is drawn behind the others.
    pub is_reference: bool,
    /// One for each point, where there is one; empty under `cdf`.
    pub estimates: Vec<Option<Estimate>>,
    /// The closed form at each point where it applies; empty if there is none.
    pub theory: Vec<Option<f64>>,
    /// Whether it is the optimum that the others are measured by.
    #[doc(hidden)]
    pub is_optimum: bool,
    /// Under `cdf`: its point of the sweep, and rising values, each with the share of all that it is the percentile of.
    #[doc(hidden)]
    pub distribution: Option<(usize, Vec<(f64, f64)>)>,
    /// In Hz at each point, if a plot is per Hz.
    pub(crate) bandwidths: Vec<f64>,
}

/// A mean over trials, or a percentile.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean, or the percentile.
    pub mean: f64,
    /// Its 95% interval, which one trial alone may not give.
    pub interval: Option<(f64, f64)>,
    /// The trials that it is taken over.
    pub(crate) trials: u64,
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
    /// The same as sentences.
    #[serde(skip)]
    pub explanation: String,
    /// Whose claim it is.
    #[serde(skip)]
    pub by: Option<String>,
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
    pub(crate) fn of(holds: bool, fails: bool) -> Self {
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

impl Study {
    /// Whether some of its trials are not yet stored.
    pub fn is_partial(&self) -> bool {
        self.trials < self.trials_wanted
    }

    /// The warnings of its figures, each once.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<&str> {
        let mut all = Vec::new();
        for warning in self.figures.iter().filter_map(|figure| figure.warning.as_deref()) {
            if !all.contains(&warning) {
                all.push(warning);
            }
        }
        all
    }

    /// A `cell` is one scheme at one point, counted as in a trial.
    pub(crate) fn estimate(&self, cell: usize, measure: Measure) -> Option<Estimate> {
        self.estimates.get(cell)?[self.measures.iter().position(|&own| own == measure)?]
    }

    /// Such as "OFDMA at 20 dBm".
    pub(crate) fn name_of(&self, cell: usize) -> String {
        let (point, scheme) = (cell / self.schemes.len(), &self.schemes[cell % self.schemes.len()]);
        self.axis.as_ref().map_or(scheme.clone(), |axis| format!("{scheme} at {}", axis.show(axis.x[point])))
    }

    /// The curve of a scheme, without any numbers.
    pub(crate) fn blank_curve(&self, scheme: usize) -> Curve {
        Curve {
            scheme: self.schemes[scheme].clone(),
            index: scheme,
            is_reference: false,
            estimates: Vec::new(),
            theory: Vec::new(),
            is_optimum: false,
            distribution: None,
            bandwidths: self.bandwidths.iter().copied().skip(scheme).step_by(self.schemes.len()).collect(),
        }
    }
}

impl Panel {
    /// An SI `value` of one of its curves at a `point`, in the unit that the user wants.
    #[doc(hidden)]
    pub fn convert(&self, curve: &Curve, point: usize, value: f64) -> f64 {
        let bandwidth = curve.bandwidths.get(point).copied().unwrap_or(f64::NAN);
        self.unit.as_ref().map_or(value, |unit| unit.convert(value, bandwidth))
    }
}
