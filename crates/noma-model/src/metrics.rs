//! What a sweep records of each allocation.

use crate::{Allocation, Assessment, Error, Objective, Problem, Stream, Violation, assess::ratio, ber};

/// One measure of an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// `sum-ee` in bit/J of what is transmitted, feasible or not.
    Ee,
    /// The same, but 0 where any constraint is broken.
    EeQos,
    /// 1 if every constraint is kept, else 0.
    Feasible,
    /// `global-ee` in bit/J.
    GlobalEe,
    /// The sum of all rates in bit/s.
    SumRate,
    /// The lowest user rate in bit/s.
    MinRate,
    /// Transmit power in W.
    TotalPower,
    /// Jain's index over the subchannels' sum rates; 0 if nothing is sent.
    JainSubchannel,
    /// Jain's index over the users' rates; 0 if nothing is sent.
    JainUser,
    /// The share of users under their minimum rate.
    Outage,
    /// The users' mean bit error rate with uncoded Gray QPSK.
    Ber,
    /// The objective with its weights, in its SI unit, feasible or not. All other metrics are unweighted.
    Value,
    /// How far the value may be from the best in its scope, as a share: 0 for proven infeasibility, and 1 for a
    /// result without a bound. A bare allocation has no bound.
    Gap,
}

impl Metric {
    /// The metrics that a run records unless it asks for others.
    pub const ALL: &[Self] = &[
        Self::Ee,
        Self::EeQos,
        Self::Feasible,
        Self::GlobalEe,
        Self::SumRate,
        Self::MinRate,
        Self::TotalPower,
        Self::JainSubchannel,
        Self::JainUser,
        Self::Outage,
        Self::Ber,
    ];

    /// Every metric.
    #[doc(hidden)]
    pub fn known() -> impl Iterator<Item = Self> + Clone {
        Self::ALL.iter().copied().chain([Self::Value, Self::Gap])
    }

    /// The name in files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ee => "ee",
            Self::EeQos => "ee_qos",
            Self::Feasible => "feasible",
            Self::GlobalEe => "global_ee",
            Self::SumRate => "sum_rate",
            Self::MinRate => "min_rate",
            Self::TotalPower => "total_power",
            Self::JainSubchannel => "jain_subchannel",
            Self::JainUser => "jain_user",
            Self::Outage => "outage",
            Self::Ber => "ber",
            Self::Value => "value",
            Self::Gap => "gap",
        }
    }

    /// Its name on an axis, and its SI unit, which is empty for a number from 0 to 1. That of `value` is
    /// only a stand-in for the objective's.
    #[doc(hidden)]
    pub fn label_and_unit(self) -> (&'static str, &'static str) {
        match self {
            Self::Ee => ("Energy efficiency", "bit/J"),
            Self::EeQos => ("Energy efficiency, 0 if infeasible", "bit/J"),
            Self::Feasible => ("Share of feasible trials", ""),
            Self::GlobalEe => ("Global energy efficiency", "bit/J"),
            Self::SumRate => ("Sum rate", "bit/s"),
            Self::MinRate => ("Lowest user rate", "bit/s"),
            Self::TotalPower => ("Transmit power", "W"),
            Self::JainSubchannel => ("Jain's index over subchannels", ""),
            Self::JainUser => ("Jain's index over users", ""),
            Self::Outage => ("Outage probability", ""),
            Self::Ber => ("Bit error rate", ""),
            Self::Value => ("Objective", "SI"),
            Self::Gap => ("Gap to the bound", ""),
        }
    }

    /// The metric that shows how well `objective` is met.
    #[doc(hidden)]
    pub fn of_objective(objective: Objective) -> Self {
        match objective {
            Objective::SumEe => Self::Ee,
            Objective::GlobalEe => Self::GlobalEe,
            Objective::SumRate => Self::SumRate,
            Objective::MinPower => Self::TotalPower,
            Objective::MaxMinRate => Self::MinRate,
        }
    }
}

/// Every [`Metric`] of one allocation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metrics([f64; Metric::Gap as usize + 1]);

impl Metrics {
    /// One metric's value.
    pub fn get(&self, metric: Metric) -> f64 {
        self.0[metric as usize]
    }

    #[doc(hidden)]
    pub fn with_gap(mut self, gap: f64) -> Self {
        self.0[Metric::Gap as usize] = gap;
        self
    }
}

/// (Σx)²/(n·Σx²).
fn jain(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    let (sum, squares) = values.fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x));
    ratio(sum * sum, count * squares).min(1.0)
}

impl Problem {
    /// Measures `allocation`. `symbols` is drawn from only where a bit error rate has to be simulated: in
    /// NOMA clusters of more than six users.
    pub fn metrics(&self, allocation: &Allocation, symbols: &mut Stream) -> Result<Metrics, Error> {
        let assessment = self.assess(allocation)?;
        let Assessment { rates, seat_rates, violations, .. } = &assessment;
        let users = rates.len() as f64;
        let feasible = f64::from(assessment.is_feasible());
        let short = violations.iter().filter(|broken| matches!(broken, Violation::MinRate { .. })).count();
        let cluster_rates = allocation.clusters().cut(seat_rates).map(|rates| rates.iter().sum());
        Ok(Metrics([
            assessment.sum_ee,
            assessment.sum_ee * feasible,
            feasible,
            assessment.global_ee,
            assessment.sum_rate,
            assessment.min_rate,
            assessment.total_power,
            jain(cluster_rates),
            jain(rates.iter().copied()),
            short as f64 / users,
            ber::sum_over_users(self, allocation, symbols) / users,
            assessment.value,
            1.0,
        ]))
    }
}
