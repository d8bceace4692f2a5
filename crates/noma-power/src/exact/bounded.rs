//! Fixed clusters under a constraint that prices cannot handle. See "Where only a bound is known" in docs/optimum.md.
//!
//! The optimum without that constraint is a bound, and is the answer if it happens to keep it. Otherwise a local search finds
//! powers that do: over the subchannels' totals, and over how each user's cap and minimum rate are shared among its seats.

use super::{
    Optimum, best_known, budget,
    exactness::{bound_from_relaxation, without_spend_all},
    exchange::Exchange,
    mix::shares_of,
    rate_split::least_power::least_power,
};
use crate::{
    Error,
    dual::{MARGIN, response::EarningsCurve},
};
use noma_model::{
    Clusters, Problem,
    internal::{Bracket, Link},
};

/// A gap that needs no search.
const CLOSED: f64 = 1e-9;
/// The smallest shift is 2^−14 of a user's cap and rate.
const HALVINGS: i32 = 14;
/// The shifts that one search may try, times the subchannels.
const MAX_SHIFTS: usize = 4000;

/// As [`exact`](super::exact), given the problem's `relaxed` form. Where caps have prices, that may be the problem itself.
pub(super) fn optimum(
    problem: &Problem,
    relaxed: &Problem,
    clusters: &Clusters,
) -> Result<Option<Optimum>, Error> {
    let Some(loose) = best_known(relaxed, clusters)? else { return Ok(None) };
    if !problem.splits_rates(clusters) && !problem.affords(problem.required_power(clusters)) {
        return Ok(None);
    }
    let objective = problem.settings().objective;
    let mut best = Optimum::of_allocation(problem, loose.allocation.clone())?;
    let has_gap =
        objective.merit(loose.bound - best.value) > CLOSED * problem.size_of(best.value, best.power());
    if !best.is_feasible || (has_gap && problem.may_price_caps()) {
        let least = problem.may_price_caps().then(|| least_power(problem, clusters));
        if least.as_ref().is_some_and(|least| !problem.affords(least.bound)) {
            return Ok(None);
        }
        let free = problem.with_settings(without_spend_all(problem.settings()));
        match (Search { problem, free, clusters, best: None }).run(&loose, least.map(|least| least.shares))? {
            Some(found) if !best.is_feasible || found.merit(problem) > best.merit(problem) => best = found,
            None if !best.is_feasible => return Optimum::undecided(problem, clusters).map(Some),
            _ => {}
        }
    }
    let merit = objective.merit(bound_from_relaxation(problem, loose.bound)).max(best.merit(problem));
    Ok(Some(Optimum {
        bound: objective.merit(merit),
        price: loose.price,
        rate_prices: loose.rate_prices,
        cap_prices: loose.cap_prices,
        ..best
    }))
}

struct Search<'a> {
    problem: &'a Problem,
    /// The same, in which power may be left.
    free: Problem,
    clusters: &'a Clusters,
    best: Option<Optimum>,
}

