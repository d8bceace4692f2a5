//! Which settings make a problem, and which clash.

use crate::{
    BandSplit, DecodingOrder, Error, FEASIBILITY_TOLERANCE, Gains, Settings,
    error::require,
    limits::Limits,
    link::{self, Link, MAX_UNEQUAL_RATES},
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
        let has_cancellation = link::of(self, limits).properties().has_cancellation;
        self.check_seat_limits(users, has_cancellation)?;
        self.check_direction(users, limits, has_cancellation)?;
        self.check_spend_all(subchannels, users)?;
        self.check_band_split(limits, has_cancellation)?;
        if self.power_order && has_cancellation {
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

    fn check_seat_limits(&self, users: usize, has_cancellation: bool) -> Result<(), Error> {
        let caps = self.user_power.len();
        require(
            caps <= 1 || caps == users,
            "user_power",
            format_args!("has {caps} values; give one, or one for each of the {users} users"),
        )?;
        let Some(gap) = self.sic_gap else { return Ok(()) };
        require((0.0..=1e30).contains(&gap), "sic_gap", "must lie between 0 and 1e30, as a ratio")?;
        require(
            !(has_cancellation && self.objective.form().counts_users()),
            "sic_gap",
            "has no meaning for max-served: a user who is not served would still need power",
        )
    }

    fn check_direction(&self, users: usize, limits: Limits, has_cancellation: bool) -> Result<(), Error> {
        let is_best = self.decoding_order == DecodingOrder::Best;
        if !self.has_own_powers() {
            let reason = "best is for the uplink; on the downlink, gain is the best order unless there is a gap or caps";
            return require(!is_best, "decoding_order", reason);
        }
        require(!self.user_power.is_empty(), "user_power", "is needed on the uplink")?;
        require(
            self.sum_of_caps(users) >= 1e-30,
            "user_power",
            "must be above 0 W for some user (at least 1e-30 W)",
        )?;
        let of_downlink = [
            ("power_order", self.power_order),
            ("sic_gap", self.sic_gap.is_some()),
            ("subchannel_budget", self.subchannel_budget.is_some()),
            ("spend_all", self.spend_all),
        ];
        for (key, is_set) in of_downlink {
            require(!is_set, key, "is for the downlink; on the uplink, each user has its own user_power")?;
        }
        if !is_best {
            return Ok(());
        }
        let reason = "best does not choose who has which share of a band_split; use gain, distance or index";
        require(self.band_split.is_none(), "decoding_order", reason)?;
        require(
            !has_cancellation || self.has_equal_min_rates() || limits.largest <= MAX_UNEQUAL_RATES,
            "decoding_order",
            format_args!(
                "best takes unequal minimum rates only for up to {MAX_UNEQUAL_RATES} users on a subchannel"
            ),
        )
    }

    fn check_spend_all(&self, subchannels: usize, users: usize) -> Result<(), Error> {
        if !self.spend_all {
            return Ok(());
        }
        let form = self.objective.form();
        require(
            !form.is_least_power() && !form.counts_users(),
            "spend_all",
            format_args!("has no meaning for {}, which saves power", self.objective.name()),
        )?;
        let of_subchannels = self.subchannel_budget.map(|own| own.0 * subchannels as f64);
        for (key, most) in
            [("subchannel_budget", of_subchannels), ("user_power", Some(self.sum_of_caps(users)))]
        {
            let (most, budget) = (most.unwrap_or(f64::INFINITY), self.power_budget.0);
            let reason =
                format_args!("cannot be met: {key} allows {most} W in all, but the budget is {budget} W");
            require(most >= budget * (1.0 - FEASIBILITY_TOLERANCE), "spend_all", reason)?;
        }
        Ok(())
    }

    fn check_band_split(&self, limits: Limits, has_cancellation: bool) -> Result<(), Error> {
        let Some(split) = &self.band_split else { return Ok(()) };
        let key = "band_split";
        require(!has_cancellation, key, "needs the access ofdma: under NOMA each user has the whole band")?;
        require(limits.seats_per_user == 1, key, "takes only one subchannel for each user")?;
        let BandSplit::Given(shares) = split else {
            require(!self.has_own_powers(), key, "cannot be optimal on the uplink; give the shares")?;
            let is_plain = self.has_equal_weights() && self.user_power.is_empty();
            return require(
                is_plain,
                key,
                "cannot be optimal beside unequal weights or user_power; give the shares",
            );
        };
        let Limits { smallest, largest, .. } = limits;
        let sizes = format_args!(
            "fits clusters of one size, but here a subchannel may have from {smallest} to {largest} users"
        );
        require(smallest.max(1) == largest, key, sizes)?;
        let count = shares.len();
        let fit =
            format_args!("{count} shares do not fit a cluster of {largest}; give one for each of its users");
        require(count == largest || (count == 1 && largest == 2), key, fit)?;
        let shares = link::shares_of_band(shares, largest);
        require(shares.iter().all(|&share| share >= 1e-9), key, "each user's share must be above 0")?;
        let sum: f64 = shares.iter().sum();
        require(
            sum <= 1.0 + FEASIBILITY_TOLERANCE,
            key,
            format_args!("the shares add up to {sum}, which is more than 1"),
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
