//! Column generation at one node.
//!
//! The restricted master's duals are the next prices. Pricing at them gives both a Lagrangian bound and new columns. The
//! bound falls and the master's value rises, until the node is pruned or the two meet at the value of the linear
//! relaxation.

use super::{
    NodeEnd, Search, Stop,
    branching::LpSolution,
    subproblem::Subproblem,
    tree::{NodeId, ROOT},
};
use crate::{
    Error,
    work::{REPORT_WORK, has_dear_worths, response_work},
};
use noma_power::internal::{PricedCluster, Prices, RestrictedMaster};

const MAX_ROUNDS: usize = 500;
/// The rounds in a row that may bring neither a better bound nor a column, while the box round the duals grows.
const MAX_STALLS: usize = 3;
/// How often in one round the master's columns may choose their power anew.
const MAX_REPRICINGS: usize = 4;
/// Pricing is dear if it tries so many times the clusters that are one user away from a seating.
const DEAR: usize = 20;
const MAX_HEURISTIC_ROUNDS: usize = 40;
/// The inverse of so many rows takes 140 MB. A larger master is not set up, and the first prices give the bound.
const MAX_ROWS: usize = 4200;

impl<'a> Search<'a, '_> {
    /// Lowers the node's bound. It first prices at the prices that the node has, which often prunes it without any master.
    pub(super) fn solve_relaxation(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
    ) -> Result<NodeEnd, Error> {
        let mut prices = Prices::clone(&self.tree[node].prices);
        // Where every pricing is cheap, the root gets a bound whatever its size.
        let is_cheap = !prices.pays_rates() && !self.branches_on_power && !has_dear_worths(self.problem);
        let deadline = if node == ROOT && is_cheap { u64::MAX } else { self.deadline };
        loop {
            let priced = match self.pricing.price(subproblem, &prices, &[], deadline, self.work) {
                Ok(priced) => priced,
                Err(stop) => return Ok(NodeEnd::Stopped(stop)),
            };
            self.offer_bound(node, &prices, priced.bound);
            if !self.is_above_cutoff(node) {
                return Ok(NodeEnd::Pruned);
            }
            // If the subchannels' best columns happen to form a better seating, take it, and price again at its λ.
            let has_new_incumbent =
                !prices.pays_rates() && self.try_best_columns(&priced.columns, &prices)?;
            if has_new_incumbent {
                prices.power = self.incumbent.prices.power;
                continue;
            }
            return match self.first_master(node, subproblem, priced.columns) {
                Ok(master) => self.generate_columns(node, subproblem, master),
                Err(stop) => Ok(NodeEnd::Stopped(stop)),
            };
        }
    }

    /// Lines 5 to 10 of the algorithm in mod.rs.
    fn generate_columns(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
        mut master: RestrictedMaster,
    ) -> Result<NodeEnd, Error> {
        let mut stalls = 0;
        for _ in 0..MAX_ROUNDS {
            if let Err(stop) = self.solve_master(node, subproblem, &mut master) {
                return Ok(NodeEnd::Stopped(stop));
            }
            if let Err(stop) = self.add_neighbours(node, subproblem, &mut master) {
                return Ok(NodeEnd::Stopped(stop));
            }
            let prices = master.prices();
            let convexity_duals = master.convexity_duals(self.goal.no_gain());
            let priced =
                match self.pricing.price(subproblem, &prices, &convexity_duals, self.deadline, self.work) {
                    Ok(priced) => priced,
                    Err(stop) => return Ok(NodeEnd::Stopped(stop)),
                };
            let is_better = self.offer_bound(node, &prices, priced.bound);
            if !self.is_above_cutoff(node) {
                return Ok(NodeEnd::Pruned);
            }

            let has_new_columns = !priced.columns.is_empty();
            // By duality, the master's value is the Lagrangian with the convexity duals for the best profits. Unless the box holds
            // them back, no prices can bring the bound under it.
            let master_value = self.pricing.lagrangian.at(&prices, &convexity_duals);
            let has_converged =
                !master.is_boxed_in() && (!has_new_columns || self.is_tailing_off(node, master_value));
            stalls = if is_better || has_new_columns { 0 } else { stalls + 1 };
            if has_converged || stalls > MAX_STALLS {
                let solution = LpSolution::new(self.problem, &master);
                let has_mixed = self.try_mix(&solution, &mut master, &prices)?;
                if !self.try_rounding(&solution, &prices)? && !has_mixed {
                    return Ok(NodeEnd::Fractional(solution));
                }
                // A new incumbent has raised the cutoff, which further rounds may now reach.
                if !self.is_above_cutoff(node) {
                    return Ok(NodeEnd::Pruned);
                }
                master.set_efficiency(self.goal.scale(self.problem, &self.incumbent));
            }

            master.stabilise(&prices, is_better, has_new_columns);
            for column in priced.columns {
                master.add(column);
            }
        }
        Ok(NodeEnd::Fractional(LpSolution::new(self.problem, &master)))
    }

    /// The node's master, with the `priced` columns. Its first basis is the incumbent at the root, and elsewhere what the
    /// parent used most.
    fn first_master(
        &self,
        node: NodeId,
        subproblem: &Subproblem,
        priced: Vec<PricedCluster>,
    ) -> Result<RestrictedMaster<'a>, Stop> {
        let prices = &self.tree[node].prices;
        if RestrictedMaster::rows(self.problem, prices) > MAX_ROWS {
            return Err(Stop::TooManyRows);
        }
        let mut columns = Vec::new();
        if node == ROOT {
            for (subchannel, users) in self.incumbent.clusters.iter().enumerate() {
                columns.extend(prices.respond(self.problem, subchannel, users, subproblem.range(subchannel)));
            }
        }
        columns.extend(
            self.tree[node].parent_columns.iter().filter(|column| subproblem.allows(column)).cloned(),
        );
        columns.extend(priced);

        // Each subchannel's first column is in the basis.
        let mut basis = vec![None; self.problem.gains().subchannels()];
        let mut others = Vec::new();
        for column in columns {
            match &mut basis[column.subchannel] {
                Some(_) => others.push(column),
                place => *place = Some(column),
            }
        }
        let Some(basis) = basis.into_iter().collect() else { return Err(Stop::NoColumn) };
        let scale = self.goal.scale(self.problem, &self.incumbent);
        let mut master = RestrictedMaster::new(self.problem, scale, prices, basis);
        for column in others {
            master.add(column);
        }
        Ok(master)
    }

    /// Solves the master. A column is a cluster at one power, so when λ has moved, the clusters in use are added again at
    /// their new best power. That costs far less than pricing all.
    fn solve_master(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
        master: &mut RestrictedMaster,
    ) -> Result<(), Stop> {
        for _ in 0..MAX_REPRICINGS {
            self.run_simplex(master)?;
            let prices = master.prices();
            if prices.power == self.tree[node].prices.power || prices.pays_rates() {
                break;
            }
            let convexity_duals = master.convexity_duals(10.0 * self.goal.no_gain());
            let mut gaining = Vec::new();
            for (old, _) in master.in_use() {
                if let Some(new) =
                    prices.respond(self.problem, old.subchannel, &old.users, subproblem.range(old.subchannel))
                    && prices.reduced_profit(self.problem, &new) > convexity_duals[new.subchannel]
                {
                    gaining.push(new);
                }
            }
            self.work.spend(response_work(self.problem, &prices) * convexity_duals.len());
            if gaining.is_empty() {
                break;
            }
            for column in gaining {
                master.add(column);
            }
        }
        Ok(())
    }

    /// Where pricing all clusters is dear, rounds of heuristic pricing first bring the master near its optimum.
    fn add_neighbours(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
        master: &mut RestrictedMaster,
    ) -> Result<(), Stop> {
        let neighbours = self.problem.limits().largest * self.problem.gains().as_slice().len();
        if self.pricing.clusters_tried < DEAR * neighbours {
            return Ok(());
        }
        for _ in 0..MAX_HEURISTIC_ROUNDS {
            let convexity_duals = master.convexity_duals(self.goal.no_gain());
            let columns = self.pricing.price_neighbours(subproblem, master, &convexity_duals, self.work)?;
            if columns.is_empty() {
                if !master.is_boxed_in() {
                    break;
                }
                master.stabilise(&master.prices(), true, false);
            }
            for column in columns {
                master.add(column);
            }
            self.solve_master(node, subproblem, master)?;
        }
        Ok(())
    }

    /// It works in short spells, so that the watcher is heard between them.
    fn run_simplex(&mut self, master: &mut RestrictedMaster) -> Result<(), Stop> {
        loop {
            let is_solved = master.solve(self.goal.no_gain(), REPORT_WORK);
            if !self.work.spend(master.take_work() as usize) {
                return Err(Stop::Interrupted);
            }
            if !self.work.is_before(self.deadline) {
                return Err(Stop::WorkLimit);
            }
            if is_solved {
                return Ok(());
            }
        }
    }

    /// Whether the bound is so near the master's value, beside its distance from the cutoff, that branching gains more than
    /// further rounds. The root's bound serves all nodes, so it is taken further. Branches on power make rounds dear.
    fn is_tailing_off(&self, node: NodeId, master_value: f64) -> bool {
        let share = if node == ROOT {
            0.01
        } else if self.branches_on_power {
            0.5
        } else {
            0.1
        };
        let worth_pursuing = (master_value - self.goal.cutoff(&self.incumbent)) * share;
        self.tree[node].bound - master_value
            <= worth_pursuing.max(0.1 * self.goal.tolerance() * self.incumbent.size())
    }
}
