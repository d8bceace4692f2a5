//! The restricted master problem of column generation: the linear relaxation over the clusters priced so far.
//!
//! Column c is one cluster on one subchannel, with its power p_c, earnings f_c and rates r_cm, which count up to Rmin_m
//! where the prices are capped. Its share is x_c ≥ 0.
//!
//! ```text
//! maximise    Σ_c f_c·x_c                                          dual value
//! subject to  Σ_(c on n) x_c = 1             for each subchannel   the convexity dual
//!             Σ_c p_c·x_c ≤ Ptot                                   λ
//!             Σ_(c has m) x_c = 1, or ≤ D    for each user         u_m
//!             Σ_c r_cm·x_c ≥ Rmin_m          if rates are split    μ_m
//!             Σ_c p_cm·x_c ≤ U_m             if caps have prices   ν_m
//! ```
//!
//! With few columns the dual values swing widely. So they are *stabilised*: each stays in a box round the best prices so
//! far, and a row may be broken at the price of the box's edge (du Merle et al., 1999).

use super::{
    bound::just_above,
    prices::{PricedCluster, Prices},
    simplex::{Column, Row, Simplex},
};
use noma_model::{Problem, Purpose, Stream};
use smallvec::SmallVec;

/// By how much a count of seats may be missed for free: enough to break the ties that would stall the simplex
/// method, and far below the gap that counts as optimal.
const SEAT_PERTURBATION: f64 = 2e-9;
/// The same for a rate or the budget, which have no such ties: a few roundings.
const PERTURBATION: f64 = 1e-12;
/// A column with a smaller share is in the basis only through that perturbation.
const IN_USE: f64 = 1e-7;
/// How far a price may move at first: as a share of its own size, or of a subchannel's mean worth.
const FIRST_WIDTH: f64 = 0.1;
/// No price in a certificate reaches 1e100.
const MAX_WIDTH: f64 = 1e40;
/// Prices of this size leave a rounding error of 1 in a reduced profit.
const ROUNDING_PRICE: f64 = 1e14;

/// What a row stands for, and its user. All but `OneSeat` are written as upper limits, so that their duals are not negative.
#[derive(Clone, Copy, PartialEq)]
enum Constraint {
    Budget,
    OneSeat(usize),
    AtMostSeats(usize),
    SomeSeat(usize),
    MinRate(usize),
    Cap(usize),
}

/// The rows in order: the budget, and then each user's.
struct Constraints {
    rows: Vec<Constraint>,
    /// Where each user's rows start, and where the last end.
    starts: Vec<usize>,
}

impl Constraints {
    /// Those of the kinds of price that `prices` has.
    fn new(problem: &Problem, prices: &Prices) -> Self {
        let most_seats = problem.limits().seats_per_user;
        let mut rows = vec![Constraint::Budget];
        let mut starts = Vec::new();
        for user in 0..problem.gains().users() {
            starts.push(rows.len());
            if prices.users.is_empty() {
                // The clusters are fixed.
            } else if most_seats == 1 && problem.needs_seat(user) {
                rows.push(Constraint::OneSeat(user));
            } else if most_seats < problem.gains().subchannels() {
                // Capped rates see to it that a user who needs a seat has one.
                rows.push(Constraint::AtMostSeats(user));
            }
            if prices.pays_rates() && problem.min_rate(user) > 0.0 {
                rows.push(Constraint::MinRate(user));
            }
            if prices.charges_caps() {
                rows.push(Constraint::Cap(user));
                // Rates are not capped here, so a sliver of a seat could carry all of one.
                let are_seats_scarce = problem.limits().largest < problem.gains().users();
                if !prices.users.is_empty() && are_seats_scarce && problem.needs_seat(user) {
                    rows.push(Constraint::SomeSeat(user));
                }
            }
        }
        starts.push(rows.len());
        Self { rows, starts }
    }

    /// The rows for the simplex method, without their boxes. The budget, the rates and the caps are divided by their limits.
    fn simplex_rows(&self, problem: &Problem) -> Vec<Row> {
        let mut stream = Stream::new(0, 0, Purpose::Pairing);
        let mut rows = Vec::with_capacity(self.rows.len());
        for constraint in &self.rows {
            let uneven = SEAT_PERTURBATION * (1.0 + stream.uniform());
            let (limit, perturbation) = match constraint {
                Constraint::Budget | Constraint::Cap(_) => (1.0, PERTURBATION),
                Constraint::OneSeat(_) => (1.0, uneven),
                Constraint::AtMostSeats(_) => (problem.limits().seats_per_user as f64, uneven),
                Constraint::SomeSeat(_) => (-1.0, uneven),
                Constraint::MinRate(_) => (-1.0, PERTURBATION),
            };
            rows.push(Row { limit, perturbation, low: 0.0, centre: 0.0, high: 0.0 });
        }
        rows
    }

