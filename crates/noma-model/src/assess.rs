//! Rates, the objective, and the one feasibility check that judges every solver.

use crate::{Allocation, Error, Objective, Problem, form::Sharing};
use serde::Serialize;
use std::fmt;

/// A constraint counts as kept within this relative distance.
pub const FEASIBILITY_TOLERANCE: f64 = 1e-9;

/// A broken constraint.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "constraint", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Violation {
    /// More power is spent than the budget allows.
    #[non_exhaustive]
    PowerBudget {
        /// Σp in W.
        total_power_w: f64,
        /// Ptot in W.
        power_budget_w: f64,
    },
    /// A user's rate is under its minimum.
    #[non_exhaustive]
    MinRate {
        /// The user.
        user: usize,
        /// Its rate in bit/s.
        rate_bps: f64,
        /// Its minimum in bit/s.
        min_rate_bps: f64,
    },
    /// A pair's strong user has more than half its power.
    #[non_exhaustive]
    PowerOrder {
        /// The pair's subchannel.
        subchannel: usize,
    },
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PowerBudget { total_power_w, power_budget_w } => {
                write!(f, "the total power of {total_power_w} W is over the budget of {power_budget_w} W")
            }
            Self::MinRate { user, rate_bps, min_rate_bps } => {
                write!(f, "user {user} has {rate_bps} bit/s, under its minimum rate of {min_rate_bps} bit/s")
            }
            Self::PowerOrder { subchannel } => {
                write!(f, "the strong user of subchannel {subchannel} has more than half its power")
            }
        }
    }
}

/// What an allocation achieves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// Each user's rate in bit/s.
    pub rates: Vec<f64>,
    /// Σp in W.
    pub total_power: f64,
    /// The problem's objective, in its SI unit.
    pub value: f64,
    /// Every broken constraint.
    pub violations: Vec<Violation>,
    pub(crate) sum_ee: f64,
    pub(crate) global_ee: f64,
    pub(crate) sum_rate: f64,
    pub(crate) min_rate: f64,
}

impl Assessment {
    /// Whether every constraint is kept.
    pub fn is_feasible(&self) -> bool {
        self.violations.is_empty()
    }
}

/// A ratio that is 0 where nothing is sent and nothing is spent.
pub(crate) fn ratio(top: f64, bottom: f64) -> f64 {
    if bottom > 0.0 { top / bottom } else { 0.0 }
}

impl Problem {
    /// The rates in bit/s of `users` (strongest first) on `subchannel`, with `powers` in W in the same order.
    ///
    /// - NOMA: R_i = Bs·log2(1 + p_i·H_i/(1 + H_i·(Σ_(j<i) p_j + ε·Σ_(j>i) p_j)))
    /// - OFDMA: R_i = (Bs/k)·log2(1 + k·p_i·H_i)
    pub fn cluster_rates<'a>(
        &'a self,
        subchannel: usize,
        users: &'a [usize],
        powers: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        let (per_nat, slices, residual) =
            (self.rate_per_nat(users.len()), self.slices(users.len()), self.residual());
        let mut stronger = 0.0;
        users.iter().zip(powers).enumerate().map(move |(rank, (&user, &power))| {
            let gain = slices * self.gains().get(subchannel, user);
            let remains =
                if residual > 0.0 { residual * powers[rank + 1..].iter().sum::<f64>() } else { 0.0 };
            let interference = match self.sharing() {
                Sharing::Superposed => stronger + remains,
                Sharing::Sliced => 0.0,
            };
            stronger += power;
            per_nat * libm::log1p(power * gain / (1.0 + gain * interference))
        })
    }

    /// Scores `allocation` and lists the constraints that it breaks.
    pub fn assess(&self, allocation: &Allocation) -> Result<Assessment, Error> {
        self.check(allocation.clusters())?;
        let mut rates = vec![0.0; self.gains().users()];
        let mut violations = Vec::new();
        let (mut total_power, mut sum_rate, mut sum_ee) = (0.0, 0.0, 0.0);
        let mut powers = Vec::new();
        for (subchannel, users) in allocation.clusters().iter().enumerate() {
            powers.clear();
            powers.extend(users.iter().map(|&user| allocation.powers()[user]));
            let (power, mut cluster_rate) = (powers.iter().sum::<f64>(), 0.0);
            for (&user, rate) in users.iter().zip(self.cluster_rates(subchannel, users, &powers)) {
                rates[user] = rate;
                cluster_rate += rate;
                if rate < self.min_rate(user) * (1.0 - FEASIBILITY_TOLERANCE) {
                    violations.push(Violation::MinRate {
                        user,
                        rate_bps: rate,
                        min_rate_bps: self.min_rate(user),
                    });
                }
            }
            if self.is_power_ordered()
                && users.len() == 2
                && powers[0] > 0.5 * power * (1.0 + FEASIBILITY_TOLERANCE)
            {
                violations.push(Violation::PowerOrder { subchannel });
            }
            total_power += power;
            sum_rate += cluster_rate;
            sum_ee += ratio(cluster_rate, power + self.circuit_power());
        }
        if total_power > self.budget() * (1.0 + FEASIBILITY_TOLERANCE) {
            violations
                .push(Violation::PowerBudget { total_power_w: total_power, power_budget_w: self.budget() });
        }
        let global_ee =
            ratio(sum_rate, total_power + self.gains().subchannels() as f64 * self.circuit_power());
        let min_rate = rates.iter().copied().fold(f64::INFINITY, f64::min);
        let value = match self.settings().objective {
            Objective::SumEe => sum_ee,
            Objective::GlobalEe => global_ee,
            Objective::SumRate => sum_rate,
            Objective::MinPower => total_power,
            Objective::MaxMinRate => min_rate,
        };
        Ok(Assessment { rates, total_power, value, violations, sum_ee, global_ee, sum_rate, min_rate })
    }
}
