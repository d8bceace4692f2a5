//! A problem as the verifier reads it: the gains and the settings, from which it derives all else itself.

use crate::objective::Objective;
use crate::verdict::Rejection;
use noma_model::form::Sharing;
use noma_model::{Gains, Problem, Settings};
use std::f64::consts::LN_2;

/// The relative error that rounding may leave in a sum of floors. Powers that differ by less count as equal.
pub(crate) const POWER_ROUNDING: f64 = 1e-12;
/// A power in W that counts as infinite. No budget comes near it.
pub(crate) const BEYOND_REACH: f64 = 1e100;
/// The largest budget in W that a problem can have.
const ANY_BUDGET: f64 = 1e30;

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) gains: &'a Gains,
    pub(crate) settings: &'a Settings,
    pub(crate) objective: Objective,
    /// Ptot in W.
    pub(crate) budget: f64,
    /// Every minimum rate is raised to this, in bit/s.
    common_rate: f64,
    most_seats: usize,
    /// These users need no rate.
    unserved: &'a [usize],
    pub(crate) sharing: Sharing,
    /// μ, if seats need carry no rate and are paid for what they do carry. One that is left out is 0.
    pub(crate) rate_prices: Option<&'a [f64]>,
    /// Whether the result is from the first release, whose branches mean something else.
    pub(crate) is_first_release: bool,
}

/// One user on one subchannel.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    /// H in 1/W.
    pub(crate) gain: f64,
    /// What a bit/s of it is worth.
    pub(crate) weight: f64,
    /// ρ: the nats that it must carry.
    pub(crate) nats: f64,
}

impl<'a> Cell<'a> {
    pub(crate) fn new(problem: &'a Problem, is_first_release: bool) -> Result<Self, Rejection> {
        let (gains, settings) = (problem.gains(), problem.settings());
        Ok(Self {
            problem,
            gains,
            settings,
            objective: Objective::of(settings.objective)?,
            budget: settings.power_budget.get(),
            common_rate: 0.0,
            unserved: &[],
            most_seats: settings.max_subchannels_per_user.min(gains.subchannels()),
            sharing: settings.access.sharing(),
            rate_prices: None,
            is_first_release,
        })
    }

    /// The same cell, asked for the least power that it needs, whatever the budget.
    pub(crate) fn for_least_power(self) -> Self {
        Self { objective: Objective::MinPower, budget: ANY_BUDGET, ..self }
    }

    /// The same cell, in which every user needs at least `rate` bit/s.
    pub(crate) fn with_common_rate(self, rate: f64) -> Self {
        Self { common_rate: rate, ..self }
    }

    /// The same cell, with `prices` on rates in place of floors.
    pub(crate) fn with_rate_prices(self, prices: &'a [f64]) -> Self {
        Self { rate_prices: Some(prices), ..self }
    }

    pub(crate) fn without_rates_of(self, unserved: &'a [usize]) -> Self {
        Self { unserved, ..self }
    }

    /// Whether a subchannel holds 0 to K users. If not, each user has one seat, and sizes differ by at most one.
    pub(crate) fn has_free_sizes(self) -> bool {
        self.settings.max_users_per_subchannel.is_some() || self.settings.max_subchannels_per_user > 1
    }

    /// The fewest and the most users on a subchannel.
    pub(crate) fn sizes(self) -> (usize, usize) {
        match self.has_free_sizes() {
            true => (0, self.settings.max_users_per_subchannel.unwrap_or(2).min(self.gains.users())),
            false => self.gains.cluster_sizes(),
        }
    }

    /// D: the most seats of one user.
    pub(crate) fn most_seats(self) -> usize {
        self.most_seats
    }

    /// The same cell, in which nobody has a second seat if those who need a first take all that there are.
    pub(crate) fn with_seats_counted(self) -> Self {
        let needed = (0..self.gains.users()).filter(|&user| self.needs_seat(user)).count();
        if needed >= self.sizes().1 * self.gains.subchannels() {
            Self { most_seats: 1, ..self }
        } else {
            self
        }
    }

    pub(crate) fn needs_seat(self, user: usize) -> bool {
        !self.has_free_sizes() || (self.min_rate(user) > 0.0 && !self.objective.counts_users())
    }

    /// Rmin in bit/s.
    pub(crate) fn min_rate(self, user: usize) -> f64 {
        let rates = &self.settings.min_rate;
        if self.unserved.contains(&user) {
            0.0
        } else {
            rates.get(user).unwrap_or(&rates[0]).get().max(self.common_rate)
        }
    }

    /// The seat of `user` on `subchannel`, in a cluster of `size`.
    pub(crate) fn seat(self, subchannel: usize, user: usize, size: usize) -> Seat {
        let weight = self.settings.weights.get(user).copied().unwrap_or(1.0);
        let own = self.objective.seat_weight(weight, self.min_rate(user));
        let gain = self.gains.get(subchannel, user);
        match self.rate_prices {
            Some(prices) => Seat { gain, weight: own + prices.get(user).unwrap_or(&0.0), nats: 0.0 },
            None => Seat { gain, weight: own, nats: self.least_nats(user, size) },
        }
    }

    /// The seats of `users`, who are in decoding order. Under NOMA, all before a user must decode its message too, so the
    /// lowest of their gains counts for it.
    pub(crate) fn seats(self, subchannel: usize, users: &[usize]) -> Vec<Seat> {
        let mut seats: Vec<Seat> =
            users.iter().map(|&user| self.seat(subchannel, user, users.len())).collect();
        for place in 1..seats.len() {
            seats[place].gain = match self.sharing {
                Sharing::Superposed => seats[place].gain.min(seats[place - 1].gain),
                Sharing::Sliced => seats[place].gain,
            };
        }
        seats
    }

    /// The most power on one subchannel by its own budget, in W.
    pub(crate) fn subchannel_budget(self) -> f64 {
        self.settings.subchannel_budget.map_or(f64::INFINITY, |budget| budget.get())
    }

    /// pc in W.
    pub(crate) fn circuit_power(self) -> f64 {
        self.settings.circuit_power.get()
    }

    pub(crate) fn affords(self, power: f64) -> bool {
        power <= self.budget * (1.0 + POWER_ROUNDING)
    }

    /// The budget above `floor`. What is only rounding does not count: at a high gain it could be worth a lot.
    pub(crate) fn spare(self, floor: f64) -> f64 {
        (self.budget - floor * (1.0 + POWER_ROUNDING)).max(0.0)
    }

    /// Into how many slices a cluster of `size` users cuts its subchannel.
    pub(crate) fn slices(self, size: usize) -> f64 {
        match self.sharing {
            Sharing::Superposed => 1.0,
            Sharing::Sliced => size as f64,
        }
    }

    /// w: the bit/s that one nat gives a user in a cluster of `size`. A user with an SINR of x has ln(1 + x) nats.
    pub(crate) fn rate_per_nat(self, size: usize) -> f64 {
        self.settings.bandwidth.get() / (self.gains.subchannels() as f64 * self.slices(size) * LN_2)
    }

    /// ρ: the minimum rate of `user` in nats, in a cluster of `size`.
    pub(crate) fn least_nats(self, user: usize, size: usize) -> f64 {
        self.min_rate(user) / self.rate_per_nat(size)
    }
}

/// (e^`nats` − 1)/`gain`: the power in W for so many nats without interference. No rate costs nothing, even at a
/// gain of 0.
pub(crate) fn power_for(nats: f64, gain: f64) -> f64 {
    if nats == 0.0 { 0.0 } else { libm::expm1(nats) / gain }
}
