//! The best decoding order for given powers, where the link chooses it.

use crate::{
    Allocation, Problem,
    link::{Link, PerSeat, Seat},
    objective::Form,
};

/// Where users have several seats, each subchannel chooses so many times, beside what the others then give.
const ROUNDS: usize = 3;
/// An order must gain this share to replace one that comes before it, so that rounding decides nothing.
const LEAST_GAIN: f64 = 1e-12;

impl Problem {
    /// Under [`DecodingOrder::Best`](crate::DecodingOrder::Best), `allocation` with each subchannel in the best order for its
    /// powers: one that gives all users their minimum rates if any does, and of those the best for the objective. With more than
    /// six users on a subchannel, or users with several seats, it may be only a good one. Under another order it is `allocation`.
    pub fn in_best_order(&self, mut allocation: Allocation) -> Allocation {
        if !self.chooses_order() || self.check(allocation.clusters()).is_err() {
            return allocation;
        }
        let has_several_seats = allocation.clusters().has_several_seats();
        let mut totals = vec![0.0; self.gains().users()];
        if has_several_seats {
            totals = self.assess(&allocation).map_or(totals, |assessment| assessment.rates);
        }
        for _ in 0..if has_several_seats { ROUNDS } else { 1 } {
            for (subchannel, (users, powers)) in allocation.clone().iter().enumerate() {
                let mut seats: PerSeat<Seat> = self.seats(subchannel, users).collect();
                let mut elsewhere: PerSeat<f64> = smallvec::smallvec![0.0; users.len()];
                for (place, rate) in self.cluster_rates(subchannel, users, powers).enumerate() {
                    if allocation.clusters().seat_counts()[users[place]] > 1 {
                        // This seat must carry only what the user's others leave.
                        elsewhere[place] = totals[users[place]] - rate;
                        let share = (1.0 - elsewhere[place] / seats[place].rate).max(0.0);
                        seats[place] = self.with_share(seats[place], share, users.len());
                    }
                }
                let (order, rates) = self.best_order(&seats, powers, &elsewhere);
                for (place, &user) in users.iter().enumerate() {
                    totals[user] = elsewhere[place] + rates[place];
                }
                allocation.permute(subchannel, &order);
            }
        }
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

    /// `allocation` in orders that give these `seats`, one for each of its own, their rates.
    #[doc(hidden)]
    pub fn in_order_for(&self, seats: &[Seat], mut allocation: Allocation) -> Allocation {
        if self.chooses_order() && allocation.clusters().has_several_seats() {
            let given = allocation.clone();
            for (subchannel, (seats, (_, powers))) in
                given.clusters().cut(seats).zip(given.iter()).enumerate()
            {
                allocation.permute(subchannel, &self.best_order(seats, powers, &vec![0.0; seats.len()]).0);
            }
        }
        allocation
    }

    /// The best order of `seats`, whose users have so many bit/s `elsewhere`, and each seat's rate in it.
    fn best_order(
        &self,
        seats: &[Seat],
        powers: &[f64],
        elsewhere: &[f64],
    ) -> (PerSeat<usize>, PerSeat<f64>) {
        let mut orders = self.link().orders(seats, powers);
        orders.push((0..seats.len()).collect());
        let mut best = (0, f64::NEG_INFINITY, PerSeat::new());
        for (index, order) in orders.iter().enumerate() {
            let rates = self.rates_in(order, seats, powers);
            let merit = self.merit_of_order(seats, &rates, elsewhere);
            if index == 0 || merit > best.1 * (1.0 + LEAST_GAIN) {
                best = (index, merit, rates);
            }
        }
        (orders.swap_remove(best.0), best.2)
    }

    /// Each seat's rate in bit/s, if they are decoded in this `order`.
    fn rates_in(&self, order: &[usize], seats: &[Seat], powers: &[f64]) -> PerSeat<f64> {
        let mut sinrs: PerSeat<f64> = order.iter().map(|&place| seats[place].gain).collect();
        self.link().sinrs(&mut sinrs, &order.iter().map(|&place| powers[place]).collect::<PerSeat<f64>>());
        let mut rates = sinrs.clone();
        for (&place, &sinr) in order.iter().zip(&sinrs) {
            rates[place] = self.rate_per_nat(seats.len()) * libm::log1p(sinr);
        }
        rates
    }

    /// What the objective makes of these `rates`; minus infinity if one is too low.
    fn merit_of_order(&self, seats: &[Seat], rates: &[f64], elsewhere: &[f64]) -> f64 {
        let is_served = |place: &usize| {
            rates[*place] >= seats[*place].rate - self.tolerance() * (seats[*place].rate + elsewhere[*place])
        };
        let served = (0..seats.len()).filter(is_served).count();
        match self.form() {
            Form::Served => served as f64,
            _ if served < seats.len() => f64::NEG_INFINITY,
            Form::Lowest => {
                rates.iter().zip(elsewhere).map(|(own, rest)| own + rest).fold(f64::MAX, f64::min)
            }
            Form::Sum(_) | Form::Ratio => {
                seats.iter().zip(rates).map(|(seat, rate)| seat.weight * rate).sum()
            }
        }
    }
}
