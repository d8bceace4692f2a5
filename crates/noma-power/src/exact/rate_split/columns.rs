//! Column generation for fixed clusters. A column is one cluster's response to prices on power and rates, and the
//! restricted master mixes them so that every user has its minimum rate.
//!
//! Where subchannels far outnumber the users, a column is the response of a whole *block* of them. The simplex method would otherwise
//! move like subchannels one at a time.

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
/// There are at most so many blocks, or so many for each user.
const BLOCKS: usize = 64;
const BLOCKS_PER_USER: usize = 4;
/// The simplex method's work in all rounds, which takes a few seconds. The best prices so far still give a bound.
const MAX_WORK: u64 = 4_000_000_000;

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
    work_left: u64,
}

/// Each block's response: its clusters' seats one after another, with the sums of their powers and earnings.
fn responses(problem: &Problem, clusters: &Clusters, prices: &Prices) -> Vec<PricedCluster> {
    let block_size = clusters.subchannels().div_ceil(BLOCKS.max(BLOCKS_PER_USER * clusters.users()));
    let mut blocks: Vec<PricedCluster> = Vec::new();
    for (subchannel, users) in clusters.iter().enumerate() {
        let Some(own) = prices.respond(problem, subchannel, users, PowerRange::ANY) else { continue };
        match blocks.get_mut(subchannel / block_size) {
            Some(block) => {
                block.users.extend(own.users);
                block.rates.extend(own.rates);
                block.powers.extend(own.powers);
                block.power += own.power;
                block.earnings += own.earnings;
                block.doubt += own.doubt;
            }
            None => blocks.push(PricedCluster { subchannel: blocks.len(), ..own }),
        }
    }
    blocks
}

impl<'a> RateSplit<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        clusters: &'a Clusters,
        scale: Scale,
        mut prices: Prices,
    ) -> Self {
        if problem.may_price_caps() {
            prices.caps = vec![0.0; clusters.users()];
        }
        let columns = responses(problem, clusters, &prices);
        let worths: Vec<f64> =
            columns.iter().map(|column| prices.worth_of(problem, column) + column.doubt).collect();
        let lagrangian = LagrangianBound::new(problem);
        let bound = lagrangian.at(&prices, &worths);
        let master = RestrictedMaster::new(problem, scale, &prices, columns);
        Self {
            problem,
            clusters,
            lagrangian,
            master,
            prices,
            bound,
            master_value: f64::NEG_INFINITY,
            work_left: MAX_WORK,
        }
    }

    /// One round: solve the master, price each cluster, and add the columns that gain. Says whether another can gain anything.
    pub(super) fn improve(&mut self) -> bool {
        let is_solved = self.master.solve(NO_GAIN, self.work_left);
        self.work_left = self.work_left.saturating_sub(self.master.take_work());
        if !is_solved || self.problem.is_interrupted() {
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

    /// The master's solution: each seat's share of its user's rate, and its power in W if caps have prices.
    pub(super) fn mix(&mut self) -> (Vec<f64>, Vec<f64>) {
        if !self.problem.is_interrupted() {
            self.master.polish();
        }
        let (mut rates, mut powers) = (Vec::new(), Vec::new());
        for (column, share) in self.master.basis() {
            // Each block's key comes first, in order.
            if column.subchannel == rates.len() {
                rates.push(vec![0.0; column.rates.len()]);
                powers.push(vec![0.0; column.powers.len()]);
            }
            for (place, sum) in rates[column.subchannel].iter_mut().enumerate() {
                *sum += share.max(0.0)
                    * self.prices.counted(self.problem, column.users[place], column.rates[place]);
            }
            for (sum, power) in powers[column.subchannel].iter_mut().zip(&column.powers) {
                *sum += share.max(0.0) * power;
            }
        }
        (mix::shares_of(self.clusters, &rates.concat()), powers.concat())
    }
}
