//! The parts of a rate curve that are no single logarithm: under `power_order`, a cancellation residual ε, a gap or
//! caps, and with optimal shares of the band. docs/optimum.md derives them.

use libm::log1p;
use std::{fmt::Debug, sync::Arc};

/// A concave weighted rate that the cluster reaches with `start` to `end` watts above its floor.
#[derive(Clone, Debug)]
pub struct Tail {
    /// In W.
    pub start: f64,
    /// In W.
    pub end: f64,
    pub(super) shape: Shape,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    EqualSplit(EqualSplitPiece),
    Residual(ResidualPiece),
    Own(Arc<dyn Splits>),
}

/// A split for each t from the floor on, which a link finds in its own way.
pub(super) trait Splits: Debug + Send + Sync {
    /// S(t).
    fn rate(&self, extra: f64) -> f64;

    /// S′(t), on the right of a kink.
    fn slope(&self, extra: f64) -> f64;

    /// Appends each seat's power to `powers`.
    fn append_powers(&self, extra: f64, powers: &mut Vec<f64>);
}

/// A pair splits its power p in halves: S = weight·(ln(1 + H_1·p/(2 + ε·H_1·p)) + ln(1 + H_2·p/(2 + H_2·p))).
#[derive(Clone, Copy, Debug)]
pub(super) struct EqualSplitPiece {
    pub(super) floor: f64,
    pub(super) weight: f64,
    /// H_1.
    pub(super) strong: f64,
    /// H_2.
    pub(super) weak: f64,
    pub(super) residual: f64,
}

/// From the floor on, only the seat at `place` gains: S(t) = rate + weight·ln((1 + heard·t)/(1 + noise·t)).
#[derive(Clone, Copy, Debug)]
pub(super) struct ResidualPiece {
    pub(super) place: usize,
    pub(super) rate: f64,
    pub(super) weight: f64,
    pub(super) heard: f64,
    pub(super) noise: f64,
}

impl Tail {
    pub(super) fn of(splits: impl Splits + 'static) -> Self {
        Self { start: 0.0, end: f64::INFINITY, shape: Shape::Own(Arc::new(splits)) }
    }

    /// S(t).
    pub fn rate(&self, extra: f64) -> f64 {
        match self.shape {
            Shape::EqualSplit(EqualSplitPiece { floor, weight, strong, weak, residual }) => {
                let [strong, weak] = [strong, weak].map(|gain| gain * (floor + extra));
                weight * (log1p(strong / (2.0 + residual * strong)) + log1p(weak / (2.0 + weak)))
            }
            Shape::Residual(ResidualPiece { rate, weight, heard, noise, .. }) => {
                rate + weight * log1p((heard - noise) * extra / (1.0 + noise * extra))
            }
            Shape::Own(ref splits) => splits.rate(extra),
        }
    }

    /// S′(t).
    pub fn slope(&self, extra: f64) -> f64 {
        match self.shape {
            Shape::EqualSplit(EqualSplitPiece { floor, weight, strong, weak, residual }) => {
                let power = floor + extra;
                let remains = residual * strong * power;
                let of_strong = strong / ((1.0 + 0.5 * remains) * (2.0 + strong * power + remains));
                let of_weak = weak / ((1.0 + weak * power) * (2.0 + weak * power));
                weight * (of_strong + of_weak)
            }
            Shape::Residual(ResidualPiece { weight, heard, noise, .. }) => {
                weight * (heard - noise) / ((1.0 + heard * extra) * (1.0 + noise * extra))
            }
            Shape::Own(ref splits) => splits.slope(extra),
        }
    }
}

/// A pair under a residual whose weak user weighs so much more that both may rise above their minimum rates. The best rate
/// of such splits is not concave in the power. Each array has the strong user first.
#[derive(Clone, Copy, Debug)]
pub struct Interior {
    pub(super) floor: f64,
    /// W·w.
    pub(super) weights: [f64; 2],
    /// 1/H.
    pub(super) noises: [f64; 2],
    /// γ − 1.
    pub(super) sinrs: [f64; 2],
    pub(super) residual: f64,
}

impl Interior {
    /// The t beyond which it cannot beat the tails: there w_2·A = w_1/H_2.
    pub fn end(&self) -> f64 {
        let Self { floor, weights: [w1, w2], noises: [n1, n2], residual, .. } = *self;
        (w1 * n2 / w2 - n1) / residual - floor
    }

    /// The watts above the floor within which S bends most: 1/H_1 + ε·p_min.
    pub fn scale(&self) -> f64 {
        self.noises[0] + self.residual * self.floor
    }

    /// M of formula (5): from `extra` on, S″ is at least −M.
    pub fn curvature(&self, extra: f64) -> f64 {
        let strong = self.scale() + extra;
        let weak = self.noises[1] + self.floor + extra;
        self.weights[0] / (strong * strong) + self.weights[1] / (weak * weak)
    }

    /// The two powers at which the weighted rate has a peak in the split, and that rate, if they keep the minimum rates.
    pub(super) fn peak(&self, extra: f64) -> Option<([f64; 2], f64)> {
        let Self { floor, weights: [w1, w2], noises: [n1, n2], sinrs, residual } = *self;
        let power = floor + extra;
        let a = n1 + residual * power;
        // The smaller root of quadratic·z² − linear·z + constant, where the strong user has z·A.
        let quadratic = w2 * residual * (1.0 - residual);
        let linear = (1.0 - 2.0 * residual) * w2 - w1;
        let constant = w1 * n2 / a - w2;
        let strong = 2.0 * a * constant / (linear + (linear * linear - 4.0 * quadratic * constant).sqrt());
        let weak = power - strong;
        let reached = [strong / (n1 + residual * weak), weak / (n2 + strong)];
        // Without a root these are NaN, and so fail.
        let is_feasible = strong > 0.0 && weak > 0.0 && reached[0] >= sinrs[0] && reached[1] >= sinrs[1];
        is_feasible.then(|| ([strong, weak], w1 * log1p(reached[0]) + w2 * log1p(reached[1])))
    }
}
