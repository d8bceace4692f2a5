//! What is recorded of each trial, and summarised.

use crate::words::pick;
use noma_model::Metric;

/// A metric of a summary: one of the model's, or `proven`, which is 1 where a result has a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measure(Option<Metric>);

impl Measure {
    /// Every measure, in the order of summary.csv.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::of(Metric::ALL)
    }

    /// Its name in files.
    pub fn name(self) -> &'static str {
        self.0.map_or("proven", Metric::name)
    }

    /// Its name on an axis.
    pub fn label(self) -> &'static str {
        self.0.map_or("Share of proven results", |metric| metric.label_and_unit().0)
    }

    /// Its SI unit; empty for a number from 0 to 1.
    pub fn unit(self) -> &'static str {
        self.0.map_or("", |metric| metric.label_and_unit().1)
    }
}

#[doc(hidden)]
impl Measure {
    pub const PROVEN: Self = Self(None);

    /// The measures that records of `metrics` give: those, and `proven`, which follows from the status.
    pub fn of(metrics: &[Metric]) -> impl Iterator<Item = Self> {
        metrics.iter().copied().map(Some).chain([None]).map(Self)
    }

    pub fn named(name: &str) -> Result<Self, String> {
        let all: Vec<_> = Self::all().collect();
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
            || matches!(self.0, Some(Metric::TotalPower | Metric::JainSubchannel | Metric::JainUser))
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
