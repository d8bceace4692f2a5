//! Everything that defines a problem, apart from its gains.

use crate::{
    BitsPerSecond, Error, Gains, Hertz, Watts,
    error::require,
    form::{Earnings, Form, Sharing},
    units::from_db,
};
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
}

impl Objective {
    /// Every objective.
    pub const ALL: &[Self] =
        &[Self::SumEe, Self::GlobalEe, Self::SumRate, Self::MinPower, Self::MaxMinRate, Self::MaxServed];

    /// The name in flags, files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::SumEe => "sum-ee",
            Self::GlobalEe => "global-ee",
            Self::SumRate => "sum-rate",
            Self::MinPower => "min-power",
            Self::MaxMinRate => "max-min-rate",
            Self::MaxServed => "max-served",
        }
    }

    /// The SI unit of its value.
    #[doc(hidden)]
    pub fn unit(self) -> &'static str {
        match self {
            Self::SumEe | Self::GlobalEe => "bit/J",
            Self::SumRate | Self::MaxMinRate => "bit/s",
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
            Self::SumRate => Form::Sum(Earnings::Rate),
            Self::MinPower => Form::Sum(Earnings::Saving),
            Self::MaxMinRate => Form::Lowest,
            Self::MaxServed => Form::Served,
        }
    }
}

/// How the users of a cluster share their subchannel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Superposition with successive interference cancellation.
    #[default]
    Noma,
    /// An equal slice of the subchannel for each user.
    Ofdma,
}

impl Access {
    /// Every kind of access.
    pub const ALL: &[Self] = &[Self::Noma, Self::Ofdma];

    /// The name in flags, files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Noma => "noma",
            Self::Ofdma => "ofdma",
        }
    }

    #[doc(hidden)]
    pub fn sharing(self) -> Sharing {
        match self {
            Self::Noma => Sharing::Superposed,
            Self::Ofdma => Sharing::Sliced,
        }
    }

    /// Whether users cancel each other's signals, so that `power_order` and `sic_residual` have a meaning.
    #[doc(hidden)]
    pub fn has_cancellation(self) -> bool {
        match self.sharing() {
            Sharing::Superposed => true,
            Sharing::Sliced => false,
        }
    }
}

/// Who cancels whom in a NOMA cluster. The first in the order cancels all others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodingOrder {
    /// The highest gain on the subchannel first, which is the best order.
    #[default]
    Gain,
    /// The highest mean gain first: see [`Problem::with_mean_gains`](crate::Problem::with_mean_gains).
    Distance,
    /// The lowest index first.
    Index,
}

impl DecodingOrder {
    /// Every order.
    pub const ALL: &[Self] = &[Self::Gain, Self::Distance, Self::Index];

    /// The name in flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gain => "gain",
            Self::Distance => "distance",
            Self::Index => "index",
        }
    }
}

/// A problem's settings. The default is the paper's Table 1, with a minimum rate of 100 kbit/s.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// B, over all subchannels.
    pub bandwidth: Hertz,
    /// Ptot.
    pub power_budget: Watts,
    /// pc, for each subchannel.
    pub circuit_power: Watts,
    /// Rmin: one value for all users, or one for each.
    pub min_rate: Vec<BitsPerSecond>,
    /// What to optimise.
    pub objective: Objective,
    /// NOMA or OFDMA.
    pub access: Access,
    /// Whether a pair's strong user may have at most half its power (α ≤ ½). No effect under OFDMA.
    pub power_order: bool,
    /// ε, from 0 to 1: the share of a cancelled signal's power that remains. No effect under OFDMA.
    pub sic_residual: f64,
    /// w: what each user's rate counts for in `sum-ee`, `global-ee` and `sum-rate`. If empty, all are 1.
    pub weights: Vec<f64>,
    /// K: a subchannel holds 0 to K users. If it is not set and D is 1, every user has exactly one subchannel, and
    /// cluster sizes differ by at most one. If it is not set and D is above 1, it is 2.
    pub max_users_per_subchannel: Option<usize>,
    /// D: the most subchannels of one user; `usize::MAX` for any number. A minimum rate is for the user's total.
    pub max_subchannels_per_user: usize,
    /// The most power on one subchannel.
    pub subchannel_budget: Option<Watts>,
    /// Who cancels whom. Wherever users are listed strongest first, this is the order that is meant.
    pub decoding_order: DecodingOrder,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            bandwidth: Hertz(5e6),
            power_budget: Watts(10.0),
            circuit_power: Watts(from_db(-3.0)),
            min_rate: vec![BitsPerSecond(1e5)],
            objective: Objective::SumEe,
            access: Access::Noma,
            power_order: false,
            sic_residual: 0.0,
            weights: Vec::new(),
            max_users_per_subchannel: None,
            max_subchannels_per_user: 1,
            subchannel_budget: None,
            decoding_order: DecodingOrder::Gain,
        }
    }
}

