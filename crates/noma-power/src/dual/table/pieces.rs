//! Vectors of eight clusters: which piece of its rate curve each ends on, and what it is worth there.
//!
//! These are the steps of `EarningsCurve::best_extra`, without a branch: each lane *selects* between two values.

use crate::dual::efficiency::{FIRST_STEP, MAX_ROUNDS, next_step};
use fearless_simd::{Simd, f64x8, prelude::*};
use noma_model::internal::Earnings;
use noma_simd::{LANES, ln_1p_ratio};

/// So many vectors are worked on side by side, which hides the wait for each division.
pub(super) const BLOCK: usize = 4;
/// Convergence is quadratic, so a round that gains less than this share leaves far less than that to come.
const CONVERGED: f64 = 1e-7;
/// No budget fills a channel to this level, and a logarithm could not take more.
const OUT_OF_REACH: f64 = 1e300;

/// What the clusters maximise: their earnings, less the `price` of their power.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub(super) earnings: Earnings,
    pub(super) price: f64,
    pub(super) circuit_power: f64,
    /// W.
    pub(super) rate_per_nat: f64,
}

/// One seat's (C_i, w_i).
#[derive(Clone, Copy)]
pub(super) struct HullPoint<S: Simd> {
    pub(super) cost: f64x8<S>,
    pub(super) weight: f64x8<S>,
}

/// S = rate + weight·ln(1 + slope·t) at the power `start` + t, up to the power `end`.
#[derive(Clone, Copy)]
pub(super) struct Piece<S: Simd> {
    pub(super) start: f64x8<S>,
    pub(super) rate: f64x8<S>,
    pub(super) weight: f64x8<S>,
    pub(super) slope: f64x8<S>,
    pub(super) end: f64x8<S>,
    /// Infinite for a cluster whose floor is over budget, and else 0.
    pub(super) penalty: f64x8<S>,
}

impl<S: Simd> Piece<S> {
    #[inline(always)]
    pub(super) fn silent(simd: S) -> Self {
        let zero = f64x8::splat(simd, 0.0);
        Self { start: zero, rate: zero, weight: zero, slope: zero, end: zero, penalty: zero }
    }

    /// Goes on from the floor along the upper hull of (0, 0) and the `points`, for as long as more power pays. Each corner starts
    /// a piece at the water level ΔC/Δw, so the next corner is the one with the lowest level.
    #[inline(always)]
    pub(super) fn follow_hull(&mut self, simd: S, aim: Aim, points: &[HullPoint<S>]) {
        let zero = f64x8::splat(simd, 0.0);
        let mut corner = HullPoint { cost: zero, weight: zero };
        let mut level = zero + 1.0;
        for step in 0..points.len() {
            let mut next = corner;
            let mut next_level = zero + OUT_OF_REACH;
            for point in &points[step..] {
                let own_level = (point.cost - corner.cost) / (point.weight - corner.weight);
                let is_next = point.weight.simd_gt(corner.weight) & own_level.simd_lt(next_level);
                next.cost = is_next.select(point.cost, next.cost);
                next.weight = is_next.select(point.weight, next.weight);
                next_level = is_next.select(own_level, next_level);
            }
            let mut goes_on = next_level.simd_lt(OUT_OF_REACH);
            if step > 0 {
                // The water rises to that level over the channels so far, whose weights add up to the corner's.
                let rise = goes_on.select((next_level - level).max(zero), zero);
                next_level = level + rise;
                let start = self.start + corner.weight * rise;
                let rate = self.rate + ln_1p_ratio(rise, level) * corner.weight * aim.rate_per_nat;
                goes_on = goes_on
                    & start.simd_lt(self.end)
                    & (aim.cost_of_watt(start, rate) * next_level).simd_lt(aim.rate_per_nat);
                self.start = goes_on.select(start, self.start);
                self.rate = goes_on.select(rate, self.rate);
            }
            corner.cost = goes_on.select(next.cost, corner.cost);
            corner.weight = goes_on.select(next.weight, corner.weight);
            level = goes_on.select(next_level, level);
        }
        self.weight = corner.weight * aim.rate_per_nat;
        self.slope = corner.weight.simd_gt(zero).select((zero + 1.0) / (corner.weight * level), zero);
    }

