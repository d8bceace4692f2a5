//! The least power for fixed clusters: the floors, or where rates can be split, column generation on the shares.

use super::{CLOSED, MAX_ROUNDS, columns::RateSplit};
use crate::dual::{master::Scale, prices::Prices};
use noma_model::{Clusters, Problem};

/// What is known of the least power for some clusters.
#[derive(Clone, Debug)]
pub struct LeastPower {
    /// In W; infinite if nothing feasible was found.
    pub power: f64,
    /// For each seat, the share of its user's minimum rate with which that power does. Empty for equal parts.
    pub shares: Vec<f64>,
    /// No allocation needs less.
    pub bound: f64,
    /// The μ that proves it; empty where the floors do.
    pub rate_prices: Vec<f64>,
    /// ν, if caps have prices beside them.
    pub cap_prices: Vec<f64>,
}

/// The least power for `clusters`, whatever the budget. The shares of a rate are chosen for perfect cancellation, and
/// on the downlink without a gap or caps.
pub fn least_power(problem: &Problem, clusters: &Clusters) -> LeastPower {
    let power = problem.required_power(clusters);
    let mut least = LeastPower {
        power,
        shares: Vec::new(),
        bound: power,
        rate_prices: Vec::new(),
        cap_prices: Vec::new(),
    };
    if !problem.splits_rates(clusters) || problem.left_out(clusters) > 0 {
        return least;
    }
    let relaxed = problem.for_split_rates().for_least_power();
    let rates = first_rate_prices(problem, clusters);
    let size = rates.iter().enumerate().map(|(user, price)| price * problem.min_rate(user)).sum();
    let prices = Prices { rates, ..Prices::default() };
    let mut split = RateSplit::new(&relaxed, clusters, Scale::new(&relaxed, size, 0.0), prices);
    for _ in 0..MAX_ROUNDS {
        // Where no power is enough, the bound would grow for ever.
        let is_hopeless = split.master.is_boxed_in() && -split.bound > 1e6 * problem.budget();
        if is_hopeless || split.is_within(CLOSED) || !split.improve() {
            break;
        }
    }
    let (shares, _) = split.mix();
    let power = problem.total_floor(clusters, &shares);
    // Where no shares keep the caps, these come nearest.
    if power < least.power || (least.power.is_infinite() && problem.may_price_caps()) {
        least.power = power;
        least.shares = shares;
    }
    // A rate of 1e-16 nats is lost in the rounding of a price. It is cheapest on its user's best seat alone.
    let shares = on_best_seats(problem, clusters);
    let power = problem.total_floor(clusters, &shares);
    if power < least.power * (1.0 - 10.0 * CLOSED) {
        least.power = power;
        least.shares = shares;
    }
    least.bound = (-split.bound).min(least.power);
    least.rate_prices = split.prices.rates;
    least.cap_prices = split.prices.caps;
    least
}

/// The shares with which each user has all its rate on its seat with the highest limiting gain.
fn on_best_seats(problem: &Problem, clusters: &Clusters) -> Vec<f64> {
    let seats = problem.all_seats(clusters, &[]);
    let mut best: Vec<Option<usize>> = vec![None; clusters.users()];
    for (at, &user) in clusters.seats().iter().enumerate() {
        if best[user].is_none_or(|best| seats[at].gain > seats[best].gain) {
            best[user] = Some(at);
        }
    }
    clusters.seats().iter().enumerate().map(|(at, &user)| f64::from(best[user] == Some(at))).collect()
}

/// What one more bit/s would cost each user in W, if it had its seats to itself and used them as well as it can.
fn first_rate_prices(problem: &Problem, clusters: &Clusters) -> Vec<f64> {
    let mut gains_by_user = vec![Vec::new(); clusters.users()];
    for (row, users) in problem.gains().rows().zip(clusters.iter()) {
        for &user in users {
            if row[user] > 0.0 {
                gains_by_user[user].push(row[user]);
            }
        }
    }
    let mut prices = Vec::with_capacity(clusters.users());
    for (user, gains) in gains_by_user.iter_mut().enumerate() {
        gains.sort_by(|a, b| b.total_cmp(a));
        // Water-filling over the k best seats has Σ ln(level·H) = nats. The lowest level of any k is the right one.
        let mut nats = problem.min_rate(user) / problem.rate_per_nat(1);
        let mut level = 1e3 * problem.budget();
        for (better, gain) in gains.iter().enumerate() {
            nats -= libm::log(*gain);
            level = level.min(libm::exp(nats / (better + 1) as f64).max(1.0 / gain));
        }
        prices.push(f64::from(problem.min_rate(user) > 0.0) * level / problem.rate_per_nat(1));
    }
    prices
}
