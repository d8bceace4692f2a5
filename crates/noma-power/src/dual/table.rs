//! The worths of many clusters at once. Where the link makes every cluster's curve [one logarithm], a vector kernel finds
//! them eight at a time. Its plain twin is [`Prices::worth`], which serves everywhere else.
//!
//! [one logarithm]: noma_model::internal::Properties::is_one_logarithm

use super::{
    MARGIN,
    efficiency::{FIRST_STEP, MAX_ROUNDS, next_step},
    prices::{Group, Prices},
    response::LEAST_CIRCUIT_POWER,
};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use noma_model::{
    Problem,
    internal::{Earnings, Link},
};
use noma_simd::{LANES, ln_1p_ratio};

/// Convergence is quadratic, so a round that gains less than this share leaves far less than that to come.
const CONVERGED: f64 = 1e-7;
/// So many vectors are worked on side by side, which hides the wait for each division.
const BLOCK: usize = 4;

/// One number for each cluster of a block.
type Vectors<S> = [f64x8<S>; BLOCK];

/// Prices clusters in bulk.
#[derive(Debug)]
pub struct Table<'a> {
    problem: &'a Problem,
    level: Level,
    /// For each subchannel, each user's floor when alone. It is empty where the kernel does not apply.
    alone: Vec<f64>,
    demands: Vec<Demand>,
}

/// One user's minimum rate.
#[derive(Clone, Copy, Debug)]
struct Demand {
    gamma: f64,
    /// In bit/s.
    rate: f64,
}

/// The curves S(t) = rate + weight·ln(1 + slope·t) of a block of clusters, for t from 0 to `most`.
struct Curves<S: Simd> {
    floor: Vectors<S>,
    rate: Vectors<S>,
    weight: f64,
    slope: Vectors<S>,
    most: Vectors<S>,
    /// Infinite for a cluster whose floor is over budget, and else 0.
    penalty: Vectors<S>,
}

impl<'a> Table<'a> {
    /// Fills the places of a cluster that has fewer users than the others in its list.
    pub const NOBODY: u16 = u16::MAX;

    /// Readies the table of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        let sinrs: Vec<f64> = (0..problem.gains().users()).map(|user| problem.least_sinr(user, 1)).collect();
        let mut alone = Vec::new();
        if problem.link().properties().is_one_logarithm && !problem.form().counts_users() {
            for row in problem.gains().rows() {
                alone.extend(
                    row.iter().zip(&sinrs).map(|(gain, &sinr)| if sinr > 0.0 { sinr / gain } else { 0.0 }),
                );
            }
        }
        let demands = sinrs
            .iter()
            .enumerate()
            .map(|(user, sinr)| Demand { gamma: 1.0 + sinr, rate: problem.min_rate(user) });
        Self { problem, level: noma_simd::level(), alone, demands: demands.collect() }
    }

    /// The users in the `places` of one cluster.
    pub fn group(places: &[u16]) -> Group {
        places.iter().filter(|&&user| user != Self::NOBODY).map(|&user| usize::from(user)).collect()
    }

    /// Whether the kernel takes `prices`. It is about ten times as fast.
    pub fn is_fast(&self, prices: &Prices) -> bool {
        !self.alone.is_empty() && !prices.pays_rates()
    }

    /// Replaces `worths` by those of `clusters` on `subchannel`, before the users' prices. Each cluster has `width`
    /// places, in decoding order. Once the problem is interrupted, a worth may be given as infinite.
    pub fn price(
        &self,
        prices: &Prices,
        subchannel: usize,
        clusters: &[u16],
        width: usize,
        worths: &mut Vec<f64>,
    ) {
        worths.clear();
        if self.is_fast(prices) {
            dispatch!(self.level, simd => self.kernel(simd, prices.power, subchannel, clusters, width, worths));
            return;
        }
        for places in clusters.chunks_exact(width) {
            worths.push(if self.problem.is_interrupted() {
                f64::INFINITY
            } else {
                prices.worth(self.problem, subchannel, &Self::group(places))
            });
        }
    }

    /// A worth is the most of f(t) − price·t, less the price of the floor.
    #[inline(always)]
    fn kernel<S: Simd>(
        &self,
        simd: S,
        price: f64,
        subchannel: usize,
        clusters: &[u16],
        width: usize,
        worths: &mut Vec<f64>,
    ) {
        let circuit_power = self.problem.circuit_power().max(LEAST_CIRCUIT_POWER);
        for block in clusters.chunks(BLOCK * LANES * width) {
            let curves = self.curves(simd, subchannel, block, width);
            let best = match self.problem.form().earnings() {
                Earnings::Efficiency => curves.best_efficiency(simd, circuit_power, price),
                Earnings::Rate => curves.best_rate(simd, price),
                Earnings::Saving => curves.best_saving(),
            };
            let end = worths.len() + block.len() / width;
            for (v, &best) in best.iter().enumerate() {
                worths.extend_from_slice((best - curves.floor[v] * price - curves.penalty[v]).as_slice());
            }
            worths.truncate(end);
        }
    }

    /// Those of the clusters of one `block`, by the two formulas that the link's property promises. Lanes beyond its last cluster hold an empty one.
    #[inline(always)]
    fn curves<S: Simd>(&self, simd: S, subchannel: usize, block: &[u16], width: usize) -> Curves<S> {
        let problem = self.problem;
        let users = self.demands.len();
        let gains = problem.gains().row(subchannel);
        let alone = &self.alone[subchannel * users..][..users];
        let budget = problem.subchannel_budget();

        let [mut floors, mut strongest, mut rates, mut penalties] = [[[0.0; LANES]; BLOCK]; 4];
        let mut gamma_products = [[1.0; LANES]; BLOCK];
        for (at, places) in block.chunks_exact(width).enumerate() {
            let (mut floor, mut gamma_product, mut rate) = (0.0, 1.0, 0.0);
            for user in places.iter().map(|&user| usize::from(user)).filter(|&user| user < users) {
                let demand = self.demands[user];
                floor = floor * demand.gamma + alone[user];
                gamma_product *= demand.gamma;
                rate += demand.rate;
            }
            let (v, lane) = (at / LANES % BLOCK, at % LANES);
            if floor <= budget * (1.0 + MARGIN) {
                floors[v][lane] = floor;
                gamma_products[v][lane] = gamma_product;
                rates[v][lane] = rate;
                strongest[v][lane] = gains.get(usize::from(places[0])).copied().unwrap_or(0.0);
            } else {
                penalties[v][lane] = f64::INFINITY;
            }
        }

        let load = f64x8::load_array_ref;
        let zeros = [f64x8::splat(simd, 0.0); BLOCK];
        let weight = problem.rate_per_nat(1) * problem.weight(0);
        let mut curves =
            Curves { floor: zeros, rate: zeros, weight, slope: zeros, most: zeros, penalty: zeros };
        for v in 0..BLOCK {
            curves.floor[v] = load(simd, &floors[v]);
            curves.rate[v] = load(simd, &rates[v]) * problem.weight(0);
            curves.slope[v] = load(simd, &strongest[v]) / load(simd, &gamma_products[v]);
            curves.most[v] = (-curves.floor[v] + budget).max(zeros[v]);
            curves.penalty[v] = load(simd, &penalties[v]);
        }
        curves
    }
}

