//! The clusters that have to be priced on a subchannel. Each of three rules turns a cluster that breaks it into one with no
//! lower reduced profit, so some best cluster keeps them all. The link's properties say which hold.
//!
//! - **Dominance.** A user is there only together with all who *dominate* it: those with no lower gain, weight and cap, and no
//!   higher price u and minimum rate.
//! - **Idle users.** A user who needs no rate, and is not paid to come, is not there after one of no less weight.
//! - **Hull.** Without floors, of the users with u = 0 only the corners of the upper hull of their (1/H, w) are there.
//!
//! Where rates are paid, a seat's first bit/s count for more than its last. Dominance must then hold for both, and a user is idle
//! if its first count no more than the other's last.
//!
//! Below the root, they hold among the users whose seat here is undecided. One who must be here needs no dominators, and one
//! who may not dominates nobody. See "Which clusters are priced" in docs/optimum.md.

use super::{
    Stop,
    subproblem::Subproblem,
    terms::{Terms, hull_corners},
};
use noma_model::{Problem, internal::Link};
use noma_power::internal::{Group, Prices, Table};
use std::ops::Range;

/// The most steps for one subchannel. Beyond that, there is no bound at these prices.
const MAX_STEPS: usize = 200_000;

/// The rules that hold for a problem.
struct Rules {
    dominance: bool,
    idle_users: bool,
    /// It needs prices that pay for no rate.
    hull: bool,
    /// Whether one more user who costs nothing never does harm.
    full_clusters: bool,
}

/// A user who may be in a best cluster.
struct Candidate {
    user: u16,
    terms: Terms,
    /// Where [`Candidates::dominators`] lists the earlier candidates who dominate it.
    dominators: Range<usize>,
}

