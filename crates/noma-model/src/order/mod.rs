//! The best decoding order for given powers, where the link chooses it.
//!
//! Each subchannel chooses for itself, unless a user's rate is needed in sum over several seats. Then branch and bound goes through
//! the subchannels. Its bound gives each seat that is still open the most that it has in any order. Where there are too many sets of
//! orders, it is cut short, and a local search goes on from its best.

use crate::{
    Allocation, Problem,
    assess::ratio,
    link::{Link, PerSeat, Seat},
    objective::Form,
};
use std::collections::HashSet;

/// Up to so many sets of orders, branch and bound runs to its end.
const MAX_SETS: usize = 2_000_000;
/// With more, it has so many steps beyond those of its first dive, and the local search so many rounds.
const MAX_STEPS: usize = 20_000;
const MAX_ROUNDS: usize = 50;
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

    /// The given orders stay unless feasible ones are found that are better.
    fn in_joint_order(&self, mut allocation: Allocation, max_sets: usize) -> Allocation {
        let given = allocation.clone();
        let seats = self.all_seats(given.clusters(), &[]);
        let mut search = JointSearch::new(self, given.clusters().iter().collect());
        for (seats, (_, powers)) in given.clusters().cut(&seats).zip(given.iter()) {
            let mut orders = self.orders(seats, powers, true);
            // The given one is tried first, and no other twice.
            orders.rotate_right(1);
            let mut seen = HashSet::new();
            orders.retain(|order| seen.insert(order.places.clone()));
            search.add(orders);
        }
        let sets = search.orders.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let mut best = search.branch(if sets <= max_sets { usize::MAX } else { MAX_STEPS });
        if sets > max_sets && search.bound() >= 0.0 {
            best = search.climb(best.clone()).unwrap_or(best);
        }
        for (subchannel, chosen) in best.into_iter().enumerate() {
            allocation.permute(subchannel, &search.orders[subchannel][chosen].places);
        }
        allocation
    }
}

/// Branch and bound on each subchannel's order, depth first.
struct JointSearch<'a> {
    problem: &'a Problem,
    /// For each subchannel: its users, its orders, and the most that any of these gives each seat and earns.
    users: Vec<&'a [usize]>,
    orders: Vec<Vec<Order>>,
    ideals: Vec<Order>,
    /// Each user's rate, and the sum of the earnings, if the open subchannels had their ideals.
    totals: Vec<f64>,
    earnings: f64,
    /// The subchannels with more than one order.
    open: Vec<usize>,
}

impl<'a> JointSearch<'a> {
    fn new(problem: &'a Problem, users: Vec<&'a [usize]>) -> Self {
        let totals = vec![0.0; problem.gains().users()];
        Self {
            problem,
            users,
            orders: Vec::new(),
            ideals: Vec::new(),
            totals,
            earnings: 0.0,
            open: Vec::new(),
        }
    }

    /// Takes the `orders` of the next subchannel.
    fn add(&mut self, orders: Vec<Order>) {
        let users = self.users[self.orders.len()];
        let most = |of: &dyn Fn(&Order) -> f64| orders.iter().map(of).fold(0.0, f64::max);
        let rates = (0..users.len()).map(|place| most(&|order| order.rates[place])).collect();
        let ideal = Order { places: PerSeat::new(), rates, earnings: most(&|order| order.earnings) };
        for (&user, rate) in users.iter().zip(&ideal.rates) {
            self.totals[user] += rate;
        }
        self.earnings += ideal.earnings;
        self.ideals.push(ideal);
        self.open.extend((orders.len() > 1).then_some(self.orders.len()));
        self.orders.push(orders);
    }

    /// With a `sign` of 1, puts the `chosen` order of `subchannel` in place of its ideal. With −1, takes that back.
    fn choose(&mut self, subchannel: usize, chosen: usize, sign: f64) {
        let (order, ideal) = (&self.orders[subchannel][chosen], &self.ideals[subchannel]);
        for (place, &user) in self.users[subchannel].iter().enumerate() {
            self.totals[user] += sign * (order.rates[place] - ideal.rates[place]);
        }
        self.earnings += sign * (order.earnings - ideal.earnings);
    }