impl<S: Simd> Curves<S> {
    /// S(t) of vector `v`.
    #[inline(always)]
    fn rate_at(&self, simd: S, v: usize, extra: f64x8<S>) -> f64x8<S> {
        self.rate[v] + ln_1p_ratio(self.slope[v] * extra, f64x8::splat(simd, 1.0)) * self.weight
    }

    /// The most of S(t)/(floor + t + pc) − price·t, by Dinkelbach's iteration until every lane has converged.
    #[inline(always)]
    fn best_efficiency(&self, simd: S, circuit_power: f64, price: f64) -> Vectors<S> {
        let [mut spent, mut best, mut extra] = [[f64x8::splat(simd, 0.0); BLOCK]; 3];
        for v in 0..BLOCK {
            spent[v] = self.floor[v] + circuit_power;
            best[v] = self.rate[v] / spent[v];
            extra[v] = (spent[v] * FIRST_STEP).min(self.most[v]);
        }
        for round in 0..MAX_ROUNDS {
            let mut has_converged = round > 0;
            for v in 0..BLOCK {
                let value = self.rate_at(simd, v, extra[v]) / (spent[v] + extra[v]) - extra[v] * price;
                has_converged &= value.simd_le(best[v] * (1.0 + CONVERGED)).all_true();
                best[v] = best[v].max(value);
            }
            if has_converged {
                break;
            }
            for v in 0..BLOCK {
                extra[v] = next_step(best[v], spent[v], self.slope[v], self.weight, price).min(self.most[v]);
            }
        }
        best
    }

    /// The most of S(t) − price·t, by water-filling.
    #[inline(always)]
    fn best_rate(&self, simd: S, price: f64) -> Vectors<S> {
        let mut best = self.rate;
        for (v, best) in best.iter_mut().enumerate() {
            let surplus = (self.slope[v] * self.weight - price).max(f64x8::splat(simd, 0.0));
            let extra = (surplus / (self.slope[v] * price).max(f64::MIN_POSITIVE)).min(self.most[v]);
            *best = self.rate_at(simd, v, extra) - extra * price;
        }
        best
    }

    /// The most of −(floor + t) − price·t, which is at t = 0.
    #[inline(always)]
    fn best_saving(&self) -> Vectors<S> {
        let mut best = self.floor;
        for vector in &mut best {
            *vector = -*vector;
        }
        best
    }
}
