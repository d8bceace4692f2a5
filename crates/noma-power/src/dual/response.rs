//! One cluster's best response to a price λ on power: the most of f(p) − λ·p, for p from its floor to its budget.
//!
//! The link gives the best rate S, and the objective turns that into the *earnings* f. Both count the *extra* power
//! t = p − p_min. Where S is concave, so is f as far as it rises, and f − λ·t has one peak. See "One price shares the budget"
//! in docs/optimum.md. Under a residual each tail of S has a peak of its own, and others may lie between them. An envelope
//! of S finds its peak itself.

use super::{
    efficiency,
    peak::{self, Profile, Sample},
};
use noma_model::{
    Clusters, Problem,
    internal::{Bracket, Earnings, Interior, Link, LogPiece, RateCurve, Seat, Tail},
};

/// Stands for a circuit power of 0, so that a silent subchannel does not divide 0 by 0.
pub(crate) const LEAST_CIRCUIT_POWER: f64 = 1e-100;

/// The powers in W that a branch leaves one subchannel. A cluster pays for the `least`, even if it has no use for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerRange {
    /// Not negative.
    pub least: f64,
    /// The budgets hold besides.
    pub most: f64,
}

impl PowerRange {
    /// No limits.
    pub const ANY: Self = Self { least: 0.0, most: f64::INFINITY };

    /// Only this `power`.
    pub(crate) fn at(power: f64) -> Self {
        Self { least: power, most: power }
    }
}

/// f(t) of one cluster. It has a meaning only if the floor is finite.
pub(crate) struct EarningsCurve {
    pub(crate) rates: RateCurve,
    earnings: Earnings,
    circuit_power: f64,
    /// c of `priced-rate`. It adds to the price of every watt.
    power_cost: f64,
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
        // A curve that is not concave is dear to build, and saving power needs none.
        let rates = if earnings == Earnings::Saving && !problem.link().properties().has_concave_curve {
            RateCurve::flat(seats, floor)
        } else {
            problem.link().curve(seats, problem.rate_per_nat(seats.len()), floor)
        };
        Self { rates, earnings, circuit_power, power_cost: problem.power_cost() }
    }

    /// p_min in W.
    pub(crate) fn floor(&self) -> f64 {
        self.rates.floor
    }

    /// The most t that the subchannel's budget and the users' caps allow.
    pub(crate) fn room(&self, problem: &Problem) -> f64 {
        (problem.subchannel_budget() - self.floor()).max(0.0).min(self.rates.end)
    }

    /// f(t).
    pub(crate) fn earnings(&self, extra: f64) -> f64 {
        self.before_cost(extra) - self.cost(extra)
    }

    fn cost(&self, extra: f64) -> f64 {
        self.power_cost * (self.floor() + extra + self.circuit_power)
    }

    fn before_cost(&self, extra: f64) -> f64 {
        self.earnings.of(self.rates.rate(extra), self.floor() + extra, self.circuit_power)
    }

    /// From this price up, the cluster stays at its floor. With a concave curve it is f′(0).
    pub(crate) fn prohibitive_price(&self) -> f64 {
        let rate = || self.rates.rate(0.0);
        self.earnings.slope(rate, self.rates.steepest_slope(), self.floor(), self.circuit_power)
            - self.power_cost
    }

    /// The [`best_extra`](Self::best_extra) of each of `curves`. Efficiencies of one piece are searched together.
    pub(crate) fn best_extras(curves: &[Self], problem: &Problem, price: f64) -> Vec<f64> {
        let mut stretches = Vec::with_capacity(curves.len());
        for curve in curves {
            let RateCurve { floor, pieces, tails, envelopes, .. } = &curve.rates;
            if curve.earnings != Earnings::Efficiency
                || pieces.len() > 1
                || !tails.is_empty()
                || !envelopes.is_empty()
            {
                return curves.iter().map(|curve| curve.best_extra(problem, price)).collect();
            }
            let width = curve.room(problem);
            stretches.push(efficiency::Stretch {
                piece: pieces[0],
                spent: floor + curve.circuit_power,
                width,
            });
        }
        efficiency::best_steps(&stretches, price)
    }

    /// The t that maximises f(t) − price·t, with floor + t within the subchannel's budget.
    pub(crate) fn best_extra(&self, problem: &Problem, price: f64) -> f64 {
        self.best_extra_within(problem, price, PowerRange::ANY)
    }

    /// [`best_extra_within`](Self::best_extra_within), and f there.
    #[inline]
    pub(crate) fn best_within(&self, problem: &Problem, price: f64, range: PowerRange) -> (f64, f64) {
        if !self.rates.envelopes.is_empty() {
            return self.best_on_envelopes(problem, price);
        }
        let extra = self.best_extra_within(problem, price, range);
        (extra, self.earnings(extra))
    }

    /// The best of the envelopes' peaks, and f there. No search branches on the power of such a cluster.
    fn best_on_envelopes(&self, problem: &Problem, price: f64) -> (f64, f64) {
        let (full_price, most) = (price + self.power_cost, self.room(problem));
        let mut best = (0.0, f64::NEG_INFINITY);
        for envelope in &self.rates.envelopes {
            if let Some((extra, rate)) = envelope.peak(self.earnings, self.circuit_power, full_price, most) {
                let earnings =
                    self.earnings.of(rate, self.floor() + extra, self.circuit_power) - self.cost(extra);
                if earnings - price * extra > best.1 - price * best.0 {
                    best = (extra, earnings);
                }
            }
        }
        best
    }

    /// The best t with floor + t in a `range` that does not end below the floor.
    pub(crate) fn best_extra_within(&self, problem: &Problem, price: f64, range: PowerRange) -> f64 {
        if !self.rates.envelopes.is_empty() {
            return self.best_on_envelopes(problem, price).0;
        }
        let price = price + self.power_cost;
        let most = (problem.subchannel_budget().min(range.most) - self.floor()).max(0.0).min(self.rates.end);
        let least = (range.least - self.floor()).max(0.0).min(most);
        let pieces_end = self.rates.tail_start().min(most);
        // The first piece that does not rise to its end holds the peak.
        for (index, piece) in self.rates.pieces.iter().enumerate() {
            if piece.start < pieces_end {
                let end =
                    self.rates.pieces.get(index + 1).map_or(pieces_end, |next| next.start.min(pieces_end));
                let width = end - piece.start;
                let step = self.best_step(piece, price, width);
                if step < width {
                    return (piece.start + step).max(least);
                }
            }
        }
        if self.rates.tail_start() <= most { self.best_on_tails(price, least, most) } else { most }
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

    /// The best t from `least` to `most`: the best of the tails' peaks, and of what the interior has.
    fn best_on_tails(&self, price: f64, least: f64, most: f64) -> f64 {
        let net = |extra: f64| self.before_cost(extra) - price * extra;
        let mut best = None;
        for tail in self.rates.tails.iter().filter(|tail| tail.start <= most && tail.end >= least) {
            let extra = self.peak_on_tail(tail, price, tail.start.max(least), tail.end.min(most));
            if best.is_none_or(|best| net(extra) > net(best)) {
                best = Some(extra);
            }
        }
        let best = best.unwrap_or(least);
        if let Some(interior) = &self.rates.interior
            && interior.end() > least
        {
            let profile = InteriorProfile { curve: self, interior, price };
            let found = peak::highest(&profile, least, interior.end().min(most), net(best));
            if net(found.power) > net(best) {
                return found.power;
            }
        }
        best
    }

    /// The t from `start` to `end` at which f′(t) = `price` along `tail`, or else the better end. It has no closed form.
    fn peak_on_tail(&self, tail: &Tail, price: f64, start: f64, end: f64) -> f64 {
        let net_slope = |extra: f64| {
            let rate = || tail.rate(extra);
            self.earnings.slope(rate, tail.slope(extra), self.floor() + extra, self.circuit_power) - price
        };
        let at_start = net_slope(start);
        if at_start <= 0.0 {
            return start;
        }
        let at_end = net_slope(end);
        if at_end >= 0.0 {
            return end;
        }
        let mut bracket = Bracket::new((start, at_start), (end, at_end));
        while let Some(extra) = bracket.next() {
            bracket.narrow(extra, net_slope(extra));
        }
        bracket.low
    }
}