/// Lists one subchannel's clusters after another, in the same memory.
pub(super) struct Candidates<'a> {
    problem: &'a Problem,
    rules: Rules,
    is_any_rate_paid: bool,
    /// Whether the rule on idle users applies to the last subchannel.
    skips_idle: bool,
    /// Each subchannel's users in decoding order.
    orders: Vec<u16>,
    /// For each user.
    terms: Vec<Terms>,
    /// The last subchannel's candidates in decoding order. `dominators` and `is_chosen` go by places in this list.
    list: Vec<Candidate>,
    dominators: Vec<usize>,
    is_chosen: Vec<bool>,
    /// The last subchannel's clusters: `width` places for each, in decoding order.
    pub(super) clusters: Vec<u16>,
    pub(super) width: usize,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let users = problem.gains().users();
        let link = problem.link().properties();
        // Two of the rules change the size of a cluster.
        let may_shrink = link.idle_seat_is_free && problem.limits().has_free_sizes;
        let has_floors =
            problem.limits().seats_per_user == 1 && (0..users).any(|user| problem.min_rate(user) > 0.0);
        Self {
            problem,
            rules: Rules {
                // It does not compare prices on caps.
                dominance: link.has_dominance && !problem.may_price_caps(),
                idle_users: link.starves_outweighed && may_shrink,
                hull: link.has_hull && may_shrink && !has_floors,
                full_clusters: (link.has_hull || link.has_own_powers) && may_shrink && !has_floors,
            },
            is_any_rate_paid: false,
            skips_idle: false,
            orders: decoding_orders(problem),
            terms: vec![Terms::default(); users],
            list: Vec::new(),
            dominators: Vec::new(),
            is_chosen: Vec::new(),
            clusters: Vec::new(),
            width: 1,
        }
    }

    pub(super) fn set_prices(&mut self, prices: &Prices) {
        for (user, terms) in self.terms.iter_mut().enumerate() {
            *terms = Terms::new(self.problem, prices, user);
        }
        self.is_any_rate_paid = prices.rates.iter().any(|&price| price > 0.0);
    }

    /// Lists the clusters of `subproblem` on `subchannel` that keep the rules, and returns the steps that took.
    pub(super) fn list_clusters(
        &mut self,
        subproblem: &Subproblem,
        subchannel: usize,
    ) -> Result<usize, Stop> {
        let seated = &subproblem.seated()[subchannel];
        let room = self.problem.limits().largest - seated.len();
        let has_hull = self.rules.hull && !self.is_any_rate_paid;
        self.select(subproblem, subchannel, room, has_hull);
        let most = room.min(self.list.len());
        // The full clusters are tried in place of all, if they are the fewer.
        let are_all_free =
            self.rules.full_clusters && self.list.iter().all(|candidate| candidate.terms.price == 0.0);
        let takes_full = are_all_free && (has_hull || 2 * room > self.list.len());
        let fewest =
            if takes_full { most } else { self.problem.limits().smallest.saturating_sub(seated.len()) };
        self.skips_idle = self.rules.idle_users && !takes_full;
        self.width = (seated.len() + most).max(1);
        Ok(self.terms.len() + self.combine(subchannel, seated, fewest, most)?)
    }

    /// Lists the undecided users who are not under the hull, and who fit into `room` places beside their dominators.
    fn select(&mut self, subproblem: &Subproblem, subchannel: usize, room: usize, has_hull: bool) {
        let order = &self.orders[subchannel * self.terms.len()..][..self.terms.len()];
        let is_root = subproblem.decides_no_seat();
        let undecided = order
            .iter()
            .map(|&user| usize::from(user))
            .filter(|&user| is_root || subproblem.is_undecided(subchannel, user));
        let mut corners = Group::new();
        if has_hull {
            let free = undecided.clone().filter(|&user| self.terms[user].price == 0.0);
            corners =
                hull_corners(self.problem.gains().row(subchannel), free, |user| self.terms[user].weight);
        }

        self.list.clear();
        self.dominators.clear();
        // Terms that `room` candidates dominate. They rule out most users at one glance.
        let mut bar = Terms { price: f64::INFINITY, ..Terms::default() };
        for user in undecided {
            let terms = &self.terms[user];
            if bar.dominates(terms) {
                continue;
            }
            if has_hull && terms.price == 0.0 && !corners.contains(&user) {
                continue;
            }
            let first = self.dominators.len();
            if self.rules.dominance {
                // The latest candidates are the cheapest, so a dominated user is found out at once.
                for (at, earlier) in self.list.iter().enumerate().rev() {
                    if earlier.terms.dominates(terms) {
                        self.dominators.push(at);
                        if self.dominators.len() - first >= room {
                            break;
                        }
                    }
                }
            }
            if self.dominators.len() - first < room {
                self.list.push(Candidate {
                    user: user as u16,
                    terms: *terms,
                    dominators: first..self.dominators.len(),
                });
            } else if let Some(weakest) =
                self.dominators.drain(first..).map(|at| self.list[at].terms).reduce(Terms::worse)
            {
                bar = weakest;
            }
        }
    }

    /// Lists the clusters of the `seated` users with `fewest` to `most` candidates, and returns the steps. It goes depth first,
    /// in the order of a dictionary: add the next candidate who may join, or else take back the last.
    fn combine(
        &mut self,
        subchannel: usize,
        seated: &[usize],
        fewest: usize,
        most: usize,
    ) -> Result<usize, Stop> {
        self.clusters.clear();
        self.is_chosen.clear();
        self.is_chosen.resize(self.list.len(), false);
        let mut chosen = Group::new();
        if fewest == 0 {
            self.add_cluster(subchannel, seated, &chosen);
        }
        let mut start = 0;
        let mut steps = 0;
        loop {
            if chosen.len() + 1 == most && most >= fewest {
                steps += self.add_full_clusters(subchannel, seated, &chosen, start);
                start = self.list.len();
            }
            if steps * self.width.div_ceil(8) > MAX_STEPS {
                return Err(Stop::TooManyClusters);
            }
            let can_grow = chosen.len() < most && chosen.len() + self.list.len() - start >= fewest;
            let heaviest = self.heaviest(&chosen);
            if can_grow
                && let Some(at) = (start..self.list.len()).find(|&at| self.may_join(heaviest, &self.list[at]))
            {
                chosen.push(at);
                self.is_chosen[at] = true;
                start = at + 1;
                steps += 1;
                if chosen.len() >= fewest {
                    self.add_cluster(subchannel, seated, &chosen);
                }
            } else if let Some(last) = chosen.pop() {
                self.is_chosen[last] = false;
                start = last + 1;
            } else {
                return Ok(steps);
            }
        }
    }

    /// Adds each cluster of those `chosen` and one more from `start` on, and returns their number. Nearly all clusters end here.
    fn add_full_clusters(
        &mut self,
        subchannel: usize,
        seated: &[usize],
        chosen: &[usize],
        start: usize,
    ) -> usize {
        let before = self.clusters.len();
        let heaviest = self.heaviest(chosen);
        for (at, candidate) in self.list.iter().enumerate().skip(start) {
            if !self.may_join(heaviest, candidate) {
                continue;
            }
            if seated.is_empty() {
                for &earlier in chosen {
                    self.clusters.push(self.list[earlier].user);
                }
                self.clusters.push(candidate.user);
            } else {
                let users = self.with_seated(subchannel, seated, &[chosen, &[at]].concat());
                self.clusters.extend(users.iter().map(|&user| user as u16));
            }
        }
        (self.clusters.len() - before) / self.width
    }

    /// The highest weight of those `chosen`, if the rule on idle users applies.
    fn heaviest(&self, chosen: &[usize]) -> f64 {
        let weights = chosen.iter().filter(|_| self.skips_idle).map(|&at| self.list[at].terms.weight);
        weights.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether `candidate` may follow those chosen, by the rules on idle users and dominance.
    #[inline]
    fn may_join(&self, heaviest: f64, candidate: &Candidate) -> bool {
        let Candidate { terms, dominators, .. } = candidate;
        let is_idle = heaviest >= terms.first_weight && terms.burden <= 0.0 && terms.price >= 0.0;
        !is_idle
            && (dominators.is_empty()
                || self.dominators[dominators.clone()].iter().all(|&at| self.is_chosen[at]))
    }

    fn add_cluster(&mut self, subchannel: usize, seated: &[usize], chosen: &[usize]) {
        let end = self.clusters.len() + self.width;
        let users = self.with_seated(subchannel, seated, chosen);
        self.clusters.extend(users.iter().map(|&user| user as u16));
        self.clusters.resize(end, Table::NOBODY);
    }

    /// The `seated` users and the `chosen` candidates, in decoding order.
    fn with_seated(&self, subchannel: usize, seated: &[usize], chosen: &[usize]) -> Group {
        let mut users: Group = chosen.iter().map(|&at| usize::from(self.list[at].user)).collect();
        if !seated.is_empty() {
            users.extend_from_slice(seated);
            self.problem.sort_for_decoding(subchannel, &mut users);
        }
        users
    }
}

/// All users in decoding order, for one subchannel after another.
fn decoding_orders(problem: &Problem) -> Vec<u16> {
    let mut orders = Vec::with_capacity(problem.gains().as_slice().len());
    let mut keys = Vec::new();
    for subchannel in 0..problem.gains().subchannels() {
        // Gains are not negative, so their bits order as they do, and sort faster.
        keys.extend(
            problem.ranking(subchannel).iter().zip(0_u16..).map(|(gain, user)| (!gain.to_bits(), user)),
        );
        keys.sort_unstable();
        orders.extend(keys.drain(..).map(|(_, user)| user));
    }
    orders
}
