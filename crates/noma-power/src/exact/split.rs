//! Fixed clusters in which a user with a minimum rate has several seats. See "Several seats" in docs/optimum.md.
//!
//! Once it is known what share of that rate each seat carries, the seats have floors, and the rest is as for one
//! seat. The problem is convex in the seats' rates, so a blend of each cluster's responses to prices is feasible, and
//! column generation finds the best one. Its prices on rates bound the optimum.

use super::{
    Optimum,
    bound::Bounder,
    bracket::Bracket,
    floors,
    master::{Master, Scale},
    with_shares,
    worth::{Choice, Prices},
};
use crate::Error;
use noma_model::{
    Allocation, Clusters, Problem,
    form::{Earnings, Form},
};

/// The gap that ends the work: well within the one that counts as optimal.
const CLOSED: f64 = 1e-10;
/// The same under `sum-ee`, where responses are only good ones.
const SETTLED: f64 = 1e-6;
/// Each round shrinks the gap by a constant factor. A hundred have been enough for the cells that were tried.
const MAX_ROUNDS: usize = 400;
/// A rate may be short by this share, which the model forgives, where making it up could break a subchannel's budget.
const SHORTFALL: f64 = 2e-11;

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
}

/// Column generation for fixed clusters.
struct Relaxation<'a> {
    problem: &'a Problem,
    clusters: &'a Clusters,
    bounder: Bounder<'a>,
    master: Master<'a>,
    /// The best prices so far, and their bound.
    prices: Prices,
    bound: f64,
    /// The bound that the prices would give if no better response were left.
    estimate: f64,
}

fn responses(problem: &Problem, clusters: &Clusters, prices: &Prices) -> Vec<Choice> {
    clusters
        .iter()
        .enumerate()
        .filter_map(|(subchannel, users)| prices.choose(problem, subchannel, users))
        .collect()
}

impl<'a> Relaxation<'a> {
    fn new(problem: &'a Problem, clusters: &'a Clusters, scale: Scale, prices: Prices) -> Self {
        let (keys, bounder) = (responses(problem, clusters, &prices), Bounder::new(problem));
        let bound = bounder.bound(&prices, &keys.iter().map(|key| prices.worth_of(key)).collect::<Vec<_>>());
        let master = Master::new(problem, scale, &prices, keys);
        Self { problem, clusters, bounder, master, prices, bound, estimate: f64::NEG_INFINITY }
    }

    /// One round. Says whether another can gain anything.
    fn improve(&mut self) -> bool {
        if !self.master.solve(CLOSED / 100.0, u64::MAX / 2) || self.problem.is_interrupted() {
            return false;
        }
        let (prices, to_beat) = (self.master.prices(), self.master.to_beat(CLOSED / 100.0));
        let is_boxed_in = self.master.is_boxed_in();
        let choices = responses(self.problem, self.clusters, &prices);
        let worths: Vec<f64> = choices.iter().map(|choice| prices.worth_of(choice)).collect();
        let mut has_added = false;
        for choice in
            choices.into_iter().filter(|choice| worths[choice.subchannel] > to_beat[choice.subchannel])
        {
            self.master.add(choice);
            has_added = true;
        }
        self.estimate = if is_boxed_in { f64::NEG_INFINITY } else { self.bounder.bound(&prices, &to_beat) };
        let bound = self.bounder.bound(&prices, &worths);
        let is_better = bound < self.bound;
        if is_better || !has_added {
            self.master.widen();
        }
        if is_better {
            self.master.recentre(&prices);
            (self.prices, self.bound) = (prices, bound);
        }
        has_added || is_boxed_in
    }

    /// Whether the blend is within the share `gap` of the bound.
    fn is_within(&self, gap: f64) -> bool {
        self.bound - self.estimate <= gap * self.bound.abs()
    }

    /// Each seat's share of its user's rate in the blend.
    fn shares(&mut self) -> Vec<f64> {
        if !self.problem.is_interrupted() {
            self.master.polish();
        }
        let mut by_subchannel: Vec<Vec<f64>> =
            self.clusters.iter().map(|users| vec![0.0; users.len()]).collect();
        for (choice, share) in self.master.basis() {
            let rates = by_subchannel[choice.subchannel].iter_mut().zip(&choice.rates);
            rates.for_each(|(sum, rate)| *sum += share.max(0.0) * rate);
        }
        let rates = by_subchannel.concat();
        let totals = self.clusters.totals(&rates);
        let share = |(rate, &user): (&f64, &usize)| match totals[user] {
            0.0 => 1.0 / f64::from(self.clusters.seat_counts()[user]),
            total => rate / (total * (1.0 + SHORTFALL)),
        };
        rates.iter().zip(self.clusters.seats()).map(share).collect()
    }
}

