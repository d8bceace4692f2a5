//! One cluster's best response to a price λ on power: the most of f(p) − λ·p, for p from its floor to its budget.
//!
//! The link gives the best rate S, and the objective turns that into the *earnings* f. Both count the *extra* power
//! t = p − p_min. f is concave as far as it rises, so f − λ·t has one peak. See "One price shares the budget" in
//! docs/optimum.md.

use super::efficiency::{self, FIRST_STEP};
use crate::bracket::Bracket;
use noma_model::{
    Clusters, Problem,
    internal::{Earnings, Link, LogPiece, RateCurve, Seat},
};

/// Stands for a circuit power of 0, so that a silent subchannel does not divide 0 by 0.
pub(crate) const LEAST_CIRCUIT_POWER: f64 = 1e-100;

/// f(t) of one cluster. It has a meaning only if the floor is finite.
pub(crate) struct EarningsCurve {
    pub(crate) rates: RateCurve,
    earnings: Earnings,
    circuit_power: f64,
}

impl EarningsCurve {
    /// One for each of `clusters`, given all their `seats`.
    pub(crate) fn of_each(problem: &Problem, clusters: &Clusters, seats: &[Seat]) -> Vec<Self> {
        clusters.cut(seats).map(|seats| Self::new(problem, seats, problem.form().earnings())).collect()
    }

    /// `seats` are in decoding order.
    #[inline]
    pub(crate) fn new(problem: &Problem, seats: &[Seat], earnings: Earnings) -> Self {
        let floor = problem.floor_of(seats);
        let circuit_power = problem.circuit_power().max(LEAST_CIRCUIT_POWER);
        let usual_extra = usual_extra(problem, earnings, floor + circuit_power);
        let rates = problem.link().curve(seats, problem.rate_per_nat(seats.len()), floor, usual_extra);
        Self { rates, earnings, circuit_power }
    }

    /// p_min in W.
    pub(crate) fn floor(&self) -> f64 {
        self.rates.floor
    }

    /// f(t).
    pub(crate) fn earnings(&self, extra: f64) -> f64 {
        self.earnings.of(self.rates.rate(extra), self.floor() + extra, self.circuit_power)
    }

    /// f′(t), on the curve's tail or at t = 0.
    #[inline(always)]
    fn slope(&self, extra: f64) -> f64 {
        let rate = || self.rates.rate(extra);
        self.earnings.slope(rate, self.rates.slope(extra), self.floor() + extra, self.circuit_power)
    }

    /// f′(0): from this price up, the cluster stays at its floor.
    pub(crate) fn prohibitive_price(&self) -> f64 {
        self.slope(0.0)
    }

    /// The t that maximises f(t) − price·t, with floor + t within the subchannel's budget.
    pub(crate) fn best_extra(&self, problem: &Problem, price: f64) -> f64 {
        let most = (problem.subchannel_budget() - self.floor()).max(0.0);
        let tail_start = self.rates.tail_start().unwrap_or(f64::INFINITY);
        let pieces_end = tail_start.min(most);
        // The first piece that does not rise to its end holds the peak.
        for (index, piece) in self.rates.pieces.iter().enumerate() {
            if piece.start < pieces_end {
                let end =
                    self.rates.pieces.get(index + 1).map_or(pieces_end, |next| next.start.min(pieces_end));
                let width = end - piece.start;
                let step = self.best_step(piece, price, width);
                if step < width {
                    return piece.start + step;
                }
            }
        }
        if tail_start <= most { self.peak_on_tail(price, tail_start, most) } else { most }
    }

    /// How far along `piece` f − price·t rises, up to `width`.
    fn best_step(&self, piece: &LogPiece, price: f64, width: f64) -> f64 {
        match self.earnings {
            Earnings::Efficiency => {
                efficiency::best_step(piece, self.floor() + piece.start + self.circuit_power, price, width)
            }
            Earnings::Rate => {
                // Water-filling: S′ = weight·slope/(1 + slope·t) = price.
                let surplus = piece.weight * piece.slope - price;
                if surplus > 0.0 { (surplus / (price * piece.slope)).min(width) } else { 0.0 }
            }
            Earnings::Saving => 0.0,
        }
    }

    /// The t from `start` to `end` at which f′(t) = `price`, or else the better end. The tail has no closed form.
    fn peak_on_tail(&self, price: f64, start: f64, end: f64) -> f64 {
        let at_start = self.slope(start) - price;
        if at_start <= 0.0 {
            return start;
        }
        let at_end = self.slope(end) - price;
        if at_end >= 0.0 {
            return end;
        }
        let mut bracket = Bracket::new((start, at_start), (end, at_end));
        while let Some(extra) = bracket.next() {
            bracket.narrow(extra, self.slope(extra) - price);
        }
        bracket.low
    }
}

/// A guess of t for a link that cannot give the best rate at every t, if anything is spent above the floor. The floor and
/// the circuit have `spent` so many watts already.
#[inline]
fn usual_extra(problem: &Problem, earnings: Earnings, spent: f64) -> Option<f64> {
    if problem.link().properties().has_concave_curve {
        return None;
    }
    let even = problem.subchannel_budget().min(problem.budget() / problem.gains().subchannels() as f64);
    match earnings {
        Earnings::Efficiency => Some(even.min(FIRST_STEP * spent)),
        Earnings::Rate => Some(even),
        Earnings::Saving => None,
    }
}