    /// The column of `cluster`, with its earnings in this `unit`.
    fn column(
        &self,
        problem: &Problem,
        prices: &Prices,
        unit: f64,
        cluster: PricedCluster,
    ) -> Column<PricedCluster> {
        let mut entries: SmallVec<[(usize, f64); 5]> = SmallVec::new();
        entries.push((0, cluster.power / problem.budget()));
        for (place, &user) in cluster.users.iter().enumerate() {
            for row in self.starts[user]..self.starts[user + 1] {
                let entry = match self.rows[row] {
                    Constraint::Budget | Constraint::OneSeat(_) | Constraint::AtMostSeats(_) => 1.0,
                    Constraint::SomeSeat(_) => -1.0,
                    Constraint::Cap(_) => cluster.powers[place] / cap_of(problem, user),
                    Constraint::MinRate(_) => {
                        -prices.counted(problem, user, cluster.rates[place]) / problem.min_rate(user)
                    }
                };
                // A block of subchannels can list a user many times.
                match entries.iter_mut().find(|(own, _)| *own == row) {
                    Some((_, sum)) => *sum += entry,
                    None => entries.push((row, entry)),
                }
            }
        }
        Column { set: cluster.subchannel, profit: cluster.earnings / unit, entries, item: cluster }
    }
}

/// U in W, as the unit of its row.
fn cap_of(problem: &Problem, user: usize) -> f64 {
    problem.user_power(user).max(1e-30)
}

/// The size of things in the best known allocation.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// A subchannel's mean earnings: the unit of the programme.
    unit: f64,
    /// The price that power has even where the budget is slack. For `global-ee` that is the efficiency reached, as in
    /// Dinkelbach's iteration.
    least_price: f64,
}

impl Scale {
    /// For an allocation of this `merit`, which spends `power`.
    pub fn new(problem: &Problem, merit: f64, power: f64) -> Self {
        let subchannels = problem.gains().subchannels() as f64;
        let is_ratio = problem.form().is_ratio();
        let earnings = if is_ratio {
            merit * (power + subchannels * problem.circuit_power())
        } else {
            problem.size_of(merit, power)
        };
        Self {
            unit: if earnings > 0.0 { earnings / subchannels } else { 1.0 },
            least_price: if is_ratio { just_above(merit) } else { 0.0 },
        }
    }
}

/// The programme, in units of a [`Scale`].
pub struct RestrictedMaster<'a> {
    problem: &'a Problem,
    scale: Scale,
    constraints: Constraints,
    simplex: Simplex<PricedCluster>,
    /// The boxes' centre, and each row's half width as a share of its size.
    centre: Prices,
    widths: Vec<f64>,
}

impl<'a> RestrictedMaster<'a> {
    /// How many rows the programme has for prices of this kind. Its memory grows with the square.
    pub fn rows(problem: &Problem, prices: &Prices) -> usize {
        Constraints::new(problem, prices).rows.len()
    }

    /// Starts from the `first` columns, one for each subchannel, with its prices near `centre`. It has the rows of the
    /// kinds of price that `centre` has.
    pub fn new(problem: &'a Problem, scale: Scale, centre: &Prices, first: Vec<PricedCluster>) -> Self {
        let constraints = Constraints::new(problem, centre);
        let keys = first
            .into_iter()
            .map(|cluster| constraints.column(problem, centre, scale.unit, cluster))
            .collect();
        let simplex = Simplex::new(constraints.simplex_rows(problem), keys);
        let widths = vec![FIRST_WIDTH; constraints.rows.len()];
        let mut master = Self { problem, scale, constraints, simplex, centre: centre.clone(), widths };
        master.set_boxes();
        master
    }

    /// Lets the next solution use `cluster`.
    pub fn add(&mut self, cluster: PricedCluster) {
        self.simplex.add(self.constraints.column(self.problem, &self.centre, self.scale.unit, cluster));
    }

    /// Solves the programme to within the share `tolerance`, and says so; or stops after so much `work`.
    pub fn solve(&mut self, tolerance: f64, work: u64) -> bool {
        let problem = self.problem;
        self.simplex.solve(self.tolerance(tolerance), work, || problem.is_interrupted())
    }

    /// Clears the rounding errors of the solution.
    pub fn polish(&mut self) {
        self.simplex.refactorise();
    }

