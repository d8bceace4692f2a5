//! A problem as the verifier reads it: the gains and the settings, from which it derives all else itself.
//!
//! A proof often needs a relative of the problem, such as the same cell without its budget. A [`Cell`] is cheap to copy
//! and to change in those ways.

use crate::budget::{Budget, PowerRange};
use crate::certificate::SeatPrices;
use crate::link::{self, Cluster, Decoding, Link, Seat};
use crate::objective::{Earnings, Objective};
use crate::verdict::RejectionKind::Unsupported;
use crate::verdict::{Rejection, reject};
use noma_model::{BandSplit, DecodingOrder, Feature, Gains, Problem, Settings, Watts};
use std::f64::consts::LN_2;

/// The largest budget in W that a problem can have.
const ANY_BUDGET: f64 = 1e30;

/// A feature that is not listed has settings that a [`Cell`] does not read.
fn supports(feature: Feature) -> bool {
    matches!(
        feature,
        Feature::Weights
            | Feature::FreeSeats
            | Feature::SubchannelBudget
            | Feature::DecodingOrder
            | Feature::BandSplit
            | Feature::SicGap
            | Feature::UserPower
            | Feature::SpendAll
            | Feature::Uplink
    )
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) gains: &'a Gains,
    pub(crate) settings: &'a Settings,
    pub(crate) objective: Objective,
    /// c in bit/J.
    pub(crate) power_cost: f64,
    pub(crate) link: &'static dyn Link,
    pub(crate) decoding: Decoding,
    pub(crate) budget: Budget,
    /// D: the most seats of one user.
    pub(crate) most_seats: usize,
    /// μ, if seats need carry no rate and are paid for what they do carry. One that is left out is 0.
    pub(crate) rate_prices: Option<&'a [f64]>,
    /// ν, for each user's watts. It counts only beside μ.
    pub(crate) cap_prices: &'a [f64],
    /// Whether each user sends with a power of its own. Its whole cap then holds on each of its seats, and ν prices their sum.
    pub(crate) has_own_powers: bool,
    /// Whether worths count a pair's residual, and pay a rate only up to Rmin. If not, they are higher, but quicker to
    /// find, and more pricing rules hold.
    pub(crate) is_sharp: bool,
    /// For each subchannel, what the branches leave it. Empty if there are none.
    power_ranges: &'a [PowerRange],
    /// Every minimum rate is raised to this, in bit/s.
    common_rate: f64,
    /// U: none, one for all users, or one for each.
    caps: &'a [Watts],
    /// These users need no rate.
    unserved: &'a [usize],
}

