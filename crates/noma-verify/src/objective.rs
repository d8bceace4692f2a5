//! What each objective means, written from "Fixed clusters" in docs/optimum.md.
//!
//! The model's list of objectives may grow. This one is closed, so the verifier rejects an objective that it does not
//! know, and a new variant stops the build wherever a formula depends on it.

use crate::verdict::RejectionKind::Unsupported;
use crate::verdict::{Rejection, reject};

/// S_n is the weighted rate of subchannel n, and p_n its power.
#[derive(Clone, Copy)]
pub(crate) enum Objective {
    /// Σ S_n/(p_n + pc).
    SumEe,
    /// Σ S_n/(Σ p_n + N·pc).
    GlobalEe,
    /// Σ S_n − c·(Σ p_n + N·pc), where only `priced-rate` has a c.
    SumRate,
    /// Σ p_n, minimised.
    MinPower,
    /// The lowest rate of any user.
    MaxMinRate,
    /// The number of users who reach their minimum rate.
    MaxServed,
}

impl Objective {
    pub(crate) fn of(objective: noma_model::Objective) -> Result<Self, Rejection> {
        match objective {
            noma_model::Objective::SumEe => Ok(Self::SumEe),
            noma_model::Objective::GlobalEe => Ok(Self::GlobalEe),
            noma_model::Objective::SumRate | noma_model::Objective::PricedRate => Ok(Self::SumRate),
            noma_model::Objective::MinPower => Ok(Self::MinPower),
            noma_model::Objective::MaxMinRate => Ok(Self::MaxMinRate),
            noma_model::Objective::MaxServed => Ok(Self::MaxServed),
            other => Err(reject(Unsupported, format_args!("the verifier cannot check {}", other.name()))),
        }
    }

    /// Whether it is the power itself, so that the floors are the optimum.
    pub(crate) fn is_least_power(self) -> bool {
        matches!(self, Self::MinPower)
    }

    /// Whether it divides the whole cell's earnings by the whole cell's power.
    pub(crate) fn is_ratio(self) -> bool {
        matches!(self, Self::GlobalEe)
    }

    /// Whether it is a rate that all users have. That is no sum over clusters, so prices do not bound it directly.
    pub(crate) fn is_common_rate(self) -> bool {
        matches!(self, Self::MaxMinRate)
    }

    /// Whether it counts the users who are served. A minimum rate is then no constraint.
    pub(crate) fn counts_users(self) -> bool {
        matches!(self, Self::MaxServed)
    }

    /// `value`, signed so that more is better.
    pub(crate) fn merit(self, value: f64) -> f64 {
        if self.is_least_power() { -value } else { value }
    }

    /// What a bit/s counts for, if its user has this `weight` in the settings and this `min_rate`.
    pub(crate) fn seat_weight(self, weight: f64, min_rate: f64) -> f64 {
        match self {
            Self::SumEe | Self::GlobalEe | Self::SumRate | Self::MaxMinRate => weight,
            Self::MinPower => 0.0,
            Self::MaxServed => f64::from(min_rate > 0.0),
        }
    }

    /// What a cluster weighs against the price on power. For `max-served`, it is what those who are served cost.
    pub(crate) fn earnings(self, circuit_power: f64) -> Earnings {
        match self {
            Self::SumEe => Earnings::Efficiency { circuit_power },
            Self::GlobalEe | Self::SumRate | Self::MaxMinRate => Earnings::Rate,
            Self::MinPower | Self::MaxServed => Earnings::Saving,
        }
    }
}

/// f(p): what one cluster earns with the weighted rate S at the power p.
#[derive(Clone, Copy)]
pub(crate) enum Earnings {
    /// S/(p + pc).
    Efficiency { circuit_power: f64 },
    /// S.
    Rate,
    /// S − p, where S is only what the prices on rates pay.
    Saving,
}

impl Earnings {
    /// f, for a `rate` in bit/s and a `power` in W.
    pub(crate) fn at(self, rate: f64, power: f64) -> f64 {
        match self {
            Self::Efficiency { circuit_power } => rate / (power + circuit_power).max(f64::MIN_POSITIVE),
            Self::Rate => rate,
            Self::Saving => rate - power,
        }
    }

    /// Whether one more bit/s adds more to f than its power costs: df/dS > λ·dp/dS.
    pub(crate) fn pays_to_go_on(self, rate: f64, power: f64, watts_per_bit: f64, price: f64) -> bool {
        match self {
            Self::Efficiency { circuit_power } => {
                let spent = (power + circuit_power).max(f64::MIN_POSITIVE);
                (1.0 - watts_per_bit * rate / spent) / spent > price * watts_per_bit
            }
            Self::Rate => 1.0 > price * watts_per_bit,
            Self::Saving => 1.0 > (1.0 + price) * watts_per_bit,
        }
    }

    /// τ: the least that a bit/s of weight 1 earns, within `budget` watts.
    pub(crate) fn least_per_bit(self, budget: f64) -> f64 {
        match self {
            Self::Efficiency { circuit_power } => 1.0 / (budget + circuit_power),
            Self::Rate | Self::Saving => 1.0,
        }
    }

    /// Whether paying μ for all of a rate is the same as adding μ to its weight.
    pub(crate) fn adds_pay_to_weight(self) -> bool {
        match self {
            Self::Rate | Self::Saving => true,
            Self::Efficiency { .. } => false,
        }
    }

    /// Whether a worth is made of floors alone. It then always counts a cancellation residual.
    pub(crate) fn needs_only_floors(self) -> bool {
        match self {
            Self::Saving => true,
            Self::Efficiency { .. } | Self::Rate => false,
        }
    }
}
