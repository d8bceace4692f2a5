//! Everything that defines a problem, apart from its gains.

use crate::{BitsPerJoule, BitsPerSecond, Hertz, Objective, Watts, units::from_db};

/// Who sends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// The base station, from one budget.
    #[default]
    Downlink,
    /// The users, each within its `user_power`.
    Uplink,
}

impl Direction {
    /// Both directions.
    pub const ALL: &[Self] = &[Self::Downlink, Self::Uplink];

    /// The name in flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Downlink => "downlink",
            Self::Uplink => "uplink",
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
}

/// Who cancels whom in a NOMA cluster. On the downlink the first in the order cancels all others. On the uplink the first is
/// decoded first, and hears all others as noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodingOrder {
    /// The highest gain on the subchannel first, which is the best order on the downlink.
    #[default]
    Gain,
    /// The highest mean gain first: see [`Problem::with_mean_gains`](crate::Problem::with_mean_gains).
    Distance,
    /// The lowest index first.
    Index,
    /// On the uplink, the best for each subchannel. It is a part of the allocation.
    Best,
}

impl DecodingOrder {
    /// The orders that both links take.
    pub const ALL: &[Self] = &[Self::Gain, Self::Distance, Self::Index];

    /// Every order.
    #[doc(hidden)]
    pub const KNOWN: &[Self] = &[Self::Gain, Self::Distance, Self::Index, Self::Best];

    /// The name in flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gain => "gain",
            Self::Distance => "distance",
            Self::Index => "index",
            Self::Best => "best",
        }
    }
}

/// How the users of an OFDMA cluster share its band, or its time. With the share s, a user has s·Bs·log2(1 + p·H/s).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BandSplit {
    /// The share of each place of a cluster, the strongest or nearest user first. One number is a pair's first share, and
    /// the other user has the rest.
    Given(Vec<f64>),
    /// The shares that make the most of the powers.
    Optimal,
}

/// The symbols for which bit errors are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulation {
    /// Gray QPSK: each of two axes has half the power.
    #[default]
    Qpsk,
    /// All signals lie on one axis.
    Bpsk,
}

impl Modulation {
    /// Every modulation.
    pub const ALL: &[Self] = &[Self::Qpsk, Self::Bpsk];

    /// The name in flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Qpsk => "qpsk",
            Self::Bpsk => "bpsk",
        }
    }

    /// A signal arrives on an axis as ±√(this·p·H), in noise of unit variance.
    #[doc(hidden)]
    pub fn axis_gain(self) -> f64 {
        match self {
            Self::Qpsk => 1.0,
            Self::Bpsk => 2.0,
        }
    }
}

/// A problem's settings. The default is the paper's Table 1, with a minimum rate of 100 kbit/s.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// B, over all subchannels.
    pub bandwidth: Hertz,
    /// Ptot. On the uplink, a [`Problem`](crate::Problem) lowers it to the sum of the users' caps.
    pub power_budget: Watts,
    /// pc, for each subchannel.
    pub circuit_power: Watts,
    /// Rmin: one value for all users, or one for each.
    pub min_rate: Vec<BitsPerSecond>,
    /// What to optimise.
    pub objective: Objective,
    /// c, which only `priced-rate` counts. If it is not set, power is free.
    pub power_cost: Option<BitsPerJoule>,
    /// NOMA or OFDMA.
    pub access: Access,
    /// Whether a pair's strong user may have at most half its power (α ≤ ½). No effect under OFDMA.
    pub power_order: bool,
    /// ε, from 0 to 1: the share of a cancelled signal's power that remains. No effect under OFDMA.
    pub sic_residual: f64,
    /// w: what each user's rate counts for in the objectives that add up rates. If empty, all are 1.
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
    /// For the bit error rate.
    pub modulation: Modulation,
    /// Whether a user who gets no power has no message that others would have to cancel. Cognitive power then gives
    /// nothing to a user whose minimum rate is out of reach.
    pub give_up: bool,
    /// OFDMA's shares of a subchannel. If it is not set, they are equal.
    pub band_split: Option<BandSplit>,
    /// Δ, as a ratio: each signal must exceed all earlier ones together by Δ times the noise of the user before it,
    /// (p_j − Σ_(i<j) p_i)·H_(j−1) ≥ Δ. No effect under OFDMA.
    pub sic_gap: Option<f64>,
    /// U: the most power of a user, over all its seats. One value for all users, or one for each; no cap if it is empty.
    pub user_power: Vec<Watts>,
    /// Whether the whole budget must be spent.
    pub spend_all: bool,
    /// The downlink or the uplink. For the uplink, start from [`Settings::uplink`].
    pub link: Direction,
    /// Whether a user's cap holds for each of its seats, and not for their sum. Only a relaxation has that.
    pub(crate) caps_each_seat: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            bandwidth: Hertz(5e6),
            power_budget: Watts(10.0),
            circuit_power: Watts(from_db(-3.0)),
            min_rate: vec![BitsPerSecond(1e5)],
            objective: Objective::SumEe,
            power_cost: None,
            access: Access::Noma,
            power_order: false,
            sic_residual: 0.0,
            weights: Vec::new(),
            max_users_per_subchannel: None,
            max_subchannels_per_user: 1,
            subchannel_budget: None,
            decoding_order: DecodingOrder::Gain,
            modulation: Modulation::Qpsk,
            give_up: false,
            band_split: None,
            sic_gap: None,
            user_power: Vec::new(),
            spend_all: false,
            link: Direction::Downlink,
            caps_each_seat: false,
        }
    }
}