/// f(t) − price·t of a pair under a residual. Its samples' powers are t, and their heights S.
struct InteriorProfile<'a> {
    curve: &'a EarningsCurve,
    interior: &'a Interior,
    price: f64,
}

impl InteriorProfile<'_> {
    fn earnings(&self, rate: f64, extra: f64) -> f64 {
        self.curve.earnings.of(rate, self.curve.floor() + extra, self.curve.circuit_power)
    }
}

impl Profile for InteriorProfile<'_> {
    const TOLERANCE: f64 = 1e-13;

    fn scale(&self) -> f64 {
        self.interior.scale()
    }

    fn sample(&self, extra: f64) -> Sample {
        let rate = self.curve.rates.rate(extra);
        let earnings = self.earnings(rate, extra);
        Sample { power: extra, worth: earnings - self.price * extra, earnings, height: rate, slope: 0.0 }
    }

    /// Formula (5).
    fn bound(&self, a: &Sample, b: &Sample) -> f64 {
        let width = b.power - a.power;
        let raise = self.interior.curvature(a.power) * width * width / 8.0;
        // Along the raised chord f is monotone, and stays so if the watts beyond a cost only (a + pc)/(p + pc) of their price.
        let discount = self.price * width * width / (self.curve.floor() + b.power + self.curve.circuit_power);
        let [at_a, at_b] =
            [a, b].map(|end| self.earnings(end.height + raise, end.power) - self.price * end.power);
        let by_chord = at_a.max(at_b + discount);
        by_chord.min(self.earnings(b.height, a.power) - self.price * a.power)
    }
}
