//! Column generation for fixed clusters. A column is one cluster's response to prices on power and rates, and the
//! restricted master mixes them so that every user has its minimum rate.

use super::CLOSED;
use crate::{
    dual::{
        bound::LagrangianBound,
        master::{RestrictedMaster, Scale},
        prices::{PricedCluster, Prices},
        response::PowerRange,
    },
    exact::mix,
};
use noma_model::{Clusters, Problem};

/// A gain in the master, as a share of a subchannel's worth, that counts as none.
const NO_GAIN: f64 = CLOSED / 100.0;

pub(super) struct RateSplit<'a> {
    problem: &'a Problem,
    clusters: &'a Clusters,
    lagrangian: LagrangianBound<'a>,
    pub(super) master: RestrictedMaster<'a>,
    /// The best prices so far, and their bound.
    pub(super) prices: Prices,
    pub(super) bound: f64,
    /// The master's value: the bound that its prices would give if no column were left to gain.
    master_value: f64,
}

/// Each cluster's response.
fn responses(problem: &Problem, clusters: &Clusters, prices: &Prices) -> Vec<PricedCluster> {
    clusters
        .iter()
        .enumerate()
        .filter_map(|(subchannel, users)| prices.respond(problem, subchannel, users, PowerRange::ANY))
        .collect()
}

impl<'a> RateSplit<'a> {
    pub(super) fn new(problem: &'a Problem, clusters: &'a Clusters, scale: Scale, prices: Prices) -> Self {
        let columns = responses(problem, clusters, &prices);
        let worths: Vec<f64> =
            columns.iter().map(|column| prices.worth_of(problem, column) + column.doubt).collect();
        let lagrangian = LagrangianBound::new(problem);
        let bound = lagrangian.at(&prices, &worths);
        let master = RestrictedMaster::new(problem, scale, &prices, columns);
        Self { problem, clusters, lagrangian, master, prices, bound, master_value: f64::NEG_INFINITY }
    }

    /// One round: solve the master, price each cluster, and add the columns that gain. Says whether another can gain anything.
    pub(super) fn improve(&mut self) -> bool {
        if !self.master.solve(NO_GAIN, u64::MAX / 2) || self.problem.is_interrupted() {
            return false;
        }
        let prices = self.master.prices();
        let convexity_duals = self.master.convexity_duals(NO_GAIN);
        let is_boxed_in = self.master.is_boxed_in();
        self.master_value =
            if is_boxed_in { f64::NEG_INFINITY } else { self.lagrangian.at(&prices, &convexity_duals) };

        let mut worths = Vec::with_capacity(convexity_duals.len());
        let mut has_new_columns = false;
        for column in responses(self.problem, self.clusters, &prices) {
            let worth = prices.worth_of(self.problem, &column);
            worths.push(worth + column.doubt);
            if worth > convexity_duals[column.subchannel] {
                self.master.add(column);
                has_new_columns = true;
            }
        }
        let bound = self.lagrangian.at(&prices, &worths);
        let is_better = bound < self.bound;
        self.master.stabilise(&prices, is_better, has_new_columns);
        if is_better {
            self.prices = prices;
            self.bound = bound;
        }
        has_new_columns || is_boxed_in
    }

    /// Whether the master's value is within the share `gap` of the bound.
    pub(super) fn is_within(&self, gap: f64) -> bool {
        self.bound - self.master_value <= gap * self.bound.abs()
    }

    /// Each seat's share of its user's rate in the master's solution.
    pub(super) fn shares(&mut self) -> Vec<f64> {
        if !self.problem.is_interrupted() {
            self.master.polish();
        }
        mix::shares(self.problem, self.clusters, &self.prices, self.master.basis())
    }
}
