//! S, the best weighted rate of one cluster, as a concave function of the *extra* power t above its floor.
//! Counting from the floor keeps t accurate when the floor is decades larger.

use super::{
    bracket::Bracket,
    channels::{self, Channel},
    efficiency::{FIRST_STEP, MAX_ROUNDS, next_step},
    residual::{self, Favour},
};
use libm::{expm1, log1p};
use noma_model::{
    Clusters, Problem, Seat,
    form::{Earnings, Sharing},
};
use smallvec::{SmallVec, smallvec};

/// Convergence is quadratic, so a round that gains less than this share leaves nothing that a double can show.
const CONVERGED: f64 = 1e-12;

/// Stands for a circuit power of 0, so that a silent subchannel does not divide 0 by 0.
pub(super) const LEAST_CIRCUIT_POWER: f64 = 1e-100;

/// From `start` on, S = rate + weight·ln(1 + slope·(t − start)).
#[derive(Clone, Copy)]
struct Piece {
    start: f64,
    rate: f64,
    weight: f64,
    slope: f64,
}

/// From `start` on, a pair under `power_order` splits its power in halves.
#[derive(Clone, Copy)]
struct Halves {
    start: f64,
    weight: f64,
    strong: f64,
    weak: f64,
}

pub(super) struct Curve {
    /// p_min.
    pub(super) floor: f64,
    earnings: Earnings,
    circuit_power: f64,
    /// One for each of the cluster's channels, from where the water level reaches it.
    pieces: SmallVec<[Piece; 2]>,
    halves: Option<Halves>,
    /// Under a residual, in place of those two. S is then only a good rate, and not the best.
    favour: Option<Favour>,
}

/// Whether all power above the floor goes to the strongest user, which is so under NOMA with equal weights.
fn favours_strongest(problem: &Problem, seats: &[Seat]) -> bool {
    match problem.sharing() {
        Sharing::Superposed => !seats.is_empty() && seats.iter().all(|seat| seat.weight == seats[0].weight),
        Sharing::Sliced => false,
    }
}

impl Curve {
    /// `seats` are all those of `clusters`.
    pub(super) fn of_each(problem: &Problem, clusters: &Clusters, seats: &[Seat]) -> Vec<Self> {
        clusters.cut(seats).map(|seats| Self::new(problem, seats, problem.form().earnings())).collect()
    }

    /// The curve of `seats`, strongest first. It has a meaning only if the floor is finite.
    pub(super) fn new(problem: &Problem, seats: &[Seat], earnings: Earnings) -> Self {
        let floor = problem.floor_of(seats.iter().copied());
        let rate = seats.iter().map(|seat| seat.weight * seat.rate).sum::<f64>() + 0.0;
        let first = Piece { start: 0.0, rate, weight: problem.rate_per_nat(seats.len()), slope: 0.0 };
        let circuit_power = problem.circuit_power().max(LEAST_CIRCUIT_POWER);
        let mut curve =
            Self { floor, earnings, circuit_power, pieces: smallvec![first], halves: None, favour: None };
        match favours_strongest(problem, seats) {
            _ if problem.residual() > 0.0 && seats.len() > 1 => {
                let even =
                    problem.subchannel_budget().min(problem.budget() / problem.gains().subchannels() as f64);
                curve.favour = match earnings {
                    Earnings::Efficiency => {
                        Favour::best(problem, seats, floor, even.min(FIRST_STEP * (floor + circuit_power)))
                    }
                    Earnings::Rate => Favour::best(problem, seats, floor, even),
                    Earnings::Saving => None,
                };
            }
            true => curve.superpose(problem, seats),
            false => curve.fill_water(&channels::of(problem, seats)),
        }
        curve
    }

    /// All but the strongest user stay at their minimum rates, so it gains t/Π_(j>1) γ_j.
    fn superpose(&mut self, problem: &Problem, seats: &[Seat]) {
        let (floor, weight) = (self.floor, self.pieces[0].weight * seats[0].weight);
        let growth: f64 = seats.iter().map(|seat| 1.0 + seat.sinr).product();
        (self.pieces[0].weight, self.pieces[0].slope) = (weight, seats[0].gain / growth);
        if let (true, &[strong, Seat { gain, sinr, .. }]) = (problem.is_power_ordered(), seats)
            && sinr < 1.0
        {
            let crossing = if sinr > 0.0 { 2.0 * sinr / (gain * (1.0 - sinr)) } else { 0.0 };
            let start = (crossing - floor).max(0.0);
            self.halves = Some(Halves { start, weight, strong: strong.gain, weak: gain });
        }
    }

