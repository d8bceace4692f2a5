//! The clusters that have to be priced on a subchannel. Each of three rules turns a cluster that breaks it into one with no
//! lower reduced profit, so some best cluster keeps them all. The link's properties say which hold.
//!
//! - **Dominance.** A user is there only together with all who *dominate* it: those with no lower gain and weight, and no
//!   higher price u and minimum rate.
//! - **Idle users.** A user who needs no rate, and is not paid to come, is not there after one of no less weight.
//! - **Hull.** Without floors, of the users with u = 0 only the corners of the upper hull of their (1/H, w) are there.
//!
//! Below the root, they hold among the users whose seat here is undecided. One who must be here needs no dominators, and one
//! who may not dominates nobody. See "Which clusters are priced" in docs/optimum.md.

use super::{Stop, subproblem::Subproblem};
use noma_model::{Problem, internal::Link};
use noma_power::internal::{Group, Prices, Table};
use std::ops::Range;

/// The most steps for one subchannel. Beyond that, there is no bound at these prices.
const MAX_STEPS: usize = 200_000;

/// The rules that hold for a problem.
struct Rules {
    dominance: bool,
    idle_users: bool,
    hull: bool,
}

/// What a user brings to any subchannel, at the present prices.
#[derive(Clone, Copy, Default)]
struct Terms {
    /// u.
    price: f64,
    weight: f64,
    /// The rate that its seat must carry.
    rate: f64,
}

impl Terms {
    /// Given that its gain is no lower. `&` spares the branches of `&&`, which could not be predicted.
    fn dominates(self, other: Self) -> bool {
        (self.price <= other.price) & (self.weight >= other.weight) & (self.rate <= other.rate)
    }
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
                dominance: link.has_dominance,
                idle_users: link.starves_outweighed && may_shrink,
                hull: link.has_hull && may_shrink && !has_floors,
            },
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
            *terms = Terms {
                price: prices.users[user],
                weight: prices.weight(self.problem, user),
                rate: if prices.pays_rates() { 0.0 } else { self.problem.min_rate(user) },
            };
        }
    }

    /// Lists the clusters of `subproblem` on `subchannel` that keep the rules, and returns the steps that took.
    pub(super) fn list_clusters(
        &mut self,
        subproblem: &Subproblem,
        subchannel: usize,
    ) -> Result<usize, Stop> {
        let seated = &subproblem.seated()[subchannel];
        let room = self.problem.limits().largest - seated.len();
        let are_all_free = self.select(subproblem, subchannel, room);
        let most = room.min(self.list.len());
        // Where the hull holds, one more user who costs nothing never does harm.
        let fewest =
            if are_all_free { most } else { self.problem.limits().smallest.saturating_sub(seated.len()) };
        self.width = (seated.len() + most).max(1);
        Ok(self.terms.len() + self.combine(subchannel, seated, fewest, room)?)
    }

    /// Lists the undecided users who are not under the hull, and who fit into `room` places beside their dominators. Says
    /// whether the hull holds and none of them has a price.
    fn select(&mut self, subproblem: &Subproblem, subchannel: usize, room: usize) -> bool {
        let order = &self.orders[subchannel * self.terms.len()..][..self.terms.len()];
        let undecided = order
            .iter()
            .map(|&user| usize::from(user))
            .filter(|&user| subproblem.is_undecided(subchannel, user));
        let mut corners = Group::new();
        if self.rules.hull {
            let free = undecided.clone().filter(|&user| self.terms[user].price == 0.0);
            corners =
                hull_corners(self.problem.gains().row(subchannel), free, |user| self.terms[user].weight);
        }

        self.list.clear();
        self.dominators.clear();
        let mut are_all_free = self.rules.hull;
        for user in undecided {
            let terms = self.terms[user];
            if self.rules.hull && terms.price == 0.0 && !corners.contains(&user) {
                continue;
            }
            are_all_free &= terms.price == 0.0;
            let first = self.dominators.len();
            if self.rules.dominance {
                // The latest candidates are the cheapest, so a dominated user is found out at once.
                let dominators =
                    (0..self.list.len()).rev().filter(|&at| self.list[at].terms.dominates(terms));
                self.dominators.extend(dominators.take(room));
            }
            if self.dominators.len() - first < room {
                self.list.push(Candidate {
                    user: user as u16,
                    terms,
                    dominators: first..self.dominators.len(),
                });
            } else {
                self.dominators.truncate(first);
            }
        }
        are_all_free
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
            let can_grow = chosen.len() < most && chosen.len() + self.list.len() - start >= fewest;
            if can_grow && let Some(at) = (start..self.list.len()).find(|&at| self.may_join(&chosen, at)) {
                chosen.push(at);
                self.is_chosen[at] = true;
                start = at + 1;
                steps += 1;
                if steps * self.width.div_ceil(8) > MAX_STEPS {
                    return Err(Stop::TooManyClusters);
                }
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

    /// Whether the candidate `at` may follow those `chosen`, by the rules on idle users and dominance.
    #[inline]
    fn may_join(&self, chosen: &[usize], at: usize) -> bool {
        let Candidate { terms, dominators, .. } = &self.list[at];
        let is_idle = self.rules.idle_users
            && terms.rate == 0.0
            && terms.price >= 0.0
            && chosen.iter().any(|&earlier| self.list[earlier].terms.weight >= terms.weight);
        !is_idle && self.dominators[dominators.clone()].iter().all(|&dominator| self.is_chosen[dominator])
    }

    #[inline]
    fn add_cluster(&mut self, subchannel: usize, seated: &[usize], chosen: &[usize]) {
        let end = self.clusters.len() + self.width;
        let chosen_users = chosen.iter().map(|&at| self.list[at].user);
        if seated.is_empty() {
            self.clusters.extend(chosen_users);
        } else {
            let mut users: Group = chosen_users.map(usize::from).collect();
            users.extend_from_slice(seated);
            self.problem.sort_for_decoding(subchannel, &mut users);
            self.clusters.extend(users.iter().map(|&user| user as u16));
        }
        self.clusters.resize(end, Table::NOBODY);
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

/// Those of `users`, strongest first, who are corners of the rising upper hull of (0, 0) and the points (1/H, w). One pass
/// finds them, as in Graham's scan.
pub(crate) fn hull_corners(
    gains: &[f64],
    users: impl Iterator<Item = usize>,
    weight: impl Fn(usize) -> f64,
) -> Group {
    let point = |user: Option<&usize>| user.map_or([0.0, 0.0], |&user| [1.0 / gains[user], weight(user)]);
    let mut corners = Group::new();
    for user in users {
        if gains[user] == 0.0 || weight(user) <= corners.last().map_or(0.0, |&last| weight(last)) {
            continue;
        }
        let [new_x, new_y] = point(Some(&user));
        // The last corner stays only if the hull turns right there.
        while let Some((last, earlier)) = corners.split_last() {
            let [x, y] = point(Some(last));
            let [earlier_x, earlier_y] = point(earlier.last());
            if (x - earlier_x) * (new_y - y) < (new_x - x) * (y - earlier_y) {
                break;
            }
            corners.pop();
        }
        corners.push(user);
    }
    corners
}