    /// S at `extra` watts above the start.
    #[inline(always)]
    fn rate_at(&self, simd: S, extra: f64x8<S>) -> f64x8<S> {
        self.rate + ln_1p_ratio(self.slope * extra, f64x8::splat(simd, 1.0)) * self.weight
    }
}

impl Aim {
    /// The bit/s that one more watt must bring to pay, at this `power` and weighted `rate`.
    #[inline(always)]
    fn cost_of_watt<S: Simd>(self, power: f64x8<S>, rate: f64x8<S>) -> f64x8<S> {
        let spent = power + self.circuit_power;
        match self.earnings {
            Earnings::Efficiency => rate / spent + spent * self.price,
            Earnings::Rate | Earnings::Saving => f64x8::splat(power.simd, self.price),
        }
    }

    /// The worth of each of up to a block of `pieces`: the most of f − price·t, less the price of the start. One below its one of
    /// `cutoffs` may be overstated up to that.
    #[inline(always)]
    pub(super) fn worths<S: Simd>(self, simd: S, pieces: &[Piece<S>], cutoffs: &[f64]) -> [f64x8<S>; BLOCK] {
        let mut best = [f64x8::splat(simd, 0.0); BLOCK];
        if self.earnings == Earnings::Efficiency {
            best = self.best_efficiencies(simd, pieces, cutoffs);
        }
        for (best, piece) in best.iter_mut().zip(pieces) {
            let net = match self.earnings {
                Earnings::Efficiency => *best,
                Earnings::Rate => self.best_rate(simd, piece),
                Earnings::Saving => -piece.start,
            };
            *best = net - piece.start * self.price - piece.penalty;
        }
        best
    }

    /// The most of S/(start + t + pc) − price·t, by Dinkelbach's iteration until every lane has converged. Started at a
    /// cutoff, one step shows that most clusters cannot reach it.
    #[inline(always)]
    fn best_efficiencies<S: Simd>(self, simd: S, pieces: &[Piece<S>], cutoffs: &[f64]) -> [f64x8<S>; BLOCK] {
        let [mut spent, mut best, mut extra] = [[f64x8::splat(simd, 0.0); BLOCK]; 3];
        for (v, piece) in pieces.iter().enumerate() {
            spent[v] = piece.start + self.circuit_power;
            best[v] = piece.rate / spent[v];
            extra[v] = spent[v] * FIRST_STEP;
            if !cutoffs.is_empty() {
                let cutoff =
                    f64x8::from_fn(simd, |lane| cutoffs.get(v * LANES + lane).copied().unwrap_or(0.0));
                best[v] = best[v].max(cutoff + piece.start * self.price);
                extra[v] = next_step(best[v], spent[v], piece.slope, piece.weight, self.price);
            }
            extra[v] = extra[v].min(piece.end - piece.start);
        }
        for round in 0..MAX_ROUNDS {
            let mut has_converged = round > 0 || !cutoffs.is_empty();
            for (v, piece) in pieces.iter().enumerate() {
                let value = piece.rate_at(simd, extra[v]) / (spent[v] + extra[v]) - extra[v] * self.price;
                has_converged &= value.simd_le(best[v] * (1.0 + CONVERGED)).all_true();
                best[v] = best[v].max(value);
            }
            if has_converged {
                break;
            }
            for (v, piece) in pieces.iter().enumerate() {
                let step = next_step(best[v], spent[v], piece.slope, piece.weight, self.price);
                extra[v] = step.min(piece.end - piece.start);
            }
        }
        best
    }

    /// The most of S − price·t, by water-filling.
    #[inline(always)]
    fn best_rate<S: Simd>(self, simd: S, piece: &Piece<S>) -> f64x8<S> {
        let surplus = (piece.slope * piece.weight - self.price).max(f64x8::splat(simd, 0.0));
        let extra =
            (surplus / (piece.slope * self.price).max(f64::MIN_POSITIVE)).min(piece.end - piece.start);
        piece.rate_at(simd, extra) - extra * self.price
    }
}