/// The least power for `clusters`, whatever the budget. The shares of a rate are chosen for perfect cancellation.
pub fn least_power(problem: &Problem, clusters: &Clusters) -> LeastPower {
    let power = problem.required_power(clusters);
    if !problem.splits_rates(clusters) || problem.left_out(clusters) > 0 {
        return LeastPower { power, shares: Vec::new(), bound: power, rate_prices: Vec::new() };
    }
    let relaxed = problem.without_residual().for_least_power();
    let rates = first_rate_prices(problem, clusters);
    let size = rates.iter().enumerate().map(|(user, price)| price * problem.min_rate(user)).sum();
    let prices = Prices { rates, ..Prices::default() };
    let mut relaxation = Relaxation::new(&relaxed, clusters, Scale::new(&relaxed, size, 0.0), prices);
    for _ in 0..MAX_ROUNDS {
        // Where no power is enough, the bound would grow for ever.
        let is_hopeless = relaxation.master.is_boxed_in() && -relaxation.bound > 1e6 * problem.budget();
        if is_hopeless || relaxation.is_within(CLOSED) || !relaxation.improve() {
            break;
        }
    }
    let shares = relaxation.shares();
    let found = floors(problem, clusters, &shares);
    let (power, shares) = if found < power { (found, shares) } else { (power, Vec::new()) };
    LeastPower { power, shares, bound: (-relaxation.bound).min(power), rate_prices: relaxation.prices.rates }
}

/// What one more bit/s would cost each user in W, if it had its seats to itself and used them as well as it can.
fn first_rate_prices(problem: &Problem, clusters: &Clusters) -> Vec<f64> {
    let mut gains = vec![Vec::new(); clusters.users()];
    for (row, users) in problem.gains().rows().zip(clusters.iter()) {
        users.iter().filter(|&&user| row[user] > 0.0).for_each(|&user| gains[user].push(row[user]));
    }
    let price = |(user, gains): (usize, &mut Vec<f64>)| {
        gains.sort_by(|a, b| b.total_cmp(a));
        // Water-filling over the best so many seats; the lowest level is the right one.
        let mut nats = problem.min_rate(user) / problem.rate_per_nat(1);
        let level = |(used, gain): (usize, &f64)| {
            nats -= libm::log(*gain);
            libm::exp(nats / (used + 1) as f64).max(1.0 / gain)
        };
        let level = gains.iter().enumerate().map(level).fold(1e3 * problem.budget(), f64::min);
        f64::from(problem.min_rate(user) > 0.0) * level / problem.rate_per_nat(1)
    };
    gains.iter_mut().enumerate().map(price).collect()
}

/// As [`exact`](super::exact). Every user with a minimum rate has a seat.
pub(super) fn optimum(problem: &Problem, clusters: &Clusters) -> Result<Option<Optimum>, Error> {
    let has_rates_to_gain = match problem.form() {
        Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio => true,
        Form::Sum(Earnings::Saving) | Form::Lowest | Form::Served => false,
    };
    // The optimum without minimum rates bounds this one, and is this one if it keeps them.
    let mut unbound = None;
    // Without circuit power it has no efficiency of its own.
    let is_defined = problem.circuit_power() > 0.0 || problem.form() != Form::Ratio;
    if has_rates_to_gain
        && is_defined
        && let Some(mut free) = with_shares(&problem.without_min_rates(), clusters, &[])?
    {
        free.rate_prices = vec![0.0; clusters.users()];
        free.is_feasible = problem.assess(&free.allocation)?.is_feasible();
        if free.is_feasible {
            return Ok(Some(free));
        }
        unbound = Some(free);
    }
    let least = least_power(problem, clusters);
    if !problem.affords(least.bound) {
        return Ok(None);
    }
    let Some(mut best) = with_shares(problem, clusters, &least.shares)? else {
        // The budget is within rounding of the least power, and so neither side is proven.
        let allocation = Allocation::from_seats(clusters.clone(), vec![0.0; clusters.seats().len()])?;
        let (value, bound, rate_prices) =
            (0.0, problem.settings().objective.merit(f64::INFINITY), Vec::new());
        return Ok(Some(Optimum { allocation, value, is_feasible: false, bound, price: None, rate_prices }));
    };
    if has_rates_to_gain {
        best = best_for_rates(problem, clusters, best, unbound)?;
    } else if problem.form().is_least_power() {
        (best.bound, best.price, best.rate_prices) =
            (least.bound.min(best.value), Some(0.0), least.rate_prices);
    } else {
        best = highest_common_rate(problem, clusters, best)?;
    }
    Ok(Some(best))
}

