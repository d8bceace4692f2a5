//! The worths of many clusters at once, in vectors where a cluster's curve is a single logarithm.

use super::{
    curve::LEAST_CIRCUIT_POWER,
    efficiency::{FIRST_STEP, MAX_ROUNDS, next_step},
    worth::{Group, Prices, worth},
};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use noma_model::{
    Problem,
    form::{Earnings, Form, Sharing},
};
use noma_simd::{LANES, ln_1p_ratio};

/// Convergence is quadratic, so a round that gains less than this share leaves far less than that to come.
const CONVERGED: f64 = 1e-7;
/// So many vectors are worked on side by side, which hides the wait for each division.
const BLOCK: usize = 4;

/// Prices clusters in bulk.
#[derive(Debug)]
pub struct Table<'a> {
    problem: &'a Problem,
    level: Level,
    /// For each subchannel, each user's floor when alone. It is empty where the vector form does not apply.
    alone: Vec<f64>,
    /// For each user, γ and the minimum rate.
    demands: Vec<[f64; 2]>,
}

impl<'a> Table<'a> {
    /// Fills the places of a cluster that has fewer users than the others in its list.
    pub const NOBODY: u16 = u16::MAX;

    /// Readies the table of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        let is_one_logarithm = problem.has_gain_order()
            && problem.form() != Form::Served
            && match problem.sharing() {
                Sharing::Superposed => {
                    !problem.is_power_ordered() && problem.has_equal_weights() && problem.residual() == 0.0
                }
                Sharing::Sliced => false,
            };
        let sinrs: Vec<f64> = (0..problem.gains().users()).map(|user| problem.least_sinr(user, 1)).collect();
        let mut alone = Vec::new();
        for row in problem.gains().rows().filter(|_| is_one_logarithm) {
            alone.extend(
                row.iter().zip(&sinrs).map(|(gain, &sinr)| if sinr > 0.0 { sinr / gain } else { 0.0 }),
            );
        }
        let demands =
            sinrs.iter().enumerate().map(|(user, sinr)| [1.0 + sinr, problem.min_rate(user)]).collect();
        Self { problem, level: noma_simd::level(), alone, demands }
    }

    /// The users in the `places` of one cluster.
    pub fn group(places: &[u16]) -> Group {
        places.iter().filter(|&&user| user != Self::NOBODY).map(|&user| usize::from(user)).collect()
    }

    /// Whether `prices` take the vector form, which is about ten times as fast.
    pub fn is_fast(&self, prices: &Prices) -> bool {
        !self.alone.is_empty() && prices.rates.is_empty()
    }

    /// Replaces `worths` by those of `clusters` on `subchannel`, before the users' prices. Each cluster has `width`
    /// places, strongest first. Once the problem is interrupted, a worth may be given as infinite.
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
        } else {
            let worth = |places| match self.problem.is_interrupted() {
                true => f64::INFINITY,
                false => prices.worth(self.problem, subchannel, &Self::group(places)),
            };
            worths.extend(clusters.chunks_exact(width).map(worth));
        }
    }

    /// Here S(t) = rate + weight·ln(1 + slope·t), as in `Curve::superpose`.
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
        let problem = self.problem;
        let (gains, users) = (problem.gains().row(subchannel), self.demands.len());
        let alone = &self.alone[subchannel * users..][..users];
        let (most, weight) = (problem.subchannel_budget(), problem.rate_per_nat(1) * problem.weight(0));
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        for block in clusters.chunks(BLOCK * LANES * width) {
            let [mut floors, mut strongest, mut rates, mut excluded] = [[[0.0; LANES]; BLOCK]; 4];
            let mut growths = [[1.0; LANES]; BLOCK];
            for (at, places) in block.chunks_exact(width).enumerate() {
                let (mut floor, mut growth, mut rate) = (0.0, 1.0, 0.0);
                for user in places.iter().map(|&user| usize::from(user)).filter(|&user| user < users) {
                    let [gamma, least] = self.demands[user];
                    (floor, growth, rate) = (floor * gamma + alone[user], growth * gamma, rate + least);
                }
                let (v, lane) = (at / LANES % BLOCK, at % LANES);
                if floor <= most * (1.0 + super::MARGIN) {
                    (floors[v][lane], growths[v][lane], rates[v][lane]) = (floor, growth, rate);
                    strongest[v][lane] = gains.get(usize::from(places[0])).copied().unwrap_or(0.0);
                } else {
                    excluded[v][lane] = f64::INFINITY;
                }
            }
            let [mut floor, mut slope, mut rate, mut cap, mut net, mut step, mut spent] = [[zero; BLOCK]; 7];
            for v in 0..BLOCK {
                floor[v] = f64x8::load_array_ref(simd, &floors[v]);
                rate[v] = f64x8::load_array_ref(simd, &rates[v]) * problem.weight(0);
                slope[v] =
                    f64x8::load_array_ref(simd, &strongest[v]) / f64x8::load_array_ref(simd, &growths[v]);
                cap[v] = (-floor[v] + most).max(zero);
            }
            match problem.form().earnings() {
                Earnings::Saving => (0..BLOCK).for_each(|v| net[v] = -floor[v]),
                Earnings::Efficiency => {
                    for v in 0..BLOCK {
                        spent[v] = floor[v] + problem.circuit_power().max(LEAST_CIRCUIT_POWER);
                        (net[v], step[v]) = (rate[v] / spent[v], (spent[v] * FIRST_STEP).min(cap[v]));
                    }
                    for round in 0..MAX_ROUNDS {
                        let mut is_done = round > 0;
                        for v in 0..BLOCK {
                            let earned = rate[v] + ln_1p_ratio(slope[v] * step[v], one) * weight;
                            let value = earned / (spent[v] + step[v]) - step[v] * price;
                            is_done &= value.simd_le(net[v] * (1.0 + CONVERGED)).all_true();
                            net[v] = net[v].max(value);
                        }
                        if is_done {
                            break;
                        }
                        for v in 0..BLOCK {
                            step[v] = next_step(net[v], spent[v], slope[v], weight, price).min(cap[v]);
                        }
                    }
                }
                Earnings::Rate => {
                    for v in 0..BLOCK {
                        let gain = (slope[v] * weight - price).max(zero);
                        let step = (gain / (slope[v] * price).max(f64::MIN_POSITIVE)).min(cap[v]);
                        net[v] = rate[v] + ln_1p_ratio(slope[v] * step, one) * weight - step * price;
                    }
                }
            }
            let end = worths.len() + block.len() / width;
            for v in 0..BLOCK {
                let worth = net[v] - floor[v] * price - f64x8::load_array_ref(simd, &excluded[v]);
                worths.extend_from_slice(worth.as_slice());
            }
            worths.truncate(end);
        }
    }
}

/// Prices clusters of one or two users.
#[derive(Debug)]
pub struct PairTable<'a>(&'a Problem);

impl<'a> PairTable<'a> {
    /// Readies the table of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        Self(problem)
    }

    /// Replaces `worths` by the worth at `price` of each of `pairs` on `subchannel`. A pair is
    /// `[strong, weak]`, or the same user twice for a cluster of one.
    pub fn price(&self, subchannel: usize, pairs: &[[u16; 2]], price: f64, worths: &mut Vec<f64>) {
        worths.clear();
        worths.extend(pairs.iter().map(|pair| {
            worth(self.0, subchannel, &pair.map(usize::from)[..1 + usize::from(pair[0] != pair[1])], price)
        }));
    }
}