    fn fill_water(&mut self, channels: &[Channel]) {
        let Some(lowest) = channels.first() else { return };
        let (unit, mut served) = (self.pieces[0].weight, lowest.weight);
        (self.pieces[0].weight, self.pieces[0].slope) = (unit * served, 1.0 / lowest.cost);
        for (below, step) in channels.windows(2).enumerate() {
            let (last, low, high) = (self.pieces[below], step[0].level(), step[1].level());
            let start = last.start + served * (high - low);
            let rate = last.rate + last.weight * log1p((high - low) / low);
            served += step[1].weight;
            self.pieces.push(Piece { start, rate, weight: unit * served, slope: 1.0 / (served * high) });
        }
    }

    fn piece_at(&self, extra: f64) -> usize {
        self.pieces.iter().rposition(|piece| piece.start <= extra).unwrap_or(0)
    }

    fn halves_at(&self, extra: f64) -> Option<Halves> {
        self.halves.filter(|halves| extra >= halves.start)
    }

    /// S(t) in bit/s.
    pub(super) fn rate(&self, extra: f64) -> f64 {
        if let Some(favour) = self.favour {
            return self.pieces[0].rate + favour.gain(extra);
        }
        let piece = self.pieces[self.piece_at(extra)];
        let on_piece = || piece.rate + piece.weight * log1p(piece.slope * (extra - piece.start));
        self.halves_at(extra).map_or_else(on_piece, |halves| halves.rate(self.floor + extra))
    }

    /// f(t): what this subchannel adds to the objective, before power is paid for.
    pub(super) fn earnings(&self, extra: f64) -> f64 {
        match self.earnings {
            Earnings::Efficiency => self.rate(extra) / (self.floor + extra + self.circuit_power),
            Earnings::Rate => self.rate(extra),
            Earnings::Saving => -(self.floor + extra),
        }
    }

    /// f′(t), from S′(t).
    fn margin(&self, extra: f64, rate_slope: f64) -> f64 {
        match self.earnings {
            Earnings::Efficiency => {
                (rate_slope - self.earnings(extra)) / (self.floor + extra + self.circuit_power)
            }
            Earnings::Rate => rate_slope,
            Earnings::Saving => -1.0,
        }
    }

    /// f′(0): from this price up, the subchannel stays at its floor.
    pub(super) fn first_margin(&self) -> f64 {
        let on_piece =
            self.favour.map_or(self.pieces[0].weight * self.pieces[0].slope, |favour| favour.slope(0.0));
        self.margin(0.0, self.halves_at(0.0).map_or(on_piece, |halves| halves.slope(self.floor)))
    }

    /// The t that maximises f(t) − price·t, with floor + t within the subchannel's budget.
    pub(super) fn respond(&self, problem: &Problem, price: f64) -> f64 {
        let cap = (problem.subchannel_budget() - self.floor).max(0.0);
        if let Some(favour) = self.favour {
            return self.peak(|extra| favour.slope(extra), price, 0.0, cap);
        }
        let last_end = self.halves.map_or(cap, |halves| halves.start.min(cap));
        // f − price·t has one peak, so the first piece that does not rise to its end holds it.
        for (index, piece) in self.pieces.iter().enumerate().filter(|(_, piece)| piece.start < last_end) {
            let width =
                self.pieces.get(index + 1).map_or(last_end, |next| next.start.min(last_end)) - piece.start;
            let step = match self.earnings {
                Earnings::Efficiency => {
                    piece.most_efficient(self.floor + piece.start + self.circuit_power, price, width)
                }
                Earnings::Rate => piece.most_profitable(price, width),
                Earnings::Saving => return 0.0,
            };
            if step < width {
                return piece.start + step;
            }
        }
        let Some(halves) = self.halves_at(last_end) else { return cap };
        self.peak(|extra| halves.slope(self.floor + extra), price, last_end, cap)
    }

    /// The t from `start` to `end` that maximises f(t) − price·t, given S′(t).
    fn peak(&self, rate_slope: impl Fn(f64) -> f64, price: f64, start: f64, end: f64) -> f64 {
        let profit = |extra| self.margin(extra, rate_slope(extra)) - price;
        let (first, last) = (profit(start), profit(end));
        if first <= 0.0 || last >= 0.0 {
            return if first <= 0.0 { start } else { end };
        }
        let mut bracket = Bracket::new((start, first), (end, last));
        while let Some(extra) = bracket.next() {
            bracket.narrow(extra, profit(extra));
        }
        bracket.low
    }

