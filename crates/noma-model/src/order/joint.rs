//! The best set of orders, where users need their rates in sum over several seats.
//!
//! Branch and bound goes through the subchannels. Its bound gives each seat that is still open the most that it has in any order.
//! Where there are too many sets of orders, it is cut short, and a local search goes on from its best.

use super::{LEAST_GAIN, Order};
use crate::{Allocation, Problem, link::PerSeat, objective::Form};
use std::collections::HashSet;

/// Where it is cut short, branch and bound has so many steps beyond those of its first dive, and the local search so many rounds.
const MAX_STEPS: usize = 20_000;
const MAX_ROUNDS: usize = 50;

impl Problem {
    /// The given orders stay unless feasible ones are found that are better.
    pub(super) fn in_joint_order(&self, mut allocation: Allocation, max_sets: usize) -> Allocation {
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
