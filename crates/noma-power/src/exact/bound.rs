//! From worths at some prices to a bound on the merit: formulas (1) to (3) of docs/optimum.md.

use super::{curve::Curve, worth::Prices};
use noma_model::{Clusters, Problem, form::Form};

/// A price for proving the efficiency `reached`. Just below it the bound would be steep in the price.
#[doc(hidden)]
pub fn just_above(reached: f64) -> f64 {
    reached * (1.0 + super::MARGIN)
}

/// The highest merit of any allocation that spends at least `least_power`, and whose clusters' worths at
/// `price` add up to at most `worth`.
pub fn bound(problem: &Problem, price: f64, worth: f64, least_power: f64) -> f64 {
    bound_above(problem, price, worth + price * least_power, least_power)
}

/// The bound, from the most that can be earned, net of the price, for power beyond `base`.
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

/// Turns prices into a bound on the merit: formula (3) of docs/optimum.md.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Bounder<'a> {
    problem: &'a Problem,
    /// No feasible allocation spends less: each user's least power, undisturbed on its best subchannel.
    least_power: f64,
}

impl<'a> Bounder<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let gains = problem.gains();
        let cheapest =
            |user| undisturbed_power(problem, user, gains.rows().map(|row| row[user]).fold(0.0, f64::max));
        let least_power = match problem.form() {
            Form::Sum(_) | Form::Lowest | Form::Served => 0.0,
            Form::Ratio => (0..gains.users()).map(cheapest).sum::<f64>().min(problem.budget()),
        };
        Self { problem, least_power }
    }

    /// The bound, given each subchannel's `best` worth less its users' prices.
    pub fn bound(self, prices: &Prices, best: &[f64]) -> f64 {
        let problem = self.problem;
        let seats = prices.users.iter().enumerate().map(|(user, &price)| match price > 0.0 {
            true => price * problem.limits().seats as f64,
            false => price * f64::from(problem.needs_seat(user)),
        });
        let rates = prices.rates.iter().enumerate().map(|(user, price)| -price * problem.min_rate(user));
        let (total, size) =
            seats.chain(rates).fold((0.0, 0.0), |(total, size), term| (total + term, size + term.abs()));
        let served_anyway = (0..problem.gains().users())
            .filter(|&user| problem.form() == Form::Served && problem.min_rate(user) == 0.0);
        let total = total + served_anyway.count() as f64;
        let power = match problem.form() {
            Form::Sum(_) | Form::Lowest | Form::Served => problem.budget(),
            Form::Ratio => self.least_power,
        };
        // Without a margin for rounding, prices so large that the worths drown in them could seem to prove anything.
        let margin = (size + prices.power * power) * f64::EPSILON * 8.0 * best.len() as f64;
        let bound = bound(problem, prices.power, total + best.iter().sum::<f64>() + margin, self.least_power);
        let is_valid =
            prices.users.iter().chain(&prices.rates).chain([&prices.power]).all(|price| price.abs() < 1e100);
        if is_valid && !bound.is_nan() { bound } else { f64::INFINITY }
    }
}

/// A power in W that `user` needs if no gain of its seats is above `gain`, whoever shares them. With one seat it is
/// that of a user whom nobody disturbs, in a cluster of the smallest size. With several, ln(1 + x) ≤ x gives it.
#[doc(hidden)]
pub fn undisturbed_power(problem: &Problem, user: usize, gain: f64) -> f64 {
    let size = problem.limits().smallest.max(1);
    match problem.least_sinr(user, size) {
        0.0 => 0.0,
        _ if problem.limits().seats > 1 => problem.min_rate(user) / (problem.rate_per_nat(1) * gain),
        sinr => sinr / (problem.slices(size) * gain),
    }
}

/// The highest merit of any allocation for `clusters`; minus infinity if they are infeasible. The minimum rate of a
/// user with several seats does not count.
pub fn clusters_bound(problem: &Problem, clusters: &Clusters, price: f64) -> f64 {
    let shares: Vec<f64> =
        clusters.seats().iter().map(|&user| f64::from(clusters.seat_counts()[user] == 1)).collect();
    curves_bound(problem, &Curve::of_each(problem, clusters, &problem.all_seats(clusters, &shares)), price)
}

pub(super) fn curves_bound(problem: &Problem, curves: &[Curve], price: f64) -> f64 {
    let required = curves.iter().map(|curve| curve.floor).sum();
    if !problem.affords(required) {
        return f64::NEG_INFINITY;
    }
    let net = |curve: &Curve| {
        let extra = curve.respond(problem, price);
        curve.earnings(extra) - price * extra
    };
    bound_above(problem, price, curves.iter().map(net).sum(), required)
}