impl Settings {
    /// The defaults on the uplink: each user has 23 dBm, and they share no budget.
    pub fn uplink() -> Self {
        Self {
            link: Direction::Uplink,
            power_budget: Watts(1e30),
            user_power: vec![Watts(from_db(-7.0))],
            ..Self::default()
        }
    }

    /// Whether each user sends with a power of its own.
    #[doc(hidden)]
    #[inline]
    pub fn has_own_powers(&self) -> bool {
        self.link == Direction::Uplink
    }

    /// Σ U in W over so many `users`; infinite if they have no caps.
    #[doc(hidden)]
    pub fn sum_of_caps(&self, users: usize) -> f64 {
        let caps = self.user_power.iter().cycle().take(users).map(|cap| cap.0);
        if self.user_power.is_empty() { f64::INFINITY } else { caps.sum() }
    }

    /// Where so many `users` have their own powers, Ptot is at most their sum.
    #[doc(hidden)]
    pub fn limit_budget_to_caps(&mut self, users: usize) {
        if self.has_own_powers() {
            self.power_budget.0 = self.power_budget.0.min(self.sum_of_caps(users));
        }
    }

    /// The same with no minimum rates, and with a user's whole cap on each of its seats.
    #[doc(hidden)]
    pub fn with_seats_untied(self) -> Self {
        Self { min_rate: vec![BitsPerSecond(0.0)], caps_each_seat: true, ..self }
    }

    /// Whether a user's cap has a price where it has several seats.
    #[doc(hidden)]
    pub fn prices_caps(&self) -> bool {
        self.has_own_powers() && !self.caps_each_seat
    }

    #[doc(hidden)]
    pub fn has_equal_weights(&self) -> bool {
        self.weights.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// Whether some user needs a rate: its minimum, or the common one of `max-min-rate`.
    #[doc(hidden)]
    pub fn has_rates(&self) -> bool {
        self.objective.form().is_max_min() || self.min_rate.iter().any(|rate| rate.0 > 0.0)
    }

    /// Whether the users differ only in their gains.
    pub(crate) fn has_like_users(&self) -> bool {
        let has_equal_caps = self.user_power.windows(2).all(|pair| pair[0] == pair[1]);
        has_equal_caps && self.has_equal_weights() && self.has_equal_min_rates()
    }

    /// The same without `sic_gap` and `user_power`.
    #[doc(hidden)]
    pub fn without_seat_limits(self) -> Self {
        Self { sic_gap: None, user_power: Vec::new(), ..self }
    }

    pub(crate) fn has_equal_min_rates(&self) -> bool {
        self.min_rate.windows(2).all(|pair| pair[0] == pair[1])
    }
}
