//! The linear relaxation over the clusters met so far. A column is a cluster at one power. There is a row for
//! each user and each subchannel, which must be covered once, and a last row for the budget.
//!
//! A row may stay uncovered at a penalty, so the programme is always feasible and any basis can restart it.

use super::{
    candidates::{Pair, allows, members},
    simplex::{Basis, Entries},
};
use crate::{Branch, Split, local::Point};
use noma_model::{Problem, Purpose, Stream, form::Form};
use noma_power::priced;

/// A reduced cost, in units of a subchannel's mean worth, that counts as 0.
const TOLERANCE: f64 = 1e-9;
/// By how much the rows' limits differ: above that tolerance, and far below the gap that counts as optimal.
const UNEVENNESS: f64 = 2e-9;
/// A column with a smaller share is in the basis only through that unevenness.
const IN_USE: f64 = 1e-7;
/// What rounding and unevenness together can leave in a variable that should be 0.
const DRIFT: f64 = 1e-6;
/// A smaller pivot is rounding, and would blow the inverse up.
const LEAST_PIVOT: f64 = 1e-11;
const MAX_PENALTY: f64 = 1e7;

#[derive(Clone, Copy)]
struct Column {
    subchannel: usize,
    pair: Pair,
    /// As a share of the budget.
    power: f64,
    earnings: f64,
    cost: f64,
}

#[derive(Clone, Copy)]
enum Variable {
    Slack(usize),
    Cluster(Column),
    /// A cluster that a split has ruled out, and that costs the penalty until it leaves the basis.
    Banned(Column),
}

#[derive(Clone)]
pub(super) struct Master<'a> {
    problem: &'a Problem,
    limits: Vec<f64>,
    basis: Basis,
    basic: Vec<Variable>,
    pool: Vec<Column>,
    /// A subchannel's mean earnings in the best known allocation: the unit of the costs.
    unit: f64,
    /// The price that power has even where the budget is slack: the best known efficiency for `global-ee`.
    base_price: f64,
    penalty: f64,
    pivots_since_rebuild: usize,
}