    /// The nats that each of `seats` has above its minimum at S(`extra`). There must be no `power_order`.
    pub(super) fn extra_nats(&self, problem: &Problem, seats: &[Seat], extra: f64) -> SmallVec<[f64; 4]> {
        let (mut by_seat, index) = (smallvec![0.0; seats.len()], self.piece_at(extra));
        let last = log1p(self.pieces[index].slope * (extra - self.pieces[index].start));
        let channels = channels::of(problem, seats);
        let Some(top) = channels.get(index) else { return by_seat };
        let carried = |channel: &Channel| last + log1p((top.level() - channel.level()) / channel.level());
        let nats: SmallVec<[f64; 4]> = channels[..=index].iter().map(carried).collect();
        channels::hand_out(problem, &channels, &nats, |rank, nats| by_seat[rank] = nats);
        by_seat
    }

    /// Appends to `powers` those with which `seats` reach S(`extra`).
    pub(super) fn split(&self, problem: &Problem, seats: &[Seat], extra: f64, powers: &mut Vec<f64>) {
        if self.halves_at(extra).is_some() {
            return powers.extend([0.5 * (self.floor + extra); 2]);
        }
        let first = powers.len();
        if problem.residual() > 0.0 && seats.len() > 1 {
            powers.extend(residual::floor_powers(problem, seats, self.floor));
            return self
                .favour
                .iter()
                .for_each(|favour| favour.share(problem, seats, extra, &mut powers[first..]));
        }
        powers.extend(problem.floor_terms_of(seats.iter().copied()).map(|(floor, _)| floor));
        let powers = &mut powers[first..];
        match problem.sharing() {
            Sharing::Superposed if favours_strongest(problem, seats) => {
                // Each weaker user needs γ − 1 times what the stronger ones gained, to hold its rate.
                let mut left = extra;
                for rank in (1..seats.len()).rev() {
                    left /= 1.0 + seats[rank].sinr;
                    powers[rank] += seats[rank].sinr * left;
                }
                powers[0] += left;
            }
            Sharing::Superposed => {
                let mut stronger = 0.0;
                for ((seat, nats), power) in
                    seats.iter().zip(self.extra_nats(problem, seats, extra)).zip(powers)
                {
                    let sinr = seat.sinr + (1.0 + seat.sinr) * expm1(nats);
                    *power = if sinr > 0.0 { sinr * (1.0 / seat.gain + stronger) } else { 0.0 };
                    stronger += *power;
                }
            }
            Sharing::Sliced => {
                let (channels, index) = (channels::of(problem, seats), self.piece_at(extra));
                let Some(reached) = channels.get(..=index) else { return };
                let served: f64 = reached.iter().map(|channel| channel.weight).sum();
                let (surface, rise) = (reached[index].level(), (extra - self.pieces[index].start) / served);
                for channel in reached {
                    powers[channel.rank] += channel.weight * ((surface - channel.level()) + rise);
                }
            }
        }
    }
}

impl Piece {
    /// The step up to `width` that maximises S − price·t.
    fn most_profitable(self, price: f64, width: f64) -> f64 {
        let gain = self.weight * self.slope - price;
        if gain > 0.0 { (gain / (price * self.slope)).min(width) } else { 0.0 }
    }

    /// The step up to `width` that maximises V(t) = S/(`spent` + t) − price·t.
    fn most_efficient(self, spent: f64, price: f64, width: f64) -> f64 {
        let Self { rate, weight, slope, .. } = self;
        let value = |t: f64| (rate + weight * log1p(slope * t)) / (spent + t) - price * t;
        let mut reached = rate / spent;
        if weight * slope <= reached + price * spent {
            return 0.0;
        }
        let mut step = (FIRST_STEP * spent).min(width);
        reached = reached.max(value(step));
        for _ in 0..MAX_ROUNDS {
            step = next_step(reached, spent, slope, weight, price).min(width);
            let before = std::mem::replace(&mut reached, value(step));
            if reached <= before * (1.0 + CONVERGED) {
                break;
            }
        }
        step
    }
}

impl Halves {
    fn rate(self, power: f64) -> f64 {
        self.weight
            * (log1p(0.5 * self.strong * power) + log1p(self.weak * power / (2.0 + self.weak * power)))
    }

    fn slope(self, power: f64) -> f64 {
        let weak = self.weak / ((1.0 + self.weak * power) * (2.0 + self.weak * power));
        self.weight * (self.strong / (2.0 + self.strong * power) + weak)
    }
}
