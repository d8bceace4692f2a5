//! The constraints of a problem: the one place that says which of them an allocation breaks.

use crate::{Allocation, Problem, link::Link};
use serde::Serialize;
use std::fmt;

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
    /// A subchannel has more power than its own budget allows.
    #[non_exhaustive]
    SubchannelBudget {
        /// The subchannel.
        subchannel: usize,
        /// Its power in W.
        power_w: f64,
        /// Its budget in W.
        subchannel_budget_w: f64,
    },
    /// A signal does not exceed the earlier ones by `sic_gap`.
    #[non_exhaustive]
    SicGap {
        /// The subchannel.
        subchannel: usize,
        /// The signal's user.
        user: usize,
        /// Its power in W.
        power_w: f64,
        /// The power in W that would keep the gap.
        least_power_w: f64,
    },
    /// A user has more power than its cap.
    #[non_exhaustive]
    UserPower {
        /// The user.
        user: usize,
        /// Its power in W, over all its seats.
        power_w: f64,
        /// Its cap in W.
        user_power_w: f64,
    },
    /// A part of the budget is left, though all must be spent.
    #[non_exhaustive]
    SpendAll {
        /// Σp in W.
        total_power_w: f64,
        /// Ptot in W.
        power_budget_w: f64,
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
            Self::SpendAll { total_power_w, power_budget_w } => {
                write!(
                    f,
                    "the total power of {total_power_w} W is not the whole budget of {power_budget_w} W"
                )
            }
            Self::UserPower { user, power_w, user_power_w } => {
                write!(f, "user {user} has {power_w} W, over its cap of {user_power_w} W")
            }
            Self::SicGap { subchannel, user, power_w, least_power_w } => {
                write!(
                    f,
                    "user {user} has {power_w} W on subchannel {subchannel}, but sic_gap needs {least_power_w} W"
                )
            }
            Self::PowerOrder { subchannel } => {
                write!(f, "the strong user of subchannel {subchannel} has more than half its power")
            }
            Self::SubchannelBudget { subchannel, power_w, subchannel_budget_w } => {
                write!(
                    f,
                    "subchannel {subchannel} has {power_w} W, over its budget of {subchannel_budget_w} W"
                )
            }
        }
    }
}

impl Problem {
    /// Subchannel by subchannel; then the caps, and the users who have no seat or several; then the budget.
    pub(crate) fn list_violations(
        &self,
        allocation: &Allocation,
        rates: &[f64],
        total_power: f64,
        violations: &mut Vec<Violation>,
    ) {
        let counts = allocation.clusters().seat_counts();
        violations.clear();
        for (subchannel, (users, powers)) in allocation.iter().enumerate() {
            for &user in users {
                if counts[user] == 1 {
                    self.check_rate(user, rates[user], violations);
                }
            }
            let power_w = powers.iter().sum::<f64>();
            if self.is_power_ordered() && users.len() == 2 && self.is_over(powers[0], 0.5 * power_w) {
                violations.push(Violation::PowerOrder { subchannel });
            }
            self.check_gaps(subchannel, users, powers, violations);
            if let Some(budget) = self.settings().subchannel_budget
                && self.is_over(power_w, budget.0)
            {
                violations.push(Violation::SubchannelBudget {
                    subchannel,
                    power_w,
                    subchannel_budget_w: budget.0,
                });
            }
        }
        for (user, &rate) in rates.iter().enumerate() {
            if counts[user] != 1 {
                self.check_rate(user, rate, violations);
            }
            let (power_w, user_power_w) = (allocation.powers()[user], self.user_power(user));
            if self.is_over(power_w, user_power_w) && !self.settings().caps_each_seat {
                violations.push(Violation::UserPower { user, power_w, user_power_w });
            }
        }
        let (total_power_w, power_budget_w) = (total_power, self.budget());
        if self.is_over(total_power_w, power_budget_w) && self.has_shared_budget() {
            violations.push(Violation::PowerBudget { total_power_w, power_budget_w });
        }
        if self.settings().spend_all && self.is_over(power_budget_w, total_power_w) {
            violations.push(Violation::SpendAll { total_power_w, power_budget_w });
        }
    }

    /// p_j ≥ Σ_(i<j) p_i + Δ/H_(j−1), for each user but the first.
    #[inline]
    fn check_gaps(
        &self,
        subchannel: usize,
        users: &[usize],
        powers: &[f64],
        violations: &mut Vec<Violation>,
    ) {
        let Some(gap) = self.link().sic_gap() else { return };
        let mut earlier = 0.0;
        for (place, earlier_gain) in (1..users.len()).zip(self.limiting_gains(subchannel, users)) {
            earlier += powers[place - 1];
            let least_power_w = earlier + if gap > 0.0 { gap / earlier_gain } else { 0.0 };
            let (user, power_w) = (users[place], powers[place]);
            if self.is_over(least_power_w, power_w) {
                violations.push(Violation::SicGap { subchannel, user, power_w, least_power_w });
            }
        }
    }

    #[inline]
    fn check_rate(&self, user: usize, rate_bps: f64, violations: &mut Vec<Violation>) {
        if self.is_short(user, rate_bps) && !self.form().counts_users() {
            violations.push(Violation::MinRate { user, rate_bps, min_rate_bps: self.min_rate(user) });
        }
    }

    fn is_over(&self, power: f64, limit: f64) -> bool {
        power > limit * (1.0 + self.tolerance())
    }
}
