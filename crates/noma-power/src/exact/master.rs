//! The linear relaxation over the choices met so far. Each subchannel blends its choices. The rows are the budget,
//! each user's seats and each user's minimum rate, and their dual values are the [`Prices`].

use super::simplex::{Column, Row, Simplex};
use super::worth::{Choice, Prices};
use noma_model::{Problem, Purpose, Stream, form::Form};
use smallvec::SmallVec;

/// By how much a count of seats may be missed for free: enough to break the ties that would stall the simplex
/// method, and far below the gap that counts as optimal.
const SEAT_PLAY: f64 = 2e-9;
/// The same for a rate or the budget, which have no such ties: a few roundings.
const PLAY: f64 = 1e-12;
/// A choice with a smaller share is in the basis only through that play.
const IN_USE: f64 = 1e-7;
/// How far a price may move at first: as a share of its own size, or of a subchannel's mean worth.
const FIRST_WIDTH: f64 = 0.1;
/// No price in a certificate reaches 1e100.
const MAX_WIDTH: f64 = 1e40;
/// Prices of this size leave a rounding error of 1 in a reduced cost.
const ROUNDING_PRICE: f64 = 1e14;

/// What a row stands for. All but `Seated` are upper limits, so that their prices are not negative.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Budget,
    /// Exactly one seat.
    Seated(usize),
    AtMost(usize),
    /// At least one seat.
    AtLeast(usize),
    Rate(usize),
}

/// The size of things in the best known allocation.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// A subchannel's mean earnings: the unit of the programme.
    unit: f64,
    /// The price that power has even where the budget is slack: the efficiency, for `global-ee`.
    least_price: f64,
}

impl Scale {
    /// For an allocation of this `merit`, whose clusters need `least_power`.
    pub fn new(problem: &Problem, merit: f64, least_power: f64) -> Self {
        let subchannels = problem.gains().subchannels() as f64;
        let (earnings, least_price) = match problem.form() {
            Form::Sum(_) | Form::Lowest | Form::Served => (merit.abs(), 0.0),
            Form::Ratio => (
                merit * (least_power + subchannels * problem.circuit_power()),
                super::bound::just_above(merit),
            ),
        };
        Self { unit: if earnings > 0.0 { earnings / subchannels } else { 1.0 }, least_price }
    }
}

/// The programme, in units of a [`Scale`].
pub struct Master<'a> {
    problem: &'a Problem,
    scale: Scale,
    simplex: Simplex<Choice>,
    rules: Vec<Rule>,
    /// Where each user's rows start, and where the last end.
    first_rows: Vec<usize>,
    widths: Vec<f64>,
    centre: Prices,
}

impl<'a> Master<'a> {
    /// How many rows the programme has for prices of this kind. Its memory grows with the square.
    pub fn rows(problem: &Problem, prices: &Prices) -> usize {
        Self::rules(problem, prices).0.len()
    }

    fn rules(problem: &Problem, prices: &Prices) -> (Vec<Rule>, Vec<usize>) {
        let (seats, mut rules, mut first_rows) = (problem.limits().seats, vec![Rule::Budget], Vec::new());
        for user in 0..problem.gains().users() {
            first_rows.push(rules.len());
            match (prices.users.is_empty(), seats == 1 && problem.needs_seat(user)) {
                (true, _) => {}
                (false, true) => rules.push(Rule::Seated(user)),
                (false, false) => {
                    rules.extend((seats < problem.gains().subchannels()).then_some(Rule::AtMost(user)));
                    rules.extend(problem.needs_seat(user).then_some(Rule::AtLeast(user)));
                }
            }
            rules.extend(
                (!prices.rates.is_empty() && problem.min_rate(user) > 0.0).then_some(Rule::Rate(user)),
            );
        }
        first_rows.push(rules.len());
        (rules, first_rows)
    }

