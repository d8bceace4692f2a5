//! One cluster whose seats have no floors, because their rates r are paid for. It maximises
//!
//! ```text
//! τ·Σ w·r + Σ μ·min(r, Rmin) − λ·p
//! ```
//!
//! For the rate objectives τ is 1. For `min-power` it is 0, and a watt costs λ + 1. For `sum-ee` it is 1/(p + pc), and the best
//! power takes a search. "Several seats" in docs/optimum.md derives both.

use super::{
    peak::{self, Profile, Sample},
    prices::{PricedCluster, Prices},
    response::{EarningsCurve, LEAST_CIRCUIT_POWER, PowerRange},
};
use noma_model::{
    Problem,
    internal::{Earnings, Link, PerSeat, Seat},
};

pub(super) struct PaidCluster<'a> {
    problem: &'a Problem,
    prices: &'a Prices,
    subchannel: usize,
    users: &'a [usize],
    /// Each with its user's own weight and whole minimum rate.
    seats: PerSeat<Seat>,
}

/// The best response for one value of τ.
struct Reply {
    power: f64,
    rates: PerSeat<f64>,
    /// τ·Σ w·r, and the pay.
    income: f64,
    /// What one more watt would add to that.
    slope: f64,
}

impl<'a> PaidCluster<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        prices: &'a Prices,
        subchannel: usize,
        users: &'a [usize],
    ) -> Self {
        Self { problem, prices, subchannel, users, seats: problem.seats(subchannel, users).collect() }
    }

    /// As [`Prices::respond`].
    pub(super) fn respond(&self, range: PowerRange) -> PricedCluster {
        let mut doubt = 0.0;
        let reply = match self.problem.form().earnings() {
            Earnings::Rate => self.reply(1.0, self.prices.power, range),
            Earnings::Saving => self.reply(0.0, self.prices.power + 1.0, range),
            Earnings::Efficiency => {
                let peak = self.peak(range, f64::NEG_INFINITY);
                let reply = self.efficient_reply(peak.power);
                doubt = (peak.bound - (reply.income - self.prices.power * reply.power)).max(0.0);
                reply
            }
        };
        let Reply { power, rates, .. } = reply;
        let rate = self.seats.iter().zip(&rates).map(|(seat, rate)| seat.weight * rate).sum();
        let cost = self.problem.power_cost() * (power + self.circuit_power());
        let earnings = self.problem.form().earnings().of(rate, power, self.circuit_power()) - cost;
        let (subchannel, users) = (self.subchannel, self.users.into());
        PricedCluster { subchannel, users, power, earnings, rates, powers: PerSeat::new(), doubt }
    }

    /// As [`Prices::worth`].
    pub(super) fn worth(&self, range: PowerRange, cutoff: f64) -> f64 {
        if self.problem.form().sums_efficiencies() {
            return self.peak(range, cutoff).bound;
        }
        self.prices.worth_of(self.problem, &self.respond(range))
    }

    /// The best response if Σ w·r counts `factor` times, and a watt costs `price`. A seat that passes its cap keeps that as a
    /// floor, and is paid no further.
    fn reply(&self, factor: f64, price: f64, range: PowerRange) -> Reply {
        let problem = self.problem;
        let mut seats = self.seats.clone();
        for (seat, &user) in seats.iter_mut().zip(self.users) {
            *seat = Seat {
                weight: factor * seat.weight + self.prices.rates[user],
                rate: 0.0,
                sinr: 0.0,
                ..*seat
            };
        }
        let mut is_capped: PerSeat<bool> = smallvec::smallvec![!self.prices.are_capped; seats.len()];
        loop {
            let curve = EarningsCurve::new(problem, &seats, Earnings::Rate);
            let extra = curve.best_extra_within(problem, price, range);
            let mut rates = problem.link().extra_nats(&seats, &curve.rates, extra);
            let mut income = 0.0;
            let mut has_passed = false;
            for (place, own) in self.seats.iter().enumerate() {
                let user = self.users[place];
                let rate = seats[place].rate + rates[place] * problem.rate_per_nat(seats.len());
                rates[place] = rate;
                income += factor * own.weight * rate
                    + self.prices.rates[user] * self.prices.counted(problem, user, rate);
                if rate > own.rate && self.prices.rates[user] > 0.0 && !is_capped[place] {
                    seats[place] = Seat { weight: factor * own.weight, ..*own };
                    is_capped[place] = true;
                    has_passed = true;
                }
            }
            if !has_passed {
                return Reply {
                    power: curve.floor() + extra,
                    rates,
                    income,
                    slope: curve.rates.slope(extra),
                };
            }
        }
    }

    fn circuit_power(&self) -> f64 {
        self.problem.circuit_power().max(LEAST_CIRCUIT_POWER)
    }

    /// The best response under `sum-ee` that spends just this `power`.
    fn efficient_reply(&self, power: f64) -> Reply {
        self.reply(1.0 / (power + self.circuit_power()), 0.0, PowerRange::at(power))
    }

    fn peak(&self, range: PowerRange, cutoff: f64) -> peak::Peak {
        let most = range.most.min(self.problem.subchannel_budget());
        peak::highest(self, range.least.min(most), most, cutoff)
    }
}

/// E(p) − λ·p under `sum-ee`. A sample's height is E, and its slope that of its tangent ℓ.
impl Profile for PaidCluster<'_> {
    /// A peak often lies where a seat reaches its cap. Its rate must then be nearer to that than the master can tell.
    const TOLERANCE: f64 = 2e-13;

    fn scale(&self) -> f64 {
        self.circuit_power()
    }

    fn sample(&self, power: f64) -> Sample {
        let Reply { income, slope, .. } = self.efficient_reply(power);
        Sample { power, worth: income - self.prices.power * power, earnings: income, height: income, slope }
    }

    /// Formula (4).
    fn bound(&self, a: &Sample, b: &Sample) -> f64 {
        let price = self.prices.power;
        let [at_a, at_b] = [a, b].map(|end| end.power + self.circuit_power());
        let width = b.power - a.power;
        // The blend of the tangents, less λ·p, is a mean of three numbers: its two ends, and this one.
        let crossed = (at_a * (a.worth + (a.slope - price) * width)
            + at_b * (b.worth - (b.slope - price) * width))
            / (at_a + at_b);
        let most_share = (at_a + at_b) / (at_a + at_b + 2.0 * (at_a * at_b).sqrt());
        let ends = a.worth.max(b.worth);
        let by_tangents = if crossed < ends { ends } else { ends + most_share * (crossed - ends) };
        by_tangents.min(b.height * at_b / at_a - price * a.power)
    }
}
