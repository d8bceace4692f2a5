//! What is recorded of each trial, and summarised.

use crate::{spec::Spec, words::pick};
use noma_model::{Metric, Objective};

/// A metric of a summary: one of the model's, or `proven`, which is 1 where a result has a proof.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Measure(Option<Metric>, Words);

/// A label and a unit.
type Words = (&'static str, &'static str);

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Measure {
    /// The measures that a run has unless it asks for others, in the order of summary.csv.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::of(Metric::ALL)
    }

    /// Its name in files.
    pub fn name(self) -> &'static str {
        self.0.map_or("proven", Metric::name)
    }

    /// Its name on an axis.
    pub fn label(self) -> &'static str {
        self.1.0
    }

    /// Its SI unit; empty for a number from 0 to 1.
    pub fn unit(self) -> &'static str {
        self.1.1
    }
}

#[doc(hidden)]
impl Measure {
    pub const PROVEN: Self = Self(None, ("Share of proven results", ""));

    /// Every measure.
    pub fn known() -> impl Iterator<Item = Self> {
        Metric::known().map(Self::from_metric).chain([Self::PROVEN])
    }

    fn from_metric(metric: Metric) -> Self {
        Self(Some(metric), metric.label_and_unit())
    }

    /// `value` in the words of the objective, if the `schemes` of `spec` have the same one.
    pub fn in_terms_of<'a>(self, spec: &Spec, schemes: impl Iterator<Item = &'a String>) -> Self {
        let names = spec.scheme_names();
        let objective =
            |name: &String| spec.scheme[names.iter().position(|own| own == name)?].get("objective")?.as_str();
        let objectives: Vec<_> = schemes.map(objective).collect();
        let is_shared = |one: &&Objective| objectives.iter().all(|&own| own == Some(one.name()));
        let Some(&objective) =
            Objective::ALL.iter().find(is_shared).filter(|_| self.0 == Some(Metric::Value))
        else {
            return self;
        };
        let (label, unit) = Metric::of_objective(objective).label_and_unit();
        let label = match Metric::of_objective(objective) {
            _ if !spec.cell.contains_key("weights") => label,
            Metric::SumRate => "Weighted sum rate",
            Metric::Ee => "Weighted energy efficiency",
            Metric::GlobalEe => "Weighted global energy efficiency",
            _ => label,
        };
        Self(self.0, (label, unit))
    }

    /// The measures that records of `metrics` give: those, and `proven`, which follows from the status.
    pub fn of(metrics: &[Metric]) -> impl Iterator<Item = Self> {
        metrics.iter().copied().map(Self::from_metric).chain([Self::PROVEN])
    }

    pub fn named(name: &str) -> Result<Self, String> {
        let all: Vec<_> = Self::known().collect();
        pick(name, &all.iter().map(|measure| measure.name()).collect::<Vec<_>>()).map(|index| all[index])
    }

    /// `None` for `proven`.
    pub fn metric(self) -> Option<Metric> {
        self.0
    }

    /// Whether sending nothing gives a value that a reader would not expect of a failed trial, such as the
    /// lowest power, or an outage for every user.
    pub fn is_swayed_by_silence(self) -> bool {
        self.is_error_rate()
            || matches!(self.0, Some(Metric::JainSubchannel | Metric::JainUser))
            || self.unit() == "W"
    }

    /// Whether each trial gives 0 or 1.
    pub fn is_binary(self) -> bool {
        matches!(self.0, None | Some(Metric::Feasible))
    }

    /// Whether it is the rate of an event that may be rare.
    pub fn is_error_rate(self) -> bool {
        matches!(self.0, Some(Metric::Outage | Metric::Ber))
    }
}
