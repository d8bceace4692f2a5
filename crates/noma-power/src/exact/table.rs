//! The worths of many pairs at once: the vector form of [`worth`] for plain NOMA.

use super::{
    efficiency::{FIRST_STEP, MAX_ROUNDS, next_step},
    worth::worth,
};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use noma_model::{
    Problem,
    form::{Earnings, Sharing},
};
use noma_simd::{LANES, ln_1p_ratio};

/// Convergence is quadratic, so a round that gains less than this share leaves far less than that to come.
const CONVERGED: f64 = 1e-9;

/// Prices clusters of one or two users in bulk.
#[derive(Debug)]
pub struct PairTable<'a> {
    problem: &'a Problem,
    level: Level,
    /// For each subchannel and user: its gain, its floor when alone, γ, and its minimum rate.
    terms: Vec<[f64; 4]>,
}

/// What a cluster of one has in place of a weak user.
const NOBODY: [f64; 4] = [0.0, 0.0, 1.0, 0.0];
/// What stands for a user that does not exist.
const UNREACHABLE: [f64; 4] = [0.0, f64::INFINITY, 1.0, 0.0];

impl<'a> PairTable<'a> {
    /// Readies the table of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        let users = problem.gains().users();
        let term = |(at, &gain): (usize, &f64)| {
            let user = at % users;
            [
                gain,
                problem.floor(at / users, &[user]),
                1.0 + problem.least_sinr(user, 1),
                problem.min_rate(user),
            ]
        };
        let terms = problem.gains().as_slice().iter().enumerate().map(term).collect();
        Self { problem, level: noma_simd::level(), terms }
    }

    /// Replaces `worths` by the worth at `price` of each of `pairs` on `subchannel`. A pair is
    /// `[strong, weak]`, or the same user twice for a cluster of one.
    pub fn price(&self, subchannel: usize, pairs: &[[u16; 2]], price: f64, worths: &mut Vec<f64>) {
        worths.clear();
        let has_one_piece = match self.problem.sharing() {
            Sharing::Superposed => !self.problem.is_power_ordered(),
            Sharing::Sliced => false,
        };
        if has_one_piece {
            let terms = self.terms.chunks(self.problem.gains().users()).nth(subchannel).unwrap_or(&[]);
            dispatch!(self.level, simd => kernel(simd, self.problem, terms, pairs, price, worths));
            return;
        }
        worths.extend(pairs.iter().map(|pair| {
            let users = pair.map(usize::from);
            worth(self.problem, subchannel, &users[..1 + usize::from(pair[0] != pair[1])], price)
        }));
    }
}

#[inline(always)]
fn kernel<S: Simd>(
    simd: S,
    problem: &Problem,
    terms: &[[f64; 4]],
    pairs: &[[u16; 2]],
    price: f64,
    worths: &mut Vec<f64>,
) {
    let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
    let (weight, earnings) = (problem.rate_per_nat(1), problem.form().earnings());
    for group in pairs.chunks(LANES) {
        let [mut floor, mut slope, mut rate, mut excluded] = [zero + 1.0, zero, zero, zero];
        let mut growth = one;
        for (lane, &[i, j]) in group.iter().enumerate() {
            let term = |user: u16| terms.get(usize::from(user)).unwrap_or(&UNREACHABLE);
            let (strong, weak) = (term(i), if i == j { &NOBODY } else { term(j) });
            let least = weak[2] * strong[1] + weak[1];
            if problem.affords(least) {
                (floor[lane], slope[lane], rate[lane]) = (least, strong[0], strong[3] + weak[3]);
                growth[lane] = strong[2] * weak[2];
            } else {
                excluded[lane] = f64::INFINITY;
            }
        }
        let (slope, cap) = (slope / growth, (-floor + problem.budget()).max(zero));
        let net = match earnings {
            Earnings::Saving => -floor,
            Earnings::Efficiency => {
                let spent = floor + problem.circuit_power();
                let mut reached = rate / spent;
                let mut step = (spent * FIRST_STEP).min(cap);
                for round in 0..MAX_ROUNDS {
                    let value =
                        (rate + ln_1p_ratio(slope * step, one) * weight) / (spent + step) - step * price;
                    let is_done = round > 0 && value.simd_le(reached * (1.0 + CONVERGED)).all_true();
                    reached = reached.max(value);
                    if is_done {
                        break;
                    }
                    step = next_step(reached, spent, slope, weight, price).min(cap);
                }
                reached
            }
            Earnings::Rate => {
                let gain = (slope * weight - price).max(zero);
                let step = (gain / (slope * price).max(f64::MIN_POSITIVE)).min(cap);
                rate + ln_1p_ratio(slope * step, one) * weight - step * price
            }
        };
        worths.extend_from_slice(&(net - floor * price - excluded).as_slice()[..group.len()]);
    }
}
