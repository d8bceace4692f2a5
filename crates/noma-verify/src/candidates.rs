//! Which clusters the pricing of one subchannel must try: see "Which clusters are priced" in docs/optimum.md.
//!
//! Each of three rules turns a cluster that breaks it into one that is at least as good, and smaller or of earlier users,
//! so some best cluster keeps them all. The link says which of them hold.
//!
//! - **Dominance.** A user is there only together with all who dominate it, at no higher price.
//! - **Idle users.** A user who needs no rate, and is not paid to come, is not there after one whose last bit/s counts
//!   no less than its own first.
//! - **Hull.** Without floors, of the users who cost nothing only the corners of the hull of their (1/H, w) are there.
//!   It does not hold for [sharp](Cell::is_sharp) worths.
//!
//! They use only the gains, the settings and the prices, and no word of the solver's.

use crate::cell::Cell;
use crate::hull;
use crate::link::{PricingRules, Seat, Users};

struct Candidate {
    user: usize,
    seat: Seat,
    /// u.
    price: f64,
    /// The places of the earlier candidates who dominate this one.
    dominators: Vec<usize>,
}

/// The users from whom a cluster is chosen, beside those who are seated already.
pub(crate) struct Candidates {
    /// In decoding order.
    list: Vec<Candidate>,
    rules: PricingRules,
    /// τ: the least that a bit/s of weight 1 earns.
    tau: f64,
    /// The fewest of them in a cluster.
    fewest: usize,
    /// The most.
    most: usize,
}

impl Candidates {
    /// Those of the `free` users who may be needed on `subchannel`, where so many are `seated`.
    pub(crate) fn new(
        cell: Cell,
        user_prices: &[f64],
        subchannel: usize,
        seated: usize,
        mut free: Vec<usize>,
    ) -> Self {
        cell.problem.sort_for_decoding(subchannel, &mut free);
        let mut list = Vec::new();
        for user in free {
            let seat = cell.seat(subchannel, user, 1);
            list.push(Candidate { user, seat, price: user_prices[user], dominators: Vec::new() });
        }
        let mut candidates = Self {
            list,
            rules: rules(cell),
            tau: cell.earnings().least_per_bit(cell.budget.total),
            fewest: cell.smallest_cluster().saturating_sub(seated),
            most: cell.largest_cluster() - seated,
        };
        if candidates.rules.hull && !cell.is_sharp {
            candidates.drop_under_hull();
        }
        if (candidates.rules.hull && cell.is_sharp && cell.pays_rates()) || candidates.rules.full_clusters {
            candidates.fill_up_if_free();
        }
        if candidates.rules.dominance {
            candidates.drop_dominated();
        }
        candidates
    }

    /// A user who costs nothing, and lies under the hull of such users, does no better than a corner beside it.
    fn drop_under_hull(&mut self) {
        let mut points = Vec::new();
        for candidate in &self.list {
            // A weight of 0 keeps a user with a price off the hull.
            let weight = if candidate.price == 0.0 { candidate.seat.weight } else { 0.0 };
            points.push(hull::Point { cost: 1.0 / candidate.seat.gain, weight });
        }
        let corners: Vec<usize> = hull::corners(&points).iter().map(|&place| self.list[place].user).collect();
        self.list.retain(|candidate| candidate.price != 0.0 || corners.contains(&candidate.user));
        // One more user who costs nothing never does harm.
        if self.list.len() == corners.len() {
            self.fewest = self.most.min(self.list.len());
        }
    }

    /// If nobody costs anything, one more user never does harm, so the full clusters will do. They may hold idle users.
    fn fill_up_if_free(&mut self) {
        if self.list.iter().all(|candidate| candidate.price <= 0.0) {
            self.fewest = self.most.min(self.list.len());
            self.rules.outweighed_is_idle = false;
        }
    }

    /// Lists each user's dominators. One who has no room beside them all is never needed.
    fn drop_dominated(&mut self) {
        for mut candidate in std::mem::take(&mut self.list) {
            for (place, earlier) in self.list.iter().enumerate().rev() {
                if candidate.dominators.len() == self.most {
                    break;
                }
                if earlier.price <= candidate.price && earlier.seat.dominates(candidate.seat, self.tau) {
                    candidate.dominators.push(place);
                }
            }
            if candidate.dominators.len() < self.most {
                self.list.push(candidate);
            }
        }
    }

    /// The first place, from `start` on, whose candidate may join those at the places `chosen`.
    pub(crate) fn next_to_join(&self, chosen: &[usize], start: usize) -> Option<usize> {
        let is_full = chosen.len() >= self.most;
        let stays_too_small = chosen.len() + self.list.len() - start < self.fewest;
        if is_full || stays_too_small {
            return None;
        }
        (start..self.list.len()).find(|&place| self.may_join(chosen, &self.list[place]))
    }

    fn may_join(&self, chosen: &[usize], candidate: &Candidate) -> bool {
        let Candidate { seat, price, dominators, .. } = candidate;
        let is_outweighed =
            chosen.iter().any(|&place| self.list[place].seat.weight >= seat.first_weight(self.tau));
        let is_idle = self.rules.outweighed_is_idle && seat.nats == 0.0 && *price >= 0.0 && is_outweighed;
        !is_idle && dominators.iter().all(|place| chosen.contains(place))
    }

    /// The users at the places `chosen`, if they are enough for a cluster.
    pub(crate) fn users(&self, chosen: &[usize]) -> Option<Vec<usize>> {
        if chosen.len() < self.fewest {
            return None;
        }
        Some(chosen.iter().map(|&place| self.list[place].user).collect())
    }
}

/// The link's rules, as far as they hold in `cell`.
fn rules(cell: Cell) -> PricingRules {
    // A residual that the worths leave out cannot break a rule. Where they count it for pairs, dominance and the rule on
    // idle users still hold of the true worths, because SINRs that change hands with the seat take no more power.
    let mut decoding = cell.decoding;
    if !cell.earnings().needs_only_floors() {
        decoding.residual = 0.0;
    }
    let have_equal_min_rates = cell.users().all(|user| cell.min_rate(user) == cell.min_rate(0));
    let has_equal_caps = cell.users().all(|user| cell.cap(user) == cell.cap(0));
    // Prices on a user's rate and cap set it apart too.
    let has_own_prices = cell.has_own_powers && (cell.pays_rates() || !cell.cap_prices.is_empty());
    let are_alike = have_equal_min_rates && has_equal_caps && cell.has_equal_weights() && !has_own_prices;
    let users = Users { have_equal_min_rates, are_alike, have_caps: cell.cap(0).is_finite() };
    let has_floors = cell.rate_prices.is_none() && cell.has_min_rates();
    let mut rules = cell.link.pricing_rules(decoding, users);
    // These change the size of a cluster.
    rules.outweighed_is_idle &= cell.has_free_sizes();
    rules.hull &= cell.has_free_sizes() && !has_floors;
    rules.full_clusters &= cell.has_free_sizes() && !has_floors;
    rules
}