    /// Starts from `keys`, one for each subchannel, with its prices near `centre`. It has the rows of the kinds of
    /// price that `centre` has.
    pub fn new(problem: &'a Problem, scale: Scale, centre: &Prices, keys: Vec<Choice>) -> Self {
        let (rules, first_rows) = Self::rules(problem, centre);
        let mut stream = Stream::new(0, 0, Purpose::Pairing);
        let mut row = |rule: &Rule| {
            let uneven = SEAT_PLAY * (1.0 + stream.uniform());
            let (limit, play) = match rule {
                Rule::Budget => (1.0, PLAY),
                Rule::Seated(_) => (1.0, uneven),
                Rule::AtMost(_) => (problem.limits().seats as f64, uneven),
                Rule::AtLeast(_) => (-1.0, uneven),
                Rule::Rate(_) => (-1.0, PLAY),
            };
            Row { limit, play, low: 0.0, centre: 0.0, high: 0.0 }
        };
        let rows = rules.iter().map(&mut row).collect();
        let (widths, simplex) = (vec![FIRST_WIDTH; rules.len()], Simplex::new(Vec::new(), Vec::new()));
        let mut master = Self { problem, scale, simplex, rules, first_rows, widths, centre: centre.clone() };
        master.simplex = Simplex::new(rows, keys.into_iter().map(|key| master.column(key)).collect());
        master.set_boxes();
        master
    }

    fn column(&self, choice: Choice) -> Column<Choice> {
        let mut entries = SmallVec::new();
        entries.push((0, choice.power / self.problem.budget()));
        for (rank, &user) in choice.users.iter().enumerate() {
            entries.extend((self.first_rows[user]..self.first_rows[user + 1]).map(|row| {
                match self.rules[row] {
                    Rule::Budget | Rule::Seated(_) | Rule::AtMost(_) => (row, 1.0),
                    Rule::AtLeast(_) => (row, -1.0),
                    Rule::Rate(_) => (row, -choice.rates[rank] / self.problem.min_rate(user)),
                }
            }));
        }
        Column { set: choice.subchannel, profit: choice.earnings / self.scale.unit, entries, item: choice }
    }

    /// What a price of 1 in the problem's units comes to on a row.
    fn exchange_rate(&self, rule: Rule) -> f64 {
        let amount = match rule {
            Rule::Budget => self.problem.budget(),
            Rule::Seated(_) | Rule::AtMost(_) => 1.0,
            Rule::AtLeast(_) => -1.0,
            Rule::Rate(user) => self.problem.min_rate(user),
        };
        amount / self.scale.unit
    }

    fn set_boxes(&mut self) {
        for (at, &rule) in self.rules.iter().enumerate() {
            let (price, least) = match rule {
                Rule::Budget => (self.centre.power, self.scale.least_price * self.exchange_rate(rule)),
                Rule::Seated(user) => (self.centre.users[user], f64::NEG_INFINITY),
                Rule::AtMost(user) | Rule::AtLeast(user) => (self.centre.users[user], 0.0),
                Rule::Rate(user) => (self.centre.rates[user], 0.0),
            };
            let centre = (price * self.exchange_rate(rule)).max(least);
            let width = self.widths[at] * centre.abs().max(1.0);
            let row = &mut self.simplex.rows[at];
            (row.low, row.centre, row.high) = ((centre - width).max(least), centre, centre + width);
        }
    }

    /// Keeps the prices near these from now on.
    pub fn recentre(&mut self, prices: &Prices) {
        self.centre.clone_from(prices);
        self.set_boxes();
    }

    /// Takes the efficiency of a better allocation as the least price of power.
    pub fn aim_at(&mut self, scale: Scale) {
        self.scale.least_price = scale.least_price;
        self.set_boxes();
    }

