//! One cluster of users who send with their own powers, and may have other seats too. Its seats have no floors. It maximises
//!
//! ```text
//! Σ (τ·w + μ)·r − Σ (λ + ν)·p
//! ```
//!
//! with each p within its user's whole cap. For the rate objectives τ is 1. For `min-power` it is 0, and a watt costs 1 more.
//! "Several seats" in docs/uplink.md derives it.

use super::prices::{PricedCluster, Prices};
use noma_model::{
    Problem,
    internal::{Earnings, Link, PerSeat, Seat},
};

/// As [`Prices::respond`]. `None` if the link has no formula, and under `sum-ee`, whose caps have no prices.
pub(super) fn respond(
    problem: &Problem,
    prices: &Prices,
    subchannel: usize,
    users: &[usize],
) -> Option<PricedCluster> {
    let earnings = problem.form().earnings();
    let (tau, price) = match earnings {
        Earnings::Rate => (1.0, prices.power + problem.power_cost()),
        Earnings::Saving => (0.0, prices.power + 1.0),
        Earnings::Efficiency => return None,
    };
    let rate_per_nat = problem.rate_per_nat(users.len());
    let (mut seats, mut seat_prices) = (PerSeat::new(), PerSeat::new());
    for (seat, &user) in problem.seats(subchannel, users).zip(users) {
        seats.push(Seat { weight: tau * seat.weight + prices.rates[user], rate: 0.0, sinr: 0.0, ..seat });
        seat_prices.push((price + prices.caps[user]) / rate_per_nat);
    }
    let (powers, nats) = problem.link().respond(&seats, &seat_prices)?;

    let rates: PerSeat<f64> = nats.iter().map(|nats| rate_per_nat * nats).collect();
    let rate = users.iter().zip(&rates).map(|(&user, rate)| problem.weight(user) * rate).sum();
    let power: f64 = powers.iter().sum();
    let cost = problem.power_cost() * (power + problem.circuit_power());
    let earnings = earnings.of(rate, power, problem.circuit_power()) - cost;
    Some(PricedCluster { subchannel, users: users.into(), power, earnings, rates, powers, doubt: 0.0 })
}