impl Search<'_> {
    /// The best feasible allocation that it finds, from the `loose` optimum on, and from the shares that need the `least` power.
    fn run(mut self, loose: &Optimum, least: Option<Vec<f64>>) -> Result<Option<Optimum>, Error> {
        let clusters = self.clusters;
        if !clusters.has_several_seats() {
            self.try_shares(&[])?;
            return Ok(self.best);
        }
        let mut shares = shares_of(clusters, &vec![1.0; clusters.seats().len()]);
        self.try_shares(&shares)?;
        let (powers, rates) = loose.by_seat(self.problem, clusters)?;
        for amounts in [rates, powers].iter().chain(least.iter().filter(|shares| !shares.is_empty())) {
            let in_proportion = shares_of(clusters, amounts);
            if self.try_shares(&in_proportion)? {
                shares = in_proportion;
            }
        }
        self.shift(shares)?;
        Ok(self.best)
    }

    /// Moves a part of a user's `shares` from one of its seats to another while that gains, in ever smaller parts.
    fn shift(&mut self, mut shares: Vec<f64>) -> Result<(), Error> {
        let users = self.clusters.seats();
        let mut shifts_left = MAX_SHIFTS / self.clusters.subchannels();
        let mut halvings = 1;
        while halvings <= HALVINGS {
            let mut has_gained = false;
            for from in 0..users.len() {
                for to in (0..users.len()).filter(|&to| to != from && users[to] == users[from]) {
                    if shifts_left == 0 || self.problem.is_interrupted() {
                        return Ok(());
                    }
                    let part = shares[from].min(libm::ldexp(1.0, -halvings));
                    if part > 0.0 {
                        shifts_left -= 1;
                        let mut shifted = shares.clone();
                        shifted[from] -= part;
                        shifted[to] += part;
                        if self.try_shares(&shifted)? {
                            shares = shifted;
                            has_gained = true;
                        }
                    }
                }
            }
            halvings += i32::from(!has_gained);
        }
        Ok(())
    }

    /// Looks for powers at which each seat has its one of `shares` of its user's cap and rate. Says whether they are the best yet.
    fn try_shares(&mut self, shares: &[f64]) -> Result<bool, Error> {
        let Self { problem, clusters, .. } = *self;
        let Some(start) = budget::optimum(&self.free, clusters, shares)? else { return Ok(false) };
        let mut is_better = self.offer(Optimum::of_allocation(problem, start.allocation.clone())?);
        let link = problem.link().properties();
        let may_have_peaks = problem.form().rewards_rate() && !link.has_concave_curve && !link.has_own_powers;
        if problem.settings().spend_all || may_have_peaks {
            is_better |= self.offer(Optimum::assessed(problem, clusters, self.exchanged(&start, shares))?);
        }
        Ok(is_better)
    }

    /// The powers of `start`, after the subchannels have exchanged watts.
    fn exchanged(&self, start: &Optimum, shares: &[f64]) -> Vec<f64> {
        let common_rate =
            if self.free.form().is_max_min() { self.common_rate(start.value, shares) } else { 0.0 };
        let free = self.free.with_rates_at_least(common_rate);
        let seats = free.all_seats(self.clusters, shares);
        let curves = EarningsCurve::of_each(&free, self.clusters, &seats);
        let mut extras = Vec::with_capacity(curves.len());
        let mut rooms = Vec::with_capacity(curves.len());
        for (curve, (users, powers)) in curves.iter().zip(start.allocation.iter()) {
            let room = if users.is_empty() { 0.0 } else { curve.room(&free) };
            extras.push((powers.iter().sum::<f64>() - curve.floor()).clamp(0.0, room));
            rooms.push(room);
        }
        let spare = free.budget() - curves.iter().map(EarningsCurve::floor).sum::<f64>();
        if spare <= 0.0 {
            return start.allocation.seat_powers().to_vec();
        }
        let exchange = Exchange::new(&free, &curves, rooms, spare, self.problem.settings().spend_all);
        let extras = exchange.best_from(extras, start.value);

        let mut powers = Vec::with_capacity(seats.len());
        for ((seats, curve), extra) in self.clusters.cut(&seats).zip(&curves).zip(extras) {
            let first = powers.len();
            free.link().powers(seats, &curve.rates, extra, &mut powers);
            // What gives no rate is wasted from the last user up, whom no one else's rate then suffers from.
            let mut unused = curve.floor() + extra - powers[first..].iter().sum::<f64>();
            for (power, seat) in powers[first..].iter_mut().zip(seats).rev() {
                let wasted = unused.min(seat.cap - *power).max(0.0);
                *power += wasted;
                unused -= wasted;
            }
        }
        powers
    }

    /// The highest rate for all, up to the `best` one, at which the caps still let the budget be spent.
    fn common_rate(&self, best: f64, shares: &[f64]) -> f64 {
        let to_spare = |rate: f64| {
            let raised = self.free.with_rates_at_least(rate);
            let curves =
                EarningsCurve::of_each(&raised, self.clusters, &raised.all_seats(self.clusters, shares));
            let most: f64 = curves.iter().map(|curve| curve.floor() + curve.room(&raised)).sum();
            most - raised.budget() * (1.0 - MARGIN)
        };
        // The floors at the best rate itself could round to just above a limit.
        let best = best * (1.0 - MARGIN);
        let at_best = to_spare(best);
        if at_best > 0.0 {
            return best;
        }
        let mut bracket = Bracket::new((0.0, to_spare(0.0)), (best, at_best));
        while let Some(rate) = bracket.next() {
            bracket.narrow(rate, to_spare(rate));
        }
        bracket.low
    }

    fn offer(&mut self, found: Optimum) -> bool {
        let to_beat = self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.merit(self.problem));
        let is_better = found.is_feasible && found.merit(self.problem) > to_beat;
        if is_better {
            self.best = Some(found);
        }
        is_better
    }
}