/// Improves `best`, which is feasible, and the bound of `unbound`, until they meet.
fn best_for_rates(
    problem: &Problem,
    clusters: &Clusters,
    mut best: Optimum,
    unbound: Option<Optimum>,
) -> Result<Optimum, Error> {
    let is_convex = problem.form().earnings() != Earnings::Efficiency;
    let goal = if is_convex { CLOSED } else { SETTLED };
    let scale = |best: &Optimum| Scale::new(problem, best.value, best.allocation.powers().iter().sum());
    let power = unbound.as_ref().unwrap_or(&best).price.unwrap_or(0.0);
    let start = Prices { power, users: Vec::new(), rates: vec![0.0; clusters.users()] };
    let mut relaxation = Relaxation::new(problem, clusters, scale(&best), start);
    let mut wanted = 1e-2;
    for round in 1..=MAX_ROUNDS {
        let goes_on = relaxation.improve() && round < MAX_ROUNDS;
        if goes_on && !relaxation.is_within(wanted) {
            continue;
        }
        let found = with_shares(problem, clusters, &relaxation.shares())?;
        let better = found.filter(|found| found.is_feasible && found.value > best.value);
        let is_stuck = better.is_none() && (!goes_on || wanted <= goal / 10.0);
        best = better.unwrap_or(best);
        if is_stuck || problem.is_interrupted() || relaxation.bound - best.value <= goal * best.value {
            break;
        }
        relaxation.master.aim_at(scale(&best));
        wanted = (wanted / 100.0).max(goal / 10.0);
    }
    (best.bound, best.price, best.rate_prices) = match unbound {
        Some(unbound) if !is_convex || unbound.bound <= relaxation.bound => {
            (unbound.bound, unbound.price, unbound.rate_prices)
        }
        _ => (relaxation.bound, Some(relaxation.prices.power), relaxation.prices.rates),
    };
    best.bound = best.bound.max(best.value);
    Ok(best)
}

/// A root search on the least power. At each rate tried, its shares give an allocation, and its prices a bound.
fn highest_common_rate(problem: &Problem, clusters: &Clusters, mut best: Optimum) -> Result<Optimum, Error> {
    let is_reached =
        |(gains, users): (&[f64], &[usize])| users.iter().map(|&user| gains[user]).collect::<Vec<_>>();
    let gains: Vec<f64> = problem.gains().rows().zip(clusters.iter()).flat_map(is_reached).collect();
    if clusters.totals(&gains).contains(&0.0) {
        return Ok(Optimum { bound: 0.0, ..best });
    }
    let (mut bound, mut rate_prices) = (f64::INFINITY, Vec::new());
    for _ in 0..MAX_ROUNDS / 8 {
        let reach =
            if best.value > 0.0 { 2.0 * best.value } else { problem.rate_per_nat(1) * 1e-3 }.min(bound);
        let rate = best.value + 0.99 * (reach - best.value);
        let raised = problem.with_rates_at_least(rate);
        let least = least_power(&raised, clusters);
        let before = bound - best.value;
        if let Some(found) = with_shares(problem, clusters, &least.shares)?
            && found.is_feasible
            && found.value > best.value
        {
            best = found;
        }
        // The same prices bound the power at any other rate, by a line through the bound at this one.
        let added = |other: f64| {
            let prices = least.rate_prices.iter().enumerate();
            prices
                .map(|(user, price)| price * (problem.min_rate(user).max(other) - raised.min_rate(user)))
                .sum::<f64>()
        };
        let unspent = |other| problem.budget() * (1.0 + 4.0 * super::MARGIN) - least.bound - added(other);
        let mut bracket = Bracket::new((0.0, unspent(0.0).max(0.0)), (1e3 * reach, unspent(1e3 * reach)));
        while let Some(other) = bracket.next() {
            bracket.narrow(other, unspent(other));
        }
        if unspent(bracket.high) <= 0.0 && bracket.high < bound {
            (bound, rate_prices) = (bracket.high, least.rate_prices);
        }
        if bound - best.value <= 4.0 * CLOSED * best.value
            || (bound - best.value >= before && bound.is_finite())
            || problem.is_interrupted()
        {
            break;
        }
    }
    Ok(Optimum { bound: bound.max(best.value), rate_prices, ..best })
}
