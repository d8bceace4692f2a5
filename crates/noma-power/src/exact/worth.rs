//! One cluster at given prices.

use super::curve::{Curve, LEAST_CIRCUIT_POWER};
use super::served;
use noma_model::{
    Problem, Seat,
    form::{Earnings, Form},
};
use smallvec::SmallVec;

/// Rounds of the search for a good efficiency under prices on rates. More gain little, and none is a proof.
const EFFICIENCY_ROUNDS: usize = 5;

/// What a cluster does at a price.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// p in W.
    pub power: f64,
    /// f(p).
    pub earnings: f64,
}

type Seats = SmallVec<[Seat; 4]>;

fn response(problem: &Problem, seats: &[Seat], earnings: Earnings, price: f64) -> Option<Response> {
    let curve = Curve::new(problem, seats, earnings);
    let extra = problem.affords(curve.floor).then(|| curve.respond(problem, price))?;
    Some(Response { power: curve.floor + extra, earnings: curve.earnings(extra) })
}

/// The best response of `users` (strongest first) on `subchannel`, or `None` if their floor is over budget.
pub fn respond(problem: &Problem, subchannel: usize, users: &[usize], price: f64) -> Option<Response> {
    let seats: Seats = problem.seats(subchannel, users).collect();
    if problem.form() == Form::Served {
        let (power, earnings) = served::respond(problem, &seats, price);
        return Some(Response { power, earnings });
    }
    response(problem, &seats, problem.form().earnings(), price)
        .filter(|_| users.len() + usize::from(problem.limits().is_free) > 0)
}

/// v: the worth of `users` (strongest first) on `subchannel`; minus infinity if their floor is over budget.
pub fn worth(problem: &Problem, subchannel: usize, users: &[usize], price: f64) -> f64 {
    respond(problem, subchannel, users, price)
        .map_or(f64::NEG_INFINITY, |best| best.earnings - price * best.power)
}

/// The prices of the constraints that tie the subchannels together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prices {
    /// λ, for each watt.
    pub power: f64,
    /// u, for each user's seats. It is empty where the clusters are fixed.
    pub users: Vec<f64>,
    /// μ, for each user's bit/s. If it is empty, each seat carries its user's whole minimum rate; if not, none.
    pub rates: Vec<f64>,
}

/// A cluster's users, strongest first.
pub type Group = SmallVec<[usize; 4]>;

/// A cluster with its response to some prices.
#[derive(Clone, Debug)]
pub struct Choice {
    /// Where it is.
    pub subchannel: usize,
    /// Strongest first.
    pub users: Group,
    /// p in W.
    pub power: f64,
    /// f(p).
    pub earnings: f64,
    /// Each seat's rate in bit/s, if rates have prices.
    pub rates: SmallVec<[f64; 4]>,
}

impl Prices {
    /// What `choice` earns, less what it pays for power, plus what it is paid for rates.
    pub fn worth_of(&self, choice: &Choice) -> f64 {
        let paid = choice.users.iter().zip(&choice.rates).map(|(&user, rate)| self.rates[user] * rate);
        choice.earnings - self.power * choice.power + paid.sum::<f64>()
    }

    /// The weight of `user`'s rate and the price of a watt, in a cluster that maximises rate less cost. Under
    /// `sum-ee` there are no such constants, and these are what a cluster without power would see.
    pub fn weight_and_price(&self, problem: &Problem, user: usize) -> (f64, f64) {
        let (weight, bonus) = (problem.weight(user), self.rates.get(user).copied().unwrap_or(0.0));
        match problem.form().earnings() {
            Earnings::Efficiency => (weight + bonus * problem.circuit_power(), self.power),
            Earnings::Rate => (weight + bonus, self.power),
            // A user counts only if it has a rate to be served at.
            Earnings::Saving if problem.form() == Form::Served => {
                (f64::from(problem.min_rate(user) > 0.0), self.power)
            }
            Earnings::Saving => (bonus, self.power + 1.0),
        }
    }