    /// Roughly the multiplications since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.simplex.work)
    }

    /// The dual values, in the problem's units. Rounding does not take them out of their box.
    pub fn prices(&self) -> Prices {
        let mut prices = Prices {
            power: 0.0,
            users: vec![0.0; self.centre.users.len()],
            rates: vec![0.0; self.centre.rates.len()],
            caps: vec![0.0; self.centre.caps.len()],
            are_capped: self.centre.are_capped,
        };
        for (at, &constraint) in self.constraints.rows.iter().enumerate() {
            let row = self.simplex.rows[at];
            let dual = self.simplex.duals[at];
            let is_slack = row.low == 0.0 && dual < 1e-13;
            let price = if is_slack {
                0.0
            } else {
                dual.max(row.low).min(row.high) / self.dual_per_price(constraint)
            };
            match constraint {
                Constraint::Budget => prices.power = price,
                Constraint::OneSeat(user) | Constraint::AtMostSeats(user) => prices.users[user] += price,
                Constraint::SomeSeat(user) => prices.users[user] -= price,
                Constraint::MinRate(user) => prices.rates[user] = price,
                Constraint::Cap(user) => prices.caps[user] = price,
            }
        }
        prices
    }

    /// For each subchannel, the reduced profit that a new column has to beat, raised by the share `tolerance`.
    pub fn convexity_duals(&self, tolerance: f64) -> Vec<f64> {
        let margin = 2.0 * self.tolerance(tolerance);
        (0..self.simplex.sets())
            .map(|subchannel| (self.simplex.convexity_dual(subchannel) + margin) * self.scale.unit)
            .collect()
    }

    /// The columns of the basis, with their shares.
    pub fn basis(&self) -> impl Iterator<Item = (&PricedCluster, f64)> {
        self.simplex.basic_columns().map(|(column, share)| (&column.item, share))
    }

    /// The columns that the solution mixes, with their shares.
    pub fn in_use(&self) -> impl Iterator<Item = (&PricedCluster, f64)> {
        self.basis().filter(|&(_, share)| share > IN_USE)
    }

    /// Whether the box keeps the solution from being that of the relaxation.
    pub fn is_boxed_in(&self) -> bool {
        !self.broken_rows().is_empty()
    }

    /// Moves the box after a round of pricing at `prices`. It grows if they gave a better bound, or if no column is left
    /// to gain within it. Better prices are also its new centre.
    pub fn stabilise(&mut self, prices: &Prices, is_better: bool, has_new_columns: bool) {
        if is_better || !has_new_columns {
            for at in self.broken_rows() {
                let size = self.simplex.rows[at].centre.abs().max(1.0);
                self.widths[at] = (3.0 * self.widths[at]).min(MAX_WIDTH / size).min(1e3);
            }
            if is_better {
                self.centre.clone_from(prices);
            }
            self.set_boxes();
        }
    }

    /// Dinkelbach's step: under `global-ee`, the efficiency of a better allocation is the new least price of power. Under other
    /// objectives that price stays 0.
    pub fn set_efficiency(&mut self, scale: Scale) {
        self.scale.least_price = scale.least_price;
        self.set_boxes();
    }

    /// What a price of 1 in the problem's units comes to on a row.
    fn dual_per_price(&self, constraint: Constraint) -> f64 {
        let amount = match constraint {
            Constraint::Budget => self.problem.budget(),
            Constraint::OneSeat(_) | Constraint::AtMostSeats(_) | Constraint::SomeSeat(_) => 1.0,
            Constraint::MinRate(user) => self.problem.min_rate(user),
            Constraint::Cap(user) => cap_of(self.problem, user),
        };
        amount / self.scale.unit
    }

    /// The lowest dual value that the row can have, whatever the box.
    fn least_dual(&self, constraint: Constraint) -> f64 {
        match constraint {
            Constraint::Budget => self.scale.least_price * self.dual_per_price(constraint),
            Constraint::OneSeat(_) => f64::NEG_INFINITY,
            Constraint::AtMostSeats(_)
            | Constraint::SomeSeat(_)
            | Constraint::MinRate(_)
            | Constraint::Cap(_) => 0.0,
        }
    }

    fn set_boxes(&mut self) {
        for (at, &constraint) in self.constraints.rows.iter().enumerate() {
            let price = match constraint {
                Constraint::Budget => self.centre.power,
                Constraint::OneSeat(user) | Constraint::AtMostSeats(user) => self.centre.users[user],
                Constraint::SomeSeat(user) => -self.centre.users[user],
                Constraint::MinRate(user) => self.centre.rates[user],
                Constraint::Cap(user) => self.centre.caps[user],
            };
            let least = self.least_dual(constraint);
            let centre = (price * self.dual_per_price(constraint)).max(least);
            let width = self.widths[at] * centre.abs().max(1.0);
            let row = &mut self.simplex.rows[at];
            *row = Row { low: (centre - width).max(least), centre, high: centre + width, ..*row };
        }
    }

    /// The rows that the solution breaks because their duals are at the edge of the box: those that are exceeded, and those
    /// that are slack though their dual could still fall.
    fn broken_rows(&self) -> Vec<usize> {
        let mut broken = Vec::new();
        for (at, slack) in self.simplex.missed_rows() {
            let constraint = self.constraints.rows[at];
            let is_equation = matches!(constraint, Constraint::OneSeat(_));
            if slack < 0.0 || is_equation || self.simplex.rows[at].low > self.least_dual(constraint) {
                broken.push(at);
            }
        }
        broken
    }

    /// A gain in units of a subchannel's mean worth that counts as none: `wanted`, as far as rounding allows.
    fn tolerance(&self, wanted: f64) -> f64 {
        let mut largest: f64 = 0.0;
        for (row, &constraint) in self.simplex.rows.iter().zip(&self.constraints.rows) {
            largest = largest.max(match constraint {
                Constraint::Budget => row.centre - self.least_dual(constraint),
                _ => row.high.abs().max(row.low.abs()),
            });
        }
        wanted.max(largest / ROUNDING_PRICE)
    }
}
