//! The best decoding order for given powers, where the link chooses it.
//!
//! Each subchannel chooses for itself, unless a user's rate is needed in sum over several seats. That is left to `joint`.

mod joint;

use crate::{
    Allocation, Problem,
    assess::ratio,
    link::{Link, PerSeat, Seat},
    objective::Form,
};

/// Up to so many sets of orders, branch and bound runs to its end.
const MAX_SETS: usize = 2_000_000;
/// An order must gain this share to replace one that comes before it, so that rounding decides nothing.
const LEAST_GAIN: f64 = 1e-12;

/// One order of one cluster.
struct Order {
    places: PerSeat<usize>,
    /// In bit/s, for the seats as they were given.
    rates: PerSeat<f64>,
    /// What it adds to an objective that is a sum over the subchannels, or that sum over a constant.
    earnings: f64,
}

impl Problem {
    /// Under [`DecodingOrder::Best`](crate::DecodingOrder::Best), `allocation` with each subchannel in the best order for its
    /// powers: one that gives all users their minimum rates if any does, and of those the best for the objective. With more than
    /// six users on a subchannel, or with split rates and over two million sets of orders, it may be only a good one. Under another
    /// order it is `allocation`.
    pub fn in_best_order(&self, allocation: Allocation) -> Allocation {
        self.in_order(allocation, MAX_SETS)
    }

    /// The same for the inside of a search, where branch and bound is always cut short.
    #[doc(hidden)]
    pub fn in_good_order(&self, allocation: Allocation) -> Allocation {
        self.in_order(allocation, 0)
    }

    fn in_order(&self, mut allocation: Allocation, max_sets: usize) -> Allocation {
        if !self.chooses_order() || self.check(allocation.clusters()).is_err() {
            return allocation;
        }
        if self.settings().has_rates() && allocation.clusters().has_several_seats() {
            return self.in_joint_order(allocation, max_sets);
        }
        let seats = self.all_seats(allocation.clusters(), &[]);
        self.order_each(&seats, &mut allocation);
        allocation
    }

    /// The same for an allocation that lists an order of its own. That stays if it is feasible, and no other is better.
    #[doc(hidden)]
    pub fn in_no_worse_order(&self, listed: Allocation) -> Allocation {
        if !self.chooses_order() {
            return listed;
        }
        let best = self.in_best_order(listed.clone());
        let (Ok(own), Ok(other)) = (self.assess(&listed), self.assess(&best)) else { return listed };
        let gain = self.settings().objective.merit(other.value - own.value);
        if own.is_feasible() && gain <= LEAST_GAIN * own.value.abs() { listed } else { best }
    }

    /// Where rates are split, `allocation` in orders that give these `seats`, one for each of its own, their shares.
    #[doc(hidden)]
    pub fn in_order_for(&self, seats: &[Seat], mut allocation: Allocation) -> Allocation {
        if self.chooses_order() && allocation.clusters().has_several_seats() {
            self.order_each(seats, &mut allocation);
        }
        allocation
    }

    /// Gives each subchannel the best order for its own ones of `seats`. If none is feasible, that is the link's first.
    fn order_each(&self, seats: &[Seat], allocation: &mut Allocation) {
        let given = allocation.clone();
        for (subchannel, (seats, (_, powers))) in given.clusters().cut(seats).zip(given.iter()).enumerate() {
            let orders = self.orders(seats, powers, self.form().counts_users());
            let mut best = (&orders[0], self.merit(seats, &orders[0]));
            for order in &orders[1..] {
                let merit = self.merit(seats, order);
                if merit > best.1 * (1.0 + LEAST_GAIN) {
                    best = (order, merit);
                }
            }
            allocation.permute(subchannel, &best.0.places);
        }
    }

    /// The link's orders, and lastly the given one.
    fn orders(&self, seats: &[Seat], powers: &[f64], wants_all: bool) -> Vec<Order> {
        let mut all = self.link().orders(seats, powers, wants_all);
        all.push((0..seats.len()).collect());
        let spent = if self.form().sums_efficiencies() {
            powers.iter().sum::<f64>() + self.circuit_power()
        } else {
            1.0
        };
        let rated = |places: PerSeat<usize>| {
            let mut sinrs: PerSeat<f64> = places.iter().map(|&place| seats[place].gain).collect();
            self.link()
                .sinrs(&mut sinrs, &places.iter().map(|&place| powers[place]).collect::<PerSeat<f64>>());
            let mut rates = sinrs.clone();
            for (&place, &sinr) in places.iter().zip(&sinrs) {
                rates[place] = self.rate_per_nat(seats.len()) * libm::log1p(sinr);
            }
            let rate = seats.iter().zip(&rates).map(|(seat, rate)| seat.weight * rate).sum();
            Order { places, rates, earnings: ratio(rate, spent) }
        };
        all.into_iter().map(rated).collect()
    }

    /// What the objective makes of this `order`; minus infinity if a rate is too low.
    fn merit(&self, seats: &[Seat], order: &Order) -> f64 {
        let is_served = |(seat, rate): &(&Seat, &f64)| **rate >= seat.rate * (1.0 - self.tolerance());
        let served = seats.iter().zip(&order.rates).filter(is_served).count();
        match self.form() {
            Form::Served => served as f64,
            _ if served < seats.len() => f64::NEG_INFINITY,
            Form::Lowest => order.rates.iter().copied().fold(f64::MAX, f64::min),
            Form::Sum(_) | Form::Ratio => order.earnings,
        }
    }
}
