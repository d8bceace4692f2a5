//! The prices of the relaxed constraints, and what one cluster makes of them.
//!
//! A cluster's *worth* is the most of f(p) − λ·p over its powers, with what μ pays for its rates. Its *reduced profit* is that, less the
//! prices u of its users. A column gains if that beats its subchannel's convexity dual.

use super::{
    MARGIN, admission,
    paid::PaidCluster,
    response::{EarningsCurve, PowerRange},
};
use noma_model::{
    Problem,
    internal::{PerSeat, Seat},
};

/// What a cluster does at a price.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// p in W.
    pub power: f64,
    /// f(p).
    pub earnings: f64,
}

impl Response {
    fn worth(self, price: f64) -> f64 {
        self.earnings - price * self.power
    }
}

/// The best response of `users` (strongest first) on `subchannel`, or `None` if their floor is over budget.
pub fn respond(problem: &Problem, subchannel: usize, users: &[usize], price: f64) -> Option<Response> {
    respond_within(problem, subchannel, users, price, PowerRange::ANY)
}

fn respond_within(
    problem: &Problem,
    subchannel: usize,
    users: &[usize],
    price: f64,
    range: PowerRange,
) -> Option<Response> {
    let seats: PerSeat<Seat> = problem.seats(subchannel, users).collect();
    if problem.form().counts_users() {
        return best_admission(problem, &seats, price);
    }
    if users.is_empty() && !problem.limits().has_free_sizes {
        return None;
    }
    best_power(problem, &seats, price, range)
}

/// v: the worth of `users` (strongest first) on `subchannel`; minus infinity if their floor is over budget.
pub fn worth(problem: &Problem, subchannel: usize, users: &[usize], price: f64) -> f64 {
    respond(problem, subchannel, users, price).map_or(f64::NEG_INFINITY, |best| best.worth(price))
}

/// The same if each of `users` carries only its one of `shares` of its minimum rate.
pub fn worth_at_shares(
    problem: &Problem,
    subchannel: usize,
    users: &[usize],
    shares: &[f64],
    price: f64,
) -> f64 {
    let seats = problem.seats(subchannel, users).zip(shares);
    let seats: PerSeat<Seat> =
        seats.map(|(seat, &share)| problem.with_share(seat, share, users.len())).collect();
    best_power(problem, &seats, price, PowerRange::ANY).map_or(f64::NEG_INFINITY, |best| best.worth(price))
}

fn best_power(problem: &Problem, seats: &[Seat], price: f64, range: PowerRange) -> Option<Response> {
    let curve = EarningsCurve::new(problem, seats, problem.form().earnings());
    if !problem.affords(curve.floor()) || curve.floor() > range.most * (1.0 + MARGIN) {
        return None;
    }
    let extra = curve.best_extra_within(problem, price, range);
    Some(Response { power: curve.floor() + extra, earnings: curve.earnings(extra) })
}

/// Under `max-served` a cluster earns the number of users that it serves.
fn best_admission(problem: &Problem, seats: &[Seat], price: f64) -> Option<Response> {
    let mut best: Option<Response> = None;
    for (count, admission) in admission::cheapest(problem, seats).iter().enumerate() {
        let response = Response { power: admission.power, earnings: count as f64 };
        if problem.affords(response.power)
            && best.is_none_or(|best| response.worth(price).total_cmp(&best.worth(price)).is_ge())
        {
            best = Some(response);
        }
    }
    best
}

/// The Lagrange multipliers of the constraints that tie the subchannels together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prices {
    /// λ, for each watt.
    pub power: f64,
    /// u, for each user's seats. It is empty where the clusters are fixed.
    pub users: Vec<f64>,
    /// μ, for each user's bit/s. If it is empty, each seat carries its user's whole minimum rate; if not, none.
    pub rates: Vec<f64>,
    /// Whether a seat is paid only up to its user's minimum rate. That tightens the bound, except for fixed clusters whose
    /// problem is convex.
    pub are_capped: bool,
}

/// A cluster's users, in decoding order.
pub type Group = PerSeat<usize>;

/// A cluster with its response to some prices: one column of the restricted master.
#[derive(Clone, Debug)]
pub struct PricedCluster {
    /// Where it is.
    pub subchannel: usize,
    /// In decoding order.
    pub users: Group,
    /// p in W.
    pub power: f64,
    /// f(p).
    pub earnings: f64,
    /// Each seat's rate in bit/s, if rates have prices.
    pub rates: PerSeat<f64>,
    /// By how much the best response may be worth more. It is 0 unless a search has found this one.
    pub doubt: f64,
}

impl Prices {
    /// Whether there are prices μ. If not, each seat carries its user's whole minimum rate, and has a floor.
    pub fn pays_rates(&self) -> bool {
        !self.rates.is_empty()
    }

    /// How much of a seat's `rate` counts towards the minimum rate of its `user`.
    pub fn counted(&self, problem: &Problem, user: usize, rate: f64) -> f64 {
        if self.are_capped { rate.min(problem.min_rate(user)) } else { rate }
    }

    /// What `cluster` earns, less what it pays for power, plus what it is paid for rates.
    pub fn worth_of(&self, problem: &Problem, cluster: &PricedCluster) -> f64 {
        let mut paid = 0.0;
        for (&user, &rate) in cluster.users.iter().zip(&cluster.rates) {
            paid += self.rates[user] * self.counted(problem, user, rate);
        }
        cluster.earnings - self.power * cluster.power + paid
    }

    /// What `users` pay for their seats.
    pub fn of_seats(&self, users: &[usize]) -> f64 {
        users.iter().filter_map(|&user| self.users.get(user)).sum()
    }

    /// Its worth, less its users' prices.
    pub fn reduced_profit(&self, problem: &Problem, cluster: &PricedCluster) -> f64 {
        self.worth_of(problem, cluster) - self.of_seats(&cluster.users)
    }

    /// The best response of `users` on `subchannel` with a power in `range`, or `None` if their floor is above that or over
    /// budget.
    pub fn respond(
        &self,
        problem: &Problem,
        subchannel: usize,
        users: &[usize],
        range: PowerRange,
    ) -> Option<PricedCluster> {
        if self.pays_rates() {
            return Some(PaidCluster::new(problem, self, subchannel, users).respond(range));
        }
        let Response { power, earnings } = respond_within(problem, subchannel, users, self.power, range)?;
        Some(PricedCluster {
            subchannel,
            users: users.into(),
            power,
            earnings,
            rates: PerSeat::new(),
            doubt: 0.0,
        })
    }

    /// The worth of [`respond`](Self::respond), at less cost. A worth below `cutoff` may be overstated, up to that.
    pub fn worth(
        &self,
        problem: &Problem,
        subchannel: usize,
        users: &[usize],
        range: PowerRange,
        cutoff: f64,
    ) -> f64 {
        if self.pays_rates() {
            return PaidCluster::new(problem, self, subchannel, users).worth(range, cutoff);
        }
        let best = respond_within(problem, subchannel, users, self.power, range);
        best.map_or(f64::NEG_INFINITY, |best| best.worth(self.power))
    }
}
