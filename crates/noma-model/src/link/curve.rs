//! S(t): the best weighted rate of one cluster, as a concave function of the *extra* power t above its floor. Counting
//! from the floor keeps t accurate when the floor is decades larger.
//!
//! Above its floor a cluster is a set of parallel channels, and S is water-filling over them: one logarithm for each
//! number of channels under water. See "One cluster is a set of parallel channels" in docs/optimum.md.

use super::{PerSeat, Seat};
use libm::log1p;
use smallvec::{SmallVec, smallvec};

/// S(t) in bit/s, for t in W.
#[derive(Clone, Debug)]
pub struct RateCurve {
    /// p_min in W.
    pub floor: f64,
    /// At least one, by their starts. The first starts at 0.
    pub pieces: SmallVec<[LogPiece; 2]>,
    /// Takes over from the pieces, where S is no single logarithm.
    pub(super) tail: Option<Tail>,
}

/// From `start` on, S(t) = rate + weight·ln(1 + slope·(t − start)).
#[derive(Clone, Copy, Debug)]
pub struct LogPiece {
    /// In W.
    pub start: f64,
    /// In bit/s.
    pub rate: f64,
    /// In bit/s for each nat.
    pub weight: f64,
    /// In 1/W.
    pub slope: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Tail {
    EqualSplit(EqualSplitPiece),
    Residual(ResidualPiece),
}

/// From `start` on, a pair splits its power p in halves: S = weight·(ln(1 + H_1·p/2) + ln(1 + H_2·p/(2 + H_2·p))).
#[derive(Clone, Copy, Debug)]
pub(super) struct EqualSplitPiece {
    pub(super) start: f64,
    pub(super) weight: f64,
    /// H_1.
    pub(super) strong: f64,
    /// H_2.
    pub(super) weak: f64,
}

/// From the floor on, only the seat at `place` gains: S(t) − S(0) = weight·ln((1 + heard·t)/(1 + noise·t)).
#[derive(Clone, Copy, Debug)]
pub(super) struct ResidualPiece {
    pub(super) place: usize,
    pub(super) weight: f64,
    pub(super) heard: f64,
    pub(super) noise: f64,
}

/// One of a cluster's parallel channels. The power q earns W·`weight`·ln(1 + q/`cost`) there, where W is the rate of a nat.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    /// In W.
    pub(super) cost: f64,
    pub(super) weight: f64,
    /// The seat that it belongs to.
    pub(super) place: usize,
}

impl Channel {
    /// The water level from which it gets power.
    pub(super) fn level(self) -> f64 {
        self.cost / self.weight
    }
}

/// S(0) = Σ w·Rmin. Adding 0 turns the −0 of an empty sum into 0.
#[inline]
pub(super) fn rate_at_floor(seats: &[Seat]) -> f64 {
    seats.iter().map(|seat| seat.weight * seat.rate).sum::<f64>() + 0.0
}

impl RateCurve {
    /// The curve of `seats` that make nothing of more power.
    pub(super) fn flat(seats: &[Seat], floor: f64) -> Self {
        let piece = LogPiece { start: 0.0, rate: rate_at_floor(seats), weight: 0.0, slope: 0.0 };
        Self { floor, pieces: smallvec![piece], tail: None }
    }

    /// Water-filling over the `channels` of `seats`, which come in rising order of their levels.
    #[inline]
    pub(super) fn fill_water(seats: &[Seat], channels: &[Channel], rate_per_nat: f64, floor: f64) -> Self {
        let Some(lowest) = channels.first() else { return Self::flat(seats, floor) };
        // The weights of the channels under water: raising the level by 1 takes so many watts.
        let mut width = lowest.weight;
        let mut piece = LogPiece {
            start: 0.0,
            rate: rate_at_floor(seats),
            weight: rate_per_nat * width,
            slope: 1.0 / lowest.cost,
        };
        let mut pieces = smallvec![piece];
        for step in channels.windows(2) {
            let (low, high) = (step[0].level(), step[1].level());
            let start = piece.start + width * (high - low);
            let rate = piece.rate + piece.weight * log1p((high - low) / low);
            width += step[1].weight;
            piece = LogPiece { start, rate, weight: rate_per_nat * width, slope: 1.0 / (width * high) };
            pieces.push(piece);
        }
        Self { floor, pieces, tail: None }
    }

    /// The number of the piece at `extra`, which is also that of the highest channel under water.
    #[inline]
    pub(super) fn piece_at(&self, extra: f64) -> usize {
        self.pieces.iter().rposition(|piece| piece.start <= extra).unwrap_or(0)
    }

    /// The t from which the pieces no longer hold, if there is one.
    #[inline]
    pub fn tail_start(&self) -> Option<f64> {
        match self.tail? {
            Tail::EqualSplit(piece) => Some(piece.start),
            Tail::Residual(_) => Some(0.0),
        }
    }

    #[inline]
    pub(super) fn tail_at(&self, extra: f64) -> Option<Tail> {
        if extra >= self.tail_start()? { self.tail } else { None }
    }

    /// S(t).
    #[inline]
    pub fn rate(&self, extra: f64) -> f64 {
        match self.tail_at(extra) {
            Some(Tail::EqualSplit(piece)) => piece.rate(self.floor + extra),
            Some(Tail::Residual(piece)) => self.pieces[0].rate + piece.gain(extra),
            None => {
                let piece = self.pieces[self.piece_at(extra)];
                piece.rate + piece.weight * log1p(piece.slope * (extra - piece.start))
            }
        }
    }

    /// S′(t), on the tail or at t = 0. Elsewhere on the pieces, solvers use closed forms.
    #[inline]
    pub fn slope(&self, extra: f64) -> f64 {
        match self.tail_at(extra) {
            Some(Tail::EqualSplit(piece)) => piece.slope(self.floor + extra),
            Some(Tail::Residual(piece)) => piece.slope(extra),
            None => self.pieces[0].weight * self.pieces[0].slope,
        }
    }

    /// The nats on each of this curve's `channels` that is under water at `extra`: ln(water level/its own level).
    #[inline]
    pub(super) fn nats_on(&self, channels: &[Channel], extra: f64) -> PerSeat<f64> {
        let highest = self.piece_at(extra);
        let mut nats = PerSeat::new();
        if let Some(top) = channels.get(highest) {
            let piece = self.pieces[highest];
            let on_top = log1p(piece.slope * (extra - piece.start));
            for channel in &channels[..=highest] {
                nats.push(on_top + log1p((top.level() - channel.level()) / channel.level()));
            }
        }
        nats
    }
}

impl EqualSplitPiece {
    fn rate(self, power: f64) -> f64 {
        self.weight
            * (log1p(0.5 * self.strong * power) + log1p(self.weak * power / (2.0 + self.weak * power)))
    }

    fn slope(self, power: f64) -> f64 {
        let weak = self.weak / ((1.0 + self.weak * power) * (2.0 + self.weak * power));
        self.weight * (self.strong / (2.0 + self.strong * power) + weak)
    }
}

impl ResidualPiece {
    /// S(t) − S(0).
    pub(super) fn gain(self, extra: f64) -> f64 {
        self.weight * log1p((self.heard - self.noise) * extra / (1.0 + self.noise * extra))
    }

    fn slope(self, extra: f64) -> f64 {
        self.weight * (self.heard - self.noise) / ((1.0 + self.heard * extra) * (1.0 + self.noise * extra))
    }
}
