//! The clusters that each subchannel may still get, and the bound that prices give on them.

use super::least_power_alone;
use crate::{Branch, Split};
use noma_model::{Clusters, Gains, Problem, form::Form};
use noma_power::priced;

/// `[strong, weak]`, or the same user twice for a cluster of one.
pub(crate) type Pair = [u16; 2];

/// The users of `pair`, strongest first, as a slice of `room`.
pub(crate) fn members(pair: Pair, room: &mut [usize; 2]) -> &[usize] {
    *room = pair.map(usize::from);
    &room[..1 + usize::from(pair[0] != pair[1])]
}

/// u_i + u_j, or u_i for a cluster of one.
#[inline]
pub(crate) fn charge([i, j]: Pair, user_prices: &[f64]) -> f64 {
    user_prices[usize::from(i)] + if i == j { 0.0 } else { user_prices[usize::from(j)] }
}

/// Whether `pair` may be on `subchannel` in the part where the `split`'s user is `seated`, or is not.
pub(crate) fn allows(split: Split, seated: bool, subchannel: usize, pair: Pair) -> bool {
    let has_user = pair.iter().any(|&user| usize::from(user) == split.user);
    if subchannel == split.subchannel { has_user == seated } else { !(has_user && seated) }
}

/// For each subchannel, its clusters, grouped by strong user.
#[derive(Clone, Default)]
pub(crate) struct Candidates(pub(crate) Vec<Vec<Pair>>);

/// What is left of the pairings.
pub(crate) enum Left {
    None,
    One(Clusters),
    Several,
}

impl Candidates {
    /// Every cluster of the sizes that `gains` call for, which must be one or two.
    pub(crate) fn all(gains: &Gains) -> Self {
        let (small, large) = gains.cluster_sizes();
        let on = |subchannel| {
            let mut order: Vec<usize> = (0..gains.users()).collect();
            gains.sort_strongest_first(subchannel, &mut order);
            let mut pairs = Vec::with_capacity(if large == 2 {
                order.len() * (order.len() + 1) / 2
            } else {
                order.len()
            });
            for (rank, &strong) in order.iter().enumerate() {
                let partners = &order[rank + small - 1..if large == 2 { order.len() } else { rank + 1 }];
                pairs.extend(partners.iter().map(|&weak| [strong as u16, weak as u16]));
            }
            pairs
        };
        Self((0..gains.subchannels()).map(on).collect())
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// One of the two parts of `split`.
    pub(crate) fn part(&self, split: Split, seated: bool) -> Self {
        let keep = |(n, pairs): (usize, &Vec<Pair>)| {
            pairs.iter().copied().filter(|&pair| allows(split, seated, n, pair)).collect()
        };
        Self(self.0.iter().enumerate().map(keep).collect())
    }

    pub(crate) fn left(&self, gains: &Gains) -> Left {
        let mut has_seat = vec![false; gains.users()];
        self.0.iter().flatten().flatten().for_each(|&user| has_seat[usize::from(user)] = true);
        if has_seat.contains(&false) || self.0.iter().any(Vec::is_empty) {
            return Left::None;
        }
        if self.count() > self.0.len() {
            return Left::Several;
        }
        let lists: Vec<_> = self.0.iter().map(|pairs| members(pairs[0], &mut [0; 2]).to_vec()).collect();
        Clusters::new(gains, &lists).map_or(Left::None, Left::One)
    }
}

/// Turns a sum of worths into a bound on the merit.
#[derive(Clone, Copy)]
pub(crate) struct Bounder<'a> {
    problem: &'a Problem,
    /// No feasible allocation spends less: each user's least power, undisturbed on its best subchannel.
    least_power: f64,
}

impl<'a> Bounder<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        let gains = problem.gains();
        let cheapest = |user| {
            (0..gains.subchannels()).map(|n| least_power_alone(problem, user, n)).fold(f64::MAX, f64::min)
        };
        Self { problem, least_power: (0..gains.users()).map(cheapest).sum::<f64>().min(problem.budget()) }
    }

    /// The bound, given each subchannel's best worth less its users' prices.
    pub(crate) fn bound(self, prices: &Branch, best: &[f64]) -> f64 {
        self.of_total(prices, self.total(prices, best))
    }

    /// Σu + Σ`best`, raised by what rounding may have lost. Without that, prices so large that the worths drown
    /// in them could seem to prove anything.
    fn total(self, prices: &Branch, best: &[f64]) -> f64 {
        let budget = match self.problem.form() {
            Form::Sum(_) | Form::Lowest => self.problem.budget(),
            Form::Ratio => self.least_power,
        };
        let size =
            prices.user_prices.iter().map(|price| price.abs()).sum::<f64>() + prices.power_price * budget;
        prices.user_prices.iter().chain(best).sum::<f64>() + size * f64::EPSILON * 8.0 * best.len() as f64
    }

    fn of_total(self, prices: &Branch, total: f64) -> f64 {
        priced::bound(self.problem, prices.power_price, total, self.least_power)
    }

    /// The candidates that may be in a pairing of a merit above `cutoff`, given their `worths` at `prices`;
    /// and a bound on the pairings that use any other.
    pub(crate) fn survivors(
        self,
        all: &Candidates,
        worths: &[Vec<f64>],
        prices: &Branch,
        cutoff: f64,
    ) -> (Candidates, f64) {
        let best = best_of_each(all, worths, prices);
        let total = self.total(prices, &best);
        let mut dropped = f64::NEG_INFINITY;
        let mut kept = Candidates::default();
        for ((pairs, worths), best) in all.0.iter().zip(worths).zip(best) {
            let survives = |(&pair, &worth): (&Pair, &f64)| {
                let bound = self.of_total(prices, total - best + (worth - charge(pair, &prices.user_prices)));
                if bound <= cutoff {
                    dropped = dropped.max(bound);
                    return None;
                }
                Some(pair)
            };
            kept.0.push(pairs.iter().zip(worths).filter_map(survives).collect());
        }
        (kept, dropped)
    }
}

/// For each subchannel, the most of v − u_i − u_j.
fn best_of_each(all: &Candidates, worths: &[Vec<f64>], prices: &Branch) -> Vec<f64> {
    let best = |(pairs, worths): (&Vec<Pair>, &Vec<f64>)| {
        pairs
            .iter()
            .zip(worths)
            .map(|(&pair, worth)| worth - charge(pair, &prices.user_prices))
            .fold(f64::NEG_INFINITY, f64::max)
    };
    all.0.iter().zip(worths).map(best).collect()
}
