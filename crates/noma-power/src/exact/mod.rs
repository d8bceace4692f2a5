//! The exact optimum for fixed clusters under perfect cancellation. docs/optimum.md derives it.
//!
//! Each subchannel first gets its floor. What is left of the budget goes to the subchannels at one price.

mod bracket;
mod curve;
mod efficiency;
pub mod priced;
mod table;
mod worth;

use crate::Error;
use bracket::Bracket;
use curve::Curve;
use noma_model::{
    Allocation, Clusters, Problem, Settings,
    form::{Earnings, Form},
};

/// A search stops once it can gain less than this share, which is a few dozen roundings.
const CONVERGED: f64 = 1e-14;
/// Efficiencies within this share are equal. Of equal ones the later is kept, which fits the last price.
const TIE: f64 = 1e-15;
/// Keeps an upper limit above its true value despite rounding.
const MARGIN: f64 = 1e-12;
/// Dinkelbach's iteration on a cell needs about ten rounds, and one more for each halving of a vanishing SNR.
const MAX_CELL_ROUNDS: usize = 300;

/// The best allocation for fixed clusters, with its proof.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The allocation.
    pub allocation: Allocation,
    /// Its objective.
    pub value: f64,
    /// Whether the model finds every constraint kept. Only rounding at absurd scales can make this false.
    pub is_feasible: bool,
    /// No allocation for these clusters is better than this.
    pub bound: f64,
    /// λ, from which [`priced::clusters_bound`] gives `bound`. `max-min-rate` needs none.
    pub price: Option<f64>,
}

/// Checks that [`exact`] applies to a problem of these settings and this size.
pub fn check_exact(settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
    if settings.sic_residual > 0.0 && settings.access.has_cancellation() && users > subchannels {
        return Err(Error::Declined(
            "`exact` needs perfect cancellation: with a residual above 0 the best sum rate is no longer concave \
             in the power, so nothing can be proven; use the power method `mpso-tuned`"
                .into(),
        ));
    }
    Ok(())
}

/// The optimum for `clusters`, or `None` if their floors exceed the budget, which proves them infeasible.
pub fn exact(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    check_exact(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
    problem.check(clusters)?;
    let mut curves = Curve::of_each(problem, clusters);
    let required: f64 = curves.iter().map(|curve| curve.floor).sum();
    if !problem.affords(required) {
        return Ok(None);
    }
    let spare = (problem.budget() - required).max(0.0);
    let nothing = vec![0.0; curves.len()];
    let (mut raised, mut rate_bound) = (None, 0.0);
    let (extras, price) = match problem.form() {
        Form::Sum(Earnings::Efficiency | Earnings::Rate) => spend(problem, &curves, spare, 0.0),
        Form::Sum(Earnings::Saving) => (nothing, 0.0),
        Form::Ratio => dinkelbach(problem, &curves, required, spare),
        Form::Lowest => {
            let (rate, beyond) = highest_common_rate(problem, clusters, required);
            curves = Curve::of_each(raised.insert(problem.with_rates_at_least(rate)), clusters);
            rate_bound = beyond;
            (nothing, 0.0)
        }
    };

    let mut powers = vec![0.0; clusters.users()];
    for (subchannel, (users, curve)) in clusters.iter().zip(&curves).enumerate() {
        curve.split(raised.as_ref().unwrap_or(problem), subchannel, users, extras[subchannel], &mut powers);
    }
    let allocation = Allocation::new(clusters.clone(), powers)?;
    let assessment = problem.assess(&allocation)?;
    let (value, is_feasible) = (assessment.value, assessment.is_feasible());
    let price = raised.is_none().then_some(price);
    let objective = problem.settings().objective;
    let bound = price.map_or(rate_bound, |price| priced::curves_bound(problem, &curves, price));
    Ok(Some(Optimum {
        allocation,
        value,
        is_feasible,
        bound: objective.merit(bound.max(objective.merit(value))),
        price,
    }))
}

/// Each subchannel's power above its floor, at the lowest price from `least_price` up that keeps within
/// `spare`; and that price.
fn spend(problem: &Problem, curves: &[Curve], spare: f64, least_price: f64) -> (Vec<f64>, f64) {
    let demand = |price| curves.iter().map(|curve| curve.respond(problem, price)).collect::<Vec<f64>>();
    let excess = |extras: &[f64]| extras.iter().sum::<f64>() - spare;
    let mut too_much = demand(least_price);
    if excess(&too_much) <= 0.0 {
        return (too_much, least_price);
    }
    let prohibitive = curves.iter().map(|curve| curve.first_margin(problem)).fold(least_price, f64::max);
    let mut enough = vec![0.0; curves.len()];
    let mut bracket = Bracket::new((least_price, excess(&too_much)), (prohibitive, -spare));
    while let Some(price) = bracket.next() {
        let extras = demand(price);
        let over = excess(&extras);
        bracket.narrow(price, over);
        if over > 0.0 {
            too_much = extras;
        } else {
            enough = extras;
        }
        // The blend below falls short of the bound at the upper price by no more than this.
        let doubt = (bracket.high - bracket.low) * -excess(&enough);
        if doubt <= CONVERGED * bracket.high * spare.min(problem.circuit_power()) {
            break;
        }
    }
    let blend = -excess(&enough) / (excess(&too_much) - excess(&enough));
    (enough.iter().zip(&too_much).map(|(less, more)| less + blend * (more - less)).collect(), bracket.high)
}

/// Dinkelbach's iteration: the best efficiency so far is the price of power in the next round.
fn dinkelbach(problem: &Problem, curves: &[Curve], required: f64, spare: f64) -> (Vec<f64>, f64) {
    let fixed = required + curves.len() as f64 * problem.circuit_power();
    let efficiency = |extras: &[f64]| {
        let rate: f64 = curves.iter().zip(extras).map(|(curve, &extra)| curve.rate(extra)).sum();
        rate / (fixed + extras.iter().sum::<f64>())
    };
    let mut best = vec![0.0; curves.len()];
    let (mut reached, mut price) = (efficiency(&best), 0.0);
    for _ in 0..MAX_CELL_ROUNDS {
        let extras;
        (extras, price) = spend(problem, curves, spare, reached);
        let before = reached;
        if efficiency(&extras) >= before * (1.0 - TIE) {
            (reached, best) = (efficiency(&extras), extras);
        }
        if reached <= before * (1.0 + CONVERGED) {
            break;
        }
    }
    (best, price.max(priced::just_above(reached)))
}

/// The highest rate that all users can have at once, and one just above it that they cannot.
fn highest_common_rate(problem: &Problem, clusters: &Clusters, required: f64) -> (f64, f64) {
    let budget = problem.budget().max(required);
    let (mut given, mut alone) = (f64::MAX, f64::MAX);
    for (gains, users) in problem.gains().rows().zip(clusters.iter()) {
        for &user in users {
            let nats = libm::log1p(problem.slices(users.len()) * gains[user] * budget);
            alone = alone.min(problem.rate_per_nat(users.len()) * nats * (1.0 + MARGIN));
            given = given.min(problem.min_rate(user));
        }
    }
    let unspent = |rate| budget - problem.with_rates_at_least(rate).required_power(clusters);
    let mut bracket = Bracket::new((given, budget - required), (alone.max(given), unspent(alone)));
    while let Some(rate) = bracket.next() {
        // A rate that spends the budget exactly is within reach.
        bracket.narrow(rate, unspent(rate).next_up());
    }
    (bracket.low, bracket.high)
}
