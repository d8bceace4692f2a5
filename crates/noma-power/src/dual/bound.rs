//! The Lagrangian bound: from the clusters' worths at some prices to a bound on the merit. It holds for any prices.
//!
//! These are formulas (1) to (3) of docs/optimum.md:
//!
//! ```text
//! (1)  a sum of earnings ≤ V + λ·Ptot
//! (2)  global-ee ≤ (V + λ·P)/(P + N·pc), at the least P or at Ptot
//! (3)  V = Σ_m u_m·d_m − Σ_m μ_m·Rmin_m + Σ_m ν_m·U_m + Σ_n (the highest reduced profit of a cluster on subchannel n)
//! ```

use super::{MARGIN, SHORTFALL, prices::Prices, response::EarningsCurve};
use noma_model::{
    Clusters, Problem,
    internal::{Earnings, Form},
};

/// A certificate holds no price of this size.
const MAX_PRICE: f64 = 1e100;

/// Where a worth takes a search, that of a verifier may end with a bound which is higher by this share of its terms.
const SEARCH_MARGIN: f64 = 4e-12;

/// A price for proving the efficiency `reached`. Just below it the bound would be steep in the price.
#[doc(hidden)]
pub fn just_above(reached: f64) -> f64 {
    reached * (1.0 + MARGIN)
}

/// The highest merit of any allocation that spends at least `least_power`, and whose clusters' worths at
/// `price` add up to at most `worth`.
pub fn bound(problem: &Problem, price: f64, worth: f64, least_power: f64) -> f64 {
    bound_above(problem, price, worth + price * least_power, least_power)
}

/// (1) and (2), from the most that can be earned, net of the price, for power beyond `base`.
fn bound_above(problem: &Problem, price: f64, earned: f64, base: f64) -> f64 {
    let spare = (problem.budget() - base).max(0.0);
    match problem.form() {
        // The sum rate is never below the lowest rate.
        Form::Sum(_) | Form::Lowest | Form::Served => earned + price * spare,
        // The ratio is monotone in the power spent, so one of the two ends is its highest.
        Form::Ratio => {
            let fixed = base + problem.gains().subchannels() as f64 * problem.circuit_power();
            (earned / fixed).max((earned + price * spare) / (fixed + spare))
        }
    }
}

/// V of formula (3), put into (1) or (2), for one problem.
#[derive(Clone, Copy, Debug)]
pub struct LagrangianBound<'a> {
    problem: &'a Problem,
    /// No feasible allocation spends less. Only the bound on a ratio gains from that, so elsewhere it is 0.
    least_power: f64,
}

