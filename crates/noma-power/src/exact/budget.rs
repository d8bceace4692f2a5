//! Fixed clusters in which every seat has a floor. Each subchannel gets its floor, and the objective decides on the rest of
//! the budget:
//!
//! - `sum-ee` and `sum-rate`: each cluster takes its best response to one price λ, which is 0 or spends the budget exactly.
//! - `global-ee`: Dinkelbach's iteration over that.
//! - `min-power`: nothing more is spent.
//! - `max-min-rate`: a root search raises all minimum rates until the floors use up the budget.

use super::Optimum;
use crate::{
    Error,
    dual::{MARGIN, bound, response::EarningsCurve},
};
use noma_model::{
    Allocation, Clusters, Problem,
    internal::{Bracket, Earnings, Form, Link, Seat},
};

/// A search stops once it can gain less than this share, which is a few dozen roundings.
const CONVERGED: f64 = 1e-14;
/// Efficiencies within this share are equal. Of equal ones the later is kept, which fits the last price.
const TIE: f64 = 1e-15;
/// Dinkelbach's iteration on a cell needs about ten rounds, and one more for each halving of a vanishing SNR.
const MAX_DINKELBACH_ROUNDS: usize = 300;

/// How the budget above the floors is shared.
struct Spending {
    /// Each subchannel's power above its floor, in W.
    extras: Vec<f64>,
    /// λ.
    price: f64,
    /// Whether the extras are known to be the clusters' best responses to that price.
    is_response: bool,
}

impl Spending {
    fn nothing(subchannels: usize) -> Self {
        Self { extras: vec![0.0; subchannels], price: 0.0, is_response: false }
    }
}

/// The optimum if each seat carries its one of `shares` of its user's minimum rate, or `None` if the floors are over budget.
/// Without any `shares`, a user's seats carry equal parts.
pub fn optimum(problem: &Problem, clusters: &Clusters, shares: &[f64]) -> Result<Option<Optimum>, Error> {
    optimum_near(problem, clusters, shares, &[])
}

/// The same, where each user's cap is shared so that its seats can have these `powers`, if there are any.
pub(super) fn optimum_near(
    problem: &Problem,
    clusters: &Clusters,
    shares: &[f64],
    powers: &[f64],
) -> Result<Option<Optimum>, Error> {
    let seats = problem.seats_near(clusters, shares, powers);
    let curves = EarningsCurve::of_each(problem, clusters, &seats);
    let required: f64 = curves.iter().map(EarningsCurve::floor).sum();
    if !problem.affords(required) {
        return Ok(None);
    }
    let spare = (problem.budget() - required).max(0.0);
    let spending = match problem.form() {
        Form::Sum(Earnings::Efficiency | Earnings::Rate) => spend(problem, &curves, spare, 0.0),
        Form::Sum(Earnings::Saving) | Form::Served => Spending::nothing(curves.len()),
        Form::Ratio => dinkelbach(problem, &curves, required, spare),
        Form::Lowest => return highest_common_rate(problem, clusters, shares, required).map(Some),
    };
    let mut optimum = allocate(problem, clusters, &seats, &curves, &spending.extras)?;
    let bound = if spending.is_response {
        bound::responses_bound(problem, &curves, &spending.extras, spending.price)
    } else {
        bound::curves_bound(problem, &curves, spending.price)
    };
    // Rounding can leave the bound just below the value.
    optimum.bound = problem.settings().objective.merit(bound.max(optimum.merit(problem)));
    optimum.price = Some(spending.price);
    Ok(Some(optimum))
}

/// The best allocation in which each subchannel spends its one of `powers`, as far as floors and budgets allow.
pub(super) fn at_powers(
    problem: &Problem,
    clusters: &Clusters,
    powers: &[f64],
) -> Result<Option<Optimum>, Error> {
    let seats = problem.all_seats(clusters, &[]);
    let curves = EarningsCurve::of_each(problem, clusters, &seats);
    let required: f64 = curves.iter().map(EarningsCurve::floor).sum();
    if !problem.affords(required) {
        return Ok(None);
    }
    let mut extras = Vec::with_capacity(curves.len());
    for (curve, power) in curves.iter().zip(powers) {
        extras.push((power.min(problem.subchannel_budget()) - curve.floor()).max(0.0));
    }
    let spare = (problem.budget() - required).max(0.0);
    let wanted: f64 = extras.iter().sum();
    if wanted > spare {
        for extra in &mut extras {
            *extra *= spare / wanted;
        }
    }
    allocate(problem, clusters, &seats, &curves, &extras).map(Some)
}

/// Gives each cluster its floor and its one of `extras`, and lets the link split that among the seats.
fn allocate(
    problem: &Problem,
    clusters: &Clusters,
    seats: &[Seat],
    curves: &[EarningsCurve],
    extras: &[f64],
) -> Result<Optimum, Error> {
    let mut powers = Vec::with_capacity(seats.len());
    for (subchannel, seats) in clusters.cut(seats).enumerate() {
        problem.link().powers(seats, &curves[subchannel].rates, extras[subchannel], &mut powers);
    }
    Optimum::of_allocation(
        problem,
        problem.in_order_for(seats, Allocation::from_seats(clusters.clone(), powers)?),
    )
}

