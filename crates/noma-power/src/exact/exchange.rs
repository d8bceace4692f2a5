//! A local search that shares the budget among clusters whose earnings need not be concave.
//!
//! At a local optimum at most one cluster lies where its earnings are convex. So each in turn is tried as the one that takes all
//! that is left. From the best of these starts, watts then go from one cluster to another while that gains, in ever smaller steps.

use crate::dual::response::EarningsCurve;
use noma_model::Problem;

/// So many of the best starts are improved.
const STARTS: usize = 4;
/// The steps go from the spare budget down to this share of it. They shrink slowly while they may still reach another peak.
const LEAST_STEP: f64 = 1e-12;
const LARGE_STEP: f64 = 3e-3;
/// Dinkelbach's iteration on a ratio gains little after so many rounds.
const RATIO_ROUNDS: usize = 4;

/// Each list of *extras* has the watts above each cluster's floor, and lastly those that stay unspent.
pub(super) struct Exchange<'a> {
    problem: &'a Problem,
    curves: &'a [EarningsCurve],
    /// The most of each extra.
    rooms: Vec<f64>,
    /// The sum of the extras.
    spare: f64,
    /// Under `global-ee`, the efficiency reached.
    price: f64,
}

impl<'a> Exchange<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        curves: &'a [EarningsCurve],
        mut rooms: Vec<f64>,
        spare: f64,
        spends_all: bool,
    ) -> Self {
        rooms.push(if spends_all { 0.0 } else { spare });
        Self { problem, curves, rooms, spare, price: 0.0 }
    }

    /// The best extras that it finds from these, which have this `value`.
    pub(super) fn best_from(mut self, mut extras: Vec<f64>, value: f64) -> Vec<f64> {
        extras.push(0.0);
        if !self.problem.form().is_ratio() {
            return self.best_near(&extras);
        }
        self.price = value;
        for _ in 0..RATIO_ROUNDS {
            extras = self.best_near(&extras);
            let unspent = extras[self.curves.len()];
            let consumed =
                self.problem.budget() - unspent + self.curves.len() as f64 * self.problem.circuit_power();
            self.price =
                self.curves.iter().zip(&extras).map(|(curve, &extra)| curve.earnings(extra)).sum::<f64>()
                    / consumed;
        }
        extras
    }

    /// f(t) − price·t of the cluster `at`. Unspent watts earn nothing.
    fn earnings(&self, at: usize, extra: f64) -> f64 {
        self.curves.get(at).map_or(0.0, |curve| curve.earnings(extra) - self.price * extra)
    }

    fn total(&self, extras: &[f64]) -> f64 {
        extras.iter().enumerate().map(|(at, &extra)| self.earnings(at, extra)).sum()
    }

    fn best_near(&self, given: &[f64]) -> Vec<f64> {
        let mut best = (f64::NEG_INFINITY, given.to_vec());
        for mut extras in self.starts(given) {
            let mut share = 1.0;
            while share > LEAST_STEP {
                self.exchange(&mut extras, share * self.spare);
                share /= if share > LARGE_STEP { 1.5 } else { 4.0 };
            }
            let total = self.total(&extras);
            if total > best.0 {
                best = (total, extras);
            }
        }
        best.1
    }

    /// Ways to add the rest of the budget to the `given` extras: the best few that pour it into one cluster, and an even one.
    fn starts(&self, given: &[f64]) -> Vec<Vec<f64>> {
        let rest = (self.spare - given.iter().sum::<f64>()).max(0.0);
        let before: Vec<f64> =
            given.iter().enumerate().map(|(at, &extra)| self.earnings(at, extra)).collect();
        // What one cluster cannot take goes to those that have the least to lose.
        let mut poorest_first: Vec<usize> = (0..given.len()).collect();
        poorest_first.sort_by(|&a, &b| before[a].total_cmp(&before[b]));
        let poured_into = |first: usize, mut extras: Vec<f64>, mut rest: f64| {
            for at in std::iter::once(first).chain(poorest_first.iter().copied()) {
                let added = rest.min(self.rooms[at] - extras[at]).max(0.0);
                extras[at] += added;
                rest -= added;
            }
            extras
        };

        let gain_of = |first: usize| {
            let extras = poured_into(first, given.to_vec(), rest);
            let changed = (0..given.len()).filter(|&at| extras[at] != given[at]);
            changed.map(|at| self.earnings(at, extras[at]) - before[at]).sum::<f64>()
        };
        let mut gains: Vec<(usize, f64)> =
            (0..given.len()).filter(|&at| self.rooms[at] > given[at]).map(|at| (at, gain_of(at))).collect();
        gains.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut starts: Vec<_> =
            gains.iter().take(STARTS).map(|&(first, _)| poured_into(first, given.to_vec(), rest)).collect();

        let even: Vec<f64> = self
            .rooms
            .iter()
            .map(|room| room.min(self.spare / self.curves.len() as f64))
            .take(self.curves.len())
            .chain([0.0])
            .collect();
        let rest = self.spare - even.iter().sum::<f64>();
        starts.push(poured_into(poorest_first[0], even, rest));
        starts.dedup();
        starts
    }

    /// Moves `step` watts at a time to where they gain more than they earned.
    fn exchange(&self, extras: &mut [f64], step: f64) {
        let change = |at: usize, extra: f64, by: f64| {
            let fits = (0.0..=self.rooms[at]).contains(&(extra + by));
            if fits { self.earnings(at, extra + by) - self.earnings(at, extra) } else { f64::NEG_INFINITY }
        };
        let changes_by =
            |by: f64| extras.iter().enumerate().map(|(at, &extra)| change(at, extra, by)).collect::<Vec<_>>();
        let (mut with_more, mut with_less) = (changes_by(step), changes_by(-step));
        for _ in 0..8 * extras.len() {
            // One cluster may be the best both to take and to give, and then either role needs another.
            let (taker, giver) = (highest(&with_more, None), highest(&with_less, None));
            let pairs =
                [(taker, highest(&with_less, Some(taker))), (highest(&with_more, Some(giver)), giver)];
            let gains = pairs.map(|(taker, giver)| with_more[taker] + with_less[giver]);
            let better = usize::from(gains[1] > gains[0]);
            if gains[better] <= 0.0 || self.problem.is_interrupted() {
                return;
            }
            let (taker, giver) = pairs[better];
            for (at, by) in [(taker, step), (giver, -step)] {
                extras[at] += by;
                with_more[at] = change(at, extras[at], step);
                with_less[at] = change(at, extras[at], -step);
            }
        }
    }
}

/// The place of the highest of `changes`, `apart_from` one.
fn highest(changes: &[f64], apart_from: Option<usize>) -> usize {
    let others = (0..changes.len()).filter(|&at| Some(at) != apart_from);
    others.max_by(|&a, &b| changes[a].total_cmp(&changes[b])).unwrap_or(0)
}