impl<'a> LagrangianBound<'a> {
    /// Readies the bound of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        let mut least_power = 0.0;
        if problem.form().is_ratio() {
            for user in 0..problem.gains().users() {
                least_power += undisturbed_power(problem, user, problem.gains().best_of(user));
            }
        }
        Self { problem, least_power: least_power.min(problem.budget()) }
    }

    /// The bound at `prices`, given each subchannel's highest reduced profit.
    pub fn at(self, prices: &Prices, best_profits: &[f64]) -> f64 {
        let problem = self.problem;
        // The first three sums of (3), and the size of their terms.
        let mut total = 0.0;
        let mut size = 0.0;
        for (user, &price) in prices.users.iter().enumerate() {
            // d_m: the most seats that the user may have, or at a negative price the fewest.
            let seats = if price > 0.0 {
                problem.limits().seats_per_user
            } else {
                usize::from(problem.needs_seat(user))
            };
            total += price * seats as f64;
            size += (price * seats as f64).abs();
        }
        for (user, &price) in prices.rates.iter().enumerate() {
            total -= price * problem.min_rate(user);
            size += (price * problem.min_rate(user)).abs();
        }
        for (user, &price) in prices.caps.iter().enumerate() {
            total += price * problem.user_power(user);
            size += price * problem.user_power(user);
        }
        if problem.form().counts_users() {
            let served_anyway = (0..problem.gains().users()).filter(|&user| problem.min_rate(user) == 0.0);
            total += served_anyway.count() as f64;
        }
        let margin = self.margin(prices, size, best_profits);
        let v = total + best_profits.iter().sum::<f64>() + margin;

        // (1) or (2), which add λ times the power.
        let bound = bound(problem, prices.power, v, self.least_power);
        let mut all_prices =
            prices.users.iter().chain(&prices.rates).chain(&prices.caps).chain([&prices.power]);
        if all_prices.all(|price| price.abs() < MAX_PRICE) && !bound.is_nan() { bound } else { f64::INFINITY }
    }

    /// Without a margin, prices so large that the worths drown in them could seem to prove anything. `size` is that of the terms
    /// of u, μ and ν.
    fn margin(self, prices: &Prices, size: f64, best_profits: &[f64]) -> f64 {
        let problem = self.problem;
        let power = if problem.form().is_ratio() { self.least_power } else { problem.budget() };
        let size = size + prices.power * power;
        let rounding = size * f64::EPSILON * 8.0 * problem.gains().subchannels() as f64;
        if !((prices.are_capped || prices.charges_caps()) && prices.pays_rates()) {
            return rounding;
        }
        // A capped worth takes more steps, and so does one with prices on caps.
        8.0 * rounding
            + match problem.form().earnings() {
                Earnings::Efficiency => {
                    SEARCH_MARGIN * (size + best_profits.iter().map(|profit| profit.abs()).sum::<f64>())
                }
                Earnings::Rate => 0.0,
                // A `required_power` that was found with such rates must not be proven too little.
                Earnings::Saving => 2.0 * SHORTFALL * size,
            }
    }
}

/// A power in W that `user` needs if no gain of its seats is above `gain`, whoever shares them. With one seat it is
/// that of a user whom nobody disturbs, in a cluster of the smallest size. With several, ln(1 + x) ≤ x gives it.
pub fn undisturbed_power(problem: &Problem, user: usize, gain: f64) -> f64 {
    let size = problem.limits().smallest.max(1);
    let sinr = problem.least_sinr(user, size);
    if sinr == 0.0 {
        0.0
    } else if problem.is_mute(user) {
        f64::INFINITY
    } else if problem.limits().seats_per_user > 1 {
        problem.min_rate(user) / (problem.rate_per_nat(1) * gain)
    } else {
        sinr / (problem.slices(size) * gain)
    }
}

/// The highest merit of any allocation for `clusters`; minus infinity if they are infeasible. The minimum rate of a
/// user with several seats does not count.
pub fn clusters_bound(problem: &Problem, clusters: &Clusters, price: f64) -> f64 {
    let shares: Vec<f64> =
        clusters.seats().iter().map(|&user| f64::from(clusters.seat_counts()[user] == 1)).collect();
    let seats = problem.all_seats(clusters, &shares);
    curves_bound(problem, &EarningsCurve::of_each(problem, clusters, &seats), price)
}

/// (1) or (2) for fixed clusters with these `curves`.
pub(crate) fn curves_bound(problem: &Problem, curves: &[EarningsCurve], price: f64) -> f64 {
    let required = curves.iter().map(EarningsCurve::floor).sum();
    if !problem.affords(required) {
        return f64::NEG_INFINITY;
    }
    responses_bound(problem, curves, &EarningsCurve::best_extras(curves, problem, price), price)
}

/// The same, if the floors are within the budget, and `extras` are the curves' best responses to `price`.
pub(crate) fn responses_bound(
    problem: &Problem,
    curves: &[EarningsCurve],
    extras: &[f64],
    price: f64,
) -> f64 {
    let required = curves.iter().map(EarningsCurve::floor).sum();
    let net = curves.iter().zip(extras).map(|(curve, &extra)| curve.earnings(extra) - price * extra);
    bound_above(problem, price, net.sum(), required)
}
