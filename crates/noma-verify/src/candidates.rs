//! The highest worth of any cluster on one subchannel, less its users' prices.
//!
//! Not every cluster is tried. Each of three rules turns a cluster that breaks it into one that is at least as good,
//! and smaller or of earlier users, so some best cluster keeps them all. See "Which clusters are priced" in
//! docs/optimum.md. The rules use only the gains, the settings and the prices, and no word of the solver's.

use crate::cell::Cell;
use crate::certificate::Branch;
use crate::link::{PricingRules, Seat};
use crate::objective::Objective;
use crate::verdict::RejectionKind::TooLargeToCheck;
use crate::verdict::{Rejection, require};
use crate::{cluster, hull, served};

/// The most steps for one subchannel: five times what the solver takes before it gives up.
const MAX_STEPS: usize = 1_000_000;

struct Candidate {
    user: usize,
    seat: Seat,
    price: f64,
    /// The earlier candidates who dominate this one.
    betters: Vec<usize>,
}

struct Search<'a> {
    cell: Cell<'a>,
    branch: &'a Branch,
    rules: PricingRules,
    subchannel: usize,
    seated: &'a [usize],
    /// Strongest first.
    candidates: Vec<Candidate>,
    /// The fewest and the most of them in a cluster.
    counts: (usize, usize),
    most: f64,
    steps: usize,
}

/// The most over the clusters of all who are `seated` and some who are `free`; minus infinity if there is none.
pub(crate) fn most(
    cell: Cell,
    branch: &Branch,
    subchannel: usize,
    seated: &[usize],
    mut free: Vec<usize>,
) -> Result<f64, Rejection> {
    let (smallest, largest) = (cell.smallest_cluster(), cell.largest_cluster());
    let mut counts = (smallest.saturating_sub(seated.len()), largest - seated.len());
    cell.problem.sort_for_decoding(subchannel, &mut free);
    let candidate = |user| Candidate {
        user,
        seat: cell.seat(subchannel, user, 1),
        price: branch.user_prices[user],
        betters: Vec::new(),
    };
    let mut all: Vec<Candidate> = free.into_iter().map(candidate).collect();

    // Rule 1. Where no seat has a floor, a user who costs nothing and lies under the hull of such users' (1/H, w) does
    // no better than one of the corners beside it. And one more who costs nothing never does harm.
    let rules = pricing_rules(cell);
    if rules.hull {
        let point = |one: &Candidate| hull::Point {
            cost: 1.0 / one.seat.gain,
            weight: if one.price == 0.0 { one.seat.weight } else { 0.0 },
        };
        let points: Vec<_> = all.iter().map(point).collect();
        let corners: Vec<usize> = hull::corners(&points).iter().map(|&at| all[at].user).collect();
        all.retain(|one| one.price != 0.0 || corners.contains(&one.user));
        if all.len() == corners.len() {
            counts.0 = counts.1.min(all.len());
        }
    }

    // Rule 2. A cluster is worth no less if a user gives way to one who dominates it. So it needs a user only together
    // with all who do, and one with more of those than there is room for is never needed.
    let mut candidates: Vec<Candidate> = Vec::new();
    for mut one in all {
        let dominates = |&at: &usize| {
            let Candidate { seat, price, .. } = candidates[at];
            rules.dominance && price <= one.price && seat.dominates(one.seat)
        };
        one.betters = (0..candidates.len()).rev().filter(dominates).take(counts.1).collect();
        if one.betters.len() < counts.1 {
            candidates.push(one);
        }
    }
    let mut search = Search {
        cell,
        branch,
        rules,
        subchannel,
        seated,
        candidates,
        counts,
        most: f64::NEG_INFINITY,
        steps: 0,
    };
    search.run()?;
    Ok(search.most)
}

/// The link's rules, as far as they hold in `cell`.
fn pricing_rules(cell: Cell) -> PricingRules {
    let mut decoding = cell.decoding;
    if !cell.earnings().needs_only_floors() {
        decoding.residual = 0.0;
    }
    let has_equal_min_rates = cell.users().all(|user| cell.min_rate(user) == cell.min_rate(0));
    let has_floors = cell.rate_prices.is_none() && cell.users().any(|user| cell.min_rate(user) > 0.0);
    let mut rules = cell.link.pricing_rules(decoding, has_equal_min_rates);
    // These two change the size of a cluster.
    rules.outweighed_is_idle &= cell.has_free_sizes();
    rules.hull &= cell.has_free_sizes() && !has_floors;
    rules
}

impl Search<'_> {
    /// Tries the clusters in the order of a dictionary.
    fn run(&mut self) -> Result<(), Rejection> {
        let (mut chosen, mut next) = (Vec::new(), 0);
        self.try_cluster(&chosen);
        loop {
            let can_grow =
                chosen.len() < self.counts.1 && chosen.len() + self.candidates.len() - next >= self.counts.0;
            match (next..self.candidates.len())
                .take_while(|_| can_grow)
                .find(|&at| self.may_follow(&chosen, at))
            {
                Some(at) => {
                    chosen.push(at);
                    next = at + 1;
                    self.steps += 1;
                    require(
                        self.steps <= MAX_STEPS,
                        TooLargeToCheck,
                        "there are too many clusters to price",
                    )?;
                    self.try_cluster(&chosen);
                }
                None => match chosen.pop() {
                    Some(last) => next = last + 1,
                    None => return Ok(()),
                },
            }
        }
    }

    fn may_follow(&self, chosen: &[usize], at: usize) -> bool {
        let Candidate { seat, price, betters, .. } = &self.candidates[at];
        // Rule 3. A user who needs no rate, and is not paid to come, adds nothing beside a stronger one of no less weight.
        let is_outweighed =
            chosen.iter().any(|&stronger| self.candidates[stronger].seat.weight >= seat.weight);
        let is_idle = self.rules.outweighed_is_idle && seat.nats == 0.0 && *price >= 0.0 && is_outweighed;
        !is_idle && betters.iter().all(|better| chosen.contains(better))
    }

    fn try_cluster(&mut self, chosen: &[usize]) {
        if chosen.len() < self.counts.0 {
            return;
        }
        let mut users: Vec<usize> =
            chosen.iter().map(|&at| self.candidates[at].user).chain(self.seated.iter().copied()).collect();
        self.cell.problem.sort_for_decoding(self.subchannel, &mut users);
        let price = self.branch.power_price;
        let worth = match self.cell.objective {
            Objective::MaxServed => {
                let options = served::least_powers(self.cell, self.subchannel, &users).into_iter().zip(0..);
                options
                    .filter(|&(power, _)| self.cell.budget.affords(power))
                    .map(|(power, count)| f64::from(count) - price * power)
                    .reduce(f64::max)
            }
            Objective::SumEe
            | Objective::GlobalEe
            | Objective::SumRate
            | Objective::MinPower
            | Objective::MaxMinRate => {
                cluster::respond(self.cell, self.subchannel, &users, price).map(|choice| choice.worth(price))
            }
        };
        if let Some(worth) = worth {
            let net = worth - users.iter().map(|&user| self.branch.user_prices[user]).sum::<f64>();
            self.most = if net.is_nan() { f64::INFINITY } else { self.most.max(net) };
        }
    }
}