impl<'a> Cell<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Result<Self, Rejection> {
        let gains = problem.gains();
        let settings = problem.settings();
        if let Some(feature) = settings.features().find(|&feature| !supports(feature)) {
            return Err(reject(Unsupported, format_args!("the verifier cannot check {}", feature.name())));
        }
        Ok(Self {
            problem,
            gains,
            settings,
            objective: Objective::of(settings.objective)?,
            power_cost: match settings.power_cost {
                Some(cost) if settings.objective == noma_model::Objective::PricedRate => cost.get(),
                _ => 0.0,
            },
            link: link::of(settings)?,
            decoding: Decoding {
                is_by_gain: matches!(settings.decoding_order, DecodingOrder::Gain | DecodingOrder::Best),
                is_chosen: settings.decoding_order == DecodingOrder::Best,
                power_order: settings.power_order,
                residual: settings.sic_residual,
                gap: settings.sic_gap,
            },
            budget: Budget {
                total: settings.power_budget.get(),
                per_subchannel: settings.subchannel_budget.map_or(f64::INFINITY, |budget| budget.get()),
                least: 0.0,
            },
            most_seats: settings.max_subchannels_per_user.min(gains.subchannels()),
            rate_prices: None,
            cap_prices: &[],
            has_own_powers: link::has_own_powers(settings),
            is_sharp: false,
            power_ranges: &[],
            common_rate: 0.0,
            caps: &settings.user_power,
            unserved: &[],
        })
    }

    /// The same cell, asked for the least power that it needs, whatever the budget.
    pub(crate) fn for_least_power(self) -> Self {
        let budget = Budget { total: ANY_BUDGET, ..self.budget };
        Self { objective: Objective::MinPower, power_cost: 0.0, budget, ..self }
    }

    /// The same cell, in which every user needs at least `rate` bit/s.
    pub(crate) fn with_common_rate(self, rate: f64) -> Self {
        Self { common_rate: rate, ..self }
    }

    /// The same cell, with `prices` on rates in place of floors. It is also relaxed to perfect cancellation, any split
    /// of a pair's power, and no gap. Caps stay only where users have their own powers.
    pub(crate) fn with_seat_prices(self, prices: SeatPrices<'a>) -> Self {
        let decoding = Decoding { power_order: false, residual: 0.0, ..self.decoding };
        let paid = Self { rate_prices: Some(prices.rates), decoding, is_sharp: false, ..self };
        if self.has_own_powers {
            // An efficiency has no formula for them, and any prices give a bound.
            let prices = if self.earnings().adds_pay_to_weight() { prices } else { SeatPrices::default() };
            return Self { rate_prices: Some(prices.rates), cap_prices: prices.caps, ..paid };
        }
        let paid = paid.without_seat_limits();
        // Only a sharp worth keeps the pay apart from the weight.
        Self { is_sharp: paid.pays_rates() && !self.earnings().adds_pay_to_weight(), ..paid }
    }

    fn without_seat_limits(self) -> Self {
        Self { caps: &[], decoding: Decoding { gap: None, ..self.decoding }, ..self }
    }

    /// The same cell without its gap and caps, if prices cannot count them: where they tie a user's seats together, or where the
    /// best rate under them is not known. Worths would be sound with them too, but fewer pricing rules would hold.
    pub(crate) fn priceable(self) -> Self {
        if self.has_own_powers {
            return self;
        }
        let has_caps = !self.caps.is_empty();
        let ties_seats =
            self.most_seats > 1 && (has_caps || self.has_min_rates() || self.objective.is_common_rate());
        let is_shared = self.link.cancels() && self.largest_cluster() > 1;
        let is_unknown = is_shared && (self.has_residual() || (has_caps && !self.has_equal_weights()));
        let needs_rates = !self.earnings().needs_only_floors() && !self.objective.is_common_rate();
        if ties_seats || (needs_rates && is_unknown) { self.without_seat_limits() } else { self }
    }

    /// Under `spend_all`, `global-ee` and `priced-rate` rise and fall with the sum rate. This gives the cell with that objective,
    /// and the sum rate that goes with a `merit`. Any other cell and merit stay as they are. A bound ignores `spend_all` itself.
    pub(crate) fn at_whole_budget(self, merit: f64) -> (Self, f64) {
        let consumed = self.consumed(self.budget.total);
        if !self.settings.spend_all {
            (self, merit)
        } else if self.objective.is_ratio() {
            (Self { objective: Objective::SumRate, ..self }, merit * consumed)
        } else {
            (Self { power_cost: 0.0, ..self }, merit + self.power_cost * consumed)
        }
    }

    /// The same cell with sharp worths, if they may be lower than its own.
    pub(crate) fn sharpened(self) -> Option<Self> {
        let has_new_residual = self.has_residual() && !self.earnings().needs_only_floors();
        let may_gain = !self.is_sharp && !self.has_own_powers && (self.pays_rates() || has_new_residual);
        may_gain.then_some(Self { is_sharp: true, ..self })
    }

    pub(crate) fn with_power_ranges(self, power_ranges: &'a [PowerRange]) -> Self {
        Self { power_ranges, ..self }
    }

    /// The same cell on a `link` whose users share the budget.
    pub(crate) fn with_link(self, link: &'static dyn Link) -> Self {
        Self { link, has_own_powers: false, ..self }
    }

    pub(crate) fn without_rates_of(self, unserved: &'a [usize]) -> Self {
        Self { unserved, ..self }
    }

    /// The same cell, in which nobody has a second seat if those who need a first take all that there are.
    pub(crate) fn with_seats_counted(self) -> Self {
        let needed = self.users().filter(|&user| self.needs_seat(user)).count();
        let are_all_taken = needed >= self.largest_cluster() * self.gains.subchannels();
        if are_all_taken { Self { most_seats: 1, ..self } } else { self }
    }

    pub(crate) fn users(self) -> std::ops::Range<usize> {
        0..self.gains.users()
    }

    /// Whether a subchannel holds 0 to K users. If not, each user has one seat, and sizes differ by at most one.
    pub(crate) fn has_free_sizes(self) -> bool {
        self.settings.max_users_per_subchannel.is_some() || self.settings.max_subchannels_per_user > 1
    }

    /// The fewest users on a subchannel.
    pub(crate) fn smallest_cluster(self) -> usize {
        if self.has_free_sizes() { 0 } else { self.gains.cluster_sizes().0 }
    }

    /// K: the most users on a subchannel.
    pub(crate) fn largest_cluster(self) -> usize {
        if self.has_free_sizes() {
            self.settings.max_users_per_subchannel.unwrap_or(2).min(self.gains.users())
        } else {
            self.gains.cluster_sizes().1
        }
    }

    pub(crate) fn needs_seat(self, user: usize) -> bool {
        !self.has_free_sizes() || (self.min_rate(user) > 0.0 && !self.objective.counts_users())
    }

    /// Rmin in bit/s.
    pub(crate) fn min_rate(self, user: usize) -> f64 {
        if self.unserved.contains(&user) {
            return 0.0;
        }
        let rates = &self.settings.min_rate;
        rates.get(user).unwrap_or(&rates[0]).get().max(self.common_rate)
    }

    /// U in W; infinite without a cap.
    pub(crate) fn cap(self, user: usize) -> f64 {
        self.caps.get(user).or(self.caps.first()).map_or(f64::INFINITY, |cap| cap.get())
    }

    pub(crate) fn has_equal_weights(self) -> bool {
        self.settings.weights.iter().all(|&weight| weight == self.settings.weights[0])
    }

    /// Whether cancellation leaves a residual, and seats have floors that it can raise.
    pub(crate) fn has_residual(self) -> bool {
        self.link.cancels() && self.decoding.residual > 0.0
    }

    /// Whether `prices` have a ν that counts: users have their own powers, and may have several seats.
    pub(crate) fn charges_caps(self, prices: SeatPrices) -> bool {
        self.has_own_powers && self.most_seats > 1 && !prices.caps.is_empty()
    }

    /// Whether `user` has no power of its own to send with.
    pub(crate) fn is_mute(self, user: usize) -> bool {
        self.has_own_powers && self.cap(user) == 0.0
    }

    /// Whether some μ is above 0.
    pub(crate) fn pays_rates(self) -> bool {
        self.rate_prices.unwrap_or(&[]).iter().any(|&price| price > 0.0)
    }

    /// Whether some user has a minimum rate above 0.
    pub(crate) fn has_min_rates(self) -> bool {
        self.users().any(|user| self.min_rate(user) > 0.0)
    }

    /// The budget, within the range of `subchannel`.
    pub(crate) fn budget_on(self, subchannel: usize) -> Budget {
        let PowerRange { least, most } =
            self.power_ranges.get(subchannel).copied().unwrap_or(PowerRange::ANY);
        Budget { least, per_subchannel: self.budget.per_subchannel.min(most), ..self.budget }
    }

    /// pc in W.
    pub(crate) fn circuit_power(self) -> f64 {
        self.settings.circuit_power.get()
    }

    /// Σ p + N·pc in W, if `power` watts are transmitted.
    pub(crate) fn consumed(self, power: f64) -> f64 {
        power + self.gains.subchannels() as f64 * self.circuit_power()
    }

    pub(crate) fn earnings(self) -> Earnings {
        self.objective.earnings(self.circuit_power())
    }

    /// W: the bit/s that one nat gives a user in a cluster of `size`.
    fn rate_per_nat(self, size: usize) -> f64 {
        self.settings.bandwidth.get() / (self.gains.subchannels() as f64 * self.link.slices(size) * LN_2)
    }

    /// ρ: the minimum rate of `user` in nats, in a cluster of `size`.
    pub(crate) fn least_nats(self, user: usize, size: usize) -> f64 {
        self.min_rate(user) / self.rate_per_nat(size)
    }

    /// The seat of `user` on `subchannel`, in a cluster of `size`.
    pub(crate) fn seat(self, subchannel: usize, user: usize, size: usize) -> Seat {
        let gain = self.gains.get(subchannel, user);
        let given_weight = self.settings.weights.get(user).copied().unwrap_or(1.0);
        let weight = self.objective.seat_weight(given_weight, self.min_rate(user));
        let nats = self.least_nats(user, size);
        let plain = Seat {
            gain,
            weight,
            nats: 0.0,
            rate_price: 0.0,
            paid_nats: 0.0,
            cap: self.cap(user),
            cap_price: self.cap_prices.get(user).copied().unwrap_or(0.0),
            share: 1.0,
        };
        let Some(prices) = self.rate_prices else { return Seat { nats, ..plain } };
        let price = prices.get(user).copied().unwrap_or(0.0);
        if !self.is_sharp {
            Seat { weight: weight + price, ..plain }
        } else if nats > 0.0 {
            Seat { rate_price: price, paid_nats: nats, ..plain }
        } else {
            plain
        }
    }

    /// The cluster of `users`, who are in decoding order, on `subchannel`.
    pub(crate) fn cluster(self, subchannel: usize, users: &[usize]) -> Cluster {
        let mut seats: Vec<Seat> =
            users.iter().map(|&user| self.seat(subchannel, user, users.len())).collect();
        self.link.limit_gains(&mut seats);
        if let Some(BandSplit::Given(shares)) = &self.settings.band_split {
            for (place, seat) in seats.iter_mut().enumerate() {
                // One number is a pair's first share.
                seat.share = shares.get(place).copied().unwrap_or(1.0 - shares[0]);
            }
        }
        Cluster { seats, rate_per_nat: self.rate_per_nat(users.len().max(1)), decoding: self.decoding }
    }
}
