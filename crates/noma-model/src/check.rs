//! Which settings make a problem, and which clash.

use crate::{
    Error, Gains, Settings,
    error::require,
    link::{self, Link},
};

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
        if self.power_order && link::of(self, limits).properties().has_cancellation {
            let larger = format_args!(
                "is defined for pairs, but {users} users on {subchannels} subchannels form larger clusters"
            );
            require(limits.largest <= 2, "power_order", larger)?;
            let needs = "is the paper's rule for users of equal weight on one subchannel each; leave it out";
            require(limits.seats_per_user == 1 && self.has_equal_weights(), "power_order", needs)?;
        }
        let form = self.objective.form();
        require(
            !form.sums_efficiencies() || limits.seats_per_user == 1 || self.circuit_power.0 >= 1e-30,
            "circuit_power",
            "must be above 0 W when a user may have several subchannels: efficiency would rise as the power falls",
        )?;
        let one_seat = "must be 1 under max-served, which admits each user on one subchannel or not at all";
        require(!form.counts_users() || limits.seats_per_user == 1, "max_subchannels_per_user", one_seat)?;
        let is_efficiency = form.sums_efficiencies() || form.is_ratio();
        require(
            !is_efficiency
                || self.circuit_power.0 >= 1e-30
                || self.min_rate.iter().all(|rate| rate.0 >= 1e-3),
            "circuit_power",
            "must be above 0 W when a minimum rate is 0: efficiency would rise for ever as the power falls",
        )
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
        require(
            self.objective.form().rewards_rate() || weights.iter().all(|&weight| weight == 1.0),
            "weights",
            format_args!(
                "have no meaning for {}; leave them out, or choose sum-rate, sum-ee or global-ee",
                self.objective.name()
            ),
        )
    }
}
