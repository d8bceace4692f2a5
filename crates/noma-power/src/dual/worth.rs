//! One cluster's best response to prices, and its *worth*: the most of f(p) − λ·p over its powers, with what μ pays for its rates.

use super::{
    MARGIN, admission, own_powers,
    paid::PaidCluster,
    prices::{PricedCluster, Prices},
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
    let (extra, earnings) = curve.best_within(problem, price, range);
    Some(Response { power: curve.floor() + extra, earnings })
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

impl Prices {
    /// The best response of `users` on `subchannel` with a power in `range`, or `None` if their floor is above that or over
    /// budget.
    pub fn respond(
        &self,
        problem: &Problem,
        subchannel: usize,
        users: &[usize],
        range: PowerRange,
    ) -> Option<PricedCluster> {
        if self.charges_caps() {
            return own_powers::respond(problem, self, subchannel, users);
        }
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
            powers: PerSeat::new(),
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
        if self.charges_caps() {
            let best = own_powers::respond(problem, self, subchannel, users);
            return best.map_or(f64::INFINITY, |best| self.worth_of(problem, &best));
        }
        if self.pays_rates() {
            return PaidCluster::new(problem, self, subchannel, users).worth(range, cutoff);
        }
        let best = respond_within(problem, subchannel, users, self.power, range);
        best.map_or(f64::NEG_INFINITY, |best| best.worth(self.power))
    }
}