    /// No choice for the open subchannels has a higher merit; minus infinity if none is feasible.
    fn bound(&self) -> f64 {
        if self.totals.iter().enumerate().any(|(user, &rate)| self.problem.is_short(user, rate)) {
            return f64::NEG_INFINITY;
        }
        match self.problem.form() {
            Form::Lowest => self.totals.iter().copied().fold(f64::MAX, f64::min),
            form if form.rewards_rate() => self.earnings,
            _ => 0.0,
        }
    }

    /// The number of each subchannel's order, after at most so many `steps`. All are 0 if no feasible set is found.
    fn branch(&mut self, steps: usize) -> Vec<usize> {
        let ideal = (self.totals.clone(), self.earnings);
        let (mut best, mut best_merit) = (vec![0; self.orders.len()], f64::NEG_INFINITY);
        let (mut chosen, mut next) = (Vec::new(), 0);
        for _ in 0..=steps.saturating_add(self.open.len()) {
            let may_gain = self.bound() > best_merit * (1.0 + LEAST_GAIN);
            if may_gain && chosen.len() == self.open.len() {
                best_merit = self.bound();
                for (&subchannel, &own) in self.open.iter().zip(&chosen) {
                    best[subchannel] = own;
                }
            } else if may_gain && next < self.orders[self.open[chosen.len()]].len() {
                self.choose(self.open[chosen.len()], next, 1.0);
                chosen.push(std::mem::take(&mut next));
            } else if let Some(last) = chosen.pop() {
                self.choose(self.open[chosen.len()], last, -1.0);
                next = last + 1;
            } else {
                break;
            }
        }
        (self.totals, self.earnings) = ideal;
        best
    }

    /// Changes one subchannel's order at a time: first to come nearer to the minimum rates, then for the objective. Where it is stuck short
    /// of them, the users who fall short count double from then on. None if it ends so.
    fn climb(&mut self, mut chosen: Vec<usize>) -> Option<Vec<usize>> {
        for (subchannel, &own) in chosen.iter().enumerate() {
            self.choose(subchannel, own, 1.0);
        }
        let mut stress = vec![1.0; self.totals.len()];
        let mut best = self.standing(&stress);
        for _ in 0..MAX_ROUNDS {
            let before = best;
            for subchannel in self.open.clone() {
                self.choose(subchannel, chosen[subchannel], -1.0);
                for other in 0..self.orders[subchannel].len() {
                    self.choose(subchannel, other, 1.0);
                    let standing = self.standing(&stress);
                    if standing > best + LEAST_GAIN * best.abs() {
                        (best, chosen[subchannel]) = (standing, other);
                    }
                    self.choose(subchannel, other, -1.0);
                }
                self.choose(subchannel, chosen[subchannel], 1.0);
            }
            if best == before && best >= 0.0 {
                break;
            } else if best == before {
                self.shortfalls().for_each(|(user, _)| stress[user] *= 2.0);
                best = self.standing(&stress);
            }
        }
        (best >= 0.0).then_some(chosen)
    }

    /// The users who fall short, each with its 1 − R/Rmin.
    fn shortfalls(&self) -> impl Iterator<Item = (usize, f64)> {
        let short = self.totals.iter().enumerate().filter(|&(user, &rate)| self.problem.is_short(user, rate));
        short.map(|(user, rate)| (user, 1.0 - rate / self.problem.min_rate(user)))
    }

    /// With all orders chosen: the merit, which is 0 or more; or if users fall short, −Σ `stress`·(1 − R/Rmin)² over those.
    fn standing(&self, stress: &[f64]) -> f64 {
        let penalty: f64 = self.shortfalls().map(|(user, share)| stress[user] * share * share).sum();
        if penalty > 0.0 { -penalty } else { self.bound() }
    }
}
