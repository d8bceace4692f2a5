//! What is recorded of each trial, and summarised.

use noma_model::{Metric, Objective};

/// The metrics of a stored record, in their stored order, with a label and an SI unit.
pub(crate) const STORED: [(Metric, &str, &str); 11] = [
    (Metric::Ee, "Energy efficiency", "bit/J"),
    (Metric::EeQos, "Energy efficiency, 0 if infeasible", "bit/J"),
    (Metric::Feasible, "Share of feasible trials", ""),
    (Metric::GlobalEe, "Global energy efficiency", "bit/J"),
    (Metric::SumRate, "Sum rate", "bit/s"),
    (Metric::MinRate, "Lowest user rate", "bit/s"),
    (Metric::TotalPower, "Transmit power", "W"),
    (Metric::JainSubchannel, "Jain's index over subchannels", ""),
    (Metric::JainUser, "Jain's index over users", ""),
    (Metric::Outage, "Outage probability", ""),
    (Metric::Ber, "Bit error rate", ""),
];

/// A metric of a summary: one of the model's, or `proven`, which is 1 where a result has a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measure(pub(crate) usize);

impl Measure {
    pub(crate) const COUNT: usize = STORED.len() + 1;

    /// Every measure, in the order of summary.csv.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self)
    }

    pub(crate) fn named(name: &str) -> Result<Self, String> {
        crate::input::pick(name, &Self::all().map(Self::name).collect::<Vec<_>>()).map(Self)
    }

    /// The measure that shows how well `objective` is met.
    pub(crate) fn of_objective(objective: Objective) -> &'static str {
        match objective {
            Objective::GlobalEe => Metric::GlobalEe,
            Objective::SumRate => Metric::SumRate,
            Objective::MinPower => Metric::TotalPower,
            Objective::MaxMinRate => Metric::MinRate,
            _ => Metric::Ee,
        }
        .name()
    }

    fn metric(self) -> Option<Metric> {
        STORED.get(self.0).map(|stored| stored.0)
    }

    /// Its name in files.
    pub fn name(self) -> &'static str {
        self.metric().map_or("proven", Metric::name)
    }

    /// Its name on an axis.
    pub fn label(self) -> &'static str {
        STORED.get(self.0).map_or("Share of proven results", |stored| stored.1)
    }

    /// Its SI unit; empty for a number from 0 to 1.
    pub fn unit(self) -> &'static str {
        STORED.get(self.0).map_or("", |stored| stored.2)
    }

    /// Whether sending nothing gives a value that a reader would not expect of a failed trial, such as the
    /// lowest power, or an outage for every user.
    pub(crate) fn is_swayed_by_silence(self) -> bool {
        self.is_error_rate()
            || matches!(self.metric(), Some(Metric::TotalPower | Metric::JainSubchannel | Metric::JainUser))
    }

    /// Whether each trial gives 0 or 1.
    pub(crate) fn is_binary(self) -> bool {
        matches!(self.metric(), None | Some(Metric::Feasible))
    }

    /// Whether it is the rate of an event that may be rare.
    pub(crate) fn is_error_rate(self) -> bool {
        matches!(self.metric(), Some(Metric::Outage | Metric::Ber))
    }
}
