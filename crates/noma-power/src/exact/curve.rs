//! S, the best sum rate of one cluster, as a concave function of the *extra* power t above its floor.
//! Counting from the floor keeps t accurate when the floor is decades larger.

use super::{
    bracket::Bracket,
    efficiency::{FIRST_STEP, MAX_ROUNDS, next_step},
};
use libm::log1p;
use noma_model::{
    Clusters, Problem,
    form::{Earnings, Sharing},
};
use smallvec::{SmallVec, smallvec};

/// Convergence is quadratic, so a round that gains less than this share leaves nothing that a double can show.
const CONVERGED: f64 = 1e-12;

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
    /// One under NOMA. Under OFDMA, one more for each user that the water level has reached.
    pieces: SmallVec<[Piece; 2]>,
    halves: Option<Halves>,
}

/// The water level at which an OFDMA user starts to get more than its floor.
fn level(problem: &Problem, subchannel: usize, user: usize, size: usize) -> f64 {
    (1.0 + problem.least_sinr(user, size)) / (size as f64 * problem.gains().get(subchannel, user))
}

impl Curve {
    pub(super) fn of_each(problem: &Problem, clusters: &Clusters) -> Vec<Self> {
        clusters.iter().enumerate().map(|(subchannel, users)| Self::new(problem, subchannel, users)).collect()
    }

    /// The curve of `users`, strongest first and at least one. It has a meaning only if the floor is finite.
    pub(super) fn new(problem: &Problem, subchannel: usize, users: &[usize]) -> Self {
        let (floor, size) = (problem.floor(subchannel, users), users.len());
        let rate = users.iter().map(|&user| problem.min_rate(user)).sum();
        let weight = problem.rate_per_nat(size);
        let mut curve =
            Self { floor, pieces: smallvec![Piece { start: 0.0, rate, weight, slope: 0.0 }], halves: None };
        match problem.sharing() {
            Sharing::Superposed => curve.superpose(problem, subchannel, users),
            Sharing::Sliced => {
                curve.fill_water(users.iter().map(|&user| level(problem, subchannel, user, size)).collect())
            }
        }
        curve
    }

    /// All but the strongest user stay at their minimum rates, so it gains t/Π_(j>1) γ_j.
    fn superpose(&mut self, problem: &Problem, subchannel: usize, users: &[usize]) {
        let (floor, size, weight) = (self.floor, users.len(), self.pieces[0].weight);
        let gain = |user| problem.gains().get(subchannel, user);
        let growth: f64 = users.iter().map(|&user| 1.0 + problem.least_sinr(user, size)).product();
        self.pieces[0].slope = gain(users[0]) / growth;
        if let (true, &[strong, weak]) = (problem.is_power_ordered(), users) {
            let sinr = problem.least_sinr(weak, size);
            if sinr < 1.0 {
                let crossing = if sinr > 0.0 { 2.0 * sinr / (gain(weak) * (1.0 - sinr)) } else { 0.0 };
                let start = (crossing - floor).max(0.0);
                self.halves = Some(Halves { start, weight, strong: gain(strong), weak: gain(weak) });
            }
        }
    }

