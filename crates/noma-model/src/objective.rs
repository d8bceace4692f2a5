//! What each objective means. R_n and p_n are subchannel n's weighted sum rate and its power.
//!
//! | objective | [`Form`] | value |
//! |---|---|---|
//! | `sum-ee` | a sum of [`Earnings::Efficiency`] | Σ R_n/(p_n + pc) |
//! | `sum-rate` | a sum of [`Earnings::Rate`] | Σ R_n |
//! | `priced-rate` | the same, less the [cost](crate::Problem::cost) | Σ R_n − c·(Σ p_n + N·pc) |
//! | `min-power` | a sum of [`Earnings::Saving`] | Σ p_n |
//! | `global-ee` | a ratio | Σ R_n/(Σ p_n + N·pc) |
//! | `max-min-rate` | the lowest rate | min R_m over the users |
//! | `max-served` | a count | the users at their minimum rate |
//!
//! Solvers maximise the *merit*, which is the value, or its negative under `min-power`.
//!
//! [`Objective`] may grow, so another crate could match on it only with a `_` arm, which would treat a new one as an
//! old one. `Form` and `Earnings` are closed: a new variant stops the build wherever mathematics depends on it.

use serde::{Deserialize, Serialize};

/// What an allocation is judged by. R_n and p_n are a subchannel's total rate and power.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Objective {
    /// Σ R_n/(p_n + pc) in bit/J: the paper's objective.
    #[default]
    SumEe,
    /// Σ R_n/(Σ p_n + N·pc) in bit/J.
    GlobalEe,
    /// Σ R_n in bit/s.
    SumRate,
    /// Σ p_n in W, minimised.
    MinPower,
    /// The lowest user rate in bit/s.
    MaxMinRate,
    /// The number of users at their minimum rate, with the least power. The others break no constraint.
    MaxServed,
    /// Σ R_n − c·(Σ p_n + N·pc) in bit/s, where c is the [`power_cost`](crate::Settings::power_cost). It may be negative.
    PricedRate,
}

impl Objective {
    /// Every objective.
    pub const ALL: &[Self] = &[
        Self::SumEe,
        Self::GlobalEe,
        Self::SumRate,
        Self::MinPower,
        Self::MaxMinRate,
        Self::MaxServed,
        Self::PricedRate,
    ];

    /// The name in flags, files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::SumEe => "sum-ee",
            Self::GlobalEe => "global-ee",
            Self::SumRate => "sum-rate",
            Self::MinPower => "min-power",
            Self::MaxMinRate => "max-min-rate",
            Self::MaxServed => "max-served",
            Self::PricedRate => "priced-rate",
        }
    }

    /// The SI unit of its value.
    #[doc(hidden)]
    pub fn unit(self) -> &'static str {
        match self {
            Self::SumEe | Self::GlobalEe => "bit/J",
            Self::SumRate | Self::MaxMinRate | Self::PricedRate => "bit/s",
            Self::MinPower => "W",
            Self::MaxServed => "users",
        }
    }

    /// `value`, signed so that more is better.
    pub fn merit(self, value: f64) -> f64 {
        if self.form().is_least_power() { -value } else { value }
    }

    #[doc(hidden)]
    pub fn form(self) -> Form {
        match self {
            Self::SumEe => Form::Sum(Earnings::Efficiency),
            Self::GlobalEe => Form::Ratio,
            Self::SumRate | Self::PricedRate => Form::Sum(Earnings::Rate),
            Self::MinPower => Form::Sum(Earnings::Saving),
            Self::MaxMinRate => Form::Lowest,
            Self::MaxServed => Form::Served,
        }
    }
}

/// What one cluster adds to an objective, given its weighted sum rate S and its power p.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Earnings {
    /// S/(p + pc).
    Efficiency,
    /// S.
    Rate,
    /// −p.
    Saving,
}

impl Earnings {
    /// f(p), from S in bit/s, and p and pc in W.
    #[inline]
    pub fn of(self, rate: f64, power: f64, circuit_power: f64) -> f64 {
        match self {
            Self::Efficiency => rate / (power + circuit_power),
            Self::Rate => rate,
            Self::Saving => -power,
        }
    }

    /// f′(p), from S′(p). S itself costs a logarithm, so `rate` is called only where it counts.
    #[inline]
    pub fn slope(self, rate: impl FnOnce() -> f64, rate_slope: f64, power: f64, circuit_power: f64) -> f64 {
        match self {
            Self::Efficiency => {
                (rate_slope - self.of(rate(), power, circuit_power)) / (power + circuit_power)
            }
            Self::Rate => rate_slope,
            Self::Saving => -1.0,
        }
    }
}

/// How an objective is made up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The sum of the clusters' earnings.
    Sum(Earnings),
    /// Σ S/(Σ p + N·pc).
    Ratio,
    /// The lowest rate of any user.
    Lowest,
    /// The number of users who reach their minimum rate.
    Served,
}

impl Form {
    /// What a cluster weighs against a price on power. [`Lowest`](Self::Lowest) is no sum over clusters, so no
    /// bound follows from that there. Under [`Served`](Self::Served) it is what those who are served cost.
    #[inline]
    pub fn earnings(self) -> Earnings {
        match self {
            Self::Sum(earnings) => earnings,
            Self::Ratio | Self::Lowest => Earnings::Rate,
            Self::Served => Earnings::Saving,
        }
    }

    /// Whether it is the power itself, so that the floors are the optimum.
    #[inline]
    pub fn is_least_power(self) -> bool {
        self == Self::Sum(Earnings::Saving)
    }

    /// Whether it is the lowest rate, so that the optimum is the floors at some common rate.
    #[inline]
    pub fn is_max_min(self) -> bool {
        self == Self::Lowest
    }

    /// Whether it counts the users served. One who misses its minimum rate then breaks no constraint.
    #[inline]
    pub fn counts_users(self) -> bool {
        self == Self::Served
    }

    /// Whether it is Σ S_n/(p_n + pc), which is concave in the powers only as far as it rises.
    #[inline]
    pub fn sums_efficiencies(self) -> bool {
        self == Self::Sum(Earnings::Efficiency)
    }

    /// Whether it is one ratio over the whole cell, for Dinkelbach's iteration.
    #[inline]
    pub fn is_ratio(self) -> bool {
        self == Self::Ratio
    }

    /// Whether it rises with the weighted rates, so that weights have a meaning and power above the floors has a use.
    pub fn rewards_rate(self) -> bool {
        match self {
            Self::Sum(Earnings::Efficiency | Earnings::Rate) | Self::Ratio => true,
            Self::Sum(Earnings::Saving) | Self::Lowest | Self::Served => false,
        }
    }
}
