//! A particle where each user sends with its own power. It has a coordinate from 0 to 1 for each seat.
//!
//! - Under the direct coding that is p/U. Where a user's add up to more than 1, they are scaled down.
//! - Under the feasible one it says how far the seat goes from its least power to its most. If a user has several seats, each seat
//!   has a second coordinate, for its part of the cap. Otherwise, if the link chooses the order, each has a key by which it is sorted.

use super::{Coding, Swarm, reference::Particle};
use crate::exact::rate_split::least_power::least_power;
use noma_model::{
    Clusters, Problem,
    internal::{Bracket, Link, Seat},
};

pub(super) struct OwnPowers<'a> {
    problem: &'a Problem,
    clusters: &'a Clusters,
    /// Under the feasible coding, each seat's share of its user's minimum rate.
    shares: Option<Vec<f64>>,
}

impl<'a> OwnPowers<'a> {
    pub(super) fn new(problem: &'a Problem, clusters: &'a Clusters, swarm: &Swarm) -> Self {
        let mut shares = None;
        if swarm.coding == Coding::Feasible {
            let least = least_power(problem, clusters);
            shares = problem.affords(least.power).then_some(least.shares);
        }
        Self { problem, clusters, shares }
    }

    fn has_further_coordinates(&self) -> bool {
        self.shares.is_some() && (self.problem.chooses_order() || self.clusters.has_several_seats())
    }

    fn direct(&self, position: &[f64]) -> Vec<f64> {
        let sums = self.clusters.totals(position);
        let power =
            |(&user, part): (&usize, &f64)| self.problem.user_power(user) * part / sums[user].max(1.0);
        self.clusters.seats().iter().zip(position).map(power).collect()
    }

    /// The powers if each of `seats` goes only this `share` of its one of `fractions`.
    fn feasible(&self, seats: &[Seat], fractions: &[f64], keys: &[f64], share: f64) -> Vec<f64> {
        let fractions: Vec<f64> = fractions.iter().map(|fraction| share * fraction).collect();
        let mut powers = Vec::with_capacity(seats.len());
        for ((seats, fractions), keys) in
            self.clusters.cut(seats).zip(self.clusters.cut(&fractions)).zip(self.clusters.cut(keys))
        {
            let own = self.problem.link().feasible_powers(seats, fractions, keys);
            powers.extend(own.unwrap_or_else(|| seats.iter().map(|_| 0.0).collect()));
        }
        powers
    }
}

impl Particle for OwnPowers<'_> {
    fn ranges(&self) -> Vec<(f64, f64)> {
        let for_each_seat = if self.has_further_coordinates() { 2 } else { 1 };
        vec![(0.0, 1.0); (for_each_seat * self.clusters.seats().len()).max(1)]
    }

    fn powers(&self, position: &[f64]) -> Vec<f64> {
        let (problem, clusters) = (self.problem, self.clusters);
        let (fractions, further) = position.split_at(clusters.seats().len());
        let Some(shares) = &self.shares else { return self.direct(fractions) };
        let (seats, keys) = if clusters.has_several_seats() {
            (problem.seats_near(clusters, shares, &self.direct(further)), &[][..])
        } else {
            (problem.all_seats(clusters, shares), further)
        };
        let powers = self.feasible(&seats, fractions, keys, 1.0);
        let unspent = |powers: &[f64]| problem.budget() - powers.iter().sum::<f64>();
        if !problem.has_shared_budget() || unspent(&powers) >= 0.0 {
            return powers;
        }
        // All go back towards their floors, and if that is not enough, to those of the cheapest order.
        let floors = self.feasible(&seats, fractions, keys, 0.0);
        if unspent(&floors) <= 0.0 {
            return self.feasible(&seats, fractions, &[], 0.0);
        }
        let mut bracket = Bracket::new((0.0, unspent(&floors)), (1.0, unspent(&powers)));
        while let Some(share) = bracket.next() {
            bracket.narrow(share, unspent(&self.feasible(&seats, fractions, keys, share)));
        }
        self.feasible(&seats, fractions, keys, bracket.low)
    }
}