impl<'a> Master<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        // Slightly uneven limits break the ties that would make the simplex method stall. The users' and the
        // subchannels' must stay in proportion, or no set of clusters could cover both.
        let (users, subchannels) = (problem.gains().users(), problem.gains().subchannels());
        let mut stream = Stream::new(0, 0, Purpose::Pairing);
        let mut limits = Vec::new();
        for count in [users, subchannels] {
            let shifts: Vec<f64> = (0..count).map(|_| 1.0 + stream.uniform()).collect();
            let scale = UNEVENNESS * count as f64 / shifts.iter().sum::<f64>();
            limits.extend(shifts.iter().map(|shift| 1.0 + shift * scale));
        }
        limits.push(1.0 + 2.0 * UNEVENNESS);
        let (basis, basic) = (Basis::slacks(&limits), (0..limits.len()).map(Variable::Slack).collect());
        Self {
            problem,
            limits,
            basis,
            basic,
            pool: Vec::new(),
            unit: 1.0,
            base_price: 0.0,
            penalty: 4.0,
            pivots_since_rebuild: 0,
        }
    }

    fn users(&self) -> usize {
        self.problem.gains().users()
    }

    fn budget_row(&self) -> usize {
        self.limits.len() - 1
    }

    fn entries(&self, variable: Variable) -> Entries {
        match variable {
            Variable::Slack(row) => [(row, 1.0), (0, 0.0), (0, 0.0), (0, 0.0)],
            Variable::Cluster(column) | Variable::Banned(column) => {
                let [i, j] = column.pair.map(usize::from);
                [
                    (i, 1.0),
                    (j, f64::from(i != j)),
                    (self.users() + column.subchannel, 1.0),
                    (self.budget_row(), column.power),
                ]
            }
        }
    }

    fn costed(&self, column: Column) -> Column {
        Column {
            cost: (column.earnings - self.base_price * column.power * self.problem.budget()) / self.unit,
            ..column
        }
    }

    fn cost(&self, variable: Variable) -> f64 {
        match variable {
            Variable::Slack(row) if row == self.budget_row() => 0.0,
            Variable::Slack(_) => -self.penalty,
            Variable::Banned(_) => -3.0 * self.penalty,
            Variable::Cluster(column) => self.costed(column).cost,
        }
    }

    #[inline]
    fn gain(&self, column: &Column) -> f64 {
        let duals = &self.basis.duals;
        let charged = super::candidates::charge(column.pair, duals) + duals[self.users() + column.subchannel];
        column.cost - charged - column.power * duals[duals.len() - 1]
    }

    /// Measures costs against `best`, the best known allocation.
    pub(super) fn aim_at(&mut self, best: &Point) {
        let subchannels = best.clusters.subchannels() as f64;
        let mut unit = best.merit.abs() / subchannels;
        match self.problem.form() {
            Form::Sum(_) | Form::Lowest => {}
            Form::Ratio => {
                self.base_price = priced::just_above(best.merit);
                unit *=
                    self.problem.required_power(&best.clusters) + subchannels * self.problem.circuit_power();
            }
        }
        self.unit = if unit > 0.0 { unit } else { 1.0 };
        self.pool = self.pool.iter().map(|&column| self.costed(column)).collect();
    }

    fn column(&self, subchannel: usize, pair: Pair, price: f64) -> Option<Column> {
        let best = priced::respond(self.problem, subchannel, members(pair, &mut [0; 2]), price)?;
        Some(self.costed(Column {
            subchannel,
            pair,
            power: best.power / self.problem.budget(),
            earnings: best.earnings,
            cost: 0.0,
        }))
    }

    /// Adds `pair` on `subchannel`, at its best power for `price`.
    pub(super) fn add(&mut self, subchannel: usize, pair: Pair, price: f64) {
        self.pool.extend(self.column(subchannel, pair, price));
    }

    /// Keeps to one part of `split`.
    pub(super) fn restrict(&mut self, split: Split, seated: bool) {
        self.pool.retain(|column| allows(split, seated, column.subchannel, column.pair));
        for variable in &mut self.basic {
            match *variable {
                Variable::Cluster(c) if !allows(split, seated, c.subchannel, c.pair) => {
                    *variable = Variable::Banned(c)
                }
                _ => {}
            }
        }
    }

    /// Solves the programme, with each cluster in use free to change its power. Returns the number of pivots.
    pub(super) fn solve(&mut self) -> usize {
        let mut pivots = self.optimise();
        for _ in 0..8 {
            let (price, before) = (self.power_price(), self.pool.len());
            let repriced = |(column, _): (Column, f64)| self.column(column.subchannel, column.pair, price);
            let better: Vec<_> = self
                .in_use(IN_USE)
                .filter_map(repriced)
                .filter(|c| self.gain(c) > 10.0 * TOLERANCE)
                .collect();
            self.pool.extend(better);
            if self.pool.len() == before {
                break;
            }
            pivots += self.optimise();
        }
        // A short pool makes each pivot cheap; what is dropped can come back.
        let keep = 3 * self.limits.len();
        if self.pool.len() > 2 * keep {
            let mut ranked: Vec<_> = self.pool.iter().map(|column| (self.gain(column), *column)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.pool = ranked[..keep].iter().map(|entry| entry.1).collect();
        }
        pivots
    }

    fn optimise(&mut self) -> usize {
        let rows = self.limits.len();
        if self.pivots_since_rebuild > 10 * rows {
            self.rebuild();
        }
        self.basis.price(&self.basic.iter().map(|&variable| self.cost(variable)).collect::<Vec<_>>());
        for pivots in 0..30 * rows {
            let (mut gain, mut entering) = (TOLERANCE, None);
            for column in &self.pool {
                if self.gain(column) > gain {
                    (gain, entering) = (self.gain(column), Some(Variable::Cluster(*column)));
                }
            }
            for (row, dual) in self.basis.duals.iter().enumerate() {
                if self.cost(Variable::Slack(row)) - dual > gain {
                    (gain, entering) = (self.cost(Variable::Slack(row)) - dual, Some(Variable::Slack(row)));
                }
            }
            let Some(entering) = entering else { return pivots };
            self.basis.aim(self.entries(entering));
            let Some(place) = self.basis.leaving() else { return pivots };
            self.basis.pivot(place, gain);
            self.basic[place] = entering;
            self.pivots_since_rebuild += 1;
        }
        30 * rows
    }

    /// Computes the inverse afresh, which clears the rounding errors that pivots gather.
    fn rebuild(&mut self) {
        let slacks = || (0..self.limits.len()).map(Variable::Slack).collect::<Vec<_>>();
        let (mut basis, mut basic, mut is_open) =
            (Basis::slacks(&self.limits), slacks(), vec![true; self.limits.len()]);
        for variable in &self.basic {
            if let Variable::Slack(row) = variable {
                is_open[*row] = false;
            }
        }
        for &variable in self.basic.iter().filter(|variable| !matches!(variable, Variable::Slack(_))) {
            let steps = basis.aim(self.entries(variable)).iter().map(|step| step.abs()).enumerate();
            let largest = steps
                .filter(|&(place, step)| is_open[place] && step > LEAST_PIVOT)
                .max_by(|a, b| a.1.total_cmp(&b.1));
            if let Some((place, _)) = largest {
                basis.pivot(place, 0.0);
                (basic[place], is_open[place]) = (variable, false);
            }
        }
        if !basis.values.iter().all(|&value| value > -DRIFT) {
            (basis, basic) = (Basis::slacks(&self.limits), slacks());
        }
        (self.basis, self.basic, self.pivots_since_rebuild) = (basis, basic, 0);
    }

    /// Raises the penalty if the solution pays it, and says whether it did.
    pub(super) fn raise_penalty(&mut self) -> bool {
        let pays = |(&variable, &value): (&Variable, &f64)| {
            value > DRIFT && !matches!(variable, Variable::Cluster(_)) && self.cost(variable) < 0.0
        };
        let raises = self.penalty < MAX_PENALTY && self.basic.iter().zip(&self.basis.values).any(pays);
        self.penalty *= if raises { 16.0 } else { 1.0 };
        raises
    }

    fn in_use(&self, least: f64) -> impl Iterator<Item = (Column, f64)> {
        self.basic.iter().zip(&self.basis.values).filter_map(move |(variable, &value)| match variable {
            Variable::Cluster(column) if value > least => Some((*column, value)),
            _ => None,
        })
    }

    /// How much of each user sits on each subchannel, one subchannel after another.
    pub(super) fn seats(&self) -> Vec<f64> {
        let mut seats = vec![0.0; self.problem.gains().as_slice().len()];
        for (column, value) in self.in_use(0.0) {
            members(column.pair, &mut [0; 2])
                .iter()
                .for_each(|user| seats[column.subchannel * self.users() + user] += value);
        }
        seats
    }

    fn power_price(&self) -> f64 {
        let is_slack = self
            .basic
            .iter()
            .any(|variable| matches!(variable, Variable::Slack(row) if *row == self.budget_row()));
        let dual = if is_slack { 0.0 } else { self.basis.duals[self.budget_row()].max(0.0) };
        self.base_price + dual * self.unit / self.problem.budget()
    }

    /// The duals as prices, and for each subchannel the v − u_i − u_j that a new cluster has to beat.
    pub(super) fn prices(&self) -> (Branch, Vec<f64>) {
        let (users, subchannels) = self.basis.duals[..self.budget_row()].split_at(self.users());
        // With clusters of one size, a shift of all user prices changes nothing but their size.
        let (small, large) = self.problem.gains().cluster_sizes();
        let shift = if small == large { users.iter().sum::<f64>() / users.len() as f64 } else { 0.0 };
        let user_prices = users.iter().map(|dual| (dual - shift) * self.unit).collect();
        let to_beat = subchannels
            .iter()
            .map(|dual| (dual + large as f64 * shift + 2.0 * TOLERANCE) * self.unit)
            .collect();
        (Branch::new(self.power_price(), user_prices), to_beat)
    }
}
