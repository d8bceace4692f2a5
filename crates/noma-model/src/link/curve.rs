//! S(t): the best weighted rate of one cluster, as a function of the *extra* power t above its floor. Counting
//! from the floor keeps t accurate when the floor is decades larger.
//!
//! Above its floor a cluster is a set of parallel channels, and S is water-filling over them: one logarithm for each
//! number of channels under water. See "One cluster is a set of parallel channels" in docs/optimum.md.

use super::{
    PerSeat, ROUNDING, Seat,
    envelope::Envelope,
    tail::{Interior, Tail},
};
use libm::log1p;
use smallvec::{SmallVec, smallvec};

/// S(t) in bit/s, for t in W.
#[derive(Clone, Debug)]
pub struct RateCurve {
    /// p_min in W.
    pub floor: f64,
    /// The most t that the seats' caps allow.
    pub end: f64,
    /// At least one, by their starts. The first starts at 0.
    pub pieces: SmallVec<[LogPiece; 2]>,
    /// They take over from the pieces at the first one's start, and S is then the highest of them. With one at most, and no
    /// `interior`, S is concave.
    pub tails: SmallVec<[Tail; 1]>,
    /// What may beat the tails.
    pub interior: Option<Box<Interior>>,
    /// If there are any, they take the place of all the rest, and S is at most the highest of them.
    pub envelopes: Vec<Envelope>,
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
    pub fn flat(seats: &[Seat], floor: f64) -> Self {
        let piece = LogPiece { start: 0.0, rate: rate_at_floor(seats), weight: 0.0, slope: 0.0 };
        Self::of_pieces(floor, smallvec![piece])
    }

    #[inline]
    pub(super) fn of_pieces(floor: f64, pieces: SmallVec<[LogPiece; 2]>) -> Self {
        Self {
            floor,
            end: f64::INFINITY,
            pieces,
            tails: SmallVec::new(),
            interior: None,
            envelopes: Vec::new(),
        }
    }

    pub(super) fn with_envelopes(self, envelopes: Vec<Envelope>) -> Self {
        Self { end: envelopes.iter().map(Envelope::end).fold(0.0, f64::max), envelopes, ..self }
    }

    fn envelopes_at(&self, extra: f64) -> impl Iterator<Item = &Envelope> {
        self.envelopes.iter().filter(move |own| own.start() <= extra + ROUNDING * (self.floor + extra))
    }

    /// The best powers within t = `extra`, if it has envelopes.
    pub(super) fn powers_on_envelopes(&self, extra: f64) -> Option<PerSeat<f64>> {
        let points = self.envelopes_at(extra).map(|own| own.point(extra));
        Some(points.max_by(|a, b| a.nats.total_cmp(&b.nats))?.powers)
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
        Self::of_pieces(floor, pieces)
    }

    /// Water-filling over `channels` that each take at most its seat's one of `rooms` watts. A channel gains from its own level
    /// until it is full, so a piece starts at each such level. Also gives those levels.
    pub(super) fn fill_to_caps(
        seats: &[Seat],
        channels: &[Channel],
        rooms: &[f64],
        rate_per_nat: f64,
        floor: f64,
    ) -> (Self, PerSeat<f64>) {
        let full_at = |channel: &Channel| channel.level() + rooms[channel.place] / channel.weight;
        let mut steps: Vec<f64> =
            channels.iter().flat_map(|channel| [channel.level(), full_at(channel)]).collect();
        steps.sort_by(f64::total_cmp);
        let mut curve = Self { end: 0.0, ..Self::flat(seats, floor) };
        let mut rate = rate_at_floor(seats);
        let (mut pieces, mut levels) = (SmallVec::new(), PerSeat::new());
        for step in steps.windows(2) {
            let (low, high) = (step[0], step[1]);
            let rising = channels.iter().filter(|channel| channel.level() <= low && full_at(channel) > low);
            let width: f64 = rising.map(|channel| channel.weight).sum();
            if width > 0.0 && high > low {
                let weight = rate_per_nat * width;
                pieces.push(LogPiece { start: curve.end, rate, weight, slope: 1.0 / (width * low) });
                levels.push(low);
                curve.end += width * (high - low);
                rate += weight * log1p((high - low) / low);
            }
        }
        if !pieces.is_empty() {
            curve.pieces = pieces;
        }
        (curve, levels)
    }

    /// The number of the piece at `extra`, which is also that of the highest channel under water.
    #[inline]
    pub(super) fn piece_at(&self, extra: f64) -> usize {
        self.pieces.iter().rposition(|piece| piece.start <= extra).unwrap_or(0)
    }

    /// The t from which the pieces no longer hold.
    #[inline]
    pub fn tail_start(&self) -> f64 {
        self.tails.first().map_or(f64::INFINITY, |tail| tail.start)
    }

    /// The highest tail at `extra`, and of equal ones the first.
    #[inline]
    pub(super) fn tail_at(&self, extra: f64) -> Option<&Tail> {
        let mut best: Option<&Tail> = None;
        for tail in self.tails.iter().filter(|tail| (tail.start..=tail.end).contains(&extra)) {
            if best.is_none_or(|best| tail.rate(extra) > best.rate(extra)) {
                best = Some(tail);
            }
        }
        best
    }

    /// S(t).
    #[inline]
    pub fn rate(&self, extra: f64) -> f64 {
        if !self.envelopes.is_empty() {
            return self.envelopes_at(extra).map(|own| own.rate(extra)).fold(0.0, f64::max);
        }
        if extra < self.tail_start() {
            let piece = self.pieces[self.piece_at(extra)];
            return piece.rate + piece.weight * log1p(piece.slope * (extra - piece.start));
        }
        let mut highest =
            self.interior.as_ref().and_then(|pair| pair.peak(extra)).map_or(0.0, |(_, rate)| rate);
        for tail in self.tails.iter().filter(|tail| (tail.start..=tail.end).contains(&extra)) {
            highest = highest.max(tail.rate(extra));
        }
        highest
    }

    /// S′(t) on the pieces.
    #[inline]
    pub fn slope(&self, extra: f64) -> f64 {
        let piece = self.pieces[self.piece_at(extra)];
        piece.weight * piece.slope / (1.0 + piece.slope * (extra - piece.start))
    }

    /// S(t) is never above S(0) plus t times this. For a concave curve it is S′(0).
    #[inline]
    pub fn steepest_slope(&self) -> f64 {
        if let Some(envelope) = self.envelopes.first() {
            return envelope.steepest_slope();
        }
        if self.tail_start() > 0.0 {
            return self.slope(0.0);
        }
        self.tails.iter().map(|tail| tail.slope(tail.start)).fold(0.0, f64::max)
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