    /// The worth of [`choose`](Self::choose), at less cost.
    pub(super) fn worth(&self, problem: &Problem, subchannel: usize, users: &[usize]) -> f64 {
        match problem.form().earnings() {
            _ if self.rates.is_empty() => worth(problem, subchannel, users, self.power),
            Earnings::Efficiency => self.worth_of(&self.efficient_choice(problem, subchannel, users)),
            Earnings::Rate | Earnings::Saving => {
                let seats =
                    free_seats(problem, subchannel, users, |user| self.weight_and_price(problem, user).0);
                let price = self.weight_and_price(problem, 0).1;
                response(problem, &seats, Earnings::Rate, price)
                    .map_or(0.0, |best| best.earnings - price * best.power)
            }
        }
    }

    /// The best response of `users` (strongest first) on `subchannel`, or `None` if their floor is over budget.
    /// Under `sum-ee` with prices on rates it is only a good one.
    pub fn choose(&self, problem: &Problem, subchannel: usize, users: &[usize]) -> Option<Choice> {
        if self.rates.is_empty() {
            let Response { power, earnings } = respond(problem, subchannel, users, self.power)?;
            return Some(Choice { subchannel, users: users.into(), power, earnings, rates: SmallVec::new() });
        }
        Some(match problem.form().earnings() {
            Earnings::Efficiency => self.efficient_choice(problem, subchannel, users),
            Earnings::Rate | Earnings::Saving => {
                let seats =
                    free_seats(problem, subchannel, users, |user| self.weight_and_price(problem, user).0);
                choice(
                    problem,
                    subchannel,
                    users,
                    &seats,
                    Earnings::Rate,
                    self.weight_and_price(problem, 0).1,
                )
            }
        })
    }

    /// S/(p + pc) + Σ μ·R − λ·p is not concave. At a peak, the cluster also maximises Σ (w + μ·(p + pc))·R less
    /// power at the price f + λ·(p + pc), so this takes turns between the two.
    fn efficient_choice(&self, problem: &Problem, subchannel: usize, users: &[usize]) -> Choice {
        let seats = free_seats(problem, subchannel, users, |user| problem.weight(user));
        let mut last = choice(problem, subchannel, users, &seats, Earnings::Efficiency, self.power);
        let mut best = last.clone();
        for _ in (0..EFFICIENCY_ROUNDS).filter(|_| users.iter().any(|&user| self.rates[user] > 0.0)) {
            let spent = last.power + problem.circuit_power();
            let seats = free_seats(problem, subchannel, users, |user| {
                problem.weight(user) + self.rates[user] * spent
            });
            last = choice(
                problem,
                subchannel,
                users,
                &seats,
                Earnings::Rate,
                last.earnings + self.power * spent,
            );
            if self.worth_of(&last) > self.worth_of(&best) {
                best = last.clone();
            }
        }
        best
    }
}

/// Seats that need carry no rate.
fn free_seats(problem: &Problem, subchannel: usize, users: &[usize], weight: impl Fn(usize) -> f64) -> Seats {
    let free = |(seat, &user): (Seat, &usize)| Seat { weight: weight(user), rate: 0.0, sinr: 0.0, ..seat };
    problem.seats(subchannel, users).zip(users).map(free).collect()
}

/// What free `seats` do to maximise `aim` less the `price` of power, and what the problem's own objective gets.
fn choice(
    problem: &Problem,
    subchannel: usize,
    users: &[usize],
    seats: &[Seat],
    aim: Earnings,
    price: f64,
) -> Choice {
    let curve = Curve::new(problem, seats, aim);
    let power = curve.respond(problem, price);
    let mut rates = curve.extra_nats(problem, seats, power);
    rates.iter_mut().for_each(|nats| *nats *= problem.rate_per_nat(users.len()));
    let rate = users.iter().zip(&rates).map(|(&user, rate)| problem.weight(user) * rate).sum::<f64>();
    let earnings = match problem.form().earnings() {
        Earnings::Efficiency => rate / (power + problem.circuit_power().max(LEAST_CIRCUIT_POWER)),
        Earnings::Rate => rate,
        Earnings::Saving => -power,
    };
    Choice { subchannel, users: users.into(), power, earnings, rates }
}