    /// The rows that the solution breaks because their prices are at the edge of the box.
    fn broken_rows(&self) -> impl Iterator<Item = usize> {
        let is_broken = |&(at, slack): &(usize, f64)| {
            let (rule, low) = (self.rules[at], self.simplex.rows[at].low);
            let least =
                if rule == Rule::Budget { self.scale.least_price * self.exchange_rate(rule) } else { 0.0 };
            slack < 0.0 || low > least || matches!(rule, Rule::Seated(_))
        };
        self.simplex.missed().filter(is_broken).map(|(at, _)| at)
    }

    /// Whether the box keeps the solution from being that of the relaxation.
    pub fn is_boxed_in(&self) -> bool {
        self.broken_rows().next().is_some()
    }

    /// Gives more room to the prices that are at the edge of the box.
    pub fn widen(&mut self) {
        for at in self.broken_rows().collect::<Vec<_>>() {
            let size = self.simplex.rows[at].centre.abs().max(1.0);
            self.widths[at] = (3.0 * self.widths[at]).min(MAX_WIDTH / size).min(1e3);
        }
        self.set_boxes();
    }

    /// Lets the next solution use `choice`.
    pub fn add(&mut self, choice: Choice) {
        self.simplex.add(self.column(choice));
    }

    /// A gain in units of a subchannel's mean worth that counts as none: `wanted`, as far as rounding allows.
    fn tolerance(&self, wanted: f64) -> f64 {
        let prices = self.simplex.rows.iter().zip(&self.rules);
        let size = |(row, rule): (&Row, &Rule)| match rule {
            Rule::Budget => row.centre - self.scale.least_price * self.exchange_rate(*rule),
            _ => row.high.abs().max(row.low.abs()),
        };
        wanted.max(prices.map(size).fold(0.0, f64::max) / ROUNDING_PRICE)
    }

    /// Solves the programme to within the share `tolerance`, and says so; or stops after so much `work`.
    pub fn solve(&mut self, tolerance: f64, work: u64) -> bool {
        let problem = self.problem;
        self.simplex.solve(self.tolerance(tolerance), work, || problem.is_interrupted())
    }

    /// Clears the rounding errors of the solution.
    pub(super) fn polish(&mut self) {
        self.simplex.rebuild();
    }

    /// Roughly the multiplications since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.simplex.work)
    }

    /// The solution's prices. Rounding does not take them out of their box.
    pub fn prices(&self) -> Prices {
        let zeros = |like: &[f64]| vec![0.0; like.len()];
        let mut prices =
            Prices { power: 0.0, users: zeros(&self.centre.users), rates: zeros(&self.centre.rates) };
        for ((&rule, row), dual) in self.rules.iter().zip(&self.simplex.rows).zip(&self.simplex.prices) {
            let is_slack = row.low == 0.0 && *dual < 1e-13;
            let price =
                if is_slack { 0.0 } else { dual.max(row.low).min(row.high) / self.exchange_rate(rule) };
            match rule {
                Rule::Budget => prices.power = price,
                Rule::Seated(user) | Rule::AtMost(user) | Rule::AtLeast(user) => prices.users[user] += price,
                Rule::Rate(user) => prices.rates[user] = price,
            }
        }
        prices
    }

    /// The worth, less its users' prices, that a new choice on `subchannel` has to beat by the share `tolerance`.
    pub fn to_beat(&self, tolerance: f64) -> Vec<f64> {
        let margin = 2.0 * self.tolerance(tolerance);
        (0..self.problem.gains().subchannels())
            .map(|n| (self.simplex.to_beat(n) + margin) * self.scale.unit)
            .collect()
    }

    /// The choices of the basis, with their shares.
    pub fn basis(&self) -> impl Iterator<Item = (&Choice, f64)> {
        self.simplex.in_use().map(|(column, share)| (&column.item, share))
    }

    /// The choices that the solution blends, with their shares.
    pub fn in_use(&self) -> impl Iterator<Item = (&Choice, f64)> {
        self.basis().filter(|&(_, share)| share > IN_USE)
    }
}