/// The clusters' best responses to one price.
struct Demand {
    extras: Vec<f64>,
    /// By how many watts they exceed the spare budget.
    excess: f64,
}

impl Demand {
    fn at(price: f64, problem: &Problem, curves: &[EarningsCurve], spare: f64) -> Self {
        let extras = EarningsCurve::best_extras(curves, problem, price);
        Self { excess: extras.iter().sum::<f64>() - spare, extras }
    }
}

/// The responses at the lowest price from `least_price` up that keeps them within `spare` watts. Demand falls as the price
/// rises, so a root search finds it.
fn spend(problem: &Problem, curves: &[EarningsCurve], spare: f64, least_price: f64) -> Spending {
    let mut too_much = Demand::at(least_price, problem, curves, spare);
    if too_much.excess <= 0.0 || !problem.has_shared_budget() {
        return Spending { extras: too_much.extras, price: least_price, is_response: true };
    }
    let prohibitive = curves.iter().map(EarningsCurve::prohibitive_price).fold(least_price, f64::max);
    let mut enough = Demand { extras: vec![0.0; curves.len()], excess: 0.0 - spare };
    let mut bracket = Bracket::new((least_price, too_much.excess), (prohibitive, -spare));
    while let Some(price) = bracket.next() {
        let demand = Demand::at(price, problem, curves, spare);
        bracket.narrow(price, demand.excess);
        if demand.excess > 0.0 {
            too_much = demand;
        } else {
            enough = demand;
        }
        // The mix below falls short of the bound at the upper price by no more than this.
        let doubt = (bracket.high - bracket.low) * -enough.excess;
        if doubt <= CONVERGED * bracket.high * spare.min(problem.circuit_power()) {
            break;
        }
    }
    // The mix of the two ends that spends the budget exactly. Where earnings are concave, it loses nothing.
    let share = -enough.excess / (too_much.excess - enough.excess);
    let extras = enough.extras.iter().zip(&too_much.extras).map(|(less, more)| less + share * (more - less));
    Spending { extras: extras.collect(), price: bracket.high, is_response: false }
}

/// Dinkelbach's iteration: maximise Σ S − η·Σ p within the budget, and take the efficiency reached as the next η.
fn dinkelbach(problem: &Problem, curves: &[EarningsCurve], required: f64, spare: f64) -> Spending {
    let fixed = required + curves.len() as f64 * problem.circuit_power();
    let efficiency_of = |extras: &[f64]| {
        let rate: f64 = curves.iter().zip(extras).map(|(curve, &extra)| curve.rates.rate(extra)).sum();
        rate / (fixed + extras.iter().sum::<f64>())
    };
    let mut best = Spending::nothing(curves.len());
    let mut reached = efficiency_of(&best.extras);
    for _ in 0..MAX_DINKELBACH_ROUNDS {
        let before = reached;
        let spending = spend(problem, curves, spare, reached);
        let efficiency = efficiency_of(&spending.extras);
        best.price = spending.price;
        if efficiency >= before * (1.0 - TIE) {
            best.extras = spending.extras;
            reached = efficiency;
        }
        if reached <= before * (1.0 + CONVERGED) {
            break;
        }
    }
    best.price = best.price.max(bound::just_above(reached));
    best
}

/// The floors at the highest rate that all users can have at once. The bound is a rate just above it, which they cannot.
fn highest_common_rate(
    problem: &Problem,
    clusters: &Clusters,
    shares: &[f64],
    required: f64,
) -> Result<Optimum, Error> {
    let budget = problem.budget().max(required);
    let unspent = |rate| budget - problem.with_rates_at_least(rate).total_floor(clusters, shares);
    let given = (0..clusters.users()).map(|user| problem.min_rate(user)).fold(f64::MAX, f64::min);
    let beyond = lowest_undisturbed_rate(problem, clusters, budget);
    let mut bracket = Bracket::new((given, budget - required), (beyond.max(given), unspent(beyond)));
    while let Some(rate) = bracket.next() {
        // A rate that spends the budget exactly is within reach.
        bracket.narrow(rate, unspent(rate).next_up());
    }
    let seats = problem.with_rates_at_least(bracket.low).all_seats(clusters, shares);
    let curves = EarningsCurve::of_each(problem, clusters, &seats);
    let optimum = allocate(problem, clusters, &seats, &curves, &vec![0.0; curves.len()])?;
    Ok(Optimum { bound: bracket.high.max(optimum.value), ..optimum })
}

/// A rate that some user cannot exceed, even with the whole `budget` on each of its seats and no interference.
fn lowest_undisturbed_rate(problem: &Problem, clusters: &Clusters, budget: f64) -> f64 {
    let mut rates = vec![0.0; clusters.users()];
    for (gains, users) in problem.gains().rows().zip(clusters.iter()) {
        for &user in users.iter().filter(|&&user| !problem.is_mute(user)) {
            let nats = libm::log1p(problem.slices(users.len()) * gains[user] * budget);
            rates[user] += problem.rate_per_nat(users.len()) * nats * (1.0 + MARGIN);
        }
    }
    rates.into_iter().fold(f64::MAX, f64::min)
}