    fn fill_water(&mut self, mut levels: SmallVec<[f64; 2]>) {
        levels.retain(|level| level.is_finite());
        levels.sort_unstable_by(f64::total_cmp);
        let Some(lowest) = levels.first() else { return };
        let unit = self.pieces[0].weight;
        self.pieces[0].slope = 1.0 / lowest;
        for (below, step) in levels.windows(2).enumerate() {
            let (last, served) = (self.pieces[below], (below + 1) as f64);
            let start = last.start + served * (step[1] - step[0]);
            let rate = last.rate + last.weight * log1p((step[1] - step[0]) / step[0]);
            self.pieces.push(Piece {
                start,
                rate,
                weight: unit * (served + 1.0),
                slope: 1.0 / ((served + 1.0) * step[1]),
            });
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
        let piece = self.pieces[self.piece_at(extra)];
        let on_piece = || piece.rate + piece.weight * log1p(piece.slope * (extra - piece.start));
        self.halves_at(extra).map_or_else(on_piece, |halves| halves.rate(self.floor + extra))
    }

    /// f(t): what this subchannel adds to the objective, before power is paid for.
    pub(super) fn earnings(&self, problem: &Problem, extra: f64) -> f64 {
        match problem.form().earnings() {
            Earnings::Efficiency => self.rate(extra) / (self.floor + extra + problem.circuit_power()),
            Earnings::Rate => self.rate(extra),
            Earnings::Saving => -(self.floor + extra),
        }
    }

    /// f′(t), from S′(t).
    fn margin(&self, problem: &Problem, extra: f64, rate_slope: f64) -> f64 {
        match problem.form().earnings() {
            Earnings::Efficiency => {
                (rate_slope - self.earnings(problem, extra)) / (self.floor + extra + problem.circuit_power())
            }
            Earnings::Rate => rate_slope,
            Earnings::Saving => -1.0,
        }
    }

    /// f′(0): from this price up, the subchannel stays at its floor.
    pub(super) fn first_margin(&self, problem: &Problem) -> f64 {
        let on_piece = self.pieces[0].weight * self.pieces[0].slope;
        self.margin(problem, 0.0, self.halves_at(0.0).map_or(on_piece, |halves| halves.slope(self.floor)))
    }

    /// The t that maximises f(t) − price·t, with floor + t within the budget.
    pub(super) fn respond(&self, problem: &Problem, price: f64) -> f64 {
        let cap = (problem.budget() - self.floor).max(0.0);
        let last_end = self.halves.map_or(cap, |halves| halves.start.min(cap));
        // f − price·t has one peak, so the first piece that does not rise to its end holds it.
        for (index, piece) in self.pieces.iter().enumerate().filter(|(_, piece)| piece.start < last_end) {
            let width =
                self.pieces.get(index + 1).map_or(last_end, |next| next.start.min(last_end)) - piece.start;
            let step = match problem.form().earnings() {
                Earnings::Efficiency => {
                    piece.most_efficient(self.floor + piece.start + problem.circuit_power(), price, width)
                }
                Earnings::Rate => piece.most_profitable(price, width),
                Earnings::Saving => return 0.0,
            };
            if step < width {
                return piece.start + step;
            }
        }
        let Some(halves) = self.halves_at(last_end) else { return cap };
        let profit = |extra| self.margin(problem, extra, halves.slope(self.floor + extra)) - price;
        let (first, last) = (profit(last_end), profit(cap));
        if first <= 0.0 || last >= 0.0 {
            return if first <= 0.0 { last_end } else { cap };
        }
        let mut bracket = Bracket::new((last_end, first), (cap, last));
        while let Some(extra) = bracket.next() {
            bracket.narrow(extra, profit(extra));
        }
        bracket.low
    }

    /// Writes to `powers`, by user, how the cluster reaches S(`extra`).
    pub(super) fn split(
        &self,
        problem: &Problem,
        subchannel: usize,
        users: &[usize],
        extra: f64,
        powers: &mut [f64],
    ) {
        let size = users.len();
        if self.halves_at(extra).is_some() {
            users.iter().for_each(|&user| powers[user] = 0.5 * (self.floor + extra));
            return;
        }
        users
            .iter()
            .zip(problem.floor_terms(subchannel, users))
            .for_each(|(&user, (floor, _))| powers[user] = floor);
        match problem.sharing() {
            Sharing::Superposed => {
                // Each weaker user needs γ − 1 times what the stronger ones gained, to hold its rate.
                let mut left = extra;
                for &user in users[1..].iter().rev() {
                    let sinr = problem.least_sinr(user, size);
                    left /= 1.0 + sinr;
                    powers[user] += sinr * left;
                }
                powers[users[0]] += left;
            }
            Sharing::Sliced => self.split_by_level(problem, subchannel, users, extra, powers),
        }
    }

    /// Adds to `powers` what water-filling gives each user of `extra`.
    fn split_by_level(
        &self,
        problem: &Problem,
        subchannel: usize,
        users: &[usize],
        extra: f64,
        powers: &mut [f64],
    ) {
        let size = users.len();
        let mut levels: Vec<_> =
            users.iter().map(|&user| (level(problem, subchannel, user, size), user)).collect();
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        let index = self.piece_at(extra);
        let (surface, rise) = (levels[index].0, (extra - self.pieces[index].start) / (index + 1) as f64);
        for &(level, user) in levels[..=index].iter().filter(|_| surface.is_finite()) {
            powers[user] += (surface - level) + rise;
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
