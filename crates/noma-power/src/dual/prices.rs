//! The prices of the relaxed constraints, and the columns that respond to them.
//!
//! A column's *reduced profit* is its worth, less the prices u of its users. It gains if that beats its subchannel's convexity dual.

use noma_model::{Problem, internal::PerSeat};

/// The Lagrange multipliers of the constraints that tie the subchannels together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prices {
    /// λ, for each watt.
    pub power: f64,
    /// u, for each user's seats. It is empty where the clusters are fixed.
    pub users: Vec<f64>,
    /// μ, for each user's bit/s. If it is empty, each seat carries its user's whole minimum rate; if not, none.
    pub rates: Vec<f64>,
    /// ν, for each user's watts, where they are its own and it may have several seats. Rates are then paid too.
    pub caps: Vec<f64>,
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
    /// Each seat's power in W, if caps have prices.
    pub powers: PerSeat<f64>,
    /// By how much the best response may be worth more. It is 0 unless a search has found this one.
    pub doubt: f64,
}

impl Prices {
    /// Whether there are prices μ. If not, each seat carries its user's whole minimum rate, and has a floor.
    pub fn pays_rates(&self) -> bool {
        !self.rates.is_empty()
    }

    /// Whether there are prices ν.
    pub fn charges_caps(&self) -> bool {
        !self.caps.is_empty()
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
        for (&user, &power) in cluster.users.iter().zip(&cluster.powers) {
            paid -= self.caps[user] * power;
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
}
