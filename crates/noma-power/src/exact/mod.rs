//! The exact optimum for fixed clusters. docs/optimum.md derives it.
//!
//! Each subchannel first gets its floor. What is left of the budget goes to the subchannels at one price. Where
//! a user has several seats, `split` first finds how much of its minimum rate each of them carries.

mod bound;
mod bracket;
mod channels;
mod curve;
mod efficiency;
mod master;
pub mod priced;
mod residual;
mod served;
mod simplex;
mod split;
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
    /// λ, from which [`priced::clusters_bound`] gives `bound`. `max-min-rate` and `max-served` need none.
    pub price: Option<f64>,
    /// μ, where minimum rates are split among seats. `bound` then comes from them too.
    #[doc(hidden)]
    pub rate_prices: Vec<f64>,
}

impl Optimum {
    /// The value, signed so that more is better. Under `max-served`, the power decides among equals.
    #[doc(hidden)]
    pub fn merit(&self, problem: &Problem) -> f64 {
        match problem.form() {
            Form::Served => {
                self.value - 0.5 * self.allocation.powers().iter().sum::<f64>() / problem.budget()
            }
            Form::Sum(_) | Form::Ratio | Form::Lowest => problem.settings().objective.merit(self.value),
        }
    }
}

/// Checks that [`exact`] applies to a problem of these settings and this size.
pub fn check_exact(settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
    let limits = settings.limits(subchannels, users);
    let is_settled_by_floors = match settings.objective.form() {
        Form::Sum(Earnings::Saving) | Form::Lowest => limits.seats == 1,
        Form::Served => limits.largest <= served::MAX_SUBSET_USERS,
        Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio => false,
    };
    if settings.sic_residual > 0.0
        && settings.access.has_cancellation()
        && limits.largest > 1
        && !is_settled_by_floors
    {
        let reason = match settings.objective.form() {
            Form::Served => format!(
                "under max-served with a residual, `exact` tries every subset of a cluster, and takes at most {} users \
                 on a subchannel",
                served::MAX_SUBSET_USERS
            ),
            Form::Sum(_) | Form::Ratio | Form::Lowest => "`exact` needs perfect cancellation, except for min-power, \
                max-min-rate and max-served with one subchannel for each user: with a residual the best rate is no \
                longer concave in the power"
                .into(),
        };
        return Err(Error::Declined(format!("{reason}; use the power method `mpso-tuned`")));
    }
    Ok(())
}

/// The optimum for `clusters`, or `None` if they are proven infeasible. Under `sum-ee`, where a user with a minimum
/// rate has several seats, it is only a good allocation, and `bound` says how good.
pub fn exact(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    check_exact(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
    best_known(problem, clusters)
}

/// As [`exact`]. It also takes any objective with a residual, if each user has one seat; the allocation is then only a
/// good one, and `bound` means nothing.
pub fn best_known(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    problem.check(clusters)?;
    if problem.form() == Form::Served {
        check_exact(problem.settings(), clusters.subchannels(), clusters.users())?;
    }
    let is_split = match problem.form() {
        Form::Sum(_) | Form::Ratio => problem.splits_rates(clusters),
        Form::Lowest => clusters.seat_counts().iter().any(|&count| count > 1),
        Form::Served => return served::optimum(problem, clusters).map(Some),
    };
    match is_split {
        _ if problem.limits().is_free && problem.left_out(clusters) > 0 => Ok(None),
        true => split::optimum(problem, clusters),
        false => with_shares(problem, clusters, &[]),
    }
}

/// The optimum if each seat carries its one of `shares` of its user's minimum rate.
fn with_shares(problem: &Problem, clusters: &Clusters, shares: &[f64]) -> Result<Option<Optimum>, Error> {
    let mut seats = problem.all_seats(clusters, shares);
    let mut curves = Curve::of_each(problem, clusters, &seats);
    let required: f64 = curves.iter().map(|curve| curve.floor).sum();
    if !problem.affords(required) {
        return Ok(None);
    }
    let spare = (problem.budget() - required).max(0.0);
    let nothing = vec![0.0; curves.len()];
    let mut rate_bound = None;
    let (extras, price) = match problem.form() {
        Form::Sum(Earnings::Efficiency | Earnings::Rate) => spend(problem, &curves, spare, 0.0),
        Form::Sum(Earnings::Saving) | Form::Served => (nothing, 0.0),
        Form::Ratio => dinkelbach(problem, &curves, required, spare),
        Form::Lowest => {
            let (rate, beyond) = highest_common_rate(problem, clusters, shares, required);
            seats = problem.with_rates_at_least(rate).all_seats(clusters, shares);
            (curves, rate_bound) = (Curve::of_each(problem, clusters, &seats), Some(beyond));
            (nothing, 0.0)
        }
    };

    let mut powers = Vec::with_capacity(seats.len());
    for ((seats, curve), extra) in clusters.cut(&seats).zip(&curves).zip(extras) {
        curve.split(problem, seats, extra, &mut powers);
    }
    let allocation = Allocation::from_seats(clusters.clone(), powers)?;
    let assessment = problem.assess(&allocation)?;
    let (value, is_feasible) = (assessment.value, assessment.is_feasible());
    let objective = problem.settings().objective;
    let bound = rate_bound.unwrap_or_else(|| bound::curves_bound(problem, &curves, price));
    Ok(Some(Optimum {
        allocation,
        value,
        is_feasible,
        bound: objective.merit(bound.max(objective.merit(value))),
        price: rate_bound.is_none().then_some(price),
        rate_prices: Vec::new(),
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
    let prohibitive = curves.iter().map(Curve::first_margin).fold(least_price, f64::max);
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
    (best, price.max(bound::just_above(reached)))
}

/// The highest rate that all users can have at once, and one just above it that they cannot.
fn highest_common_rate(problem: &Problem, clusters: &Clusters, shares: &[f64], required: f64) -> (f64, f64) {
    let budget = problem.budget().max(required);
    let mut alone = vec![0.0; clusters.users()];
    for (gains, users) in problem.gains().rows().zip(clusters.iter()) {
        for &user in users {
            let nats = libm::log1p(problem.slices(users.len()) * gains[user] * budget);
            alone[user] += problem.rate_per_nat(users.len()) * nats * (1.0 + MARGIN);
        }
    }
    let alone = alone.into_iter().fold(f64::MAX, f64::min);
    let given = (0..clusters.users()).map(|user| problem.min_rate(user)).fold(f64::MAX, f64::min);
    let unspent = |rate| budget - floors(&problem.with_rates_at_least(rate), clusters, shares);
    let mut bracket = Bracket::new((given, budget - required), (alone.max(given), unspent(alone)));
    while let Some(rate) = bracket.next() {
        // A rate that spends the budget exactly is within reach.
        bracket.narrow(rate, unspent(rate).next_up());
    }
    (bracket.low, bracket.high)
}

/// Σ p_min, if each seat carries its one of `shares` of its user's minimum rate.
fn floors(problem: &Problem, clusters: &Clusters, shares: &[f64]) -> f64 {
    let seats = problem.all_seats(clusters, shares);
    clusters.cut(&seats).map(|seats| problem.floor_of(seats.iter().copied())).sum()
}
