//! The prices of the relaxed constraints, and what one cluster makes of them.
//!
//! A cluster's *worth* is the most of f(p) − λ·p + Σ μ_m·R_m over its powers. Its *reduced profit* is that, less the
//! prices u of its users. A column gains if that beats its subchannel's convexity dual.

use super::{
    admission,
    response::{EarningsCurve, LEAST_CIRCUIT_POWER},
};
use noma_model::{
    Problem,
    internal::{Earnings, Link, PerSeat, Seat},
};

/// Rounds of the search for a good efficiency under prices on rates. More gain little, and none is a proof.
const EFFICIENCY_ROUNDS: usize = 5;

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
    let seats: PerSeat<Seat> = problem.seats(subchannel, users).collect();
    if problem.form().counts_users() {
        return best_admission(problem, &seats, price);
    }
    if users.is_empty() && !problem.limits().has_free_sizes {
        return None;
    }
    best_power(problem, &seats, problem.form().earnings(), price)
}

/// v: the worth of `users` (strongest first) on `subchannel`; minus infinity if their floor is over budget.
pub fn worth(problem: &Problem, subchannel: usize, users: &[usize], price: f64) -> f64 {
    respond(problem, subchannel, users, price).map_or(f64::NEG_INFINITY, |best| best.worth(price))
}

fn best_power(problem: &Problem, seats: &[Seat], earnings: Earnings, price: f64) -> Option<Response> {
    let curve = EarningsCurve::new(problem, seats, earnings);
    if !problem.affords(curve.floor()) {
        return None;
    }
    let extra = curve.best_extra(problem, price);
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
}

impl Prices {
    /// Whether there are prices μ. If not, each seat carries its user's whole minimum rate, and has a floor.
    pub fn pays_rates(&self) -> bool {
        !self.rates.is_empty()
    }

    /// What `cluster` earns, less what it pays for power, plus what it is paid for rates.
    pub fn worth_of(&self, cluster: &PricedCluster) -> f64 {
        let paid = cluster.users.iter().zip(&cluster.rates).map(|(&user, rate)| self.rates[user] * rate);
        cluster.earnings - self.power * cluster.power + paid.sum::<f64>()
    }

    /// Its worth, less its users' prices.
    pub fn reduced_profit(&self, cluster: &PricedCluster) -> f64 {
        let mut profit = self.worth_of(cluster);
        for &user in &cluster.users {
            profit -= self.users[user];
        }
        profit
    }

    /// What a bit/s of `user` brings its cluster: w + μ. Under `sum-ee` there is no such constant, and this is what a
    /// cluster without power would see.
    pub fn weight(&self, problem: &Problem, user: usize) -> f64 {
        if problem.form().counts_users() {
            // A user counts only if it has a rate to be served at.
            return f64::from(problem.min_rate(user) > 0.0);
        }
        let paid = self.rates.get(user).copied().unwrap_or(0.0);
        match problem.form().earnings() {
            Earnings::Efficiency => problem.weight(user) + paid * problem.circuit_power(),
            Earnings::Rate => problem.weight(user) + paid,
            Earnings::Saving => paid,
        }
    }

    /// What a watt costs a cluster: λ, and under `min-power` the watt itself.
    fn cost_of_power(&self, problem: &Problem) -> f64 {
        if problem.form().is_least_power() { self.power + 1.0 } else { self.power }
    }

    /// The best response of `users` on `subchannel`, or `None` if their floor is over budget. Under `sum-ee` with prices on
    /// rates it is only a good one.
    pub fn respond(&self, problem: &Problem, subchannel: usize, users: &[usize]) -> Option<PricedCluster> {
        if !self.pays_rates() {
            let Response { power, earnings } = respond(problem, subchannel, users, self.power)?;
            return Some(PricedCluster {
                subchannel,
                users: users.into(),
                power,
                earnings,
                rates: PerSeat::new(),
            });
        }
        let cluster = FreeCluster { problem, subchannel, users };
        if problem.form().sums_efficiencies() {
            return Some(self.efficient_response(cluster));
        }
        let seats = cluster.seats(|user| self.weight(problem, user));
        Some(cluster.respond(&seats, Earnings::Rate, self.cost_of_power(problem)))
    }

    /// The worth of [`respond`](Self::respond), at less cost.
    pub(super) fn worth(&self, problem: &Problem, subchannel: usize, users: &[usize]) -> f64 {
        if !self.pays_rates() {
            return worth(problem, subchannel, users, self.power);
        }
        let cluster = FreeCluster { problem, subchannel, users };
        if problem.form().sums_efficiencies() {
            return self.worth_of(&self.efficient_response(cluster));
        }
        let seats = cluster.seats(|user| self.weight(problem, user));
        let price = self.cost_of_power(problem);
        best_power(problem, &seats, Earnings::Rate, price).map_or(0.0, |best| best.worth(price))
    }

    /// S/(p + pc) + Σ μ·R − λ·p is not concave. At a peak, the cluster also maximises Σ (w + μ·(p + pc))·R less
    /// power at the price f + λ·(p + pc), so this takes turns between the two.
    fn efficient_response(&self, cluster: FreeCluster) -> PricedCluster {
        let problem = cluster.problem;
        let seats = cluster.seats(|user| problem.weight(user));
        let mut last = cluster.respond(&seats, Earnings::Efficiency, self.power);
        if !cluster.users.iter().any(|&user| self.rates[user] > 0.0) {
            return last;
        }
        let mut best = last.clone();
        for _ in 0..EFFICIENCY_ROUNDS {
            let spent = last.power + problem.circuit_power();
            let seats = cluster.seats(|user| problem.weight(user) + self.rates[user] * spent);
            last = cluster.respond(&seats, Earnings::Rate, last.earnings + self.power * spent);
            if self.worth_of(&last) > self.worth_of(&best) {
                best = last.clone();
            }
        }
        best
    }
}

/// A cluster whose seats need carry no rate, because rates are paid for. Its floor is 0.
#[derive(Clone, Copy)]
struct FreeCluster<'a> {
    problem: &'a Problem,
    subchannel: usize,
    users: &'a [usize],
}

impl FreeCluster<'_> {
    #[inline]
    fn seats(self, weight_of: impl Fn(usize) -> f64) -> PerSeat<Seat> {
        let seats = self.problem.seats(self.subchannel, self.users).zip(self.users);
        seats.map(|(seat, &user)| Seat { weight: weight_of(user), rate: 0.0, sinr: 0.0, ..seat }).collect()
    }

    /// What `seats` do to maximise `aim` less the `price` of power, and what the problem's own objective gets from that.
    fn respond(self, seats: &[Seat], aim: Earnings, price: f64) -> PricedCluster {
        let Self { problem, subchannel, users } = self;
        let curve = EarningsCurve::new(problem, seats, aim);
        let power = curve.best_extra(problem, price);
        let mut rates = problem.link().extra_nats(seats, &curve.rates, power);
        for nats in &mut rates {
            *nats *= problem.rate_per_nat(users.len());
        }
        let rate = users.iter().zip(&rates).map(|(&user, rate)| problem.weight(user) * rate).sum();
        let earnings =
            problem.form().earnings().of(rate, power, problem.circuit_power().max(LEAST_CIRCUIT_POWER));
        PricedCluster { subchannel, users: users.into(), power, earnings, rates }
    }
}