impl Settings {
    /// Checks that these settings make a problem with so many subchannels and users.
    pub fn check(&self, subchannels: usize, users: usize) -> Result<(), Error> {
        match self.users_per_subchannel() {
            Some(_) => Gains::check_size(subchannels, users),
            None => Gains::check_shape(subchannels, users),
        }?;
        require(self.max_users_per_subchannel != Some(0), "max_users_per_subchannel", "must be at least 1")?;
        require(self.max_subchannels_per_user > 0, "max_subchannels_per_user", "must be at least 1, or any")?;
        let is_positive = self.subchannel_budget.is_none_or(|budget| budget.0 >= 1e-30);
        require(is_positive, "subchannel_budget", "must be above 0 W (at least 1e-30 W)")?;
        self.check_weights(users)?;
        let limits = self.limits(subchannels, users);
        require(self.power_budget.0 >= 1e-30, "power_budget", "must be above 0 W (at least 1e-30 W)")?;
        let rates = self.min_rate.len();
        require(
            rates == 1 || rates == users,
            "min_rate",
            format_args!("has {rates} values; give one, or one for each of the {users} users"),
        )?;
        require((0.0..=1.0).contains(&self.sic_residual), "sic_residual", "must lie between 0 and 1")?;
        if self.power_order && self.access.has_cancellation() {
            let larger = format_args!(
                "is defined for pairs, but {users} users on {subchannels} subchannels form larger clusters"
            );
            require(limits.largest <= 2, "power_order", larger)?;
            let needs = "is the paper's rule for users of equal weight on one subchannel each; leave it out";
            require(limits.seats == 1 && self.has_equal_weights(), "power_order", needs)?;
        }
        require(
            self.objective != Objective::SumEe || limits.seats == 1 || self.circuit_power.0 >= 1e-30,
            "circuit_power",
            "must be above 0 W when a user may have several subchannels: efficiency would rise as the power falls",
        )?;
        let one_seat = "must be 1 under max-served, which admits each user on one subchannel or not at all";
        require(
            self.objective.form() != Form::Served || limits.seats == 1,
            "max_subchannels_per_user",
            one_seat,
        )?;
        let is_ratio = match self.objective.form() {
            Form::Sum(Earnings::Efficiency) | Form::Ratio => true,
            Form::Sum(Earnings::Rate | Earnings::Saving) | Form::Lowest | Form::Served => false,
        };
        require(
            !is_ratio || self.circuit_power.0 >= 1e-30 || self.min_rate.iter().all(|rate| rate.0 >= 1e-3),
            "circuit_power",
            "must be above 0 W when a minimum rate is 0: efficiency would rise for ever as the power falls",
        )
    }

    pub(crate) fn has_equal_weights(&self) -> bool {
        self.weights.windows(2).all(|pair| pair[0] == pair[1])
    }

    fn check_weights(&self, users: usize) -> Result<(), Error> {
        let (weights, count) = (&self.weights, self.weights.len());
        if count == 0 {
            return Ok(());
        }
        require(
            count == users,
            "weights",
            format_args!("has {count} values; give one for each of the {users} users"),
        )?;
        for (user, weight) in weights.iter().enumerate() {
            let reason = format_args!(
                "user {user} has {weight:?}, but a weight must be finite and not negative, up to 1e30"
            );
            require((0.0..=1e30).contains(weight), "weights", reason)?;
        }
        require(
            weights.iter().any(|&weight| weight >= 1e-30),
            "weights",
            "are all zero; one must be at least 1e-30",
        )?;
        let counts_rates = match self.objective.form() {
            Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio => true,
            Form::Sum(Earnings::Saving) | Form::Lowest | Form::Served => false,
        };
        require(
            counts_rates || weights.iter().all(|&weight| weight == 1.0),
            "weights",
            format_args!(
                "have no meaning for {}; leave them out, or choose sum-rate, sum-ee or global-ee",
                self.objective.name()
            ),
        )
    }
}
